import pickle

import pytest

from fdss.project.edits import rename_key, uses_of_key, without_rows
from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.schema import TABLES
from fdss.project.validation import check
from tests.support.woodlot import woodlot

KEYS = [
    (name, key)
    for name, table in TABLES.items()
    if len(table.key) == 1 and name not in ("settings", "probabilities")
    for key in woodlot().keys(name)
]


@pytest.mark.parametrize(("table", "key"), [*KEYS, ("scenarios", "Boom")])
def test_a_renamed_key_leaves_no_trace_and_can_be_renamed_back(table, key):
    renamed = rename_key(woodlot(), table, key, "New name")
    assert check(renamed) == []
    assert uses_of_key(renamed, table, key) == {}
    assert uses_of_key(renamed, table, "New name") == uses_of_key(woodlot(), table, key)
    assert renamed != woodlot() == rename_key(renamed, table, "New name", key)


def test_uses_are_counted_by_table():
    assert uses_of_key(woodlot(), "regions", "North") == {
        "stands": 2,
        "distances": 1,
        "forest_rules": 1,
        "scenarios": 2,
    }
    assert uses_of_key(woodlot(), "log_types", "sawlog") == {
        "yields": 3,
        "mill_inputs": 1,
        "log_markets": 1,
        "scenarios": 1,
    }
    assert uses_of_key(woodlot(), "stands", "007") == {}


@pytest.mark.parametrize(
    ("table", "old", "new"),
    [
        ("sites", "Town", "Port"),
        ("sites", "Town", " "),
        ("log_types", "sawlog", "chips"),
        ("wood_types", "wood", "age"),
    ],
)
def test_a_blank_or_taken_name_is_refused(table, old, new):
    with pytest.raises(InputError):
        rename_key(woodlot(), table, old, new)


def test_deleting_the_only_bad_row_makes_its_column_numbers_again():
    project = without_rows(woodlot().with_cells("stands", "area", [1], ["big"]), "stands", [1])
    assert project.keys("stands") == ["101", "NA"]
    assert project.cells("stands", "area").dtype == float


def test_the_fingerprint_follows_what_a_solve_reads():
    project = woodlot()
    assert pickle.loads(pickle.dumps(project)).fingerprint == project.fingerprint
    assert project.with_tables({"scenarios": {}}).fingerprint == project.fingerprint
    assert project.with_cells("stands", "area", [0], [1234.5000000001]).fingerprint != project.fingerprint
    assert Project({"sites": {"x": [1]}}).fingerprint != Project({"sites": {"y": [1]}}).fingerprint


def test_added_rows_may_be_blank_or_bring_a_new_column():
    project = woodlot().with_rows("sites", [{}, {"site": 3.0, "x": "far", "owner": "Crown"}])
    found = [project.texts("sites", name).tolist() for name in ("site", "x", "owner")]
    assert found == [["Town", "Port", "", "3"], ["5", "40", "", "far"], ["", "", "", "Crown"]]
    assert woodlot().with_rows("sites", [{}]).row_count("sites") == 3
