"""An empty project workbook, with explanations and drop-downs."""

import math
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.hyperlink import Hyperlink

from fdss.project.atomic import replacing
from fdss.project.columns import Column, Table
from fdss.project.describing import allowed_words, blank_words, unit_words
from fdss.project.new import new_project
from fdss.project.problems import InputError
from fdss.project.schema import FOREST_TABLES, SETTINGS, TABLES
from fdss.project.sheets import GUIDE

_LAST_ROW = 200_000
_LISTED_KEYS = 5_000
_TAB_COLOURS = {"Forest": "009E73", "Mills": "0072B2", "Markets": "E69F00", "Rules": "777777"}
_REQUIRED, _OPTIONAL = PatternFill("solid", fgColor="BFD8B8"), PatternFill("solid", fgColor="EEEEEE")
_BOLD = Font("Calibri", 11, bold=True)
_WRITTEN_BY_THE_PROGRAM = ("simulation", "import_mappings")
_INTRODUCTION = (
    "Fill in the sheets, save the workbook, and open it in fdss. Sheets that you do not need may stay empty.",
    f"A harvest plan needs settings, {', '.join(FOREST_TABLES)}.",
    "Mills also need log_types, sites, mill_types, capacity_options, mill_inputs and products.",
    "In yields, add one column for each wood type and each log type, headed by its name.",
    "Green headings are required; grey ones are optional. Select a heading to see what it means.",
    "Drop-downs offer the names on other sheets, so fill in regions and curves before stands.",
    "You may add columns and sheets of your own. They are kept.",
)


def write_template(path: Path | str) -> None:
    if Path(path).suffix.lower() != ".xlsx":
        raise InputError(f"Cannot write {path}: a template's name must end in .xlsx.")
    tables = [TABLES["settings"], *(t for t in TABLES.values() if t.name not in ("settings", *_WRITTEN_BY_THE_PROGRAM))]
    book = Workbook()
    _write_guide(book.active, tables)
    for table in tables:
        _write_table(book.create_sheet(table.name), table)
    _write_settings(book["settings"])
    with replacing(path) as temporary:
        book.save(temporary)


def _write_guide(sheet: Any, tables: list[Table]) -> None:
    sheet.title, sheet.sheet_view.showGridLines = GUIDE, False
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    for letter, width in zip("ABCDE", (20, 95, 25, 32, 16), strict=True):
        sheet.column_dimensions[letter].width = width
    sheet.append(["A new fdss project"])
    sheet["A1"].font = Font("Calibri", 15, bold=True)
    for line in _INTRODUCTION:
        sheet.append([line])
    for table in tables:
        sheet.append([])
        sheet.append([table.name, table.meaning, "Unit", "Holds", "If blank"])
        heading = sheet[sheet.max_row]
        for cell in heading:
            cell.font, cell.fill = _BOLD, _REQUIRED
        heading[0].hyperlink = Hyperlink(heading[0].coordinate, location=f"{table.name}!A1")
        for column in SETTINGS.values() if table.name == "settings" else table.columns:
            sheet.append([column.name, column.meaning, unit_words(column), allowed_words(column), blank_words(column)])
            lines = math.ceil(len(allowed_words(column)) / 30)
            sheet.cell(sheet.max_row, 4).alignment = Alignment(wrap_text=True)
            sheet.row_dimensions[sheet.max_row].height = 15 * lines


def _write_table(sheet: Any, table: Table) -> None:
    sheet.sheet_properties.tabColor, sheet.freeze_panes = _TAB_COLOURS[table.group], "A2"
    for number, column in enumerate(table.columns, 1):
        letter, heading = get_column_letter(number), sheet.cell(1, number, column.name)
        heading.font, heading.fill = _BOLD, _REQUIRED if column.required else _OPTIONAL
        _explain(sheet, heading, column)
        sheet.column_dimensions[letter].width = max(len(column.name) + 4, 20 if column.kind == "key" else 14)
        if column.kind == "key":
            sheet.column_dimensions[letter].number_format = "@"  # Or Excel would turn 007 into 7.
        _restrict(sheet, f"{letter}2:{letter}{_LAST_ROW}", column)


def _write_settings(sheet: Any) -> None:
    starting = new_project()
    sheet.column_dimensions["B"].width = 30
    for row, (name, setting) in enumerate(SETTINGS.items(), 2):
        label = sheet.cell(row, 1, name)
        label.fill = _REQUIRED if setting.required else _OPTIONAL
        _explain(sheet, label, setting)
        value = sheet.cell(row, 2, starting.setting(name) if name in starting.keys("settings") else None)
        value.alignment = Alignment(horizontal="left")
        _restrict(sheet, value.coordinate, setting)


def _explain(sheet: Any, cell: Any, column: Column) -> None:
    unit = f" ({unit_words(column)})" if column.unit else ""
    prompt = DataValidation(showInputMessage=True, promptTitle=column.name, prompt=f"{column.meaning}{unit}")
    prompt.add(cell)
    sheet.add_data_validation(prompt)


def _restrict(sheet: Any, cells: str, column: Column) -> None:
    if column.options:
        rule = DataValidation("list", f'"{",".join(column.options)}"')
    elif column.refers_to:
        # A list can come from one sheet only, so other names are allowed, after a question.
        rule = DataValidation("list", f"{column.refers_to[0]}!$A$2:$A${_LISTED_KEYS}", errorStyle="warning")
    elif column.is_numeric and column.minimum is not None:
        operator = (
            "between" if column.maximum is not None else "greaterThan" if column.positive else "greaterThanOrEqual"
        )
        kind = "whole" if column.kind == "integer" else "decimal"
        rule = DataValidation(kind, column.minimum, column.maximum, operator=operator)
    else:
        return
    rule.allow_blank = rule.showErrorMessage = True
    rule.error = f"This column holds: {allowed_words(column)}."
    rule.add(cells)
    sheet.add_data_validation(rule)
