"""The dialog in which mill types are added, changed and deleted."""

from itertools import count

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QComboBox, QDialog, QScrollArea, QWidget

from fdss.gui.common import prompts
from fdss.gui.common.cell_keys import ENTER_KEYS
from fdss.gui.common.guard import guarded
from fdss.gui.common.widgets import STRETCH, Text, button, column, ok_and_cancel, resize_within_screen, row
from fdss.gui.dialogs.confirm_delete import ask_to_delete_with_rows, ask_to_remove_examples
from fdss.gui.dialogs.mill_costs import CapacityOptionsDialog
from fdss.gui.mills.diagram import WoodDiagram
from fdss.gui.mills.form import MillTypeForm
from fdss.presentation.wood_paths import wood_paths
from fdss.project.examples import tables_with_examples
from fdss.project.project import Project
from fdss.results.words import listed

_SIZE = QSize(1280, 640)
_FORM_WIDTH_IN_DIGITS = 90
_LEAST_DIAGRAM = 220
_PAUSE_MS = 150
_NEW_NAME = "New mill"


@guarded
class MillTypesDialog(QDialog):
    """One mill type's form beside the diagram of them all. `project` holds the changes once it is accepted."""

    def __init__(self, project: Project, position: int | None, parent: QWidget) -> None:
        """Starts on the mill type at this position, or on a new one."""
        super().__init__(parent)
        self.setWindowTitle("Mill types")
        self.project = self._given = project
        self._position = 0
        self._before_new: Project | None = None  # What to go back to if the new mill type is left as it came.
        self.mill_types = QComboBox()
        self.mill_types.setMinimumWidth(200)
        self.mill_types.setAccessibleName("Mill type")
        self.form = MillTypeForm(self._derive_sizes)
        self.diagram = WoodDiagram()
        self.message = Text(wrap=True)
        self._examples = button("Remove the examples…", self._remove_examples)
        self._lay_out()
        self._typing = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._typing.timeout.connect(self._follow_form)
        self.form.edited.connect(self._typing.start)
        self.mill_types.activated.connect(self._turn_to)
        self.diagram.chosen.connect(lambda name: self._turn_to(self.mill_types.findText(name)))
        self._show(position)
        resize_within_screen(self, _SIZE)
        # On a narrow screen the diagram gives way first.
        needed = self.fontMetrics().horizontalAdvance("0") * _FORM_WIDTH_IN_DIGITS
        self._form_area.setMinimumWidth(min(needed, self.width() - _LEAST_DIAGRAM))

    def accept(self) -> None:
        if self._take_form():
            super().accept()

    def reject(self) -> None:
        is_changed = self.form.is_changed or (self._before_new or self.project) is not self._given
        answers = ["Discard", "Keep editing"]
        if not is_changed or prompts.ask(self, "Discard your changes to the mills?", "", answers) == "Discard":
            super().reject()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter moves on, as in a table. Closing a half-filled form by it would be a nuisance."""
        if event.key() in ENTER_KEYS and self.form.isAncestorOf(self.focusWidget()):
            self.focusNextChild()
        else:
            super().keyPressEvent(event)

    def _lay_out(self) -> None:
        self._form_area = _scrolling(self.form)
        tools = [button("&New mill type", self._add), button("&Delete…", self._delete)]
        body = row(self._form_area, _scrolling(self.diagram))
        body.setStretch(0, 15)
        body.setStretch(1, 8)
        foot = row(self.message, ok_and_cancel(self))
        foot.setStretchFactor(self.message, 1)
        layout = column(row(Text("Mill type"), self.mill_types, *tools, STRETCH, self._examples), body, foot, margin=10)
        layout.setStretchFactor(body, 1)
        self.setLayout(layout)

    def _show(self, position: int | None) -> None:
        self._before_new = None
        if position is None or not self.project.row_count("mill_types"):
            self._before_new = self.project
            taken = self.project.keys("mill_types")
            name = next(name for n in count(1) if (name := f"{_NEW_NAME} {n}".removesuffix(" 1")) not in taken)
            unit = self.project.settings.volume_unit
            self.project = self.project.with_rows("mill_types", [{"mill_type": name, "unit": unit}])
            position = len(taken)
        self._position = min(position, self.project.row_count("mill_types") - 1)
        self.mill_types.clear()
        self.mill_types.addItems(self.project.keys("mill_types"))
        self.mill_types.setCurrentIndex(self._position)
        self._examples.setVisible(bool(tables_with_examples(self.project)))
        self.form.load(self.project, self._position)
        self._follow_form()
        name_box = self.form.own["mill_type"]
        name_box.setFocus()
        if self._before_new:
            name_box.line.selectAll()

    def _follow_form(self) -> None:
        """What is merely not filled in yet is marked only when the user tries to leave."""
        project, faults = self.form.outcome()
        name = project.keys("mill_types")[self._position]
        paths = wood_paths(project)
        self.mill_types.setItemText(self._position, name)
        self.diagram.show_paths(paths, name)
        wrong = [fault for fault in faults if not fault.is_missing]
        self.form.mark(wrong)
        if wrong:
            self._say(wrong[0].message, "bad")
        elif paths.stuck:
            ways = "Let a mill take it in, sell it or give it a disposal cost; for logs, in Log markets or Log types."
            self._say(f"Nowhere to go: {listed(paths.stuck)}. {ways}", "bad")
        elif not project.row_count("sites"):
            self._say("A mill also needs a place to stand: afterwards, use Add site on the map.", "warning")
        else:
            self._say("Point at a box to see its meaning. A by-product's price and costs hold for every mill.")

    def _say(self, message: str, tone: str = "muted") -> None:
        self.message.setText(message)
        self.message.set_tone(tone)

    def _take_form(self) -> bool:
        """False, with the reason shown, while a box is at fault."""
        self._typing.stop()
        if not self.form.is_changed:
            self.project = self._before_new or self.project
            return True
        project, faults = self.form.outcome()
        if faults:
            self.form.mark(faults)
            self._say(faults[0].message, "bad")
            faults[0].box.setFocus()
            self._form_area.ensureWidgetVisible(faults[0].box)
            return False
        self.project = project
        return True

    def _turn_to(self, position: int) -> None:
        if position != self._position and self._take_form():
            self._show(position)
        self.mill_types.setCurrentIndex(self._position)

    def _add(self) -> None:
        if self._take_form():
            self._show(None)

    def _delete(self) -> None:
        if remaining := ask_to_delete_with_rows(self, self.project, "mill_types", [self._position]):
            self.project = remaining
            self._show(self._position)

    def _remove_examples(self) -> None:
        was_new = self._before_new is not None and not self.form.is_changed
        name = str(self.form.own["mill_type"].cell)
        if self._take_form():
            self.project = ask_to_remove_examples(self, self.project) or self.project
            names = self.project.keys("mill_types")
            self._show(None if was_new else names.index(name) if name in names else 0)

    def _derive_sizes(self) -> None:
        if self.form.is_changed and not self._take_form():
            return
        dialog = CapacityOptionsDialog(self.project, self)
        dialog.mill_type.setCurrentIndex(self._position)
        dialog.mill_type.setEnabled(False)
        is_derived = prompts.accepted(dialog)
        if is_derived:
            self.project = dialog.project
        if is_derived or self.form.is_changed:
            self._show(self._position)


def _scrolling(widget: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(widget)
    return area
