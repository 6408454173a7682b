"""Who gains: the NPV split between the forest and each mill (thesis section 5.1).

Wood changes hands at the buying mill's gate, so whoever sends it pays the haul. Money here is discounted and weighted.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fdss.forest.yields import positions
from fdss.model.prices import Prices
from fdss.project.project import Project
from fdss.results.flow_money import FlowMoney, periods_from_zero
from fdss.results.layouts import mill_steps, salvage_of_steps
from fdss.results.plan import NEW_MILL_ACTIONS, Plan

_FOREST = 0  # The first party. The others are the rows of the plan's mills.


class PartyResults(NamedTuple):
    """What the rules on money look at, for the forest and then for each row of the plan's mills."""

    net_income: np.ndarray  # [party, period], before capital, undiscounted and unweighted.
    npv: np.ndarray
    runs: np.ndarray  # [party, period]; False for the forest.


def party_results(plan: Plan, project: Project, prices: Prices, money: FlowMoney) -> PartyResults:
    """A trade that has no price counts as free. Validation refuses a rule for a party that could make one."""
    paid = np.nan_to_num(_gate_payments(plan, project, prices, money))
    books = _Books(plan, project, prices, money, paid, dict.fromkeys(prices.weight, 1.0))
    net_income = books.net_income
    cash = plan.table("cash_flow")
    net_income[_FOREST] = (cash["net"] + cash["capital"]).to_numpy(float) - net_income[_FOREST + 1 :].sum(axis=0)
    return PartyResults(net_income, _accounts(plan, project, prices, money, paid)["npv"].to_numpy(float), books.runs)


def party_accounts(plan: Plan, project: Project, prices: Prices, money: FlowMoney) -> pd.DataFrame | None:
    """The table `accounts`. None without mills, or where a delivery has neither a gate price nor a marginal value."""
    if plan.table("mills").empty:
        return None
    paid = _gate_payments(plan, project, prices, money)
    return None if np.isnan(paid).any() else _accounts(plan, project, prices, money, paid)


def _accounts(plan: Plan, project: Project, prices: Prices, money: FlowMoney, paid: np.ndarray) -> pd.DataFrame:
    mills = plan.table("mills")
    books = _Books(plan, project, prices, money, paid, prices.weight)
    is_new = np.append(False, mills["action"].isin(NEW_MILL_ACTIONS))
    steps = mill_steps(plan)
    spent = steps["capital_cost"].to_numpy(float)
    capital, salvage = (
        prices.weight["capital"] * books.by_owner(steps, amounts).sum(axis=1)
        for amounts in (
            spent * prices.capital_discount[periods_from_zero(steps)],
            salvage_of_steps(steps, project, prices),
        )
    )

    income = books.income.sum(axis=1) + salvage
    costs = books.costs.sum(axis=1)
    # Whatever no mill earns or spends is the forest's.
    for amounts, sign in ((income, 1), (costs, -1)):
        terms = [term.name for term in plan.terms if term.sign == sign and term.name != "capital"]
        amounts[_FOREST] = sum(plan.present_values[term] for term in terms) - amounts[_FOREST + 1 :].sum()
    sold = books.sold_inside.sum(axis=1)
    bought = books.bought_inside.sum(axis=1)

    yearly = books.net_income / prices.period_years
    outlay = prices.weight["capital"] * books.by_owner(steps, spent * steps["action"].isin(NEW_MILL_ACTIONS)).sum(
        axis=1
    )
    invested = np.where(is_new & (outlay > 0), outlay, np.nan)
    while_open = [profits[runs] for profits, runs in zip(yearly, books.runs, strict=True)]
    return pd.DataFrame(
        {
            "mill_type": ["", *mills["mill_type"]],
            "site": ["", *mills["site"]],
            "income": income,
            "sold_inside": sold,
            "bought_inside": bought,
            "costs": costs,
            "capital": capital,
            "npv": income + sold - bought - costs - capital,
            "return_on_capital": np.array([profits.sum() / max(len(profits), 1) for profits in while_open]) / invested,
            "payback_years": [
                payback_years(*mill, prices.period_years) for mill in zip(invested, while_open, strict=True)
            ],
        }
    )


def payback_years(capital: float, yearly_profit: np.ndarray, period_years: float) -> float:
    """Years until undiscounted profits, earned evenly through each period, repay the capital; NaN if they never do."""
    owed = capital
    for period, profit in enumerate(yearly_profit):
        if profit * period_years >= owed:
            return period * period_years + owed / profit
        owed -= profit * period_years
    return np.nan


