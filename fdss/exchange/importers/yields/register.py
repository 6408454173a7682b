"""Curves fitted to the stands' own ages and volumes, for a register that comes without a yield table."""

from collections.abc import Callable, Container
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fdss.exchange.importers.mapping.key_matching import one_spelling
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.yields import register_columns
from fdss.exchange.importers.yields.curves import with_yields
from fdss.exchange.importers.yields.register_columns import Surveyed
from fdss.exchange.importers.yields.tables import YieldTable
from fdss.forest.fitting import stocking
from fdss.forest.fitting.register import Register, fit_curves
from fdss.forest.fitting.stocking import ListedCurve
from fdss.forest.fitting.typed import listed_curve, with_volumes_kept
from fdss.forest.yields import mature_age
from fdss.project.fitted import FEW_STANDS, REGISTER_AGE, REGISTER_VOLUME, Origin, fitted_curves, with_origin
from fdss.project.project import Project
from fdss.project.units import cubic_metres_in, hectares_in
from fdss.results.formatting import counted, number, quantity

_MOST_EXACT = 5000  # Stands. With more, stockings are whole percentages, so that a solve can treat many as one.
_MOST_NAMED = 5
_NOTICEABLE = 0.001  # Of the standing volume.
_FATES_OF_THE_EMPTY = {
    "bare": "It is taken to be bare land that regrows, with the age 0.",
    "unmeasured": "It is given its curve's volume.",
    "none": "It stays without wood until it is cut.",
}


@dataclass(frozen=True)
class FittedStands:
    """The project with the fitted curves, and an entry for each row of the register."""

    project: Project
    curves: np.ndarray
    stockings: np.ndarray
    noted: dict[str, np.ndarray]  # Further columns of stands, with what was fitted to.
    age_shifts: np.ndarray  # Years to add, for stands whose age does not suit their volume.


def from_register(session: ImportSession, project: Project, stands: Surveyed) -> FittedStands:
    source = stands.source
    column = register_columns.volume_column(session, stands)
    written = source.numbers(column)
    written[~(stands.staying & (written >= 0) & (written < 1e12))] = np.nan
    if not ((stands.ages > 0) & (written > 0)).any():
        message = f"No curve can be fitted, since no stand has both an age and a volume above 0 in '{column}'."
        session.stop(message, remedy="stands.standing_volume stands.age curves_from")
    project, factors = register_columns.unit_factors(session, project, stands, column, written)
    volumes = written * factors
    increments = register_columns.increments(session, stands, column, written) * factors
    group, labels = register_columns.groups(session, stands, volumes)
    register = Register(group, stands.ages, volumes, increments)
    names = one_spelling(np.array(list(map(register_columns.group_name, labels)), dtype=object), project.keys("curves"))
    own = _own_curves(project, names)
    curves = [own.get(group) or curve for group, curve in enumerate(_fitted(project, source, register, labels))]
    ages, stockings = _placed(session, stands, column, register, curves, own)
    new = {group: curve for group, curve in enumerate(curves) if group not in own}
    project = _with_curves(session, project, names, new, register) if new else project
    session.step = "yields"
    _report_totals(session, project, stands, register, curves, ages, stockings)
    _report_curves(session, register, names, new, np.bincount(group, stands.areas > 0, len(names)) > 0)
    for unused in filter(None, session.columns("stands.stocking")):
        session.warn("stands", "This column is not used, since each stand's stocking follows from its volume.", unused)
    noted = {REGISTER_AGE: stands.ages.copy(), REGISTER_VOLUME: volumes.round(2)}
    return FittedStands(project, names[group], stockings, noted, np.nan_to_num(ages - stands.ages))


def with_fitted_curves_replaced(session: ImportSession, before: Project, after: Project, moved: np.ndarray) -> Project:
    """After a yield table has given these stands its curves. A stocking on a fitted curve means nothing on another."""
    moved = moved & pd.Series(before.cells("stands", "curve")).isin(fitted_curves(before)).to_numpy()
    if not moved.any():
        return after
    message = (
        f"The yield table replaces the fitted curves of {counted(int(moved.sum()), 'stand')}. Their stocking is set "
        "anew, so that they keep their volumes. Check the cutting ages in Curves."
    )
    session.warn("stands", message, "stocking")
    return with_volumes_kept(before, after, moved)


def _own_curves(project: Project, names: np.ndarray) -> dict[int, ListedCurve]:
    """By group, the curves that the user typed or imported. These are kept, whereas fitted ones are fitted anew."""
    own = set(project.keys("curves")) - set(fitted_curves(project))
    return {group: curve for group, name in enumerate(names) if name in own and (curve := listed_curve(project, name))}


def _fitted(project: Project, source: Source, register: Register, labels: np.ndarray) -> list[ListedCurve]:
    metric = cubic_metres_in(project.settings.volume_unit) / hectares_in(project.settings.area_unit)
    metric = metric if np.isfinite(metric) else 1.0
    figures = np.concatenate([register.group, register.age, register.volume, register.increment, [metric]])
    key = ("fitted curves", hash(figures.tobytes()), tuple(map(tuple, labels)))
    curves = source.remembered(key, lambda: fit_curves(register, labels, metric))
    return [ListedCurve(curve.listed_ages(), curve.volume(curve.listed_ages()).round(4)) for curve in curves]


