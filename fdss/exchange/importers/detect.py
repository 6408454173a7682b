"""Choosing what a file holds. A table is taken unasked only if it alone has the columns and the shape of its kind."""

import shapely

from fdss.exchange.importers.mapping.chooser import explained, likely
from fdss.exchange.importers.mapping.fields import AGE, AREA, CAPACITY, DIAMETER, PLANTED, REGION, STAND, VOLUME, X, Y
from fdss.exchange.importers.mapping.headings import has_word
from fdss.exchange.importers.mapping.profiles import profile
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.places.mills import year_columns
from fdss.exchange.importers.prices import holds_prices
from fdss.exchange.importers.readers.opening import SourceFile
from fdss.exchange.importers.schedules.layout import holds_schedules
from fdss.exchange.importers.yields.table_shape import has_ages_across, is_yield_table, yield_table_fitness
from fdss.project.project import Project

_MEANINGS = {
    "stands": "each row is a stand",
    "yields": "the rows give volumes by age",
    "regions": "each row is a region",
    "sites": "each row is a place where a mill could stand",
    "mills": "each row is a mill that stands today",
    "schedules": "the rows say what each stand could give, period by period",
    "roads": "each line is a road",
    "prices": "the rows give prices by year",
}
_TREES = (
    "This seems to list single trees or classes of them. Export a table with a row for each stand instead, with its "
    "area, age and species, or say what the file holds."
)


def choose_table(session: ImportSession, project: Project, file: SourceFile) -> str:
    if file.woodstock:
        return session.text("table", "stands", "it is a Woodstock model", ["stands"])
    if any(map(session.is_given, ("table", "stands.area", "stands.age"))):
        return session.text("table", "stands")
    sheets = [sheet for sheet in file.sheets if sheet == session.given("sheet")]
    sheets = sheets or [sheet for sheet in file.sheets if sheet not in file.raw_layers]
    found = {sheet: kinds(project, sheet, file.glimpse(sheet)) for sheet in sheets}
    for sheet in sheets if len(sheets) > 1 and ["stands"] not in found.values() else ():
        table = file.glimpse(sheet)
        if (
            not found[sheet]
            and likely(AREA, table)
            and (explained(AGE, table) or _stand_names(table) or has_word(sheet, "stands"))
        ):
            found[sheet] = ["stands"]
    possible = list(dict.fromkeys(kind for each in found.values() for kind in each))
    if (
        len(sheets) > 1
        and ["stands"] in found.values()
        and not ("schedules" in possible and project.row_count("stands"))
    ):
        return session.text("table", "stands", "one of its sheets is an inventory")
    if session.given("yields") and possible in (["yields"], ["stands", "yields"]):
        return session.text("table", "stands", "the yields are in another file")
    if len(possible) > 1:
        meanings = {kind: _MEANINGS[kind] for kind in possible}
        session.doubt("table", "The file could hold several things. Say which is to be imported.", meanings)
    elif not possible and any(_lists_trees(file.glimpse(sheet)) for sheet in sheets):
        session.doubt("table", _TREES, {"stands": _MEANINGS["stands"]})
    return session.text("table", *([possible[0], "by its columns"] if possible else ["stands", "it is nothing else"]))


def kinds(project: Project, sheet: str, source: Source) -> list[str]:
    """The tables whose columns and shape this sheet has. Its name may decide between them."""
    dimensions = set() if source.shapes is None else set(shapely.get_dimensions(source.shapes[:100]).tolist())
    if 1 in dimensions and 2 not in dimensions:
        return ["roads"]
    if holds_schedules(source):
        return ["schedules"]
    if not dimensions and holds_prices(sheet, source):
        return ["prices"]
    has_area, has_age = bool(explained(AREA, source)), bool(explained(AGE, source) or explained(PLANTED, source))
    is_outlined = 2 in dimensions
    is_place = not has_age and (is_outlined or 0 in dimensions or bool(explained(X, source) and explained(Y, source)))
    is_yields = is_yield_table(source) and (not has_area or has_ages_across(source) or bool(explained(VOLUME, source)))
    is_mills = not has_age and bool(explained(CAPACITY, source) or (is_place and year_columns(source)))
    is_regions = is_place and any(source.distinct(column) == len(source) for column in explained(REGION, source))
    # Outlines of regions often come with their area, so once there are stands that is no sign of more stands.
    is_stands = (has_area or is_outlined) and not (is_regions and project.row_count("stands"))
    tests = {
        "stands": is_stands,
        "yields": is_yields,
        "regions": (is_regions and not (is_stands or is_mills)) or (is_place and has_word(sheet, "regions")),
        "mills": is_mills and not is_yields,
        "sites": is_place and not (is_stands or is_mills or is_regions or is_yields),
    }
    possible = [table for table, holds in tests.items() if holds]
    return [table for table in possible if has_word(sheet, table)] or possible


def fitness(project: Project, table: str, sheet: str, source: Source) -> float:
    """How well a sheet suits a table, to choose among the sheets of a file."""
    if table == "yields":
        return yield_table_fitness(sheet, source)
    fields = (AREA, AGE, PLANTED, STAND) if table == "stands" else ()
    columns = sum(bool(explained(field, source)) for field in fields) + bool(source.columns) / 10
    found = kinds(project, sheet, source)
    return (4 if table in found else -2 if found else 0) + columns + 2 * has_word(sheet, table)


def _stand_names(source: Source) -> list[str]:
    return [column for column in explained(STAND, source) if has_word(column, "stand")]


def _lists_trees(source: Source) -> bool:
    is_by_stand = any(profile(source, column).names_each_row for column in _stand_names(source))
    return bool(explained(DIAMETER, source)) and not is_by_stand
