"""The settings, prices, costs and rules behind a plan."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fdss.presentation.periods import Calendar
from fdss.presentation.table import Field, ResultTable, numbers
from fdss.project.cells import as_text
from fdss.project.columns import title_of
from fdss.project.measures import MEASURES
from fdss.project.parties import PARTY_TITLES
from fdss.project.project import Project
from fdss.project.scenarios import EVERY_ROW
from fdss.project.schema import EVERY_MILL, SETTINGS, TABLES
from fdss.project.titles import MATERIALS, Titles
from fdss.results.formatting import counted, money, number, percent, unit
from fdss.results.plan import Plan

_FOREST_TABLES = ("wood_types", "forest_rules")
_MILL_TABLES = ("products", "log_types", "byproducts", "mill_types", "existing_mills", "mill_rules")
_MARKET_TABLES = ("sales_limits", "log_markets", "period_factors")
_TITLED = ("mill_types", "products", *MATERIALS)
_RELEASED_HEADINGS = {"byproduct": "Byproduct"}  # Scripts may look for them.
_SETTING_TITLES = {
    "forest_periods": "Periods of harvest",
    "network_periods": "Periods of mills and money",
}


def scenario_definitions(project: Project, plans: Sequence[Plan]) -> ResultTable:
    """As in the scenarios table."""
    rows = _scenario_rows(project, plans)
    fields = [Field(name.capitalize(), [row[name] for row in rows]) for name in ("scenario", "table", "row", "column")]
    return ResultTable("What each scenario changes", [*fields, Field("Change", list(map(_change, rows)))])


def scenarios_in_words(project: Project, plans: Sequence[Plan]) -> ResultTable:
    rows = _scenario_rows(project, plans)
    fields = [
        Field("Scenario", [row["scenario"] for row in rows]),
        Field("What", [cell_in_words(project, row["table"], row["row"], row["column"]) for row in rows]),
        Field("Change", list(map(_change, rows))),
    ]
    return ResultTable("What each scenario changes", fields)


def _scenario_rows(project: Project, plans: Sequence[Plan]) -> list[dict[str, Any]]:
    names = {plan.scenario for plan in plans}
    return [row for row in project.rows("scenarios") if row["scenario"] in names and row["table"]]


def _change(row: dict[str, Any]) -> str:
    if math.isnan(row["multiply"]):
        return f"set to {row['set'] or 'blank'}"
    return percent(row["multiply"] - 1, signed=True)


def cell_in_words(project: Project, table: str, row: str, column: str) -> str:
    """Such as "Price of Lumber (products)"."""
    if table == "settings":
        return _SETTING_TITLES.get(row) or title_of(row)
    column = title_of(column)
    where = TABLES[table].title.lower() if table in TABLES else table
    if row == EVERY_ROW:
        return f"{column} of all {where}"
    first, *others = row.split("@")
    if table in _TITLED or (table in TABLES and TABLES[table].key[:1] == ("mill_type",)):
        first = Titles(project, table if table in _TITLED else "mill_types")[first]
    return f"{column} of {', '.join([first, *others])} ({where})"


def _price_trends(project: Project) -> ResultTable:
    rows = project.rows("period_factors")
    fields = [
        Field("What", [cell_in_words(project, row["table"], row["row"], row["column"]) for row in rows]),
        Field("Periods", [_periods(project, row) for row in rows]),
        Field("Change", project.values("period_factors", "factor") - 1, "change"),
    ]
    return ResultTable(TABLES["period_factors"].title, fields)


def assumptions_in_words(project: Project, plan: Plan) -> list[ResultTable]:
    """For readers who do not know the project's tables."""
    trends = TABLES["period_factors"].title
    return [_price_trends(project) if table.title == trends else table for table in assumptions(project, plan)]


def assumptions(project: Project, plan: Plan) -> list[ResultTable]:
    tables: tuple[str, ...] = _FOREST_TABLES + (_MILL_TABLES + _MARKET_TABLES if plan.npv is not None else ())
    if plan.npv is not None and project.column_digest("mill_inputs", "price"):
        tables += ("mill_inputs",)
    filled = [name for name in tables if project.row_count(name)]
    return [
        _settings(project),
        *(_forest_rules(project) if name == "forest_rules" else _table(project, name) for name in filled),
        *([_money_rules(project)] if plan.npv is not None and project.row_count("money_rules") else []),
        *([_treatments(project)] if project.row_count("treatments") else []),
    ]


def _settings(project: Project) -> ResultTable:
    area = np.nan_to_num(project.values("stands", "area"))
    harvestable = area[project.values("stands", "harvestable")].sum()
    rows = {
        "Inventory": f"{counted(len(area), 'stand')} in {counted(project.row_count('regions'), 'region')}",
        "Area": f"{number(area.sum())} {_unit(project, '{area}')}, of which {number(harvestable)} may be cut",
    }
    for name, setting in SETTINGS.items():
        value = project.settings[name]
        is_telling = value != setting.default or (name == "cash_timing" and project.has_money)
        if is_telling and name not in ("name", "currency") and not name.endswith("_unit"):
            rows[_SETTING_TITLES.get(name) or title_of(name)] = _setting_text(project, name)
    return ResultTable("Forest and settings", [Field("Item", list(rows)), Field("Value", list(rows.values()))])


