"""Which columns of a yield table are wood that can be cut. They are added up only if they are parts of one whole."""

import itertools
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fdss.exchange.importers.mapping.column_synonyms import heading_score, named, plain, words_of
from fdss.exchange.importers.mapping.heading_units import is_in_percent, volume_unit_in
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.project.project import Project
from fdss.results.formatting import number

QUESTION = "yields.volume"
_MIXTURES_DIFFER = 0.3  # By so much a species' share varies between curves. A net volume's share of the gross does not.
_MOST_SUMMED = 8
_ROUNDING = 0.005
_CODE = re.compile(r"[a-uw-z]{2,4}")  # With a v, it is more likely a kind of volume, such as GMV.
_LEAST_COMPANION = 0.15  # Of the main species. Heights and diameters are smaller beside a volume.
_SAME_WOOD = 0.7  # Two measures of the same trees, such as with and without bark, are at least so near each other.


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
        numeric = [column for column in candidates if _could_be_volume(source, column)]
        logs = [column for column in numeric if heading_score(column, "logs")]
        woods, reason = _guess(session, source, [column for column in numeric if column not in logs], curves, ages)
    chosen = session.several(QUESTION, woods, reason, candidates)
    others = [column for column in candidates if column not in chosen]
    logs = _in_the_same_unit(session, source, chosen, [column for column in logs if column in others])
    return chosen, session.several("yields.logs", logs, "by their names", others) if others else ()


def are_species(names: Sequence[str]) -> bool:
    """Whether most of these name kinds of tree."""
    return 2 * sum(bool(heading_score(name, "species")) for name in names) >= len(names) > 1


def are_codes(columns: Sequence[str]) -> bool:
    """Whether the headings are a few letters each, as PSME and TSHE or SB, PJ and BF are."""
    return len(columns) > 1 and all(_is_code(plain(column)) for column in columns)


def _is_code(word: str) -> bool:
    is_measure = _names_a_volume(word) or any(heading_score(word, each) for each in ("net", "gross", "total"))
    return word == "bf" or (bool(_CODE.fullmatch(word)) and not is_measure)


def _rises_with_age(source: Source, column: str, curves: np.ndarray, ages: np.ndarray) -> bool:
    """Unlike the number of stems, wood is seldom at its most in a curve's first row."""
    points = pd.DataFrame({"curve": curves, "value": source.numbers(column)}).iloc[np.argsort(ages, kind="stable")]
    ends = points.dropna().groupby("curve")["value"].agg(["first", "max", "last"])
    falling = (ends["first"] == ends["max"]) & (ends["last"] < ends["first"])
    return bool(2 * falling.sum() <= (ends["max"] > 0).sum())


def _could_be_volume(source: Source, column: str) -> bool:
    if not source.holds_numbers(column) or heading_score(column, "not_volume") or is_in_percent(column):
        return False
    return bool(heading_score(column, "volume")) or not heading_score(column, "yield_age")


def _guess(
    session: ImportSession, source: Source, columns: list[str], curves: np.ndarray, ages: np.ndarray
) -> tuple[list[str], str]:
    if len(columns) < 2:
        return columns, "by its name" if named(columns, "volume") else "it holds the remaining numbers"
    standing = _standing(source, columns, curves, ages)
    standing = _without_groups(source, _net_species(standing))
    volumes = [] if are_codes(standing) else [column for column in standing if _names_a_volume(column)]
    totals = [column for column in named(standing, "total") if not heading_score(column, "species")]
    total = _sum_of_others(source, standing)
    if total and not named(volumes, "net"):
        _doubt_production(session, source, total, standing, curves, ages)
        return [total], "it is the sum of other columns"
    parts = volumes or standing
    if not (total or totals) and len(parts) > 1 and _are_parts(source, parts, curves):
        empty = [column for column in columns if heading_score(column, "species") and not _has_wood(source, column)]
        return [column for column in columns if column in parts + empty], "they are parts of one whole"
    if not (total or totals) and _seem_species(source, parts, curves):
        if not session.is_known(QUESTION):
            session.offer(QUESTION, _choices(source, parts, ages))
            message = f"These columns are added up as kinds of tree: {', '.join(parts)}. If they overlap, choose one."
            session.warn("yields", message, remedy=QUESTION)
        return parts, "they are codes, and grow side by side as species do"
    wholes = [column for column in dict.fromkeys(totals + volumes) if not heading_score(column, "species")]
    if named(parts, "species"):  # Beside a species, only a plain heading is the whole: Pl_vol is another species.
        wholes = [
            column
            for column in wholes
            if column in totals or heading_score(column, "volume") > 2 or heading_score(column, "net")
        ]
    wholes = named(wholes, "net") or [column for column in wholes if not heading_score(column, "gross")] or wholes
    rivals = _distinct(source, wholes or parts)
    if len(rivals) > 1:
        _ask_which(session, source, rivals, ages)
        return [], ""
    _doubt_production(session, source, rivals[0], standing, curves, ages)
    others = [c for c in columns if c not in rivals and (_names_a_volume(c) or heading_score(c, "total"))]
    if others := [column for column in others if _has_wood(source, column)]:
        session.offer(QUESTION, _highest(source, rivals + others, ages))
        return rivals, f"it is all the standing wood that can be sold, unlike '{others[0]}'"
    return rivals, "by its name" if wholes else "it alone grows as wood does"


