"""Flow rules, ending stock and the table of forest rules."""

from typing import Any

import numpy as np
import pandas as pd

from fdss.project.cells import as_text
from fdss.project.measures import MEASURES
from fdss.project.project import Project
from fdss.project.schema import CLEAR_CUT, table_schema
from fdss.results.audit.findings import Faults, labels, own_scale, periods, periods_of, totals
from fdss.results.audit.harvest import AuditedHarvest, PeriodEnd, wood_scales
from fdss.results.audit.stands import AGE_SLACK
from fdss.results.plan import Plan


def check_flow_rules(project: Project, plan: Plan, harvest: AuditedHarvest, findings: Faults) -> float:
    """Returns the total shortfall."""
    shortfall = np.zeros_like(harvest.wood)
    for wood, row in enumerate(project.rows("wood_types")):
        cut = harvest.wood[wood]
        tolerance = row["flow_tolerance"]
        if row["flow_rule"] == "even":
            shortfall[wood] = np.abs(cut - cut[0]) - tolerance * cut[0]
        elif row["flow_rule"] == "non_declining":
            shortfall[wood, 1:] = (1 - tolerance) * cut[:-1] - cut[1:]
    shortfall = shortfall.clip(min=0.0)
    axes = {"wood_type": labels(project.keys("wood_types")), "period": periods(shortfall.shape[1])}
    stated = totals(plan.table("shortfalls"), "volume", axes)
    scale = wood_scales(project, plan, harvest)[:, None]
    findings.equal("Shortfall under the flow rule", stated, shortfall, axes, scale)
    if project.settings.flow_penalty is None:
        findings.at_most("Shortfall under a hard flow rule", shortfall, 0.0, axes, scale)
    return float(shortfall.sum())


def check_ending_stock(project: Project, harvest: AuditedHarvest, findings: Faults) -> None:
    if (share := project.settings.ending_stock) is not None:
        stock = harvest.harvestable_stock
        least = share * stock[0]
        findings.at_least("Ending stock", stock[-1], least, None, own_scale(least, np.nanmax(stock)))


class ForestRules:
    """Measures each rule's groups as the periods pass."""

    def __init__(self, project: Project) -> None:
        self._rules = [_Rule(project, row) for row in project.rows("forest_rules")]

    def measure(self, end: PeriodEnd) -> None:
        for rule in self._rules:
            if rule.periods.start < end.period <= rule.periods.stop:
                rule.measure(end)

    def check(self, wood_scales: np.ndarray, findings: Faults) -> None:
        for rule in self._rules:
            rule.check(wood_scales, findings)


class _Rule:
    """One row of the table forest_rules, and what it measures by group and period."""

    def __init__(self, project: Project, row: dict[str, Any]) -> None:
        self._row = row
        self._measure = MEASURES[row["measure"]]
        self._horizon = project.settings.forest_periods
        self.periods = periods_of(row, self._horizon)
        self._groups, self._group = _groups(project, row["attribute"], row["value"])
        self._woods = np.array([row["wood_type"] in ("", wood) for wood in project.keys("wood_types")], dtype=float)
        self._area = project.values("stands", "area")
        self._measured = np.zeros((len(self._groups), self._horizon))

    def _summed(self, stand: np.ndarray | slice, amounts: np.ndarray) -> np.ndarray:
        return np.bincount(self._group[stand] + 1, amounts, len(self._groups) + 1)[1:]

    def measure(self, end: PeriodEnd) -> None:
        self._measured[:, end.period - 1] = self._sum_by_group(end)

    def _sum_by_group(self, end: PeriodEnd) -> np.ndarray:
        parts = end.parts
        match self._measure.name:
            case "harvest_volume":
                return self._summed(parts.stand[end.cut], end.cut_volume @ self._woods)
            case "harvest_area":
                is_counted = end.treatment == (self._row["treatment"] or CLEAR_CUT)
                return self._summed(parts.stand[end.cut], parts.area[end.cut] * is_counted)
            case "growing_stock":
                return self._summed(parts.stand, end.standing @ self._woods + end.supplied_standing)
            case "carbon_stock":
                return self._summed(parts.stand, end.carbon)
            case "old_share":
                return self._summed(parts.stand, parts.area * (parts.age >= self._row["age"] - AGE_SLACK))
            case "young_share":
                return self._summed(parts.stand, parts.area * (parts.age <= self._row["age"] + AGE_SLACK))
        raise NotImplementedError(f"The audit cannot recompute the measure {self._measure.name}.")

    def check(self, wood_scales: np.ndarray, findings: Faults) -> None:
        measured = self._measured[:, self.periods]
        axes = {"group": self._groups, "period": periods(self._horizon)[self.periods]}
        group_area = self._summed(slice(None), self._area)[:, None]
        usual: Any = group_area
        if self._measure.is_share:
            measured = measured / group_area
            usual = 1.0
        elif not self._measure.is_area:
            of_group = wood_scales @ self._woods * group_area / self._area.sum()
            usual = np.fmax(of_group, measured.max(axis=1, initial=0.0, keepdims=True))
        for column, check in (("minimum", findings.at_least), ("maximum", findings.at_most)):
            limit = self._row[column]
            check(f"Forest rule {self._row['rule']}", measured, limit, axes, own_scale(limit, usual))


def _groups(project: Project, attribute: str, value: str) -> tuple[pd.Index, np.ndarray]:
    """The groups' names, and each stand's group; -1 for a stand in none, as with a blank attribute."""
    if not attribute:
        return labels(["whole forest"]), np.zeros(project.row_count("stands"), dtype=int)
    cells = project.values("stands", attribute)
    if table_schema("stands").column(attribute).kind == "yes_no":
        cells = np.where(cells, "yes", "no")
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    texts = [as_text(cell) for cell in distinct]
    groups = labels([value] if value else [text for text in texts if text])
    return groups, groups.get_indexer(labels(texts))[codes]
