"""Files that were once misread in silence, through the command line. The answers are worked out from the files."""

import datetime
import json
from pathlib import Path
from typing import NamedTuple

import pytest

from fdss.cli import main
from fdss.project.project import Project
from fdss.project.storage.files import load
from fdss.project.validation import check
from fdss.solve.control.options import SolveOptions
from fdss.solve.planner import Planner
from tests.support.inventories import cells, points_of

CASES = Path(__file__).with_name("misread")
USUAL = ("no yield curves yet", "where regions lie", "projected to", "m³ per acre")
TEN_DECADES = ("--period-years", "10", "--forest-periods", "10")


class Run(NamedTuple):
    code: int
    told: str  # All but the usual warnings.
    project: Project | None


@pytest.fixture
def run(tmp_path, capsys):
    def run(name, *flags, with_yields=True):
        path, into = CASES / name, tmp_path / "p.fdss"
        yields = path.with_name("yields.csv")
        flags += ("--yields", yields) * (with_yields and yields.exists())
        code = main(["import", *map(str, (path, *flags, "--into", into, "--json"))])
        messages = [problem["message"] for problem in json.loads(capsys.readouterr().out)["problems"]]
        told = "\n".join(message for message in messages if not any(usual in message for usual in USUAL))
        return Run(code, told, load(into) if into.exists() else None)

    return run


def assert_told(told, words):
    assert words in told if words else told == ""


@pytest.mark.parametrize(
    ("name", "stands", "area", "words"),
    [
        ("area-in-decares/stands.csv", 4, 15, ""),
        ("area-in-thousands/stands.csv", 4, 5000, ""),
        ("area-repeated-per-species/stands.csv", 5, 20, "repeat a stand's area"),
        ("encodings-and-formats/enc1250-pl.csv", 6, 123.5, "--encoding cp1250  Central European: Białowieża"),
        ("encodings-and-formats/lone.dbf", 6, 123.5, ""),
        ("encodings-and-formats/plain.ods", 6, 123.5, ""),
        ("excel-dates-and-hidden/filtered.xlsx", 6, 123.5, "3 hidden rows were read"),
        ("excel-dates-and-hidden/hidden.xlsx", 6, 123.5, "1 hidden row was read"),
        ("excel-dates-and-hidden/id-dates.xlsx", 6, 123.5, "'2026-01-02' is a date"),
        ("excel-dates-and-hidden/age-999.csv", 6, 123.5, "'A102' is 999 years old"),
        ("gross-area-over-productive/stands.csv", 4, 28, ""),
        ("hidden-sheet/stands.xlsx", 5, 100, ""),
        ("overlapping-stands/stands.shp", 5, 35, "overlap by 12 ha"),
        ("side-by-side/two-side.xlsx", 6, 123.5, "headings repeat"),
        ("subtotals/sub-fi.xlsx", 6, 123.5, "subtotal"),
        ("subtotals/sub-name.xlsx", 6, 123.5, "subtotal"),
        ("subtotals/sub-pl.xlsx", 6, 123.5, "subtotal"),
        ("subtotals/sub-unnamed.xlsx", 6, 123.5, "subtotal"),
        ("subtotals/two-stacked-same.xlsx", 6, 123.5, "title of a further block"),
        ("unread-formats/stands.db", 4, 35, ""),
        ("unread-formats/stands.gdb", 4, 35, ""),
        ("unread-formats/stands.gdb/a00000001.gdbtable", 4, 35, ""),
        ("unread-formats/stands.kml", 4, 35, ""),
        ("unread-formats/stands.ods", 2, 22, ""),
        ("unread-formats/table.dbf", 2, 22, ""),
    ],
)
def test_count_and_area(run, name, stands, area, words):
    _, told, project = run(name)
    assert project.row_count("stands") == stands
    assert project.values("stands", "area").sum() == pytest.approx(area, abs=0.01)
    assert_told(told, words)


