"""Choosing the layout: by the whole MIP where that is quick, and by the fast method elsewhere."""

import math
from dataclasses import dataclass, field

import numpy as np

from fdss.model.builder import choice_program
from fdss.model.instance import Instance
from fdss.model.whole import Whole, whole_program
from fdss.results.plan import Mill
from fdss.solve.clock import Clock
from fdss.solve.conflicts import Diagnosis, relaxed_breaches
from fdss.solve.findings import Findings
from fdss.solve.options import SolveOptions
from fdss.solve.proof import Proof
from fdss.solve.search import Search
from fdss.solve.valuers import Lessons
from fdss.solve.whole_mip import solve_mip

_SMALL_BINARIES, _SMALL_COLUMNS, _SMALL_PRODUCT = 200, 8000, 300_000
_WHOLE_SECONDS = 15.0  # What the whole MIP gets to prove a small problem, when the method is automatic.
_SEARCH_WORK, _MOST_SEARCH_WORK = 6.0, 35.0
_ORDINARY_LINKS = 1000  # Regions x slots, up to which the search needs no more than its ordinary work.
_BRIEF = 0.3  # The share of that work for a search from a given layout.
_PROOF_WORK = 0.6


@dataclass
class Memory:
    """What one approach learnt on this forest, for what-if questions."""

    lessons: Lessons = field(default_factory=Lessons)
    prices: np.ndarray | None = None
    layouts: list[list[tuple[str, str, float]]] = field(default_factory=list)


def is_small(instance: Instance) -> bool:
    industry, estate = instance.mills, instance.estate
    accepted = int(np.count_nonzero(industry.conversion[industry.options.slot_type]))
    columns = accepted * max(len(industry.regions), 1) * estate.network_periods
    columns += len(estate.graph.tail) if instance.fixed_outputs is None else 0
    binaries = len(industry.options.slot)
    return binaries <= _SMALL_BINARIES and columns <= _SMALL_COLUMNS and binaries * columns <= _SMALL_PRODUCT


def search_work(instance: Instance) -> float:
    links = len(instance.mills.regions) * len(instance.mills.options.slot_type)
    return min(_SEARCH_WORK * math.sqrt(max(links / _ORDINARY_LINKS, 1.0)), _MOST_SEARCH_WORK)


def whole_choice(instance: Instance) -> Whole:
    program, _, choice = choice_program(instance)
    if is_small(instance):
        choice.link_limits()
    return whole_program(instance, program)


def choose_layout(
    findings: Findings, options: SolveOptions, clock: Clock, memory: Memory, seeds: list[tuple[Mill, ...]]
) -> None:
    """`seeds` are layouts that the answer must be at least as good as."""
    instance = findings.instance
    offers = instance.mills.options
    starts = [offers.layout(mills, strict=False) for mills in seeds]
    if not len(offers.slot):
        solution = findings.offer((), clock)
        findings.is_infeasible = solution is None
        findings.tighten(solution.bound if solution else math.inf)
        return
    if options.method == "whole":
        _solve_whole(findings, options.backend, clock)
    elif options.method == "auto" and is_small(instance):
        _solve_whole(findings, options.backend, clock.share(min(0.5, _WHOLE_SECONDS / (clock.remaining + 1e-9))))
    if options.method != "whole" and not findings.is_proven and not findings.is_infeasible:
        _solve_fast(findings, options, clock, memory, starts)


def _solve_whole(findings: Findings, backend: str, clock: Clock) -> None:
    whole = whole_choice(findings.instance)
    result = solve_mip(whole, backend, clock)
    findings.method, findings.is_infeasible = f"whole MIP ({backend.upper()})", result.status == "infeasible"
    findings.bound = min(findings.bound, result.bound)
    if result.columns is not None:
        layout = tuple(np.flatnonzero(result.columns[whole.integers] > 0.5).tolist())
        findings.offer(layout, Clock())


def _solve_fast(
    findings: Findings, options: SolveOptions, clock: Clock, memory: Memory, starts: list[tuple[int, ...]]
) -> None:
    instance = findings.instance
    findings.method, work = "fast", search_work(instance)
    if options.start is None:
        memory.lessons = Lessons()  # So that the answer does not depend on what was solved before.
    else:
        known = [options.start, *memory.layouts]
        starts, work = [instance.mills.options.layout(mills, strict=False) for mills in known] + starts, work * _BRIEF
    Search(findings, clock, memory.lessons, work).run(starts)
    if findings.best is None:
        program = choice_program(instance)[0]
        findings.is_infeasible = Diagnosis(program, relaxed_breaches(instance, program, clock)).is_infeasible
        if not findings.is_infeasible:
            _solve_whole(findings, options.backend, clock)
        return
    proof = Proof(findings, clock, memory.lessons)
    proof.run(math.inf if options.keep_proving else _PROOF_WORK * work / _SEARCH_WORK)
