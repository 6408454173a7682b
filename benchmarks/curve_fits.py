"""How near fitted curves come to the known curves that registers were drawn from: python benchmarks/curve_fits.py"""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fdss.forest.fitting.register import Register, fit_curves

_DRAWS = 4  # Of each forest in each case.
_STOCKING_SCATTER, _INCREMENT_SCATTER = 0.25, 0.2
_SITES = np.array([0.75, 1.0, 1.3])

# Volume in m³/ha by age. Only the first two are of the family that is fitted.
FORESTS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "spruce, Chapman-Richards": lambda age: 700 * (1 - np.exp(-0.03 * age)) ** 3.5,
    "pine plantation, Chapman-Richards": lambda age: 600 * (1 - np.exp(-0.09 * age)) ** 4,
    "northern pine, Hossfeld": lambda age: 350 * age**2.6 / (80**2.6 + age**2.6),
    "birch, Gompertz": lambda age: 320 * np.exp(-5 * np.exp(-0.055 * age)),
    "eucalyptus, Schumacher": lambda age: 650 * np.exp(-6 / age),
}


class Case(NamedTuple):
    title: str
    stands: int
    ages: tuple[float, float] = (0.1, 1.5)  # In rotations.
    strays: float = 0.0  # The share of stands whose volume is ten times too high or too low.


CASES = (
    Case("300 stands of all ages", 300),
    Case("60 stands of all ages", 60),
    Case("The same, a tenth of them ten times off", 60, strays=0.1),
    Case("12 stands of all ages", 12),
    Case("60 stands, all under half a rotation old", 60, (0.1, 0.5)),
    Case("60 stands, all past their rotation", 60, (1.0, 1.5)),
)


def errors(truth: Callable[[np.ndarray], np.ndarray], case: Case, seed: int, with_increment: bool) -> np.ndarray:
    """For each of three site classes: the relative errors of the volume at the true rotation, and of the rotation."""
    random, count = np.random.default_rng(seed), case.stands
    years = np.arange(1, 300, 0.1)
    rotation = years[np.argmax(truth(years) / years)]
    site = np.arange(count) % len(_SITES)
    age = np.maximum(np.round(rotation * random.uniform(*case.ages, count)), 1)
    level = _SITES[site] * random.lognormal(-(_STOCKING_SCATTER**2) / 2, _STOCKING_SCATTER, count)
    slip = np.where(random.random(count) < case.strays, random.choice([0.1, 10], count), 1)
    increment = level * (truth(age + 0.5) - truth(age - 0.5)) * random.lognormal(0, _INCREMENT_SCATTER, count)
    register = Register(site, age, np.round(level * truth(age) * slip), increment * (1 if with_increment else np.nan))
    curves = fit_curves(register, np.arange(len(_SITES))[:, None])
    found = np.array([[curve.volume(rotation), curve.rotation] for curve in curves])
    return np.abs(found / np.column_stack([_SITES * truth(rotation), np.full(len(_SITES), rotation)]) - 1)


def main() -> None:
    print("| Register | Volume | Rotation | Volume, with increments | Rotation, with increments |")
    print("| --- " * 5 + "|")
    for case in CASES:
        cells = []
        for with_increment in (False, True):
            draws = enumerate(list(FORESTS.values()) * _DRAWS)
            found = np.vstack([errors(truth, case, seed, with_increment) for seed, truth in draws])
            cells += [f"{median:.0%} ({high:.0%})" for median, high in np.percentile(found, [50, 90], axis=0).T]
        print(f"| {case.title} | {' | '.join(cells)} |")
    print(f"Medians, and in brackets what nine in ten stay under. {time.process_time():.0f} s of processor time.")


if __name__ == "__main__":
    main()
