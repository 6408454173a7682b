import pytest

from fdss.exchange.exporters.workbook import write_workbook
from fdss.exchange.importers.pipeline import import_file
from fdss.exchange.importers.readers.opening import Reader
from fdss.project.validation import check
from tests.support.hand_cases import small, solved
from tests.support.inventories import STANDS, YIELDS, cells, errors_of, forest, imported, points_of, text_file, workbook


@pytest.mark.parametrize(
    ("table", "answers"),
    [
        ("curve,age,volume\npine,20,60\npine,40,200\npine,60,260\nfir,20,40\nfir,40,90\nfir,60,150\n", {}),
        ("row,kind,x,y\n1,pine,20,60\n2,pine,40,200\n3,pine,60,260\n4,fir,20,40\n5,fir,40,90\n6,fir,60,150\n", {}),
        (
            "type,age class,m3,ht\npine,1,60,5\npine,2,200,9\npine,3,260,12\nfir,1,40,4\nfir,2,90,7\nfir,3,150,9\n",
            {"yields_class_years": 20},
        ),
        ("curve,20,40,60\nPine ,60,200,260\nfir,40,90,150\n", {}),
        ("curve,Vol1,Vol2,Vol3,Vol4\npine,60,200,260,0\nfir,40,90,150,\n", {"yields_class_years": 20}),
        ("age,pine,fir\n20,60,40\n40,200,90\n60,260,150\n", {}),
    ],
)
def test_every_layout_gives_the_same_curves(tmp_path, table, answers):
    project = forest(tmp_path, yields=table, **answers)
    pine, fir, _ = cells(project, "stands", "curve")
    assert points_of(project, pine) == {20: 60, 40: 200, 60: 260}
    assert points_of(project, fir) == {20: 40, 40: 90, 60: 150}


@pytest.mark.parametrize(
    "rows",
    [
        [["Age", "pine", "fir"], [10, 5, 1], [20, 50, 1], [30, 80, 1]],
        [["kind", "Age 10", "Age 20", "Age 30"], ["pine", 5, 50, 80]],
        [["kind", "age", "softwood"], ["pine", 10, 5], ["pine", 20, 50], ["pine", 30, 80]],
    ],
)
def test_a_sheet_of_yields_is_found_whatever_it_is_called(tmp_path, rows):
    path = workbook(
        tmp_path, One=[["kind", "age", "area"], ["pine", 40, 3]], Two=[["age", "price"], [1, 2]], Three=rows
    )
    assert points_of(imported(path), "pine") == {10: 5, 20: 50, 30: 80}


def test_zeros_at_the_end_can_be_kept(tmp_path):
    project = forest(tmp_path, yields="curve,10,20,30\npine,0,50,0\n", trailing_zeros="keep")
    assert points_of(project, "pine") == {10: 0, 20: 50, 30: 0}


def test_the_width_of_classes_comes_from_their_table_or_is_asked_for(tmp_path):
    sheets = {
        "Inventory": [["type", "age", "area"], ["a", 9, 1]],
        "Growth": [["type", "v0", "v1", "v2"], ["a", 0, 7, 30]],
    }
    classes = [["id", "size"], ["AGE0", 0], ["AGE1", 5], ["AGE2", 5]]
    assert points_of(imported(workbook(tmp_path, **sheets, AgeClasses=classes)), "a") == {0: 0, 5: 7, 10: 30}
    path = workbook(tmp_path, "other.xlsx", **sheets)
    assert import_file(path).answers["yields_age_unit"].origin == "open"
    [warning] = import_file(path, answers={"yields_age_unit": "classes"}).problems
    assert "Years per age class" in warning.message


def test_a_key_of_two_columns_is_found_under_other_names(tmp_path):
    stands = "stand,area,age,clone,quality\nA,1,5,G1,2\nB,1,5,G2,1\nC,1,5,G1,1\n"
    rows = [
        f"{age},{clone},{site},{age * site * int(clone[1])}"
        for clone in ("G1", "G2")
        for site in (1, 2)
        for age in (4, 8)
    ]
    project = forest(tmp_path, stands, "\n".join(["Idade,MatGen,Sitio,m3ha", *rows]))
    assert cells(project, "stands", "curve") == ["G1|2", "G2|1", "G1|1"]
    assert points_of(project, "G1|2") == {4: 8, 8: 16}
    named = imported(
        tmp_path / "inventory.csv", None, {"stands.curve": "quality+clone"}, yields=tmp_path / "curves.csv"
    )
    assert cells(named, "stands", "curve") == ["G1|2", "G2|1", "G1|1"]


def test_a_wildcard_matches_where_no_closer_curve_does(tmp_path):
    stands = "area,age,cover,site\n1,5,pine,good\n1,5,pine,poor\n1,5,fir,poor\n"
    project = forest(tmp_path, stands, "cover,site,10,20,30\npine,?,1,2,3\npine,good,4,5,6\n?,poor,7,8,9\n")
    assert cells(project, "stands", "curve")[::2] == ["pine|good", "?|poor"]
    assert cells(imported(tmp_path / "inventory.csv", project), "stands", "curve") == cells(project, "stands", "curve")


def test_one_curve_without_a_key_serves_all_stands(tmp_path):
    project = forest(tmp_path, "area,age\n1,5\n2,50\n", "age,volume\n10,20\n50,300\n")
    [curve] = set(cells(project, "stands", "curve"))
    assert points_of(project, curve) == {10: 20, 50: 300}


