"""What each row of a table of schedules does: its treatment, its money, the wood that it takes and what then stands."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fdss.exchange.importers.mapping.areas import project_area_unit
from fdss.exchange.importers.mapping.bad_rows import report_bad_rows
from fdss.exchange.importers.mapping.column_synonyms import heading_score, named, plain
from fdss.exchange.importers.mapping.session import ASSUMED, ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.schedules.volumes import as_yield_table, is_standing, taken_columns
from fdss.exchange.importers.yields.curves import in_project_terms
from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.schema import CLEAR_CUT, TABLES
from fdss.project.units import SQUARE_METRES

_NOTHING = re.compile(r"|0|no|none|na|nothing|notreatment|noaction|donothing|grow|growth|ingen|lepo")
_CLEAR_CUT = re.compile(r"clear(cut|fell).*|cc|final(fell|harv|cut).*|slutavv.*|(avo|paate)hakkuu|kahl.*|couperase")
_MOST_NAMED = 8


class Contents:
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
        per_area = SQUARE_METRES[project_area_unit(project)] / SQUARE_METRES[self._session.text("volume_per")]
        rows["standing"] *= factor
        rows["value"] *= per_area
        self._present_values *= per_area
        if (rows["value"].any() or self._present_values.any()) and not had_logs:
            # The value is what the logs earn, so they need no buyer.
            project = project.with_cells(
                "log_types", "disposal_cost", slice(None), [0] * project.row_count("log_types")
            )
        return project, pd.concat([rows, volumes], axis=1)

    def with_present_values(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Each schedule's goes into a row for period 1, which is not discounted."""
        given = rows[["stand", "schedule"]].assign(value=self._present_values)
        given = given[given["value"] != 0].drop_duplicates(["stand", "schedule"])
        added = rows.loc[given.index].assign(**dict.fromkeys(rows.columns.drop(["stand", "schedule"]), 0.0))
        added = added.assign(period=1.0, treatment="", value=given["value"], age=np.nan, standing=np.nan)
        both = pd.concat([added, rows])
        return both.iloc[np.argsort(pd.factorize(both["stand"])[0], kind="stable")].reset_index(drop=True)

    def _treatments(self) -> np.ndarray | str:
        column = self._session.column("schedules.treatment", named(self._columns, "treatment"), self._columns)
        if not column:
            return ""
        self._unused.remove(column)
        cells = self._source.keys(column)
        names = [name for name in pd.unique(cells) if not _NOTHING.fullmatch(plain(name))]
        guesses = [name for name in names if _CLEAR_CUT.fullmatch(plain(name))]
        clear_cut = self._session.column("clear_cut_action", guesses, names)
        cuts = {plain(name) for name in (guesses if clear_cut in guesses else [clear_cut]) if name}
        spelt = {name: CLEAR_CUT if plain(name) in cuts else name for name in names}
        return np.array([spelt.get(cell, "") for cell in cells], dtype=object)

    def _values(self) -> pd.Series:
        """Income less costs. A net figure already has its costs taken off."""
        session = self._session
        numeric = [column for column in self._unused if self._source.holds_numbers(column)]
        numeric = [column for column in numeric if not heading_score(column, "present_value")]
        costs = named(numeric, "cost")
        incomes = [column for column in named(numeric, "money") if column not in costs]
        net = named(incomes, "net") + [column for column in incomes if "profit" in plain(column)]
        chosen = session.several("schedules.value", (net or incomes)[:1], "by its name", self._columns)
        costs = [] if set(chosen) & set(net) else [column for column in costs if column not in chosen]
        paid = session.several("schedules.cost", named(costs, "total")[:1] or costs, "by its name", self._columns)
        present = session.several("schedules.present_value", [], "", self._columns)
        self._present_values = self._numbers(present, signed=True).sum(axis=1)
        return self._numbers(chosen, signed=True).sum(axis=1) - self._numbers(paid, signed=True).abs().sum(axis=1)

    def _what_stands(self) -> dict[str, pd.Series | float]:
        """Both are needed, and headings seldom say whether they hold at the period's end."""
        ages = named(self._unused, "age")
        stocks = [column for column in self._unused if is_standing(column) and "before" not in plain(column)]
        cells: dict[str, pd.Series | float] = {}
        for name, guesses in {"age": ages if stocks else [], "standing": stocks if ages else []}.items():
            column = self._session.column(f"schedules.{name}", guesses, self._columns, ASSUMED)
            cells[name] = self._numbers([column])[column] if column else np.nan
        return cells

    def _volumes(self, project: Project, rows: pd.DataFrame) -> tuple[Project, pd.DataFrame, float]:
        session = self._session
        woods, logs = taken_columns(session, project, self._source, list(self._unused))
        first = [*woods, *logs][0]
        points = pd.MultiIndex.from_arrays([rows["stand"], rows["period"]], names=["curve", "age"])
        wood_volumes, log_volumes = (self._numbers(columns).fillna(0).set_axis(points) for columns in (woods, logs))
        table = as_yield_table(project, wood_volumes, log_volumes, self._source.heading(first))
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
        project, volumes, factor = in_project_terms(session, project, table)
        if clash := sorted(set(volumes.columns) & set(TABLES["schedules"].column_names)):
            raise InputError(f"In schedules, no wood or log type can be called {clash[0]}. Give it another name.")
        return project, volumes.set_axis(rows.index), factor

    def _numbers(self, columns: Sequence[str], signed: bool = False) -> pd.DataFrame:
        self._unused = [column for column in self._unused if column not in columns]
        return pd.DataFrame({column: self._column(column, signed) for column in columns}, range(len(self._source)))

    def _column(self, column: str, signed: bool) -> np.ndarray:
        source = self._source
        numbers = source.numbers(column)
        bad = ~((np.abs(numbers) < 1e12) & (signed | (numbers >= 0)))
        if bad.any():
            bad &= source.texts(column) != ""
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


def _lists_every_period(rows: pd.DataFrame) -> bool:
    return bool(rows.groupby(["stand", "schedule"]).size().min() >= max(rows["period"].nunique(), 3))
