"""The status of a solve. It is derived here alone, from what was audited, what was proven and what ended the work."""

from typing import Literal

from fdss.results.plan import Status
from fdss.solve.control.tuning import TOLERANCE

Cause = Literal["time_limit", "stopped", "numerical"]  # Of a solve's ending before its work was done.


def verdict(value: float, bound: float, unit: float) -> Status:
    """For a plan of this audited value. Near 0, the gap is measured against the solvers' `unit` of the objective."""
    return "optimal" if bound - value <= TOLERANCE.proven * max(abs(value), unit) else "feasible"


def verdict_without_plan(is_proven_infeasible: bool, cause: Cause | None) -> Status:
    if is_proven_infeasible:
        return "infeasible"
    return "not_found" if cause is None or cause == "numerical" else cause
