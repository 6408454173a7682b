"""Stand ages from years, months, classes, or planting years and dates."""

import datetime
import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fdss.exchange.importers.mapping.chooser import choose_unit, explained
from fdss.exchange.importers.mapping.fields import AGE, PLANTED
from fdss.exchange.importers.mapping.headings import YEARS_IN, has_word, unit_in
from fdss.exchange.importers.mapping.profiles import profile
from fdss.exchange.importers.mapping.session import ASSUMED, ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.yields.table_shape import could_be_classes
from fdss.project.validation.likely_stands import stale_ages, years_in
from fdss.results.formatting import number

_DAYS_PER_YEAR = 365.25
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)
_YEARS = (1500, 2200)
_OLDEST_TYPICAL = 500
_RANGE = re.compile(r"(\d{1,4})\s*(?:-|–|to)\s*(\d{1,4})")
_NUMBER_AMONG_WORDS = re.compile(r"[^\d#=-]*(\d{1,4})\s*(?:\+|[^\W\d]+\.?)?")
_ROMAN = {
    name: at
    for at, name in enumerate(["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"], start=1)
}
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年]?(\d{1,2})[-/.月]?(\d{1,2})(?:\D.*)?")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH_NAMED = re.compile(
    rf"(?:(\d{{1,2}})\W*)?({'|'.join(_MONTHS)})[a-z]*\W*(?:(\d{{1,2}})\W+)?(\d{{4}}|\d{{2}})", re.I
)
_DAY_AND_MONTH = re.compile(r"(\d\d?)[-. ]+({0})|({0})[-. ]+(\d\d?)".format("|".join(_MONTHS)), re.I)
_YEAR_IN_A_HEADING = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")
_YEAR_LAST = re.compile(r"(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4}|\d{2})(?: .*)?")


def read_ages(
    session: ImportSession, source: Source, column: str, class_years: Callable[[], tuple[float, str]]
) -> np.ndarray:
    """Years; NaN where there is no usable age. `class_years` guesses a class's width, and gives the reason."""
    unit = _unit(session, source, column)
    if unit == "planted":
        ages = _years_since(session, source, column)
        if session.is_guessed("age_unit") and has_word(column, "age") and any(map(_ranges_in, source.sample(column))):
            message = (
                "This holds dates, read as those of planting. A spreadsheet also makes dates of ranges such as 1-10."
            )
            session.warn("stands", message, column, remedy="age_unit")
    else:
        ages = source.numbers(column)
        written = np.flatnonzero(np.isnan(ages))
        texts = _with_ranges_restored(session, column, source.texts(column)[written])
        ages[written] = [np.nan if unit == "years" and text.isalpha() else _written_age(text) for text in texts]
        if unit == "years" and len(read := np.flatnonzero(~np.isnan(ages[written]))):
            example = f"'{texts[read[0]]}' as {ages[written[read[0]]]:g}"
            session.warn("stands", f"Ages written as text ({len(read):,}) were read as years: {example}.", column)
        if unit == "classes":
            width = session.positive("age_class_years", *class_years())
            ages = np.where(ages < 0, np.nan, np.maximum(ages - 0.5, 0) * width)
        if unit in YEARS_IN:
            ages = np.round(ages * YEARS_IN[unit], 9)
    return np.where((ages >= 0) & (ages < _YEARS[0]), ages, np.nan)


def aged_since_survey(session: ImportSession, source: Source, column: str, ages: np.ndarray) -> tuple[np.ndarray, str]:
    """The ages at the plan's start, and the column with the year in which they were taken, if the user names one."""
    if session.answers["age_unit"].value == "planted":
        return ages, ""
    years = {other: source.keys(other) for other in source.columns if other != column}
    doubts = {other: stale_ages(other, texts, ages) for other, texts in years.items()}
    if stated := _YEAR_IN_A_HEADING.search(source.heading(column)):
        years[column] = np.full(len(source), stated[0], dtype=object)
        doubts[column] = stale_ages("survey", years[column], ages)
    surveys = [other for other, doubt in doubts.items() if doubt]
    if not (surveys or session.is_known("stands.survey_year")):
        return ages, ""
    meanings = {"": "the ages are today's"} | dict.fromkeys(surveys, "the years since then are added to each age")
    session.offer("stands.survey_year", meanings)
    survey = session.column("stands.survey_year", [], source.columns)
    if not survey:
        for other in surveys:
            session.warn("stands", doubts[other], other, remedy="stands.survey_year")
        return ages, ""
    since = _start(session).year - years_in(years.get(survey, source.keys(survey)))
    message = "This is no year, so the stand keeps its age."
    session.report(source.problems("warning", "stands", survey, np.isnan(since) & ~np.isnan(ages), lambda _: message))
    return np.maximum(ages + np.nan_to_num(since), 0), "" if survey == column else survey


def _with_ranges_restored(session: ImportSession, column: str, texts: np.ndarray) -> np.ndarray:
    """A spreadsheet makes a date of 1-10 and of 11-20, and leaves 21-30 alone."""
    readings = {text: _ranges_in(text) for text in dict.fromkeys(texts)}
    widths = {int(span[2]) - int(span[1]) for text in readings if (span := _RANGE.fullmatch(text))}
    restored = {}
    for text, ranges in readings.items():
        fitting = [(low, high) for low, high in ranges if not widths or min(abs(high - low - w) for w in widths) <= 1]
        if len(fitting) == 1:
            restored[text] = "{}-{}".format(*fitting[0])
    if restored:
        examples = ", ".join(f"'{text}' as {span}" for text, span in list(restored.items())[:3])
        session.warn(
            "stands", f"A spreadsheet has made dates of ranges of ages. They were read so: {examples}.", column
        )
    return np.array([restored.get(text, text) for text in texts], dtype=object)


