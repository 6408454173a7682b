"""Rows under the headings that are no data: units, repeated headings, totals and closing notes."""

import itertools
import math
import re
from collections.abc import Sequence
from typing import Any

from fdss.project.cells import UNCALCULATED, as_text
from fdss.project.tabular.number_parsing import is_number, is_word, read_numbers

Row = Sequence[Any]

_TOTAL = re.compile(
    r"(grand |sub-? ?)?(totals?|totaux|totale|sum|summe|summa|suma|soma|gesamt|gesamtergebnis|合計|合计)\b.{0,30}"
    r"|.{1,60} ((sub-?)?total|ergebnis)",  # As Excel labels a group's subtotal.
    re.I,
)
_SURELY_A_TOTAL = re.compile(r"(grand )?totals?:?", re.I)
_STATISTIC = re.compile(r"(average|avg|mean|median|count|mittelwert|moyenne)\W*", re.I)
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-–%#]|.*[/$€£].*|(ha|hectares?|ac|acres?|k?m[23²³]?|y|yrs?|years?|months?|share|units?)", re.I
)
_NO_VALUE = re.compile(r"#?n/?a|#[A-Z].*|\?+|unknown", re.I)
_MOST_SUMS = 200  # Rows that are tested by adding up those above them.


def stray_rows(rows: Sequence[Row], header: int, body: list[int]) -> dict[int, str]:
    """Those of the rows with these indices that are to be skipped, each with what to tell the user."""
    headings = rows[header]
    found = {index: "This repeat of the headings was skipped." for index in body if rows[index] == headings}
    if found and len(_filled(headings)) > 2:
        found |= dict.fromkeys(_block_titles(rows, body, set(found)), "This title of a further block was skipped.")
    if len(body) > 1 and _is_units_row(rows[body[0]], rows[body[1]]):
        units = ", ".join(map(as_text, _filled(rows[body[0]])))
        found[body[0]] = f"This row of units was skipped, and no number was converted: {units}."
    body = [index for index in body if index not in found]
    if len(_filled(headings)) > 1:
        found |= dict.fromkeys(_closing_notes(rows, body), "This note under the table was skipped.")
    while len(body) > 2 and (body[-1] in found or _is_statistic(rows[body[-1]], rows[body[-2]])):
        found.setdefault(body.pop(), "This summary row was skipped.")
    totals = _totals(rows, [index for index in body if index not in found])
    return found | dict.fromkeys(totals, "This totals row was skipped.")


def _filled(row: Row) -> list[Any]:
    return [cell for cell in row if as_text(cell)]


def _label(row: Row) -> str:
    first = next((cell for cell in row if cell != "" and as_text(cell)), "")
    return first.strip() if isinstance(first, str) else ""


def _are_figures(cells: Row) -> bool:
    return all(is_number(cell) or cell in (UNCALCULATED, "-") for cell in cells)


def _lacking(row: Row, data: Row) -> list[Any]:
    """The cells of a row of data under which this row is blank."""
    return _filled([over for over, cell in itertools.zip_longest(data, row) if not as_text(cell)])


def _is_units_row(row: Row, below: Row) -> bool:
    """Words over numbers. A word that is not known as a unit counts if the row lacks the name that data have."""
    cells = [(as_text(cell), is_number(under)) for cell, under in itertools.zip_longest(row, below) if as_text(cell)]
    if any(_NO_VALUE.fullmatch(text) for text, _ in cells) or not any(is_word(text) and over for text, over in cells):
        return False
    is_unnamed = not as_text(row[0]) and bool(as_text(below[0]))
    return all(_UNIT.fullmatch(text) or (is_unnamed and is_over and is_word(text)) for text, is_over in cells)


def _block_titles(rows: Sequence[Row], body: list[int], repeated_headings: set[int]) -> list[int]:
    """Lone cells right above a repeat of the headings."""
    titles = []
    is_above_headings = False
    for index in reversed(body):
        is_title = is_above_headings and len(_filled(rows[index])) == 1
        if is_title:
            titles.append(index)
        is_above_headings = is_title or index in repeated_headings
    return titles


def _closing_notes(rows: Sequence[Row], body: list[int]) -> list[int]:
    """Lone sentences at the end, set off by a blank row or a total."""
    start = len(body)
    while start > 1 and len(_filled(rows[body[start - 1]])) == 1 and is_word(_label(rows[body[start - 1]]) or 0):
        start -= 1
    for at in range(start, len(body)):
        is_set_off = body[at] > body[at - 1] + 1 or _TOTAL.fullmatch(_label(rows[body[at - 1]]))
        if is_set_off and " " in _label(rows[body[at]]):
            return body[at:]
    return []


def _is_statistic(row: Row, above: Row) -> bool:
    """Unlike a curve called Average, it follows a total or lacks the words of the row above."""
    label = _label(row)
    in_summary = (
        _TOTAL.fullmatch(_label(above))
        or _STATISTIC.fullmatch(_label(above))
        or any(map(is_word, _lacking(row, above)))
    )
    return bool(_STATISTIC.fullmatch(label) and label != _label(above) and in_summary) and _are_figures(
        _filled(row)[1:]
    )


def _totals(rows: Sequence[Row], body: list[int]) -> list[int]:
    """Rows after a word such as Total, or last and without a name, that add up or lack what the others have."""
    found: list[int] = []
    data, group_start, sums = [rows[index] for index in body[:1]], 0, itertools.count()
    for at, index in enumerate(body[1:], 1):
        row, label, is_last = rows[index], _label(rows[index]), index == body[-1]
        # A curve may be called Total, and then has several rows.
        labelled = _TOTAL.fullmatch(label) and all(
            label != _label(rows[i]) for i in (body[at - 1], *body[at + 1 : at + 2])
        )
        unnamed = is_last and len(data) > 1 and not as_text(row[0]) and _are_figures(_filled(row))
        is_total = False
        if labelled or unnamed:
            figures, lacking = _are_figures(_filled(row)[1:]), _lacking(row, data[-1])
            surely = bool(_SURELY_A_TOTAL.fullmatch(label)) and (is_last or bool(lacking))
            is_total = bool(labelled and figures and (surely or any(map(is_word, lacking))))
            if not is_total and (lacking or labelled) and (figures or len(data) > 1) and next(sums) < _MOST_SUMS:
                is_total = _adds_up(row, data[group_start:]) or (group_start > 0 and _adds_up(row, data))
        if is_total:
            found.append(index)
            group_start = len(data)
        else:
            data.append(row)
    return found


def _adds_up(row: Row, above: Sequence[Row]) -> bool:
    for column, cell in enumerate(row):
        if cell == UNCALCULATED:
            return True
        if is_number(cell):
            *parts, total = read_numbers([*(other[column] for other in above if column < len(other)), cell]).tolist()
            found = sum(part for part in parts if isinstance(part, float) and not math.isnan(part))
            if isinstance(total, float) and total and math.isclose(total, found, rel_tol=0.001):
                return True
    return False