@pytest.mark.parametrize(
    ("name", "flags", "ages", "words"),
    [
        ("age-999/stands.csv", (), [45, 999, 70, 999, 30], "This holds for 2 rows (3, 5), with"),
        ("age-classes-in-years/stands.csv", (), [10, 20, 5, 15, 25], ""),
        ("age-column-not-found/AVERAGE_AG.csv", (), [45, 80, 70], ""),
        ("age-column-not-found/TAGE.csv", (), [45, 80, 70], ""),
        ("age-column-not-found/Vanus.csv", (), [45, 80, 70], ""),
        ("age-column-not-found/YRORG.csv", ("--inventory-date", 2026), [45, 80, 70], ""),
        ("age-in-months/stands.csv", (), [1.5, 3.5, 5.5, 7], ""),
        ("ages-as-of-survey/stands.csv", (), [45, 80, 70, 20], "--map stands.survey_year=inventory_year"),
        (
            "ages-as-of-survey/stands.csv",
            ("--map", "survey_year=inventory_year", "--inventory-date", 2026),
            [62, 97, 75, 32],
            "",
        ),
        ("excel-dates-and-hidden/age-range-dates2.xlsx", (), [5.5, 15.5, 5.5, 25.5, 35.5, 15.5], "made dates"),
        ("rotation-age-as-age/stands.csv", (), [35, 88, 12, 64], ""),
    ],
)
def test_ages(run, name, flags, ages, words):
    _, told, project = run(name, *flags)
    assert cells(project, "stands", "age") == ages
    assert_told(told, words)


@pytest.mark.parametrize(
    ("name", "stocking", "words"),
    [
        ("stocking-class-code/stands.csv", [1, 1, 1, 1], "not read as the stocking"),
        ("stocking-in-tenths/stands.csv", [0.9, 1, 0.7, 0.8], ""),
        ("stocking-mixed/one-typo.csv", [0.8, 0.75, 0.75, 0.9, 0.6, 0.7], "75 is not written as the other cells"),
        ("stocking-mixed/percent-sign.csv", [0.75, 0.75, 0.75, 0.9, 0.6, 0.7], "0.75 is not written as the other"),
        ("stocking-mixed/right.csv", [0.8, 0.75, 0.75, 0.9, 0.6, 0.7], ""),
        ("stocking-mixed/tenths.csv", [0.8, 0.7, 1, 0.9, 0.6, 0.7], ""),
    ],
)
def test_stocking(run, name, stocking, words):
    _, told, project = run(name)
    assert project.values("stands", "stocking").tolist() == stocking
    assert_told(told, words)


@pytest.mark.parametrize(
    ("name", "curve", "volume", "units"),
    [
        ("area-in-decares/stands.csv", "gran", 230, ("m3", "ha")),
        ("board-feet/stands.csv", "pine", 18.64, ("mbf", "acre")),
        ("cumulative-as-volume/stands.csv", "pine", 233, ("m3", "ha")),
        ("fvs-summary-columns/stands.csv", "s1", 5100, ("ft3", "acre")),
        ("german-yield-table/tafel.csv", "2", 279, ("m3", "ha")),
        ("net-and-gross-volume/stands.csv", "pine", 233, ("m3", "ha")),
    ],
)
def test_the_one_volume_at_age_60(run, name, curve, volume, units):
    _, told, project = run(name)
    assert (project.keys("wood_types"), project.row_count("curves"), told) == (["wood"], 2, "")
    assert points_of(project, curve)[60] == pytest.approx(volume)
    assert (project.settings.volume_unit, project.settings.area_unit) == units


