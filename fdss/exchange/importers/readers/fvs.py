"""The databases of the Forest Vegetation Simulator as ordinary tables of stands, yields and schedules."""

import re
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd

from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.readers.gis import Layers
from fdss.project.problems import Problem

_SUMMARY = re.compile(r"fvs_summary2?(_east|_metric)*")
_VOLUMES = {"mcuft": "ft3/acre", "tcuft": "ft3/acre", "bdft": "bf/acre", "mcum": "m3/ha", "tcum": "m3/ha"}
_METRIC_VARIANTS = {"bc", "on"}


def fvs_tables(layers: Layers) -> Layers:
    """The tables that an output or an input database gives; none for any other file."""
    by_name = {name.lower(): read for name, read in layers.items()}
    summaries = sorted(filter(_SUMMARY.fullmatch, by_name))
    if summaries and "fvs_cases" in by_name:
        tables = _of_a_simulation(_frame(by_name["fvs_cases"]()), by_name[summaries[0]]())
        return {name: partial(tables.__getitem__, name) for name in tables}
    if "fvs_standinit" in by_name:
        return {"FVS stands": cache(lambda: _inventory(by_name["fvs_standinit"]()))}
    return {}


def _inventory(table: Source) -> Source:
    """A stand's sampling weight is its area. FVS knows only North America, and writes longitudes without their sign."""
    names = {column.lower(): column for column in table.columns}
    is_metric = "variant" in names and set(map(str.lower, table.sample(names["variant"]))) <= _METRIC_VARIANTS
    columns = {"Area" if name.lower() == "sam_wt" else name: cells for name, cells in table.columns.items()}
    if longitude := names.get("longitude"):
        columns[longitude] = (-np.abs(table.numbers(longitude))).tolist()
    return replace(table, columns=columns, units={"Area": "ha" if is_metric else "acres"})


def _of_a_simulation(cases: pd.DataFrame, summary: Source) -> dict[str, Source]:
    """A run without cuts gives a stand and its curve. Once any run has cuts, each is also a schedule."""
    rows = _frame(summary)
    volumes = {column: _VOLUMES[column.lower()] for column in summary.columns if column.lower() in _VOLUMES}
    if not (volumes and {"caseid", "standid", "year", "age"} <= set(rows) and {"caseid", "samplingwt"} <= set(cases)):
        return {}
    taken = {c: _VOLUMES[c[1:].lower()] for c in summary.columns if c[0] in "rR" and c[1:].lower() in _VOLUMES}
    units = volumes | taken | {"area": next(iter(volumes.values())).partition("/")[2]}
    cases = cases.drop_duplicates("caseid").set_index("caseid")
    rows["area"] = rows["caseid"].map(cases["samplingwt"])
    is_cut = np.any([np.zeros(len(rows)), *(summary.numbers(column) > 0 for column in taken)], axis=0)

    def table(part: pd.DataFrame, columns: dict[str, str], note: str = "") -> Source:
        notes = (Problem("warning", "FVS", None, None, note),) if note else ()
        cells = {name: part[column].tolist() for name, column in columns.items()}
        return Source(dict(cells), summary.rows[part.index], units=units, notes=notes)

    tables = {}
    firsts = rows[~rows["caseid"].isin(rows["caseid"][is_cut])].sort_values("year", kind="stable")
    firsts = firsts.drop_duplicates("standid").sort_index()
    if len(firsts):
        others = rows["caseid"].nunique() - len(firsts)
        note = f"Each stand's first run without cuts is read, and {others:,} other runs are not." if others else ""
        note += " Runs with cuts can be imported as schedules." if is_cut.any() else ""
        columns = {"stand": "standid", "area": "area", "age": "age", "curve": "standid", "inventory year": "year"}
        tables["FVS stands"] = table(firsts, columns, note)
        note = "A curve begins at its stand's age today. Regrowth is taken to rise in a straight line until that age."
        columns = {"curve": "standid", "age": "age"} | {column: column.lower() for column in volumes}
        tables["FVS yields"] = table(rows[rows["caseid"].isin(firsts["caseid"])], columns, note)
    if is_cut.any():
        is_named = "mgmtid" in cases and not cases.duplicated(cases.columns.intersection(["standid", "mgmtid"])).any()
        rows["schedule"] = rows["caseid"].map(cases["mgmtid"]) if is_named else rows["caseid"]
        columns = {"stand": "standid", "schedule": "schedule", "area": "area", "year": "year"}
        tables["FVS schedules"] = table(rows, columns | {column: column.lower() for column in taken})
    return tables


def _frame(table: Source) -> pd.DataFrame:
    return pd.DataFrame({name.lower(): pd.Series(cells, dtype=object) for name, cells in table.columns.items()})
