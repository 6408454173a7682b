import json
import socket
import zipfile

import pyproj
import pytest
import shapely
from shapely import Point, box

from fdss.exchange.importers.pipeline import import_file
from fdss.project.geography import region_site_distances, site_site_distances
from fdss.project.shapes import stand_shapes
from fdss.project.tabular import limits
from tests.support.inventories import cells, errors_of, forest, imported, layer, text_file

UTM = "EPSG:32633"
SQUARES = [box(x, 6_000_000, x + side, 6_000_000 + side) for x, side in ((500_000, 100), (503_000, 200))]
EARTH = pyproj.Geod(ellps="WGS84")

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")


def in_system(shapes, crs):
    return list(
        shapely.transform(shapes, pyproj.Transformer.from_crs(UTM, crs, always_xy=True).transform, interleaved=False)
    )


def zipped(path):
    with zipfile.ZipFile(path.with_name("packed.zip"), "w") as archive:
        for part in path.parent.glob(f"{path.stem}.*"):
            archive.write(part, f"data/{part.name}")
    return path.with_name("packed.zip")


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".geojson", ".zip"])
def test_areas_are_measured_from_the_shapes_of_every_format(tmp_path, suffix):
    path = layer(tmp_path / f"forêt{suffix.replace('zip', 'shp')}", SQUARES, UTM, stand=["Å", "B"], age=[10, 20])
    project = imported(zipped(path) if suffix == ".zip" else path)
    assert (cells(project, "stands", "stand"), cells(project, "stands", "area")) == (["Å", "B"], [1, 4])
    assert project.setting("crs") == UTM
    assert shapely.equals(stand_shapes(project), SQUARES).all()


@pytest.mark.parametrize(("crs", "stated"), [("EPSG:4326", True), ("EPSG:4326", False), ("EPSG:3857", True)])
def test_degrees_and_web_maps_are_projected(tmp_path, crs, stated):
    project = imported(layer(tmp_path / "a.shp", in_system(SQUARES, crs), crs if stated else None, age=[1, 2]))
    assert project.setting("crs") == UTM
    assert cells(project, "stands", "area") == pytest.approx([1, 4], rel=1e-3)


@pytest.mark.parametrize("far", [(15.5, 60.2), (35.0, 55.0)])
def test_distances_between_degrees_come_out_in_real_km(tmp_path, far):
    project = imported(text_file(tmp_path, f"name,Longitude,Latitude\nA,15,60\nB,{far[0]},{far[1]}\n"))
    assert site_site_distances(project)[0, 1] == pytest.approx(EARTH.inv(15, 60, *far)[2] / 1000, rel=2e-3)


def test_a_later_layer_is_reprojected_into_the_projects_system(tmp_path):
    project = imported(layer(tmp_path / "a.gpkg", SQUARES[:1], UTM, age=[1]))
    site = in_system([Point(503_050, 6_004_050)], "EPSG:4326")
    project = imported(layer(tmp_path / "b.geojson", site, name=["Harbour"]), project)
    assert (project.keys("sites"), project.setting("crs")) == (["Harbour"], UTM)
    assert region_site_distances(project)[0, 0] == pytest.approx(5, rel=1e-4)


@pytest.mark.parametrize(("answers", "km"), [({}, 3.05), ({"crs": "ft"}, 3.05 * 0.3048)])
def test_coordinates_without_a_system_are_a_local_grid(tmp_path, answers, km):
    outcome = import_file(layer(tmp_path / "a.shp", SQUARES, district=["W", "E"]), answers=answers)
    west, east = cells(outcome.project, "regions", "x")
    assert (east - west, outcome.project.setting("crs")) == (pytest.approx(km, abs=1e-3), None)
    assert any("Coordinate system" in problem.message for problem in outcome.problems) == (not answers)


def test_a_project_on_a_local_grid_keeps_its_distances_when_it_gets_a_system(tmp_path):
    before = forest(tmp_path, "area,age,curve,region\n1,5,pine,W\n2,5,fir,E\n")
    after = imported(layer(tmp_path / "b.gpkg", [Point(500_000, 6_000_000)], UTM, name=["Port"]), before)
    assert region_site_distances(before).tolist() == [[10, 0], [0, 10]]
    assert region_site_distances(after).ravel() == pytest.approx([10, 0, 5, 0, 10, 5])


def test_a_wrong_or_unknown_system_is_refused(tmp_path):
    path = layer(tmp_path / "a.shp", SQUARES, age=[1, 2])
    assert "do not fit" in errors_of(path, crs="EPSG:4326")[0].message
    assert "not a known" in errors_of(path, crs="somewhere")[0].message


def test_invalid_shapes_are_repaired_and_missing_ones_listed(tmp_path):
    bow_tie = shapely.Polygon([(0, 0), (200, 200), (200, 0), (0, 200)])
    outcome = import_file(layer(tmp_path / "a.geojson", [bow_tie, None], age=[1, 2]), answers={"crs": "m"})
    [error] = [problem for problem in outcome.problems if problem.severity == "error"]
    assert (outcome.area, error.row) == (pytest.approx(2), 2)
    assert stand_shapes(outcome.draft)[0].is_valid
    assert any("repaired: 1" in problem.message for problem in outcome.problems)


