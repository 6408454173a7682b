import json

import pytest

from fdss.cli import main
from fdss.project.storage.files import load
from tests.support.inventories import STANDS, YIELDS, cells, text_file, workbook


@pytest.fixture
def run(capsys):
    def run(*words):
        code = main(["import", *map(str, words), "--json"])
        return code, json.loads(capsys.readouterr().out)

    return run


def test_without_into_it_only_reports_and_needs_only_the_area(tmp_path, run):
    code, answer = run(text_file(tmp_path, "a,b\n1,2.5\n1,4\n"), "--map", "area=b")
    assert (code, answer["stands"], answer["area"]) == (0, 2, 6.5)
    assert {problem["severity"] for problem in answer["problems"]} == {"warning"}
    assert [path.name for path in tmp_path.iterdir()] == ["inventory.csv"]


def test_a_report_does_not_fail_on_yields_that_nobody_asked_for(tmp_path, run):
    path = workbook(
        tmp_path, Stands=[["area", "age"], [3, 40]], Yields=[["age", "volume"], [10, 5], [20, "?"], [30, 9]]
    )
    code, answer = run(path)
    assert (code, answer["area"], answer["problems"][0]["row"]) == (0, 3, 3)
    assert run(path, "--into", tmp_path / "new.fdss")[0] == 2


def test_guesses_are_printed_with_the_flags_that_change_them(tmp_path, capsys):
    assert main(["import", str(text_file(tmp_path, STANDS))]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "--area-unit ha assumed" in printed and "3 stands, 35.5 ha" in printed


@pytest.mark.parametrize("name", ["new.fdss", "new.xlsx", "folder"])
def test_into_makes_a_project_and_later_changes_it(tmp_path, run, name):
    yields = text_file(tmp_path, YIELDS, "y.csv")
    flags = (
        "--yields",
        yields,
        "--flow-rule",
        "even",
        "--flow-tolerance",
        "5%",
        "--period-years",
        2,
        "--into",
        tmp_path / name,
    )
    assert run(text_file(tmp_path, STANDS.replace("area", "F")), "--map", "area=F", *flags)[0] == 0
    assert run(text_file(tmp_path, "stand,F,age,curve\nS9,7,30,fir\n"), "--into", tmp_path / name)[0] == 0
    project = load(tmp_path / name)
    assert (project.keys("stands"), cells(project, "stands", "area"), project.setting("period_years")) == (
        ["S9"],
        [7],
        2,
    )
    assert (cells(project, "wood_types", "flow_rule"), cells(project, "wood_types", "flow_tolerance")) == (
        ["even"],
        [0.05],
    )


def test_an_error_names_its_cell_and_leaves_the_project_alone(tmp_path, run):
    into = tmp_path / "p.fdss"
    run(text_file(tmp_path, STANDS), "--into", into)
    before = into.read_bytes()
    code, answer = run(text_file(tmp_path, STANDS.replace("20.5", "")), "--into", into)
    errors = [problem for problem in answer["problems"] if problem["severity"] == "error"]
    assert (code, [(error["table"], error["row"], error["column"]) for error in errors]) == (2, [("stands", 3, "area")])
    assert into.read_bytes() == before


@pytest.mark.parametrize(
    ("words", "told"),
    [
        (["--map", "area"], "COLUMN=SOURCE_COLUMN"),
        (["--map", "size=area"], "harvestable"),
        (["--map", "area=ha"], "no 'ha'"),
    ],
)
def test_bad_usage_is_explained(tmp_path, run, words, told):
    code, answer = run(text_file(tmp_path, STANDS), *words)
    assert code == 2 and told in answer["problems"][0]["message"]


def test_a_file_is_never_imported_into_itself(tmp_path, run):
    path = workbook(tmp_path, Stands=[["area"], [3]])
    assert run(path, "--into", path)[0] == 2


def test_a_flag_without_effect_is_reported(tmp_path, run):
    assert (
        "--clear-cut-action has no effect"
        in run(text_file(tmp_path, STANDS), "--clear-cut-action", "cut")[1]["problems"][-1]["message"]
    )


@pytest.mark.parametrize(
    ("name", "words", "stands", "area"),
    [
        ("bc-tsa24-clipped/stands.shp", [], 190, 1366.738),
        ("bc-tsa24-clipped/woodstock", [], 26, 1366.738),
        ("bc-tsa29mini/tsa29mini.are", [], 15_653, 90_499.798),
        ("cbm-sit/spatial/Inventory.csv", [], 1420, 4120.684),
        ("cbm-sit/sit_input.xlsx", [], 21, 20_200),
        ("cbm-sit/excel_import_example.xls", [], 100, 100),
        ("br-eucalyptus-xlsx/cadastro.xlsx", [], 32, 1371.403),
        ("jp-national-forest/akamatsu_filter.gpkg", [], 2336, 13_389.10),
        ("mills-us-pnw/mills.shp", ["--map", "area=2005"], 143, 16_766.35),
    ],
)
def test_public_files_give_their_published_count_and_area(shared, run, name, words, stands, area):
    code, answer = run(shared / "data" / name, *words)
    assert (code, answer["stands"], answer["area"]) == (0, stands, pytest.approx(area, abs=5e-4))


def test_the_file_may_follow_the_map(tmp_path, run):
    assert run("--map", "area=b", text_file(tmp_path, "a,b\nx,2.5\n"))[1]["area"] == 2.5


@pytest.mark.parametrize("words", [[], ["--map", "geometry=Umriss"]])
def test_outlines_are_measured_whatever_their_column_is_called(tmp_path, run, words):
    path = text_file(tmp_path, 'stand,Umriss\na,"POLYGON ((0 0, 200 0, 200 100, 0 100, 0 0))"\n')
    assert run(path, *words)[1]["area"] == pytest.approx(2)


def test_the_only_area_being_a_formula_without_a_value_is_one_error(tmp_path, run):
    problems = run(workbook(tmp_path, Stands=[["stand", "area"], ["a", "=1+1"]]))[1]["problems"]
    [error] = [problem for problem in problems if problem["severity"] == "error"]
    assert "cell B2 is a formula with no stored value" in error["message"]


def test_an_age_to_fill_in_is_enough_to_have_it_filled_in(tmp_path, run):
    run(text_file(tmp_path, "stand,area,age\na,1,\nb,1,30\n"), "--fill-age", 12, "--into", tmp_path / "p.fdss")
    assert cells(load(tmp_path / "p.fdss"), "stands", "age") == [12, 30]


def test_a_doubt_stops_the_import_and_names_the_flag_but_a_report_needs_no_age(tmp_path, run):
    path = text_file(tmp_path, "stand,area,age a,age b\nA,1,40,80\nB,2,60,100\n")
    code, answer = run(path, "--into", tmp_path / "p.fdss")
    assert code == 2 and '--map "stands.age=age b"  runs from 80 to 100' in answer["problems"][0]["message"]
    assert run(path, "--map", "stands.age=age b", "--into", tmp_path / "p.fdss")[0] == 0
    code, answer = run(path)
    assert (code, answer["area"]) == (0, 3) and "No heading is sure" in answer["problems"][0]["message"]
