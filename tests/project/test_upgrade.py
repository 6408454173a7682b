"""The files in version-1 were saved by fdss 1.0, and those in version-2 by fdss 1.1. They are never saved again."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import fdss
from fdss.cli import main
from fdss.project.scenarios import apply_scenario
from fdss.project.schema import SETTINGS, TABLES
from fdss.project.storage.files import load_with_warnings
from fdss.studies.storage import open_work

FOLDER = Path(__file__).with_name("version-1")
VERSION_2 = FOLDER.with_name("version-2")
BY_HAND = {
    "settings": "setting,value\nperiod_years,10\nforest_periods,2\nnetwork_periods,1\ndiscount_rate,0",
    "stands": "stand,region,area,age,curve\na,North,10,50,pine",
}


@pytest.mark.parametrize("name", ["own-names.fdss", "own-names.xlsx", "own-names"])
def test_a_version_1_project_keeps_its_own_names_and_its_answer(name, tmp_path):
    loaded = load_with_warnings(FOLDER / name)
    project = loaded.project
    assert project.cells("own_treatments", "cost").tolist() == ["1,50", "=1+1"]
    assert project.cells("stands", "own_First Period").tolist() == ["007", "soon"]
    assert project.cells("forest_rules", "own_treatment").tolist() == ["ask Anna"]
    assert [project.cells(table, "crew").tolist() for table in project.table_names if "Sched" in table] == [["007"]]
    assert project.row_count("treatments") == project.row_count("schedules") == 0
    assert any("'cut_period' is kept as 'own_cut_period'" in str(warning) for warning in loaded.warnings)
    # Stand a is cut at 60, and 5 ha of b in each period. In the scenario, the two stands share those 5 ha.
    assert fdss.solve_project(project, "forest")[0].total_volume == pytest.approx(10 * 150 + 5 * 100 + 5 * 150)
    assert fdss.solve_project(project, "forest", scenario="Both")[0].total_volume == pytest.approx(5 * 100 + 5 * 150)
    fdss.save(project, tmp_path / "again.xlsx")
    assert fdss.load(tmp_path / "again.xlsx") == project


def test_a_version_1_project_s_own_prices_and_carbon_do_not_count():
    project = fdss.load(FOLDER / "own-money-names.fdss")
    own = {
        "wood_types": ["later_value", "ending_value", "carbon", "carbon_retained"],
        "mill_types": ["salvage", "title"],
        "mill_inputs": ["Price"],
        "byproducts": ["price"],
    }
    for table, names in own.items():
        assert project.column_names(table)[-len(names) :] == [f"own_{name}" for name in names]
    assert "own_carbon_price" in project.keys("settings")
    # 9,000 m3 earn 50 in the mill of 120,000 and 1,000 earn 70 as logs; 4,500 m3 of chips cost 4 to get rid of.
    for scenario in ("base", "Dear"):
        (plan,) = fdss.solve_project(project, scenario=scenario)
        assert plan.npv == pytest.approx(382_000) and len(plan.present_values) == 8


def test_a_plan_saved_by_version_1_gains_its_log_sales():
    (_, [plan], _), _ = open_work(FOLDER / "log-sales.fdss")
    assert plan.table("sales")["revenue"].tolist() == pytest.approx([900_000, 95_000])


def by_hand(folder, **tables):
    for name, text in (BY_HAND | tables).items():
        (folder / f"{name}.csv").write_text(text)
    return fdss.load(folder)


def test_new_names_in_a_folder_made_by_hand_are_ours(tmp_path):
    stands = "stand,region,area,age,curve,cut_period\na,North,10,50,pine,2\nb,North,10,50,pine,two"
    project = by_hand(tmp_path, stands=stands, treatments="treatment,curve,removal\nthin,*,0.3")
    assert project.cells("stands", "cut_period").tolist() == [2, "two"]
    assert project.values("treatments", "removal").tolist() == [0.3]


def test_they_are_the_users_if_they_cannot_be_ours(tmp_path):
    stands = (
        "stand,region,area,age,curve,cut_period,first_period\na,North,10,50,pine,2031,wet\nb,North,1,5,pine,2040,dry"
    )
    project = by_hand(tmp_path, stands=stands, treatments="stand,treatment,year,cost\na,thin,1999,300")
    assert project.cells("stands", "own_cut_period").tolist() == ["2031", "2040"]
    assert project.cells("stands", "own_first_period").tolist() == ["wet", "dry"]
    assert project.cells("own_treatments", "year").tolist() == ["1999"]


def test_a_version_1_folder_is_known_after_its_columns_were_moved(tmp_path):
    shutil.copytree(FOLDER / "own-names", tmp_path / "p")
    stands = pd.read_csv(tmp_path / "p" / "stands.csv", dtype=str)
    stands[["cut_period", *stands.columns.drop("cut_period")]].to_csv(tmp_path / "p" / "stands.csv", index=False)
    assert fdss.load(tmp_path / "p").cells("stands", "own_cut_period").tolist() == ["1", "2"]


def test_a_column_that_could_be_either_is_ours_with_a_warning_until_it_is_saved(tmp_path):
    project = by_hand(tmp_path, stands="stand,region,area,age,curve,cut_period\na,North,10,50,pine,2")
    assert project.values("stands", "cut_period").tolist() == [2]
    [warning] = load_with_warnings(tmp_path).warnings
    assert warning.column == "cut_period" and "rename it to 'own_cut_period'" in warning.message
    fdss.save(project, tmp_path / "saved")
    assert not load_with_warnings(tmp_path / "saved").warnings
    by_hand(tmp_path, stands=(tmp_path / "stands.csv").read_text(), settings="setting,value\nstart_year,2030")
    assert not load_with_warnings(tmp_path).warnings


def test_plans_stay_current_when_columns_and_settings_are_renamed():
    """The file holds a plan for each scenario, and last one that was out of date when it was saved."""
    (project, plans, _), _ = open_work(FOLDER / "own-names-solved.fdss")
    assert "own_start_year" in project.keys("settings")
    current = [plan.fingerprint == apply_scenario(project, plan.scenario).fingerprint for plan in plans]
    assert current == [True, True, False]


def test_a_command_may_be_run_again_over_what_version_1_wrote(tmp_path):
    path = Path(shutil.copy(FOLDER / "own-names.fdss", tmp_path))
    assert main(["generate", str(path), "--stands", "3"]) == 0
    assert fdss.load(path).row_count("stands") == 3
    assert (tmp_path / "own-names (backup).fdss").read_bytes() == (FOLDER / "own-names.fdss").read_bytes()


@pytest.mark.parametrize("name", ["own-names.fdss", "own-names.xlsx", "own-names"])
def test_a_version_2_project_keeps_its_own_names_and_its_answer(name, tmp_path):
    project = fdss.load(VERSION_2 / name)

    def now(name, ours):
        return f"own_{name}" if name in ours else name

    assert project.cells(now("money_rules", TABLES), "minimum").tolist() == ["900000"]
    assert project.cells(now("neighbours", TABLES), "neighbour").tolist() == ["Anna"]
    reuse = now("reuse", TABLES["mill_types"].column_names)
    assert project.cells("mill_types", reuse).tolist() == ["0.5"]
    assert project.cells("scenarios", "column").tolist() == [reuse]
    assert {now("cash_timing", SETTINGS), now("build_periods", SETTINGS)} <= set(project.keys("settings"))
    assert project.settings.start_year == 2030
    assert fdss.solve_project(project)[0].npv == pytest.approx(380_000)
    for again in ("again.xlsx", "again"):
        fdss.save(project, tmp_path / again)
        assert fdss.load(tmp_path / again) == project


def test_plans_and_studies_of_version_2_stay_current():
    """The last plan was out of date when it was saved. The first study was made of a what-if on a renamed column."""
    (project, plans, studies), _ = open_work(VERSION_2 / "own-names.fdss")
    current = [plan.fingerprint == apply_scenario(project, plan.scenario).fingerprint for plan in plans]
    assert current == [True, True, False]
    assert [study.is_current(project) for study in studies] == [True] * 4
