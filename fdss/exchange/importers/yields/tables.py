"""Yield tables of any layout, read into one row per curve and age."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fdss.exchange.importers.mapping.bad_rows import needs_a_number, report_bad_rows
from fdss.exchange.importers.mapping.chooser import choose, explained
from fdss.exchange.importers.mapping.fields import CURVE_AGE, SPECIES
from fdss.exchange.importers.mapping.headings import means, volume_unit_in
from fdss.exchange.importers.mapping.key_matching import guess_key, is_evidence, one_spelling, partner
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.readers.opening import Reader, SourceFile
from fdss.exchange.importers.yields import table_shape, thinnings
from fdss.exchange.importers.yields.volume_columns import are_species, volume_columns
from fdss.project.problems import InputError, did_you_mean
from fdss.project.project import Project

_NOT_NAMED = ""  # The wood type of a table with one volume per curve and age.


@dataclass(frozen=True)
class YieldTable:
    woods: pd.DataFrame  # A column per wood type, indexed by curve and age.
    logs: pd.DataFrame  # Likewise, per log type.
    heading: str  # Text that may name the unit.
    stand_key: tuple[str, ...] = ()  # The stands' columns that name their curve.
    in_project_units: bool = False

    @property
    def curves(self) -> list[str]:
        return list(self.woods.index.unique("curve"))


@dataclass(frozen=True)
class Partners:
    """The stands that a yield table is to be linked to, and their columns that cannot be its key."""

    stands: Source | None
    excluded: tuple[str, ...] = ()
    areas: np.ndarray | None = None  # Given for stands that are being imported, which are no use without a link.


def read_yield_table(
    session: ImportSession, project: Project, reader: Reader, file: SourceFile, source: Source, partners: Partners
) -> YieldTable:
    layout = table_shape.choose_layout(session, source, partners.stands)
    if layout == "wide":
        headers = table_shape.age_headers(source)
        if not headers:
            session.stop("No heading of the yield table holds an age, as 10, 20 or Vol1, Vol2 do.", "yields_layout")
        age, ages = "", np.array(list(headers.values()))
    else:
        age = choose(session, "yields.age", CURVE_AGE, source, table_shape.age_columns(source) or None)
        source = source.only(~np.isnan(_amounts(session, source, age, blank_allowed=False)))
        headers, ages = {}, source.numbers(age)
        if not len(source):
            session.stop("The yield table holds no ages.", remedy="yields.age")
    heading = next(iter(headers), "") or source.heading(age)
    ages = table_shape.in_years(session, reader, file, heading, ages, layout == "wide")
    others = [column for column in source.columns if column != age and column not in headers]
    if layout == "by_curve":
        return _by_curve(session, project, source, others, ages, partners)
    stage = thinnings.stage_column(source, others) if layout == "long" else ""
    keys = table_shape.key_candidates(source, [column for column in others if column != stage], layout == "wide")
    curves, key, stand_key = _curve_names(session, project, source, keys, age, partners)
    others = [column for column in others if column not in key]
    if layout == "long":

        def read(rows: np.ndarray, columns: Sequence[str]) -> YieldTable:
            return read_volumes(
                session, project, source.only(rows), columns, curves[rows], ages[rows], age, key, stand_key
            )

        return _with_thinnings(session, source, others, pd.MultiIndex.from_arrays([curves, ages]), stage, read)
    kinds = _wood_of_rows(session, source, others, key)
    volumes = np.column_stack([_amounts(session, source, column) for column in headers]).ravel()
    rows = np.repeat(np.arange(len(source)), len(ages))
    woods = _points(session, source, rows, curves[rows], np.tile(ages, len(source)), kinds[rows], volumes)
    heading = re.sub(r"(?<![^\W\d])\d+(\.\d+)?", " ", next(iter(headers)), count=1)  # The age is no scale.
    return _finished(session, YieldTable(woods, woods[[]], heading, stand_key), padded=True)


def _with_thinnings(
    session: ImportSession,
    source: Source,
    columns: list[str],
    points: pd.MultiIndex,
    stage: str,
    read: Callable[[np.ndarray, Sequence[str]], YieldTable],
) -> YieldTable:
    """The table, with further curves for the thinnings that it lists. `read` reads some of its rows and columns."""
    everything = np.ones(len(source), dtype=bool)
    pairs = thinnings.paired_rows(source, columns, points, stage if stage in columns else "")
    if len(pairs) and not session.given("yields.wood_type"):
        after, before = (read(~np.isin(np.arange(len(source)), rows), columns) for rows in pairs.T)
        if not before.woods.index.equals(after.woods.index) or (before.woods < after.woods).any(axis=None):
            return read(everything, columns)  # No thinning adds wood: this names the rows that clash.
        if not thinnings.from_rows(session, before.woods, after.woods, bool(stage)):
            return after
        woods, logs = before.woods - after.woods, (before.logs - after.logs).clip(lower=0)
    else:
        after = read(everything, columns)
        used = {*session.answers["yields.volume"].value, *after.logs.columns}
        remaining = after.woods.sum(axis=1)
        thinned = thinnings.from_column(session, source, [c for c in columns if c not in used], points, remaining)
        if thinned is None:
            return after
        ratio = (thinned / remaining).where(remaining > 0, 0)
        woods, logs = after.woods.mul(ratio, axis=0), after.logs.mul(ratio, axis=0)
    is_thinned = (woods > 0).any(axis=1)
    if count := int(is_thinned.sum()):
        message = (
            f"The table's thinnings ({count:,}) become treatments, each with a curve for the stand before it. "
            "A stand that is not thinned is taken to keep that wood."
        )
        session.warn("yields", message, remedy=thinnings.QUESTION)
    woods, logs = (
        thinnings.with_earlier_curves(after.woods, woods, is_thinned),
        thinnings.with_earlier_curves(after.logs, logs, is_thinned),
    )
    return replace(after, woods=woods, logs=logs)


def read_volumes(
    session: ImportSession,
    project: Project,
    source: Source,
    candidates: Sequence[str],
    curves: np.ndarray,
    ages: np.ndarray,
    age: str = "age",
    key: tuple[str, ...] = ("curve",),
    stand_key: tuple[str, ...] = (),
) -> YieldTable:
    """The volumes of a table with a row per curve and age."""
    wood_columns, log_columns = volume_columns(session, project, source, candidates, curves, ages)
    others = [column for column in candidates if column not in wood_columns]
    if not (wood_columns or log_columns):
        session.stop("Say which column of the yield table holds the volumes.", remedy="yields.volume")
    rows = np.arange(len(source))
    labels = {column: np.full(len(source), column, dtype=object) for column in (*wood_columns, *log_columns)}
    if len(labels) == 1 and wood_columns:
        labels[wood_columns[0]] = _wood_of_rows(session, source, others, (*key, age))
    parts = {
        column: _points(session, source, rows, curves, ages, labels[column], _amounts(session, source, column))
        for column in labels
    }
    for column in labels:
        if blanks := int(source.is_blank(column).sum()):
            message = f"Blank cells ({blanks:,}) are no points of their curve; it runs on through the other ages."
            session.warn("yields", message, column)
    points = _filled(pd.concat(parts.values(), axis=1))
    logs = points[list(log_columns)]
    woods = points.drop(columns=list(log_columns)) if wood_columns else logs.sum(axis=1).to_frame(_NOT_NAMED)
    first = next(iter(labels))
    units = {volume_unit_in(source.heading(column)) for column in wood_columns}
    heading = source.heading(first) if len(units) < 2 else source.units.get(first, "")  # Among species, BF is a fir.
    return _finished(session, YieldTable(woods, logs, heading, stand_key))


def _by_curve(
    session: ImportSession, project: Project, source: Source, others: list[str], ages: np.ndarray, partners: Partners
) -> YieldTable:
    names = table_shape.curves_across(source, others)
    columns = session.several("yields.volume", list(names), "each is a curve", others)
    if not columns:
        session.stop("The yield table has no column of volumes beside its ages.", "yields_layout yields.volume")
    curves = one_spelling(np.array([names.get(c, c) for c in columns], dtype=object), project.keys("curves"))
    stand_key = ask_stand_key(session, partners, {"": list(curves)}) if partners.stands else ()
    rows = np.tile(np.arange(len(source)), len(columns))
    volumes = np.concatenate([_amounts(session, source, column) for column in columns])
    woods = _points(
        session, source, rows, np.repeat(curves, len(source)), ages[rows], np.full(len(rows), _NOT_NAMED), volumes
    )
    heading = source.heading(columns[0]).removeprefix(names.get(columns[0], ""))
    return _finished(session, YieldTable(woods, woods[[]], heading, stand_key), padded=True)


def ask_stand_key(
    session: ImportSession, partners: Partners, key: dict[str, list[str]], found: Sequence[str] = ()
) -> tuple[str, ...]:
    """The stands' columns that match these columns of the curves, each given with its values."""
    stands = partners.stands
    assert stands is not None
    found = found or [partner(stands, header, values, partners.excluded)[1] for header, values in key.items()]
    is_sure = all(c and is_evidence(stands, c, header or "curve") for c, header in zip(found, key, strict=True))
    if not is_sure and (all(found) or partners.areas is not None):
        message = (
            "No column of the stands is sure to name their curve. Say which one does, or join a table that links "
            "the stands to the curves."
        )
        meanings = {"+".join(found): "has the curves' numbers, perhaps by chance"} if all(found) else {}
        meanings[""] = "no stand gets a curve yet"
        session.doubt(
            "stands.curve",
            message,
            meanings,
            also=" ".join(name for name in ("join", "stands.shares") if name in session.answers),
        )
    chosen = session.several("stands.curve", found if is_sure else [], "its values match the curves'", stands.columns)
    if sorted(chosen) == sorted(found) and not session.is_given("yields.curve"):
        return tuple(found)  # Whoever names only the stands' columns cannot know the order.
    if chosen and len(chosen) != len(key):
        message = f"The curve key has {len(key)} columns in the yields, but {len(chosen)} in the stands."
        session.stop(message, remedy="stands.curve yields.curve")
    return chosen


