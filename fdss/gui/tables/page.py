"""The Table tab: one table, with its tools."""

from functools import partial

import numpy as np
from PySide6.QtCore import QItemSelection, QItemSelectionModel, QModelIndex, QPoint, Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QHeaderView, QLineEdit, QMenu, QSplitter, QStackedWidget, QWidget

from fdss.gui.common import prompts
from fdss.gui.common.widgets import STRETCH, Elided, Lazy, Text, action, button, column, holding, row, tooltip
from fdss.gui.dialogs.confirm_delete import OWNERS, ask_to_delete_with_rows, may_delete
from fdss.gui.mills import commands
from fdss.gui.state.document import Document
from fdss.gui.tables.grid import TableView
from fdss.gui.tables.problems import Checker
from fdss.gui.tables.row_order import FILTER_HELP
from fdss.gui.tables.settings_model import VALUE, SettingsModel
from fdss.gui.tables.table_model import TableModel
from fdss.project.examples import example_rows
from fdss.project.mill_type_edits import MILL_TYPE_TABLES
from fdss.project.scenarios import scenario_changes
from fdss.project.schema import VOLUME_TABLES, table_schema
from fdss.results.formatting import counted
from fdss.results.words import listed

_CHARTED = ("stands", "curves", "yields")
_MAPPED = ("stands", "regions", "sites", "curves")  # Tables whose selection other views follow.
_NO_ROWS = "No rows yet. Press Add row, paste rows from Excel, or use File > Import."
_ADVICE_WHEN_EMPTY = {
    "treatments": "No rows yet. For a thinning, planting or a selection system, use Edit > Add a treatment.",
    "distances": "No rows, so hauls go by the straight line. To use real roads, give their lines to File > Import.",
}
_COLUMN_WIDTHS = (64, 240)
_OUTLINE_WIDTH = 90


