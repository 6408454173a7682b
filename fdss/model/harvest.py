"""The forest's constraints (thesis equations 10-13 and 22-26, and the forest rules)."""

from typing import NamedTuple

import numpy as np

from fdss.model.cash import Cash
from fdss.model.instance import Instance
from fdss.model.program import Limit, Program, Source, own_unit

_FLOW_RULES = {"non_declining": "Non-declining harvest", "even": "Even harvest"}
_SUMMARY_MISS_PRICE = 10.0


def add_harvest(program: Program, instance: Instance) -> None:
    harvest = harvest_volumes(program, instance)
    flow_rules(program, instance, harvest)
    forest_rules(program, instance)


def harvest_volumes(program: Program, instance: Instance) -> np.ndarray:
    """H[w,t] = sum over stands and prescriptions of yield x area."""
    estate = instance.estate
    axes = estate.wood_types, range(1, estate.periods + 1)
    ruled = (instance.project.values("wood_types", "flow_rule") != "none")[:, None]
    scale = instance.wood_units[:, None]
    harvest = program.add_columns("harvest", axes, scale, where=ruled)
    rows = program.add_rows("harvest_volume", axes, scale, 0.0, 0.0, where=ruled)
    program.put_outputs(rows, estate.harvest)
    program.put(rows, harvest, -1.0)
    return harvest


def flow_rules(program: Program, instance: Instance, harvest: np.ndarray) -> None:
    """non_declining: H[t] >= (1 - tolerance) H[t-1]. even: (1 - tolerance) H[1] <= H[t] <= (1 + tolerance) H[1].

    With a flow_penalty, each row has a shortfall at that price.
    """
    project = instance.project
    later = range(2, instance.estate.periods + 1)
    penalty = project.settings.flow_penalty
    unit = project.settings.volume_unit
    for wood, row in enumerate(project.rows("wood_types")):
        rule = row["flow_rule"]
        tolerance = row["flow_tolerance"]
        axes = ([row["wood_type"]], later)
        if rule == "none":
            continue
        scale = instance.wood_units[wood]
        reference = harvest[wood, 0] if rule == "even" else harvest[wood, :-1]
        sides = [("least", 1.0, 0.0, np.inf, "falls {amount} too low")]
        sides += [("most", -1.0, -np.inf, 0.0, "rises {amount} too high")] if rule == "even" else []
        for side, sign, lower, upper, miss in sides:
            rows = program.add_rows(f"{side}_harvest", axes, scale, lower, upper)
            program.put(rows, harvest[wood, 1:])
            program.put(rows, reference, -(1 - sign * tolerance))
            if penalty is None:
                source = Source("wood_types", "flow_tolerance", wood, per_unit=None, is_share=True)
                program.limits.append(
                    Limit(_FLOW_RULES[rule], *axes, rows, sign, unit, f"the harvest {miss}", source=source)
                )
            else:
                program.put(rows, program.add_columns(f"{side}_harvest_shortfall", axes, scale, -penalty), sign)


def forest_rules(program: Program, instance: Instance) -> None:
    """minimum <= the group's harvest, growing stock, old area or young area <= maximum, in each period."""
    estate = instance.estate
    for position, (rule, outputs) in enumerate(zip(estate.rules, estate.measures, strict=True)):
        axes = rule.group_names, [period + 1 for period in rule.periods]
        common = instance.area if rule.measure.is_area else instance.volume
        usual = estate.typical_outputs[outputs].max(axis=1, initial=0.0, keepdims=True)
        unit = instance.project.unit(rule.measure.unit)
        what = rule.measure.noun
        whole = rule.group_totals(estate.stand_area) if rule.measure.is_share else None
        least = rule.minimum[:, None]
        most = rule.maximum[:, None]
        for side, sign, lower, upper, present, miss in (
            ("least", 1.0, least, np.inf, least > 0, "reaches {level}, and its minimum is {limit}"),
            ("most", -1.0, -np.inf, most, ~np.isnan(most), "is {level}, and its maximum is {limit}"),
        ):
            scale = own_unit(common, usual, lower if sign > 0 else upper)
            rows = program.add_rows(f"{side}_{rule.name}", axes, scale, lower, upper, where=present)
            program.put_outputs(rows, outputs)
            program.limits.append(
                Limit(
                    rule.name,
                    *axes,
                    rows,
                    sign,
                    unit,
                    f"the {what} {miss}",
                    is_one_per_place=False,
                    whole=whole,
                    source=_source(instance, position, sign, whole),
                )
            )


