"""The marks on yield curves that come from no yield table. Only a project with such curves has these columns."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from fdss.project.project import Project

FEW_STANDS = 5  # A curve with fewer measured stands is mostly that of the groups it is pooled with.
REGISTER_AGE, REGISTER_VOLUME = "register_age", "register_volume"  # Columns of stands, with what was fitted to.
_FITTED, _TYPED = "fitted to the register", "typed figures"
_COLUMNS = ("made_from", "fitted_stands", "fitted_from", "fitted_to")


class Origin(NamedTuple):
    """How a curve was made. A fitted one has the count of its measured stands, and the span of their ages."""

    made_from: str = _FITTED
    stands: float = np.nan
    youngest: float = np.nan
    oldest: float = np.nan

    @property
    def is_fitted(self) -> bool:
        return self.made_from == _FITTED


TYPED, UNMARKED = Origin(_TYPED), Origin("")


def origins(project: Project) -> dict[str, Origin]:
    """Of the curves that were fitted or typed."""
    if _COLUMNS[0] not in project.column_names("curves"):
        return {}
    figures = [noted_numbers(project, "curves", column).tolist() for column in _COLUMNS[1:]]
    rows = zip(project.keys("curves"), project.cells("curves", _COLUMNS[0]), *figures, strict=True)
    return {curve: Origin(*cells) for curve, *cells in rows if cells[0] in (_FITTED, _TYPED)}


def origins_in_use(project: Project) -> dict[str, Origin]:
    """Of those that stands grow on."""
    marked = origins(project)
    used = set(project.cells("stands", "curve")) if marked else set()
    return {curve: origin for curve, origin in marked.items() if curve in used}


def fitted_curves(project: Project) -> list[str]:
    return [curve for curve, origin in origins(project).items() if origin.is_fitted]


def with_origin(project: Project, marks: Mapping[str, Origin]) -> Project:
    """Mark these curves. A column that is left blank goes."""
    curves = project["curves"]
    for position, column in enumerate(_COLUMNS):
        cells = curves[column] if column in curves else [""] * len(curves)
        written = {name: origin[position] for name, origin in marks.items()}
        curves[column] = [written.get(name, cell) for name, cell in zip(curves["curve"], cells, strict=True)]
    project = project.with_tables({"curves": curves})
    blank = [column for column in _COLUMNS if not project.column_digest("curves", column)]
    return project.with_tables({"curves": project["curves"].drop(columns=blank)})


def noted_numbers(project: Project, table: str, column: str) -> np.ndarray:
    """One of these columns, which the user may have edited or removed; NaN where it holds no number."""
    if column not in project.column_names(table):
        return np.full(project.row_count(table), np.nan)
    numbers = pd.to_numeric(pd.Series(project.cells(table, column)), errors="coerce").to_numpy(float)
    return np.where(np.isfinite(numbers), numbers, np.nan)
