"""Bringing a file's shapes or coordinates into the project's flat coordinates."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import shapely

from fdss.exchange.importers.mapping.bad_rows import report_bad_rows
from fdss.exchange.importers.mapping.chooser import choose
from fdss.exchange.importers.mapping.fields import X, Y
from fdss.exchange.importers.mapping.headings import has_word
from fdss.exchange.importers.mapping.session import ASSUMED, ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.project.geography import (
    METRES_PER_UNIT,
    coordinate_system,
    distance_per_coordinate,
    is_in_degrees,
    metres_per_distance_unit,
)
from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.shapes import FARTHEST, outlines

DEGREES = "EPSG:4326"
_MOST_DISTORTION = 0.01  # A map that stretches distances more, as web maps do, is replaced.
_WIDEST_UTM = 12.0  # Degrees of longitude.
_CENTIMETRE = 0.01


@dataclass(frozen=True)
class Places:
    """Where each row of a file lies, in the project's coordinates."""

    outlines: np.ndarray  # A valid polygon or multipolygon, or None.
    points: np.ndarray  # [row, (x, y)], inside the outline; NaN where the row has no place.
    square_metres: np.ndarray  # NaN without an outline.
    texts: np.ndarray  # The outlines as WKT, or "".
    repaired: int

    @property
    def known(self) -> np.ndarray:
        return ~np.isnan(self.points[:, 0])

    def of_parts(self, rows: np.ndarray) -> "Places":
        """For parts of these rows. The first of each has the outline, as the file does not say where the others lie."""
        texts = np.where(np.diff(rows, prepend=-1) > 0, self.texts[rows], "")
        return Places(self.outlines[rows], self.points[rows], self.square_metres[rows], texts, self.repaired)


def metres_per_coordinate(project: Project) -> float:
    return distance_per_coordinate(project) * metres_per_distance_unit(project)


def place(session: ImportSession, project: Project, source: Source, table: str) -> tuple[Project, Places | None]:
    """The rows' places, if the file has any, and the project with a coordinate system for them if it had none."""
    shapes, axes = source.shapes, ("", "")
    if shapes is None:
        x, y = choose(session, f"{table}.x", X, source), choose(session, f"{table}.y", Y, source)
        if not (x and y):
            return project, None
        axes = x, y
        shapes = source.remembered(axes, lambda: shapely.points(source.numbers(x), source.numbers(y)))
    shapes = source.remembered(("finite", axes), partial(_without_stray_origin, shapes))
    if shapely.is_missing(shapes).all():
        session.warn(table, "No row has a usable shape or position.")
        return project, None
    project, convert = onto_the_map(session, project, source, shapes, axes[0], table)
    system = session.text("crs")
    metres = metres_per_coordinate(project)
    key = "places", axes, system, project.settings.crs, metres
    places = source.remembered(key, lambda: _places(shapely.transform(shapes, convert, interleaved=False), metres))
    lost = ~places.known
    if lost.all():
        session.stop(f"The coordinates do not fit the coordinate system {system[:60]}. Choose the right one.", "crs")
    if places.repaired:
        session.warn(
            table, f"Shapes that were invalid, such as by crossing themselves, were repaired: {places.repaired:,}."
        )
    message = "It has no usable shape or position."
    if table == "stands":
        session.report(source.problems("warning", table, None, lost, lambda _: message))
    else:
        report_bad_rows(session, source, table, None, lost, lambda _: message, guess="leave_out")
    return project, places


def place_all(session: ImportSession, project: Project, source: Source, table: str) -> tuple[Project, Places]:
    """As `place`, for a table that is of no use without positions."""
    project, places = place(session, project, source, table)
    if not places:
        message = f"The {table} need positions. Say which columns hold x and y, or import a GIS file."
        session.stop(message, remedy=f"{table}.x {table}.y table")
    return project, places


