"""What a chart or a table shows, as plain data."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fdss.results import colours, formatting

_MOST_STACKED = 16  # More colours than this cannot be told apart.
_LETTERS_ACROSS = 100


@dataclass(frozen=True)
class Axis:
    title: str = ""
    unit: str = ""
    names: Sequence[str] = ()  # Of the places 0, 1, ... on an axis of categories.
    whole: bool = False  # Ticks at whole numbers only.
    from_zero: bool = True  # For the axis of values.

    @property
    def label(self) -> str:
        return f"{self.title} ({formatting.unit(self.unit)})" if self.unit else self.title

    @property
    def crowded(self) -> bool:
        """Whether its names need a line each, rather than standing side by side."""
        return len(self.names) * max(map(len, self.names), default=0) > _LETTERS_ACROSS

    def describe(self, place: float) -> str:
        if self.names:
            return self.names[round(place)]
        return f"{self.title} {formatting.quantity(round(place) if self.whole else place, self.unit)}"


@dataclass(frozen=True)
class Bars:
    name: str  # Blank: not in the legend.
    colour: str
    places: np.ndarray
    values: np.ndarray
    starts: np.ndarray | float = 0.0
    width: np.ndarray | float = 0.8
    shift: float = 0.0


@dataclass(frozen=True)
class Line:
    name: str
    colour: str  # Blank: the colour of text.
    places: np.ndarray
    values: np.ndarray
    dashed: bool = False
    dots: bool = False


@dataclass(frozen=True)
class Note:
    """Text beside a point; with `ringed`, inside a ring on it."""

    place: float
    value: float
    text: str
    ringed: bool = False
    before: bool = False  # On the side of lower values.


@dataclass(frozen=True)
class Plot:
    places: Axis
    values: Axis
    bars: Sequence[Bars] = ()
    lines: Sequence[Line] = ()
    notes: Sequence[Note] = ()
    title: str = ""  # Shown for the top row of a figure's plots.
    sideways: bool = False  # Places run downwards, and values to the right.


@dataclass(frozen=True)
class Figure:
    title: str
    plots: Sequence[Plot]
    columns: int = 1
    same_scale: bool = True  # Along each row of plots.


@dataclass(frozen=True)
class Field:
    """One column of a table."""

    title: str
    cells: Any  # Anything that numpy makes an array of.
    text: Callable[[Any], str] | None = None  # How a number is written; None for a column of names.
    swatches: Mapping[str, str] = field(default_factory=dict)  # A colour beside each name.
    meter: bool = False  # Draw each share as a bar.


Sheet = Sequence[Field]


def amounts(title: str, unit: str, cells: Any, text: Callable[[Any], str] = formatting.number) -> Field:
    return Field(f"{title}\n({formatting.unit(unit)})" if unit else title, cells, text)


def whole(value: float) -> str:
    return formatting.number(value, 0)


def denoised(differences: Any, size: float) -> np.ndarray:
    """Differences between numbers of about this size, with 0 for what is only the solver's rounding."""
    differences = np.asarray(differences, dtype=float)
    return np.where(np.abs(differences) <= 1e-8 * abs(size), 0.0, differences)


def stacked(table: pd.DataFrame, colour_of: Mapping[str, str], width: float = 0.8) -> list[Bars]:
    """One layer per column, at the places of the index. Negative values stack downwards."""
    places, above, below = table.index.to_numpy(float), np.zeros(len(table)), np.zeros(len(table))
    layers = []
    for name, values in zip(table.columns, np.nan_to_num(table.to_numpy(float)).T, strict=True):
        starts = np.where(values < 0, below, above)
        layers.append(Bars(name, colour_of.get(name, colours.NEUTRAL), places, values, starts, width))
        above, below = above + np.maximum(values, 0), below + np.minimum(values, 0)
    return layers


def grouped(series: Sequence[tuple[str, str, Iterable[float]]], first_place: int = 0) -> list[Bars]:
    """Bars side by side, from (name, colour, values)."""
    width = 0.8 / max(len(series), 1)
    bars = []
    for position, (name, colour, given) in enumerate(series):
        values = np.array(list(given), dtype=float)
        shift = (position + 0.5) * width - 0.4
        bars.append(Bars(name, colour, first_place + np.arange(len(values)), values, 0.0, width, shift))
    return bars


def largest(totals: pd.Series) -> list[str]:
    """The names that get a layer of their own, in their given order."""
    if len(totals) <= _MOST_STACKED:
        return list(totals.index)
    return list(totals.index[totals.index.isin(totals.nlargest(_MOST_STACKED - 1).index)])


def with_rest(table: pd.DataFrame, kept: Sequence[str], rest_name: str) -> pd.DataFrame:
    """The kept columns, and one for the sum of any others."""
    rest = table.columns.difference(kept)
    shown = table.reindex(columns=kept, fill_value=0.0)
    return shown.assign(**{rest_name: table[rest].sum(axis=1)}) if len(rest) else shown


def summed(rows: pd.DataFrame, index: str, columns: str, values: str) -> pd.DataFrame:
    return rows.groupby([index, columns], sort=False, observed=True)[values].sum().unstack(fill_value=0.0).sort_index()
