"""The interior-point method's linear algebra, against dense solves and finite differences."""

from functools import cache

import numpy as np
import pytest

from benchmarks.working_forest import WorkingForest
from fdss.forest.estate import Estate
from fdss.model.builder import layout_program
from fdss.model.industry import Industry
from fdss.model.instance import Instance
from fdss.solve.backends.scaling import Scaled
from fdss.solve.control.clock import Clock
from fdss.solve.interior.curvature import Curvature
from fdss.solve.interior.normal_equations import NormalEquations
from fdss.solve.interior.policy import RandomPolicy
from fdss.solve.interior.standard_form import standard_form
from fdss.solve.lp.fixed_layout import EXACT_OPTIMUM, solve_fixed_layout

MILLS = [("Sawmill", "site 2", 300_000), ("Board mill", "site 2", 250_000)]
STEP = 1e-4


def working(stands):
    shape = {"periods": 8, "period_years": 15, "network_periods": 2, "regions": 3, "sites": 3, "watersheds": 2}
    project = WorkingForest(stands, seed=1, old_share=0.02, **shape).project()
    instance = Instance(project, Estate(project, with_mills=True), Industry(project))
    return instance, instance.mills.options.layout(MILLS)


@cache
def problem():
    instance, layout = working(30)
    scaled = Scaled(instance, layout_program(instance, layout)[0])
    return instance.estate, scaled, np.random.default_rng(0).normal(0, 0.3, len(instance.estate.graph.tail))


def areas(arc_values):
    return RandomPolicy.soft_maximum(problem()[0], arc_values).arc_area


@cache
def covariance_by_differences():
    """How each row's part of the soft maximum answers to each row's price."""
    estate, scaled, values = problem()
    in_rows = (estate.outputs @ scaled.output_rows).toarray()  # [arc, row]
    steps = STEP / np.maximum(np.abs(in_rows).max(axis=0), 1e-9)
    changes = [
        (areas(values + step * row) - areas(values - step * row)) / (2 * step)
        for row, step in zip(in_rows.T, steps, strict=True)
    ]
    return np.array(changes) @ in_rows


def sampled_blocks():
    """With every arc in the sample, the estimate is the covariance itself."""
    estate, scaled, values = problem()
    curvature = Curvature(estate, scaled.output_matrix.tocsr())
    curvature.sample_size = 10**9
    return curvature, list(curvature.blocks(RandomPolicy.soft_maximum(estate, values), 1.0))


def dense(blocks, size):
    matrix = np.zeros((size + 1, size + 1))  # The last place takes absent rows.
    for part in blocks:
        matrix[part.rows[:, :, None], part.columns[:, None, :]] = part.values
        matrix[part.columns[:, None, :], part.rows[:, :, None]] = part.values
    return matrix[:-1, :-1]


def test_the_change_of_areas_is_the_derivative_of_the_soft_maximum():
    estate, _, values = problem()
    push = np.random.default_rng(1).normal(size=len(values))
    policy = RandomPolicy.soft_maximum(estate, values)
    differences = (areas(values + STEP * push) - areas(values - STEP * push)) / (2 * STEP)
    assert policy.area_change(policy.advantages(push)) == pytest.approx(differences, rel=1e-5, abs=1e-4)


def test_the_covariance_is_how_the_rows_answer_to_their_prices():
    right = covariance_by_differences()
    sizes = np.sqrt(np.outer(right.diagonal(), right.diagonal())) + 1e-9
    assert np.count_nonzero(right.diagonal()) > 30
    assert np.abs((dense(sampled_blocks()[1], len(right)) - right) / sizes).max() < 0.01


def test_the_newton_system_is_solved_as_a_dense_solver_solves_it():
    _, scaled, _ = problem()
    matrix = standard_form(scaled).matrix
    curvature, blocks = sampled_blocks()
    random = np.random.default_rng(2)
    weights, right_side = random.uniform(0.5, 2, matrix.shape[1]), random.normal(size=matrix.shape[0])
    equations = NormalEquations(matrix, curvature.families)
    assert equations.entries < matrix.shape[0] ** 2  # Some rows are eliminated block by block.
    equations.factorise(blocks, weights, 0.01, np.full(len(right_side), 0.1))
    covariance = dense(blocks, len(right_side))
    whole = covariance + np.diag(0.01 * covariance.diagonal() + 0.1) + (matrix * weights @ matrix.T).toarray()
    right = np.linalg.solve(whole, right_side)
    assert equations.solve(right_side) == pytest.approx(right, abs=1e-4 * np.abs(right).max())


def test_the_interior_point_saves_the_simplex_method_most_of_its_rounds(monkeypatch, caplog):
    """A broken preconditioner would only cost time, which shows in the count of rounds."""

    def rounds():
        caplog.clear()
        with caplog.at_level("DEBUG", "fdss.solve"):
            *_, last = solve_fixed_layout(*working(400), Clock(), accuracy=EXACT_OPTIMUM)
        assert not [message for message in caplog.messages if "interior-point method" in message]
        return last.value, sum(message.startswith("Pricing round") for message in caplog.messages)

    value, with_start = rounds()
    monkeypatch.setattr("fdss.solve.lp.fixed_layout.interior_point", lambda *_, **__: None)
    same_value, without = rounds()
    assert value == pytest.approx(same_value, rel=1e-7)
    assert with_start <= without / 2
