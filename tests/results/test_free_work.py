"""Wood that is sold although nothing is paid for cutting or hauling it."""

import pytest
from pypdf import PdfReader

from fdss.exchange.exporters.report import write_report
from fdss.project.validation import check
from fdss.results.caveats import free_work
from fdss.solve.control.options import SolveOptions
from fdss.solve.planner import Planner
from tests.support.inventories import forest


def filled(project, table, column, cell):
    count = project.row_count(table)
    return project.with_cells(table, column, range(count), [cell] * count)


def warned(project):
    return {(problem.table, problem.column) for problem in check(project) if "costs nothing" in problem.message}


@pytest.fixture
def free(tmp_path):
    project = filled(forest(tmp_path, business="logs"), "wood_types", "harvest_cost", "")
    return filled(filled(project, "log_types", "haul_cost", ""), "log_types", "loading_cost", "")


def test_the_check_the_plan_and_the_first_page_of_the_report_warn(free, tmp_path):
    assert warned(free) == {("wood_types", "harvest_cost"), ("log_types", "haul_cost")}
    [plan] = Planner().solve(free, SolveOptions(approach="integrated"))
    assert any("pays nothing for cutting" in note and "for hauling sawlog and pulpwood" in note for note in plan.notes)
    write_report(free, [plan], tmp_path / "report.pdf")
    page = " ".join(PdfReader(tmp_path / "report.pdf").pages[0].extract_text().split())
    assert page.count("pays nothing for cutting") == 1


def test_a_cost_of_0_is_no_problem_but_the_plan_still_says_so(free):
    project = filled(filled(free, "wood_types", "harvest_cost", 0), "log_types", "haul_cost", 0)
    assert warned(project) == set() and "pays nothing for cutting" in free_work(project)


def test_the_stands_own_costs_and_a_sale_at_the_roadside_leave_no_work_unpaid(free):
    project = filled(filled(free, "stands", "harvest_cost", 20), "log_markets", "site", "")
    assert warned(project) == set() and free_work(project) == ""
    assert warned(project.with_cells("stands", "harvest_cost", [0], [""])) == {("wood_types", "harvest_cost")}


def test_wood_that_is_not_sold_needs_no_cost(free):
    assert warned(free.with_tables({"log_markets": {}})) == set()