def _placed(
    session: ImportSession,
    stands: Surveyed,
    column: str,
    register: Register,
    curves: list[ListedCurve],
    own: Container[int],
) -> tuple[np.ndarray, np.ndarray]:
    """Each stand's age and stocking on its curve. The young parts of `curves` are bent in place, but for `own`."""
    members = [np.flatnonzero(register.group == group) for group in range(len(curves))]
    ages, volumes, empty = register.age.copy(), register.volume.copy(), np.zeros(len(register.age), dtype=bool)
    for curve, rows in zip(curves, members, strict=True):
        empty[rows] = stocking.are_empty(curve, ages[rows], volumes[rows])
        ages[rows] = stocking.ages_by_volume(curve, ages[rows], volumes[rows])

    def warn(rows: np.ndarray, message: str, remedy: str = "") -> None:
        def worded(at: int) -> str:
            return message.format(
                age=number(register.age[at]), new_age=number(ages[at]), fault=stands.source.fault(column, at)
            )

        session.report(stands.source.problems("warning", "stands", column, rows & stands.staying, worded), remedy)

    warn(
        np.nan_to_num(ages - register.age) != 0,
        "This volume is far from what the curve has at {age} years. So that the stand does not stay so far off for "
        "life, it is given the age {new_age}, and keeps its volume.",
    )
    warn(np.isnan(volumes) & (stands.areas > 0), "The stand is given its curve's volume, since {fault}.")
    if empty.any():
        fate = session.text("zero_volume", "bare")
        warn(empty, "The stand is {age} years old, and has no volume. " + _FATES_OF_THE_EMPTY[fate], "zero_volume")
        ages[empty & (fate == "bare")], volumes[empty & (fate == "unmeasured")] = 0.0, np.nan
    stockings = np.ones(len(ages))
    for group, rows in enumerate(members):
        curve, areas = curves[group], np.nan_to_num(stands.areas[rows])
        stockings[rows] = stocking.stockings(curve, ages[rows], volumes[rows])
        if group not in own:
            bent = stocking.bent_to_the_young(curve, ages[rows], volumes[rows] * areas, stockings[rows] * areas)
            curves[group] = replace(bent, volumes=bent.volumes.round(4))
    return ages, stockings.round(5 if len(ages) <= _MOST_EXACT else 2)


def _with_curves(
    session: ImportSession, project: Project, names: np.ndarray, curves: dict[int, ListedCurve], register: Register
) -> Project:
    volumes = {names[group]: pd.Series(curve.volumes, curve.ages) for group, curve in curves.items()}
    woods = pd.concat(volumes, names=["curve", "age"]).to_frame("wood")
    project = with_yields(session, project, YieldTable(woods, woods[[]], "", in_project_units=True))
    measured = register.is_measured
    ages = pd.Series(register.age[measured]).groupby(register.group[measured]).agg(["count", "min", "max"])
    ages = ages.reindex(list(curves)).fillna({"count": 0}).round(1)
    marks = [Origin(stands=count, youngest=low, oldest=high) for count, low, high in ages.to_numpy().tolist()]
    return with_origin(project, dict(zip(volumes, marks, strict=True)))


def _report_totals(
    session: ImportSession,
    project: Project,
    stands: Surveyed,
    register: Register,
    curves: list[ListedCurve],
    ages: np.ndarray,
    stockings: np.ndarray,
) -> None:
    """Compare the forest's growth and volume on its curves with the register's."""
    unit = project.settings.volume_unit

    def totals(listed: np.ndarray, at: Callable[[ListedCurve, np.ndarray], np.ndarray]) -> tuple[float, float]:
        fitted = np.zeros(len(ages))
        for group, curve in enumerate(curves):
            fitted[register.group == group] = at(curve, ages[register.group == group])
        known = np.isfinite(listed * fitted * stands.areas)
        return float(listed[known] @ stands.areas[known]), float((fitted * stockings)[known] @ stands.areas[known])

    measured = counted(int(register.is_measured.sum()), "stand")
    message = f"There is no yield table, so curves are fitted to the volumes of {measured}."
    listed, fitted = totals(register.increment, lambda curve, age: curve.at(age + 0.5) - curve.at(age - 0.5))
    if listed:
        message += f" They give a growth of {quantity(fitted, unit)} a year, where the register has "
        message += f"{quantity(listed, unit)}."
    session.warn("yields", f"{message} Check them against what you know of the forest.")
    listed, fitted = totals(register.volume, ListedCurve.at)
    if abs(fitted - listed) > _NOTICEABLE * listed:
        session.warn(
            "yields",
            f"The stands with a volume figure carry {quantity(fitted, unit)}, where the register has "
            f"{quantity(listed, unit)}. The difference lies in young or unmeasured stands, which follow their curve.",
        )


def _report_curves(
    session: ImportSession, register: Register, names: np.ndarray, curves: dict[int, ListedCurve], has_land: np.ndarray
) -> None:
    """Name the curves that rest on little, and those that were not fitted."""
    ages = {group: register.age[register.is_measured & (register.group == group)] for group in curves}
    kinds = {
        f"Groups with fewer than {FEW_STANDS} measured stands are pooled, and grow much as the others do": [
            group for group in curves if len(ages[group]) < FEW_STANDS and len(names) > 1
        ],
        "No measured stand is old enough to be cut on these curves, so their harvests are extrapolated": [
            group for group, each in curves.items() if ages[group].max(initial=0) < mature_age(each.ages, each.volumes)
        ],
        "The project's own curves are kept, and only their stands' stocking is set": [
            group for group in range(len(names)) if group not in curves
        ],
    }
    for message, listed in kinds.items():
        if groups := [group for group in listed if has_land[group]]:
            more = f" and {len(groups) - _MOST_NAMED} more" if groups[_MOST_NAMED:] else ""
            session.warn("yields", f"{message}: {', '.join(names[groups[:_MOST_NAMED]])}{more}.")
