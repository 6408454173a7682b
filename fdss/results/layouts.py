"""A plan's mills through time."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from fdss.forest.yields import positions
from fdss.model.mill_options import Sized
from fdss.model.prices import Prices
from fdss.project.project import Project
from fdss.results.plan import NEW_MILL_ACTIONS, PLAN_TABLES, Mill, Mills, MillStep, Plan


def as_mills(entries: Iterable[Sized]) -> Mills:
    """From plain triples, and quadruples that end with a period."""
    return tuple(MillStep(*entry) if len(entry) == 4 else Mill(*entry) for entry in entries)


def at_their_largest(layout: Iterable[Mill | MillStep]) -> tuple[Mill, ...]:
    largest: dict[tuple[str, str], float] = {}
    for mill in layout:
        largest[mill[:2]] = max(largest.get(mill[:2], 0.0), mill.capacity)
    return tuple(Mill(*place, capacity) for place, capacity in largest.items())


def capacities_by_period(layout: Iterable[Mill | MillStep], periods: int) -> pd.DataFrame:
    """A row for each mill type and site, and a column for each period from 1."""
    capacities: dict[tuple[str, str], np.ndarray] = {}
    for mill in sorted(layout, key=lambda mill: mill[3:]):
        first = mill.period if isinstance(mill, MillStep) else 1
        capacities.setdefault(mill[:2], np.zeros(periods))[first - 1 :] = mill.capacity
    places = pd.MultiIndex.from_tuples(list(capacities), names=["mill_type", "site"])
    return pd.DataFrame(list(capacities.values()), places, range(1, periods + 1))


def mill_steps(plan: Plan) -> pd.DataFrame:
    """The table `mill_steps`. A plan without stages has none, since it takes every step in period 1."""
    if "mill_steps" in plan.tables:
        return plan.tables["mill_steps"]
    return plan.table("mills").assign(period=1, year=0.0)[list(PLAN_TABLES["mill_steps"])]


def salvage_of_steps(steps: pd.DataFrame, project: Project, prices: Prices) -> np.ndarray:
    """What comes back of each step when the network periods end, at present value."""
    places = pd.MultiIndex.from_frame(steps[["mill_type", "site"]])
    returns = steps["action"].isin(NEW_MILL_ACTIONS).to_numpy() & ~places.isin(places[steps["action"] == "close"])
    mill_type = positions(project, "mill_types", steps["mill_type"].to_numpy())
    return (
        steps["capital_cost"].to_numpy(float) * returns * prices.salvage[mill_type, steps["period"].to_numpy(int) - 1]
    )
