"""What the search ranks layouts on: the aggregate relaxation of one project, or of several scenarios together."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Protocol

import numpy as np

from fdss.model.instance import Instance
from fdss.model.mill_options import Layout
from fdss.solve.control.clock import Clock
from fdss.solve.lp.surrogate_rows import SurrogateMultipliers
from fdss.solve.search.continuous_sizes import ContinuousSizeEvaluator
from fdss.solve.search.evaluators import AggregateEvaluator, Evaluator
from fdss.solve.search.local_search import Kinds
from fdss.solve.search.neighbourhoods import Moves
from fdss.solve.search.staged_moves import moves_for
from fdss.solve.search.starts import Rounding


class Landscape(Protocol):
    """Quick values of layouts, with the moves that suit them."""

    instance: Instance  # Whose options the layouts are made of.
    moves: Moves

    @property
    def kinds(self) -> Kinds: ...

    @property
    def evaluator(self) -> Evaluator: ...

    def violation(self, layout: Layout) -> float:
        """0 if the layout can keep the rules on mills."""

    def starts(self) -> Iterable[Layout]:
        """Layouts of different families to descend from."""

    def is_sharp_at(self, layout: Layout) -> bool:
        """Whether the multipliers were taken at about this layout's capacities."""

    def study(self, layout: Layout) -> None:
        """Take multipliers at this layout, which gives a new evaluator."""


class SlidingLandscape:
    """One instance with continuous capacities, so that moves need only say where mills stand."""

    def __init__(self, instance: Instance, multipliers: SurrogateMultipliers, clock: Clock) -> None:
        self.instance = instance
        self.moves = moves_for(instance.mills.options)
        self.kinds = self.moves.location_moves
        self._multipliers = multipliers
        self._clock = clock

    @cached_property
    def evaluator(self) -> AggregateEvaluator:
        return ContinuousSizeEvaluator(self.instance, self._clock, self._multipliers)

    def violation(self, layout: Layout) -> float:
        assert isinstance(self.evaluator, ContinuousSizeEvaluator)
        return self.evaluator.violation(layout)

    def starts(self) -> Iterable[Layout]:
        return Rounding(self.instance, self._clock, self._multipliers).variety()

    def is_sharp_at(self, layout: Layout) -> bool:
        return not self.instance.plans_harvest or self._multipliers.covers(self.instance, layout)

    def study(self, layout: Layout) -> None:
        self._multipliers.study(self.instance, layout, self._clock)
        del self.evaluator


class WholeSizeLandscape(SlidingLandscape):
    """For problems that turn on single periods or on each mill's whole cost, since sliding sizes blur both."""

    def __init__(self, instance: Instance, multipliers: SurrogateMultipliers, clock: Clock) -> None:
        super().__init__(instance, multipliers, clock)
        self.kinds = self.moves.everything

    @cached_property
    def evaluator(self) -> AggregateEvaluator:
        return AggregateEvaluator(self.instance, self._clock, self._multipliers)

    def violation(self, layout: Layout) -> float:
        return self.instance.mills.options.violation(layout)

    def starts(self) -> Iterable[Layout]:
        no_mills: Layout = ()  # Often the only layout at hand that keeps a rule on every mill's money.
        if not self.instance.mills.options.is_staged:
            return [no_mills]
        # The one-stage plans are of varied families, but may lack the mills that pay only later.
        return [Rounding(self.instance, self._clock, self._multipliers).layout(), no_mills]


class ScenarioLandscape:
    """Several scenarios that share one layout. Sizes are whole, since each scenario would slide them its own way."""

    def __init__(
        self, instances: list[Instance], probabilities: list[float] | None, start: Layout, clock: Clock
    ) -> None:
        self.instance = instances[0]
        self.moves = moves_for(self.instance.mills.options)
        self.kinds = self.moves.everything
        self._scenarios = [(instance, SurrogateMultipliers()) for instance in instances]
        self._probabilities = probabilities
        self._clock = clock
        self.evaluator = self._studied(start)

    def violation(self, layout: Layout) -> float:
        return sum(instance.mills.options.violation(layout) for instance, _ in self._scenarios)

    def starts(self) -> Iterable[Layout]:
        return ()  # The scenarios' own best layouts are varied enough.

    def is_sharp_at(self, layout: Layout) -> bool:
        return self._scenarios[0][1].covers(self.instance, layout)

    def study(self, layout: Layout) -> None:
        self.evaluator = self._studied(layout)

    def _studied(self, layout: Layout) -> Evaluator:
        evaluators: list[Evaluator] = []
        for instance, multipliers in self._scenarios:
            multipliers.study(instance, layout, self._clock)
            evaluators.append(AggregateEvaluator(instance, self._clock, multipliers))
        return AllScenarios(evaluators, self._probabilities)


class AllScenarios:
    """Values a layout in every scenario: the expected value or, without probabilities, the worst."""

    def __init__(self, evaluators: list[Evaluator], probabilities: list[float] | None) -> None:
        self._evaluators = evaluators
        self._probabilities = probabilities
        self._values = self._accepted = [0.0] * len(evaluators)

    def evaluate(self, layout: Layout, cutoff: float = -math.inf) -> float:
        if self._probabilities is not None:
            self._values = [evaluator.evaluate(layout) for evaluator in self._evaluators]
            return float(np.dot(self._values, self._probabilities))
        self._values = list(self._accepted)
        for scenario in np.argsort(self._accepted, kind="stable"):
            self._values[scenario] = self._evaluators[scenario].evaluate(layout, cutoff)
            if self._values[scenario] < cutoff:
                return self._values[scenario]
        return min(self._values)

    def accept(self, layout: Layout, value: float) -> tuple[Layout, float]:
        self._accepted = self._values
        for evaluator, own in zip(self._evaluators, self._values, strict=True):
            evaluator.accept(layout, own)
        return layout, value

    def option_profits(self) -> np.ndarray:
        if self._probabilities is None:
            return self._evaluators[int(np.argmin(self._accepted))].option_profits()
        return np.array(self._probabilities) @ np.array([evaluator.option_profits() for evaluator in self._evaluators])
