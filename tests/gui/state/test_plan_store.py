from dataclasses import replace

import pytest

from fdss.gui.state.plan_store import PlanStore
from fdss.studies.better_plan import best_of
from tests.support.drawn import hand_plan, two_valleys

PROJECT = two_valleys()


def plan(npv, bound, status="feasible", **others):
    return replace(hand_plan(PROJECT), npv=npv, bound=bound, status=status, **others)


@pytest.mark.parametrize(
    ("held", "new", "expected"),
    [
        (plan(100, 130), plan(90, 110), (100, 110, "feasible")),
        (plan(100, 105), plan(101, 130), (101, 105, "feasible")),
        (plan(100, 105), plan(100, None), (100, 105, "feasible")),
        (plan(100, 130), plan(100, 100, "optimal"), (100, 100, "optimal")),
        (plan(100, 100, "optimal"), plan(90, 130), (100, 100, "optimal")),
        (plan(100, 100, "optimal", mills_held=True), plan(90, 130), (100, 130, "feasible")),
        (plan(90, 90, "optimal", mills_held=True), plan(100, 130), (100, 130, "feasible")),
        (plan(100, 105, fingerprint="another question"), plan(90, 130), (90, 130, "feasible")),
    ],
)
@pytest.mark.parametrize("finished", [False, True])
def test_two_answers_give_the_better_plan_with_the_tighter_bound(held, new, expected, finished):
    best = best_of(held, new, finished)
    assert (best.npv, best.bound, best.status, best.mills_held) == (*expected, False)


def test_the_plans_of_the_last_three_states_come_back():
    states = [PROJECT.with_settings(discount_rate=rate) for rate in (0.01, 0.02, 0.03, 0.04)]
    store, plans = PlanStore(PROJECT, []), [hand_plan(state) for state in states]
    for state, answer in zip(states, plans, strict=True):
        store.follow(state)
        store.add(answer)
    store.follow(states[1])
    assert store.of("base") == {"integrated": plans[1]} and store.is_current(plans[1])
    store.add(plans[3])  # It arrives after the undo.
    assert store.of("base") == {"integrated": plans[1]}
    store.follow(states[0])
    assert store.of("base") == {"integrated": plans[1]} and not store.is_current(plans[1])
