"""Flows of logs and by-products through mills (thesis equations 2-8 and 14-18, and the markets)."""

import numpy as np

from fdss.model.cash import FOREST, Cash
from fdss.model.industry import Markets
from fdss.model.instance import Instance
from fdss.model.program import Limit, Program, Source, own_unit
from fdss.project.parties import has_rules_for_mills

UNDELIVERED = "Wood that no mill can take"


class Network:
    """Adds the flows through some mill slots to a program, books their cash, and keeps their columns."""

    def __init__(self, program: Program, instance: Instance, slots: np.ndarray, cash: Cash) -> None:
        self._program = program
        self._instance = instance
        self._industry = instance.mills
        industry = instance.mills
        options = instance.mills.options
        self.cash = cash
        self.slots = slots
        self.mill_type = options.slot_type[slots]
        self.site = options.slot_site[slots]
        names = options.slot_names
        self.slot_names = [names[slot] for slot in slots]
        self.periods = cash.periods
        self.pooling = cash.pooling
        self.stage = options.stage_of[np.array(self.periods) - 1]  # Of each period group, which must lie within one.
        self._mill = np.arange(len(slots))[:, None]  # As parties [slot, period group].
        # By-products leave from sources. A site's mills share one, unless a rule needs each mill's own accounts.
        is_by_mill = has_rules_for_mills(instance.project)
        self._source_names = self.slot_names if is_by_mill else industry.sites
        self.source_site = self.site if is_by_mill else np.arange(len(industry.sites))
        self.source = np.arange(len(slots)) if is_by_mill else self.site  # Of each slot.
        # The party that books a source's cash: the first of its mills.
        self._sender = np.full((len(self.source_site), 1, 1), FOREST)
        self._sender[self.source[::-1], 0] = self._mill[::-1]
        self.level_scale = instance.volume * industry.level_per_volume[self.mill_type]
        self._logs = len(industry.log_types)
        self._unit = instance.project.settings.volume_unit

        self.log_supply()
        self.operating_levels()
        self.least_operation()
        self.byproduct_balances()
        self.log_deliveries()
        self.byproduct_deliveries()
        self.disposal()
        self.byproduct_sales()
        self.log_sales()
        self.log_purchases()
        self.sales_limits()

    def highest_at_sites(self, by_source: np.ndarray) -> np.ndarray:
        """Values [source, by-product, period group] as [site, ...]; NaN where the by-product is not made."""
        highest = np.full((len(self._industry.sites), *by_source.shape[1:]), np.nan)
        np.fmax.at(highest, self.source_site, np.where(self.byproduct_rows >= 0, by_source, np.nan))
        return highest

    def _carrying(self, material: np.ndarray, distance: np.ndarray) -> np.ndarray:
        """The cost [..., period group] of one delivery."""
        prices = self._industry.prices
        return self.cash.mean(prices.loading)[material] + self.cash.mean(prices.haul)[material] * distance[..., None]

    def _must_leave(self, rows: np.ndarray, places: list[str], materials: list[str]) -> None:
        where = [f"{material} from {place}" for place in places for material in materials]
        rows = rows.reshape(len(where), len(self.periods))
        limit = Limit(
            rule=UNDELIVERED,
            where=where,
            periods=self.periods,
            rows=rows,
            ease=-1.0,
            unit=self._unit,
            miss="{amount} is left over",
            is_balance=True,
            is_one_per_place=False,
        )
        self._program.limits.append(limit)

    def log_supply(self) -> None:
        """Logs cut in a region = logs hauled to mills + sold + disposed of."""
        industry = self._industry
        estate = self._instance.estate
        grown = np.bincount(estate.outputs.indices, minlength=estate.output_count)[estate.logs] > 0
        self._grown = grown @ (self.pooling > 0)
        axes = industry.regions, industry.log_types, self.periods
        scale = own_unit(self._instance.volume, self._instance.usual_logs)[:, None]
        self.supply_rows = self._program.add_rows("log_supply", axes, scale, 0.0, 0.0, self._grown)
        self._program.put_outputs(self.supply_rows[:, :, None, :], estate.logs[..., None], self.pooling)
        self._must_leave(self.supply_rows, industry.regions, industry.log_types)

    def operating_levels(self) -> None:
        """Operating level = sum of input x conversion. It earns the products' revenue less the variable cost."""
        axes = (self.slot_names, self.periods)
        scale = self.level_scale[:, None]
        self.level = self._program.add_columns("level", axes, scale)
        for term, prices in (("revenue", self._industry.earning), ("variable", self._industry.prices.variable)):
            self.cash.book(term, self._mill, self.level, self.cash.mean(prices)[self.mill_type])
        self.level_rows = self._program.add_rows("operating_level", axes, scale, 0.0, 0.0)
        self._program.put(self.level_rows, self.level, -1.0)

    def least_operation(self) -> None:
        """Operating level >= a floor, which is 0 until the mill's capacity is known."""
        axes = (self.slot_names, self.periods)
        ruled = self._industry.min_utilisation[self.mill_type, None] > 0
        self.least_rows = self._program.add_rows("least_operation", axes, self.level_scale[:, None], 0.0, np.inf, ruled)
        self._program.put(self.least_rows, self.level)
        miss = "the mill runs {amount} short"
        self._program.limits.append(
            Limit("Least operating level", *axes, self.least_rows, 1.0, "units", miss, is_one_per_place=False)
        )

    def byproduct_balances(self) -> None:
        """Log input x share, over the mills of a source = by-product hauled from there + sold + disposed of."""
        industry = self._industry
        self._made = np.zeros((len(self.source_site), len(industry.byproducts), 1), dtype=bool)
        np.logical_or.at(self._made[..., 0], self.source, industry.share[self.mill_type] > 0)
        axes = self._source_names, industry.byproducts, self.periods
        self.byproduct_rows = self._program.add_rows(
            "byproduct_balance", axes, self._instance.volume, 0.0, 0.0, self._made
        )
        self._must_leave(self.byproduct_rows, self._source_names, industry.byproducts)

    def _feed_logs(self, columns: np.ndarray, conversion: np.ndarray) -> None:
        """Let columns [..., slot, period group] of logs run the mills and make by-products."""
        self._program.put(self.level_rows, columns, conversion[..., None])
        for byproduct, share in enumerate(self._industry.share[self.mill_type].T):
            self._program.put(self.byproduct_rows[self.source, byproduct], columns, share[:, None])

    def log_deliveries(self) -> None:
        """haul[region, log, slot, period group], for logs that the mill accepts."""
        industry = self._industry
        conversion = industry.conversion[self.mill_type, : self._logs].T
        cost = self._carrying(np.arange(self._logs)[None, :, None], industry.region_distance[:, None, self.site])
        axes = industry.regions, industry.log_types, self.slot_names, self.periods
        usable = (conversion > 0)[..., None] & self._grown[:, :, None, :]
        self.haul = self._program.add_columns("haul", axes, self._instance.volume, where=usable)
        self.cash.book("haul", FOREST, self.haul, cost)
        self.cash.trade(FOREST, self._mill, self.haul, industry.gate_price[self.mill_type, : self._logs].T[..., None])
        self._program.put(self.supply_rows[:, :, None, :], self.haul, -1.0)
        self._feed_logs(self.haul, conversion)

    def byproduct_deliveries(self) -> None:
        """carry[source, by-product, slot, period group], for by-products that the mill accepts."""
        industry = self._industry
        conversion = industry.conversion[self.mill_type, self._logs :].T
        material = np.arange(self._logs, len(industry.materials))[None, :, None]
        cost = self._carrying(material, industry.site_distance[self.source_site][:, None, self.site])
        axes = self._source_names, industry.byproducts, self.slot_names, self.periods
        usable = (conversion > 0)[..., None] & self._made[:, :, None, :]
        self.carry = self._program.add_columns("carry", axes, self._instance.volume, where=usable)
        self.cash.book("haul", self._sender[..., None], self.carry, cost)
        gate_price = industry.gate_price[self.mill_type, self._logs :].T[..., None]
        self.cash.trade(self._sender[..., None], self._mill, self.carry, gate_price)
        self._program.put(self.byproduct_rows[:, :, None, :], self.carry, -1.0)
        self._program.put(self.level_rows, self.carry, conversion[..., None])

    def disposal(self) -> None:
        """What has a disposal cost need not be delivered."""
        industry = self._industry
        cost = self.cash.mean(industry.prices.disposal)

        def add(rows: np.ndarray, places: list[str], materials: slice, party: np.ndarray | int) -> np.ndarray:
            axes = (places, industry.materials[materials], self.periods)
            usable = (rows >= 0) & ~np.isnan(cost[materials])
            columns = self._program.add_columns("dispose", axes, self._instance.volume, where=usable)
            self.cash.book("variable", party, columns, cost[materials])
            self._program.put(rows, columns, -1.0)
            return columns

        self.dispose_logs = add(self.supply_rows, industry.regions, slice(self._logs), FOREST)
        self.dispose_byproducts = add(self.byproduct_rows, self._source_names, slice(self._logs, None), self._sender)

    def byproduct_sales(self) -> None:
        """sell_byproduct[source, by-product, period group], for what has a price. The buyer fetches it."""
        industry = self._industry
        price = self.cash.mean(industry.prices.byproduct)
        axes = (self._source_names, industry.byproducts, self.periods)
        usable = (self.byproduct_rows >= 0) & ~np.isnan(price)
        self.sell_byproducts = self._program.add_columns("sell_byproduct", axes, self._instance.volume, where=usable)
        self.cash.book("revenue", self._sender, self.sell_byproducts, price)
        self._program.put(self.byproduct_rows, self.sell_byproducts, -1.0)

    def log_sales(self) -> None:
        """sell[region, market, period group], up to the market's max_volume."""
        industry = self._industry
        markets = self._industry.buyers
        hauled = markets.site >= 0
        cost = self._carrying(markets.log, _distances(industry.region_distance, markets.site)) * hauled[:, None]
        axes = (industry.regions, markets.names, self.periods)
        usable = self._grown[:, markets.log]
        self.sell = self._program.add_columns("sell", axes, self._instance.volume, where=usable)
        self.cash.book("revenue", FOREST, self.sell, self.cash.mean(industry.prices.market)[markets.row])
        self.cash.book("haul", FOREST, self.sell, cost)
        self._program.put(self.supply_rows[:, markets.log], self.sell, -1.0)
        self._program.put(self._market_limits(markets), self.sell)

    def log_purchases(self) -> None:
        """buy[market, slot, period group], up to the market's max_volume."""
        industry = self._industry
        markets = self._industry.sellers
        distance = _distances(industry.site_distance.T, markets.site).T[:, self.site]
        cost = self._carrying(markets.log[:, None], distance) * (markets.site >= 0)[:, None, None]
        conversion = industry.conversion[self.mill_type][:, markets.log].T
        axes = (markets.names, self.slot_names, self.periods)
        usable = (conversion > 0)[..., None]
        self.buy = self._program.add_columns("buy", axes, self._instance.volume, where=usable)
        self.cash.book("stumpage", self._mill, self.buy, self.cash.mean(industry.prices.market)[markets.row, None])
        self.cash.book("haul", self._mill, self.buy, cost)
        self._feed_logs(self.buy, conversion)
        self._program.put(self._market_limits(markets)[:, None], self.buy)

    def _market_limits(self, markets: Markets) -> np.ndarray:
        axes = (markets.names, self.periods)
        most = markets.most[:, None]
        scale = own_unit(self._instance.volume, self._instance.usual_logs[markets.log, None], most)
        rows = self._program.add_rows("market_volume", axes, scale, -np.inf, most, np.isfinite(most))
        source = Source("log_markets", "max_volume", markets.row[:, None])
        self._program.limits.append(
            Limit("Log market limit", *axes, rows, -1.0, self._unit, "trade is {amount} over it", source=source)
        )
        return rows

    def sales_limits(self) -> None:
        """minimum <= output x the operating level of all mills of the product's type <= maximum."""
        industry = self._industry
        axes = (self._industry.products, self.periods)
        scale = self._instance.volume * industry.level_per_volume[industry.product_type]
        scale = (scale * np.where(industry.output > 0, industry.output, 1.0))[:, None]
        makes = (industry.product_type[:, None] == self.mill_type) * industry.output[:, None]
        usual_units = self._instance.usual_logs.sum() / self._instance.volume
        least = industry.least_sales @ self.pooling
        unlimited = np.isinf(industry.most_sales)
        most = np.where(unlimited, 0.0, industry.most_sales) @ self.pooling
        for rule, sign, lower, upper, present, miss in (
            ("Least sales", 1.0, least, np.inf, least > 0, "sales fall {amount} short"),
            ("Most sales", -1.0, -np.inf, most, ~(unlimited @ (self.pooling > 0)), "sales are {amount} too high"),
        ):
            unit = own_unit(scale, scale * usual_units, lower if sign > 0 else upper)
            rows = self._program.add_rows(rule.lower().replace(" ", "_"), axes, unit, lower, upper, present)
            self._program.put(rows[:, None], self.level, makes[..., None])
            column = "minimum" if sign > 0 else "maximum"
            source = Source("sales_limits", column, industry.sales_limit_row[column][:, np.array(self.periods) - 1])
            self._program.limits.append(Limit(rule, *axes, rows, sign, "units", miss, source=source))


def _distances(to_sites: np.ndarray, sites: np.ndarray) -> np.ndarray:
    """The columns for some markets' sites. A market without one has site -1, which picks a padding of 0."""
    return np.pad(to_sites, ((0, 0), (0, 1)))[:, sites]
