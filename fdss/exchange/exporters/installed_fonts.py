"""The computer's TrueType fonts, and the signs that each has."""

import os
import struct
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import BinaryIO, NamedTuple

# Beginnings of file names, the closest likeness to Helvetica first. All other fonts follow them.
_PREFERRED = (
    *("arial.", "liberationsans-regular", "dejavusans.", "notosans-regular", "arial unicode", "arialuni", "segoeui."),
    *("yugothr", "msgothic", "msyh.", "malgun.", "nirmala.", "leelawui", "droidsansfallback", "ipag", "wqy-"),
)
_PREFERRED_BOLD = ("arialbd.", "arial bold.", "liberationsans-bold.", "dejavusans-bold.", "notosans-bold.")
_BOLD, _ITALIC = 1, 2  # Bits of a font's style.
_UNICODE_MAPS = {(0, 0), (0, 1), (0, 2), (0, 3), (0, 4), (3, 1), (3, 10)}  # Platform and encoding.


class InstalledFont(NamedTuple):
    """One font of a file, known by its tables of signs alone. Loading every font whole would take gigabytes."""

    path: Path
    number: int  # In a collection.
    style: int
    runs: list[tuple[int, int]]  # The first and last code of each run of signs that it may have.

    def may_have(self, sign: str) -> bool:
        return any(first <= ord(sign) <= last for first, last in self.runs)


def font_folders() -> list[Path]:
    """Those of the system and of the user, on Windows, macOS and Linux."""
    shared = (os.environ.get("XDG_DATA_DIRS") or "/usr/local/share:/usr/share").split(":")
    folders = [
        os.environ.get("WINDIR", "C:/Windows") + "/Fonts",
        os.environ.get("LOCALAPPDATA", "~/AppData/Local") + "/Microsoft/Windows/Fonts",
        *("/System/Library/Fonts", "/Library/Fonts", "~/Library/Fonts", "~/.fonts"),
        *(f"{folder}/fonts" for folder in (*shared, os.environ.get("XDG_DATA_HOME") or "~/.local/share")),
    ]
    return [Path(os.path.expanduser(folder)) for folder in folders]  # noqa: PTH111  Path's raises without a home.


@cache
def installed_fonts(bold: bool) -> list[InstalledFont]:
    """The best match for this weight first."""
    preferred = _PREFERRED_BOLD + _PREFERRED if bold else _PREFERRED

    def rank(font: InstalledFont) -> tuple[int, bool, bool]:
        name = font.path.name.lower()
        place = next((at for at, start in enumerate(preferred) if name.startswith(start)), len(preferred))
        return place, bool(font.style & _ITALIC), bool(font.style & _BOLD) != bold

    return sorted(_all_fonts(), key=rank)


@cache
def _all_fonts() -> list[InstalledFont]:
    paths: set[Path] = set()
    for folder in font_folders():
        with suppress(OSError):
            paths.update(folder.rglob("*.[oOtT][tT][fFcC]"))
    fonts: list[InstalledFont] = []
    for path in sorted(paths):
        with suppress(OSError, struct.error, KeyError), path.open("rb") as file:  # A damaged font is passed over.
            fonts += _fonts_in(path, file)
    return fonts


def _fonts_in(path: Path, file: BinaryIO) -> Iterator[InstalledFont]:
    """Reads the table directory, `head` and `cmap`, as the OpenType specification lays them out."""
    kind, count = _read(file, 0, "4s4x2xH")
    for number, start in enumerate(_read(file, 12, f"{count}I") if kind == b"ttcf" else [0]):
        (table_count,) = _read(file, start + 4, "H")
        tables = dict(_read(file, start + 12 + 16 * at, "4s4xI") for at in range(table_count))
        if b"glyf" in tables:  # ReportLab embeds no other kind of outline.
            (style,) = _read(file, tables[b"head"] + 44, "H")
            yield InstalledFont(path, number, style, list(_runs_of_signs(file, tables[b"cmap"])))


def _runs_of_signs(file: BinaryIO, cmap: int) -> Iterator[tuple[int, int]]:
    (count,) = _read(file, cmap + 2, "H")
    maps = [_read(file, cmap + 4 + 8 * at, "HHI") for at in range(count)]
    for start in {cmap + offset for platform, encoding, offset in maps if (platform, encoding) in _UNICODE_MAPS}:
        form, size = _read(file, start, "H4xH")
        if form == 4:
            lasts, firsts = (_read(file, at, f"{size // 2}H") for at in (start + 14, start + 16 + size))
            yield from zip(firsts, lasts, strict=True)
        elif form == 12:
            (groups,) = _read(file, start + 12, "I")
            yield from (_read(file, start + 16 + 12 * at, "II") for at in range(groups))


def _read(file: BinaryIO, offset: int, layout: str) -> tuple:
    file.seek(offset)
    return struct.unpack(">" + layout, file.read(struct.calcsize(">" + layout)))
