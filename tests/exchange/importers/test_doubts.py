"""Columns and units that could be read in more than one way."""

import datetime

import pytest

from fdss.exchange.importers.mapping.headings import area_unit_in, scale_in, volume_unit_in
from fdss.exchange.importers.pipeline import import_file
from fdss.exchange.importers.summary import figure_lines
from tests.support.inventories import STANDS, YIELDS, cells, errors_of, forest, imported, points_of, text_file, workbook


def outcome_of(folder, stands=STANDS, yields=None, **answers):
    if yields:
        answers["yields"] = text_file(folder, yields, "curves.csv")
    return import_file(text_file(folder, stands), answers=answers)


def open_question(outcome):
    [answer] = [answer for answer in outcome.answers.values() if answer.origin == "open"]
    assert outcome.project is None
    return answer.question.name, list(answer.meanings)


def told(outcome):
    return " ".join(problem.message for problem in outcome.problems if "no yield curves" not in problem.message)


def yield_table(headings, pine, fir):
    """Each column is a factor times 100, 200 and 250 at the ages of 20, 40 and 60."""
    rows = [
        ",".join(map(str, [curve, age, *(round(factor * volume) for factor in factors)]))
        for curve, factors in (("pine", pine), ("fir", fir))
        for age, volume in ((20, 100), (40, 200), (60, 250))
    ]
    return "\n".join([f"curve,age,{headings}", *rows])


@pytest.mark.parametrize(
    ("heading", "area", "volume", "scale"),
    [
        ("Area ('000 ha)", "ha", "", 1000),
        ("Fläche in Tsd. ha", "ha", "", 1000),
        ("Площадь, тыс. га", "ha", "", 1000),
        ("Area (million acres)", "acre", "", 1e6),
        ("Pinta-ala (0,1 ha)", "ha", "", 0.1),
        ("Areal 1000m2", "m2", "", 1000),
        ("Surface (ares)", "are", "", 1),
        ("Area (10³ ha)", "ha", "", 1000),
        ("Area, 10^6 m2", "m2", "", 1e6),
        ("Areal 0.1 ha", "ha", "", 0.1),
        ("Surface en ares", "are", "", 1),
        ("Yield (t/ha)", "ha", "t", 1),
        ("Area 2000 (ha)", "ha", "", 1),
        ("Vol (CCF/ac)", "acre", "ft3", 100),
        ("Scribner bd ft per acre", "acre", "bf", 1),
        ("Volume to 10 cm top (m3/ha)", "ha", "m3", 1),
        ("Volym m3sk/ha", "ha", "m3", 1),
    ],
)
def test_a_headings_unit_and_scale(heading, area, volume, scale):
    assert (area_unit_in(heading), volume_unit_in(heading), scale_in(heading)) == (area, volume, scale)


@pytest.mark.parametrize(
    ("headings", "second", "total", "words"),
    [
        ("area_2015,area_2025", "9 16", None, ""),
        ("Bruttofläche ha,Holzboden ha", "9 16", 25, ""),
        ("Area,Net area", "9 16", 25, ""),
        ("Total area,Road area", "1 2", 30, ""),
        ("Total area,Non-productive area", "1 2", 30, ""),
        ("area_ha,area_acres", "24.71 49.42", 30, ""),
        ("Area,Planted area", "9 16", 30, "as a net area is"),
    ],
)
def test_two_columns_of_areas(tmp_path, headings, second, total, words):
    first, other = second.split()
    outcome = outcome_of(tmp_path, f"stand,age,{headings}\nA,5,10,{first}\nB,50,20,{other}\n")
    if total:
        assert outcome.area == total
        assert words in told(outcome) if words else not told(outcome)
    else:
        assert open_question(outcome) == ("stands.area", headings.split(","))


def test_a_compartments_area_beside_that_of_its_parts_is_asked_about(tmp_path):
    outcome = outcome_of(tmp_path, "stand,Cpt_area,Sub_area\nA,30,10\nB,30,15\nC,30,5\n")
    assert open_question(outcome) == ("stands.area", ["Cpt_area", "Sub_area"])


