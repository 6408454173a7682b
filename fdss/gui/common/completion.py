"""A line of text that completes names as they are typed, as a spreadsheet does."""

from collections.abc import Sequence

from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit

from fdss.gui.common.guard import guarded


@guarded
class CompletingLine(QLineEdit):
    """Once only one name begins with what is typed, its rest appears, selected. Typing on or Delete replaces it.

    A name that is typed in full is left alone, so R1 does not become R10.
    """

    names: Sequence[str] = ()
    _typed = ""  # The letters behind the present suggestion, in the case in which they were typed.

    def keyPressEvent(self, event: QKeyEvent) -> None:
        before = self.text()
        earlier = self._typed if self.hasSelectedText() and self.selectionStart() == len(self._typed) else ""
        super().keyPressEvent(event)
        text = self.text()
        is_letter = bool(event.text()) and event.text().isprintable()
        if not self.names or (text == before and not is_letter) or self.cursorPosition() < len(text):
            return
        typed = earlier + text[len(earlier) :] if text.casefold().startswith(earlier.casefold()) else text
        suggestion = self._only_match(typed) if is_letter else ""
        self._typed = typed if suggestion else ""
        if (shown := suggestion or typed) != text:
            self.setText(shown)
            self.setModified(True)
            self.setSelection(len(typed), len(shown) - len(typed))

    def _only_match(self, typed: str) -> str:
        if typed in self.names:
            return ""
        matches = [name for name in self.names if name[: len(typed)].casefold() == typed.casefold()]
        whole = [name for name in matches if len(name) == len(typed)]
        return (whole or matches)[0] if len(whole or matches) == 1 else ""
