"""Cells as they are shown, typed and carried on the clipboard. Numbers follow the user's locale, as Excel's do."""

import csv
import io
from decimal import Decimal
from typing import Any

from PySide6.QtCore import QLocale

from fdss.project.cells import as_text
from fdss.project.columns import Column
from fdss.project.numbers import read_number

_MOST_SHOWN = 200  # Letters; an outline may hold millions.


def shown(cell: Any) -> str:
    """For reading: up to four decimals or significant digits, and thousands grouped."""
    if not isinstance(cell, float):
        return as_text(cell)[:_MOST_SHOWN]
    if cell != cell:
        return ""
    text = f"{cell:,.4f}" if abs(cell) >= 1 else format(Decimal(f"{cell:.4g}"), "f")
    locale = QLocale()
    text = text.rstrip("0").rstrip(".") if "." in text else text
    return text.translate({ord("."): locale.decimalPoint(), ord(","): locale.groupSeparator()})


def exact(cell: Any) -> str:
    """For editing and copying: every digit."""
    text = as_text(cell)
    return text.replace(".", QLocale().decimalPoint()) if isinstance(cell, float) else text


def typed(text: str, column: Column) -> float | str:
    """The cell that typed or pasted text stands for. What is not a number stays text, and is marked as wrong."""
    return number_in(text) if column.is_numeric and text.strip() else text.strip()


def number_in(text: str) -> float | str:
    return read_number(text, [QLocale().decimalPoint()])


def block_text(block: list[list[str]]) -> str:
    text = io.StringIO()
    if all(len(cells) == 1 and not cells[0] for cells in block):
        return "\n" * len(block)
    csv.writer(text, dialect="excel-tab", lineterminator="\n").writerows(block)
    return text.getvalue()


def text_block(text: str) -> list[list[str]]:
    """The rows of a block copied from a spreadsheet, all of one length."""
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    rows = list(csv.reader(io.StringIO(text, newline=""), dialect="excel-tab"))
    width = max([1, *map(len, rows)])
    return [cells + [""] * (width - len(cells)) for cells in rows]
