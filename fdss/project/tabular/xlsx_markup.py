"""What calamine does not tell about the sheets of an .xlsx file: extent, hidden rows, formats and unread cells.

The markup is searched, not parsed: openpyxl would take six times as long as the whole reading does.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree import ElementTree

from fdss.project.cells import UNCALCULATED
from fdss.project.tabular.grid import UnreadCell

_ADDRESS = re.compile(rb"""\sr=["']([A-Z]+)(\d+)["']""")
_CELL = re.compile(rb"<(?:\w+:)?c(\s[^>]*[^/>])>(.*?)</(?:\w+:)?c>", re.DOTALL)
_ERROR = re.compile(rb"""t=["']e["']""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_STORED_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?>([^<]+)<")
_TEXT_RESULT = re.compile(rb"""t=["'](?:str|inlineStr)["']""")
_FILLED_COLUMN = re.compile(rb""" r=["']([A-Z]+)\d+["'][^>]*(?<!/)>""")
_FILLED_ROW = re.compile(rb"""row [^>]*?r=["'](\d+)["'][^>]*(?<!/)>""")
_HIDDEN_ROW = re.compile(rb"""row (?=[^>]*hidden=["'](?:1|true))[^>]*?\br=["'](\d+)""")
_HIDDEN_COLUMNS = re.compile(rb"""col (?=[^>]*hidden=["'](?:1|true))(?=[^>]*\bmin=["'](\d+))[^>]*\bmax=["'](\d+)""")
_MERGED = re.compile(rb"""mergeCell ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")
_STYLE = re.compile(rb"""\ss=["'](\d+)""")
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_STYLED_BYTES = 200_000  # At the top of a sheet, in which number formats are looked at.
_MOST_BLANKS = 2_000_000


@dataclass(frozen=True)
class SheetMarkup:
    """One sheet's facts. Rows and columns count from 0."""

    height: int  # Of the rectangle from A1 round all that the sheet holds.
    width: int
    filled_cells: int
    hidden_rows: frozenset[int]
    hidden_columns: tuple[range, ...]
    merged: tuple[tuple[int, int, int], ...]  # As in a Grid.
    unread_cells: list[UnreadCell]
    format_units: dict[int, str]  # As in a Grid.

    @property
    def is_sparse(self) -> bool:
        """Whether the rectangle is nearly all blank, as a stray cell far from the table makes it."""
        return self.height * (self.width + 10) > _MOST_BLANKS + 20 * self.filled_cells


def read_markup(archive: zipfile.ZipFile) -> dict[str, SheetMarkup]:
    """By the sheet's title; empty for another kind of workbook."""
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    units = _units_of_styles(archive)
    return {title: _markup_of(archive.read(member), units) for title, member in _sheet_members(archive)}


def unit_of_format(code: str) -> str:
    """The words that a number format adds: acres for 0.0" acres"."""
    words = "".join(quoted or escaped for quoted, escaped in _LITERAL.findall(code.partition(";")[0])).strip()
    return words if any(map(str.isalpha, words)) else ""


def _units_of_styles(archive: zipfile.ZipFile) -> dict[bytes, str]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
    units = (unit_of_format(codes.get(style.get("numFmtId"), "")) for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(number).encode(): unit for number, unit in enumerate(units) if unit}


def _format_units(xml: bytes, units: dict[bytes, str]) -> dict[int, str]:
    found = {}
    for attributes, _ in _CELL.findall(xml, 0, _STYLED_BYTES) if units else ():
        style, address = _STYLE.search(attributes), _ADDRESS.search(attributes)
        if style and address and style[1] in units:
            found[_column_number(address[1]) - 1] = units[style[1]]
    return found


def _sheet_members(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next(value for attribute, value in sheet.items() if attribute.endswith("}id"))
        if targets.get(link):
            yield sheet.get("name", ""), posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")


def _markup_of(xml: bytes, units: dict[bytes, str]) -> SheetMarkup:
    letters = _FILLED_COLUMN.findall(xml)
    hidden = _HIDDEN_ROW.findall(xml) if b"hidden=" in xml else []
    merged = [(int(top) - 1, int(bottom) - 1, _column_number(left) - 1) for left, top, bottom in _MERGED.findall(xml)]
    has_unread = _ERROR.search(xml) or any(mark in xml for mark in (b"<f>", b"<f ", b":f>", b":f "))
    return SheetMarkup(
        height=max(map(int, _FILLED_ROW.findall(xml)), default=0),
        width=max(map(_column_number, set(letters)), default=0),
        filled_cells=len(letters),
        hidden_rows=frozenset(int(row) - 1 for row in hidden),
        hidden_columns=tuple(range(int(first) - 1, int(last)) for first, last in _HIDDEN_COLUMNS.findall(xml)),
        merged=tuple((top, bottom, left) for top, bottom, left in merged if bottom > top),
        unread_cells=list(_unread_cells(xml)) if has_unread else [],
        format_units=_format_units(xml, units),
    )


def _unread_cells(xml: bytes) -> Iterator[UnreadCell]:
    for attributes, content in (cell.groups() for cell in _CELL.finditer(xml)):
        stored = _STORED_VALUE.search(content)
        if _ERROR.search(attributes):
            text = stored[1].decode(errors="replace") if stored else "#N/A"
        elif not stored and _FORMULA.search(content) and not _TEXT_RESULT.search(attributes):
            text = UNCALCULATED
        else:
            continue
        if address := _ADDRESS.search(attributes):
            yield UnreadCell(int(address[2]) - 1, _column_number(address[1]) - 1, text)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
