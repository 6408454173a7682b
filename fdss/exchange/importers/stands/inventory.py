"""Importing an inventory. It replaces the project's stands and adds what they refer to."""

import numpy as np
import pandas as pd

from fdss.exchange.importers.defaults.settings import chosen_setting
from fdss.exchange.importers.mapping.areas import read_areas
from fdss.exchange.importers.mapping.bad_rows import optional_numbers
from fdss.exchange.importers.mapping.column_synonyms import heading_score, named
from fdss.exchange.importers.mapping.key_matching import folded
from fdss.exchange.importers.mapping.session import ASSUMED, ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.mapping.upsert import own_columns, row_names, unique_names
from fdss.exchange.importers.places.projection import Places, place
from fdss.exchange.importers.places.regions import group_into_regions
from fdss.exchange.importers.readers.opening import Reader, SourceFile
from fdss.exchange.importers.readers.sheet_tables import with_shapes_from
from fdss.exchange.importers.stands import missing_values
from fdss.exchange.importers.stands.age_column import age_column
from fdss.exchange.importers.stands.ages import aged_since_survey, read_ages
from fdss.exchange.importers.stands.double_counting import shared_areas, subtotals
from fdss.exchange.importers.stands.harvestable import harvestable_shares, with_reserves_apart
from fdss.exchange.importers.stands.stocking import as_shares, stocking_column
from fdss.exchange.importers.stands.unread_parts import report_unread_parts
from fdss.exchange.importers.yields.assignment import StandCurves, find_curves
from fdss.exchange.importers.yields.table_shape import guess_class_years
from fdss.exchange.importers.yields.woodstock import from_woodstock
from fdss.project.problems import InputError
from fdss.project.project import Project


def import_stands(
    session: ImportSession, project: Project, reader: Reader, file: SourceFile, sheet: str, source: Source
) -> Project:
    places: Places | None = None
    if session.given("stands.geometry"):  # Such a column is found by its values, so this is asked only if told.
        outlines = session.column("stands.geometry", [], [source.shapes_column, *source.columns])
        source = source if outlines == source.shapes_column else with_shapes_from(source, outlines)
    if source.shapes is not None:
        project, places = place(session, project, source, "stands")
    session.step = "columns"
    project, area, areas = read_areas(session, project, source, places.square_metres if places else None)
    staying = missing_values.settle_areas(session, source, area, areas)
    staying &= ~subtotals(session, source, area, areas)
    age = age_column(session, source, area)
    report_unread_parts(session, file, sheet, source, area, age)
    years_per_age = _years_per_woodstock_age(session, project, file)
    survey = ""
    if not age:
        ages = np.full(len(source), np.nan)
    elif file.woodstock:
        ages = source.numbers(age) * years_per_age
    else:
        ages = read_ages(session, source, age, lambda: guess_class_years(reader, file))
        ages, survey = aged_since_survey(session, source, age, ages)
    name_columns = session.several("stands.stand", *_guess_names(source, (area, age), staying), source.columns)
    names = source.keys(*name_columns)
    if not file.woodstock:
        names, areas = shared_areas(session, project, source, places, names, np.where(staying, areas, np.nan))
    if name_columns:
        names = unique_names(session, source, "stands", name_columns[0], names, staying)
    else:
        names = row_names(session, source, "stands", ())
    shares = harvestable_shares(session, source, area)
    cells = {"stand": names, "area": areas, "age": ages}
    cells["harvestable"] = np.where(shares > 0, "yes", "no").astype(object)
    amounts, staying = _optional_amounts(session, source, cells, staying)

    session.step = "yields"
    if file.woodstock:
        curves: StandCurves = from_woodstock(session, project, file.woodstock, years_per_age)
    else:
        curves = find_curves(session, project, reader, file, source, sheet, (area, age))
    if not curves.project.row_count("curves"):
        session.warn("yields", "There are no yield curves yet. Import or enter them before you solve.")
    cells["curve"] = curves.names.astype(object)
    if curves.operable is not None:
        cells["harvestable"][~curves.operable] = "no"
    if curves.first_periods is not None:
        cells["first_period"] = curves.first_periods

    session.step = "gaps"
    staying = missing_values.settle_ages(session, source, age, cells, staying)
    project, staying = missing_values.settle_curves(session, curves.project, source, curves.key, cells, staying)
    if not staying.any():
        raise InputError([] if session.has_errors else "No stand is left to import.")

    session.step = "map"
    if source.shapes is None and not file.woodstock:
        project, places = place(session, project, source, "stands")
    cells["geometry"] = places.texts if places else np.full(len(source), "")
    project, cells["region"], region = group_into_regions(session, project, reader, source, places, cells, staying)
    # Columns whose content now stands unchanged in one of the table's own are not kept twice.
    copied = [area, region, survey, *amounts, *(key[0] for key in (name_columns, curves.key) if len(key) == 1)]
    copied += [age] if age and np.array_equal(source.numbers(age), ages, equal_nan=True) else []
    copied += [column for column in source.columns if folded(column) == "harvestable"]
    cells |= own_columns(source, "stands", copied)
    cells, positions = with_reserves_apart(cells, shares, staying)
    session.stand_rows = source.rows[positions]
    return project.with_tables({"stands": _frame(cells)})


def _frame(cells: dict[str, np.ndarray]) -> pd.DataFrame:
    return pd.DataFrame(
        {name: pd.Series(column, dtype=float if column.dtype == float else object) for name, column in cells.items()}
    )


def _years_per_woodstock_age(session: ImportSession, project: Project, file: SourceFile) -> float:
    if not file.woodstock:
        return 1.0
    own = (
        project.settings.period_years
        if project.row_count("stands")
        else chosen_setting(project, lambda settings: settings.period_years)
    )
    period = session.positive("period_years", own or 10.0, "as in the project" if own else ASSUMED, most=100)
    guess = (
        ("years", "they are too high for periods")
        if file.woodstock.counts_in_years
        else ("periods", "as is usual in Woodstock")
    )
    return period if session.text("age_unit", *guess, ("periods", "years")) == "periods" else 1.0


def _guess_names(source: Source, used: tuple[str, ...], staying: np.ndarray) -> tuple[list[str], str]:
    columns = [column for column in source.columns if column not in used]
    for column in named(columns, "stand"):
        if heading_score(column, "stand") > 2 or 2 * source.distinct(column) > len(source):
            return [column], "by its name"
    first = columns[:1]
    if first and source.distinct(first[0]) > 0.9 * staying.sum() > 1 and not heading_score(first[0], "curve"):
        measured = source.holds_numbers(first[0]) and any(
            "." in text or "," in text for text in source.sample(first[0])
        )
        if not measured and not heading_score(first[0], "region"):
            return first, "it comes first and hardly repeats"
    return [], ""


def _optional_amounts(
    session: ImportSession, source: Source, cells: dict[str, np.ndarray], staying: np.ndarray
) -> tuple[list[str], np.ndarray]:
    """Add stocking and costs to the cells. Gives the columns that they came from, and the rows that stay."""
    columns = {"stocking": stocking_column(session, source)}
    for cost in ("harvest_cost", "access_cost"):
        guesses = [column for column in named(source.columns, cost) if source.holds_numbers(column)]
        columns[cost] = session.column(f"stands.{cost}", guesses, source.columns)
    for name, column in columns.items():
        if column:
            cells[name], usable = optional_numbers(session, source, "stands", column, staying)
            staying = staying & usable
    if columns["stocking"]:
        cells["stocking"] = as_shares(session, source, columns["stocking"], cells["stocking"])
    return list(filter(None, columns.values())), staying
