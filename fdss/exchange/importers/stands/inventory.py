"""Importing an inventory. It replaces the project's stands and adds what they refer to."""

import numpy as np
import pandas as pd

from fdss.exchange.importers.defaults.settings import chosen_setting
from fdss.exchange.importers.mapping.areas import read_areas
from fdss.exchange.importers.mapping.bad_rows import optional_numbers
from fdss.exchange.importers.mapping.chooser import choose, choose_key, likely
from fdss.exchange.importers.mapping.fields import ACCESS_COST, AGE, HARVEST_COST, STAND
from fdss.exchange.importers.mapping.headings import has_word
from fdss.exchange.importers.mapping.key_matching import folded
from fdss.exchange.importers.mapping.profiles import profile
from fdss.exchange.importers.mapping.session import ASSUMED, ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.mapping.upsert import own_columns, row_names, unique_names
from fdss.exchange.importers.places.projection import Places, place
from fdss.exchange.importers.places.regions import group_into_regions
from fdss.exchange.importers.readers.opening import Reader, SourceFile
from fdss.exchange.importers.readers.sheet_tables import with_shapes_from
from fdss.exchange.importers.stands import missing_values
from fdss.exchange.importers.stands.ages import aged_since_survey, read_ages
from fdss.exchange.importers.stands.double_counting import shared_areas, subtotals
from fdss.exchange.importers.stands.harvestable import harvestable_shares, with_reserves_apart
from fdss.exchange.importers.stands.shares import Parts, split_by_shares
from fdss.exchange.importers.stands.stocking import as_shares, stocking_column
from fdss.exchange.importers.stands.unread_parts import report_unread_parts, report_unused_columns
from fdss.exchange.importers.yields.assignment import StandCurves, find_curves
from fdss.exchange.importers.yields.register_columns import Surveyed
from fdss.exchange.importers.yields.table_shape import guess_class_years
from fdss.exchange.importers.yields.tables import Partners
from fdss.exchange.importers.yields.woodstock import from_woodstock
from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.tabular.table_detection import unused_name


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
    session.row_areas = pd.Series(areas).groupby(source.rows).sum().to_dict()
    session.area_unit = project.settings.area_unit
    staying = missing_values.settle_areas(session, source, area, areas)
    staying &= ~subtotals(session, source, area, areas)
    age = choose(session, "stands.age", AGE, source)
    report_unread_parts(session, source, area, age)
    name_columns = choose_key(session, "stands.stand", STAND, source, evidence=_naming_columns(source))
    names, whole, written, parts = source.keys(*name_columns), source, source.numbers(area) if area else areas, None
    if not file.woodstock:
        names, areas = shared_areas(session, project, source, places, names, np.where(staying, areas, np.nan))
        staying &= ~np.isnan(areas)
    if name_columns:
        names = unique_names(session, source, "stands", name_columns[0], names, staying)
    else:
        names = row_names(session, source, "stands", ())
    shares = harvestable_shares(session, source, area)
    if not file.woodstock and (parts := split_by_shares(session, source, (area, age, *name_columns))):
        source, names, shares = parts.source, _names_of_parts(names, parts), shares[parts.stands]
        areas, places = areas[parts.stands] * parts.shares, places and places.of_parts(parts.stands)
        staying = staying[parts.stands] & ~np.isnan(areas)
    years_per_age = _years_per_woodstock_age(session, project, file)
    survey = ""
    if not age:
        ages = np.full(len(source), np.nan)
    elif file.woodstock:
        ages = source.numbers(age) * years_per_age
    else:
        ages = read_ages(session, source, age, lambda: guess_class_years(reader, file))
    surveyed_ages = ages
    if age and not file.woodstock:
        ages, survey = aged_since_survey(session, source, age, ages)
    cells = {"stand": names, "area": areas, "age": ages}
    cells["harvestable"] = np.where(shares > 0, "yes", "no").astype(object)
    amounts, staying = _optional_amounts(session, source, cells, staying)

    session.step = "yields"
    if file.woodstock:
        curves: StandCurves = from_woodstock(session, project, file.woodstock, years_per_age)
    else:
        surveyed = Surveyed(source, surveyed_ages, areas, areas / parts.shares if parts else areas, staying)
        curves = find_curves(session, project, reader, file, sheet, Partners(source, (area, age), areas), surveyed)
    if curves.fitted:
        cells |= {"age": ages + curves.fitted.age_shifts, "stocking": curves.fitted.stockings}
        amounts = [column for column in amounts if column not in session.columns("stands.stocking")]
    if not curves.project.row_count("curves"):
        message = "There are no yield curves yet. Import or enter them, or fit them to the register's volumes."
        session.warn("yields", message, remedy="" if file.woodstock else "yields curves_from")
    if not file.woodstock:
        session.step = "columns"
        report_unused_columns(session, whole, written)
    cells["curve"] = curves.names.astype(object)
    if curves.operable is not None:
        cells["harvestable"][~curves.operable] = "no"
    if curves.first_periods is not None:
        cells["first_period"] = curves.first_periods

    session.step = "gaps"
    project = (
        missing_values.settle_open_land(session, curves.project, cells, parts.is_open & staying)
        if parts
        else curves.project
    )
    staying = missing_values.settle_ages(session, source, age, cells, staying)
    project, staying = missing_values.settle_curves(session, project, source, curves.key, cells, staying)
    if parts:
        session.incomplete = set(parts.stands[list(session.incomplete)].tolist())
    if not staying.any():
        if session.has_errors:
            raise InputError([])
        fates = [
            name for name in ("without_area", "without_age", "without_curve", "bad_rows") if name in session.answers
        ]
        session.stop("No stand is left to import.", " ".join(fates))

    session.step = "map"
    if source.shapes is None and not file.woodstock:
        project, places = place(session, project, source, "stands")
    cells["geometry"] = places.texts if places else np.full(len(source), "")
    project, cells["region"], region = group_into_regions(session, project, reader, source, places, cells, staying)
    # Columns whose content now stands unchanged in one of the table's own are not kept twice.
    copied = [area, region, survey, *amounts, *(key[0] for key in (name_columns, curves.key) if len(key) == 1)]
    copied += [age] if age and np.array_equal(source.numbers(age), cells["age"], equal_nan=True) else []
    copied += [column for column in source.columns if folded(column) == "harvestable"]
    cells |= own_columns(source, "stands", copied) | (curves.fitted.noted if curves.fitted else {})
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


