"""What undo and redo go back and forth between."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from PySide6.QtGui import QUndoCommand

from fdss.gui.common.guard import guarded
from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.scenarios import Change, apply_changes, apply_scenario, fault_in
from fdss.project.schema import BASE_SCENARIO
from fdss.studies.parameters import Parameter, parameters


@dataclass(frozen=True, eq=False)
class State:
    """The tables, with the scenario and what-if changes that are laid over them."""

    project: Project
    scenario: str = BASE_SCENARIO
    moves: tuple[tuple[Parameter, float], ...] = ()  # Parameters and their factors. Two may multiply the same cell.
    overrides: tuple[Change, ...] = ()  # The other what-if changes.

    @cached_property
    def changes(self) -> tuple[Change, ...]:
        return (*(change for parameter, factor in self.moves for change in parameter.changes(factor)), *self.overrides)

    @property
    def question(self) -> tuple[object, ...]:
        """What an answer to the what-if depends on; empty without one."""
        return (self.scenario, self.changes, (self.effective or self.project).fingerprint) if self.changes else ()

    def keeping(self, changes: tuple[Change, ...]) -> "State":
        moves = tuple(
            (parameter, factor) for parameter, factor in self.moves if set(parameter.changes(factor)) <= set(changes)
        )
        moved = replace(self, moves=moves, overrides=())
        return replace(moved, overrides=tuple(change for change in changes if change not in moved.changes))

    def with_fitting_changes(self) -> "State":
        """After an edit: each move acts on what its parameter now stands for, and changes to deleted rows go."""
        if not self.changes:
            return self
        offered = {parameter.name: parameter for parameter in self.parameters}
        state = replace(self, moves=tuple((offered[old.name], by) for old, by in self.moves if old.name in offered))
        if state.effective is not None:
            return state
        return replace(state, overrides=tuple(each for each in self.overrides if not fault_in(self.project, each)))

    def without(self, other: "State") -> "State":
        """With only those what-if changes that the other state lacks."""
        moved = {parameter.name for parameter, _ in other.moves}
        kept = set(other.overrides)
        return replace(
            self,
            moves=tuple(move for move in self.moves if move[0].name not in moved),
            overrides=tuple(override for override in self.overrides if override not in kept),
        )

    @cached_property
    def parameters(self) -> list[Parameter]:
        """With the scenario's values. Without mills or buyers, money plays no part."""
        if not self.project.has_money:
            return []
        return parameters(State(self.project, self.scenario).effective or self.project)

    @cached_property
    def effective(self) -> Project | None:
        """None while the scenario or a change names something that is not there."""
        try:
            return apply_changes(apply_scenario(self.project, self.scenario), self.changes)
        except InputError:
            return None


@guarded
class UndoStep(QUndoCommand):
    """Goes between two states. It switches the scenario only if the edit itself did."""

    def __init__(self, text: str, enter: Callable[[State, bool], None], states: list[State], merge: bool) -> None:
        super().__init__(text.replace("&", "&&"))
        self._enter = enter
        self._before, self.after = states
        self._merge = merge

    def redo(self) -> None:
        self._enter(self.after, self._before.scenario != self.after.scenario)

    def undo(self) -> None:
        self._enter(self._before, self._before.scenario != self.after.scenario)

    def id(self) -> int:
        return 1 if self._merge else -1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, UndoStep) or other.text() != self.text():
            return False
        self.after = other.after
        return True