def _curve_names(
    session: ImportSession, project: Project, source: Source, candidates: list[str], age: str, partners: Partners
) -> tuple[np.ndarray, tuple[str, ...], tuple[str, ...]]:
    """Each row's curve, the columns that name it, and the stands' columns that match them."""
    pairs = guess_key(source, candidates, age, partners.stands, partners.excluded)
    reason = "its values match the stands'" if partners.stands and pairs else "it tells the curves apart"
    guess = list(pairs or guess_key(source, candidates, age, None, ()))
    key = session.several("yields.curve", guess, reason, source.columns)
    if not key:
        return np.full(len(source), "?", dtype=object), key, ()  # One curve, which every stand matches.
    stand_key: tuple[str, ...] = ()
    if partners.stands:
        values = {column: list(set(source.keys(column))) for column in key}
        stand_key = ask_stand_key(session, partners, values, list(pairs.values()) if list(key) == list(pairs) else ())
    names = source.keys(*key)
    if blank := source.problems("error", "yields", key[0], names == "", lambda _: "The row names no curve."):
        session.stop(blank, remedy="yields.curve")
    names = one_spelling(names, project.keys("curves"))
    if age:
        _doubt_lone_rows(session, source, key[0], names)
    return names, key, stand_key


def _doubt_lone_rows(session: ImportSession, source: Source, column: str, curves: np.ndarray) -> None:
    """Among curves of several rows, one with a single row is most likely another's, mistyped."""
    counts = pd.Series(curves).value_counts()
    if counts.median() >= 3:
        lone = pd.Series(curves).isin(counts.index[counts == 1]).to_numpy()
        others = list(counts.index[counts > 1])

        def message(at: int) -> str:
            return f"This is the only row of the curve '{curves[at]}'.{did_you_mean(curves[at], others)}"

        session.report(source.problems("warning", "yields", column, lone, message))


