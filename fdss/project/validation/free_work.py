"""Wood that is sold although cutting or hauling it costs nothing, which makes any NPV too high."""

import numpy as np

from fdss.project.problems import Problem
from fdss.project.project import Project
from fdss.project.validation.faults import among, each, sound, warning


def cut_for_free(project: Project) -> np.ndarray:
    """Whether each wood type has a log that is sold or milled, and no cost of cutting."""
    used = among(project.cells("log_types", "log_type"), _outlets(project, only_hauled=False))
    free = among(project.cells("wood_types", "wood_type"), project.cells("log_types", "wood_type")[used])
    free = free & _is_nothing(project, "wood_types", "harvest_cost")
    if not free.any() or project.column_digest("schedules", "value"):  # A schedule's value may hold its costs.
        return np.zeros_like(free)
    may_be_cut = project.cells("stands", "harvestable") != "no"
    return free & (_is_nothing(project, "stands", "harvest_cost") & may_be_cut).any()


def hauled_for_free(project: Project) -> np.ndarray:
    """Whether each log type can go to a mill or to a buyer's site, and has no cost of hauling or loading."""
    hauled = among(project.cells("log_types", "log_type"), _outlets(project, only_hauled=True))
    return hauled & _is_nothing(project, "log_types", "haul_cost") & _is_nothing(project, "log_types", "loading_cost")


def check_free_work(project: Project) -> list[Problem]:
    """Only a blank is a problem. A cost of 0 is the user's word, which the plan's caveats repeat."""
    cutting = "This wood is sold, but cutting it costs nothing. Give the cost, or 0 if the buyer bears it."
    hauling = "These logs are delivered, but hauling them costs nothing. Give the cost, or 0 if the buyer bears it."
    return [
        problem
        for table, column, is_free, message in (
            ("wood_types", "harvest_cost", cut_for_free(project), cutting),
            ("log_types", "haul_cost", hauled_for_free(project), hauling),
        )
        for problem in each(table, column, is_free & (project.texts(table, column) == ""), message, warning)
    ]


def _outlets(project: Project, only_hauled: bool) -> set[str]:
    """The logs that earn money, from a buyer or through a mill. A buyer without a site buys at the roadside."""
    sells = (project.cells("log_markets", "direction") == "sell") & ~_is_nothing(project, "log_markets", "price")
    if only_hauled:
        sells &= project.cells("log_markets", "site") != ""
    milled = () if _is_nothing(project, "products", "price").all() else project.cells("mill_inputs", "input")
    return {*project.cells("log_markets", "log_type")[sells], *milled} - {""}


def _is_nothing(project: Project, table: str, column: str) -> np.ndarray:
    return ~(sound(project, table, column) > 0)