def _ranges_in(text: str) -> list[tuple[int, int]]:
    """The ranges that would have become this date: as day and month, or as month and year."""
    if short := _DAY_AND_MONTH.fullmatch(text):
        month = _MONTHS.index((short[2] or short[3]).lower()) + 1
        pairs = [(month, int(short[1] or short[4]))]
    elif not text.isdecimal() and (date := _date(text, True, 2099)):
        pairs = [(date.month, date.day)]
        if date.day == 1 and date.year % 100 > 12:
            pairs.append((date.month, date.year % 100))
    else:
        return []
    return [(min(pair), max(pair)) for pair in pairs]


def _unit(session: ImportSession, source: Source, column: str) -> str:
    numbers = profile(source, column).numbers
    mean = float(numbers.mean()) if len(numbers) else 0.0
    sizes = {"years": 1.0, **YEARS_IN}
    meanings = {unit: f"the mean age is {number(mean * years)} years" for unit, years in sizes.items()}
    meanings |= {"classes": "you give their width", "planted": "the ages are the years since"}
    if form := _form_of(source, column):
        return session.text("age_unit", *form, meanings)
    return choose_unit(
        session,
        "age_unit",
        source.heading(column),
        meanings,
        "years",
        [remark for remark in source.remarks if unit_in(remark, YEARS_IN)],
        lambda unit: unit in sizes and (not len(numbers) or np.median(numbers) * sizes[unit] < _OLDEST_TYPICAL),
        reason="by its values" if column in explained(AGE, source) else ASSUMED,
    )


def _form_of(source: Source, column: str) -> tuple[str, str] | None:
    """What the column holds and why, if that is ranges, dates or classes and not a count of time."""
    texts = source.sample(column)
    if any(span and len(span[1]) < 4 for span in map(_RANGE.fullmatch, texts)) and not unit_in(column, YEARS_IN):
        return "years", "it holds ranges of years"
    dates = sum(len(text) > 5 and bool(_date(text, True, 2000) or _date(text, False, 2000)) for text in texts)
    years = sum(text.isdecimal() and len(text) == 4 and _YEARS[0] <= int(text) <= _YEARS[1] for text in texts)
    if 2 * (dates + years) > len(texts):
        return "planted", "it holds dates" if dates else "it holds calendar years"
    if explained(replace(PLANTED, fits=lambda _: True), source, [column]):
        return "planted", "by the heading"
    labelled = 2 * sum(text[0].isalpha() and _written_age(text) >= 0 for text in texts) > len(texts)
    is_named = labelled or (has_word(column, "class") and not unit_in(source.heading(column), ("years", *YEARS_IN)))
    if is_named and could_be_classes(np.array(list(map(_written_age, texts))), 30):
        return "classes", "it holds class names" if labelled else "by its name"
    return None


def _written_age(text: str) -> float:
    """41-60, 120+, 45 years, AGE3 or IV."""
    if span := _RANGE.fullmatch(text):
        return (int(span[1]) + int(span[2])) / 2
    single = _NUMBER_AMONG_WORDS.fullmatch(text)
    return float(single[1]) if single else _ROMAN.get(text.upper(), np.nan)


def _start(session: ImportSession) -> datetime.date:
    written = session.text("inventory_date", datetime.date.today().isoformat(), ASSUMED)
    start = _date(f"{written}-01-01" if len(written) == 4 else written, None)
    if not start:
        session.stop(f"'{written}' is not a year or a date. Write it as 2025 or 2025-07-01.", "inventory_date")
    return start


def _years_since(session: ImportSession, source: Source, column: str) -> np.ndarray:
    start = _start(session)
    texts = source.keys(column)
    day_first = _is_day_first(session, set(texts))

    def age(text: str) -> float:
        if len(text) == 4 and text.isdecimal():
            return start.year - int(text) if int(text) >= _YEARS[0] else np.nan
        planted = _date(text, day_first, start.year)
        return round((start - planted).days / _DAYS_PER_YEAR, 1) + 0.0 if planted else np.nan

    ages = {text: age(text) for text in set(texts)}
    return np.array([ages[text] for text in texts])


def _is_day_first(session: ImportSession, texts: set[str]) -> bool | None:
    dates = [date for text in texts if (date := _YEAR_LAST.fullmatch(text))]
    if not dates:
        return None
    guess = "day_first", "by the dates' form" if all("." in date[0] for date in dates) else ASSUMED
    for part, order in ((1, "day_first"), (2, "month_first")):
        if any(int(date[part]) > 12 for date in dates):
            guess = order, "by the dates themselves"
    return session.text("date_order", *guess) == "day_first"


def _date(text: str, day_first: bool | None, latest_year: int = 0) -> datetime.date | None:
    try:
        if re.fullmatch(r"\d{5}(\.\d*)?", text):  # A date as a spreadsheet stores it.
            return _SPREADSHEET_EPOCH + datetime.timedelta(days=float(text))
        if day_first is not None and (parts := _YEAR_LAST.fullmatch(text)):
            first, second, year = int(parts[1]), int(parts[2]), _year(parts[3], latest_year)
            return datetime.date(year, second, first) if day_first else datetime.date(year, first, second)
        if parts := _MONTH_NAMED.fullmatch(text):
            month = _MONTHS.index(parts[2].lower()) + 1
            return datetime.date(_year(parts[4], latest_year), month, int(parts[1] or parts[3] or 15))
        parts = _YEAR_FIRST.fullmatch(text) if len(text) > 7 else None
        return datetime.date(*map(int, parts.groups())) if parts else None
    except ValueError:
        return None


def _year(digits: str, latest: int) -> int:
    return int(digits) if len(digits) == 4 else latest - (latest - int(digits)) % 100
