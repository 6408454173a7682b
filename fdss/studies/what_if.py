"""Solves of one project with changes: for the what-if on the screen, the sweeps and the tornado chart."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Final, Literal

from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.scenarios import Change, apply_changes, apply_scenario
from fdss.results.plan import Mills, Plan
from fdss.solve.control.options import Progress, SolveOptions
from fdss.studies.jobs import ShouldStop

if TYPE_CHECKING:
    from fdss.solve.planner import Planner

Answer = Literal["repriced", "same mills", "new mills"]
REPRICED: Final = "repriced"
SAME_MILLS: Final = "same mills"
NEW_MILLS: Final = "new mills"
ANSWERS: Final = (REPRICED, SAME_MILLS, NEW_MILLS)  # Each chooses more again than the one before.


@dataclass(frozen=True)
class WhatIfProgress:
    """What a what-if is doing, or one of its answers."""

    message: str
    answer: Answer = NEW_MILLS  # Which answer `plan` is.
    plan: Plan | None = None
    finished: bool = False  # No better plan is to come for this answer.


def answer_what_if(
    planner: "Planner",
    project: Project,
    options: SolveOptions,
    mills: Mills,
    same_mills_first: bool,
    report: Callable[[WhatIfProgress], None],
    should_stop: ShouldStop,
) -> WhatIfProgress:
    """Give the plan with the mills re-chosen. Better plans are reported on the way, first those with the same mills."""

    def solved(answer: Answer, message: str, options: SolveOptions) -> WhatIfProgress:
        def on_progress(progress: Progress) -> None:
            if progress.plan and progress.plan.approach == options.approach:
                report(WhatIfProgress("", answer, progress.plan))

        report(WhatIfProgress(message))
        (plan,) = planner.solve(project, options, on_progress, should_stop)
        return WhatIfProgress("", answer, plan, finished=True)

    if same_mills_first:
        held = solved(SAME_MILLS, "Re-optimising harvest and flows", replace(options, mills=mills))
        if should_stop():
            return held
        report(held)
    message = "Re-choosing the mills" if project.row_count("mill_types") else "Planning again"
    return solved(NEW_MILLS, message, replace(options, start=mills))


class StoppedError(Exception):
    """The user stopped the study; the solve that was cut short must not count."""


def require_prices(options: SolveOptions) -> None:
    if options.approach not in ("integrated", "separate"):
        raise InputError("Prices are studied under one approach: integrated or separate.")


@dataclass(frozen=True)
class WhatIf:
    """One project, to be solved again and again with changes."""

    planner: "Planner"
    project: Project
    options: SolveOptions
    should_stop: ShouldStop

    def __post_init__(self) -> None:
        if self.options.approach == "both":
            raise InputError("A study is made under one approach, not both.")

    @property
    def present(self) -> Project:
        """The project as the study finds it, with its scenario and what-if."""
        return apply_changes(apply_scenario(self.project, self.options.scenario), self.options.changes)

    def best(self, changes: tuple[Change, ...], start: Mills | None) -> Plan:
        """Mills re-chosen, from a layout that was good nearby."""
        return self._solve(replace(self.options, changes=self.options.changes + changes, start=start))

    def held(self, changes: tuple[Change, ...], mills: Mills) -> Plan:
        """Harvest and flows re-optimised for these mills."""
        return self._solve(replace(self.options, changes=self.options.changes + changes, start=None, mills=mills))

    def _solve(self, options: SolveOptions) -> Plan:
        if self.should_stop():
            raise StoppedError
        (plan,) = self.planner.solve(self.project, options, None, self.should_stop)
        if self.should_stop():
            raise StoppedError
        return plan
