"""Growth curves for the groups of a stand register, fitted together so that small groups lean on the others.

The logarithms of a group's growth, rotation and shape are sums of effects: the forest's, one for each of the group's
labels (its species, its site class), and its own. Each effect has a prior, so it stays near 0 unless stands speak for
it. The fit is the most probable set of effects, with heavy tails to allow for a stray stand or an odd species.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import least_squares

from fdss.forest.fitting.curve import USUAL_SHAPE, GrowthCurve

# Priors, as standard deviations of the logarithms of growth, rotation and shape.
_FOREST_SPREAD = (1.0, 0.35, 0.25)
_LABEL_SPREAD = (0.25, 0.12, 0.08)
_GROUP_SPREAD = (0.08, 0.06, 0.04)
_USUAL_GROWTH = 6.0  # m³/ha a year.
_SOONER_IF_BETTER = 0.3  # Within a forest, a group that grows 10% more has a rotation that is 3% shorter.
_LIMITS = np.log([[0.01, 2.0, 0.4], [300.0, 300.0, 4.0]])  # Of growth, rotation and shape.

# Added to volumes (m³/ha) and increments (m³/ha a year) before they are compared, since small ones are rough.
_SMALL_VOLUME, _SMALL_INCREMENT = 15.0, 0.5
_USUAL_SCATTER, _LEAST_SCATTER = 0.25, 0.03  # Of the logarithms of stands about their curve.
_SCATTER_STANDS = 5  # The usual scatter weighs as much as so many stands.
_STRAY = 2.0  # Standard deviations, beyond which a stand or an effect pulls less and less.
_ORDINARY = 2.0  # A stand within this factor of its curve counts towards the mean level.
_MOST_STANDS, _LEAST_PER_GROUP = 3000, 30  # A larger register is sampled.
_MOST_DENSE = 60  # Unknowns. With more, sparse algebra is quicker.


@dataclass(frozen=True)
class Register:
    """An entry for each stand, NaN where it is not known. Volumes and yearly increments are per unit of area."""

    group: np.ndarray
    age: np.ndarray
    volume: np.ndarray
    increment: np.ndarray

    @property
    def is_measured(self) -> np.ndarray:
        """A volume of 0 says nothing of growth: the stand was cut, or too small to measure."""
        return (self.age > 0) & (self.volume > 0)


def fit_curves(register: Register, labels: np.ndarray, metric: float = 1.0) -> list[GrowthCurve]:
    """A curve for each row of `labels` [group, column]. `metric` is the m³/ha in one unit of the volumes.

    At least one stand must be measured.
    """
    stands = _sample(register)
    fit = _Fit(
        Register(
            register.group[stands],
            register.age[stands],
            register.volume[stands] * metric,
            register.increment[stands] * metric,
        ),
        labels,
    )
    curves = fit.solve()
    measured = register.is_measured
    expected = GrowthCurve(*curves[register.group[measured]].T).volume(register.age[measured])
    curves[:, 0] *= _mean_level(register.volume[measured] * metric, expected) / metric
    return [GrowthCurve(*figures) for figures in curves.tolist()]


def _usual_rotation(growth: float) -> float:
    """What is expected before any stand is seen: 93 years at 4 m³/ha a year, 47 at 16, and 12 at 40."""
    return 100 / (1 + (growth / 15) ** 2)


def _sample(register: Register) -> np.ndarray:
    """The measured stands; of a large group, some from all over its ages."""
    measured = np.flatnonzero(register.is_measured)
    measured = measured[np.lexsort((register.age[measured], register.group[measured]))]
    groups = np.split(measured, np.flatnonzero(np.diff(register.group[measured])) + 1)
    most = max(_MOST_STANDS // len(groups), _LEAST_PER_GROUP)
    return np.concatenate([each[np.linspace(0, len(each) - 1, min(len(each), most), dtype=int)] for each in groups])


def _mean_level(volumes: np.ndarray, expected: np.ndarray) -> float:
    """A fit of logarithms follows the median stand, but a plan adds volumes up, so it needs the mean."""
    ordinary = np.abs(_apart(volumes, expected, _SMALL_VOLUME)) < np.log(_ORDINARY)
    return float((volumes[ordinary].sum() + _SMALL_VOLUME) / (expected[ordinary].sum() + _SMALL_VOLUME))


def _apart(found: np.ndarray, expected: np.ndarray, small: float) -> np.ndarray:
    return np.log((found + small) / (expected + small))


def _scatter(errors: np.ndarray) -> float:
    seen = 1.4826 * np.median(np.abs(errors)) if len(errors) else 0.0  # The standard deviation, were they normal.
    variance = np.average([seen**2, _USUAL_SCATTER**2], weights=[len(errors), _SCATTER_STANDS])
    return max(float(np.sqrt(variance)), _LEAST_SCATTER)


class _Fit:
    """The unknowns are the effects [effect, figure], each divided by its prior's spread. The first is the forest's."""

    def __init__(self, stands: Register, labels: np.ndarray) -> None:
        self._stands = stands
        self._growing = np.flatnonzero((stands.increment > 0) & (stands.volume > _SMALL_VOLUME))
        count = len(labels)
        telling = [column for column in labels.T if len(set(column)) > 1]
        levels = [(np.zeros(count), _FOREST_SPREAD), *((column, _LABEL_SPREAD) for column in telling)]
        levels += [(np.arange(count), _GROUP_SPREAD)] * (len(telling) > 1)
        members = [column[:, None] == np.unique(column) for column, _ in levels]
        self._members = np.hstack(members).astype(float)  # [group, effect]
        self._spread = np.repeat([spread for _, spread in levels], [each.shape[1] for each in members], axis=0)
        self._scatters = [_USUAL_SCATTER, _USUAL_SCATTER]

    def solve(self) -> np.ndarray:
        """The figures [group, figure]."""
        unknowns = self._start()
        pattern = self._sparsity() if len(unknowns) > _MOST_DENSE else None
        # The first loss is convex, and so finds the right valley for the second.
        for loss in ("soft_l1", "cauchy"):
            found = least_squares(self._residuals, unknowns, loss=loss, f_scale=_STRAY, jac_sparsity=pattern, ftol=1e-5)
            unknowns = found.x
            self._scatters = [_scatter(errors) for errors in self._errors(unknowns)]
        return self._figures(unknowns)

    def _sparsity(self) -> sparse.spmatrix:
        """Which unknowns each residual depends on."""
        touched = sparse.csr_matrix(np.repeat(self._members, 3, axis=1))[self._stands.group]
        priors = sparse.lil_matrix(sparse.identity(self._spread.size))
        priors[1, 0] = 1  # The rotation that is expected depends on the growth.
        return sparse.vstack([touched, touched[self._growing], priors])

    def _start(self) -> np.ndarray:
        """As if the stands with most wood were near their rotation."""
        stands = self._stands
        growth = np.average(stands.volume / stands.age, weights=stands.volume)
        unknowns = np.zeros(self._spread.size)
        figures = np.clip(np.log([growth, _usual_rotation(growth), USUAL_SHAPE]), _LIMITS[0] + 0.1, _LIMITS[1] - 0.1)
        unknowns[:3] = figures / _FOREST_SPREAD
        return unknowns

    def _figures(self, unknowns: np.ndarray) -> np.ndarray:
        effects = unknowns.reshape(-1, 3) * self._spread
        effects[1:, 1] -= _SOONER_IF_BETTER * effects[1:, 0]
        return np.exp(np.clip(self._members @ effects, *_LIMITS))

    def _errors(self, unknowns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of the volumes, and of the increments, which are expected to follow each stand's own stocking."""
        stands, growing = self._stands, self._growing
        figures = self._figures(unknowns)[stands.group]
        volumes = _apart(stands.volume, GrowthCurve(*figures.T).volume(stands.age), _SMALL_VOLUME)
        expected = GrowthCurve(*figures[growing].T).increment(stands.age[growing]) * np.exp(volumes[growing])
        return volumes, _apart(stands.increment[growing], expected, _SMALL_INCREMENT)

    def _residuals(self, unknowns: np.ndarray) -> np.ndarray:
        growth = np.exp(np.clip(unknowns[0] * _FOREST_SPREAD[0], *_LIMITS[:, 0]))
        priors = unknowns.copy()
        priors[:3] -= np.log([_USUAL_GROWTH, _usual_rotation(growth), USUAL_SHAPE]) / _FOREST_SPREAD
        errors = (each / scatter for each, scatter in zip(self._errors(unknowns), self._scatters, strict=True))
        return np.concatenate([*errors, priors])
