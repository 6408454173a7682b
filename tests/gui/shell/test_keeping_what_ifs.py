import pytest

from fdss.gui.shell.autosave import abandoned_copy
from fdss.locations import sample_projects
from fdss.project.edits import without_rows
from fdss.project.scenarios import Change, apply_scenario
from fdss.project.storage.files import load


@pytest.fixture
def user(user):
    """With the first stand reserved and the lumber price up by a tenth, and nothing else to save."""
    stand = user.document.project.keys("stands")[0]
    user.reserve = Change("stands", stand, "harvestable", set="no")
    user.document.try_changes("Reserve", [user.reserve])
    user.panel.sliders.rows["Lumber"].slider.setValue(110)
    user.document.jobs.drop()
    assert not user.document.modified
    return user


@pytest.mark.parametrize(
    "leave",
    [
        lambda user: user.window.close(),
        lambda user: user.menu("File", "New"),
        lambda user: user.window.files.open(sample_projects()["Small forest"], sample=True),
        lambda user: user.window.files.import_sample(),
        lambda user: user.window.files.new_simulated(),
    ],
)
def test_every_way_of_leaving_asks_about_the_what_if(user, leave):
    user.will("Cancel")
    leave(user)
    assert f"Lumber price +10%\nReserve stand {user.reserve.row}" in user.read[0]
    assert user.window.isVisible() and user.reserve in user.document.changes


def test_a_what_if_is_kept_and_saved_on_leaving(user, tmp_path):
    user.will_pick(tmp_path / "kept.fdss")
    user.will("Keep and save…", lambda dialog: dialog.reject(), "Keep and save…", "Mine")
    user.menu("File", "New")
    assert user.reserve in user.document.changes  # It got no name, so New is called off.
    user.menu("File", "New")
    kept = apply_scenario(load(tmp_path / "kept.fdss"), "Mine")
    assert not kept.values("stands", "harvestable")[0] and kept.values("products", "price")[0] == pytest.approx(253)
    assert user.document.project.row_count("stands") == 0


def test_a_discarded_what_if_stays_if_leaving_is_then_called_off(user):
    user.type_in_cell("products", 1, "price", "300")
    user.will("Discard", "Cancel", "Discard", "Don't save")
    user.menu("File", "New")
    assert user.reserve in user.document.changes
    user.menu("File", "New")
    assert user.document.changes == ()


def test_an_edit_that_removes_an_overruled_stand_says_so_until_it_is_undone(user):
    document, notice = user.document, user.bench.what_if_notice
    document.edit("Import", without_rows(document.project, "stands", [0]))
    user.type_in_cell("products", 1, "price", "300")
    assert notice.isVisible() and f": Reserve stand {user.reserve.row}. Undo" in notice.message.text()
    assert document.factors == {"Lumber": 1.1}
    document.undo_stack.undo()
    document.undo_stack.undo()
    assert user.reserve in document.changes and not notice.isVisible()


def test_a_switch_to_a_scenario_that_lacks_a_moved_price_can_be_undone(user):
    document = user.document
    free = {"scenario": "Free", "table": "settings", "row": "discount_rate", "column": "value", "set": "0"}
    document.edit("Add", document.project.with_rows("scenarios", [free]))
    user.panel.sliders.rows["discount_rate"].slider.setValue(120)
    user.panel.scenarios.names.setCurrentText("Free")
    assert "Discount rate +20%" in user.bench.what_if_notice.message.text()
    user.menu("Edit", "Undo Switch to Free")
    assert (document.scenario, document.factors) == ("base", {"Lumber": 1.1, "discount_rate": 1.2})


def test_a_what_if_outlives_a_crash(user, new_user, tmp_path):
    user.panel.scenarios.names.setCurrentText("Dear fuel")
    autosave = user.window.files.autosave
    autosave.timer.timeout.emit()
    user.wait(lambda: list((tmp_path / "data" / "recovery").glob("[!.]*.fdss")))
    user.document.jobs.drop()
    assert abandoned_copy() is None
    autosave._copy.lock.unlock()  # As the end of its process does.
    later = new_user()
    later.will("Recover")
    later.window.files.offer_recovery()
    document = later.document
    assert (document.scenario, document.factors, document.overrides) == ("Dear fuel", {"Lumber": 1.1}, (user.reserve,))
