"""All that some of a model's actions can make of its stands: the curves, and the moves from one to another."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from fdss.exchange.importers.readers.woodstock.actions import PERIOD, Action, Condition, Target, Transition
from fdss.exchange.importers.readers.woodstock.landscape import ANY, DevelopmentType
from fdss.exchange.importers.readers.woodstock.model import Model
from fdss.exchange.importers.readers.woodstock.yields import AGE, OLDEST, YieldsByAge
from fdss.project.problems import Problem
from fdss.project.tabular.limits import MAX_PERIODS

MOST_SPLITS = 3  # Of one stand in turn. Splitting without end would make curves without end.
_MOST_BLENDS = 2000
_MOST_CURVES = 200_000
_ROUNDING = 9  # Decimals: an interpolated 99.999999999999 is 100.

Blend = tuple[tuple[DevelopmentType, float], ...]  # Development types and their shares, the largest first.


class Periods(NamedTuple):
    """The first and the last period in which something may be done."""

    first: float
    last: float


class Outcome(NamedTuple):
    """A stand just after an action."""

    curve: Blend
    age: float | None  # None: as before.
    lock: int
    was_split: bool


@dataclass(frozen=True)
class Move:
    """An action on one curve, over a range of ages at which it has one outcome."""

    action: Action
    curve: Blend
    youngest: float
    oldest: float
    periods: Periods
    outcome: Outcome


def pure(development_type: DevelopmentType) -> Blend:
    return ((development_type, 1.0),)


class Developments:
    """Ages are those of the areas section; `yield_step` of them make one age of the yields section."""

    def __init__(self, model: Model, actions: Sequence[Action], yield_step: float) -> None:
        self._model = model
        self._yield_step = yield_step
        self.curves: dict[Blend, YieldsByAge] = {}
        self.moves: list[Move] = []
        self.notes: dict[Problem, None] = {}  # An ordered set.
        self._blends = 0
        self._transitions = cache(self._fitting_transitions)
        self._noted: set[tuple[Transition, DevelopmentType]] = set()
        self._splits = {pure(record.development_type): 0 for record in model.records}  # That led to each curve.
        waiting = list(self._splits)
        for curve in waiting:  # The list grows by the curves that only come of an action.
            self.curves[curve] = self._yields_of(curve)
            for move in (move for action in actions for move in self._moves(action, curve)):
                self.moves.append(move)
                if move.outcome.curve not in self._splits:
                    self._splits[move.outcome.curve] = self._splits[curve] + move.outcome.was_split
                    waiting.append(move.outcome.curve)
                    self._blends += len(move.outcome.curve) > 1
                    if len(waiting) > _MOST_CURVES:
                        reason = f"With this action's transitions, there are over {_MOST_CURVES:,} development types."
                        raise move.action.declaration.error(reason)

    @cached_property
    def names(self) -> dict[Blend, str]:
        names = self._model.type_names(list(dict.fromkeys(each for curve in self.curves for each, _ in curve)))
        return {
            curve: " + ".join(f"{100 * share:g}% {names[each]}" for each, share in curve)
            if curve[1:]
            else names[curve[0][0]]
            for curve in self.curves
        }

    @cached_property
    def ignores_locks(self) -> bool:
        """A lock means nothing if every action that can be done is exempt from it."""
        return all(move.action.ignores_locks for move in self.moves)

    def _yields_of(self, curve: Blend) -> YieldsByAge:
        parts = [(self._model.yields_of(each), share) for each, share in curve]
        ages = np.unique(np.concatenate([part.ages for part, _ in parts]))
        values = {
            name: np.sum([share * part.at(name, ages) for part, share in parts], axis=0)
            for name in self._model.yields.names
        }
        end = max((part.end for part, _ in parts if len(part.ages)), default=math.inf)
        return YieldsByAge(ages * self._yield_step, values, end * self._yield_step)

    def _fitting_transitions(self, action: Action, part: DevelopmentType) -> list[Transition]:
        """A part that the action never applies to stays what it is."""
        return self._model.transitions[action].fitting(part) if action.operable.fitting(part) else []

    def _moves(self, action: Action, curve: Blend) -> Iterator[Move]:
        """A blend is operable when its largest part is."""
        operable = action.operable.fitting(curve[0][0])
        if not operable:
            return
        yields = self.curves[curve]
        fitting = [self._transitions(action, each) for each, _ in curve]
        conditions = operable + [each.condition for part in fitting for each in part]
        last_change = max([yields.ages.max(initial=0), *(age for each in conditions for age in each.numbers(AGE))])
        ages = np.arange(min(last_change, OLDEST) + 2)
        starts = _period_starts([*operable, *action.excluded])

        @cache
        def values_of(variable: str) -> np.ndarray:
            if variable == PERIOD:
                return starts[:, None]
            return ages if variable == AGE else yields.at(variable, ages).round(_ROUNDING)

        chosen = np.array([_first_holding(part, len(ages), values_of) for part in fitting])
        changes = np.flatnonzero((chosen[:, 1:] != chosen[:, :-1]).any(axis=0)) + 1
        allowed = np.ones((len(starts), len(ages)), dtype=bool)
        allowed &= Condition(tuple(operable), needs_all=False).holds(values_of)
        allowed &= ~Condition(tuple(action.excluded), needs_all=False).holds(values_of)
        for periods, holding in _by_periods(allowed, starts):
            edges = sorted({*(np.flatnonzero(np.diff(holding)) + 1).tolist(), *changes.tolist()})
            for start, end in zip([0, *edges], [*edges, math.inf], strict=True):
                if holding[start]:
                    used = [part[at] if at >= 0 else None for part, at in zip(fitting, chosen[:, start], strict=True)]
                    yield Move(action, curve, start, end - 1, periods, self._outcome(action, curve, used))

    def _outcome(self, action: Action, curve: Blend, transitions: list[Transition | None]) -> Outcome:
        """A part that fits no transition keeps its development type."""
        may_split = self._splits[curve] < MOST_SPLITS
        shares: dict[DevelopmentType, float] = defaultdict(float)
        leading = []
        was_split = False
        for (before, share), transition in zip(curve, transitions, strict=True):
            targets = transition.targets if transition else [Target((ANY,) * len(before), 100)]
            leading.append(max(targets, key=lambda target: target.share))
            if transition and targets[1:]:
                self._note_split(action, before, transition)
                targets = targets if may_split else leading[-1:]
                was_split = may_split
            total = sum(target.share for target in targets)
            for target in targets:
                shares[self._type_after(before, target)] += share * target.share / total
        blend = tuple(sorted(((each, round(share, 6)) for each, share in shares.items()), key=lambda p: (-p[1], p[0])))
        after = blend if blend[1:] and self._has_room(action, curve, blend) else pure(blend[0][0])
        return Outcome(after, self._age_after(action, curve[0][0], leading[0]), leading[0].lock, was_split)

    def _has_room(self, action: Action, before: Blend, blend: Blend) -> bool:
        """Whether a blend may be a curve. The first split of a stand always may, since their number is the model's."""
        if self._blends < _MOST_BLENDS or blend in self._splits or not self._splits[before]:
            return True
        message = (
            f"The model's splits make over {_MOST_BLENDS:,} blended curves. Beyond those, a stand that was split "
            f"before becomes its largest part after {action.name}, so its later volumes are approximate."
        )
        self.notes[action.declaration.note(message)] = None
        return False

    def _type_after(self, before: DevelopmentType, target: Target) -> DevelopmentType:
        """A step in a code ends at the last one that is declared."""
        after = list(target.type_after(before))
        for theme in target.steps:
            if after[theme] not in self._model.themes[theme].spellings:
                after[theme] = before[theme]
        return tuple(after)

    def _age_after(self, action: Action, before: DevelopmentType, target: Target) -> float | None:
        if target.age is None and target.age_by_yield:
            name, value = target.age_by_yield
            yields = self._yields_of(pure(self._type_after(before, target)))
            ages = np.arange(min(yields.ages.max(initial=0), OLDEST) + 1)
            values = yields.at(name, ages)
            return float(np.argmax(values >= min(value, values.max())))
        return 0.0 if target.age is None and action.resets_age else target.age

    def _note_split(self, action: Action, before: DevelopmentType, transition: Transition) -> None:
        if (transition, before) in self._noted:
            return
        self._noted.add((transition, before))
        message = "The targets of this split become one blended curve, which is operable when its largest part is."
        self.notes[transition.line.note(message)] = None
        if len({(self._age_after(action, before, target), target.lock) for target in transition.targets}) > 1:
            consequence = "Its targets differ in age or lock. All get those of the largest."
            self.notes[transition.line.unsupported(consequence)] = None


