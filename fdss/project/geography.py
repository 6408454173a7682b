"""Coordinates and haul distances."""

from functools import lru_cache

import numpy as np

from fdss.project.problems import InputError
from fdss.project.project import Project

METRES_PER_UNIT = {"km": 1000.0, "m": 1.0, "mi": 1609.344, "mile": 1609.344, "miles": 1609.344, "ft": 0.3048}


def distance_per_coordinate(project: Project) -> float:
    """Distance units per unit of x and y. Without a coordinate system they are the same."""
    crs, unit = project.setting("crs"), project.setting("distance_unit")
    if not crs:
        return 1.0
    if unit.lower() not in METRES_PER_UNIT:
        raise InputError(f"With a coordinate system, the distance unit must be one of: {', '.join(METRES_PER_UNIT)}.")
    return _metres_per_coordinate(crs) / METRES_PER_UNIT[unit.lower()]


@lru_cache
def _metres_per_coordinate(crs: str) -> float:
    import pyproj

    try:
        system = pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(f"'{crs}' is not a known coordinate system. Give a code such as EPSG:3005.") from None
    if not system.is_projected:
        raise InputError(
            f"'{crs}' is not a flat map. Import the shapes, which projects them, or give a projected system."
        )
    return float(system.axis_info[0].unit_conversion_factor)


def region_site_distances(project: Project) -> np.ndarray:
    """Road distance [region, site]."""
    distances = _straight_roads(project, "regions")
    regions, sites = _positions(project, "regions"), _positions(project, "sites")
    for row in project.rows("distances"):
        distances[regions[row["region"]], sites[row["site"]]] = row["distance"]
    return distances


def site_site_distances(project: Project) -> np.ndarray:
    """Road distance [from site, to site]. A listed road holds both ways unless the way back is listed too."""
    distances, sites = _straight_roads(project, "sites"), _positions(project, "sites")
    for origin, destination in (("to_site", "from_site"), ("from_site", "to_site")):
        for row in project.rows("site_distances"):
            distances[sites[row[origin]], sites[row[destination]]] = row["distance"]
    return distances


def _straight_roads(project: Project, origins: str) -> np.ndarray:
    east, north = (project.values(origins, axis)[:, None] - project.values("sites", axis) for axis in "xy")
    return np.hypot(east, north) * distance_per_coordinate(project) * project.setting("road_factor")


def _positions(project: Project, table: str) -> dict[str, int]:
    return {key: position for position, key in enumerate(project.keys(table))}
