"""One planning problem, ready for the solvers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fdss.forest.estate import Estate
from fdss.model.industry import Industry
from fdss.model.program import own_unit
from fdss.project.project import Project

_UNITS_PER_PERIOD = 300.0  # A period's harvest is scaled to about this, far above the solvers' tolerances.


@dataclass(frozen=True, eq=False)
class Instance:
    """A forest and, unless the harvest alone is planned, the industry that it feeds."""

    project: Project
    estate: Estate
    industry: Industry | None = None  # None for the forest approach.
    fixed_outputs: np.ndarray | None = None  # What the forest delivers, when the harvest is already planned.
    fixed_penalty: float = 0.0  # What that harvest pays for missing the flow rules.
    seeks_floor: bool = False  # Without mills: seek the highest harvest that every period reaches, not the most volume.
    harvest_floor: float = 0.0  # Without mills: what every period must harvest.

    @property
    def mills(self) -> Industry:
        assert self.industry is not None
        return self.industry

    @property
    def plans_harvest(self) -> bool:
        """False where the harvest is fixed, and only mills and flows are left to choose."""
        return self.fixed_outputs is None

    @cached_property
    def volume(self) -> float:
        """The unit in which solvers count volume."""
        prices = np.zeros(self.estate.output_count)
        prices[self.estate.harvest] = 1.0
        return self.estate.price(prices).value / self.estate.periods / _UNITS_PER_PERIOD or 1.0

    @cached_property
    def wood_units(self) -> np.ndarray:
        """The unit of each wood type's harvest, which is finer for a scarce wood."""
        return own_unit(self.volume, self.estate.typical_outputs[self.estate.harvest].mean(axis=1))

    @cached_property
    def usual_logs(self) -> np.ndarray:
        """About how much of each log type the forest yields in a period."""
        return self.estate.typical_outputs[self.estate.logs].sum(axis=0).max(axis=1, initial=0.0)

    @cached_property
    def area(self) -> float:
        """The unit in which solvers count area: about what yields one unit of volume."""
        return float(self.estate.stand_area.sum()) / self.estate.periods / _UNITS_PER_PERIOD or 1.0

    @cached_property
    def money(self) -> float:
        """The unit in which solvers count the objective."""
        return self.volume * (self.industry.typical_price / 10 if self.industry else 1.0)
