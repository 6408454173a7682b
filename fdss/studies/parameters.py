"""What a study can move: the prices and costs, and the rules' limits and the settings."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fdss.project.cells import as_text
from fdss.project.columns import PER_VOLUME
from fdss.project.measures import MEASURES
from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.scenarios import EVERY_ROW, Change
from fdss.project.schema import SETTINGS
from fdss.project.terms import TERMS, WEIGHT_SETTINGS
from fdss.project.titles import MATERIALS, Titles
from fdss.results.formatting import round_step

Kind = Literal["product", "group", "market", "markets", "byproduct", "forest", "cost", "rate"]
Cell = tuple[str, str, str]  # Table, row and column, as in the scenarios table.
_USUAL_CARBON_PRICE = 100.0
_SHARES = ("share", "per year")
_OF_THE_HARVEST = ("ending_stock", "flow_penalty", "forest_periods", "period_years")
_LABELS = {
    "ending_stock": "Share of stock to leave",
    "forest_periods": "Periods of harvest",
    "network_periods": "Periods of money",
    "period_years": "Period length",
}


@dataclass(frozen=True)
class Parameter:
    """A price or cost that can be multiplied, with the cells that hold it."""

    name: str  # Unique in its project; what the command line takes.
    label: str
    kind: Kind
    unit: str
    base: float | None  # None where it moves several different values at once.
    cells: tuple[Cell, ...]
    from_zero: float = 0.0  # For a price that is 0, which no factor would move: its value at the factor 2.

    @property
    def is_group(self) -> bool:
        """Whether it moves prices that are parameters by themselves too."""
        return self.kind in ("group", "markets")

    def changes(self, factor: float) -> tuple[Change, ...]:
        """The changes that multiply it by this factor."""
        if self.from_zero and factor != 1:
            return tuple(Change(*cell, set=f"{self.from_zero * (factor - 1):.10g}") for cell in self.cells)
        return () if factor == 1 else tuple(Change(*cell, multiply=factor) for cell in self.cells)


def parameters(project: Project) -> list[Parameter]:
    """The prices of what is sold, the worth of carbon and of later wood, the costs and the discount rate."""
    found: dict[str, Parameter] = {}

    def add(
        name: str, label: str, kind: Kind, unit: str, base: float | None, cells: list[Cell], from_zero: float = 0.0
    ) -> None:
        while name in found:  # A group may share its name with a product.
            name = f"{kind}:{name}"
        if cells:
            found[name] = Parameter(
                name, label, kind, project.unit(unit) if base is not None else "", base, tuple(cells), from_zero
            )

    products = {row["product"]: row for row in project.rows("products") if row["product"]}
    titles = Titles(project, "products")
    mill_units = {row["mill_type"]: row["unit"] for row in project.rows("mill_types")}
    for name, row in products.items():
        per = (row["output"] == 1 and mill_units.get(row["mill_type"])) or "unit"
        unit = "{currency}/" + per.replace("{", "{{").replace("}", "}}")
        add(name, f"{titles[name]} price", "product", unit, _only([row["price"]]), [("products", name, "price")])
    for group in dict.fromkeys(word for row in products.values() for word in row["groups"].split()):
        members = [name for name, row in products.items() if group in row["groups"].split()]
        add(group, f"All {group} prices", "group", "", None, [("products", name, "price") for name in members])

    markets = [row for row in project.rows("log_markets") if row["market"]]
    for row in markets:
        name = row["market"]
        add(name, f"{name} price", "market", PER_VOLUME, _only([row["price"]]), [("log_markets", name, "price")])
    sold = [("log_markets", row["market"], "price") for row in markets if row["direction"] == "sell"]
    if len(sold) > 1:
        add("logs", "All log sales prices", "markets", "", None, sold)
    titles = Titles(project, *MATERIALS)
    for row in project.rows("byproducts"):
        if (name := row["byproduct"]) and row["price"] > 0:
            add(name, f"{titles[name]} price", "byproduct", PER_VOLUME, row["price"], [("byproducts", name, "price")])

    if project.has_carbon:
        price = project.settings.carbon_price
        cells = [("settings", "carbon_price", "value")]
        unit = SETTINGS["carbon_price"].unit
        add(
            "carbon_price", "Carbon price", "forest", unit, price, cells, 0.0 if price else likely_carbon_price(project)
        )
    for column in ("later_value", "ending_value"):
        if (values := np.nan_to_num(project.values("wood_types", column))).any():
            base = _only(values) if (values > 0).all() else None
            add(column, TERMS[column].title, "forest", PER_VOLUME, base, [("wood_types", EVERY_ROW, column)])

    for column, label, unit, tables in (
        ("haul_cost", "Haul cost", "{currency}/{volume}/{distance}", ("log_types", "byproducts")),
        ("harvest_cost", "Harvest cost", "{currency}/{volume}", ("wood_types", "stands", "treatments")),
    ):
        charged = [table for table in tables if np.nan_to_num(project.values(table, column)).any()]
        base = _only(np.concatenate([project.values(table, column) for table in charged])) if charged else None
        cells = [(table, EVERY_ROW, column) for table in charged]
        add(column, label, "cost", unit, None if {"stands", "treatments"} & set(charged) else base, cells)

    if rate := project.settings.discount_rate:
        add("discount_rate", "Discount rate", "rate", "per year", rate, [("settings", "discount_rate", "value")])
    return list(found.values())


def likely_carbon_price(project: Project) -> float:
    """A round price at which a tonne is worth about as much as the wood that holds it, whatever the currency."""
    per_level = project["products"].assign(
        earning=project.values("products", "price") * project.values("products", "output")
    )
    earning = per_level.groupby("mill_type")["earning"].sum().reindex(project.cells("mill_inputs", "mill_type"))
    in_mills = earning.to_numpy() * project.values("mill_inputs", "conversion")
    worth = np.nan_to_num(np.concatenate([project.values("log_markets", "price"), in_mills])).max(initial=0.0)
    price = worth / (np.nan_to_num(project.values("wood_types", "carbon")).max(initial=0.0) or 1.0)
    return round_step(price / 2) if 1e-9 < price < 1e12 else _USUAL_CARBON_PRICE


def parameter_named(project: Project, name: str, others: Iterable[str] = ()) -> Parameter:
    """`others` are further names that the user may have meant."""
    offered = {parameter.name: parameter for parameter in parameters(project)}
    if name not in offered:
        known = ", ".join(dict.fromkeys([*offered, *others])) or "none"
        raise InputError(f"There is nothing called '{name}' to move. The project has: {known}.")
    return offered[name]


def _only(values: list[float] | np.ndarray) -> float | None:
    """The value that all share, if they do."""
    distinct = np.unique(values)
    return float(distinct[0]) if len(distinct) == 1 and np.isfinite(distinct[0]) else None


@dataclass(frozen=True)
class Constraint:
    """One limit of a rule on the forest or on money, or a numeric setting."""

    name: str  # Unique in its project; what the command line takes.
    label: str
    unit: str  # "%" for a share.
    base: float | None  # None where it is blank, or differs between wood types.
    cell: Cell
    is_whole: bool = False
    likely: float | None = None  # A high value to try, where today's gives no hint.

    @property
    def scale(self) -> float:
        """What people read, per unit in the table."""
        return 100.0 if self.unit == "%" else 1.0

    @property
    def may_be_negative(self) -> bool:
        return self.cell[::2] == ("money_rules", "minimum")

    @property
    def usual_range(self) -> tuple[float, float]:
        """To start from: round today's value, or where there is none, all that is likely."""
        if not self.base:
            return 0.0, self.likely or (1.0 if self.unit == "%" else 100.0)
        if self.base < 0:
            return 2 * self.base, 0.0
        if self.is_whole:
            return math.ceil(self.base / 2), self.base
        if self.cell[0] == "settings" and self.unit != "%":
            return 0.6 * self.base, 1.4 * self.base
        return 0.0, min(2 * self.base, max(self.base, 1.0) if self.unit == "%" else math.inf)

    def changes(self, value: float) -> tuple[Change, ...]:
        return (Change(*self.cell, set=as_text(float(value))),)


