import numpy as np
import pytest

import fdss
from fdss.exchange.importers.defaults.forest_figures import forest_figures, volumes_per_area
from fdss.exchange.importers.pipeline import import_file
from fdss.forest.fitting.curve import GrowthCurve
from fdss.forest.fitting.typed import listed_curve, with_typed_curve
from fdss.presentation.content import everything
from fdss.presentation.fitted_curves import fitted_curves
from fdss.project.fitted import origins
from fdss.project.validation import check

REGISTER = """stand,area,age,species,site index,volume m3/ha,increment m3/ha/yr
1,4.2,55,spruce,26,210,7.1
2,6.5,15,pine,22,12,2.0
3,2.8,85,spruce,28,360,6.4
4,5.1,35,pine,24,95,5.5
"""


@pytest.fixture
def read(tmp_path):
    def read(text=REGISTER, project=None, **answers):
        path = tmp_path / "register.csv"
        path.write_text(text, encoding="utf-8")
        return import_file(path, project, {name.replace("__", "."): value for name, value in answers.items()})

    return read


def told(outcome):
    return " ".join(problem.message for problem in outcome.problems)


def test_a_register_reaches_a_plan_that_says_what_it_rests_on(read, tmp_path):
    outcome = read()
    project = outcome.project
    assert forest_figures(project).standing_volume == pytest.approx(882 + 78 + 1008 + 484.5, abs=0.05)
    assert volumes_per_area(project, 0) == pytest.approx([210, 12, 360, 95], abs=0.01)
    assert "where the register has 88.8" in told(outcome) and "extrapolated: pine." in told(outcome)
    fdss.save(project, tmp_path / "saved.xlsx")
    project = fdss.load(tmp_path / "saved.xlsx")
    assert {name: mark[1:] for name, mark in origins(project).items()} == {"pine": (2, 15, 35), "spruce": (2, 55, 85)}
    plan = fdss.solve_project(project, "forest")[0]
    assert plan.total_volume > 2000 and "fitted to the stand register" in " ".join(plan.notes)


def test_each_fit_is_drawn_over_its_stands_and_dashed_beyond_them(read):
    pine, spruce = fitted_curves(read().project, everything).picture.plots
    dots, solid, before, after = spruce.lines
    assert (pine.title, dots.places.tolist(), dots.values.tolist()) == ("pine", [55, 85], [210, 360])
    assert (solid.places[0], solid.places[-1], solid.dashed) == (55, 85, False)
    assert (before.places[-1], after.places[0], before.dashed, after.dashed) == (55, 85, True, True)


def test_volumes_that_may_be_totals_are_asked_about(read):
    text = "stand,area,age,volume\n1,2,40,300\n2,10,60,2500\n3,5,80,1600\n"
    assert read(text).answers["curves_from"].value == "none"
    assert read(text, curves_from="register").answers["volume_per"].origin == "open"
    project = read(text, curves_from="register", volume_per="stand").project
    assert volumes_per_area(project, 0) == pytest.approx([150, 250, 320], abs=0.01)


def test_totals_are_shared_among_the_parts_of_a_stand(read):
    text = "stand,area,age,volume,pine %,fir %\n1,2,40,300,50,50\n2,10,60,2500,20,80\n3,5,80,1600,100,0\n"
    project = read(text, curves_from="register", volume_per="stand", stands__shares="pine %+fir %").project
    assert project.keys("curves") == ["fir", "pine"]
    assert forest_figures(project).standing_volume == pytest.approx(4400, abs=0.1)


@pytest.mark.parametrize("fate, age, stocking", [("bare", 0, 1), ("unmeasured", 70, 1), ("none", 70, 0)])
def test_an_old_stand_without_volume_is_named_and_gets_the_chosen_fate(read, fate, age, stocking):
    outcome = read(REGISTER + "5,1,70,pine,22,0,\n6,1,2,pine,22,0,\n7,1,50,pine,22,,\n", zero_volume=fate)
    assert outcome.project.values("stands", "age")[4:].tolist() == [age, 2, 50]
    assert outcome.project.values("stands", "stocking")[4:].tolist() == [stocking, 1, 1]
    assert {problem.row for problem in outcome.problems if problem.column == "volume m3/ha"} == {6, 8}


def test_a_volume_that_is_no_amount_is_named_and_its_stand_is_kept(read):
    outcome = read(REGISTER + "5,1,70,pine,22,-999,\n", stands__standing_volume="volume m3/ha")
    [warning] = [problem for problem in outcome.problems if problem.column == "volume m3/ha"]
    assert warning.row == 6 and "holds '-999'" in warning.message
    assert outcome.project.values("stands", "stocking")[4] == 1


def test_stands_grow_on_from_the_year_of_their_survey(read):
    text = "stand,area,age,volume m3/ha,survey year\n1,2,40,150,2010\n2,3,60,250,2010\n3,5,80,320,2010\n"
    project = read(text, stands__survey_year="survey year", inventory_date="2020").project
    assert project.values("stands", "age").tolist() == [50, 70, 90]
    assert volumes_per_area(project, -10) == pytest.approx([150, 250, 320], abs=0.01)


def test_increments_in_percent_are_converted_and_mean_or_unlikely_ones_are_not_used(read):
    text = "stand,area,age,volume m3/ha,{}\n1,1,40,100,{}\n2,1,60,200,{}\n3,1,80,300,{}\n"
    assert "the register has 16" in told(read(text.format("growth %", 4, 3, 2), stands__increment="growth %"))
    assert not read(text.format("MAI", 2.5, 3.3, 3.8)).answers["stands.increment"].value
    assert "These increments are not used" in told(read(text.format("increment", 40, 60, 60)))


def test_a_measured_site_index_is_divided_into_classes(read):
    rows = (f"{n},1,{30 + n * 7 % 60},{10 + n},{(30 + n * 7 % 60) * (3 + n / 10)}" for n in range(1, 21))
    project = read("\n".join(["stand,area,age,site index,volume m3/ha", *rows])).project
    assert project.keys("curves") == ["11 to 15", "16 to 20", "21 to 25", "26 to 30"]


def test_next_years_register_is_fitted_anew_but_a_typed_curve_is_kept(read):
    project = with_typed_curve(read().project, "pine", GrowthCurve(5.0, 60.0), like="pine")
    again = read(REGISTER.replace("210", "250").replace("95", "80"), project).project
    assert listed_curve(again, "pine").at(60) == 300 and origins(again)["spruce"].is_fitted
    assert volumes_per_area(again, 0)[[0, 2, 3]] == pytest.approx([250, 360, 80], abs=0.01)


def test_a_later_yield_table_replaces_the_fit_and_the_stands_keep_their_volumes(read):
    table = "species,age,volume m3/ha\n" + "".join(f"spruce,{age},{5 * age}\n" for age in range(10, 110, 10))
    project = read(table, read().project, table="yields").project
    assert list(origins(project)) == ["pine"]
    assert project.values("stands", "stocking")[[0, 2]] == pytest.approx([210 / 275, 360 / 425], abs=1e-4)


def test_a_swedish_register_gives_a_project_without_errors(shared):
    answers = {"stands.groups": "sispecie", "without_age": "leave_out"}
    project = import_file(shared / "data/se-stand-register/StandA.shp", None, answers).project
    assert forest_figures(project).standing_volume == pytest.approx(1974.7, rel=0.01)  # The sum of prodarea times v.
    assert np.all(project.values("stands", "stocking") > 0.2)
    assert [problem for problem in check(project) if problem.severity == "error"] == []
