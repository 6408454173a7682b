"""The programs that the solvers work on, put together from the families of constraints."""

import numpy as np

from fdss.model.cash import Cash
from fdss.model.harvest import (
    add_harvest,
    forest_values,
    harvest_costs,
    held_floor,
    highest_floor,
    surrogate_constraints,
)
from fdss.model.instance import Instance
from fdss.model.mill_options import Layout
from fdss.model.mills import MillChoice, given_capacity
from fdss.model.money_rules import MoneyRules
from fdss.model.network import Network
from fdss.model.program import Program

PeriodGroups = list[list[int]]


def all_pooled(instance: Instance) -> PeriodGroups:
    """One group for each stage, and so just one where mills are chosen once."""
    options = instance.mills.options
    return [np.flatnonzero(options.stage_of == stage).tolist() for stage in range(len(options.stage_starts))]


def volume_program(instance: Instance) -> Program:
    """Most volume under the forest's rules (thesis equations 22-26), or the highest sustained harvest."""
    program = Program(instance.estate.output_count, instance.volume)
    if instance.seeks_floor:
        highest_floor(program, instance)
        return program
    program.output_values[instance.estate.harvest] = 1.0
    add_harvest(program, instance)
    held_floor(program, instance)
    return program


def flow_program(
    instance: Instance,
    slots: np.ndarray,
    groups: PeriodGroups | None = None,
    multipliers: list[np.ndarray] | None = None,
) -> tuple[Program, Network]:
    """Highest NPV from harvest and flows through these slots, as yet without capacity.

    `groups` pool periods, and `multipliers` add up the forest's rules. Without either, the program is exact.
    """
    program = Program(instance.estate.output_count, instance.money)
    forest_values(program, instance)
    if instance.fixed_outputs is not None:
        program.constant -= instance.fixed_penalty
    elif multipliers is not None:
        surrogate_constraints(program, instance, multipliers)
    else:
        add_harvest(program, instance)
    each_period = [[period] for period in range(instance.estate.network_periods)]
    cash = Cash(program, instance.mills.prices, groups or each_period)
    harvest_costs(cash, instance)
    network = Network(program, instance, slots, cash)
    # A pooled program with the forest's own rules is for finding their multipliers, which must hold no other rule's.
    if groups is None or multipliers is not None or instance.fixed_outputs is not None:
        MoneyRules(program, instance, network)
    return program, network


def layout_program(instance: Instance, layout: Layout, groups: PeriodGroups | None = None) -> tuple[Program, Network]:
    """Highest NPV with these mills."""
    program, network = flow_program(instance, instance.mills.options.slot[list(layout)], groups)
    given_capacity(program, instance, network, layout)
    return program, network


def choice_program(
    instance: Instance, groups: PeriodGroups | None = None, multipliers: list[np.ndarray] | None = None
) -> tuple[Program, Network, MillChoice]:
    """Highest NPV over all layouts (thesis equations 1-21)."""
    program, network = flow_program(instance, np.arange(len(instance.mills.options.slot_type)), groups, multipliers)
    return program, network, MillChoice(program, instance, network)
