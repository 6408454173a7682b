"""The tables of distances as measured on the roads, and measured again when a site or a region is added or moved.

Each measured row records its result and the two positions, so it shows for itself whether it still holds, however the
places were changed, and whether the user has typed over it.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from fdss.project.project import Project

if TYPE_CHECKING:
    from fdss.project.roads.graph import Network, Stretches, Ways

_NOTED = "measured"  # The column. It holds "7.25 from X Y to X Y", or "typed from X Y to X Y".
_TYPED = "typed"
_ENDS = {"distances": ("regions", "region", "site"), "site_distances": ("sites", "from_site", "to_site")}
_DRAWN_WITHIN = 3.0  # Metres.
_LEAST_FACTOR = 1e-9  # The search needs lengths above 0, even in a project that has yet to be checked.
_REMEMBERED = 8


class Scale(NamedTuple):
    """Metres in a unit of the project's coordinates, and in its unit of distance."""

    coordinate: float
    distance: float


def _positions(project: Project, table: str) -> np.ndarray:
    """[row, (x, y)] of the regions or the sites."""
    return np.column_stack([project.values(table, "x"), project.values(table, "y")])


def place_points(project: Project) -> np.ndarray:
    """The regions, and then the sites."""
    return np.concatenate([_positions(project, "regions"), _positions(project, "sites")])


class Listing:
    """One of the two tables of distances, beside the places as they now stand."""

    def __init__(self, project: Project, table: str) -> None:
        self.project, self.table = project, table
        self.origin_table, *self._keys = _ENDS[table]
        tables = (self.origin_table, "sites")
        self._spots = [_spots(project, places) for places in tables]
        origins, sites = (
            _rows_of(project, to, project.cells(table, key)) for to, key in zip(tables, self._keys, strict=True)
        )
        self.rows = np.flatnonzero((origins >= 0) & (sites >= 0))  # Those whose places exist.
        self.origins, self.sites = origins[self.rows], sites[self.rows]

    @cached_property
    def _notes(self) -> np.ndarray:
        """[row, (result, origin's position, site's position)]; blank where nothing is noted."""
        parts = (
            note.replace(" from ", " to ").split(" to ") for note in self.project.cells(self.table, _NOTED)[self.rows]
        )
        return np.array([each if len(each) == 3 else [""] * 3 for each in parts], dtype=object).reshape(-1, 3)

    @cached_property
    def moved_ends(self) -> np.ndarray:
        """[row, (origin, site)]: whether it has a position other than the noted one."""
        now = np.column_stack([self._spots[0][self.origins], self._spots[1][self.sites]])
        return (self._notes[:, 1:] != now) & (self._notes[:, 1:] != "") & (now != "").all(axis=1, keepdims=True)

    @cached_property
    def is_stale(self) -> np.ndarray:
        """Of each row: it holds what was measured, and one of its places has moved since."""
        stale = self.moved_ends[:, 0] | self.moved_ends[:, 1]
        distances = self.project.values(self.table, "distance")[self.rows[stale]]
        stale[stale] = self._notes[stale, 0] == _as_words(distances[:, None])
        return stale

    @cached_property
    def is_lacking(self) -> np.ndarray:
        """[origin, site]: both have a position, but no row gives their distance. Between sites, one holds both ways."""
        lacking = np.outer(self._spots[0] != "", self._spots[1] != "")
        lacking[self.origins, self.sites] = False
        return np.triu(lacking & lacking.T, 1) if self.table == "site_distances" else lacking

    def filled(self, ways: np.ndarray, replacing: bool) -> pd.DataFrame:
        """The table with `ways` [origin, site] for its stale and lacking pairs, or if `replacing` for all.

        A stale row for which there is no way goes, since it would speak of a place that is no longer there.
        """
        ways = ways.round(3)
        found = ways[self.origins, self.sites]
        new = np.isfinite(found) & (self.is_stale | replacing)
        project = self.project.with_cells(self.table, "distance", self.rows[new], found[new])
        noted = new | (replacing & (self._notes[:, 0] == ""))
        notes = self._note(np.where(new, found, np.nan)[noted], self.origins[noted], self.sites[noted])
        table = project.with_cells(self.table, _NOTED, self.rows[noted], notes)[self.table]
        origins, sites = np.nonzero(self.is_lacking & np.isfinite(ways))
        added = {
            self._keys[0]: np.array(project.keys(self.origin_table), dtype=object)[origins],
            self._keys[1]: np.array(project.keys("sites"), dtype=object)[sites],
            "distance": ways[origins, sites],
            _NOTED: self._note(ways[origins, sites], origins, sites),
        }
        return pd.concat([table.drop(self.rows[self.is_stale & ~new]), pd.DataFrame(added)], ignore_index=True)

    def _note(self, distances: np.ndarray, origins: np.ndarray, sites: np.ndarray) -> np.ndarray:
        results = np.where(np.isnan(distances), _TYPED, _as_words(distances[:, None]))
        return results + " from " + self._spots[0][origins] + " to " + self._spots[1][sites]


