"""Guesses about a yield table: which way it lies, and what its ages and columns mean."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fdss.exchange.importers.mapping.chooser import choose_unit, explained, likely
from fdss.exchange.importers.mapping.fields import AGE, AREA, CURVE, CURVE_AGE, STAND, TREE_VOLUME, VOLUME
from fdss.exchange.importers.mapping.headings import YEARS_IN, has_word, plain, unit_in
from fdss.exchange.importers.mapping.key_matching import folded, guess_key, partner, shared_key
from fdss.exchange.importers.mapping.profiles import profile
from fdss.exchange.importers.mapping.session import ASSUMED, ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.readers.opening import TEXT_SUFFIXES, Reader, SourceFile
from fdss.project.problems import InputError
from fdss.results.formatting import number

_NUMBERED = re.compile(r"(\D*?)\s*(\d{1,4}(?:\.\d+)?)(\D*)")
_FEWEST_AGES = 3
_WIDEST_SPREAD = 5
_OLDEST = 1000
_MOST_CLASSES = 80
_LARGEST_CLASS_FILE = 100_000  # Bytes.


def age_headers(source: Source) -> dict[str, float]:
    """The longest series of headers such as Vol0, Vol1 or 10, 20 over numbers, each with its number."""
    series: dict[tuple[str, str], dict[str, float]] = {}
    for column in source.columns:
        if (parts := _NUMBERED.fullmatch(column)) and (source.holds_numbers(column) or not source.sample(column)):
            series.setdefault((plain(parts[1]), plain(parts[3])), {})[column] = float(parts[2])
    return max((each for each in series.values() if max(each.values()) <= _OLDEST), key=len, default={})


def age_columns(source: Source) -> list[str]:
    """Those whose heading is sure to mean the age of a curve."""
    series = age_headers(source)
    among = [column for column in source.columns if column not in series or len(series) < _FEWEST_AGES]
    return [column for column in explained(CURVE_AGE, source, among) if not profile(source, column).holds_dates]


def has_ages_across(source: Source) -> bool:
    """Whether it has a series of numbered headings, under which the figures rise, and no column of ages."""
    series = age_headers(source)
    if len(series) < _FEWEST_AGES or age_columns(source):
        return False
    sums = [np.nansum(source.numbers(column)) for column in sorted(series, key=series.__getitem__)]
    return bool(sums[0] < max(sums[1:]))


def curves_across(source: Source, columns: Sequence[str]) -> dict[str, str]:
    """The columns that could each be a curve, with its name: the upper heading over a volume, or else their own."""
    grouped = {c: source.groups[c] for c in columns if c in source.groups}
    volumes = {c: group for c, group in grouped.items() if has_word(c.removeprefix(group), "volume", "m3", "ft3")}
    if len(volumes) > 1 and not any(has_word(group, "removed", "before", "after") for group in volumes.values()):
        return volumes
    return {column: column for column in columns if source.holds_numbers(column)}


def choose_layout(session: ImportSession, source: Source, stands: Source | None) -> str:
    if has_ages_across(source):
        return session.text("yields_layout", "wide", "its headings are numbered")
    age = next(iter(age_columns(source) or likely(CURVE_AGE, source)), "")
    others = [column for column in source.columns if column != age]
    if age and source.distinct(age) == len(source) and all(map(source.holds_numbers, others)):
        names = curves_across(source, others)
        if stands and partner(stands, "curve", names.values())[1]:
            return session.text("yields_layout", "by_curve", "the stands name its columns")
        if len(names) > 1 and not explained(VOLUME, source, others) and _are_alike(source, list(names), age):
            meanings = {"by_curve": f"{len(names)} curves: {', '.join(list(names.values())[:4])}", "long": "one curve"}
            session.doubt("yields_layout", "Say whether each column is a curve of its own.", meanings)
    return session.text("yields_layout", "long", "it has a column of ages" if age else "")


def _are_alike(source: Source, columns: list[str], age: str) -> bool:
    """As curves of one quantity are, and stems, heights and volumes are not: none falls, and none dwarfs the others."""
    order = np.argsort(source.numbers(age))
    values = np.nan_to_num([source.numbers(column)[order] for column in columns])
    peaks = values.max(axis=1)
    falls = (values[:, 0] == peaks) & (values[:, -1] < peaks)
    return not falls.any() and bool(peaks.max() <= _WIDEST_SPREAD * np.median(peaks))


def describes_stands(stands: Source, sheet: str, table: Source) -> bool:
    """Whether a table with ages holds each stand's trees as they are today, and not its curve."""
    ages = explained(AGE, table, age_columns(table))
    if not ages or has_word(sheet, "yields"):
        return False
    key = shared_key(stands, table)
    if not key or stands.distinct(key[0]) < 0.9 * len(stands):
        return False
    if not any(has_word(column, "stand", "id") for column in key) and table.distinct(key[1]) < len(table):
        return False
    rows = pd.DataFrame({"stand": table.keys(key[1]), "age": table.numbers(ages[0])}).sort_values("age")
    steps = rows.groupby("stand")["age"].diff().dropna()
    is_regular = 2 * max(Counter(steps[steps > 0]).values(), default=0) > len(steps)
    return not (is_regular and rows["stand"].value_counts().median() >= _FEWEST_AGES)


