"""A sheet's cells before any meaning is given to them."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

XLS_START = b"\xd0\xcf\x11\xe0"


class UnreadCell(NamedTuple):
    """A cell with an error or an uncalculated formula, which calamine gives as blank."""

    row: int
    column: int
    text: str


@dataclass(frozen=True)
class Grid:
    """The raw cells of one sheet or CSV file. rows[0] is row 1; rows may differ in length; a blank cell is ""."""

    name: str
    rows: list[list[Any]]
    separator: str = ""  # Blank for a sheet of a workbook.
    notes: tuple[str, ...] = ()  # What had to be guessed.
    merged: tuple[tuple[int, int, int], ...] = ()  # Top row, bottom row and column of cells merged over rows, from 0.
    hidden_rows: frozenset[int] = frozenset()  # Hidden or filtered out, from 0.
    hidden_columns: tuple[range, ...] = ()  # From 0; known only in an .xlsx file.
    format_units: dict[int, str] = field(default_factory=dict)  # By column, the word that its number format adds.
    is_hidden: bool = False
    encodings: dict[str, str] = field(default_factory=dict)  # The likely ones, if the text is not Unicode.
