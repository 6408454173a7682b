from dataclasses import replace

from fdss.results.plan import Mill, Plan
from fdss.studies.what_if import NEW_MILLS, REPRICED, SAME_MILLS
from fdss.studies.what_if_session import Phase, WhatIfSession

PLAN = Plan("integrated", "base", "feasible", "asked", npv=100.0, mills=(Mill("saw", "near", 500),))


def session_with(*answers):
    session = WhatIfSession()
    session.ask("asked", keeps_plans=False)
    session.compare_with(replace(PLAN, fingerprint="unchanged"))
    for answer, fields in answers:
        session.take(answer, replace(PLAN, **fields), finished=True)
    return session


def test_a_search_that_ends_short_of_an_earlier_answer_keeps_that_plan_with_its_own_bound():
    same = (SAME_MILLS, {"npv": 110.0, "bound": 111.0, "mills_held": True})
    shown = session_with((REPRICED, {}), same, (NEW_MILLS, {"npv": 105.0, "bound": 130.0, "mills": ()})).shown
    assert [(plan.npv, plan.mills, plan.bound, plan.mills_held) for plan in shown.values()] == [
        (110, PLAN.mills, 130, False)
    ]


def test_a_bound_for_the_same_mills_is_not_lent_to_other_mills():
    same = (SAME_MILLS, {"npv": 110.0, "bound": 111.0, "mills_held": True})
    assert session_with(same, (NEW_MILLS, {"npv": 110.5, "mills": ()})).shown["integrated"].bound is None


def test_mills_without_a_plan_are_no_verdict_on_the_what_if():
    session = session_with((SAME_MILLS, {"npv": None, "status": "infeasible", "mills_held": True}))
    assert session.shown == {} and session.answers[SAME_MILLS].status == "infeasible"


def test_after_an_edit_the_old_answer_stays_on_view_until_a_new_one_comes():
    session = session_with((NEW_MILLS, {}))
    session.ask("edited", keeps_plans=True)
    session.take(NEW_MILLS, replace(PLAN, npv=200.0), finished=True)  # Too late: it answers the question before.
    (old,) = session.shown.values()
    assert old.npv == 100 and not session.is_current(old) and session.answers == {}
    session.take(REPRICED, new := replace(PLAN, fingerprint="edited", npv=90.0), finished=True)
    assert session.shown == {"integrated": new} and session.is_current(new)


def test_after_a_failure_the_plans_are_out_of_date_and_the_next_solve_starts_afresh():
    session = session_with((REPRICED, {}), (NEW_MILLS, {"npv": 120.0}))
    session.fail()
    assert list(session.answers) == [REPRICED] and not session.is_current(session.shown["integrated"])
    session.start_solving()
    assert (session.phase, session.shown) == (Phase.SOLVING, {})
