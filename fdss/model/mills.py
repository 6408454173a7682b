"""Mill capacity, given or to be chosen (thesis equations 7, 9 and 19-21, and the mill rules)."""

import numpy as np

from fdss.model.instance import Instance
from fdss.model.mill_options import BUDGET, Layout
from fdss.model.network import Network
from fdss.model.program import Limit, Program, Source, own_unit

_VERY_SCARCE = 0.01  # A log type's own unit, as a share of the common one.


def level_limits(instance: Instance, layout: Layout | None = None) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most operating level per period [option, stage], of a layout's options or of all."""
    industry = instance.mills
    chosen = slice(None) if layout is None else list(layout)
    most = industry.options.capacities[chosen] * industry.prices.period_years
    return most * industry.min_utilisation[industry.options.mill_type[chosen], None], most


def given_capacity(program: Program, instance: Instance, network: Network, layout: Layout) -> None:
    """min_utilisation x capacity <= operating level / period_years <= capacity."""
    least, most = (level[:, network.stage] for level in level_limits(instance, layout))
    program.columns.upper[network.level] = most
    program.constant -= instance.mills.layout_cost(layout)
    ruled = network.least_rows >= 0
    program.rows.lower[network.least_rows[ruled]] = least[ruled]
    program.rows.lower[:] -= program.option_matrix(len(instance.mills.options.slot))[:, list(layout)].sum(axis=1)


class MillChoice:
    """Adds a binary for each option. The network must hold every slot."""

    def __init__(self, program: Program, instance: Instance, network: Network) -> None:
        self._program = program
        self._instance = instance
        self._network = network
        industry = instance.mills
        options = instance.mills.options
        names = [
            " ".join([network.slot_names[slot], *(f"{size:.12g}" for size in sizes)])
            for slot, sizes in zip(options.slot.tolist(), options.capacities.tolist(), strict=True)
        ]
        self.build = program.add_columns("build", [names], 1.0, -industry.option_cost, upper=1.0)
        program.integers = self.build
        by_option = program.option_matrix(len(names)).tocoo()
        program.put(by_option.row, self.build[by_option.col], by_option.data)
        program.constant -= industry.closing_cost
        self.most_logs = most_logs(instance, network.pooling)
        self.most_materials = self._most_materials()
        self.one_option()
        self.capacity()
        self.layout_rules()

    def one_option(self) -> None:
        """open[slot] = sum of its options' binaries <= 1."""
        axes = [self._network.slot_names]
        self.open = self._program.add_columns("open", axes, 1.0, upper=1.0)
        rows = self._program.add_rows("one_option", axes, 1.0, 0.0, 0.0)
        self._program.put(rows, self.open, -1.0)
        self._program.put(rows[self._instance.mills.options.slot], self.build)

    def capacity(self) -> None:
        """min_utilisation x chosen capacity <= operating level / period_years <= chosen capacity.

        A capacity counts only up to what could ever reach the mill. Otherwise a huge one would let wood through a
        mill whose binary is a rounding error above 0.
        """
        network = self._network
        options = self._instance.mills.options
        least, most = (level[:, network.stage] for level in level_limits(self._instance))
        axes = (network.slot_names, network.periods)
        scale = network.level_scale[:, None]
        rows = self._program.add_rows("capacity", axes, scale, -np.inf, 0.0)
        self._program.put(rows, network.level)
        reachable = self._instance.mills.conversion @ self.most_materials
        usable = np.minimum(most, reachable[options.mill_type])
        self._program.put(rows[options.slot], self.build[:, None], -usable)
        self._program.put(network.least_rows[options.slot], self.build[:, None], -least)

    def _largest_levels(self) -> np.ndarray:
        """The most operating level per period of each slot, whatever is built there."""
        industry = self._instance.mills
        largest = np.zeros(len(self._network.slots))
        np.maximum.at(largest, industry.options.slot, industry.options.capacity * industry.prices.period_years)
        return largest

    def _most_materials(self) -> np.ndarray:
        """[material, period group], in all places together."""
        industry = self._instance.mills
        logs = self.most_logs.sum(axis=0)
        # A seller without a limit can still sell no more than all the mills could take.
        conversion = industry.conversion[self._network.mill_type, : len(logs)]
        usable = self._largest_levels() @ np.divide(1.0, conversion, np.zeros_like(conversion), where=conversion > 0)
        on_offer = np.bincount(industry.sellers.log, industry.sellers.most, len(logs))
        logs += np.minimum(on_offer, usable)[:, None]
        byproducts = industry.share.max(axis=0, initial=0.0)[:, None] * logs.sum(axis=0)
        return np.vstack([logs, byproducts])

    def layout_rules(self) -> None:
        """Required and forbidden mills, and the capital budget."""
        for rule in self._instance.mills.options.rules:
            name = rule.rule.lower().replace(" ", "_")
            rows = self._program.add_rows(name, [[rule.where]], rule.scale, rule.lower, rule.upper)
            self._program.put(rows, self.build, rule.amounts)
            sign = 1.0 if np.isfinite(rule.lower) else -1.0
            miss = "it is missed by {amount}"
            source = Source("settings", "capital_budget") if rule.rule == BUDGET else None
            self._program.limits.append(
                Limit(rule.rule, [rule.where], [None], rows[:, None], sign, rule.unit, miss, source=source)
            )

    def link_limits(self, for_every_log: bool) -> None:
        """haul <= the region's most logs x open. Implied by the rest, but it tightens the relaxation.

        A very scarce log always gets them, or all of it could pass a mill whose binary is a rounding error above 0.
        """
        network = self._network
        industry = self._instance.mills
        largest = self._largest_levels()
        most = self.most_logs[:, :, None, :]
        conversion = industry.conversion[network.mill_type, : len(industry.log_types)].T[..., None]
        useful = (network.haul >= 0) & (most * conversion < largest[:, None] / 2)
        scale = own_unit(self._instance.volume, self._instance.usual_logs)[:, None, None]
        useful &= for_every_log | (scale < _VERY_SCARCE * self._instance.volume)
        axes = industry.regions, industry.log_types, network.slot_names, network.periods
        rows = self._program.add_rows("link", axes, scale, -np.inf, 0.0, useful)
        self._program.put(rows, network.haul)
        self._program.put(rows, self.open[:, None], -most)


def most_logs(instance: Instance, pooling: np.ndarray) -> np.ndarray:
    """The most [region, log, period group] that any harvest plan delivers."""
    estate = instance.estate
    if instance.fixed_outputs is not None:
        return instance.fixed_outputs[estate.logs] @ pooling
    region = estate.node_region
    most = np.zeros((*estate.logs.shape[:2], pooling.shape[1]))
    for log, period_group in np.ndindex(most.shape[1:]):
        prices = np.zeros(estate.output_count)
        prices[estate.logs[:, log]] = pooling[:, period_group]
        volume = estate.price(prices).node_value[:-1] * estate.supply
        most[:, log, period_group] = np.bincount(region[region >= 0], volume[region >= 0], len(most))
    return most
