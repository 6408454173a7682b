import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from fdss.exchange.importers.defaults.examples import with_changed_examples_owned, with_examples
from fdss.gui.mills.dialog import MillTypesDialog
from fdss.project.edits import without_key
from fdss.project.examples import tables_with_examples, without_examples
from fdss.project.validation import check
from tests.support.woodlot import woodlot


def errors(project):
    return [str(problem) for problem in check(project) if problem.severity == "error"]


def rows(project, table, mill_type, *columns):
    return [tuple(row[name] for name in columns) for row in project.rows(table) if row["mill_type"] == mill_type]


def type_in(dialog, *entries):
    """Each entry goes in the box that has the focus, and Tab follows it."""
    for entry in entries:
        QTest.keyClicks(dialog.focusWidget(), entry)
        QTest.keyClick(dialog.focusWidget(), Qt.Key.Key_Tab)


def opened(user, position):
    dialog = MillTypesDialog(user.document.project, position, user.window)
    dialog.show()
    return dialog


def test_a_mill_type_is_typed_in_from_top_to_bottom_as_one_undo_step(user):
    before = user.document.project
    log = before.keys("log_types")[0]

    def fill(dialog):
        type_in(dialog, "Veneer", "", "", log[:-1], "0.4", "", *[""] * 3, "Sheets", "", "600", *[""] * 3)
        type_in(dialog, "cores", "15", "")
        user.wait(lambda: dialog.diagram.paths.stuck == ["cores"])
        type_in(dialog, "3", "", "", *[""] * 6, "90000", "", "", "10", "20,000", "5000000")
        dialog.accept()

    user.document.go_to("mill_types")
    user.will(fill)
    user.click("New mill type…")
    after = user.document.project
    assert rows(after, "mill_types", "Veneer", "fixed_cost", "salvage") == [(90_000, 0.1)]
    assert rows(after, "mill_inputs", "Veneer", "input", "conversion") == [(log, 0.4)]
    assert rows(after, "products", "Veneer", "product", "price") == [("Sheets", 600)]
    assert rows(after, "mill_byproducts", "Veneer", "byproduct", "share") == [("cores", 0.15)]
    assert rows(after, "capacity_options", "Veneer", "capacity", "capital_cost") == [(20_000, 5e6)]
    assert after.rows("byproducts")[-1]["disposal_cost"] == 3 and errors(after) == []
    user.document.undo_stack.undo()
    assert user.document.project is before


@pytest.mark.parametrize("position", [0, None])
def test_a_form_that_is_left_alone_changes_nothing(user, position):
    dialog = opened(user, position)
    dialog.accept()
    assert dialog.project is user.document.project


def test_a_new_name_reaches_every_table_and_a_removed_row_goes(user):
    dialog = opened(user, 0)
    dialog.form.own["mill_type"].line.setText("Band saw")
    dialog.form.sizes.rows[0].remover.click()
    dialog.accept()
    sizes = rows(user.document.project, "capacity_options", "Sawmill", "capacity")
    assert rows(dialog.project, "capacity_options", "Band saw", "capacity") == sizes[1:]
    assert errors(dialog.project) == []


@pytest.mark.parametrize(
    ("box", "text", "told"),
    [
        (lambda form: form.own["mill_type"], "Panel mill", "already used"),
        (lambda form: form.own["fixed_cost"], "much", "not a number"),
        (lambda form: form.byproducts.rows[0].boxes[1], "150", "from 0 to 100"),
        (lambda form: form.sizes.rows[-1].boxes[0], "7", "Cost to build ($): this is needed"),
        (lambda form: form.inputs.rows[0].boxes[0], "granite", "granite"),
    ],
)
def test_a_fault_keeps_the_form_open_and_says_where_it_is(user, box, text, told):
    dialog = opened(user, 0)
    box(dialog.form).line.setText(text)
    dialog.accept()
    assert dialog.isVisible() and told in dialog.message.text()
    dialog.hide()


@pytest.fixture
def bare_forest():
    mill_tables = "sites mill_types capacity_options mill_inputs byproducts mill_byproducts existing_mills products"
    others = "distances site_distances sales_limits log_markets period_factors mill_rules scenarios probabilities"
    return woodlot().with_tables({name: {} for name in f"{mill_tables} {others}".split()})


@pytest.fixture
def with_example_mills(bare_forest):
    return with_examples(bare_forest, buyers=True, mills=True)


def test_one_action_removes_every_example(user, with_example_mills):
    user.document.open(with_example_mills)
    user.document.go_to("products")
    user.will("Remove")
    user.click("Remove the examples…")
    project = user.document.project
    assert [name for name in ("mill_types", "products", "sites", "log_markets") if project.row_count(name)] == []
    assert tables_with_examples(project) == [] and not project.column_digest("log_types", "haul_cost")
    assert project.same_table(with_example_mills, "stands") and errors(project) == []


@pytest.mark.parametrize(("column", "text"), [("price", "61"), ("market", "Ashby mill")])
def test_a_buyer_that_was_typed_over_an_example_stays_with_its_site(user, with_example_mills, column, text):
    user.document.open(with_example_mills)
    user.type_in_cell("log_markets", 0, column, text)
    assert user.document.project.cells("log_markets", "note")[0] == ""
    user.will("Remove")
    user.click("Remove the examples…")
    project = user.document.project
    assert project.texts("log_markets", column).tolist() == [text] and project.keys("sites") == ["Example site 1"]


def test_only_a_typed_cost_makes_the_costs_of_a_wood_the_users(user, with_example_mills):
    user.document.open(with_example_mills)
    user.type_in_cell("wood_types", 0, "flow_tolerance", "0.2")
    assert without_examples(user.document.project).texts("wood_types", "harvest_cost")[0] == ""
    user.type_in_cell("wood_types", 0, "harvest_cost", "31")
    assert without_examples(user.document.project).texts("wood_types", "harvest_cost")[0] == "31"


@pytest.mark.parametrize("units", [{}, {"volume_unit": "Mbf", "distance_unit": "mi"}])
@pytest.mark.parametrize("mills", [True, False])
def test_examples_that_were_changed_outside_the_window_are_told_from_the_others(bare_forest, units, mills):
    invented = with_examples(bare_forest.with_settings(**units), buyers=True, mills=mills)
    assert with_changed_examples_owned(invented) == invented
    changed = invented.with_cells("log_markets", "price", [0], [61.5]).with_cells("log_types", "haul_cost", [1], [0.3])
    project = without_examples(with_changed_examples_owned(changed))
    assert project.texts("log_markets", "price").tolist() == ["61.5"]
    assert project.texts("log_types", "haul_cost")[:2].tolist() == ["", "0.3"]


def test_an_example_mill_that_was_changed_in_the_form_stays_with_its_sites(user, with_example_mills):
    user.document.open(with_example_mills)
    dialog = opened(user, 0)
    dialog.form.products.rows[0].boxes[2].line.setText("333")
    dialog.accept()
    project = without_examples(dialog.project)
    assert project.keys("mill_types") == ["Example sawmill"] and project.keys("byproducts") == ["chips", "bark"]
    assert project.same_table(with_example_mills, "sites")


def test_a_deleted_mill_type_leaves_no_row_that_names_it_or_its_products():
    project = woodlot()
    for name in project.keys("mill_types"):
        project = without_key(project, "mill_types", name)
    emptied = ("capacity_options", "mill_inputs", "products", "sales_limits", "existing_mills", "mill_rules")
    assert [name for name in emptied if project.row_count(name)] == []
    assert [text for text in errors(project) if text.startswith(("scenarios", "period_factors", "probabilities"))] == []
