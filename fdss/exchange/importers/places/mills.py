"""Importing mill sites, and mills that stand today."""

import re

import numpy as np
import pandas as pd

from fdss.exchange.importers.mapping.bad_rows import optional_numbers, report_bad_rows
from fdss.exchange.importers.mapping.chooser import choose, mentioning
from fdss.exchange.importers.mapping.fields import CAPACITY, CLOSING_COST, KEEP_COST, MILL_TYPE, SITE
from fdss.exchange.importers.mapping.key_matching import one_spelling
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.mapping.upsert import as_rows, own_columns, row_names, with_new_rows
from fdss.exchange.importers.places.projection import place, place_all
from fdss.project.project import Project


def import_sites(session: ImportSession, project: Project, source: Source) -> Project:
    session.step = "columns"
    columns = _name_columns(session, source, "sites")
    project, places = place_all(session, project, source, "sites")
    names = one_spelling(row_names(session, source, "sites", columns, "Site "), project.keys("sites"))
    cells = {"site": names, "x": places.points[:, 0], "y": places.points[:, 1]}
    cells |= own_columns(source, "sites", [*columns, *session.columns("sites.x", "sites.y")])
    return with_new_rows(project, "sites", as_rows(cells, places.known), update=True)


def import_mills(session: ImportSession, project: Project, source: Source) -> Project:
    """Each row is a mill. Without positions, its site must be one of the project's."""
    session.step = "columns"
    columns = _name_columns(session, source, "mills")
    types = _mill_types(session, project, source)
    cells = {"mill_type": types, "capacity": _capacities(session, source)}
    staying = cells["capacity"] > 0
    for cost, field in {"keep_cost": KEEP_COST, "closing_cost": CLOSING_COST}.items():
        if column := choose(session, f"mills.{cost}", field, source):
            cells[cost], usable = optional_numbers(session, source, "existing_mills", column)
            staying &= usable
    project, places = place(session, project, source, "mills")
    if places:
        spots = [f"{x} {y}" for x, y in places.points]
        cells["site"] = _site_names(session, source, columns, spots, types)
        staying &= places.known
        placed = {"site": cells["site"], "x": places.points[:, 0], "y": places.points[:, 1]}
        sites = {row["site"]: row for row in as_rows(placed, places.known)}
        project = with_new_rows(project, "sites", list(sites.values()), update=True)
    else:
        cells["site"] = one_spelling(source.keys(*columns), project.keys("sites"))
        unknown = ~np.isin(cells["site"], project.keys("sites"))
        message = "The project has no site '{}', and the file gives no position."
        report_bad_rows(session, source, "existing_mills", None, unknown, lambda at: message.format(cells["site"][at]))
        staying &= ~unknown
    repeated = pd.DataFrame({"site": cells["site"], "type": types}).duplicated().to_numpy()
    twice = "An earlier row has a mill of this type at this site."
    report_bad_rows(session, source, "existing_mills", None, repeated, lambda _: twice)
    new_types = [name for name in dict.fromkeys(types) if name not in project.keys("mill_types")]
    if new_types:
        message = f"New mill types need their inputs, products and costs before a solve: {', '.join(new_types[:20])}."
        session.warn("mill_types", message)
    project = with_new_rows(project, "mill_types", [{"mill_type": name} for name in new_types])
    used = session.columns(
        "mills.mill_type", "mills.capacity", "mills.keep_cost", "mills.closing_cost", "mills.x", "mills.y"
    )
    rows = as_rows(cells | own_columns(source, "existing_mills", [*columns, *used]), staying & ~repeated)
    return with_new_rows(project, "existing_mills", rows, update=True)


def year_columns(source: Source) -> list[str]:
    """Those that are headed by a year, the latest first."""
    return sorted(
        (c for c in source.columns if re.fullmatch(r"(19|20)\d\d", c) and source.holds_numbers(c)), reverse=True
    )


def _name_columns(session: ImportSession, source: Source, table: str) -> tuple[str, ...]:
    names = [column for column in mentioning(SITE, source) if column not in mentioning(MILL_TYPE, source)]
    names.sort(key=source.holds_numbers)
    names.sort(key=lambda column: 2 * source.distinct(column) <= len(source))  # Names seldom repeat.
    return session.several(f"{table}.site", names[:1], "by its name", source.columns)


def _mill_types(session: ImportSession, project: Project, source: Source) -> np.ndarray:
    known = project.keys("mill_types")
    column = choose(session, "mills.mill_type", MILL_TYPE, source, [] if session.is_given("mill_type") else None)
    types = source.keys(column) if column else np.full(len(source), "", dtype=object)
    if (types == "").any():
        types = np.where(types == "", session.text("mill_type", known[0] if known else "Mill") or "Mill", types)
    return one_spelling(types, known)


def _capacities(session: ImportSession, source: Source) -> np.ndarray:
    latest = dict.fromkeys(year_columns(source)[:1], "the latest year")
    column = choose(session, "mills.capacity", CAPACITY, source, evidence=latest)
    capacities, _ = optional_numbers(session, source, "existing_mills", column)
    capacities *= session.positive("capacity_factor", 1.0, most=1e9)
    idle = (capacities == 0) | source.is_blank(column)
    session.left_out.update(source.rows[idle].tolist())
    session.report(
        source.problems(
            "warning", "existing_mills", column, idle, lambda _: "This mill has no capacity, and is left out."
        )
    )
    return capacities


def _site_names(
    session: ImportSession, source: Source, columns: tuple[str, ...], spots: list[str], types: np.ndarray
) -> np.ndarray:
    """Mills of different types share a site if they have the same name and position."""
    names = row_names(session, source, "sites", columns, "Site ")
    sites: dict[tuple[str, str], str] = {}
    taken: set[tuple[str, str]] = set()
    for position, identity in enumerate(zip(source.keys(*columns), spots, strict=True)):
        shared = sites.setdefault(identity, names[position])
        if (shared, types[position]) not in taken:
            names[position] = shared
        taken.add((names[position], types[position]))
    return names
