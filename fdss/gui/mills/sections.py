"""The lists of the mill form: a mill type's inputs, products, by-products and sizes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QToolButton, QWidget

from fdss.gui.common.widgets import STRETCH, Text, column, row, tool_button
from fdss.gui.mills.entries import CellBox, Slot
from fdss.project.mill_type_edits import RowEdit, positions_of
from fdss.project.project import Project
from fdss.project.schema import TABLES


@dataclass
class FormRow:
    """The boxes of one row of a table."""

    position: int | None  # None for a row that is new.
    boxes: list[CellBox]
    remover: QToolButton
    removed: bool = False

    @property
    def is_blank(self) -> bool:
        return self.removed or not any(box.line.text().strip() for box in self.boxes)


class Section(QWidget):
    """A mill type's rows of one table. There is always an empty row at the end, for the next one."""

    edited = Signal()

    def __init__(self, title: str, slots: Sequence[Slot], *tools: QWidget) -> None:
        super().__init__()
        self.title = title
        self.table = slots[0].table
        self.rows: list[FormRow] = []
        self._slots = slots
        self._project = Project()
        self._headings = [Text(tone="muted", size=0.92) for _ in slots]
        self._grid = QGridLayout()
        self._grid.setSpacing(3)
        for at, (slot, heading) in enumerate(zip(slots, self._headings, strict=True)):
            is_number = TABLES[slot.table].column(slot.column).is_numeric
            side = Qt.AlignmentFlag.AlignRight if is_number else Qt.AlignmentFlag.AlignLeft
            heading.setAlignment(side | Qt.AlignmentFlag.AlignBottom)
            heading.setContentsMargins(3, 0, 3, 0)
            self._grid.addWidget(heading, 0, at)
            self._grid.setColumnStretch(at, 3 if is_number or at else 5)
        self.setLayout(column(row(Text(title, bold=True), STRETCH, *tools), self._grid, spacing=2))

    @property
    def filled_rows(self) -> list[FormRow]:
        """In the order that they have in the edited table."""
        return [each for each in self.rows if not each.is_blank]

    def load(self, project: Project, mill_type: str) -> None:
        self._project = project
        for old in self.rows:
            for widget in (*old.boxes, old.remover):
                self._grid.removeWidget(widget)
                widget.hide()
                widget.deleteLater()
        self.rows = []
        for position in positions_of(project, self.table, mill_type):
            self._add_row(position)
        self._add_row(None)

    def name_units(self, in_words: Callable[[str], str]) -> None:
        for slot, heading in zip(self._slots, self._headings, strict=True):
            heading.setText(in_words(slot.title))

    def edits(self) -> Mapping[str, list[RowEdit]]:
        rows = [each for each in self.rows if each.position is not None or not each.is_blank]
        return {self.table: [RowEdit(each.position, _changes(each, self.table), each.is_blank) for each in rows]}

    def _add_row(self, position: int | None) -> None:
        boxes = [CellBox(slot, self._names(slot)) for slot in self._slots]
        added = FormRow(position, boxes, tool_button("×", "Remove this row"))
        added.remover.setAutoRaise(True)
        added.remover.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # From the keyboard, a row is removed by emptying it.
        added.remover.clicked.connect(partial(self._remove, added))
        previous = self.rows[-1].boxes[-1] if self.rows else None
        self.rows.append(added)
        for at, widget in enumerate((*boxes, added.remover)):
            self._grid.addWidget(widget, len(self.rows), at)
            widget.show()  # The layout would show it only after the keys that are waiting, so Tab would pass it over.
        for box in boxes:
            if position is not None and box.slot.table == self.table:
                box.load(self._project.cells(self.table, box.slot.column)[position])
            if previous:
                self.setTabOrder(previous, box)
            previous = box
            box.edited.connect(partial(self._follow_typing, added, box))
        added.remover.setEnabled(position is not None)
        self._follow_name(added)

    def _names(self, slot: Slot) -> list[str] | None:
        tables = TABLES[slot.table].column(slot.column).refers_to
        return [key for table in tables for key in self._project.keys(table) if key] if tables else None

    def _follow_name(self, named: FormRow) -> None:
        """The first box of a row has changed."""

    def _follow_typing(self, typed_in: FormRow, box: CellBox) -> None:
        typed_in.remover.setEnabled(True)
        if box is typed_in.boxes[0]:
            self._follow_name(typed_in)
        if typed_in is self.rows[-1]:
            self._add_row(None)
        self.edited.emit()

    def _remove(self, removed: FormRow) -> None:
        removed.removed = True
        for widget in (*removed.boxes, removed.remover):
            widget.hide()
        self.edited.emit()


class ByproductSection(Section):
    """Beside its share, each row has the by-product's own price and costs, which hold for every mill."""

    def edits(self) -> Mapping[str, list[RowEdit]]:
        known = self._project.keys("byproducts")
        edits = {}
        for each in self.filled_rows:
            name = str(each.boxes[0].cell)
            cells = _changes(each, "byproducts")
            if name in known:
                edits[name] = RowEdit(known.index(name), cells)
            elif name:
                edits[name] = RowEdit(None, {"byproduct": name} | cells)
        return {**super().edits(), "byproducts": list(edits.values())}

    def _follow_name(self, named: FormRow) -> None:
        known = self._project.keys("byproducts")
        name = str(named.boxes[0].cell)
        for box in named.boxes:
            if box.slot.table == "byproducts" and not box.is_changed:
                box.load(self._project.cells("byproducts", box.slot.column)[known.index(name)] if name in known else "")


def _changes(changed: FormRow, table: str) -> dict[str, float | str]:
    return {box.slot.column: box.cell for box in changed.boxes if box.slot.table == table and box.is_changed}
