"""What each investment adds to a plan: as a chart and a table, and in a few sentences for the report's first page."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fdss.presentation import colours
from fdss.presentation.content import Content, Statement
from fdss.presentation.figure import Axis, Bars, Figure, Note, Plot, denoised
from fdss.presentation.table import Field, ResultTable, money
from fdss.project.project import Project
from fdss.project.titles import Titles
from fdss.results import formatting
from fdss.results.plan import Mill
from fdss.results.words import layout_change, listed
from fdss.studies.better_plan import beats
from fdss.studies.mill_cases import MillCase, MillCases

_ALL = "All new investment"
_MOST_TOLD = 4  # Mills, on the report's first page.
_METHOD = (
    "Each row sets the plan against the best that was found without that investment, with all else planned again, so "
    "the rows do not add up. Return is the internal rate of return of the difference in cash, with income spread "
    "through each period, and with any later values and salvage. Payback counts from the first outlay, and is not "
    "discounted."
)


def mill_cases_content(study: MillCases, project: Project) -> Content:
    currency = project.settings.currency
    cases = study.cases
    names = [_name(case, project) for case in cases]
    gains = denoised([np.nan if case.npv is None else study.npv - case.npv for case in cases], study.npv)
    fields = [
        Field("Investment", names),
        money("Adds to NPV", currency, gains),
        money("Proven at least", currency, [_least_gain(study, case) for case in cases]),
        money("Extra capital", currency, [case.extra_capital for case in cases]),
        Field("Return", np.array([case.rate_of_return for case in cases], dtype=float), "share"),
        Field(
            "Payback",
            np.array([case.payback_years for case in cases], dtype=float),
            "amount",
            "years",
            written=partial(formatting.number, decimals=1),
        ),
        Field("Without it", [_instead(study, case, project) for case in cases]),
    ]
    places = np.arange(len(cases))
    signs = {colours.GAIN: gains >= 0, colours.LOSS: gains < 0}
    bars = [Bars("", colour, places[shown], gains[shown], width=0.64) for colour, shown in signs.items() if shown.any()]
    notes = [
        Note(place, 0.0, "no plan without it")
        if np.isnan(gain)
        else Note(place, gain, formatting.money(gain, currency), before=gain < 0)
        for place, gain in enumerate(gains.tolist())
    ]
    title = f"What each investment adds to the NPV of {formatting.money(study.npv, currency)}"
    plot = Plot(Axis(names=names), Axis("NPV added", currency), bars, notes=notes, sideways=True)
    figure = Figure(title, [plot]) if bars else None
    text = "\n".join(_reservations(study, project))
    return Content(figure, [ResultTable("Each mill's case", fields, _METHOD)], text, together=figure is not None)


def case_statements(study: MillCases, project: Project) -> list[Statement]:
    """All new investment together, and then the mills."""
    together = [Statement("Worth", _verdict(study, case, project)) for case in study.cases if case.mill is None]
    mills = [case for case in study.cases if case.mill is not None]
    sentences = [_verdict(study, case, project) for case in mills[:_MOST_TOLD]]
    if len(mills) > _MOST_TOLD:
        sentences.append(f"The table of cases has the other {len(mills) - _MOST_TOLD}.")
    sentences += _reservations(study, project)
    return [*together, *([Statement("Each mill" if mills else "Worth", " ".join(sentences))] if sentences else [])]


def _name(case: MillCase, project: Project) -> str:
    if case.mill is None:
        return _ALL
    verb = {"expand": "Expanding ", "keep": "Keeping "}.get(case.action, "")
    return f"{verb}{Titles(project, 'mill_types')[case.mill.mill_type]} at {case.mill.site}"


def _least_gain(study: MillCases, case: MillCase) -> float | None:
    limit = case.npv if case.status == "optimal" else case.bound
    return None if limit is None else float(denoised([study.npv - limit], study.npv)[0])


def _stand_ins(study: MillCases, case: MillCase) -> list[Mill]:
    """The mills of the same type that the plan without this one has instead."""
    return [
        mill for mill in case.mills if case.mill and mill.mill_type == case.mill.mill_type and mill not in study.mills
    ]


def _instead(study: MillCases, case: MillCase, project: Project) -> str:
    if case.npv is None:
        return "No plan keeps the rules" if case.status == "infeasible" else "No plan was found; one may exist"
    if not case.mills:
        return "The plan has no mills"
    # That the mill itself is gone goes without saying, unless another of its type takes its place.
    others = [mill for mill in study.mills if mill != case.mill or _stand_ins(study, case)]
    if set(others) == set(case.mills):
        return "The other mills stay the same"
    return f"The plan {layout_change(others, case.mills, project)}"


def _verdict(study: MillCases, case: MillCase, project: Project) -> str:
    name = _name(case, project)
    if case.npv is None:
        without = (
            "new investment" if case.mill is None else name[0].lower() + name[1:] if case.action != "build" else name
        )
        if case.status == "infeasible":
            return f"Without {without}, no plan keeps the rules."
        return f"No plan was found without {without}, though one may exist."
    if not beats(study.npv, case.npv):
        return f"{name} adds nothing."
    gain = formatting.money(study.npv - case.npv, project.settings.currency)
    rival = " to the NPV of the best plan without any" if case.mill is None else ""
    if sites := [mill.site for mill in _stand_ins(study, case) if case.mill and mill.site != case.mill.site]:
        rival = f" over a plan with such a mill at {listed(sites)}"
    returns = []
    if case.rate_of_return is not None:
        returns.append(f"returns {formatting.percent(case.rate_of_return)} a year")
    if case.payback_years is None:
        years = formatting.number(project.settings.network_periods * project.settings.period_years)
        returns.append(f"does not pay back in {years} years")
    elif case.payback_years > 0:
        returns.append(f"pays back in {formatting.number(max(case.payback_years, 0.1), 1)} years")
    return f"{name} {listed([f'adds {gain}{rival}', *returns])}."


def _reservations(study: MillCases, project: Project) -> Iterator[str]:
    found = [case for case in study.cases if case.npv is not None]
    if better := [case.npv for case in found if case.npv is not None and beats(case.npv, study.npv)]:
        gain = formatting.money(max(better) - study.npv, project.settings.currency)
        yield f"One of the plans that were compared is worth {gain} more than this one, so this is not the best."
    unproven = sum(case.status != "optimal" for case in found)
    if unproven:
        which = "The plans" if unproven == len(found) else "Some of the plans"
        yield f"{which} that were compared are only the best found, so the true gains may be smaller."
