"""Importing schedules. They replace those that the project has for the same stands."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NoReturn

import numpy as np
import pandas as pd

from fdss.exchange.importers.defaults.settings import chosen_setting
from fdss.exchange.importers.mapping.areas import project_area_unit, read_areas
from fdss.exchange.importers.mapping.bad_rows import needs_a_number, optional_numbers, report_bad_rows
from fdss.exchange.importers.mapping.chooser import choose, choose_key, explained, likely, mentioning
from fdss.exchange.importers.mapping.fields import (
    AGE,
    AREA,
    COST,
    INCOME,
    LOG_VOLUME,
    PERIOD,
    SCHEDULE,
    STAND,
    STANDING,
    TAKEN,
    TREATMENT,
    TREE_VOLUME,
    VOLUME,
)
from fdss.exchange.importers.mapping.headings import has_word, means, plain
from fdss.exchange.importers.mapping.key_matching import one_spelling
from fdss.exchange.importers.mapping.session import ASSUMED, ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.mapping.upsert import with_new_rows
from fdss.exchange.importers.schedules.layout import period_columns, period_series, row_per_period
from fdss.exchange.importers.yields.curves import in_project_terms
from fdss.exchange.importers.yields.tables import YieldTable
from fdss.exchange.importers.yields.volume_columns import are_species
from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.schema import CLEAR_CUT, TABLES
from fdss.project.tabular.limits import MAX_PERIODS
from fdss.project.units import SQUARE_METRES
from fdss.results.formatting import number

_KEY = ["stand", "schedule", "period"]
BARE_CURVE = "as scheduled"  # Every stand needs a curve, though one with schedules does not grow on it.
_REGION = "Forest"
_EARLIEST_YEAR = 1900
_MOST_NAMED = 8
_LOGS_TAKEN = replace(LOG_VOLUME, beside=f"{LOG_VOLUME.beside} cut removed")


def import_schedules(session: ImportSession, project: Project, source: Source) -> Project:
    session.step = "columns"
    is_new = not project.row_count("stands")
    schedule_key = choose_key(session, "schedules.schedule", SCHEDULE, source, mentioning(SCHEDULE, source))
    among = [column for column in source.columns if column not in schedule_key]
    if not (stand_key := choose_key(session, "schedules.stand", replace(STAND, need="wanted"), source, among)):
        session.stop("Say which column names the stand.", remedy="schedules.stand")
    long, period = _by_period(session, source)
    project, stands = _with_their_stands(session, project, long, stand_key)
    times, usable = optional_numbers(session, long, "schedules", period)
    report_bad_rows(
        session, long, "schedules", period, np.isnan(times) & usable, lambda at: needs_a_number(long, period, at)
    )
    rows = pd.DataFrame({"stand": stands, "schedule": _schedule_names(session, long, source, stands, schedule_key)})
    usable = ~np.isnan(times) & (stands != "") & (rows["schedule"] != "").to_numpy()
    if not usable.any():
        _stop_without_rows(session)
    rows["period"] = _as_periods(session, project, np.where(usable, times, times[usable][0]), period, is_new)
    if early := int((rows["period"] < 1)[usable].sum()):
        session.warn(
            "schedules", f"Rows from before the plan starts are left out: {early:,}.", period, "schedule_start"
        )

    unused = [column for column in long.columns if column not in (*stand_key, *schedule_key, period)]
    unused = [column for column in unused if column not in session.columns("stands.area")]
    session.step = "schedules"
    contents = _Contents(session, long, unused)
    project, rows = contents.added_to(project, rows)
    usable &= contents.readable & (rows["period"] >= 1).to_numpy()
    usable &= ~_repeated(session, long, rows.assign(period=times), usable)
    if not usable.any():
        _stop_without_rows(session)
    last = int(rows["period"][usable].max())
    in_order = np.lexsort((times, rows.groupby(["stand", "schedule"], sort=False).ngroup()))
    rows = _one_per_period(contents.with_present_values(rows.iloc[in_order[usable[in_order]]]))
    kept = project["schedules"][~project["schedules"]["stand"].isin(rows["stand"])]
    project = project.with_tables({"schedules": pd.concat([kept, rows], ignore_index=True) if len(kept) else rows})
    project = _with_bare_curve(project, rows["stand"].unique())
    if contents.has_present_values and project.settings.cash_timing == "spread":
        project = project.with_settings(cash_timing="start")
        if not is_new:
            session.warn(
                "schedules", "The setting cash_timing is now start, or the present values would be discounted again."
            )
    if is_new:
        _plan_as_far_as_they_go(session, project, last)
    return project


def _by_period(session: ImportSession, source: Source) -> tuple[Source, str]:
    """The table with a row per period, and its column of periods."""
    series, columns = period_series(source.columns), period_columns(source)
    is_wide = series and not (columns or session.given("schedules.period"))
    guess = ("wide", "its headings are numbered") if is_wide else ("long", "it has a column of periods" * bool(columns))
    if session.text("schedules_layout", *guess) == "wide":
        if not series:
            session.stop("No headings are numbered by period, as P1_volume and P2_volume are.", "schedules_layout")
        return source.remembered("row per period", lambda: row_per_period(source, series))
    return source, choose(session, "schedules.period", PERIOD, source, columns or None)


def _schedule_names(
    session: ImportSession, long: Source, source: Source, stands: np.ndarray, key: tuple[str, ...]
) -> np.ndarray:
    """Without a column for them, a stand has one schedule, or with periods across, one for each of its rows."""
    if key:
        names = long.keys(*key)
        report_bad_rows(session, long, "schedules", key[0], names == "", lambda _: "The row names no schedule.")
        return names
    if long is source:
        return np.full(len(long), "1", dtype=object)
    return pd.Series(long.rows).groupby(stands).rank(method="dense").astype(int).astype(str).to_numpy(dtype=object)


def _repeated(session: ImportSession, source: Source, rows: pd.DataFrame, usable: np.ndarray) -> np.ndarray:
    """Simulators also write a row for the stand before a cut, so only a second row that does something counts."""
    acting = _does_something(rows) & usable
    repeated = np.zeros(len(rows), dtype=bool)
    repeated[acting] = rows[acting].duplicated(_KEY)
    message = (
        "An earlier row has this stand, schedule and period. Does the name of the stand or schedule lack a column?"
    )
    report_bad_rows(session, source, "schedules", None, repeated, lambda _: message)
    return repeated


def _does_something(rows: pd.DataFrame) -> np.ndarray:
    amounts = rows.drop(columns=[*_KEY, "treatment", "age", "standing"])
    return (amounts != 0).any(axis=1).to_numpy()


def _one_per_period(rows: pd.DataFrame) -> pd.DataFrame:
    """Years of one period are added up. Rows that say nothing go, but for the first of each schedule."""
    if rows.duplicated(_KEY).any():
        ways = dict.fromkeys(rows.columns.drop(_KEY), "sum") | dict.fromkeys(("treatment", "age", "standing"), "last")
        rows = rows.assign(treatment=rows["treatment"].mask(rows["treatment"] == ""))
        rows = rows.groupby(_KEY, sort=False, as_index=False).agg(ways).fillna({"treatment": ""})
    says_something = _does_something(rows) | (rows["treatment"] != "") | rows[["age", "standing"]].notna().any(axis=1)
    is_idle = ~says_something.groupby([rows["stand"], rows["schedule"]]).transform("any")
    return rows[says_something | (is_idle & ~rows.duplicated(["stand", "schedule"]))]


def _plan_as_far_as_they_go(session: ImportSession, project: Project, last: int) -> None:
    """The answers for a new project. Its stands have no stock today of which a share could be left."""
    session.step = "planning"
    session.count("forest_periods", last, "the schedules have so many", most=MAX_PERIODS)
    session.number("ending_stock", None, most=10)
    session.agrees("example_mills", False)


def _as_periods(session: ImportSession, project: Project, times: np.ndarray, heading: str, is_new: bool) -> np.ndarray:
    """Below 1 for what comes before the plan starts. `times` are the file's own, and none is blank."""
    listed = np.unique(times)
    step = float(np.gcd.reduce(np.diff(listed).astype(int))) if len(listed) > 1 else 1.0
    if listed[0] >= _EARLIEST_YEAR:
        guess = "years", "they are calendar years"
    elif has_word(heading, "years"):
        guess = "years", "by the heading"
    else:
        guess = ("years", f"they go in steps of {step:g}") if step >= 5 else ("periods", "by the values")
    in_years = session.text("schedule_times", *guess) == "years"
    own = chosen_setting(project, lambda settings: settings.period_years)
    if own or not is_new:
        length = project.settings.period_years
    else:
        reason = "the file's years are so far apart" if in_years and step > 1 else ASSUMED
        length = session.positive("period_years", step if reason != ASSUMED else 5, reason, most=100)
    first = listed[0] if listed[0] >= _EARLIEST_YEAR else min(listed[0], 0 if in_years and listed[0] != 1 else 1)
    start = session.number("schedule_start", first, "the file's first" if first == listed[0] else "", most=9999)
    periods = np.floor((times - (first if start is None else start)) / (length if in_years else 1)) + 1
    if periods.max() > MAX_PERIODS:
        message = f"The schedules run to period {periods.max():,.0f}. Are these years, and when does the plan start?"
        session.stop(message, remedy="schedule_times schedule_start")
    return periods


