from dataclasses import replace

import numpy as np
import openpyxl
import pypdf
import pytest

from fdss.gui.results.cards import headlines
from fdss.gui.state.document import PREPARING, PROVING, SOLVING
from fdss.presentation.colours import table_colours
from fdss.project.edits import without_rows
from fdss.project.scenarios import Change, apply_scenario, scenario_names
from fdss.results.formatting import money
from fdss.studies.what_if import NEW_MILLS, REPRICED, SAME_MILLS
from tests.support import solver_jobs
from tests.support.drawn import pixels_of

FIRST_PLANS = []


@pytest.fixture
def user(user):
    """With the tutorial forest cut down, as these tests solve it often."""
    project = without_rows(without_rows(user.document.project, "sites", [0]), "capacity_options", [1, 3, 5, 6])
    user.document.open(project.with_settings(forest_periods=3, network_periods=2))
    return user


def start_solved(user):
    """As after a click on Solve, which only the first test to come here has to wait for."""
    if not FIRST_PLANS:
        user.solve()
        FIRST_PLANS.extend(user.document.stored_plans)
    user.document.open(user.document.project, FIRST_PLANS)


def lumber_price_in(plan):
    sales = plan.table("sales").query("product == 'Lumber'")
    return sales["revenue"].sum() / sales["quantity"].sum()


def text_of(path):
    return " ".join(str(cell) for sheet in openpyxl.load_workbook(path) for cells in sheet.values for cell in cells)


def test_solve_draws_both_plans_on_the_map_and_in_the_charts(new_user, qtbot):
    user = new_user(views=True)
    user.click("Small forest")
    user.wait(lambda: user.bench.views_built)
    project = user.document.project
    regions, mills = table_colours(project, "regions"), table_colours(project, "mill_types")
    assert not pixels_of(user.bench.map, mills["Sawmill"])
    user.solve()
    plans = user.document.plans
    assert list(plans) == ["separate", "integrated"] and plans["integrated"].npv >= plans["separate"].npv > 0
    user.wait(lambda: pixels_of(user.bench.map, mills["Sawmill"]) > 100)
    user.menu("View", "Results")
    user.wait(lambda: sum(pixels_of(user.bench.results, colour) for colour in regions.values()) > 5000)
    for tab in ("Map", "Table", "Results", "Compare"):
        user.menu("View", tab)
        needed = user.window.minimumSizeHint()
        assert needed.width() <= 1366 and needed.height() <= 690


@pytest.mark.parametrize("place", ["table", "box"])
@pytest.mark.parametrize("start", ["button", "key"])
def test_a_price_typed_without_enter_is_used(user, place, start):
    if place == "table":
        user.type_in_cell("products", 0, "price", "275", enter=False)
    else:
        box = user.panel.sliders.rows["Lumber"].box
        box.setFocus()
        box.selectAll()
        user.type("275")
    user.click("Solve") if start == "button" else user.press("F5")
    user.wait_until_idle()
    assert lumber_price_in(user.document.plan) == pytest.approx(275)
    assert not user.document.out_of_date


def test_an_edit_marks_results_and_exports_out_of_date_until_it_is_undone(user, tmp_path):
    start_solved(user)
    user.will_pick(tmp_path / "fresh.xlsx")
    user.menu("File", "Export", "Results workbook")
    user.type_in_cell("stands", 0, "area", "5")
    assert user.document.out_of_date
    user.will_pick(tmp_path / "stale.xlsx")
    user.will("Export anyway")
    user.menu("File", "Export", "Results workbook")
    user.wait_until_idle()
    assert "out of date" in text_of(tmp_path / "stale.xlsx").lower()
    assert "out of date" not in text_of(tmp_path / "fresh.xlsx").lower()
    user.press("Z", control=True)
    assert not user.document.out_of_date


