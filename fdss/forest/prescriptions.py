"""What may next be done to a stand: any treatment within its limits, or a cut by Early, On-time and Late patterns."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import NamedTuple, Self

import numpy as np

from fdss.forest.arrays import distinct, ranges
from fdss.forest.treatments import AGE_TOLERANCE, Treatments, Trees
from fdss.project.project import Project
from fdss.project.validation.settings import pattern_words

NOTHING = -1  # In place of a row of `Treatments`.
NEVER = np.iinfo(np.int32).max


class _Letter(NamedTuple):
    """What a letter of a pattern stands for."""

    age_column: str
    least_wait: int  # In periods.


_LETTERS = {"E": _Letter("early_age", 0), "O": _Letter("on_time_age", 1), "L": _Letter("late_age", 2)}


@dataclass(frozen=True)
class Rotations:
    """Trees that grow from today, or from a treatment, until the next. One entry per array position."""

    curve: np.ndarray
    stocking: np.ndarray
    birth: np.ndarray  # Period in which it began, from 0; -1 for what stands today.
    age: np.ndarray  # At the start of the first period; not above 0 for regrowth.
    pattern_state: np.ndarray  # How far along the patterns it is.
    group: np.ndarray  # Which forest rules see it.
    place: np.ndarray  # Its region and own costs; -1 once they can no longer matter.
    harvestable: np.ndarray
    ready: np.ndarray  # The first period in which anything may be done to it.
    due: np.ndarray  # The period of the clear-cut that its stand is committed to; -1 if none.
    stand_class: np.ndarray  # Which treatments are open to it.
    last_twin: np.ndarray  # The last period in which the same treatment can give the same trees; else -1.
    supplied: np.ndarray  # The stand, if it follows supplied schedules; else -1.

    def __len__(self) -> int:
        return len(self.curve)

    @property
    def arrays(self) -> list[np.ndarray]:
        return [getattr(self, field.name) for field in fields(self)]

    def take(self, index: np.ndarray) -> Self:
        return type(self)(*(array[index] for array in self.arrays))

    def trees(self, index: np.ndarray, years: np.ndarray) -> Trees:
        """Some of them, so many years from today."""
        return Trees(self.curve[index], self.age[index] + years, self.stocking[index])

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(*(np.concatenate(arrays) for arrays in zip(*(part.arrays for part in parts), strict=True)))


class Steps(NamedTuple):
    """Ways to end rotations. One entry per array position."""

    rotation: np.ndarray
    period: np.ndarray  # From 0.
    treatment: np.ndarray  # A row of `Treatments`; NOTHING where the same trees carry on as another rotation.
    next_state: np.ndarray  # The pattern state of what follows.

    def take(self, index: np.ndarray) -> "Steps":
        return Steps(*(array[index] for array in self))

    @staticmethod
    def joined(parts: "list[Steps]") -> "Steps":
        return Steps(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


class CuttingRules(ABC):
    """How rotations may end, and what follows them. Wood taken in the first `placed_periods` needs a place."""

    counts_exactly = False  # Whether `most_steps` gives the very number.

    def __init__(self, project: Project, treatments: Treatments, placed_periods: int) -> None:
        self._years = project.settings.period_years
        self._periods = project.settings.forest_periods
        self._treatments = treatments
        self._placed_periods = placed_periods

    @abstractmethod
    def steps(self, rotations: Rotations) -> Steps:
        """Every allowed step."""

    @abstractmethod
    def most_steps(self, rotations: Rotations) -> np.ndarray:
        """An upper limit on the number of steps of each, found without listing them."""

    @abstractmethod
    def may_end(self, rotations: Rotations) -> np.ndarray:
        """Whether each may be left standing for good."""

    @abstractmethod
    def needs_place(self, rotations: Rotations) -> np.ndarray:
        """Whether wood can be taken from each, or from what follows it, while places matter."""

    def following(self, rotations: Rotations, steps: Steps) -> Rotations:
        """The rotation that each step begins."""
        treatments = self._treatments
        row = steps.treatment
        before = rotations.take(steps.rotation)
        years = steps.period * self._years
        trees = treatments.after(row, Trees(before.curve, before.age + years, before.stocking))
        keeps_age = treatments.keeps_age[row]
        return replace(
            before,
            curve=trees.curve,
            stocking=trees.stocking,
            birth=steps.period,
            age=np.where(keeps_age, before.age, trees.age - years),
            pattern_state=steps.next_state,
            ready=np.minimum(steps.period + treatments.wait[row], self._periods),
            due=np.where(treatments.name[row] == 0, -1, before.due),
            last_twin=np.where(keeps_age, treatments.age_window(row, before.age)[1] - 1, -1),
        )

    def _with_enough_wood(self, rotations: Rotations, steps: Steps) -> Steps:
        """A committed cut is made whatever stands."""
        trees = rotations.trees(steps.rotation, steps.period * self._years)
        is_committed = steps.period == rotations.due[steps.rotation]
        return steps.take(is_committed | self._treatments.has_enough_wood(steps.treatment, trees))

    def _is_committed(self, rotations: Rotations) -> np.ndarray:
        return (rotations.due >= 0) & (rotations.due < self._periods)


def cutting_rules(project: Project, treatments: Treatments, placed_periods: int) -> CuttingRules:
    return (Patterns if project.settings.patterns else AgeWindows)(project, treatments, placed_periods)


class _Handover(NamedTuple):
    """For each rotation, the one that takes over from it. One entry per array position."""

    exists: np.ndarray
    birth: np.ndarray
    ready: np.ndarray


class AgeWindows(CuttingRules):
    """Any treatment may be done within its ages, periods and volume.

    Rotations that differ only in their past would repeat each other's steps. So each keeps just the steps that are its
    alone, and hands over to the next: trees thinned in one period to their twins thinned in the next, and regrowth
    whose place has ceased to matter to that of all places.
    """

    def __init__(self, project: Project, treatments: Treatments, placed_periods: int) -> None:
        super().__init__(project, treatments, placed_periods)
        self.counts_exactly = not treatments.has_volume_limits

    def steps(self, rotations: Rotations) -> Steps:
        handover = self._handover(rotations)
        handing = np.flatnonzero(handover.exists)
        handovers = Steps(handing, handover.birth[handing], np.full(len(handing), NOTHING), np.zeros_like(handing))
        stop = np.where(handover.exists, handover.ready, self._periods)
        return Steps.joined([handovers, self._treatments_before(rotations, stop)])

    def most_steps(self, rotations: Rotations) -> np.ndarray:
        handover = self._handover(rotations)
        counts = handover.exists.astype(int)
        for able, _, first, end in self._windows(rotations, np.where(handover.exists, handover.ready, self._periods)):
            counts[able] += np.maximum(end - first, 0)
        return counts

    def may_end(self, rotations: Rotations) -> np.ndarray:
        return ~self._handover(rotations).exists & ~self._is_committed(rotations)

    def needs_place(self, rotations: Rotations) -> np.ndarray:
        steps = self._treatments_before(rotations, np.full(len(rotations), self._placed_periods))
        needs = np.zeros(len(rotations), dtype=bool)
        needs[steps.rotation[self._treatments.may_take_wood[steps.treatment]]] = True
        plantings = steps.take(~needs[steps.rotation])
        if len(plantings.rotation):
            planted = self.following(rotations, plantings)
            examples, number = distinct(*planted.arrays)
            needs[plantings.rotation[self.needs_place(planted.take(examples))[number]]] = True
        return needs

    def following(self, rotations: Rotations, steps: Steps) -> Rotations:
        following = super().following(rotations, steps)
        handing = np.flatnonzero(steps.treatment == NOTHING)
        same = rotations.take(steps.rotation[handing])
        handover = self._handover(same)
        taken_over = replace(same, birth=handover.birth, ready=handover.ready)
        for array, values in zip(following.arrays, taken_over.arrays, strict=True):
            array[handing] = values
        return replace(following, last_twin=np.where(following.last_twin > following.birth, following.last_twin, -1))

    def _handover(self, rotations: Rotations) -> _Handover:
        has_twin = rotations.last_twin > rotations.birth
        is_placed = (rotations.place >= 0) & (rotations.birth >= 0)
        birth = np.where(has_twin, rotations.birth + 1, self._placed_periods - 1)
        ready = np.where(has_twin, rotations.ready + 1, self._placed_periods)
        return _Handover((has_twin | is_placed) & (ready < self._periods), birth, ready)

    def _treatments_before(self, rotations: Rotations, stop: np.ndarray) -> Steps:
        found = []
        for able, rows, first, end in self._windows(rotations, stop):
            owner, period = ranges(first, end)
            found.append(Steps(able[owner], period, rows[owner], np.zeros_like(period)))
        return self._with_enough_wood(rotations, Steps.joined(found))

    def _windows(self, rotations: Rotations, stop: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
        """For each treatment: the rotations that may get it, its row for each, and their first and stopping periods."""
        treatments = self._treatments
        is_free = rotations.harvestable & (rotations.supplied < 0) & (rotations.ready < stop)
        for name, row_for in enumerate(treatments.row_for):
            rows = row_for[rotations.curve]
            able = np.flatnonzero(is_free & (rows >= 0) & treatments.is_open_to(rows, rotations.stand_class))
            first, end = treatments.age_window(rows[able], rotations.age[able])
            due = rotations.due[able]
            if name == 0:
                first = np.where(due < 0, first, due)
                end = np.where(due < 0, end, due + 1)
            else:
                end = np.where(due < 0, end, np.minimum(end, due))
            yield able, rows[able], np.maximum(first, rotations.ready[able]), np.minimum(end, stop[able])


class Patterns(CuttingRules):
    """The patterns as a prefix tree. A state is the letters so far, which all patterns that begin so share.

    A committed cut stands for the first letter of any pattern. After it the stand may also be left, in the last state.
    """

    def __init__(self, project: Project, treatments: Treatments, placed_periods: int) -> None:
        super().__init__(project, treatments, placed_periods)
        self._ages = np.column_stack([project.values("curves", letter.age_column) for letter in _LETTERS.values()])
        sequences = {word.partition("N")[0] for word in pattern_words(project)}
        states = sorted({sequence[:length] for sequence in sequences for length in range(len(sequence) + 1)})
        number = {state: index for index, state in enumerate(states)}
        self._left = len(states)
        onward = [[number.get(state + letter, -1) for letter in _LETTERS] for state in states]
        self._next = np.array([*onward, [-1] * len(_LETTERS)])
        self._ends = np.array([*(state in sequences for state in states), True])

    def steps(self, rotations: Rotations) -> Steps:
        periods = self._cut_periods(rotations)
        rotation, letter = np.nonzero(periods != NEVER)
        next_state = self._next[rotations.pattern_state[rotation], letter]
        by_pattern = Steps(rotation, periods[rotation, letter], rotations.curve[rotation], next_state)
        committed = np.flatnonzero(self._is_committed(rotations))
        left = np.full(len(committed), self._left)
        last_cuts = Steps(committed, rotations.due[committed], rotations.curve[committed], left)
        return self._with_enough_wood(rotations, Steps.joined([by_pattern, last_cuts]))

    def most_steps(self, rotations: Rotations) -> np.ndarray:
        return np.full(len(rotations), len(_LETTERS) + 1)

    def may_end(self, rotations: Rotations) -> np.ndarray:
        return self._ends[rotations.pattern_state] & ~self._is_committed(rotations)

    def needs_place(self, rotations: Rotations) -> np.ndarray:
        first_cut = np.where(rotations.due < 0, self._cut_periods(rotations).min(axis=1), rotations.due)
        return first_cut < self._placed_periods

    def _cut_periods(self, rotations: Rotations) -> np.ndarray:
        """[rotation, letter]; NEVER where that letter cannot follow."""
        start = np.maximum(rotations.birth, 0)[:, None]
        age = rotations.age[:, None] + start * self._years
        wait = np.ceil((self._ages[rotations.curve] - age) / self._years - AGE_TOLERANCE)
        wait = np.maximum(wait, [letter.least_wait for letter in _LETTERS.values()])
        period = np.maximum(start + wait, rotations.birth[:, None] + 1)
        allowed = self._treatments.is_in_season(rotations.curve[:, None], period) & (period >= rotations.ready[:, None])
        due = rotations.due[:, None]
        period = np.where(due < 0, period, due)
        allowed = np.where(due < 0, allowed, due < self._periods)
        is_free = rotations.harvestable & (rotations.supplied < 0)
        allowed &= (self._next[rotations.pattern_state] >= 0) & is_free[:, None]
        return np.where(allowed, period, NEVER).astype(int)
