"""The list of the project's tables, by group. Each keeps its place; optional ones are grey until they are used."""

from collections import Counter

from PySide6.QtCore import QEvent, QSize, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from fdss.gui.common.guard import guarded
from fdss.gui.common.theme import scaled, tones
from fdss.gui.common.widgets import tooltip
from fdss.gui.state.document import Document
from fdss.gui.tables.problems import Checker
from fdss.project.project import Project
from fdss.project.scenarios import scenario_names
from fdss.project.schema import GROUPS, table_schema

_NEEDED = ("stands", "regions", "curves", "yields", "wood_types", "log_types", "settings")
_NEEDED_BY_MILLS = ("sites", "mill_types", "capacity_options", "mill_inputs", "products")
_KEPT_BY_FDSS = ("simulation", "import_mappings", "roads", "road_network")  # Listed last, if they have rows.
_OTHER = "Other"
_TABLE = Qt.ItemDataRole.UserRole


@guarded
class Navigator(QTreeWidget):
    """The tables by group, with their counts of rows or of errors."""

    chosen = Signal(str)

    def __init__(self, document: Document, checker: Checker) -> None:
        super().__init__()
        self._document, self._checker = document, checker
        self._items: dict[str, QTreeWidgetItem] = {}
        self._listed: list[str] = []
        self.setAccessibleName("Tables")
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * 18)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setColumnCount(2)
        self.setHeaderHidden(True)
        self.setRootIsDecorated(False)
        self.setIndentation(10)
        self.header().setStretchLastSection(False)
        self.header().setMinimumSectionSize(10)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.setItemsExpandable(False)
        self.itemClicked.connect(self._open)
        self.itemActivated.connect(self._open)
        document.project_changed.connect(self._refresh)
        checker.changed.connect(self._refresh)
        self._refresh()

    def item_of(self, table: str) -> QTreeWidgetItem:
        return self._items[table]

    def mark(self, table: str | None) -> None:
        """Highlight the table that is in front, if any."""
        if table in self._items:
            self.setCurrentItem(self._items[table])
        else:
            self.clearSelection()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._refresh()
        super().changeEvent(event)

    def _open(self, item: QTreeWidgetItem) -> None:
        if table := item.data(0, _TABLE):
            self.chosen.emit(table)

    def _refresh(self) -> None:
        project, look = self._document.project, tones()
        listed = [name for name in project.table_names if name not in _KEPT_BY_FDSS or project.row_count(name)]
        if listed != self._listed:
            self._rebuild(listed)
        errors = Counter(problem.table for problem in self._checker.problems if problem.severity == "error")
        for name, item in self._items.items():
            rows = len(scenario_names(project)) - 1 if name == "scenarios" else project.row_count(name)
            count = f"{rows:,}" if rows and name != "settings" else ""
            item.setText(1, f"⚠ {errors[name]:,}" if errors[name] else count)
            item.setFirstColumnSpanned(not item.text(1))
            is_used = name in _needed(project) or project.row_count(name)
            item.setForeground(0, QColor(look.bad if errors[name] else look.text if is_used else look.muted))
            item.setForeground(1, QColor(look.bad if errors[name] else look.muted))

    def _rebuild(self, listed: list[str]) -> None:
        marked = next((item.data(0, _TABLE) for item in self.selectedItems()), None)
        self._listed = listed
        self._items = {}
        self.clear()
        height = self.fontMetrics().height()
        for group in (*GROUPS, _OTHER):
            names = [name for name in listed if _group_of(name) == group]
            if not names:
                continue
            heading = QTreeWidgetItem(self, [group])
            heading.setFlags(Qt.ItemFlag.ItemIsEnabled)
            heading.setFont(0, scaled(self.font(), 1.0, bold=True))
            heading.setSizeHint(0, QSize(0, height + 9))
            heading.setExpanded(True)
            for name in names:
                item = self._items[name] = QTreeWidgetItem(heading, [table_schema(name).title])
                item.setData(0, _TABLE, name)
                item.setSizeHint(0, QSize(0, height + 5))
                item.setToolTip(0, tooltip(table_schema(name).meaning))
                item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.mark(marked)


def _group_of(table: str) -> str:
    return _OTHER if table in _KEPT_BY_FDSS else table_schema(table).group


def _needed(project: Project) -> tuple[str, ...]:
    """Until wood earns anything, both ways to make it do so are shown."""
    if not project.has_money:
        return *_NEEDED, *_NEEDED_BY_MILLS, "log_markets"
    return _NEEDED + _NEEDED_BY_MILLS if project.row_count("mill_types") else _NEEDED