def _naming_columns(source: Source) -> dict[str, str]:
    """The evidence for a column of names under any heading."""
    hinted = [c for c in likely(STAND, source) if c == next(iter(source.columns)) or has_word(c, "stand")]
    return {column: "it hardly repeats" for column in hinted if profile(source, column).names_each_row}


def _names_of_parts(names: np.ndarray, parts: Parts) -> np.ndarray:
    """101/1, 101/2 and so on, for a stand with more than one."""
    numbers = pd.Series(parts.stands).groupby(parts.stands).cumcount().to_numpy() + 1
    is_split = np.bincount(parts.stands)[parts.stands] > 1
    names, taken = names[parts.stands], set(names)
    names[is_split] = [unused_name(f"{a}/{b}", taken) for a, b in zip(names[is_split], numbers[is_split], strict=True)]
    return names


def _optional_amounts(
    session: ImportSession, source: Source, cells: dict[str, np.ndarray], staying: np.ndarray
) -> tuple[list[str], np.ndarray]:
    """Add stocking and costs to the cells. Gives the columns that they came from, and the rows that stay."""
    columns = {"stocking": stocking_column(session, source)}
    for cost, field in {"harvest_cost": HARVEST_COST, "access_cost": ACCESS_COST}.items():
        columns[cost] = choose(session, f"stands.{cost}", field, source)
    for name, column in columns.items():
        if column:
            cells[name], usable = optional_numbers(session, source, "stands", column, staying)
            staying = staying & usable
    if columns["stocking"]:
        cells["stocking"] = as_shares(session, source, columns["stocking"], cells["stocking"])
    return list(filter(None, columns.values())), staying
