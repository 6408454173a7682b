"""Each mill's case: what a plan gains over the best one without that mill, and over the best with no new investment."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar

from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.scenarios import apply_changes, apply_scenario
from fdss.project.schema import BASE_SCENARIO
from fdss.results.plan import NEW_MILL_ACTIONS, Mill, Plan, Status
from fdss.solve.control.options import SolveOptions
from fdss.studies.jobs import Report, ShouldStop, StudyProgress, never
from fdss.studies.what_if import StoppedError, WhatIf

if TYPE_CHECKING:
    from fdss.solve.planner import Planner

_SAME_PLAN = 2e-4  # Two solves for one layout give NPVs within this share of each other.


@dataclass(frozen=True)
class MillCase:
    """The plan against the best that was found without one of its investments, or without them all."""

    mill: Mill | None  # None for all new investment together.
    action: str  # What the plan does with it: build, expand or keep.
    status: Status  # Of the plan without it. The rest is known only if there is one.
    npv: float | None = None
    bound: float | None = None  # No plan without it is worth more.
    mills: tuple[Mill, ...] = ()
    extra_capital: float | None = None  # What the plan spends beyond that one.
    rate_of_return: float | None = None  # Of the difference in cash; see results/returns.py for both.
    payback_years: float | None = None


@dataclass(frozen=True)
class MillCases:
    """The cases of one plan, or as many as are done."""

    npv: float
    mills: tuple[Mill, ...]
    cases: tuple[MillCase, ...] = ()
    complete: bool = False
    subject: ClassVar[None] = None  # It looks at every mill.

    @property
    def has_figures(self) -> bool:
        return bool(self.cases)

    def is_about(self, plan: Plan) -> bool:
        """Whether this answer to the same question has the mills and the NPV that were studied."""
        is_as_good = plan.npv is not None and math.isclose(plan.npv, self.npv, rel_tol=_SAME_PLAN)
        return is_as_good and sorted(plan.mills) == sorted(self.mills)


def mill_cases(
    planner: "Planner",
    project: Project,
    plan: Plan,
    options: SolveOptions,
    on_progress: Report[MillCases] | None = None,
    should_stop: ShouldStop | None = None,
) -> MillCases:
    """Plan again without each mill, choosing all else afresh. `options` has the plan's scenario and what-if."""
    present = apply_changes(apply_scenario(project, options.scenario), options.changes)
    if plan.npv is None or plan.fingerprint != present.fingerprint:
        raise InputError("The mills' cases need a plan with an NPV that is up to date. Solve first.")
    # A brief search from the plan's own mills could miss a good plan without one of them, and so flatter that mill.
    options = replace(options, approach=plan.approach, scenario=BASE_SCENARIO, changes=(), start=None, mills=None)
    rows = plan.table("mills")
    actions = {(row.mill_type, row.site): str(row.action) for row in rows.itertuples()}
    questions: list[tuple[Mill | None, str]] = [(None, "build")] if rows["action"].isin(NEW_MILL_ACTIONS).any() else []
    questions += [(mill, actions[mill[:2]]) for mill in plan.mills]
    result = MillCases(plan.npv, plan.mills)
    with suppress(StoppedError):
        for done, (mill, action) in enumerate(questions):
            if on_progress:
                message = f"Planning without {mill.mill_type} at {mill.site}" if mill else "Planning without investment"
                on_progress(StudyProgress(message, done, len(questions), result))
            other = _best_without(WhatIf(planner, present, options, should_stop or never), mill, action)
            result = replace(result, cases=(*result.cases, _case(present, plan, mill, action, other)))
        result = replace(result, complete=True)
    return result


def _best_without(what_if: WhatIf, mill: Mill | None, action: str) -> Plan | None:
    """None if a mill rule requires what is to be done without."""
    project = what_if.project
    if mill is None and not project.row_count("existing_mills"):
        return what_if.held((), ())
    if mill is None:
        project = project.with_tables({"capacity_options": []})
    elif action == "expand":
        project = _without_offers(project, mill)
    else:
        is_its = (project.cells("mill_rules", "mill_type") == mill.mill_type) & (
            project.cells("mill_rules", "site") == mill.site
        )
        if "require" in project.cells("mill_rules", "rule")[is_its]:
            return None
        ban = {"mill_type": mill.mill_type, "site": mill.site, "rule": "forbid"}
        project = project.with_only_rows("mill_rules", ~is_its).with_rows("mill_rules", [ban])
    try:
        return replace(what_if, project=project).best((), None)
    except InputError as error:
        if all(problem.table == "mill_rules" for problem in error.problems):
            return None
        raise


def _without_offers(project: Project, mill: Mill) -> Project:
    """The project in which no size of this mill's type is on offer at its site."""
    offers = project.rows("capacity_options")
    kept = {(row["mill_type"], row["capacity"], row["site"]): row for row in offers}
    for row in offers:
        if row["mill_type"] == mill.mill_type and not row["site"]:
            for site in project.keys("sites"):  # A site's own option replaces the general one.
                kept.setdefault((mill.mill_type, row["capacity"], site), row | {"site": site})
    gone = ((mill.mill_type, ""), (mill.mill_type, mill.site))
    return project.with_tables({"capacity_options": [row for key, row in kept.items() if key[::2] not in gone]})


def _case(project: Project, plan: Plan, mill: Mill | None, action: str, other: Plan | None) -> MillCase:
    from fdss.results.accounts import DatedCash, dated_cash
    from fdss.results.returns import payback, rate_of_return

    if other is None or other.npv is None:
        return MillCase(mill, action, "infeasible" if other is None else other.status)
    own, others = dated_cash(plan, project), dated_cash(other, project)
    difference = DatedCash(own.during - others.during, own.at_start - others.at_start)
    capital = [float(each.table("cash_flow")["capital"].sum()) for each in (plan, other)]
    return MillCase(
        mill,
        action,
        other.status,
        other.npv,
        other.bound,
        other.mills,
        extra_capital=capital[0] - capital[1],
        rate_of_return=rate_of_return(difference, project.settings),
        payback_years=payback(difference, project.settings),
    )
