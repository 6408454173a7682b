"""The rules on money: a least net income, a limit on its fall, and a least NPV, for all together or for a party.

    net_income[party, t] = the party's cash entries in t - the fixed cost of its mills
    npv[party]           = its entries' weighted present values - its options' costs + for the forest, all other terms

What depends on the choice of mills goes into the program's option matrix.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from fdss.forest.rules import period_range
from fdss.model.cash import Entry
from fdss.model.instance import Instance
from fdss.model.network import Network
from fdss.model.program import Limit, Program, Source
from fdss.project.parties import ALL_TOGETHER, PARTY_TITLES, mill_types_of
from fdss.project.schema import FOREST_PARTY

_ROW_SCALE = 10.0  # In the solvers' money: about the dearest price of a unit of volume.


class MoneyRules:
    """Adds each rule's rows. Arrays by party have a row for each of the network's slots, and a last for the forest."""

    def __init__(self, program: Program, instance: Instance, network: Network) -> None:
        self._program = program
        self._instance = instance
        self._industry = industry = instance.mills
        self._network = network
        self._cash = network.cash
        party_of_slot = np.full(len(industry.options.slot_type), -1)
        party_of_slot[network.slots] = np.arange(len(network.slots))
        self._options = np.flatnonzero(party_of_slot[industry.options.slot] >= 0)
        self._owner = party_of_slot[industry.options.slot[self._options]]  # Of each of those options.
        self._groups = np.arange(len(network.periods))
        for position, row in enumerate(instance.project.rows("money_rules")):
            rule = row | {"position": position}
            if not math.isnan(rule["minimum"]):
                (self.least_npv if rule["measure"] == "npv" else self.least_income)(rule)
            if rule["measure"] == "net_income" and not math.isnan(rule["max_fall"]):
                self.most_fall(rule)

    def least_income(self, rule: dict[str, Any]) -> None:
        """net_income[t] >= minimum, in each of the rule's periods; for a mill, >= minimum x whether it runs then.

        A group of pooled periods keeps this as a mean, if the rule holds in them all.
        """
        is_ruled = ~self._cash.pooling[~self._in_range(rule)].any(axis=0)
        least = 0.0 if _is_for_mills(rule) else rule["minimum"]
        rows = self._add_rows(rule, "minimum", least, is_ruled, "the net income falls {amount} short")
        self._put_income(rule, rows, 1.0)
        if _is_for_mills(rule):
            self._put_options(rows, -rule["minimum"] * self._cash.mean(self._industry.runs))

    def most_fall(self, rule: dict[str, Any]) -> None:
        """net_income[t] >= (1 - max_fall) x net_income[t - 1]. Pooled periods cannot show a fall, and have no row."""
        if len(self._groups) < self._industry.prices.periods:
            return
        is_ruled = self._in_range(rule) & (self._groups > 0)
        rows = self._add_rows(rule, "max_fall", 0.0, is_ruled, "the net income falls {amount} too far")
        self._put_income(rule, rows, 1.0)
        self._put_income(rule, np.roll(rows, -1, axis=1), rule["max_fall"] - 1)  # Period 1 has no row to roll round.
        if _is_for_mills(rule):  # A mill that opens or closes has no two periods to compare.
            runs = self._industry.runs
            self._put_options(rows, self._income_limits()[:, None] * (runs != np.roll(runs, 1, axis=1)))

    def _income_limits(self) -> np.ndarray:
        """For each option, more than its mill can earn or lose in a period."""
        industry = self._industry
        options = industry.options
        per_unit = sum(np.abs(np.nan_to_num(entry.amounts)).max(initial=0.0) for entry in self._cash.entries)
        least_conversion = np.where(industry.conversion > 0, industry.conversion, np.inf).min(axis=1)
        units_per_level = np.maximum(np.maximum(industry.share.sum(axis=1), 1.0) / least_conversion, 1.0)
        most_level = options.capacity * industry.prices.period_years
        return most_level * units_per_level[options.mill_type] * per_unit + industry.fixed_cost.max(axis=1)

    def least_npv(self, rule: dict[str, Any]) -> None:
        """npv >= minimum; for a mill, >= minimum x whether it is in the plan."""
        program = self._program
        industry = self._industry
        cash = self._cash
        if _is_for_mills(rule):
            least = 0.0
            by_option = -industry.own_cost - rule["minimum"]
        else:
            is_all = rule["party"] == ALL_TOGETHER
            least = rule["minimum"] + self._instance.fixed_penalty + industry.closing_cost * is_all
            by_option = -industry.option_cost
        rows = self._add_rows(rule, "minimum", least, None, "the NPV falls {amount} short")
        for entry in self._entries(rule):
            program.put(rows[entry.party, 0], entry.items, cash.weight(entry) * entry.amounts * cash.discount)
        self._put_options(rows, by_option[:, None])
        forest = rows[-1, 0]
        for entry in cash.output_entries:
            program.put_outputs(forest, entry.items, cash.weight(entry) * entry.amounts * industry.prices.discount)
        program.put(forest, np.arange(len(cash.other_values)), cash.other_values)
        program.put_outputs(forest, np.arange(len(cash.other_output_values)), cash.other_output_values)

    def _in_range(self, rule: dict[str, Any]) -> np.ndarray:
        periods = self._industry.prices.periods
        return np.isin(np.arange(periods), period_range(rule, periods))

    def _add_rows(
        self, rule: dict[str, Any], column: str, least: float, when: np.ndarray | None, miss: str
    ) -> np.ndarray:
        """Give the row that each party counts in [party, period group], or -1. With no `when`, one covers all time."""
        network = self._network
        party = rule["party"]
        place = np.full(len(network.slots) + 1, -1)  # Of each party, among the rule's.
        if _is_for_mills(rule):
            mill_types = np.array(self._industry.mill_types, dtype=object)[network.mill_type]
            mills = np.flatnonzero(np.isin(mill_types, mill_types_of(self._instance.project, party)))
            place[mills] = np.arange(len(mills))
            where = [network.slot_names[mill] for mill in mills]
        else:
            place[-1 if party == FOREST_PARTY else slice(None)] = 0
            where = [PARTY_TITLES[party]]
        periods: list[int | None] = [None] if when is None else list(network.periods)
        name = f"{column}_{rule['measure']}_{rule['rule']}"
        scale = _ROW_SCALE * self._instance.money
        rows = self._program.add_rows(name, (where, periods), scale, least, np.inf, True if when is None else when)
        currency = self._instance.project.settings.currency
        source = Source("money_rules", column, rule["position"])
        if column == "max_fall":
            source = replace(source, per_unit=None, is_share=True)
        self._program.limits.append(
            Limit(rule["rule"], where, periods, rows, 1.0, currency, miss, is_one_per_place=False, source=source)
        )
        return np.vstack([rows, np.full(len(periods), -1)])[place]

    def _entries(self, rule: dict[str, Any]) -> list[Entry]:
        """For all together, the payments between parties cancel, and are left out."""
        return [entry for entry in self._cash.entries if entry.term or rule["party"] != ALL_TOGETHER]

    def _put_income(self, rule: dict[str, Any], rows: np.ndarray, factor: float) -> None:
        """Add each party's net income in each period group, times the factor, to its row."""
        cash = self._cash
        for entry in self._entries(rule):
            self._program.put(rows[entry.party, self._groups], entry.items, factor * entry.amounts)
        for entry in cash.output_entries:
            amounts = factor * entry.amounts[..., None] * cash.pooling
            self._program.put_outputs(rows[-1], entry.items[..., None], amounts)
        self._put_options(rows, -factor * cash.mean(self._industry.fixed_cost))

    def _put_options(self, rows: np.ndarray, amounts: np.ndarray) -> None:
        """Add amounts [option, period group] to the rows of the options' owners."""
        self._program.put_options(rows[self._owner], self._options[:, None], amounts[self._options])


def _is_for_mills(rule: dict[str, Any]) -> bool:
    return rule["party"] not in PARTY_TITLES
