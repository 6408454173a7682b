"""Points that the path-following method has passed, from which it can set out again after a change of prices.

Other prices leave a point as feasible as it was, but no longer on the path. From a warm point a few steps lead back
to it. From a cold one each step is short, so the further the prices have moved, the warmer the point must be.
"""

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from fdss.solve.control.tuning import RESUMING


@dataclass(frozen=True, eq=False)
class Program:
    """What tells whether two programs on one forest differ in their prices alone, and by how much."""

    limits: np.ndarray  # The rows' right sides and the columns' upper bounds.
    values: np.ndarray  # Of the columns.
    output_values: np.ndarray  # Of each output, in the amount that a unit of area yields when it yields any.
    money: float  # The unit of both.


@dataclass(frozen=True, eq=False)
class Waypoint:
    """The method's variables at one temperature, in its program's units."""

    program: Program
    temperature: float
    duals: np.ndarray
    columns: np.ndarray
    floor_prices: np.ndarray
    ceiling_prices: np.ndarray
    log_share: np.ndarray  # In half precision, which is enough for a start.

    def distance_to(self, program: Program) -> float:
        """The largest change of a price, less what a column's bound takes up; infinite if more than prices differ."""
        own = self.program
        if own.limits.shape != program.limits.shape or own.values.shape != program.values.shape:
            return math.inf
        if not np.allclose(own.limits, program.limits):
            return math.inf
        unit = program.money / own.money
        of_columns = np.abs(program.values * unit - own.values) - self.floor_prices - self.ceiling_prices
        of_outputs = np.abs(program.output_values * unit - own.output_values) * RESUMING.outputs_per_cut
        return float(max(of_columns.max(initial=0.0), of_outputs.max(initial=0.0)))

    def in_money_of(self, program: Program) -> "Waypoint":
        unit = self.program.money / program.money
        prices = {
            name: getattr(self, name) * unit for name in ("temperature", "duals", "floor_prices", "ceiling_prices")
        }
        return replace(self, **prices)


class Trail:
    """The latest waypoints of each level of temperature, for one forest."""

    def __init__(self) -> None:
        self.is_followed = False  # Or points are only noted, and an answer does not depend on earlier ones.
        self._levels: dict[int, deque[Waypoint]] = {}

    @staticmethod
    def level(temperature: float) -> int:
        """0 for those that are too warm to save a step, and rising as it falls."""
        return max(math.ceil(math.log(RESUMING.warmest / temperature, RESUMING.spacing)), 0)

    def note(self, waypoint: Waypoint) -> None:
        most = min(int(RESUMING.bytes_per_level // waypoint.log_share.nbytes) + 1, RESUMING.most_per_level)
        self._levels.setdefault(self.level(waypoint.temperature), deque(maxlen=most)).append(waypoint)

    def start_for(self, program: Program, coldest: float = 0.0) -> Waypoint | None:
        """The nearest of the coldest waypoints that are warm enough for this program, and no colder than given."""
        for level in sorted(self._levels, reverse=True) if self.is_followed else ():
            distances = {point: point.distance_to(program) / point.temperature for point in self._levels[level]}
            nearest = min(distances, key=distances.__getitem__)
            start = nearest.in_money_of(program)
            if distances[nearest] <= RESUMING.furthest and start.temperature >= coldest:
                return start
        return None