def constraints(project: Project) -> list[Constraint]:
    """The rules' limits, the flow rules' tolerance, and the settings that bear on this project's plans."""
    found = [*_rule_limits(project), *_money_limits(project), *_flow_tolerance(project), *_settings(project)]
    return list({each.name: each for each in found}.values())


def _rule_limits(project: Project) -> list[Constraint]:
    found = []
    for rule in project.rows("forest_rules"):
        if not rule["rule"] or (measure := MEASURES.get(rule["measure"])) is None:
            continue
        ends = [end for end in ("minimum", "maximum") if not math.isnan(rule[end])]
        is_clear = len(ends) == 1 and rule["rule"] not in (*SETTINGS, "flow_tolerance")
        found += [
            Constraint(
                name=rule["rule"] if is_clear else f"{rule['rule']}:{end}",
                label=f"{rule['rule']}, {end}",
                unit="%" if measure.is_share else project.unit(measure.unit),
                base=rule[end],
                cell=("forest_rules", rule["rule"], end),
            )
            for end in ends
        ]
    return found


def _money_limits(project: Project) -> list[Constraint]:
    taken = {*SETTINGS, "flow_tolerance", *project.keys("forest_rules")}
    dearest_mill = np.nan_to_num(project.values("capacity_options", "capital_cost")).max(initial=0.0)
    found = []
    for rule in project.rows("money_rules") if project.has_money else ():
        limits = [column for column in ("minimum", "max_fall") if rule["rule"] and not math.isnan(rule[column])]
        for column in limits:
            is_fall = column == "max_fall"
            is_clear = len(limits) == 1 and rule["rule"] not in taken
            found.append(
                Constraint(
                    name=rule["rule"] if is_clear else f"{rule['rule']}:{'max_fall' if is_fall else rule['measure']}",
                    label=f"{rule['rule']}, {'largest fall' if is_fall else 'minimum'}",
                    unit="%" if is_fall else project.settings.currency,
                    base=rule[column],
                    cell=("money_rules", rule["rule"], column),
                    likely=0.4 if is_fall else dearest_mill / 2 or None,
                )
            )
    return found


