"""Places that are added or moved after the roads were imported. All distances are worked out by hand."""

import numpy as np
import pytest

from fdss.exchange.importers.pipeline import import_file
from fdss.exchange.importers.roads import distances
from fdss.presentation.map.base_map import BaseMap
from fdss.project.geography import region_site_distances, site_site_distances, with_road_distances
from fdss.project.scenarios import apply_scenario
from fdss.project.storage.files import load, save
from fdss.project.validation import check
from tests.support.hand_cases import small, solved
from tests.support.inventories import cells, imported, text_file
from tests.support.roads import CORNER, CRS, ELL, places, roads

BRANCH = [(3000, 0), (9000, 0), (9000, 3000)]  # No haul uses it at first.


@pytest.fixture
def project(tmp_path):
    return imported(roads(tmp_path, [*ELL, BRANCH]), places([(0, 0), (2000, 0)], [(3000, 4000)]))


def moved(project, table, xy, row=0):
    for axis, coordinate in zip("xy", CORNER + xy, strict=True):
        project = project.with_cells(table, axis, [row], [coordinate])
    return project


def added(project, xy):
    return project.with_rows("sites", [dict(zip(("site", "x", "y"), ("New", *CORNER + xy), strict=True))])


def told(project):
    return [problem.message for problem in check(project) if problem.severity == "warning"]


def as_released(project):
    """Format 2 kept neither the network nor what was measured."""
    unnoted = {table: project[table].drop(columns="measured") for table in ("distances", "site_distances")}
    return project.with_tables(unnoted | {"road_network": {}})


def test_unmoved_places_are_left_alone_in_every_kind_of_file(project, tmp_path):
    for name in ("p.fdss", "p.xlsx", "folder"):
        save(project, tmp_path / name)
        again = load(tmp_path / name)
        assert with_road_distances(again) is again and told(again) == []
    assert told(as_released(project)) == []


def test_an_added_site_is_reached_by_a_road_that_no_haul_used(project):
    project = added(project, (9100, 3000))
    assert region_site_distances(project).tolist() == [[7, 12.1], [5, 10.1]]
    assert site_site_distances(project)[0, 1] == 4 + 9.1 and told(project) == []
    assert BaseMap.of(project).roads.way(CORNER + 0.0, CORNER + np.array([9100, 3000]))


@pytest.mark.parametrize(("table", "km"), [("sites", [[10], [8]]), ("regions", [[11], [5]])])
def test_a_moved_place_is_measured_again_and_the_old_rows_are_pointed_out(project, table, km):
    project = moved(project, table, (9000, 1000))
    assert region_site_distances(project).tolist() == km
    [warning] = told(project)
    assert "Plans use new distances" in warning and warning.count(" R1" if table == "regions" else " S1") == 1
    assert told(with_road_distances(project)) == []


def test_a_scenario_that_moves_a_site(project):
    changes = [{"scenario": "south", "table": "sites", "row": "S1", "column": "y", "set": CORNER[1] + 1000}]
    project = project.with_rows("scenarios", changes)
    assert region_site_distances(apply_scenario(project, "south")).tolist() == [[4], [2]]
    assert region_site_distances(project).tolist() == [[7], [5]] and told(project) == []


def test_imported_sites_get_their_rows(project, tmp_path):
    sites = text_file(tmp_path, "site,x,y\nS1,1003000,902000\nS2,1005000,900000\nS3,1050000,900000")
    outcome = import_file(sites, project, {"table": "sites", "crs": CRS})
    assert cells(outcome.project, "distances", "distance") == [5, 3, 5, 3]
    assert any("lacking for site S3" in problem.message for problem in outcome.problems)


def test_a_site_moved_off_the_roads_loses_its_old_distances_and_is_named(project):
    project = with_road_distances(moved(project, "sites", (0, 30_000)))
    assert region_site_distances(project)[0, 0] == 30
    [warning] = told(project)
    assert "lacking for site S1" in warning and "No imported road leads there" in warning