def test_a_mistyped_curve_in_one_row_of_the_yields_is_warned_of(tmp_path):
    assert "Did you mean 'pine'?" in told(outcome_of(tmp_path, yields=YIELDS + "pine.,100,350\n"))


def test_a_unit_that_is_not_known_is_named_and_can_be_converted(tmp_path):
    stands = "stand,age,Área (alq)\nA,5,10\n"
    assert "'alq'" in told(outcome_of(tmp_path, stands))
    assert outcome_of(tmp_path, stands, area_factor=2.42).area == pytest.approx(24.2)


def test_two_ages_are_asked_about_but_a_second_species_is_not(tmp_path):
    rows = "\nA,1,40,80\nB,1,60,95\n"
    assert open_question(outcome_of(tmp_path, "stand,area,age_a,age_b" + rows)) == (
        "stands.age",
        ["age_a", "age_b", ""],
    )
    for headings in ("PROJ_AGE_1,PROJ_AGE_2", "age,overstorey age", "mean age,felling age"):
        assert cells(outcome_of(tmp_path, f"stand,area,{headings}{rows}").project, "stands", "age") == [40, 60]


def test_an_age_in_an_unknown_language_is_asked_for_but_a_height_is_not_offered(tmp_path):
    outcome = outcome_of(tmp_path, "stand,area,arany,kor\nA,1,0.2,40\nB,1,0.3,95\nC,1,0.1,15\n")
    assert open_question(outcome) == ("stands.age", ["kor", ""])
    assert outcome_of(tmp_path, "stand,area,height\nA,1,20\nB,1,35\n").project


def test_years_of_survey_are_told_from_years_of_planting_in_any_language(tmp_path):
    year = datetime.date.today().year
    rows = [("A", 30, year - 9), ("B", 12, year - 9), ("C", 25, year - 6)]
    surveyed = "".join(f"{name},1,{age},{when}\n" for name, age, when in rows)
    planted = "".join(f"{name},1,{age},{year - age}\n" for name, age, _ in rows)
    assert "8 years older" in told(outcome_of(tmp_path, "stand,area,age,ev\n" + surveyed))
    assert not told(outcome_of(tmp_path, "stand,area,age,ev\n" + planted))
    assert not told(outcome_of(tmp_path, "stand,area,age,last thinning\n" + surveyed))


def test_a_code_for_unknown_does_not_turn_age_classes_into_years(tmp_path):
    outcome = outcome_of(tmp_path, "area,age class\n1,2\n1,7\n1,999\n", age_class_years=10)
    assert (cells(outcome.project, "stands", "age")[:2], outcome.incomplete) == ([15, 65], [2])


def test_ranges_that_became_dates_in_a_csv_file(tmp_path):
    project = outcome_of(tmp_path, "area,age\n1,01-Oct\n1,Nov-20\n1,21-30\n").project
    assert cells(project, "stands", "age") == [5.5, 15.5, 25.5]


@pytest.mark.parametrize(
    ("headings", "pine", "fir", "woods"),
    [
        ("gran,furu", (0.3, 0.7), (0.3, 0.7), ["gran", "furu"]),
        ("vol_softwood,vol_hardwood,vol_other", (1, 0.2, 0.1), (1, 0.2, 0.1), None),
        ("Pine gross,Pine net,Fir gross,Fir net", (6, 5, 4, 3), (6, 5, 4, 3), ["Pine net", "Fir net"]),
        ("Pine,Fir,Conifers,Birch", (5, 3, 8, 1), (5, 3, 8, 1), ["Pine", "Fir", "Birch"]),
        ("P1,P2", (0.9, 0.1), (0.2, 0.8), ["P1", "P2"]),
    ],
)
def test_columns_are_added_up_if_they_are_species_or_mix_in_different_shares(tmp_path, headings, pine, fir, woods):
    project = forest(tmp_path, yields=yield_table(headings, pine, fir))
    assert project.keys("wood_types") == (woods or headings.split(","))
    assert project.settings.volume_unit == "m3"


