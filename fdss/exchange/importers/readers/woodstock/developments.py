"""All that some of a model's actions can make of its stands: the curves, and the moves from one to another."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fdss.exchange.importers.readers.woodstock.actions import Action, Periods, Target, Transition
from fdss.exchange.importers.readers.woodstock.landscape import ANY, DevelopmentType
from fdss.exchange.importers.readers.woodstock.model import Model
from fdss.exchange.importers.readers.woodstock.yields import OLDEST, YieldsByAge
from fdss.project.problems import InputError, Problem

MOST_SPLITS = 3  # Of one stand in turn. Splitting without end would make curves without end.
_MOST_BLENDS = 2000
_MOST_CURVES = 200_000

Blend = tuple[tuple[DevelopmentType, float], ...]  # Development types and their shares, the largest first.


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
        splits = {pure(record.development_type): 0 for record in model.records}
        waiting = list(splits)
        for curve in waiting:  # The list grows by the curves that only come of an action.
            self.curves[curve] = self._yields_of(curve)
            may_split = not splits[curve] or (splits[curve] < MOST_SPLITS and self._blends < _MOST_BLENDS)
            for action in actions:
                for move in self._moves(action, curve, may_split):
                    self.moves.append(move)
                    if move.outcome.curve not in splits:
                        splits[move.outcome.curve] = splits[curve] + move.outcome.was_split
                        waiting.append(move.outcome.curve)
                        self._blends += len(move.outcome.curve) > 1
            if len(waiting) > _MOST_CURVES:
                raise InputError(f"The model's transitions lead to over {_MOST_CURVES:,} development types.")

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

    def _moves(self, action: Action, curve: Blend, may_split: bool) -> Iterator[Move]:
        """A blend is operable when its largest part is."""
        clauses = action.operable.fitting(curve[0][0])
        if not clauses:
            return
        yields = self.curves[curve]
        # A part that the action never applies to stays what it is.
        fitting = [
            self._model.transitions[action].fitting(each) if action.operable.fitting(each) else [] for each, _ in curve
        ]
        conditions = clauses + [clause for part in fitting for each in part for clause in each.clauses]
        last_change = max(yields.ages.max(initial=0), *(clause.oldest_named for clause in conditions))
        ages = np.arange(min(last_change, OLDEST) + 2)
        chosen = np.array([_first_holding(part, ages, yields) for part in fitting])
        changes = np.flatnonzero((chosen[:, 1:] != chosen[:, :-1]).any(axis=0)) + 1
        operable: dict[Periods, np.ndarray] = defaultdict(lambda: np.zeros(len(ages), dtype=bool))
        for clause in clauses:
            if clause.periods.first <= clause.periods.last and clause.periods.first < math.inf:
                operable[clause.periods] |= clause.holds(ages, yields)
        for periods, holding in operable.items():
            edges = np.union1d(np.flatnonzero(np.diff(holding)) + 1, changes).tolist()
            for start, end in zip([0, *edges], [*edges, math.inf], strict=True):
                if holding[start]:
                    used = [part[at] if at >= 0 else None for part, at in zip(fitting, chosen[:, start], strict=True)]
                    yield Move(action, curve, start, end - 1, periods, self._outcome(action, curve, used, may_split))

    def _outcome(self, action: Action, curve: Blend, transitions: list[Transition | None], may_split: bool) -> Outcome:
        """A part that fits no transition keeps its development type."""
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
            for target in targets:
                shares[self._type_after(before, target)] += share * target.share / sum(each.share for each in targets)
        blend = tuple(sorted(((each, round(share, 6)) for each, share in shares.items()), key=lambda p: (-p[1], p[0])))
        after = blend if blend[1:] else pure(blend[0][0])
        return Outcome(after, self._age_after(action, curve[0][0], leading[0]), leading[0].lock, was_split)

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
        message = "The targets of this split become one blended curve, which is operable when its largest part is."
        self.notes[transition.line.note(message)] = None
        if len({(self._age_after(action, before, target), target.lock) for target in transition.targets}) > 1:
            consequence = "Its targets differ in age or lock. All get those of the largest."
            self.notes[transition.line.unsupported(consequence)] = None


def _first_holding(transitions: list[Transition], ages: np.ndarray, yields: YieldsByAge) -> np.ndarray:
    """At each age, the position of the first transition that holds, or -1."""
    first = np.full(len(ages), -1)
    for position, transition in reversed(list(enumerate(transitions))):
        for clause in transition.clauses:
            first[clause.holds(ages, yields)] = position
    return first
