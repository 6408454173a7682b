"""One stand's table in several forms: 100 m3/ha at 20, 200 thinned to 150 at 40, 300 to 220 at 60, and 400 at 80."""

import pytest

from fdss.exchange.importers.pipeline import import_file
from fdss.project.validation import check
from tests.support.inventories import cells, errors_of, forest, imported, points_of, text_file

STANDS = "stand,area,age,curve\nA,1,30,pine\nB,1,40,pine\nC,1,70,pine\n"
FIRST, SECOND = "pine before thinning at 40", "pine before thinning at 60"
REMAINING = {20: 100, 40: 150, 60: 220, 80: 400}


def table(headings, rows):
    return "\n".join([f"curve,age,{headings}", *(f"pine,{row}" for row in rows.split())])


TWO_ROWS = table("volume", "20,100 40,200 40,150 60,300 60,220 80,400")
IN_ROWS = {"thinnings": "rows"}


@pytest.mark.parametrize(
    ("yields", "answers"),
    [
        (TWO_ROWS, IN_ROWS),
        (table("stage,volume", "20,,100 40,after,150 40,before,200 60,before,300 60,after,220 80,,400"), {}),
        (table("stems,volume", "20,900,100 40,900,200 40,600,150 60,600,300 60,400,220 80,400,400"), IN_ROWS),
        (table("vol_before,vol_after", "20,100,100 40,200,150 60,300,220 80,400,400"), {}),
        (table("volume,removed", "20,100, 40,150,50 60,220,80 80,400,0"), {"thinnings": "removed"}),
        (table("volume,cum_thinned", "20,100,0 40,150,50 60,220,130 80,400,130"), {"thinnings": "cumulative"}),
        (table("V,GWL", "20,100,100 40,150,200 60,220,350 80,400,530"), {"thinnings": "production"}),
    ],
)
def test_thinnings_become_a_chain_of_curves(tmp_path, yields, answers):
    project = forest(tmp_path, STANDS, yields, **answers)
    assert points_of(project, "pine") == REMAINING
    assert points_of(project, SECOND) == pytest.approx({20: 100, 40: 150, 60: 300, 80: 480})
    assert points_of(project, FIRST) == pytest.approx({20: 100, 40: 200, 60: 350, 80: 530})
    rows = [(row["curve"], row["min_age"], row["becomes"]) for row in project.rows("treatments")]
    assert rows == [(FIRST, 40, SECOND), (SECOND, 60, "pine")]
    assert set(cells(project, "curves", "regrows_as")) == {FIRST}
    assert cells(project, "stands", "curve") == [FIRST, SECOND, "pine"]
    assert check(project) == []


def test_each_log_type_is_thinned_by_its_own_difference(tmp_path):
    project = forest(tmp_path, STANDS, table("volume,sawlog", "20,100,0 40,200,90 40,150,80 60,300,200"), **IN_ROWS)
    assert points_of(project, FIRST, "sawlog") == {20: 0, 40: 90, 60: 210}


def test_importing_again_replaces_the_chain(tmp_path):
    project = forest(tmp_path, STANDS, TWO_ROWS, **IN_ROWS)
    again = imported(tmp_path / "curves.csv", project, **IN_ROWS)
    assert all(again.same_table(project, name) for name in ("stands", "curves", "yields", "treatments"))
    plain = imported(tmp_path / "curves.csv", project, thinnings="none")
    assert (plain.keys("curves"), cells(plain, "curves", "regrows_as")) == (["pine"], [""])
    assert (set(cells(plain, "stands", "curve")), plain.row_count("treatments")) == ({"pine"}, 0)


def test_two_rows_at_one_age_become_no_treatment_unasked(tmp_path):
    outcome = import_file(text_file(tmp_path, TWO_ROWS), answers={"table": "yields"})
    assert outcome.project is None and outcome.answers["thinnings"].origin == "open"


def test_a_second_row_with_more_wood_is_no_thinning(tmp_path):
    [error] = errors_of(text_file(tmp_path, table("volume", "20,100 40,150 40,200 60,300")), table="yields")
    assert error.row == 4
