"""Uncertain prices: a probability per scenario, one layout for all of them, and the regret table."""

import math
from collections.abc import Mapping
from functools import partial
from itertools import pairwise

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDoubleSpinBox, QFrame, QScrollArea

from fdss.gui.charts.controls import choice_box
from fdss.gui.common.widgets import STRETCH, Text, button, column, holding, row, tooltip
from fdss.gui.compare.study import KeepingStudy
from fdss.gui.state.document import Document
from fdss.presentation.content import Content, Pick, everything
from fdss.presentation.studies import hedge_content
from fdss.project.project import Project
from fdss.project.scenarios import scenario_names
from fdss.results import formatting
from fdss.results.hedge import Hedge, HedgeObjective
from fdss.studies.jobs import StudyJob, hedge
from fdss.studies.storage import StudyQuestion, hedge_fingerprint

_NEEDS_SCENARIOS = "This needs at least one scenario besides the base. Make a what-if and keep it as a scenario."
_OBJECTIVES: dict[str, HedgeObjective] = {"Best expected NPV": "expected", "Best worst case": "worst"}


def probabilities(project: Project) -> dict[str, float]:
    """Of every scenario; equal while the table is empty."""
    names = scenario_names(project)
    given = dict(
        zip(project.keys("probabilities"), np.nan_to_num(project.values("probabilities", "probability")), strict=True)
    )
    return {name: float(given.get(name, 0.0)) if given else 1 / len(names) for name in names}


def with_probabilities(project: Project, chances: Mapping[str, float]) -> Project:
    """The user's own columns are kept."""
    table = project["probabilities"].drop_duplicates("scenario").set_index("scenario").reindex(list(chances))
    return project.with_tables({"probabilities": table.assign(probability=list(chances.values())).reset_index()})


class Uncertainty(KeepingStudy[Hedge]):
    """One layout for all scenarios, given how likely each is."""

    kind = Hedge
    title = "Finding one layout for all scenarios"
    invitation = (
        "Mills are built before prices are known. Say how likely each scenario is, and press Find layout: "
        "one set of mills for all of them, with harvest and flows adapting to each."
    )

    def __init__(self, document: Document) -> None:
        super().__init__(document, "Find layout")
        self.objective = choice_box("What to make as high as possible")
        self.objective.addItems(list(_OBJECTIVES))
        self.boxes: dict[str, QDoubleSpinBox] = {}
        self.total = Text()
        self.equal = button("Make equal", self._make_equal, "Give every scenario the same probability")
        self._strip = QScrollArea(widgetResizable=True)
        self._strip.setFrameShape(QFrame.Shape.NoFrame)
        self._strip.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._strip.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setLayout(
            column(
                row(self.objective, self.run_button, self.discard_button, STRETCH, self.total, self.equal),
                self._strip,
                spacing=3,
            )
        )
        document.committing.connect(self._hand_in)

    def job(self) -> StudyJob[Hedge]:
        if not self.document.project.row_count("probabilities"):
            self._make_equal()
        objective = _OBJECTIVES[self.objective.currentText()]
        project = self.document.project
        return StudyJob(hedge, project, objective, self.document.options.time_limit * len(scenario_names(project)))

    def question(self) -> StudyQuestion:
        return StudyQuestion(hedge_fingerprint(self.document.project))

    def why_empty(self, result: Hedge) -> str:
        return hedge_content(result, self.document.project, everything).text

    def content(self, pick: Pick) -> Content:
        project = self.document.project
        chances = probabilities(project)
        self._show_probabilities(chances)
        lacking = _NEEDS_SCENARIOS if len(chances) < 2 else ""
        return self.kept_content(lambda result: hedge_content(result, project, pick), lacking)

    def _show_probabilities(self, chances: dict[str, float]) -> None:
        if list(chances) != list(self.boxes):
            self.boxes = {name: self._probability_box(name) for name in chances}
            strip = holding(
                row(
                    *(
                        column(
                            Text(self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, 130)), box, spacing=1
                        )
                        for name, box in self.boxes.items()
                    ),
                    STRETCH,
                    spacing=10,
                )
            )
            self._strip.setWidget(strip)
            for earlier, later in pairwise([self.equal, *self.boxes.values()]):
                self.setTabOrder(earlier, later)
            for filled in (strip, self._strip.viewport()):
                filled.setAutoFillBackground(False)
            crowded = strip.minimumSizeHint().width() > self.width()
            self._strip.setFixedHeight(
                strip.sizeHint().height() + crowded * self._strip.horizontalScrollBar().sizeHint().height()
            )
        for name, box in self.boxes.items():
            if abs(box.value() - chances[name] * 100) > 0.05 + 1e-9:
                box.blockSignals(True)
                box.setValue(chances[name] * 100)
                box.blockSignals(False)
        total = sum(chances.values())
        whole = math.isclose(total, 1, abs_tol=0.01)
        self.total.setText(f"Probabilities add up to {formatting.percent(total, 0)}" + ", not 100%" * (not whole))
        self.total.set_tone("muted" if whole else "bad")

    def _probability_box(self, name: str) -> QDoubleSpinBox:
        box = QDoubleSpinBox(decimals=1, maximum=100, singleStep=5, suffix="%")
        box.setKeyboardTracking(False)
        box.setAccessibleName(f"Probability of {name}")
        box.setToolTip(tooltip(box.accessibleName()))
        box.valueChanged.connect(partial(self._set, name))
        return box

    def _set(self, name: str, percentage: float) -> None:
        chances = probabilities(self.document.project) | {name: round(percentage / 100, 6)}
        self.document.edit(f"Change the probability of {name}", with_probabilities(self.document.project, chances))

    def _make_equal(self) -> None:
        names = scenario_names(self.document.project)
        equal = with_probabilities(self.document.project, dict.fromkeys(names, 1 / len(names)))
        self.document.edit("Make the scenarios equally likely", equal)

    def _hand_in(self) -> None:
        for box in self.boxes.values():
            box.interpretText()
