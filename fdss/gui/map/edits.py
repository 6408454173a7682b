"""What the user can change on the map. Each function is one undo step."""

import itertools
import math

import numpy as np
import shapely

from fdss.gui.state.document import Document
from fdss.project.cells import as_text
from fdss.project.edits import without_rows
from fdss.project.project import Project
from fdss.project.scenarios import Change, mill_rule_key
from fdss.project.shapes import stand_shapes
from fdss.project.titles import Titles
from fdss.results.plan import Mill

NOUNS = {"sites": "site", "regions": "region"}


def rounded(xy: np.ndarray, pixels_per_unit: float) -> np.ndarray:
    """Coordinates with no more decimals than the pointer can tell."""
    return np.round(xy, math.ceil(math.log10(pixels_per_unit)))


def add_site(document: Document, xy: np.ndarray) -> None:
    _add(document, "sites", {"x": xy[0], "y": xy[1]})


def move_site(document: Document, site: str, xy: np.ndarray) -> None:
    """Beside a plan with mills this is a what-if, so that its cost shows and it can be kept as a scenario."""
    text = f"Move site {site}"
    project = document.project
    if (document.plan and document.plan.npv is not None) or not document.effective.same_table(project, "sites"):
        document.try_changes(text, [Change("sites", site, axis, set=as_text(xy[at])) for at, axis in enumerate("xy")])
    else:
        document.edit(text, _with_point(project, "sites", project.keys("sites").index(site), xy))


def add_region(document: Document, shape: shapely.Polygon) -> None:
    centre = shape.centroid if shape.contains(shape.centroid) else shape.point_on_surface()
    x, y = rounded(shapely.get_coordinates(centre)[0], 1000 / math.sqrt(shape.area))
    _add(document, "regions", {"x": x, "y": y, "geometry": shape.wkt})


def change_region(document: Document, verb: str, row: int, centre: np.ndarray, shape: shapely.Geometry | None) -> None:
    """Without a shape, the region keeps the outline that it has, or its cell."""
    project = _with_point(document.project, "regions", row, centre)
    if shape is not None:
        project = project.with_cells("regions", "geometry", [row], [shapely.to_wkt(shape, rounding_precision=8)])
    document.edit(f"{verb} region {project.keys('regions')[row]}", project)


def gather_stands(document: Document, row: int, shape: shapely.Geometry) -> int:
    """Give the region every stand whose middle lies in its outline. Returns how many changed region."""
    project = document.project
    region = project.keys("regions")[row]
    middles = shapely.centroid(stand_shapes(project))
    shapely.prepare(shape)
    moved = np.flatnonzero(shapely.contains(shape, middles) & (project.cells("stands", "region") != region))
    if len(moved):
        document.edit(
            f"Assign stands to {region}", project.with_cells("stands", "region", moved, [region] * len(moved))
        )
    return len(moved)


def delete(document: Document, table: str, row: int) -> None:
    name = document.project.keys(table)[row]
    kept = [change for change in document.changes if not _concerns(change, table, name)]
    document.edit(f"Delete {NOUNS[table]} {name}", without_rows(document.project, table, [row]), changes=kept)
    document.select(table, [])


def require(document: Document, mill_type: str, site: str, capacity: float | None) -> None:
    document.try_changes(
        f"Require {_title(document, mill_type)} at {site}", _rule(mill_type, site, "require", capacity)
    )


def forbid(document: Document, mill_type: str, site: str) -> None:
    document.try_changes(f"Forbid {_title(document, mill_type)} at {site}", _rule(mill_type, site, "forbid", None))


def rule_in_period(document: Document, mill_type: str, site: str, rule: str, period: int) -> None:
    """Require or forbid that the mill runs in one period."""
    text = f"{rule.capitalize()} {_title(document, mill_type)} at {site} in period {period}"
    document.try_changes(text, [Change("mill_rules", f"{mill_type}@{site}@{period}", "rule", set=rule)])


def move_mill(document: Document, mill: Mill, site: str) -> None:
    """It keeps its size if that can be built there."""
    size = mill.capacity if mill.capacity in sizes(document.effective, mill.mill_type, site) else None
    changes = _rule(mill.mill_type, mill.site, "forbid", None) + _rule(mill.mill_type, site, "require", size)
    document.try_changes(f"Move {_title(document, mill.mill_type)} from {mill.site} to {site}", changes)


def tried_rule(document: Document, mill_type: str, site: str) -> list[Change]:
    return [
        override
        for override in document.overrides
        if override.table == "mill_rules"
        and mill_rule_key(override.row).items() >= {("mill_type", mill_type), ("site", site)}
    ]


def lift(document: Document, mill_type: str, site: str) -> None:
    kept = [change for change in document.changes if change not in tried_rule(document, mill_type, site)]
    document.edit(f"Free {_title(document, mill_type)} at {site}", document.project, changes=kept)


def sizes(project: Project, mill_type: str, site: str) -> list[float]:
    """The capacities that this mill can have here: the one that stands, and larger options."""

    def capacities(table: str, sites: tuple[str, ...]) -> list[float]:
        here = (project.cells(table, "mill_type") == mill_type) & np.isin(project.cells(table, "site"), sites)
        return [size for size in project.values(table, "capacity")[here].tolist() if size > 0]

    standing = capacities("existing_mills", (site,))
    return sorted(
        {*standing, *(size for size in capacities("capacity_options", (site, "")) if size > max([0, *standing]))}
    )


def _title(document: Document, mill_type: str) -> str:
    return Titles(document.project, "mill_types")[mill_type]


def _rule(mill_type: str, site: str, rule: str, capacity: float | None) -> list[Change]:
    cells = {"rule": rule, "capacity": as_text(capacity)}
    return [Change("mill_rules", f"{mill_type}@{site}", column, set=cell) for column, cell in cells.items()]


def _concerns(change: Change, table: str, name: str) -> bool:
    at_site = table == "sites" and change.table == "mill_rules" and mill_rule_key(change.row)["site"] == name
    return at_site or (change.table, change.row) == (table, name)


def _add(document: Document, table: str, cells: dict[str, object]) -> None:
    noun = NOUNS[table]
    taken = set(document.project.keys(table))
    names = (f"{noun.title()} {number}" for number in itertools.count(len(taken) + 1))
    name = next(name for name in names if name not in taken)
    document.edit(f"Add {name}", document.project.with_rows(table, [{noun: name} | cells]))
    document.select(table, [name])


def _with_point(project: Project, table: str, row: int, xy: np.ndarray) -> Project:
    return project.with_cells(table, "x", [row], [xy[0]]).with_cells(table, "y", [row], [xy[1]])
