"""A plan: headline figures and plain tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from fdss.project.schema import CLEAR_CUT
from fdss.project.terms import TERMS, Term

Approach = Literal["integrated", "separate", "forest"]

# optimal: proven best. feasible: a plan that keeps every rule. The others come without a plan.
Status = Literal["optimal", "feasible", "infeasible", "time_limit", "stopped", "not_found"]

# The cash flow's terms that every project has.
CASH_TERMS = tuple(term.name for term in TERMS.values() if term.in_cash_flow and not term.switched_on_by)
VOLUME_PREFIX = "volume:"
NEW_MILL_ACTIONS = ("build", "expand")
ALL_TREATMENTS = ""
ANY_WOOD = "Wood in supplied schedules"  # Their growing stock, which they do not split by wood type.

# Periods count from 1. Money is undiscounted and unweighted unless the column says otherwise.
PLAN_TABLES: dict[str, tuple[str, ...]] = {
    # The parts of every stand, uncut ones too. cut_periods holds the clear-cuts as text such as "2 13". With supplied
    # schedules, a last column schedule names the one that is followed.
    "prescriptions": ("stand", "prescription", "area", "cut_periods"),
    # One row per cut, followed by one "volume:<wood type>" column per wood type. cost is access, regeneration and the
    # stand's own harvest cost. With treatments or supplied schedules, each treatment has a row too, its costs are in
    # cost, and a last column treatment names it.
    "schedule": ("stand", "region", "prescription", "period", "year", "area", "age", "curve", "cost", "volume"),
    "region_harvest": ("region", "period", "wood_type", "volume"),
    "region_logs": ("region", "period", "log_type", "volume"),
    # action: build, keep, expand or close. A closed mill has capacity 0. utilisation is the mean over periods.
    "mills": ("mill_type", "site", "capacity", "action", "capital_cost", "utilisation"),
    # Only in a project with stages: what is done to each mill, and when. In `mills` it is then at its largest size,
    # with the cost of all its steps. capacity is that after the step.
    "mill_steps": ("mill_type", "site", "period", "year", "action", "capacity", "capital_cost"),
    # For the periods in which each mill runs.
    "operations": ("mill_type", "site", "period", "level", "utilisation"),
    # All the revenue. kind: product, log or byproduct. buyer is the market that takes a log, and otherwise blank.
    "sales": ("product", "period", "quantity", "revenue", "kind", "buyer"),
    # source_kind: region, mill or market. target_kind: mill, market, buyer (of a by-product) or disposal. source and
    # target name the region, the mill's site or the market. cost is haul and loading.
    "flows": (
        *("period", "material", "source_kind", "source", "source_mill_type"),
        *("target_kind", "target", "target_mill_type", "volume", "distance", "cost"),
    ),
    # discount is that of the income and costs. Capital is discounted from the start of its period.
    "cash_flow": ("period", "year", "discount", *CASH_TERMS, "net", "present_value"),
    "shortfalls": ("wood_type", "period", "volume"),
    # Today, and at the end of each period.
    "growing_stock": ("year", "wood_type", "volume"),
    # Only in a project with an ending_value: what stands on harvestable land at the end.
    "ending_stock": ("wood_type", "volume"),
    # Only in a project with carbon, in tonnes of CO2. Period 0 is today; the stock is that at each period's end.
    "carbon": ("period", "year", "stock", "change", "retained"),
    "age_classes": ("year", "age_from", "age_to", "area"),
    # With the mills fixed, the NPV gained by: one more unit of a log at the roadside, or of a by-product at a site, in
    # that period; one more unit of yearly capacity; easing a binding rule by one unit.
    "log_values": ("region", "log_type", "period", "value"),
    "byproduct_values": ("site", "byproduct", "period", "value"),
    "capacity_values": ("mill_type", "site", "value"),
    "rule_costs": ("rule", "where", "period", "unit", "value"),
    # Who gains: the forest, whose mill_type and site are blank, and each mill. Money is discounted and weighted, and
    # npv is income + sold_inside - bought_inside - costs - capital. The last two columns are for new mills.
    "accounts": (
        *("mill_type", "site", "income", "sold_inside", "bought_inside", "costs", "capital", "npv"),
        *("return_on_capital", "payback_years"),
    ),
    # Only in a project with rules on money: each party's value under each, and the least that it may be. An NPV has no
    # period. Only a re-priced plan can have a shortfall.
    "money_rules": ("rule", "where", "period", "value", "limit", "shortfall"),
    # The least that a plan with these mills would lose without the treatment, or without ALL_TREATMENTS.
    "treatment_gains": ("treatment", "value"),
    # Clearly different layouts, one row per mill; alternative counts from 1, and loss is NPV given up.
    "alternatives": ("alternative", "npv", "loss", "mill_type", "site", "capacity"),
    # When there is no plan: rules that cannot hold together, and how far each alone would have to give.
    "conflicts": ("rule", "where", "period", "amount", "unit", "message"),
    # Figures to type, each into one cell that is addressed as in a scenario. gives_plan: a solve with it has found one.
    "mends": ("table", "row", "column", "value", "gives_plan", "message"),
}


class Mill(NamedTuple):
    """One open mill of a layout."""

    mill_type: str
    site: str
    capacity: float


class MillStep(NamedTuple):
    """A mill's capacity from the start of a period on. A capacity of 0 closes it."""

    mill_type: str
    site: str
    capacity: float
    period: int