@pytest.mark.parametrize(
    ("name", "flags", "harvest"),
    [
        ("cumulative-as-volume/stands.csv", TEN_DECADES, 14_504),
        ("net-and-gross-volume/stands.csv", TEN_DECADES, 14_504),
        ("stocking-class-code/stands.csv", TEN_DECADES, 14_504),
        ("fvs-summary-columns/stands.csv", (), 594_150),
        ("stocking-mixed/one-typo.csv", (), 151_689),
    ],
)
def test_the_harvest_is_that_of_version_1_0_when_told_the_right_columns(run, name, flags, harvest):
    [plan] = Planner().solve(run(name, *flags).project, SolveOptions(approach="forest"))
    assert plan.total_volume == pytest.approx(harvest, abs=1)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("encodings-and-formats/enc1251.csv", "--encoding cp1251  Cyrillic: Север"),
        ("plot-size-as-area/stand_init.csv", "No heading is sure to mean the area"),
    ],
)
def test_files_that_stop_the_import(run, name, words):
    code, told, project = run(name)
    assert (code, project) == (2, None) and words in told


@pytest.mark.parametrize("flags", [("--map", "area=7.5"), ("--header-row", 0, "--map", "area=column 2")])
def test_a_first_row_of_data_is_a_stand(run, flags):
    assert cells(run("headerless-csv/units.csv", *flags, "--map", "age=").project, "stands", "area") == [
        7.5,
        12.25,
        20.25,
    ]


def test_mills_far_from_the_forest(run):
    run("mills-far-from-forest/stands.csv")
    _, told, project = run("mills-far-from-forest/mills.csv", with_yields=False)
    assert "'North' lies far from every region" in told
    assert [problem.table for problem in check(project)] == ["sites", "sites"]


@pytest.mark.parametrize("count", [200, 201])
def test_many_regions(run, count):
    assert run(f"regions-over-200/regions{count}.csv").project.row_count("regions") == count


def test_a_site_without_a_position_is_left_out(run):
    _, told, project = run("site-without-position/sites.csv")
    assert (project.keys("sites"), told.count("left out")) == (["North yard", "East yard"], 1)


@pytest.mark.parametrize("flags", [(), ("--map", "harvestable=THLB")])
def test_shares_of_harvestable_land(run, flags):
    _, told, project = run("thlb-fraction/stands.csv", *flags)
    areas = project.values("stands", "area")
    assert (areas.sum(), areas[project.values("stands", "harvestable")].sum()) == pytest.approx((35, 18.7))
    assert "holds shares" in told


def test_a_layer_of_trees_gives_ages_and_no_curves(run):
    project = run("tree-layer-as-yields/register.gpkg").project
    assert (cells(project, "stands", "area"), project.keys("curves")) == ([2] * 4, [])
    assert cells(project, "stands", "age") == [25, 55, 70, 104]  # Of the species with most volume.


@pytest.mark.parametrize(
    ("name", "flags", "words"),
    [
        ("ages-as-of-survey/stands.csv", (), f"{datetime.date.today().year - 2013} years older"),
        ("area-repeated-per-species/stands.csv", ("--repeated-areas", "keep"), "repeat both the name and the area"),
        ("overlapping-stands/stands.shp", ("--repeated-areas", "keep"), "overlap by 12 ha"),
        ("subtotals/sub-name.xlsx", ("--subtotals", "keep"), "is the sum of the rows"),
        ("stocking-class-code/stands.csv", ("--map", "stocking=Stocking"), "0% of the curve's volume"),
        ("stocking-in-tenths/stands.csv", ("--stocking-unit", "percent"), "only 8.5%"),
        ("age-in-months/stands.csv", ("--age-unit", "years"), "far older than its curves go"),
        ("board-feet/stands.csv", ("--volume-unit", "m3"), "more than forests carry"),
        ("area-in-decares/stands.csv", ("--volume-per", "ha"), "grows only"),
    ],
)
def test_a_wrong_answer_is_doubted_by_the_import_and_by_check_alike(run, name, flags, words):
    _, told, project = run(name, *flags)
    assert words in told
    assert any(words in problem.message for problem in check(project))
