"""Warnings of hauls that do not go by the imported roads, or whose places have moved since they were measured."""

from collections.abc import Callable, Iterator

import numpy as np

from fdss.project.geography import with_road_distances
from fdss.project.problems import Problem
from fdss.project.project import Project
from fdss.project.roads.distances import Listing, place_points, road_lines
from fdss.project.validation.faults import reads, warning

_READ = ("settings", "regions", "sites", "distances", "site_distances", "roads", "road_network")
_MOST_NAMED = 12
_AT_AN_END = 0.02  # Of a unit of the coordinates. Lines are kept to a hundredth of one, or finer.


def named_places(project: Project, picked: np.ndarray, remark: Callable[[int], str] | None = None) -> str:
    """Those that a mask picks of the regions and then the sites, each with any remark on it."""
    names = [f"{noun} {key}" for noun in ("region", "site") for key in project.keys(f"{noun}s")]
    places = np.flatnonzero(picked).tolist()
    told = [f"{names[place]} ({remark(place)})" if remark else names[place] for place in places[:_MOST_NAMED]]
    return ", ".join([*told, f"and {len(places) - _MOST_NAMED:,} more"] if places[_MOST_NAMED:] else told)


def check_roads(project: Project) -> list[Problem]:
    """What is doubtful about the distances that a plan would use. Without imported roads, nothing is."""
    has_roads = project.row_count("roads") or project.row_count("road_network")
    return _doubts(project) if has_roads or project.column_digest("distances", "measured") else []


def check_listed_distances(project: Project) -> Iterator[Problem]:
    """The window keeps the table up to date, but a script or a spreadsheet does not."""
    if (routed := with_road_distances(project)) is not project:
        listing = Listing(project, "distances")
        if told := named_places(routed, _moved(listing, listing.is_stale)):
            message = (
                f"These have moved since their distances were listed: {told}. Plans use new distances, measured on "
                "the imported roads. To list those here, import the roads again."
            )
            yield warning("distances", listing.rows[listing.is_stale][0], "distance", message)


@reads(*_READ)
def _doubts(project: Project) -> Iterator[Problem]:
    project = with_road_distances(project)
    hauls, between_sites = Listing(project, "distances"), Listing(project, "site_distances")
    if (unmeasured := _unmeasured(hauls.is_lacking)).any():
        remedy = (
            "No imported road leads there. Check the position, import more roads, or type the distances"
            if project.row_count("road_network")
            else "Import the roads again, or type the distances"
        )
        message = (
            f"Road distances are lacking for {named_places(project, unmeasured)}. Those hauls go by the straight line "
            f"times the road factor, and may look cheaper than the others. {remedy} in Haul distances."
        )
        yield _at_first(project, unmeasured, "", message)
    if (moved := _moved(hauls, hauls.is_stale) | _off_their_roads(hauls)).any():
        message = (
            f"The listed distances are not those from the present position of {named_places(project, moved)}, "
            "so those hauls may look cheaper or dearer than they are. Import the roads again."
        )
        yield _at_first(project, moved, "x", message)
    for listing in (hauls, between_sites):
        typed = listing.moved_ends.any(axis=1) & ~listing.is_stale
        if typed.any():
            message = (
                f"Distances of your own are still used for {named_places(project, _moved(listing, typed))}, "
                "whose position has changed. Correct them and clear their cells under Measured, or delete their rows."
            )
            yield warning(listing.table, listing.rows[typed][0], "measured", message)


def _unmeasured(lacking: np.ndarray) -> np.ndarray:
    """The places to blame for the lacking pairs [region, site]: a site that lacks most regions, or else the region."""
    sites = 2 * lacking.sum(axis=0) > len(lacking)
    regions = lacking[:, ~sites].any(axis=1)
    return np.concatenate([regions, sites])


def _moved(listing: Listing, rows: np.ndarray) -> np.ndarray:
    """Of the regions and then the sites, those that have moved in these rows."""
    first_site = listing.project.row_count("regions")
    origins = listing.origins + (first_site if listing.origin_table == "sites" else 0)
    ends = np.column_stack([origins, listing.sites + first_site])
    return np.isin(np.arange(first_site + listing.project.row_count("sites")), ends[listing.moved_ends & rows[:, None]])


def _off_their_roads(hauls: Listing) -> np.ndarray:
    """Formats 1 and 2 noted no positions. But each place that was measured lies at the end of a drawn road."""
    project = hauls.project
    places = place_points(project)
    if project.column_digest("distances", "measured") or project.row_count("road_network"):
        return np.zeros(len(places), dtype=bool)
    import shapely

    lines, _ = road_lines(project, "roads")
    ends = shapely.STRtree(np.concatenate([shapely.get_point(lines, 0), shapely.get_point(lines, -1)]))
    listed = np.isin(np.arange(len(places)), [hauls.origins, hauls.sites + project.row_count("regions")])
    listed &= np.isfinite(places).all(axis=1) & bool(len(lines))
    at_an_end = ends.query(shapely.points(places[listed]), "dwithin", _AT_AN_END)[0]
    listed[np.flatnonzero(listed)[at_an_end]] = False
    return listed


def _at_first(project: Project, places: np.ndarray, column: str, message: str) -> Problem:
    """A warning at the first of these places. A blank `column` stands for its name."""
    place, regions = int(places.argmax()), project.row_count("regions")
    noun, row = ("region", place) if place < regions else ("site", place - regions)
    return warning(f"{noun}s", row, column or noun, message)