@pytest.mark.parametrize(
    ("headings", "factors"),
    [
        ("total volume,merchantable volume", (1.2, 1)),
        ("Vorrat,Gesamtwuchsleistung", (1, 1.6)),
        ("volume,removed volume", (1, 0.2)),
        ("pine,spruce,alles", (0.6, 0.4, 1)),
        ("gross volume,net volume,waste volume", (1.2, 1, 0.2)),
        ("volume,total carbon", (1, 0.3)),
        ("pine_saw,pine_pulp,fir_saw,fir_pulp", (0.3, 0.2, 0.4, 0.1)),
        ("total,softwood", (1, 0.7)),
    ],
)
def test_the_one_volume_among_its_relatives(tmp_path, headings, factors):
    project = forest(tmp_path, yields=yield_table(headings, factors, factors))
    assert (project.keys("wood_types"), points_of(project, "pine")[40]) == (["wood"], 200)


@pytest.mark.parametrize(
    "headings", ["vol_ob,vol_ub", "fatomeg,osszfatermes", "total_yield,volume", "PSME,TSHE", "Sw_vol,At_vol", "BF,SB"]
)
def test_other_columns_are_never_added_up_without_asking(tmp_path, headings):
    table, (first, second) = yield_table(headings, (1, 0.85), (1.3, 1.1)), headings.split(",")
    assert open_question(outcome_of(tmp_path, yields=table)) == ("yields.volume", [first, second, f"{first}+{second}"])
    assert points_of(forest(tmp_path, yields=table, columns={"yields.volume": second}), "pine")[40] == 170


def test_rows_that_some_text_tells_apart_are_not_added_up_as_kinds_of_wood(tmp_path):
    table = "curve,age,state,volume\npine,20,dense,60\npine,40,dense,200\npine,40,open,150\nfir,20,dense,50\n"
    assert open_question(outcome_of(tmp_path, yields=table)) == ("yields.wood_type", ["state"])


def test_a_row_of_totals_among_species_is_not_added_to_them(tmp_path):
    table = "curve,species,10,20,30\npine,SW,10,20,30\npine,HW,1,2,3\npine,Total,11,22,33\n"
    assert forest(tmp_path, yields=table).keys("wood_types") == ["SW", "HW"]


def test_one_curve_with_stems_and_heights_is_not_several_curves(tmp_path):
    table = "age,db,mag,fatomeg\n20,3000,6,40\n40,1500,12,140\n60,900,18,230\n80,700,22,300\n"
    assert open_question(outcome_of(tmp_path, table))[0] == "yields.volume"


def test_volumes_too_high_for_the_usual_unit_are_asked_about(tmp_path):
    table = yield_table("volume", (30,), (40,))
    assert open_question(outcome_of(tmp_path, yields=table)) == ("volume_unit", ["ft3", "bf", "m3"])
    assert forest(tmp_path, yields=table, volume_unit="ft3", volume_per="ha").settings.volume_unit == "ft3"


def test_cubic_feet_are_not_taken_to_be_per_hectare_unasked(tmp_path):
    table = yield_table("volume", (30,), (40,))
    assert open_question(outcome_of(tmp_path, yields=table, volume_unit="ft3")) == ("volume_per", ["acre", "ha"])


@pytest.mark.parametrize(
    ("table", "points"),
    [
        ("curve,age (months),volume\npine,24,60\npine,48,200\n", {2: 60, 4: 200}),
        ("curve,age class,volume\npine,10,60\npine,20,200\n", {10: 60, 20: 200}),
        ("curve,age,volume (CCF/ha)\npine,10,6\npine,20,20\n", {10: 600, 20: 2000}),
        ("curve,(10 cuft),(20 cuft),(30 cuft)\npine,5,50,80\n", {10: 5, 20: 50, 30: 80}),
    ],
)
def test_the_units_in_a_yield_tables_headings(tmp_path, table, points):
    assert points_of(forest(tmp_path, yields=table, area_unit="ha", volume_per="ha"), "pine") == points


