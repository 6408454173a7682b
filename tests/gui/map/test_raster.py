import numpy as np
import pytest
import shapely

from fdss.gui.map.frame import Frame
from fdss.gui.map.raster import NO_STAND, rasterise, read_outlines


def finished(steps):
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def grid_of(shapes, frame, width, height):
    texts = np.array([shape if isinstance(shape, str) else shape.wkt for shape in shapes], dtype=object)
    return finished(rasterise(finished(read_outlines(texts)), frame, width, height))


@pytest.mark.parametrize("frame", [Frame(-0.3, 10.2, 9), Frame(3.1, 6.4, 58)])
def test_each_pixel_holds_the_stand_that_shapely_finds_there(frame):
    spots = np.random.default_rng(4).uniform(0, 10, (25, 2))
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(spots)))
    lakes = shapely.buffer(shapely.multipoints(spots), 0.2) | shapely.box(0, 4.9, 10, 5.1)
    shapes = shapely.difference(shapely.intersection(cells, shapely.box(0, 0, 10, 10)), lakes)
    assert shapely.get_num_interior_rings(shapes).any() and (shapely.get_num_geometries(shapes) > 1).any()
    x, y = np.meshgrid(
        frame.left + (np.arange(100) + 0.5) / frame.scale, frame.top - (np.arange(90) + 0.5) / frame.scale
    )
    expected = np.full(x.shape, NO_STAND)
    for row, shape in enumerate(shapes):
        expected[shapely.contains_xy(shape, x, y)] = row
    assert (grid_of(shapes, frame, 100, 90) == expected).all()


def test_a_tiny_stand_shows_and_rows_without_a_shape_keep_their_numbers():
    grid = grid_of([""] * 7000 + ["nonsense", shapely.box(5, 5, 5.001, 5.001)], Frame(0, 10, 2), 20, 20)
    assert set(grid.ravel()) == {NO_STAND, 7001}
