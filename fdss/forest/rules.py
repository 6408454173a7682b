"""Forest rules as arrays: which stands each one sees, in which periods, and within what limits."""

import math
from dataclasses import dataclass

import numpy as np

from fdss.forest.yields import YieldCurves, positions
from fdss.project.project import Project

ENDING_STOCK = "Ending growing stock"


@dataclass(frozen=True)
class ForestRule:
    name: str
    measure: str
    group_names: list[str]
    stand_group: np.ndarray  # -1 for stands outside every group.
    periods: range  # From 0.
    minimum: np.ndarray  # Per group, as a volume or an area; NaN where there is none.
    maximum: np.ndarray
    wood_types: slice
    age: float = math.nan

    @property
    def counts_volume(self) -> bool:
        return self.measure in ("harvest_volume", "growing_stock")


def period_range(row: dict[str, float], periods: int) -> range:
    """The periods, from 0, of a row with first_period and last_period."""
    first, last = row["first_period"], row["last_period"]
    return range(0 if math.isnan(first) else int(first) - 1, periods if math.isnan(last) else min(int(last), periods))


def forest_rules(project: Project, curves: YieldCurves) -> list[ForestRule]:
    wood_types, periods = project.keys("wood_types"), project.setting("forest_periods")
    area, all_wood = project.values("stands", "area"), slice(len(wood_types))
    rules = []
    for row in project.rows("forest_rules"):
        names, group = _groups(project, row["attribute"], row["value"])
        is_share = row["measure"].endswith("_share")
        base = np.bincount(group[group >= 0], area[group >= 0], len(names)) if is_share else np.ones(len(names))
        wood = wood_types.index(row["wood_type"]) if row["wood_type"] else None
        rules.append(
            ForestRule(
                row["rule"],
                row["measure"],
                names,
                group,
                period_range(row, periods),
                row["minimum"] * base,
                row["maximum"] * base,
                all_wood if wood is None else slice(wood, wood + 1),
                row["age"],
            )
        )
    if share := project.setting("ending_stock"):
        harvestable = project.values("stands", "harvestable")
        curve = positions(project, "curves", project.cells("stands", "curve"))
        volume = curves.volumes(curve, project.values("stands", "age"), all_wood).sum(axis=1)
        today = (volume * project.values("stands", "stocking") * area)[harvestable].sum()
        group, last = np.where(harvestable, 0, -1), range(periods - 1, periods)
        least, most = np.array([share * today]), np.array([math.nan])
        rules.append(
            ForestRule(ENDING_STOCK, "growing_stock", ["harvestable land"], group, last, least, most, all_wood)
        )
    return rules


def _groups(project: Project, attribute: str, value: str) -> tuple[list[str], np.ndarray]:
    if not attribute:
        return ["the whole forest"], np.zeros(project.row_count("stands"), dtype=int)
    texts = project.labels("stands", attribute).tolist()
    values = [value] if value else sorted(set(texts) - {""})
    number = {text: index for index, text in enumerate(values)}
    return [f"{attribute} {text}" for text in values], np.array([number.get(text, -1) for text in texts], dtype=int)
