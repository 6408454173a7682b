"""Thinnings that a yield table lists, in two rows at one age or in a column, as a chain of curves and treatments.

The curve of the table's own name is the stand after all thinnings. Each earlier one also carries the wood of the
thinnings that are still to come. So a stand produces the table's total whatever the length of a period.
"""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fdss.exchange.importers.mapping.bad_rows import needs_a_number
from fdss.exchange.importers.mapping.chooser import explained
from fdss.exchange.importers.mapping.fields import BEFORE_THINNING, PRODUCTION, THINNED, THINNED_SO_FAR
from fdss.exchange.importers.mapping.headings import has_word
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.mapping.upsert import with_new_rows
from fdss.project.project import Project

QUESTION = "thinnings"
NONE, ROWS = "none", "rows"
TREATMENT = "thinning"
_EARLIER = re.compile(r"(.*) before thinning at (\d+(?:\.\d+)?)")
_ROUNDING = 0.005  # Of the standing volume. Differences of rounded figures give thinnings this small.
_KINDS = {"before": BEFORE_THINNING, "removed": THINNED, "cumulative": THINNED_SO_FAR, "production": PRODUCTION}


def stage_column(source: Source, columns: Sequence[str]) -> str:
    """The column that marks rows as before or after a thinning, and so is no part of the curve's name."""
    for column in columns:
        if source.distinct(column) <= 3 and not source.holds_numbers(column):
            stages = set(source.keys(column))
            if all(any(has_word(text, meaning) for text in stages) for meaning in ("before", "after")):
                return column
    return ""


def paired_rows(source: Source, columns: Sequence[str], points: pd.MultiIndex, stage: str) -> np.ndarray:
    """Rows [pair, before and after] with one curve and age. None if they repeat, or another column tells them apart."""
    repeated = np.flatnonzero(points.duplicated(keep=False))
    groups = [repeated[rows] for rows in pd.Series(repeated, points[repeated]).groupby(level=[0, 1]).indices.values()]
    if not groups or any(len(rows) > 2 for rows in groups):
        return np.zeros((0, 2), dtype=int)
    pairs = np.array(groups)
    differs = {column: np.not_equal(*source.keys(column)[pairs.T]) for column in columns}
    if stage:
        is_reversed = [has_word(text, "after") for text in source.keys(stage)[pairs[:, 0]]]
        return np.where(np.array(is_reversed)[:, None], pairs[:, ::-1], pairs)
    if any(differs[column].all() and not source.holds_numbers(column) for column in columns):
        return pairs[:0]
    return pairs[np.any(list(differs.values()), axis=0)] if columns else pairs[:0]


def from_rows(session: ImportSession, before: pd.DataFrame, after: pd.DataFrame, is_marked: bool) -> bool:
    """Whether the rows' differences are imported as thinnings. The frames hold the wood by curve and age."""
    taken = (before - after).sum(axis=1)
    shares = (taken / before.sum(axis=1))[taken != 0]
    if len(shares) and not is_marked:
        message = (
            "Curves have two rows at one age. Does the curve key lack a column, or are these the volumes before and "
            "after a thinning?"
        )
        meanings = {ROWS: f"thinnings take up to {shares.max():.0%}", NONE: "the second row of each pair is the curve"}
        session.doubt(QUESTION, message, meanings, also="yields.curve")
    return session.text(QUESTION, ROWS, "the volume falls between two rows of one age", (ROWS, NONE)) == ROWS


def from_column(
    session: ImportSession, source: Source, columns: Sequence[str], points: pd.MultiIndex, remaining: pd.Series
) -> pd.Series | None:
    """What is thinned, by curve and age. `points` are those of the rows, and `remaining` is the curves' wood."""
    numeric = [column for column in columns if source.holds_numbers(column) and (source.numbers(column) > 0).any()]
    if not (numeric or session.is_known(QUESTION) or session.is_known("yields.thinning")):
        return None
    kinds = {c: kind for kind, field in reversed(_KINDS.items()) for c in explained(field, source, numeric)}
    likely = sorted(kinds, key=lambda column: list(_KINDS).index(kinds[column]))
    named = str(session.given("yields.thinning") or "".join(likely[:1]))
    guess = kinds.get(named, "removed")
    if session.given("yields.thinning") or (guess == "before" and _is_never_less(source, named, points, remaining)):
        kind = session.text(QUESTION, guess, f"by the heading {named}", (NONE, *_KINDS))
    else:
        # Such a column is often there only for reference, and may count dead trees too.
        offers = {NONE: "stands are only clear-cut", guess: f"{named} gives thinnings too"}
        session.offer(QUESTION, offers if named else {})
        kind = session.text(
            QUESTION, NONE, f"choose '{guess}' to thin as {named} does" if named else "", (NONE, *_KINDS)
        )
    if kind == NONE:
        return None
    column = session.column("yields.thinning", [each for each in likely if kinds[each] == kind], columns)
    if not column:
        session.stop(f"Say which column holds {_KINDS[kind].noun}.", remedy="yields.thinning")
    numbers = source.numbers(column)
    bad = ~(numbers >= 0) & ~source.is_blank(column)
    if problems := source.problems("error", "yields", column, bad, lambda at: needs_a_number(source, column, at)):
        session.stop(problems, remedy="yields.thinning")
    listed = pd.Series(numbers, points).groupby(level=[0, 1]).sum(min_count=1).reindex(remaining.index)
    return _thinned(kind, listed, remaining)