def _wood_of_rows(session: ImportSession, source: Source, others: list[str], key: tuple[str, ...]) -> np.ndarray:
    """Where a curve has several rows, a column such as species may tell them apart."""
    if others and (len(set(source.keys(*key))) < len(source) or session.is_known("yields.wood_type")):
        telling = [column for column in others if len(set(source.keys(*key, column))) == len(source)]
        texts = [column for column in telling if not source.holds_numbers(column)]
        kinds = {column: list(dict.fromkeys(source.keys(column))) for column in texts}
        guesses = explained(SPECIES, source, telling) or [column for column in texts if are_species(kinds[column])]
        if texts and not guesses:
            message = (
                f"A curve has several rows, which {texts[0]} tells apart. Name it as the wood type only if they are "
                "parts of one stand, to be added up. If they are different curves, add it to the curve key."
            )
            session.doubt("yields.wood_type", message, {c: f"adds up {', '.join(kinds[c][:5])}" for c in texts})
        if column := session.column("yields.wood_type", guesses, others, "it tells a curve's rows apart"):
            return one_spelling(np.where(source.keys(column) == "", "other", source.keys(column)))
    return np.full(len(source), _NOT_NAMED, dtype=object)


def _amounts(session: ImportSession, source: Source, column: str, blank_allowed: bool = True) -> np.ndarray:
    """NaN where blank, or where the user wants a bad cell left out."""
    numbers = source.numbers(column)
    bad = ~((numbers >= 0) & (numbers < 1e12))
    if blank_allowed and bad.any():
        bad &= ~source.is_blank(column)
    report_bad_rows(session, source, "yields", column, bad, lambda at: needs_a_number(source, column, at))
    if bad.any() and session.has_errors:
        raise InputError([])
    return np.where(bad, np.nan, numbers)


