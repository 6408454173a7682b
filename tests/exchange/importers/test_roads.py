"""Road distances, against hand calculation and against GEOS's own noding with a plain shortest-path search."""

import heapq
import itertools
import math
from collections import defaultdict

import numpy as np
import pytest
import shapely

from fdss.exchange.importers.pipeline import import_file
from fdss.exchange.importers.roads.graph import Lines, find_junctions, pieces_of
from fdss.project.geography import region_site_distances, site_site_distances
from fdss.project.new import new_project
from fdss.project.project import records
from tests.support.inventories import cells, errors_of, imported, layer

CRS = "EPSG:3005"
CORNER = np.array([1_000_000, 900_000])
ELL = [[(0, 0), (3000, 0)], [(3000, 0), (3000, 4000)]]


def places(regions, sites, crs=CRS, corner=CORNER):
    """Positions are in metres from the corner."""
    tables = {
        table: records(f"{key} x y", [(f"{key[0].upper()}{n}", *(corner + xy)) for n, xy in enumerate(spots, start=1)])
        for table, key, spots in (("regions", "region", regions), ("sites", "site", sites))
    }
    return new_project().with_settings(crs=crs).with_tables(tables)


def roads(folder, lines, **columns):
    return layer(folder / "roads.geojson", [shapely.LineString(CORNER + line) for line in lines], CRS, **columns)


def way(folder, lines, columns=None, fields=None, **answers):
    """From (0, 0) to (3000, 4000), which are 5 km apart; and the warnings."""
    project = places([(0, 0)], [(3000, 4000)])
    outcome = import_file(roads(folder, lines, **fields or {}), project, answers | (columns or {}))
    return region_site_distances(outcome.project)[0, 0], "\n".join(problem.message for problem in outcome.problems)


@pytest.mark.parametrize(
    ("lines", "km"),
    [
        (ELL, 7),
        ([[(0, 0), (2992, 0)], ELL[1]], 7),
        ([[(0, 0), (2995, 0)], [(3000, -500), (3000, 4000)]], 7),
        ([[(-100, 0), (3500, 0)], [(3000, -500), (3000, 4100)]], 7),
        ([[(0, 0), (4000, 0), (4000, -900), (3000, -900), (3000, 4000)]], 7),
        ([*ELL, *ELL, [(0, 0), (0, 9000), (3000, 4000)]], 7),
        ([[(0, 300), (3000, 300), (3000, 3900)]], 0.3 + 3 + 3.6 + 0.1),
    ],
    ids=["meeting", "ends miss", "end misses a side", "crossing", "crossing itself", "doubled", "places beside"],
)
def test_the_shortest_way(tmp_path, lines, km):
    assert way(tmp_path, lines) == (pytest.approx(km), "")


def test_a_wide_gap_cuts_a_place_off_until_it_is_joined(tmp_path):
    lines = [[(0, 0), (2950, 0)], ELL[1]]
    km, told = way(tmp_path, lines)
    assert km == 5 and "Off the network" in told and "region R1" in told
    assert way(tmp_path, lines, road_gap=60) == (7, "")


def test_a_place_far_from_any_road_is_named_and_keeps_its_distance(tmp_path):
    project = places([(0, 0), (-6000, 0)], [(3000, 4000)])
    project = project.with_rows("distances", records("region site distance", [("R1", "S1", 99), ("R2", "S1", 50)]))
    outcome = import_file(roads(tmp_path, ELL), project)
    assert cells(outcome.project, "distances", "distance") == [7, 50]
    assert "region R2 (6 km from a road)" in outcome.problems[0].message


def test_a_place_by_a_stray_line_joins_the_network_beside_it(tmp_path):
    km, told = way(tmp_path, [[(-50, 0), (0, 0)], [(200, 0), (3000, 0)], ELL[1]])
    assert km == 7 and "region R1 (0.2 km away)" in told


def test_speeds_and_classes_lengthen_or_close_a_road(tmp_path):
    lines = [*ELL, [(0, 0), (3000, 4000)]]
    fields = {"kmh": [80, 40, 20], "kind": ["paved", "gravel", "track"]}
    assert way(tmp_path, lines, None, fields)[0] == 5
    assert way(tmp_path, lines, {"roads.speed": "kmh"}, fields)[0] == 3 + 4 * 2
    assert way(tmp_path, lines, {"roads.speed": "kmh"}, fields, road_speed=40)[0] == 3 / 2 + 4
    assert way(tmp_path, lines, {"roads.class": "kind"}, fields, road_costs="Gravel=1.5, track=closed")[0] == 3 + 6
    project = places([(0, 0)], [(1, 1)])
    [error] = errors_of(tmp_path / "roads.geojson", project, {"roads.class": "kind"}, road_costs="gravl=2")
    assert "Did you mean 'gravel'" in error.message


