"""Numbers as people type them: 1,234.5 or 1.234,5 or 1 234,5."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from fdss.project.cells import as_number, as_text

_PADDING = " \t\r\n\0$€£¥"  # Excel writes the currency sign of a formatted cell into CSV.
# Excel's formats for money: $(1,250.50), (1,250.50), -$1,250.50, and for 0 a dash with a sign or with padding.
_ACCOUNTING = re.compile(
    r"\s*(?:(?:[$€£¥]\s*\(|\([$€£¥])(\d[\d.,]*)\)|\((\d[\d.,]*[.,]\d\d)\)|-\s*[$€£¥]\s*(\d[\d.,]*)"
    r"|[$€£¥]\s*-|-\s*[$€£¥]|-\s\s)\s*"
)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def _written_with(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{grouping} '’]\d{{3}})+|\d*"
    return re.compile(rf"[-+]?(?=[{decimal}]?\d)(?:{whole})(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?")


_WRITTEN_WITH = {".": _written_with(".", ","), ",": _written_with(",", ".")}


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """The decimal marks, "." or ",", that these cells prove to be in use. 1,234 proves nothing; 12,5 does."""
    texts = {cell for cell in cells if isinstance(cell, str)}
    joined = "".join(texts)
    candidates = {mark for mark in ".," if mark in joined}
    marks: set[str] = set()
    for text in texts if candidates else ():
        fitting = [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(_plain(text).rstrip("% "))]
        if len(fitting) == 1:
            marks.update(fitting)
            if marks == {".", ","} or marks == candidates == {"."}:
                break
    return marks


def could_be_thousands(cell: Any) -> bool:
    """Whether this is text such as 1,234 or 1.234, which alone does not show what its mark means."""
    return isinstance(cell, str) and bool(_EITHER_WAY.fullmatch(_plain(cell)))


def ambiguity(text: str) -> str:
    """What to tell the user about text for which `could_be_thousands` holds."""
    thousands, fraction = re.sub("[.,]", "", text), text.replace(",", ".")
    return (
        f"'{text}' is ambiguous: its mark may be a thousands separator or a decimal mark. "
        f"Write {thousands} or {fraction}0."
    )


def read_numbers(cells: Sequence[Any], marks: Collection[str] | None = None) -> np.ndarray:
    """Floats, NaN where blank; an array of objects if some cells stay text because they are no sure number.

    `marks` are the `decimal_marks` of the whole table; by default, those of these cells.
    """
    marks = decimal_marks(cells) if marks is None else marks
    if set(marks) != {","} and set(map(type, cells)) <= {str, float, int}:
        with suppress(ValueError):
            filled = np.array([cell != "" for cell in cells], dtype=bool)
            numbers = np.array([float(cell) if cell != "" else np.nan for cell in cells], dtype=float)
            if np.isfinite(numbers[filled]).all() and not any("_" in cell for cell in cells if type(cell) is str):
                return numbers
    read = [read_number(cell, marks) for cell in cells]
    return np.array(read, dtype=object if any(isinstance(cell, str) for cell in read) else float)


def read_number(cell: Any, marks: Collection[str] = ()) -> float | str:
    if not isinstance(cell, str):
        return as_number(cell)
    text = _plain(cell)
    if text.endswith("%") and any(map(str.isdigit, text)):
        number = read_number(text[:-1].replace("%", "?"), marks)
        return cell.strip() if isinstance(number, str) else float(f"{number / 100:.15g}")
    fitting = [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(text)]
    if len(fitting) == 2 and len(marks) == 1:
        fitting = list(marks)
    if not fitting or (len(fitting) == 2 and "," in text):
        return as_number(cell)
    return as_number(re.sub(rf"[^-+\deE{fitting[0]}]", "", text).replace(",", "."))


def is_word(cell: Any) -> bool:
    return isinstance(cell, str) and isinstance(read_number(cell, "."), str)


def is_number(cell: Any) -> bool:
    return as_text(cell) != "" and not isinstance(read_number(cell, "."), str)


def _plain(text: str) -> str:
    if ("(" in text or "-" in text) and (money := _ACCOUNTING.fullmatch(text)):
        return f"-{money[1] or money[2] or money[3]}" if any(money.groups()) else "0"
    if text.isascii():
        return text.strip(_PADDING)
    # Only spaces and full-width forms are folded: a superscript must not become a digit.
    folded = (unicodedata.normalize("NFKC", sign) if sign.isspace() or sign >= "\uff00" else sign for sign in text)
    return "".join(folded).replace("−", "-").strip(_PADDING)
