"""A layer's lines on the project's map, and what a kilometre of each counts as."""

import re

import numpy as np
import shapely

from fdss.exchange.importers.mapping.bad_rows import optional_numbers
from fdss.exchange.importers.mapping.key_matching import folded
from fdss.exchange.importers.mapping.session import ASSUMED, ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.places.projection import finite_only, metres_per_coordinate, onto_the_map
from fdss.project.geography import METRES_PER_UNIT, coordinate_system, metres_per_distance_unit
from fdss.project.problems import InputError, did_you_mean
from fdss.project.project import Project
from fdss.project.shapes import points

_LINES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.LINEARRING)
_FACTOR = re.compile(r"\s*([^=,;]+?)\s*=\s*(\d{1,6}(?:[.,]\d+)?|\.\d+|closed)\s*(?:[,;]|$)", re.IGNORECASE)
_MOST_CLASSES = 12


def road_lines(session: ImportSession, project: Project, source: Source) -> tuple[Project, np.ndarray, np.ndarray]:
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
    places = np.concatenate([points(project, "regions"), points(project, "sites")])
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


def road_factors(session: ImportSession, source: Source) -> np.ndarray:
    """For each row; infinite for a road that is closed or cannot be used."""
    factors = np.ones(len(source))
    if not source.columns:
        return factors
    if speed := session.column("roads.speed", [], source.columns):
        factors *= _by_speed(session, source, speed)
    if kind := session.column("roads.class", [], source.columns):
        factors *= _by_class(session, source, kind)
    return factors


def _by_speed(session: ImportSession, source: Source, column: str) -> np.ndarray:
    speeds, usable = optional_numbers(session, source, "roads", column)
    usual = session.positive("road_speed", float(np.nan_to_num(speeds).max()) or 1, ASSUMED)
    blank = np.isnan(speeds) & usable
    message = f"It has no speed, and is taken to have {usual:g}."
    session.report(source.problems("warning", "roads", column, blank, lambda _: message))
    return np.divide(usual, speeds, out=np.where(blank, 1.0, np.inf), where=speeds > 0)


def _by_class(session: ImportSession, source: Source, column: str) -> np.ndarray:
    classes = source.keys(column)
    names = sorted(set(classes) - {""})
    text = session.text(
        "road_costs", ", ".join(f"{name}=1" for name in names[:_MOST_CLASSES] if not {*name} & {*"=,;"})
    )
    if _FACTOR.sub("", text):
        session.stop(
            f"Cost of each class: '{text}' is not understood. Write it as: gravel=1.5, track=closed.", "road_costs"
        )
    costs = {}
    for name, cost in _FACTOR.findall(text):
        if folded(name) not in map(folded, names):
            session.stop(
                f"Cost of each class: no road has the class '{name}'.{did_you_mean(name, names)}", "road_costs"
            )
        costs[folded(name)] = np.inf if cost.isalpha() else float(cost.replace(",", "."))
        if not costs[folded(name)]:
            session.stop(f"Cost of each class: give '{name}' a number above 0, or write {name}=closed.", "road_costs")
    if not session.is_known("road_costs"):
        session.warn("roads", f"Give each class its cost. So far all count alike: {text}.", column, remedy="road_costs")
    by_name = {name: costs.get(folded(name), 1.0) for name in set(classes)}
    return np.array([by_name[name] for name in classes])
