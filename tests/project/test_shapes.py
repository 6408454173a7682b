import numpy as np
import shapely

from fdss.project.project import Project
from fdss.project.shapes import points, region_shapes, stand_shapes


def regions(*rows):
    return Project({"regions": [dict(zip(("region", "x", "y", "geometry"), row, strict=False)) for row in rows]})


def test_centres_on_a_grid_get_square_cells():
    shapes = region_shapes(regions(("A", 75, 25), ("B", 25, 25), ("C", 25, 75), ("D", 75, 75)))
    assert shapes[0].equals(shapely.box(50, 0, 100, 50))
    assert shapes[2].equals(shapely.box(0, 50, 50, 100))


def test_a_cell_leaves_out_what_a_given_outline_covers():
    given = shapely.box(-5, -5, 8, 5)
    shapes = region_shapes(regions(("A", 0, 0, given.wkt), ("B", 10, 0)))
    assert shapes[0].equals(given)
    assert shapes[1].equals(shapely.box(8, -5, 15, 5))


def test_shared_and_missing_centres():
    first, second, unplaced = region_shapes(regions(("A", 0, 0), ("B", 0, 0), ("C", "", "far")))
    assert first.equals(second) and first.contains(shapely.Point(0, 0))
    assert unplaced is None
    assert len(region_shapes(Project())) == 0


def test_only_readable_polygons_are_stand_shapes():
    texts = ["POLYGON ((0 0, 2 0, 2 2, 0 0))", "", "POLYGON ((", "POINT (1 1)", "POLYGON EMPTY"]
    first, *others = stand_shapes(Project({"stands": {"geometry": texts}}))
    assert first.area == 2
    assert others == [None] * 4


def test_a_place_too_far_to_draw_has_no_point():
    project = Project({"sites": [{"site": "far", "x": 1e308, "y": 2}]})
    assert np.isnan(points(project, "sites")).tolist() == [[True, False]]


def test_centres_that_all_but_coincide_share_a_cell():
    first, second, _ = region_shapes(regions(("a", 0, 0), ("b", 0, 1e-300), ("c", 5, 0)))
    assert first.equals(second)
