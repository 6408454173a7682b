"""The dialog that makes a yield curve from a few typed figures."""

from dataclasses import replace

import numpy as np
import pandas as pd
from PySide6.QtCore import QSize, QTimer
from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QDialogButtonBox, QFormLayout, QWidget

from fdss.forest.fitting.curve import curve_through
from fdss.forest.fitting.typed import listed_curve, with_typed_curve, with_volumes_kept
from fdss.gui.charts.chart import Chart
from fdss.gui.common.guard import guarded
from fdss.gui.common.widgets import STRETCH, NumberBox, Text, column, holding, ok_and_cancel, resize_within_screen, row
from fdss.presentation.figure import Figure, Line
from fdss.presentation.fitted_curves import curve_plot
from fdss.project.fitted import TYPED
from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.results.formatting import counted, quantity, unit

_OLDEST = 500
_EXPLANATION = (
    "The rotation is the age at which the mean yearly growth is highest. Give the volume that a normally stocked stand "
    "has then. A second age and volume set how early the growth starts."
)


@guarded
class TypedCurveDialog(QDialog):
    """`project` is the given one with the previewed curve in it."""

    def __init__(self, project: Project, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Yield curve from figures")
        self.project = self._given = project
        self._listed = [name for name in pd.unique(project.cells("yields", "curve")) if name]
        self._without_curve = ~pd.Series(project.cells("stands", "curve")).isin(project.keys("curves")).to_numpy()
        self._soon = QTimer(self, singleShot=True, interval=120)  # Many keys may come at once.
        self._soon.timeout.connect(self.recompute)
        self._make_widgets()
        self._lay_out()
        self.name.textActivated.connect(self._start_from)
        for signal in (
            *(self.name.currentTextChanged, self.like.currentIndexChanged, self.keep.toggled, self.adopt.toggled),
            *(box.valueChanged for box in (self.rotation, self.volume, self.other_age, self.other_volume)),
        ):
            signal.connect(lambda: self._soon.start())
        self.recompute()

    def accept(self) -> None:
        if self.recompute():
            super().accept()

    def recompute(self) -> bool:
        """False if the answers cannot be used, which the message then explains."""
        self._soon.stop()
        given, name = self._given, self.name.currentText().strip()
        is_replaced = name in self._listed
        self._form.setRowVisible(self.like, bool(self._listed) and not is_replaced)
        self.keep.setVisible(is_replaced)
        typed = [box.value() for box in (self.rotation, self.volume, self.other_age, self.other_volume)]
        try:
            curve = curve_through(*typed)
            project = with_typed_curve(given, name, curve, name if is_replaced else self.like.currentText(), typed[2])
        except InputError as error:
            self.project = given
            self.chart.show_figure(Figure("", ()))
            self._say(str(error), "bad" if all(typed[:2]) else "muted", is_usable=False)
            return False
        if self.adopt.isChecked():
            project = project.with_cells("stands", "curve", self._without_curve, [name] * self._without_curve.sum())
        growing = project.cells("stands", "curve") == name
        self.project = with_volumes_kept(given, project, growing) if self.keep.isChecked() else project
        self._plot(name, np.array(typed).reshape(2, 2))
        growth = quantity(curve.growth, given.unit("{volume}/{area}"))
        does = f"It replaces the yields of '{name}', and its youngest cutting age. " * is_replaced
        stands = f"It is used by {counted(int(growing.sum()), 'stand')}."
        unused = "To use it, put its name in the column curve of Stands."
        self._say(f"The mean growth is {growth} a year. {does}{stands if growing.any() else unused}", "muted")
        return True

    def _plot(self, name: str, points: np.ndarray) -> None:
        curve = listed_curve(self.project, name)
        plots = [curve_plot(self.project, name, curve, TYPED)] if curve else []
        ages, volumes = points[points[:, 0] > 0].T
        typed = Line("Your figures", "", ages, volumes, dots=True, joined=False)
        self.chart.show_figure(Figure(name, [replace(plot, title="", lines=[*plot.lines, typed]) for plot in plots]))

    def _start_from(self, name: str) -> None:
        """Choosing one of the project's curves fills in its figures, unless some are typed already."""
        if not self.volume.value() and (curve := listed_curve(self._given, name)):
            self.rotation.setValue(curve.rotation)
            self.volume.setValue(round(float(curve.at(curve.rotation)), 1))

    def _say(self, text: str, tone: str, is_usable: bool = True) -> None:
        self.message.setText(text)
        self.message.set_tone(tone)
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(is_usable)

    def _make_widgets(self) -> None:
        self.name, self.like = QComboBox(editable=True), QComboBox()
        self.name.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.name.setCompleter(None)  # type: ignore[arg-type]  # It would turn a new name into one that is taken.
        for box in (self.name, self.like):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.addItems(self._listed)
        self.name.setCurrentIndex(-1)
        per_area = " " + unit(self._given.unit("{volume}/{area}"))
        self.rotation, self.other_age = (NumberBox(maximum=_OLDEST, suffix=" years") for _ in range(2))
        self.volume, self.other_volume = (NumberBox(maximum=1e6, suffix=per_area) for _ in range(2))
        self.keep = QCheckBox("Its stands &keep today's volume")
        self.keep.setToolTip("Their stocking is set anew. Without this, they keep their stocking.")
        self.keep.setChecked(True)
        lacking = int(self._without_curve.sum())
        self.adopt = QCheckBox(f"&Give it to the {counted(lacking, 'stand')} without a curve")
        self.adopt.setChecked(bool(lacking))
        self.chart, self.message = Chart(), Text(tone="muted", wrap=True)
        self.buttons = ok_and_cancel(self)

    def _lay_out(self) -> None:
        self._form = form = QFormLayout()
        form.addRow("&Name:", self.name)
        form.addRow("&Rotation:", self.rotation)
        form.addRow("&Volume at that age:", self.volume)
        form.addRow("Second &age, if known:", self.other_age)
        form.addRow("Second v&olume:", self.other_volume)
        form.addRow("&Wood and logs as on:", self.like)
        explanation = Text(_EXPLANATION, "muted", wrap=True)
        answers = holding(column(form, self.keep, self.adopt, explanation, STRETCH, spacing=10))
        self.adopt.setVisible(self.adopt.isChecked())
        answers.setFixedWidth(self.fontMetrics().horizontalAdvance("x" * 52))
        self.chart.setMinimumWidth(420)
        preview = column(self.chart, self.message, self.buttons, spacing=10)
        preview.setStretchFactor(self.chart, 1)
        self.setLayout(row(answers, preview, margin=12, spacing=16))
        resize_within_screen(self, QSize(900, 460))
