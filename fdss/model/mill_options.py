"""The mills that can be chosen, what each costs, and the rules on choosing them.

The network periods fall into stages, each of which begins at a build period. An option is all that becomes of one mill:
its size in each stage. Without stages it is just a size.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

from fdss.project.problems import InputError
from fdss.project.project import Project

Layout = tuple[int, ...]  # The chosen options, in order; at most one per slot.
# A mill type, a site and a capacity; and for a mill that changes, the period from which it has that capacity.
Sized = tuple[str, str, float] | tuple[str, str, float, int]

BUDGET = "Capital budget"
IDLE = -1  # As a rung: the mill is not yet built, or has closed.
ACTIONS = ("", "build", "keep", "expand", "close")  # What is done at the start of a stage.


@dataclass(frozen=True)
class LayoutRule:
    """lower <= the sum of `amounts` over the chosen options <= upper."""

    rule: str
    where: str
    amounts: np.ndarray
    lower: float
    upper: float
    unit: str = "mills"

    @cached_property
    def scale(self) -> float:
        return float(np.abs(self.amounts).max(initial=0.0)) or 1.0

    def miss(self, layout: Layout) -> float:
        total = float(self.amounts[list(layout)].sum())
        miss = max(self.lower - total, total - self.upper)
        return miss if miss > 1e-9 * self.scale else 0.0


class _Slot(NamedTuple):
    """A mill type at a site, both as rows of their tables, with its options. Those arrays are [option, stage]."""

    mill_type: int
    site: int
    closing_cost: float
    exists: bool
    sizes: np.ndarray  # Its ladder, smallest first. An existing mill's lowest rung is today's size.
    rungs: np.ndarray
    actions: np.ndarray  # Positions in ACTIONS.
    costs: np.ndarray


class MillOptions:
    """A slot is a mill type at a site. Its options are listed together, smallest first."""

    def __init__(self, project: Project) -> None:
        settings = project.settings
        self.mill_types = project.keys("mill_types")
        self.sites = project.keys("sites")
        self.is_staged = settings.has_stages
        self.stage_starts = np.array(settings.stage_starts) - 1  # Periods, from 0.
        self.stage_of = np.searchsorted(self.stage_starts, np.arange(settings.network_periods), side="right") - 1
        self._may_begin_at_once = 1 in settings.building_periods
        slots = self._slots(project)
        self.slot_type = np.array([slot.mill_type for slot in slots], dtype=int)
        self.slot_site = np.array([slot.site for slot in slots], dtype=int)
        self.closing_cost = np.array([slot.closing_cost for slot in slots], dtype=float)
        self.exists = np.array([slot.exists for slot in slots], dtype=bool)
        self.sizes = [slot.sizes for slot in slots]
        self.slot = np.repeat(np.arange(len(slots)), [len(slot.rungs) for slot in slots])
        self.mill_type = self.slot_type[self.slot]
        self.site = self.slot_site[self.slot]

        def by_stage(parts: list[np.ndarray], kind: type) -> np.ndarray:
            return np.vstack([np.zeros((0, len(self.stage_starts)), dtype=kind), *parts])

        self.rungs = by_stage([slot.rungs for slot in slots], int)
        self.capacities = by_stage([np.append(slot.sizes, 0.0)[slot.rungs] for slot in slots], float)
        self.step_action = by_stage([slot.actions for slot in slots], int)
        self.step_cost = by_stage([slot.costs for slot in slots], float)
        self.capacity = self.capacities.max(axis=1, initial=0.0)
        self.capital = self.step_cost.sum(axis=1)
        # What choosing an option adds to the cost of closing every mill at once.
        self.added_capital = self.capital - self.closing_cost[self.slot]
        self.rules = self._rules(project)

    def _slots(self, project: Project) -> list[_Slot]:
        existing = {(row["mill_type"], row["site"]): row for row in project.rows("existing_mills")}
        offers: dict[tuple[str, str], dict[float, float]] = {}
        for row in project.rows("capacity_options"):
            offers.setdefault((row["mill_type"], row["site"]), {})[row["capacity"]] = row["capital_cost"]
        slots = []
        for type_index, (mill_type, reuse) in enumerate(
            zip(self.mill_types, project.values("mill_types", "reuse"), strict=True)
        ):
            for site_index, site in enumerate(self.sites):
                today = existing.get((mill_type, site))
                offered = offers.get((mill_type, ""), {}) | offers.get((mill_type, site), {})
                if today is not None:
                    offered = {size: cost for size, cost in offered.items() if size > today["capacity"]}
                    offered[today["capacity"]] = 0.0
                sizes, prices = np.array(sorted(offered.items()), dtype=float).reshape(-1, 2).T
                rungs = _courses(len(sizes), today is not None, len(self.stage_starts), self._may_begin_at_once)
                if len(rungs):
                    closing_cost = today["closing_cost"] if today else 0.0
                    steps = _steps(rungs, prices, today, reuse)
                    slots.append(_Slot(type_index, site_index, closing_cost, today is not None, sizes, rungs, *steps))
        return slots

    @property
    def slot_names(self) -> list[str]:
        pairs = zip(self.slot_type, self.slot_site, strict=True)
        return [f"{self.mill_types[mill_type]} at {self.sites[site]}" for mill_type, site in pairs]

    @property
    def size_count(self) -> int:
        """Of all slots together. Without stages, that is the number of options."""
        return sum(map(len, self.sizes))

    @property
    def allowed(self) -> np.ndarray:
        """False for options that a rule forbids outright."""
        banned = [rule.amounts > 0 for rule in self.rules if rule.upper == 0 and rule.rule != BUDGET]
        return ~np.any([np.zeros(len(self.slot), dtype=bool), *banned], axis=0)

    @property
    def required_sizes(self) -> np.ndarray:
        """True for options that a rule asks for by their size."""
        asked = np.zeros(len(self.slot), dtype=bool)
        for rule in self.rules:
            if (
                rule.lower > 0
                and np.count_nonzero(rule.amounts) < np.isin(self.slot, self.slot[rule.amounts > 0]).sum()
            ):
                asked |= rule.amounts > 0
        return asked

    def violation(self, layout: Layout) -> float:
        """0 if the layout keeps every rule; otherwise about the number of mills by which it misses."""
        return sum(rule.miss(layout) / rule.scale for rule in self.rules)

    def offers_the_same(self, other: "MillOptions") -> bool:
        """Whether a layout means the same mills in both, whatever they cost."""
        arrays = ("slot", "capacities", "stage_starts")
        alike = (np.array_equal(getattr(self, name), getattr(other, name)) for name in arrays)
        return self.slot_names == other.slot_names and all(alike)

    def of_slot(self, slot: int) -> np.ndarray:
        return np.arange(*np.searchsorted(self.slot, [slot, slot + 1]))

    def nearest(self, offers: np.ndarray, capacities: Sequence[float] | np.ndarray) -> int:
        """Of these options, the one whose capacity in each stage is most like this."""
        return int(offers[np.abs(self.capacities[offers] - capacities).sum(axis=1).argmin()])

    def resized(self, layout: Layout, steps: int) -> Layout:
        """Every mill so many sizes larger, as far as there are any."""
        resized = []
        for option in layout:
            sizes = self.sizes[self.slot[option]]
            wanted = sizes[np.clip(self.rungs[option] + steps, 0, len(sizes) - 1)] * (self.rungs[option] != IDLE)
            resized.append(self.nearest(self.of_slot(self.slot[option]), wanted))
        return tuple(resized)

    def clearly_different(self, layouts: Iterable[Layout]) -> list[Layout]:
        """In their order, those that differ from all kept before them in where mills stand, not just in size."""
        kept: dict[frozenset[int], Layout] = {}
        for layout in layouts:
            slots = frozenset(self.slot[list(layout)].tolist())
            if all(len(slots ^ other) >= max(1, len(other) / 3) for other in kept):
                kept[slots] = layout
        return list(kept.values())

    def mills(self, layout: Layout) -> list[tuple[str, str, float]]:
        """Each at its largest size."""
        return [
            (self.mill_types[self.mill_type[option]], self.sites[self.site[option]], float(self.capacity[option]))
            for option in layout
        ]

    def described(self, layout: Layout) -> list[Sized]:
        """In a way that `layout` reads back: a mill that changes has an entry for each change."""
        entries: list[Sized] = []
        for option, mill in zip(layout, self.mills(layout), strict=True):
            capacities = self.capacities[option]
            changes = np.flatnonzero(np.diff(capacities, prepend=0.0))
            if changes.tolist() == [0]:
                entries.append(mill)
            else:
                entries += [(*mill[:2], float(capacities[at]), int(self.stage_starts[at]) + 1) for at in changes]
        return sorted(entries, key=len)

    def layout(self, mills: Iterable[Sized], strict: bool = True) -> Layout:
        """The options that these mills are. Unless strict, a mill that is not on offer becomes the nearest that is.

        An entry without a period holds from period 1. Until its first entry, an existing mill runs as it does today.
        """
        changes: dict[tuple[str, str], dict[int, float]] = {}
        for entry in mills:
            period = entry[3] if len(entry) == 4 else 1
            if strict and period in changes.setdefault(entry[:2], {}):
                raise InputError(f"The layout lists {entry[0]} at {entry[1]} twice.")
            changes.setdefault(entry[:2], {})[period] = entry[2]
        chosen = (self._option(*place, by_period, strict) for place, by_period in changes.items())
        return tuple(sorted(option for option in chosen if option is not None))

    def _option(self, mill_type: str, site: str, changes: dict[int, float], strict: bool) -> int | None:
        offers = np.flatnonzero(self._at(mill_type, site))
        sizes = self.sizes[self.slot[offers[0]]] if len(offers) else np.zeros(0)
        wanted = np.full(len(self.stage_starts), sizes[0] if len(offers) and self.exists[self.slot[offers[0]]] else 0.0)
        for period, capacity in sorted(changes.items()):
            if strict and (capacity or changes.keys() == {1}) and not _are_close(sizes, capacity).any():
                on_offer = ", ".join(f"{size:.12g}" for size in sizes) or "none"
                mill = f"{mill_type} of capacity {capacity:.12g}"
                raise InputError(f"No {mill} can stand at {site}. On offer: {on_offer}.")
            if strict and period - 1 not in self.stage_starts:
                raise InputError(f"{mill_type} at {site} cannot change in period {period}, which is no build period.")
            wanted[self.stage_starts >= period - 1] = capacity
        if not (len(offers) and wanted.any()):
            return None
        option = self.nearest(offers, wanted)
        if strict and not _are_close(self.capacities[option], wanted).all():
            rule = "A mill changes only in build periods, and only grows until it closes for good."
            raise InputError(f"{mill_type} at {site} cannot have those capacities in those periods. {rule}")
        return option

    def _at(self, mill_type: str, site: str) -> np.ndarray:
        """For each option, whether it is of this mill. A blank site matches all."""
        matches = np.array(self.mill_types, dtype=object)[self.slot_type] == mill_type
        if site:
            matches &= np.array(self.sites, dtype=object)[self.slot_site] == site
        return matches[self.slot]

    def _matching(self, rule: dict[str, Any]) -> np.ndarray:
        """For each option, whether the rule's mill runs in it: in the rule's period, or else in any."""
        capacities = self.capacities
        if not math.isnan(rule["period"]):
            capacities = capacities[:, self.stage_of[int(rule["period"]) - 1 : int(rule["period"])]]
        runs = capacities > 0 if math.isnan(rule["capacity"]) else _are_close(capacities, rule["capacity"])
        return self._at(rule["mill_type"], rule["site"]) & runs.any(axis=1)

    def _rules(self, project: Project) -> list[LayoutRule]:
        rules = []
        for row in project.rows("mill_rules"):
            amounts = self._matching(row).astype(float)
            where = f"{row['mill_type']} at {row['site'] or 'any site'}"
            where += "" if math.isnan(row["period"]) else f" in period {row['period']:.0f}"
            if row["rule"] == "require":
                rules.append(LayoutRule("Required mill", where, amounts, 1.0, math.inf))
            else:
                rules.append(LayoutRule("Forbidden mill", where, amounts, -math.inf, 0.0))
        for slot in () if self._may_begin_at_once else np.flatnonzero(self.exists):
            amounts = (self.slot == slot).astype(float)
            rules.append(LayoutRule("No closing before a build period", self.slot_names[slot], amounts, 1.0, math.inf))
        if (budget := project.settings.capital_budget) is not None:
            spare = budget - self.closing_cost.sum()
            rules.append(
                LayoutRule(BUDGET, "all mills", self.added_capital, -math.inf, spare, project.settings.currency)
            )
        return rules


def _are_close(capacities: np.ndarray, wanted: np.ndarray | float) -> np.ndarray:
    return np.isclose(capacities, wanted, rtol=1e-9, atol=0)


@cache
def _courses(size_count: int, exists: bool, stages: int, may_begin_at_once: bool) -> np.ndarray:
    """Every way for a mill to climb its ladder of sizes and perhaps close, as rungs [option, stage]."""
    today = 0 if exists else IDLE
    courses = [
        (*rungs, *[IDLE] * (stages - length))
        for length in range(1, stages + 1)
        for rungs in combinations_with_replacement(range(today, size_count), length)
        if rungs[-1] != IDLE and (may_begin_at_once or rungs[0] == today)
    ]
    return np.array(sorted(courses, key=lambda rungs: (max(rungs), rungs)), dtype=int).reshape(-1, stages)


def _steps(
    rungs: np.ndarray, prices: np.ndarray, today: dict[str, Any] | None, reuse: float
) -> tuple[np.ndarray, np.ndarray]:
    """What is done at the start of each stage, and what that costs. `prices` are the capital costs of the rungs."""
    before = np.column_stack([np.full(len(rungs), IDLE if today is None else 0), rungs[:, :-1]])
    is_as_today = (before == 0) & (today is not None)
    today = today or dict.fromkeys(("keep_cost", "closing_cost", "expansion_credit"), 0.0)
    credit = np.where(is_as_today, today["expansion_credit"], reuse * prices[before])
    steps = {
        "build": ((before == IDLE) & (rungs != IDLE), prices[rungs]),
        "keep": (is_as_today & (rungs == 0) & (np.arange(rungs.shape[1]) == 0), today["keep_cost"]),
        "expand": ((before != IDLE) & (rungs > before), np.maximum(prices[rungs] - credit, 0.0)),
        "close": ((before != IDLE) & (rungs == IDLE), today["closing_cost"]),
    }
    is_done, costs = zip(*steps.values(), strict=True)
    return np.select(is_done, [ACTIONS.index(action) for action in steps], 0), np.select(is_done, costs, 0.0)
