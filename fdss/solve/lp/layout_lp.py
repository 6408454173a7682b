"""The value of one layout after another, on an LP that holds only the mills in play."""

from collections.abc import Callable

import numpy as np

from fdss.model.builder import PeriodGroups, flow_program
from fdss.model.instance import Instance
from fdss.model.mill_options import IDLE, Layout
from fdss.model.mills import level_limits
from fdss.solve.backends.clp import Basis
from fdss.solve.backends.scaling import Scaled
from fdss.solve.control.tuning import SEARCH
from fdss.solve.lp.elastic import ElasticLP


class LayoutLP:
    """Trials start from the centre's basis, so that a layout near the centre takes few pivots."""

    def __init__(
        self, instance: Instance, groups: PeriodGroups | None, multipliers: list[np.ndarray] | None = None
    ) -> None:
        self._industry = instance.mills
        self._volume_unit = instance.volume
        self._options = instance.mills.options
        slots = np.arange(len(self._options.slot_type))
        program, self.network = flow_program(instance, slots, groups, multipliers)
        network = self.network
        self._least_rows = network.least_rows
        self.scaled = Scaled(instance, program)
        by_option = program.option_matrix(len(self._options.slot))
        self._charged_rows = np.unique(by_option.indices)
        self._charges = (by_option[self._charged_rows] / program.rows.scale[self._charged_rows, None]).toarray()

        def by_slot(blocks: list[np.ndarray]) -> np.ndarray:
            """Blocks [..., slot, period group] as one [slot, period group, inflow]."""
            return np.concatenate([block.reshape(-1, *network.level.shape) for block in blocks]).transpose(1, 2, 0)

        self._inflows = by_slot([network.haul, network.carry, network.buy])
        sources = network.supply_rows[:, :, None], network.byproduct_rows[:, :, None], np.array(-1)
        flows = network.haul, network.carry, network.buy
        self._sources = by_slot([np.broadcast_to(rows, flow.shape) for rows, flow in zip(sources, flows, strict=True)])
        owned = np.concatenate([self._inflows, network.level[..., None]], axis=2)
        self.slot_columns = [np.sort(columns[columns >= 0]) for columns in owned]
        self._column_slot = np.full(program.columns.count, -1)
        for slot, columns in enumerate(self.slot_columns):
            self._column_slot[columns] = slot
        self._column_stage = np.zeros(program.columns.count, dtype=int)
        self._column_stage[owned[owned >= 0]] = network.stage[np.nonzero(owned >= 0)[1]]
        is_level_row = np.zeros(program.rows.count)
        is_level_row[network.level_rows] = 1.0
        self._level_per_unit = np.abs(is_level_row @ self.scaled.matrix)
        options = self._options
        # [option, stage], in scaled units.
        self.least, self.most = (level / network.level_scale[options.slot, None] for level in level_limits(instance))
        # Many options share each size of a slot, so what a size would earn is worked out once.
        counts = [len(sizes) for sizes in options.sizes]
        self._size_slot = np.repeat(slots, counts)
        capacities = np.concatenate([np.zeros(0), *options.sizes])
        self._size_level = capacities * self._industry.prices.period_years / network.level_scale[self._size_slot]
        first_size = np.searchsorted(self._size_slot, options.slot)[:, None]
        self._size = np.where(options.rungs == IDLE, -1, first_size + options.rungs)[
            :, network.stage
        ]  # [option, group]

    def start(self, make: Callable[[Scaled, np.ndarray], ElasticLP]) -> None:
        """Begin again on a new LP, made from the program and the columns that belong to no mill."""
        self.elastic = make(self.scaled, np.flatnonzero(self._column_slot < 0))
        self._loaded = np.zeros(len(self.slot_columns), dtype=bool)
        self._kept = self._loaded.copy()
        self._ceiling = np.zeros((len(self._loaded), self.most.shape[1]))
        self._basis: Basis | None = None

    def covering(self, offers: np.ndarray, level: float) -> int:
        """The smallest of one slot's options that holds nearly all of this level, where there are no stages."""
        return int(offers[min(int(np.searchsorted(self.most[offers, 0], SEARCH.covered * level)), len(offers) - 1)])

    def _columns_of(self, slots: np.ndarray) -> np.ndarray:
        return np.concatenate([np.zeros(0, dtype=int), *(self.slot_columns[slot] for slot in np.flatnonzero(slots))])

    def place(self, layout: Layout) -> None:
        least, most = np.zeros((2, *self._ceiling.shape))
        chosen = list(layout)
        least[self._options.slot[chosen]] = self.least[chosen]
        most[self._options.slot[chosen]] = self.most[chosen]
        self.limit_levels(least, most)
        self.charge(chosen)

    def charge(self, options: list[int]) -> None:
        """Count these options' own costs in the rules on money."""
        if len(rows := self._charged_rows):
            self.elastic.set_row_bounds(
                rows, self.scaled.row_lower[rows] - self._charges[:, options].sum(axis=1), np.inf
            )

    def limit_levels(self, least: np.ndarray, most: np.ndarray) -> None:
        """[slot, stage], in scaled units."""
        elastic = self.elastic
        is_open = most.any(axis=1)
        new = is_open & ~self._loaded
        if self._basis is not None:
            self._unload(self._loaded & ~self._kept & ~is_open)
            elastic.lp.restore(self._basis)
            elastic.forget()
        if new.any():
            elastic.load(self._columns_of(new))
            self._loaded |= new
        columns = self._columns_of(new | (self._loaded & (most != self._ceiling).any(axis=1)))
        # Bounding every inflow keeps the basis dual feasible when a mill is added.
        ceiling = most[self._column_slot[columns], self._column_stage[columns]] / self._level_per_unit[columns]
        elastic.lp.set_column_bounds(elastic.ids[columns], 0.0, ceiling)
        self._ceiling = most.copy()
        if (ruled := self._least_rows >= 0).any():
            elastic.set_row_bounds(self._least_rows[ruled], least[:, self.network.stage][ruled], np.inf)

    def _unload(self, slots: np.ndarray) -> None:
        if slots.any():
            self.elastic.unload(self._columns_of(slots))
            self._loaded &= ~slots

    def accept(self) -> None:
        """Make the last trial the centre."""
        idle = self._loaded & ~self._ceiling.any(axis=1)
        columns = self._columns_of(idle)
        idle[self._column_slot[columns[self.elastic.lp.is_basic(self.elastic.ids[columns])]]] = False
        self._duals = self.elastic.lp.duals[: self.scaled.row_count]
        self._flows = self.elastic.columns
        self._unload(idle)
        self._kept = self._loaded.copy()
        self._basis = self.elastic.lp.basis()

    def option_profits(self) -> np.ndarray:
        """What each option would earn at the centre's prices, filled from the best sources first, less its cost."""
        scaled = self.scaled
        present = self._inflows >= 0
        duals = self._duals.copy()
        duals[self.network.level_rows] = 0.0
        gain = scaled.values - duals @ scaled.matrix
        per_unit = np.where(present, self._level_per_unit[self._inflows], 1.0)
        rate = np.where(present, gain[self._inflows] / per_unit + gain[self.network.level][..., None], 0.0)
        on_hand = -(scaled.matrix.minimum(0) @ self._flows) * scaled.program.rows.scale / self._volume_unit
        room = np.where(self._sources >= 0, on_hand[self._sources] * SEARCH.supply_growth * per_unit, self.most.max())
        order = np.argsort(-rate, axis=2, kind="stable")
        rate = np.maximum(np.take_along_axis(rate, order, 2), 0.0)
        room = np.take_along_axis(room * present, order, 2)
        before = np.cumsum(room, axis=2) - room
        slot = self._size_slot
        taken = np.clip(self._size_level[:, None, None] - before[slot], 0.0, room[slot])
        by_size = np.pad((taken * rate[slot]).sum(axis=2), ((0, 1), (0, 0)))  # Size -1 earns nothing.
        earned = (
            np.take_along_axis(by_size, self._size, 0).sum(axis=1) - self._duals[self._charged_rows] @ self._charges
        )
        return earned * scaled.money - self._industry.option_cost
