"""The questions of one import, with their answers and the problems found.

The code that converts a file asks for each choice where it needs it, and offers its best guess. The user's answer wins,
then the one saved from the last import. So only questions that matter to this file come up, and a changed answer
changes the guesses that depend on it. Where a guess would be a toss-up, the question stays open and stops the import.
"""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NoReturn

import numpy as np

from fdss.exchange.importers.mapping.headings import plain
from fdss.exchange.importers.mapping.questions import QUESTIONS, Question
from fdss.exchange.importers.mapping.source_table import Source
from fdss.project.cells import as_number, as_text
from fdss.project.problems import InputError, Problem

Value = str | tuple[str, ...]
Step = Literal[
    "file", "columns", "schedules", "roads", "yields", "actions", "wood", "gaps", "map", "planning", "review"
]
# guessed: something in the file says so. assumed: nothing does, and it matters. default: a harmless starting point.
# open: the user must say.
Origin = Literal["given", "saved", "guessed", "assumed", "default", "open", "refused"]
ASSUMED = "nothing in the file says"
_UNITS = ("crs", "area_unit", "age_unit", "date_order", "stocking_unit", "volume_unit", "volume_per")


@dataclass(frozen=True)
class Answer:
    question: Question
    step: Step
    value: Value
    options: dict[str, str]
    origin: Origin
    reason: str
    meanings: dict[str, str] = field(default_factory=dict)  # The likely answers, with what each would mean.

    @property
    def label(self) -> str:
        return self.options.get(shown(self.value)) or shown(self.value)

    @property
    def is_worth_saving(self) -> bool:
        """What the user chose, and where things were found. Units and the like are better guessed anew."""
        found = bool(self.value) and (self.question.picks_columns or self.question.name.endswith("sheet"))
        return self.question.saved and (found or self.origin in ("given", "saved"))

    def overruled(self, value: Value, origin: Origin) -> "Answer":
        return replace(self, value=value, origin=origin, reason="")


