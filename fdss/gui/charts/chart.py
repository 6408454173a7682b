"""Draws a Figure: a grid of plots under one title and one legend."""

import html
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPen, QResizeEvent
from PySide6.QtWidgets import QWidget

from fdss.gui.charts.axes import PlainAxis
from fdss.gui.charts.figure import Bars, Figure, Plot
from fdss.gui.charts.legend import Entry, flowed, paint_entry
from fdss.gui.charts.picture import LEFT, MARGIN, Picture, write
from fdss.gui.theme import scaled, tones
from fdss.results.formatting import quantity

Span = tuple[float, float]
_NEAR = 9  # Pixels within which a line's point answers the pointer.


class Chart(Picture):
    figure = Figure("", ())

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._grid = pg.GraphicsLayout()
        self._grid.setSpacing(6)
        self.setCentralItem(self._grid)
        self._panes: list[_Pane] = []
        self._placed = (0, 0)

    def show_figure(self, figure: Figure, out_of_date: bool = False) -> None:
        self.figure, self.title, self.out_of_date = figure, figure.title, out_of_date
        self.setAccessibleName(figure.title)
        self._place_panes(len(figure.plots), figure.columns)
        for position, plot in enumerate(figure.plots):
            first = position - position % figure.columns
            alike = figure.plots[first : first + figure.columns] if figure.same_scale else [plot]
            spans = np.array([_value_span(each) for each in alike])
            if position >= figure.columns and plot.title == figure.plots[position - figure.columns].title:
                plot = replace(plot, title="")
            self._panes[position].draw(plot, (spans[:, 0].min(), spans[:, 1].max()), self.font())
        self._line_up(self._panes[: len(figure.plots)])
        self._leave_room_for_legend()
        self.viewport().update()

    @property
    def legend(self) -> list[Entry]:
        entries = []
        for plot in self.figure.plots:
            entries += [Entry(bars.name, bars.colour) for bars in plot.bars]
            entries += [Entry(line.name, line.colour, "dashes" if line.dashed else "line") for line in plot.lines]
        return [entry for entry in dict.fromkeys(entries) if entry.name]

    def pixel(self, plot: int, place: float, value: float) -> QPointF:
        """Where a point of one of the plots is drawn."""
        pair = (value, place) if self.figure.plots[plot].sideways else (place, value)
        return self._panes[plot].box.mapViewToScene(QPointF(*pair))

    def paint_over(self, painter: QPainter) -> None:
        painter.setFont(self._small_font)
        for entry, box in zip(self.legend, self._legend_boxes(), strict=True):
            paint_entry(painter, entry, box)
        for position, plot in enumerate(self.figure.plots):
            for note in plot.notes:
                point = self.pixel(position, note.place, note.value)
                if note.ringed:
                    painter.setPen(QPen(QColor(tones().text), 1.5))
                    painter.setBrush(QColor(tones().surface))
                    painter.drawEllipse(point, 9, 9)
                    box, alignment = QRectF(-20, -10, 40, 20), Qt.AlignmentFlag.AlignCenter
                elif note.before:
                    box = QRectF(-205, -10, 200, 20)
                    alignment = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                else:
                    box, alignment = QRectF(5, -10, 200, 20), LEFT
                write(painter, box.translated(point), note.text, tones().text, alignment)

    def tip_at(self, point: QPointF) -> str:
        for position, plot in enumerate(self.figure.plots):
            box = self._panes[position].box
            if box.sceneBoundingRect().contains(point):
                at, (width, height) = box.mapSceneToView(point), box.viewPixelSize()
                if plot.sideways:
                    return _tip(plot, at.y(), at.x(), height, width)
                return _tip(plot, at.x(), at.y(), width, height)
        return ""

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if self.figure.plots:
            self._leave_room_for_legend()

    @property
    def _small_font(self) -> QFont:
        return scaled(self.font(), 0.92)

    def _legend_boxes(self) -> list[QRectF]:
        return flowed(
            self.legend, QFontMetrics(self._small_font), MARGIN, self.header_height, self.width() - 2 * MARGIN
        )

    def _leave_room_for_legend(self) -> None:
        top = max((box.bottom() for box in self._legend_boxes()), default=self.header_height)
        self._grid.setContentsMargins(6, top + 6, 2 * MARGIN, 4)
        self._grid.layout.activate()

    def _line_up(self, panes: list["_Pane"]) -> None:
        widest = max((pane.left_axis.maximumWidth() for pane in panes), default=0)
        for pane in panes:
            pane.left_axis.setWidth(widest)

    def _place_panes(self, count: int, columns: int) -> None:
        """Panes are slow to make, so they are kept from one figure to the next."""
        if (count, columns) != self._placed:
            for pane in self._panes[: self._placed[0]]:
                self._grid.removeItem(pane)
            self._panes += [_Pane() for _ in range(count - len(self._panes))]
            for position, pane in enumerate(self._panes[:count]):
                self._grid.addItem(pane, *divmod(position, columns))
            self._placed = (count, columns)


