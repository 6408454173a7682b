"""The end of the search for one leading layout: whole sizes on the aggregate relaxation, then on the exact model."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from fdss.model.instance import Instance
from fdss.model.mill_options import Layout
from fdss.solve.control.clock import Clock, Interrupted
from fdss.solve.control.regime import regime_of
from fdss.solve.control.tuning import POLISH, SEARCH
from fdss.solve.lp.fixed_layout import CLOSE, FROM_SOLUTION, Accuracy, Solution
from fdss.solve.lp.incumbent import Incumbent
from fdss.solve.lp.surrogate_rows import SurrogateMultipliers
from fdss.solve.lp.warm_start import WarmStart
from fdss.solve.search.evaluators import (
    AggregateEvaluator,
    Evaluator,
    ExactEvaluator,
    ScreenedEvaluator,
    WarmEvaluator,
    is_breach,
)
from fdss.solve.search.local_search import LocalSearch
from fdss.solve.search.neighbourhoods import Moves
from fdss.solve.search.staged_moves import moves_for
from fdss.solve.search.starts import search_sample


@dataclass(frozen=True)
class Sizing:
    """A task that gives a layout whole sizes on the aggregate relaxation, and then its plan, if it has one."""

    layout: Layout
    multipliers: SurrogateMultipliers
    objective_scale: float
    work: float
    keeps_sites: bool
    accuracy: Accuracy
    known: Solution | None = None  # To start from.

    def __call__(self, instance: Instance, clock: Clock, report: Callable[[Solution], None]) -> Solution | None:
        options = instance.mills.options
        moves = moves_for(options)
        aggregate = AggregateEvaluator(search_sample(instance), clock, self.multipliers)
        search = LocalSearch(options.violation, moves, aggregate, clock, self.objective_scale)
        layout, _ = search.run(self.layout, self.work, moves.capacity_moves, 2 * SEARCH.narrow)
        if not self.keeps_sites:
            layout, _ = search.go_on(moves.everything, 2 * SEARCH.narrow)
        incumbent = Incumbent(instance, lambda changed: report(changed.best) if changed.best else None)
        guess = None
        if (known := self.known) is not None:
            if known.layout == layout:
                incumbent.take(known)
            # Where the interior-point method is slow, it still beats a start from other mills or from a rough plan.
            if known.is_final and (known.layout == layout or regime_of(instance).is_quick):
                guess = known.guess
        return incumbent.offer(layout, clock, guess, self.accuracy)


def polish(
    incumbent: Incumbent,
    layout: Layout,
    guess: WarmStart | None,
    multipliers: SurrogateMultipliers,
    objective_scale: float,
    clock: Clock,
    work: float,
    is_exact: bool,
) -> None:
    """Local search on the exact model, whose best layout goes to the incumbent.

    Unless `is_exact`, each layout gets only a few rounds from the guess.
    """
    instance = incumbent.instance
    options = instance.mills.options
    moves = moves_for(options)
    if is_exact:
        exact = ExactEvaluator(instance, clock, guess)
    elif guess is not None and instance.plans_harvest:
        exact = WarmEvaluator(instance, clock, guess, POLISH.warm_share * work)
    else:  # There is no harvest to start from.
        return
    evaluator: Evaluator = exact
    if instance.plans_harvest:
        aggregate = AggregateEvaluator(search_sample(instance), clock, multipliers)
        evaluator = ScreenedEvaluator(aggregate, exact, moves, objective_scale)
    else:  # Without the forest, exact values are quick.
        layout = _with_room_for_peaks(instance, exact, moves, layout)
    best: tuple[Layout, WarmStart | None] | None = None

    def note(layout: Layout, value: float) -> None:
        nonlocal best
        if (
            value > incumbent.value + incumbent.tolerance
            and not is_breach(instance, value)
            and not options.violation(layout)
        ):
            best = layout, exact.last_start

    close = LocalSearch(
        options.violation, moves, evaluator, clock, objective_scale, on_step=note, patience=POLISH.patience * work
    )
    try:
        descend_exactly(close, layout, work)
    except Interrupted:
        if best is not None:
            with suppress(Interrupted):
                incumbent.offer(best[0], Clock(POLISH.grace_seconds), best[1], FROM_SOLUTION)
        raise
    if best is not None:
        incumbent.offer(best[0], clock, best[1], FROM_SOLUTION if is_exact else CLOSE)


def descend_exactly(search: LocalSearch, layout: Layout, work: float) -> None:
    """Sizes come first, since that is where pooling the periods errs most."""
    search.run(layout, work, search.moves.capacity_moves, SEARCH.wide)
    search.go_on(search.moves.everything, SEARCH.wide)


def _with_room_for_peaks(instance: Instance, exact: ExactEvaluator, moves: Moves, layout: Layout) -> Layout:
    """The layout with the mills added or enlarged that a fixed harvest's peaks need, which pooling hides.

    The first mill that would take the wood may be dear, so all additions and enlargements at its sites are compared.
    """
    options = instance.mills.options
    value = exact.evaluate(layout)
    for _ in range(POLISH.most_mendings):
        if not is_breach(instance, value):
            break
        exact.accept(layout, exact.evaluate(layout))
        sites = set(options.site[list(layout)].tolist())
        near = (moves.applied(layout, move) for move in moves.any_one(layout) if options.site[move.added[0]] in sites)
        values = {other: exact.evaluate(other) for other in near if other and not options.violation(other)}
        best = max(values, key=values.__getitem__, default=None)
        if best is None or values[best] <= value:
            break
        layout = best
        value = values[best]
    return layout
