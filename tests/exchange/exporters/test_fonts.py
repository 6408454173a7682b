"""Signs that the report's own font lacks. Bitstream Vera, which comes with ReportLab, has Ł but no Thai."""

import shutil
from pathlib import Path

import pypdf
import pytest
import reportlab

from fdss.cli import main
from fdss.exchange.exporters import fonts, installed_fonts
from fdss.exchange.exporters.report import write_report
from fdss.project.storage.files import save
from tests.support.hand_cases import small, solved


@pytest.fixture
def font_folder(tmp_path, monkeypatch):
    """The computer's only folder of fonts, which holds one that is damaged."""
    (tmp_path / "damaged.ttf").write_bytes(b"ttcf\0\1\0\0\0\0\0\x09")
    monkeypatch.setattr(installed_fonts, "font_folders", lambda: [tmp_path, tmp_path / "missing"])
    caches = (installed_fonts._all_fonts, installed_fonts.installed_fonts, fonts._font_with)
    for cached in caches:
        cached.cache_clear()
    yield tmp_path
    for cached in caches:
        cached.cache_clear()


def test_a_font_of_any_name_is_used_for_the_signs_that_it_has(font_folder):
    shutil.copy(Path(reportlab.__file__).parent / "fonts" / "Vera.ttf", font_folder / "Unheard of.TTF")
    project = small(name="Łeba")
    assert write_report(project, [solved(project)], font_folder / "r.pdf") == []
    assert "Ł" in pypdf.PdfReader(font_folder / "r.pdf").pages[0].extract_text()


def test_the_command_line_warns_of_a_name_that_no_font_can_print(font_folder, capsys):
    save(small(name="Old ป่า"), font_folder / "p.fdss")
    assert main(["solve", str(font_folder / "p.fdss"), "--report", str(font_folder / "r.pdf")]) == 0
    told = capsys.readouterr().err
    assert "warning: The report has no font for some signs in ป่า" in told and "[U+0E1B]" in told
    assert "[U+0E1B]" in pypdf.PdfReader(font_folder / "r.pdf").pages[0].extract_text()
