"""The forest as the solvers see it: the graph of prescriptions, and what each of its arcs yields."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fdss.forest.arrays import distinct
from fdss.forest.graph import build_graph
from fdss.forest.operations import Actions, Operations, Standing
from fdss.forest.rules import ForestRule, forest_rules
from fdss.forest.stocks import Stocks, carbon_weights
from fdss.forest.treatments import Treatments
from fdss.forest.yields import YieldCurves, positions
from fdss.project.project import Project
from fdss.project.supplied import SuppliedSchedules

_ARCS_AT_ONCE = 200_000  # Bounds the memory that the tables of volumes take.
_SETTINGS_READ = ("period_years", "forest_periods", "network_periods", "patterns", "ending_stock", "carbon_column")
_COSTED_TABLES = ("stands", "treatments")


class _Entries(NamedTuple):
    """Cells of the matrix of outputs. The arrays broadcast."""

    position: np.ndarray  # Among the arcs in hand.
    output: np.ndarray
    amount: np.ndarray


@dataclass(frozen=True)
class PricingResult:
    """The best that the forest can do at given prices of its outputs."""

    value: float
    policy: np.ndarray  # The best arc of each node.
    node_value: np.ndarray
    arc_value: np.ndarray
    through: np.ndarray  # The value of the best prescription that begins with each arc.


def estate_key(project: Project) -> tuple[object, ...]:
    """Equal for projects that have the same Estate, whatever their prices."""
    return *graph_key(project), *costs_key(project)


def graph_key(project: Project) -> tuple[object, ...]:
    """Equal for projects whose Estates differ at most in what `Estate.with_costs_of` changes."""
    names = [tuple(project.keys(table)) for table in ("regions", "wood_types", "log_types")]
    settings: list[object] = [project.settings[name] for name in _SETTINGS_READ]
    settings += [project.column_digest("wood_types", column) for column in ("carbon", "carbon_retained")]
    settings += [project.has_term(term) for term in ("later_value", "ending_value", "carbon")]
    is_attribute = any("harvest_cost" in project.cells(table, "attribute") for table in ("forest_rules", "treatments"))
    columns = [
        (table, column, project.column_digest(table, column))
        for table in _COSTED_TABLES
        for column in project.column_names(table)
        if column != "harvest_cost" or is_attribute
    ]
    alike_in_cost = distinct(project.values("stands", "harvest_cost"))[1].tobytes()
    tables = project.digest(["curves", "yields", "schedules", "forest_rules"])
    return tables, alike_in_cost, *columns, *names, *settings


def costs_key(project: Project) -> tuple[object, ...]:
    """The money that an Estate holds and that a slider can move."""
    costs: list[object] = [project.column_digest(table, "harvest_cost") for table in _COSTED_TABLES]
    if project.has_term("carbon"):  # Its one output is discounted already.
        costs += [project.settings.discount_rate, project.settings.cash_timing]
    return tuple(costs)


class Estate:
    """Outputs are numbered: `harvest[wood, period]`, `logs[region, log, period]`, `cost[period]`, and so on.

    Without mills there are no logs or money, and far more stands are alike.
    """

    def __init__(self, project: Project, with_mills: bool) -> None:
        self.wood_types = project.keys("wood_types")
        self.log_types = project.keys("log_types")
        self.periods = project.settings.forest_periods
        self.period_years = project.settings.period_years
        self.network_periods = project.settings.network_periods if with_mills else 0
        self.curves = YieldCurves(project, self.wood_types + self.log_types)
        self.rules = forest_rules(project, self.curves)
        self.stand_area = project.values("stands", "area")
        self.stand_region = positions(project, "regions", project.cells("stands", "region"))

        no_rule = np.zeros(len(self.stand_area), dtype=int)
        self._group_stand, group = distinct(no_rule, *(rule.stand_group for rule in self.rules))
        own_costs = (project.values("stands", column) for column in ("harvest_cost", "access_cost"))
        self._place_stand, place = distinct(self.stand_region, *own_costs)
        self.treatments = treatments = Treatments(project, self.curves)
        supplied = SuppliedSchedules(project)
        self.graph = build_graph(project, treatments, supplied, group, place, self.network_periods)
        self.operations = Operations(project, self.graph, self.curves, treatments, supplied)
        self.stocks = Stocks(project, self.graph, self.operations)
        self.supply = np.bincount(self.graph.stand_node, self.stand_area, self.graph.end)

        self.output_count = 0
        self.harvest = self._numbered(len(self.wood_types), self.periods)
        self.logs = self._numbered(project.row_count("regions"), len(self.log_types), self.network_periods)
        self.cost = self._numbered(self.network_periods)
        has_values = with_mills and project.values("schedules", "value").any()
        self.schedule_value = self._numbered(self.periods if has_values else 0)
        terms = [term.name for term in project.terms] if with_mills else []
        self.later_cost = self._numbered(self.periods - self.network_periods if "later_value" in terms else 0)
        self.ending = self._numbered(len(self.wood_types) + 1 if "ending_value" in terms else 0)
        # One discounted sum of the stock's changes, since an entry for every period would slow each solve.
        self.carbon = self._numbered(1 if "carbon" in terms and project.has_carbon else 0)
        self.carbon_weights = carbon_weights(project) if with_mills else np.zeros(self.periods + 1)
        self.measures = [self._numbered(len(rule.group_names), len(rule.periods)) for rule in self.rules]
        pieces = [self._outputs(arcs) for arcs in self._arcs_in_parts()]
        self.outputs = sparse.vstack(pieces, format="csr")  # [arc, output], per unit of area.
        self.typical_outputs = self._evenly_shared_areas() @ self.outputs  # Only their sizes mean anything.

    def with_costs_of(self, project: Project) -> "Estate":
        """The Estate of a project with the same `graph_key`, in a fraction of the time that building it takes."""
        other = copy.copy(self)
        other.treatments = Treatments(project, self.curves)
        other.operations = Operations(project, self.graph, self.curves, other.treatments, SuppliedSchedules(project))
        other.stocks = Stocks(project, self.graph, other.operations)
        if not self.network_periods:
            return other
        other.carbon_weights = carbon_weights(project)
        is_money = np.zeros(self.output_count, dtype=bool)
        is_money[np.concatenate([self.cost, self.later_cost, self.carbon])] = True
        money = sparse.vstack([other._money_outputs(arcs, is_money) for arcs in self._arcs_in_parts()], format="csr")
        kept = self.outputs.data * ~is_money[self.outputs.indices]
        other.outputs = sparse.csr_array((kept, self.outputs.indices, self.outputs.indptr), self.outputs.shape) + money
        other.typical_outputs = np.where(is_money, self._evenly_shared_areas() @ money, self.typical_outputs)
        return other

    @property
    def node_region(self) -> np.ndarray:
        """The region of each node that can be cut while mills count; -1 for the others."""
        place = self.graph.nodes.place
        return np.where(place < 0, -1, self.stand_region[self._place_stand[place]])

    def output_groups(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """The outputs that come in groups, numbered [group, ...], with the one group that each node adds to, or -1."""
        grouped = {b"": (self.logs.reshape(len(self.logs), -1), self.node_region)} if self.logs.size else {}
        node_stand = self._group_stand[self.graph.nodes.group]
        for rule, numbers in zip(self.rules, self.measures, strict=True):
            if len(numbers) > 1:
                key = rule.stand_group.tobytes()
                joined = np.hstack([grouped[key][0], numbers]) if key in grouped else numbers
                grouped[key] = joined, rule.stand_group[node_stand]
        return list(grouped.values())

    def price(self, prices: np.ndarray) -> PricingResult:
        """The pricing subproblem of column generation: each stratum's best prescription at these prices."""
        arc_value = self.outputs @ prices
        node_value, through = self.graph.best_values(arc_value)
        value = float(node_value[:-1] @ self.supply)
        return PricingResult(value, self.graph.best_arcs(node_value, through), node_value, arc_value, through)

    def has_tie(self, prices: np.ndarray) -> bool:
        """Whether some stand's best prescriptions at these prices differ in what they do, or when."""
        best = self.price(prices)
        graph = self.graph
        is_best = best.through >= best.node_value[graph.tail] - 1e-7 * np.abs(best.node_value).max()
        in_use = graph.node_areas(best.policy, self.supply)[graph.tail] > 0
        chosen = best.policy[graph.tail]
        differs = np.any([array != array[chosen] for array in (graph.period, graph.treatment, graph.schedule)], axis=0)
        return bool((is_best & in_use & differs).any())

    @property
    def strata(self) -> np.ndarray:
        """The nodes of what stands today: each holds the stands that no rule or price can tell apart."""
        return np.flatnonzero(self.supply > 0)

    def incidence(self, paths: np.ndarray) -> sparse.csr_array:
        """[path, arc]"""
        is_arc = paths >= 0
        starts = np.concatenate([[0], np.cumsum(is_arc.sum(axis=1))]).astype(np.int32)
        return sparse.csr_array((np.ones(starts[-1]), paths[is_arc], starts), (len(paths), len(self.graph.tail)))

    def restricted(self, supply: np.ndarray, is_open: np.ndarray | None = None) -> "Estate":
        """The forest with other areas on today's nodes, and perhaps fewer arcs. It knows no stands."""
        return self.part(supply, np.ones(len(self.graph.tail), dtype=bool) if is_open is None else is_open)[0]

    def part(self, supply: np.ndarray, is_open: np.ndarray) -> tuple["Estate", np.ndarray]:
        """The restricted forest, and the numbers that its arcs have in this one."""
        other = copy.copy(self)
        other.graph, nodes, arcs = self.graph.reachable(supply > 0, is_open)
        other.supply = supply[nodes]
        other.outputs = self.outputs[arcs]
        return other, arcs

    def _evenly_shared_areas(self) -> np.ndarray:
        """The area on each arc when every node shares its area evenly, so that all that can be yielded is."""
        graph = self.graph
        arc_count = np.diff(graph.first_arc)
        node_area = np.append(self.supply, 0.0)
        arc_area = np.zeros(len(graph.tail))
        for nodes, arcs, _ in reversed(graph.layer_slices):
            arc_area[arcs] = np.repeat(node_area[nodes] / arc_count[nodes], arc_count[nodes])
            node_area += np.bincount(graph.head[arcs], arc_area[arcs], len(node_area))
        return arc_area

    def _numbered(self, *shape: int) -> np.ndarray:
        numbers = self.output_count + np.arange(np.prod(shape, dtype=int)).reshape(shape)
        self.output_count += numbers.size
        return numbers

    def _arcs_in_parts(self) -> list[np.ndarray]:
        count = len(self.graph.tail)
        return np.array_split(np.arange(count), count // _ARCS_AT_ONCE + 1)

    def _money_outputs(self, arcs: np.ndarray, is_money: np.ndarray) -> sparse.csr_array:
        entries = list(self._money_entries(arcs))
        if self.later_cost.size or self.carbon.size:
            entries += self._later_entries(
                arcs, self.operations.actions(arcs, self.periods, slice(len(self.wood_types)))
            )
        return self._matrix(arcs, [each for each in entries if is_money[each.output].all()])

    def _outputs(self, arcs: np.ndarray) -> sparse.csr_array:
        actions = self.operations.actions(arcs, self.periods, slice(len(self.wood_types)))
        entries = [_Entries(actions.position[:, None], self.harvest[:, actions.period].T, actions.volumes)]
        entries += self._money_entries(arcs)
        entries += self._later_entries(arcs, actions)
        entries += [self._rule_entries(arcs, actions, *pair) for pair in zip(self.rules, self.measures, strict=True)]
        return self._matrix(arcs, entries)

    def _matrix(self, arcs: np.ndarray, entries: list[_Entries]) -> sparse.csr_array:
        flat = [[array.ravel() for array in np.broadcast_arrays(*entry)] for entry in entries]
        position, output, amount = (np.concatenate(part) for part in zip(*flat, strict=True))
        kept = amount != 0
        index = position[kept].astype(np.int32), output[kept].astype(np.int32)
        return sparse.csr_array((amount[kept], index), shape=(len(arcs), self.output_count))

    def _money_entries(self, arcs: np.ndarray) -> Iterator[_Entries]:
        paid = self.operations.actions(arcs, self.network_periods)
        # A node without a place yields no wood yet, so it does not matter which stand is taken for it.
        stand = self._place_stand[self.graph.nodes.place[self.graph.tail[arcs[paid.position]]]]
        logs = self.logs[self.stand_region[stand], :, paid.period]
        yield _Entries(paid.position[:, None], logs, paid.volumes[:, len(self.wood_types) :])
        yield _Entries(paid.position, self.cost[paid.period], self.operations.own_cost(paid, stand))
        if self.schedule_value.size:
            position, period, amount = self.operations.values(arcs)
            yield _Entries(position, self.schedule_value[period], amount)

    def _later_entries(self, arcs: np.ndarray, actions: Actions) -> Iterator[_Entries]:
        """For the money that reaches past the network periods."""
        if self.later_cost.size:
            later = actions.period >= self.network_periods
            output = self.later_cost[actions.period[later] - self.network_periods]
            yield _Entries(actions.position[later], output, self.operations.treatment_cost(actions)[later])
        if self.ending.size:
            position, volumes = self.stocks.left_at_the_end(arcs)
            yield _Entries(position[:, None], self.ending, volumes)
        if self.carbon.size:
            standing = self.stocks.at_all_dates(arcs)
            weighted = self.stocks.carbon(standing) * self.carbon_weights[standing.period + 1]
            yield _Entries(np.arange(len(arcs)), self.carbon, np.bincount(standing.position, weighted, len(arcs)))

    def _rule_entries(self, arcs: np.ndarray, actions: Actions, rule: ForestRule, outputs: np.ndarray) -> _Entries:
        group = rule.stand_group[self._group_stand[self.graph.nodes.group[self.graph.tail[arcs]]]]
        if rule.measure.timing == "cut":
            in_time = (actions.period >= rule.periods.start) & (actions.period < rule.periods.stop)
            seen = np.flatnonzero(in_time & (group[actions.position] >= 0))
            position = actions.position[seen]
            period = actions.period[seen]
            amount = self._measured_cut(rule, actions)[seen]
        else:
            grouped = np.flatnonzero(group >= 0)
            standing, amount = self._measured_standing(rule, arcs[grouped])
            position = grouped[standing.position]
            period = standing.period
        return _Entries(position, outputs[group[position], period - rule.periods.start], amount)

    def _measured_cut(self, rule: ForestRule, actions: Actions) -> np.ndarray:
        """The rule's measure per unit of area, for each action."""
        match rule.measure.name:
            case "harvest_volume":
                return actions.volumes[:, rule.wood_types].sum(axis=1)
            case "harvest_area":
                is_counted = np.array([name == rule.treatment for name in self.operations.names], dtype=float)
                return is_counted[actions.name]
        raise NotImplementedError(f"The forest cannot compute the measure {rule.measure.name}.")

    def _measured_standing(self, rule: ForestRule, arcs: np.ndarray) -> tuple[Standing, np.ndarray]:
        """When the arcs' trees count in the rule, and its measure per unit of area then."""
        operations = self.operations
        match rule.measure.name:
            case "growing_stock":
                standing = operations.standing(arcs, rule.periods)
                on_curves = operations.curve_volumes(standing, rule.wood_types).sum(axis=1)
                return standing, on_curves + operations.supplied_volume(standing)
            case "carbon_stock":
                standing = operations.standing(arcs, rule.periods)
                return standing, self.stocks.carbon(standing)
            case "old_share":
                standing = operations.standing(arcs, rule.periods, youngest=rule.age)
                return standing, np.ones(len(standing.arc))
            case "young_share":
                standing = operations.standing(arcs, rule.periods, oldest=rule.age)
                return standing, np.ones(len(standing.arc))
        raise NotImplementedError(f"The forest cannot compute the measure {rule.measure.name}.")
