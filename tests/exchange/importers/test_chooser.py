"""A column, a table or a unit is taken unasked only if the file explains it, or other evidence agrees."""

import openpyxl
import pytest
from shapely import box

from fdss.exchange.importers.mapping.chooser import explained
from fdss.exchange.importers.mapping.fields import AGE, AREA, INCREMENT, STANDING_VOLUME
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.pipeline import import_file
from tests.exchange.importers.test_doubts import open_question, outcome_of, told
from tests.support.inventories import STANDS, YIELDS, cells, layer, points_of, text_file, workbook


def table(**columns):
    return "\n".join(",".join(map(str, row)) for row in [columns, *zip(*columns.values(), strict=True)])


@pytest.mark.parametrize(
    ("field", "own", "others"),
    [
        (
            AREA,
            "prodarea|arealm2|Bruttofläche|Stand area 2020|小班面積|Net (ha)",
            "Area (burnt, ha)|Area burnt|Road surface|BA m2/ha",
        ),
        (AGE, "meanage|Bestandesalter|AVERAGE_AG|PROJ_AGE_1", "Road age|Alder %|Age at last thinning|AGE_2|damage"),
        (STANDING_VOLUME, "volume_per_hectare|m3sk/ha|Vorrat Vfm/ha", "Bark volume|Dead volume|m3/ha/yr"),
        (INCREMENT, "increment m3/ha/yr|CAI|Zuwachs", "Height growth"),
    ],
)
def test_a_heading_is_a_fields_only_if_every_word_is_explained(field, own, others):
    headings = [*own.split("|"), *others.split("|")]
    source = Source(dict.fromkeys(headings, (35, 80, 12)), range(3))
    assert set(explained(field, source)) == set(own.split("|"))


@pytest.mark.parametrize(
    ("headings", "question"),
    [
        ("Age,Management area,Extent", "stands.area"),
        ("Age,Area burnt,Extent", "stands.area"),
        ("Age,Road surface,Extent", "stands.area"),
        ("Area,Road age,Yrs", "stands.age"),
        ("Area,Breast height age,Years since origin", "stands.age"),
        ("Area,Alder,Yrs", "stands.age"),
    ],
)
def test_a_heading_that_only_contains_a_known_word_is_asked_about(tmp_path, headings, question):
    name, offered = open_question(outcome_of(tmp_path, f"{headings}\n40,2,55\n75,4,31\n12,1,68\n"))
    assert name == question and headings.split(",")[2] in offered


@pytest.mark.parametrize("heading", ["Alder %", "Age at last thinning"])
def test_the_year_of_planting_stands_in_for_an_age_that_is_in_doubt(tmp_path, heading):
    outcome = outcome_of(tmp_path, f"Area,{heading},Planting year\n4,30,1980\n6,25,2005\n", inventory_date=2025)
    assert cells(outcome.project, "stands", "age") == [45, 20]


def test_a_plain_heading_over_codes_is_asked_about(tmp_path):
    stands = table(Area=(1, 1, 2, 2, 3, 3), Extent=(4.5, 2.1, 7.7, 3.2, 9.4, 1.8), Age=(9,) * 6)
    assert open_question(outcome_of(tmp_path, stands))[0] == "stands.area"


def test_bark_is_not_the_wood_and_crown_competition_is_no_unit(tmp_path):
    curve = {"curve": ["pine"] * 3, "age": (20, 40, 60)}
    bark = table(**curve, **{"Bark volume": (5, 20, 25), "Derevina": (50, 200, 250)})
    assert open_question(outcome_of(tmp_path, yields=bark))[0] == "yields.volume"
    summary = table(**curve, CCF=(109, 122, 135), TCuM=(109, 177, 244), MCuM=(93, 150, 207), ForTyp=(371,) * 3)
    project = outcome_of(tmp_path, yields=summary).project
    assert (points_of(project, "pine"), project.row_count("treatments")) == ({20: 93, 40: 150, 60: 207}, 0)


def test_small_numbers_in_common_are_no_link_but_a_joined_table_is(tmp_path):
    stands = table(block=(1, 2), track=(21, 22), area=(10, 5), age=(40, 20))
    yields = table(curve=(1, 1, 2, 2), age=(20, 40) * 2, volume=(10, 20, 100, 200))
    outcome = outcome_of(tmp_path, stands, yields)
    assert open_question(outcome) == ("stands.curve", ["block", ""]) and "join" in outcome.remedies[outcome.problems[0]]
    links = text_file(tmp_path, "track,curve\n21,2\n22,1\n", "links.csv")
    assert cells(outcome_of(tmp_path, stands, yields, join=links).project, "stands", "curve") == ["2", "1"]


@pytest.mark.parametrize("area", ["arealm2", "utstrekning"])
def test_a_register_is_no_yield_table_even_if_its_ages_go_in_steps(tmp_path, area):
    columns = {
        "bestand_id": "abcd",
        area: (6000, 8300, 900, 1200),
        "alder": (25, 34, 43, 52),
        "volum": (56, 99, 145, 187),
    }
    assert outcome_of(tmp_path, table(**columns)).table == "stands"


def test_compartments_that_are_numbered_in_steps_are_no_ages_of_curves(tmp_path):
    rows = table(Blk=(1, 1, 2, 2, 3, 3, 4, 4, 5, 5), NSA=(9.1, 2.5, 7.3, 1.2, 8.8, 3.4, 2.2, 6.1, 0.9, 4.4))
    assert outcome_of(tmp_path, rows).table == "stands"