def _source(instance: Instance, position: int, sign: float, whole: np.ndarray | None) -> Source:
    """Of one side of the estate's rule at this position. The one after the table's rows is the ending stock."""
    project = instance.project
    if position == project.row_count("forest_rules"):
        today = instance.estate.rules[position].minimum[0] / project.setting("ending_stock")
        return Source("settings", "ending_stock", per_unit=today, is_share=True)
    per_unit = 1.0 if whole is None else whole[:, None]
    return Source("forest_rules", "minimum" if sign > 0 else "maximum", position, per_unit, whole is not None)


def highest_floor(program: Program, instance: Instance) -> None:
    """Maximise periods x F, where F <= sum over w of H[w,t] in each period. Only hard rules can hold F back."""
    if instance.project.settings.flow_penalty is None:
        flow_rules(program, instance, harvest_volumes(program, instance))
    forest_rules(program, instance)
    floor = program.add_columns("sustained", [], instance.volume, instance.estate.periods)
    program.put(_total_harvest_rows(program, instance, 0.0), floor, -1.0)


def held_floor(program: Program, instance: Instance) -> None:
    """sum over w of H[w,t] >= the given floor, in each period."""
    if instance.harvest_floor > 0:
        rows = _total_harvest_rows(program, instance, instance.harvest_floor)
        where = ["all wood"], range(1, instance.estate.periods + 1)
        unit = instance.project.settings.volume_unit
        program.limits.append(Limit("Sustained harvest", *where, rows[None], 1.0, unit, "it falls {amount} short"))


def _total_harvest_rows(program: Program, instance: Instance, least: float) -> np.ndarray:
    estate = instance.estate
    rows = program.add_rows("total_harvest", [range(1, estate.periods + 1)], instance.volume, least, np.inf)
    program.put_outputs(rows, estate.harvest)
    return rows


def harvest_costs(cash: Cash, instance: Instance) -> None:
    """Harvest cost on wood volume, the stands' own costs, and stumpage on log volume."""
    estate = instance.estate
    prices = instance.mills.prices
    cash.book_outputs("harvest", estate.harvest[:, : prices.periods], prices.harvest)
    cash.book_outputs("harvest", estate.cost, 1.0)
    cash.book_outputs("stumpage", estate.logs, prices.stumpage)


def forest_values(program: Program, instance: Instance) -> None:
    """The schedules' values, later harvests less their treatments, the ending stock, and carbon gained or retained."""
    estate = instance.estate
    project = instance.project
    prices = instance.mills.prices
    discount = prices.discount_in(np.arange(estate.periods))
    program.output_values[estate.schedule_value] = discount[: estate.schedule_value.size]
    later = slice(prices.periods, None)
    if estate.later_cost.size:
        program.output_values[estate.harvest[:, later]] += prices.later[:, None] * discount[later]
        program.output_values[estate.later_cost] = -discount[later]
    if estate.ending.size:
        program.output_values[estate.ending] = prices.ending * prices.discount_at(estate.periods)
    if estate.carbon.size:
        retained = project.values("wood_types", "carbon") * project.values("wood_types", "carbon_retained")
        program.output_values[estate.harvest] += prices.carbon * retained[:, None] * discount
        program.output_values[estate.carbon] = prices.carbon


class _Family(NamedTuple):
    """The rows of one flow rule or forest rule, which are summed together."""

    outputs: np.ndarray
    least: np.ndarray | float
    most: np.ndarray | float
    is_priced: bool  # It may be missed at the flow penalty.


def surrogate_constraints(program: Program, instance: Instance, multipliers: list[np.ndarray]) -> None:
    """In place of the flow and forest rules, weighted sums of their rows: a surrogate relaxation.

    Each set of multipliers holds what the rules added to the prices of the forest's outputs in some exact solution.
    Every plan that keeps the rules keeps these sums, and a plan that pays a flow penalty pays at least what it misses
    them by.
    """
    estate = instance.estate
    money = instance.money
    is_priced = instance.project.settings.flow_penalty is not None
    families = [_Family(outputs, 0.0, 0.0, is_priced) for outputs in estate.harvest]
    for rule, outputs in zip(estate.rules, estate.measures, strict=True):
        families.append(_Family(outputs, np.nan_to_num(rule.minimum)[:, None], rule.maximum[:, None], is_priced=False))
    for family in families:
        miss = program.add_columns("summary_miss", [], money, -1.0 if family.is_priced else -_SUMMARY_MISS_PRICE)
        for rule_prices in multipliers:
            weights = rule_prices[family.outputs]
            weights = np.where((weights < 0) & np.isnan(family.most), 0.0, weights)
            if np.abs(weights).max(initial=0.0) * instance.volume > 1e-6 * money:
                floor = np.where(weights > 0, weights * family.least, weights * np.nan_to_num(family.most)).sum()
                row = program.add_rows("summary", [], money, floor, np.inf)
                program.put_outputs(row, family.outputs, weights)
                program.put(row, miss)