class TablePage(QWidget):
    def __init__(self, document: Document, checker: Checker) -> None:
        super().__init__()
        self._document = document
        self.table = "stands"
        self.model = TableModel(document, checker, self.table)
        self.table_grid, self.settings_grid = TableView(self.model), TableView(SettingsModel(document, checker))
        self._selecting = False
        self._title, self._meaning = Text(size=1.2, bold=True), Elided(tone="muted")
        self._hint, self._count = Elided(tone="muted"), Text(tone="muted")
        self.note = Text(tone="warning", wrap=True)
        self.charts = Lazy(self._forest_charts)
        self._grids = QStackedWidget()
        self._grids.addWidget(self.table_grid)
        self._grids.addWidget(self.settings_grid)
        self._split = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self._split.addWidget(self._grids)
        self._split.addWidget(self.charts)
        self._build_tools()
        self._set_up_headers()
        tools = row(self.filter, *self._row_buttons, STRETCH, self.charts_button)
        tools.setStretchFactor(self.filter, 10)
        layout = column(
            row(self._title, self._meaning, STRETCH, row(*self._mill_buttons), spacing=10),
            tools,
            self._examples,
            self.note,
            self._split,
            row(self._hint, STRETCH, self._count),
            margin=8,
        )
        layout.setStretchFactor(self._split, 1)
        self.setLayout(layout)
        self.model.modelReset.connect(self._after_reset)
        self.table_grid.selectionModel().selectionChanged.connect(self._share_selection)
        self.table_grid.selectionModel().currentChanged.connect(self._explain_cell)
        for grid in (self.table_grid, self.settings_grid):
            grid.source.refused.connect(self._warn, Qt.ConnectionType.QueuedConnection)
        document.project_changed.connect(self._describe)
        document.selection_changed.connect(self._follow_selection)
        document.opened.connect(self._start_over)
        self.show_table(self.table)

    @property
    def grid(self) -> TableView:
        return self.settings_grid if self.table == "settings" else self.table_grid

    def show_table(self, table: str) -> None:
        self.grid.commit()
        self.table = table
        self._grids.setCurrentWidget(self.grid)
        for tool in (self.filter, *self._row_buttons):
            tool.setVisible(table != "settings")
        self.charts_button.setVisible(table in _CHARTED)
        for tool in self._mill_buttons:
            tool.setVisible(table in MILL_TYPE_TABLES)
        self._show_charts()
        self._clear_filter()
        if table != "settings":
            self.table_grid.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
            self.model.show_table(table)
            self._fit_columns()
            self.table_grid.scrollToTop()
        self._describe()
        self._follow_selection()

    def go_to(self, table: str, position: int | None, column_name: str | None) -> None:
        if table != self.table:
            self.show_table(table)
        if position is not None or column_name is not None:
            self._clear_filter()
            self._make_current(self.grid.source.locate(position, column_name))

    def _build_tools(self) -> None:
        self.filter = QLineEdit(placeholderText="Filter rows", clearButtonEnabled=True)
        self.filter.setToolTip(tooltip(FILTER_HELP))
        self.filter.setAccessibleName("Filter rows")
        self.filter.setMaximumWidth(230)
        self._typing = QTimer(self, singleShot=True, interval=200)
        self._typing.timeout.connect(self._apply_filter)
        self.filter.textChanged.connect(lambda: self._typing.start())
        self.filter.editingFinished.connect(self._apply_filter)  # At once, or the next keys would edit another row.
        self.add_row_action = action(self, "&Add row", self._add_row)
        self.add_row_action.setShortcuts(QKeySequence.listFromString("Ctrl+Return; Ctrl+Enter"))
        self.delete_rows_action = action(self, "&Delete rows", self._delete_rows, "Ctrl+-")
        self.add_column_action = action(self, "Add col&umn…", self._add_column)
        self.find_action = action(self, "&Filter rows", self.filter.setFocus, QKeySequence.StandardKey.Find)
        self.addActions([self.add_row_action, self.delete_rows_action, self.find_action])
        self.table_grid.addActions([self.add_row_action, self.delete_rows_action])
        self.settings_grid.addAction(self.delete_rows_action)
        self._row_buttons = [
            button(each.text().replace("&", ""), each.trigger)
            for each in (self.add_row_action, self.delete_rows_action, self.add_column_action)
        ]
        self.charts_button = button("Charts", self._show_charts, "Yield curves and the forest's make-up")
        self.charts_button.setCheckable(True)
        self._mill_buttons = [
            button("New mill type…", partial(commands.edit_mill_types, self, self._document, None)),
            button("Edit in a form…", self._edit_mill_type, "A mill type's inputs, products, sizes and costs together"),
        ]
        warning = Text("Rows whose note says Example are invented.", "warning")
        removing = button("Remove the examples…", partial(commands.remove_examples, self, self._document))
        self._examples = holding(row(warning, removing, STRETCH))

    def _edit_mill_type(self) -> None:
        """The one that the current row belongs to."""
        current = self.table_grid.currentIndex()
        names = self._document.project.keys("mill_types")
        name = None
        if current.isValid() and "mill_type" in self.model.names:
            name = self.model.cell(current.row(), self.model.names.index("mill_type"))
        commands.edit_mill_types(self, self._document, names.index(name) if name in names else 0)

    def _set_up_headers(self) -> None:
        self.table_grid.setAccessibleName("Table")
        header = self.table_grid.horizontalHeader()
        header.setSortIndicatorShown(True)
        header.setSortIndicatorClearable(True)
        header.sortIndicatorChanged.connect(self._sort)
        header.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        header.customContextMenuRequested.connect(self._column_menu)
        grid = self.settings_grid
        grid.setAccessibleName("Settings")
        grid.setWordWrap(True)
        grid.verticalHeader().hide()
        grid.verticalHeader().setMinimumSectionSize(grid.verticalHeader().defaultSectionSize())
        grid.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        grid.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        grid.horizontalHeader().setSectionResizeMode(VALUE, QHeaderView.ResizeMode.Interactive)
        grid.horizontalHeader().setStretchLastSection(True)
        grid.setColumnWidth(VALUE, 190)

    def _forest_charts(self) -> QWidget:
        from fdss.gui.pages.inventory_charts import ForestCharts

        return ForestCharts(self._document)

    def _show_charts(self) -> None:
        was_hidden = self.charts.isHidden()
        self.charts.setVisible(self.table in _CHARTED and self.charts_button.isChecked())
        if not self.charts.isHidden():
            self.charts.view().show_table(self.table)
        if was_hidden:
            self._split.setSizes([400, 600])

    def _start_over(self) -> None:
        self.table = "stands"
        self.show_table(self.table)

    def _apply_filter(self) -> None:
        self._typing.stop()
        self.table_grid.commit()  # Showing other rows closes the editor.
        self.model.filter_by(self.filter.text())

    def _clear_filter(self) -> None:
        self.filter.clear()
        self._typing.stop()
        self.model.filter_by("")

    def _warn(self, message: str) -> None:
        prompts.warn(self, message)

    def _fit_columns(self) -> None:
        grid = self.table_grid
        for position in range(self.model.columnCount()):
            heading = grid.fontMetrics().size(0, self.model.headerData(position, Qt.Orientation.Horizontal))
            sample = grid.fontMetrics().horizontalAdvance(self.model.sample_text(position))
            width = max(heading.width() + 26, grid.sizeHintForColumn(position) + 12, sample + 12)
            is_outline = self.model.declared(0, position).kind == "geometry"
            grid.setColumnWidth(position, _OUTLINE_WIDTH if is_outline else int(np.clip(width, *_COLUMN_WIDTHS)))

    def _after_reset(self) -> None:
        if self.table != "settings":
            self.table = self.model.table
        self._describe()

    def _describe(self) -> None:
        document, schema = self._document, table_schema(self.table)
        if self.table not in document.project.table_names:
            return
        self._title.setText(schema.title)
        self._meaning.setText(schema.meaning)
        total, shown = document.project.row_count(self.table), self.model.rowCount()
        self._count.setText(
            "" if self.table == "settings" else f"{shown:,} of " * (shown != total) + counted(total, "row")
        )
        advice = _ADVICE_WHEN_EMPTY.get(self.table, _NO_ROWS)
        self.table_grid.when_empty = "No row passes the filter." if total else advice
        sources = {
            f"the scenario {document.scenario}": scenario_changes(document.project, document.scenario),
            "your what-if": document.changes,
        }
        changers = [name for name, changes in sources.items() if any(each.table == self.table for each in changes)]
        self.note.setText(f"These are the base values. The plan uses them as changed by {listed(changers)}.")
        self.note.setVisible(bool(changers))
        self._examples.setVisible(bool(example_rows(document.project, self.table).any()))
        self._explain_cell()

    def _explain_cell(self) -> None:
        current = self.table_grid.currentIndex()
        if self.table == "settings":
            self._hint.setText("Changing a unit renames it; no number is converted.")
        elif current.isValid():
            self._hint.setText(self.model.describe(current.column()))
        else:
            self._hint.setText("Click a cell to see what its column means. Grey values are defaults.")

    def _make_current(self, index: QModelIndex) -> None:
        self.grid.setCurrentIndex(index)
        self.grid.scrollTo(index, TableView.ScrollHint.PositionAtCenter)
        self.grid.setFocus()

    def _sort(self, section: int, order: Qt.SortOrder) -> None:
        self.table_grid.commit()
        name = self.model.names[section] if 0 <= section < len(self.model.names) else None
        self.model.sort_by(name, order == Qt.SortOrder.DescendingOrder)

    def _add_row(self) -> None:
        if self.table != "settings":
            self.grid.commit()
            self.model.add_row()
            self._make_current(self.model.index(self.model.rowCount() - 1, 0))

    def _delete_rows(self) -> None:
        self.grid.commit()
        rows, left = self.grid.selected_rows(), self.grid.currentIndex().column()
        if rows and self._ask_and_delete(rows):
            self._make_current(self.grid.source.index(min(rows[0], self.grid.source.rowCount() - 1), left))

    def _ask_and_delete(self, rows: list[int]) -> bool:
        project = self._document.project
        if self.table in OWNERS:
            remaining = ask_to_delete_with_rows(self, project, self.table, self.model.positions[rows].tolist())
            if remaining:
                self._document.edit(f"Delete {counted(len(rows), 'row')}", remaining)
            return remaining is not None
        keys = (
            list(filter(None, self.model.keys_at(rows))) if self.table != "settings" and self.model.key_column else []
        )
        agreed = may_delete(self, project, self.table, keys)
        if agreed:
            self.grid.source.delete_rows(rows)
        return agreed

    def _add_column(self) -> None:
        self.grid.commit()
        project, suggestion = self._document.project, ""
        if self.table in VOLUME_TABLES:
            wanted = project.keys("wood_types") + project.keys("log_types")
            suggestion = next((name for name in wanted if name not in self.model.names), "")
        if self.table != "settings" and (name := prompts.ask_name(self, "Add column", "Name:", suggestion)):
            self.model.change_column(None, name)
            self._fit_columns()
            self._make_current(self.model.locate(None, name))

    def _column_menu(self, point: QPoint) -> None:
        self.table_grid.commit()
        header = self.table_grid.horizontalHeader()
        section, menu = header.logicalIndexAt(point), QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if section >= 0:
            name = self.model.names[section]
            menu.addAction("Select column", lambda: self.table_grid.selectColumn(section))
            if name not in self.model.schema.column_names:
                menu.addAction("Rename column…", lambda: self._rename_column(name))
                menu.addAction("Delete column", lambda: self.model.change_column(name, None))
        menu.addAction(self.add_column_action)
        menu.popup(header.mapToGlobal(point))

    def _rename_column(self, old: str) -> None:
        if (new := prompts.ask_name(self, "Rename column", "Name:", old)) not in ("", old):
            self.model.change_column(old, new)

    def _share_selection(self) -> None:
        if self.table in _MAPPED and not self._selecting:
            self._selecting = True
            self._document.select(self.table, self.model.keys_at(self.table_grid.selected_rows()))
            self._selecting = False

    def _follow_selection(self) -> None:
        if self._selecting or self.table not in _MAPPED:
            return
        rows, selection = self.model.rows_with(self._document.selected(self.table)), QItemSelection()
        for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(rows) else ():
            selection.select(
                self.model.index(int(run[0]), 0), self.model.index(int(run[-1]), len(self.model.names) - 1)
            )
        self._selecting = True
        self.table_grid.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._selecting = False
        if len(rows):
            self.table_grid.scrollTo(self.model.index(int(rows[0]), 0))
