"""An owner without a mill, on the log seller of tests/support/hand_cases.py: 10,000 m3 net 40 each."""

import pytest

from fdss.gui.compare.view import CompareView
from fdss.gui.results.cards import headlines
from fdss.solve.control.options import SolveOptions
from fdss.studies.what_if import NEW_MILLS, REPRICED
from tests.support.drawn import shown, turn_to
from tests.support.hand_cases import log_seller

CARBON = ("wood_types", "wood", "carbon", 0.9)


def solved_in_window(new_user, project):
    user = new_user()
    user.document.open(project)
    user.solve()
    return user


def answers_after(user, slider, value):
    user.panel.sliders.rows[slider].box.setValue(value)
    user.wait_until_idle()
    return {name: plan.npv for name, plan in user.panel.answers.plans.items()}


def test_solve_gives_the_most_profitable_plan_with_sliders_for_logs_and_carbon(new_user):
    user = solved_in_window(new_user, log_seller(CARBON))
    cards = {card.title: card.value for card in headlines(user.document)}
    assert (cards["NPV, 10 years"], cards["Buyers"]) == ("$400,000", "1")
    assert answers_after(user, "Yard", 30) == pytest.approx({REPRICED: -50_000, NEW_MILLS: 0}, abs=0.01)
    answers_after(user, "Yard", 75)
    # Cutting loses 7,500 t.
    assert answers_after(user, "carbon_price", 20) == pytest.approx({REPRICED: 250_000, NEW_MILLS: 250_000})
    assert answers_after(user, "carbon_price", 60) == pytest.approx({REPRICED: -50_000, NEW_MILLS: 0}, abs=0.01)
    answers_after(user, "carbon_price", 0)
    assert user.document.changes == ()


def test_later_harvests_take_the_value_that_wood_has_in_the_plan(new_user):
    user = solved_in_window(new_user, log_seller(("wood_types", "wood", "flow_rule", "even"), forest_periods=2))
    assert user.document.plan.npv == pytest.approx(200_000)

    def keep_only_the_later_value(dialog):
        dialog.ending.setChecked(False)
        user.click("Use and solve", dialog)

    user.will(keep_only_the_later_value)
    user.menu("Edit", "Value later harvests")
    user.wait_until_idle()
    assert user.document.project.values("wood_types", "later_value").tolist() == [40]
    card = headlines(user.document)[0]
    assert (card.title, card.value) == ("NPV, 20 years", "$400,000")


def test_the_sustainable_cut_has_its_card(new_user):
    project = log_seller(forest_periods=2, forest_objective="sustained")  # 10,000 m3 that no longer grow, in 20 years.
    user = solved_in_window(new_user, project)
    user.document.options = SolveOptions("forest")
    user.solve()
    _, _, gain, cut, _, proof = headlines(user.document)
    assert (cut.title, cut.value, cut.detail) == ("Sustainable cut", "500 m³", "a year")
    assert (proof.value, proof.detail, gain.detail) == ("Proven best", "by sustainable cut", "forest only")
    assert "Sustainable cut: 500 m³ a year." in user.window.status.message.text()


def test_the_trade_off_of_a_rule(new_user, qtbot):
    user = solved_in_window(new_user, log_seller(forest_rules="rule measure age minimum; Old old_share 90 0.2"))
    view = shown(qtbot, CompareView(user.document))
    turn_to(view, "Trade-offs")
    user.click("Sweep", view)
    user.wait_until_idle()
    view.catch_up()
    assert view.notes.toPlainText().startswith("From 0% to 40%, each further point costs $4,000 of NPV")
