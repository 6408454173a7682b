"""Work for the solver process, and how it reports and is stopped. That process imports this, so it is free of Qt."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from fdss.project.project import Project
from fdss.results.hedge import Hedge, HedgeObjective
from fdss.results.plan import Plan
from fdss.solve.control.options import Progress, SolveOptions

if TYPE_CHECKING:
    from fdss.solve.planner import Planner
    from fdss.solve.stand_choices import StandChoice

Result = TypeVar("Result")


@dataclass(frozen=True)
class StudyProgress(Generic[Result]):
    """How far a study has come."""

    message: str
    done: int
    total: int
    partial: Result  # What the study would return if it were stopped now.


Report = Callable[[StudyProgress[Result]], None]
ShouldStop = Callable[[], bool]


def never() -> bool:
    return False


class StudyJob(Generic[Result]):
    """Calls `function(planner, *arguments, report, should_stop, **more)`, or the same without the planner."""

    def __init__(
        self, function: Callable[..., Result], *arguments: object, with_planner: bool = True, **more: object
    ) -> None:
        self.seconds_to_stop = 0.0  # How long it may take to stop, if that is more than usual.
        self._function = function
        self._arguments = arguments
        self._more = more
        self._with_planner = with_planner

    def __call__(self, planner: "Planner", report: Callable[[Any], None], should_stop: ShouldStop) -> Result:
        arguments = (planner, *self._arguments) if self._with_planner else self._arguments
        return self._function(*arguments, report, should_stop, **self._more)


def hedge(
    planner: "Planner",
    project: Project,
    objective: HedgeObjective,
    time_limit: float,
    report: Callable[[Progress], None],
    should_stop: ShouldStop,
) -> Hedge:
    """Find one layout for all scenarios. Naming the planner's method instead would load the solver in the window."""
    return planner.hedge(project, objective, time_limit, report, should_stop)


def prove(
    planner: "Planner",
    project: Project,
    options: SolveOptions,
    report: Callable[[float], None],
    should_stop: ShouldStop,
) -> Plan:
    """Report each tighter bound on a plan that is shown already. Gives the last plan, which may be a better one."""
    has_better_plan = False

    def on_progress(progress: Progress) -> None:
        nonlocal has_better_plan
        if progress.plan is not None:
            has_better_plan = progress.plan.layout != options.to_prove
            if progress.plan.bound is not None:
                report(progress.plan.bound)

    (plan,) = planner.solve(project, options, on_progress, lambda: has_better_plan or should_stop())
    return plan


def weigh_stand(
    planner: "Planner",
    project: Project,
    options: SolveOptions,
    fingerprint: str,
    stand: int,
    report: Callable[[str], None],
    should_stop: ShouldStop,
) -> "list[StandChoice] | None":
    """Give a stand's choices in the plan with this fingerprint, approach and mills; None if no prices came in time.

    Losses are in NPV for an integrated plan. The other approaches choose the harvest by volume, so theirs are in that.
    """
    from fdss.solve.stand_choices import stand_choices

    if options.approach != "integrated":
        options = replace(options, approach="forest", mills=None)
    solved = planner.prices_of(fingerprint, options.mills)
    if solved is None:
        report("Working out the plan's prices again")
        planner.solve(project, options, None, should_stop)
        solved = planner.prices_of(fingerprint, options.mills)
    return None if solved is None else stand_choices(*solved, stand)