def _with_their_stands(
    session: ImportSession, project: Project, source: Source, key: tuple[str, ...]
) -> tuple[Project, np.ndarray]:
    """The project with its stands, and each row's stand; "" where the row cannot be used."""
    names = one_spelling(source.keys(*key), project.keys("stands"))
    report_bad_rows(session, source, "schedules", key[0], names == "", lambda _: "The row names no stand.")
    is_first = ~pd.Series(names).duplicated().to_numpy() & (names != "")
    if project.row_count("stands"):
        lacking = is_first & ~pd.Series(names).isin(project.keys("stands")).to_numpy()
        message = "The project has no stand '{}', here or in later rows."
        report_bad_rows(session, source, "schedules", key[0], lacking, lambda at: message.format(names[at]))
    else:
        project, areas, lacking = _areas(session, project, source, is_first)
        new = is_first & ~lacking
        project = with_new_rows(project, "regions", [{"region": _REGION, "x": 0, "y": 0}])
        project = project.with_tables(
            {"stands": {"stand": names[new], "area": areas[new], "region": [_REGION] * new.sum()}}
        )
    return project, np.where(pd.Series(names).isin(names[lacking]), "", names)


def _with_bare_curve(project: Project, stands: np.ndarray) -> Project:
    """For those of these stands that lack a curve or an age."""
    is_scheduled = pd.Series(project.keys("stands")).isin(stands).to_numpy()
    ageless = np.flatnonzero(is_scheduled & (project.texts("stands", "age") == ""))
    project = project.with_cells("stands", "age", ageless, np.zeros(len(ageless)))
    bare = np.flatnonzero(is_scheduled & ~pd.Series(project.cells("stands", "curve")).isin(project.keys("curves")))
    if not len(bare):
        return project
    project = with_new_rows(project, "curves", [{"curve": BARE_CURVE}])
    volumes = dict.fromkeys([*project.keys("wood_types"), *project.keys("log_types")], 0.0)
    project = with_new_rows(project, "yields", [{"curve": BARE_CURVE, "age": 0.0, **volumes}])
    return project.with_cells("stands", "curve", bare, [BARE_CURVE] * len(bare))