def test_subtotals_above_their_stands_and_of_one_stand(tmp_path):
    rows = "All,31,,\nNorth,11,,\nA,4,40,pine\nB,7,50,fir\nSouth,20,,\nC,20,60,fir\n"
    assert imported(text_file(tmp_path, "stand,area,age,curve\n" + rows)).keys("stands") == ["A", "B", "C"]


def test_a_stand_that_only_lacks_its_age_is_kept_whatever_its_area(tmp_path):
    outcome = outcome_of(tmp_path, "stand,area,age,curve\nA,1,40,pine\nB,2,50,fir\nC,3,,fir\n", YIELDS)
    assert outcome.area == 6 and "'C' is the sum" in told(outcome)


def test_shares_in_tenths_under_an_unknown_heading_divide_a_repeated_area(tmp_path):
    rows = "1,10,7,60\n1,10,3,60\n2,6,10,40\n3,4,5,80\n3,4,5,80\n"
    project = imported(text_file(tmp_path, "stand,area,elegy,age\n" + rows))
    assert dict(zip(project.keys("stands"), cells(project, "stands", "area"), strict=True)) == pytest.approx(
        {"1/1": 7, "1/2": 3, "2": 6, "3/1": 2, "3/2": 2}
    )


@pytest.mark.parametrize(("heading", "values"), [("THLB %", "100 25%"), ("THLB_ha", "10 5"), ("Reserve", "0 0.75")])
def test_harvestable_land_as_a_percentage_an_area_or_what_is_reserved(tmp_path, heading, values):
    first, second = values.split()
    project = imported(text_file(tmp_path, f"stand,area,{heading}\nA,10,{first}\nB,20,{second}\n"))
    assert [(row["stand"], row["area"], row["harvestable"]) for row in project.rows("stands")] == [
        ("A", 10, True),
        ("B", 5, True),
        ("B reserve", 15, False),
    ]


def test_rows_with_bad_cells_can_be_left_out(tmp_path):
    stands = "stand,area,age,curve,stocking\nA,1,40,pine,0.8\nB,2,50,fir,n/a\nC,?,5,fir,1\nD,4,9,fir,1\n"
    yields = text_file(tmp_path, YIELDS + "fir,old,400\nfir,100,#REF!\n", "y.csv")
    assert {error.row for error in errors_of(text_file(tmp_path, stands), yields=yields)} == {3, 4, 8}
    project = imported(text_file(tmp_path, stands), yields=yields, bad_rows="leave_out")
    assert (project.keys("stands"), list(points_of(project, "fir"))) == (["A", "D"], [20, 60, 80])


def test_a_heading_that_repeats_is_warned_of(tmp_path):
    path = workbook(tmp_path, Sheet=[["stand", "area", "age", "note", "note"], ["A", 1, 40, "x", "y"]])
    assert "2 columns have this heading" in told(import_file(path))


def test_the_figures_that_a_forester_would_check(tmp_path):
    # Standing: 10 x 200 + 20.5 x 360 + 5 x 30. Both curves grow 5 a year at best.
    assert figure_lines(outcome_of(tmp_path, STANDS, YIELDS)) == {
        "Standing volume": "9,530 m³, or 268 m³/ha",
        "Mean age": "58.9 years",
        "Mean growth": "5 m³/ha a year, over the best rotation",
        "Sustainable cut": "about 178 m³ a year, in the long run",
    }


def test_an_overmature_plantation_need_keep_only_the_stock_of_a_normal_forest(tmp_path):
    # The curve rises evenly to 300 at age 10, so a forest of all ages carries just under half of that.
    table = "curve,age,volume\ngum,5,149\ngum,10,300\n"
    old, young = (forest(tmp_path, f"area,age,curve\n10,{age},gum\n", table) for age in (12, 5))
    assert (old.settings.ending_stock, young.settings.ending_stock) == (0.49, 0.8)
