"""The Chapman-Richards growth curve, in the figures by which foresters know a yield class."""

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from fdss.project.problems import InputError

USUAL_SHAPE = 1.9  # Gives the exponent 3, which is that of the von Bertalanffy curve.
_SHAPES = (0.2, 5.0)  # Exponents from 1.1 to 29.
_LISTED_ROTATIONS = 3  # By then the usual curve has 99% of its final volume.


class GrowthCurve(NamedTuple):
    """Volume = A (1 - exp(-k age))^p. Each figure may be an array, with an entry for each age asked about."""

    growth: Any  # The highest mean annual increment.
    rotation: Any  # The age at which it is reached.
    shape: Any = USUAL_SHAPE  # k times the rotation, which fixes p. The higher, the later the growth starts.

    @property
    def exponent(self) -> Any:
        return np.expm1(self.shape) / self.shape

    def volume(self, age: Any) -> Any:
        grown = np.expm1(-self.shape * age / self.rotation) / np.expm1(-self.shape)
        return self.growth * self.rotation * grown**self.exponent

    def increment(self, age: Any) -> Any:
        """The current annual increment, at an age above 0."""
        rate = self.shape / self.rotation
        return self.volume(age) * self.exponent * rate * np.exp(-rate * age) / -np.expm1(-rate * age)

    def listed_ages(self) -> np.ndarray:
        """Round ages from 0, near enough to each other for straight lines to follow the curve."""
        step = 5.0 if self.rotation >= 40 else 2.0 if self.rotation >= 20 else 1.0
        return step * np.arange(np.ceil(_LISTED_ROTATIONS * self.rotation / step) + 1)


def curve_through(rotation: float, volume: float, other_age: float = 0.0, other_volume: float = 0.0) -> GrowthCurve:
    """The curve whose mean growth peaks at this age and volume, and which passes through the other point, if given."""
    if not (rotation >= 1 and volume > 0):
        raise InputError("Give a rotation of at least 1 year, and the volume at that age.")
    curve = GrowthCurve(volume / rotation, rotation)
    if not (other_age or other_volume):
        return curve
    if not other_age or other_age == rotation:
        raise InputError("Give the second volume an age of its own, before or after the rotation.")
    least, most = sorted(curve._replace(shape=shape).volume(other_age) for shape in _SHAPES)
    if not least < other_volume < most:
        raise InputError(
            f"If the mean growth is highest at {rotation:g} years, the volume at {other_age:g} must lie between "
            f"{least:,.1f} and {most:,.1f}. Change that volume, or the rotation."
        )
    shape = brentq(lambda shape: curve._replace(shape=shape).volume(other_age) - other_volume, *_SHAPES)
    return curve._replace(shape=shape)
