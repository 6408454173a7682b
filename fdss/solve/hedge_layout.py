"""The search for one layout that suits several scenarios."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from fdss.model.instance import Instance
from fdss.model.mill_options import Layout
from fdss.model.two_stage import two_stage
from fdss.solve.backends.clp import SolverError
from fdss.solve.backends.mip import solve_mip
from fdss.solve.conflicts.rule_models import layout_keeping_rules
from fdss.solve.control.clock import Clock, Interrupted
from fdss.solve.control.regime import regime_of
from fdss.solve.control.tuning import POLISH, PROOF, SEARCH
from fdss.solve.search.evaluators import ExactEvaluator, ScreenedEvaluator
from fdss.solve.search.iterated import IteratedLocalSearch
from fdss.solve.search.landscape import AllScenarios, ScenarioLandscape
from fdss.solve.search.local_search import LocalSearch
from fdss.solve.search.polish import descend_exactly
from fdss.solve.search.starts import search_sample
from fdss.solve.strategy import search_budget, whole_choice


@dataclass
class CommonLayout:
    """What is known of the best layout for all scenarios."""

    layout: Layout | None = None
    bound: float = math.inf
    is_infeasible: bool = False  # Only on proof.


def common_layout(
    instances: list[Instance], probabilities: list[float] | None, starts: list[Layout], clock: Clock
) -> CommonLayout:
    """For the best expected NPV, or without probabilities the best worst one. `starts` has the best first."""
    found = CommonLayout()
    with suppress(Interrupted, SolverError):
        if all(regime_of(instance).is_small for instance in instances):
            whole = two_stage([whole_choice(instance) for instance in instances], probabilities)
            result = solve_mip(whole, "scip", clock.share(PROOF.whole_share))
            if result.status == "infeasible":
                found.layout = layout_keeping_rules(instances, clock)
                found.is_infeasible = found.layout is None
            elif result.columns is not None:
                found = CommonLayout(whole.layout(result.columns), result.bound)
            if found.is_infeasible or result.status == "optimal":
                return found
        if starts := list(dict.fromkeys(starts if found.layout is None else [found.layout, *starts])):
            samples = [search_sample(instance) for instance in instances]
            _search(samples, probabilities, starts, clock, lambda layout: setattr(found, "layout", layout))
    return found


def _search(
    instances: list[Instance],
    probabilities: list[float] | None,
    starts: list[Layout],
    clock: Clock,
    on_leader: Callable[[Layout], None],
) -> None:
    """The same search as for one project, with each layout valued in every scenario."""
    budget = search_budget(instances[0]).times(SEARCH.hedge_factor)
    landscape = ScenarioLandscape(instances, probabilities, starts[0], clock)
    search: IteratedLocalSearch = IteratedLocalSearch(landscape, clock, budget, lambda: on_leader(search.ranked()[0]))
    with clock.stage("Exploring for all scenarios"):
        search.begin(starts)
        search.explore(starts[1:])
    scale = search.objective_scale
    exact = AllScenarios([ExactEvaluator(instance, clock) for instance in instances], probabilities)
    screened = ScreenedEvaluator(landscape.evaluator, exact, landscape.moves, scale)
    close = LocalSearch(landscape.violation, landscape.moves, screened, clock, scale, lambda each, _: on_leader(each))
    with clock.stage("Polishing for all scenarios"):
        descend_exactly(close, search.ranked()[0], POLISH.work * budget.aggregate)
