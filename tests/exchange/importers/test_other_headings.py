"""Headings that look like the usual ones and mean something else."""

import datetime

import openpyxl
import pytest

from fdss.exchange.importers.pipeline import import_file
from fdss.locations import sample_projects
from fdss.project.storage.files import load, save
from tests.support.inventories import STANDS, YIELDS, cells, text_file, workbook

AREAS, AGES = (10, 12, 5.5, 8), (45, 80, 70, 20)


def read(folder, columns, volumes=None, **answers):
    """`volumes` are columns of one curve, at the ages of 20, 60 and 100."""

    def written(table, name):
        rows = [table, *zip(*table.values(), strict=True)]
        return text_file(folder, "\n".join(",".join(map(str, row)) for row in rows), name)

    curve = {"curve": ["pine"] * 3, "age": (20, 60, 100)} | (volumes or {"volume": (40, 260, 390)})
    count = len(next(iter(columns.values())))
    stands = written({"stand": "ABCDEF"[:count], "curve": ["pine"] * count} | columns, "stands.csv")
    return import_file(stands, answers={"yields": written(curve, "yields.csv")} | answers)


def told(outcome):
    return " ".join(problem.message for problem in outcome.problems)


def asked(outcome):
    return [(name, *answer.meanings) for name, answer in outcome.answers.items() if answer.origin == "open"]


@pytest.mark.parametrize(
    ("heading", "factor"), [("Age (decades)", 0.1), ("Age (10 yrs)", 0.1), ("Idade (dias)", 365.25)]
)
def test_ages_in_other_units_of_time(tmp_path, heading, factor):
    outcome = read(tmp_path, {"area": AREAS, heading: [age * factor for age in AGES]})
    assert cells(outcome.project, "stands", "age") == pytest.approx(AGES) and not told(outcome)


def test_a_year_in_the_ages_heading_is_that_of_the_survey(tmp_path):
    heading = f"Age_{datetime.date.today().year - 12}"
    assert "12 years older" in told(read(tmp_path, {"area": AREAS, heading: AGES}))
    outcome = read(tmp_path, {"area": AREAS, heading: AGES}, **{"stands.survey_year": heading})
    assert cells(outcome.project, "stands", "age") == [57, 92, 82, 32]


def test_a_rotation_is_passed_over_for_a_heading_that_is_wholly_explained(tmp_path):
    rotations = (100, 120, 100, 120)
    outcome = read(tmp_path, {"area": AREAS, "Slutavv ålder": rotations, "Medelålder": AGES})
    assert cells(outcome.project, "stands", "age") == list(AGES)
    outcome = read(tmp_path, {"area": AREAS, "edad_actual": AGES, "edad_turno": rotations})
    assert cells(outcome.project, "stands", "age") == list(AGES)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"Area (sq mi)": AREAS}, "'sqmi'"),
        ({"Area (ha x 100)": AREAS}, "what to multiply"),
        ({"Area": [0.04] * 4}, "as sample plots do"),
        ({"Total area": AREAS, "NSA": (9, 10, 5.5, 6)}, "is a little less"),
        ({"area": AREAS, "Stocking class": (1, 7, 3, 6)}, "not read as the stocking"),
        ({"area": (10, 10, 6, 6, 4, 4), "age": (45, 45, 70, 70, 50, 50)}, "counts more than once"),
    ],
)
def test_a_doubtful_area_is_warned_of(tmp_path, columns, words):
    assert words in told(read(tmp_path, {"age": AGES} | columns))


@pytest.mark.parametrize("heading", ["Stocking (TPA)", "Stocking m3/ha"])
def test_trees_or_wood_per_area_are_no_share_of_the_curve(tmp_path, heading):
    outcome = read(tmp_path, {"area": AREAS, "age": AGES, heading: (150, 90, 110, 180)})
    assert not outcome.answers["stands.stocking"].value and not told(outcome)


