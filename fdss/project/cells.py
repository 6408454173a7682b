"""The one form in which cells are held, whatever they were read from or typed as."""

import math
from typing import Any

import numpy as np
import pandas as pd

from fdss.project.columns import Column

UNCALCULATED = "#FORMULA"  # Stands for a workbook formula that was saved without its value.

# Excel writes TRUE and FALSE into a CSV file in its own language.
_TRUE = "yes y 1 true wahr vrai verdadero verdadeiro vero waar sant sann sand tosi prawda pravda igaz истина"
_FALSE = "no n 0 false falsch faux falso onwaar falskt usann falsk epätosi fałsz nepravda hamis ложь"
_YES_NO = dict.fromkeys(_TRUE.split(), "yes") | dict.fromkeys(_FALSE.split(), "no")


def as_text(cell: Any) -> str:
    """A cell as text: blank for a missing value, and 101 for 101.0."""
    if isinstance(cell, str):
        return cell.strip()
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, float | np.floating):
        if math.isnan(cell):
            return ""
        return str(int(cell)) if float(cell).is_integer() and abs(float(cell)) < 1e16 else repr(float(cell))
    return str(cell)


def as_number(cell: Any) -> float | str:
    """A cell as a number, NaN if blank. Anything else stays text, so that it can be shown and mended."""
    text = as_text(cell)
    if not text:
        return math.nan
    try:
        number = float(text)
    except ValueError:
        return text
    return number if math.isfinite(number) and "_" not in text else text


def normalised(cells: Any, column: Column) -> np.ndarray:
    """Numbers as floats (objects while any cell holds bad text); everything else as strings."""
    if column.is_numeric:
        array = np.asarray(cells) if isinstance(cells, np.ndarray | pd.Series) else np.array(cells, dtype=object)
        if array.dtype.kind in "fiu" and not np.isinf(array).any():
            return array.astype(float)
        numbers = [as_number(cell) for cell in array.tolist()]
        return np.array(numbers, dtype=object if any(isinstance(cell, str) for cell in numbers) else float)
    listed = cells.tolist() if isinstance(cells, np.ndarray | pd.Series) else cells
    texts = [as_text(cell) for cell in listed]
    if column.kind == "yes_no":
        texts = [_YES_NO.get(text.lower(), text) for text in texts]
    elif column.kind == "choice":
        plain = [text.lower().replace("-", "_").replace(" ", "_") for text in texts]
        texts = [choice if choice in column.choices else text for choice, text in zip(plain, texts, strict=True)]
    return np.array(texts, dtype=object)
