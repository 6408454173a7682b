"""What a rule or a setting costs, in NPV and in harvest."""

import math
from itertools import pairwise

import numpy as np

from fdss.presentation import colours
from fdss.presentation.content import Content
from fdss.presentation.figure import Axis, Figure, Line, Plot, denoised
from fdss.presentation.table import Field, ResultTable, amounts, money
from fdss.project.project import Project
from fdss.results import formatting
from fdss.results.words import layout_change, listed
from fdss.studies.parameters import Constraint
from fdss.studies.sweep import TradeOff, TradeOffPoint

_NOISE = 1e-6
_STATUS_WORDS = {"optimal": "Proven best", "feasible": "Best found", "infeasible": "The rules conflict"}


def trade_off_content(study: TradeOff, project: Project) -> Content:
    constraint = study.constraint
    currency = project.settings.currency
    yearly = project.unit("{volume}/year")
    places = np.array([point.value for point in study.points]) * constraint.scale
    npvs = np.array([point.npv for point in study.points], dtype=float)
    volumes = np.array([point.yearly_volume for point in study.points], dtype=float)
    axis = Axis(constraint.label, constraint.unit, whole=constraint.is_whole)
    plots = []
    fields = [Field(constraint.label, places, "figure", constraint.unit, written=formatting.number)]
    if has_npv := np.isfinite(npvs).any():
        line = Line("", colours.CATEGORICAL[0], places, npvs, dots=True)
        plots.append(Plot(axis, Axis("NPV", currency, from_zero=False), lines=[line]))
        slopes = np.append(np.nan, denoised(np.diff(npvs), np.nanmax(np.abs(npvs))) / np.diff(places))
        fields += [money("NPV", currency, npvs), money(f"Change per {_one(constraint)}", currency, slopes)]
    line = Line("", colours.CATEGORICAL[2], places, volumes, dots=True)
    plots.append(Plot(axis, Axis("Mean harvest", yearly, from_zero=False), lines=[line]))
    fields.append(amounts("Mean harvest", yearly, volumes))
    fields.append(Field("Plan", [_STATUS_WORDS.get(point.status, "None found") for point in study.points]))
    if len({point.mills for point in study.points if point.npv is not None}) > 1:
        fields.append(Field("Against the row above, it", _mill_changes(study, project)))
    title = f"{'NPV and harvest' if has_npv else 'Harvest'} against {constraint.label}"
    sentences = [_mean_cost(study, project), *_gaps(study)]
    figure = Figure(title, plots)
    return Content(figure, [ResultTable(title, fields)], " ".join(filter(None, sentences)))


def _mill_changes(study: TradeOff, project: Project) -> list[str]:
    return [""] + [
        "" if None in (before.npv, after.npv) else layout_change(before.mills, after.mills, project)
        for before, after in pairwise(study.points)
    ]


def _one(constraint: Constraint) -> str:
    return "point" if constraint.unit == "%" else formatting.unit(constraint.unit.removesuffix("s")) or "unit"


def _value_text(constraint: Constraint, value: float) -> str:
    text = formatting.quantity(value * constraint.scale, constraint.unit)
    return text.replace(" %", "%")


def _mean_cost(study: TradeOff, project: Project) -> str:
    """Over the range in which there are plans, less its ends where the limit does not bind."""
    found = [point for point in study.points if point.yearly_volume is not None]
    if len(found) < 2:
        return ""
    constraint = study.constraint

    def ends(first: TradeOffPoint, last: TradeOffPoint) -> str:
        return f"From {_value_text(constraint, first.value)} to {_value_text(constraint, last.value)}"

    subject = "harvest" if found[0].npv is None else "NPV"
    steps = [step for step in pairwise(found) if not math.isclose(*map(_worth, step), rel_tol=_NOISE)]
    if not steps:
        return f"{ends(found[0], found[-1])}, the {subject} stays the same."
    first, last = steps[0][0], steps[-1][1]
    if len({_worth(after) > _worth(before) for before, after in steps}) > 1:  # A mean would hide the turn.
        low, high = (_value_text(constraint, pick(found, key=_worth).value) for pick in (min, max))
        return f"The {subject} goes both down and up: it is lowest at {low}, and highest at {high}."
    span = (last.value - first.value) * constraint.scale
    effects = []
    if first.npv is not None and last.npv is not None and (change := float(denoised(last.npv - first.npv, first.npv))):
        amount = formatting.money(abs(change) / span, project.settings.currency)
        effects.append(f"{'adds' if change > 0 else 'costs'} {amount} of NPV")
    before, after = first.yearly_volume or 0.0, last.yearly_volume or 0.0
    if change := float(denoised(after - before, before)):
        amount = formatting.quantity(abs(change) / span, project.settings.volume_unit)
        effects.append(f"{'adds' if change > 0 else 'costs'} {amount} of harvest a year")
    return f"{ends(first, last)}, each further {_one(constraint)} {listed(effects or ['changes nothing'])}, on average."


def _worth(point: TradeOffPoint) -> float:
    return (point.yearly_volume or 0.0) if point.npv is None else point.npv


def _gaps(study: TradeOff) -> list[str]:
    by_reason: dict[str, list[str]] = {}
    for point in study.points:
        if point.total_volume is None:
            reason = "No plan can keep the rules" if point.status == "infeasible" else "No plan was found"
            by_reason.setdefault(reason, []).append(_value_text(study.constraint, point.value))
    return [f"{reason} at {listed(values)}." for reason, values in by_reason.items()]
