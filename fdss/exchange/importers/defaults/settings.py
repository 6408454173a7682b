"""The settings and rules that a new project starts with."""

import datetime
import math
import re
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from fdss.exchange.importers.defaults.forest_figures import harvestable_areas, normal_forest, volumes_per_area
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.project.new import new_project
from fdss.project.project import Project
from fdss.project.settings import Settings
from fdss.project.tabular.limits import MAX_PERIODS

_PERIOD_BY_ROTATION = ((15, 1.0), (60, 5.0), (math.inf, 10.0))
_ROTATIONS_PLANNED = 2.5
_MILL_YEARS = 30
_USUAL_ROTATION = 80.0
_LEAST_CUT = 2 / 3  # Of the highest sustained cut.

Value = TypeVar("Value")


def chosen_setting(project: Project, read: Callable[[Settings], Value]) -> Value | None:
    """None if the setting is still as in a new project."""
    value = read(project.settings)
    return None if value == read(new_project().settings) else value


def with_planning_settings(session: ImportSession, project: Project, name: str, sells_logs_only: bool) -> Project:
    """What the project already has is offered again; the rest is fitted to the age at which its stands may be cut."""
    in_use = np.isin(project.keys("curves"), list(set(project.cells("stands", "curve"))))
    ages = project.values("curves", "min_age")[in_use]
    rotation = float(np.median(ages[ages > 0])) if (ages > 0).any() else _USUAL_ROTATION
    reason = f"stands may be cut from about {rotation:.0f} years" if (ages > 0).any() else ""

    def offered(read: Callable[[Settings], float], guess: float) -> float:
        return chosen_setting(project, read) or guess

    title = session.text("name", chosen_setting(project, lambda settings: settings.name) or name)
    start_year = _start_year(session, project)
    period = next(years for limit, years in _PERIOD_BY_ROTATION if rotation <= limit)
    period = session.positive("period_years", offered(lambda settings: settings.period_years, period), reason, most=100)
    periods = offered(
        lambda settings: settings.forest_periods, min(max(round(_ROTATIONS_PLANNED * rotation / period), 10), 30)
    )
    periods = session.count("forest_periods", int(periods), reason, most=MAX_PERIODS)
    # A mill wears out, so later harvests are given a value instead. Without mills, money can count to the end.
    needs_no_mill = sells_logs_only or (project.has_money and not project.row_count("mill_types"))
    usual = periods if needs_no_mill else math.ceil(_MILL_YEARS / period)
    network = min(periods, offered(lambda settings: settings.network_periods, usual))
    network = session.count("network_periods", int(network), most=MAX_PERIODS)
    if network > periods:
        message = f"Mills and money cannot be planned for more periods than the harvest, {periods}."
        session.stop(message, remedy="network_periods forest_periods")
    project = project.with_settings(
        name=title,
        start_year=start_year,
        period_years=period,
        forest_periods=periods,
        network_periods=network,
        discount_rate=session.number("discount_rate", project.settings.discount_rate, most=1) or 0.0,
        ending_stock=session.number("ending_stock", *_guess_ending_stock(project, period * periods), most=10) or "",
    )
    if project.has_term("schedule_value"):  # A simulator's values fall on its dates, or are discounted already.
        project = project.with_settings(cash_timing="start")
    woods = project.row_count("wood_types")
    if woods:
        rule = session.text("flow_rule", project.values("wood_types", "flow_rule")[0])
        tolerance = 0.0 if rule == "none" else session.number("flow_tolerance", 0.0, most=1) or 0.0
        project = project.with_cells("wood_types", "flow_rule", slice(None), [rule] * woods)
        project = project.with_cells("wood_types", "flow_tolerance", slice(None), [tolerance] * woods)
    return project


def _start_year(session: ImportSession, project: Project) -> int | str:
    """The year for which ages were worked out from planting dates, or else this one. It may be left blank."""
    stated = re.search(r"\d{4}", "".join(session.columns("inventory_date")))
    guess = project.settings.start_year or (int(stated[0]) if stated else datetime.date.today().year)
    year = session.number("start_year", guess, most=9999)
    if year is not None and (year < 1000 or not year.is_integer()):
        session.stop(f"Start year: give a year such as {guess}, or leave it blank.", remedy="start_year")
    return "" if year is None else int(year)


def _guess_ending_stock(project: Project, horizon: float) -> tuple[float | None, str]:
    """The usual share, or less for an old forest that could keep it only by hardly growing, or not at all."""
    usual = project.settings.ending_stock
    if not usual or usual != new_project().settings.ending_stock:
        return usual, ""
    areas = harvestable_areas(project)
    today, uncut = (float(np.nansum(volumes_per_area(project, years) * areas)) for years in (0, horizon))
    stocks = {"": usual * today, "this forest loses volume even if it is not cut": usual * uncut}
    if today > 0 and _is_too_costly(project, usual * today):
        reason = "more would keep the stands far past their best growth; a forest with all ages carries this much"
        stocks[reason] = normal_forest(project).growing_stock
    reason = min(stocks, key=stocks.__getitem__)
    return math.floor(100 * stocks[reason] / today) / 100 if reason else usual, reason


def _is_too_costly(project: Project, growing_stock: float) -> bool:
    """Whether a normal forest carries this much only with rotations so long that it loses much of its cut."""
    least_cut = _LEAST_CUT * normal_forest(project).yearly_cut
    for stretch in np.arange(1, 4, 0.1).tolist():
        forest = normal_forest(project, stretch)
        if forest.growing_stock >= growing_stock or forest.yearly_cut < least_cut:
            return forest.yearly_cut < least_cut
    return True
