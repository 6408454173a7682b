"""Small road layers, and projects of places beside them."""

import numpy as np
import shapely

from fdss.project.new import new_project
from fdss.project.project import records
from tests.support.inventories import layer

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