def _flow_tolerance(project: Project) -> list[Constraint]:
    given = {row["flow_tolerance"] for row in project.rows("wood_types") if row["flow_rule"] != "none"}
    if not given:
        return []
    base = given.pop() if len(given) == 1 else None
    cell = ("wood_types", EVERY_ROW, "flow_tolerance")
    return [Constraint("flow_tolerance", "Flow tolerance", "%", base, cell, likely=0.4)]


def _settings(project: Project) -> list[Constraint]:
    likely = {
        "discount_rate": 0.08,
        "carbon_price": likely_carbon_price(project),
        "capital_budget": np.nan_to_num(project.values("capacity_options", "capital_cost")).max(initial=0.0) * 2,
    }
    found = []
    for name, column in SETTINGS.items():
        if column.is_numeric and name != "start_year" and _bears_on(project, name):
            value = project.settings[name]
            found.append(
                Constraint(
                    name=name,
                    label=_LABELS.get(name) or name.replace("_", " ").capitalize(),
                    unit="%" if column.unit in _SHARES else project.unit(column.unit),
                    base=value if isinstance(value, int | float) else None,
                    cell=("settings", name, "value"),
                    is_whole=column.kind == "integer",
                    likely=likely.get(name),
                )
            )
    return found


def _bears_on(project: Project, setting: str) -> bool:
    if setting in ("capital_budget", WEIGHT_SETTINGS["capital"]):
        return bool(project.row_count("mill_types"))
    if setting == "carbon_price":
        return project.has_carbon and project.has_money
    return setting in _OF_THE_HARVEST or project.has_money