@pytest.mark.parametrize(
    ("title", "name", "start"),
    [
        ("PDF report", "report.pdf", b"%PDF"),
        ("Stand schedule as GeoPackage", "schedule.gpkg", b"SQLite"),
        ("Project as Excel workbook", "tables.xlsx", b"PK"),
        ("Model as MPS", "model.mps", b"ROWS"),
    ],
)
def test_a_what_if_is_exported(user, tmp_path, title, name, start):
    start_solved(user)
    user.panel.sliders.rows["Lumber"].slider.setValue(110)
    user.wait_until_idle()
    user.will_pick(tmp_path / name)
    user.menu("File", "Export", title)
    user.wait_until_idle()
    assert start in (tmp_path / name).read_bytes()[:1000]
    assert name in user.window.status.message.text()


def test_undoing_an_edit_that_left_no_plan_brings_the_plan_back(user):
    start_solved(user)
    plans = user.document.plans
    rule = {"rule": "Quota", "measure": "harvest_volume", "minimum": 1e9}
    user.document.edit("Add a rule", user.document.project.with_rows("forest_rules", [rule]))
    user.solve()
    assert user.document.plan.status == "infeasible" and "Quota" in user.bench.results.view().content.text
    user.menu("Edit", "Undo Add a rule")
    assert user.document.plans == plans and not user.document.out_of_date
    assert user.window.status.message.text() == "Undone: Add a rule."


def test_a_solve_ends_in_its_own_scenario_when_another_is_shown(user):
    user.panel.solve_bar.solve_action.trigger()
    user.panel.scenarios.names.setCurrentText("Lumber slump")
    user.wait_until_idle()
    base = user.document.plans_of("base")["integrated"]
    assert user.document.plan is None and lumber_price_in(base) == pytest.approx(230)
    assert user.window.status.message.text().startswith("base: Solved in")


def test_a_solve_does_not_land_in_the_project_opened_after_it(user):
    user.panel.solve_bar.solve_action.trigger()
    user.menu("File", "New")
    assert not user.document.jobs.busy and not user.panel.card.isVisible()
    user.solve()
    assert user.document.stored_plans == [] and user.bench.problems.isVisible()


def loosely_proven(user):
    start_solved(user)
    user.menu("Plan", "Work while idle")
    loose = [replace(plan, status="feasible", bound=plan.npv * 1.5) for plan in user.document.plans.values()]
    user.document.open(user.document.project, loose)
    cards = user.bench.cards.view()
    user.wait(lambda: cards.prove_button.isVisible())
    return cards


def test_a_wide_gap_is_not_shown_as_a_poor_plan_nor_its_gain_as_sure(user):
    gain, *_, proof = (card.headline for card in loosely_proven(user).cards[2:])
    assert (proof.value, proof.detail) == ("Best found", "not proven best") and "50%" in proof.tip
    assert gain.value.startswith("≈") and gain.detail == "not yet proven"
    assert not user.document.jobs.is_running(PROVING)


def test_the_proof_goes_on_by_itself_and_leaves_nothing_to_save(user):
    cards = loosely_proven(user)
    loose = list(user.document.plans.values())
    user.click(cards.prove_button)
    user.document.open(user.document.project, loose)
    user.wait(lambda: all(plan.status == "optimal" for plan in user.document.plans.values()))
    assert [plan.npv for plan in user.document.plans.values()] == pytest.approx([plan.npv for plan in loose])
    assert not user.document.modified


def test_the_summary_follows_the_proof(user):
    loosely_proven(user)
    user.menu("View", "Results")
    results = user.bench.results.view()
    user.wait(lambda: "over 50% better" in results.content.text)
    user.document.proofs.tighten(user.document.plan, user.document.plan.npv * 1.02)
    user.wait(lambda: "Integrated: No plan can be more than 2% better." in results.content.text)


@pytest.mark.parametrize(("pool_seconds", "work"), [(120, PREPARING), (0, PROVING)])
def test_idle_work_gives_way_to_a_what_if(user, monkeypatch, pool_seconds, work):
    monkeypatch.setattr("fdss.gui.state.idle_work._FIRST_POOL_SECONDS", pool_seconds)
    loosely_proven(user)
    user.menu("Plan", "Work while idle")
    assert user.document.jobs.is_running(work) and not user.document.jobs.busy
    user.panel.sliders.rows["Lumber"].slider.setValue(110)
    assert not user.document.jobs.is_running(work) and REPRICED in user.panel.answers.plans


