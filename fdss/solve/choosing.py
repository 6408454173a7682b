"""Choosing the layout: by the whole MIP where that is quick, and by the fast method elsewhere."""

import math
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from fdss.model.builder import choice_program
from fdss.model.instance import Instance
from fdss.model.mill_options import Layout
from fdss.model.whole import Whole, whole_program
from fdss.solve.clock import Clock, Interrupted
from fdss.solve.conflicts import Diagnosis, relaxed_breaches
from fdss.solve.elastic_lp import Guess
from fdss.solve.findings import Findings
from fdss.solve.lessons import Lessons
from fdss.solve.options import SolveOptions
from fdss.solve.proof import Proof
from fdss.solve.search import Search
from fdss.solve.simplex import SolverError
from fdss.solve.solution import Solution, likeness
from fdss.solve.whole_mip import solve_mip

_SMALL = 150_000  # Binaries x columns x periods, up to which the whole MIP takes a second or two.
_WHOLE_SECONDS = 15.0  # What the whole MIP gets to prove a small problem, when the method is automatic.
_SEARCH_SHARE = 0.8  # Of the time left. The rest is for the plan and its bound, should the search need all of it.
_CAUSES = {"time_limit": "the time limit", "stopped": "a stop"}

# Budgets, in the clock's units of work.
_SEARCH_WORK, _MOST_SEARCH_WORK, _ALTERNATIVES_WORK, _PROOF_WORK = 5.5, 35.0, 0.6, 0.6
_ORDINARY_LINKS = 1000  # Regions x slots, up to which the search needs no more than its ordinary work.
_FIXED_HARVEST, _BRIEF = 0.35, 0.3  # Its shares for choosing mills alone, and for a search from a given layout.
_WORK_PER_SECOND = 0.6  # Of the time limit: under a short one, a whole small search beats half of a large one.
_FEW_OPTIONS = 120  # With no more, the proof is likely to finish if it gets as much work as the search.


@dataclass
class Memory:
    """What one approach learnt on this forest, for what-if questions."""

    lessons: Lessons = field(default_factory=Lessons)
    guesses: dict[Layout, Guess] = field(default_factory=dict)  # The newest last.
    layouts: list[list[tuple[str, str, float]]] = field(default_factory=list)

    def guess(self, layout: Layout) -> Guess | None:
        return self.guesses.get(layout) or next(reversed(self.guesses.values()), None)

    def remember(self, solution: Solution) -> None:
        others = [entry for entry in self.guesses.items() if entry[0] != solution.layout]
        self.guesses = dict([*others[-2:], (solution.layout, solution.guess)])


def is_small(instance: Instance) -> bool:
    industry, estate = instance.mills, instance.estate
    accepted = int(np.count_nonzero(industry.conversion[industry.options.slot_type]))
    columns = accepted * max(len(industry.regions), 1) * estate.network_periods
    columns += len(estate.graph.tail) if instance.fixed_outputs is None else 0
    return len(industry.options.slot) * columns * estate.network_periods <= _SMALL


def search_work(instance: Instance) -> float:
    links = len(instance.mills.regions) * len(instance.mills.options.slot_type)
    work = min(_SEARCH_WORK * max(links / _ORDINARY_LINKS, 1.0) ** 0.7, _MOST_SEARCH_WORK)
    return work if instance.fixed_outputs is None else work * _FIXED_HARVEST


def whole_choice(instance: Instance) -> Whole:
    program, _, choice = choice_program(instance)
    if is_small(instance):
        choice.link_limits()
    return whole_program(instance, program)


def choose_layout(findings: Findings, options: SolveOptions, clock: Clock, memory: Memory) -> None:
    instance = findings.instance
    if options.start is None:
        memory.lessons = Lessons()  # So that the answer does not depend on what was solved before.
    if not len(instance.mills.options.slot):
        hold_layout(findings, (), clock, memory)
        return
    if options.method == "whole":
        _solve_whole(findings, options.backend, clock)
        return
    if options.method == "auto" and is_small(instance):
        _solve_whole(findings, options.backend, clock.share(min(0.5, _WHOLE_SECONDS / (clock.remaining + 1e-9))))
    if findings.best is not None and findings.is_proven:
        _look_around(findings, findings.best.layout, clock, memory)
    elif not findings.is_infeasible:
        _solve_fast(findings, options, clock, memory)


def hold_layout(findings: Findings, layout: Layout, clock: Clock, memory: Memory) -> None:
    findings.method = "linear program"
    solution = findings.offer(layout, clock, memory.guess(layout))
    findings.is_infeasible = solution is None
    if solution is not None:
        findings.bound = solution.bound


def _solve_whole(findings: Findings, backend: str, clock: Clock) -> None:
    whole = whole_choice(findings.instance)
    result = solve_mip(whole, backend, clock)
    findings.method, findings.is_infeasible = f"whole MIP ({backend.upper()})", result.status == "infeasible"
    findings.bound = min(findings.bound, result.bound)
    if result.columns is not None:
        findings.offer(whole.layout(result.columns), Clock())


def _look_around(findings: Findings, best: Layout, clock: Clock, memory: Memory) -> None:
    """The best layout is proven; this finds the ones to show beside it."""
    search = Search(findings, clock, memory.lessons, _ALTERNATIVES_WORK)
    with suppress(SolverError):
        search.begin([best])
        search.finish()


def _solve_fast(findings: Findings, options: SolveOptions, clock: Clock, memory: Memory) -> None:
    instance, is_brief = findings.instance, options.start is not None
    findings.method = "fast"
    known = [] if options.start is None else [options.start, *memory.layouts]
    starts = [instance.mills.options.layout(mills, strict=False) for mills in known]
    search_clock = clock.share(1.0)
    work = search_work(instance) * options.effort * (_BRIEF if is_brief else 1.0)
    search = Search(findings, search_clock, memory.lessons, min(work, _WORK_PER_SECOND * options.time_limit))
    try:
        search.begin(starts, memory.guess(starts[0]) if starts else None)
        if findings.best is None:
            program = choice_program(instance)[0]
            findings.is_infeasible = Diagnosis(program, relaxed_breaches(instance, program, clock)).is_infeasible
        else:
            search_clock.shorten(_SEARCH_SHARE)
        if not findings.is_infeasible:
            search.finish()
    except (Interrupted, SolverError) as cause:
        if findings.best is None:
            raise
        findings.cut_short_by = _CAUSES[cause.status] if isinstance(cause, Interrupted) else "numerical trouble"
    if findings.best is not None:
        with suppress(SolverError):  # The bound reached before it still holds.
            _prove(findings, findings.best, clock, memory.lessons, _proof_work(instance, options))
    elif not findings.is_infeasible:
        _solve_whole(findings, options.backend, clock)


def _proof_work(instance: Instance, options: SolveOptions) -> float:
    if options.keep_proving:
        return math.inf
    if len(instance.mills.options.slot) <= _FEW_OPTIONS:
        return search_work(instance) * (1.0 if options.start is None else _BRIEF / 2)
    return _PROOF_WORK if options.start is None else 0.0


def _prove(findings: Findings, best: Solution, clock: Clock, lessons: Lessons, work: float) -> None:
    instance = findings.instance
    if math.isinf(work) and instance.fixed_outputs is None:
        Proof(findings, clock, lessons).run(0.0)
        # Branching seeks out where the sketch is too hopeful, which is mostly at other sizes.
        sample = likeness(instance)
        for steps in (0, 1, 2, -1):
            lessons.study(sample, instance.mills.options.resized(best.layout, steps), clock, best.guess)
    Proof(findings, clock, lessons).run(work)
