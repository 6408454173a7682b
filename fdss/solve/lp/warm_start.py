"""Where column generation starts: from an earlier solution, or else from the interior-point method."""

import logging
import math
from dataclasses import dataclass

import numpy as np

from fdss.forest.schedule import Allocation
from fdss.model.instance import Instance
from fdss.solve.backends.scaling import Scaled
from fdss.solve.control.clock import Clock
from fdss.solve.control.regime import regime_of
from fdss.solve.interior.path_following import InteriorPoint, PathFollowing
from fdss.solve.interior.rounding import rounded
from fdss.solve.interior.trail import Trail

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class WarmStart:
    """Prices of the forest's outputs, in money, and perhaps prescriptions that are good at about those prices."""

    prices: np.ndarray
    allocation: Allocation | None = None
    bound: float = math.inf  # A proven limit on the program that the prices come from.


def interior_point(
    instance: Instance,
    scaled: Scaled,
    clock: Clock,
    temperature: float | None = None,
    cutoff: float = -math.inf,
    gap: float = 0.0,
    trail: Trail | None = None,
) -> InteriorPoint | None:
    """The end of the path at this temperature, or the fine one. None where the simplex method must do without."""
    regime = regime_of(instance)
    if not (regime.starts_from_interior and scaled.row_count):
        return None
    method = PathFollowing(instance, scaled, trail)
    if not method.fits_memory:
        _log.info("Fallback: %d rows are too many for the interior-point method", scaled.row_count)
        return None
    return method.run(clock, temperature or regime.fine_temperature, cutoff, gap)


def start_from(point: InteriorPoint | None, scaled: Scaled) -> WarmStart:
    """The point's prices, with its policy rounded to prescriptions. Without a point, the outputs' own values."""
    if point is None:
        return WarmStart(scaled.output_values * scaled.money)
    prices = scaled.output_prices(point.duals) * scaled.money
    return WarmStart(prices, rounded(point.policy, scaled.output_rows, point.wanted), point.bound)
