"""Curves from the built-in growth model, for an inventory that has only site class and cover."""

import numpy as np
import pandas as pd

from fdss.exchange.importers.mapping.chooser import choose, explained
from fdss.exchange.importers.mapping.fields import COVER, CURVE, SITE_CLASS
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.mapping.upsert import with_new_rows
from fdss.exchange.importers.yields.curves import with_yields
from fdss.exchange.importers.yields.tables import YieldTable
from fdss.forest import growth
from fdss.project.problems import InputError
from fdss.project.project import Project


def growth_model_fits(session: ImportSession, stands: Source) -> bool:
    if session.is_known("stands.site_class") and session.is_known("stands.cover"):
        return True
    sites, covers = explained(SITE_CLASS, stands), explained(COVER, stands)
    has_own_curves = set(explained(CURVE, stands)) - set(covers)
    return (
        bool(sites and covers) and not has_own_curves and np.mean(_curve_names(stands, sites[0], covers[0]) != "") > 0.5
    )


def from_growth_model(
    session: ImportSession, project: Project, stands: Source
) -> tuple[Project, np.ndarray, tuple[str, ...]]:
    """The project with the curves that it lacked, each stand's curve or "", and the two columns."""
    site, cover = (
        choose(session, "stands.site_class", SITE_CLASS, stands),
        choose(session, "stands.cover", COVER, stands),
    )
    names = _curve_names(stands, site, cover) if site and cover else np.array([""])
    if not (names != "").any():
        session.stop(
            f"The growth model needs a column of site classes, {min(growth.SITES)} to {max(growth.SITES)}, "
            f"and one of covers: {', '.join(growth.SOFTWOOD_SHARES)}.",
            remedy="stands.site_class stands.cover curves_from",
        )
    tables = growth.growth_tables(set(names) - set(project.keys("curves")))
    if tables["curves"]:
        session.warn(
            "yields", "The built-in growth model was made for Nova Scotia. Check its curves against your forest."
        )
        for table in ("wood_types", "log_types"):
            project = with_new_rows(project, table, tables[table])
        points = pd.DataFrame(tables["yields"]).set_index(["curve", "age"])
        woods = list(growth.LOGS)
        rules = {row["curve"]: row for row in tables["curves"]}
        project = with_yields(session, project, YieldTable(points[woods], points.drop(columns=woods), "m3"), rules)
    return project, names, (site, cover)


def _curve_names(stands: Source, site: str, cover: str) -> np.ndarray:
    pairs = list(zip(stands.keys(site), stands.keys(cover), strict=True))
    names = {}
    for pair in set(pairs):
        try:
            names[pair] = growth.curve_name(*pair)
        except InputError:
            names[pair] = ""
    return np.array([names[pair] for pair in pairs], dtype=object)