def test_sites_get_one_row_for_both_ways_in_the_projects_unit(tmp_path):
    project = places([(0, 0)], [(1000, 0), (3000, 4000)]).with_settings(distance_unit="mi")
    project = imported(roads(tmp_path, ELL), imported(roads(tmp_path, ELL), project))
    assert project.row_count("site_distances") == 1
    assert site_site_distances(project)[1, 0] == pytest.approx(6000 / 1609.344, abs=0.001)


def test_roads_in_degrees_are_projected(tmp_path):
    import pyproj

    to_degrees = pyproj.Transformer.from_crs(CRS, 4326, always_xy=True).transform
    lines = [shapely.transform(shapely.LineString(CORNER + line), to_degrees, interleaved=False) for line in ELL]
    project = imported(
        layer(tmp_path / "r.geojson", [shapely.MultiLineString(lines)]), places([(0, 0)], [(3000, 4000)])
    )
    assert cells(project, "distances", "distance") == [7]


def test_a_project_without_a_coordinate_system_is_never_moved_onto_the_roads(tmp_path):
    path = roads(tmp_path, ELL)
    project = imported(path, places([(0, 0)], [(3000, 4000)], crs=""))
    assert (project.settings.crs, cells(project, "distances", "distance")) == (CRS, [7])
    in_km = places([(0, 0)], [(3, 4)], crs="", corner=CORNER / 1000)
    assert cells(imported(path, in_km), "distances", "distance") == [7]
    assert "do not lie among" in errors_of(path, places([(0, 0)], [(3, 4)], crs="", corner=CORNER * 0))[0].message


def test_what_roads_cannot_be_imported_into_or_from(tmp_path):
    assert "has both" in errors_of(roads(tmp_path, ELL))[0].message
    dots = layer(tmp_path / "dots.geojson", [shapely.Point(CORNER)], CRS)
    assert "layer of lines" in errors_of(dots, places([(0, 0)], [(1, 1)]), table="roads")[0].message
    assert "No site is near" in errors_of(roads(tmp_path, ELL), places([(0, 0)], [(90_000, 0)]))[0].message


def plain_ways(lines, start):
    """Metres from a corner to every other, on lines that GEOS has split where they cross."""
    neighbours = defaultdict(list)
    for line in shapely.get_parts(shapely.union_all(lines)):
        for first, second in itertools.pairwise(line.coords):
            neighbours[first].append(second)
            neighbours[second].append(first)
    reached, front = {}, [(0.0, start)]
    while front:
        metres, corner = heapq.heappop(front)
        if corner not in reached:
            reached[corner] = metres
            for other in neighbours[corner]:
                heapq.heappush(front, (metres + math.dist(corner, other), other))
    return reached


def assert_as_plain(path, lines, crs, count):
    starts = [line.coords[0] for line in lines]
    reached = max((plain_ways(lines, start) for start in starts[:3]), key=len)
    regions = [start for start in starts if start in reached][:: len(lines) // count]
    project = imported(path, places(regions, [next(iter(reached))], crs, CORNER * 0), road_gap=0)
    assert cells(project, "distances", "distance") == pytest.approx([reached[xy] / 1000 for xy in regions], abs=0.001)


@pytest.mark.parametrize("seed", range(3))
def test_random_lines_give_the_ways_of_a_plain_search(tmp_path, seed):
    random = np.random.default_rng(seed)
    corners = random.uniform(0, 5000, (60, 1, 2)) + random.normal(0, 500, (60, 6, 2)).cumsum(axis=1)
    assert_as_plain(roads(tmp_path, corners), shapely.linestrings(corners + CORNER), CRS, 30)


def test_norwegian_roads_give_the_ways_of_a_plain_search(shared):
    import pyogrio.raw

    path = shared / "data" / "roads" / "sample_area_roads.gpkg"
    assert_as_plain(path, shapely.force_2d(shapely.from_wkb(pyogrio.raw.read(path)[2])), "EPSG:25833", 100)


@pytest.mark.parametrize(
    ("file", "name", "gap", "pieces"),
    [
        ("sample_area_roads", None, 0, 17),
        ("j53e_network", "invalid_topology", 10, 1),
        ("j53e_network", "corrected", 10, 1),
    ],
)
def test_the_pieces_of_public_networks(shared, file, name, gap, pieces):
    import pyogrio.raw

    lines = Lines(shapely.from_wkb(pyogrio.raw.read(shared / "data" / "roads" / f"{file}.gpkg", layer=name)[2]))
    assert len(set(pieces_of(lines, find_junctions(lines, gap)))) == pieces
