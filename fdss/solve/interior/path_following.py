"""A primal-dual path-following method: an entropy barrier for the forest, and a logarithmic one for the other columns.

The program is in standard form. Its columns z lie between 0 and u, with values c and matrix A. The forest has an area x
on each arc, and so the outputs Q'x, with values v and matrix B. The policy p is each arc's share of its node's area.
With a temperature T and a barrier weight m, the method maximises

    c'z + v'Q'x - T x'ln p + m sum(ln z) + m sum(ln(u - z))    subject to    A z + B Q'x = b.

Let y be the duals of the rows, s those of z >= 0, and w those of z <= u. Let G be `RandomPolicy.advantages` and S be
`RandomPolicy.area_change`; both are linear, and take one pass over the graph. The maximum is where

    (1)  A z + B Q'x = b
    (2)  c - A'y + s - w = 0
    (3)  z s = m  and  (u - z) w = m
    (4)  G(Q (v - B'y) / T - ln p) = 0.

Equation 4 makes the policy a soft maximum over the prescriptions (Mensch and Blondel 2018, arXiv:1802.03676). Newton's
method writes d for a change, and g for the relative growth of each share. It gives

    (5)  g = g0 - G Q B'dy / T,  where g0 is the left side of (4), and dx = S g
    (6)  dz = D (r - A'dy),  where D = 1 / (s / z + w / (u - z))
         and r = (c - A'y + s - w) + (m - z s) / z - (m - (u - z) w) / (u - z)
    (7)  ds = (m - z s - s dz) / z  and  dw = (m - (u - z) w + w dz) / (u - z).

Putting (5) and (6) into (1) leaves one equation for each row, however many stands there are:

    (8)  (A D A' + C) dy = A D r - (b - A z - B Q'(x + S g0)),  where C = B Q'S G Q B' / T.

C is the covariance of the forest's part in the rows, over T. `Curvature` estimates it from a sample, `NormalEquations`
factorises (8) with that estimate, and conjugate gradients correct for the sampling. T and m fall step by step, and y
approaches the optimal duals. Whatever y is, weak duality bounds the program's value by

    (9)  b'y + u'max(c - A'y, 0) + the best value of the forest at the prices v - B'y.

Apart from that bound, nothing here is trusted: the result only tells the simplex method where to start.
"""

import logging
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fdss.model.instance import Instance
from fdss.solve.backends.scaling import Scaled
from fdss.solve.control.clock import Clock
from fdss.solve.control.tuning import INTERIOR, RESUMING, WORK
from fdss.solve.interior.curvature import CovarianceBlocks, Curvature
from fdss.solve.interior.normal_equations import NormalEquations
from fdss.solve.interior.policy import RandomPolicy
from fdss.solve.interior.standard_form import standard_form
from fdss.solve.interior.trail import Program, Trail, Waypoint

_log = logging.getLogger(__name__)


class _Direction(NamedTuple):
    """A change of each of the method's variables."""

    duals: np.ndarray
    columns: np.ndarray
    floor_prices: np.ndarray
    ceiling_prices: np.ndarray


@dataclass(frozen=True)
class InteriorPoint:
    """Prices of the rows, and a plan that is nearly the best at those prices and nearly keeps the rows."""

    duals: np.ndarray
    policy: RandomPolicy
    wanted: np.ndarray  # What the forest must put into each row, for the other columns to be right.
    bound: float  # Lagrangian, in money; infinite if the duals are not feasible.


