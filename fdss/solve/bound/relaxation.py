"""The aggregate relaxation with parts of mills allowed: an upper limit on all layouts that follow some decisions."""

import math
from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy import sparse

from fdss.model.builder import choice_program
from fdss.model.instance import Instance
from fdss.model.period_balances import PeriodBalances
from fdss.solve.backends.clp import Basis
from fdss.solve.backends.scaling import Scaled
from fdss.solve.bound.branching import CountedSets, Decision
from fdss.solve.bound.cuts import Row, SupplyCuts
from fdss.solve.control.clock import Clock
from fdss.solve.control.tuning import AGGREGATE, PROOF, WORK
from fdss.solve.lp.elastic import Contradiction
from fdss.solve.lp.surrogate_rows import SurrogateMultipliers


@dataclass(frozen=True)
class NodeStart:
    """The cuts and decisions whose rows bind a solution, and its basis: where the solves below it begin."""

    rows: tuple[Row | Decision, ...] = ()
    basis: Basis | None = None


class Relaxation:
    """One warm LP for all nodes. Only periods with equal prices are pooled, so that its value is a true limit."""

    def __init__(self, instance: Instance, clock: Clock, multipliers: SurrogateMultipliers) -> None:
        self._clock = clock
        industry = instance.mills
        groups = industry.prices.alike_periods() if multipliers.may_pool else None
        program, network, choice = choice_program(instance, groups, multipliers.rule_prices)
        # With the forest in the program, these rows would slow each node by more than they lower its bound.
        if instance.fixed_outputs is not None and len(network.periods) < instance.estate.network_periods:
            PeriodBalances(program, instance, network, choice)
        self._elastic = multipliers.aggregate_lp(instance, Scaled(instance, program), clock)
        self._lp = self._elastic.lp
        self._own_rows = self._lp.row_count
        self._options = industry.options
        self._allowed = industry.options.allowed
        self._choice = choice
        self._cuts = SupplyCuts(instance, network, choice)
        self.sets = CountedSets(industry)
        self._counted_columns: dict[int, np.ndarray] = {}

        def by_slot(haul: np.ndarray, carry: np.ndarray) -> np.ndarray:
            """Values of the two kinds of inflow, as [slot, inflow]."""
            blocks = np.broadcast_to(haul, network.haul.shape), np.broadcast_to(carry, network.carry.shape)
            return np.hstack([np.moveaxis(block, -2, 0).reshape(len(network.slots), -1) for block in blocks])

        inflow = by_slot(network.haul, network.carry)
        most_inflow = by_slot(choice.most_logs[:, :, None], choice.most_materials[len(industry.log_types) :, None])
        self._inflow_slot = np.nonzero(inflow >= 0)[0]
        self._inflow_ids = self._elastic.ids[inflow[inflow >= 0]]
        self._most_inflow = AGGREGATE.slack_bound * most_inflow[inflow >= 0] / instance.volume
        self._rows: list[Row | Decision] = []

    def load(self, decisions: tuple[Decision, ...], start: NodeStart) -> None:
        """The start must come from a solution under some of these decisions."""
        self._clock.tick(WORK.loading_a_node)
        least = np.zeros(len(self._allowed))
        most = self._allowed.astype(float)
        rows = list(start.rows)
        has_row = {row for row in rows if isinstance(row, Decision)}
        for decision in decisions:
            members = self.sets.options_of(decision.counted)
            if decision.most == 0:
                most[members] = 0.0
            elif len(members) == 1 and decision.least <= 1:
                least[members] = np.maximum(least[members], decision.least)
            elif decision not in has_row:
                rows.append(decision)
        self.is_free = least < most
        self._lp.keep_rows(self._own_rows)
        self._rows = []
        self._add(rows)
        self._lp.set_column_bounds(self._elastic.ids[self._choice.build], least, most)
        may_open = np.bincount(self._options.slot, most, len(self._choice.open)) > 0
        self._lp.set_column_bounds(self._inflow_ids, 0.0, np.where(may_open[self._inflow_slot], self._most_inflow, 0.0))
        if start.basis is not None:
            self._lp.restore(start.basis)
        self._elastic.forget()

    def _row_of(self, decision: Decision) -> Row:
        if decision.counted not in self._counted_columns:
            members = self.sets.options_of(decision.counted)
            slots = np.unique(self._options.slot[members])
            is_whole_slots = len(members) == np.isin(self._options.slot, slots).sum()
            columns = self._choice.open[slots] if is_whole_slots else self._choice.build[members]
            self._counted_columns[decision.counted] = columns
        columns = self._counted_columns[decision.counted]
        return Row(columns, np.ones(len(columns)), decision.least, decision.most)

    def _add(self, added: list[Row | Decision]) -> None:
        if not added:
            return
        rows = [self._row_of(row) if isinstance(row, Decision) else row for row in added]
        ids = self._elastic.ids[np.concatenate([row.columns for row in rows])]
        amounts = np.concatenate([row.amounts for row in rows])
        starts = np.cumsum([0, *(len(row.columns) for row in rows)])
        matrix = sparse.csr_array((amounts, np.arange(len(ids)), starts), (len(rows), len(ids)))
        self._lp.add_rows(matrix, ids, np.array([row.lower for row in rows]), np.array([row.upper for row in rows]))
        self._rows += added

    def estimate(self, floor: float) -> float:
        """A quick value of the loaded decisions, which proves nothing."""
        try:
            self._elastic.may_reach(self._clock, floor)
        except Contradiction:
            return floor
        return max(self._elastic.value, floor)

    def solve(self, cutoff: float) -> float:
        """An upper limit on the loaded decisions, tightened by one round of cuts."""
        elastic = self._elastic
        try:
            elastic.optimise(self._clock)
            if elastic.value >= cutoff:
                self._add(list(self._cuts.broken_by(elastic.columns)))
            gap = (elastic.value - cutoff) / max(abs(cutoff), 1.0)
            elastic.solve(self._clock, float(np.clip(gap / PROOF.gap_to_tolerance, *PROOF.node_tolerances)), cutoff)
        except Contradiction:
            self.value = -math.inf
            return -math.inf
        self.value = elastic.value
        return elastic.bound

    @property
    def build(self) -> np.ndarray:
        return self._lp.solution(self._elastic.ids[self._choice.build])

    def start(self) -> NodeStart:
        basis = self._lp.basis()
        binds = self._lp.binding_rows()[self._own_rows :]
        kept = np.concatenate([basis.rows[: self._own_rows], basis.rows[self._own_rows :][binds]])
        return NodeStart(tuple(compress(self._rows, binds)), Basis(basis.ids, basis.columns, kept))