Mills = tuple[Mill | MillStep, ...]  # A layout through time. A `Mill` runs unchanged through all network periods.


@dataclass(frozen=True, eq=False)
class Plan:
    """The answer of one approach to one scenario."""

    approach: Approach
    scenario: str
    status: Status
    fingerprint: str  # Of the project that was solved, with its scenario applied.
    npv: float | None = None  # None for the forest approach.
    bound: float | None = None  # A proven upper limit on the NPV.
    total_volume: float | None = None
    seconds: float = 0.0
    method: str = ""
    harvest: Mapping[str, list[float]] = field(default_factory=dict)
    mills: tuple[Mill, ...] = ()  # Each that ever runs, at its largest size.
    # Of each of the project's terms, discounted and weighted. The NPV is their sum, each with its term's sign.
    present_values: Mapping[str, float] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict, repr=False)
    notes: tuple[str, ...] = ()  # Sentences that the user should read: ties, shortfalls, why there is no plan.
    mills_held: bool = False  # The layout was given, so `status` and `bound` speak of that layout alone.
    is_sustained: bool = False  # Its harvest was planned for the highest that every period reaches.
    steps: tuple[MillStep, ...] = ()  # Of those mills that do not run unchanged through all network periods.

    @property
    def layout(self) -> Mills:
        """The mills with their timing: what to hold fixed for a plan with the same mills."""
        changing = {step[:2] for step in self.steps}
        return *(mill for mill in self.mills if mill[:2] not in changing), *self.steps

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")

    @property
    def broken_rules(self) -> list[str]:
        """The rules on money that it does not keep, now that it has been re-priced."""
        rows = self.tables.get("money_rules")
        return [] if rows is None else list(dict.fromkeys(rows["rule"][rows["shortfall"] > 0]))

    @property
    def terms(self) -> list[Term]:
        """The terms that it has a present value for."""
        return [term for term in TERMS.values() if term.name in self.present_values]

    @property
    def gap(self) -> float | None:
        """The most by which any plan can be better, as a share of this NPV; None if that is unknown."""
        if self.npv is None or self.bound is None:
            return None
        if self.status == "optimal" or self.bound <= self.npv:
            return 0.0
        return (self.bound - self.npv) / abs(self.npv) if self.npv else None

    def table(self, name: str) -> pd.DataFrame:
        """One of PLAN_TABLES; empty if this plan has nothing to put in it."""
        return self.tables[name] if name in self.tables else pd.DataFrame(columns=list(PLAN_TABLES[name]))


def treatments_in(schedule: pd.DataFrame) -> np.ndarray:
    """What is done in each row of a plan's schedule, which has no such column if there can be only clear-cuts."""
    if "treatment" in schedule:
        return np.asarray(schedule["treatment"], dtype=object)
    return np.full(len(schedule), CLEAR_CUT, dtype=object)


def unproven(plan: Plan) -> Plan:
    """The same decisions, without what holds only for the very problem that they were solved for."""
    explanations = (
        "log_values",
        "byproduct_values",
        "capacity_values",
        "rule_costs",
        "alternatives",
        "treatment_gains",
    )
    tables = {name: table for name, table in plan.tables.items() if name not in explanations}
    return replace(plan, status="feasible", bound=None, tables=tables)
