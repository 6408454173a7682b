"""Stocking, written as a share, in tenths or in percent."""

import numpy as np

from fdss.exchange.importers.mapping.column_synonyms import heading_score, named
from fdss.exchange.importers.mapping.heading_units import is_in_percent, is_in_tenths
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source

QUESTION = "stands.stocking"
_FULL = {"share": 1.0, "tenths": 10.0, "percent": 100.0}
_HIGHEST_SHARE, _HIGHEST_TENTHS, _HIGHEST_PERCENT = 3, 15, 200
_HIGHEST_CODE = 5


def stocking_column(session: ImportSession, source: Source) -> str:
    numeric = [column for column in named(source.columns, "stocking") if source.holds_numbers(column)]
    # The same word is used for stems or wood per hectare, and for classes.
    guesses = [column for column in numeric if np.mean(source.numbers(column) > _HIGHEST_PERCENT) < 0.1]
    guesses = [
        c for c in guesses if is_in_percent(source.heading(c)) or not heading_score(source.heading(c), "per_area")
    ]
    codes = [column for column in guesses if _holds_codes(source, column)]
    column = session.column(QUESTION, [column for column in guesses if column not in codes], source.columns)
    if codes and not column and not session.is_known(QUESTION):
        message = "This holds a few small whole numbers, as classes do, so it is not read as the stocking."
        session.warn("stands", message, codes[0], remedy=QUESTION)
    return column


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
    if not len(numbers) or is_in_tenths(source.heading(column)) or is_in_percent(source.heading(column)):
        return False
    highest = _HIGHEST_TENTHS if heading_score(column, "code") else _HIGHEST_CODE
    return bool((numbers % 1 == 0).all() and 1 < numbers.max() <= highest)


def _guess_unit(heading: str, numbers: np.ndarray) -> tuple[str, str]:
    typical = np.median(numbers) if len(numbers) else 0.0
    if typical <= _HIGHEST_SHARE and not is_in_tenths(heading):  # A workbook holds a cell shown as 80% as 0.8.
        return "share", "by its values"
    if is_in_percent(heading) or is_in_tenths(heading):
        return "percent" if is_in_percent(heading) else "tenths", "by the heading"
    return "tenths" if np.mean(numbers > _HIGHEST_TENTHS) < 0.25 else "percent", "by its values"