def _spots(project: Project, table: str) -> np.ndarray:
    """Each place's position as text; blank until it has a position and a name of its own."""
    spots = _as_words(_positions(project, table))
    for name, rows in project.rows_by_key(table).items():
        spots[rows[1:] if name else rows] = ""
    return spots


def _as_words(numbers: np.ndarray) -> np.ndarray:
    """Each row as text, to fewer digits than any file loses; blank where it is not all numbers."""
    words = np.array([" ".join(f"{number:.10g}" for number in row) for row in (numbers + 0.0).tolist()], dtype=object)
    words[~np.isfinite(numbers).all(axis=1)] = ""
    return words


def _rows_of(project: Project, table: str, keys: np.ndarray) -> np.ndarray:
    rows = project.rows_by_key(table)
    return np.array([rows.get(key, [-1])[0] for key in keys.tolist()], dtype=int)


def ways_on(network: "Network", project: Project, scale: Scale) -> "Ways":
    """The shortest ways from each site to every place, which are the regions and then the sites."""
    is_site = np.repeat([False, True], [project.row_count("regions"), project.row_count("sites")])
    detour = max(project.settings.road_factor, _LEAST_FACTOR)
    return network.ways(place_points(project) * scale.coordinate, is_site, detour)


def measured_tables(project: Project, ways: "Ways", scale: Scale, replacing: bool) -> dict[str, Any]:
    """The tables of distances with these ways in them, and the roads that they use."""
    to_regions, to_sites = np.split(ways.metres / scale.distance, [project.row_count("regions")], axis=1)
    return {
        "distances": Listing(project, "distances").filled(to_regions.T, replacing),
        "site_distances": Listing(project, "site_distances").filled(to_sites, replacing),
        "roads": road_table(ways.used, scale),
    }


def road_table(stretches: "Stretches", scale: Scale) -> dict[str, np.ndarray]:
    import shapely

    shapes = shapely.simplify(stretches.shapes, _DRAWN_WITHIN)
    return {
        "distance": (stretches.lengths / scale.distance).round(6),
        "line": shapely.to_wkt(
            shapely.transform(shapes, lambda corners: corners / scale.coordinate),
            rounding_precision=round(np.log10(scale.coordinate)) + 2,
        ),
    }


def road_lines(project: Project, table: str) -> tuple[np.ndarray, np.ndarray]:
    """The usable lines of roads or road_network, and their rows."""
    import shapely

    from fdss.project.shapes import FARTHEST

    with np.errstate(invalid="ignore", over="ignore"):
        lines = shapely.from_wkt(project.cells(table, "line"), on_invalid="ignore")
    usable = (shapely.get_type_id(lines) == shapely.GeometryType.LINESTRING) & (project.values(table, "distance") >= 0)
    usable &= (np.abs(shapely.bounds(lines)) < FARTHEST).all(axis=1)
    return lines[usable], np.flatnonzero(usable)


def measured_again(project: Project, scale: Scale) -> Project:
    """The project with its stale and lacking distances measured on the kept network; itself if nothing changes."""
    read = project.digest(("regions", "sites", *_ENDS, "road_network")), project.settings.road_factor
    tables = _changed_tables(_Keyed((read, scale), project, scale))
    return project.with_tables(tables) if tables else project


@dataclass(frozen=True)
class _Keyed:
    """A project that is remembered by what is read of it, since every check, solve and drawing asks anew."""

    key: Hashable
    project: Project = field(compare=False)
    scale: Scale = field(compare=False)


@lru_cache(maxsize=_REMEMBERED)
def _changed_tables(asked: _Keyed) -> dict[str, Any]:
    project, scale = asked.project, asked.scale
    listings = [Listing(project, table) for table in _ENDS]
    if not any(listing.is_stale.any() or listing.is_lacking.any() for listing in listings):
        return {}
    network = _kept_network(_Keyed((project.digest(["road_network"]), scale), project, scale))
    if network is None:
        return {}
    tables = measured_tables(project, ways_on(network, project, scale), scale, replacing=False)
    after = project.with_tables(tables)
    return {} if all(after.same_table(project, table) for table in _ENDS) else tables


@lru_cache(maxsize=1)
def _kept_network(asked: _Keyed) -> "Network | None":
    import shapely

    from fdss.project.roads.graph import Lines, Network, junctions_at_ends

    project, scale = asked.project, asked.scale
    shapes, rows = road_lines(project, "road_network")
    shapes = shapely.transform(shapes, lambda corners: corners * scale.coordinate)
    lengths = shapely.length(shapes)
    rows, shapes, lengths = (each[lengths > 0] for each in (rows, shapes, lengths))
    if not len(rows):
        return None
    lines = Lines(shapes)
    factors = np.maximum(project.values("road_network", "distance")[rows] * scale.distance / lengths, _LEAST_FACTOR)
    reach = np.nanmax(project.values("road_network", "reach"), initial=0) * scale.distance
    return Network(lines, factors, junctions_at_ends(lines), reach)
