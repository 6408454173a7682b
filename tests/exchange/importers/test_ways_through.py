"""Files that once had to be edited before they could be imported, and kinds of file that were not read."""

import sqlite3
from contextlib import closing

import pytest
from shapely import box

from fdss.exchange.importers.pipeline import import_file
from tests.exchange.importers.test_chooser import table
from tests.exchange.importers.test_doubts import open_question, outcome_of, told
from tests.support.inventories import (
    STANDS,
    YIELDS,
    cells,
    errors_of,
    forest,
    imported,
    layer,
    points_of,
    text_file,
    workbook,
)

STOREYS = table(StandId=(1, 2, 2), Layer=(1, 1, 2), Area=(3.9, 6.5, 6.5), MeanAge=(55, 4, 110))


def stands_of(project, *names):
    return [tuple(row[name] for name in names) for row in project.rows("stands")]


def database(path, **tables):
    """Each table is the SQL of its columns, then its rows."""
    with closing(sqlite3.connect(path)) as connection, connection:
        for name, (columns, *rows) in tables.items():
            connection.execute(f"CREATE TABLE {name} ({columns})")
            connection.executemany(f"INSERT INTO {name} VALUES ({','.join('?' * len(rows[0]))})", rows)
    return path


def test_a_second_storey_is_asked_about(tmp_path):
    assert open_question(outcome_of(tmp_path, STOREYS)) == ("keep", ["1", "2"])
    assert open_question(outcome_of(tmp_path, STOREYS, keep="1+2"))[0] == "repeated_areas"


@pytest.mark.parametrize("answers", [{"keep": 1}, {"drop": 2}, {"file.filter": "", "repeated_areas": "first"}])
def test_and_can_be_left_out_this_year_and_next(tmp_path, answers):
    project = outcome_of(tmp_path, STOREYS, **answers).project
    assert stands_of(project, "area", "age") == [(3.9, 55), (6.5, 4)]
    assert imported(text_file(tmp_path, STOREYS), project).same_table(project, "stands")


def test_stands_without_areas_can_all_be_given_one(tmp_path):
    stands = "stand,age\nA,40\nB,50\n"
    assert "stand_area" in " ".join(outcome_of(tmp_path, stands).remedies.values())
    assert outcome_of(tmp_path, stands, stand_area=2.5).area == 5


def test_rows_of_a_yield_table_are_picked_by_a_value(tmp_path):
    yields = table(curve=["pine"] * 4, run=(7, 7, 8, 8), age=(20, 40) * 2, volume=(50, 150, 70, 210))
    project = forest(tmp_path, STANDS, yields, columns={"yields.filter": "run"}, yields_keep=8)
    assert points_of(project, "pine") == {20: 70, 40: 210}


def test_crops_side_by_side_are_named_and_can_be_split(tmp_path):
    crops = {"PRI_SPCODE": ("pine", "fir", "fir"), "PRI_AGE": (40, 60, 20), "PRIPCTAREA": (100, 60, 75)}
    crops |= {"SEC_SPCODE": ("", "pine", ""), "SEC_AGE": ("", 10, 0), "SECPCTAREA": (0, 40, 25)}
    stands = table(stand="ABC", area=(5, 10, 8), **crops)
    assert "shares in PRIPCTAREA, SECPCTAREA are not used" in told(outcome_of(tmp_path, stands, YIELDS))
    project = forest(tmp_path, stands, columns={"stands.shares": "PRIPCTAREA+SECPCTAREA"})
    assert stands_of(project, "stand", "area", "age", "curve", "harvestable") == [
        ("A", 5, 40, "pine", True),
        ("B/1", 6, 60, "fir", True),
        ("B/2", 4, 10, "pine", True),
        ("C/1", 6, 20, "fir", True),
        ("C/2", 2, 0, "no volume", False),
    ]


