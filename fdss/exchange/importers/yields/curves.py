"""Putting yields into a project, with the curves, wood types and log types that they need."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fdss.exchange.importers.mapping.areas import project_area_unit
from fdss.exchange.importers.mapping.chooser import choose_unit
from fdss.exchange.importers.mapping.headings import (
    VOLUME_UNITS,
    area_unit_in,
    has_word,
    plain,
    scale_in,
    unit_in,
    volume_unit_in,
)
from fdss.exchange.importers.mapping.session import ASSUMED, ImportSession
from fdss.exchange.importers.mapping.upsert import with_new_rows
from fdss.exchange.importers.yields.tables import YieldTable
from fdss.exchange.importers.yields.thinnings import with_thinnings, without_thinnings
from fdss.forest.yields import mature_age
from fdss.project.fitted import UNMARKED, origins, with_origin
from fdss.project.project import Project
from fdss.project.units import HECTARE, ROUGH_CUBIC_METRES, SQUARE_METRES
from fdss.project.validation.likely_growth import HIGHEST_VOLUME
from fdss.results.formatting import number

EXAMPLE_SHARES = "sawlog=0.5, pulpwood=0.4"
_USUALLY_PER_ACRE = ("ft3", "bf", "mbf", "cord")
_EXACT_CUBIC_METRES = {"m3": 1.0, "ft3": 0.028316846592}
_SHARE = re.compile(r"\s*([^=,;]+?)\s*=\s*(\d+(?:[.,]\d+)?|\.\d+)\s*(%?)\s*(?:[,;]|$)")
_LOWEST_VOLUME = 10  # m³/ha. A unit that gives less is not offered first.


def with_yields(
    session: ImportSession,
    project: Project,
    table: YieldTable,
    rules: Mapping[str, Mapping[str, Any]] | None = None,
    areas: pd.Series | None = None,
) -> Project:
    """These curves' yields replace what the project has for them. `rules` are their cells in the curves table."""
    project, volumes, _ = in_project_terms(session, without_thinnings(project, table.curves), table, areas)
    woods = volumes[[column for column in volumes.columns if column in project.keys("wood_types")]]
    project = _with_curves(session, project, woods.sum(axis=1), rules)
    if marked := origins(project).keys() & set(table.curves):
        project = with_origin(project, dict.fromkeys(marked, UNMARKED))
    kept = project["yields"][~project["yields"]["curve"].isin(table.curves)]
    project = project.with_tables({"yields": pd.concat([kept, volumes.reset_index()], ignore_index=True)})
    return with_thinnings(project, table.curves)


def in_project_terms(
    session: ImportSession, project: Project, table: YieldTable, areas: pd.Series | None = None
) -> tuple[Project, pd.DataFrame, np.ndarray]:
    """The project with these wood and log types, a column for each in its units, and each row's factor for that.

    `areas` holds the area of each curve's stands, in case the volumes are those of whole stands.
    """
    session.step = "wood"
    woods = _named_as_in(project, "wood_types", table.woods)
    if len(woods.columns) == 1:
        known = project.keys("wood_types")
        guess = woods.columns[0] if woods.columns[0] in known else known[0] if len(known) == 1 else "wood"
        woods = woods.set_axis([session.text("wood_type", guess) or guess], axis=1)
    remarks = [text for text in (session.yield_source.remarks if session.yield_source else ()) if volume_unit_in(text)]
    peaks = woods.sum(axis=1).groupby(level="curve").max()
    sizes = None if areas is None else areas.reindex(peaks.index).to_numpy()
    factors = np.ones(len(peaks))
    if not table.in_project_units:
        project, factors = volume_factors(session, project, table.heading, peaks.to_numpy(), sizes, remarks)
    factor = pd.Series(factors, peaks.index).reindex(woods.index.get_level_values("curve")).to_numpy()
    woods, logs = woods.mul(factor, axis=0), _named_as_in(project, "log_types", table.logs).mul(factor, axis=0)
    owners = {log: _wood_of(project, log, logs[log], woods) for log in logs.columns}
    if not owners:
        for log, (wood, share) in _shares(session, project, list(woods.columns)).items():
            owners[log], logs[log] = wood, woods[wood] * share
    names = ["curve", "age", *woods.columns, *logs.columns]
    if len(set(names)) < len(names):
        message = f"Wood types and log types need names of their own, other than curve and age: {', '.join(names[2:])}."
        session.stop(message, remedy=" ".join(name for name in ("wood_type", "log_shares") if name in session.answers))
    project = with_new_rows(project, "wood_types", [{"wood_type": wood} for wood in woods.columns])
    project = with_new_rows(project, "log_types", [{"log_type": log, "wood_type": owners[log]} for log in owners])
    return project, pd.concat([woods, logs], axis=1).round(9), factor