def _points(
    session: ImportSession,
    source: Source,
    rows: np.ndarray,
    curves: np.ndarray,
    ages: np.ndarray,
    kinds: np.ndarray,
    volumes: np.ndarray,
) -> pd.DataFrame:
    """Volume by (curve, age), a column per kind. Blank cells are no points; a point may only repeat unchanged."""
    points = pd.DataFrame({"curve": curves, "age": ages, "kind": kinds, "volume": volumes}).set_index(rows)
    points = points.dropna().drop_duplicates()
    clashing = np.isin(np.arange(len(source)), points.index[points.duplicated(["curve", "age", "kind"])])
    if clashing.any():
        message = (
            "An earlier row gives this curve another volume at the same age. Does the curve key lack a column? "
            "For a thinning, the volume before it must stand above the volume after it."
        )
        if session.text("bad_rows", "stop") == "stop":
            errors = source.problems("error", "yields", None, clashing, lambda _: message)
            session.stop(errors, remedy="yields.curve yields.filter bad_rows")
        report_bad_rows(session, source, "yields", None, clashing, lambda _: "An earlier row has this curve and age.")
        points = points.drop_duplicates(["curve", "age", "kind"])
    wide = points.pivot(index=["curve", "age"], columns="kind", values="volume")
    listed = pd.MultiIndex.from_frame(points[["curve", "age"]].drop_duplicates())
    return wide.reindex(index=listed, columns=pd.unique(kinds)).rename_axis(columns=None)


def _filled(points: pd.DataFrame) -> pd.DataFrame:
    """Each curve in order of age. A column that lacks an age is 0 before its first one, and runs on after it."""
    curves = pd.factorize(points.index.get_level_values("curve"))[0]
    points = points.iloc[np.lexsort((points.index.get_level_values("age"), curves))]
    if not points.isna().any(axis=None):
        return points
    values, ages = points.to_numpy(dtype=float, copy=True), points.index.get_level_values("age").to_numpy()
    for rows in points.groupby(level="curve").indices.values():
        for column in range(values.shape[1]):
            listed = rows[~np.isnan(values[rows, column])]
            values[rows, column] = (
                np.interp(ages[rows], ages[listed], values[listed, column], left=0) if len(listed) else 0
            )
    return pd.DataFrame(values, points.index, points.columns)


def _finished(session: ImportSession, table: YieldTable, padded: bool = False) -> YieldTable:
    """Without the zeros that only fill up the rows of shorter curves."""
    if not len(table.woods):
        session.stop("The yield table holds no volumes.", remedy="yields.volume")
    woods = _filled(table.woods)
    if len(woods.columns) > 1 and not session.is_given("yields.volume"):
        for total in [kind for kind in woods.columns if means(kind, "total")][:1]:
            session.warn("yields", f"The volumes of '{total}' are left out, so that the others do not count twice.")
            woods = woods.drop(columns=total)
    if padded:
        backwards = (woods.sum(axis=1) > 0)[::-1].groupby(level="curve")
        padding = (backwards.transform("any") & (backwards.cumsum() == 0))[::-1]
        if padding.any() and session.text("trailing_zeros", "ignore", "the volume falls to 0 and stays") == "ignore":
            woods = woods[~padding]
    return YieldTable(woods, table.logs.reindex(woods.index), table.heading, table.stand_key)