def test_rows_by_species_become_wood_types(tmp_path):
    project = forest(tmp_path, yields="curve,species,10,20,30\npine,SW,10,20,30\npine,HW,1,2,3\nfir,SW,5,6,7\n")
    assert points_of(project, "pine", "HW") == {10: 1, 20: 2, 30: 3}
    assert points_of(project, "fir", "HW") == {10: 0, 20: 0, 30: 0}
    assert project.keys("log_types") == ["SW sawlog", "HW sawlog", "SW pulpwood", "HW pulpwood"]


def test_a_total_is_split_into_logs_by_the_users_shares(tmp_path):
    project = forest(tmp_path, log_shares="veneer=10%; saw log=0,6")
    assert points_of(project, "pine", "veneer") == {20: 6, 40: 20, 80: 32}
    assert points_of(project, "pine", "saw log") == {20: 36, 40: 120, 80: 192}
    assert check(project, needs_mills=True) == []


@pytest.mark.parametrize(
    ("shares", "told"), [("a=0.7, b=0.4", "1.1"), ("half saw", "not understood"), ("wood=1", "names")]
)
def test_bad_shares_are_refused(tmp_path, shares, told):
    [error] = errors_of(text_file(tmp_path, STANDS), yields=text_file(tmp_path, YIELDS, "y.csv"), log_shares=shares)
    assert told in error.message


def test_log_columns_are_kept_as_logs(tmp_path):
    project = forest(tmp_path, yields="curve,age,total,sawlog,pulp\npine,20,60,,50\npine,40,200,120,70\n")
    assert [points_of(project, "pine", name) for name in ("wood", "sawlog")] == [{20: 60, 40: 200}, {20: 0, 40: 120}]
    assert cells(project, "log_types", "wood_type") == ["wood", "wood"]


def test_new_yields_are_converted_and_replace_only_their_own_curves(tmp_path):
    before = forest(tmp_path, log_shares="saw=0.25").with_cells("curves", "min_age", [0, 1], [33, 33])
    after = imported(text_file(tmp_path, "curve,age,volume (ft3/acre)\npine,30,1000\npine,50,2000\n", "y.csv"), before)
    # 1 ft3/acre = 0.0699725 m3/ha
    assert points_of(after, "pine") == pytest.approx({30: 69.9725, 50: 139.945}, rel=1e-5)
    assert points_of(after, "pine", "saw") == pytest.approx({30: 69.9725 / 4, 50: 139.945 / 4}, rel=1e-5)
    assert points_of(after, "fir") == points_of(before, "fir")
    assert after.same_table(before, "curves") and after.same_table(before, "log_types")


def test_yields_that_come_later_are_linked_to_the_stands_and_bring_the_examples(tmp_path):
    project = imported(text_file(tmp_path, "area,age,leading tree\n10,40,Pine\n20,80,FIR\n"))
    project = imported(text_file(tmp_path, YIELDS, "y.csv"), project)
    assert cells(project, "stands", "curve") == ["pine", "fir"]
    assert check(project, needs_mills=True) == []


def test_two_volumes_for_one_age_are_an_error_with_its_row(tmp_path):
    [error] = errors_of(text_file(tmp_path, YIELDS + "fir,60,300\nfir,60,310\n"))
    assert (error.table, error.row) == ("yields", 9)


def test_curves_may_be_cut_from_near_their_best_mean_growth(tmp_path):
    # Mean growth of pine: 3, 5, 4. Of fir: 2, 5, 4.5.
    assert {row["curve"]: row["min_age"] for row in forest(tmp_path).rows("curves")} == {"pine": 40, "fir": 60}
    assert cells(forest(tmp_path, min_age=25, max_age=90), "curves", "max_age") == [90, 90]


def test_site_class_and_cover_get_the_growth_model(tmp_path):
    outcome = import_file(text_file(tmp_path, "area,age,Site class,Cover\n10,50,5,Softwood\n5,20,3,HW\n1,9,12,HW\n"))
    assert cells(outcome.project, "stands", "curve")[:2] == ["softwood-5", "hardwood-3"]
    # Site 5 peaks at 5.2 a year at age 65, and softwood cover is 95% softwood.
    assert points_of(outcome.project, "softwood-5", "SW")[65] == pytest.approx(65 * 5.2 * 0.95)
    assert outcome.incomplete == [2]


def test_only_a_reader_that_looks_around_finds_the_yields_beside_the_stands(tmp_path):
    stands = text_file(tmp_path, STANDS)
    text_file(tmp_path, YIELDS.replace("pine", "teak").replace("fir", "gum"), "a.csv")
    text_file(tmp_path, YIELDS, "b.csv")
    assert import_file(stands).project.keys("curves") == []
    assert import_file(stands, reader=Reader(looks_around=True)).project.keys("curves") == ["pine", "fir"]


def test_results_beside_the_inventory_are_not_taken_for_yields(tmp_path):
    write_workbook(small(), [solved(small())], tmp_path / "plan.xlsx")
    stands = text_file(tmp_path, "stand,region,area,age,site_class,cover\n1,R,5,60,5,softwood\n")
    assert import_file(stands, reader=Reader(looks_around=True)).answers["curves_from"].value == "growth_model"
