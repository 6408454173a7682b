"""What could go wrong with a plan, in words: from the plan itself, the other scenarios and the kept studies."""

from collections.abc import Iterable, Iterator, Sequence

from fdss.presentation.content import Statement
from fdss.presentation.shown import Shown, forest_years, horizon_sentence, period_years, total_harvest
from fdss.presentation.studies import StudySection, swept_value
from fdss.presentation.topics.parties import is_at_gate_prices, losses
from fdss.presentation.topics.treatments import free_treatments
from fdss.project.titles import Titles
from fdss.results.caveats import caveats
from fdss.results.formatting import counted, money, number, percent, quantity
from fdss.results.hedge import HEDGED, Hedge
from fdss.results.plan import Plan
from fdss.results.words import layout_change, listed
from fdss.studies.sweep import Sweep
from fdss.studies.tornado import Tornado

_IDLE_BELOW = 0.6  # Utilisation.
_TELLING_FALL = 0.1
_TELLING_GAIN = 0.001
_MOST_NAMED = 3
_NOISE = 1e-6


def plan_risks(shown: Shown) -> list[Statement]:
    plan = shown.plan
    sentences = {
        "Prices": [_price_margin(shown)],
        "Losses": [_losing_mills(shown)],
        "Idle mills": [_idle_mills(shown)],
        "Supply": [_falling_harvest(shown), _shortfalls(shown)],
        "Stock": [_falling_stock(shown)],
        "Horizon": [horizon_sentence(plan), free_treatments(shown)],
        # Once the tables have changed, the plan's own notes are all that is known.
        "Data": caveats(shown.project, plan.table("schedule"), plan.npv is not None)
        if plan.fingerprint == shown.project.fingerprint
        else plan.notes,
    }
    return [Statement(subject, text) for subject, texts in sentences.items() for text in texts if text]


def _price_margin(shown: Shown) -> str:
    npv = shown.plan.npv
    revenue = shown.plan.present_values.get("revenue", 0.0)
    if npv is not None and npv < -_NOISE:
        return f"The plan loses money at these prices: its net present value is {money(npv, shown.currency)}."
    if npv is None or not _NOISE < npv < revenue:
        return ""
    fall = percent(npv / revenue, 0 if npv > 0.01 * revenue else 2)
    return f"If the plan is followed unchanged, a fall of {fall} in all sales prices wipes out its value."


def _losing_mills(shown: Shown) -> str:
    sentences = losses(shown) if len(shown.plan.table("accounts")) and is_at_gate_prices(shown) else []
    if not sentences:
        return ""
    return f"{sentences[0]} That matters if the owners differ."


def _idle_mills(shown: Shown) -> str:
    mills = shown.plan.table("mills")
    idle = mills[(mills["capacity"] > 0) & (mills["utilisation"] < _IDLE_BELOW)]
    if len(idle) > _MOST_NAMED:
        return f"{counted(len(idle), 'mill')} run below {percent(_IDLE_BELOW, 0)} of their capacity, on average."
    titles = Titles(shown.project, "mill_types")
    runs = [f"{titles[row.mill_type]} at {row.site} runs at {percent(row.utilisation, 0)}" for row in idle.itertuples()]
    return f"{listed(runs)} of capacity, on average." if runs else ""


def _falling_harvest(shown: Shown) -> str:
    yearly = total_harvest(shown.plan) / period_years(shown.plan)
    lowest = int(yearly.round(3).argmin())
    if not yearly[0] - yearly[lowest] > max(_TELLING_FALL * yearly[0], _NOISE):
        return ""
    fall = percent(1 - yearly[lowest] / yearly[0], 0)
    if shown.calendar.start_year is None:
        when = f"year {number(lowest * period_years(shown.plan))}"
    else:
        when = str(shown.calendar.year(lowest + 1))
    return f"The annual cut falls by {fall} from its first level, to a low in {when}."


def _shortfalls(shown: Shown) -> str:
    missed = shown.plan.table("shortfalls").groupby("wood_type", sort=False, observed=True)["volume"].sum()
    parts = [f"{quantity(volume, shown.volume_unit)} of {wood}" for wood, volume in missed.items()]
    return f"The harvest misses its flow rules by {listed(parts)} in all." if parts else ""


def _falling_stock(shown: Shown) -> str:
    stock = shown.plan.table("growing_stock").groupby("year")["volume"].sum()
    today, last = stock.iloc[0], stock.iloc[-1]
    if not today - last > max(_TELLING_FALL * today, _NOISE):
        return ""
    ends = f"from {quantity(today, shown.volume_unit)} to {quantity(max(round(last, 6), 0), shown.volume_unit)}"
    years = number(forest_years(shown.plan))
    return f"The growing stock falls by {percent(1 - last / today, 0)} in {years} years, {ends}."


