"""Regions: made for imported stands, or imported as a layer."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from fdss.exchange.importers.mapping.chooser import explained, mentioning
from fdss.exchange.importers.mapping.fields import REGION, SITE
from fdss.exchange.importers.mapping.headings import has_word
from fdss.exchange.importers.mapping.key_matching import one_spelling
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.mapping.upsert import as_rows, own_columns, row_names, with_new_rows
from fdss.exchange.importers.places.projection import Places, metres_per_coordinate, place_all
from fdss.exchange.importers.readers.opening import Reader, choose_sheet
from fdss.project.edits import uses_of_key, without_rows
from fdss.project.project import Project
from fdss.project.shapes import points, region_shapes, stand_shapes

WHOLE_FOREST, ELSEWHERE = "Forest", "No region"
MOST_REGIONS = 2000
_MOST_USUAL_REGIONS = 200
_GRID_SIZES_KM = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)
_MOST_SQUARES = 16  # In the grid that is offered.
_SPACING_METRES = 10_000  # Between regions whose place is unknown.


def group_into_regions(
    session: ImportSession,
    project: Project,
    reader: Reader,
    source: Source,
    places: Places | None,
    cells: dict[str, np.ndarray],
    staying: np.ndarray,
) -> tuple[Project, np.ndarray, str]:
    """The project with the stands' regions, each stand's region, and the column that named it, if any."""
    columns = _region_columns(session, source)
    ways = [
        "column",
        *(["grid", "layer"] if places else []),
        *(["project"] if project.row_count("regions") else []),
        "one",
    ]
    way = session.text("regions_from", *_guess_way(session, ways, columns), ways)
    spots = places.points if places else np.full((len(source), 2), np.nan)
    column, squares = "", dict[str, str]()
    if way == "column":
        column = session.column("stands.region", columns, source.columns, "by its heading and its values")
        if not column:
            message = "Say which column names the stands' regions, or choose another way to make them."
            session.stop(message, remedy="stands.region regions_from")
        names = one_spelling(source.keys(column), project.keys("regions"))
        _doubt_stray_marks(session, column, list(dict.fromkeys(names)))
    elif way == "grid":
        names, squares = _on_grid(session, project, spots)
    elif way == "layer":
        project, layer = _with_layer(session, project, reader)
        names = _containing(session, project, layer, spots)
    elif way == "project":
        before = dict(zip(project.keys("stands"), project.cells("stands", "region"), strict=True))
        names = np.array([before.get(stand, "") for stand in cells["stand"]], dtype=object)
        if places or project.row_count("regions") == 1:
            names = _containing(session, project, project.keys("regions"), spots)
    else:
        names = np.full(len(source), WHOLE_FOREST, dtype=object)
    message = f"Its region is not known, so it is put in '{ELSEWHERE}'."
    session.report(source.problems("warning", "stands", column or None, (names == "") & staying, lambda _: message))
    names = np.where(names == "", ELSEWHERE, names)
    if len(set(names[staying])) > MOST_REGIONS:
        message = f"That gives {len(set(names[staying])):,} regions, and the limit is {MOST_REGIONS:,}."
        session.stop(message, remedy="regions_from")
    return (
        _with_centres(session, project, names[staying], spots[staying], cells["area"][staying], squares),
        names,
        column,
    )


def _region_columns(session: ImportSession, source: Source) -> list[str]:
    """Those with few names first. One with many is no region if its heading makes it a number, as block_id does."""
    counts = {column: source.distinct(column) for column in explained(REGION, source)}
    few = [column for column, count in counts.items() if count <= _MOST_USUAL_REGIONS]
    many = [column for column in counts if column not in few and not has_word(column, "id")]
    columns = few + [column for column in many if counts[column] <= MOST_REGIONS]
    if many and not columns and not session.is_known("regions_from"):
        message = f"This has {counts[many[0]]:,} names, and the limit is {MOST_REGIONS:,} regions, so it is not used."
        session.warn("stands", message, many[0], remedy="regions_from")
    return columns


def _guess_way(session: ImportSession, ways: list[str], columns: list[str]) -> tuple[str, str]:
    for question, way in (("stands.region", "column"), ("regions_file", "layer"), ("grid_km", "grid")):
        if session.given(question) and way in ways:
            return way, ""
    if session.given("stands.region") != "" and (columns or session.is_known("stands.region")):
        return "column", "a column names them"
    if "project" in ways:
        return "project", "the project has regions"
    return "grid" if "grid" in ways else "one", "no column can name the regions"


def _on_grid(session: ImportSession, project: Project, spots: np.ndarray) -> tuple[np.ndarray, dict[str, str]]:
    """Each spot's square and the squares' outlines. A square is named after its corner, so it is the same next year."""
    per_km, known = 1000 / metres_per_coordinate(project), ~np.isnan(spots[:, 0])

    def squares(km: float) -> tuple[np.ndarray, np.ndarray]:
        corners = np.floor(spots[known] / (km * per_km))
        which, distinct = pd.factorize(corners[:, 0] + 1j * corners[:, 1])
        return which, np.column_stack([distinct.real, distinct.imag])

    guess = next((km for km in _GRID_SIZES_KM if len(squares(km)[1]) <= _MOST_SQUARES), _GRID_SIZES_KM[-1])
    km = max(session.positive("grid_km", guess, f"it gives at most {_MOST_SQUARES} regions"), 0.001)
    which, corners = squares(km)
    labels = np.array([f"E{east * km + 0:.10g} N{north * km + 0:.10g}" for east, north in corners], dtype=object)
    names = np.full(len(spots), "", dtype=object)
    names[known] = labels[which]
    boxes = shapely.box(*(corners * km * per_km).T, *((corners + 1) * km * per_km).T)
    return names, dict(zip(labels, shapely.to_wkt(boxes), strict=True))


def _with_layer(session: ImportSession, project: Project, reader: Reader) -> tuple[Project, list[str]]:
    path = session.text("regions_file")
    if not path:
        session.stop("Choose the GIS file that holds the regions.", remedy="regions_file")
    file = reader.open(Path(path))
    sheet = choose_sheet(session, "regions_layer", file, lambda layer: has_word(layer, "regions"))
    # The layer's own guesses stand; to change them, it is imported by itself.
    aside = ImportSession({})
    source = file.table(aside, sheet)
    project, places = place_all(aside, project, source, "regions")
    project, names = _with_regions(session, project, source, places)
    session.report(problem for _, problem in aside.problems)
    return project, names


def _doubt_stray_marks(session: ImportSession, column: str, names: list[str]) -> None:
    for name in names:
        if (bare := name.rstrip(".,;:")) and bare != name and bare in names:
            session.warn("stands", f"'{name}' and '{bare}' are read as two regions. Is one mistyped?", column)


def _with_regions(
    session: ImportSession, project: Project, source: Source, places: Places
) -> tuple[Project, list[str]]:
    if len(source) > MOST_REGIONS:
        session.stop(f"The file has {len(source):,} regions, and the limit is {MOST_REGIONS:,}.", remedy="table")
    texts = [column for column in source.columns if not source.holds_numbers(column)]
    guesses = mentioning(REGION, source) + mentioning(SITE, source) + texts
    columns = session.several("regions.region", guesses[:1], "by its name", source.columns)
    names = one_spelling(row_names(session, source, "regions", columns, "Region "), project.keys("regions"))
    cells = {"region": names, "x": places.points[:, 0], "y": places.points[:, 1], "geometry": places.texts}
    rows = as_rows(
        cells | own_columns(source, "regions", [*columns, *session.columns("regions.x", "regions.y")]), places.known
    )
    return with_new_rows(project, "regions", rows, update=True), list(names[places.known])


def import_regions(session: ImportSession, project: Project, source: Source) -> Project:
    session.step = "columns"
    project, places = place_all(session, project, source, "regions")
    project, names = _with_regions(session, project, source, places)
    shapes = stand_shapes(project)
    drawn = np.flatnonzero(~shapely.is_missing(shapes))
    if not (len(drawn) and session.agrees("assign_stands", bool(places.texts.any()))):
        return project
    spots = shapely.bounds(shapely.point_on_surface(shapes[drawn]))[:, :2]
    before = set(project.cells("stands", "region"))
    project = project.with_cells("stands", "region", drawn, _containing(session, project, names, spots))
    emptied = {region for region in before - set(names) if not uses_of_key(project, "regions", region)}
    if emptied:
        session.warn("regions", f"Regions that were left without stands were removed: {len(emptied):,}.")
    return without_rows(project, "regions", [at for at, key in enumerate(project.keys("regions")) if key in emptied])


def _containing(session: ImportSession, project: Project, regions: list[str], spots: np.ndarray) -> np.ndarray:
    """For each spot, the one of these regions that it lies in, or else the nearest."""
    if len(regions) == 1:
        return np.full(len(spots), regions[0], dtype=object)
    keys = np.array(project.keys("regions"), dtype=object)
    listed = np.isin(keys, regions)
    tree = shapely.STRtree(region_shapes(project)[listed])
    names, known = np.full(len(spots), "", dtype=object), np.flatnonzero(~np.isnan(spots[:, 0]))
    spot, region = tree.query(shapely.points(spots[known]), predicate="intersects")
    names[known[spot]] = keys[listed][region]
    outside = known[names[known] == ""]
    if len(outside):
        spot, region = tree.query_nearest(shapely.points(spots[outside]), all_matches=False)
        names[outside[spot]] = keys[listed][region]
        session.warn("stands", f"Stands that lie in no region were put in the nearest: {len(outside):,}.", "region")
    return names


def _with_centres(
    session: ImportSession,
    project: Project,
    names: np.ndarray,
    spots: np.ndarray,
    areas: np.ndarray,
    shapes: dict[str, str],
) -> Project:
    """Add the regions that the project lacks, each at the centre of its stands' area."""
    weights = np.where(np.isnan(spots[:, 0]), 0.0, areas + 1e-9)
    sums = pd.DataFrame(np.column_stack([spots * weights[:, None], weights])).groupby(names, sort=False).sum()
    sums = sums[~sums.index.isin(project.keys("regions"))]
    with np.errstate(invalid="ignore"):
        centres = sums[[0, 1]].to_numpy() / sums[[2]].to_numpy()
    lost = np.flatnonzero(np.isnan(centres[:, 0]))
    if len(lost):
        known = np.vstack([points(project, "regions"), centres])
        centres[lost] = _made_up_places(known[np.isfinite(known).all(axis=1)], len(lost), project)
        if len(known) > 1:
            message = "The file does not say where regions lie, so they are set 10 km apart. Move them on the map."
            session.warn("regions", message)
    rows: list[dict[str, Any]] = [
        {"region": name, "x": x, "y": y, "geometry": shapes.get(name, "")}
        for name, (x, y) in zip(sums.index, centres.round(3), strict=True)
    ]
    return with_new_rows(project, "regions", rows)


def _made_up_places(known: np.ndarray, count: int, project: Project) -> np.ndarray:
    """A square block, east of what is known."""
    spacing = _SPACING_METRES / metres_per_coordinate(project)
    origin = np.array([known[:, 0].max() + spacing, known[:, 1].min()]) if len(known) else np.zeros(2)
    north, east = np.divmod(np.arange(count), math.ceil(math.sqrt(count)))
    return origin + spacing * np.column_stack([east, north])
