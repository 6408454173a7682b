"""Programs in which to ask whether rules can hold together, and how far one would have to give."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fdss.model.builder import choice_program, layout_program, volume_program
from fdss.model.instance import Instance
from fdss.model.matrix_form import MatrixForm, matrix_form
from fdss.model.mill_options import Layout
from fdss.model.program import Limit, Program
from fdss.model.two_stage import two_stage
from fdss.project.project import Project
from fdss.solve.backends.mip import solve_mip
from fdss.solve.backends.scaling import Scaled
from fdss.solve.control.clock import Clock, Interrupted
from fdss.solve.control.regime import regime_of
from fdss.solve.control.tuning import COLUMNS, TOLERANCE
from fdss.solve.lp.elastic import ElasticLP
from fdss.solve.lp.feasibility import Undecided, can_hold, mended
from fdss.solve.lp.stand_lp import forest_lp

_SIGN_GAP = 0.5  # Any relative gap under 1 settles whether the least breach is above 0.


class RuleRow(NamedTuple):
    """One row of a limit."""

    limit: Limit
    where: int
    period: int

    @property
    def number(self) -> int:
        """In the program."""
        return int(self.limit.rows[self.where, self.period])


class Easing(NamedTuple):
    """How far a limit must give, and which of its rows need all of that."""

    amount: float
    is_binding: np.ndarray


class RuleModel:
    """With parts of mills allowed, so what conflicts here is a true conflict. Arrays follow the order of `rows`."""

    def __init__(self, instance: Instance, build: Callable[[Instance], Program]) -> None:
        self.instance = instance
        self._build = build

    @cached_property
    def program(self) -> Program:
        return self._build(self.instance)

    @cached_property
    def rows(self) -> list[RuleRow]:
        return [RuleRow(limit, *at) for limit in self.program.limits for at in np.argwhere(limit.rows >= 0).tolist()]

    @cached_property
    def _scaled(self) -> Scaled:
        return Scaled(self.instance, self.program)

    def for_project(self, project: Project) -> "RuleModel":
        """The same model of a project that differs in nothing that the forest or the industry is built from."""
        return type(self)(replace(self.instance, project=project), self._build)

    def conflicts(self, is_held: np.ndarray, clock: Clock) -> bool:
        """Whether it is proven that these rows cannot hold together."""
        with suppress(Undecided):
            return bool(is_held.any()) and not self._can_hold(is_held, clock)
        return False

    def _can_hold(self, is_held: np.ndarray, clock: Clock) -> bool:
        return can_hold(self.instance, self._scaled.without_objective(is_held.astype(float)), clock)

    def cheapest_breaches(self, prices: np.ndarray, clock: Clock) -> np.ndarray:
        """Of each row, in solver units, when a unit of breach costs these prices."""
        lp = forest_lp(self.instance, self._scaled.without_objective(prices), clock)
        lp.solve(clock, self._gap)
        return lp.breaches

    def least_easing(self, per_unit: np.ndarray, is_held: np.ndarray, clock: Clock) -> Easing | None:
        """The least amount that lets the held rows hold, when each gives way by `per_unit` times it; None if none."""
        program = self._build(self.instance)
        numbers = self._scaled.breach_rows
        unit = 1 / (per_unit / program.rows.scale[numbers]).max()
        easing = program.add_columns("easing", [], unit)
        program.put(numbers, easing, per_unit * self._scaled.breach_matrix.data)
        scaled = Scaled(self.instance, program).without_objective(TOLERANCE.breach_price * is_held)
        scaled.values[easing] = -1.0
        if (solved := self._optimum(scaled, clock)) is None:
            return None
        columns, is_binding = solved
        return Easing(float(columns[easing]) * unit, is_binding[numbers] & (per_unit > 0))

    def _optimum(self, scaled: Scaled, clock: Clock) -> tuple[np.ndarray, np.ndarray] | None:
        """The columns, scaled, and which rows bind; None if the held rows cannot hold."""

        def is_enough(lp: ElasticLP) -> bool:
            return lp.is_settled(self._gap)

        lp = forest_lp(self.instance, scaled, clock)
        for _ in lp.rounds(clock, primal=False):
            if lp.keeps_rules and is_enough(lp):
                break
        if (kept := mended(self.instance, lp, clock, is_enough)) is None:
            return None
        return kept.columns, np.abs(kept.lp.duals) > TOLERANCE.binding

    @property
    def _gap(self) -> float:
        return TOLERANCE.exact if regime_of(self.instance).is_quick else COLUMNS.hurried_conflict_gap


class WholeMillModel(RuleModel):
    """With whole mills, on the monolithic MIP."""

    def _can_hold(self, is_held: np.ndarray, clock: Clock) -> bool:
        elastic = _elastic_form(self.instance, self._scaled.without_objective(is_held.astype(float)))
        return _solved(elastic, clock, _SIGN_GAP)[1] >= -TOLERANCE.breach

    def cheapest_breaches(self, prices: np.ndarray, clock: Clock) -> np.ndarray:
        elastic = _elastic_form(self.instance, self._scaled.without_objective(prices))
        return (_solved(elastic, clock)[0] / elastic.scale)[-len(prices) :]

    def _optimum(self, scaled: Scaled, clock: Clock) -> tuple[np.ndarray, np.ndarray] | None:
        scaled.most_breach = np.where(scaled.is_held, 0.0, np.inf)
        form = _elastic_form(self.instance, scaled)
        try:
            columns, _ = _solved(form, clock)
        except Undecided:
            return None
        totals = form.matrix @ columns
        slack = np.minimum(totals - form.row_lower, form.row_upper - totals) / form.row_scale
        return columns / form.scale, slack <= 10 * TOLERANCE.breach


def whole_program(instance: Instance) -> Program:
    """The choice of mills as it is handed to a MIP solver."""
    program, _, choice = choice_program(instance)
    choice.link_limits(for_every_log=regime_of(instance).is_small)
    return program


def _elastic_form(instance: Instance, scaled: Scaled) -> MatrixForm:
    """The whole MIP with the breaches as its last columns, and the objective of `scaled`, in solver units."""
    form = matrix_form(instance, scaled.program)
    count = len(scaled.breach_rows)
    easing = scaled.breach_matrix.copy()
    easing.resize(len(form.row_scale), count)
    breach_scale = form.row_scale[scaled.breach_rows]
    scale = np.append(form.scale, breach_scale)
    values = np.concatenate([scaled.values, np.zeros(len(form.value) - len(scaled.values)), -scaled.breach_prices])
    return replace(
        form,
        matrix=sparse.hstack([form.matrix, easing], format="csc"),
        value=values / scale,
        constant=0.0,
        lower=np.append(form.lower, np.zeros(count)),
        upper=np.append(form.upper, scaled.most_breach * breach_scale),
        scale=scale,
        money=1.0,
    )


def _solved(form: MatrixForm, clock: Clock, gap: float = TOLERANCE.mip_gap) -> tuple[np.ndarray, float]:
    """The columns and the bound."""
    result = solve_mip(form, "scip", clock, gap)
    if result.status == "out_of_time":
        raise Interrupted("time_limit")
    if result.status != "optimal" or result.columns is None:
        raise Undecided
    return result.columns, result.bound


def rule_models(instance: Instance, held: Layout | None) -> list[RuleModel]:
    """To look for conflicts in, from the quickest to the most complete."""
    if instance.industry is None:
        return [RuleModel(instance, volume_program)]
    is_slow = instance.plans_harvest and not regime_of(instance).is_quick
    models = [RuleModel(instance, volume_program)] if is_slow else []
    if held is not None:
        return [*models, RuleModel(instance, lambda each: layout_program(each, held)[0])]
    return [*models, RuleModel(instance, lambda each: choice_program(each)[0]), WholeMillModel(instance, whole_program)]


def is_infeasible_with_parts(instance: Instance, clock: Clock) -> bool:
    """Whether a checked certificate shows that no layout has a plan, not even with parts of mills."""
    relaxed = (model for model in rule_models(instance, None) if not isinstance(model, WholeMillModel))
    with clock.stage("Checking whether the rules can hold"):
        return any(model.conflicts(np.ones(len(model.rows), dtype=bool), clock) for model in relaxed)


def layout_keeping_rules(instances: list[Instance], clock: Clock) -> Layout | None:
    """A layout that keeps the rules of all these scenarios, or None if the least breach is proven to be above 0.

    This MIP always has a solution, so its answer does not hang on a solver's test for infeasibility.
    """
    forms = []
    for instance in instances:
        scaled = Scaled(instance, whole_program(instance))
        forms.append(_elastic_form(instance, scaled.without_objective(np.ones(len(scaled.breach_rows)))))
    elastic = two_stage(forms, [1.0] * len(forms))
    columns, bound = _solved(elastic, clock, _SIGN_GAP)
    layout = elastic.layout(columns)
    if bound >= -TOLERANCE.breach or all(_keeps_rules(instance, layout, clock) for instance in instances):
        return layout
    return None


def _keeps_rules(instance: Instance, layout: Layout, clock: Clock) -> bool:
    """By the exact LP. A back end rounds the smallest flows to 0, and then sees a breach where there is none."""
    if instance.mills.options.violation(layout):
        return False
    return can_hold(instance, Scaled(instance, layout_program(instance, layout)[0]), clock)