def _areas(
    session: ImportSession, project: Project, source: Source, is_first: np.ndarray
) -> tuple[Project, np.ndarray, np.ndarray]:
    """Also the rows that lack one. A stand's first row counts."""
    if not (session.given("stands.area") or (explained(AREA, source) and not session.is_given("stand_area"))):
        return (
            project,
            np.full(len(source), session.positive("stand_area", 1, ASSUMED)),
            np.zeros(len(source), dtype=bool),
        )
    project, column, areas = read_areas(session, project, source, None)
    lacking = is_first & np.isnan(areas)
    report_bad_rows(session, source, "stands", column, lacking, lambda at: needs_a_number(source, column, at))
    return project, areas, lacking


class _Contents:
    """Reads these columns of a table with a row per period. `readable` marks the rows without a bad cell."""

    def __init__(self, session: ImportSession, source: Source, columns: list[str]) -> None:
        self.readable = np.ones(len(source), dtype=bool)
        self._session = session
        self._source = source
        self._columns = columns
        self._unused = list(columns)
        self._present_values = pd.Series(np.zeros(len(source)))

    def added_to(self, project: Project, rows: pd.DataFrame) -> tuple[Project, pd.DataFrame]:
        """The project with the wood and log types, and the rows with the columns of its table schedules."""
        rows = rows.assign(treatment=self._treatments(), value=self._values())
        rows = rows.assign(**self._what_stands())
        had_logs = project.row_count("log_types")
        project, volumes, factor = self._volumes(project, rows)
        per = self._session.text("volume_per")
        areas = _areas_by_stand(project).reindex(rows["stand"]).to_numpy()
        per_area = 1 / areas if per == "stand" else SQUARE_METRES[project_area_unit(project)] / SQUARE_METRES[per]
        rows["standing"] *= factor
        rows["value"] *= per_area
        self._present_values *= per_area
        if (rows["value"].any() or self._present_values.any()) and not had_logs:
            # The value is what the logs earn, so they need no buyer.
            project = project.with_cells(
                "log_types", "disposal_cost", slice(None), [0] * project.row_count("log_types")
            )
        return project, pd.concat([rows, volumes], axis=1)

    @property
    def has_present_values(self) -> bool:
        return bool(self._present_values.any())

    def with_present_values(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Each schedule's goes into a row for period 1, which is not discounted."""
        given = rows[["stand", "schedule"]].assign(value=self._present_values)
        given = given[given["value"] != 0].drop_duplicates(["stand", "schedule"])
        added = rows.loc[given.index].assign(**dict.fromkeys(rows.columns.drop(["stand", "schedule"]), 0.0))
        added = added.assign(period=1.0, treatment="", value=given["value"], age=np.nan, standing=np.nan)
        both = pd.concat([added, rows])
        return both.iloc[np.argsort(pd.factorize(both["stand"])[0], kind="stable")].reset_index(drop=True)

    def _treatments(self) -> np.ndarray | str:
        column = choose(self._session, "schedules.treatment", TREATMENT, self._source, self._columns)
        if not column:
            return ""
        self._unused = [each for each in self._unused if each != column]
        cells = self._source.keys(column)
        names = [name for name in pd.unique(cells) if plain(name) and not means(name, "nothing")]
        guesses = [name for name in names if has_word(name, "clear_cut")]
        clear_cut = self._session.column("clear_cut_action", guesses, names)
        cuts = {plain(name) for name in (guesses if clear_cut in guesses else [clear_cut]) if name}
        spelt = {name: CLEAR_CUT if plain(name) in cuts else name for name in names}
        return np.array([spelt.get(cell, "") for cell in cells], dtype=object)

    def _values(self) -> pd.Series:
        """Income less costs. A net figure already has its costs taken off."""
        session = self._session
        costs, incomes = (explained(field, self._source, self._unused) for field in (COST, INCOME))
        chosen = session.several("schedules.value", incomes[:1], "by its heading", self._columns)
        costs = [] if any(has_word(column, "net", "profit") for column in chosen) else costs
        costs = [column for column in costs if has_word(column, "total")][:1] or costs
        paid = session.several("schedules.cost", [c for c in costs if c not in chosen], "by its heading", self._columns)
        present = session.several("schedules.present_value", [], "", self._columns)
        self._present_values = self._numbers(present, signed=True).sum(axis=1)
        return self._numbers(chosen, signed=True).sum(axis=1) - self._numbers(paid, signed=True).abs().sum(axis=1)

    def _what_stands(self) -> dict[str, pd.Series | float]:
        """Both are needed, and headings seldom say whether they hold at the period's end."""
        ages = explained(replace(AGE, beside=f"{AGE.beside} after"), self._source, self._unused)
        stocks = explained(STANDING, self._source, self._unused)
        cells: dict[str, pd.Series | float] = {}
        for name, guesses in {"age": ages if stocks else [], "standing": stocks if ages else []}.items():
            column = self._session.column(f"schedules.{name}", guesses, self._columns, ASSUMED)
            cells[name] = self._numbers([column])[column] if column else np.nan
        return cells

    def _volumes(self, project: Project, rows: pd.DataFrame) -> tuple[Project, pd.DataFrame, np.ndarray]:
        session = self._session
        woods, logs = _taken_columns(session, project, self._source, list(self._unused))
        first = [*woods, *logs][0]
        points = pd.MultiIndex.from_arrays([rows["stand"], rows["period"]], names=["curve", "age"])
        wood_volumes, log_volumes = (self._numbers(columns).fillna(0).set_axis(points) for columns in (woods, logs))
        table = _as_yield_table(project, wood_volumes, log_volumes, self._source.heading(first))
        if (
            (table.woods.sum(axis=1) > 0).all()
            and not session.is_known("schedules.volume")
            and _lists_every_period(rows)
        ):
            message = "Every schedule takes wood in every period. Is this the wood that stands, and not what is cut?"
            session.warn("schedules", message, first, remedy="schedules.volume")
        if left_out := [column for column in self._unused if self._source.holds_numbers(column)]:
            some = ", ".join(left_out[:_MOST_NAMED]) + ", …" * (len(left_out) > _MOST_NAMED)
            session.warn("schedules", f"These columns of numbers are not imported: {some}.")
        project, volumes, factor = in_project_terms(session, project, table, _areas_by_stand(project))
        if clash := sorted(set(volumes.columns) & set(TABLES["schedules"].column_names)):
            session.stop(f"In schedules, no wood or log type can be called {clash[0]}.", "schedules.volume")
        return project, volumes.set_axis(rows.index), factor

    def _numbers(self, columns: Sequence[str], signed: bool = False) -> pd.DataFrame:
        self._unused = [column for column in self._unused if column not in columns]
        return pd.DataFrame({column: self._column(column, signed) for column in columns}, range(len(self._source)))

    def _column(self, column: str, signed: bool) -> np.ndarray:
        source = self._source
        numbers = source.numbers(column)
        bad = ~((np.abs(numbers) < 1e12) & (signed | (numbers >= 0)))
        if bad.any():
            bad &= ~source.is_blank(column)
        needed = "A number" if signed else "A number of 0 or more"
        report_bad_rows(
            self._session,
            source,
            "schedules",
            column,
            bad,
            lambda at: f"{needed} is needed, but {source.fault(column, at)}.",
        )
        self.readable &= ~bad
        return np.where(bad, np.nan, numbers)


def _areas_by_stand(project: Project) -> pd.Series:
    areas = pd.Series(project.values("stands", "area"), project.keys("stands"))
    return areas[(areas > 0) & ~areas.index.duplicated()]


def _lists_every_period(rows: pd.DataFrame) -> bool:
    return bool(rows.groupby(["stand", "schedule"]).size().min() >= max(rows["period"].nunique(), 3))


def _taken_columns(
    session: ImportSession, project: Project, source: Source, candidates: Sequence[str]
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The columns of wood, and those of logs."""
    numeric = [column for column in candidates if source.holds_numbers(column)]
    known_woods, known_logs = (set(map(plain, project.keys(table))) for table in ("wood_types", "log_types"))
    logs = [column for column in numeric if plain(column) in known_logs or explained(_LOGS_TAKEN, source, [column])]
    others = [c for c in numeric if c not in logs and not has_word(c, "standing", "before", "after")]
    woods = [column for column in others if plain(column) in known_woods]
    if not woods:
        fields = (TAKEN,) if logs else (TAKEN, VOLUME, TREE_VOLUME)
        sure = next(filter(None, (explained(field, source, others) for field in fields)), [])
        woods = [c for c in sure if has_word(c, "total")][:1] or [column for column in others if column in sure]
        if (len(woods) > 1 and not are_species(woods)) or not (woods or logs or session.given("schedules.logs")):
            offered = woods or likely(replace(TAKEN, words="cut removed volume"), source, others)
            meanings = {column: f"up to {number(np.nan_to_num(source.numbers(column)).max())}" for column in offered}
            if len(offered) > 1:
                meanings["+".join(offered)] = "added up as kinds of wood"
            session.doubt("schedules.volume", "Say which column holds the wood that is taken.", meanings)
    chosen = session.several("schedules.volume", woods, "by the headings", candidates)
    rest = [column for column in candidates if column not in chosen]
    logs = [column for column in logs if column in rest]
    chosen_logs = session.several("schedules.logs", logs, "by their names", rest) if rest else ()
    if not (chosen or chosen_logs):
        session.stop("Say which column holds the wood that is taken.", remedy="schedules.volume")
    return chosen, chosen_logs


def _as_yield_table(project: Project, woods: pd.DataFrame, logs: pd.DataFrame, heading: str) -> YieldTable:
    """Without columns of wood, each wood type is the sum of its logs."""
    if woods.columns.empty:
        owners = dict(zip(map(plain, project.keys("log_types")), project.cells("log_types", "wood_type"), strict=True))
        kinds = [owners.get(plain(log), "") for log in logs.columns]
        woods = logs.T.groupby(np.array(kinds if all(kinds) else [""] * len(kinds)), sort=False).sum().T
    return YieldTable(woods, logs, heading)


def _stop_without_rows(session: ImportSession) -> NoReturn:
    if session.has_errors:
        raise InputError([])
    session.stop("No schedule is left to import.", remedy="schedules.stand schedules.period")