def scenario_risks(shown: Shown, plans: Iterable[Plan]) -> list[Statement]:
    """The scenarios that have no plan, and the worst of the others if it is worse than the one that is shown."""
    lead = shown.plan
    others = [plan for plan in plans if plan.approach == lead.approach and plan.scenario != lead.scenario]
    sentences = []
    if impossible := [plan.scenario for plan in others if plan.status == "infeasible"]:
        sentences.append(f"No plan can keep all the rules under {listed(impossible)}.")
    priced = [(plan.npv, plan.scenario) for plan in others if plan.npv is not None]
    if lead.npv is not None and priced and min(priced)[0] < lead.npv - _NOISE * abs(lead.npv):
        npv, scenario = min(priced)
        worth = money(npv, shown.currency)
        sentences.append(f"The worst of those solved is {scenario}: even a plan made for it is worth only {worth}.")
    return [Statement("Scenarios", " ".join(sentences))] if sentences else []


def study_risks(shown: Shown, sections: Sequence[StudySection]) -> list[Statement]:
    """Only studies that are up to date, and were made for this very case, speak of this plan."""
    statements: list[Statement] = []
    todays_npvs: list[float] = []
    for section in sections:
        question, result = section.study.question, section.study.result
        if section.content.out_of_date:
            continue
        if isinstance(result, Hedge):
            statements += _regret(shown, result)
        elif (question.fingerprint, question.approach) != (shown.plan.fingerprint, shown.plan.approach):
            continue
        elif isinstance(result, Tornado):
            statements += _largest_swing(shown, result)
        elif isinstance(result, Sweep):
            statements += _nearest_switch(shown, result)
            todays_npvs += [point.npv for point in result.points if point.factor == 1 and point.npv is not None]
    return [*_better_plan(shown, todays_npvs), *statements]


def _better_plan(shown: Shown, npvs: list[float]) -> Iterator[Statement]:
    npv = shown.plan.npv
    if npv is not None and npvs and max(npvs) - npv > _TELLING_GAIN * abs(npv):
        gain = money(max(npvs) - npv, shown.currency)
        yield Statement("Better plan", f"A sweep came upon a plan worth {gain} more at today's prices. Solve again.")


def _largest_swing(shown: Shown, tornado: Tornado) -> Iterator[Statement]:
    if tornado.base is None or sorted(tornado.base.layout) != sorted(shown.plan.layout):
        return
    base = tornado.base.npv
    moves = [
        (npv, bar.parameter.label, way)
        for bar in tornado.bars
        for npv, way in ((bar.low, "fall"), (bar.high, "rise"))
        if npv is not None
    ]
    if base is not None and moves and min(moves)[0] < base:
        npv, label, way = min(moves)
        cost = f"a {way} of {percent(tornado.swing, 0)} costs {money(base - npv, shown.currency)}"
        yield Statement("Sensitivity", f"{label} matters most of those tried: {cost}, even if the plan adapts.")


def _nearest_switch(shown: Shown, sweep: Sweep) -> Iterator[Statement]:
    """Only a switch away from this plan's mills, since a sweep may have found others at today's price."""
    mills = sorted(shown.plan.layout)
    away = [each for each in sweep.switches if sorted(each.before if each.factor >= 1 else each.after) == mills]
    if switch := min(away, key=lambda switch: abs(switch.factor - 1), default=None):
        is_above = switch.factor >= 1
        then = switch.after if is_above else switch.before
        limit = f"{'above' if is_above else 'below'} {swept_value(sweep.parameter, switch.factor)}"
        change = layout_change(mills, then, shown.project)
        yield Statement("Turning point", f"With {sweep.parameter.label} {limit}, the best plan {change}.")


def _regret(shown: Shown, hedge: Hedge) -> Iterator[Statement]:
    mills = sorted(shown.plan.layout)
    layout = next((name for name, each in hedge.layouts.items() if sorted(each) == mills), None)
    rows = hedge.regret[hedge.regret["layout"] == layout]
    if shown.plan.npv is None or rows.empty:
        return
    sentences = []
    if unknown := rows["scenario"][rows["npv"].isna()].tolist():
        sentences.append(f"No plan was found with these mills under {listed(unknown)}.")
    if rows["regret"].max() > _NOISE * abs(shown.plan.npv):
        worst = rows.loc[rows["regret"].idxmax()]
        lost = money(worst["regret"], shown.currency)
        sentences.append(f"If {worst['scenario']} comes true, these mills earn {lost} less than the best ones for it.")
    if sorted(hedge.layouts.get(HEDGED, mills)) != mills:
        change = layout_change(shown.plan.layout, hedge.mills, shown.project)
        sentences.append(f"The plan for all scenarios together {change}.")
    if sentences:
        yield Statement("Regret", " ".join(sentences))
