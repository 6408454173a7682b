"""The dialog that adds a thinning, planting or a selection system, with a plot of what it does to a stand."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from fdss.forest.silviculture import Planting, Recipe, Selection, Thinning, natural_regrowth, with_scenario_without
from fdss.gui.charts.chart import Chart
from fdss.gui.common.guard import guarded
from fdss.gui.common.widgets import (
    STRETCH,
    NumberBox,
    Text,
    button,
    column,
    holding,
    ok_and_cancel,
    resize_within_screen,
    row,
)
from fdss.presentation.figure import Figure
from fdss.presentation.treatment_preview import treatment_preview
from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.schema import TABLES
from fdss.results.formatting import counted, unit

_CHECKED = Qt.CheckState.Checked
_UNCHECKED = Qt.CheckState.Unchecked
_MOST_VALUES = 30  # A column of stands with more values than this names no kind of stand.
_USUAL_ROTATION = 60.0  # Years, where the curves have no min_age.
_PERCENT = "%"


class _Question(NamedTuple):
    """One number that is asked for."""

    label: str
    unit: str


_QUESTIONS = {
    "min_age": _Question("&From age:", "years"),
    "max_age": _Question("&To age:", "years"),
    "share": _Question("&Share taken:", _PERCENT),
    "half_life": _Question("Half of it is made &up in:", "years"),
    "cycle_years": _Question("It grows &back in:", "years"),
    "wait_years": _Question("No clear-cut &within:", "years"),
    "gain": _Question("&More wood than regrowth:", _PERCENT),
    "head_start": _Question("&Head start:", "years"),
    "cost": _Question("C&ost:", "{currency}/{area}"),
    "harvest_cost": _Question("E&xtra harvest cost:", "{currency}/{volume}"),
}


class _Kind(NamedTuple):
    """One kind of treatment that the dialog offers."""

    recipe: Callable[..., Recipe]
    name: str
    explanation: str
    answers: dict[str, float]  # Its questions, with what is suggested.


def _kinds(project: Project) -> dict[str, _Kind]:
    """The suggested ages follow the project's rotations and periods."""
    ages = project.values("curves", "min_age")
    rotation = float(np.median(ages[ages > 0])) if (ages > 0).any() else _USUAL_ROTATION
    step = 5 if rotation >= 30 else 1

    def years(share: float) -> float:
        return max(round(rotation * share / step), 1) * step

    last_age = max(years(0.85), years(0.6) + (project.settings.period_years or 0))
    thinning = {"min_age": years(0.6), "max_age": last_age, "share": 30, "half_life": years(0.35)}
    return {
        "Thinning": _Kind(
            Thinning,
            "thinning",
            "A share of the wood is taken once in a rotation, and from the last age on the stand makes up for it.",
            thinning | {"wait_years": years(0.15), "cost": 0, "harvest_cost": 0},
        ),
        "Planting": _Kind(
            Planting,
            "planting",
            "In the period after a clear-cut, the plan chooses between planting and the natural regrowth that Curves "
            "gives. The cost comes on top of the curve's regeneration cost.",
            {"gain": 20, "head_start": 0, "cost": 0},
        ),
        "Selection system": _Kind(
            Selection,
            "selection cut",
            "The stand is cut back to the same volume again and again, and keeps its cover. It counts as that first "
            "age after each cut.",
            {"min_age": years(1.2), "share": 25, "cycle_years": years(0.35), "cost": 0, "harvest_cost": 0},
        ),
    }


