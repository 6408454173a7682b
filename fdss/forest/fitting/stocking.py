"""Putting stands on a curve so that they carry the volumes that they are known to have.

A stand keeps its stocking until it is cut. That is sound for a grown stand, but a young one's volume is a few rough
cubic metres, and its ratio to the curve says little of what the stand will become.
"""

from dataclasses import dataclass, replace

import numpy as np

_YOUNG_BELOW = 0.15  # Of the curve's volume at its rotation.
_YOUNG_STOCKINGS = (0.5, 1.5)
_FAR_BELOW, _FAR_ABOVE = 0.25, 2.0  # Stockings that a stand with most of its growth ahead is not held to.


@dataclass(frozen=True)
class ListedCurve:
    """Volumes at rising ages from 0, joined by straight lines as a plan reads them. Some volume is above 0."""

    ages: np.ndarray
    volumes: np.ndarray

    def at(self, ages: np.ndarray | float) -> np.ndarray:
        return np.asarray(np.interp(ages, self.ages, self.volumes))

    @property
    def rotation(self) -> float:
        """The listed age with the highest mean growth."""
        return float(self.ages[1:][np.argmax(self.volumes[1:] / self.ages[1:])])

    @property
    def grown_age(self) -> float:
        """The first listed age at which a stand no longer counts as young."""
        return float(self.ages[np.argmax(self.volumes >= _YOUNG_BELOW * self.at(self.rotation))])


def stockings(curve: ListedCurve, ages: np.ndarray, volumes: np.ndarray, usual: np.ndarray | float = 1.0) -> np.ndarray:
    """Volume over the curve's; for a young stand nearer to `usual`, the younger it is. That, where a figure is NaN."""
    expected, grown_age = curve.at(ages), curve.grown_age
    ratios = np.divide(volumes, expected, out=np.full(len(ages), usual), where=(expected > 0) & ~np.isnan(volumes))
    trust = (expected / curve.at(grown_age)) ** 2 * (volumes > 0)
    least, most = _YOUNG_STOCKINGS
    young = np.clip(usual + trust * (ratios - usual), usual * least, usual * most)
    return np.where(ages < grown_age, young, ratios)


def are_empty(curve: ListedCurve, ages: np.ndarray, volumes: np.ndarray) -> np.ndarray:
    """Old enough to carry wood, and without any."""
    return (ages >= curve.grown_age) & (volumes == 0)


def ages_by_volume(curve: ListedCurve, ages: np.ndarray, volumes: np.ndarray) -> np.ndarray:
    """The stands' ages, but one that suits its volume for a growing stand that is far off the curve."""
    expected, rotation, grown_age = curve.at(ages), curve.rotation, curve.grown_age
    is_ahead = (ages < rotation) & (volumes > _FAR_ABOVE * np.maximum(expected, curve.at(grown_age)))
    is_behind = (ages >= grown_age) & (ages < rotation / 2) & (volumes > 0) & (volumes < _FAR_BELOW * expected)
    stocking = np.where(is_ahead, _YOUNG_STOCKINGS[1], _YOUNG_STOCKINGS[0])
    suited = np.minimum(np.interp(volumes / stocking, np.maximum.accumulate(curve.volumes), curve.ages), rotation)
    return np.where(is_ahead | is_behind, np.ceil(suited), ages)


def bent_to_the_young(curve: ListedCurve, ages: np.ndarray, volumes: np.ndarray, stocked: np.ndarray) -> ListedCurve:
    """With its young part bent, at most down to 0 or up to a straight line, so that young stands add up as they should.

    `volumes` are those of whole stands, and `stocked` is each stand's area times its stocking.
    """
    grown_age = curve.grown_age
    young = (ages < grown_age) & ~np.isnan(volumes)
    lacking = volumes[young].sum() - stocked[young] @ curve.at(ages[young])
    limit = curve.ages * curve.at(grown_age) / grown_age if lacking > 0 else 0.0
    room = np.where(curve.ages < grown_age, limit - curve.volumes, 0.0)
    most = stocked[young] @ np.interp(ages[young], curve.ages, room)
    return replace(curve, volumes=curve.volumes + np.clip(lacking / most, 0, 1) * room) if most else curve
