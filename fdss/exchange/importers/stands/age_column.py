"""Which column holds the stands' age."""

import datetime
import re

import numpy as np

from fdss.exchange.importers.mapping.column_synonyms import heading_score, named, plain, resembles
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.project.validation.likely_stands import is_about_another_event, names_a_survey

QUESTION = "stands.age"
_OTHER_MEANINGS = (
    *("stand", "area", "curve", "region", "harvestable", "reserved", "stocking", "site_class", "cover", "x", "y"),
    *("volume", "not_volume", "wood_type", "share", "not_age"),
)
_SAME_AGES = 0.1
_OLDEST, _OLDEST_TYPICAL, _HIGHEST_CODE = 600, 200, 15
_OLDEST_SURVEY = 30  # Years ago.


def age_column(session: ImportSession, source: Source, area: str) -> str:
    """Blank if there is none."""
    if guesses := named(source.columns, "age"):
        if rivals := _beside_rotations(source, guesses) or _rivals(source, guesses):
            message = "Several columns could be the age. Say which one is the age of the trees today."
            session.doubt(QUESTION, message, _ranges(source, [guesses[0], *rivals]))
        return session.column(QUESTION, guesses, source.columns)
    if guesses := named(source.columns, "planted"):
        return session.column(QUESTION, guesses, source.columns)
    others = [column for column in source.columns if column != area]
    possible = [column for column in others if _could_be_ages(source, column)]
    if alike := [column for column in possible if resembles(column, "age")]:
        possible = alike
    else:
        possible = [c for c in possible if not any(heading_score(c, meaning) for meaning in _OTHER_MEANINGS)]
        dated = [column for column in others if _holds_planting_dates(source, column)]
        if len(dated) == 1:
            return session.column(QUESTION, dated, source.columns, "the only column of dates")
    if len(possible) > 1:
        session.offer(QUESTION, _ranges(source, possible))
    reason = "by its name and values" if alike else "only its values could be ages"
    column = session.column(QUESTION, possible if len(possible) == 1 else [], source.columns, reason)
    if session.is_guessed(QUESTION) and not alike:
        message = f"No heading names the age. This column is read as it, since it {_ranges(source, [column])[column]}."
        session.warn("stands", message, column, remedy=QUESTION)
    return column


def _rivals(source: Source, guesses: list[str]) -> list[str]:
    """Those that are named as well as the first, and hold other ages. Of AGE_1 and AGE_2, the first leads."""
    best = guesses[0]
    if not source.holds_numbers(best):
        return []
    score, ages = heading_score(best, "age"), source.numbers(best)
    return [
        column
        for column in guesses[1:]
        if heading_score(column, "age") > score - 0.01
        and not heading_score(column, "class")
        and source.holds_numbers(column)
        and _holds_rotations(source, column) <= _holds_rotations(source, best)
        and _without_rank(column) != _without_rank(best)
        and np.nansum(np.abs(source.numbers(column) - ages)) > _SAME_AGES * np.nansum(ages)
    ]


def _beside_rotations(source: Source, guesses: list[str]) -> list[str]:
    """The columns that are likelier ages, if the first guess seems to hold the age of felling."""
    if not _holds_rotations(source, guesses[0]):
        return []
    others = [column for column in source.columns if column in guesses or resembles(column, "age")]
    return [column for column in others if _could_be_ages(source, column) and not _holds_rotations(source, column)]


def _holds_rotations(source: Source, column: str) -> bool:
    """A few round figures, none of them young, under a heading with further words."""
    if heading_score(column, "age") > 2 or not source.holds_numbers(column):
        return False
    ages = source.numbers(column)
    ages = ages[ages > 0]
    return bool(0 < 2 * len(set(ages)) <= len(ages) and not (ages % 5).any() and 2 * ages.min() >= ages.max())


def _without_rank(column: str) -> str:
    return re.sub(r"(?<!\d)\d(?!\d)", "", plain(column))


def _holds_planting_dates(source: Source, column: str) -> bool:
    is_other = names_a_survey(column) or is_about_another_event(column) or heading_score(column, "stand")
    return isinstance(source.columns[column][0], datetime.date) and not is_other


def _could_be_ages(source: Source, column: str) -> bool:
    """Whole numbers that are no codes or row numbers, and lie where ages or years of origin do."""
    if not source.holds_numbers(column):
        return False
    numbers = source.numbers(column)
    numbers = numbers[numbers > 0]
    if 2 * len(numbers) < len(source) or np.mean(numbers % 1 == 0) < 0.9 or not np.ptp(numbers):
        return False
    if np.mean(np.diff(numbers) == 1) > 0.5:
        return False
    this_year = datetime.date.today().year
    if this_year - _OLDEST < numbers.min() < this_year - _OLDEST_SURVEY and numbers.max() <= this_year:
        return not (names_a_survey(column) or is_about_another_event(column))
    is_first = column == next(iter(source.columns))
    return (
        not is_first and _HIGHEST_CODE < np.percentile(numbers, 95) < _OLDEST and np.median(numbers) < _OLDEST_TYPICAL
    )


def _ranges(source: Source, columns: list[str]) -> dict[str, str]:
    numbers = {column: source.numbers(column) for column in columns}
    known = {column: cells[~np.isnan(cells)] for column, cells in numbers.items()}
    return {
        column: f"runs from {cells.min():g} to {cells.max():g}, with a mean of {cells.mean():.0f}"
        for column, cells in known.items()
        if len(cells)
    }
