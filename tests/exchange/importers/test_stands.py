import datetime

import pytest

from fdss.exchange.importers.pipeline import import_file
from fdss.project.validation import check
from tests.support.inventories import STANDS, YIELDS, cells, errors_of, forest, imported, text_file, workbook


def test_an_inventory_and_its_yields_make_a_sound_project(tmp_path):
    project = forest(tmp_path)
    assert [[row[name] for name in ("stand", "area", "age", "curve")] for row in project.rows("stands")] == [
        ["S1", 10, 40, "pine"],
        ["S2", 20.5, 80, "fir"],
        ["S3", 5, 10, "pine"],
    ]
    assert check(project, needs_mills=True) == []
    assert project.setting("ending_stock") > 0


@pytest.mark.parametrize(
    "header",
    [
        "Stand No,Net area (ha),Stand age,Species",
        "Talhão,ÁREA,Idade,Espécie",
        "Bestand,Fläche [ha],Alter,Baumart",
        "rodal,superficie_ha,edad,especie",
        "Kuvio,Pinta-ala,Ikä,Puulaji",
        "Выдел,Площадь,Возраст,Порода",
        "小班名,小班面積,林齢,樹種",
    ],
)
def test_columns_are_guessed_in_several_languages(tmp_path, header):
    project = imported(text_file(tmp_path, header + "\nA,2.5,40,pine\nA,4,60,fir\n".replace("\nA,4", "\nB,4")))
    assert [cells(project, "stands", name) for name in ("stand", "area", "age")] == [["A", "B"], [2.5, 4], [40, 60]]
    assert cells(project, "stands", header.split(",")[-1]) == ["pine", "fir"]


def test_basal_area_and_volume_per_hectare_are_not_taken_for_the_area(tmp_path):
    path = text_file(tmp_path, "stand,m3sk/ha,basal area,extent\nA,200,30,2\n")
    assert next(iter(import_file(path).answers["stands.area"].meanings)) == "extent"
    assert cells(imported(path, columns={"stands.area": "Extent"}), "stands", "area") == [2]


@pytest.mark.parametrize(
    ("header", "value", "hectares"),
    [
        ("Area (m²)", 25_000, 2.5),
        ("acres", 10, 4.0468564224),
        ("area_sqft", 43_560, 0.40468564224),
        ("Area km2", 2, 200),
    ],
)
def test_areas_are_converted_to_the_projects_unit(tmp_path, header, value, hectares):
    project = imported(text_file(tmp_path, f"stand,{header}\nA,{value}\n", "new.csv"), forest(tmp_path))
    assert cells(project, "stands", "area") == pytest.approx([hectares])


def test_a_new_project_from_acres_is_in_acres(tmp_path):
    project = imported(text_file(tmp_path, "stand,GIS_Acres\nA,12.5\n"))
    assert (project.setting("area_unit"), cells(project, "stands", "area")) == ("acre", [12.5])


def test_a_unit_that_nothing_names_is_assumed_unless_it_gives_huge_stands(tmp_path):
    assert import_file(text_file(tmp_path, "stand,area\nA,5.2\nB,8.1\n")).answers["area_unit"].origin == "assumed"
    answer = import_file(text_file(tmp_path, "stand,area\nA,52000\nB,81000\n")).answers["area_unit"]
    assert (answer.origin, answer.meanings["m2"]) == ("open", "a typical stand has 6.65 ha")


@pytest.mark.parametrize(
    ("header", "written", "answers", "years"),
    [
        ("age_class", ["1", "4"], {"age_class_years": 20}, [10, 70]),
        ("Altersklasse", ["I", "IV"], {"age_class_years": 20}, [10, 70]),
        ("age", ["AGEID0", "AGEID3"], {"age_class_years": 10}, [0, 25]),
        ("age", ["41-60", "120+"], {}, [50.5, 120]),
        ("planted", ["1990", "2020"], {"inventory_date": 2025}, [35, 5]),
        ("age", ["1990", "2020"], {"inventory_date": 2025}, [35, 5]),
        ("Plantio", ["2015-01-01", "1 Jul 2020"], {"inventory_date": "2025-01-01"}, [10, 4.5]),
        ("established", ["01/07/2020", "31/12/2014"], {"inventory_date": 2025}, [4.5, 10]),
        ("established", ["01/07/2020", "12/31/2014"], {"inventory_date": 2025}, [5, 10]),
        ("Planted", ["43831", "42005"], {"inventory_date": 2025}, [5, 10]),
        ("planting date", ["43831", "20150101"], {"inventory_date": 2025}, [5, 10]),
    ],
)
def test_ages_from_classes_years_and_dates(tmp_path, header, written, answers, years):
    path = text_file(tmp_path, f"stand,area,{header}\nA,1,{written[0]}\nB,1,{written[1]}\n")
    assert cells(imported(path, **answers), "stands", "age") == years


