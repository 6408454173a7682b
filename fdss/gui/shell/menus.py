"""The menu bar. Every command has a place here, and so a way in from the keyboard."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, QSettings, Qt, QUrl
from PySide6.QtGui import QAction, QActionGroup, QDesktopServices, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QWidget

from fdss.gui.common import prompts, theme
from fdss.gui.common.folders import own_folder
from fdss.gui.common.widgets import action, menu_button, menu_text
from fdss.gui.dialogs.later_values import offer_later_values
from fdss.gui.dialogs.manual import Manual, show_about
from fdss.gui.dialogs.mill_costs import CapacityOptionsDialog, OperatingCostsDialog
from fdss.gui.mills import commands
from fdss.gui.shell.exports import Exports
from fdss.gui.shell.project_files import ProjectFiles
from fdss.gui.shell.status_bar import StatusBar
from fdss.gui.shell.workbench import TABS, Workbench
from fdss.gui.state.document import Document
from fdss.locations import sample_projects
from fdss.project.examples import tables_with_examples

_KEYS = QKeySequence.StandardKey
_LOOKS = {"system": "As the &system", "light": "&Light", "dark": "&Dark"}


def chosen_look() -> str:
    return str(QSettings().value("look", "system"))


class Menus(QObject):
    """The main window's menus and their shortcuts."""

    def __init__(
        self,
        window: QMainWindow,
        document: Document,
        workbench: Workbench,
        files: ProjectFiles,
        exports: Exports,
        status: StatusBar,
    ) -> None:
        super().__init__(window)
        self._window = window
        self._document = document
        self._bench = workbench
        self._files = files
        self._exports = exports
        self._status = status
        self._needing_project: list[QAction] = []
        self.manual: Manual | None = None
        for build in (self._file_menu, self._edit_menu, self._plan_menu, self._view_menu, self._help_menu):
            build()
        for each in self._needing_project:
            each.setEnabled(False)
        document.opened.connect(self._enable)

    def show_help(self, page: str | None = None) -> None:
        self.manual = self.manual or Manual(self._window)
        if page:
            self.manual.open_page(page)
        self.manual.show()
        self.manual.raise_()
        self.manual.activateWindow()

    def close_help(self) -> None:
        if self.manual:
            self.manual.close()

    def toggle_problems(self) -> None:
        problems = self._bench.problems
        problems.setVisible(problems.isHidden())
        problems.setFocus()

    def _enable(self) -> None:
        for each in self._needing_project:
            each.setEnabled(True)

    def _with_project(self, *actions: QAction) -> list[QAction]:
        self._needing_project += actions
        return list(actions)

    def _file_menu(self) -> None:
        files = self._files
        exports = self._exports
        self._recent, samples, export = (QMenu(t, self._window) for t in ("Open &recent", "Open sa&mple", "&Export"))
        for title, path in sample_projects().items():
            samples.addAction(action(self, menu_text(title), partial(files.open, path, sample=True)))
        samples.addAction(action(self, "Valley inventory…", files.import_sample))
        _fill(export, *exports.groups)
        self._with_project(export.menuAction(), *exports.groups[1], *exports.groups[2])
        self._bench.tabs.setCornerWidget(menu_button("Export files", export), Qt.Corner.TopRightCorner)
        _fill(
            self._window.menuBar().addMenu("&File"),
            [
                action(self, "&New", files.new, _KEYS.New),
                action(self, "New from an in&ventory…", partial(files.import_file, as_new=True)),
                action(self, "New simu&lated forest…", files.new_simulated),
            ],
            [
                action(self, "&Open…", files.choose_and_open, _KEYS.Open),
                action(self, "Open CSV &folder…", files.choose_and_open_folder),
                self._recent.menuAction(),
                samples.menuAction(),
            ],
            self._with_project(
                action(self, "&Save", files.save, _KEYS.Save), action(self, "Save &as…", files.save_as, "Ctrl+Shift+S")
            ),
            [
                action(self, "&Import stands, sites, roads…", files.import_file, "Ctrl+I"),
                export.menuAction(),
                exports.template_action,
            ],
            [action(self, "&Quit", self._window.close, "Ctrl+Q")],
        )
        files.recent_changed.connect(self._list_recent)
        self._list_recent()

    def _list_recent(self) -> None:
        files = self._files
        for old in self._recent.actions():
            self._recent.removeAction(old)
            old.deleteLater()  # Not at once: it may be the one that is running.
        for path in files.recent:
            self._recent.addAction(action(self, menu_text(str(path)), partial(files.open, path)))
        self._recent.setEnabled(bool(files.recent))

    def _edit_menu(self) -> None:
        stack = self._document.undo_stack
        page = self._bench.table_page
        undo = stack.createUndoAction(self, "&Undo")
        redo = stack.createRedoAction(self, "&Redo")
        tell = self._status.tell  # The edit may be in a table that is not in view.
        undo.triggered.connect(lambda: tell(f"Undone: {stack.redoText().replace('&&', '&')}."))
        redo.triggered.connect(lambda: tell(f"Redone: {stack.undoText().replace('&&', '&')}."))
        undo.setShortcuts(_KEYS.Undo)
        redo.setShortcuts(QKeySequence.listFromString("Ctrl+Y; Ctrl+Shift+Z"))
        menu = self._window.menuBar().addMenu("&Edit")
        examples = action(
            self, "Remove the e&xamples…", partial(commands.remove_examples, self._window, self._document)
        )
        helpers = self._with_project(
            action(self, "&Yield curve from figures…", self._type_curve),
            action(self, "Add a tr&eatment…", self._add_treatment),
            action(self, "&Mill types…", partial(commands.edit_mill_types, self._window, self._document, 0)),
            examples,
            action(self, "Capacity &options from a known mill…", partial(self._mill_costs, CapacityOptionsDialog)),
            action(self, "Operating costs from a &known mill…", partial(self._mill_costs, OperatingCostsDialog)),
            action(self, "Value &later harvests…", partial(offer_later_values, self._document, self._window)),
        )

        def fill() -> None:
            grid = page.grid
            clipboard = [grid.cut_action, grid.copy_action, grid.copy_headed_action, grid.paste_action]
            rows = [page.add_row_action, page.delete_rows_action, page.add_column_action, page.find_action]
            examples.setVisible(bool(tables_with_examples(self._document.project)))
            for each in menu.actions():
                menu.removeAction(each)
            _fill(menu, [undo, redo], *([[*clipboard, grid.clear_action], rows] if page.isVisible() else []), helpers)

        fill()
        menu.aboutToShow.connect(fill)
        self._bench.tabs.currentChanged.connect(fill)

    def _mill_costs(self, kind: type[CapacityOptionsDialog | OperatingCostsDialog]) -> None:
        document = self._document
        document.committing.emit()
        if not document.project.row_count("mill_types"):
            prompts.warn(self._window, "There are no mill types yet.", "Add one to the table Mill types first.")
            return
        dialog = kind(document.project, self._window)
        if prompts.accepted(dialog):
            document.edit(dialog.windowTitle(), dialog.project)
            document.go_to(dialog.table)

    def _add_treatment(self) -> None:
        from fdss.gui.dialogs.treatment import TreatmentDialog  # Its chart is slow to load.

        document = self._document
        document.committing.emit()
        dialog = TreatmentDialog(document.project, self._window)
        if prompts.accepted(dialog):
            document.edit(dialog.windowTitle(), dialog.project)
            document.go_to(dialog.table)

    def _type_curve(self) -> None:
        from fdss.gui.dialogs.typed_curve import TypedCurveDialog  # Its chart is slow to load.

        document = self._document
        document.committing.emit()
        dialog = TypedCurveDialog(document.project, self._window)
        if prompts.accepted(dialog):
            document.edit(dialog.windowTitle(), dialog.project)
            document.go_to("curves")

    def _plan_menu(self) -> None:
        solving = self._bench.panel.solve_bar
        scenarios = self._bench.panel.scenarios
        self._with_project(solving.solve_action, solving.options_action)
        self._with_project(scenarios.duplicate_action, scenarios.table_action)
        _fill(
            self._window.menuBar().addMenu("&Plan"),
            [solving.solve_action, solving.prove_action, solving.stop_action, solving.options_action],
            [scenarios.keep_action, scenarios.apply_action, scenarios.reset_action],
            scenarios.menu_actions,
        )

    def _view_menu(self) -> None:
        bench = self._bench
        tabs = [
            action(self, "&" + title, partial(self._show_tab, title), f"Ctrl+{number}")
            for number, title in enumerate(TABS, start=1)
        ]
        panels = [
            action(self, "&Problems", self.toggle_problems, "F8"),
            action(self, "Next pa&nel", self._focus_next_panel, "F6"),
            self._switch("&List of tables", bench.show_navigator),
            self._switch("&Solve and what-if panel", bench.panel.setVisible),
        ]
        looks = QMenu("&Appearance", self._window)
        group = QActionGroup(self)
        for mode, title in _LOOKS.items():
            look = group.addAction(action(self, title, partial(self._set_look, mode)))
            look.setCheckable(True)
            look.setChecked(mode == chosen_look())
        looks.addActions(group.actions())
        menu = self._window.menuBar().addMenu("&View")
        _fill(menu, self._with_project(*tabs), self._with_project(*panels), [looks.menuAction()])

    def _switch(self, title: str, show: Callable[[bool], None]) -> QAction:
        switch = QAction(title, self, checkable=True, checked=True)
        switch.toggled.connect(show)
        return switch

    def _show_tab(self, title: str) -> None:
        self._bench.show_tab(title)
        (self._bench.table_page.grid if title == "Table" else self._bench.tabs).setFocus()

    def _focus_next_panel(self) -> None:
        bench = self._bench
        focused = self._window.focusWidget()
        stops: list[tuple[QWidget, QWidget]] = [
            (bench.navigator, bench.navigator),
            (bench.tabs, bench.table_page.grid if bench.table_page.isVisible() else bench.tabs),
            (bench.problems, bench.problems),
            (bench.panel, bench.panel.solve_bar.solve_button),
        ]
        stops = [stop for stop in stops if stop[0].isVisible()]
        here = next((n for n, (panel, _) in enumerate(stops) if focused and panel.isAncestorOf(focused)), -1)
        stops[(here + 1) % len(stops)][1].setFocus(Qt.FocusReason.TabFocusReason)

    def _set_look(self, mode: str) -> None:
        QSettings().setValue("look", mode)
        theme.apply(mode)

    def _help_menu(self) -> None:
        _fill(
            self._window.menuBar().addMenu("&Help"),
            [
                action(self, "&Manual", self.show_help, "F1"),
                action(self, "The &window and its keys", partial(self.show_help, "window.md")),
            ],
            [
                action(self, "Show the &log folder", self._show_logs),
                action(self, "&About fdss", partial(show_about, self._window)),
            ],
        )

    def _show_logs(self) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(own_folder("logs")))


def _fill(menu: QMenu, *groups: list[QAction]) -> None:
    for position, group in enumerate(groups):
        if position:
            menu.addSeparator()
        menu.addActions(group)
