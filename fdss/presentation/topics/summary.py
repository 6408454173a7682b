"""The plans at a glance, or why there is none."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import pandas as pd

from fdss.presentation.content import Content
from fdss.presentation.figure import Axis, Figure, Plot, denoised, grouped
from fdss.presentation.periods import Calendar
from fdss.presentation.shown import (
    Shown,
    approach_series,
    horizon_sentence,
    sustained_cut,
    sustained_sentence,
    total_harvest,
    yearly_harvest,
)
from fdss.presentation.table import Field, ResultTable, amounts
from fdss.presentation.topics.treatments import gains_sentence
from fdss.presentation.topics.why import rule_fields
from fdss.presentation.treatments import cuts_only
from fdss.project.project import Project
from fdss.results import formatting
from fdss.results.comparison import relative_change
from fdss.results.plan import Plan
from fdss.results.words import APPROACH_TITLES, layout_change, proof_sentence


class _KeyFigure(NamedTuple):
    title: str
    values: list[float]  # One per plan.
    text: Callable[[float], str]

    def difference(self) -> str:
        before, after = self.values
        difference = float(denoised(after - before, before))
        return "+" * (difference > 0) + self.text(difference)


def summary(shown: Shown, failed: list[Plan]) -> Content:
    harvests = grouped([approach_series(plan.approach, total_harvest(plan)) for plan in shown.plans], first_place=1)
    figure = Figure(
        "Harvest per period", [Plot(shown.calendar.period_axis, Axis("Harvest", shown.volume_unit), harvests)]
    )
    sentences = [f"{APPROACH_TITLES[plan.approach]}: {proof_sentence(plan)}" for plan in [*shown.plans, *failed]]
    if len(shown.plans) == 2 and shown.project.row_count("mill_types"):
        before, after = shown.plans
        change = layout_change(before.layout, after.layout, shown.project)
        sentences.append(f"Against the {before.approach} plan, the {after.approach} one {change}.")
    elif len(shown.priced) == 2:
        aim = "has the highest sustained harvest" if shown.plans[0].is_sustained else "cuts the most volume"
        sentences.append(f"The separate plan {aim}, and the integrated one earns the most money.")
    sentences += filter(None, [sustained_sentence(shown.project, plan) for plan in shown.plans])
    sentences += filter(None, [gains_sentence(shown), horizon_sentence(shown.plan)])
    notes = dict.fromkeys(note for plan in [shown.plan, *shown.plans, *failed] for note in plan.notes)
    return Content(figure, [_side_by_side(shown)], "\n".join([*sentences, *notes]), together=True)


def _key_figures(shown: Shown) -> list[_KeyFigure]:
    plans = shown.plans
    money = partial(formatting.money, currency=shown.currency)
    volume = partial(formatting.quantity, unit_name=shown.volume_unit)
    area = partial(formatting.quantity, unit_name=shown.area_unit)
    rows = []
    if shown.priced:
        rows.append(_KeyFigure("Net present value (NPV)", [math.nan if p.npv is None else p.npv for p in plans], money))
    if shown.priced and shown.project.row_count("mill_types"):
        rows += [
            _KeyFigure("Capital spent", [plan.table("mills")["capital_cost"].sum() for plan in plans], money),
            _KeyFigure("Mills", [len(plan.mills) for plan in plans], formatting.number),
        ]
    for wood in shown.plan.harvest:
        rows.append(_KeyFigure(f"Harvest of {wood}", [sum(plan.harvest.get(wood, [])) for plan in plans], volume))
    rows.append(_KeyFigure("Mean harvest a year", [yearly_harvest(plan) for plan in plans], volume))
    if any(plan.is_sustained for plan in plans):
        rows.append(_KeyFigure("Sustained cut a year", [sustained_cut(plan) for plan in plans], volume))
    areas = [cuts_only(plan.table("schedule"))["area"].sum() for plan in plans]
    rows.append(_KeyFigure("Area cut, all periods", areas, area))
    return rows


def _side_by_side(shown: Shown) -> ResultTable:
    rows = _key_figures(shown)
    fields = [Field("", [row.title for row in rows])]
    for position, plan in enumerate(shown.plans):
        fields.append(Field(APPROACH_TITLES[plan.approach], [row.text(row.values[position]) for row in rows], "worded"))
    if len(shown.plans) == 2:
        fields.append(Field("Difference", [row.difference() for row in rows], "worded"))
        fields.append(Field("In percent", [relative_change(*row.values) for row in rows], "change"))
    return ResultTable("Key figures", fields, compares=True)


def no_plan(plans: list[Plan], project: Project) -> Content:
    """The rules that cannot hold together, and how far each would have to give."""
    plan = plans[0]
    conflicts = pd.concat([each.table("conflicts") for each in plans]).drop_duplicates(["rule", "where", "period"])
    told = [proof_sentence(plan), *(note for each in plans for note in each.notes), *conflicts["message"]]
    if plan.status == "time_limit":
        told.append("Allow more time under Options, and solve again.")
    sentences = list(dict.fromkeys(told))
    if conflicts.empty:
        return Content(text="\n\n".join(sentences))
    amount = amounts("Must give by", "", pd.to_numeric(conflicts["amount"], errors="coerce"))
    fields = [
        *rule_fields(conflicts, project, Calendar.of(project)),
        replace(amount, written=formatting.number),  # Each row has its own unit, and so its own size.
        Field("Unit", conflicts["unit"].map(formatting.unit)),
    ]
    table = ResultTable("Rules that cannot all hold", fields)
    return Content(tables=[table], text="\n".join(sentences), explains=True)