def test_a_column_of_dates_is_offered_as_the_age(tmp_path):
    path = workbook(tmp_path, Sheet=[["stand", "area", "when"], ["A", 3, datetime.date(2018, 1, 1)]])
    assert list(import_file(path).answers["stands.age"].meanings) == ["when", ""]
    assert cells(imported(path, None, {"stands.age": "when"}, inventory_date=2025), "stands", "age") == [7]


def test_dates_that_could_be_read_either_way_get_a_warning(tmp_path):
    outcome = import_file(text_file(tmp_path, "stand,area,planted\nA,1,01/02/2020\n"))
    assert any("day/month/year" in problem.message for problem in outcome.problems)


def test_keys_survive_as_they_were_meant(tmp_path):
    rows = [["stand", "area", "age", "curve"], ["007", 1, 5, 101], ["NA", 1, 5, "101"], [7, 1, 5, "101.0"]]
    path = workbook(tmp_path, Stands=rows, Yields=[["curve", "age", "volume"], [101.0, 10, 50], [101, 20, 90]])
    project = imported(path)
    assert cells(project, "stands", "stand") == ["007", "NA", "7"]
    assert cells(project, "stands", "curve") == ["101"] * 3
    assert project.keys("curves") == ["101"]


def test_titles_blank_rows_units_and_totals_are_not_stands(tmp_path):
    rows = [["Forest inventory"], [], ["Stand", "AREA ", "Age"], ["", "acres", "years"], ["A", "1,200.5", "40"], []]
    project = imported(workbook(tmp_path, Notes=[["read me"]], Data=[*rows, ["B", 4, 60], ["Total", 1204.5]]))
    assert (cells(project, "stands", "area"), project.setting("area_unit")) == ([1200.5, 4], "acre")


def test_headings_merged_over_two_rows(tmp_path):
    rows = [["Stand", "Area", None, "Age"], [None, "Gross (ha)", "Net (ha)", None], ["A", 10, 9, 40]]
    [stand] = imported(workbook(tmp_path, Sheet=rows)).rows("stands")
    assert (stand["stand"], stand["area"], stand["age"]) == ("A", 9, 40)


def test_a_file_without_headings_is_refused(tmp_path):
    assert "area" in errors_of(text_file(tmp_path, "1,2.5,40\n2,3.5,50\n"))[0].message


def test_semicolons_decimal_commas_and_other_encodings(tmp_path):
    path = text_file(tmp_path, "Выдел;Площадь\nСосна;1.234,5\nЕль;2,25\n", encoding="cp1251")
    assert "encoding" in errors_of(path)[0].message
    project = imported(path, encoding="cp1251")
    assert (cells(project, "stands", "stand"), cells(project, "stands", "area")) == (["Сосна", "Ель"], [1234.5, 2.25])


@pytest.mark.parametrize(
    ("written", "mark", "area"), [("1,234", "point", 1234), ("1,234", "comma", 1.234), ("1.234", "comma", 1234)]
)
def test_an_ambiguous_number_is_refused_until_the_decimal_mark_is_given(tmp_path, written, mark, area):
    path = text_file(tmp_path, f"stand;area\nA;{written}\nB;7\n")
    assert "ambiguous" in errors_of(path)[0].message
    assert cells(imported(path, decimal_mark=mark), "stands", "area") == [area, 7]


@pytest.mark.parametrize(("cell", "told"), [(None, "B4 is blank"), (-2, "B4 holds '-2'"), ("=1+2", "formula")])
def test_one_bad_area_gives_one_error_with_its_cell(tmp_path, cell, told):
    path = workbook(tmp_path, Sheet=[["Title"], ["stand", "Area", "age"], ["A", 1, 5], ["B", cell, 5], ["C", 2, 5]])
    [error] = errors_of(path)
    assert (error.table, error.row, error.column) == ("stands", 4, "Area")
    assert told in error.message.lower().replace("b4", "B4")
    assert cells(imported(path, without_area="leave_out"), "stands", "stand") == ["A", "C"]


def test_a_missing_sheet_is_named(tmp_path):
    [error] = errors_of(workbook(tmp_path, One=[["area"], [1]], Two=[["area"], [2]]), sheet="Three")
    assert "'Three'" in error.message and "One, Two" in error.message


def test_repeated_names_are_numbered(tmp_path):
    path = text_file(tmp_path, "stand,area\nA,1\nA,2\nA (2),3\n,4\n")
    assert cells(imported(path), "stands", "stand") == ["A", "A (2) (2)", "A (2)", "row 5"]


