"""The log seller of tests/studies/test_plan_pool.py, whose second stand pays only above a price of 65."""

import pytest

from fdss.gui.results.cards import headlines
from fdss.gui.state import idle_work
from fdss.gui.state.document import PREPARING
from fdss.studies.what_if import NEW_MILLS, REPRICED
from tests.studies.test_plan_pool import PROJECT
from tests.support.hand_cases import solved


@pytest.fixture
def user(new_user, monkeypatch):
    monkeypatch.setattr(idle_work, "_INSTANT_SECONDS", 0.0)
    monkeypatch.setattr(idle_work, "_IDLE_MS", 0)
    user = new_user()
    user.document.open(PROJECT, [solved(PROJECT)])
    return user


def test_a_slider_is_answered_from_the_pool_at_once_and_then_exactly(user):
    document = user.document
    user.wait(lambda: document.pool and document.pool.has_moves and not document.pool.wanted())
    user.panel.sliders.rows["Yard"].slider.setValue(80)
    assert user.panel.answers.plans[NEW_MILLS].npv == pytest.approx(250_000)
    assert document.plan.total_volume == pytest.approx(10_000) and not document.out_of_date
    assert headlines(document)[-1].value == "Within 0.01%" and "more than 0.01% better" in user.panel.card.words.text()
    user.wait_until_idle()
    assert (document.plan.npv, document.plan.status) == (pytest.approx(250_000), "optimal")
    assert user.panel.answers.plans[REPRICED].npv == pytest.approx(200_000)
    assert "log_values" in document.plan.tables and not document.modified

    document.edit("Edit", PROJECT.with_cells("stands", "area", [0], [50]), changes=())
    document.store([solved(document.project)])
    assert document.pool_for(document.plan) is None


def test_preparing_gives_way_to_a_slider_and_obeys_the_switch(user):
    jobs = user.document.jobs
    user.wait(lambda: jobs.is_running(PREPARING))
    assert not jobs.busy
    user.panel.sliders.rows["Yard"].slider.setValue(110)
    assert not jobs.is_running(PREPARING)
    user.document.open(PROJECT, user.document.stored_plans)
    user.wait(lambda: jobs.is_running(PREPARING))
    user.menu("Plan", "Work while idle")
    assert not jobs.is_running(PREPARING)
