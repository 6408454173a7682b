"""Text in the PDF. Signs that its own font lacks come from the computer's fonts, or are spelled out as codes."""

import itertools
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from pathlib import Path
from xml.sax.saxutils import escape

from reportlab.graphics.shapes import Group, String
from reportlab.lib.colors import HexColor
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from fdss.exchange.exporters.installed_fonts import installed_fonts

REGULAR = "Helvetica"
BOLD = "Helvetica-Bold"
INK = "#202124"
GREY = "#5f6368"
RULE = "#d9dde0"
_BUILT_IN = frozenset(bytes(range(32, 256)).decode("cp1252", "ignore") + "−") - {"\x7f"}
_LAST_EMBEDDED = 0xFFFF  # Beyond it, ReportLab writes text that cannot be copied or searched.
_MOST_NAMED = 3
_unprinted: ContextVar[dict[str, None] | None] = ContextVar("unprinted", default=None)


@contextmanager
def font_warnings() -> Iterator[list[str]]:
    """Gives a list that, after the block, holds a warning if some text in it had to be spelled out as codes."""
    words: dict[str, None] = {}
    warnings: list[str] = []
    token = _unprinted.set(words)
    try:
        yield warnings
    finally:
        _unprinted.reset(token)
    if words:
        named = ", ".join(list(words)[:_MOST_NAMED]) + (" and others" if len(words) > _MOST_NAMED else "")
        sign = next(sign for sign in next(iter(words)) if _font_with(False, sign) is None)
        warnings.append(
            f"The report has no font for some signs in {named}, and prints them as codes such as {_code(sign)}. "
            "Install a TrueType font that has them and start fdss again, or change those names."
        )


@cache
def _loaded(path: Path, number: int) -> TTFont | None:
    try:
        font = TTFont(f"font-{zlib.crc32(os.fsencode(path))}-{number}", str(path), subfontIndex=number)
    except Exception:  # The library raises many kinds for a font that it cannot read or may not embed.
        return None
    pdfmetrics.registerFont(font)
    return font


@cache
def _font_with(bold: bool, sign: str) -> str | None:
    """The name of a fallback font; "" for the built-in one, and None if there is none."""
    if sign in _BUILT_IN:
        return ""
    if not sign.isprintable() or ord(sign) > _LAST_EMBEDDED:
        return None
    fonts = (_loaded(font.path, font.number) for font in installed_fonts(bold) if font.may_have(sign))
    return next((font.fontName for font in fonts if font and font.face.charToGlyph.get(ord(sign))), None)


def _code(sign: str) -> str:
    return f"[U+{ord(sign):04X}]"


def _note_unprinted(text: str) -> None:
    words = _unprinted.get()
    if words is not None and not text.isascii():
        words |= dict.fromkeys(word for word in text.split() if any(_font_with(False, sign) is None for sign in word))


def _runs(text: str, bold: bool) -> Iterator[tuple[str, str]]:
    for font, signs in itertools.groupby(" ".join(text.split()), partial(_font_with, bold)):
        yield font or "", "".join(_code(sign) if font is None else sign for sign in signs)


def markup(text: str, bold: bool) -> str:
    """Plain text as the content of a paragraph."""
    _note_unprinted(text)
    return "".join(
        f'<font name="{font}">{escape(run)}</font>' if font else escape(run) for font, run in _runs(text, bold)
    )


def width_of(text: str, size: float, bold: bool = False) -> float:
    return sum(
        pdfmetrics.stringWidth(run, font or (BOLD if bold else REGULAR), size) for font, run in _runs(text, bold)
    )


def shortened(text: str, size: float, room: float) -> str:
    while len(text) > 2 and width_of(text, size) > room:
        text = text[: min(len(text) - 2, int(room))] + "…"
    return text


def label(
    x: float, y: float, text: str, size: float = 8, anchor: float = 0, colour: str = INK, bold: bool = False
) -> Group:
    """Text for a drawing. `anchor` is the share of it that lies left of x."""
    _note_unprinted(text)
    group = Group()
    x = x - anchor * width_of(text, size, bold)
    for font, run in _runs(text, bold):
        font = font or (BOLD if bold else REGULAR)
        group.add(String(x, y, run, fontName=font, fontSize=size, fillColor=HexColor(colour)))
        x += pdfmetrics.stringWidth(run, font, size)
    return group
