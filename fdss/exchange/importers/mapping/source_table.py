"""One table of somebody's file, before anything is made of it."""

import itertools
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar

import numpy as np

from fdss.project.cells import UNCALCULATED
from fdss.project.problems import Problem
from fdss.project.tabular.number_parsing import ambiguity, could_be_thousands, decimal_marks, is_number, read_numbers
from fdss.project.tabular.table_detection import clean_key, clean_text

KEY_JOINER = "|"
MOST_LISTED = 100  # Rows with one kind of error that are named one by one.
_SAMPLE = 200
_NOT_AVAILABLE = "NA"  # What R writes for a blank. Among keys it may be a name.
T = TypeVar("T")


@dataclass(frozen=True)
class RowsWarning(Problem):
    """A warning about its own row that also holds for others."""

    rows: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Remembering:
    _memory: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def remembered(self, key: Hashable, work: Callable[[], T]) -> T:
        """The wizard converts a file again after each change, so what is slow is kept."""
        if key not in self._memory:
            self._memory[key] = work()
        return self._memory[key]


@dataclass(frozen=True, eq=False)
class Source(Remembering):
    columns: dict[str, Sequence[Any]]  # Raw cells.
    rows: np.ndarray  # Each row's number in the file.
    shapes: np.ndarray | None = None
    shapes_column: str = ""  # Where they came from, in a sheet.
    crs: str = ""
    notes: tuple[Problem, ...] = ()  # What was skipped or guessed in reading it.
    letters: dict[str, str] = field(default_factory=dict)  # Each column's letter, in a workbook.
    units: dict[str, str] = field(default_factory=dict)  # What a row of units, or a number format, says.
    groups: dict[str, str] = field(default_factory=dict)  # The upper of two rows of headings, where it was needed.
    aliases: dict[str, str] = field(default_factory=dict)  # Such columns, by what the lower heading alone calls them.
    title: str = ""  # What stands above the headers.
    hidden_columns: frozenset[str] = frozenset()
    separator: str = ""
    decimal_mark: str = ""  # As the user gave it.
    encodings: dict[str, str] = field(default_factory=dict)  # The likely ones, if a layer's had to be guessed.

    def __len__(self) -> int:
        return len(self.rows)

    def only(self, kept: np.ndarray) -> "Source":
        """The rows where this mask holds."""
        return self if kept.all() else self.taken(np.flatnonzero(kept))

    def taken(self, positions: np.ndarray) -> "Source":
        """The rows at these positions, which may repeat."""
        listed = positions.tolist()
        columns: dict[str, Sequence[Any]] = {name: [cells[at] for at in listed] for name, cells in self.columns.items()}
        mark = self.decimal_mark or "".join(self.proven_marks if len(self.proven_marks) == 1 else ())
        shapes = None if self.shapes is None else self.shapes[positions]
        return replace(self, columns=columns, rows=self.rows[positions], shapes=shapes, decimal_mark=mark)

    def heading(self, column: str) -> str:
        """With what a row of units says under it."""
        unit = self.units.get(column, "").strip("()[]")
        return f"{column} ({unit})" if unit else column

    @property
    def remarks(self) -> list[str]:
        """Where else a unit may be stated: in the title, or in a column that holds one text throughout."""
        constant = {column: texts[0] for column in self.columns if len(set(texts := self.sample(column))) == 1}
        # AC and BF are also codes of species.
        stated = (text for column, text in constant.items() if len(text) > 2 or column.casefold().startswith("uni"))
        return [text for text in (self.title, *stated) if text and not is_number(text)]

    def texts(self, column: str) -> np.ndarray:
        return self.remembered(("texts", column), lambda: _each(clean_text, self.columns[column]))

    def keys(self, *columns: str) -> np.ndarray:
        """The cells as keys, those of several columns joined; blank where all are."""
        if len(columns) == 1:
            return self.remembered(("keys", *columns), lambda: _each(clean_key, self.columns[columns[0]]))
        joined = [KEY_JOINER.join(parts) if any(parts) else "" for parts in zip(*map(self.keys, columns), strict=True)]
        return np.array(joined or [""] * len(self), dtype=object)

    def numbers(self, column: str) -> np.ndarray:
        """A new array of floats: NaN where the cell is blank or no sure number."""
        return self.remembered(("numbers", column), lambda: self._read_numbers(column)).copy()

    def is_blank(self, column: str) -> np.ndarray:
        """For a column of numbers."""
        return (self.texts(column) == "") | (self.texts(column) == _NOT_AVAILABLE)

    def has_percent_sign(self, column: str) -> np.ndarray:
        """`numbers` gives these cells as shares."""
        return np.array([text.endswith(("%", "％")) for text in self.texts(column)])

    def sample(self, column: str) -> list[str]:
        """Some of the cells that are not blank, from all over the column."""
        cells = self.columns[column]
        spread = list(filter(None, map(clean_key, cells[:: max(1, len(cells) // _SAMPLE)])))
        return spread or list(itertools.islice(filter(None, map(clean_key, cells)), _SAMPLE))

    def holds_numbers(self, column: str) -> bool:
        def mostly_numbers() -> bool:
            texts = [text for text in self.sample(column) if text != _NOT_AVAILABLE]
            return 2 * sum(map(is_number, texts)) >= len(texts) > 0

        return self.remembered(("numeric", column), mostly_numbers)

    def distinct(self, column: str) -> int:
        return self.remembered(("distinct", column), lambda: len(set(self.keys(column)) - {""}))

    @property
    def proven_marks(self) -> set[str]:
        """The decimal marks that the table's own numbers prove to be in use."""
        return self.remembered("marks", lambda: decimal_marks(self._written_numbers()))

    @property
    def has_ambiguous_numbers(self) -> bool:
        if len(self.proven_marks) == 1:
            return False
        return self.remembered("ambiguous", lambda: any(map(self._is_ambiguous, set(self._written_numbers()))))

    def fault(self, column: str, position: int) -> str:
        """Why a cell is of no use as an amount."""
        text = clean_text(self.columns[column][position])
        cell = f"cell {self.letters[column]}{self.rows[position]}" if column in self.letters else "the cell"
        if text == UNCALCULATED:
            return f"{cell} is a formula with no stored value. Open the workbook in Excel and save it again"
        if self._is_ambiguous(text) and np.isnan(self.numbers(column)[position]):
            return f"in {cell}, {ambiguity(text)} Or choose the decimal mark"
        return f"{cell} holds '{text[:60]}'" if text else f"{cell} is blank"

    def problems(
        self,
        severity: Literal["error", "warning"],
        table: str,
        column: str | None,
        where: np.ndarray,
        message: Callable[[int], str],
    ) -> list[Problem]:
        """For the rows that `where` marks: one warning for all, or an error for each, up to a limit."""
        positions = np.flatnonzero(where).tolist()
        if positions and severity == "warning":
            rows = tuple(self.rows[positions].tolist())
            return [RowsWarning(severity, table, rows[0], column, message(positions[0]), rows)]
        found = [Problem(severity, table, int(self.rows[at]), column, message(at)) for at in positions[:MOST_LISTED]]
        if more := positions[MOST_LISTED:]:
            found.append(Problem(severity, table, None, column, f"The same holds for {len(more):,} more rows."))
        return found

    def _written_numbers(self) -> Iterable[str]:
        numeric = (cells for column, cells in self.columns.items() if self.holds_numbers(column))
        return (cell for cells in numeric for cell in cells if isinstance(cell, str))

    def _is_ambiguous(self, cell: Any) -> bool:
        return could_be_thousands(cell) and ("," in cell or self.separator == ";")

    def _read_numbers(self, column: str) -> np.ndarray:
        cells = self.columns[column]
        marks = set(self.decimal_mark) or decimal_marks(cells) or self.proven_marks
        if len(marks) != 1:
            cells = ["" if self._is_ambiguous(cell) else cell for cell in cells]
        read = read_numbers(cells, marks)
        return read if read.dtype == float else np.array([np.nan if isinstance(cell, str) else cell for cell in read])


def _each(clean: Callable[[Any], str], cells: Sequence[Any]) -> np.ndarray:
    cleaned = np.array(list(map(clean, cells)), dtype=object)
    cleaned.flags.writeable = False
    return cleaned
