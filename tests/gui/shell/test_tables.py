import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PySide6.QtCore import QItemSelection, QItemSelectionModel, QLocale, Qt
from PySide6.QtWidgets import QApplication, QComboBox

from fdss.gui.common.names import name_ranks
from fdss.gui.tables.row_order import matching, sorted_positions
from fdss.project.columns import title_of
from fdss.project.problems import InputError, Problem
from fdss.project.project import Project
from fdss.project.schema import SETTINGS, TABLES
from tests.support.patience import PATIENCE_MS

STANDS = Project(
    {
        "stands": {
            "stand": ["10", "9", "100", "2"],
            "region": ["R10", "R2", "", "north end"],
            "age": [30, None, 5, 120],
            "stocking": [None, 0.5, 1, 0.7],
        }
    }
)


def select(user, top, left, bottom, right):
    grid = user.page.grid
    block = QItemSelection(grid.model().index(top, left), grid.model().index(bottom, right))
    grid.selectionModel().select(block, QItemSelectionModel.SelectionFlag.ClearAndSelect)


def test_every_table_opens_from_the_list_and_keeps_its_place_there(user):
    navigator = user.bench.navigator
    listed = {name: table for name, table in TABLES.items() if name not in ("import_mappings", "roads", "road_network")}
    places = [navigator.visualItemRect(navigator.item_of(name)) for name in listed]
    for (name, table), place in zip(listed.items(), places, strict=True):
        assert navigator.viewport().rect().contains(place)
        user.click_item(navigator, navigator.item_of(name))
        assert user.page.isVisible() and user.page.grid.source.table == name
        assert name == "settings" or user.page.model.names[: len(table.columns)] == table.column_names
    user.document.edit("Add", user.document.project.with_rows("distances", [{"region": "R1"}]))
    assert [navigator.visualItemRect(navigator.item_of(name)).top() for name in listed] == [p.top() for p in places]


def test_headers_give_the_unit_and_the_meaning(user):
    user.type_in_cell("settings", None, "currency", "SEK")
    user.document.go_to("log_types")
    model = user.page.model
    section = model.names.index("haul_cost")
    assert model.headerData(section, Qt.Orientation.Horizontal) == "Haul cost\n(SEK/m³/km)"
    assert "Cost of hauling" in model.headerData(section, Qt.Orientation.Horizontal, Qt.ItemDataRole.ToolTipRole)


@pytest.mark.parametrize("headings", ["share\tmill_type", "Share\tMill type"])
def test_pasted_columns_go_by_their_names_or_their_headings(user, headings):
    user.document.go_to("mill_byproducts", 0, "mill_type")
    QApplication.clipboard().setText(f"{headings}\n0.125\tKiln\n")
    user.press("V", control=True)
    first = user.document.project.rows("mill_byproducts")[0]
    assert (first["mill_type"], first["share"]) == ("Kiln", 0.125)


def test_typing_changes_the_cell_and_undo_takes_it_back(user):
    before = user.document.project
    user.type_in_cell("products", 0, "price", "1,250.5")
    assert user.document.project.cells("products", "price")[0] == 1250.5
    assert user.page.grid.currentIndex().row() == 1
    assert user.window.isWindowModified()
    user.press("Z", control=True)
    assert user.document.project == before
    assert not user.window.isWindowModified()
    user.press("Y", control=True)
    assert user.document.project.cells("products", "price")[0] == 1250.5


def test_opening_an_editor_and_leaving_it_changes_nothing(user):
    user.document.edit("Exact", user.document.project.with_cells("stands", "area", [0], [1 / 3]))
    before = user.document.project
    user.document.go_to("stands", 0, "area")
    user.press("F2")
    user.press("Return")
    assert user.document.project is before


def test_a_key_is_picked_from_a_drop_down(user):
    user.document.go_to("products", 0, "mill_type")
    user.press("F2")
    box = user.page.grid.findChild(QComboBox)
    assert [box.itemText(n) for n in range(box.count())] == ["Sawmill", "Pellet plant", "Panel mill"]
    user.press("Down")
    user.press("Return")
    assert user.document.project.cells("products", "mill_type")[0] == "Pellet plant"


def test_a_bad_cell_is_marked_and_its_problem_leads_to_it(user):
    user.type_in_cell("stands", 20, "area", "plenty")
    user.wait(lambda: user.window.checker.summary == "1 error")
    user.page.filter.setText("no such stand")
    user.menu("View", "Map")
    user.click("1 error")
    user.click_item(user.bench.problems, user.bench.problems.topLevelItem(0))
    cell = user.page.grid.currentIndex()
    assert user.page.isVisible() and cell.data() == "plenty"
    assert cell.data(Qt.ItemDataRole.BackgroundRole) is not None
    assert cell.siblingAtRow(19).data(Qt.ItemDataRole.BackgroundRole) is None


