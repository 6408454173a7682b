"""Users' workbooks, GIS projects and scripts find columns by their places, so new ones go last.

`released-columns.json` holds what `columns_of` gave in fdss 1.1.0. A release may add to it, but never change it.
"""

import json
from pathlib import Path

import pytest

import fdss
from fdss.results.plan import PLAN_TABLES
from tests.support.columns import columns_of, with_optional_figures

TESTS = Path(__file__).parent
RELEASED = json.loads((TESTS / "released-columns.json").read_text(encoding="utf-8"))


def moved(released, found):
    """The released tables that no table of the same name begins with any more."""
    return [
        (name, headings, found.get(name))
        for name, tables in released.items()
        for headings in tables
        if not any(now[: len(headings)] == headings for now in found.get(name, []))
    ]


@pytest.mark.filterwarnings("ignore:A spreadsheet may take")
@pytest.mark.parametrize("name", ["version-1.fdss", "version-2.fdss"])
def test_project_tables_plan_tables_sheets_and_layers_keep_their_columns(name, tmp_path):
    project = fdss.load(TESTS / "results" / name)
    if name == "version-2.fdss":
        project = with_optional_figures(project)
    assert moved(RELEASED[name], columns_of(project, tmp_path)) == []


def test_the_plan_tables_that_those_projects_lack_keep_theirs():
    declared = {f"plan: {name}": [list(columns)] for name, columns in PLAN_TABLES.items()}
    assert moved(RELEASED["declared"], declared) == []
