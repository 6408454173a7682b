"""Importing roads: the shortest ways fill the tables of distances, and the network is kept to measure again."""

import numpy as np
import shapely

from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.places.projection import finite_only, metres_per_coordinate, onto_the_map
from fdss.exchange.importers.roads.factors import road_factors
from fdss.project.geography import METRES_PER_UNIT, coordinate_system, metres_per_distance_unit, road_scale
from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.roads.distances import measured_tables, place_points, road_table, ways_on
from fdss.project.roads.graph import Lines, Network, TooCrowdedError, Ways, find_junctions
from fdss.project.validation.roads import named_places
from fdss.results.formatting import counted, quantity

_LINES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.LINEARRING)
_USUAL_GAP = 10.0  # Metres.
_USUAL_REACH = 5.0  # Kilometres.
_MOST_KEPT = 150_000  # Edges. With more, each move of a place would hold up the window for many seconds.
_FALLBACK = "Where there is no way, a distance stays as listed, or else is the straight line times the road factor."


def import_roads(session: ImportSession, project: Project, source: Source) -> Project:
    if not (project.row_count("regions") and project.row_count("sites")):
        raise InputError("Roads join regions to sites. Import them into a project that has both.")
    session.step = "roads"
    project, shapes, rows = _lines_on_the_map(session, project, source)
    if (unplaced := ~np.isfinite(place_points(project)).all(axis=1)).any():
        raise InputError(f"Every place needs x and y first: {named_places(project, unplaced)}.")
    network = _network(session, shapes, road_factors(session, source)[rows])
    scale = road_scale(project)
    ways = ways_on(network, project, scale)
    _report_places(session, project, ways, network.reach)
    tables = measured_tables(project, ways, scale, replacing=True)
    return project.with_tables(tables | {"road_network": _kept(session, project, network)})


def _network(session: ImportSession, shapes: np.ndarray, factors: np.ndarray) -> Network:
    is_open = np.isfinite(factors)
    if not is_open.any():
        raise InputError([] if session.has_errors else "Every road is closed.")
    lines = Lines(shapes[is_open])
    gap = session.number("road_gap", _USUAL_GAP, most=1000) or 0.0
    try:
        junctions = find_junctions(lines, gap)
    except TooCrowdedError:
        message = f"Too many lines lie within {gap:g} m of each other. Join narrower gaps, or remove doubled lines."
        session.stop(message, remedy="road_gap")
    return Network(lines, factors[is_open], junctions, 1000 * session.positive("road_reach", _USUAL_REACH, most=1000))


def _kept(session: ImportSession, project: Project, network: Network) -> dict[str, np.ndarray]:
    if network.edge_count > _MOST_KEPT:
        message = (
            f"The network has over {_MOST_KEPT:,} stretches between junctions, too many to keep. Import it again "
            "after you add or move a site or a region, or clip it to your area first."
        )
        session.warn("roads", message)
        return {}
    stretches, scale = network.stretches(), road_scale(project)
    return road_table(stretches, scale) | {"reach": np.full(len(stretches.shapes), network.reach / scale.distance)}


def _report_places(session: ImportSession, project: Project, ways: Ways, reach: float) -> None:
    """Name the places that are far from any road, lie by a stray one, or are not on the piece that has the most."""

    def gap(place: int) -> str:
        return quantity(round(ways.gaps[place] / metres_per_distance_unit(project), 2), project.unit("{distance}"))

    is_site = np.arange(len(ways.gaps)) >= project.row_count("regions")
    near = ways.gaps <= reach
    if not (near & is_site).any():
        told = named_places(project, is_site, gap)
        message = f"No site is near a road: {told}. Check the coordinate system, or let places lie farther from a road."
        session.stop(message, remedy="road_reach")
    if told := named_places(project, ~near, lambda place: f"{gap(place)} from a road"):
        session.warn("roads", f"Off the network: {told}. {_FALLBACK}", remedy="road_reach")
    if told := named_places(project, ways.passed_by, lambda place: f"{gap(place)} away"):
        message = f"These lie by a road that is off the network, and join the nearest that is on it: {told}."
        session.warn("roads", message)
    reached = np.isfinite(ways.metres)
    counts = (reached.sum(axis=0) - is_site).tolist()
    cut_off = near & ~reached[reached.sum(axis=1).argmax()]
    if told := named_places(
        project, cut_off, lambda at: f"reaches {counted(counts[at], 'site') if counts[at] else 'no site'}"
    ):
        message = f"Off the network, by roads that do not join the others: {told}. {_FALLBACK}"
        session.warn("roads", message, remedy="road_gap")


def _lines_on_the_map(
    session: ImportSession, project: Project, source: Source
) -> tuple[Project, np.ndarray, np.ndarray]:
    """The project, which may gain a coordinate system; simple lines; and the position of each one's row."""
    shapes = np.full(len(source), None) if source.shapes is None else finite_only(source.shapes)
    parts, rows = shapely.get_parts(shapes, return_index=True)
    parts, owners = shapely.get_parts(parts, return_index=True)  # A collection may hold multi-part lines.
    is_line = np.isin(shapely.get_type_id(parts), _LINES) & (shapely.length(parts) > 0)
    lines, rows = parts[is_line], rows[owners[is_line]]
    if not len(lines):
        raise InputError("Roads are read from a layer of lines, and this has none.")
    if not project.settings.crs:
        project = _on_one_map(session, project, source, lines)
    project, convert = onto_the_map(session, project, source, lines, "", "roads")
    metres = metres_per_coordinate(project)
    lines = shapely.transform(shapely.transform(lines, convert, interleaved=False), lambda corners: corners * metres)
    placed = ~shapely.is_missing(finite_only(lines)) & (shapely.length(lines) > 0)
    if not placed.any():
        session.stop("The coordinates do not fit the coordinate system. Choose the right one.", remedy="crs")
    lost = ~np.isin(np.arange(len(source)), rows[placed])
    session.report(source.problems("warning", "roads", None, lost, lambda _: "It has no usable line, and is left out."))
    return project, lines[placed], rows[placed]


def _on_one_map(session: ImportSession, project: Project, source: Source, lines: np.ndarray) -> Project:
    """Places without a coordinate system must lie among the roads. Moving them there would falsify distances."""
    places = place_points(project)
    low, high = shapely.total_bounds(lines).reshape(2, 2)

    def lie_among_them(scale: float) -> bool:
        return bool((np.abs(places * scale - (low + high) / 2) <= (high - low).max()).all(axis=1).mean() >= 0.5)

    given = str(session.given("crs") or "")
    if given.lower() in METRES_PER_UNIT:
        return project
    system = given or source.crs
    if lie_among_them(1) and system and coordinate_system(system).is_projected:
        message = "The project had no coordinate system. It takes that of the roads, since its places lie among them."
        session.warn("settings", message, "crs")
        return project.with_settings(crs=system)
    for unit, scale in ((project.settings.distance_unit, 1), ("m", metres_per_distance_unit(project))):
        if lie_among_them(scale) and not given and not (system and scale == 1):
            session.text("crs", unit, "the project's places then lie among the roads")
            return project
    raise InputError(
        "The project has no coordinate system, and its regions and sites do not lie among these roads. "
        "Give them their true x and y, and name their system in the setting crs."
    )