def test_renaming_a_key_follows_through_and_a_clash_is_refused(user):
    user.type_in_cell("mill_types", 0, "mill_type", "Stud mill")
    renamed = user.document.project
    assert renamed.cells("products", "mill_type")[0] == "Stud mill"
    assert list(renamed.cells("capacity_options", "mill_type")[:3]) == ["Stud mill"] * 3
    user.will("OK")
    user.type_in_cell("mill_types", 0, "mill_type", "Panel mill")
    user.wait(lambda: user.read)
    assert "already used" in user.read[0]
    assert user.document.project is renamed


def test_deleting_a_key_says_what_uses_it(user):
    user.document.go_to("mill_types", 0, "mill_type")
    user.will("Cancel", "Delete those too")
    user.click("Delete rows")
    assert "Sawmill is used by 3 rows of Capacity options" in user.read[0]
    assert user.document.project.row_count("mill_types") == 3
    user.click("Delete rows")
    assert user.document.project.keys("mill_types") == ["Pellet plant", "Panel mill"]
    assert "Sawmill" not in user.document.project.cells("capacity_options", "mill_type")


@pytest.mark.parametrize(
    ("typed", "entered"), [("pe", "Pellet plant"), ("p", "p"), ("sawmill", "Sawmill"), ("sawn", "sawn")]
)
def test_a_name_completes_once_only_one_fits(user, typed, entered):
    user.type_in_cell("products", 1, "mill_type", typed)
    assert user.document.project.cells("products", "mill_type")[1] == entered


def test_a_pasted_block_grows_the_table_in_one_step(user):
    before = user.document.project
    user.document.go_to("sites", 2, "site")
    QApplication.clipboard().setText('A\t1,000\t2\r\n"B ""2"""\t3\t4\r\n007\t5\t\r\n')
    user.press("V", control=True)
    sites = user.document.project["sites"]
    assert list(sites["site"]) == ["Westport", "Midtown", "A", 'B "2"', "007"]
    assert list(sites["x"][2:]) == [1000, 3, 5] and math.isnan(sites["y"][4])
    user.press("Z", control=True)
    assert user.document.project == before


def test_pasted_headings_pick_the_columns_and_a_wide_block_is_refused(user):
    user.document.go_to("site_distances")
    user.page.grid.setFocus()
    QApplication.clipboard().setText("Distance\tfrom_site\tto_site\n70\tWestport\tMidtown\n")
    user.press("V", control=True)
    pasted = user.document.project
    assert pasted.rows("site_distances") == [
        {"from_site": "Westport", "to_site": "Midtown", "distance": 70, "measured": ""}
    ]
    user.document.go_to("site_distances", 0, "distance")
    QApplication.clipboard().setText("1\t2\t3")
    user.will("OK")
    user.press("V", control=True)
    user.wait(lambda: user.read)
    assert user.document.project is pasted


@pytest.mark.parametrize(("locale", "copied"), [("en_US", "14\t0.2\n3\t0.2\n"), ("de_DE", "14\t0,2\n3\t0,2\n")])
def test_a_block_goes_to_the_clipboard_and_back_in_the_users_locale(user, locale, copied):
    QLocale.setDefault(QLocale(locale))
    before = user.document.project
    user.document.go_to("log_types", 0, "stumpage")
    select(user, 0, 2, 1, 3)
    user.press("X", control=True)
    assert QApplication.clipboard().text() == copied
    assert math.isnan(user.document.project.cells("log_types", "haul_cost")[1])
    user.press("V", control=True)
    assert user.document.project == before


def test_edits_under_a_sort_and_a_filter_reach_the_right_rows(user):
    user.document.open(STANDS)
    user.document.go_to("stands", 0, "age")
    user.page.grid.horizontalHeader().setSortIndicator(3, Qt.SortOrder.DescendingOrder)
    user.page.filter.setText("age>=30")
    user.wait(lambda: user.page.model.rowCount() == 2)
    select(user, 0, 3, 1, 3)
    QApplication.clipboard().setText("121\n31\n")
    user.press("V", control=True)
    assert list(user.document.project["stands"]["age"].fillna(-1)) == [31, -1, 5, 121]
    user.click("Add row")
    user.type("new")
    user.press("Return")
    assert user.document.project.keys("stands") == ["10", "9", "100", "2", "new"]


@pytest.mark.parametrize(
    ("column", "descending", "order"),
    [("stand", False, [3, 1, 0, 2]), ("region", False, [3, 1, 0, 2]), ("age", True, [3, 0, 2, 1])],
)
def test_sorting_counts_as_people_do_with_blanks_last(column, descending, order):
    assert list(sorted_positions(STANDS, "stands", column, descending)) == order


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("r1", [0]),
        ("120", [3]),
        ("20", []),
        ("0.7", [3]),
        ("Age < 100 region!=r10", [2]),
        ('region="north end"', [3]),
        ("age=", [1]),
        ("stocking=1", [0, 2]),
        ("stand>9", [0, 2]),
        ("age>old", []),
    ],
)
def test_filters(text, rows):
    assert list(matching(STANDS, "stands", text).nonzero()[0]) == rows


