"""Which columns of a yield table are wood that can be cut. They are added up only if they are parts of one whole."""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fdss.exchange.importers.mapping.chooser import are_alike, explained, likely
from fdss.exchange.importers.mapping.fields import LOG_VOLUME, TREE_VOLUME, VOLUME
from fdss.exchange.importers.mapping.headings import has_word, plain, volume_unit_in
from fdss.exchange.importers.mapping.profiles import profile
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.project.project import Project
from fdss.results.formatting import number

QUESTION = "yields.volume"
_MIXTURES_DIFFER = 0.3  # By so much a species' share varies between curves. A net volume's share of the gross does not.
_MOST_SUMMED = 8
_MOST_BEFORE_THEIR_SUM = 5  # So that the sum is among the choices that are shown.
_ROUNDING = 0.005


def volume_columns(
    session: ImportSession,
    project: Project,
    source: Source,
    candidates: Sequence[str],
    curves: np.ndarray,
    ages: np.ndarray,
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The columns of wood volumes, and those of log volumes."""
    woods, logs = (
        [column for column in candidates if plain(column) in map(plain, project.keys(table))]
        for table in ("wood_types", "log_types")
    )
    reason = "the project has such wood types"
    if not woods:
        logs = [column for column in candidates if explained(LOG_VOLUME, source, [column])]
        numeric = [column for column in candidates if column not in logs and source.holds_numbers(column)]
        woods, reason = _guess(session, source, numeric, curves, ages, has_logs=bool(logs))
    chosen = session.several(QUESTION, woods, reason, candidates)
    others = [column for column in candidates if column not in chosen]
    logs = _in_the_same_unit(session, source, chosen, [column for column in logs if column in others])
    return chosen, session.several("yields.logs", logs, "by their names", others) if others else ()


def are_species(names: Sequence[str]) -> bool:
    """Whether most of these name kinds of tree."""
    return 2 * sum(has_word(name, "tree") for name in names) >= len(names) > 1


def _guess(
    session: ImportSession, source: Source, numeric: list[str], curves: np.ndarray, ages: np.ndarray, has_logs: bool
) -> tuple[list[str], str]:
    """The columns to take and why. Where that is in doubt, the question is left open."""
    varying = [column for column in numeric if profile(source, column).distinct > 1] or numeric
    growing = [column for column in varying if _rises_with_age(source, column, curves, ages)] or varying
    trees = _species(source, [c for c in numeric if c in growing or not profile(source, c).numbers.any()])
    wholes = explained(VOLUME, source, growing)
    others = [c for c in likely(VOLUME, source, growing) if c not in wholes and not explained(TREE_VOLUME, source, [c])]
    message = "No heading is sure to mean the wood that a cut gives. Say which column holds it."
    if wholes:
        best = [c for c in wholes if has_word(c, "net")] or [c for c in wholes if not has_word(c, "gross")] or wholes
        rivals = [best[0], *(column for column in best[1:] if not are_alike(source, best[0], column))]
        if has_word(best[0], "total", "gross"):
            rivals += [column for column in others if _falls_behind(source, column, best[0], curves, ages)]
        rivals += [
            c
            for c in trees
            if np.nansum(source.numbers(c)) > (1 + _ROUNDING) * np.nansum(source.numbers(best[0]))
            and not has_word(best[0], "net")
        ]
        if len(rivals) == 1:
            if len(wholes) > 1:
                session.offer(QUESTION, _highest(source, wholes, ages))
            return rivals, "by its heading and its values"
        message = "Several columns could be the volume. Say which one is the wood that a cut gives."
        others = [column for column in source.columns if column in rivals]
    elif totals := [column for column in others if _parts_of(source, column, trees)]:
        return totals[:1], "it is the sum of the species"
    elif trees and not others and _have_one_unit(source, trees):
        return trees, "they are species of one stand"
    elif _are_mixed(source, others := [column for column in numeric if column in trees + others], curves):
        return others, "the curves mix them in different shares"
    elif has_logs and not others:
        return [], ""
    meanings = _highest(source, others, ages)
    if len(others) > 1 and _have_one_unit(source, others):
        together = np.nansum([source.numbers(column) for column in others], axis=0).max()
        at = min(len(others), _MOST_BEFORE_THEIR_SUM)
        listed = list(meanings.items())
        listed.insert(at, ("+".join(others), f"added up as kinds of wood, they reach {number(together)}"))
        meanings = dict(listed)
    session.doubt(QUESTION, message, meanings)
    return [], ""


def _rises_with_age(source: Source, column: str, curves: np.ndarray, ages: np.ndarray) -> bool:
    """Unlike the number of stems, wood is seldom at its most in a curve's first row."""
    points = pd.DataFrame({"curve": curves, "value": source.numbers(column)}).iloc[np.argsort(ages, kind="stable")]
    ends = points.dropna().groupby("curve")["value"].agg(["first", "max", "last"])
    falling = (ends["first"] == ends["max"]) & (ends["last"] < ends["first"])
    return bool(2 * falling.sum() <= (ends["max"] > 0).sum())


def _species(source: Source, columns: list[str]) -> list[str]:
    """Those headed by trees: the net ones if each is also listed gross, and no group that is the sum of others."""
    trees = [column for column in columns if explained(TREE_VOLUME, source, [column])]
    nets = [column for column in trees if has_word(column, "net")]
    trees = nets if 2 * len(nets) == len(trees) else trees
    single = [column for column in trees if not has_word(column, "tree_group")]
    return [column for column in trees if column in single or not _parts_of(source, column, single)]


def _falls_behind(source: Source, column: str, whole: str, curves: np.ndarray, ages: np.ndarray) -> bool:
    """What stands begins as all that has grown, and falls behind it as trees are thinned or die."""
    volumes = source.numbers(whole)
    rows = np.argsort(ages, kind="stable")
    rows = rows[volumes[rows] > 0]
    ends = pd.Series(source.numbers(column)[rows] / volumes[rows]).groupby(curves[rows]).agg(["first", "last", "max"])
    is_behind = (ends["first"] > 0.8) & (ends["max"] < 1.01) & ends["last"].between(0.35, ends["first"] - 0.1)
    return bool(is_behind.mean() > 0.8)


def _parts_of(source: Source, total: str, columns: list[str]) -> Sequence[str]:
    """Two or more of these columns that add up to the total; none if there are none."""
    numbers = {column: np.nan_to_num(source.numbers(column)) for column in (total, *columns)}
    subsets = (itertools.combinations(columns[:_MOST_SUMMED], size) for size in range(2, _MOST_SUMMED))
    for parts in itertools.chain([columns] if len(columns) > 1 else [], *subsets):
        if np.abs(sum(numbers[part] for part in parts) - numbers[total]).sum() < _ROUNDING * numbers[total].sum():
            return parts
    return ()


def _are_mixed(source: Source, columns: list[str], curves: np.ndarray) -> bool:
    """Whether the curves are different mixtures of these columns, as they are of species and not of measures."""
    if len(columns) < 2 or not _have_one_unit(source, columns):
        return False
    sums = pd.DataFrame({column: source.numbers(column) for column in columns}).groupby(curves).sum()
    sums = sums[sums.sum(axis=1) > 0]
    shares = sums.div(sums.sum(axis=1), axis=0)
    varies = shares.max() - shares.min() >= _MIXTURES_DIFFER
    return len(set(shares.idxmax(axis=1))) > 1 and bool((varies | (shares.min() == 0)).all())


def _have_one_unit(source: Source, columns: Sequence[str]) -> bool:
    return len({volume_unit_in(source.heading(column)) for column in columns} - {""}) < 2


def _in_the_same_unit(session: ImportSession, source: Source, woods: Sequence[str], logs: list[str]) -> list[str]:
    if _have_one_unit(source, [*woods, *logs]) or session.is_known("yields.logs"):
        return logs
    message = "The columns of logs are not all in one unit with the wood, so they are not used."
    session.warn("yields", message, remedy="yields.logs")
    return []


def _highest(source: Source, columns: Sequence[str], ages: np.ndarray) -> dict[str, str]:
    numbers = {column: np.nan_to_num(source.numbers(column)) for column in columns}
    return {
        column: f"reaches {number(cells.max())} at age {ages[cells.argmax()]:g}" for column, cells in numbers.items()
    }
