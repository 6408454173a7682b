"""The mills, roads and markets of a project, as arrays."""

from dataclasses import dataclass

import numpy as np

from fdss.forest.rules import period_range
from fdss.forest.yields import positions
from fdss.model.mill_options import ACTIONS, Layout, MillOptions
from fdss.model.prices import Prices
from fdss.project.geography import region_site_distances, site_site_distances
from fdss.project.project import Project


@dataclass(frozen=True)
class Markets:
    """The outside buyers of logs, or the sellers."""

    row: np.ndarray  # In the table log_markets.
    names: list[str]
    log: np.ndarray
    site: np.ndarray  # -1 where there is no haul.
    most: np.ndarray


class Industry:
    """All that lies beyond the roadside: mill options, recipes, distances, markets and prices."""

    def __init__(self, project: Project) -> None:
        self.prices = Prices(project)
        self.options = MillOptions(project)
        self._carbon = project.values("wood_types", "carbon")
        self.regions = project.keys("regions")
        self.sites = project.keys("sites")
        self.mill_types = project.keys("mill_types")
        self.products = project.keys("products")
        self.log_types = project.keys("log_types")
        self.byproducts = project.keys("byproducts")
        self.materials = self.log_types + self.byproducts
        self.region_distance = region_site_distances(project)
        self.site_distance = site_site_distances(project)

        self.conversion = np.zeros((len(self.mill_types), len(self.materials)))  # 0: not accepted.
        self.gate_price = np.zeros_like(self.conversion)  # 0 where it is blank: no rule on money may rest on that.
        for row in project.rows("mill_inputs"):
            cell = self.mill_types.index(row["mill_type"]), self.materials.index(row["input"])
            self.conversion[cell] = row["conversion"]
            self.gate_price[cell] = np.nan_to_num(row["price"])
        self.share = np.zeros((len(self.mill_types), len(self.byproducts)))
        for row in project.rows("mill_byproducts"):
            self.share[self.mill_types.index(row["mill_type"]), self.byproducts.index(row["byproduct"])] = row["share"]
        self.min_utilisation = project.values("mill_types", "min_utilisation")
        self.product_type = positions(project, "mill_types", project.cells("products", "mill_type"))
        self.output = project.values("products", "output")

        self.least_sales = np.zeros((len(self.products), self.prices.periods))
        self.most_sales = np.full_like(self.least_sales, np.inf)
        # The row of the table that sets each limit: the strictest of those that cover it.
        self.sales_limit_row = {side: np.zeros(self.least_sales.shape, dtype=int) for side in ("minimum", "maximum")}
        for position, row in enumerate(project.rows("sales_limits")):
            product = self.products.index(row["product"])
            for period in period_range(row, self.prices.periods):
                for side, limits, sign in (("minimum", self.least_sales, 1), ("maximum", self.most_sales, -1)):
                    if sign * row[side] > sign * limits[product, period]:
                        limits[product, period] = row[side]
                        self.sales_limit_row[side][product, period] = position
        self.buyers = _markets(project, "sell")
        self.sellers = _markets(project, "buy")

        # What a unit of operating level earns from its products [mill type, period].
        self.earning = np.zeros_like(self.prices.variable)
        np.add.at(self.earning, self.product_type, self.prices.product * self.output[:, None])
        self._price_options()
        # Operating level per unit of volume, for scaling.
        self.level_per_volume = np.where(self.conversion.any(axis=1), self.conversion.max(axis=1, initial=0.0), 1.0)

    def _price_options(self) -> None:
        """What each option costs, in each period [option, period] and at present value [option]."""
        options = self.options
        prices = self.prices
        weight = prices.weight
        self.runs = options.capacities[:, options.stage_of] > 0
        self.fixed_cost = prices.fixed[options.mill_type] * self.runs
        is_invested = np.isin(options.step_action, [ACTIONS.index("build"), ACTIONS.index("expand")])
        returned = prices.salvage[:, options.stage_starts][options.mill_type] * is_invested * self.runs[:, -1:]
        # What the mill's owner bears.
        self.own_cost = weight["capital"] * (
            options.step_cost @ prices.capital_discount[options.stage_starts]
            - (options.step_cost * returned).sum(axis=1)
        )
        self.own_cost += weight["fixed"] * self.fixed_cost @ prices.discount
        # A layout's cost is counted from that of closing every mill, so an option spares its slot's closing cost.
        self.closing_cost = weight["capital"] * float(options.closing_cost.sum())
        self.option_cost = self.own_cost - weight["capital"] * options.closing_cost[options.slot]

    def layout_cost(self, layout: Layout) -> float:
        return self.closing_cost + float(self.option_cost[list(layout)].sum())

    @property
    def typical_price(self) -> float:
        """The size of the money that goes with a unit of volume."""
        prices = self.prices
        distance = self.region_distance.mean() if self.region_distance.size else 0.0
        margin = prices.weight["revenue"] * self.earning - prices.weight["variable"] * prices.variable
        sizes = [margin * self.level_per_volume[:, None], prices.haul * distance + prices.loading]
        sizes += [prices.harvest, prices.stumpage, prices.market, np.nan_to_num(prices.disposal)]
        sizes += [np.nan_to_num(prices.byproduct), prices.later, prices.ending, prices.carbon * self._carbon]
        return max(float(np.abs(size).max(initial=0.0)) for size in sizes) or 1.0


def _markets(project: Project, direction: str) -> Markets:
    rows = np.flatnonzero(project.cells("log_markets", "direction") == direction)
    return Markets(
        rows,
        project.cells("log_markets", "market")[rows].tolist(),
        positions(project, "log_types", project.cells("log_markets", "log_type")[rows]),
        positions(project, "sites", project.cells("log_markets", "site")[rows]),
        np.nan_to_num(project.values("log_markets", "max_volume")[rows], nan=np.inf),
    )
