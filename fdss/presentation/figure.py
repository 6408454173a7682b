"""A chart, as plain data."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from fdss.presentation import colours
from fdss.results import formatting

_MOST_STACKED = 16  # More colours than this cannot be told apart.
_LETTERS_ACROSS = 100


class Entry(NamedTuple):
    """A sample and its name, in the legend of a chart or a map."""

    name: str
    colour: str
    shape: Literal["box", "disc", "rimmed", "struck", "line", "dashes"] = "box"
    size: float = 2.5  # A line's width.


class Span(NamedTuple):
    """The two ends of an axis."""

    low: float
    high: float


class YearScale(NamedTuple):
    """Which calendar year each place on an axis stands for."""

    first_place: int
    first_year: int
    years_per_place: float

    def year(self, place: float) -> int:
        return math.floor(self.first_year + (place - self.first_place) * self.years_per_place + 1e-9)


@dataclass(frozen=True)
class Axis:
    """What runs along one side of a plot: numbers, or the names of categories."""

    title: str = ""
    unit: str = ""
    names: Sequence[str] = ()  # Of the places 0, 1, ... on an axis of categories.
    whole: bool = False  # Ticks at whole numbers only.
    from_zero: bool = True  # For the axis of values.
    years: YearScale | None = None  # Its numbers are written as calendar years.

    @property
    def label(self) -> str:
        return formatting.with_unit(self.title, self.unit)

    @property
    def crowded(self) -> bool:
        """Whether its names need a line each, rather than standing side by side."""
        return len(self.names) * max(map(len, self.names), default=0) > _LETTERS_ACROSS

    def ticks(self, low: float, high: float, most: float) -> list[float]:
        """Round numbers, or round steps from the first year."""
        if not high > low:
            return []
        step = max(formatting.round_step((high - low) / most), float(self.whole or self.years is not None))
        first = self.years.first_place if self.years else 0
        counts = range(math.ceil((low - first) / step), math.floor((high - first) / step) + 1)
        return [first + step * count for count in counts]

    def tick_labels(self, ticks: list[float]) -> list[str]:
        return [str(self.years.year(tick)) for tick in ticks] if self.years else formatting.tick_labels(ticks)

    @property
    def has_short_labels(self) -> bool:
        return self.whole and self.years is None

    def describe(self, place: float) -> str:
        if self.years:
            return f"{self.title} {self.years.year(round(place))}"
        if self.names:
            return self.names[round(place)]
        return f"{self.title} {formatting.quantity(round(place) if self.whole else place, self.unit)}"


@dataclass(frozen=True)
class Bars:
    """One series of bars, in one colour."""

    name: str  # Blank: not in the legend.
    colour: str
    places: np.ndarray
    values: np.ndarray
    starts: np.ndarray | float = 0.0
    width: np.ndarray | float = 0.8
    shift: float = 0.0

    @property
    def sides(self) -> np.ndarray:
        """Both edges of every bar along the places, [2, bar]."""
        middles = self.places + self.shift
        return np.array([middles - self.width / 2, middles + self.width / 2])

    @property
    def ends(self) -> np.ndarray:
        """Both edges of every bar along the values, [2, bar]."""
        starts = self.starts + np.zeros(len(self.values))
        return np.array([starts, starts + self.values])


@dataclass(frozen=True)
class Line:
    """One series of points, joined up."""

    name: str
    colour: str  # Blank: the colour of text.
    places: np.ndarray
    values: np.ndarray
    dashed: bool = False
    dots: bool = False
    joined: bool = True  # Else it is only its dots.

    @property
    def entry(self) -> Entry:
        return Entry(self.name, self.colour, "disc" if not self.joined else "dashes" if self.dashed else "line")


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
    """Bars, lines and notes on one pair of axes."""

    places: Axis
    values: Axis
    bars: Sequence[Bars] = ()
    lines: Sequence[Line] = ()
    notes: Sequence[Note] = ()
    title: str = ""  # Shown for the top row of a figure's plots, and for the others if it differs.
    sideways: bool = False  # Places run downwards, and values to the right.

    @property
    def place_span(self) -> Span:
        if self.places.names:
            return Span(-0.6, len(self.places.names) - 0.4)
        low, high = _span([bars.sides for bars in self.bars] + [line.places for line in self.lines])
        slack = (high - low) * 0.015 or 0.5
        return Span(low - slack, high + slack)

    @property
    def value_span(self) -> Span:
        """With room for the notes."""
        zero = [np.zeros(1)] * self.values.from_zero
        low, high = _span([bars.ends for bars in self.bars] + [line.values for line in self.lines] + zero)
        size = high - low if high - low > 1e-9 * abs(high) else abs(high) or 1.0
        labels = [note for note in self.notes if not note.ringed]
        below = 0.2 if any(note.before for note in labels) else 0.06 if low or not zero else 0.0
        above = 0.2 if labels else 0.06
        return Span(low - size * below, high + size * above)


@dataclass(frozen=True)
class Figure:
    """A grid of plots under one title and one legend."""

    title: str
    plots: Sequence[Plot]
    columns: int = 1
    same_scale: bool = True  # Along each row of plots.

    @property
    def legend(self) -> list[Entry]:
        entries = []
        for plot in self.plots:
            entries += [Entry(bars.name, bars.colour) for bars in plot.bars]
            entries += [line.entry for line in plot.lines]
        return [entry for entry in dict.fromkeys(entries) if entry.name]

    def title_of(self, plot: Plot) -> str:
        """For a plot that is drawn by itself."""
        row = plot.values.title if len(self.plots) > self.columns else ""
        which = ", ".join(filter(None, (row, plot.title.lower())))
        return f"{self.title}: {which}" if which else self.title

    def value_span(self, position: int) -> Span:
        """What the axis of values must cover, in one of the plots."""
        first = position - position % self.columns
        alike = self.plots[first : first + self.columns] if self.same_scale else [self.plots[position]]
        spans = [plot.value_span for plot in alike]
        return Span(min(span.low for span in spans), max(span.high for span in spans))


class Series(NamedTuple):
    """One value for each group of bars."""

    name: str
    colour: str
    values: Iterable[float]


def _span(arrays: list[np.ndarray]) -> Span:
    numbers = np.concatenate([np.ravel(array) for array in [np.empty(0), *arrays]])
    numbers = numbers[np.isfinite(numbers)]
    return Span(numbers.min(), numbers.max()) if len(numbers) else Span(0.0, 0.0)


def denoised(differences: Any, size: float) -> np.ndarray:
    """Differences between numbers of about this size, with 0 for what is only the solver's rounding."""
    differences = np.asarray(differences, dtype=float)
    return np.where(np.abs(differences) <= 1e-8 * abs(size), 0.0, differences)


def stacked(table: pd.DataFrame, colour_of: Mapping[str, str], width: float = 0.8) -> list[Bars]:
    """One layer per column, at the places of the index. Negative values stack downwards."""
    places = table.index.to_numpy(float)
    above = np.zeros(len(table))
    below = np.zeros(len(table))
    layers = []
    for name, values in zip(table.columns, np.nan_to_num(table.to_numpy(float)).T, strict=True):
        starts = np.where(values < 0, below, above)
        layers.append(Bars(name, colour_of.get(name, colours.NEUTRAL), places, values, starts, width))
        above = above + np.maximum(values, 0)
        below = below + np.minimum(values, 0)
    return layers


def grouped(series: Sequence[Series], first_place: int = 0) -> list[Bars]:
    """Bars side by side."""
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
