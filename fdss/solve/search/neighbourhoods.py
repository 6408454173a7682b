"""The small changes to a layout that the search tries."""

from collections.abc import Iterator, Sequence
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from fdss.model.mill_options import Layout, MillOptions

Option = int | None  # None where a move asks for something that is not on offer.
Changes = Iterator[tuple[Sequence[int], Sequence[Option]]]  # What each move removes and adds.


class Move(NamedTuple):
    """Options that leave a layout, and options that join it."""

    removed: tuple[int, ...]
    added: tuple[int, ...]


class Moves:
    """The neighbourhoods of a layout."""

    def __init__(self, options: MillOptions) -> None:
        self._slot = options.slot.tolist()
        self._type = options.mill_type.tolist()
        self._site = options.site.tolist()
        self._options = options
        self._capacities = options.capacities  # [option, stage]
        self._sites = range(len(options.sites))
        self._offers: dict[tuple[int, int], list[int]] = {}
        for option in np.flatnonzero(options.allowed).tolist():
            self._offers.setdefault((self._type[option], self._site[option]), []).append(option)
        self._nearest: dict[tuple[int, int, bytes], Option] = {}

    def applied(self, layout: Layout, move: Move) -> Layout | None:
        """None if the move does not fit this layout."""
        kept = [option for option in layout if option not in move.removed]
        changed = sorted(kept + list(move.added))
        fits = len(kept) + len(move.removed) == len(layout) and len({self._slot[o] for o in changed}) == len(changed)
        return tuple(changed) if fits else None

    def subject(self, move: Move) -> object:
        """The mills that a move is about, or the type that it adds."""
        return move.removed or self._type[move.added[0]]

    def sizes(self, layout: Layout) -> tuple[tuple[int, bytes], ...]:
        """The layout without its sites."""
        return tuple(sorted((self._type[option], self._capacities[option].tobytes()) for option in layout))

    def _sized(self, mill_type: int, site: int, capacities: np.ndarray) -> Option:
        key = mill_type, site, capacities.tobytes()
        if key not in self._nearest:
            offers = self._offers.get((mill_type, site), [])
            self._nearest[key] = self._options.nearest(np.array(offers), capacities) if offers else None
        return self._nearest[key]

    def _moved(self, option: int, site: int) -> Option:
        return self._sized(self._type[option], site, self._capacities[option])

    def _resized(self, option: int, steps: int) -> Option:
        offers = self._offers.get((self._type[option], self._site[option]), [])
        position = offers.index(option) + steps if option in offers else -1
        return offers[position] if 0 <= position < len(offers) else None

    def _valid(self, layout: Layout, changes: Changes) -> list[Move]:
        moves: dict[Move, None] = {}
        for removed, added in changes:
            if None not in added:
                arrivals = {option for option in added if option is not None}
                move = Move(tuple(sorted(set(removed) - arrivals)), tuple(sorted(arrivals - set(removed))))
                if any(move) and self.applied(layout, move) is not None:
                    moves[move] = None
        return list(moves)

    def location_moves(self, layout: Layout, profits: np.ndarray) -> list[list[Move]]:
        """Moves that change which mills stand where, kind by kind."""
        counts = self._drops(layout), self._additions(profits), self._merges(layout), self._splits(layout)
        sites = self._shifts(layout), self._site_swaps(layout), self._pair_shifts(layout)
        return [self._valid(layout, kind) for kind in (*counts, *sites)]

    def capacity_moves(self, layout: Layout, profits: np.ndarray) -> list[list[Move]]:
        """Moves that keep the sites."""
        return [
            self._valid(layout, kind) for kind in (self._steps(layout), self._trades(layout), self._exchanges(layout))
        ]

    def everything(self, layout: Layout, profits: np.ndarray) -> list[list[Move]]:
        mixed = [
            self._valid(layout, kind) for kind in (self._resized_shifts(layout), self._replacements(layout, profits))
        ]
        return self.capacity_moves(layout, profits) + mixed + self.location_moves(layout, profits)

    def any_one(self, layout: Layout) -> list[Move]:
        """Each option, in place of what its slot holds: the way to meet a rule that asks for one size."""
        held = {self._slot[mill]: (mill,) for mill in layout}
        offered = [option for offers in self._offers.values() for option in offers if option not in layout]
        return [Move(held.get(self._slot[option], ()), (option,)) for option in offered]

    def _shifts(self, layout: Layout) -> Changes:
        return (([mill], [self._moved(mill, site)]) for mill in layout for site in self._sites)

    def _exchanges(self, layout: Layout) -> Changes:
        for a, b in combinations(layout, 2):
            if self._type[a] == self._type[b]:
                yield [a, b], [self._moved(a, self._site[b]), self._moved(b, self._site[a])]

    def _site_swaps(self, layout: Layout) -> Changes:
        for here, there in combinations(self._sites, 2):
            mills = [mill for mill in layout if self._site[mill] in (here, there)]
            yield mills, [self._moved(mill, here + there - self._site[mill]) for mill in mills]

    def _pair_shifts(self, layout: Layout) -> Changes:
        """Neighbours often feed each other, so that neither can leave alone."""
        for a, b in combinations(layout, 2):
            if self._site[a] == self._site[b]:
                yield from (([a, b], [self._moved(a, site), self._moved(b, site)]) for site in self._sites)

    def _drops(self, layout: Layout) -> Changes:
        return (([mill], []) for mill in layout)

    def _steps(self, layout: Layout) -> Changes:
        return (([mill], [self._resized(mill, steps)]) for mill in layout for steps in (1, -1, 2, -2))

    def _promising(self, offers: list[int], profits: np.ndarray) -> list[int]:
        """The size that looks best, and smaller ones, since a new mill's own demand raises its prices."""
        best = int(np.argmax(profits[offers]))
        return [offers[position] for position in sorted({best, best // 2, 0}, reverse=True)]

    def _additions(self, profits: np.ndarray) -> Changes:
        return (([], [mill]) for offers in self._offers.values() for mill in self._promising(offers, profits))

    def _merges(self, layout: Layout) -> Changes:
        for gone, kept in permutations(layout, 2):
            if self._type[gone] == self._type[kept]:
                capacity = self._capacities[gone] + self._capacities[kept]
                yield [gone, kept], [self._sized(self._type[kept], self._site[kept], capacity)]
                yield [gone, kept], [self._resized(kept, 1)]

    def _trades(self, layout: Layout) -> Changes:
        for a, b in combinations(layout, 2):
            for up, down in ((1, -1), (-1, 1), (1, 1), (-1, -1)):
                if up != down or self._type[a] != self._type[b]:
                    yield [a, b], [self._resized(a, up), self._resized(b, down)]

    def _splits(self, layout: Layout) -> Changes:
        for mill in layout:
            half = self._capacities[mill] / 2
            rest = self._sized(self._type[mill], self._site[mill], half)
            yield from (([mill], [rest, self._sized(self._type[mill], site, half)]) for site in self._sites)

    def _resized_shifts(self, layout: Layout) -> Changes:
        for mill in layout:
            for steps in (1, -1):
                if (resized := self._resized(mill, steps)) is not None:
                    yield from (([mill], [self._moved(resized, site)]) for site in self._sites)

    def _replacements(self, layout: Layout, profits: np.ndarray) -> Changes:
        for mill in layout:
            for (mill_type, site), offers in self._offers.items():
                if site == self._site[mill] and mill_type != self._type[mill]:
                    yield from (([mill], [other]) for other in self._promising(offers, profits)[:2])