def test_a_register_in_doubt_is_not_passed_over_for_the_yields_beside_it(tmp_path):
    yields = [row.split(",") for row in YIELDS.split()]
    path = workbook(tmp_path, One=yields, Two=[["Stand", "Extent", "Age"], ["A", 2.5, 40], ["B", 4.5, 12]])
    assert open_question(import_file(path)) == ("stands.area", ["Extent", ""])


def test_a_word_for_planting_or_for_a_stand_is_no_unit(tmp_path):
    stands, yields = "area,Plantation age,curve\n2,40,pine\n", "curve,age,Stand volume\npine,20,60\npine,40,200"
    project = outcome_of(tmp_path, stands, yields, **{"stands.age": "Plantation age"}).project
    assert (cells(project, "stands", "age"), points_of(project, "pine")[40]) == ([40], 200)


def test_a_list_of_trees_is_neither_stands_nor_yields(tmp_path):
    trees = table(
        plot=(1, 1, 1, 2, 2), dbh=(31, 12, 24, 18, 40), age=(71, 33, 58, 40, 95), volume=(0.9, 0.1, 0.5, 0.2, 1.6)
    )
    outcome = outcome_of(tmp_path, trees)
    assert open_question(outcome)[0] == "table" and "single trees" in told(outcome)


def test_a_yield_table_beside_a_geopackage_is_named(tmp_path):
    path = layer(tmp_path / "a.gpkg", [box(0, 0, 100, 100)], "EPSG:32633", age=[40], curve=["pine"])
    text_file(tmp_path, YIELDS, "growth.csv")
    assert "growth.csv lies beside" in told(import_file(path))


def test_a_unit_that_only_the_number_format_names(tmp_path):
    path = workbook(tmp_path, Stands=[["Stand", "Area", "Age"], ["A", 20, 18], ["B", 30, 66]])
    book = openpyxl.load_workbook(path)
    for row in (2, 3):
        book.active.cell(row, 2).number_format, book.active.cell(row, 3).number_format = '0.0" acres"', r"0\ \m\o"
    book.save(path)
    project = import_file(path).project
    assert (project.settings.area_unit, cells(project, "stands", "age")) == ("acre", [1.5, 5.5])


@pytest.mark.parametrize("top", ["stand,area,Age (hónap)", "stand,area,Age\n,ha,hónap"])
def test_months_in_an_unknown_language_are_asked_about(tmp_path, top):
    stands = f"{top}\nA,2,18\nB,3,66\n"
    assert open_question(outcome_of(tmp_path, stands))[0] == "age_unit"
    assert cells(outcome_of(tmp_path, stands, age_unit="months").project, "stands", "age") == [1.5, 5.5]


def test_yields_per_acre_cast_doubt_on_areas_without_a_unit(tmp_path):
    outcome = outcome_of(tmp_path, STANDS, YIELDS.replace("volume", "cuft/acre"))
    assert open_question(outcome) == ("area_unit", ["acre", "ha"])


def test_ages_across_that_go_on_too_long_for_classes_are_years(tmp_path):
    ages = ",".join(map(str, range(121)))
    assert points_of(outcome_of(tmp_path, yields=f"curve,{ages}\npine,{ages}").project, "pine")[120] == 120
    lettered = ",".join(f"Vol{age}" for age in range(121))
    assert open_question(outcome_of(tmp_path, yields=f"curve,{lettered}\npine,{ages}"))[0] == "yields_age_unit"


def test_curves_keep_the_projects_spelling(tmp_path):
    project = outcome_of(tmp_path, STANDS, YIELDS).project
    project = import_file(text_file(tmp_path, "Species,Age,Volume\nPINE,20,80\nPine,40,170\n"), project).project
    assert (project.keys("curves"), points_of(project, "pine")) == (["pine", "fir"], {20: 80, 40: 170})


def test_each_area_is_compared_with_its_own_shape(tmp_path):
    shapes = [box(0, 200 * at, 100 * hectares, 200 * at + 100) for at, hectares in enumerate((5, 9, 7, 12, 18))]
    outcome = import_file(layer(tmp_path / "a.gpkg", shapes, "EPSG:32633", area_ha=[5, 9, 7, 30, 30], age=[9] * 5))
    assert "its shape has 12 ha. This holds for 2 rows (4, 5), with 60 ha in all" in told(outcome)


def test_a_position_of_zero_is_unknown(tmp_path):
    stands = table(area=(1, 1, 1), age=(9, 9, 9), region="NNS", lat=(46.5, 0, 46.6), lon=(-114.2, 0, -114.2))
    north, south = cells(outcome_of(tmp_path, stands).project, "regions", "y")
    assert south - north == pytest.approx(11_100, rel=0.01)  # A tenth of a degree.


def test_a_status_under_a_plain_heading_is_named(tmp_path):
    stands = table(type=("managed", "unmanaged"), area=(20, 15), age=(9, 9))
    assert "harvestable" in " ".join(outcome_of(tmp_path, stands).remedies.values())
    project = outcome_of(tmp_path, stands, **{"stands.harvestable": "type"}).project
    assert cells(project, "stands", "harvestable") == ["yes", "no"]


def test_each_kind_of_warning_is_one_line_and_the_largest_area_comes_first(tmp_path):
    stands = table(area=[1] * 150 + [500, 2], age=[""] * 150 + [5, 5], curve=["fir"] * 150 + ["oak", "fir"])
    first, second = outcome_of(tmp_path, stands, YIELDS).problems
    assert "matches no curve" in first.message and "150 rows (2, 3, 4, 5, 6, …), with 150 ha" in second.message
