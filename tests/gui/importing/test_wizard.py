import pytest
from PySide6.QtCore import Qt

from fdss.gui.common import prompts
from fdss.gui.importing.wizard import ImportWizard
from fdss.project.validation import check
from tests.support.inventories import STANDS, YIELDS, cells, forest, text_file, woodstock, workbook
from tests.support.wizard_driver import Driver


@pytest.fixture
def start(qtbot):
    return lambda path=None, project=None: Driver(qtbot, ImportWizard(project, path))


def test_from_no_file_to_a_project_with_the_buttons(tmp_path, start, monkeypatch):
    (tmp_path / "elsewhere").mkdir()
    files = [text_file(tmp_path / "elsewhere", YIELDS), text_file(tmp_path, STANDS)]
    monkeypatch.setattr(prompts, "file_to_open", lambda *_: files.pop())
    user = start()
    assert not user.wizard.next.isEnabled()
    user.click(user.wizard.file.browse)
    assert user.wizard.status.text() == "3 stands, 35.5 ha"
    user.answer("curves_from", "file")
    assert not user.wizard.next.isEnabled()
    user.click(user.go_to("yields").editor.browse)
    project = user.finish()
    assert cells(project, "stands", "curve") == ["pine", "fir", "pine"]
    assert check(project, needs_mills=True) == []


def test_guesses_are_marked_and_can_be_changed_and_reset(tmp_path, start):
    user = start(text_file(tmp_path, "area,gross,age\n1000,20000,5\n"))
    assert (user.go_to("stands.area").badge.text(), user.go_to("area_unit").badge.text()) == ("guessed", "check")
    user.answer("stands.area", "gross")
    user.answer("area_unit", "m2")
    assert user.wizard.status.text() == "1 stand, 2 ha"
    assert user.wizard.preview.table.cells.sheet[1].name == "gross\n→ Area"
    user.click(user.go_to("stands.area").reset)
    assert cells(user.finish(), "stands", "area") == [0.1]


def test_what_is_typed_counts_without_enter_even_on_the_way_to_the_last_page(tmp_path, start):
    user = start(woodstock(tmp_path))
    user.answer("period_years", 5)
    user.answer("name", "<b>Mine</b>")
    project = user.finish()
    assert (cells(project, "stands", "age")[0], project.setting("name")) == (40, "<b>Mine</b>")


def test_quick_answers_end_on_the_last_one(tmp_path, start, qtbot):
    user = start(text_file(tmp_path, "area\n1000\n"))
    editor = user.go_to("area_unit").editor
    for key in (Qt.Key.Key_Down, Qt.Key.Key_Down, Qt.Key.Key_Down, Qt.Key.Key_Up):
        qtbot.keyClick(editor, key)
    assert cells(user.finish(), "stands", "area") == [0.1]


def test_an_error_is_listed_and_stops_the_way_until_it_is_dealt_with(tmp_path, start):
    user = start(workbook(tmp_path, Sheet=[["stand", "area"], ["A", 1], ["B", None]]))
    user.go_to("without_area")
    assert "cell B3 is blank" in user.problems[0]
    assert not user.wizard.next.isEnabled() and not user.wizard.tabs.isTabEnabled(2)
    user.answer("without_area", "leave_out")
    assert user.finish().keys("stands") == ["A"]


def test_a_file_that_cannot_be_read_gets_a_message(tmp_path, start):
    user = start(text_file(tmp_path, "no workbook", "a.xlsx"))
    assert "a.xlsx" in user.problems[0] and not user.wizard.next.isEnabled()


def test_a_column_of_another_sheet_is_guessed_anew(tmp_path, start):
    user = start(workbook(tmp_path, Stands=[["area", "net"], [2, 1]], Other=[["hectares"], [7]]))
    user.answer("stands.area", "net")
    user.click(user.wizard.back)
    user.answer("sheet", "Other")
    assert cells(user.finish(), "stands", "area") == [7]


def test_stands_with_gaps_are_shown_and_the_user_decides(tmp_path, start):
    before = forest(tmp_path)
    user = start(text_file(tmp_path, "stand,area,age,curve\nA,1,5,pine\nB,1,5,oak\nC,1,5,fir\n", "new.csv"), before)
    user.answer("without_curve", "leave_out")
    assert [list(column) for column in user.wizard.preview.table.cells.columns[:2]] == [["3"], ["B"]]
    project = user.finish()
    assert project.keys("stands") == ["A", "C"] and project.same_table(before, "products")


def test_a_key_is_ticked_together_in_order(tmp_path, start):
    user = start(text_file(tmp_path, "area,age,farm,lot\n1,9,N,4\n1,9,N,5\n"))
    user.answer("stands.stand", "lot")
    user.answer("stands.stand", "farm")
    assert user.finish().keys("stands") == ["4|N", "5|N"]


def test_cancelling_while_it_reads_gives_no_project(tmp_path, qtbot):
    wizard = ImportWizard(None, text_file(tmp_path, STANDS))
    qtbot.addWidget(wizard)
    wizard.reject()
    assert wizard.project is None and not wizard.busy


def test_a_doubt_stops_the_way_and_shows_what_each_choice_would_mean(tmp_path, start):
    user = start(text_file(tmp_path, "stand,area_2015,area_2025,age\nA,10,9,40\nB,20,16,60\n"))
    row = user.go_to("stands.area")
    assert (row.badge.text(), user.wizard.next.isEnabled()) == ("choose", False)
    assert [meaning.text() for meaning in row.choices.meanings[:2]] == ["adds up to 30", "adds up to 25"]
    user.click(row.choices.buttons[1])
    assert row.editor.currentText() == "area_2025"
    assert cells(user.finish(), "stands", "area") == [9, 16]


def test_an_encoding_is_picked_by_how_the_words_look(tmp_path, start):
    user = start(text_file(tmp_path, "stand,area,age\nСосна,1,40\n", encoding="cp1251"))
    choices = user.go_to("encoding").choices
    assert choices.meanings[0].text() == "Cyrillic: Сосна"
    user.click(choices.buttons[0])
    assert choices.isVisible() and user.finish().keys("stands") == ["Сосна"]


def test_the_review_shows_the_forests_figures_and_doubts(tmp_path, start):
    text_file(tmp_path, YIELDS, "yields.csv")
    user = start(text_file(tmp_path, STANDS.replace("80", "999")))
    while user.wizard.page != "review":
        user.click(user.wizard.next)
    assert user.wizard.figures.itemAt(1).widget().text() == "9,530 m³, or 268 m³/ha"
    assert "row 3, column age" in user.problems[0]


def test_a_problem_names_the_choice_that_settles_it_and_a_click_leads_there(tmp_path, start, qtbot):
    text_file(tmp_path, YIELDS, "yields.csv")
    user = start(text_file(tmp_path, "type,area,age,curve\nmanaged,2,40,pine\nunmanaged,3,50,fir\n"))
    while user.wizard.page != "review":
        user.click(user.wizard.next)
    assert user.problems[0].endswith("See “Harvestable” on the page Columns.")
    problems = user.wizard.problems
    qtbot.mouseClick(
        problems.viewport(), Qt.MouseButton.LeftButton, pos=problems.visualItemRect(problems.item(0)).center()
    )
    qtbot.waitUntil(lambda: user.wizard.page == "columns")
    user.click(user.go_to("stands.harvestable").choices.buttons[0])
    assert cells(user.finish(), "stands", "harvestable") == ["yes", "no"]
