"""What a project puts on the map before there is any plan."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from fdss.presentation.map.roads import Roads, Strokes, strokes_of
from fdss.project.geography import distance_per_coordinate, with_road_distances
from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.shapes import points, region_shapes


def rings_of(shape: shapely.Geometry | None) -> Strokes:
    return strokes_of(shapely.get_rings(shapely.get_parts(shape)))


@dataclass(frozen=True, eq=False)
class BaseMap:
    """The regions and the sites, with their shapes and places."""

    project: Project
    shapes: np.ndarray
    rings: list[Strokes]
    distance_per_coordinate: float | None  # None while the coordinate system is unknown.
    roads: Roads

    @classmethod
    def of(cls, project: Project, earlier: "BaseMap | None" = None) -> "BaseMap":
        """What is slow to work out is taken from `earlier` where it still holds."""
        try:
            scale = distance_per_coordinate(project)
        except InputError:
            scale = None
        routed = with_road_distances(project)
        roads = earlier.roads if earlier and earlier.roads.project.same_table(routed, "roads") else Roads(routed)
        if earlier and earlier.project.same_table(project, "regions"):
            return cls(project, earlier.shapes, earlier.rings, scale, roads)
        shapes = region_shapes(project)
        return cls(project, shapes, [rings_of(shape) for shape in shapes], scale, roads)

    @cached_property
    def regions(self) -> list[str]:
        return self.project.keys("regions")

    @cached_property
    def sites(self) -> list[str]:
        return self.project.keys("sites")

    @cached_property
    def centres(self) -> np.ndarray:
        return points(self.project, "regions")

    @cached_property
    def site_points(self) -> np.ndarray:
        return points(self.project, "sites")

    @cached_property
    def outlined(self) -> np.ndarray:
        """Which regions have an outline of their own, rather than a cell round their centre."""
        return self.project.cells("regions", "geometry") != ""

    @cached_property
    def wood_per_unit(self) -> dict[str, float]:
        """By mill type: the wood that a unit of operating level takes, as the mean over its inputs."""
        needs: dict[str, list[float]] = {}
        for row in self.project.rows("mill_inputs"):
            if row["conversion"] > 0:
                needs.setdefault(row["mill_type"], []).append(1 / row["conversion"])
        return {mill_type: float(np.mean(each)) for mill_type, each in needs.items()}

    @cached_property
    def largest_intake(self) -> float:
        """The wood that the largest mill that stands or can be built takes in a year."""
        mills = self.project.rows("capacity_options") + self.project.rows("existing_mills")
        intakes = [mill["capacity"] * self.wood_per_unit.get(mill["mill_type"], 1.0) for mill in mills]
        return float(np.nanmax([0.0, *intakes]))

    def bounds(self, stand_bounds: np.ndarray | None = None) -> np.ndarray:
        """(west, south, east, north) of the forest, the sites and the roads; never flat."""
        boxes = shapely.bounds(self.shapes)
        if stand_bounds is not None and np.isfinite(stand_bounds).any():
            # A region, such as the square of a grid, may reach far beyond its stands.
            are_all_drawn = np.isfinite(stand_bounds).all()
            boxes = stand_bounds if are_all_drawn else np.concatenate([boxes[self.outlined], stand_bounds])
        corners = np.concatenate([boxes.reshape(-1, 2), self.centres, self.site_points, self.roads.strokes.corners])
        corners = corners[np.isfinite(corners).all(axis=1)]
        if not len(corners):
            return np.array([0.0, 0.0, 100.0, 100.0])
        low, high = corners.min(axis=0), corners.max(axis=0)
        slack = np.where(high > low, 0, (high - low).max() / 10 or 1)
        return np.concatenate([low - slack, high + slack])

    def region_at(self, place: np.ndarray) -> int | None:
        """The topmost region there."""
        hits = np.flatnonzero(shapely.intersects_xy(self.shapes, *place))
        return int(hits[-1]) if len(hits) else None
