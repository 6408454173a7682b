"""Stands whose species or crops stand side by side in columns, each with its share of the area."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fdss.exchange.importers.mapping.bad_rows import optional_numbers, report_bad_rows
from fdss.exchange.importers.mapping.headings import plain, read_heading
from fdss.exchange.importers.mapping.profiles import profile
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.project.tabular.table_detection import unused_name

QUESTION = "stands.shares"
_WHOLES = (1, 10, 100)
_ROUNDING = 0.03
_MOST_COMBINED = 10


@dataclass(frozen=True)
class Parts:
    source: Source  # A row for each part, with its own species, age and so on in the columns of the first.
    stands: np.ndarray  # The position of each part's stand.
    shares: np.ndarray  # NaN if the stand's shares cannot be used.
    is_open: np.ndarray  # Land that the shares give to no crop.


def share_columns(source: Source) -> list[str]:
    """Columns headed by trees or shares that make up a whole in most rows, or by shares that never pass it."""
    columns = [profile(source, column) for column in source.columns]
    for meanings in ({"tree", "remainder"}, {"share", "percent"}):
        named = [c for c in columns if any((word.meanings | word.hints) & meanings for word in c.words)]
        found = {c.column: np.nan_to_num(source.numbers(c.column)[:500]) for c in named if c.lies_within(0, 100)}
        found = {column: shares for column, shares in found.items() if shares.any()}
        # A column such as Broadleaves may be the sum of others.
        for size in range(len(found), 1, -1) if len(found) <= _MOST_COMBINED else [len(found)]:
            for some in itertools.combinations(found, size):
                sums = np.sum([found[column] for column in some], axis=0)
                if np.mean(np.abs(sums[sums > 0] / whole_of(sums) - 1) < _ROUNDING) >= 0.8:
                    return list(some)
        stated = [column for column in found if profile(source, column).has("share", "percent")]
        if len(stated) > 1 and all(_marks(stated)) and np.sum([found[c] for c in stated], axis=0).max() <= 103:
            return stated
    return []


def whole_of(sums: np.ndarray) -> int:
    """What shares with these sums are parts of: 1, 10 or 100."""
    typical = np.median(sums[sums > 0]) if (sums > 0).any() else 1
    return next((whole for whole in _WHOLES if typical <= whole * (1 + _ROUNDING)), _WHOLES[-1])


def split_by_shares(session: ImportSession, source: Source, used: Sequence[str]) -> Parts | None:
    """The stands' parts, if the user names the columns of shares. `used` are the columns that cannot be among them."""
    possible = (c for c in source.columns if c not in used and profile(source, c).lies_within(0, 100))
    if len(list(itertools.islice(possible, 2))) < 2 and not session.is_known(QUESTION):
        return None
    columns = session.several(QUESTION, [], "", source.columns)
    if not columns:
        return None
    numbers, usable = zip(*(optional_numbers(session, source, "stands", column) for column in columns), strict=True)
    shares = np.nan_to_num(np.column_stack(numbers))
    shares /= whole_of(shares.sum(axis=1))
    shares[shares.sum(axis=1) == 0, 0] = 1
    sums = shares.sum(axis=1)
    too_much = sums > 1 + _ROUNDING
    report_bad_rows(session, source, "stands", columns[0], too_much, lambda at: f"The shares add up to {sums[at]:.0%}.")
    shares /= np.where(sums > 1 - _ROUNDING, sums, 1)[:, None]
    shares = np.column_stack([shares, np.where(sums > 1 - _ROUNDING, 0, 1 - sums)])
    stands, parts = np.nonzero(shares)
    split, is_open = _with_own_cells(source.taken(stands), columns, parts)
    is_usable = (np.all(usable, axis=0) & ~too_much)[stands]
    return Parts(split, stands, np.where(is_usable, shares[stands, parts], np.nan), is_open)


def _with_own_cells(source: Source, columns: Sequence[str], parts: np.ndarray) -> tuple[Source, np.ndarray]:
    """Give each part the cells of its own columns, such as SEC_AGE for PRI_AGE. Also which parts are open land."""
    marks, by_name = _marks(columns), {plain(column): column for column in source.columns}
    cells: dict[str, Sequence[Any]] = dict(source.columns)
    named = []
    for name, column in by_name.items():
        before, mark, after = name.rpartition(marks[0]) if marks[0] else ("", "", "")
        twins = [by_name.get(before + other + after, column) for other in marks] if mark else [column]
        if len(set(twins)) > 1 and column not in columns:
            cells[column] = [source.columns[[*twins, column][part]][at] for at, part in enumerate(parts.tolist())]
            if profile(source, column).has("species") or not source.holds_numbers(column):
                named.append(column)
    if not named:  # The headings themselves name the species.
        named.append(unused_name("species", cells))
        cells[named[0]] = [[*marks, ""][part] for part in parts.tolist()]
    split = replace(source, columns=cells)
    return split, (parts == len(columns)) | ((parts > 0) & (split.keys(*named) == ""))


def _marks(columns: Sequence[str]) -> list[str]:
    """What tells these headings apart: pine and fir, 1 and 2, or pri and sec."""
    words = [[word.text for word in read_heading(column)] for column in columns]
    common = set.intersection(*map(set, words))
    marks = [plain(" ".join(word for word in each if word not in common)) for each in words]
    differing = (at for at, letters in enumerate(zip(*marks, strict=False)) if len(set(letters)) > 1)
    start = 0 if common else next(differing, 0)  # As the p of ppine and pspruce.
    return [mark[start:] for mark in marks]