def _standing(source: Source, columns: list[str], curves: np.ndarray, ages: np.ndarray) -> list[str]:
    """Without those that are empty or constant, that count what was thinned or died, or that fall with age."""
    columns = [column for column in columns if _has_wood(source, column) and source.distinct(column) > 1] or columns
    columns = [column for column in columns if not heading_score(column, "not_standing")] or columns
    return [column for column in columns if _rises_with_age(source, column, curves, ages)] or columns


def _has_wood(source: Source, column: str) -> bool:
    return bool((source.numbers(column) > 0).any())


def _names_a_volume(column: str) -> bool:
    return bool(heading_score(column, "volume") or volume_unit_in(column))


def _ask_which(session: ImportSession, source: Source, rivals: list[str], ages: np.ndarray) -> None:
    message = "Several columns could be the volume. Say which one is the wood that a cut gives."
    session.doubt(QUESTION, message, _choices(source, rivals, ages))


def _doubt_production(
    session: ImportSession, source: Source, whole: str, columns: list[str], curves: np.ndarray, ages: np.ndarray
) -> None:
    """What stands begins as all that has grown, and falls behind it as trees are thinned or die."""
    if heading_score(whole, "net") or heading_score(whole, "volume") > 2 or named(columns, "species"):
        return
    volumes = source.numbers(whole)
    rows = np.argsort(ages, kind="stable")
    rows = rows[volumes[rows] > 0]
    for column in columns:
        shares = pd.Series(source.numbers(column)[rows] / volumes[rows])
        ends = shares.groupby(curves[rows]).agg(["first", "last", "max"])
        falls_behind = (ends["first"] > 0.8) & (ends["max"] < 1.01) & ends["last"].between(0.35, ends["first"] - 0.1)
        if falls_behind.mean() > 0.8 and not _is_code(plain(column)):
            message = f"'{whole}' may count what was thinned or died. Say which column is the wood that a cut gives."
            session.doubt(QUESTION, message, _highest(source, [column, whole], ages))


def _choices(source: Source, rivals: list[str], ages: np.ndarray) -> dict[str, str]:
    meanings = _highest(source, rivals, ages)
    if _have_one_unit(source, rivals):
        together = np.nansum([source.numbers(column) for column in rivals], axis=0).max()
        meanings["+".join(rivals)] = f"added up as kinds of wood, they reach {number(together)}"
    return meanings


def _net_species(columns: list[str]) -> list[str]:
    """Of species that are each listed gross and net, only the net columns."""
    species = named(columns, "species")
    nets = named(species, "net")
    is_paired = len(nets) > 1 and len(species) == 2 * len(nets)
    return [column for column in columns if not is_paired or column in nets or column not in species]


def _without_groups(source: Source, columns: list[str]) -> list[str]:
    """Without a column such as Conifers, if it is the sum of some of the species beside it."""
    groups = named(columns, "species_group")
    species = [column for column in named(columns, "species") if column not in groups]
    return [column for column in columns if column not in groups or not _parts_of(source, column, species)]


