"""The mills of a plan: whether they can exist, keep the mill rules, and cost what it says."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fdss.project.project import Project
from fdss.results.audit.findings import Faults, UnreadableError
from fdss.results.plan import Mill, Plan

Place = tuple[str, str]  # A mill type and a site.


@dataclass(frozen=True)
class AuditedLayout:
    """Arrays are by the plan's mills, in their order, and then by network period."""

    capacity: np.ndarray
    capital: np.ndarray
    returned: np.ndarray  # Of each mill's capital, when the network periods end; undiscounted.
    closing_at_once: float  # The cost of closing the mills that never run.


class _Step(NamedTuple):
    period: int
    action: str
    capacity: float
    cost: float


def check_layout(project: Project, plan: Plan, findings: Faults) -> AuditedLayout:
    count = project.settings.network_periods
    existing = {(row["mill_type"], row["site"]): row for row in project.rows("existing_mills")}
    capacities = _capacities(project, plan, findings)
    every = capacities | {place: np.zeros(count) for place in existing if place not in capacities}
    steps = {place: _steps(project, place, by_period, existing.get(place)) for place, by_period in every.items()}
    _check_timing(project, steps, findings)
    _check_tables(project, plan, steps, findings)
    _check_mill_rules(project, capacities, findings)
    if (budget := project.settings.capital_budget) is not None:
        findings.at_most(
            "Capital budget", sum(step.cost for own in steps.values() for step in own), budget, None, budget
        )

    capital = np.zeros((len(capacities), count))
    returned = np.zeros(len(capacities))
    salvage = dict(zip(project.keys("mill_types"), project.values("mill_types", "salvage"), strict=True))
    for mill, (place, by_period) in enumerate(capacities.items()):
        for step in steps[place]:
            capital[mill, step.period - 1] = step.cost
            if step.action in ("build", "expand") and by_period[-1]:
                worn = (1 - salvage[place[0]]) * (count - step.period + 1) / count
                returned[mill] += step.cost * (1 - worn)
    closing = sum(row["closing_cost"] for place, row in existing.items() if place not in capacities)
    return AuditedLayout(np.array(list(capacities.values())).reshape(-1, count), capital, returned, closing)


def _capacities(project: Project, plan: Plan, findings: Faults) -> dict[Place, np.ndarray]:
    """Of each of the plan's mills, in each period."""
    count = project.settings.network_periods
    changing = {step[:2] for step in plan.steps}
    capacities = {mill[:2]: np.full(count, 0.0 if mill[:2] in changing else mill.capacity) for mill in plan.mills}
    if len(capacities) < len(plan.mills):
        raise UnreadableError("The plan has two mills of one type at one site.")
    if unknown := {site for _, site in capacities} - set(project.keys("sites")):
        raise UnreadableError(f"The plan names the site '{min(unknown)}', which the project lacks.")
    for step in sorted(plan.steps, key=lambda step: step.period):
        if step[:2] not in capacities or not 1 <= step.period <= count:
            raise UnreadableError(f"The plan changes {step.mill_type} at {step.site} outside its mills or periods.")
        capacities[step[:2]][step.period - 1 :] = step.capacity
    for mill in plan.mills:
        findings.equal(f"Largest capacity of {' at '.join(mill[:2])}", mill.capacity, capacities[mill[:2]].max())
    return capacities


def _steps(project: Project, place: Place, capacities: np.ndarray, today: dict[str, Any] | None) -> list[_Step]:
    """What must be done, period by period, to give a mill these capacities."""
    steps: list[_Step] = []
    size = today["capacity"] if today else 0.0
    credit = today["expansion_credit"] if today else 0.0
    for period, wanted in enumerate(capacities.tolist(), 1):
        if math.isclose(wanted, size):
            if today and period == 1:
                steps.append(_Step(period, "keep", wanted, today["keep_cost"]))
        elif not wanted:
            steps.append(_Step(period, "close", 0.0, today["closing_cost"] if today else 0.0))
        elif wanted < size or (steps and steps[-1].action == "close"):
            raise _not_on_offer(Mill(*place, wanted))
        else:
            price = _price(project, Mill(*place, wanted))
            steps.append(_Step(period, "expand" if size else "build", wanted, max(price - credit, 0.0)))
            credit = price * project.values("mill_types", "reuse")[project.keys("mill_types").index(place[0])]
        size = wanted
    return steps