def is_yield_table(source: Source) -> bool:
    """Whether it lists volumes through a series of ages, as no register and no list of trees does."""
    if source.shapes is not None and any(shape is not None for shape in source.shapes[:100]):
        return False
    if has_ages_across(source):
        return len(age_headers(source)) < len(source.columns)
    names = explained(CURVE, source) + [column for column in explained(STAND, source) if has_word(column, "stand")]
    if any(profile(source, column).names_each_row for column in names):
        return False
    ages = age_columns(source) or [
        column.column
        for column in (profile(source, each) for each in likely(CURVE_AGE, source))
        if column.distinct > _FEWEST_AGES and not column.counts_rows
    ]
    series = [age for age in ages[:2] if profile(source, age).runs_in_steps]
    others = [column for column in source.columns if column not in series and source.holds_numbers(column)]
    woods = [c for c in others if has_word(c, "volume", "tree", "logs") or not has_word(c, "measure", "price", "id")]
    return any(_grows(source.numbers(age), source.numbers(column)) for age in series for column in woods)


def _grows(ages: np.ndarray, volumes: np.ndarray) -> bool:
    """Whether the figures nearly always rise from one age to the next, however the curves are sorted."""
    points = pd.DataFrame({"age": ages, "volume": volumes}).dropna()
    steps = (points if points["age"].diff().ne(0).mean() > 0.5 else points.groupby("age", as_index=False).mean()).diff()
    changes = np.sign(steps["age"] * steps["volume"])
    rising, falling = (changes > 0).sum(), (changes < 0).sum()
    # An old stand may lose wood slowly, but gains far more before that.
    return bool(
        rising > 3 * falling
        or (rising > 3 and (steps["volume"] * np.sign(steps["age"])).sum() > 0.5 * steps["volume"].abs().sum())
    )


def yield_table_fitness(sheet: str, source: Source) -> float:
    """Above 0 if this could be a yield table; from 1 if its headings or the sheet's name say so too."""
    if not is_yield_table(source) or (explained(AREA, source) and not has_word(sheet, "yields")):
        return 0.0
    is_headed = has_ages_across(source) or bool(
        age_columns(source) and (explained(VOLUME, source) or explained(TREE_VOLUME, source))
    )
    return 0.5 + is_headed + 2 * has_word(sheet, "yields")


def has_curves_of(stands: Source, excluded: Sequence[str], table: Source) -> bool:
    """Whether the stands name the curves of this yield table."""
    ages = [] if has_ages_across(table) else (age_columns(table) or likely(CURVE_AGE, table))[:1]
    not_keys = ages or age_headers(table)
    others = [column for column in table.columns if column not in not_keys]
    if ages and partner(stands, "curve", curves_across(table, others).values(), excluded)[1]:
        return True
    return bool(guess_key(table, key_candidates(table, others, not ages), "".join(ages), stands, excluded))


def key_candidates(source: Source, columns: Sequence[str], wide: bool) -> list[str]:
    """In a table with a row per age, a curve's key repeats, and is no measurement."""
    return [column for column in columns if wide or _could_be_key(source, column)]


