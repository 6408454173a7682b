"""Road distances, against hand calculation and against GEOS's own noding with a plain shortest-path search."""

import heapq
import itertools
import math
from collections import defaultdict

import numpy as np
import pytest
import shapely

from fdss.exchange.importers.pipeline import import_file
from fdss.project.geography import region_site_distances, site_site_distances
from fdss.project.project import records
from fdss.project.roads import graph
from fdss.project.roads.graph import Lines, find_junctions, pieces_of
from tests.support.inventories import cells, errors_of, imported, layer, text_file
from tests.support.roads import CORNER, CRS, ELL, places, roads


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


SHORT_CUT = [*ELL, [(0, 0), (3000, 4000)]]


@pytest.mark.parametrize(("column", "path"), [("highway", "footway"), ("fclass", "cycleway"), ("highway", None)])
def test_what_openstreetmap_calls_no_road_carries_no_trucks(tmp_path, column, path):
    fields = {column: ["primary_link", "track_grade2", path], "surface": ["paved", "gravel", "gravel"]}
    km, told = way(tmp_path, SHORT_CUT, None, fields)
    assert km == 7 and f"carry no trucks, and are left out: {path or 'blank'} (1 line)" in told
    assert way(tmp_path, SHORT_CUT, None, fields, road_costs="track_grade2=2")[0] == 3 + 8
    assert way(tmp_path, SHORT_CUT, {"roads.class": "surface"}, fields, road_costs="gravel=1.5")[0] == 3 + 6


def test_an_unofficial_class_of_highway_is_no_road(tmp_path):
    fields = {"highway": ["primary", "track", "trail", "service", "service"]}
    assert way(tmp_path, [*SHORT_CUT, *ELL], None, fields)[0] == 7


def test_a_path_that_is_given_a_cost_is_used(tmp_path):
    fields = {"highway": ["primary", "track", "path"]}
    assert way(tmp_path, SHORT_CUT, None, fields, road_costs="path=1.2") == (6, "")


def test_classes_in_other_words_are_pointed_out(tmp_path):
    fields = {"vegtype": ["bilveg", "bilveg", "sti"], "lengde": [3000, 4000, 5000]}
    km, told = way(tmp_path, SHORT_CUT, None, fields)
    assert km == 5 and told.endswith("It may be: vegtype.")
    assert way(tmp_path, SHORT_CUT, {"roads.class": "vegtype"}, fields, road_costs="sti=closed") == (7, "")


@pytest.mark.parametrize(
    ("fields", "answers", "km"),
    [
        ({"kmh": [80, None, 40, 60]}, {}, 3 + 4 * 2),
        ({"kmh": [80, None, 40, 60]}, {"road_blank_speed": 20}, 3 + 4 * 4),
        ({"kmh": [80, None, 40, 64], "k": list("abcb")}, {"roads.class": "k"}, 3 + 4 * 1.25),
        ({"kmh": ["80", "RU:rural", "", ""], "highway": ["primary", "track", "road", "road"]}, {}, 3 + 4 * 4),
        ({"kmh": [80, 0, 0, 0], "fclass": ["primary", "track", "road", "road"]}, {}, 3 + 4 * 4),
    ],
    ids=["the lowest", "as given", "as its class", "a word in OSM", "a zero in OSM"],
)
def test_a_road_without_a_speed_is_neither_the_fastest_nor_closed(tmp_path, fields, answers, km):
    lines = [*ELL, [(0, 0), (-900, 0)], [(0, 0), (0, -900)]]
    found, told = way(tmp_path, lines, {"roads.speed": "kmh"} | answers, fields)
    assert found == km and told.count("No speed is given") == ("road_blank_speed" not in answers)


def test_speeds_in_miles_and_of_nought(tmp_path):
    fields = {"maxspeed": ["80", "25 mph"], "highway": ["primary", "track"]}
    assert way(tmp_path, ELL, {"roads.speed": "maxspeed"}, fields)[0] == pytest.approx(3 + 320 / 40.2336, abs=0.001)
    km, told = way(tmp_path, SHORT_CUT, {"roads.speed": "kmh"}, {"kmh": [50, 50, 0]})
    assert km == 7 and "A speed of 0 closes 1 line" in told


def test_an_openstreetmap_file(tmp_path):
    import pyproj

    to_degrees = pyproj.Transformer.from_crs(CRS, 4326, always_xy=True).transform
    spots = [to_degrees(*CORNER + xy) for xy in ((0, 0), (3000, 0), (3000, 4000))]
    text = "".join(f'<node id="{at}" lon="{x:.7f}" lat="{y:.7f}"/>' for at, (x, y) in enumerate(spots, start=1))
    ways = [
        "1 2 highway=primary maxspeed=80",
        "2 3 highway=track maxspeed=10",
        "1 3 highway=steps",
        "1 3 waterway=ditch",
    ]
    for number, (first, second, *tags) in enumerate(map(str.split, ways), start=1):
        tagged = "".join('<tag k="{}" v="{}"/>'.format(*tag.split("=")) for tag in tags)
        text += f'<way id="{number}"><nd ref="{first}"/><nd ref="{second}"/>{tagged}</way>'
    path = text_file(tmp_path, f'<?xml version="1.0"?>\n<osm version="0.6">{text}</osm>', "map.osm")
    project = places([(0, 0)], [(3000, 4000)])
    assert cells(imported(path, project), "distances", "distance") == [7]
    assert cells(imported(path, project, {"roads.speed": "maxspeed"}), "distances", "distance") == [3 + 4 * 8]
    for name in ("other.osm", "other.osm.pbf"):
        assert "not an OpenStreetMap file" in errors_of(text_file(tmp_path, "<kml/>", name), project)[0].message


def test_the_paths_of_a_finnish_town_are_left_out(shared):
    project = places([(496_700, 6_709_900)], [(498_000, 6_711_200)], "EPSG:3067", CORNER * 0)
    outcome = import_file(shared / "data" / "osm-extract" / "test.osm.pbf", project)
    assert len(outcome.source) == 331 and outcome.project.row_count("distances") == 1
    assert any("cycleway (81 lines), footway (29 lines), path (12 lines)." in each.message for each in outcome.problems)


def grid(cells, side):
    corners = np.stack(np.meshgrid(np.arange(cells), np.arange(cells)), -1).reshape(-1, 1, 2) * side
    return np.concatenate([corners + np.array([(0, 0), step]) for step in ((side, 0), (0, side))])


def test_a_town_among_long_roads_is_searched_at_its_own_scale(tmp_path, monkeypatch):
    """Its 800 streets all lie within one rural road's length of each other, which would be 640,000 pairs."""
    monkeypatch.setattr(graph, "_MOST_PAIRS", 0)
    path = roads(tmp_path, np.concatenate([grid(20, 3000), grid(20, 40)]))
    project = places([(400, 400), (9000, 6000)], [(80, 200)])
    assert cells(imported(path, project), "distances", "distance") == [0.52, 14.88]  # The second by way of (80, 0).
    assert "within 1000 m of each other" in errors_of(path, project, road_gap=1000)[0].message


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
    corners[30:] = corners[3, 2] + (corners[30:] - 2500) / 8  # A town, whose lines are short.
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