def _named_as_in(project: Project, table: str, volumes: pd.DataFrame) -> pd.DataFrame:
    known = {plain(key): key for key in project.keys(table)}
    return volumes.rename(columns=lambda name: known.get(plain(name), name))


def volume_factors(
    session: ImportSession,
    project: Project,
    heading: str,
    volumes: np.ndarray,
    areas: np.ndarray | None,
    remarks: Sequence[str] = (),
) -> tuple[Project, np.ndarray]:
    """Ask for the unit of these volumes, and whether they are per unit of area or for the whole of these areas.

    Gives the project, which takes the unit of its first volumes, and the factor that converts each to its units.
    """
    own = volume_unit_in(project.settings.volume_unit)
    factor = session.factor("volume_factor", scale_in(heading.partition("/")[0]))
    factors = factor * _per_unit_of_area(session, project, heading, volumes * factor, areas, remarks)
    if not own:
        return project, factors
    typical = _typical(volumes * factors) * HECTARE / SQUARE_METRES[project_area_unit(project)]
    metric = {unit: typical * ROUGH_CUBIC_METRES[unit] for unit in VOLUME_UNITS}
    meanings = {unit: f"a typical figure is then {number(size)} m³/ha" for unit, size in metric.items()}

    def is_likely(unit: str) -> bool:
        return metric[unit] <= HIGHEST_VOLUME and (unit == own or metric[unit] >= _LOWEST_VOLUME)

    unit = choose_unit(session, "volume_unit", heading, meanings, own, remarks, is_likely, "volume_factor")
    if unit == "m3" and session.answers["volume_unit"].origin == "assumed" and project_area_unit(project) == "acre":
        session.warn(
            "yields", "The volumes name no unit, and are read as m³ per acre.", remedy="volume_unit volume_per"
        )
    if unit == "bf" and own != "bf":
        unit, factors = "mbf", factors / 1000
    if not project.row_count("yields"):
        return project.with_settings(volume_unit=unit), factors
    if unit != own and not {unit, own} <= _EXACT_CUBIC_METRES.keys():
        message = f"There is no exact way to convert {unit} to {own}. Choose {own}, and say what to multiply by."
        session.positive("volume_factor", 1.0)
        session.stop(message, remedy="volume_unit volume_factor")
    return project, factors * (1 if unit == own else _EXACT_CUBIC_METRES[unit] / _EXACT_CUBIC_METRES[own])


def _per_unit_of_area(
    session: ImportSession,
    project: Project,
    heading: str,
    volumes: np.ndarray,
    areas: np.ndarray | None,
    remarks: Sequence[str],
) -> np.ndarray:
    """What makes each volume one per unit of the project's area."""
    own = project_area_unit(project)
    ways = {
        unit: np.full(len(volumes), SQUARE_METRES[own] / SQUARE_METRES[unit]) for unit in ("ha", "acre", "daa", own)
    }
    is_total = False
    if areas is not None and (areas > 0).any():
        ways["stand"] = np.divide(1, areas, out=np.zeros(len(areas)), where=areas > 0)
        size = ROUGH_CUBIC_METRES.get(volume_unit_in(heading) or volume_unit_in(project.settings.volume_unit), 1.0)
        size *= HECTARE / SQUARE_METRES[own]
        is_too_high = _typical(volumes * ways["stand"]) * size <= HIGHEST_VOLUME < _typical(volumes) * size
        both = (areas > 0) & (volumes > 0)
        # Totals differ less from stand to stand once they are divided by the areas.
        spreads = (
            [np.log(each[both]).std() for each in (volumes, volumes * ways["stand"])] if both.sum() > 3 else [0, 0]
        )
        is_total = is_too_high or spreads[1] < 0.7 * spreads[0]
    meanings = {
        way: f"a typical figure is then {number(_typical(volumes * each))} per {own}" for way, each in ways.items()
    }
    if (is_total or ("stand" in ways and has_word(heading, "per"))) and not area_unit_in(heading):
        message = "The volumes may be those of whole stands, not per unit of area. Say which they are."
        session.doubt("volume_per", message, {way: meanings[way] for way in ("stand", own)})
    stated = unit_in(heading, ways)
    if not stated and volume_unit_in(heading) in _USUALLY_PER_ACRE:
        stated, way = "acre", session.text("volume_per", "acre", "as is usual with its unit", meanings)
    else:
        if not stated and own != "acre" and (unit := session.given("volume_unit")) in _USUALLY_PER_ACRE:
            message = f"Volumes in {unit} are usually per acre, and the file does not say. Say what they are per."
            session.doubt("volume_per", message, {way: meanings[way] for way in ("acre", own)})
        way = choose_unit(session, "volume_per", stated, meanings, own, list(filter(area_unit_in, remarks)))
    answer = session.answers.get("area_unit")
    if stated and way not in (own, "stand") and answer and answer.origin == "assumed":
        message = f"The volumes are per {way}, and the areas name no unit. Say which unit the areas are in."
        session.doubt("area_unit", message, {way: "as in the volumes", own: "the volumes are converted"})
    return ways[way]