def _price(project: Project, mill: Mill) -> float:
    costs = {
        option["site"]: option["capital_cost"]
        for option in project.rows("capacity_options")
        if option["mill_type"] == mill.mill_type and math.isclose(option["capacity"], mill.capacity)
    }
    if (cost := costs.get(mill.site, costs.get(""))) is None:
        raise _not_on_offer(mill)
    return cost


def _not_on_offer(mill: Mill) -> UnreadableError:
    return UnreadableError(f"{mill.mill_type} cannot have a capacity of {mill.capacity:,.10g} at {mill.site}.")


def _check_timing(project: Project, steps: dict[Place, list[_Step]], findings: Faults) -> None:
    for place, own in steps.items():
        for step in own:
            if step.action != "keep" and step.period not in project.settings.building_periods:
                findings.add(f"{' at '.join(place)} changes in period {step.period}, which is no build period.")


def _check_tables(project: Project, plan: Plan, steps: dict[Place, list[_Step]], findings: Faults) -> None:
    """The table of mills sums up each mill's steps, which a plan in stages also lists."""
    due: dict[tuple[Any, ...], tuple[float, str, float]] = {}
    for place, own in steps.items():
        actions = [step.action for step in own] or [""]
        action = "expand" if actions[0] == "keep" and "expand" in actions else actions[0]
        due[place] = max((step.capacity for step in own), default=0.0), action, sum(step.cost for step in own)
    _compare(plan, "mills", ("mill_type", "site"), due, findings)
    if project.settings.has_stages:
        due = {
            (*place, step.period): (step.capacity, step.action, step.cost) for place in steps for step in steps[place]
        }
        _compare(plan, "mill_steps", ("mill_type", "site", "period"), due, findings)


def _compare(
    plan: Plan, name: str, key: tuple[str, ...], due: dict[tuple[Any, ...], tuple[float, str, float]], findings: Faults
) -> None:
    table = plan.table(name)
    rows = zip(*(table[column].tolist() for column in (*key, "capacity", "action", "capital_cost")), strict=True)
    stated = {row[: len(key)]: row[len(key) :] for row in rows}
    if stated.keys() != due.keys() or len(table) != len(due):
        raise UnreadableError(f"The table of {name.replace('_', ' ')} does not list the plan's mills and closures.")
    for row, (capacity, action, cost) in due.items():
        mill = " at ".join(row[:2])
        findings.equal(f"Capacity of {mill}", stated[row][0], capacity)
        findings.equal(f"Capital cost of {mill}", stated[row][2], cost)
        if stated[row][1] != action:
            findings.add(f"{mill}: the plan says '{stated[row][1]}' but it is '{action}'.")


def _check_mill_rules(project: Project, capacities: dict[Place, np.ndarray], findings: Faults) -> None:
    for rule in project.rows("mill_rules"):
        present = any(
            mill_type == rule["mill_type"]
            and rule["site"] in ("", site)
            and (math.isnan(rule["period"]) or rule["period"] == period)
            and (capacity > 0 if math.isnan(rule["capacity"]) else math.isclose(rule["capacity"], capacity))
            for (mill_type, site), by_period in capacities.items()
            for period, capacity in enumerate(by_period.tolist(), 1)
        )
        if present != (rule["rule"] == "require"):
            findings.add(f"The rule to {rule['rule']} {rule['mill_type']} at {rule['site'] or 'any site'} is broken.")
