"""Guesses about a yield table: which way it lies, and what its ages and columns mean."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fdss.exchange.importers.mapping.column_synonyms import heading_score, named, plain
from fdss.exchange.importers.mapping.heading_units import time_unit_in
from fdss.exchange.importers.mapping.key_matching import guess_key, partner, shared_key
from fdss.exchange.importers.mapping.session import ASSUMED
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.readers.opening import TEXT_SUFFIXES, Reader, SourceFile
from fdss.project.problems import InputError

_NUMBERED = re.compile(r"(\D*?)\s*(\d{1,4}(?:\.\d+)?)(\D*)")
_FEWEST_AGES = 3
_WIDEST_SPREAD = 5
_LARGEST_CLASS_FILE = 100_000  # Bytes.


def age_headers(source: Source) -> dict[str, float]:
    """The longest series of headers such as Vol0, Vol1 or 10, 20 over numbers, each with its number."""
    series: dict[tuple[str, str], dict[str, float]] = {}
    for column in source.columns:
        if (parts := _NUMBERED.fullmatch(column)) and (source.holds_numbers(column) or not source.sample(column)):
            series.setdefault((plain(parts[1]), plain(parts[3])), {})[column] = float(parts[2])
    return max(series.values(), key=len, default={})


def age_columns(source: Source) -> list[str]:
    series = age_headers(source)
    numeric = [column for column in source.columns if source.holds_numbers(column)]
    numeric = [column for column in numeric if column not in series or len(series) < _FEWEST_AGES]
    return named(numeric, "age") or named(numeric, "yield_age")


def guess_layout(source: Source, stands: Source | None) -> tuple[str, str]:
    ages = age_columns(source)
    if not ages:
        wide = len(age_headers(source)) >= _FEWEST_AGES
        return ("wide", "its headings are numbered") if wide else ("long", "")
    others = [column for column in source.columns if column != ages[0]]
    if source.distinct(ages[0]) == len(source) and all(map(source.holds_numbers, others)):
        headed_by_curves = stands and partner(stands, "curve", others)[1]
        is_unnamed = not any(named(others, meaning) for meaning in ("volume", "not_volume", "curve"))
        if headed_by_curves or (len(others) > 1 and is_unnamed and _are_alike(source, others, ages[0])):
            return "by_curve", "each age has one row"
    return "long", "it has a column of ages"


def _are_alike(source: Source, columns: list[str], age: str) -> bool:
    """As curves of one quantity are, and stems, heights and volumes are not: none falls, and none dwarfs the others."""
    order = np.argsort(source.numbers(age))
    values = np.nan_to_num([source.numbers(column)[order] for column in columns])
    peaks = values.max(axis=1)
    falls = (values[:, 0] == peaks) & (values[:, -1] < peaks)
    return not falls.any() and bool(peaks.max() <= _WIDEST_SPREAD * np.median(peaks))


def has_age_series(source: Source) -> bool:
    """Whether its ages mostly go up in equal steps from row to row, as those of an inventory never do."""
    steps = np.diff(source.numbers(ages[0])) if (ages := age_columns(source)) else np.zeros(0)
    return len(steps) >= _FEWEST_AGES and 2 * max(Counter(steps[steps > 0].tolist()).values(), default=0) > len(steps)


def describes_stands(stands: Source, sheet: str, table: Source) -> bool:
    """Whether a table with ages holds each stand's trees as they are today, and not its curve."""
    ages = named(age_columns(table), "age")
    if not ages or heading_score(sheet, "yields"):
        return False
    key = shared_key(stands, table)
    if not key or stands.distinct(key[0]) < 0.9 * len(stands):
        return False
    if not any(heading_score(column, "stand") for column in key) and table.distinct(key[1]) < len(table):
        return False
    rows = pd.DataFrame({"stand": table.keys(key[1]), "age": table.numbers(ages[0])}).sort_values("age")
    steps = rows.groupby("stand")["age"].diff().dropna()
    is_regular = 2 * max(Counter(steps[steps > 0]).values(), default=0) > len(steps)
    return not (is_regular and rows["stand"].value_counts().median() >= _FEWEST_AGES)


def yield_table_fitness(sheet: str, source: Source) -> float:
    """Above 0 if this could be a yield table; from 1 if it looks like one."""
    ages, series = age_columns(source), age_headers(source)
    wide = not ages and _FEWEST_AGES <= len(series) < len(source.columns)
    if not (wide or ages) or (named(source.columns, "area") and not heading_score(sheet, "yields")):
        return 0.0
    has_volumes = wide or any(map(source.sample, named(source.columns, "volume")))
    return 0.5 + has_volumes + 0.4 * has_age_series(source) + heading_score(sheet, "yields")


def has_curves_of(stands: Source, excluded: Sequence[str], table: Source) -> bool:
    """Whether the stands name the curves of this yield table."""
    ages = age_columns(table)[:1]
    not_keys = ages or age_headers(table)
    others = [column for column in table.columns if column not in not_keys]
    if guess_layout(table, stands)[0] == "by_curve":
        return bool(partner(stands, "curve", others, excluded)[1])
    return bool(guess_key(table, key_candidates(table, others, not ages), "".join(ages), stands, excluded))


def key_candidates(source: Source, columns: Sequence[str], wide: bool) -> list[str]:
    """In a table with a row per age, a curve's key repeats, and is no measurement."""
    return [column for column in columns if wide or _could_be_key(source, column)]


def _could_be_key(source: Source, column: str) -> bool:
    if (
        heading_score(column, "volume")
        or heading_score(column, "logs")
        or source.distinct(column) > max(1, len(source) // 2)
    ):
        return heading_score(column, "curve") > 2
    if not source.holds_numbers(column) or not (source.numbers(column) % 1 > 0).any():
        return True
    changes = np.count_nonzero(np.diff(source.numbers(column)))  # A yield class such as 1.5 holds for a run of rows.
    return changes == source.distinct(column) - 1 and _FEWEST_AGES * source.distinct(column) <= len(source)


def could_be_classes(numbers: np.ndarray, highest: float = np.inf) -> bool:
    """Classes that are all multiples of 5 are named after their years. A code for unknown does not count."""
    known = np.setdiff1d(numbers[numbers > 0], (99, 999, 9999))
    return not ((known > highest).any() or (len(known) > 1 and not (known % 5).any()))


def guess_age_unit(headers: Sequence[str], ages: np.ndarray, wide: bool) -> tuple[str, str]:
    if unit := next(filter(None, map(time_unit_in, headers)), ""):
        return unit, "by the heading"
    if any(heading_score(header, "class") for header in headers) and could_be_classes(ages):
        return "classes", "by the heading"
    steps = np.unique(ages[~np.isnan(ages)])
    counted = len(steps) > 1 and steps[0] <= 1 and (np.diff(steps) == 1).all()
    if (
        wide
        and counted
        and not any(heading_score(header, "age") or heading_score(header, "yield_age") for header in headers)
    ):
        return "classes", "the columns are numbered one by one"
    return "years", "by the values"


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
            for column in named(table.columns, "class_size"):
                widths = Counter(width for width in table.numbers(column).tolist() if width > 0)
                if len(widths) == 1:
                    return next(iter(widths)), f"from the table {sheet}"
    return 10.0, ASSUMED


def _is_about_classes(name: str) -> bool:
    return bool(heading_score(name, "class") and heading_score(name, "age"))
