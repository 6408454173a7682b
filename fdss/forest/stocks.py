"""What stands, where it has a worth of its own: its carbon, and the wood that is left at the end."""

import numpy as np

from fdss.forest.graph import HarvestGraph
from fdss.forest.operations import Operations, Standing
from fdss.forest.yields import YieldCurves, with_supplied_rate
from fdss.project.project import Project


def carbon_weights(project: Project) -> np.ndarray:
    """What a tonne adds to the discounted sum of each period's change, if it stands today or at each period's end."""
    settings = project.settings
    discount = settings.discount_in(np.arange(settings.forest_periods))
    return np.append(0.0, discount) - np.append(discount, 0.0)


class Stocks:
    """Reads the arcs of one whole graph. Amounts are per unit of area."""

    def __init__(self, project: Project, graph: HarvestGraph, operations: Operations) -> None:
        self._graph = graph
        self._operations = operations
        self._periods = project.settings.forest_periods
        self._woods = slice(project.row_count("wood_types"))
        self._carbon = with_supplied_rate(project.values("wood_types", "carbon"))
        column = project.settings.carbon_column
        self._carbon_curves = YieldCurves(project, [column]) if column else None

    def carbon(self, standing: Standing) -> np.ndarray:
        """NaN where a supplied schedule cannot tell."""
        operations = self._operations
        is_supplied = (self._graph.schedule[standing.arc] >= 0) & (standing.period >= 0)
        if self._carbon_curves is not None:
            return np.where(
                is_supplied, np.nan, operations.curve_volumes(standing, slice(1), self._carbon_curves)[:, 0]
            )
        on_curves = operations.curve_volumes(standing, self._woods) @ self._carbon[:-1]
        return np.where(is_supplied, operations.supplied_volume(standing) * self._carbon[-1], on_curves)

    def at_all_dates(self, arcs: np.ndarray) -> Standing:
        return self._operations.standing(arcs, range(-1, self._periods))

    def left_at_the_end(self, arcs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """On harvestable land: positions among the arcs, and their volumes [position, wood type then supplied wood]."""
        harvestable = np.flatnonzero(self._graph.nodes.harvestable[self._graph.tail[arcs]])
        standing = self._operations.standing(arcs[harvestable], range(self._periods - 1, self._periods))
        volumes = self._operations.curve_volumes(standing, self._woods), self._operations.supplied_volume(standing)
        return harvestable[standing.position], np.column_stack(volumes)
