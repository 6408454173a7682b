"""Uncertain prices: one layout for all scenarios, with harvest and flows adapting to each."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from fdss.forest.estate import Estate, estate_key
from fdss.model.industry import Industry
from fdss.model.instance import Instance
from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.scenarios import apply_scenario
from fdss.results.hedge import HEDGED, Hedge, HedgeObjective
from fdss.results.layouts import as_mills
from fdss.results.plan import Mills, Plan
from fdss.solve.control.checks import require_one_of, require_time, require_valid
from fdss.solve.control.clock import Clock
from fdss.solve.control.options import OBJECTIVES, Progress, SolveOptions
from fdss.solve.control.tuning import TIME_SHARE
from fdss.solve.control.verdict import verdict, verdict_without_plan
from fdss.solve.hedge_layout import common_layout


def hedge(
    project: Project,
    objective: HedgeObjective,
    solve: Callable[[SolveOptions], Plan],
    clock: Clock,
    report: Callable[[Progress], None],
) -> Hedge:
    require_one_of("objective", objective, OBJECTIVES)
    require_time(clock.remaining)
    require_valid(project, needs_mills=True)
    require_valid(project, needs_mills=None)
    chances = {row["scenario"]: row["probability"] for row in project.rows("probabilities") if row["probability"] > 0}
    if not chances:
        raise InputError("Give the scenarios their probabilities first, in the table probabilities.")
    chances = {name: chance / sum(chances.values()) for name, chance in chances.items()}
    probabilities = list(chances.values()) if objective == "expected" else None
    instances = _instances(project, list(chances))

    npvs = _Valuations(solve, list(chances), probabilities, clock)
    own: list[Mills] = []
    has_no_plan = False  # In some scenario, whatever the mills.
    for done, name in enumerate(chances):
        report(Progress(f"Finding the best mills for {name}"))
        seconds = clock.remaining * TIME_SHARE.own_best / (len(chances) - done) ** 0.5
        plan = solve(SolveOptions(scenario=name, time_limit=max(seconds, 1e-3)))
        own += [plan.layout] if plan.found else []
        has_no_plan |= plan.status == "infeasible"
    report(Progress("Valuing each layout under every scenario"))
    for mills in own:
        npvs.add(mills)
    report(Progress("Finding one layout for all scenarios"))
    offers = instances[0].mills.options
    starts = [offers.layout(mills) for mills in npvs.ranked()]
    common = common_layout(instances, probabilities, starts, clock.share(TIME_SHARE.common_layout))
    if common.layout is not None:
        npvs.add(as_mills(offers.described(common.layout)))
    layouts = npvs.best_by_scenario()
    best = next((mills for mills in npvs.ranked() if npvs.worth(mills) > -math.inf), None)
    if best is None:
        status = verdict_without_plan(common.is_infeasible or has_no_plan, clock.interruption)
        return Hedge(objective, status, None, (), chances, (), layouts, npvs.regret(layouts), clock.elapsed)
    status = verdict(npvs.worth(best), common.bound, instances[0].money)
    layouts[HEDGED] = best
    plans = npvs.plans[best]
    return Hedge(
        objective, status, npvs.worth(best), best, chances, plans, layouts, npvs.regret(layouts), clock.elapsed
    )


class _Valuations:
    """Layouts, each with its plan under every scenario."""

    def __init__(
        self,
        solve: Callable[[SolveOptions], Plan],
        scenarios: list[str],
        probabilities: list[float] | None,
        clock: Clock,
    ) -> None:
        self._solve = solve
        self._scenarios = scenarios
        self._probabilities = probabilities
        self._clock = clock
        self.plans: dict[Mills, tuple[Plan, ...]] = {}

    def add(self, mills: Mills) -> None:
        """A half-filled table would mislead, so this goes on past the time limit."""
        if mills not in self.plans:
            seconds = max(self._clock.remaining, TIME_SHARE.valuing_seconds)
            options = (SolveOptions(scenario=name, mills=mills, time_limit=seconds) for name in self._scenarios)
            self.plans[mills] = tuple(map(self._solve, options))

    def _npvs(self, mills: Mills) -> np.ndarray:
        return np.array([-math.inf if plan.npv is None else plan.npv for plan in self.plans[mills]])

    def worth(self, mills: Mills) -> float:
        npvs = self._npvs(mills)
        return float(npvs.min() if self._probabilities is None else npvs @ self._probabilities)

    def ranked(self) -> list[Mills]:
        return sorted(self.plans, key=lambda mills: -self.worth(mills))

    def best_by_scenario(self) -> dict[str, Mills]:
        layouts = list(self.plans)
        npvs = np.array([self._npvs(mills) for mills in self.plans])
        columns = zip(self._scenarios, npvs.T, strict=False)
        return {name: layouts[int(column.argmax())] for name, column in columns if column.max() > -math.inf}

    def regret(self, layouts: dict[str, Mills]) -> pd.DataFrame:
        """Regret is the NPV lost against the scenario's own best layout."""
        rows = [(name, plan.scenario, plan.npv) for name, mills in layouts.items() for plan in self.plans[mills]]
        table = pd.DataFrame(rows, columns=["layout", "scenario", "npv"]).astype({"npv": float})
        return table.assign(regret=table.groupby("scenario")["npv"].transform("max") - table["npv"])


def _instances(project: Project, names: list[str]) -> list[Instance]:
    estates: dict[tuple[object, ...], Estate] = {}
    instances = []
    for name in names:
        scenario = apply_scenario(project, name)
        if (key := estate_key(scenario)) not in estates:
            estates[key] = Estate(scenario, with_mills=True)
        instances.append(Instance(scenario, estates[key], Industry(scenario)))
        first = instances[0].mills.options
        last = instances[-1].mills.options
        if not first.offers_the_same(last):
            raise InputError(f"The scenarios {names[0]} and {name} offer different mills, so no layout suits both.")
    return instances