def _could_be_key(source: Source, column: str) -> bool:
    if explained(CURVE, source, [column]):
        return True
    is_wood = has_word(column, "volume", "logs") and source.holds_numbers(column)
    if is_wood or len(set(map(folded, set(source.keys(column)))) - {""}) > max(1, len(source) // 2):
        return False
    if not source.holds_numbers(column) or not (source.numbers(column) % 1 > 0).any():
        return True
    changes = np.count_nonzero(np.diff(source.numbers(column)))  # A yield class such as 1.5 holds for a run of rows.
    return changes == source.distinct(column) - 1 and _FEWEST_AGES * source.distinct(column) <= len(source)


def could_be_classes(numbers: np.ndarray, highest: float = np.inf) -> bool:
    """Classes that are all multiples of 5 are named after their years. A code for unknown does not count."""
    known = np.setdiff1d(numbers[numbers > 0], (99, 999, 9999))
    return not ((known > highest).any() or (len(known) > 1 and not (known % 5).any()))


def in_years(
    session: ImportSession, reader: Reader, file: SourceFile, heading: str, ages: np.ndarray, wide: bool
) -> np.ndarray:
    """The ages as years. With ages across, `heading` is that of the first."""
    steps = np.unique(ages[~np.isnan(ages)])
    sizes = {"years": 1.0, **YEARS_IN}
    meanings = {unit: f"the curves run to {number(steps[-1] * size)} years" for unit, size in sizes.items()}
    meanings["classes"] = f"the curves run to {steps[-1]:g} times a class's width"
    question, is_stated = "yields_age_unit", unit_in(heading, sizes)
    is_counted = wide and len(steps) > 1 and steps[0] <= 1 and (np.diff(steps) == 1).all() and not is_stated
    if has_word(heading, "class") and not is_stated and could_be_classes(ages):
        unit = session.text(question, "classes", "by the heading")
    elif is_counted and not has_word(heading, "age"):
        has_width = guess_class_years(reader, file)[1] != ASSUMED or session.is_known("yields_class_years")
        if not has_width and heading.isdecimal() and steps[-1] > _MOST_CLASSES:
            session.text(question, "years", "bare numbers that go on too long for classes")
        elif not has_width:
            message = "The columns are numbered one by one. Say whether they are years or age classes."
            session.doubt(question, message, {unit: meanings[unit] for unit in ("classes", "years")})
        unit = session.text(question, "classes", "the columns are numbered one by one")
    else:
        go_by_half_years = len(steps) > 2 and not (steps % 6).any() and (steps % 5).any() and steps[1] >= 12
        unit = choose_unit(
            session,
            question,
            is_stated if wide else heading,
            meanings,
            "years",
            is_likely=lambda unit: unit == ("months" if go_by_half_years else "years"),
            reason="by the values",
        )
    if unit == "classes":
        return ages * session.positive("yields_class_years", *guess_class_years(reader, file))
    if unit in YEARS_IN and "age_unit" in session.answers and session.answers["age_unit"].origin == "assumed":
        message = f"The yields' ages are in {unit}, and the stands' name no unit. Say which unit those are in."
        session.doubt("age_unit", message, {unit: "as in the yields", "years": "they are not converted"})
    return np.round(ages * sizes[unit], 9)


def guess_class_years(reader: Reader, file: SourceFile) -> tuple[float, str]:
    """The width that a table of age classes gives, in this workbook or in a small CSV file beside it."""
    files = [file]
    for path in sorted(file.path.parent.iterdir()):
        if path.suffix.lower() in TEXT_SUFFIXES and _is_about_classes(path.stem):
            try:
                files += [reader.open(path)] if path.stat().st_size < _LARGEST_CLASS_FILE else []
            except (InputError, OSError):
                continue
    for each in files:
        for sheet in filter(_is_about_classes, each.sheets):
            table = each.glimpse(sheet)
            for column in (column for column in table.columns if has_word(column, "width")):
                widths = Counter(width for width in table.numbers(column).tolist() if width > 0)
                if len(widths) == 1:
                    return next(iter(widths)), f"from the table {sheet}"
    return 10.0, ASSUMED


def _is_about_classes(name: str) -> bool:
    return has_word(name, "class") and has_word(name, "age")