class PathFollowing:
    """The method's state. `_columns` is z, `_duals` y, `_floor_prices` s and `_ceiling_prices` w."""

    def __init__(self, instance: Instance, scaled: Scaled, trail: Trail | None = None) -> None:
        """It starts from the trail if it can, and adds its own waypoints to it."""
        self._estate = estate = instance.estate
        self._area_unit = instance.area
        self._scaled = scaled
        self._form = form = standard_form(scaled)
        self._transposed = form.matrix.T.tocsr()
        self._output_matrix = scaled.output_matrix.tocsr()
        self._curvature = Curvature(estate, self._output_matrix)
        self._equations = NormalEquations(form.matrix, self._curvature.families)
        arc_counts = np.bincount(estate.outputs.indices, minlength=estate.output_count)
        typical_output = estate.outputs.sum(axis=0) / np.maximum(arc_counts, 1) * instance.area
        self._typical_curvature = self._output_matrix.power(2) @ typical_output**2
        self._damping_factor = 1.0
        self._weights = np.zeros(len(form.values))  # D, as of the last factorisation.
        self._sampled: list[CovarianceBlocks] = []
        self._sampled_at = INTERIOR.first_temperature
        self._is_fresh = False  # Whether the last step sampled the covariance.
        self._refinements = 0  # In the last step.
        self._refined_share = 1.0  # Of the arcs.

        self._is_boxed = np.isfinite(form.upper)

        self._trail = trail
        self._total_area = float(estate.supply.sum()) / instance.area
        typical_values = scaled.output_values * typical_output
        self._program = Program(np.append(form.right_side, form.upper), form.values, typical_values, scaled.money)
        self._resumed_at: float | None = None  # The temperature of the waypoint that it started from.
        self._start(coldest=0.0)

    def _start(self, coldest: float) -> None:
        """Start from the trail if it has a waypoint that is no colder than this, and otherwise afresh."""
        waypoint = self._trail.start_for(self._program, coldest) if self._trail else None
        self._resumed_at = waypoint.temperature if waypoint else None
        self._damping_factor = 1.0
        self._is_fresh = False
        if waypoint:
            self._start_at(waypoint)
        else:
            self._start_afresh()

    def _start_afresh(self) -> None:
        form = self._form
        self._temperature = INTERIOR.first_temperature
        self._duals = np.zeros(self._scaled.row_count)
        first_values = self._arc_values(self._scaled.output_values) * INTERIOR.first_prices
        self._policy = RandomPolicy.soft_maximum(self._estate, first_values)
        margin = INTERIOR.first_margin * self._temperature
        product = INTERIOR.first_product * margin
        self._floor_prices = np.maximum(-form.values, 0.0) + margin
        self._columns = np.minimum(product / self._floor_prices, form.upper / 2)
        above = np.where(self._is_boxed, product / self._headroom, 0.0)
        self._floor_prices += above
        self._ceiling_prices = np.where(self._is_boxed, np.maximum(form.values, 0.0) + above, 0.0)

    def _start_at(self, waypoint: Waypoint) -> None:
        _log.info("The interior-point method resumes at a temperature of %.2g", waypoint.temperature)
        self._temperature = waypoint.temperature
        self._duals = waypoint.duals
        self._policy = RandomPolicy(self._estate, waypoint.log_share.astype(float))
        self._floor_prices = waypoint.floor_prices
        self._ceiling_prices = waypoint.ceiling_prices
        self._columns = np.minimum(waypoint.columns, np.nextafter(self._form.upper, 0.0))

    def _note_waypoint(self) -> None:
        if self._trail and Trail.level(self._temperature):
            prices = self._floor_prices, self._ceiling_prices
            log_share = self._policy.log_share.astype(np.float16)
            self._trail.note(Waypoint(self._program, self._temperature, self._duals, self._columns, *prices, log_share))

    @property
    def fits_memory(self) -> bool:
        return self._equations.entries <= INTERIOR.most_entries

    @property
    def _step_work(self) -> float:
        """What the last step cost, in the clock's units."""
        curvature = self._curvature
        one_pass = WORK.pass_per_entry * self._estate.outputs.nnz + WORK.pass_per_arc * len(self._estate.graph.tail)
        passes = WORK.passes_per_step + 2 * self._refinements * self._refined_share
        work = WORK.interior_step + passes * one_pass + WORK.factorising_per_operation * self._equations.operations
        if self._is_fresh:
            work += WORK.passes_per_sample * one_pass
            work += WORK.covariance_per_cell * curvature.sample_size * curvature.width
        return work

    def run(self, clock: Clock, temperature: float, cutoff: float = -np.inf, gap: float = 0.0) -> InteriorPoint:
        """Follow the path down to this temperature, or until the bound is below the cutoff.

        With a relative `gap`, it ends once that is in the simplex method's reach. Numerical trouble ends it early.
        """
        while not self._follow(clock, temperature, cutoff, gap) and self._resumed_at is not None:
            self._start(coldest=self._resumed_at * RESUMING.retreat)
        wanted = self._form.right_side - self._form.matrix @ self._columns
        return InteriorPoint(self._duals, self._policy, wanted, self._bound())

    def _follow(self, clock: Clock, temperature: float, cutoff: float, gap: float) -> bool:
        """False if it fails or stalls on the way."""
        for count in range(1, INTERIOR.most_steps + 1):
            clock.tick(self._step_work)
            before = self._temperature
            try:
                with np.errstate(over="raise", invalid="raise", divide="raise"):
                    self._step()
            except (np.linalg.LinAlgError, FloatingPointError) as error:
                _log.info("Fallback: the interior-point method failed in step %d (%r)", count, error)
                return False
            if self._resumed_at is not None and self._temperature >= RESUMING.recovered * self._resumed_at:
                if count >= RESUMING.most_steps:
                    break
                continue
            if (
                self._resumed_at is not None and not self._has_feasible_duals()
            ):  # It has no bound at the new prices yet.
                continue
            is_last = before <= temperature or (cutoff > -np.inf and self._bound() < cutoff) or self._is_within(gap)
            if is_last or Trail.level(self._temperature) > Trail.level(before):
                self._note_waypoint()
            if is_last:
                return True
        _log.info("Fallback: the interior-point method stalled at a temperature of %.2g", self._temperature)
        return False

    def _has_feasible_duals(self) -> bool:
        reduced = self._form.values - self._transposed @ self._duals
        return bool(reduced[~self._is_boxed].max(initial=0.0) <= INTERIOR.dual_tolerance)

    def _is_within(self, gap: float) -> bool:
        """Whether the entropy term, which is about the temperature times the area, costs less than this gap."""
        if not gap or self._temperature > INTERIOR.fine_range[1]:
            return False
        cost = RESUMING.cost_per_degree * self._temperature * self._total_area * self._scaled.money
        return cost <= gap * abs(self._bound()) < np.inf

    def _bound(self) -> float:
        """Equation 9, in money."""
        form = self._form
        scaled = self._scaled
        if not self._has_feasible_duals():
            return np.inf
        reduced = form.values - self._transposed @ self._duals
        of_columns = (
            np.maximum(reduced, 0.0)[self._is_boxed] @ form.upper[self._is_boxed] + scaled.values @ scaled.lower
        )
        of_forest = self._estate.price(scaled.output_prices(self._duals)).value
        return float(form.right_side @ self._duals + of_columns + of_forest + scaled.constant) * scaled.money

    @property
    def _headroom(self) -> np.ndarray:
        return np.where(self._is_boxed, self._form.upper - self._columns, 1.0)

    def _arc_values(self, prices: np.ndarray) -> np.ndarray:
        """Q prices / T."""
        return self._estate.outputs @ (prices * (self._area_unit / self._temperature))

    def _in_rows(self, arc_area: np.ndarray) -> np.ndarray:
        """B Q'x."""
        return self._output_matrix @ (arc_area @ self._estate.outputs)

    def _covariance(self) -> list[CovarianceBlocks]:
        """An estimate of C. It is dear and changes slowly, so every other step scales the last, if that served well."""
        self._is_fresh = not self._is_fresh or self._refinements > INTERIOR.quick_refinements
        if self._is_fresh:
            self._sampled = list(self._curvature.blocks(self._policy, self._area_unit / self._temperature))
            self._sampled_at = self._temperature
        factor = (self._sampled_at / self._temperature) ** INTERIOR.curvature_growth
        return [replace(blocks, values=blocks.values * factor) for blocks in self._sampled]

    def _step(self) -> None:
        """One damped Newton step towards the path, after which the temperature falls as far as the step allows."""
        at_floor = self._columns * self._floor_prices
        at_ceiling = self._headroom * self._ceiling_prices
        barrier = (at_floor.sum() + at_ceiling.sum()) / (len(at_floor) + self._is_boxed.sum())
        aim = INTERIOR.barrier_per_degree * self._temperature
        target = max(aim, barrier / INTERIOR.barrier_fall)  # m
        direction, growth = self._newton_direction(target - at_floor, target - at_ceiling, target)

        area = self._policy.arc_area
        wildness = float(np.sqrt(area @ growth**2 / area.sum()))
        if not np.isfinite(wildness):
            raise np.linalg.LinAlgError
        primal_step, dual_step = self._step_lengths(direction)
        if wildness > INTERIOR.wild_growth:
            primal_step, dual_step = (
                min(step, INTERIOR.wild_growth / wildness / 2) for step in (primal_step, dual_step)
            )
            self._damping_factor *= INTERIOR.damping_rise
        else:
            self._damping_factor = max(self._damping_factor / 2, 1.0)
        _log.debug(
            "Interior step: temperature %.2e, barrier %.2e, steps %.2f and %.2f, growth %.2f, %d refinements",
            *(self._temperature, barrier, primal_step, dual_step, wildness, self._refinements),
        )

        self._policy = self._policy.grown(primal_step * growth)
        self._columns = self._columns + primal_step * direction.columns
        self._duals = self._duals + dual_step * direction.duals
        self._floor_prices = self._floor_prices + dual_step * direction.floor_prices
        self._ceiling_prices = self._ceiling_prices + dual_step * direction.ceiling_prices
        if barrier < INTERIOR.barrier_lag * aim:
            self._temperature *= INTERIOR.cooling ** (min(primal_step, dual_step) / max(wildness, 1.0))

    def _newton_direction(
        self, at_floor: np.ndarray, at_ceiling: np.ndarray, target: float
    ) -> tuple[_Direction, np.ndarray]:
        """The solution of equations 5 to 8, and g. The first two arguments are what the products of (3) lack."""
        form = self._form
        policy = self._policy
        self._weights = 1 / (self._floor_prices / self._columns + self._ceiling_prices / self._headroom)
        damping = self._equations.factorise(
            self._covariance(),
            self._weights,
            INTERIOR.relative_damping * self._damping_factor,
            INTERIOR.absolute_damping * self._damping_factor * self._typical_curvature / self._temperature,
        )
        growth = policy.advantages(self._arc_values(self._scaled.output_prices(self._duals)) - policy.log_share)  # (4)
        delivered = self._in_rows(policy.arc_area + policy.area_change(growth))
        row_residual = form.right_side - form.matrix @ self._columns - delivered  # (1), after the step g0
        price_residual = form.values - self._transposed @ self._duals + self._floor_prices - self._ceiling_prices  # (2)
        direction = self._direction(at_floor, at_ceiling, price_residual, row_residual, damping)
        direction = self._centred(direction, target)
        growth += policy.advantages(self._arc_values(-(direction.duals @ self._output_matrix)))  # (5)
        return direction, growth

    def _direction(
        self,
        at_floor: np.ndarray,
        at_ceiling: np.ndarray,
        price_residual: np.ndarray | float = 0.0,
        row_residual: np.ndarray | float = 0.0,
        damping: np.ndarray | None = None,
    ) -> _Direction:
        """Equations 6 to 8, for these changes of the products in (3). Given the damping, (8) is solved closely."""
        headroom = self._headroom
        pull = price_residual + at_floor / self._columns - at_ceiling / headroom * self._is_boxed  # r
        right_side = self._form.matrix @ (self._weights * pull) - row_residual
        duals = self._equations.solve(right_side) if damping is None else self._refined(right_side, damping)
        columns = self._weights * (pull - self._transposed @ duals)
        floor_prices = (at_floor - self._floor_prices * columns) / self._columns
        ceiling_prices = (at_ceiling + self._ceiling_prices * columns) / headroom * self._is_boxed
        return _Direction(duals, columns, floor_prices, ceiling_prices)

    def _refined(self, right_side: np.ndarray, damping: np.ndarray) -> np.ndarray:
        """Equation 8 by conjugate gradients, with C from all likely arcs, preconditioned by the sampled one."""
        policy = self._policy.likely_part()
        outputs = policy.estate.outputs
        self._refined_share = len(policy.share) / len(self._policy.share)

        def product(duals: np.ndarray) -> np.ndarray:
            growth = policy.advantages(outputs @ (duals @ self._output_matrix * (self._area_unit / self._temperature)))
            of_forest = self._output_matrix @ (policy.area_change(growth) @ outputs)
            return of_forest + damping * duals + self._form.matrix @ (self._weights * (self._transposed @ duals))

        solution = np.zeros(len(right_side))
        residual = right_side
        search = preconditioned = self._equations.solve(residual)
        self._refinements = 0
        while self._refinements < INTERIOR.most_refinements and (size := residual @ preconditioned) > 0:
            self._refinements += 1
            image = product(search)
            step = size / (search @ image)
            solution += step * search
            residual = residual - step * image
            if self._refinements > 1 and np.sqrt(np.mean(residual**2)) < INTERIOR.row_error:
                break
            preconditioned = self._equations.solve(residual)
            search = preconditioned + (residual @ preconditioned) / size * search
        return solution

    def _centred(self, direction: _Direction, target: float) -> _Direction:
        """Gondzio's correctors: mend the products that a longer step would throw far from the target."""

        def mending(products: np.ndarray) -> np.ndarray:
            band = INTERIOR.centred_band
            return np.maximum(np.clip(products, target / band, target * band) - products, -band * target)

        lengths = self._step_lengths(direction)
        factor, addition = INTERIOR.trial_step
        for _ in range(INTERIOR.correctors):
            if min(lengths) > INTERIOR.long_step:
                break
            primal, dual = (min(factor * length + addition, 1.0) for length in lengths)
            moved = primal * direction.columns
            at_floor = (self._columns + moved) * (self._floor_prices + dual * direction.floor_prices)
            at_ceiling = (self._headroom - moved) * (self._ceiling_prices + dual * direction.ceiling_prices)
            correction = self._direction(mending(at_floor), mending(at_ceiling))
            corrected = _Direction(*map(np.add, direction, correction))
            longer = self._step_lengths(corrected)
            if sum(longer) < INTERIOR.corrector_gain * sum(lengths):
                break
            direction = corrected
            lengths = longer
        return direction

    def _step_lengths(self, direction: _Direction) -> tuple[float, float]:
        """The longest primal and dual steps that stay inside the bounds."""
        boxed = self._is_boxed
        primal = min(_room(self._columns, direction.columns), _room(self._headroom[boxed], -direction.columns[boxed]))
        dual = min(
            _room(self._floor_prices, direction.floor_prices),
            _room(self._ceiling_prices[boxed], direction.ceiling_prices[boxed]),
        )
        return primal, dual


def _room(values: np.ndarray, changes: np.ndarray) -> float:
    """The step, up to 1, that takes the first of these positive values nearly to 0."""
    return INTERIOR.to_boundary / max(float((-changes / values).max(initial=0.0)), INTERIOR.to_boundary)
