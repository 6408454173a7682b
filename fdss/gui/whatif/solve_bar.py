"""Solve, Stop and the options of a solve."""

from dataclasses import replace

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QComboBox, QDialog, QFormLayout, QSpinBox, QWidget

from fdss.gui.common import prompts
from fdss.gui.common.widgets import PrimaryButton, Text, action, button, ok_and_cancel, row
from fdss.gui.state.document import Document
from fdss.solve.control.options import SolveOptions

# Each option's label, and for each of its values a title and an explanation.
_CHOICES = {
    "approach": (
        "&Approach:",
        {
            "both": ("Integrated and separate", "Both plans, to see what planning harvest and mills together gains."),
            "integrated": ("Integrated", "Harvest, sales and any mills chosen together for the highest NPV."),
            "separate": ("Separate", "First the harvest with the most volume, then the best buyers and mills for it."),
            "forest": ("Forest only", "The harvest with the most volume. Needs no mills or prices."),
        },
    ),
    "method": (
        "&Method:",
        {
            "auto": ("Automatic", "The whole model for small projects, the fast search for the others."),
            "fast": ("Fast search", "Good plans in seconds, with a limit on how much better any plan can be."),
            "whole": ("Whole model", "Proves the best plan of a small project. May find no plan for a large one."),
        },
    ),
    "backend": ("Whole-model &solver:", {"scip": ("SCIP", ""), "cbc": ("CBC", "")}),
}
_A_DAY = 86_400


class OptionsDialog(QDialog):
    """Asks how to solve."""

    def __init__(self, options: SolveOptions, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Solve options")
        self.setMinimumWidth(480)
        self._options = options
        self._form = QFormLayout(self)
        self.boxes: dict[str, QComboBox] = {}
        self.time_limit = QSpinBox(minimum=1, maximum=_A_DAY, suffix=" seconds", value=round(options.time_limit))
        self._add_choice("approach")
        self._form.addRow("&Time limit:", self.time_limit)
        self._add_choice("method")
        self._add_choice("backend")
        self._form.addRow(ok_and_cancel(self))

    @property
    def options(self) -> SolveOptions:
        return replace(
            self._options,
            time_limit=float(self.time_limit.value()),
            **{name: box.currentData() for name, box in self.boxes.items()},
        )

    def _add_choice(self, name: str) -> None:
        label, values = _CHOICES[name]
        box = self.boxes[name] = QComboBox()
        for value, (title, _) in values.items():
            box.addItem(title, value)
        box.setCurrentIndex(box.findData(getattr(self._options, name)))
        self._form.addRow(label, box)
        if meaning := values[box.currentData()][1]:
            explanation = Text(meaning, "muted", wrap=True)
            explanation.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
            box.currentIndexChanged.connect(lambda: explanation.setText(values[box.currentData()][1]))
            self._form.addRow("", explanation)


class SolveBar(QWidget):
    """The buttons that start a solve and set its options."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.solve_action = action(self, "&Solve", document.solve)
        self.solve_action.setShortcuts(QKeySequence.listFromString("F5; Ctrl+R"))
        self.stop_action = action(self, "St&op", document.jobs.stop, "Ctrl+.")
        self.prove_action = action(self, "Work while &idle", document.proofs.toggle)
        self.prove_action.setCheckable(True)
        self.options_action = action(self, "Solve o&ptions…", self._choose_options)
        self.solve_button = PrimaryButton("Solve")
        self.solve_button.clicked.connect(self.solve_action.trigger)
        self.stop_button = button("Stop", self.stop_action.trigger, "Stop, and keep the best plan so far (Ctrl+.)")
        options_button = button("Options…", self.options_action.trigger, "Approach, time limit and method")
        for each in (self.solve_button, self.stop_button, options_button):
            each.setMinimumHeight(self.fontMetrics().height() + 16)
        layout = row(self.solve_button, self.stop_button, options_button)
        layout.setStretchFactor(self.solve_button, 1)
        self.setLayout(layout)
        for signal in (document.jobs.busy_changed, document.proofs.changed):
            signal.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        jobs = self._document.jobs
        for each in (self.stop_action, self.stop_button):
            each.setEnabled(jobs.busy and not jobs.stopped)
        self.prove_action.setChecked(self._document.proofs.is_on)
        approach = _CHOICES["approach"][1][self._document.options.approach][0]
        self.solve_button.setToolTip(f"Find the best plan: {approach.lower()} (F5)")

    def _choose_options(self) -> None:
        dialog = OptionsDialog(self._document.options, self)
        if prompts.accepted(dialog):
            self._document.options = dialog.options
            self._follow()