@pytest.mark.parametrize(("pine", "fir", "shares"), [("Pine %", "Fir %", (70, 30, 100)), ("ppine", "pfir", (7, 3, 10))])
def test_shares_under_the_names_of_species(tmp_path, pine, fir, shares):
    stands = table(area=(10, 4), age=(40, 20), **{pine: (shares[0], 0), fir: shares[1:]})
    project = forest(tmp_path, stands, columns={"stands.shares": [pine, fir]})
    assert stands_of(project, "area", "curve") == [(7, "pine"), (3, "fir"), (4, "fir")]
    assert cells(project, "stands", pine) == [str(shares[0]), str(shares[0]), "0"]


@pytest.mark.parametrize(
    "rows",
    [
        [
            ["Age", "pine", None, "fir"],
            [None, "Height", "Volume", "Height", "Volume"],
            [20, 8, 60, 6, 40],
            [40, 14, 200, 11, 90],
        ],
        [["pine", None, "fir"], ["Age", "Volume", "Age", "Volume"], [20, 60, 20, 40], [40, 200, 40, 90]],
        [["Age", "Volume by species"], [None, "pine", "fir"], [20, 60, 40], [40, 200, 90]],
    ],
)
def test_headings_on_two_rows(tmp_path, rows):
    project = imported(text_file(tmp_path, STANDS), yields=workbook(tmp_path, Sheet=rows))
    assert (points_of(project, "pine"), points_of(project, "fir")) == ({20: 60, 40: 200}, {20: 40, 40: 90})


def test_a_sheet_for_each_curve(tmp_path):
    sheets = {
        name: [["Age", "Volume"], [20, young], [40, old]] for name, young, old in (("pine", 60, 200), ("fir", 40, 90))
    }
    stands, yields = text_file(tmp_path, STANDS), workbook(tmp_path, **sheets)
    assert open_question(import_file(stands, answers={"yields": yields})) == (
        "yields_sheet",
        ["pine+fir", "pine", "fir"],
    )
    assert points_of(imported(stands, yields=yields, yields_sheet="pine+fir"), "fir") == {20: 40, 40: 90}


def test_schedules_in_totals_for_the_stand(tmp_path):
    text = "stand,schedule,area,period,harvest,income\nA,1,25,1,5500,1e+05\nA,2,25,1,NA,NA\nB,1,40,2,8000,2e+05\n"
    assert open_question(outcome_of(tmp_path, text)) == ("volume_per", ["stand", "ha"])
    project = outcome_of(tmp_path, text, volume_per="stand").project
    assert [(row["wood"], row["value"]) for row in project.rows("schedules")] == [(220, 4000), (0, 0), (200, 5000)]


def test_yields_in_totals_for_the_stand(tmp_path):
    yields = table(stand=("S1", "S1", "S2", "S2"), age=(20, 40) * 2, volume=(1000, 4000, 2050, 6150))
    project = forest(tmp_path, "stand,area,age\nS1,10,40\nS2,20.5,20\n", yields, volume_per="stand")
    assert (points_of(project, "S1"), points_of(project, "S2")) == ({20: 100, 40: 400}, {20: 100, 40: 300})


def test_a_database_gives_its_cells_as_they_are_stored(tmp_path):
    path = database(tmp_path / "a.db", stands=["stand TEXT, area INTEGER, age INTEGER", ("A", 2.5, 40), ("B", 3, "")])
    outcome = import_file(path)
    assert (outcome.area, outcome.incomplete) == (5.5, [1])


@pytest.mark.parametrize("name", ["a.tab", "a.mif", "a.fgb"])
def test_mapinfo_and_flatgeobuf(tmp_path, name):
    path = layer(tmp_path / name, [box(500_000, 5e6, 500_200, 5_000_100)], "EPSG:32633", stand=["A"], age=[40.0])
    assert stands_of(imported(path), "stand", "area", "age") == [("A", pytest.approx(2, rel=0.01), 40)]


def test_a_mapinfo_view_of_other_files_is_not_followed(tmp_path):
    text_file(tmp_path, "", "view.dat")
    path = text_file(
        tmp_path, '!Table\n!Version 100\nOpen Table "other" Hide\nCreate View v As Select * From other', "view.tab"
    )
    assert "with its own data" in errors_of(path)[0].message


