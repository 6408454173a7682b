"""Figures as Excel's own charts."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fdss.exchange.exporters.sheet_writer import Book, Placed, Sheet
from fdss.presentation.colours import NEUTRAL
from fdss.presentation.figure import Bars, Figure, Line, Note, Plot
from fdss.presentation.table import Field, ResultTable, amounts, numbers
from fdss.results.formatting import unit

_INK = "#202124"
_PLAIN = {"bold": False}


class _Pending(NamedTuple):
    chart: Any
    plot: Plot
    title: str  # Of its numbers.


class SheetCharts:
    """A workbook's charts. Excel draws from cells, so the numbers of all of them go on one last sheet."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self._pending: list[_Pending] = []

    def place(self, sheet: Sheet, *figures: Figure, width: int = 560, height: int = 320) -> None:
        """One chart per plot, under what is written so far."""
        charts = []
        for figure in figures:
            for plot in figure.plots:
                title = figure.title_of(plot)
                charts.append(self._empty_chart(plot, title))
                self._pending.append(_Pending(charts[-1], plot, f"{sheet.cells.name}: {title}"))
        sheet.charts(charts, width, height)

    def write_numbers(self) -> None:
        sheet = self._book.sheet("Chart data", "Chart data", "The numbers that the charts draw.")
        for chart, plot, title in self._pending:
            for part in _parts(plot):
                self._add_series(chart, part, sheet.table(_table_of(part, title)))
            if rings := [note for note in plot.notes if note.ringed]:
                _add_rings(chart, rings, sheet.table(_table_of_rings(plot, rings, title)))

    def _empty_chart(self, plot: Plot, title: str) -> Any:
        if plot.lines and not plot.bars:
            kind = {"type": "scatter", "subtype": "straight"}
        else:
            kind = {"type": "bar" if plot.sideways else "column"}
            if not any(bars.shift for bars in plot.bars):
                kind["subtype"] = "stacked"
        chart = self._book.file.add_chart(kind)
        # The leading space keeps the library from reading a title as a cell reference.
        chart.set_title({"name": f" {title}", "name_font": {"size": 12}})
        chart.set_legend(_legend(plot))
        chart.set_chartarea({"border": {"color": "#d9dde0"}})
        places = {"name_font": _PLAIN, "label_position": "low", "reverse": plot.sideways}
        if plot.places.label:
            places["name"] = f" {plot.places.label}"
        if plot.sideways:
            chart.set_y_axis(places)
            chart.set_x_axis(_value_axis(plot) | {"label_position": "high"})
        else:
            chart.set_x_axis(places)
            chart.set_y_axis(_value_axis(plot))
        return chart

    def _add_series(self, chart: Any, plot: Plot, placed: Placed) -> None:
        def cells(column: int) -> dict[str, Any]:
            return {"name": placed.heading(column), "categories": placed.column(0), "values": placed.column(column)}

        for column, bars in enumerate(plot.bars, 1):
            chart.add_series(cells(column) | {"fill": {"color": bars.colour}, "gap": 50})
        if plot.bars and plot.lines:
            over = self._book.file.add_chart({"type": "line"})
            chart.combine(over)
            chart = over
        for column, line in enumerate(plot.lines, 1 + len(plot.bars)):
            look = {"color": line.colour or _INK, "width": 1.75, "dash_type": "dash" if line.dashed else "solid"}
            dots = {"marker": _dot(look["color"])} if line.dots else {}
            chart.add_series(cells(column) | {"line": look if line.joined else {"none": True}} | dots)
        if not (plot.bars or plot.lines):  # The library refuses a chart without a series.
            chart.add_series(cells(1))


def _parts(plot: Plot) -> list[Plot]:
    """Lines with different places each get their own cells, since a blank cell would break them."""
    if plot.bars or all(np.array_equal(line.places, plot.lines[0].places) for line in plot.lines):
        return [plot]
    return [replace(plot, lines=[line]) for line in plot.lines]


def _legend(plot: Plot) -> dict[str, Any]:
    """Excel would make up a name for a series that has none."""
    series: list[Bars | Line] = [*plot.bars, *plot.lines]
    if not any(each.name for each in series):
        return {"none": True}
    return {"position": "bottom", "delete_series": [at for at, each in enumerate(series) if not each.name]}


def _dot(colour: object) -> dict[str, Any]:
    return {"type": "circle", "size": 5, "fill": {"color": colour}, "border": {"color": colour}}


def _table_of_rings(plot: Plot, rings: list[Note], title: str) -> ResultTable:
    places = numbers(plot.places.label, [ring.place for ring in rings])
    return ResultTable(title, [places, amounts("Rings", "", [ring.value for ring in rings])], plot.values.label)


def _add_rings(chart: Any, rings: list[Note], placed: Placed) -> None:
    chart.add_series(
        {
            "name": placed.heading(1),
            "categories": placed.column(0),
            "values": placed.column(1),
            "line": {"none": True},
            "marker": _dot(_INK) | {"size": 9},
            "data_labels": {"value": True, "position": "above", "custom": [{"value": ring.text} for ring in rings]},
        }
    )


def _table_of(plot: Plot, title: str) -> ResultTable:
    """A row per place, and a column per series: first the bars, then the lines."""
    series: list[Bars | Line] = [*plot.bars, *plot.lines]
    if len(series) == 1 and plot.lines and not (dots := plot.lines[0]).joined:  # Several may share a place.
        return ResultTable(title, [numbers(plot.places.label, dots.places), amounts(dots.name, "", dots.values)])
    if plot.places.names:
        places = np.arange(len(plot.places.names))
        fields = [Field(plot.places.label, plot.places.names)]
    else:
        places = np.unique(np.concatenate([each.places for each in series] or [np.zeros(1)]))
        fields = [numbers(plot.places.label, places)]
        if years := plot.places.years:
            fields = [Field(plot.places.label, [years.year(place) for place in places.tolist()], "year")]
    for each in series:
        values = np.full(len(places), np.nan)
        values[np.searchsorted(places, each.places.round() if plot.places.names else each.places)] = each.values
        fields.append(amounts(each.name or plot.values.title, "", values))
    return ResultTable(title, fields, plot.values.label)


def _value_axis(plot: Plot) -> dict[str, Any]:
    low, high = plot.value_span
    largest = max(abs(low), abs(high))
    millions = largest >= 2e7 and high - low >= 1e7  # Whole millions must tell the ticks apart.
    return {
        "name": f" {'million ' * bool(millions)}{unit(plot.values.unit)}",
        "name_font": _PLAIN,
        "num_format": "#,##0,," if millions else "#,##0" if high - low >= 20 else "General",
        "major_gridlines": {"visible": True, "line": {"color": "#e6e8ea"}},
        "line": {"color": NEUTRAL},
        "min": 0 if low == 0 else None,  # Columns that start above zero exaggerate differences.
    }
