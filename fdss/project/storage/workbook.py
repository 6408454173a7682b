"""Writing Excel workbooks, to the last digit and character."""

import io
import re
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from fdss.project.cells import as_number, as_text
from fdss.project.problems import InputError
from fdss.project.schema import table_schema
from fdss.project.storage.atomic import replacing
from fdss.project.storage.normalise import continuation
from fdss.project.storage.seal import WORKBOOK_PLACEHOLDER
from fdss.project.storage.sheets import CONTENTS, Rows

_MAX_ROWS, _MAX_COLUMNS = 1_048_576, 16_384
_MAX_CELL_LENGTH = 32_767
_AWKWARD_CELL_LENGTH = 1_000  # Escapes and markup count towards the limit, and Excel counts some signs twice.
_TAKEN_FOR_MARKUP = re.compile(r"\A<r>|_x[0-9A-Fa-f]{4}")
_CONTROL_SIGN = re.compile(r"[\x00-\x08\x0b-\x1f]")
_NOT_IN_XML = re.compile("[\ud800-\udfff\ufffe\uffff]")


@contextmanager
def new_workbook(path: Path | str, streaming: bool = False) -> Iterator[Any]:
    """A workbook that replaces `path` once it is whole. A streaming one must be filled from top to bottom."""
    with replacing(path) as temporary, TemporaryDirectory(prefix="fdss-", ignore_cleanup_errors=True) as parts:
        archive = io.BytesIO()  # On a full disk the library would leave its file open, to fail again later.
        book = xlsxwriter.Workbook(archive, {"constant_memory": streaming, "use_zip64": streaming, "tmpdir": parts})
        book.set_custom_property("fdss", WORKBOOK_PLACEHOLDER)
        yield book
        try:
            book.close()
        except FileCreateError as error:
            traceback.clear_frames(error.args[0].__traceback__)  # Closes the library's archive before its buffer goes.
            raise error.args[0] from None  # The system's own error, which `replacing` puts into words.
        temporary.write_bytes(archive.getbuffer())


def write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """Never a formula, a link or markup, whatever it holds."""
    if _TAKEN_FOR_MARKUP.search(text):  # Written in runs, none of which holds the whole mark.
        runs = filter(None, [text[0], text[1], *re.split("(?<=_)", text[2:])])
        sheet.write_rich_string(row, column, *runs, *filter(None, [style]))
    else:
        sheet.write_string(row, column, text, style)


class _EveryDigit(float):
    """The library writes 16 digits, and some numbers need 17."""

    def __format__(self, _: str) -> str:
        return float.__repr__(self).removesuffix(".0")


def write_sheets(sheets: Mapping[str, Rows], path: Path) -> None:
    fitted = {name: _fitted(name, rows) for name, rows in sheets.items()}
    with new_workbook(path) as book:
        heading_style = book.add_format({"bold": True, "bg_color": "#dde8d9"})
        for name, (headings, *rows) in fitted.items():
            sheet = book.add_worksheet(name)
            if name == CONTENTS:
                sheet.hide()
            sheet.freeze_panes(1, 0)
            for column, (heading, *cells) in enumerate(zip(headings, *rows, strict=True)):
                longest = max(len(as_text(cell)) for cell in [heading, *cells[:100]])
                sheet.set_column(column, column, min(max(longest + 3, 10), 40))
                write_text(sheet, 0, column, heading, heading_style)
                may_be_numbers = name != CONTENTS and table_schema(name).column(heading).kind == "text"
                _write_column(sheet, column, list(map(_number_if_exact, cells)) if may_be_numbers else cells)


def _write_column(sheet: Any, column: int, cells: list[Any]) -> None:
    for row, cell in enumerate(cells, 1):
        if not isinstance(cell, str):
            sheet.write_number(row, column, _EveryDigit(cell))
        elif cell:
            write_text(sheet, row, column, cell)


def _number_if_exact(text: str) -> str | float:
    number = as_number(text) if 0 < len(text) < 16 and text[-1].isdigit() else text
    return text if isinstance(number, str) or as_text(number) != text else number


def _fitted(name: str, rows: Rows) -> Rows:
    """The rows, with text that is too long for a cell carried on in more columns at the right."""
    more: list[list[str]] = []
    for index, heading in enumerate(rows[0]):
        texts = {number: row[index] for number, row in enumerate(rows) if isinstance(row[index], str)}
        for number, text in texts.items():
            if not text.isprintable() and not _can_be_held(text):
                raise InputError(
                    f"{name}, row {number + 1}, column {heading}: a workbook cannot hold one of its signs."
                )
        long = {number: _pieces(text) for number, text in texts.items() if len(text) > _AWKWARD_CELL_LENGTH}
        for part in range(1, max(map(len, long.values()), default=0)):
            carried = ["".join(long.get(number, ())[part : part + 1]) for number in range(1, len(rows))]
            more.append([continuation(heading, part + 1), *carried])
        for number, pieces in long.items():
            rows[number][index] = pieces[0]
    if len(rows) > _MAX_ROWS or len(rows[0]) + len(more) > _MAX_COLUMNS:
        raise InputError(f"The table {name} is too large for a workbook. Save it as .fdss or as a folder.")
    return [row + list(rest) for row, *rest in zip(rows, *more, strict=True)] if more else rows


def _can_be_held(text: str) -> bool:
    """The library garbles control signs in text that is written in runs."""
    return not (_NOT_IN_XML.search(text) or (_TAKEN_FOR_MARKUP.search(text) and _CONTROL_SIGN.search(text)))


def _pieces(text: str) -> list[str]:
    plain = text.isascii() and text.isprintable() and "_x" not in text and "<r>" not in text
    size = _MAX_CELL_LENGTH if plain else _AWKWARD_CELL_LENGTH
    return [text[start : start + size] for start in range(0, len(text), size)]
