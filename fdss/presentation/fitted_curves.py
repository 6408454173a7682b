"""Curves that were fitted to a register, each over its stands, and those that were made from typed figures."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fdss.forest.fitting.stocking import ListedCurve
from fdss.forest.fitting.typed import listed_curve
from fdss.presentation import colours
from fdss.presentation.content import Content, Pick, everything
from fdss.presentation.figure import Axis, Figure, Line, Plot
from fdss.presentation.table import Field, ResultTable, amounts, numbers
from fdss.project.fitted import FEW_STANDS, REGISTER_AGE, REGISTER_VOLUME, Origin, noted_numbers, origins_in_use
from fdss.project.project import Project

TITLE = "Fitted curves"
_LARGEST = "Largest curves"
_MOST_ON_SCREEN, _MOST_PRINTED = 6, 12
_MOST_DOTS = 300
_SHOWN_ROTATIONS = 1.5
_FITTED, _DOTS, _TYPED = colours.CATEGORICAL[:3]
_NOTE = (
    "These curves come from no yield table. A fitted curve is extrapolated outside the ages of its stands. One with "
    f"fewer than {FEW_STANDS} stands is pooled: it takes much of its shape and level from the other groups."
)


def fitted_curves(project: Project, pick: Pick, room: int = _MOST_ON_SCREEN) -> Content:
    """The plots of those with the most area, as many as a screen has `room` for, and a table of all."""
    marks = origins_in_use(project)
    areas = pd.Series(project.values("stands", "area")).groupby(project.cells("stands", "curve")).sum()
    listed = {name: listed_curve(project, name) for name in sorted(marks, key=lambda name: -areas[name])}
    curves = {name: curve for name, curve in listed.items() if curve}
    if not curves:
        return Content(text="No stand grows on a fitted curve.")
    most = _MOST_PRINTED if pick is everything else room
    chosen = pick("Curve", [_LARGEST if len(curves) > most else "All curves", *curves])
    shown = [chosen] if chosen in curves else list(curves)[:most]
    plots = [curve_plot(project, name, curves[name], marks[name]) for name in shown]
    title = (
        "Curves fitted to the register" if all(marks[name].is_fitted for name in shown) else "Fitted and typed curves"
    )
    if len(curves) > len(shown) > 1:
        title += f": the {len(shown)} of {len(curves)} with the most area"
    figure = Figure(title, plots, columns=min(len(plots), 2 if len(plots) == 4 else 3))
    return Content(figure, [_table(project, curves, [marks[name] for name in curves], areas)])


def curve_plot(project: Project, name: str, curve: ListedCurve, origin: Origin) -> Plot:
    """With the register's figures for the stands that grow on it."""
    ages, volumes = (noted_numbers(project, "stands", column) for column in (REGISTER_AGE, REGISTER_VOLUME))
    rows = np.flatnonzero((project.cells("stands", "curve") == name) & np.isfinite(ages * volumes))
    rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_DOTS), dtype=int)]
    end = max(_SHOWN_ROTATIONS * curve.rotation, ages[rows].max(initial=0))

    def part(title: str, start: float, stop: float, dashed: bool) -> list[Line]:
        places = np.union1d(curve.ages[(curve.ages > start) & (curve.ages < stop)], [start, stop])
        return (
            [Line(title, _FITTED if origin.is_fitted else _TYPED, places, curve.at(places), dashed)]
            if stop > start
            else []
        )

    lines = [Line("Stands", _DOTS, ages[rows], volumes[rows], dots=True, joined=False)] if len(rows) else []
    if origin.is_fitted:
        first, last = np.nan_to_num([origin.youngest, origin.oldest]).tolist()
        lines += part("Fitted", first, last, False)
        lines += part("Extrapolated", 0, first, True) + part("Extrapolated", last, end, True)
    else:
        lines += part("From typed figures", 0, end, False)
    volume = Axis("Volume", project.unit("{volume}/{area}"))
    return Plot(Axis("Age", "years"), volume, lines=lines, title=name)


def _table(project: Project, curves: dict[str, ListedCurve], marks: Sequence[Origin], areas: pd.Series) -> ResultTable:
    rotations = np.array([curve.rotation for curve in curves.values()])
    volumes = np.array([curve.at(curve.rotation) for curve in curves.values()])
    per_area = project.unit("{volume}/{area}")
    spans = [f"{mark.youngest:g} to {mark.oldest:g}" if mark.stands > 0 else "" for mark in marks]
    few = "Pooled" if len(marks) > 1 else "Fitted"
    fields = [
        Field("Curve", list(curves)),
        Field("Made", [(few if m.stands < FEW_STANDS else "Fitted") if m.is_fitted else "Typed" for m in marks]),
        amounts("Area", project.settings.area_unit, areas[list(curves)].to_numpy()),
        numbers("Stands", [mark.stands for mark in marks]),
        Field("Their ages", spans, "worded"),
        numbers("Rotation", rotations, "years"),
        amounts("Volume then", per_area, volumes),
        amounts("Mean growth", f"{per_area}/year", (volumes / rotations).round(1)),
    ]
    return ResultTable("What the curves rest on", fields, _NOTE)
