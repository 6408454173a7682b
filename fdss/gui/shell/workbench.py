"""The open project on screen: tables to the left, views in the centre, Solve and what-if to the right."""

from PySide6.QtCore import QByteArray, QSettings, Qt, QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from fdss.gui.common.guard import guarded
from fdss.gui.common.widgets import Card, Lazy, Text, button, column, holding, row
from fdss.gui.state.document import Document
from fdss.gui.state.history import State
from fdss.gui.tables.navigator import Navigator
from fdss.gui.tables.page import TablePage
from fdss.gui.tables.problems import Checker, ProblemList
from fdss.gui.whatif.changes import abridged, what_if_in_words
from fdss.gui.whatif.panel import WhatIfPanel

TABS = ("Map", "Table", "Results", "Compare")
_BUILD_PAUSE_MS = 30
_LEAST_TAB_HEIGHT = 300
_LEAST_CENTRE_WIDTH = 480  # So that all three panels fit a full-HD screen at 200%.
_WIDTH_FOR_THREE_PANELS = 1100


class Notice(Card):
    """A message above the views that stays until it is dismissed or no longer holds."""

    def __init__(self) -> None:
        self.message = Text(wrap=True)
        layout = row(self.message, button("Dismiss", self.hide), margin=6)
        layout.setStretchFactor(self.message, 1)
        super().__init__(layout, "bad_fill")
        self.hide()

    def say(self, message: str) -> None:
        self.message.setText(message)
        self.show()


class WhatIfNotice(Notice):
    """Says what an edit has taken out of the what-if. It outlasts further edits, but not the undoing of that one."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._steps = document.undo_stack
        self._step = 0
        document.what_if_cut.connect(self._tell)
        document.opened.connect(self.hide)
        self._steps.indexChanged.connect(self._follow_undo)

    def _tell(self, lost: State) -> None:
        self._step = self._steps.index()
        lines = "; ".join(abridged(what_if_in_words(lost)))
        self.say(f"Taken out of your what-if, as the tables no longer have it: {lines}. Undo brings it back.")

    def _follow_undo(self, step: int) -> None:
        if step < self._step:
            self.hide()


@guarded
class Workbench(QWidget):
    """An open project's tables, map, results and what-if panel."""

    def __init__(self, document: Document, checker: Checker) -> None:
        super().__init__()
        self._document = document
        self._wants_navigator = True
        self.navigator = Navigator(document, checker)
        self.table_page = TablePage(document, checker)
        self.problems = ProblemList(document, checker)
        self.notice = Notice()
        self.what_if_notice = WhatIfNotice(document)
        self.cards = Lazy(self._cards)
        self.map = Lazy(self._map)
        self.results = Lazy(self._results)
        self.compare = Lazy(self._compare)
        self.panel = WhatIfPanel(document)
        self.tabs = QTabWidget()
        self.tabs.setMinimumHeight(_LEAST_TAB_HEIGHT)  # Or a page out of sight could push the window off the screen.
        for title, page in zip(TABS, (self.map, self.table_page, self.results, self.compare), strict=True):
            self.tabs.addTab(page, title)
        centre = column(self.cards, self.notice, self.what_if_notice, self.tabs)
        centre.setStretchFactor(self.tabs, 1)
        views = holding(centre)
        self._down = _splitter(Qt.Orientation.Vertical, [views, self.problems], [560, 130], stretching=0)
        for part in (views, self.tabs, self.cards):
            part.setMinimumWidth(_LEAST_CENTRE_WIDTH)
        self._across = _splitter(
            Qt.Orientation.Horizontal, [self.navigator, self._down, self.panel], [172, 860, 312], 1
        )
        self.setLayout(row(self._across, margin=6))
        self.problems.hide()

        # The window comes up before its charts are imported. They follow one by one, so that none holds up a solve.
        self._unbuilt = [self.map, self.cards, self.results, self.compare]
        for view in self._unbuilt:
            view.build_when_shown = False
        self._building = QTimer(self, singleShot=True, interval=_BUILD_PAUSE_MS)
        self._building.timeout.connect(self._build_next)

        self.navigator.chosen.connect(document.go_to)
        self.tabs.currentChanged.connect(self._follow_tab)
        document.cell_requested.connect(self._go_to)
        document.selection_changed.connect(self._follow_selection)
        document.project_changed.connect(self.notice.hide)
        document.opened.connect(self._start_over)

    @property
    def views_built(self) -> bool:
        return not self._unbuilt

    def build_views(self) -> None:
        if self._unbuilt and not self._building.isActive():
            self._building.start()

    def stop_building(self) -> None:
        self._building.stop()
        self._unbuilt = []

    def show_tab(self, title: str) -> None:
        self.tabs.setCurrentIndex(TABS.index(title))

    def show_navigator(self, wanted: bool) -> None:
        self._wants_navigator = wanted
        self._place_navigator()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._place_navigator()

    def _place_navigator(self) -> None:
        """In a narrow window, the map and the results need the room of the list of tables."""
        has_room = self.width() >= _WIDTH_FOR_THREE_PANELS or self.tabs.currentWidget() is self.table_page
        self.navigator.setVisible(self._wants_navigator and has_room)

    def save_layout(self, settings: QSettings) -> None:
        for name, splitter in (("across", self._across), ("down", self._down)):
            settings.setValue(name, splitter.saveState())

    def restore_layout(self, settings: QSettings) -> None:
        for name, splitter in (("across", self._across), ("down", self._down)):
            if isinstance(state := settings.value(name), QByteArray):
                splitter.restoreState(state)

    def _build_next(self) -> None:
        self._unbuilt.pop(0).view()
        self.build_views()

    def _start_over(self) -> None:
        self.problems.hide()
        self.show_tab("Map")
        self._follow_tab()

    def _go_to(self, table: str, position: int | None, column_name: str | None) -> None:
        self.tabs.setCurrentWidget(self.table_page)
        self.table_page.go_to(table, position, column_name)
        self.navigator.mark(table)

    def _follow_tab(self) -> None:
        self.table_page.grid.commit()
        self._place_navigator()
        self.navigator.mark(self.table_page.table if self.tabs.currentWidget() is self.table_page else None)

    def _follow_selection(self) -> None:
        """What is picked on the map is there when the user turns to the Table tab."""
        table, keys = self._document.selection
        if keys and table != self.table_page.table and self.tabs.currentWidget() is self.map:
            self.table_page.show_table(table)

    def _cards(self) -> QWidget:
        from fdss.gui.results.cards import HeadlineCards

        return HeadlineCards(self._document)

    def _map(self) -> QWidget:
        from fdss.gui.map.view import MapView

        return MapView(self._document)

    def _results(self) -> QWidget:
        from fdss.gui.results.view import ResultsView

        return ResultsView(self._document)

    def _compare(self) -> QWidget:
        from fdss.gui.compare.view import CompareView

        return CompareView(self._document)


def _splitter(direction: Qt.Orientation, parts: list[QWidget], sizes: list[int], stretching: int) -> QSplitter:
    splitter = QSplitter(direction, childrenCollapsible=False, handleWidth=7)
    for part in parts:
        splitter.addWidget(part)
    splitter.setStretchFactor(stretching, 1)
    splitter.setSizes(sizes)
    return splitter