def _gate_payments(plan: Plan, project: Project, prices: Prices, money: FlowMoney) -> np.ndarray:
    """What a mill pays another party for each flow: its own price, or else the marginal value at its gate."""
    flows = plan.table("flows")
    volume = flows["volume"].to_numpy(float)
    discount = prices.discount[periods_from_zero(flows)]
    price = _looked_up(project["mill_inputs"], ["mill_type", "input"], "price", flows[["target_mill_type", "material"]])
    origin = flows[["source", "material", "period"]]
    at_origin = np.where(
        flows["source_kind"] == "region",
        _looked_up(plan.table("log_values"), ["region", "log_type", "period"], "value", origin),
        _looked_up(plan.table("byproduct_values"), ["site", "byproduct", "period"], "value", origin),
    )
    marginal = volume * at_origin + prices.weight["haul"] * money.haul * discount
    to_itself = (flows["source"] == flows["target"]) & (flows["source_mill_type"] == flows["target_mill_type"])
    is_inside = (flows["target_kind"] == "mill") & (flows["source_kind"] != "market") & ~to_itself
    return np.where(is_inside, np.where(np.isnan(price), marginal, volume * price * discount), 0.0)


def _looked_up(table: pd.DataFrame, key: list[str], column: str, wanted: pd.DataFrame) -> np.ndarray:
    """The column's number in the row that has each wanted key; NaN where there is none."""
    if table.empty or wanted.empty:
        return np.full(len(wanted), np.nan)
    rows = pd.MultiIndex.from_frame(table[key]).get_indexer(pd.MultiIndex.from_frame(wanted))
    return np.append(table[column].to_numpy(float), np.nan)[rows]


class _Books:
    """What the flows and the running of mills bring each party, [party, period]."""

    def __init__(
        self, plan: Plan, project: Project, prices: Prices, money: FlowMoney, paid: np.ndarray, weight: dict[str, float]
    ) -> None:
        self._mills = plan.table("mills").assign(party=lambda mills: np.arange(len(mills)) + 1)
        self._shape = len(self._mills) + 1, prices.periods
        flows = plan.table("flows")
        sender = self._parties(flows[["source_mill_type", "source"]])
        taker = self._parties(flows[["target_mill_type", "target"]])
        payer = np.where(flows["source_kind"] == "market", taker, sender)
        spent = weight["haul"] * money.haul + weight["stumpage"] * money.purchase + weight["variable"] * money.disposal

        running = plan.table("operations")
        runner = self._parties(running[["mill_type", "site"]])
        cell = positions(project, "mill_types", running["mill_type"].to_numpy()), periods_from_zero(running)
        level = running["level"].to_numpy(float)
        earning = np.zeros_like(prices.variable)  # Of a unit of operating level [mill type, period].
        maker = positions(project, "mill_types", project.cells("products", "mill_type"))
        np.add.at(earning, maker, prices.product * project.values("products", "output")[:, None])
        operating = weight["fixed"] * prices.fixed[cell] + weight["variable"] * prices.variable[cell] * level

        revenue = self._summed(flows, sender, money.sale) + self._summed(running, runner, earning[cell] * level)
        self.income = weight["revenue"] * revenue * prices.discount
        self.costs = (self._summed(flows, payer, spent) + self._summed(running, runner, operating)) * prices.discount
        self.runs = self._summed(running, runner, np.ones(len(running))) > 0
        self.sold_inside = self._summed(flows, sender, paid)
        self.bought_inside = self._summed(flows, taker, paid)
        self.net_income = (
            self.income + self.sold_inside - self.bought_inside - self.costs
        ) / prices.discount  # Undiscounted.

    def by_owner(self, rows: pd.DataFrame, amounts: np.ndarray) -> np.ndarray:
        """An amount for each row of a table of mills and periods, as [party, period]."""
        return self._summed(rows, self._parties(rows[["mill_type", "site"]]), np.asarray(amounts, dtype=float))

    def _parties(self, places: pd.DataFrame) -> np.ndarray:
        """From a mill type and a site. What is no mill counts as the forest."""
        return np.nan_to_num(_looked_up(self._mills, ["mill_type", "site"], "party", places), nan=_FOREST).astype(int)

    def _summed(self, rows: pd.DataFrame, party: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        sums = np.zeros(self._shape)
        np.add.at(sums, (party, periods_from_zero(rows)), amounts)
        return sums
