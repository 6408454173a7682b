import shutil
from pathlib import Path

import openpyxl
import pypdf
import pytest

from fdss import save
from fdss.cli import main
from tests.support.hand_cases import small


def test_saved_studies_are_copied_and_exported(in_this_process):
    shutil.copy(Path(__file__).parents[1] / "studies" / "studies-2.fdss", "a.fdss")
    assert main(["convert", "a.fdss", "b.fdss"]) == 0
    assert main(["solve", "b.fdss", "--out", "r.xlsx"]) == 0
    assert {"Tornado", "Sweep, lumber price"} <= set(openpyxl.load_workbook("r.xlsx").sheetnames)


def test_the_mills_cases_reach_the_json_the_workbook_and_the_first_page(ask):
    save(small(log_markets="market log_type direction price site; Yard log sell 55 near"), "mill.fdss")
    cases = ask("solve mill.fdss --mill-cases --out cases.xlsx --report cases.pdf")["mill_cases"]["cases"]
    assert [case["npv"] for case in cases] == pytest.approx([200_000, 200_000])
    assert "Mill cases" in openpyxl.load_workbook("cases.xlsx").sheetnames
    pages = [" ".join(page.extract_text().split()) for page in pypdf.PdfReader("cases.pdf").pages]
    assert "All new investment adds $180,000" in pages[0]
    assert not any("Who gains" in page for page in pages)  # There are no gate prices.
