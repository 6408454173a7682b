"""A yield curve from a few typed figures, and stands that keep their volume when their curve changes."""

import numpy as np
import pandas as pd

from fdss.forest.fitting.curve import GrowthCurve
from fdss.forest.fitting.stocking import ListedCurve, stockings
from fdss.forest.yields import mature_age
from fdss.project.fitted import TYPED, with_origin
from fdss.project.problems import InputError
from fdss.project.project import Project

_FIRST_WOOD = "wood"


def listed_curve(project: Project, name: str) -> ListedCurve | None:
    """All wood on one of the project's curves; None if it has none."""
    rows = (project.cells("yields", "curve") == name) & (project.values("yields", "age") > 0)
    ages, first = np.unique(project.values("yields", "age")[rows], return_index=True)
    volumes = np.zeros(len(ages))
    for wood in set(project.keys("wood_types")) & set(project.column_names("yields")[2:]):
        volumes += np.nan_to_num(project.values("yields", wood)[rows][first])
    return ListedCurve(np.append(0.0, ages), np.append(0.0, volumes)) if (volumes > 0).any() else None


def with_typed_curve(project: Project, name: str, curve: GrowthCurve, like: str = "", also_at: float = 0.0) -> Project:
    """Add the curve, or replace the yields and youngest cutting age of the one with this name.

    Its wood is split into wood types and logs as on the curve `like`. `also_at` is a further age to list.
    """
    if not name:
        raise InputError("Give the curve a name.")
    if not project.row_count("wood_types"):
        project = project.with_rows("wood_types", [{"wood_type": _FIRST_WOOD}])
    ages = np.union1d(curve.listed_ages(), [curve.rotation, also_at])
    volumes = curve.volume(ages).round(2)
    rows = pd.DataFrame({"curve": name, "age": ages, **_split(project, like, ages, volumes)})
    project = project.with_only_rows("yields", project.cells("yields", "curve") != name)
    project = project.with_tables({"yields": pd.concat([project["yields"], rows], ignore_index=True)})
    if name not in project.keys("curves"):
        project = project.with_rows("curves", [{"curve": name}])
    row = project.keys("curves").index(name)
    youngest = np.fmin(mature_age(ages, volumes), project.values("curves", "max_age")[row])
    return with_origin(project.with_cells("curves", "min_age", [row], [youngest]), {name: TYPED})


def with_volumes_kept(before: Project, after: Project, stands: np.ndarray) -> Project:
    """`after`, with the stocking of the stands in this mask set so that they carry the volumes that they had before."""
    ages, stocking = after.values("stands", "age"), after.values("stands", "stocking").copy()
    pairs = pd.DataFrame({"old": before.cells("stands", "curve"), "new": after.cells("stands", "curve")})[stands]
    changed = np.zeros(len(ages), dtype=bool)
    for _, members in pairs.groupby(["old", "new"]):
        rows = members.index.to_numpy()
        old, new = listed_curve(before, members["old"].iloc[0]), listed_curve(after, members["new"].iloc[0])
        if old and new:
            volumes = old.at(ages[rows]) * stocking[rows]
            stocking[rows], changed[rows] = stockings(new, ages[rows], volumes, stocking[rows]), True
    changed &= np.isfinite(stocking)  # A bad cell stays, for the user to mend.
    return after.with_cells("stands", "stocking", changed, stocking[changed].round(4)) if changed.any() else after


def _split(project: Project, like: str, ages: np.ndarray, volumes: np.ndarray) -> dict[str, np.ndarray]:
    """In the shares that the other curve has at each age. Without one, all is the first wood type."""
    whole = listed_curve(project, like)
    if whole is None:
        return {project.keys("wood_types")[0]: volumes}
    stocked = whole.ages[whole.volumes > 0]
    own, listed = project.cells("yields", "curve") == like, project.values("yields", "age")
    rows = [np.argmax(own & (listed == age)) for age in stocked]
    parts = {}
    for column in project.column_names("yields")[2:]:
        shares = np.nan_to_num(project.values("yields", column)[rows]) / whole.at(stocked)
        parts[column] = (volumes * np.interp(ages, stocked, shares)).round(9)
    return parts