def test_a_simulation_by_fvs_gives_stands_and_curves_or_schedules(tmp_path):
    runs = [("a", "N1", 12.5, "NONE"), ("b", "N2", 30, "NONE"), ("c", "N1", 12.5, "CUT")]
    summary = [
        (run, stand, 2026 + 10 * at, 30 + 10 * at, 110, 1000 * (at + 1), 0) for run, stand, *_ in runs for at in (0, 1)
    ]
    summary[-1] = ("c", "N1", 2036, 40, 110, 2000, 1800)
    path = database(
        tmp_path / "out.db",
        FVS_Cases=["CaseID TEXT, StandID TEXT, SamplingWt REAL, MgmtID TEXT", *runs],
        FVS_Summary=["CaseID TEXT, StandID TEXT, Year INT, Age INT, CCF INT, MCuFt INT, RMCuFt INT", *summary],
    )
    project = imported(path)
    assert stands_of(project, "stand", "area", "age") == [("N1", 12.5, 30), ("N2", 30, 30)]
    assert points_of(project, "N1") == {30: 1000, 40: 2000}
    assert (project.settings.area_unit, project.settings.volume_unit) == ("acre", "ft3")
    rows = imported(path, table="schedules").rows("schedules")
    assert [(row["stand"], row["schedule"], row["period"], row["wood"]) for row in rows if row["wood"]] == [
        ("N1", "CUT", 2, 1800)
    ]


def test_the_public_input_database_of_fvs(shared):
    outcome = import_file(shared / "data/us-fvs-databases/FVS_Data.db", answers={"without_area": "leave_out"})
    assert (outcome.area, outcome.project.settings.area_unit) == (pytest.approx(17_195.519), "acre")
    assert outcome.project["stands"]["age"].min() == 27


def test_another_kind_of_file_is_met_with_what_to_export(tmp_path):
    assert "In Access, export" in errors_of(text_file(tmp_path, "x", "register.accdb"))[0].message


@pytest.fixture(scope="module")
def seller(tmp_path_factory):
    project = forest(
        tmp_path_factory.mktemp("seller"), business="logs", start_year=2026, period_years=2, network_periods=4
    )
    return project.with_cells("log_markets", "price", [0, 1], [50, 20])


def trends_of(project):
    logs = dict(zip(project.keys("log_markets"), cells(project, "log_markets", "log_type"), strict=True))
    return sorted((logs[row["row"]], row["first_period"], row["factor"]) for row in project.rows("period_factors"))


@pytest.mark.parametrize(
    "prices",
    [
        table(
            Year=(2026, 2027, 2029, 2026), Product=("sawlog", "Sawlog", "sawlog", "pulpwood"), Price=(58, 62, 70, 30)
        ),
        table(Year=(2026, 2027, 2029), sawlog=(58, 62, 70), pulpwood=(30, "", "")),
        "Log,2026,2027,2029\nsawlog,58,62,70\npulpwood,30,,\n",
    ],
)
def test_prices_by_year_become_trends(tmp_path, seller, prices):
    # Sawlogs fetch 60 in the first two years, then 68, then 70 for good.
    project = imported(path := text_file(tmp_path, prices), seller)
    assert trends_of(project) == [("pulpwood", 1, 1.5), ("sawlog", 1, 1.2), ("sawlog", 2, 1.36), ("sawlog", 3, 1.4)]
    assert trends_of(imported(path, project)) == trends_of(project)


def test_past_prices_under_other_names_and_in_another_unit(tmp_path, seller):
    path, answers = text_file(tmp_path, "Year,Pine sawtimber price\n2000,500\n2001,500\n2002,600\n"), {}
    for name, answer in {
        "price_names": "Pine sawtimber price=sawlog",
        "schedule_start": 2000,
        "prices_as": "trend",
    }.items():
        assert list(import_file(path, seller, answers).remedies.values()) == [name]
        answers[name] = answer
    assert trends_of(imported(path, seller, **answers)) == [("sawlog", 1, 1), ("sawlog", 2, 1.2)]
    assert "Import the inventory first" in errors_of(path)[0].message
