"""Importing roads: the shortest ways fill the tables of distances, and the roads that they use are kept for the map."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.places.projection import metres_per_coordinate
from fdss.exchange.importers.roads.graph import Approaches, Lines, RoadGraph, Stretches, find_junctions, pieces_of
from fdss.exchange.importers.roads.layer import road_factors, road_lines
from fdss.project.geography import metres_per_distance_unit
from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.schema import TABLES
from fdss.project.shapes import points
from fdss.results.formatting import counted, quantity

_USUAL_GAP = 10.0  # Metres.
_USUAL_REACH = 5.0  # Kilometres.
_SHORT_SPUR = 500.0  # Metres.
_DRAWN_WITHIN = 3.0  # Metres.
_MOST_NAMED = 20
_FALLBACK = "Where there is no way, a distance stays as listed, or else is the straight line times the road factor."


class _Places(NamedTuple):
    """The regions, and then the sites."""

    names: np.ndarray
    is_site: np.ndarray
    points: np.ndarray  # In metres.

    def only(self, kept: np.ndarray) -> "_Places":
        return _Places(*(each[kept] for each in self))

    def listed(self, remarks: list[str]) -> str:
        told = [
            f"{'site' if is_site else 'region'} {name} ({remark})"
            for name, is_site, remark in zip(self.names[:_MOST_NAMED], self.is_site, remarks, strict=False)
        ]
        return ", ".join(told) + f", and {len(remarks) - _MOST_NAMED:,} more" * (len(remarks) > _MOST_NAMED)


def import_roads(session: ImportSession, project: Project, source: Source) -> Project:
    if not (project.row_count("regions") and project.row_count("sites")):
        raise InputError("Roads join regions to sites. Import them into a project that has both.")
    session.step = "roads"
    project, shapes, rows = road_lines(session, project, source)
    factors = road_factors(session, source)[rows]
    is_open = np.isfinite(factors)
    if not is_open.any():
        raise InputError([] if session.has_errors else "Every road is closed.")
    lines = Lines(shapes[is_open])
    junctions = find_junctions(lines, session.number("road_gap", _USUAL_GAP, most=1000) or 0.0)
    reach = 1000 * session.positive("road_reach", _USUAL_REACH, most=1000)
    places, entries = _on_the_network(session, project, lines, pieces_of(lines, junctions), reach)
    graph = RoadGraph(lines, factors[is_open], junctions, places.points, entries, project.settings.road_factor)
    metres, stretches = graph.shortest_ways(np.flatnonzero(places.is_site))
    _report_unreachable(session, places, metres)
    distances = metres / metres_per_distance_unit(project)
    sites, regions = places.names[places.is_site], places.names[~places.is_site]
    project = _with_distances(project, "distances", regions, sites, distances[:, ~places.is_site].T)
    return _with_roads(
        _with_distances(project, "site_distances", sites, sites, distances[:, places.is_site]), stretches
    )


def _on_the_network(
    session: ImportSession, project: Project, lines: Lines, pieces: np.ndarray, reach: float
) -> tuple[_Places, Approaches]:
    """The places within reach of a road, and where each joins it."""
    regions, sites = project.keys("regions"), project.keys("sites")
    places = _Places(
        np.array([*regions, *sites], dtype=object),
        np.repeat([False, True], [len(regions), len(sites)]),
        np.concatenate([points(project, "regions"), points(project, "sites")]) * metres_per_coordinate(project),
    )
    if not np.isfinite(places.points).all():
        unplaced = places.only(~np.isfinite(places.points).all(axis=1))
        raise InputError(f"Every place needs x and y first: {unplaced.listed(['none'] * len(unplaced.names))}.")
    entries = lines.nearest(places.points)
    near = entries.gap <= reach
    off = places.only(~near).listed([f"{_in_words(project, gap)} from a road" for gap in entries.gap[~near]])
    if not (near & places.is_site).any():
        off = places.only(places.is_site).listed([_in_words(project, gap) for gap in entries.gap[places.is_site]])
        message = f"No site is near a road: {off}. Check the coordinate system, or let places lie farther from a road."
        session.stop(message, remedy="road_reach")
    if off:
        session.warn("roads", f"Off the network: {off}. {_FALLBACK}", remedy="road_reach")
    places, entries = places.only(near), Approaches(*(each[near] for each in entries))
    return places, _past_dead_ends(session, project, lines, pieces, places, entries, reach)


def _past_dead_ends(
    session: ImportSession,
    project: Project,
    lines: Lines,
    pieces: np.ndarray,
    places: _Places,
    entries: Approaches,
    reach: float,
) -> Approaches:
    """A place beside a piece of road that leads nowhere joins the main network, if that is not much farther."""
    piece = pieces[lines.line_at(entries.measure)]
    lengths = np.bincount(pieces, np.diff(lines.measures[lines.ends])[::2])
    main = np.lexsort((lengths, np.bincount(piece, minlength=len(lengths))))[-1]
    has_both = np.isin(piece, piece[places.is_site]) & np.isin(piece, piece[~places.is_site])
    stranded = np.flatnonzero(~has_both & (piece != main))
    if not len(stranded):
        return entries
    others = lines.nearest(places.points[stranded], pieces == main)
    is_near = others.gap <= np.minimum(np.maximum(2 * entries.gap[stranded], _SHORT_SPUR), reach)
    moved = stranded[is_near]
    entries.measure[moved] = others.measure[is_near]
    entries.gap[moved] = others.gap[is_near]
    if told := places.only(moved).listed([f"{_in_words(project, gap)} away" for gap in entries.gap[moved]]):
        session.warn(
            "roads", f"These lie by a road that is off the network, and join the nearest that is on it: {told}."
        )
    return entries


def _report_unreachable(session: ImportSession, places: _Places, metres: np.ndarray) -> None:
    """`metres` is [site, place]. Places are named unless they lie on the piece that has the most."""
    reached = np.isfinite(metres)
    cut_off = ~reached[reached.sum(axis=1).argmax()]
    counts = reached.sum(axis=0) - places.is_site
    remarks = [
        f"reaches {counted(count, 'site')}" if count else "reaches no site" for count in counts[cut_off].tolist()
    ]
    if told := places.only(cut_off).listed(remarks):
        message = f"Off the network, by roads that do not join the others: {told}. {_FALLBACK}"
        session.warn("roads", message, remedy="road_gap")


def _in_words(project: Project, metres: float) -> str:
    return quantity(round(metres / metres_per_distance_unit(project), 2), project.unit("{distance}"))


def _with_distances(project: Project, table: str, origins: np.ndarray, sites: np.ndarray, ways: np.ndarray) -> Project:
    """Listed pairs get their new distance. Between sites, one row holds both ways."""
    first, second = TABLES[table].key
    pairs = pd.MultiIndex.from_product([origins, sites], names=[first, second])
    found = pd.Series(ways.ravel().round(3), pairs, name="distance")[np.isfinite(ways).ravel()]
    listed = pd.MultiIndex.from_arrays([project.cells(table, first), project.cells(table, second)])
    rows = np.flatnonzero(listed.isin(found.index))
    project = project.with_cells(table, "distance", rows, found.reindex(listed[rows]).to_numpy())
    is_new = ~found.index.isin(listed)
    if table == "site_distances":
        is_new &= ~found.index.isin(listed.swaplevel()) & np.triu(np.ones(ways.shape, dtype=bool), 1)[np.isfinite(ways)]
    return project.with_tables({table: pd.concat([project[table], found[is_new].reset_index()], ignore_index=True)})


def _with_roads(project: Project, stretches: Stretches) -> Project:
    metres = metres_per_coordinate(project)
    shapes = shapely.transform(shapely.simplify(stretches.shapes, _DRAWN_WITHIN), lambda corners: corners / metres)
    roads = {
        "distance": (stretches.lengths / metres_per_distance_unit(project)).round(5),
        "line": shapely.to_wkt(shapes, rounding_precision=round(np.log10(metres)) + 2),
    }
    return project.with_tables({"roads": roads})