@guarded
class TreatmentDialog(QDialog):
    """`project` is the given one with the previewed treatment in it."""

    table = "treatments"

    def __init__(self, project: Project, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Add a treatment")
        self.project = self._given = project
        self._kinds = _kinds(project)
        self._soon = QTimer(self, singleShot=True, interval=120)  # Many ticks or keys may come at once.
        self._soon.timeout.connect(self.recompute)
        self.kind = QComboBox()
        self.kind.addItems(list(self._kinds))
        self.name = QLineEdit()
        self.boxes = {name: self._box(question) for name, question in _QUESTIONS.items()}
        self.stands = self._stand_choices()
        self._form = QFormLayout()
        self._form.addRow("&Kind:", self.kind)
        self._form.addRow("&Name:", self.name)
        for name, question in _QUESTIONS.items():
            self._form.addRow(question.label, self.boxes[name])
        self._form.addRow("On&ly on:", self.stands)
        self._form.setRowVisible(self.stands, self.stands.count() > 1)
        self.curves = self._curve_list()
        self.scenario = QCheckBox("Add a s&cenario without it, to compare")
        self.scenario.setChecked(True)
        self.chart = Chart()
        self._explanation = Text(wrap=True)
        self.message = Text(tone="muted", wrap=True)
        self.buttons = ok_and_cancel(self, "Add")
        self._lay_out()
        self.kind.currentIndexChanged.connect(self._ask)
        for signal in (
            *(self.name.textChanged, self.stands.currentIndexChanged, self.scenario.toggled),
            *(self.curves.itemChanged, self.curves.currentRowChanged),
            *(box.valueChanged for box in self.boxes.values()),
        ):
            signal.connect(lambda: self._recompute_soon())
        self._ask()

    def accept(self) -> None:
        if self.recompute():
            super().accept()

    def recompute(self) -> bool:
        """False if the answers cannot be used, which the message then explains."""
        self._soon.stop()
        items = (self.curves.item(position) for position in range(self.curves.count()))
        curves = [item.text() for item in items if item.checkState() == _CHECKED]
        recipe = self._recipe()
        try:
            self.project = recipe.added_to(self._given, curves)
        except InputError as error:
            self.project = self._given
            self.chart.show_figure(Figure("", ()))
            self._say(str(error), "bad")
            return False
        self._show(recipe, curves)
        if self.scenario.isChecked():
            self.project = with_scenario_without(self.project, recipe.name)
        return True

    def _recompute_soon(self) -> None:
        """Enter may come before the pause ends, and must not be refused for a fault that has just been mended."""
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(True)
        self._soon.start()

    def _recipe(self) -> Recipe:
        kind = self._kinds[self.kind.currentText()]
        answers = {
            name: self.boxes[name].value() / (100 if _QUESTIONS[name].unit == _PERCENT else 1) for name in kind.answers
        }
        attribute, value = self.stands.currentData()
        return kind.recipe(name=self.name.text().strip(), attribute=attribute, value=value, **answers)

    def _show(self, recipe: Recipe, curves: list[str]) -> None:
        current = self.curves.currentItem()
        curve = current.text() if current and current.text() in curves else curves[0]
        stocking = 1.0
        if isinstance(recipe, Planting):
            [(curve, stocking)] = natural_regrowth(self._given, [curve]).items()
        self.chart.show_figure(treatment_preview(self.project, recipe.name, curve, stocking))
        years = self._given.settings.period_years
        if isinstance(recipe, Thinning) and recipe.max_age - recipe.min_age < years - 1:
            self._say(f"A period lasts {years:g} years, so some stands will pass these ages unthinned.", "warning")
            return
        if isinstance(recipe, Planting) and not recipe.cost and self._given.has_money:
            self._say("Planting is free until you give its cost.", "warning")
            return
        rows, new_curves = (self.project.row_count(t) - self._given.row_count(t) for t in ("treatments", "curves"))
        added = f"{counted(rows, 'row')} to Treatments" + f" and {counted(new_curves, 'new curve')}" * bool(new_curves)
        self._say(f"Adds {added}. The plan decides where and when.", "muted")

    def _say(self, text: str, tone: str) -> None:
        self.message.setText(text)
        self.message.set_tone(tone)
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(tone != "bad")

    def _ask(self) -> None:
        kind = self._kinds[self.kind.currentText()]
        self._explanation.setText(kind.explanation)
        taken = set(self._given.cells("treatments", "treatment"))
        names = [kind.name, *(f"{kind.name} {number}" for number in range(2, len(taken) + 2))]
        self.name.setText(next(name for name in names if name not in taken))
        for name, box in self.boxes.items():
            self._form.setRowVisible(box, name in kind.answers)
            box.setValue(kind.answers.get(name, 0))
        self.recompute()

    def _box(self, question: _Question) -> NumberBox:
        largest = 1e13 if "{" in question.unit else 1000
        return NumberBox(maximum=largest, suffix=" " + unit(self._given.unit(question.unit)))

    def _stand_choices(self) -> QComboBox:
        project = self._given
        box = QComboBox()
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.addItem("All stands", ("", ""))
        for attribute in [*project.column_names("stands")[len(TABLES["stands"].columns) :], "region"]:
            values = sorted(set(project.cells("stands", attribute)) - {""})
            for value in values if 1 < len(values) <= _MOST_VALUES else ():
                box.addItem(f"{attribute}: {value}", (attribute, value))
        return box

    def _curve_list(self) -> QListWidget:
        """Curves that only a treatment leads to start without a tick. The one with the most area is plotted first."""
        project = self._given
        curves = QListWidget()
        curves.setAccessibleName("Curves")
        grown = {*project.cells("stands", "curve"), *project.cells("curves", "regrows_as")}
        treated = {*project.cells("treatments", "becomes"), *project.cells("treatments", "removal_curve")} - grown
        names = list(filter(None, project.keys("curves")))
        for name in names:
            QListWidgetItem(name, curves).setCheckState(_UNCHECKED if name in treated else _CHECKED)
        area = pd.Series(project.values("stands", "area")).groupby(project.cells("stands", "curve")).sum()
        curves.setCurrentRow(int(area.reindex(names).fillna(0.0).to_numpy().argmax()) if names else -1)
        return curves

    def _tick_all(self, state: Qt.CheckState) -> None:
        for position in range(self.curves.count()):
            self.curves.item(position).setCheckState(state)

    def _lay_out(self) -> None:
        label = Text("On these curves:")
        ticks = button("All", lambda: self._tick_all(_CHECKED)), button("None", lambda: self._tick_all(_UNCHECKED))
        answers = holding(column(self._form, row(label, STRETCH, *ticks), self.curves, self.scenario))
        answers.setFixedWidth(self.fontMetrics().horizontalAdvance("x" * 52))
        self.curves.setMinimumHeight(2 * self.fontMetrics().height())
        self.chart.setMinimumWidth(420)
        preview = column(self._explanation, self.chart, self.message, self.buttons, spacing=10)
        preview.setStretchFactor(self.chart, 1)
        self.setLayout(row(answers, preview, margin=12, spacing=16))
        resize_within_screen(self, QSize(940, 590))
