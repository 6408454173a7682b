"""Names that are nearly a table's or a column's, and cells as Excel saves them in other settings."""

import pytest

from fdss.cli import main
from fdss.project.storage.files import load, save
from fdss.project.tabular.number_parsing import read_number
from tests.support.hand_cases import small


@pytest.fixture
def folder(tmp_path):
    save(small(), tmp_path / "project")
    (tmp_path / "project" / "_fdss.csv").unlink()  # A folder made by hand states no version.
    return tmp_path / "project"


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("Treatment.csv", "treatment,curve,min_age\nthinning,*,30", "If it is the table treatments"),
        ("treatments.csv", "treatment,curve,minimum age\nthinning,*,30", "If 'minimum age' is this column"),
        ("schedules.csv", "stand,period,wood,saw,pulp\nA,1,0,0,0", "it needs the column schedule."),
    ],
)
def test_a_near_miss_is_warned_of(folder, capsys, name, text, words):
    (folder / name).write_text(text)
    main(["check", str(folder)])
    assert words in "".join(capsys.readouterr())


def test_true_and_false_in_excels_own_language(folder):
    (folder / "treatments.csv").write_text("treatment;curve;allowed\na;*;WAHR\nb;*;FALSCH")
    assert load(folder).cells("treatments", "allowed").tolist() == ["yes", "no"]


@pytest.mark.parametrize(
    ("text", "number"),
    [
        (" $(1,250.50)", -1250.5),
        ("(1,250.50)", -1250.5),
        ("-$1,100.25", -1100.25),
        ("$-   ", 0),
        ("-   ", 0),
        ("-", "-"),
        ("(2)", "(2)"),
    ],
)
def test_money_in_the_accounting_format(text, number):
    assert read_number(text, ".") == number