def test_switching_the_proof_off_keeps_what_it_reached_and_is_remembered(user, new_user):
    loosely_proven(user)
    user.menu("Plan", "Work while idle")
    plan = user.document.plan
    user.document.proofs.tighten(plan, plan.npv * 1.02)
    user.menu("Plan", "Work while idle")
    assert not user.document.jobs.is_running(PROVING) and user.document.plan.gap == pytest.approx(0.02)
    assert not new_user().document.proofs.is_on


def test_a_moved_group_follows_its_members(user):
    user.panel.sliders.rows["building"].slider.setValue(120)
    user.type_in_cell("products", 1, "groups", "building")
    assert list(user.document.effective.values("products", "price")) == pytest.approx([276, 204, 276])


def test_errors_in_the_tables_are_listed_when_solving(user):
    user.bench.results.view()
    user.type_in_cell("stands", 0, "region", "Atlantis")
    user.solve()
    assert user.window.minimumSizeHint().height() <= 690
    assert user.bench.notice.isVisible() and user.bench.problems.isVisible()
    assert "Atlantis" in user.bench.problems.topLevelItem(0).text(3)


def test_a_project_without_mills_gets_a_harvest_plan(user):
    project = user.document.project
    mill_tables = ("sites", "mill_types", "capacity_options", "mill_inputs", "mill_byproducts", "products", "scenarios")
    user.document.open(project.with_tables({name: {} for name in mill_tables}))
    user.solve()
    assert user.document.plan.approach == "forest" and user.document.plan.total_volume > 0


def test_mills_without_products_still_get_sliders_for_their_costs(user):
    user.document.open(user.document.project.with_tables({"products": {}, "scenarios": {}}))
    assert list(user.panel.sliders.rows) == ["haul_cost", "harvest_cost", "discount_rate"]


def test_the_options_reach_the_solver(user):
    def choose(dialog):
        dialog.boxes["approach"].setCurrentText("Separate")
        user.click("OK", dialog)

    user.will(choose)
    user.click("Options…")
    user.solve()
    assert list(user.document.plans) == ["separate"]


def test_a_solver_that_dies_is_reported_and_the_next_solve_works(user, monkeypatch):
    start_solved(user)
    project = user.document.project
    user.will("OK")
    with monkeypatch.context() as patch:
        patch.setattr("fdss.gui.state.solving.SolveJob", lambda *_: solver_jobs.dying)
        user.solve()
    assert "ended unexpectedly" in user.read[0]
    assert user.document.project is project and user.document.plan.found and user.document.out_of_date
    user.solve()
    assert not user.document.out_of_date


def test_stop_keeps_the_best_plan_and_closing_in_mid_solve_leaves_no_process(new_user):
    user = new_user(own_process=True)
    user.click("Laboratory forest")
    user.click("Solve")
    user.wait(lambda: user.document.plan)
    user.click("Stop")
    user.wait_until_idle()
    assert user.document.plan.found and not user.document.out_of_date
    user.document.jobs.run("Solving", solver_jobs.polite, print)  # A real solve might end before the window closes.
    user.wait(lambda: user.document.jobs.process.pid)
    pid = user.document.jobs.process.pid
    user.will("Don't save")
    assert user.document.jobs.busy and user.window.close()
    assert solver_jobs.have_ended([pid])


def test_stopping_a_second_solve_does_not_trade_the_plan_for_a_worse_one(user):
    start_solved(user)
    npv = user.document.plan.npv
    user.click("Solve")
    user.click("Stop")
    user.wait_until_idle()
    assert user.document.plan.npv == pytest.approx(npv) and not user.document.out_of_date


def test_a_what_if_on_a_product_that_is_renamed_is_dropped_until_undo(user):
    start_solved(user)
    user.panel.sliders.rows["Lumber"].slider.setValue(110)
    user.type_in_cell("products", 0, "product", "Boards")
    notice = user.bench.what_if_notice
    assert user.document.changes == () and notice.isVisible() and "Lumber price +10%" in notice.message.text()
    user.press("Z", control=True)
    assert not notice.isVisible()
    user.wait_until_idle()
    assert lumber_price_in(user.document.plan) == pytest.approx(253) and not user.document.out_of_date