def test_a_coded_column_that_agrees_with_the_shapes_is_the_area(tmp_path):
    project = imported(layer(tmp_path / "a.gpkg", SQUARES, UTM, F1=[55.5, 20.5], F2=[2.5, 9.9]))
    assert (cells(project, "stands", "area"), project.setting("area_unit")) == ([2.5, 9.9], "acre")


def test_areas_that_disagree_with_the_shapes_are_not_taken_in_silence(tmp_path):
    in_degrees = layer(tmp_path / "a.gpkg", SQUARES, UTM, Shape_Area=[1.4e-6, 5.5e-6])
    assert cells(imported(in_degrees), "stands", "area") == [1, 4]
    outcome = import_file(layer(tmp_path / "b.gpkg", SQUARES, UTM, area_ha=[10.0, 40.0]))
    assert any("10.00 times" in problem.message for problem in outcome.problems)


def test_regions_from_a_grid_one_region_or_a_layer(tmp_path):
    stands = layer(tmp_path / "a.gpkg", SQUARES, UTM, age=[1, 2])
    assert cells(imported(stands, grid_km=2), "stands", "region") == ["E500 N6000", "E502 N6000"]
    # The centres, 500,050 and 503,100, weighted 1 to 4.
    assert cells(imported(stands, regions_from="one"), "regions", "x") == pytest.approx([502_490])
    halves = [box(499_000, 5_999_000, 501_000, 6_001_000), box(501_000, 5_999_000, 502_900, 6_001_000)]
    regions = layer(tmp_path / "b.geojson", in_system(halves, "EPSG:4326"), watershed=["West", "East"])
    outcome = import_file(stands, answers={"regions_file": regions})
    assert cells(outcome.project, "stands", "region") == ["West", "East"]
    assert any("nearest: 1" in problem.message for problem in outcome.problems)
    later = imported(regions, imported(stands, grid_km=2))
    assert cells(later, "stands", "region") == later.keys("regions") == ["West", "East"]


def test_mills_bring_their_sites_and_types(tmp_path):
    spots = [Point(15, 60), Point(15, 60), Point(16, 60), Point(17, 60)]
    columns = {"Name": ["Ek", "Ek", "Ek", "Shut"], "Type": ["Saw", "Pulp", "Saw", "Saw"], "2019": [1, 1, 1, 1]}
    path = layer(tmp_path / "a.shp", spots, "EPSG:4326", **columns, **{"2020": [20, 30, 40, 0]})
    mills = imported(path, capacity_factor=1000).rows("existing_mills")
    assert [(mill["mill_type"], mill["site"], mill["capacity"]) for mill in mills] == [
        ("Saw", "Ek", 20_000),
        ("Pulp", "Ek", 30_000),
        ("Saw", "Ek (3)", 40_000),
    ]


def test_mills_without_positions_must_stand_at_the_projects_sites(tmp_path):
    project = forest(tmp_path)
    text = "site,type,capacity\nexample site 1,EXAMPLE SAWMILL,500\n"
    assert imported(text_file(tmp_path, text), project).keys("existing_mills") == ["Example sawmill@Example site 1"]
    assert [error.row for error in errors_of(text_file(tmp_path, text + "Moon,Saw,1\n"), project)] == [3]
    assert [error.row for error in errors_of(text_file(tmp_path, text + text.split("\n")[1]), project)] == [3]


def test_a_shapefile_names_the_part_that_it_lacks(tmp_path):
    path = layer(tmp_path / "a.shp", SQUARES, UTM, age=[1, 2])
    path.with_suffix(".dbf").unlink()
    assert "a.dbf" in errors_of(path)[0].message


def test_a_shapefile_without_its_code_page_keeps_its_letters(tmp_path):
    path = layer(tmp_path / "a.shp", SQUARES, UTM, stand=["Å", "木"])
    path.with_suffix(".cpg").unlink()
    assert imported(path).keys("stands") == ["Å", "木"]


def test_an_archive_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    path = zipped(layer(tmp_path / "a.shp", SQUARES, UTM, age=[1, 2]))
    monkeypatch.setattr(limits, "MAX_BYTES", 100)
    assert "too large" in errors_of(path)[0].message


def test_no_file_makes_the_readers_use_the_network(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/a.geojson"
        pointer = (
            f'<OGRVRTDataSource><OGRVRTLayer name="a"><SrcDataSource>/vsicurl/{address}</SrcDataSource>'
            "</OGRVRTLayer></OGRVRTDataSource>"
        )
        layer(tmp_path / "a.shp", SQUARES, UTM, age=[1, 2])
        disguised = [text_file(tmp_path, pointer, name) for name in ("a.shp", "b.gpkg", "c.geojson", "d.vrt")]
        for path in (*disguised, zipped(tmp_path / "b.gpkg"), address, f"/vsicurl/{address}"):
            assert errors_of(path)
        linked = json.loads(layer(tmp_path / "e.geojson", SQUARES, age=[1, 2]).read_text())
        for crs in (
            {"type": "link", "properties": {"href": address}},
            {"type": "name", "properties": {"name": address}},
        ):
            assert import_file(text_file(tmp_path, json.dumps(linked | {"crs": crs}), "e.geojson")).problems
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
