"""The whole model handed to SCIP or CBC through OR-Tools."""

import logging
import math
import multiprocessing
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Final, Literal

import numpy as np

from fdss.model.matrix_form import MatrixForm
from fdss.solve.backends.clp import SolverError
from fdss.solve.backends.process_group import ProcessGroup, lead_group
from fdss.solve.backends.scaling import rescaled
from fdss.solve.control.clock import Clock
from fdss.solve.control.options import Backend
from fdss.solve.control.tuning import PROOF, TOLERANCE

_log = logging.getLogger(__name__)

_NEARLY_ALL = 0.9  # Of its time. A back end has its own clock, and may stop a little before ours.


@dataclass(frozen=True)
class MipResult:
    """What a back end had when it ended. It is the back end's own word, which callers check."""

    status: Literal["optimal", "infeasible", "out_of_time", "failed"]
    columns: np.ndarray | None = None
    bound: float = math.inf


def solve_mip(whole: MatrixForm, backend: Backend, clock: Clock, gap: float = TOLERANCE.mip_gap) -> MipResult:
    """Solve to this relative gap, or until the clock's time is up."""
    clock.tick()
    with clock.stage(f"The whole MIP on {backend.upper()}"):
        if backend == "scip":
            result = _solve(whole, backend, clock.remaining, gap)
        else:
            result = _solve_apart(whole, backend, clock, gap)
    _log.info("It ended %s, with the bound %.10g", result.status, result.bound)
    return result


def _solve(whole: MatrixForm, backend: Backend, seconds: float, gap: float) -> MipResult:
    from ortools.linear_solver import linear_solver_pb2, pywraplp  # type: ignore[attr-defined]
    from ortools.linear_solver.python import model_builder_helper
    from scipy.sparse import csr_matrix

    clock = Clock(seconds)
    builder = model_builder_helper.ModelBuilderHelper()
    builder.fill_model_from_sparse_data(
        whole.lower / whole.scale,
        whole.upper / whole.scale,
        whole.value * whole.scale / whole.money,
        whole.row_lower / whole.row_scale,
        whole.row_upper / whole.row_scale,
        csr_matrix(rescaled(whole.matrix, 1 / whole.row_scale, whole.scale)),
    )
    builder.set_maximize(True)
    for column in whole.integers.tolist():
        builder.set_var_integrality(column, True)
    solver = pywraplp.Solver.CreateSolver(backend.upper())
    if problem := solver.LoadModelFromProto(model_builder_helper.to_mpmodel_proto(builder)):
        raise SolverError(f"The model could not be loaded: {problem}")
    if math.isfinite(seconds):
        solver.SetTimeLimit(max(int(clock.remaining * 1000), 1))
    parameters = pywraplp.MPSolverParameters()
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, gap)
    status = solver.Solve(parameters)
    cut_short: Final = "out_of_time" if clock.elapsed >= _NEARLY_ALL * seconds else "failed"
    if status not in (solver.OPTIMAL, solver.FEASIBLE):
        # CBC can say "infeasible" when it was merely cut short.
        return MipResult("infeasible" if status == solver.INFEASIBLE and cut_short == "failed" else cut_short)
    response = linear_solver_pb2.MPSolutionResponse()
    solver.FillSolutionResponseProto(response)
    is_optimal = status == solver.OPTIMAL
    bound = solver.Objective().Value() if is_optimal and gap <= TOLERANCE.mip_gap else solver.Objective().BestBound()
    bound = bound * whole.money + whole.constant if abs(bound) < 1e19 else math.inf
    return MipResult("optimal" if is_optimal else cut_short, np.array(response.variable_value) * whole.scale, bound)


def _solve_apart(whole: MatrixForm, backend: Backend, clock: Clock, gap: float) -> MipResult:
    """CBC overruns its time limit and ignores interrupts, so it gets a process that can be ended."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    lifeline, held = context.Pipe(duplex=False)
    seconds = max(clock.remaining * _NEARLY_ALL - PROOF.cbc_grace_seconds, clock.remaining / 2)
    process = context.Process(target=_send_result, args=(sender, lifeline, whole, backend, seconds, gap))
    process.start()
    family = ProcessGroup(process)
    sender.close()
    try:
        while not receiver.poll(0.02):
            clock.tick()
        result: MipResult = receiver.recv()
    except EOFError:
        raise SolverError("CBC ended without an answer.") from None
    finally:
        family.end()
        held.close()
    return result


def _send_result(
    sender: Connection, lifeline: Connection, whole: MatrixForm, backend: Backend, seconds: float, gap: float
) -> None:
    lead_group(lifeline)
    sender.send(_solve(whole, backend, seconds, gap))
