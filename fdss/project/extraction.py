"""Finding the table in a grid: under titles, among blank rows, above a totals row."""

import itertools
import math
import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from fdss.project.cells import UNCALCULATED, as_text
from fdss.project.grids import Grid
from fdss.project.numbers import read_number, read_numbers
from fdss.project.problems import InputError, Problem

_SEARCHED_ROWS = 50
_TOTAL = re.compile(
    r"(grand |sub-? ?)?(totals?|totaux|totale|sum|summe|summa|suma|soma|gesamt|合計|合计)\b.{0,30}", re.I
)
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-–%#]|.*[/$€£].*|(ha|hectares?|ac|acres?|k?m[23²³]?|y|yrs?|years?|share|units?)", re.I
)
_WHOLE_NUMBER = re.compile(r"(-?(?:0|[1-9]\d*))(?:\.0+|,0{1,2})")


@dataclass(frozen=True)
class Extract:
    columns: dict[str, Sequence[Any]]  # Raw cells under headings that are unique and not blank.
    file_rows: list[int]  # The row in the file, from 1, of each row of the table.
    warnings: list[Problem]  # What was skipped or guessed.


def plain_name(name: Any) -> str:
    """A heading or keyword without its letter case, spaces and punctuation, for matching."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", as_text(name)).casefold())


def clean_text(cell: Any) -> str:
    """A cell as text, with accents and spaces in one form, and without padding."""
    text = as_text(cell)
    if text.isascii() and "\0" not in text:
        return text
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").strip("\0\ufeff\u200b ")


def clean_key(cell: Any) -> str:
    """As `clean_text`, and the text 101.0 is the key 101. 007 stays as it is."""
    text = clean_text(cell)
    whole = _WHOLE_NUMBER.fullmatch(text) if text.endswith("0") else None
    return whole[1] if whole else text


def find_header(grid: Grid, expected: Collection[str] = ()) -> int:
    """Index of the row of headings: the one with most `expected` names, or else the first that is nearly full."""
    top = [[cell for cell in row if as_text(cell)] for row in grid.rows[:_SEARCHED_ROWS]]
    names = set(map(plain_name, expected))
    hits = [len(names.intersection(map(plain_name, row))) for row in top]
    if any(hits):
        return max(range(len(top)), key=lambda index: (hits[index], hits[index] == len(top[index]), -index))
    widest = max(map(len, top), default=0)
    full = [index for index, row in enumerate(top) if len(row) > 0.6 * widest]
    if not full:
        return 0
    # Under a row of group names, the headings are the fuller row of words that follows.
    first, following = top[full[0]], top[full[0] + 1 : full[0] + 2]
    grouped = following and len(set(following[0])) > len(set(first)) and all(map(_is_word, following[0]))
    return full[0] + 1 if grouped else full[0]


def extract_table(grid: Grid, header: int | None = None, keep_everything: bool = False) -> Extract:
    """The table whose headings are in the row with index `header`; by default, where `find_header` finds them.

    Blank rows are skipped and, unless `keep_everything`, so are a row of units and totals rows.
    """
    header = find_header(grid) if header is None else header
    if header >= len(grid.rows):
        return Extract({}, [], [])
    warnings = [Problem("warning", grid.name, None, None, note) for note in grid.notes]

    def warn(index: int, message: str) -> None:
        warnings.append(Problem("warning", grid.name, index + 1, None, message))

    filled = [index for index, row in enumerate(grid.rows) if any(map(as_text, row))]
    above, body = [index for index in filled if index < header], [index for index in filled if index > header]
    if above:
        warn(above[0], f"What stands above the headings in row {header + 1} was skipped.")
    if not keep_everything and len(body) > 1 and _is_units_row(grid.rows[body[0]], grid.rows[body[1]]):
        units = ", ".join(filter(None, map(as_text, grid.rows[body[0]])))
        warn(body.pop(0), f"This row of units was skipped, and no number was converted: {units}.")
    totals = set() if keep_everything else _totals_rows(grid.rows, body)
    for index in sorted(totals):
        warn(index, "This totals row was skipped.")
    body = [index for index in body if index not in totals]
    if grid.separator:
        warnings += _check_row_lengths(grid, header, body)

    columns: dict[str, Sequence[Any]] = {}
    over = grid.rows[header - 1] if header else []
    stacked = itertools.zip_longest(over, grid.rows[header], *(grid.rows[index] for index in body), fillvalue="")
    for number, (upper, heading, *cells) in enumerate(stacked, 1):
        name = clean_text(heading)
        if not name and not any(map(as_text, cells)):
            continue
        if not name:  # A heading merged over two rows has its text in the upper one.
            name = clean_text(upper) or f"column {number}"
            warn(header, f"Column {number} has no heading here, and was named '{name}'.")
        columns[unused_name(name, columns)] = cells
    return Extract(columns, [index + 1 for index in body], warnings)


def unused_name(name: str, taken: Collection[str]) -> str:
    numbered = (f"{name} ({number})" for number in itertools.count(2))
    return next(candidate for candidate in itertools.chain([name], numbered) if candidate not in taken)


def _is_word(cell: Any) -> bool:
    return isinstance(cell, str) and isinstance(read_number(cell, "."), str)


def _is_number(cell: Any) -> bool:
    return as_text(cell) != "" and not isinstance(read_number(cell, "."), str)


def _is_units_row(row: Sequence[Any], below: Sequence[Any]) -> bool:
    texts = [text for text in map(as_text, row) if text]
    over_numbers = any(_is_word(cell) and _is_number(under) for cell, under in zip(row, below, strict=False))
    return over_numbers and all(_UNIT.fullmatch(text) and text.upper() not in ("N/A", "#N/A") for text in texts)


def _totals_rows(rows: list[list[Any]], body: list[int]) -> set[int]:
    """Rows of numbers after a word such as Total, or last and without a name, that add up or lack the others' words."""
    found: set[int] = set()
    for previous, index in itertools.pairwise(body):
        row = rows[index]
        first = next(cell for cell in row if cell != "" and as_text(cell))
        labelled = isinstance(first, str) and bool(_TOTAL.fullmatch(first.strip()))
        if not labelled and index != body[-1]:
            continue
        if not all(_is_number(cell) or cell == UNCALCULATED for cell in [c for c in row if as_text(c)][labelled:]):
            continue
        lacking = [over for over, cell in itertools.zip_longest(rows[previous], row) if not as_text(cell)]
        lacks_words = any(map(_is_word, lacking))
        if (labelled and lacks_words) or (
            (labelled or (len(body) > 2 and not as_text(row[0]) and lacks_words))
            and _adds_up(row, [rows[above] for above in body if above < index and above not in found])
        ):
            found.add(index)
    return found