def test_the_three_answers(user):
    start_solved(user)
    base, card = user.document.plan, user.panel.card
    sales, discounts = base.table("sales").query("product == 'Lumber'"), 1.06 ** -np.array([0.0, 10])
    lost = 0.3 * 230 * (sales["quantity"] * discounts[sales["period"] - 1]).sum()
    user.panel.sliders.rows["Lumber"].slider.setValue(70)
    answers = user.panel.answers.plans
    assert answers[REPRICED].npv == pytest.approx(base.npv - lost)
    assert card.values[REPRICED].text() == money(base.npv - lost, "$")
    assert user.panel.sliders.rows["Lumber"].box.value() == 161
    user.wait_until_idle()
    answers = user.panel.answers.plans
    assert answers[REPRICED].npv - 1 <= answers[SAME_MILLS].npv < answers[NEW_MILLS].npv
    assert sorted(answers[SAME_MILLS].mills) == sorted(base.mills) and answers[SAME_MILLS].mills_held
    assert user.document.plan is answers[NEW_MILLS] and "Sawmill" in card.words.text()
    user.click("Reset")
    assert user.document.plan is base and user.panel.sliders.rows["Lumber"].slider.value() == 100


def test_twenty_quick_moves_end_on_the_last_ones_answer(user, qtbot):
    start_solved(user)
    for step in range(1, 21):
        user.panel.sliders.rows["Lumber"].slider.setValue(100 + step)
        qtbot.wait(90 * (step % 4 == 0))  # Some moves last long enough to start a solve.
    user.wait_until_idle()
    assert [lumber_price_in(plan) for plan in user.panel.answers.plans.values()] == pytest.approx([276] * 3)
    assert lumber_price_in(user.document.plan) == pytest.approx(276) and not user.document.out_of_date
    user.press("Z", control=True)
    assert user.document.changes == ()


def test_a_product_and_its_group_multiply_and_need_no_solve_first(user):
    user.panel.sliders.rows["Lumber"].slider.setValue(110)
    user.panel.sliders.rows["building"].slider.setValue(120)
    user.wait_until_idle()
    assert lumber_price_in(user.document.plan) == pytest.approx(230 * 1.1 * 1.2)
    assert user.panel.sliders.rows["Lumber"].box.value() == 303.6
    assert lumber_price_in(user.document.base_plan) == pytest.approx(230)


def test_a_forbidden_mill_is_costed_and_kept_as_a_scenario(user):
    start_solved(user)
    base = user.document.plan
    mill = base.mills[0]
    user.document.try_changes("Forbid", [Change("mill_rules", f"{mill.mill_type}@{mill.site}", "rule", set="forbid")])
    assert user.document.out_of_date and user.panel.overrides.text() == f"Forbid {mill.mill_type} at {mill.site}"
    user.wait_until_idle()
    plan = user.document.plan
    assert mill[:2] not in [other[:2] for other in plan.mills]
    assert f"This costs {money(base.npv - plan.npv, '$')}" in user.panel.card.words.text()
    user.will("base", "Moved")
    user.click("Keep as scenario…")
    assert "already" in user.read[1]
    assert (user.document.scenario, user.document.changes, user.document.plan.npv) == ("Moved", (), plan.npv)
    assert not user.document.out_of_date and user.document.project.row_count("mill_rules") == 0


def test_a_what_if_is_written_into_the_tables(user):
    start_solved(user)
    user.panel.sliders.rows["Lumber"].slider.setValue(150)
    user.wait_until_idle()
    user.menu("Plan", "Write what-if into the tables")
    assert user.document.project.cells("products", "price")[0] == 345 == user.panel.sliders.rows["Lumber"].box.value()
    assert lumber_price_in(user.document.plan) == pytest.approx(345) and not user.document.out_of_date


