"""Finding each stand's yield curve: in a yield table, the growth model or the project, or by a fit."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fdss.exchange.importers.mapping.chooser import explained
from fdss.exchange.importers.mapping.fields import CURVE
from fdss.exchange.importers.mapping.key_matching import is_evidence, matching_curves, partner
from fdss.exchange.importers.mapping.row_filter import chosen_rows
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.readers.opening import Reader, SourceFile, choose_sheet, open_asking
from fdss.exchange.importers.yields.curves import with_yields
from fdss.exchange.importers.yields.growth_model import from_growth_model, growth_model_fits
from fdss.exchange.importers.yields.register import FittedStands, from_register
from fdss.exchange.importers.yields.register_columns import STANDING, Surveyed, is_register
from fdss.exchange.importers.yields.table_shape import describes_stands, has_curves_of, yield_table_fitness
from fdss.exchange.importers.yields.tables import Partners, ask_stand_key, read_yield_table
from fdss.project.fitted import origins_in_use
from fdss.project.project import Project


@dataclass(frozen=True)
class StandCurves:
    project: Project  # With the curves in it.
    names: np.ndarray  # Each stand's curve; "" if it has none.
    key: tuple[str, ...] = ()  # The stands' columns that name it.
    operable: np.ndarray | None = None
    first_periods: np.ndarray | None = None  # Of stands that are locked; NaN for the others.
    fitted: FittedStands | None = None


def find_curves(
    session: ImportSession,
    project: Project,
    reader: Reader,
    file: SourceFile,
    sheet: str,
    partners: Partners,
    surveyed: Surveyed,
) -> StandCurves:
    """`sheet` is the one that holds the stands."""
    stands, used = partners.stands, partners.excluded
    assert stands is not None
    taken = [sheet, *([] if session.given("join") else session.columns("join_sheet"))]
    others = _yield_sheets(file, [other for other in file.sheets if other not in taken], stands, used, trusting=True)
    is_needed = not (others or project.row_count("curves") or session.given("yields"))
    beside = _yield_file_beside(reader, file, stands, used) if is_needed else ""
    if beside and not (reader.looks_around or session.is_given("curves_from")):
        session.warn(
            "yields",
            f"{Path(beside).name} lies beside the stands and has their curves, but is not read.",
            remedy="yields",
        )
        beside = ""
    guess = (
        ("file", "a file beside it has matching curves")
        if beside
        else _guess_origin(session, project, surveyed, others)
    )
    origin = session.text("curves_from", *guess)
    if origin == "growth_model":
        return StandCurves(*from_growth_model(session, project, stands))
    if origin == "register":
        fitted = from_register(session, project, surveyed)
        return StandCurves(fitted.project, fitted.curves, fitted=fitted)
    if origin == "file":
        session.text("yields", beside, "its curves match the stands" if beside else "")
        project, key, curves = _from_file(session, project, reader, file, partners, others)
    else:
        curves = project.keys("curves")
        matched = partner(stands, "curve", curves, used)[1]
        if matched and not is_evidence(stands, matched, "curve") and origin == "project":
            key = ask_stand_key(session, partners, {"": curves})
        else:
            reason = "its values are the project's curves" if matched else "by its heading"
            columns = [matched] if matched else explained(CURVE, stands)[:1]
            key = session.several("stands.curve", columns, reason, stands.columns)
    names = stands.keys(*key)
    return StandCurves(project, np.full(len(stands), "") if origin == "none" else matching_curves(names, curves), key)


def _guess_origin(
    session: ImportSession, project: Project, surveyed: Surveyed, yield_sheets: list[str]
) -> tuple[str, str]:
    stands = surveyed.source
    if session.is_given("yields") or session.is_given("yields_sheet"):
        return "file", ""
    if yield_sheets:
        return "file", "the file also holds a yield table"
    if session.is_given(STANDING):
        return "register", ""
    if origins_in_use(project) and is_register(session, surveyed):
        return "register", "the project has no yield table"
    if project.row_count("curves") and partner(stands, "curve", project.keys("curves"))[0] > 1:
        return "project", "the stands name the project's curves"
    if growth_model_fits(session, stands):
        return "growth_model", "the stands have a site class and a cover"
    if project.row_count("curves"):
        return "project", "the project has curves"
    return ("register", "there is no yield table") if is_register(session, surveyed) else ("none", "")


def _yield_sheets(
    file: SourceFile, sheets: list[str], stands: Source, used: tuple[str, ...], trusting: bool
) -> list[str]:
    """Those that have the stands' curves or, if `trusting`, plainly hold yields."""
    fitness = {sheet: yield_table_fitness(sheet, file.glimpse(sheet)) for sheet in sheets}
    return [
        sheet
        for sheet in filter(fitness.__getitem__, sheets)
        if not describes_stands(stands, sheet, table := file.glimpse(sheet, whole=True))
        and ((trusting and fitness[sheet] >= 1) or has_curves_of(stands, used, table))
    ]


def _yield_file_beside(reader: Reader, own: SourceFile, stands: Source, used: tuple[str, ...]) -> str:
    # Results are often saved beside the inventory, and their volumes by period look much like yields.
    others = (file for file in reader.neighbours(own.path) if not {"Summary", "Stand schedule"} <= set(file.sheets))
    found = (file for file in others if _yield_sheets(file, file.sheets, stands, used, False))
    return stands.remembered(("yield file", used), lambda: next((str(file.path) for file in found), ""))


def _from_file(
    session: ImportSession, project: Project, reader: Reader, own: SourceFile, partners: Partners, own_sheets: list[str]
) -> tuple[Project, tuple[str, ...], list[str]]:
    path = session.text("yields")
    if not (path or own_sheets or session.is_given("yields_sheet")):
        session.stop("Choose the file that holds the yield table.", remedy="yields")
    file = open_asking(session, reader, path) if path else own
    if file.woodstock:
        session.stop("Woodstock yields come with their model's areas. Import the model itself as the stands.", "yields")
    likely = own_sheets if file is own else []
    sheet = choose_sheet(
        session, "yields_sheet", file, lambda each: (each in likely) + yield_table_fitness(each, file.glimpse(each))
    )
    source = session.yield_source = file.table(session, sheet, "yields_")
    source = session.yield_source = chosen_rows(session, source, "yields.filter", "yields_keep")
    table = read_yield_table(session, project, reader, file, source, partners)
    assert partners.stands is not None
    curves = matching_curves(partners.stands.keys(*table.stand_key), table.curves)
    areas = pd.Series(partners.areas).groupby(curves).sum()
    is_by_stand = set(table.curves) <= set(curves) and len(areas) > 0.9 * len(curves)
    return with_yields(session, project, table, areas=areas if is_by_stand else None), table.stand_key, table.curves
