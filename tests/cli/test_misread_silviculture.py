"""Woodstock models and thinning tables that were once misread, through the command line."""

import pytest

from fdss.solve.control.options import SolveOptions
from fdss.solve.planner import Planner
from tests.cli.test_misread_files import run  # noqa: F401
from tests.support.inventories import cells, points_of

# ruff: noqa: F811


@pytest.fixture
def syntax(run):
    return lambda name: run(f"woodstock-syntax/{name}/m.are", "--period-years", "10")


@pytest.mark.parametrize(
    ("name", "area", "listed"),
    [
        ("pri-names-other-file", 999, "m.pri does not name this file"),
        ("comma-area", 1284.5, ""),
        ("aa", 160, "'*AA sw g 8 10 aunit1'"),
        ("exclude", 150, "'*EXCLUDE'"),
    ],
)
def test_the_areas(syntax, name, area, listed):
    _, told, project = syntax(name)
    assert sum(cells(project, "stands", "area")) == area
    assert listed in told if listed else told == ""


@pytest.mark.parametrize(("name", "softwood", "hardwood"), [("override", 150, 300), ("p-percent", 240, 240)])
def test_where_the_curves_end(syntax, name, softwood, hardwood):
    _, told, project = syntax(name)
    assert (points_of(project, "sw|g")[100], points_of(project, "hw|p")[100], told) == (softwood, hardwood, "")


def test_the_periods_on_operable(syntax):
    rows = syntax("operable-cp").project.rows("curves")
    assert {(row["first_period"], row["last_period"]) for row in rows} == {(5, 10)}


def test_an_aggregate_that_names_its_theme(syntax):
    assert cells(syntax("aggregate-th").project, "stands", "harvestable") == ["yes", "no"]


def test_a_stand_may_be_cut_once_it_has_the_volume(syntax):
    project = syntax("yield-operability").project
    assert cells(project, "curves", "min_age") == [50, 50] and points_of(project, "sw|g")[50] == 150


def test_the_clear_cut_is_the_action_that_can_cut(run):
    _, told, project = run("woodstock-wrong-action/m.lan")
    assert cells(project, "stands", "harvestable") == ["yes", "yes"] and cells(project, "curves", "min_age") == [60, 60]
    assert "arecup is left out" in told


def test_areas_in_years_with_yields_by_period(run):
    _, told, project = run("woodstock-years-and-periods/m.lan")
    assert points_of(project, "pine|open")[30] == 60 and "--yields-age-unit" in told
    [plan] = Planner().solve(project, SolveOptions(approach="forest"))
    assert plan.total_volume == pytest.approx(136_218, abs=1)


def test_two_rows_at_one_age_are_a_thinning(run):
    _, told, project = run("thinning-two-rows-one-age/stands.csv", "--thinnings", "rows")
    [row] = project.rows("treatments")
    assert (row["min_age"], points_of(project, row["curve"])[60], points_of(project, row["becomes"])[60]) == (
        60,
        233,
        170,
    )
    assert cells(project, "stands", "curve") == [row["curve"], "fir", "pine", "fir"] and "--thinnings" in told


def test_a_thinned_stand_gives_the_tables_thinning_and_final_cut(run):
    """Each stand reaches 100 once. A then gives 343 and its thinning of 63, C 343, and B and D 412."""
    flags = ("--period-years", 10, "--forest-periods", 10, "--ending-stock", 0, "--flow-rule", "none", "--min-age", 100)
    project = run("thinning-two-rows-one-age/stands.csv", "--thinnings", "rows", *flags).project
    [plan] = Planner().solve(project, SolveOptions(approach="forest"))
    regrowth_of_c = 8 * 63  # Cut at 100 in period 4, it can be thinned at 60 in period 10.
    assert plan.total_volume == pytest.approx(10 * (343 + 63) + 8 * 343 + (12 + 5) * 412 + regrowth_of_c)


def test_a_german_table_gives_its_thinnings_from_the_total_production(run):
    project = run("german-yield-table/tafel.csv", "--thinnings", "production").project
    assert points_of(project, "1") == {20: 37, 40: 136, 60: 233, 80: 301, 100: 343}
    assert points_of(project, "1 before thinning at 20") == pytest.approx({20: 56, 40: 204, 60: 350, 80: 452, 100: 514})
    assert project.row_count("treatments") == 10
