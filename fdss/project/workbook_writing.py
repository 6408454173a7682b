"""Sheets as an Excel workbook, to the last digit and character."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from fdss.project.atomic import replacing
from fdss.project.cells import as_number, as_text
from fdss.project.problems import InputError
from fdss.project.schema import table_schema
from fdss.project.sheets import CONTENTS, Rows
from fdss.project.tidying import continuation

_MAX_ROWS, _MAX_COLUMNS = 1_048_576, 16_384
_MAX_CELL_LENGTH = 32_767
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f]|_(?=x[0-9A-Fa-f]{4})")
_NOT_IN_XML = re.compile("[\ud800-\udfff\ufffe\uffff]")


def write_sheets(sheets: Mapping[str, Rows], path: Path) -> None:
    fitted = {name: _fitted(name, rows) for name, rows in sheets.items()}
    with replacing(path) as temporary:
        book = Workbook(write_only=True)
        for name, (headings, *rows) in fitted.items():
            sheet = book.create_sheet(name)
            sheet.sheet_state = "hidden" if name == CONTENTS else "visible"
            sheet.freeze_panes = "A2"
            for index, heading in enumerate(headings):
                longest = max(len(as_text(row[index])) for row in [[f"{heading} "] * len(headings), *rows[:100]])
                sheet.column_dimensions[get_column_letter(index + 1)].width = min(max(longest + 3, 10), 40)
            sheet.append([heading_cell(sheet, heading) for heading in headings])
            loose = [name != CONTENTS and table_schema(name).column(heading).kind == "text" for heading in headings]
            for row in rows:
                sheet.append([_cell(sheet, cell, is_loose) for cell, is_loose in zip(row, loose, strict=True)])
        book.save(temporary)


def heading_cell(sheet: Any, heading: str) -> Any:
    cell = _typed_cell(sheet, _escaped(heading), "s")
    cell.font, cell.fill = Font("Calibri", 11, bold=True), PatternFill("solid", fgColor="DDE8D9")
    return cell


def _fitted(name: str, rows: Rows) -> Rows:
    """The rows, with text that is too long for a cell carried on in more columns at the right."""
    more: list[list[str]] = []
    for index, heading in enumerate(rows[0]):
        texts = {number: row[index] for number, row in enumerate(rows) if isinstance(row[index], str)}
        if _NOT_IN_XML.search("".join(texts.values())):
            number = next(number for number, text in texts.items() if _NOT_IN_XML.search(text))
            raise InputError(f"{name}, row {number + 1}, column {heading}: a workbook cannot hold one of its signs.")
        long = {number: _pieces(text) for number, text in texts.items() if len(text) > _MAX_CELL_LENGTH // 7}
        for part in range(1, max(map(len, long.values()), default=0)):
            carried = ["".join(long.get(number, ())[part : part + 1]) for number in range(1, len(rows))]
            more.append([continuation(heading, part + 1), *carried])
        for number, pieces in long.items():
            rows[number][index] = pieces[0]
    if len(rows) > _MAX_ROWS or len(rows[0]) + len(more) > _MAX_COLUMNS:
        raise InputError(f"The table {name} is too large for a workbook. Save it as .fdss or as a folder.")
    return [row + list(rest) for row, *rest in zip(rows, *more, strict=True)] if more else rows


def _pieces(text: str) -> list[str]:
    # An escape takes seven characters, and Excel counts some signs twice.
    size = _MAX_CELL_LENGTH if text.isascii() and not _NEEDS_ESCAPE.search(text) else _MAX_CELL_LENGTH // 7
    return [text[start : start + size] for start in range(0, len(text), size)]


def _cell(sheet: Any, cell: Any, may_be_number: bool) -> Any:
    if isinstance(cell, str):
        if not cell:
            return None
        number = as_number(cell) if may_be_number and len(cell) < 16 else cell
        if isinstance(number, str) or math.isnan(number) or as_text(number) != cell:
            text = _escaped(cell)
            return _typed_cell(sheet, text, "s") if text[0] in "=#" else text
        cell = number
    # Left to itself the library writes 16 digits, and some numbers need 17.
    return cell if float(f"{cell:.16g}") == cell else _typed_cell(sheet, repr(cell), "n")


def _typed_cell(sheet: Any, text: str, data_type: str) -> Any:
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = data_type
    return cell


def _escaped(text: str) -> str:
    return _NEEDS_ESCAPE.sub(lambda sign: f"_x{ord(sign[0]):04X}_", text)