def onto_the_map(
    session: ImportSession, project: Project, source: Source, shapes: np.ndarray, x_column: str, table: str
) -> tuple[Project, Callable[[np.ndarray, np.ndarray], Any]]:
    """The project, with a coordinate system if it had none, and what turns these shapes' x and y into its own."""
    if is_in_degrees(project):
        raise InputError(
            "Places can be imported only onto a flat map, and this project is in degrees. Import into a new project, "
            "or give the regions and sites in a projected system."
        )
    system = session.text("crs", *_guess_system(project, source, shapes, x_column, table))
    if system.lower() in METRES_PER_UNIT:
        scale = METRES_PER_UNIT[system.lower()] / metres_per_coordinate(project)
        return project, lambda x, y: (x * scale, y * scale)
    try:
        if not project.settings.crs:
            middle = np.nanmedian(shapely.bounds(shapes)[:, :2], axis=0)
            project = _with_system(session, project, system, shapes, middle)
        assert project.settings.crs
        return project, _transformer(system, project.settings.crs).transform
    except InputError as error:
        session.stop(error.problems, remedy="crs")


def _guess_system(project: Project, source: Source, shapes: np.ndarray, x_column: str, table: str) -> tuple[str, str]:
    if source.crs:
        return source.crs, "the file says so"
    west, south, east, north = shapely.total_bounds(shapes)
    if max(-west, east) <= 180 and max(-south, north) <= 90:
        if x_column and has_word(x_column, "degrees"):
            return DEGREES, "by the columns' names"
        tiny_shapes = not x_column and np.nanmedian(shapely.area(shapes)) < 1
        coordinates = shapely.get_coordinates(shapes[:1000])
        finely_given = (np.round(coordinates, 2) != coordinates).any() and max(east - west, north - south) < 5
        if tiny_shapes or finely_given or project.settings.crs:
            return DEGREES, "the numbers look like degrees"
    if project.settings.crs:
        return project.settings.crs, ASSUMED
    in_metres = max(-west, east, -south, north) > 2000 or (
        table == "stands" and np.nanmedian(shapely.area(shapes)) > 50
    )
    return "m" if in_metres else project.settings.distance_unit, ASSUMED


def _system(text: str) -> Any:
    try:
        return coordinate_system(text)
    except InputError as error:
        raise InputError(f"{error} For a local grid, give m, ft, km or mi.") from None