def _first_holding(transitions: list[Transition], ages: int, values_of: Callable[[str], np.ndarray]) -> np.ndarray:
    """At each of so many ages, the position of the first transition that holds, or -1."""
    first = np.full(ages, -1)
    for position, transition in reversed(list(enumerate(transitions))):
        first[transition.condition.holds(values_of)] = position
    return first


def _period_starts(conditions: list[Condition]) -> np.ndarray:
    """The periods in which any of these may begin or cease to hold."""
    named = {math.floor(period) for each in conditions for period in each.numbers(PERIOD) if 1 <= period < MAX_PERIODS}
    return np.array(sorted({1, *named, *(period + 1 for period in named)}), dtype=float)


def _by_periods(allowed: np.ndarray, starts: np.ndarray) -> list[tuple[Periods, np.ndarray]]:
    """Each unbroken run of periods in `allowed` [start, age], the longest first, with the ages that have just it."""
    lasts = [*(starts[1:] - 1).tolist(), math.inf]
    ages, edges = np.nonzero(np.diff(allowed, axis=0, prepend=False, append=False).T)
    runs: dict[Periods, np.ndarray] = defaultdict(lambda: np.zeros(allowed.shape[1], dtype=bool))
    for age, (first, after) in zip(ages[::2].tolist(), edges.reshape(-1, 2).tolist(), strict=True):
        runs[Periods(float(starts[first]), lasts[after - 1])][age] = True
    return sorted(runs.items(), key=lambda run: (run[0].first - min(run[0].last, MAX_PERIODS), run[0].first))
