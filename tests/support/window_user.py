"""Works the main window as a person does: through its menus, buttons, keys and dialogs."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QInputDialog, QLabel, QMessageBox

from tests.support.drawn import submenu
from tests.support.patience import PATIENCE_MS


class User:
    def __init__(self, window, qtbot, monkeypatch):
        self.window, self.document, self.bench = window, window.document, window.workbench
        self.page, self.panel = self.bench.table_page, self.bench.panel
        self.read, self.unexpected = [], []  # The text of the dialogs that came up.
        self._qtbot, self._monkeypatch, self._replies = qtbot, monkeypatch, []
        self._watch = QTimer(interval=5)
        self._watch.timeout.connect(self._reply)
        self._watch.start()

    def leave(self):
        self._watch.stop()
        self.unexpected += [f"No dialog came for {reply!r}" for reply in self._replies]

    def will(self, *replies):
        """For each coming dialog: a button to click, a name to enter, or a function of the dialog."""
        self._replies += replies

    def will_pick(self, path):
        """The system's file dialog cannot be driven."""
        for name in ("getOpenFileName", "getSaveFileName"):
            self._monkeypatch.setattr(QFileDialog, name, lambda *_: (str(path), ""))

    def wait(self, condition):
        self._qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def wait_until_idle(self):
        busy = (self.document.jobs, self.window.exports.background)
        self.wait(lambda: not self.panel.answers.working and not any(each.busy for each in busy))

    def menu(self, *titles):
        actions = self.window.menuBar().actions()
        for title in titles:
            (action,) = (each for each in actions if each.text().replace("&", "").rstrip("…") == title)
            assert action.isEnabled(), title
            actions = menu.actions() if (menu := submenu(action)) else []
        action.trigger()

    def click(self, button, within=None):
        if isinstance(button, str):
            found = (within or self.window).findChildren(QAbstractButton)
            named = (each for each in found if button in (each.text().replace("&", ""), each.accessibleName()))
            (button,) = (each for each in named if each.isVisible())
        self._qtbot.mouseClick(button, Qt.MouseButton.LeftButton)
        QApplication.processEvents()

    def click_item(self, tree, item):
        self._qtbot.mouseClick(tree.viewport(), Qt.MouseButton.LeftButton, pos=tree.visualItemRect(item).center())

    def press(self, key, control=False):
        modifier = Qt.KeyboardModifier.ControlModifier if control else Qt.KeyboardModifier.NoModifier
        self._qtbot.keyClick(self._focused(), getattr(Qt.Key, "Key_" + key), modifier)
        QApplication.processEvents()

    def type(self, text):
        for letter in text:
            self._qtbot.keyClicks(self._focused(), letter)

    def type_in_cell(self, table, position, column, text, enter=True):
        self.document.go_to(table, position, column)
        self.type(text)
        if enter:
            self.press("Return")

    def solve(self):
        self.click("Solve")
        self.wait_until_idle()

    def _focused(self):
        if not self.window.isActiveWindow():  # No window manager hands the focus back after a dialog.
            self.window.activateWindow()
            self.wait(self.window.isActiveWindow)
        return self.window.focusWidget()

    def _reply(self):
        dialog = QApplication.activeModalWidget()
        if dialog is None or dialog.property("answered"):
            return
        if not self.window.isAncestorOf(dialog.parentWidget()) and dialog.parentWidget().window() is not self.window:
            return
        dialog.setProperty("answered", True)
        self.read.append("\n".join(label.text() for label in dialog.findChildren(QLabel)))
        if not self._replies:
            self.unexpected.append(self.read[-1] + (dialog.detailedText() if isinstance(dialog, QMessageBox) else ""))
            dialog.close()
            return
        reply = self._replies.pop(0)
        try:
            if callable(reply):
                reply(dialog)
            elif isinstance(dialog, QInputDialog):
                dialog.setTextValue(reply)
                dialog.accept()
            else:
                self.click(reply, dialog)
        except Exception:
            dialog.close()
            raise