def test_scenarios_are_renamed_duplicated_and_deleted_with_their_plans(user):
    document, original = user.document, user.document.project
    user.panel.scenarios.names.setCurrentText("Lumber slump")
    user.solve()
    npv = document.plan.npv
    user.will("Slump", "Twin")
    user.menu("Plan", "Rename scenario")
    user.menu("Plan", "Duplicate scenario")
    assert scenario_names(document.project) == ["base", "Building boom", "Slump", "Dear fuel", "Twin"]
    assert apply_scenario(document.project, "Twin").cells("products", "price")[0] == pytest.approx(195.5)
    assert (document.scenario, document.plan.npv, document.out_of_date) == ("Twin", npv, False)
    user.menu("Plan", "Delete scenario")
    assert document.scenario == "base" and {plan.scenario for plan in document.stored_plans} == {"Slump"}
    document.undo_stack.setIndex(0)
    assert (document.project, document.scenario, document.plan.npv) == (original, "Lumber slump", npv)


def test_a_repriced_plan_that_fails_its_audit_is_not_shown(user, monkeypatch):
    start_solved(user)
    monkeypatch.setattr("fdss.results.accounts.reprice", lambda plan, project: plan)
    user.panel.sliders.rows["Lumber"].slider.setValue(110)
    assert REPRICED not in user.panel.answers.plans and user.document.out_of_date
    user.wait_until_idle()
    assert set(user.panel.answers.plans) == {SAME_MILLS, NEW_MILLS} and not user.document.out_of_date
    assert "failed its audit" in user.panel.card.words.text()


def test_a_slider_reprices_the_best_plan_so_far_while_the_solve_goes_on(user):
    start_solved(user)
    answers, best = user.panel.answers, user.document.plan
    user.document.open(user.document.project)
    user.document.jobs.run("Solving", solver_jobs.polite, print, group=SOLVING)
    user.panel.sliders.rows["Lumber"].slider.setValue(110)
    assert answers.plans == {}
    user.document.store([best])
    assert list(answers.plans) == [REPRICED] and lumber_price_in(user.document.plan) == pytest.approx(253)
    assert headlines(user.document)[-1].value == "Best so far"
    user.document.jobs.drop(SOLVING)
    user.wait_until_idle()
    assert list(answers.plans) == [REPRICED, SAME_MILLS, NEW_MILLS]


def test_the_report_leads_with_the_plan_on_the_screen(user, tmp_path):
    start_solved(user)
    user.document.set_approach("separate")
    user.will_pick(tmp_path / "r.pdf")
    user.menu("File", "Export", "PDF report")
    user.wait_until_idle()
    first = " ".join(pypdf.PdfReader(tmp_path / "r.pdf").pages[0].extract_text().split())
    assert f"The separate plan has a net present value of {money(user.document.plan.npv, '$')}" in first
    assert "Integrating would gain" in first and "Integrated plan" not in first


def test_a_what_if_on_a_mill_is_told_by_its_title(user):
    project = user.document.project
    titles = [f"Big {name}" for name in project.keys("mill_types")]
    user.document.open(project.with_tables({"mill_types": project["mill_types"].assign(title=titles)}))
    site = project.keys("sites")[0]
    user.document.try_changes("Forbid", [Change("mill_rules", f"Sawmill@{site}", "rule", set="forbid")])
    assert user.panel.overrides.text() == f"Forbid Big Sawmill at {site}"


def test_a_narrow_window_drops_cards_and_the_list_of_tables_rather_than_cut_words(user):
    start_solved(user)
    cards = user.bench.cards.view().cards
    user.window.resize(960, 520)
    user.wait(lambda: not user.bench.navigator.isVisible())
    user.menu("View", "Table")
    assert user.bench.navigator.isVisible()
    user.wait(lambda: cards[0].headline.value != "–" and not cards[1].isVisible())
    assert cards[0].isVisible() and cards[-1].isVisible()
    user.wait(lambda: cards[-1].geometry().right() <= user.bench.cards.width())
    user.window.resize(1366, 768)
    user.wait(lambda: all(card.isVisible() for card in cards))