class _Pane(pg.GraphicsLayout):
    def __init__(self) -> None:
        super().__init__()
        self.setContentsMargins(0, 0, 0, 0)
        self.setSpacing(0)
        self.box = pg.ViewBox(enableMouse=False, enableMenu=False)
        self.box.disableAutoRange()
        self._heading = pg.LabelItem()
        self.left_axis, self._bottom = PlainAxis("left"), PlainAxis("bottom")
        for item, row, column in (
            (self._heading, 0, 1),
            (self.left_axis, 1, 0),
            (self.box, 1, 1),
            (self._bottom, 2, 1),
        ):
            self.addItem(item, row, column)
        for axis in (self.left_axis, self._bottom):
            axis.linkToView(self.box)
        self.layout.setColumnStretchFactor(1, 100)
        self.layout.setRowStretchFactor(1, 100)

    def draw(self, plot: Plot, values: Span, font: QFont) -> None:
        self._heading.item.setFont(scaled(font, 1, bold=True))
        self._heading.setText(html.escape(plot.title[:40]), color=tones().muted)
        self._heading.setMinimumSize(0, 0)
        self._heading.setMaximumHeight(self._heading.itemRect().height() - 4 if plot.title else 0)
        for item in self.box.addedItems[:]:
            self.box.removeItem(item)
        if plot.bars:
            self.box.addItem(_Rectangles(plot))
        for line in plot.lines:
            colour = line.colour or tones().text
            pen = pg.mkPen(colour, width=2, style=Qt.PenStyle.DashLine if line.dashed else Qt.PenStyle.SolidLine)
            xy = (line.values, line.places) if plot.sideways else (line.places, line.values)
            self.box.addItem(pg.PlotCurveItem(*xy, pen=pen, antialias=True, connect="finite"))
            if line.dots:
                self.box.addItem(
                    pg.ScatterPlotItem(*xy, size=7, pen=None, brush=colour, useCache=False, antialias=True)
                )
        places = _place_span(plot)
        along, across = (self.left_axis, self._bottom) if plot.sideways else (self._bottom, self.left_axis)
        along.describe(plot.places, font, places, grid=False)
        across.describe(plot.values, font, values, grid=True)
        self.box.invertY(plot.sideways)
        x, y = (values, places) if plot.sideways else (places, values)
        self.box.setRange(xRange=x, yRange=y, padding=0)


class _Rectangles(pg.GraphicsObject):
    """All of a plot's bars as one item, drawn in pixels: scaled painting loses precision in the billions."""

    def __init__(self, plot: Plot) -> None:
        super().__init__()
        self._plot = plot

    def dataBounds(self, *_: object, **__: object) -> None:
        return None

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()

    def paint(self, painter: QPainter, *_: object) -> None:
        to_pixels = painter.worldTransform()
        painter.setWorldTransform(type(to_pixels)())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setPen(Qt.PenStyle.NoPen)
        for bars in self._plot.bars:
            places, values = _edges(bars)
            xs, ys = (values, places) if self._plot.sideways else (places, values)
            xs = np.sort(np.round(xs * to_pixels.m11() + to_pixels.dx()), axis=0)
            ys = np.sort(np.round(ys * to_pixels.m22() + to_pixels.dy()), axis=0)
            boxes = np.array([xs[0], ys[0], xs[1] - xs[0], ys[1] - ys[0]]).T
            painter.setBrush(QColor(bars.colour))
            painter.drawRects([QRectF(*box) for box in boxes[(boxes[:, 2:] > 0).all(axis=1)].tolist()])


def _edges(bars: Bars) -> tuple[np.ndarray, np.ndarray]:
    """Both edges of every bar, [2, bar], along the places and along the values."""
    middles, starts = bars.places + bars.shift, bars.starts + np.zeros(len(bars.values))
    return np.array([middles - bars.width / 2, middles + bars.width / 2]), np.array([starts, starts + bars.values])


def _span(arrays: list[np.ndarray]) -> Span:
    numbers = np.concatenate([np.ravel(array) for array in [np.empty(0), *arrays]])
    numbers = numbers[np.isfinite(numbers)]
    return (numbers.min(), numbers.max()) if len(numbers) else (0.0, 0.0)


def _place_span(plot: Plot) -> Span:
    if plot.places.names:
        return -0.6, len(plot.places.names) - 0.4
    low, high = _span([_edges(bars)[0] for bars in plot.bars] + [line.places for line in plot.lines])
    slack = (high - low) * 0.015 or 0.5
    return low - slack, high + slack


def _value_span(plot: Plot) -> Span:
    zero = [np.zeros(1)] * plot.values.from_zero
    low, high = _span([_edges(bars)[1] for bars in plot.bars] + [line.values for line in plot.lines] + zero)
    size = high - low if high - low > 1e-9 * abs(high) else abs(high) or 1.0
    labels = [note for note in plot.notes if not note.ringed]
    below = 0.2 if any(note.before for note in labels) else 0.06 if low or not zero else 0.0
    return low - size * below, high + size * (0.2 if labels else 0.06)


def _tip(plot: Plot, place: float, value: float, place_per_pixel: float, value_per_pixel: float) -> str:
    def told(name: str, at: float, amount: float) -> str:
        return "\n".join(filter(None, (name, plot.places.describe(at), quantity(amount, plot.values.unit))))

    for line in plot.lines:
        away = np.hypot((line.places - place) / place_per_pixel, (line.values - value) / value_per_pixel)
        if (away < _NEAR).any():
            nearest = np.nanargmin(away)
            return told(line.name, line.places[nearest], line.values[nearest])
    for bars in plot.bars:
        places, values = _edges(bars)
        inside = (places[0] <= place) & (place <= places[1]) & ((values[0] < value) != (values[1] < value))
        if inside.any():
            return told(bars.name, bars.places[inside][0], bars.values[inside][0])
    return ""