def _typical(volumes: np.ndarray) -> float:
    return float(np.median(volumes[volumes > 0])) if (volumes > 0).any() else 0.0


def _wood_of(project: Project, log: str, volumes: pd.Series, woods: pd.DataFrame) -> str:
    """As the project has it, or else the smallest wood type that is never less than this log."""
    known = dict(zip(project.keys("log_types"), project.cells("log_types", "wood_type"), strict=True))
    return known.get(log) or min(woods.columns, key=lambda wood: ((volumes > woods[wood]).sum(), woods[wood].sum()))


def _shares(session: ImportSession, project: Project, woods: list[str]) -> dict[str, tuple[str, float]]:
    """Each log type's wood type, and its share of it."""
    known = dict(zip(project.keys("log_types"), project.cells("log_types", "wood_type"), strict=True))
    present = _present_shares(project, {log: wood for log, wood in known.items() if wood in woods})
    text = session.text("log_shares", present or EXAMPLE_SHARES, "as in the project" if present else ASSUMED)
    if _SHARE.sub("", text):
        session.stop(f"Split into logs: '{text}' is not understood. Write it as: {EXAMPLE_SHARES}.", "log_shares")
    shares = {}
    for name, digits, percent in _SHARE.findall(text):
        share = float(digits.replace(",", ".")) / (100 if percent else 1)
        if known.get(name) in woods:
            shares[name] = known[name], share
        else:
            shares |= {f"{wood} {name}" if len(woods) > 1 or name in known else name: (wood, share) for wood in woods}
    for wood in woods:
        if (total := sum(share for owner, share in shares.values() if owner == wood)) > 1 + 1e-9:
            session.stop(f"The shares of the logs add up to {total:g}, but cannot be more than 1 (100%).", "log_shares")
    return shares


def _present_shares(project: Project, owners: dict[str, str]) -> str:
    totals = {name: project.values("yields", name).sum() for name in project.column_names("yields")[2:]}
    shares = {log: totals[log] / totals[wood] for log, wood in owners.items() if log in totals and totals.get(wood)}
    return ", ".join(f"{log}={int(share * 1000 + 1e-6) / 1000:g}" for log, share in shares.items())


def _with_curves(
    session: ImportSession, project: Project, volumes: pd.Series, rules: Mapping[str, Mapping[str, Any]] | None
) -> Project:
    if rules is not None:
        rows = [{"curve": curve, **cells} for curve, cells in rules.items()]
        return with_new_rows(project, "curves", rows, update=True)
    if set(volumes.index.unique("curve")) <= set(project.keys("curves")):
        return project
    youngest, oldest = session.number("min_age", None), session.number("max_age", None)
    rows = []
    for curve, points in volumes.groupby(level="curve", sort=False):
        mature = mature_age(points.index.get_level_values("age").to_numpy(), points.to_numpy())
        first = min(mature, oldest or mature) if youngest is None else youngest
        rows.append({"curve": curve, "min_age": first, "max_age": oldest})
    return with_new_rows(project, "curves", rows)