def _parts_of(source: Source, total: str, columns: list[str]) -> Sequence[str]:
    """Two or more of these columns that add up to the total; none if there are none."""
    numbers = {column: np.nan_to_num(source.numbers(column)) for column in (total, *columns)}
    subsets = (itertools.combinations(columns[:_MOST_SUMMED], size) for size in range(2, _MOST_SUMMED))
    for parts in itertools.chain([columns] if len(columns) > 1 else [], *subsets):
        if np.abs(sum(numbers[part] for part in parts) - numbers[total]).sum() < _ROUNDING * numbers[total].sum():
            return parts
    return ()


def _sum_of_others(source: Source, columns: list[str]) -> str:
    """The column that equals the sum of two or more others, if the headings show that they are kinds of its wood.

    The numbers alone do not: gross volume is net plus waste, and production is what stands plus what was thinned.
    """
    by_size = sorted(columns, key=lambda column: -np.nansum(source.numbers(column)))
    for position, total in enumerate(by_size[:_MOST_SUMMED]):
        if heading_score(total, "species"):
            break
        if parts := _parts_of(source, total, by_size[position + 1 :]):
            if are_codes(_telling_words([total, *parts])):
                break  # One species may well equal two others.
            is_named = heading_score(total, "total") or _names_a_volume(total)
            has_a_main_part = len(named(parts, "volume")) == 1 or heading_score(total, "gross")
            return total if are_species(parts) or (is_named and not has_a_main_part) else ""
    return ""


def _are_parts(source: Source, columns: list[str], curves: np.ndarray) -> bool:
    """They are named after trees, or the curves are different mixtures of them."""
    if not _have_one_unit(source, columns):
        return False
    others = [column for column in columns if not heading_score(column, "species")]
    if are_species(columns) and all(heading_score(column, "remainder") for column in others):
        return True
    if (
        len(others) < len(columns)
        and _differ_in_one_word(columns)
        and not named(others, "net") + named(others, "gross")
    ):
        return True
    sums = pd.DataFrame({column: source.numbers(column) for column in columns}).groupby(curves).sum()
    sums = sums[sums.sum(axis=1) > 0]
    shares = sums.div(sums.sum(axis=1), axis=0)
    varies = shares.max() - shares.min() >= _MIXTURES_DIFFER
    leads = set(shares.idxmax(axis=1))
    return len(leads) > 1 and bool((varies | (shares.min() == 0) | ~shares.columns.isin(others)).all())


def _seem_species(source: Source, columns: list[str], curves: np.ndarray) -> bool:
    """Codes whose shares hold steady with age, and which differ too much to be measures of the same wood."""
    if not are_codes(_telling_words(columns)):
        return False
    volumes = pd.DataFrame({column: source.numbers(column) for column in columns}).fillna(0)
    whole = volumes.sum(axis=1)
    is_grown = (whole > whole.groupby(curves).transform("max") / 5).to_numpy()
    shares = volumes.div(whole, axis=0)[is_grown].groupby(curves[is_grown])
    sums = np.sort(volumes.sum())
    is_mixture = sums[0] < _SAME_WOOD * sums[-1] and sums[-2] > _LEAST_COMPANION * sums[-1]
    is_steady = (shares.max() <= 1.5 * shares.min()).all(axis=None)
    return bool(is_steady and _have_one_unit(source, columns) and is_mixture)


def _telling_words(columns: Sequence[str]) -> list[str]:
    """The headings without the words that they all have."""
    common = set.intersection(*(set(words_of(column)) for column in columns))
    return ["".join(word for word in words_of(column) if word not in common) for column in columns]


def _differ_in_one_word(columns: list[str]) -> bool:
    """As Sw_vol and Pl_vol do."""
    headings = [set(words_of(column)) for column in columns]
    common = set.intersection(*headings)
    return bool(common) and all(len(words - common) == 1 for words in headings)


def _distinct(source: Source, columns: list[str]) -> list[str]:
    kept: list[str] = []
    for column in columns:
        if not any(np.array_equal(source.numbers(column), source.numbers(other), equal_nan=True) for other in kept):
            kept.append(column)
    return kept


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