def _thinned(kind: str, listed: pd.Series, remaining: pd.Series) -> pd.Series:
    if kind == "removed":
        return listed.fillna(0)
    if kind == "before":
        return (listed - remaining).fillna(0).clip(lower=0)
    so_far = (listed - remaining if kind == "production" else listed).fillna(0).groupby(level="curve").cummax()
    taken = so_far.groupby(level="curve").diff().fillna(so_far)
    return taken.where(taken > _ROUNDING * remaining * (kind == "production"), 0)


def _is_never_less(source: Source, column: str, points: pd.MultiIndex, remaining: pd.Series) -> bool:
    return not (source.numbers(column) < remaining.reindex(points).to_numpy() * (1 - _ROUNDING)).any()


def with_earlier_curves(volumes: pd.DataFrame, thinned: pd.DataFrame, is_thinned: pd.Series) -> pd.DataFrame:
    """All are by curve and age: what remains, what is thinned, and where there is a thinning."""
    parts = [volumes]
    for curve, thinnings in is_thinned.groupby(level="curve", sort=False):
        taken = thinned.loc[thinnings.index]
        ages = taken.index.get_level_values("age")
        for age in ages[thinnings]:
            to_come = taken.mul(ages >= age, axis=0).cumsum()
            name = f"{curve} before thinning at {age:g}"
            parts.append((volumes.loc[taken.index] + to_come).rename(index={curve: name}, level="curve"))
    return pd.concat(parts)


def with_thinnings(project: Project, curves: list[str]) -> Project:
    """Link these curves. A cut stand starts the chain again, and may be cut anywhere in it as on its last curve."""
    chains = _chains(curves)
    positions = {curve: position for position, curve in enumerate(project.keys("curves"))}
    links, treatments = [], []
    for last, earlier in chains.items():
        names = [*earlier.values(), last]
        rule = {column: project.cells("curves", column)[positions[last]] for column in project.column_names("curves")}
        links += [rule | {"curve": name, "regrows_as": rule["regrows_as"] or names[0]} for name in names]
        for (age, name), after in zip(earlier.items(), names[1:], strict=True):
            treatments.append({"treatment": TREATMENT, "curve": name, "min_age": age, "becomes": after})
    project = with_new_rows(project, "curves", links, update=True)
    return with_new_rows(project, "treatments", treatments)


def without_thinnings(project: Project, curves: list[str]) -> Project:
    """Without the chains that an earlier import made of these curves."""
    chains = _chains(project.keys("curves"))
    last_of = {name: last for last in curves for name in chains.get(last, {}).values()}
    if not last_of:
        return project
    for table in ("curves", "yields", "treatments"):
        project = project.with_only_rows(table, ~np.isin(project.cells(table, "curve"), list(last_of)))
    for table, column in (("stands", "curve"), ("treatments", "becomes")):
        project = project.with_cells(
            table, column, slice(None), [last_of.get(c, c) for c in project.cells(table, column)]
        )
    regrowth = zip(project.keys("curves"), project.cells("curves", "regrows_as"), strict=True)
    cells = ["" if last_of.get(after) == curve else last_of.get(after, after) for curve, after in regrowth]
    return project.with_cells("curves", "regrows_as", slice(None), cells)


def with_stands_in_their_chains(project: Project) -> Project:
    """A stand has had the thinnings that its age has reached, and has the others before it."""
    for last, earlier in _chains(project.keys("curves")).items():
        rows = np.flatnonzero(project.cells("stands", "curve") == last)
        done = np.searchsorted(list(earlier), project.values("stands", "age")[rows], side="right")
        project = project.with_cells("stands", "curve", rows, np.array([*earlier.values(), last], dtype=object)[done])
    return project


def _chains(curves: list[str]) -> dict[str, dict[float, str]]:
    """By the last curve: the earlier ones, by the age of their thinning."""
    chains: dict[str, dict[float, str]] = {}
    known = set(curves)
    for found in filter(None, map(_EARLIER.fullmatch, curves)):
        if found[1] in known:
            chains.setdefault(found[1], {})[float(found[2])] = found[0]
    return {last: dict(sorted(earlier.items())) for last, earlier in chains.items()}