def _setting_text(project: Project, name: str) -> str:
    value = project.settings[name]
    if name == "cash_timing":
        return "Spread evenly through each period" if value == "spread" else "All at the start of each period"
    if name == "start_year" or not isinstance(value, int | float):
        return str(value)
    if name == "discount_rate":
        return f"{value * 100:g}% a year"
    if name == "ending_stock":
        return f"{value * 100:g}% of today's growing stock"
    if name == "capital_budget":
        return money(value, project.settings.currency)
    return f"{value:,.12g} {_unit(project, SETTINGS[name].unit)}".rstrip()


def _unit(project: Project, template: str) -> str:
    return unit(project.unit(template))


def _treatments(project: Project) -> ResultTable:
    """One row for each, since it may have one of its own for every curve."""
    rows = project["treatments"][project.values("treatments", "allowed")]
    groups = rows.groupby("treatment", sort=False)

    def spans(column: str, scale: float = 1.0) -> list[str]:
        values = (pd.to_numeric(cells, errors="coerce").dropna() * scale for _, cells in groups[column])
        return [" to ".join(map(number, sorted({each.min(), each.max()}))) if len(each) else "" for each in values]

    fields = [
        Field("Treatment", list(groups.groups)),
        Field("Curves", ["All" if EVERY_ROW in set(each) else str(len(each)) for _, each in groups["curve"]], "worded"),
        Field("From age", spans("min_age"), "worded"),
        Field("To age", spans("max_age"), "worded"),
        Field("Taken", spans("removal", 100), "worded", "%"),
        Field("Cost", spans("cost"), "worded", project.unit("{currency}/{area}")),
        Field("Harvest cost", spans("harvest_cost"), "worded", project.unit("{currency}/{volume}")),
    ]
    return ResultTable(TABLES["treatments"].title, fields)


def _forest_rules(project: Project) -> ResultTable:
    """In words, since each rule has its own unit."""
    rules = project.rows("forest_rules")
    fields = [Field("Rule", [rule["rule"] for rule in rules]), Field("Stands", list(map(_group, rules)))]
    fields += [
        Field("Periods", [_periods(project, rule) for rule in rules]),
        Field("Limit", [_limit(project, rule) for rule in rules]),
    ]
    return ResultTable(TABLES["forest_rules"].title, fields)


def _money_rules(project: Project) -> ResultTable:
    rules = project.rows("money_rules")
    titles = Titles(project, "mill_types")
    parties = PARTY_TITLES | {EVERY_MILL: "each mill"}
    names = [parties.get(rule["party"]) or f"each {titles[rule['party']]}" for rule in rules]
    fields = [
        Field("Rule", [rule["rule"] for rule in rules]),
        Field("Party", [name[:1].upper() + name[1:] for name in names]),
        Field("Periods", [_periods(project, rule) for rule in rules]),
        Field("Limit", [_money_limit(rule, project.settings.currency) for rule in rules]),
    ]
    return ResultTable(TABLES["money_rules"].title, fields)


def _money_limit(rule: dict[str, Any], currency: str) -> str:
    if rule["measure"] == "npv":
        return "None" if math.isnan(rule["minimum"]) else f"NPV is at least {money(rule['minimum'], currency)}"
    limits = []
    if not math.isnan(rule["minimum"]):
        limits.append(f"is at least {money(rule['minimum'], currency)}")
    if not math.isnan(rule["max_fall"]):
        limits.append(f"falls by at most {rule['max_fall'] * 100:g}%")
    return f"A period's net income {' and '.join(limits)}" if limits else "None"


def _group(rule: dict[str, Any]) -> str:
    if not rule["attribute"]:
        return "All"
    return f"{rule['attribute']} {rule['value']}" if rule["value"] else f"Each {rule['attribute']}"


def _periods(project: Project, rule: dict[str, Any]) -> str:
    calendar = Calendar.of(project)
    first, last = (int(rule[end]) if math.isfinite(rule[end]) else 0 for end in ("first_period", "last_period"))
    if last:
        return calendar.span(first or 1, last)
    return f"From {first if calendar.start_year is None else calendar.year(first)}" if first else "All"


def _limit(project: Project, rule: dict[str, Any]) -> str:
    measure = MEASURES.get(rule["measure"])
    if measure is None:  # An out-of-date plan's project may hold anything.
        return ""
    limits = " and ".join(
        f"{words} {rule[end] * 100:g}%" if measure.is_share else f"{words} {rule[end]:,.12g}"
        for words, end in (("at least", "minimum"), ("at most", "maximum"))
        if not math.isnan(rule[end])
    )
    what = measure.in_words(_unit(project, measure.unit), rule["wood_type"], as_text(rule["age"]))
    if rule["treatment"] and measure.name == "harvest_area":
        what = f"{_unit(project, measure.unit)} of {rule['treatment']} in a period"
    return f"{limits.capitalize()} {what}" if limits else "None"


def _table(project: Project, name: str) -> ResultTable:
    """The declared columns that hold anything."""
    fields = []
    for position, column in enumerate(TABLES[name].columns):
        cells = project.values(name, column.name)
        if column.is_numeric and pd.notna(project.cells(name, column.name)).any():
            heading = title_of(column.name) + f" ({_unit(project, column.unit)})" * (column.unit not in ("", "share"))
            fields.append(Field(heading, cells, "share") if column.unit == "share" else numbers(heading, cells))
        elif not column.is_numeric and (position == 0 or any(cells)):
            shown = [cell.replace("_", " ") for cell in cells] if column.kind == "choice" else cells
            heading = _RELEASED_HEADINGS.get(column.name) or title_of(column.name)
            fields.append(Field(heading, list(map(unit, shown)) if column.name == "unit" else shown))
    return ResultTable(TABLES[name].title, fields)
