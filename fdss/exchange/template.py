"""An empty project workbook, with explanations and drop-downs."""

import math
from pathlib import Path
from typing import Any

from fdss.project.columns import Column, Table
from fdss.project.new import new_project
from fdss.project.problems import InputError
from fdss.project.schema import FOREST_TABLES, SETTINGS, TABLES
from fdss.project.schema_text import allowed_words, blank_words, unit_words
from fdss.project.storage.sheets import CONTENTS, GUIDE, contents_with_version
from fdss.project.storage.workbook import new_workbook

_LAST_ROW = 200_000
_LISTED_KEYS = 5_000
_TAB_COLOURS = {"Forest": "#009e73", "Mills": "#0072b2", "Markets": "#e69f00", "Rules": "#777777"}
_FILLS = {True: "#bfd8b8", False: "#eeeeee"}  # By whether the column is required.
_WRITTEN_BY_THE_PROGRAM = ("simulation", "import_mappings", "roads", "road_network")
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
    with new_workbook(path) as book:
        _write_guide(book, tables)
        for table in tables:
            _write_table(book, table)
        _write_settings(book)
        _write_version(book)


def _write_version(book: Any) -> None:
    """Without it, the newest settings could be taken for a user's own in an older project."""
    sheet = book.add_worksheet(CONTENTS)
    sheet.hide()
    for number, row in enumerate(contents_with_version([])):
        sheet.write_row(number, 0, row)


def _write_guide(book: Any, tables: list[Table]) -> None:
    sheet = book.add_worksheet(GUIDE)
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    heading, wrapped = book.add_format({"bold": True, "bg_color": _FILLS[True]}), book.add_format({"text_wrap": True})
    for number, width in enumerate((20, 95, 25, 32, 16)):
        sheet.set_column(number, number, width, wrapped if number == 3 else None)
    sheet.write(0, 0, "A new fdss project", book.add_format({"bold": True, "font_size": 15}))
    sheet.write_column(1, 0, _INTRODUCTION)
    row = len(_INTRODUCTION)
    for table in tables:
        row += 2
        sheet.write_url(row, 0, f"internal:{table.name}!A1", heading, table.name)
        sheet.write_row(row, 1, [table.meaning, "Unit", "Holds", "If blank"], heading)
        for column in SETTINGS.values() if table.name == "settings" else table.columns:
            row += 1
            words = unit_words(column), allowed_words(column), blank_words(column)
            sheet.write_row(row, 0, [column.name, column.meaning, *words])
            sheet.set_row(row, 15 * math.ceil(len(allowed_words(column)) / 30))


def _write_table(book: Any, table: Table) -> None:
    sheet = book.add_worksheet(table.name)
    sheet.set_tab_color(_TAB_COLOURS[table.group])
    sheet.freeze_panes(1, 0)
    as_text = book.add_format({"num_format": "@"})  # Or Excel would turn 007 into 7.
    for number, column in enumerate(table.columns):
        is_key = column.kind == "key"
        sheet.set_column(number, number, max(len(column.name) + 4, 20 if is_key else 14), as_text if is_key else None)
        _label(sheet, 0, number, column, book.add_format({"bold": True, "bg_color": _FILLS[column.required]}))
        _restrict(sheet, (1, number, _LAST_ROW, number), column)


def _write_settings(book: Any) -> None:
    sheet, starting, left = book.get_worksheet_by_name("settings"), new_project(), book.add_format({"align": "left"})
    sheet.set_column(1, 1, 30)
    for row, (name, setting) in enumerate(SETTINGS.items(), 1):
        _label(sheet, row, 0, setting, book.add_format({"bg_color": _FILLS[setting.required]}))
        sheet.write(row, 1, starting.settings[name] if name in starting.keys("settings") else None, left)
        _restrict(sheet, (row, 1, row, 1), setting)


def _label(sheet: Any, row: int, number: int, column: Column, style: Any) -> None:
    """The name, which explains itself when it is selected."""
    sheet.write_string(row, number, column.name, style)
    unit = f" ({unit_words(column)})" if column.unit else ""
    prompt = {"validate": "any", "input_title": column.name, "input_message": column.meaning + unit}
    sheet.data_validation(row, number, row, number, prompt)


def _restrict(sheet: Any, cells: tuple[int, int, int, int], column: Column) -> None:
    rule: dict[str, Any]
    if column.options:
        rule = {"validate": "list", "source": list(column.options)}
    elif column.refers_to:
        # A list can come from one sheet only, so other names are allowed, after a question.
        keys = f"={column.refers_to[0]}!$A$2:$A${_LISTED_KEYS}"
        rule = {"validate": "list", "source": keys, "error_type": "warning"}
    elif column.is_numeric and column.minimum is not None:
        rule = {"validate": "integer" if column.kind == "integer" else "decimal", "minimum": column.minimum}
        if column.maximum is None:
            rule["criteria"] = ">" if column.positive else ">="
        else:
            rule |= {"criteria": "between", "maximum": column.maximum}
    else:
        return
    sheet.data_validation(*cells, rule | {"error_message": f"This column holds: {allowed_words(column)}."})
