"""What a table of schedules looks like, and turning one with periods across into one with a row per period."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from fdss.exchange.importers.mapping.chooser import explained, mentioning
from fdss.exchange.importers.mapping.fields import PERIOD, SCHEDULE, STAND
from fdss.exchange.importers.mapping.source_table import Source
from fdss.project.tabular.table_detection import unused_name

_MARKED_NUMBER = re.compile(r"(?<![^\W\d_])(?:period|per|year|yr|p|t|y)[ _.]?(\d{1,4})(?!\d)", re.IGNORECASE)
_NUMBER = re.compile(r"(?<!\d)(?<!\bm)(?<!_m)(?<!ft)(\d{1,4})(?!\d)", re.IGNORECASE)  # Not the 3 of m3.

Series = dict[str, dict[int, str]]  # Headings, by what they hold and by their period.


def period_series(headings: Iterable[str]) -> Series:
    """Such as P1_income and P2_income, or cut.2025 and cut.2030."""
    series: Series = defaultdict(dict)
    for heading in headings:
        if numbers := [*_NUMBER.finditer(heading), *_MARKED_NUMBER.finditer(heading)]:
            found = numbers[-1]
            parts = (heading[: found.start()].rstrip(" _.-(["), heading[found.end() :].lstrip(" _.-)]"))
            series["_".join(filter(None, parts)) or "volume"][int(found[1])] = heading
    periods = max(series.values(), key=len, default={})
    return {name: each for name, each in series.items() if len(periods) > 1 and (len(each) > 1 or _is_marked(each))}


def _is_marked(headings: dict[int, str]) -> bool:
    return all(map(_MARKED_NUMBER.search, headings.values()))


def period_columns(source: Source) -> list[str]:
    across = {heading for headings in period_series(source.columns).values() for heading in headings.values()}
    return [column for column in explained(PERIOD, source) if column not in across]


def holds_schedules(source: Source) -> bool:
    """Whether stands have several schedules, over periods. An inventory may name one prescription for each stand."""
    schedules = mentioning(SCHEDULE, source)
    stands = [column for column in explained(STAND, source) or mentioning(STAND, source) if column not in schedules]
    if not (stands and schedules and (period_columns(source) or period_series(source.columns))):
        return False
    return len(set(source.keys(stands[0], schedules[0]))) > source.distinct(stands[0])


def row_per_period(source: Source, series: Series) -> tuple[Source, str]:
    """The table with a column for each series, and the name of its new column of periods."""
    periods = sorted({period for headings in series.values() for period in headings})
    across = {heading for headings in series.values() for heading in headings.values()}
    columns: dict[str, Any] = {}
    for name, cells in source.columns.items():
        if name not in across:
            columns[name] = [cell for cell in cells for _ in periods]
    blank = [""] * len(source)
    for name, headings in series.items():
        by_period = [source.columns[headings[period]] if period in headings else blank for period in periods]
        columns[unused_name(name, columns)] = [cell for row in zip(*by_period, strict=True) for cell in row]
    column = unused_name("period", columns)
    columns[column] = periods * len(source)
    rows = np.repeat(source.rows, len(periods))
    return Source(columns, rows, separator=source.separator, decimal_mark=source.decimal_mark), column