class ImportSession:
    def __init__(self, given: Mapping[str, Any]) -> None:
        self.step: Step = "file"
        self.answers: dict[str, Answer] = {}
        self.problems: list[tuple[Step, Problem]] = []
        self.yield_source: Source | None = None  # The yield table that the questions are about, to show beside them.
        self.incomplete: set[int] = set()  # Positions of the stands that lack an age or a curve.
        self.stand_rows = np.arange(0)  # Each imported stand's row in the file.
        self.row_areas: dict[int, float] = {}  # The area of each row of the stands, to weigh the warnings by.
        self.area_unit = ""
        self.left_out: set[int] = set()  # Rows of the file that could not be used.
        self.remedies: dict[Problem, str] = {}  # The questions whose answers settle a problem, with spaces between.
        self._doubts: dict[str, tuple[str, str]] = {}
        self._meanings: dict[str, dict[str, str]] = {}
        self._given = {name: _as_value(name, value) for name, value in given.items()}
        self._saved: dict[str, Value] = {}

    def recall(self, saved: dict[str, Value]) -> None:
        self._saved = saved

    def given(self, name: str) -> Value | None:
        return self._given.get(name)

    def is_given(self, name: str) -> bool:
        return name in self._given

    def is_known(self, name: str) -> bool:
        """Whether there is an answer, given or saved."""
        return name in self._given or name in self._saved

    def is_guessed(self, name: str) -> bool:
        return self.answers[name].origin == "guessed"

    def accept_aliases(self, aliases: Mapping[str, str]) -> None:
        """Let the columns that were given or saved go by these other names."""
        for answers in (self._given, self._saved) if aliases else ():
            for name, value in answers.items():
                if QUESTIONS[name].picks_columns:
                    renamed = tuple(aliases.get(each, each) for each in ([value] if isinstance(value, str) else value))
                    answers[name] = renamed[0] if isinstance(value, str) else renamed

    def offer(self, name: str, meanings: dict[str, str]) -> None:
        """Show these answers beside a question, each with what it would mean."""
        self._meanings[name] = meanings
        if name in self.answers:
            self.answers[name] = replace(self.answers[name], meanings=meanings)

    def doubt(self, name: str, message: str, meanings: dict[str, str], also: str = "") -> None:
        """As `offer`, and no guess will do: only the user's answer, to this question or to those in `also`.

        The import stops when the question is asked, or at once if it has been answered by a guess.
        """
        self._doubts[name] = message, also
        self.offer(name, meanings)
        if name in self.answers:
            self._stop_if_in_doubt(self.answers[name])

    @property
    def has_errors(self) -> bool:
        return any(problem.severity == "error" for _, problem in self.problems)

    @property
    def mapping(self) -> str:
        """The answers that also hold for next year's file, as JSON."""
        kept = {name: answer.value for name, answer in self.answers.items() if answer.is_worth_saving}
        return json.dumps(kept, ensure_ascii=False)

    def text(self, name: str, guess: str = "", reason: str = "", options: Iterable[str] | None = None) -> str:
        """One text. With options, the question's own or these, it must be one of them."""
        return str(self._ask(name, guess, reason, options))

    def several(self, name: str, guess: Sequence[str], reason: str, options: Iterable[str]) -> tuple[str, ...]:
        return tuple(self._ask(name, tuple(guess), reason if guess else "", options))

    def column(self, name: str, guesses: Sequence[str], options: Iterable[str], reason: str = "by its name") -> str:
        """A column, or "" for none. The first of `guesses` is offered."""
        return self.text(name, guesses[0] if guesses else "", reason if guesses else "", ["", *options])

    def columns(self, *names: str) -> list[str]:
        """The columns that were chosen for those of these questions that came up."""
        return [str(self.answers[name].value) for name in names if name in self.answers]

    def agrees(self, name: str, guess: bool) -> bool:
        return self.text(name, "yes" if guess else "no") == "yes"

    def number(self, name: str, guess: float | None, reason: str = "", most: float = 1e6) -> float | None:
        """A number from 0 to `most`, or None for blank."""
        text = self.text(name, as_text(guess), reason)
        number = as_number(text.removesuffix("%").replace(",", "."))
        if isinstance(number, float) and text.endswith("%"):
            number /= 100
        if isinstance(number, str) or not (math.isnan(number) or 0 <= number <= most):
            self.stop(f"{QUESTIONS[name].label}: '{text}' is not a number from 0 to {most:,.0f}.", name)
        return None if math.isnan(number) else number

    def positive(self, name: str, guess: float, reason: str = "", most: float = 1e6) -> float:
        number = self.number(name, guess, reason, most)
        if not number:
            self.stop(f"{QUESTIONS[name].label}: give a number above 0.", name)
        return number

    def factor(self, name: str, stated: float) -> float:
        """The scale that a heading states. It comes up as a question only if there is one, or the user gave one."""
        if stated == 1 and not self.is_known(name):
            return 1.0
        return self.positive(name, stated, "by the heading", most=1e9)

    def count(self, name: str, guess: int, reason: str = "", most: float = 1e6) -> int:
        number = self.positive(name, guess, reason, most)
        if not number.is_integer():
            self.stop(f"{QUESTIONS[name].label}: give a whole number.", name)
        return int(number)

    def report(self, problems: Iterable[Problem], remedy: str = "") -> None:
        """`remedy` is the question whose answer settles them."""
        listed = list(problems)
        self.problems += [(self.step, problem) for problem in listed]
        if listed and remedy:
            self.remedies[listed[0]] = remedy

    def warn(self, table: str | None, message: str, column: str | None = None, remedy: str = "") -> None:
        self.report([Problem("warning", table, None, column, message)], remedy)

    def stop(self, problems: str | Iterable[Problem], remedy: str) -> NoReturn:
        error = InputError(problems)
        if remedy.strip():
            self.remedies[error.problems[0]] = remedy.strip()
        raise error

    def _ask(self, name: str, guess: Value, reason: str, options: Iterable[str] | None) -> Value:
        if name in self.answers:
            return self.answers[name].value
        question = QUESTIONS[name]
        listed = question.options if options is None else {each: question.options.get(each, each) for each in options}
        origin: Origin = "assumed" if reason == ASSUMED else "guessed" if reason else "default"
        answer = Answer(question, self.step, guess, listed, origin, reason, self._meanings.get(name, {}))
        if name in self._given:
            value = _among(self._given[name], listed)
            answer = replace(answer, origin="refused") if value is None else answer.overruled(value, "given")
        elif name in self._saved:
            answer = self._as_saved(answer, self._saved[name])
        self._stop_if_in_doubt(answer)
        self.answers[name] = answer
        if answer.origin == "assumed" and question.risky:
            self.warn(None, f"{question.label}: {ASSUMED}, so '{answer.label}' is assumed. Check it.", remedy=name)
        if answer.origin == "refused":
            choices = [option for option in listed if option]
            there = ", ".join(choices[:40]) + (", …" if choices[40:] else "")
            self.stop(f"{question.label}: there is no '{shown(self._given[name])}'. Choose from: {there}.", name)
        return answer.value

    def _stop_if_in_doubt(self, answer: Answer) -> None:
        name = answer.question.name
        if name in self._doubts and answer.origin not in ("given", "saved", "refused"):
            self.answers[name], self.step = answer.overruled(answer.value[:0], "open"), answer.step
            table, _, column = name.partition(".")
            message, also = self._doubts[name]
            self.stop([Problem("error", table if column else None, None, column or None, message)], f"{name} {also}")

    def _as_saved(self, guessed: Answer, saved: Value) -> Answer:
        question = guessed.question
        if question.kind == "several":  # Not every value need occur every year.
            saved = tuple(each for each in saved if _among(each, guessed.options) is not None) or saved
        value = _among(saved, guessed.options)
        if value is None:
            self.warn(None, f"{question.label}: last time's choice, '{shown(saved)}', does not fit this file.")
            return guessed
        answer = guessed.overruled(value, "saved")
        if guessed.origin == "guessed" and value != guessed.value and question.name in _UNITS:
            doubt = f"'{answer.label}' is used, as last time, but this file suggests '{guessed.label}'"
            self.warn(None, f"{question.label}: {doubt}.")
        return answer


def shown(value: Value) -> str:
    return value if isinstance(value, str) else " + ".join(value)


def read_mapping(text: str) -> dict[str, Value]:
    """The answers in a saved mapping. A ValueError if it is damaged."""
    saved = json.loads(text)
    if not isinstance(saved, dict):
        raise ValueError("not a JSON object")
    return {name: _as_value(name, value) for name, value in saved.items() if name in QUESTIONS}


def _as_value(name: str, value: Any) -> Value:
    if name not in QUESTIONS:
        raise InputError(f"An import has no choice '{name}'.")
    if not QUESTIONS[name].takes_several:
        return as_text(value)
    return tuple(map(as_text, value if isinstance(value, list | tuple) else [value] if as_text(value) else []))


def _among(value: Value, options: Mapping[str, str]) -> Value | None:
    """The value as the options spell it, or None if it is not among them. 'a+b' stands for two options."""
    if not options:
        return value
    if isinstance(value, str):
        if value in options:
            return value
        return next((option for option in options if plain(value) and plain(option) == plain(value)), None)
    parts = [part for each in value for part in ([each] if each in options else each.split("+"))]
    found = [_among(part.strip(), options) for part in parts]
    return None if None in found else tuple(map(str, found))
