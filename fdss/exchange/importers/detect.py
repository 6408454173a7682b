"""Guessing what a file holds: stands, yields, regions, sites, mills, schedules or roads."""

import shapely

from fdss.exchange.importers.mapping.column_synonyms import heading_score, named
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.places.mills import capacity_columns
from fdss.exchange.importers.readers.opening import SourceFile
from fdss.exchange.importers.schedules.layout import schedules_fitness
from fdss.exchange.importers.yields.table_shape import yield_table_fitness
from fdss.project.project import Project

_SURELY_STANDS = 4.0


def guess_table(session: ImportSession, project: Project, file: SourceFile) -> tuple[str, str]:
    if file.woodstock:
        return "stands", "it is a Woodstock model"
    if any(map(session.is_given, ("table", "stands.area", "stands.age"))):
        return "stands", ""
    sheets = [sheet for sheet in file.sheets if sheet == session.given("sheet")] or file.sheets
    scores = [fitness(project, sheet, file.glimpse(sheet)) for sheet in sheets]
    best = {table: max(score[table] for score in scores) for table in scores[0]}
    if len(sheets) > 1 and best["stands"] >= _SURELY_STANDS:
        return "stands", "one of its sheets is an inventory"
    return max(best, key=best.__getitem__), "by its columns"


def fitness(project: Project, sheet: str, source: Source) -> dict[str, float]:
    """How much a sheet looks like each table. Of equals, the first counts."""

    def has(meaning: str) -> float:
        return max((heading_score(column, meaning) for column in source.columns), default=0.0)

    dimensions = set() if source.shapes is None else set(shapely.get_dimensions(source.shapes[:100]).tolist())
    outlined, located = 2 in dimensions, 0 in dimensions or bool(has("x") and has("y"))
    aged = bool(has("age") or has("planted"))
    stands = has("area") + 2 * outlined + 2 * (has("stand") > 2.5)
    if stands:
        stands += 2 * aged + heading_score(sheet, "stands")
    regions = 0.0
    if (outlined or located) and not aged:
        one_row_each = any(source.distinct(column) == len(source) for column in named(source.columns, "region"))
        # Outlines of regions often come with their area, so once there are stands that is no sign of more stands.
        regions = 2 * heading_score(sheet, "regions") + one_row_each * (5.5 if project.row_count("stands") else 1.5)
    return {
        "stands": stands + bool(source.columns) / 10,
        "yields": 0.0 if outlined or 0 in dimensions else max(yield_table_fitness(sheet, source) - 0.5, 0.0),
        "regions": regions,
        "mills": bool(capacity_columns(source)[0]) * (1 + located + heading_score(sheet, "mills")),
        "sites": located * (0.9 + heading_score(sheet, "sites")),
        "schedules": schedules_fitness(sheet, source),
        "roads": 20.0 * (1 in dimensions and not outlined),
    }
