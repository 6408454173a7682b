"""The report's first page, and the studies in both exports. Figures are those of tests/support/hand_cases.py."""

import re
from dataclasses import replace

import openpyxl
import pypdf
import pytest

from fdss.exchange.exporters.report import write_report
from fdss.exchange.exporters.workbook import write_workbook
from fdss.presentation.studies import study_sections
from fdss.project.examples import EXAMPLE
from fdss.solve.control.options import SolveOptions
from fdss.solve.planner import Planner
from fdss.studies.storage import StudyQuestion
from tests.support.hand_cases import small, solved
from tests.support.kept_studies import hand_studies

PROJECT = small(
    scenarios="scenario table row column multiply; Dear wood_types * harvest_cost 1.5",
    period_factors="table row column factor; log_types log haul_cost 1",
)


@pytest.fixture(scope="module")
def plans():
    return Planner().solve(PROJECT, SolveOptions("both"))


def pages(project, plans, folder, **more):
    write_report(project, plans, folder / "r.pdf", **more)
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(folder / "r.pdf").pages]


def sheets(project, plans, folder, **more):
    write_workbook(project, plans, folder / "r.xlsx", **more)
    book = openpyxl.load_workbook(folder / "r.xlsx")
    return {sheet.title: [[cell for cell in row if cell is not None] for row in sheet.values] for sheet in book}


def test_the_first_page_says_what_to_do_and_then_the_risks(plans, tmp_path):
    first = pages(PROJECT, plans, tmp_path)[0]
    order = (
        "What to do",
        "Build saw at near",
        "over not investing has not been worked out",
        "Cut 1,000 m³ a year",
        "Risks",
        "fall of 38%",
    )
    places = [first.index(words) for words in order]
    assert places == sorted(places) and "invented" not in first


def test_example_prices_are_warned_of_above_the_figures(plans, tmp_path):
    project = PROJECT.with_tables({"products": PROJECT["products"].assign(note=EXAMPLE)})
    first = pages(project, plans, tmp_path)[0]
    assert first.count("invented example figures, in Products") == 1
    assert first.index("invented") < first.index("$380,000")


def test_a_scenario_is_measured_from_the_base_in_plain_words(plans, tmp_path):
    every = [solved(PROJECT, scenario="Dear"), *plans]  # Harvesting costs 100,000 more: -26.3%.
    text = pages(PROJECT, every, tmp_path)
    assert "scenario Dear" in text[0] and "Change from base −26.3%" in text[0]
    whole = " ".join(text)
    assert "Change from Dear" not in whole and "Harvest cost of all wood types +50.0%" in whole
    assert not re.search(r"\w_\w|\btie\b|\bsearch\b|\bsolver\b", whole)
    comparison = sheets(PROJECT, every, tmp_path)["Scenario comparison"]
    assert next(row for row in comparison if row[:1] == ["Dear"])[-1] == pytest.approx(-100_000 / 380_000)


def test_a_base_that_is_out_of_date_is_not_compared_with(plans, tmp_path):
    every = [solved(PROJECT, scenario="Dear"), replace(plans[1], fingerprint="older")]
    assert "Change from base" not in pages(PROJECT, every, tmp_path)[0]


def test_studies_are_exported_and_each_says_whether_it_is_out_of_date(plans, tmp_path):
    studies = hand_studies(PROJECT, plans[1])
    studies[0] = replace(studies[0], question=StudyQuestion("older"))
    sections = study_sections(studies, PROJECT)
    book = sheets(PROJECT, plans, tmp_path, studies=sections)
    assert [name for name, rows in book.items() if "OUT OF DATE" in str(rows)] == ["Sweep, lumber price"]
    assert [50, 0, -120_000, "no mills"] in book["Sweep, lumber price"]
    assert pytest.approx(["lumber price", 180_000, -200_000, 580_000, 200_000]) in book["Tornado"]
    assert "stopped before the end" in book["Trade-off, Capital budget"][1][0]
    assert ["Slump", 190_000, 380_000, 380_000, 0] in book["Uncertain prices"]
    text = " ".join(pages(PROJECT, plans, tmp_path, studies=sections))
    assert text.count("OUT OF DATE") == 1
    assert text.index("Sweep, lumber price") < text.index("OUT OF DATE") < text.index("Trade-off, Capital budget")
    assert "What moves the NPV of $380,000" in text and "Slump 190,000 380,000 380,000 0" in text
