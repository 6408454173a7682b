"""Coordinates and haul distances."""

from functools import lru_cache
from typing import Any

import numpy as np

from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.roads.distances import Scale, measured_again

METRES_PER_UNIT = {
    **dict.fromkeys(("km", "kilometre", "kilometres", "kilometer", "kilometers"), 1000.0),
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("mi", "mile", "miles"), 1609.344),
    **dict.fromkeys(("ft", "feet"), 0.3048),
}
METRES_PER_DEGREE = 111_320.0  # At the equator.


def metres_per_distance_unit(project: Project) -> float:
    unit = project.settings.distance_unit.lower()
    if unit not in METRES_PER_UNIT:
        raise InputError("To measure on a map, the distance unit must be km, m, mi or ft.")
    return METRES_PER_UNIT[unit]


def is_in_degrees(project: Project) -> bool:
    return bool(project.settings.crs) and coordinate_system(project.settings.crs).is_geographic


def distance_per_coordinate(project: Project) -> float:
    """Distance units per unit of x, which for degrees holds at the regions' latitude. Without a system it is 1."""
    if not (crs := project.settings.crs):
        return 1.0
    unit = metres_per_distance_unit(project)
    if not is_in_degrees(project):
        return float(coordinate_system(crs).axis_info[0].unit_conversion_factor) / unit
    latitudes = project.values("regions", "y")[np.abs(project.values("regions", "y")) < 90]
    return float(METRES_PER_DEGREE * np.cos(np.radians(latitudes.mean() if len(latitudes) else 0.0))) / unit


@lru_cache
def coordinate_system(text: str) -> Any:
    """A projected or geographic pyproj.CRS."""
    import pyproj

    pyproj.network.set_network_enabled(False)
    try:
        system = pyproj.CRS.from_user_input(text)
    except (pyproj.exceptions.CRSError, UnicodeError):
        system = None
    if system is None or not (system.is_projected or system.is_geographic):
        raise InputError(f"'{text[:60]}' is not a known coordinate system. Give a code such as EPSG:3005.")
    return system


def road_scale(project: Project) -> Scale:
    unit = metres_per_distance_unit(project)
    return Scale(distance_per_coordinate(project) * unit, unit)


def with_road_distances(project: Project) -> Project:
    """The project with its added and moved places measured on the imported roads; itself if nothing changes."""
    if not project.row_count("road_network"):
        return project
    try:
        return project if is_in_degrees(project) else measured_again(project, road_scale(project))
    except InputError:  # An unknown system or unit is reported with the settings.
        return project


def region_site_distances(project: Project) -> np.ndarray:
    """Road distance [region, site]."""
    project = with_road_distances(project)
    distances = _straight_roads(project, "regions")
    regions = _positions(project, "regions")
    sites = _positions(project, "sites")
    for row in project.rows("distances"):
        distances[regions[row["region"]], sites[row["site"]]] = row["distance"]
    return distances


def site_site_distances(project: Project) -> np.ndarray:
    """Road distance [from site, to site]. A listed road holds both ways unless the way back is listed too."""
    project = with_road_distances(project)
    distances = _straight_roads(project, "sites")
    sites = _positions(project, "sites")
    for origin, destination in (("to_site", "from_site"), ("from_site", "to_site")):
        for row in project.rows("site_distances"):
            distances[sites[row[origin]], sites[row[destination]]] = row["distance"]
    return distances


def _straight_roads(project: Project, origins: str) -> np.ndarray:
    starts = [project.values(origins, axis)[:, None] for axis in "xy"]
    ends = [project.values("sites", axis) for axis in "xy"]
    if is_in_degrees(project):
        earth = coordinate_system(project.settings.crs).get_geod()
        straight = earth.inv(*map(np.array, np.broadcast_arrays(*starts, *ends)))[2] / metres_per_distance_unit(project)
    else:
        straight = np.hypot(starts[0] - ends[0], starts[1] - ends[1]) * distance_per_coordinate(project)
    return straight * project.settings.road_factor


def _positions(project: Project, table: str) -> dict[str, int]:
    return {key: position for position, key in enumerate(project.keys(table))}
