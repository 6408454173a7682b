"""Every price and cost as an array [row, network period]."""

import numpy as np

from fdss.forest.rules import period_range
from fdss.forest.yields import with_supplied_rate
from fdss.project.parties import has_rules_by_period
from fdss.project.project import Project
from fdss.project.scenarios import addressed_rows


class Prices:
    """Materials are the log types followed by the by-products. A price or cost that is blank is NaN."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._factors = project.rows("period_factors")
        self.periods = project.settings.network_periods
        self.period_years = project.settings.period_years
        self.discount_at = project.settings.discount_at
        self.discount_in = project.settings.discount_in
        self.discount = self.discount_in(np.arange(self.periods))  # Of a period's income and costs.
        self.capital_discount = self.discount_at(np.arange(self.periods))  # Capital is spent at a period's start.
        self.weight = {term.name: project.settings.weight_of(term.name) for term in project.terms}
        self.product = self._by_period("products", "price")
        self.harvest = self._by_period("wood_types", "harvest_cost")
        self.stumpage = self._by_period("log_types", "stumpage")
        self.haul, self.loading, self.disposal = (
            np.vstack([self._by_period("log_types", column), self._by_period("byproducts", column)])
            for column in ("haul_cost", "loading_cost", "disposal_cost")
        )
        self.fixed = self._by_period("mill_types", "fixed_cost") * self.period_years
        self.variable = self._by_period("mill_types", "variable_cost")
        self.market = self._by_period("log_markets", "price")
        self.byproduct = self._by_period("byproducts", "price")
        self.later = np.nan_to_num(project.values("wood_types", "later_value"))
        self.ending = np.nan_to_num(with_supplied_rate(project.values("wood_types", "ending_value")))
        self.carbon = project.settings.carbon_price
        # What comes back of each unit of capital, at present value [mill type, period in which it was spent].
        left = project.values("mill_types", "salvage")[:, None]
        self.salvage = (left + (1 - left) * np.arange(self.periods) / self.periods) * self.discount_at(self.periods)

    def discount_of(self, term: str) -> np.ndarray:
        """For a term of the cash flow, in each network period."""
        return self.capital_discount if term == "capital" else self.discount

    def alike_periods(self) -> list[list[int]]:
        """Periods grouped so that no price, no mill's capacity and no rule on income can differ within a group."""
        if has_rules_by_period(self._project):
            return [[period] for period in range(self.periods)]
        varying = (self.product, self.haul, self.loading, self.disposal, self.variable, self.market, self.byproduct)
        stage = np.searchsorted(self._project.settings.stage_starts, np.arange(self.periods) + 1, side="right")
        _, group = np.unique(np.nan_to_num(np.vstack([*varying, stage])), axis=1, return_inverse=True)
        return sorted(np.flatnonzero(group.ravel() == number).tolist() for number in range(group.max() + 1))

    def _by_period(self, table: str, column: str) -> np.ndarray:
        values = np.repeat(self._project.values(table, column)[:, None], self.periods, axis=1)
        for row in self._factors:
            if (row["table"], row["column"]) == (table, column):
                periods = period_range(row, self.periods)
                values[addressed_rows(self._project, table, row["row"]), periods.start : periods.stop] *= row["factor"]
        return values