def test_numbers_inside_names_sort_by_size():
    names = np.array(["b2-10", "", "B10-1", "b2-9", "Öst", "b2", "a"], dtype=object)
    assert list(names[np.argsort(name_ranks(names))]) == ["a", "b2", "b2-9", "b2-10", "B10-1", "Öst", ""]


def test_odd_names_are_copied_as_text_and_pasted_back_whole(user):
    names = ["=1+1", 'say "a"\tb', "-5", "森林"]
    project = user.document.project.with_cells("stands", "cover", range(4), names)
    user.document.open(project)
    user.document.go_to("stands")
    column = user.page.model.names.index("cover")
    select(user, 0, column, 3, column)
    user.page.grid.copy_action.trigger()
    assert QApplication.clipboard().text().splitlines() == ["'=1+1", '"say ""a""\tb"', "-5", "森林"]
    select(user, 4, column, 4, column)
    user.page.grid.paste_action.trigger()
    assert list(user.document.project.cells("stands", "cover")[4:8]) == names


def test_a_column_of_ones_own(user):
    user.document.go_to("stands")
    user.will("watershed")
    user.click("Add column…")
    user.type("Upper")
    user.press("Return")
    assert user.document.project.cells("stands", "watershed")[0] == "Upper"


def test_every_setting_is_listed_and_one_that_was_absent_can_be_given(user):
    user.document.go_to("settings")
    model = user.page.grid.model()
    assert [model.index(n, 0).data() for n in range(model.rowCount())] == list(map(title_of, SETTINGS))
    line = list(SETTINGS).index("road_factor")
    assert [model.index(line, n).data() for n in (1, 3, 4)] == ["", "1", SETTINGS["road_factor"].meaning]
    user.type_in_cell("settings", None, "road_factor", "1.3")
    user.type_in_cell("settings", None, "discount_rate", "7%")
    assert (user.document.project.setting("road_factor"), user.document.project.setting("discount_rate")) == (1.3, 0.07)


def test_the_selection_is_shared_both_ways(user):
    user.document.select("sites", ["Eastfield"])
    user.menu("View", "Table")
    assert (user.page.table, user.page.grid.selected_rows()) == ("sites", [2])
    select(user, 0, 0, 1, 0)
    assert user.document.selected("sites") == ("Westport", "Midtown")


def test_any_edits_undone_give_back_the_project(user):
    document, page = user.document, user.page
    original = document.project
    copy = Project({name: original[name] for name in original.table_names})
    for grid in (page.table_grid, page.settings_grid):
        grid.source.refused.disconnect()
    words = st.sampled_from(["", "12", "-1.5", "x", "Sawmill", "007", "=A1", "<b>", "a\tb\n1\t2\n3\t4"])
    kinds = st.sampled_from(["type", "paste", "add", "delete", "clear", "column", "lever", "undo"])
    steps = st.tuples(kinds, st.sampled_from(list(TABLES)), st.integers(0, 3), st.integers(0, 3), words)

    @settings(max_examples=25)
    @given(st.lists(steps, min_size=3, max_size=8))
    def check(edits):
        document.open(original)
        for kind, table, row, column, word in edits:
            document.go_to(table)
            grid, model = page.grid, page.grid.source
            grid.setCurrentIndex(model.index(row, 1 if table == "settings" else column % model.columnCount()))
            QApplication.clipboard().setText(word)
            if kind == "type" and grid.currentIndex().isValid():
                model.setData(grid.currentIndex(), word)
            elif kind == "delete" and grid.selected_rows():
                model.delete_rows(grid.selected_rows())
            elif kind == "column" and word:
                page.model.change_column(None, word)
            elif kind == "lever" and user.panel.sliders.rows:
                next(iter(user.panel.sliders.rows.values())).slider.setValue(90 + row)
            elif kind == "undo":
                document.undo_stack.undo()
            else:
                {"paste": grid.paste_action, "clear": grid.clear_action}.get(kind, page.add_row_action).trigger()
        edited, last = (document.project, document.changes), document.undo_stack.index()
        document.undo_stack.setIndex(0)
        assert document.project == copy and document.changes == () and not document.modified
        document.undo_stack.setIndex(last)
        assert (document.project, document.changes) == edited

    document.solve = lambda what_if: None  # The answers to the sliders are tested elsewhere.
    check()


def test_errors_that_a_solve_found_go_with_their_edit_and_the_list_closes(user, qtbot):
    checker, document = user.window.checker, user.document
    with qtbot.waitSignal(checker.changed, timeout=PATIENCE_MS):
        document.edit("Rename", document.project.with_settings(name="Checked"))
    document.edit("Spoil", document.project.with_cells("stands", "area", [0], ["x"]))
    document.jobs.refused.emit(InputError([Problem("error", "stands", 2, "area", "is not a number")]))
    assert user.bench.problems.isVisible()
    document.undo_stack.undo()
    user.wait(lambda: user.bench.problems.isHidden() and not checker.problems)
