"""The figures that would end a conflict, each with a button that enters it and solves again."""

from dataclasses import replace
from functools import partial

import pandas as pd
from PySide6.QtWidgets import QGridLayout, QWidget

from fdss.gui.common.widgets import Card, Text, button
from fdss.gui.state.document import Document
from fdss.project.cells import as_text
from fdss.project.scenarios import Change, apply_changes

_MOST_OFFERED = 4  # Others are told in the page's text.
_UNDO_TEXT = "Mend the conflict"


class MendOffers(Card):
    """A row for each mend, those that are known to give a plan first."""

    def __init__(self, document: Document) -> None:
        self._rows = QGridLayout()
        super().__init__(self._rows)
        self._rows.setColumnStretch(0, 1)
        self._document = document
        self._widgets: list[QWidget] = []
        self.messages: list[str] = []

    def offer(self, mends: pd.DataFrame) -> None:
        """Show the first few rows of a plan's table `mends`."""
        mends = mends.sort_values("gives_plan", ascending=False, kind="stable")
        mends = mends.drop_duplicates(["table", "row", "column"]).head(_MOST_OFFERED)
        if mends["message"].tolist() == self.messages:
            return
        self.messages = mends["message"].tolist()
        for widget in self._widgets:
            widget.hide()
            widget.deleteLater()
        self._widgets = []
        for place, mend in enumerate(mends.to_dict("records")):
            change = Change(mend["table"], mend["row"], mend["column"], set=as_text(mend["value"]))
            take = button("Change and solve", partial(self._take, change), "Enter this figure. Undo takes it back")
            take.setAccessibleDescription(mend["message"])
            for side, widget in enumerate((Text(mend["message"], wrap=True), take)):
                self._rows.addWidget(widget, place, side)
                self._widgets.append(widget)

    def _take(self, change: Change) -> None:
        """Into the tables; or as a what-if, where the scenario or the what-if would overwrite that cell."""
        document = self._document
        edited = apply_changes(document.project, [change])
        if replace(document.state, project=edited).effective == apply_changes(document.effective, [change]):
            document.edit(_UNDO_TEXT, edited)
        else:
            document.try_changes(_UNDO_TEXT, [change])
        document.solve()
