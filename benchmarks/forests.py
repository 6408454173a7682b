"""Simulated forests unlike the laboratory forest, so that the search is not judged on one case."""

import random
from collections.abc import Iterator
from dataclasses import replace

from fdss.forest.simulator import ForestRecipe, simulate
from fdss.project.project import Project

_VARIED = (
    ("products", "price"),
    ("log_types", "haul_cost"),
    ("mill_types", "fixed_cost"),
    ("mill_types", "variable_cost"),
    ("mill_inputs", "conversion"),
)


def of_size(stands: int) -> Project:
    return simulate(ForestRecipe().with_stand_count(stands))


def many_sites() -> Project:
    return simulate(replace(ForestRecipe().with_regions(10, 10), site_count=30))


def other_forests(count: int) -> Iterator[tuple[str, Project]]:
    """In turn: another draw; lopsided regions; other mill data; other mill data under a non-declining harvest."""
    for seed in range(2, 2 + count):
        kind, recipe = (seed - 2) % 4, ForestRecipe(seed=seed)
        project = simulate(recipe.with_regions(4, 4, lopsided=12) if kind == 1 else recipe)
        if kind >= 2:
            project = _other_mills(project, random.Random(seed))
        if kind == 3:
            project = project.with_cells("wood_types", "flow_rule", [0, 1], ["non_declining"] * 2)
        yield f"seed {seed}" + ("", ", lopsided", ", other mills", ", other mills, non-declining")[kind], project


def _other_mills(project: Project, draw: random.Random) -> Project:
    """Prices, costs and conversions each up to 20% off, and each type's mills from half to all of their size."""
    for table, column in _VARIED:
        values = [value * draw.uniform(0.8, 1.2) for value in project.values(table, column)]
        project = project.with_cells(table, column, slice(None), values)
    size = {mill_type: draw.uniform(0.5, 1.0) for mill_type in project.keys("mill_types")}
    options = project["capacity_options"]
    shrink = options["mill_type"].map(size).astype(float)
    options["capacity"], options["capital_cost"] = (
        (options["capacity"] * shrink).round(),
        options["capital_cost"] * shrink**0.9,
    )
    return project.with_tables({"capacity_options": options})
