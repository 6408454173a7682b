"""Runs the real comparisons through their buttons. Expected NPVs come from the independent reference model."""

from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from fdss.forest.simulator import ForestRecipe, simulate
from fdss.gui.common.theme import tones
from fdss.gui.compare.view import CompareView
from fdss.gui.state.document import Document
from fdss.presentation.colours import APPROACH_COLOURS, CATEGORICAL
from fdss.project.scenarios import Change, apply_changes, apply_scenario
from fdss.results.formatting import compact
from fdss.results.plan import Plan
from fdss.studies.storage import open_work, save_work
from tests.support.drawn import (
    LEFT,
    choose,
    colour_at,
    hand_plan,
    pixels_of,
    rows,
    shown,
    table_text,
    turn_to,
    two_valleys,
)
from tests.support.patience import PATIENCE_MS
from tests.support.reference import best_npv

PROJECT = two_valleys()
# Here pulp pays better once the price of boards falls.
RIVALS = (
    PROJECT.with_cells("capacity_options", "capital_cost", [2], [3e4])
    .with_cells("products", "price", [1], [37])
    .with_tables(
        {"scenarios": rows("scenario table row column multiply", ("Slump", "products", "Boards", "price", 0.2))}
    )
)


@pytest.fixture(scope="module")
def document(qapp):
    document = Document()
    yield document
    document.jobs.close()


@pytest.fixture
def view(qtbot, document):
    document.open(PROJECT)
    view = shown(qtbot, CompareView(document))

    def run(study):
        view.catch_up()
        QTest.mouseClick(study.run_button, LEFT)
        assert study.run_button.text() == "Stop"
        qtbot.waitUntil(lambda: not document.jobs.busy, timeout=PATIENCE_MS)
        view.catch_up()

    view.run = run
    return view


def with_boards_at(project, factor):
    return apply_changes(project, [Change("products", "Boards", "price", multiply=factor)])


def stamped(view):
    view.catch_up()
    return pixels_of(view, tones().warning_fill) > 500


def test_run_all_solves_and_keeps_every_scenario(view):
    assert view.message.text().startswith("Press Run all")
    view.run(view.runs)
    best = [best_npv(apply_scenario(PROJECT, name)).value for name in ("base", "Boom")]
    assert [(row[0], row[2]) for row in table_text(view)] == [
        ("base", compact(best[0])),
        ("Boom", compact(best[1])),
    ]
    assert colour_at(view.chart, view.chart.pixel(0, 1.2, best[1] * 0.95)) == APPROACH_COLOURS["integrated"]
    assert len(view.document.stored_plans) == 4 and not stamped(view)
    view.document.edit("Edit", PROJECT.with_cells("scenarios", "multiply", [0], [3]))
    assert stamped(view) and "Out of date: Boom." in view.notes.toPlainText()


def test_harvest_mills_and_maps_side_by_side(view):
    boom = apply_scenario(PROJECT, "Boom")
    view.document.store(
        [
            hand_plan(PROJECT),
            hand_plan(boom, site="Port", scenario="Boom"),
            Plan("separate", "Boom", "infeasible", boom.fingerprint),
        ]
    )
    turn_to(view, "Harvest")
    assert view.chart.tip_at(view.chart.pixel(0, 1, 100)) == "Integrated\nBoom\n5,000 m³"
    assert "Boom (separate): No plan can keep all the rules." in view.notes.toPlainText()
    turn_to(view, "Mills")
    assert table_text(view) == [["Saw", "Ford", "2,000", "–", "m³"], ["Saw", "Port", "–", "2,000", "m³"]]
    choose(view.choices["Sites"], "All sites together")
    assert table_text(view) == [["Saw", "2,000", "2,000", "m³"]]
    turn_to(view, "Maps")
    assert [(each.exhibit.title, each.mills[0].mill.site) for each in view.gallery.maps] == [
        ("base", "Ford"),
        ("Boom", "Port"),
    ]
    assert pixels_of(view.gallery, CATEGORICAL[0]) > 2 * 200  # Two discs of radius 10, less their rims.


def test_simulated_forests_are_compared_without_becoming_scenarios(view):
    forest = simulate(replace(ForestRecipe(), stand_count=200))
    view.document.open(forest.with_tables({"mill_types": []}))
    turn_to(view, "Harvest")
    choose(view.runs.over, "Simulated forests")
    view.runs.count.setValue(1)
    view.run(view.runs)
    own, drawn = view.chart.figure.plots[0].bars[0].values
    assert own > 0 and drawn > 0 and own != drawn
    assert view.document.stored_plans == []


