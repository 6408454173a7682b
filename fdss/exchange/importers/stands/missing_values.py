"""Stands without an area, an age or a curve: each is listed, and the user says what becomes of them."""

from typing import Any

import numpy as np

from fdss.exchange.importers.mapping.bad_rows import report_bad_rows
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.mapping.upsert import with_new_rows
from fdss.project.project import Project
from fdss.results.formatting import quantity

NO_VOLUME = "no volume"
_FATES = {
    "keep": "It is kept, for you to fill in.",
    "fill": "It is given the one that you chose.",
    "reserve": "It is kept, and never cut.",
    "leave_out": "It is left out.",
}

Cells = dict[str, Any]  # The columns of the stands table, being made.


def settle_areas(session: ImportSession, source: Source, column: str, areas: np.ndarray) -> np.ndarray:
    """Which rows stay."""

    def message(at: int) -> str:
        fault = source.fault(column, at) if column else "the row has no shape to measure"
        return f"An area of 0 or more is needed, but {fault}."

    report_bad_rows(session, source, "stands", column or None, np.isnan(areas), message, "without_area")
    return ~np.isnan(areas)


def settle_ages(session: ImportSession, source: Source, column: str, cells: Cells, staying: np.ndarray) -> np.ndarray:
    lacking = np.isnan(cells["age"]) & staying
    if not lacking.any():
        return staying
    session.incomplete.update(np.flatnonzero(lacking).tolist())
    fate = session.text("without_age", "fill" if session.is_given("fill_age") else "keep")
    if column:

        def message(at: int) -> str:
            return f"Stand '{cells['stand'][at]}' has no usable age: {source.fault(column, at)}. {_FATES[fate]}"

        session.report(source.problems("warning", "stands", column, lacking, message), _remedy(fate, "without_age"))
    else:
        session.warn("stands", "No column is read as the age, so no stand has one.", "age", remedy="stands.age")
    if fate == "fill":
        cells["age"][lacking] = session.number("fill_age", 0.0) or 0.0
    elif fate == "reserve":
        cells["age"][lacking], cells["harvestable"][lacking] = 0.0, "no"
    return staying & ~lacking if fate == "leave_out" else staying


def settle_curves(
    session: ImportSession, project: Project, source: Source, key: tuple[str, ...], cells: Cells, staying: np.ndarray
) -> tuple[Project, np.ndarray]:
    lacking = (cells["curve"] == "") & staying
    if not lacking.any():
        return project, staying
    written, curves = source.keys(*key), project.keys("curves")
    if not curves:
        cells["curve"] = written
        return project, staying
    session.incomplete.update(np.flatnonzero(lacking).tolist())
    fate = session.text("without_curve", "fill" if session.is_given("fill_curve") else "keep")

    def message(at: int) -> str:
        fault = f"has the key '{written[at]}', which matches no curve" if written[at] else "has no curve"
        return f"Stand '{cells['stand'][at]}' {fault}. {_FATES[fate]}"

    session.report(
        source.problems("warning", "stands", key[0] if key else "curve", lacking, message),
        _remedy(fate, "without_curve"),
    )
    if fate == "keep":
        cells["curve"][lacking] = written[lacking]
    elif fate == "fill":
        cells["curve"][lacking] = session.text("fill_curve", curves[0], "", curves)
    elif fate == "reserve":
        project = _without_volume(project, cells, lacking)
    return project, staying & ~lacking if fate == "leave_out" else staying


def settle_open_land(session: ImportSession, project: Project, cells: Cells, is_open: np.ndarray) -> Project:
    """The parts of stands that their shares give to no crop are kept, and never cut."""
    if not is_open.any():
        return project
    cells["age"][is_open] = 0.0
    area = quantity(cells["area"][is_open].sum(), project.settings.area_unit)
    session.warn("stands", f"The shares give {area} to no crop. It is kept as open land, and never cut.")
    return _without_volume(project, cells, is_open)


def _without_volume(project: Project, cells: Cells, rows: np.ndarray) -> Project:
    cells["curve"][rows], cells["harvestable"][rows] = NO_VOLUME, "no"
    project = with_new_rows(project, "curves", [{"curve": NO_VOLUME}])
    return with_new_rows(project, "yields", [{"curve": NO_VOLUME, "age": 0.0}])


def _remedy(fate: str, question: str) -> str:
    return question if fate == "keep" else ""
