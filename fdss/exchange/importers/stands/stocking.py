"""Stocking, written as a share, in tenths or in percent."""

import numpy as np

from fdss.exchange.importers.mapping.chooser import choose, explained
from fdss.exchange.importers.mapping.fields import STOCKING
from fdss.exchange.importers.mapping.headings import has_word
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source

QUESTION = "stands.stocking"
_FULL = {"share": 1.0, "tenths": 10.0, "percent": 100.0}
_HIGHEST_SHARE, _HIGHEST_TENTHS = 3, 15
_HIGHEST_CODE = 5


def stocking_column(session: ImportSession, source: Source) -> str:
    """The same word is used for classes, which are no share of the curve."""
    shares = [column for column in explained(STOCKING, source) if not _holds_codes(source, column)]
    return choose(session, QUESTION, STOCKING, source, shares)


def as_shares(session: ImportSession, source: Source, column: str, numbers: np.ndarray) -> np.ndarray:
    """Most cells decide the unit. One with a % sign is a share already, and one far from the rest is read by itself."""
    has_sign = source.has_percent_sign(column)
    plain = np.where(has_sign, np.nan, numbers)
    guess, reason = _guess_unit(source.heading(column), plain[plain > 0])
    unit = session.text("stocking_unit", guess, reason)
    full = np.where(has_sign, 1.0, _FULL[unit])
    if unit == guess:
        own = np.select([plain > _HIGHEST_TENTHS, plain > _HIGHEST_SHARE], [100.0, 10.0], 1.0)
        is_fraction = (plain > 0) & (plain < 1)
        odd = (own > full) | (is_fraction & (full > 1))
        full = np.where(odd, own, full)

        def message(at: int) -> str:
            return f"{plain[at]:g} is not written as the other cells are. It is read as {plain[at] / full[at]:.0%}."

        session.report(source.problems("warning", "stands", column, odd, message))
    return numbers / full


def _holds_codes(source: Source, column: str) -> bool:
    numbers = source.numbers(column)
    numbers = numbers[~np.isnan(numbers)]
    if not len(numbers) or _stated_unit(source.heading(column)):
        return False
    highest = _HIGHEST_TENTHS if has_word(column, "code", "class") else _HIGHEST_CODE
    return bool((numbers % 1 == 0).all() and 1 < numbers.max() <= highest)


def _guess_unit(heading: str, numbers: np.ndarray) -> tuple[str, str]:
    typical = np.median(numbers) if len(numbers) else 0.0
    if typical <= _HIGHEST_SHARE and _stated_unit(heading) != "tenths":  # A workbook holds a cell shown as 80% as 0.8.
        return "share", "by its values"
    if stated := _stated_unit(heading):
        return stated, "by the heading"
    return "tenths" if np.mean(numbers > _HIGHEST_TENTHS) < 0.25 else "percent", "by its values"


def _stated_unit(heading: str) -> str:
    if has_word(heading, "percent"):
        return "percent"
    return "tenths" if has_word(heading, "tenths") or "/10" in heading.replace("/100", "") else ""
