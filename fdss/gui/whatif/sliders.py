"""A slider and a number box for each price and cost."""

import math

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QFrame, QGridLayout, QScrollArea, QSizePolicy, QSlider, QWidget

from fdss.gui.common import cell_text
from fdss.gui.common.guard import guarded
from fdss.gui.common.theme import scaled
from fdss.gui.common.widgets import Elided, NumberBox, Text, tab_after, tooltip
from fdss.gui.state.document import Document
from fdss.project.project import Project
from fdss.results.formatting import unit
from fdss.studies.parameters import Parameter

_REACH = 50  # Percent each way. The number box goes further.
_LARGEST_FACTOR = 1000
# Digits' widths.
_LONGEST_LABEL = 14
_LONGEST_NUMBER = 15
_HEADINGS = {
    "product": "Product prices",
    "group": "Groups of prices",
    "market": "Log prices",
    "markets": "Log prices",
    "byproduct": "By-product prices",
    "forest": "The forest's other values",
    "cost": "Costs",
    "rate": "Costs",
}


@guarded
class ParameterRow(QObject):
    """The box holds the value itself, or a percentage of today's where the parameter moves several values."""

    def __init__(self, document: Document, parameter: Parameter, parent: QWidget) -> None:
        super().__init__(parent)
        self._document = document
        self.parameter = parameter
        self.label = Elided(parameter.label.removesuffix(" prices" if parameter.is_group else " price"))
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(*((100, 200) if parameter.from_zero else (100 - _REACH, 100 + _REACH)))
        self.box = NumberBox(keyboardTracking=False)
        in_percent = parameter.base is None or parameter.kind == "rate"
        today = (1.0 if parameter.base is None else parameter.base) * (100 if in_percent else 1)
        # The value is its size times the factor; or, for a price of 0, times what the factor has above 1.
        self._size = parameter.from_zero or today
        self._offset = 1.0 if parameter.from_zero else 0.0
        self.box.setSuffix(" %" if in_percent else " " + unit(parameter.unit))
        self.box.setRange(0, abs(self._size) * _LARGEST_FACTOR)
        self.box.setSingleStep(abs(self._size) / 100)
        tip = tooltip(f"{parameter.label}: {cell_text.shown(today)}{self.box.suffix()} without the what-if")
        for widget in (self.label, self.slider, self.box):
            widget.setToolTip(tip)
        for control in (self.slider, self.box):
            control.setAccessibleName(parameter.label)
            control.setEnabled(self._size > 0)
            control.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
            control.installEventFilter(self)
        self._factor = 1.0
        self._unmoved = math.nan
        self.show_factor(1.0, 1.0)
        self.slider.valueChanged.connect(self._slid)
        self.box.valueChanged.connect(self._typed)

    def show_factor(self, factor: float, of_groups: float) -> None:
        """A product's box shows its price as its groups' sliders have moved it, too."""
        if (factor, self._size * of_groups) != (self._factor, self._unmoved):
            self._factor = factor
            self._unmoved = self._size * of_groups
            with QSignalBlocker(self.slider), QSignalBlocker(self.box):
                self.slider.setValue(round(factor * 100))
                self.box.setValue(self._value(factor))
            self.label.setFont(scaled(self.label.font(), 1.0, bold=factor != 1))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Scrolling down the list must not move the sliders that pass under the pointer."""
        if event.type() == QEvent.Type.Wheel and isinstance(watched, QWidget) and not watched.hasFocus():
            event.ignore()
            return True
        return False

    def _value(self, factor: float) -> float:
        return self._unmoved * (factor - self._offset)

    def _slid(self, percentage: int) -> None:
        self._document.move_parameter(self.parameter, percentage / 100)

    def _typed(self, value: float) -> None:
        # The box re-reads its own rounded text when it loses the focus; that is no change.
        if self._unmoved and cell_text.shown(value) != cell_text.shown(self._value(self._factor)):
            back = cell_text.shown(value) == cell_text.shown(self._value(1.0))
            self._document.move_parameter(self.parameter, 1.0 if back else value / self._unmoved + self._offset)


class Sliders(QScrollArea):
    """A slider for each price and cost."""

    def __init__(self, document: Document) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.rows: dict[str, ParameterRow] = {}
        self._document = document
        self._source: tuple[Project | None, str] = (None, "")
        self._parameters: list[Parameter] | None = None
        document.project_changed.connect(self._follow)
        document.committing.connect(self._commit)
        self._follow()

    def _commit(self) -> None:
        for row in self.rows.values():
            row.box.commit()

    def _follow(self) -> None:
        document = self._document
        if self._source[0] is not document.project or self._source[1] != document.scenario:
            self._source = (document.project, document.scenario)
            if document.parameters != self._parameters:
                self._build(document.parameters)
        factors = document.factors
        groups = [row.parameter for name, row in self.rows.items() if row.parameter.is_group and name in factors]
        for name, row in self.rows.items():
            over = [group for group in groups if not row.parameter.is_group and row.parameter.cells[0] in group.cells]
            row.show_factor(factors.get(name, 1.0), math.prod(factors[group.name] for group in over))

    def _build(self, offered: list[Parameter]) -> None:
        self._parameters = offered
        self.rows = {}
        sheet = QWidget()
        heading = ""
        grid = QGridLayout(sheet)
        grid.setVerticalSpacing(2)
        grid.setContentsMargins(0, 0, 2, 0)
        if not offered:
            hint = "Once the project has buyers of logs or mills, its prices and costs get sliders here."
            grid.addWidget(Text(hint, "muted", wrap=True), 0, 0, 1, 3)
        for parameter in offered:
            if _HEADINGS[parameter.kind] != heading:
                heading = _HEADINGS[parameter.kind]
                grid.addWidget(Text(heading, "muted"), grid.rowCount(), 0, 1, 3)
            row = self.rows[parameter.name] = ParameterRow(self._document, parameter, sheet)
            line = grid.rowCount()
            for position, widget in enumerate((row.label, row.slider, row.box)):
                grid.addWidget(widget, line, position)
        bold = QFontMetrics(scaled(self.font(), 1.0, bold=True))
        widest = max((bold.horizontalAdvance(row.label.text()) for row in self.rows.values()), default=0)
        grid.setColumnMinimumWidth(0, min(widest + 2, bold.horizontalAdvance("0") * _LONGEST_LABEL))
        metrics = self.fontMetrics()
        widest = max((metrics.horizontalAdvance(f"0{row.box.text()}.0") for row in self.rows.values()), default=0)
        for row in self.rows.values():
            row.box.setFixedWidth(min(widest + 8, metrics.horizontalAdvance("0") * _LONGEST_NUMBER))
        grid.setColumnStretch(1, 1)
        grid.setRowStretch(grid.rowCount(), 1)
        if old := self.takeWidget():
            old.deleteLater()
        self.setWidget(sheet)
        tab_after(self, sheet)