@pytest.mark.parametrize(
    ("heading", "first"),
    [
        ("Non-harvestable", "no"),
        ("Inoperable", "no"),
        ("Excluded", "no"),
        ("Not protected", "yes"),
        ("Harvestable (yes/no)", "yes"),
    ],
)
def test_a_heading_that_denies(tmp_path, heading, first):
    outcome = read(tmp_path, {"area": AREAS, "age": AGES, heading: (1, 0, 0, 0)})
    assert cells(outcome.project, "stands", "harvestable").count(first) == 1


@pytest.mark.parametrize(("unit", "word"), [("rm/ha", "rm"), ("m3/rai", "rai"), ("m³sk/ha", ""), ("m3/hm2", "")])
def test_an_unknown_unit_of_yield_is_asked_about(tmp_path, unit, word):
    message = told(read(tmp_path, {"area": AREAS, "age": AGES}, {f"Volume ({unit})": (40, 260, 390)}))
    assert f"'{word}'" in message if word else not message


def test_a_total_that_draws_ahead_of_another_column_may_be_the_production(tmp_path):
    volumes = {"Masa principal": (40, 260, 390), "Volumen total": (42, 340, 600)}
    assert asked(read(tmp_path, {"area": AREAS, "age": AGES}, volumes)) == [
        ("yields.volume", *volumes, "+".join(volumes))
    ]


def test_prices_and_shares_of_logs_are_not_their_volumes(tmp_path):
    volumes = {"Volume": (40, 260, 390), "Sawlog price": (30, 50, 60), "Pulp share": (80, 40, 30)}
    assert read(tmp_path, {"area": AREAS, "age": AGES}, volumes).project.keys("log_types") == ["sawlog", "pulpwood"]


@pytest.mark.parametrize(
    ("stands", "yields", "words"),
    [
        ("Areas in acres\n\n" + STANDS, YIELDS, "'Areas in acres'"),
        ("In thousands of hectares\n\n" + STANDS, YIELDS, "'In thousands of hectares'"),
        ("stand,area,unit,age,curve\nA,1,acres,40,pine\nB,2,acres,50,fir", YIELDS, "'acres'"),
        (STANDS, "Cubic feet per acre\n\n" + YIELDS, "'Cubic feet per acre'"),
        ("stand,area,age,stand 2,area 2,age 2\nA,1,40,C,3,60\nB,2,50,D,4,70", YIELDS, "second block"),
    ],
)
def test_what_the_file_says_outside_the_columns_that_are_read(tmp_path, stands, yields, words):
    answers = {"yields": text_file(tmp_path, yields, "yields.csv")}
    assert words in told(import_file(text_file(tmp_path, stands), answers=answers))


def test_a_second_sheet_of_stands_is_asked_about_and_a_hidden_column_is_warned_of(tmp_path):
    headings = ["stand", "area", "age"]
    path = workbook(tmp_path, North=[headings, ["A", 1, 40]], South=[headings, ["B", 2, 50]])
    assert asked(import_file(path)) == [("sheet", "North+South", "North", "South")]
    assert import_file(path, answers={"sheet": "North+South"}).area == 3
    book = openpyxl.load_workbook(path)
    book["North"].column_dimensions["B"].hidden = True
    book.save(path)
    [hidden] = [problem for problem in import_file(path, answers={"sheet": "North"}).problems if problem.column]
    assert hidden.column == "area" and "is hidden" in hidden.message


def test_a_species_code_is_no_unit(tmp_path):
    volumes = {"species": ["BF"] * 3, "volume": (40, 260, 390)}
    assert not told(read(tmp_path, {"area": AREAS, "age": AGES, "species": ["AC"] * 4}, volumes))


def test_a_region_with_a_stray_full_stop_is_warned_of(tmp_path):
    regions = ("South", "South.", "St. Anne", "Co.")
    assert told(read(tmp_path, {"area": AREAS, "age": AGES, "region": regions})).count("two regions") == 1


def test_an_empty_column_of_volumes_does_not_make_a_sheet_the_yield_table(tmp_path):
    save(load(sample_projects()["Laboratory forest"]), path := tmp_path / "project.xlsx")
    assert import_file(path).answers["yields_sheet"].value == "yields"
