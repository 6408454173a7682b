"""Sorting and filtering of a table's rows."""

import operator
import re

import numpy as np
import pandas as pd

from fdss.gui.tables import cell_text
from fdss.project.cells import as_number, as_text
from fdss.project.project import Project
from fdss.project.schema import table_schema

FILTER_HELP = "Words find rows that hold them in any column. To test one column: region=R3, age>=60, curve!=pine."
_TESTS = {"!=": operator.ne, ">=": operator.ge, "<=": operator.le, "=": operator.eq, ">": operator.gt, "<": operator.lt}
_SIGNS = "|".join(_TESTS)
_TERM = re.compile(rf'([^\s=<>!]+)\s*({_SIGNS})\s*("[^"]*"|\S*)|("[^"]*"|\S+)')
_DIGITS = re.compile(r"\d+")


def sorted_positions(project: Project, table: str, column: str, descending: bool) -> np.ndarray:
    """Numbers by size, text as people count (R2 before R10), blanks last."""
    cells = project.cells(table, column)
    if table_schema(table).column(column).is_numeric:
        ranks = project.values(table, column)
    else:
        codes, distinct = pd.factorize(cells)
        try:
            ranks = np.array([text or "nan" for text in distinct], dtype=float)[codes]
        except ValueError:
            padded = [_DIGITS.sub(lambda digits: digits[0].zfill(12), text[:100].casefold()) for text in distinct]
            order = sorted(range(len(padded)), key=padded.__getitem__)
            ranks = np.where(cells == "", np.nan, np.argsort(order)[codes])
    return np.argsort(-ranks if descending else ranks, kind="stable")


def matching(project: Project, table: str, text: str) -> np.ndarray:
    """Whether each row passes every term of the filter."""
    schema = table_schema(table)
    names = {name.casefold(): name for name in project.column_names(table) if schema.column(name).kind != "geometry"}
    passes = np.ones(project.row_count(table), dtype=bool)
    for term in _TERM.finditer(text.casefold()):
        if term[1] in names:
            passes &= _compared(project, table, names[term[1]], term[2], term[3].strip('"'))
        else:
            word = term[0].strip('"')
            passes &= np.any([_holding(project.cells(table, name), word) for name in names.values()], axis=0)
    return passes


def _compared(project: Project, table: str, name: str, sign: str, wanted: str) -> np.ndarray:
    column = table_schema(table).column(name)
    number = as_number(cell_text.typed(wanted, column))
    if column.is_numeric and isinstance(number, float) and wanted:
        return _TESTS[sign](project.values(table, name), number)

    def passes(cell: object) -> bool:
        text = (as_text(cell) or as_text(column.default if wanted else "")).casefold()
        if sign in ("=", "!=") or isinstance(number, str):
            return _TESTS[sign](text, wanted)
        value = as_number(text)
        return isinstance(value, float) and _TESTS[sign](value, number)

    codes, distinct = pd.factorize(project.cells(table, name), use_na_sentinel=False)
    return np.array([passes(cell) for cell in distinct], dtype=bool)[codes]


def _holding(cells: np.ndarray, word: str) -> np.ndarray:
    if cells.dtype != object and word.strip("0123456789.,-"):
        return np.zeros(len(cells), dtype=bool)
    if pd.api.types.infer_dtype(cells, skipna=False) == "string":
        return np.array([word in cell.casefold() for cell in cells.tolist()], dtype=bool)
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    return np.array([word in as_text(cell).casefold() for cell in distinct.tolist()], dtype=bool)[codes]
