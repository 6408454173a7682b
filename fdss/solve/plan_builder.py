"""From what the solvers found to audited plans, during the solve and at its end."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fdss.project.project import Project
from fdss.results.accounts import priced
from fdss.results.audit import audit
from fdss.results.caveats import caveats
from fdss.results.formatting import counted, quantity
from fdss.results.harvest_tables import Harvest, harvest_from, long_table
from fdss.results.mill_tables import step_table
from fdss.results.plan import Mill, MillStep, Plan
from fdss.results.words import TELLING_GAP, gap_text
from fdss.solve.backends.clp import SolverError
from fdss.solve.control.clock import Clock
from fdss.solve.control.options import Progress
from fdss.solve.control.verdict import verdict
from fdss.solve.lp.fixed_layout import Solution
from fdss.solve.lp.incumbent import Incumbent

_PATIENCE = 5.0  # Between streamed plans, wait this many times what the last one took to make.
_BOUND_INTERVAL = 0.5
_CAUSES = {"time_limit": "the time limit", "stopped": "a stop", "numerical": "numerical trouble"}
_TIE = (
    "Several harvest plans usually tie for the best by volume, and this is one of them. The same one is taken every "
    "time; another could have another NPV, and suit other mills if there are any."
)


class PlanBuilder:
    """`blank` holds the plan's approach, scenario and fingerprint. `harvest` is given if it was fixed."""

    def __init__(
        self,
        project: Project,
        blank: Plan,
        clock: Clock,
        on_progress: Callable[[Progress], None] | None,
        harvest: Harvest | None = None,
    ) -> None:
        self._project = project
        self._blank = blank
        self._clock = clock
        self._on_progress = on_progress
        self._harvest = harvest
        self._made: tuple[Solution, Plan] | None = None
        self._quiet_until = 0.0

    def stream(self, incumbent: Incumbent) -> None:
        if self._on_progress is None or incumbent.best is None or time.monotonic() < self._quiet_until:
            return
        is_new = self._made is None or self._made[0] is not incumbent.best
        begun = time.monotonic()
        if is_new or begun > self._quiet_until + _BOUND_INTERVAL:
            plan = self.plan(incumbent)
            message = "Found a better plan" if is_new else "Proving how good the plan is"
            if (gap := _small_gap(incumbent)) is not None:
                message += f", within {gap} of the best"
            self._on_progress(Progress(message, plan))
            self._quiet_until = time.monotonic() + _PATIENCE * (time.monotonic() - begun)

    def plan(self, incumbent: Incumbent) -> Plan:
        solution = incumbent.best
        assert solution is not None
        if self._made is None or self._made[0] is not solution:
            self._made = solution, self._audited(incumbent, solution)
        plan = self._made[1]
        value = self._audited_value(plan)
        status = verdict(value, incumbent.bound, incumbent.instance.money)
        plan = replace(plan, status=status, seconds=self._clock.elapsed, method=incumbent.method)
        if status != "optimal" and incumbent.cut_short_by:
            note = f"The search was cut short by {_CAUSES[incumbent.cut_short_by]}; a full one may find a better plan."
            plan = replace(plan, notes=(*plan.notes, note))
        if plan.npv is None:
            return plan if status == "optimal" else replace(plan, notes=(*plan.notes, _volume_gap(incumbent)))
        bound = float(max(incumbent.bound, plan.npv)) if math.isfinite(incumbent.bound) else None
        return replace(plan, bound=bound, tables={**plan.tables, "alternatives": incumbent.alternatives()})

    def _audited_value(self, plan: Plan) -> float:
        """What the solve maximises, from the plan's own figures: the NPV, or the volume less the flow penalty."""
        if plan.npv is not None:
            return plan.npv
        missed = float(plan.table("shortfalls")["volume"].sum())
        return (plan.total_volume or 0.0) - (self._project.settings.flow_penalty or 0.0) * missed

    def _audited(self, incumbent: Incumbent, solution: Solution) -> Plan:
        project = self._project
        instance = incumbent.instance
        harvest = self._harvest
        if harvest is None:
            assert solution.guess.allocation is not None
            harvest = harvest_from(project, instance.estate, solution.guess.allocation)
        plan = replace(
            self._blank,
            status="feasible",
            is_sustained=self._blank.approach != "integrated" and project.settings.forest_objective == "sustained",
            total_volume=float(harvest.volume.sum()),
            harvest=dict(zip(instance.estate.wood_types, harvest.volume.tolist(), strict=True)),
            tables=harvest.tables | solution.tables,
            notes=self._notes(harvest) + caveats(project, harvest.tables["schedule"], instance.industry is not None),
        )
        if instance.industry is not None:
            logs = harvest.logs[..., : instance.estate.network_periods].transpose(0, 2, 1)
            periods = np.arange(1, logs.shape[1] + 1)
            table = long_table(
                logs, "volume", region=instance.mills.regions, period=periods, log_type=instance.mills.log_types
            )
            options = instance.mills.options
            mills = tuple(Mill(*mill) for mill in options.mills(solution.layout))
            steps = tuple(MillStep(*entry) for entry in options.described(solution.layout) if len(entry) == 4)
            tables = {**plan.tables, "region_logs": table}
            if options.is_staged:
                tables["mill_steps"] = step_table(instance.mills, solution.layout)
            plan = priced(replace(plan, mills=mills, steps=steps, tables=tables), project)
        if faults := audit(project, plan):
            raise SolverError("A plan failed its audit, and is not shown: " + " ".join(faults[:3]))
        return plan

    def _notes(self, harvest: Harvest) -> tuple[str, ...]:
        notes = [_TIE] if self._blank.approach != "integrated" and harvest.is_tied else []
        for wood, missed in zip(self._project.keys("wood_types"), harvest.shortfall, strict=True):
            if missed.any():
                amount = quantity(float(missed.sum()), self._project.settings.volume_unit)
                periods = counted(int(np.count_nonzero(missed)), "period")
                notes.append(
                    f"The harvest of {wood} misses its flow rule by {amount} over {periods}, at the flow penalty."
                )
        return tuple(notes)


def _small_gap(incumbent: Incumbent) -> str | None:
    """Rounded up; None where it is too wide to say anything about the plan."""
    gap = (incumbent.bound - incumbent.value) / (abs(incumbent.value) or math.nan)
    return gap_text(gap) if gap <= TELLING_GAP else None


def _volume_gap(incumbent: Incumbent) -> str:
    gap = _small_gap(incumbent)
    return "This harvest is not proven the best" + ("." if gap is None else f", but none is more than {gap} better.")