def test_the_sweep_rings_the_price_at_which_the_mills_change(view):
    view.document.open(RIVALS)
    turn_to(view, "Price sweep")
    choose(view.sweep.choice, "Boards price")
    view.run(view.sweep)
    plot = view.chart.figure.plots[0]
    assert plot.places.label == "Boards price ($/m³)"
    assert plot.lines[1].values[-1] == pytest.approx(best_npv(with_boards_at(RIVALS, 1.4)).value, rel=1e-3)
    factor = plot.notes[0].place / 50
    below, above = (best_npv(with_boards_at(RIVALS, factor + step)).mills for step in (-0.01, 0.01))
    assert set(below) != set(above)
    assert view.notes.toPlainText().startswith("1. From ")


def test_the_tornado_puts_the_largest_swing_on_top(view):
    turn_to(view, "Tornado")
    choose(view.tornado.mills, "Mills re-chosen")
    view.run(view.tornado)
    gain = best_npv(with_boards_at(PROJECT, 1.2)).value - best_npv(PROJECT).value
    assert view.chart.figure.plots[0].places.names[0] == "Boards price"
    assert view.chart.figure.plots[0].bars[1].values[0] == pytest.approx(gain, rel=1e-3)
    assert colour_at(view.chart, view.chart.pixel(0, 0.2, gain * 0.9)) == CATEGORICAL[0]
    view.document.set_scenario("Boom")
    assert stamped(view)


def test_probabilities_are_undoable_edits_and_give_a_regret_table(view):
    view.document.open(RIVALS)
    turn_to(view, "Uncertain prices")
    for name, typed in (("base", "70"), ("Slump", "30")):
        box = view.uncertainty.boxes[name]
        box.selectAll()
        QTest.keyClicks(box, typed)
        if name == "base":
            QTest.keyClick(box, Qt.Key.Key_Return)
            view.catch_up()
            assert view.uncertainty.total.text() == "Probabilities add up to 120%, not 100%"
    view.run(view.uncertainty)  # The last number was typed without Enter.
    assert view.document.project.values("probabilities", "probability").tolist() == [0.7, 0.3]
    regrets = {row[0]: row[3:] for row in table_text(view)}
    assert list(regrets) == ["All scenarios", "base", "Slump"]
    slump = apply_scenario(RIVALS, "Slump")
    lost = best_npv(slump).value - best_npv(slump, best_npv(RIVALS).mills).value
    assert lost > 0 and regrets["base"] == ["0", compact(lost)]
    choose(view.choices["Show"], "Maps of the layouts")
    assert len(view.gallery.maps) == 3
    view.document.undo_stack.undo()
    assert stamped(view) and view.uncertainty.boxes["Slump"].value() == 50


def test_studies_that_need_mills_say_so(view):
    view.document.open(PROJECT.with_tables({"mill_types": []}))
    assert not {"Mills", "Uncertain prices"} & {page.title for page in view.pages()}
    for title, study in (("Price sweep", view.sweep), ("Tornado", view.tornado)):
        turn_to(view, title)
        assert "This needs" in view.message.text() and not study.run_button.isEnabled()


def test_studies_are_saved_reopened_and_discarded(view, tmp_path):
    document = view.document
    turn_to(view, "Price sweep")
    for label in ("Boards price", "Haul cost"):
        choose(view.sweep.choice, label)
        view.catch_up()
        assert view.message.text().startswith("Choose a price")
        view.run(view.sweep)
    assert document.modified
    save_work(document.work, tmp_path / "p.fdss")
    document.open(RIVALS)
    view.catch_up()
    assert view.message.text().startswith("Choose a price") and not view.sweep.discard_button.isVisible()

    work, _ = open_work(tmp_path / "p.fdss")
    document.open(work.project, studies=work.studies)
    assert not stamped(view) and not document.modified
    assert view.chart.figure.title.startswith("NPV against Haul cost")
    document.set_scenario("Boom")
    assert stamped(view) and "scenario base" in view.notes.toPlainText()
    document.set_scenario("base")

    choose(view.sweep.choice, "Boards price")
    document.edit("Rename", PROJECT.with_cells("products", "product", [0], ["Planks"]))
    assert stamped(view) and view.chart.figure.title.startswith("NPV against Boards price")
    assert not view.sweep.run_button.isEnabled()
    QTest.mouseClick(view.sweep.discard_button, LEFT)
    assert [study.subject for study in document.studies.kept] == ["haul_cost"]
