"""Example buyers, mills, costs and prices, fitted to a forest so that it has a first integrated plan at once.

The library is a folder of tables for a forest that yields REFERENCE_HARVEST a year, in cubic metres and km.
"""

from typing import Any

import numpy as np
import pandas as pd

from fdss.exchange.importers.defaults.forest_figures import harvestable_areas, sustained_harvest
from fdss.exchange.importers.mapping.headings import has_word, volume_unit_in
from fdss.exchange.importers.mapping.upsert import with_new_rows
from fdss.locations import resource
from fdss.project.examples import EXAMPLE, invented_columns, tables_with_examples, with_own_rows
from fdss.project.geography import METRES_PER_UNIT
from fdss.project.project import Project
from fdss.project.schema import TABLES
from fdss.project.storage.files import load
from fdss.project.units import ROUGH_CUBIC_METRES

REFERENCE_HARVEST = 100_000.0
_SITES = 3
_SCALED_TO_THE_FOREST = ("capacity", "capital_cost", "fixed_cost")
_NAMED_AS_EXAMPLES = ("mill_types", "log_markets", "sites")
_PER_VOLUME = (
    "later_value",
    "harvest_cost",
    "stumpage",
    "haul_cost",
    "loading_cost",
    "disposal_cost",
    "conversion",
    "carbon",
)


def with_examples(project: Project, buyers: bool, mills: bool) -> Project:
    library = load(resource("starter_library"))
    cubic_metres = _cubic_metres(project)
    scale = max(sustained_harvest(project) * cubic_metres, 1.0) / REFERENCE_HARVEST
    factors = dict.fromkeys(_SCALED_TO_THE_FOREST, scale) | _unit_factors(project)

    def rows(table: str, **more_factors: float) -> list[dict[str, Any]]:
        scaled = factors | more_factors
        return [
            {name: _rounded(cell * scaled[name]) if name in scaled else cell for name, cell in row.items()}
            | {"note": EXAMPLE}
            for row in library.rows(table)
        ]

    # Someone who only sells logs owns them, and pays no stumpage.
    sawlog, other_log = rows("log_types") if mills else rows("log_types", stumpage=0.0)
    kinds = {log: sawlog if has_word(log, "sawn") else other_log for log in project.keys("log_types")}
    costs = [column for column in sawlog if column not in ("log_type", "wood_type")]
    logs = [{"log_type": log, **{column: kind[column] for column in costs}} for log, kind in kinds.items()]
    figures = {column: rows("wood_types")[0][column] for column in ("harvest_cost", "carbon", "note")}
    if project.settings.network_periods < project.settings.forest_periods and not project.has_term("later_value"):
        figures["later_value"] = rows("wood_types")[0]["later_value"]  # Or later cuts and treatments would be free.
    woods = [{"wood_type": wood, **figures} for wood in project.keys("wood_types")]
    project = with_new_rows(project, "log_types", logs, update=True)
    project = with_new_rows(project, "wood_types", woods, update=True)
    if not project.row_count("sites"):
        project = project.with_rows("sites", _sites(project)[: _SITES if mills else 1])
    if buyers:
        offers = {row["log_type"]: row for row in rows("log_markets", price=cubic_metres)}
        site = next(iter(project.keys("sites")), "")
        markets = [
            offers[kind["log_type"]] | {"market": f"Example {log} buyer", "log_type": log, "site": site}
            for log, kind in kinds.items()
        ]
        project = with_new_rows(project, "log_markets", markets)
    if mills:
        inputs = [row for row in rows("mill_inputs") if row["input"] in library.keys("byproducts")]
        for log, kind in kinds.items():
            inputs += [row | {"input": log} for row in rows("mill_inputs") if row["input"] == kind["log_type"]]
        for table in ("mill_types", "capacity_options", "byproducts", "mill_byproducts", "products"):
            project = with_new_rows(project, table, rows(table))
        project = with_new_rows(project, "mill_inputs", inputs)
    return project


def with_changed_examples_owned(project: Project) -> Project:
    """Make each row that is marked as an example the user's, if it has a name or a figure that no example has.

    This finds what was changed without the grid, as in Excel. Sizes follow the forest, so they cannot be told apart.
    """
    library = load(resource("starter_library"))
    for table in tables_with_examples(project):
        factors = _unit_factors(project) | ({"price": _cubic_metres(project)} if table == "log_markets" else {})
        changed = np.zeros(project.row_count(table), dtype=bool)
        if table in _NAMED_AS_EXAMPLES:
            changed |= [not name.startswith("Example ") for name in project.keys(table)]
        for name in invented_columns(project, table):
            is_figure = name in TABLES[table].column_names and TABLES[table].column(name).is_numeric
            if not is_figure or name in _SCALED_TO_THE_FOREST:
                continue
            figures = project.values("regions", name) if name in ("x", "y") else library.values(table, name)
            known = [_rounded(figure * factors[name]) if name in factors else figure for figure in figures]
            known += [0.0] if name == "stumpage" else []
            changed |= ~pd.Series(project.values(table, name)).isin(known).to_numpy()
        project = with_own_rows(project, table, np.flatnonzero(changed))
    return project


def _cubic_metres(project: Project) -> float:
    return ROUGH_CUBIC_METRES.get(volume_unit_in(project.settings.volume_unit), 1.0)


def _unit_factors(project: Project) -> dict[str, float]:
    """By column, what turns the library's figures into the project's units."""
    factors = dict.fromkeys(_PER_VOLUME, _cubic_metres(project))
    factors["haul_cost"] *= METRES_PER_UNIT.get(project.settings.distance_unit.lower(), 1000.0) / 1000
    return factors


def _rounded(figure: float) -> float:
    return float(f"{figure:.3g}")


def _sites(project: Project) -> list[dict[str, Any]]:
    """One in each region, those with the most harvestable land first."""
    areas = pd.Series(harvestable_areas(project)).groupby(project.cells("stands", "region")).sum()
    regions = {row["region"]: row for row in project.rows("regions")}
    largest = [regions[name] for name in areas.sort_values(ascending=False, kind="stable").index if name in regions]
    return [
        {"site": f"Example site {number}", "x": region["x"], "y": region["y"], "note": EXAMPLE}
        for number, region in enumerate(largest, start=1)
    ]