def _transformer(origin: str, target: str) -> Any:
    import pyproj

    try:
        return pyproj.Transformer.from_crs(_system(origin), _system(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"Coordinates cannot be converted from {origin[:60]} to {target[:60]}.") from None


def _with_system(
    session: ImportSession, project: Project, system: str, shapes: np.ndarray, middle: np.ndarray
) -> Project:
    """Keep the file's own map if it is true to scale here. Else take the UTM zone, or a map centred on the data."""
    to_degrees = _transformer(system, DEGREES).transform
    longitude, latitude = to_degrees(*middle)
    if not (abs(longitude) <= 360 and abs(latitude) <= 90):
        session.stop(f"The coordinates do not fit the coordinate system {system[:60]}. Choose the right one.", "crs")
    longitude = (longitude + 180) % 360 - 180
    flat = system
    if not _is_true_to_scale(_system(system), longitude, latitude):
        longitudes, _ = to_degrees(*shapely.bounds(shapes)[:, :2].T)
        flat = f"EPSG:{(32601 if latitude >= 0 else 32701) + int((longitude + 180) // 6)}"
        if np.ptp(longitudes[np.isfinite(longitudes)]) > _WIDEST_UTM or abs(latitude) > 80:
            flat = f"+proj=laea +lat_0={latitude:.1f} +lon_0={longitude:.1f} +datum=WGS84 +units=m"
        session.warn("settings", f"The places were projected to {flat}, on which distances are true.", "crs")
    placed = project.with_settings(crs=flat)
    scale = metres_per_coordinate(project) / metres_per_coordinate(placed)
    return _moved(session, placed, scale, np.array(_transformer(system, flat).transform(*middle)))


def _is_true_to_scale(system: Any, longitude: float, latitude: float) -> bool:
    """By measuring a short step east and one north."""
    import pyproj

    if not system.is_projected:
        return False
    step = 100.0
    longitudes, latitudes, _ = pyproj.Geod(ellps="WGS84").fwd(
        [longitude] * 3, [latitude] * 3, [0, 0, 90], [0, step, step]
    )
    x, y = np.array(pyproj.Transformer.from_crs(DEGREES, system, always_xy=True).transform(longitudes, latitudes))
    on_map = np.hypot(x[1:] - x[0], y[1:] - y[0]) * system.axis_info[0].unit_conversion_factor
    # An equal-area map may stretch one way as it shrinks the other.
    return bool(abs(on_map.mean() / step - 1) < _MOST_DISTORTION and np.ptp(on_map) / step < 4 * _MOST_DISTORTION)


def _moved(session: ImportSession, project: Project, scale: float, middle: np.ndarray) -> Project:
    """Put what a project had on a local grid in the middle of the new map, at the same distances from each other."""
    old = np.column_stack(
        [np.concatenate([project.values(table, axis) for table in ("regions", "sites")]) for axis in "xy"]
    )
    old = old[np.isfinite(old).all(axis=1)]
    if not len(old):
        return project
    shift = middle - old.mean(axis=0) * scale
    for table in ("regions", "sites"):
        for axis, offset in zip("xy", shift, strict=True):
            project = project.with_cells(table, axis, slice(None), project.values(table, axis) * scale + offset)
    for table in ("regions", "stands"):
        shapes = outlines(project.cells(table, "geometry"))
        drawn = np.flatnonzero(~shapely.is_missing(shapes))
        moved = shapely.transform(shapes[drawn], lambda points: points * scale + shift)
        project = project.with_cells(table, "geometry", drawn, shapely.to_wkt(moved, rounding_precision=2))
    session.warn(
        "regions",
        "The project had no coordinate system. Its regions and sites were moved to the middle of this layer, at the "
        "same distances from each other. Check their places on the map.",
    )
    return project


def _without_stray_origin(shapes: np.ndarray) -> np.ndarray:
    """The usable shapes. A point at 0, 0 that lies far from all others stands for an unknown position."""
    shapes = finite_only(shapes)
    corners = shapely.bounds(shapes)
    is_zero = (corners == 0).all(axis=1)
    others = corners[~is_zero & ~np.isnan(corners[:, 0]), :2]
    if len(others) > 1 and np.hypot(*others.T).min() > 3 * np.hypot(*np.ptp(others, axis=0)):
        shapes[is_zero] = None
    return shapes


def finite_only(shapes: np.ndarray) -> np.ndarray:
    coordinates, owners = shapely.get_coordinates(shapes, return_index=True)
    usable = shapes.copy()
    usable[owners[~(np.abs(coordinates) < FARTHEST).all(axis=1)]] = None
    usable[shapely.is_empty(usable)] = None
    return usable


def _places(shapes: np.ndarray, metres: float) -> Places:
    shapes = finite_only(shapes)
    repaired = int((~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)).sum())
    decimals = round(np.log10(metres / _CENTIMETRE))
    shapes = shapely.transform(shapes, lambda points: np.round(points, decimals))
    corners = shapely.bounds(shapes)
    points = (corners[:, :2] + corners[:, 2:]) / 2
    invalid = ~shapely.is_valid(shapes)
    shapes[invalid] = [_repaired(shape) for shape in shapes[invalid]]
    for row in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION):
        shapes[row] = shapely.union_all([part for part in shapes[row].geoms if part.area])
    drawn = shapely.area(shapes) > 0
    shapes[~drawn] = None
    points[drawn] = shapely.get_coordinates(shapely.point_on_surface(shapes[drawn]))
    texts = np.where(drawn, shapely.to_wkt(shapes, rounding_precision=-1), "")
    return Places(shapes, points, shapely.area(shapes) * metres**2, texts, repaired)


def _repaired(shape: Any) -> Any:
    try:
        return shapely.make_valid(shape, method="structure", keep_collapsed=False)
    except shapely.errors.GEOSException:
        return None
