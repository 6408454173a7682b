"""Figures as drawings for the report."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from reportlab.graphics.shapes import Circle, Drawing, Group, Line, PolyLine, Rect
from reportlab.lib.colors import HexColor, white
from reportlab.platypus import KeepTogether, Spacer

from fdss.exchange.exporters.fonts import GREY, INK, RULE, label, shortened, width_of
from fdss.presentation.figure import Entry, Figure, Plot, Span
from fdss.results.formatting import tick_labels

_LINE = 12
_SMALL = 7.5
_UPRIGHT_HEIGHT = 135
_TALLEST = 620  # Of one row of plots, which must fit on a page.
_TALLEST_UNBROKEN = 2 * _UPRIGHT_HEIGHT


def legend(entries: Sequence[Entry], width: float) -> tuple[Group, float]:
    """Samples that flow in lines downwards from the origin, and the height that they take."""
    group = Group()
    x, y = 0.0, -_LINE
    for entry in entries:
        name = shortened(entry.name, _SMALL, width - 24)
        room = 22 + width_of(name, _SMALL)
        if x and x + room > width:
            x, y = 0.0, y - _LINE
        for shape in _sample(entry, x + 5, y + 3):
            group.add(shape)
        group.add(label(x + 13, y, name, _SMALL))
        x += room
    return group, -y + 4 if entries else 4


def _sample(entry: Entry, x: float, y: float) -> list[Any]:
    colour = HexColor(entry.colour or INK)
    if entry.shape == "box":
        return [Rect(x - 3.5, y - 3.5, 7, 7, fillColor=colour, strokeColor=None)]
    if entry.shape == "disc":
        return [Circle(x, y, 3.5, fillColor=colour, strokeColor=None)]
    if entry.shape in ("rimmed", "struck"):
        stroke = Line(x - 2.5, y - 2.5, x + 2.5, y + 2.5, strokeColor=colour)
        return [Circle(x, y, 3.5, fillColor=None, strokeColor=colour), *[stroke] * (entry.shape == "struck")]
    dashes = [3, 1.5] if entry.shape == "dashes" else None
    return [Line(x - 5, y, x + 5, y, strokeColor=colour, strokeWidth=entry.size * 0.6, strokeDashArray=dashes)]


def figure_drawings(figure: Figure, width: float, above: Sequence[Any] = ()) -> list[Any]:
    """The title and the legend, then a drawing per row of plots, so that a page may end between the rows of a tall one.

    What goes `above` stays on the page of the first row.
    """
    key, key_height = legend(figure.legend, width)
    head = Drawing(width, key_height + 12)
    key.translate(0, key_height)
    head.add(key)
    head.add(label(0, key_height + 2, shortened(figure.title, 10, width), 9, bold=True))
    rows = [_row(figure, first, width) for first in range(0, len(figure.plots), figure.columns)]
    together = len(rows) if sum(row.height for row in rows) <= _TALLEST_UNBROKEN else 1
    return [KeepTogether([*above, head, *rows[:together]]), *rows[together:], Spacer(0, 8)]


def _row(figure: Figure, first: int, width: float) -> Drawing:
    plots = figure.plots[first : first + figure.columns]
    height = max(map(_height, plots))
    drawing = Drawing(width, height)
    for column, plot in enumerate(plots):
        group = _PlotDrawing(plot, figure.value_span(first + column), width / figure.columns - 8, height).group
        group.translate(column * width / figure.columns, 0)
        drawing.add(group)
    return drawing


def _height(plot: Plot) -> float:
    if not plot.sideways:
        return _UPRIGHT_HEIGHT
    return min(40 + len(plot.places.names) * max(5 + 9 * len(plot.bars), 14), _TALLEST)


class _PlotDrawing:
    """One plot, drawn into `group` with its lower left corner at the origin."""

    def __init__(self, plot: Plot, values: Span, width: float, height: float) -> None:
        self.group = Group()
        self._plot = plot
        self._places = plot.place_span
        self._values = values
        self._left = 40.0
        if plot.sideways:
            self._left = min(max((width_of(name, _SMALL) for name in plot.places.names), default=30) + 8, width / 3)
        self._bottom = 24.0
        self._right = width
        self._top = height - 16
        self._titles()
        self._value_axis()
        self._place_axis()
        self._bars()
        self._lines()
        self._notes()

    def _point(self, place: float, value: float) -> tuple[float, float]:
        along = (place - self._places.low) / (self._places.high - self._places.low)
        across = (value - self._values.low) / (self._values.high - self._values.low)
        x, y = (across, 1 - along) if self._plot.sideways else (along, across)
        return self._left + x * (self._right - self._left), self._bottom + y * (self._top - self._bottom)

    def _text(self, x: float, y: float, text: str, anchor: float, room: float = 200) -> None:
        self.group.add(label(x, y, shortened(text, _SMALL, room), _SMALL, anchor, GREY))

    def _titles(self) -> None:
        plot = self._plot
        upright, level = (plot.places, plot.values) if plot.sideways else (plot.values, plot.places)
        self._text(0, self._top + 6, upright.label, 0, self._right * (0.45 if plot.title else 1))
        middle = (self._left + self._right) / 2
        self._text(middle, 3, level.label, 0.5)
        self.group.add(label(middle, self._top + 6, plot.title, _SMALL, 0.5, bold=True))

    def _value_axis(self) -> None:
        ticks = self._plot.values.ticks(*self._values, 10 if self._plot.sideways else 7)
        for tick, text in zip(ticks, tick_labels(ticks), strict=True):
            start = self._point(self._places.low, tick)
            end = self._point(self._places.high, tick)
            self.group.add(Line(*start, *end, strokeColor=HexColor(RULE if tick else GREY), strokeWidth=0.5))
            if self._plot.sideways:
                self._text(start[0], self._bottom - 10, text, 0.5)
            else:
                self._text(self._left - 4, start[1] - 2.5, text, 1)

    def _place_axis(self) -> None:
        axis = self._plot.places
        length = self._top - self._bottom if self._plot.sideways else self._right - self._left
        ticks: Sequence[float]
        if axis.names:
            every = math.ceil(len(axis.names) * (8 if self._plot.sideways else 24) / length)
            ticks = range(0, len(axis.names), every)
            texts = list(axis.names[::every])
        else:
            ticks = axis.ticks(*self._places, length / (14 if axis.has_short_labels else 30))
            texts = axis.tick_labels(ticks)
        for tick, text in zip(ticks, texts, strict=True):
            x, y = self._point(tick, self._values.low)
            if self._plot.sideways:
                self._text(self._left - 4, y - 2.5, text, 1, self._left - 4)
            else:
                self._text(x, self._bottom - 10, text, 0.5, length / len(ticks) - 2 if axis.names else 60)

    def _bars(self) -> None:
        for bars in self._plot.bars:
            colour = HexColor(bars.colour)
            for sides, ends in zip(bars.sides.T, bars.ends.T, strict=True):
                corners = np.array([self._point(side, end) for side, end in zip(sides, ends, strict=True)])
                size = np.ptp(corners, axis=0)
                if (size > 0).all():
                    box = [*corners.min(axis=0).tolist(), *size.tolist()]
                    self.group.add(Rect(*box, fillColor=colour, strokeColor=None))

    def _lines(self) -> None:
        for line in self._plot.lines:
            colour = HexColor(line.colour or INK)
            look = {"strokeColor": colour, "strokeWidth": 1.2, "strokeDashArray": [3, 1.5] if line.dashed else None}
            points = np.array([self._point(*each) for each in zip(line.places, line.values, strict=True)])
            known = np.flatnonzero(np.isfinite(line.values))
            for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):  # A missing value breaks the line.
                if line.joined and len(run) > 1:
                    self.group.add(PolyLine(points[run].ravel().tolist(), **look))
            for x, y in points[known].tolist() if line.dots else ():
                self.group.add(Circle(x, y, 1.8, fillColor=colour, strokeColor=None))

    def _notes(self) -> None:
        for note in self._plot.notes:
            x, y = self._point(note.place, note.value)
            if note.ringed:
                self.group.add(Circle(x, y, 5.5, fillColor=white, strokeColor=HexColor(INK), strokeWidth=0.8))
                self.group.add(label(x, y - 2.5, note.text, 7, 0.5))
            else:
                self.group.add(label(x + (-3 if note.before else 3), y - 2.5, note.text, 7, float(note.before)))
