"""How far the NPV moves when each price or cost, alone, goes down and up."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar

from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.results.plan import Plan
from fdss.solve.control.options import SolveOptions
from fdss.studies.jobs import Report, ShouldStop, StudyProgress, never
from fdss.studies.parameters import Parameter, parameters
from fdss.studies.plan_pool import PlanPool
from fdss.studies.what_if import StoppedError, WhatIf, require_prices

if TYPE_CHECKING:
    from fdss.solve.planner import Planner


@dataclass(frozen=True)
class Bar:
    """The NPV with one parameter lowered, and with it raised."""

    parameter: Parameter
    low: float | None  # The NPV with the parameter lowered; None where no plan was found.
    high: float | None

    @property
    def width(self) -> float:
        return 0.0 if self.low is None or self.high is None else abs(self.high - self.low)


@dataclass(frozen=True)
class Tornado:
    """A one-at-a-time sensitivity analysis, or as much of it as is done."""

    swing: float  # 0.2 for 20% down and up.
    rechoose_mills: bool
    base: Plan | None = None  # None if stopped before it was solved. If it is not `found`, there are no bars.
    bars: tuple[Bar, ...] = ()  # Widest first.
    complete: bool = False
    subject: ClassVar[None] = None  # It moves everything.

    @property
    def has_figures(self) -> bool:
        return bool(self.bars)


def tornado(
    planner: "Planner",
    project: Project,
    swing: float = 0.2,
    rechoose_mills: bool = False,
    options: SolveOptions = SolveOptions(),  # noqa: B008
    on_progress: Report[Tornado] | None = None,
    should_stop: ShouldStop | None = None,
    pool: PlanPool | None = None,
) -> Tornado:
    """Move each price and cost, and the discount rate; harvest and flows always adapt.

    With the same mills, a bar needs no solve if the pool has proven its length closely enough.
    """
    if not 0 < swing <= 1:
        raise InputError("The swing must be above 0% and at most 100%.")
    require_prices(options)
    what_if = WhatIf(planner, project, options, should_stop or never)
    present = what_if.present
    moved = [parameter for parameter in parameters(present) if not (parameter.is_group or parameter.from_zero)]
    result = Tornado(swing, rechoose_mills)
    with suppress(StoppedError):
        base = what_if.best((), options.start)
        result = replace(result, base=base)
        solve = what_if.best if rechoose_mills else what_if.held
        pool = pool if pool and pool.serves(base) and not rechoose_mills else None

        def npv(parameter: Parameter, factor: float) -> float | None:
            known = pool.limits(parameter, factor) if pool else None
            if known and base.npv is not None and known.is_close_beside(base.npv):
                return known.lower
            return solve(parameter.changes(factor), base.layout).npv

        for done, parameter in enumerate(moved if base.found else [], 1):
            low, high = npv(parameter, 1 - swing), npv(parameter, 1 + swing)
            bars = sorted([*result.bars, Bar(parameter, low, high)], key=lambda bar: -bar.width)
            result = replace(result, bars=tuple(bars))
            if on_progress:
                on_progress(StudyProgress(parameter.label, done, len(moved), result))
        result = replace(result, complete=True)
    return result
