"""One plot of a chart: its axes, bars and lines."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QTransform
from PySide6.QtWidgets import QGraphicsScene

from fdss.gui.charts.axes import PlainAxis
from fdss.gui.common.guard import guarded
from fdss.gui.common.theme import tones
from fdss.presentation.figure import Plot, Span
from fdss.results.formatting import quantity

_LINE_WIDTH = 2

_NEAR = 9  # Pixels within which a line's point answers the pointer.


class Pane:
    """The items in a chart's scene that draw one `Plot`."""

    plot: Plot

    def __init__(self, scene: QGraphicsScene) -> None:
        self.box = pg.ViewBox(enableMouse=False, enableMenu=False)
        self.box.disableAutoRange()
        self.left_axis = PlainAxis("left")
        self._bottom = PlainAxis("bottom")
        self._items = (self.box, self.left_axis, self._bottom)
        for item in self._items:
            scene.addItem(item)
        for axis in (self.left_axis, self._bottom):
            axis.linkToView(self.box)

    def set_visible(self, visible: bool) -> None:
        for item in self._items:
            item.setVisible(visible)

    def place(self, cell: QRectF, left: float) -> None:
        """`left` is the width for the upright axis, which panes share so that they line up."""
        below = self._bottom.room
        inside = QRectF(cell.left() + left, cell.top(), max(cell.width() - left, 1), max(cell.height() - below, 1))
        self.box.setGeometry(inside)
        self.left_axis.setWidth(left)
        self.left_axis.setGeometry(QRectF(cell.left(), cell.top(), left, inside.height()))
        self._bottom.setHeight(below)
        self._bottom.setGeometry(QRectF(inside.left(), inside.bottom(), inside.width(), below))
        for axis in (self.left_axis, self._bottom):
            axis.resizeEvent()  # Places its label, which may have changed while its size has not.

    def tip_at(self, point: QPointF) -> str:
        if not self.box.geometry().contains(point):
            return ""
        at = self.box.mapSceneToView(point)
        width, height = self.box.viewPixelSize()
        if self.plot.sideways:
            return _tip(self.plot, at.y(), at.x(), height, width)
        return _tip(self.plot, at.x(), at.y(), width, height)

    def draw(self, plot: Plot, values: Span, font: QFont) -> None:
        self.plot = plot
        for item in self.box.addedItems[:]:
            self.box.removeItem(item)
        if plot.bars:
            self.box.addItem(_Rectangles(plot))
        for line in plot.lines:
            colour = line.colour or tones().text
            pen = pg.mkPen(
                colour, width=_LINE_WIDTH, style=Qt.PenStyle.DashLine if line.dashed else Qt.PenStyle.SolidLine
            )
            xy = (line.values, line.places) if plot.sideways else (line.places, line.values)
            if line.joined:
                self.box.addItem(_Curve(*xy, pen=pen, antialias=True, connect="finite"))
            if line.dots:
                self.box.addItem(
                    pg.ScatterPlotItem(*xy, size=7, pen=None, brush=colour, useCache=False, antialias=True)
                )
        places = plot.place_span
        along, across = (self.left_axis, self._bottom) if plot.sideways else (self._bottom, self.left_axis)
        along.describe(plot.places, font, places, grid=False)
        across.describe(plot.values, font, values, grid=True)
        self.box.invertY(plot.sideways)
        x, y = (values, places) if plot.sideways else (places, values)
        self.box.setRange(xRange=x, yRange=y, padding=0)


@guarded
class _Curve(pg.PlotCurveItem):
    def paint(self, painter: QPainter, *others: object) -> None:
        """The pen's width is in the device's own pixels, which are half as wide at 200%."""
        self.opts["pen"].setWidthF(_LINE_WIDTH * painter.device().devicePixelRatioF())
        super().paint(painter, *others)


@guarded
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
        painter.setWorldTransform(QTransform())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setPen(Qt.PenStyle.NoPen)
        for bars in self._plot.bars:
            places = bars.sides
            values = bars.ends
            xs, ys = (values, places) if self._plot.sideways else (places, values)
            xs = np.sort(np.round(xs * to_pixels.m11() + to_pixels.dx()), axis=0)
            ys = np.sort(np.round(ys * to_pixels.m22() + to_pixels.dy()), axis=0)
            boxes = np.array([xs[0], ys[0], xs[1] - xs[0], ys[1] - ys[0]]).T
            painter.setBrush(QColor(bars.colour))
            painter.drawRects([QRectF(*box) for box in boxes[(boxes[:, 2:] > 0).all(axis=1)].tolist()])


def _tip(plot: Plot, place: float, value: float, place_per_pixel: float, value_per_pixel: float) -> str:
    def told(name: str, at: float, amount: float) -> str:
        return "\n".join(filter(None, (name, plot.places.describe(at), quantity(amount, plot.values.unit))))

    for line in plot.lines:
        away = np.hypot((line.places - place) / place_per_pixel, (line.values - value) / value_per_pixel)
        if (away < _NEAR).any():
            nearest = np.nanargmin(away)
            return told(line.name, line.places[nearest], line.values[nearest])
    for bars in plot.bars:
        places = bars.sides
        values = bars.ends
        inside = (places[0] <= place) & (place <= places[1]) & ((values[0] < value) != (values[1] < value))
        if inside.any():
            return told(bars.name, bars.places[inside][0], bars.values[inside][0])
    return ""
