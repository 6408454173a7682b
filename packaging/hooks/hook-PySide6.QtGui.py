"""Only the Qt plugins that the window needs. The others would bring GTK, Qt Quick and more along."""

from pathlib import Path

from PyInstaller.utils.hooks.qt import add_qt6_dependencies

WANTED = (
    *("qxcb.", "qwayland", "qwindows", "qcocoa", "qoffscreen"),  # Platforms.
    *("xdg-shell", "bradient", "qxdgdesktopportal"),  # Window frames and file dialogs on Linux.
    *("composeplatform", "ibusplatform"),  # Typing accents and other alphabets on Linux.
    *("qsvg", "qico"),
)

hiddenimports, plugins, datas = add_qt6_dependencies(__file__)
binaries = [(source, folder) for source, folder in plugins if any(word in Path(source).name for word in WANTED)]
