"""Charts of the inventory and the yield curves, shown beside their tables."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from PySide6.QtWidgets import QWidget

from fdss.gui.common.names import in_order, name_ranks
from fdss.gui.pages.paged_view import Page, PagedView
from fdss.gui.state.document import Document
from fdss.presentation import colours, fitted_curves
from fdss.presentation.attributes import attribute_names, attribute_unit, attribute_values
from fdss.presentation.content import Content, Pick
from fdss.presentation.figure import Axis, Figure, Line, Plot, largest, stacked, with_rest
from fdss.presentation.table import Field, ResultTable, amounts, numbers
from fdss.project.columns import title_of
from fdss.project.fitted import origins_in_use
from fdss.project.project import Project
from fdss.results.formatting import round_step

ALL_REGIONS = "All regions"
ALL_CURVES = "All curves"
ALL_WOOD = "All wood"
INVENTORY = "Inventory"
YIELDS = "Yield curves"
_MOST_BINS = 24
_MOST_NAMES = 20
_MOST_CURVES = 20


class ForestCharts(PagedView):
    """The pages of charts beside the Stands, Curves and Yields tables."""

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(document, parent)
        document.selection_changed.connect(self._follow_selection)

    def pages(self) -> Sequence[Page]:
        project = self.document.project
        fitted = Page(fitted_curves.TITLE, lambda pick: fitted_curves.fitted_curves(project, pick, room=3))
        return [
            Page(INVENTORY, lambda pick: histogram(project, pick)),
            Page(YIELDS, lambda pick: yield_curves(project, self.document.selected("curves"), pick)),
            *([fitted] if origins_in_use(project) else []),
        ]

    def show_table(self, table: str) -> None:
        """Turn to the chart that goes with a table."""
        self.show_page(INVENTORY if table == "stands" else YIELDS)

    def _follow_selection(self) -> None:
        if self.document.selection[0] == "curves":
            self.fall_behind()


class _Binned(NamedTuple):
    bins: np.ndarray  # Each stand's bar; -1 for none.
    places: np.ndarray  # Of the bars.
    spacing: float
    axis: Axis


def histogram(project: Project, pick: Pick) -> Content:
    if not project.row_count("stands"):
        return Content(text="There are no stands yet.")
    names = {title_of(name): name for name in attribute_names(project)}
    title = pick("Attribute", list(names))
    region_of, regions = pd.factorize(project.cells("stands", "region"))
    colour_of = colours.table_colours(project, "regions")
    order = [name for name in dict.fromkeys([*colour_of, *regions]) if name in set(regions)]
    region = pick("Region", [ALL_REGIONS, *order])
    by_area = pick("Measure", ["Area", "Stands"]) == "Area"
    values = attribute_values(project, names[title])
    unit = attribute_unit(project, names[title])
    bins, places, width, axis = _classes(values, title) if values.dtype == object else _bins(values, title, unit)
    weights = np.nan_to_num(project.values("stands", "area")) if by_area else np.ones(len(bins))
    known = bins >= 0
    sums = np.bincount(bins[known] * len(regions) + region_of[known], weights[known], len(places) * len(regions))
    table = pd.DataFrame(sums.reshape(len(places), len(regions)), places, regions)[order]
    table = with_rest(table, largest(table.sum()), "Other regions") if region == ALL_REGIONS else table[[region]]
    measure = Axis("Area", project.unit("{area}")) if by_area else Axis("Stands", whole=True)
    plot = Plot(axis, measure, stacked(table, colour_of, width * 0.9), sideways=axis.crowded)
    first = Field(title, list(axis.names)) if axis.names else numbers(f"{title}, class middle", places, unit)
    fields = [first, *(amounts(name, measure.unit, cells) for name, cells in table.items())]
    heading = f"{measure.title} by {title.lower()} and region"
    return Content(
        Figure(heading, [plot]),
        [ResultTable(heading, fields)],
        "" if known.all() else f"Left out for want of a number: {np.count_nonzero(~known):,} of the stands.",
    )


def _classes(values: np.ndarray, title: str) -> _Binned:
    codes, names = pd.factorize(values)
    commonest = np.argsort(-np.bincount(codes), kind="stable")[: _MOST_NAMES - (len(names) > _MOST_NAMES)]
    kept = commonest[in_order(name_ranks(names[commonest]), descending=False)]
    bar_of = np.full(len(names), len(kept))
    bar_of[kept] = range(len(kept))
    labels = [names[code] or "Blank" for code in kept] + ["Others"] * (len(kept) < len(names))
    return _Binned(bar_of[codes], np.arange(len(labels)), 0.9, Axis(title, names=labels))


def _bins(values: np.ndarray, title: str, unit: str) -> _Binned:
    """As `_classes`, for numbers. Values that already come in steps, such as age classes, get a bar each."""
    known = np.isfinite(values)
    distinct = np.unique(values[known])
    spread = np.ptp(distinct) if len(distinct) else 0.0
    gap = np.diff(distinct).min() if spread else 1.0
    if spread / gap <= 1.5 * _MOST_BINS:
        return _Binned(np.where(known, np.searchsorted(distinct, values), -1), distinct, gap, Axis(title, unit))
    step = round_step(spread / _MOST_BINS)
    first = math.floor(distinct[0] / step + 1e-9)
    bins = np.where(known, np.floor(values / step + 1e-9) - first, -1).astype(int)
    return _Binned(bins, (np.arange(bins.max() + 1) + first + 0.5) * step, step, Axis(title, unit))


def yield_curves(project: Project, selected: Sequence[str], pick: Pick) -> Content:
    """Several curves in one volume, or one curve in every wood type and log type."""
    columns = project.column_names("yields")[2:]
    curve_of = project.cells("yields", "curve")
    curves = list(pd.unique(curve_of))
    ages = project.values("yields", "age")
    if not (curves and columns):
        return Content(text="There are no yields yet.")
    woods = [name for name in project.keys("wood_types") if name in columns]
    chosen = [curve for curve in curves if curve in set(selected)]
    curve = pick("Curve", ["Selected curves" if chosen else ALL_CURVES, *curves])

    def line(name: str, colour: str, curve: str, parts: list[str], dashed: bool = False) -> Line:
        rows = np.flatnonzero((curve_of == curve) & np.isfinite(ages))
        rows = rows[np.argsort(ages[rows])]
        volumes = np.sum([project.values("yields", part)[rows] for part in parts], axis=0)
        start = [0.0] * bool(len(rows) and ages[rows[0]] > 0)
        return Line(name, colour, np.append(start, ages[rows]), np.append(start, volumes), dashed)

    text = ""
    if curve in curves:
        colour_of = colours.colours_for([*woods, *columns])
        lines = [line(name, colour_of[name], curve, [name], name not in woods) for name in columns]
        title = f"Yields of {curve} at full stocking"
    else:
        volume = pick("Volume", [ALL_WOOD] * bool(woods) + columns)
        shown = (chosen or curves)[:_MOST_CURVES]
        parts = [volume] if volume in columns else woods
        lines = [line(name, colour, name, parts) for name, colour in colours.colours_for(shown).items()]
        title = f"Yield at full stocking: {volume}"
        if len(shown) < len(chosen or curves):
            text = f"The first {len(shown)} of {len(chosen or curves):,}. Select rows of Curves to see others."
    return Content(
        Figure(title, [Plot(Axis("Age", "years"), Axis("Volume", project.unit("{volume}/{area}")), lines=lines)]),
        text=text,
    )
