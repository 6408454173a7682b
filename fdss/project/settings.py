"""Every setting, declared once with its type."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any

from fdss.project.cells import as_number, normalised
from fdss.project.columns import CARBON_UNIT, PER_VOLUME, Column, Kind
from fdss.project.terms import TERMS, WEIGHT_SETTINGS

SettingValue = float | str | None
OWN_PREFIX = "own_"  # Marks a name as the user's own, however much it is like one of ours.


def _setting(kind: Kind, meaning: str, unit: str = "", **limits: Any) -> Any:
    """A field of `Settings`, with the arguments of its `Column` but the name."""
    return field(metadata={"column": partial(Column, kind=kind, meaning=meaning, unit=unit, **limits)})


@dataclass(frozen=True)
class Settings:
    """A project's settings. One that is blank, or not a number where one is due, has its default.

    A required setting has no default: it is None, whatever its type says, in a project that fails validation for it.
    """

    name: str = _setting("text", "Name of the project", default="Untitled forest")
    start_year: int | None = _setting(
        "integer",
        "Calendar year in which period 1 begins. It only labels the periods. Blank: they go by number",
        minimum=1000,
        maximum=9999,
    )
    period_years: float = _setting("number", "Length of one period", "years", required=True, positive=True)
    forest_periods: int = _setting("integer", "Periods for which the harvest is planned", required=True, minimum=1)
    network_periods: int = _setting(
        "integer", "The first periods, in which mills and money count", required=True, minimum=1
    )
    discount_rate: float = _setting("number", "Discount rate: 0.05 for 5%", "per year", required=True)
    cash_timing: str = _setting(
        "choice",
        "When a period's income and costs count: all at its start, or spread evenly through it",
        default="start",
        choices=("start", "spread"),
    )
    area_unit: str = _setting("text", "Unit of every area", default="ha")
    volume_unit: str = _setting("text", "Unit of every wood volume", default="m3")
    distance_unit: str = _setting("text", "Unit of every distance", default="km")
    currency: str = _setting("text", "Unit of all money", default="$")
    crs: str | None = _setting(
        "text", "Coordinate system of x, y and shapes, such as EPSG:3005. Blank: they are in distance units"
    )
    road_factor: float = _setting("number", "Road distance per unit of straight line", default=1.0, positive=True)
    patterns: str | None = _setting(
        "text", "Allowed sequences of Early, On-time and Late cuts, such as EEN OLN. Blank: any age"
    )
    forest_objective: str = _setting(
        "choice",
        "What the forest approach seeks: the most volume, or the highest harvest that every period can sustain",
        default="volume",
        choices=("volume", "sustained"),
    )
    flow_penalty: float | None = _setting(
        "number", "Price of each unit by which a flow rule is missed. Blank: the rules are hard", PER_VOLUME
    )
    ending_stock: float | None = _setting(
        "number", "Least growing stock on harvestable land at the end, as a share of today's", "share"
    )
    capital_budget: float | None = _setting(
        "number", "Most that may be spent on building, keeping, expanding and closing mills", "{currency}"
    )
    carbon_price: float = _setting(
        "number",
        "Paid for carbon that the forest gains, and charged for what it loses",
        "{currency}/" + CARBON_UNIT,
        default=0.0,
    )
    carbon_column: str | None = _setting(
        "text", "Column of Yields with the tonnes of CO2 per area. Blank: the wood types' carbon gives the stock"
    )
    build_periods: str = _setting(
        "text", "Periods at whose start a mill may be built, expanded or closed, such as 1 3 5", default="1"
    )
    _by_name: Mapping[str, Any] = field(repr=False, kw_only=True)  # The above, and the weights of the NPV's terms.

    @classmethod
    def read(cls, entered: Mapping[str, str]) -> "Settings":
        """From the text of each setting that is given."""
        values: dict[str, Any] = {name: _value(column, entered.get(name, "")) for name, column in COLUMNS.items()}
        return cls(**{name: values[name] for name in _FIELDS}, _by_name=values)

    def __getitem__(self, name: str) -> SettingValue:
        """For code that treats all settings alike."""
        return self._by_name[name]

    @property
    def build_period_words(self) -> list[str]:
        return re.findall(r"[^\s,;]+", self.build_periods)

    @property
    def building_periods(self) -> list[int]:
        """Those of `build_periods` that are network periods, in order."""
        periods = {int(word) for word in self.build_period_words if re.fullmatch("[0-9]{1,9}", word)}
        return sorted(period for period in periods if 1 <= period <= (self.network_periods or 1))

    @property
    def stage_starts(self) -> list[int]:
        """The first period of each run of network periods in which no mill can change."""
        return sorted({1, *self.building_periods})

    @property
    def has_stages(self) -> bool:
        """Whether mills may change at any other time than the very start."""
        return self.building_periods != [1]

    def discount_at(self, periods: Any) -> Any:
        """The present value of a payment that is made once so many periods have passed."""
        return (1 + self.discount_rate) ** -(periods * self.period_years)

    def discount_in(self, period: Any) -> Any:
        """The present value of what is earned or spent in the course of a period, counted from 0."""
        decay = self.period_years * math.log1p(self.discount_rate)
        is_spread = self.cash_timing == "spread" and decay > 0
        return self.discount_at(period) * (-math.expm1(-decay) / decay if is_spread else 1.0)

    def weight_of(self, term: str) -> float:
        """What multiplies the present value of one of the NPV's terms."""
        weight = TERMS[term].weight
        return 1.0 if weight is None else self._by_name[WEIGHT_SETTINGS[weight]]


def _value(column: Column, text: str) -> SettingValue:
    if text == "":
        return column.default
    if not column.is_numeric:
        return normalised([text], column)[0]
    number = as_number(text)
    if isinstance(number, str):
        return column.default
    return int(number) if column.kind == "integer" else number


_FIELDS: dict[str, Column] = {
    each.name: each.metadata["column"](each.name) for each in fields(Settings) if "column" in each.metadata
}
COLUMNS = _FIELDS | {
    setting: Column(setting, "number", f"Weight of the {weight} term in the NPV", default=1.0)
    for weight, setting in WEIGHT_SETTINGS.items()
}
