"""A window that has fallen behind the keys reads them as it would one by one."""

import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog

from fdss.gui.dialogs.simulated_forest import SimulatedForestDialog
from fdss.gui.dialogs.treatment import TreatmentDialog
from fdss.gui.importing.wizard import ImportWizard
from fdss.gui.mills.dialog import MillTypesDialog
from fdss.project.storage.files import load
from tests.support.inventories import woodstock
from tests.support.patience import PATIENCE_MS
from tests.support.wizard_driver import Driver


def burst(window, script, activated=True):
    """Posts every key before the first is handled. Words are typed, and <Names> are pressed."""
    if activated:
        window.activateWindow()
        assert QTest.qWaitForWindowActive(window, PATIENCE_MS)
    for word in script.split():
        if word.startswith("<"):
            keys = [(QKeySequence(word[1:-1])[0], "")]
        else:
            keys = [(QKeySequence(letter.upper())[0], letter) for letter in word]
        for key, text in keys:
            for kind in (QEvent.Type.KeyPress, QEvent.Type.KeyRelease):
                QApplication.postEvent(window.windowHandle(), QKeyEvent(kind, key.key(), key.keyboardModifiers(), text))
    QApplication.processEvents()


def in_front(user, dialog):
    dialog.setProperty("answered", True)
    dialog.show()
    dialog.activateWindow()
    user.wait(dialog.isActiveWindow)
    return dialog


def cells(user, table, column):
    return user.document.project.cells(table, column).tolist()


@pytest.mark.parametrize(("key", "start"), [("Return", 0), ("Enter", 0), ("Down", 0), ("Up", 2), ("Shift+Return", 2)])
def test_numbers_along_a_column(user, key, start):
    before = cells(user, "stands", "area")
    user.document.go_to("stands", start, "area")
    burst(user.window, f"1248 <{key}> 1249 <{key}> 1250 <{key}>")
    assert cells(user, "stands", "area") == [*sorted([1248, 1249, 1250], reverse=bool(start)), *before[3:]]


@pytest.mark.parametrize(
    ("start", "script"),
    [
        ("x", "12 <Tab> 34 <Return>"),
        ("x", "12 <Right> 34 <Return>"),
        ("y", "34 <Shift+Backtab> 12 <Return>"),
        ("x", "9 <Tab> <Left> 12 <Tab> 34 <Down>"),
        ("site", "<F2> <Tab> <Right> 34 <Return> <Up> <Left> 12 <Return>"),
        ("x", "2 <Left> 1 <Tab> 9 <Esc> 34 <Return>"),
    ],
)
def test_numbers_along_a_row(user, start, script):
    before = user.document.project
    user.document.go_to("sites", 0, start)
    burst(user.window, script)
    assert user.document.project == before.with_cells("sites", "x", [0], [12.0]).with_cells("sites", "y", [0], [34.0])


def test_keys_that_are_handled_after_another_window_has_come_to_the_front(user):
    user.document.go_to("stands", 2, "area")
    in_front(user, QDialog(user.window))
    burst(user.window, "1248 <Up> 1249 <Up> 1250 <Return>", activated=False)
    assert cells(user, "stands", "area")[:3] == [1250, 1249, 1248]


def test_shift_tab_in_the_first_cell_does_not_lead_to_the_last(user):
    user.document.go_to("sites", 0, "site")
    burst(user.window, "<F2> <Shift+Backtab>")
    assert (user.page.grid.currentIndex().row(), user.page.grid.currentIndex().column()) == (0, 0)


@pytest.mark.parametrize("key", ["Return", "Down"])
def test_choices_along_a_column(user, key):
    user.document.go_to("stands", 0, "region")
    burst(user.window, f"R3 <{key}> R1 <{key}> R2 <{key}>")
    assert cells(user, "stands", "region")[:3] == ["R3", "R1", "R2"]


def test_new_rows_with_completed_and_picked_names(user):
    user.document.go_to("site_distances", None, "distance")
    picked = "<Alt+Down> <Home> <Down> <Return>"
    burst(user.window, f"<Ctrl+Return> We <Tab> Mi <Right> 70 <Ctrl+Enter> Ea <Tab> {picked} <Tab> 80 <Return>")
    found = [tuple(row.values())[:3] for row in user.document.project.rows("site_distances")]
    assert found == [("Westport", "Midtown", 70), ("Eastfield", "Midtown", 80)]