def _adds_up(row: Sequence[Any], above: list[list[Any]]) -> bool:
    for column, cell in enumerate(row):
        if cell == UNCALCULATED:
            return True
        if _is_number(cell):
            *parts, total = read_numbers([*(other[column] for other in above if column < len(other)), cell]).tolist()
            found = sum(part for part in parts if isinstance(part, float) and not math.isnan(part))
            if isinstance(total, float) and total and math.isclose(total, found, rel_tol=0.001):
                return True
    return False


def _check_row_lengths(grid: Grid, header: int, body: list[int]) -> list[Problem]:
    """In text, a separator too many or too few moves every later cell under the wrong heading."""
    headings = grid.rows[header]
    filled = max((number for number, cell in enumerate(headings, 1) if as_text(cell)), default=0)
    lengths = [len(grid.rows[index]) for index in body]
    usual = max(len(headings), min(lengths, default=0))
    for index, length in zip(body, lengths, strict=True):
        if length > usual or any(map(as_text, grid.rows[index][len(headings) :])):
            message = (
                f"This row has {length} cells under {len(headings)} headings. A value that holds the separator "
                f"{grid.separator!r}, such as a number with a decimal comma, must be in quotation marks."
            )
            raise InputError([Problem("error", grid.name, index + 1, None, message)])
    uneven = [index for index, length in zip(body, lengths, strict=True) if not filled <= length <= len(headings)]
    message = f"{len(uneven):,} of the rows have more or fewer cells than the headings. Check that none is shifted."
    return [Problem("warning", grid.name, index + 1, None, message) for index in uneven[:1]]
