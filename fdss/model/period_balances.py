"""What pooling periods loses most: that the mills must have room for each period's wood in that period.

These rows restate the flows period by period, but for all places together, so they are few. Every plan keeps them.
"""

import numpy as np

from fdss.model.instance import Instance
from fdss.model.mills import MillChoice, level_limits
from fdss.model.network import Network
from fdss.model.program import Program


class PeriodBalances:
    """Adds intake[material, mill type, period] to a pooled program in which the mills are still to be chosen."""

    def __init__(self, program: Program, instance: Instance, network: Network, choice: MillChoice) -> None:
        self._program = program
        self._instance = instance
        self._industry = industry = instance.mills
        self._network = network
        self._logs = len(industry.log_types)
        self._periods = list(range(1, instance.estate.network_periods + 1))
        axes = industry.materials, industry.mill_types, self._periods
        self._conversion = industry.conversion.T[..., None]
        self._intake = program.add_columns("intake", axes, instance.volume, where=self._conversion > 0)
        self._balances = program.add_rows("period_balance", (industry.materials, self._periods), instance.volume, 0, 0)

        self.mill_flows()
        self.other_flows()
        self.capacity(choice)

    def mill_flows(self) -> None:
        """What is cut or made = the intake, whose pooled sum is what the network hauls, carries and buys."""
        program = self._program
        industry = self._industry
        network = self._network
        logs = self._logs
        program.put_outputs(self._balances[:logs], self._instance.estate.logs)
        program.put(self._balances[:, None], self._intake, -1.0)
        program.put(self._balances[logs:, None, None], self._intake[:logs], industry.share.T[:, None, :, None])

        axes = industry.materials, industry.mill_types, network.periods
        pooled = program.add_rows("pooled_intake", axes, self._instance.volume, 0, 0, self._conversion > 0)
        program.put(pooled[:, :, None], self._intake[..., None], -network.pooling)
        by_slot = pooled[:, network.mill_type]
        program.put(by_slot[:logs], network.haul)
        program.put(by_slot[logs:], network.carry)
        program.put(by_slot[industry.sellers.log], network.buy)

    def other_flows(self) -> None:
        """What is bought, and what is sold or disposed of, each with its pooled sum as in the network."""
        network = self._network
        industry = self._industry
        logs = np.arange(self._logs)[:, None]
        byproducts = np.arange(self._logs, len(industry.materials))[:, None]
        self._outside("bought", 1.0, [(industry.sellers.log[:, None, None], network.buy)])
        leaving = [
            (industry.buyers.log[:, None], network.sell),
            (logs, network.dispose_logs),
            (byproducts, network.dispose_byproducts),
            (byproducts, network.sell_byproducts),
        ]
        self._outside("leaving", -1.0, leaving)

    def _outside(self, name: str, sign: float, flows: list[tuple[np.ndarray, np.ndarray]]) -> None:
        """Each flow is the material of each of some columns, and those columns [..., period group]."""
        program = self._program
        network = self._network
        materials = self._industry.materials
        volume = self._instance.volume
        is_used = np.zeros((len(materials), 1), dtype=bool)
        for material, columns in flows:
            is_used[np.broadcast_to(material, columns.shape)[columns >= 0]] = True
        amounts = program.add_columns(name, (materials, self._periods), volume, where=is_used)
        program.put(self._balances, amounts, sign)
        pooled = program.add_rows(f"pooled_{name}", (materials, network.periods), volume, 0, 0, is_used)
        program.put(pooled[:, None], amounts[..., None], -network.pooling)
        for material, columns in flows:
            program.put(pooled[material, np.arange(len(network.periods))], columns)

    def capacity(self, choice: MillChoice) -> None:
        """The sum of intake x conversion <= the capacity of all mills of the type."""
        program = self._program
        industry = self._industry
        options = industry.options
        scale = self._instance.volume * industry.level_per_volume[:, None]
        axes = industry.mill_types, (options.stage_starts + 1).tolist()
        total = program.add_columns("type_capacity", axes, scale)
        sums = program.add_rows("type_capacity", axes, scale, 0, 0)
        program.put(sums, total, -1.0)
        program.put(sums[options.mill_type], choice.build[:, None], level_limits(self._instance)[1])
        rows = program.add_rows("period_capacity", (industry.mill_types, self._periods), scale, -np.inf, 0)
        program.put(rows, self._intake, self._conversion)
        program.put(rows, total[:, options.stage_of], -1.0)