GAPS = "stand,area,age,curve\nA,1,40,pine\nB,2,,pine\nC,4,30,oak\n"


def test_stands_without_an_age_or_a_curve_are_listed_and_kept(tmp_path):
    outcome = import_file(text_file(tmp_path, GAPS), answers={"yields": text_file(tmp_path, YIELDS, "y.csv")})
    assert [(problem.row, problem.column) for problem in outcome.problems] == [(4, "curve"), (3, "age")]
    assert (outcome.area, outcome.incomplete) == (7, [1, 2])
    assert cells(outcome.project, "stands", "curve") == ["pine", "pine", "oak"]


@pytest.mark.parametrize(
    ("fate", "expected"),
    [
        ("leave_out", [(40, "pine", True)]),
        ("fill", [(40, "pine", True), (25, "pine", True), (30, "fir", True)]),
        ("reserve", [(40, "pine", True), (0, "pine", False), (30, "no volume", False)]),
    ],
)
def test_the_user_chooses_what_happens_to_them(tmp_path, fate, expected):
    project = forest(tmp_path, GAPS, without_age=fate, without_curve=fate, fill_age=25, fill_curve="fir")
    assert [(row["age"], row["curve"], row["harvestable"]) for row in project.rows("stands")] == expected
    assert [problem for problem in check(project) if problem.severity == "error"] == []


@pytest.mark.parametrize(
    ("header", "values", "answers", "expected"),
    [
        ("THLB", "1 0 1", {}, "yes no yes"),
        ("Reserve", "x  x", {}, "no yes no"),
        ("harvestable", "no  yes", {}, "no yes yes"),
        ("use", "park timber both", {"stands.harvestable": "use", "harvestable_values": "timber+both"}, "no yes yes"),
    ],
)
def test_which_stands_may_be_cut(tmp_path, header, values, answers, expected):
    path = text_file(tmp_path, f"area,{header}\n" + "".join(f"1,{value}\n" for value in values.split(" ")))
    assert cells(imported(path, columns=answers), "stands", "harvestable") == expected.split()


def test_stocking_in_percent_becomes_a_share(tmp_path):
    assert cells(imported(text_file(tmp_path, "area,Stocking\n1,80\n2,35\n")), "stands", "stocking") == [0.8, 0.35]


def test_next_years_file_is_read_the_same_way_and_the_rest_is_kept(tmp_path):
    columns = {"stands.area": "F1", "stands.age": "F2", "stands.stand": "F3"}
    first = forest(tmp_path, "F1,F2,F3,F4\n20000,40,A,pine\n", columns=columns, area_unit="m2")
    first = first.with_cells("products", "price", [0], [999]).with_cells("curves", "min_age", [0], [33])
    second = imported(text_file(tmp_path, "f3,f1,f2,f4\nA,30000,41,PINE\nB,5000,3,fir\n", "next.csv"), first)
    assert [[row[name] for name in ("stand", "area", "age", "curve")] for row in second.rows("stands")] == [
        ["A", 3, 41, "pine"],
        ["B", 0.5, 3, "fir"],
    ]
    assert [name for name in first.table_names if not first.same_table(second, name)] == ["stands", "import_mappings"]


def test_saved_choices_are_not_forced_on_another_file(tmp_path):
    first = forest(tmp_path, "F1,age,F4\n20000,40,pine\n", columns={"stands.area": "F1"}, area_unit="m2")
    assert cells(imported(text_file(tmp_path, STANDS), first), "stands", "area") == [10, 20.5, 5]


def test_a_unit_that_was_only_assumed_is_not_saved_and_one_that_was_chosen_is_doubted(tmp_path):
    in_acres = text_file(tmp_path, "stand,area (acres),age,curve\nA,100,5,pine\n", "next.csv")
    assert cells(imported(in_acres, forest(tmp_path)), "stands", "area") == pytest.approx([40.468564224])
    outcome = import_file(in_acres, forest(tmp_path, area_unit="ha"))
    assert any("suggests 'acres'" in problem.message for problem in outcome.problems)


def test_a_mark_or_a_code_for_unknown_is_no_age(tmp_path):
    assert import_file(text_file(tmp_path, "area,age\n1,40\n1,x\n1,-1\n1,9999\n1,60\n")).incomplete == [1, 2, 3]


@pytest.mark.parametrize("mapping", ["{", "[1]", '{"area_unit": {"a": 1}, "stands.area": "area", "gone": 1}'])
def test_a_damaged_saved_mapping_is_reported_and_guessed_anew(tmp_path, mapping):
    project = forest(tmp_path).with_cells("import_mappings", "mapping", [0], [mapping])
    outcome = import_file(text_file(tmp_path, STANDS), project)
    assert (outcome.area, len(outcome.problems)) == (35.5, 1)