def test_a_typed_distance_is_kept_and_doubted_once_its_place_moves(project):
    project = project.with_cells("distances", "distance", [0], [20])
    assert told(project) == []
    project = with_road_distances(moved(project, "sites", (3000, 1000)))
    assert cells(project, "distances", "distance") == [20, 2]
    [warning] = told(project)
    assert "your own are still used for site S1" in warning
    assert told(project.with_cells("distances", "measured", [0], [""])) == []


def test_a_place_that_is_half_typed_gets_no_rows(project):
    project = project.with_rows(
        "sites", [{"site": "A", "x": 1}, {"x": CORNER[0], "y": CORNER[1]}, {"site": "S1", "x": 5, "y": 5}]
    )
    assert with_road_distances(project) is project


def test_costs_and_reach_hold_for_a_new_site(tmp_path):
    path = roads(tmp_path, [*ELL, BRANCH], kind=["paved", "paved", "gravel"])
    answers = {"roads.class": "kind", "road_costs": "gravel=2", "road_reach": 8}
    project = imported(path, places([(0, 0)], [(3000, 4000)]), answers)
    assert region_site_distances(added(project, (6000, -7000)))[0, 1] == 3 + 3 * 2 + 7


@pytest.mark.parametrize("seed", range(3))
def test_the_kept_network_gives_what_a_new_import_gives(tmp_path, seed):
    random = np.random.default_rng(seed)
    corners = random.uniform(0, 5000, (40, 1, 2)) + random.normal(0, 500, (40, 6, 2)).cumsum(axis=1)
    path = roads(tmp_path, corners, kmh=random.choice([30, 60], 40).tolist())
    before, after = (places(*random.uniform(0, 5000, (2, 6, 2))) for _ in range(2))
    kept = imported(path, before, {"roads.speed": "kmh"}).with_tables(
        {name: after[name] for name in ("regions", "sites")}
    )
    anew = imported(path, after, {"roads.speed": "kmh"})
    assert region_site_distances(kept) == pytest.approx(region_site_distances(anew), abs=0.02)


@pytest.mark.parametrize("is_released", [True, False], ids=["format 2", "too large to keep"])
def test_without_the_network_it_warns_until_the_roads_are_imported_again(project, tmp_path, monkeypatch, is_released):
    path = roads(tmp_path, [*ELL, BRANCH])
    monkeypatch.setattr(distances, "_MOST_KEPT", 1)
    project = as_released(project) if is_released else imported(path, project)
    project = added(moved(project, "regions", (1000, 0), row=1), (9000, 0))
    stale, lacking = told(project)
    assert "present position of region R2," in stale and "lacking for site New." in lacking
    project = imported(path, project)
    assert region_site_distances(project).tolist() == [[7, 9], [6, 8]] and told(project) == []


def test_a_plan_tells_of_a_site_without_road_distances():
    project = small().with_tables({"roads": [{"distance": 14, "line": "LINESTRING (0 0, 6 0, 6 8)"}]})
    assert any("Road distances are lacking for site near" in note for note in solved(project).notes)


@pytest.mark.parametrize(
    ("table", "column", "cell"),
    [
        ("road_network", "line", "LINESTRING (1 1, 1 1)"),
        ("road_network", "line", "no line"),
        ("road_network", "distance", "far"),
        ("road_network", "distance", 0),
        ("road_network", "reach", ""),
        ("distances", "measured", "by hand"),
        ("distances", "site", "gone"),
        ("distances", "distance", "far"),
        ("regions", "x", "east"),
        ("regions", "x", 1e300),
        ("settings", "value", -1),
    ],
)
def test_damaged_tables_are_checked_without_a_failure(project, table, column, cell):
    project = added(project.with_settings(road_factor=1.3), (9000, 0))
    rows = np.arange(project.row_count(table))
    problems = check(project.with_cells(table, column, rows, [cell] * len(rows)))
    assert any(problem.table == "stands" for problem in problems)  # It has none, so the check came to its end.
