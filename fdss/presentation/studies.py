"""The results of a sweep, a tornado and a hedge, and every kept study as the exports give it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from fdss.presentation import colours
from fdss.presentation.content import Content, Exhibit, Gallery, Pick
from fdss.presentation.figure import Axis, Bars, Figure, Line, Note, Plot, denoised
from fdss.presentation.mill_cases import mill_cases_content
from fdss.presentation.table import Field, ResultTable, money
from fdss.presentation.trade_offs import trade_off_content
from fdss.project.project import Project
from fdss.results import formatting
from fdss.results.hedge import HEDGED, Hedge
from fdss.results.words import APPROACH_TITLES, layout_change, layout_text, listed
from fdss.studies.mill_cases import MillCases
from fdss.studies.parameters import Parameter
from fdss.studies.storage import KeptStudy, StudyResult
from fdss.studies.sweep import Sweep, TradeOff
from fdss.studies.tornado import Tornado

SAME_MILLS = "Same mills"
NEW_MILLS = "Mills re-chosen"
REGRETS = "Regret table"
NPVS = "NPV table"
MAPS = "Maps of the layouts"
_TITLES = {
    MillCases: "Mill cases",
    Tornado: "Tornado",
    Sweep: "Sweep",
    TradeOff: "Trade-off",
    Hedge: "Uncertain prices",
}


@dataclass(frozen=True)
class StudySection:
    """A kept study, as a sheet of the workbook and a part of the report."""

    study: KeptStudy
    title: str
    content: Content

    @property
    def subtitle(self) -> str:
        made_for = f"Made for {case_in_words(self.study)}."
        return made_for if self.study.result.complete else f"{made_for} It was stopped before the end."


def study_sections(studies: Iterable[KeptStudy], project: Project) -> list[StudySection]:
    """From the widest question to the narrowest, each marked if `project` has changed since."""
    in_order = sorted(studies, key=lambda study: list(_TITLES).index(type(study.result)))
    return [
        StudySection(
            study,
            ", ".join(filter(None, (_TITLES[type(study.result)], subject_label(study)))),
            replace(in_full(study.result, project), out_of_date=not study.is_current(project)),
        )
        for study in in_order
    ]


def subject_label(study: KeptStudy) -> str:
    return study.result.subject.label if study.result.subject else ""


def scenarios_in_words(hedge: Hedge) -> str:
    chances = hedge.probabilities.items()
    return "the scenarios " + listed([f"{name} ({formatting.percent(share, 0)})" for name, share in chances])


def case_in_words(study: KeptStudy) -> str:
    if isinstance(study.result, Hedge):
        return scenarios_in_words(study.result)
    question = study.question
    what_if = ", with a what-if on top" * bool(question.changes)
    return f"the {APPROACH_TITLES[question.approach].lower()} plan of scenario {question.scenario}{what_if}"


def in_full(result: StudyResult, project: Project) -> Content:
    """A study with all its tables, as the exports and the command line give it."""
    if isinstance(result, Hedge):
        regrets = hedge_content(result, project, lambda name, choices: REGRETS)
        npvs = hedge_content(result, project, lambda name, choices: NPVS)
        return replace(regrets, tables=[*regrets.tables, *npvs.tables])
    if isinstance(result, MillCases):
        return mill_cases_content(result, project)
    if isinstance(result, Sweep):
        return sweep_content(result, project)
    return tornado_content(result, project) if isinstance(result, Tornado) else trade_off_content(result, project)


def sweep_content(sweep: Sweep, project: Project) -> Content:
    currency = project.settings.currency
    has_mills = bool(project.row_count("mill_types"))
    label = sweep.parameter.label
    size, unit = _todays_value(sweep.parameter)
    places = np.array([point.factor * size for point in sweep.points])
    kept = np.array([point.same_mills_npv for point in sweep.points], dtype=float)
    best = [(point.factor, point.npv) for point in sweep.points] + [(each.factor, each.npv) for each in sweep.switches]
    factors, npvs = np.array(sorted(best, key=lambda pair: pair[0]), dtype=float).T
    lines = [
        Line("Mills of the present plan", colours.NEUTRAL, places, kept, dashed=True),
        Line("Best mills at each value", colours.CATEGORICAL[0], factors * size, npvs, dots=True),
    ]
    rings = []
    told = []
    for number, switch in enumerate(sweep.switches, 1):
        rings.append(Note(switch.factor * size, switch.npv, str(number), ringed=True))
        value = swept_value(sweep.parameter, switch.factor)
        told.append(f"{number}. From {value} up, the plan {layout_change(switch.before, switch.after, project)}.")
    if missing := [swept_value(sweep.parameter, point.factor) for point in sweep.points if point.npv is None]:
        told.append(f"No plan was found at {listed(missing)}.")
    elif sweep.complete and has_mills and not told:
        told.append("The same mills stay best over the whole range.")
    fields = [
        Field(label, places, "figure", unit, written=formatting.number),
        money("NPV", currency, [point.npv for point in sweep.points]),
        money("With the present mills", currency, kept),
        Field("Best mills", [layout_text(point.mills, project) for point in sweep.points]),
    ]
    if not has_mills:
        lines = [replace(lines[-1], name="")]
        fields = fields[:2]
    plot = Plot(Axis(label, unit), Axis("NPV", currency, from_zero=False), lines=lines, notes=rings)
    title = f"NPV against {label}"
    figure = Figure(title + "; the mills change at the rings" * bool(rings), [plot])
    return Content(figure, [ResultTable(title, fields)], "\n".join(told))


def swept_value(parameter: Parameter, factor: float) -> str:
    size, unit = _todays_value(parameter)
    return formatting.quantity(factor * size, unit).replace(" %", "%")


def _todays_value(parameter: Parameter) -> tuple[float, str]:
    """With its unit."""
    if not parameter.base:
        return 100.0, "% of today's"
    if parameter.kind == "rate":
        return 100 * parameter.base, "% a year"
    return parameter.base, parameter.unit


def tornado_content(tornado: Tornado, project: Project) -> Content:
    currency = project.settings.currency
    base = (tornado.base and tornado.base.npv) or 0.0
    names = [bar.parameter.label for bar in tornado.bars]
    swing = formatting.percent(tornado.swing, 0)
    signed = partial(formatting.money, currency=currency, signed=True)
    signed_alone = partial(formatting.money, currency="", signed=True)
    lows = np.array([bar.low for bar in tornado.bars], dtype=float)
    highs = np.array([bar.high for bar in tornado.bars], dtype=float)
    # Where both ends lie on the same side of the present NPV, each gets half the row.
    shared = denoised(lows - base, base) * denoised(highs - base, base) > 0
    fields = [Field("Price or cost", names)]
    bars = []
    notes = []
    for side, npvs in ((-1, lows), (1, highs)):
        title = f"{swing} {'lower' if side < 0 else 'higher'}"
        colour = colours.CATEGORICAL[1 if side < 0 else 0]
        changes = denoised(npvs - base, base)
        places = np.arange(len(names)) + 0.18 * side * shared
        bars.append(Bars(title, colour, places, changes, width=np.where(shared, 0.36, 0.64)))
        fields += [
            money(f"NPV if {title}", currency, npvs),
            Field("Change", changes, "money", currency, written=signed_alone),
        ]
        notes += [
            Note(place, change, signed(change), before=change < 0)
            for place, change in zip(places.tolist(), changes.tolist(), strict=True)
            if np.isfinite(change) and change
        ]
    unmoved = np.all([each.values == 0 for each in bars], axis=0)
    notes += [Note(place, 0.0, "no change") for place in np.flatnonzero(unmoved).tolist()]
    plot = Plot(Axis(names=names), Axis("Change in NPV", currency), bars, notes=notes, sideways=True)
    mills = NEW_MILLS if tornado.rechoose_mills else SAME_MILLS
    title = f"What moves the NPV of {formatting.money(base, currency)}"
    if project.row_count("mill_types"):
        title += f" ({mills.lower()})"
    missing = "Where a figure is missing, no plan was found." * bool(np.isnan(lows + highs).any())
    return Content(Figure(title, [plot]), [ResultTable(title, fields)], missing)


def hedge_content(hedge: Hedge, project: Project, pick: Pick) -> Content:
    if hedge.value is None:
        if hedge.status == "infeasible":
            return Content(text="No one layout can keep the rules in every scenario.")
        return Content(text="No layout was found before the time ran out or the search was stopped.")
    currency = project.settings.currency
    aim = "Expected" if hedge.objective == "expected" else "Worst-case"
    proof = "proven best" if hedge.status == "optimal" else "the best found"
    text = f"{aim} NPV {formatting.money(hedge.value, currency)}, {proof}, with: {layout_text(hedge.mills, project)}."
    shown = pick("Show", [REGRETS, NPVS, MAPS])

    layouts = sorted(hedge.layouts, key=lambda name: name != HEDGED)
    scenarios = list(pd.unique(hedge.regret["scenario"]))
    table = hedge.regret.pivot(index="layout", columns="scenario", values="regret" if shown == REGRETS else "npv")
    table = table.reindex(layouts)[scenarios]
    if shown == REGRETS:
        table[:] = denoised(table, hedge.value)
    weights = np.array([hedge.probabilities.get(name, 0.0) for name in scenarios])
    cells = table.to_numpy(float)[:, weights > 0]
    expected = cells @ weights[weights > 0] / weights.sum()
    worst = cells.max(axis=1) if shown == REGRETS else cells.min(axis=1)

    if shown == MAPS:
        exhibits = []
        for layout, value in zip(layouts, expected if hedge.objective == "expected" else worst, strict=True):
            title = "Best for all" if layout == HEDGED else f"Best for {layout}"
            exhibits.append(Exhibit(title, formatting.money(value, currency), project, hedge.layouts[layout]))
        return Content(Gallery(f"Each layout with its {aim.lower()} NPV", exhibits), text=text)
    if np.isnan(cells).any():
        text += " A dash: no plan was found for that layout in that scenario, for its rules or for lack of time."
    fields = [
        Field("Layout best for", [name.capitalize() if name == HEDGED else name for name in layouts]),
        money("Expected", "", expected),
        money("Worst", "", worst),
        *(money(name, "", table[name]) for name in scenarios),
    ]
    title = "NPV lost against each scenario's best" if shown == REGRETS else "NPV in each scenario"
    return Content(tables=[ResultTable(f"{title} ({currency})", fields)], text=text)
