"""The cells of a workbook, among them those that hold an error or a formula that was never calculated."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

from fdss.project.problems import InputError
from fdss.project.tabular import limits
from fdss.project.tabular.grid import XLS_START, Grid, UnreadCell
from fdss.project.tabular.xlsx_markup import SheetMarkup, read_markup, unit_of_format

_STYLED_ROWS = 50  # In which number formats are looked at.
_ODS_CONTENT = "content.xml"
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_INDENT = re.compile(rb">\s+(?=</?table:|<text:p\b)")


def read_sheets(raw: bytes, name: str) -> dict[str, Grid]:
    """The sheets of an .xlsx, .xlsb, .xls or .ods file, whichever its content shows it to be."""
    try:
        if raw.startswith(XLS_START):
            return _with_xls_markup(_grids(raw, name, {}), raw)
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            limits.check_unpacked(name, archive)
            if _ODS_CONTENT in archive.namelist():
                return _ods_grids(archive, name)
            markup = read_markup(archive)
        for title, sheet in markup.items():
            limits.check_cells(f"{name}, sheet {title},", sheet.height, sheet.width)
        return _grids(raw, name, markup)
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # The reader's panics on damaged files are not Exceptions.
        raise InputError(
            f"{name} cannot be read as a workbook: it is damaged, protected by a password, or another kind of file."
        ) from error


def _grids(raw: bytes, name: str, markup: dict[str, SheetMarkup]) -> dict[str, Grid]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    grids = {}
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        title, facts = about.name, markup.get(about.name)
        if facts and facts.is_sparse:
            grid = Grid(title, _sparse_rows(raw, title), merged=facts.merged)
        else:
            grid = _dense_grid(book.get_sheet_by_name(title), name)
        if facts:
            _put_in(grid, facts.unread_cells)
            grid = replace(
                grid,
                hidden_rows=facts.hidden_rows,
                hidden_columns=facts.hidden_columns,
                format_units=facts.format_units,
            )
        grids[title] = replace(grid, is_hidden=about.visible != SheetVisibleEnum.Visible)
    return grids


def _dense_grid(sheet: Any, name: str) -> Grid:
    last_row, last_column = sheet.end or (0, 0)
    limits.check_cells(f"{name}, sheet {sheet.name},", last_row + 1, last_column + 1)
    rows = sheet.to_python(skip_empty_area=False) if sheet.end else []
    spans = ((top, bottom, left) for (top, left), (bottom, _) in sheet.merged_cell_ranges or ())
    return Grid(sheet.name, rows, merged=tuple(span for span in spans if span[1] > span[0]))


def _sparse_rows(raw: bytes, title: str) -> list[list[Any]]:
    """Calamine sets aside room for every blank cell up to the last filled one. openpyxl is slower, but does not."""
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
        with closing(openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)) as book:
            sheet = book[title]
            sheet.reset_dimensions()
            blank: list[Any] = []
            return [list(map(_as_calamine_gives, row)) if row else blank for row in sheet.values]


def _as_calamine_gives(cell: Any) -> Any:
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date()
    return "" if cell is None else cell


def _put_in(grid: Grid, cells: Iterable[UnreadCell]) -> None:
    rows = grid.rows
    for row, column, text in cells:
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row] = rows[row] + [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text


def _with_xls_markup(grids: dict[str, Grid], raw: bytes) -> dict[str, Grid]:
    import xlrd

    with suppress(Exception):  # It is the stricter reader, and must not refuse what the other has read.
        book = xlrd.open_workbook(file_contents=raw, logfile=io.StringIO(), ragged_rows=True, formatting_info=True)
        for sheet in book.sheets():
            errors = (
                UnreadCell(row, column, xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#N/A"))
                for row in range(sheet.nrows)
                for column, kind in enumerate(sheet.row_types(row))
                if kind == xlrd.XL_CELL_ERROR
            )
            _put_in(grids[sheet.name], errors)
            hidden = frozenset(row for row, about in sheet.rowinfo_map.items() if about.hidden)
            units = {
                column: unit
                for row in range(min(sheet.nrows, _STYLED_ROWS))
                for column, kind in enumerate(sheet.row_types(row))
                if kind == xlrd.XL_CELL_NUMBER
                and (
                    unit := unit_of_format(
                        book.format_map[book.xf_list[sheet.cell_xf_index(row, column)].format_key].format_str
                    )
                )
            }
            grids[sheet.name] = replace(grids[sheet.name], hidden_rows=hidden, format_units=units)
    return grids


def _ods_grids(archive: zipfile.ZipFile, name: str) -> dict[str, Grid]:
    """Calamine stops at a line break between cells, which GDAL and so QGIS write."""
    content = archive.read(_ODS_CONTENT)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as copy:
        for member in archive.namelist():
            copy.writestr(member, _ODS_INDENT.sub(b">", content) if member == _ODS_CONTENT else archive.read(member))
    grids = _grids(packed.getvalue(), name, {})
    if b"table:visibility" in content:
        for table in ElementTree.fromstring(content).iter(f"{_ODS_TABLE}table"):
            if grid := grids.get(table.get(f"{_ODS_TABLE}name", "")):
                grids[grid.name] = replace(grid, hidden_rows=_hidden_ods_rows(table, len(grid.rows)))
    return grids


def _hidden_ods_rows(table: ElementTree.Element, height: int) -> frozenset[int]:
    hidden: set[int] = set()
    start = 0
    for row in table.iter(f"{_ODS_TABLE}table-row"):
        end = start + int(row.get(f"{_ODS_TABLE}number-rows-repeated", 1))
        if row.get(f"{_ODS_TABLE}visibility", "visible") != "visible":
            hidden.update(range(start, min(end, height)))
        start = end
    return frozenset(hidden)
