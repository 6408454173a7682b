"""The search's moves, listed by hand, and local search on a landscape whose optimum is known."""

import numpy as np

from fdss.model.mill_options import MillOptions
from fdss.solve.control.clock import Clock
from fdss.solve.search.local_search import LocalSearch
from fdss.solve.search.neighbourhoods import Move, Moves
from tests.support.hand_cases import TWO_SITES, small

SIZES = "mill_type capacity capital_cost; saw 100 10; saw 200 20; saw 400 40"


def options(**more):
    """Options 0 to 2 are the three sizes at the near site, and 3 to 5 those at the far one."""
    return MillOptions(small(sites=TWO_SITES, capacity_options=SIZES, **more))


def reached(moves, layout, kinds):
    return [{moves.applied(layout, move) for move in kind} for kind in kinds(layout, np.arange(6.0))]


def test_one_mill_is_dropped_joined_split_or_moved():
    moves = Moves(options())
    dropped, added, merged, split, shifted, swapped, _ = reached(moves, (2,), moves.location_moves)
    assert (dropped, added, merged) == ({()}, {(2, 3), (2, 4), (2, 5)}, set())
    assert (1, 4) in split
    assert shifted == swapped == {(5,)}


def test_two_mills_merge_and_trade_sizes():
    moves = Moves(options())
    assert reached(moves, (1, 4), moves.location_moves)[2] == {(2,), (5,)}
    stepped, traded, exchanged = reached(moves, (0, 4), moves.capacity_moves)
    assert stepped == {(1, 4), (2, 4), (0, 3), (0, 5)}
    assert traded == exchanged == {(1, 3)}


def test_no_move_leads_to_a_forbidden_mill_or_to_two_mills_in_one_slot():
    moves = Moves(options(mill_rules="mill_type site rule capacity; saw far forbid 400"))
    layouts = set().union(*reached(moves, (2,), moves.everything))
    assert layouts and not any(5 in layout for layout in layouts)
    assert moves.applied((0,), Move((), (1,))) is None
    assert moves.applied((0,), Move((3,), ())) is None


class Capacity:
    """A layout is worth less the further its capacity is from 600, and the near site is a little better."""

    def __init__(self, offers):
        self._offers = offers

    def evaluate(self, layout, cutoff=None):
        capacity = self._offers.capacity[list(layout)]
        return -abs(capacity.sum() - 600) - 0.01 * capacity @ self._offers.site[list(layout)]

    def accept(self, layout, value):
        return layout, value

    def option_profits(self):
        return self._offers.capacity * (1 - 0.01 * self._offers.site)


def test_local_search_reaches_the_optimum_and_keeps_the_rules_on_mills():
    for offers, best in ((options(), (2, 4)), (options(mill_rules="mill_type site rule; saw far forbid"), (2,))):
        moves = Moves(offers)
        search = LocalSearch(offers.violation, moves, Capacity(offers), Clock(), objective_scale=100)
        assert search.run((3,), 1.0, moves.everything, 40)[0] == best
