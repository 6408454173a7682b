"""Stand areas, from a column in any common unit or from the shapes."""

from dataclasses import replace

import numpy as np

from fdss.exchange.importers.mapping.chooser import choose, choose_unit, explained, mentioning
from fdss.exchange.importers.mapping.fields import AREA
from fdss.exchange.importers.mapping.headings import TIMES, area_unit_in, has_word, plain, scale_in, unit_in
from fdss.exchange.importers.mapping.session import ASSUMED, ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.units import HECTARE, SQUARE_METRES
from fdss.results.formatting import number

QUESTION = "stands.area"
_AGREEMENT = 0.1  # How near a column must be to the shapes' areas, in most rows, to be taken for them.
_MOST_DISAGREEMENT = 1.3  # Net areas may well be somewhat less than the shapes.
_ROUNDING = 1000  # Square metres. Areas are often written to a tenth of a hectare.
_LIKELY_HECTARES = (0.005, 5000)  # Of a typical stand.


def project_area_unit(project: Project) -> str:
    unit = area_unit_in(project.settings.area_unit)
    if not unit:
        raise InputError(f"To import areas, the project's area unit must be one of: {', '.join(SQUARE_METRES)}.")
    return unit


def read_areas(
    session: ImportSession, project: Project, source: Source, measured: np.ndarray | None
) -> tuple[Project, str, np.ndarray]:
    """The project, in acres if it is empty and the file is; the column; the areas, NaN where there is none.

    `measured` holds the shapes' areas in square metres.
    """
    if measured is not None and np.isnan(measured).all():
        measured = None
    if measured is None:
        column = choose(
            session, QUESTION, replace(AREA, need="wanted"), source, [] if session.is_given("stand_area") else None
        )
    else:
        numeric = filter(source.holds_numbers, source.columns)
        agreeing = {c: "it agrees with the shapes" for c in numeric if _unit_by_shapes(source.numbers(c), measured)}
        field = replace(AREA, need="wanted", suggests=lambda _: False, fits=lambda each: bool(len(each.numbers)))
        among = [c for c in source.columns if c in agreeing or not _is_made_by_a_gis(c)]
        is_named = explained(AREA, source) or any(has_word(c, "net") for c in mentioning(AREA, source, among))
        column = choose(session, QUESTION, field, source, among if is_named else agreeing, agreeing)
    if column:
        unit, areas = _in_their_unit(session, project, source, column, measured)
        if measured is not None:
            _compare_with_shapes(session, source, column, areas * SQUARE_METRES[unit], measured)
    elif measured is not None:
        unit, areas = "m2", measured
    else:
        if not (area := session.number("stand_area", None)):
            message = "No column is read as the area. Say which one holds it, or give the area of every stand."
            session.stop(message, remedy=f"{QUESTION} stand_area table")
        unit = session.text("area_unit", project_area_unit(project), ASSUMED)
        areas = np.full(len(source), area)
    if unit in ("acre", "ft2") and not (project.row_count("stands") or project.row_count("yields")):
        project = project.with_settings(area_unit="acre")
    target = project_area_unit(project)
    converted = areas if unit == target else areas * SQUARE_METRES[unit] / SQUARE_METRES[target]
    return project, column, np.where((areas >= 0) & (areas < 1e15), converted, np.nan)


def _in_their_unit(
    session: ImportSession, project: Project, source: Source, column: str, measured: np.ndarray | None
) -> tuple[str, np.ndarray]:
    heading, numbers = source.heading(column), source.numbers(column)
    scale = scale_in(heading)
    if not area_unit_in(heading) and measured is not None and (unit := _unit_by_shapes(numbers, measured)):
        return session.text("area_unit", unit, "it agrees with the shapes"), numbers * session.factor("area_factor", 1)
    typical = float(np.median(numbers[numbers > 0])) * scale if (numbers > 0).any() else 1.0
    hectares = {unit: typical * size / HECTARE for unit, size in SQUARE_METRES.items()}
    # A volume per acre in another column speaks for acres, but a basal area in square metres does not for those.
    others = [source.heading(other) for other in source.columns if other != column]
    remarks = [*source.remarks, *(other for other in others if unit_in(other, ("ha", "acre", "daa")))]
    unit = choose_unit(
        session,
        "area_unit",
        heading,
        {unit: f"a typical stand has {number(size)} ha" for unit, size in hectares.items()},
        "m2" if _is_made_by_a_gis(column) else project_area_unit(project),
        remarks,
        lambda unit: _LIKELY_HECTARES[0] <= hectares[unit] <= _LIKELY_HECTARES[1],
        "area_factor",
    )
    scales = {remark: [scale_in(remark)] for remark in source.remarks if area_unit_in(remark) and scale_in(remark) != 1}
    if times := TIMES.search(heading):
        scales = {heading: [float(times[1]), 1 / float(times[1])]}
    for remark, factors in scales.items() if scale == 1 else ():
        totals = {f"{each:g}": f"the areas add up to {number(np.nansum(numbers) * each)}" for each in (*factors, 1)}
        session.doubt("area_factor", f"The file says '{remark[:80]}'. Say what to multiply the areas by.", totals)
        session.positive("area_factor", 1.0, most=1e9)
    return unit, numbers * session.factor("area_factor", scale)


def _is_made_by_a_gis(column: str) -> bool:
    """Such a column is in the map's units, which for degrees and web maps are no true area."""
    return plain(column).startswith("shape")


def _unit_by_shapes(numbers: np.ndarray, measured: np.ndarray) -> str:
    for unit, size in SQUARE_METRES.items():
        if np.mean(np.abs(numbers - measured / size) < _AGREEMENT * measured / size) > 0.5:
            return unit
    return ""


def _compare_with_shapes(
    session: ImportSession, source: Source, column: str, stated: np.ndarray, measured: np.ndarray
) -> None:
    """In all, which shows a wrong unit, and then stand by stand, which shows a shape that was edited."""
    both = (stated < 1e30) & (measured > 0)
    ratios = np.divide(stated, measured, out=np.ones(len(stated)), where=both)
    typical = float(np.median(ratios[both])) if both.any() else 1.0
    least = 0.0 if has_word(column, "net") else 1 / _MOST_DISAGREEMENT**2
    if not max(least, 0.45) < typical < _MOST_DISAGREEMENT:
        message = f"A typical area is {typical:,.2f} times that of its shape. Check the unit and the coordinate system."
        session.warn("stands", message, column, remedy="area_unit crs")
        return
    differing = ((ratios > _MOST_DISAGREEMENT) | (ratios < least)) & (np.abs(stated - measured) > _ROUNDING)
    if differing.any():
        totals = (f"adds up to {number(np.nansum(areas[both]) / HECTARE)} ha" for areas in (stated, measured))
        session.offer(QUESTION, {column: next(totals), "": f"measuring the shapes {next(totals)}"})

    def fault(at: int) -> str:
        return f"The area is {number(stated[at] / HECTARE)} ha, but its shape has {number(measured[at] / HECTARE)} ha."

    session.report(source.problems("warning", "stands", column, differing, fault), remedy=QUESTION)
