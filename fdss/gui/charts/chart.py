"""Draws a Figure: a grid of plots under one title and one legend."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPen, QResizeEvent
from PySide6.QtWidgets import QWidget

from fdss.gui.charts.legend import flowed, paint_entry
from fdss.gui.charts.pane import Pane
from fdss.gui.charts.picture import LEFT, MARGIN, Picture, write
from fdss.gui.common.guard import guarded
from fdss.gui.common.theme import scaled, tones
from fdss.presentation.figure import Figure, Plot


@guarded
class Chart(Picture):
    """The widget that draws a `Figure`."""

    figure = Figure("", ())

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._panes: list[Pane] = []

    def show_figure(self, figure: Figure, out_of_date: bool = False) -> None:
        self.figure = figure
        self.title = figure.title
        self.out_of_date = out_of_date
        self.setAccessibleName(figure.title)
        # Panes are slow to make, so they are kept from one figure to the next.
        self._panes += [Pane(self.scene()) for _ in range(len(figure.plots) - len(self._panes))]
        for position, pane in enumerate(self._panes):
            pane.set_visible(position < len(figure.plots))
        for position, plot in enumerate(figure.plots):
            self._panes[position].draw(plot, figure.value_span(position), self.font())
        self._lay_out()
        self.viewport().update()

    def pixel(self, plot: int, place: float, value: float) -> QPointF:
        """Where a point of one of the plots is drawn."""
        pair = (value, place) if self.figure.plots[plot].sideways else (place, value)
        return self._panes[plot].box.mapViewToScene(QPointF(*pair))

    def paint_over(self, painter: QPainter) -> None:
        painter.setFont(scaled(self.font(), 1, bold=True))
        line = self.fontMetrics().height()
        for plot, pane in zip(self._titled, self._panes, strict=False):
            above = pane.box.geometry()
            above.setRect(above.left(), above.top() - line - 3, above.width(), line)
            write(painter, above, plot.title, tones().muted, Qt.AlignmentFlag.AlignCenter)
        painter.setFont(self._small_font)
        for entry, box in zip(self.figure.legend, self._legend_boxes(), strict=True):
            paint_entry(painter, entry, box)
        for position, plot in enumerate(self.figure.plots):
            for note in plot.notes:
                point = self.pixel(position, note.place, note.value)
                if note.ringed:
                    painter.setPen(QPen(QColor(tones().text), 1.5))
                    painter.setBrush(QColor(tones().surface))
                    painter.drawEllipse(point, 9, 9)
                    box = QRectF(-20, -10, 40, 20)
                    alignment = Qt.AlignmentFlag.AlignCenter
                elif note.before:
                    box = QRectF(-205, -10, 200, 20)
                    alignment = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                else:
                    box = QRectF(5, -10, 200, 20)
                    alignment = LEFT
                write(painter, box.translated(point), note.text, tones().text, alignment)

    def tip_at(self, point: QPointF) -> str:
        return "".join(pane.tip_at(point) for pane in self._panes[: len(self.figure.plots)])

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._lay_out()

    @property
    def _titled(self) -> Sequence[Plot]:
        """The top row, or every plot if those below have titles of their own."""
        plots, columns = self.figure.plots, self.figure.columns
        differ = any(plot.title not in ("", plots[at % columns].title) for at, plot in enumerate(plots))
        return plots if differ else plots[:columns]

    @property
    def _small_font(self) -> QFont:
        return scaled(self.font(), 0.92)

    def _legend_boxes(self) -> list[QRectF]:
        return flowed(
            self.figure.legend, QFontMetrics(self._small_font), MARGIN, self.header_height, self.width() - 2 * MARGIN
        )

    def _lay_out(self) -> None:
        """By hand: Qt's graphics layouts run again while a scene is being destroyed, which can crash pyqtgraph."""
        plots = self.figure.plots
        columns = self.figure.columns
        line = self.fontMetrics().height()
        if not plots:
            return
        top = max((box.bottom() for box in self._legend_boxes()), default=self.header_height) + line / 2
        above = line + 6 if len(self._titled) > columns else 0
        top += line * (not above and any(plot.title for plot in plots[:columns]))
        width, height = (self.width() - 2 * MARGIN) / columns, (self.height() - top) / math.ceil(len(plots) / columns)
        panes = self._panes[: len(plots)]
        left = max(pane.left_axis.room for pane in panes)
        for position, pane in enumerate(panes):
            row, column = divmod(position, columns)
            pane.place(QRectF(6 + column * width, top + row * height + above, width - 6, height - 6 - above), left)
