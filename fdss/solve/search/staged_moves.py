"""The further moves of a search in which mills are built, expanded and closed in stages."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from fdss.model.mill_options import IDLE, Layout, MillOptions
from fdss.solve.search.neighbourhoods import Changes, Move, Moves, Option

Rungs = tuple[int, ...]  # A mill's size in each stage, as places on its ladder of sizes.


def moves_for(options: MillOptions) -> Moves:
    return StagedMoves(options) if options.is_staged else Moves(options)


class StagedMoves(Moves):
    """Moves that change where a mill stands keep its timing. Those that keep the sites may also change the timing."""

    def __init__(self, options: MillOptions) -> None:
        super().__init__(options)
        self._rungs: list[Rungs] = list(map(tuple, options.rungs.tolist()))
        self._stages = range(options.rungs.shape[1])
        allowed = np.flatnonzero(options.allowed).tolist()
        self._by_rungs = {(self._slot[option], self._rungs[option]): option for option in allowed}
        self._today = np.where(options.exists[options.slot], 0, IDLE).tolist()
        # An option is simple if it is built or expanded once at most.
        is_new_size = options.rungs > np.column_stack([self._today, options.rungs[:, :-1]])
        self._is_simple = is_new_size.sum(axis=1) <= 1
        self._first_stage = (options.rungs != IDLE).argmax(axis=1)

    def capacity_moves(self, layout: Layout, profits: np.ndarray) -> list[list[Move]]:
        timing = (
            self._retimings(layout),
            self._joint_retimings(layout),
            self._late_steps(layout),
            self._late_trades(layout),
        )
        return super().capacity_moves(layout, profits) + [self._valid(layout, kind) for kind in timing]

    def any_one(self, layout: Layout) -> list[Move]:
        return [move for move in super().any_one(layout) if self._is_simple[move.added[0]]]

    def _with(self, option: int, rungs: Sequence[int]) -> Option:
        return self._by_rungs.get((self._slot[option], tuple(rungs)))

    def _resized(self, option: int, steps: int, first: int = 0) -> Option:
        """So many sizes larger from this stage on. It is never smaller than before that stage."""
        rungs = list(self._rungs[option])
        least = max([0, *rungs[:first]])
        rungs[first:] = [rung if rung == IDLE else max(rung + steps, least) for rung in rungs[first:]]
        return self._with(option, rungs)

    def _promising(self, offers: list[int], profits: np.ndarray) -> list[int]:
        """The best-looking option of all; and for each stage to begin in, the simple ones that a plain search tries."""
        options = np.array(offers)
        simple = options[self._is_simple[options] & (self._capacities[options, -1] > 0)]
        promising = [int(options[np.argmax(profits[options])])]
        for stage in self._stages:
            if own := simple[self._first_stage[simple] == stage].tolist():
                promising += super()._promising(own, profits)
        return list(dict.fromkeys(promising))

    def _shifted(self, option: int, stage: int, is_later: bool) -> Option:
        """With what is done at the start of one stage done a stage later, or the next stage's a stage sooner."""
        rungs = list(self._rungs[option])
        if is_later:
            rungs[stage] = rungs[stage - 1] if stage else self._today[option]
        else:
            rungs[stage] = rungs[stage + 1] if stage + 1 < len(rungs) else IDLE
        return self._with(option, rungs)

    def _retimed(self, option: int) -> Iterator[Option]:
        rungs = self._rungs[option]
        for stage in self._stages:
            yield from (self._shifted(option, stage, is_later) for is_later in (True, False))
            yield self._with(option, (*rungs[:stage], *[IDLE] * (len(rungs) - stage)))  # Closed from then on.
            yield self._with(option, (*rungs[:stage], *[max(rungs[: stage + 1])] * (len(rungs) - stage)))
            for steps in (1, -1):
                yield self._with(option, (*rungs[:stage], rungs[stage] + steps, *rungs[stage + 1 :]))

    def _retimings(self, layout: Layout) -> Changes:
        return (([mill], [other]) for mill in layout for other in self._retimed(mill))

    def _joint_retimings(self, layout: Layout) -> Changes:
        """Mills that feed each other must wait or grow together: those of one site, and all."""
        sites = {self._site[mill] for mill in layout}
        for mills in (*([mill for mill in layout if self._site[mill] == site] for site in sorted(sites)), list(layout)):
            for stage in self._stages:
                changed = [[self._shifted(mill, stage, is_later) for mill in mills] for is_later in (True, False)]
                changed += [[self._resized(mill, steps, stage) for mill in mills] for steps in (1, -1)]
                for others in changed:
                    yield mills, [mill if other is None else other for mill, other in zip(mills, others, strict=True)]

    def _late_steps(self, layout: Layout) -> Changes:
        for stage in self._stages[1:]:
            yield from (([mill], [self._resized(mill, steps, stage)]) for mill in layout for steps in (1, -1, 2))

    def _late_trades(self, layout: Layout) -> Changes:
        """Two mills grow together from a stage on, or one grows as the other shrinks."""
        for a, b in combinations(layout, 2):
            for stage in self._stages[1:]:
                for up, down in ((1, 1), (1, -1), (-1, 1)):
                    yield [a, b], [self._resized(a, up, stage), self._resized(b, down, stage)]