@pytest.mark.parametrize("key", ["Return", "Tab", "Down"])
def test_settings(user, key):
    user.document.go_to("settings", None, "period_years")
    burst(user.window, f"12 <{key}> 7 <{key}>")
    assert (user.document.project.settings.period_years, user.document.project.settings.forest_periods) == (12, 7)


def test_keys_that_follow_a_filter_reach_the_rows_that_it_shows(user):
    before = cells(user, "sites", "x")
    user.document.go_to("sites", 0, "x")
    burst(user.window, "<Ctrl+F> East" + " <Tab>" * 4 + " <Ctrl+Home> <Right> 77 <Return>")
    assert cells(user, "sites", "x") == [*before[:2], 77]


def test_saving_straight_after_the_digits(user, tmp_path):
    user.will_pick(tmp_path / "mine.fdss")
    user.document.go_to("stands", 0, "age")
    burst(user.window, "101 <Return> 102 <Ctrl+S>")
    assert load(tmp_path / "mine.fdss").cells("stands", "age")[:2].tolist() == [101, 102]


def test_solving_straight_after_the_digits(user):
    user.document.go_to("stands", 0, "age")
    burst(user.window, "101 <Return> 102 <F5> <Down> 103 <F5>")
    user.wait_until_idle()
    assert cells(user, "stands", "age")[:3] == [101, 102, 103] and user.document.is_current(user.document.plan)


@pytest.mark.parametrize("ending", ["<Return>", "<Tab>", "<F5>"])
def test_the_boxes_beside_the_sliders(user, ending):
    first, second = list(user.panel.sliders.rows.values())[:2]
    first.box.setFocus(Qt.FocusReason.TabFocusReason)
    burst(user.window, f"9 <Return> 124 <Tab> <Tab> 125 {ending}")
    assert (first.box.value(), second.box.value()) == (124, 125) and len(user.document.factors) == 2


@pytest.mark.parametrize("key", ["Tab", "Return"])
def test_new_rows_of_the_mill_form(user, key):
    dialog = in_front(user, MillTypesDialog(user.document.project, 0, user.window))
    dialog.form.sizes.rows[-1].boxes[0].setFocus()
    burst(dialog, "1248 > 500 > > 1249 > 600 > > 1250 > 700".replace(">", f"<{key}>"))
    dialog.accept()
    sizes = [(row["capacity"], row["capital_cost"]) for row in dialog.project.rows("capacity_options")]
    assert {(1248, 500), (1249, 600), (1250, 700)} <= set(sizes)


def test_the_weights_of_a_simulated_forest(user):
    dialog = in_front(user, SimulatedForestDialog(user.document.project, user.window))
    ages = dialog.editors["age"]
    ages.setFocus()
    ages.setCurrentCell(0, 1)
    burst(dialog, "11 <Return> 12 <Return> 13 <Down> <Ctrl+End> <Left> 300 <Tab> 14 <Tab> 400 <Tab> 15 <Return>")
    weights = ages.weights()
    assert list(weights.values())[:3] == [11, 12, 13] and (weights["300"], weights["400"]) == (14, 15)
    assert dialog.isVisible()


def test_a_number_that_is_too_large_is_not_cut_to_its_first_digits(user):
    dialog = in_front(user, TreatmentDialog(user.document.project, user.window))
    share = next(box for box in dialog.boxes.values() if box.isVisible() and "%" in box.suffix())
    share.setFocus(Qt.FocusReason.TabFocusReason)
    burst(dialog, "1500 <Return> <Tab> <Return>")
    assert dialog.isVisible() and share.hasFocus() and share.cleanText() == "1500"
    burst(dialog, "25 <Return>")
    assert dialog.result() == QDialog.DialogCode.Accepted and share.value() == 25


def test_enter_straight_after_mending_a_treatment(user):
    dialog = in_front(user, TreatmentDialog(user.document.project, user.window))
    dialog.name.clear()
    dialog.name.setFocus()
    assert not dialog.recompute()
    burst(dialog, "Light <Return>")
    assert dialog.result() == QDialog.DialogCode.Accepted and "Light" in dialog.project.cells("treatments", "treatment")


def test_keys_for_the_wizards_next_page_do_not_alter_an_answer(user, qtbot, tmp_path):
    driver = Driver(qtbot, ImportWizard(None, woodstock(tmp_path)))
    editor = driver.go_to("period_years").editor
    in_front(user, driver.wizard)
    editor.setFocus(Qt.FocusReason.TabFocusReason)
    burst(driver.wizard, "5 <Return> <Return> 7 <Tab> 7")
    driver.settle()
    assert driver.finish().settings.period_years == 5
