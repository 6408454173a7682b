"""The list of scenarios, and the edits that make, rename, copy and delete them."""

import numpy as np
from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QComboBox, QMenu, QWidget

from fdss.gui.common.widgets import Text, action, menu_button, row, tooltip
from fdss.gui.state.document import Document
from fdss.gui.whatif.changes import described, with_scenario
from fdss.gui.whatif.keeping import ask_scenario_name, hand_over, keep_as_scenario, write_into_tables
from fdss.project.edits import rename_key, without_rows
from fdss.project.scenarios import scenario_changes, scenario_names
from fdss.project.schema import BASE_SCENARIO

_MOST_DESCRIBED = 12


class ScenarioBar(QWidget):
    """Chooses the scenario, and keeps, applies or resets a what-if."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.names = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.names.setAccessibleName("Scenario")
        self.names.setMaxVisibleItems(20)
        self.keep_action = action(
            self, "&Keep what-if as scenario…", lambda: keep_as_scenario(document, self), "Ctrl+K"
        )
        self.apply_action = action(self, "&Write what-if into the tables", lambda: write_into_tables(document))
        self.reset_action = action(self, "R&eset what-if", self._reset, "Ctrl+0")
        self.rename_action = action(self, "Re&name scenario…", self._rename)
        self.duplicate_action = action(self, "D&uplicate scenario…", self._duplicate)
        self.delete_action = action(self, "&Delete scenario", self._delete)
        self.table_action = action(self, "Edit scenarios as a &table", lambda: document.go_to("scenarios"))
        self.menu_actions = [self.rename_action, self.duplicate_action, self.delete_action, self.table_action]
        more = menu_button("Edit", QMenu(self))
        more.setAccessibleName("Edit scenarios")
        more.menu().addActions(self.menu_actions)
        layout = row(Text("Scenario", bold=True), self.names, more)
        layout.setStretchFactor(self.names, 1)
        self.setLayout(layout)
        self.names.currentTextChanged.connect(document.set_scenario)
        document.project_changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        document = self._document
        names = scenario_names(document.project)
        with QSignalBlocker(self.names):
            if names != [self.names.itemText(position) for position in range(self.names.count())]:
                self.names.clear()
                self.names.addItems(names)
            self.names.setCurrentIndex(names.index(document.scenario))
        changes = scenario_changes(document.project, document.scenario)[:_MOST_DESCRIBED]
        lines = [described(change, document.project) for change in changes]
        self.names.setToolTip(tooltip("\n".join(lines) or "The tables as they are"))
        for each in (self.rename_action, self.delete_action):
            each.setEnabled(document.scenario != BASE_SCENARIO)
        for each in (self.keep_action, self.apply_action, self.reset_action):
            each.setEnabled(bool(document.changes))

    def _reset(self) -> None:
        self._document.edit("Reset what-if", self._document.project, changes=())

    def _rename(self) -> None:
        document = self._document
        old = self._document.scenario
        if (new := ask_scenario_name(document.project, self, "Rename scenario", old, own=old)) not in ("", old):
            hand_over(document, document.plans_of(old).values(), new)
            document.edit(f"Rename scenario {old}", rename_key(document.project, "scenarios", old, new), new)

    def _duplicate(self) -> None:
        document = self._document
        old = self._document.scenario
        if new := ask_scenario_name(document.project, self, "Duplicate scenario", f"{old} copy"):
            hand_over(document, document.plans_of(old).values(), new)
            project = with_scenario(document.project, new, scenario_changes(document.project, old))
            document.edit(f"Duplicate scenario {old}", project, new)

    def _delete(self) -> None:
        project = self._document.project
        name = self._document.scenario
        for table in ("scenarios", "probabilities"):
            project = without_rows(project, table, np.flatnonzero(project.cells(table, "scenario") == name).tolist())
        self._document.edit(f"Delete scenario {name}", project, BASE_SCENARIO)
