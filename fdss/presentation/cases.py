"""Scenarios or simulated forests side by side: NPV, harvest, mills and maps."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fdss.presentation.content import Content, Exhibit, Gallery, Pick, everything, pick_per_year, pick_woods
from fdss.presentation.figure import Axis, Figure, Plot, grouped
from fdss.presentation.shown import approach_series, mill_fields, mill_unit, period_years
from fdss.presentation.table import Field, ResultTable, amounts, money
from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.scenarios import apply_scenario
from fdss.results import comparison, formatting
from fdss.results.plan import VOLUME_PREFIX, Plan
from fdss.results.words import APPROACH_TITLES, listed, proof_sentence

_BY_SITE = "By site"


@dataclass(frozen=True)
class Cases:
    """The plans of several scenarios, or of several simulated forests."""

    project: Project
    noun: str  # What one case is: "scenario" or "forest".
    plans: Sequence[Plan]

    @property
    def by_name(self) -> Mapping[str, Mapping[str, Plan]]:
        return comparison.plans_by_scenario(self.plans)

    @property
    def approaches(self) -> list[str]:
        """Those with a plan in some case; with mills where there are any."""
        solved = [each for each in APPROACH_TITLES if any(p.approach == each and p.found for p in self.plans)]
        return [each for each in solved if each != "forest"] or solved

    @property
    def has_npv(self) -> bool:
        return any(plan.npv is not None for plan in self.plans)

    def pick_approach(self, pick: Pick) -> str:
        titles = {APPROACH_TITLES[each]: each for each in reversed(self.approaches)}
        return titles[pick("Approach", list(titles))]

    def failures(self) -> str:
        failed: dict[str, list[str]] = {}
        for plan in self.plans:
            if not plan.found:
                reason = " ".join(plan.notes) if plan.status == "not_found" else ""
                failed.setdefault(reason or proof_sentence(plan), []).append(f"{plan.scenario} ({plan.approach})")
        return "\n".join(f"{listed(names)}: {sentence}" for sentence, names in failed.items())


def npv(cases: Cases, pick: Pick) -> Content:
    if not cases.has_npv:
        return Content(text="These plans are for the forest only, and have no NPV. See Harvest.")
    currency = cases.project.settings.currency
    rows = comparison.npv_table(plan for plan in cases.plans if plan.approach != "forest")
    names = Axis(names=list(rows["scenario"]))
    bars = grouped([approach_series(each, rows[each]) for each in cases.approaches])
    figure = Figure(f"NPV in each {cases.noun}", [Plot(names, Axis("NPV", currency), bars, sideways=names.crowded)])
    fields = [
        money("Separate NPV", currency, rows["separate"]),
        money("Integrated NPV", currency, rows["integrated"]),
        money("Gain from integrating", currency, rows["gain"]),
        Field("Gain", rows["gain_share"].to_numpy(float), "change"),
    ]
    if len(rows) > 1:
        fields.append(Field(f"Change from {names.names[0]}", rows["change_share"].to_numpy(float), "change"))
    filled = [field for field in fields if np.isfinite(field.cells).any()]
    table = ResultTable(f"Net present value by {cases.noun}", [Field(cases.noun.title(), names.names), *filled])
    return Content(figure, [table], cases.failures(), together=True)


def harvest(cases: Cases, pick: Pick) -> Content:
    unit = cases.project.settings.volume_unit
    by_name = cases.by_name
    wood_types = list(dict.fromkeys(wood for plan in cases.plans for wood in plan.harvest))
    rows_of_plots = pick_woods(wood_types, pick)
    per = "year" if pick_per_year(pick) else "period"
    plots = []
    fields = [Field(cases.noun.title(), list(by_name))]
    for name, woods in rows_of_plots.items():
        series = [
            approach_series(approach, [_mean_harvest(plans.get(approach), woods, per) for plans in by_name.values()])
            for approach in cases.approaches
        ]
        plots.append(Plot(Axis(names=list(by_name)), Axis(name, unit), grouped(series)))
        fields += [amounts(f"{name}, {each.name.lower()}", f"{unit}/{per}", each.values) for each in series]
    figure = Figure(f"Mean harvest per {per} in each {cases.noun}", plots)
    return Content(figure, [ResultTable(f"Mean harvest per {per}", fields), _harvest_table(cases)], cases.failures())


def _mean_harvest(plan: Plan | None, woods: list[str], per: str) -> float:
    if plan is None or not plan.found:
        return math.nan
    years = period_years(plan) if per == "year" else 1.0
    return sum(float(np.mean(plan.harvest.get(wood, [0.0]))) for wood in woods) / years


def _harvest_table(cases: Cases, with_proofs: bool = True) -> ResultTable:
    rows = comparison.plan_table(cases.plans)
    unit = cases.project.settings.volume_unit
    woods = [name for name in rows if name.startswith(VOLUME_PREFIX)]
    fields = [
        Field(cases.noun.title(), rows["scenario"]),
        Field("Approach", [APPROACH_TITLES[plan.approach] for plan in cases.plans]),
        *(amounts(name.removeprefix(VOLUME_PREFIX), unit, rows[name]) for name in woods),
    ]
    if with_proofs:
        fields.append(Field("How good", [proof_sentence(plan) for plan in cases.plans]))
    return ResultTable(f"Harvest by {cases.noun}", fields, "Over all periods.")


def mills(cases: Cases, pick: Pick) -> Content:
    approach = cases.pick_approach(pick)
    if comparison.capacity_table(cases.plans, approach).empty:
        return Content(text="None of these plans has a mill.")
    by_site = pick("Sites", [_BY_SITE, "All sites together"]) == _BY_SITE
    return Content(tables=[_capacity_table(cases, approach, by_site)], text=cases.failures())


def _capacity_table(cases: Cases, approach: str, by_site: bool = True) -> ResultTable:
    capacities = comparison.capacity_table(cases.plans, approach)
    if not by_site:
        capacities = capacities.groupby("mill_type").sum(min_count=1)
    mill_types = capacities.index.get_level_values("mill_type")
    mill_type, site = mill_fields(cases.project, mill_types, capacities.index.get_level_values(-1))
    fields = [
        *([mill_type, site] if by_site else [mill_type]),
        *(amounts(name, "", cells) for name, cells in capacities.items()),
        Field("Unit", [mill_unit(cases.project, name) for name in mill_types]),
    ]
    return ResultTable(f"Yearly capacity by {cases.noun}, {approach} plans", fields)


def in_full(cases: Cases, with_proofs: bool = True) -> Content:
    """The comparison as the exports and the command line give it."""
    npvs = npv(cases, everything)
    capacities = [_capacity_table(cases, approach) for approach in reversed(cases.approaches)]
    return Content(npvs.picture, [*npvs.tables, *capacities, _harvest_table(cases, with_proofs)])


def maps(cases: Cases, pick: Pick) -> Content:
    by_name = cases.by_name
    approach = cases.pick_approach(pick)
    every_case = f"Every {cases.noun}"
    only = pick("Maps of", [every_case, *(by_name if len(cases.approaches) > 1 else ())])
    if only == every_case:
        title = f"{APPROACH_TITLES[approach]} plan in each {cases.noun}"
        shown = {name: plans[approach] for name, plans in by_name.items() if approach in plans}
    else:
        title = f"Each approach in {only}"
        shown = {APPROACH_TITLES[each]: plan for each, plan in by_name[only].items()}
    return Content(Gallery(title, [_exhibit(cases.project, name, plan) for name, plan in shown.items()]))


def _exhibit(project: Project, title: str, plan: Plan) -> Exhibit:
    with suppress(InputError):  # A simulated forest is no scenario, and a scenario may have been spoilt since.
        project = apply_scenario(project, plan.scenario)
    if not plan.found:
        caption = "no plan"
    elif plan.npv is None:
        caption = formatting.quantity(plan.total_volume, project.settings.volume_unit)
    else:
        caption = formatting.money(plan.npv, project.settings.currency)
    return Exhibit(title, caption, project, plan.mills, plan if plan.found else None)
