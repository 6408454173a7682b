"""The actions of a model: when each may be done, what it makes of a stand, and whether an output counts its wood."""

import math
import operator
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fdss.exchange.importers.readers.woodstock.landscape import ANY, ByMask, DevelopmentType, Theme, read_mask
from fdss.exchange.importers.readers.woodstock.sections import Sections, SourceLine, number_in
from fdss.exchange.importers.readers.woodstock.yields import AGE, YieldsByAge
from fdss.project.problems import Problem

PERIOD = "_cp"
_SIGNS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt, "=": operator.eq}
_COMPARISON = re.compile(r"([^\s<>=]+) ?(>=|<=|>|<|=) ?(\S+)")
_RANGE = re.compile(r"(?:@age ?\(|@yld ?\( ?([^\s,]+) ?,) ?([^\s()]+?) ?(?:\.\. ?([^\s()]+) ?)?\)")
_ENDLESS = ("_maxage", "_length")
_ROUNDING = 9  # Decimals: an interpolated 99.999999999999 is 100.
_MOST_BRACKETS = 12
_REPLACE = re.compile(r"_replace ?\( ?_th(\d{1,3}) ?, ?_th\1 ?([-+]) ?(\d{1,9}) ?\)")


class Comparison(NamedTuple):
    """Such as _AGE >= 6."""

    variable: str
    sign: str
    number: float


class Periods(NamedTuple):
    """The first and the last period in which something may be done."""

    first: float = 1
    last: float = math.inf


@dataclass(frozen=True)
class Clause:
    """Comparisons that must all hold."""

    comparisons: tuple[Comparison, ...] = ()

    def __and__(self, other: "Clause") -> "Clause":
        return Clause(self.comparisons + other.comparisons)

    @property
    def periods(self) -> Periods:
        first, last = Periods()
        for variable, sign, number in self.comparisons:
            if variable == PERIOD and sign[0] in ">=":
                first = max(first, np.floor(number) + 1 if sign == ">" else np.ceil(number))
            if variable == PERIOD and sign[0] in "<=":
                last = min(last, np.ceil(number) - 1 if sign == "<" else np.floor(number))
        return Periods(first, last)

    @property
    def oldest_named(self) -> float:
        return max(
            (each.number for each in self.comparisons if each.variable == AGE and each.number < math.inf), default=0
        )

    def holds(self, ages: np.ndarray, yields: YieldsByAge) -> np.ndarray:
        """At each of these ages, whatever the period."""
        holding = np.ones(len(ages), dtype=bool)
        for variable, sign, number in self.comparisons:
            if variable != PERIOD:
                holding &= _SIGNS[sign](ages if variable == AGE else yields.at(variable, ages).round(_ROUNDING), number)
        return holding


def read_conditions(
    words: list[str], variables: Collection[str], line: SourceLine, notes: list[Problem]
) -> list[Clause]:
    """Clauses of which one must hold. A condition on none of the `variables` is noted, and left out."""
    text = _RANGE.sub(_as_comparisons, " ".join(words).lower().replace("&", " and ").replace("|", " or "))
    tokens = [token.strip() for token in re.split(r"(\band\b|\bor\b|[()])", text) if token.strip()][::-1]
    if tokens.count("(") != tokens.count(")") or tokens.count("(") > _MOST_BRACKETS:
        raise line.error("The brackets of this condition cannot be followed.")

    def alternatives() -> list[Clause]:
        done: list[Clause] = []
        clauses = [Clause()]
        while tokens and (token := tokens.pop()) != ")":
            if token == "or":
                done += clauses
                clauses = [Clause()]
            elif token != "and":
                further = alternatives() if token == "(" else [comparison(token)]
                clauses = [clause & other for clause in clauses for other in further]
        return done + clauses

    def comparison(token: str) -> Clause:
        parts = _COMPARISON.fullmatch(token)
        number = parts and (math.inf if parts[3] in _ENDLESS else number_in(parts[3]))
        if parts and number is not None and parts[1] in variables:
            return Clause((Comparison(parts[1], parts[2], number),))
        notes.append(line.unsupported(f"The condition {token.upper()} is left out."))
        return Clause()

    return alternatives()


def read_periods(words: list[str], line: SourceLine, notes: list[Problem]) -> list[Clause]:
    """What follows an action's name after *OPERABLE: _CP 5..10, a list of such ranges, or comparisons."""
    text = re.sub(r" ?\.\. ?", "..", " ".join(words).lower())
    spans = [re.fullmatch(r"(\d+)(?:\.\.(\w+))?", span) for span in text.removeprefix(PERIOD).replace(",", " ").split()]
    if spans and all(spans):
        text = " or ".join(f"_cp >= {span[1]} and _cp <= {span[2] or span[1]}" for span in spans if span)
    return read_conditions([text], [PERIOD], line, notes)


def _as_comparisons(span: re.Match[str]) -> str:
    variable = span[1] or AGE
    return f"({variable} >= {span[2]} and {variable} <= {span[3] or span[2]})"


@dataclass(eq=False)
class Action:
    """Something that may be done, or may happen, to a stand."""

    declaration: SourceLine
    resets_age: bool
    operable: ByMask[Clause] = field(default_factory=ByMask)
    partial: set[str] = field(default_factory=set)  # The yields of which it takes only the difference.
    aggregates: set[str] = field(default_factory=set)  # Those that it belongs to.
    reported: dict[str, SourceLine] = field(default_factory=dict)  # Its yields that an output counts, and where.
    unscaled: set[str] = field(default_factory=set)  # Those of them that some output counts without a factor.
    notes: list[Problem] = field(default_factory=list)  # They matter only if this action is imported.

    @property
    def name(self) -> str:
        return self.declaration.words[1]

    @property
    def description(self) -> str:
        return " ".join([self.name, *self.declaration.words[3:]])

    @property
    def ignores_locks(self) -> bool:
        return "_LOCKEXEMPT" in map(str.upper, self.declaration.words)


def read_actions(sections: Sections, themes: list[Theme], yields: Collection[str]) -> dict[str, Action]:
    """By their names in lower case."""
    actions: dict[str, Action] = {}
    blocks: list[list[SourceLine]] = []
    for line in sections.lines(".act"):
        if line.keyword.startswith("*") or not blocks:
            blocks.append([])
        blocks[-1].append(line)
        if line.keyword == "*ACTION":
            actions[_name(line)] = _declared(line, actions)
    for head, *body in blocks:
        listed = [word.lower() for line in body for word in line.words]
        if head.keyword == "*OPERABLE":
            _read_operability(_action(head, actions), head, body, themes, {AGE, PERIOD, *yields})
        elif head.keyword == "*PARTIAL":
            action = _action(head, actions)
            action.partial |= {*listed, *map(str.lower, head.words[2:])}
            if unknown := sorted(action.partial - set(yields)):
                action.notes.append(
                    head.note(f"No yield {', '.join(unknown)} was read, so *PARTIAL cannot apply to it.")
                )
        elif head.keyword == "*AGGREGATE":
            for name, action in actions.items():
                if {name, *action.aggregates} & set(listed):
                    action.aggregates.add(_name(head))
        elif head.keyword == "*ACTION":
            sections.unsupported += [line.unsupported("It is not read: it lacks *OPERABLE.") for line in body]
        else:
            sections.unsupported.append(head.unsupported("It is not read, nor are the lines under it."))
    _read_outputs(sections, actions, set(yields))
    return actions


def _name(line: SourceLine) -> str:
    return "".join(line.words[1:2]).lower()


def _declared(line: SourceLine, actions: dict[str, Action]) -> Action:
    if "".join(line.words[2:3]).upper() not in ("Y", "N"):
        raise line.error("Expected *ACTION, a name, and Y or N for whether it resets the age.")
    if _name(line) in actions:
        raise line.error("This action is declared twice.")
    return Action(line, line.words[2].upper() == "Y")


def _action(line: SourceLine, actions: dict[str, Action]) -> Action:
    if _name(line) not in actions:
        raise line.error("This action is not declared with *ACTION.")
    return actions[_name(line)]


def _read_operability(
    action: Action, head: SourceLine, body: list[SourceLine], themes: list[Theme], variables: set[str]
) -> None:
    periods = read_periods(head.words[2:], head, action.notes)
    for line in body:
        mask, conditions = read_mask(themes, line, 0, action.notes)
        for clause in read_conditions(conditions, variables, line, action.notes):
            for span in periods:
                action.operable.add(mask, clause & span)


def _read_outputs(sections: Sections, actions: dict[str, Action], yields: set[str]) -> None:
    """An output's source names an action, or an aggregate of actions, and then the yield that it counts."""
    for line in sections.lines(".out"):
        words = re.findall(r"[*/]|[^\s+*/]+", " ".join(line.words).lower())
        for subject, counted, following in zip(words, words[1:], [*words[2:], ""], strict=False):
            for name, action in actions.items():
                if counted in yields and (subject == name or subject in action.aggregates):
                    action.reported.setdefault(counted, line)
                    if following not in ("*", "/"):
                        action.unscaled.add(counted)


@dataclass(frozen=True)
class Target:
    """What a part of the treated area becomes."""

    codes: DevelopmentType
    share: float
    age: float | None = None  # None: as the action has it.
    lock: int = 0
    age_by_yield: tuple[str, float] | None = None  # The age is the first at which this yield reaches this value.
    steps: dict[int, int] = field(default_factory=dict)  # What is added to a theme's code, by the theme's position.

    def type_after(self, before: DevelopmentType) -> DevelopmentType:
        after = [old if new == ANY else new for old, new in zip(before, self.codes, strict=True)]
        for theme, step in self.steps.items():
            if before[theme].isdecimal():
                after[theme] = str(int(before[theme]) + step).zfill(len(before[theme]) * before[theme].startswith("0"))
        return tuple(after)


@dataclass(frozen=True)
class Transition:
    """One *SOURCE with its targets. Of those that fit a stand, the first counts."""

    line: SourceLine
    clauses: list[Clause]
    targets: list[Target]


def read_transitions(
    sections: Sections, themes: list[Theme], actions: dict[str, Action], yields: Collection[str]
) -> dict[Action, ByMask[Transition]]:
    cases: dict[str, list[list[SourceLine]]] = {name: [] for name in actions}
    case: list[list[SourceLine]] | None = None
    for line in sections.lines(".trn"):
        words = [word.lower() for word in line.words]
        if line.keyword == "*CASE":
            case = cases.get("".join(words[1:2]))
            if case is None:
                sections.unsupported.append(line.unsupported("It belongs to no declared action, and is not read."))
                case = []
            elif len(words) == 4 and words[2] == "_sameas" and words[3] in cases:
                case += cases[words[3]]
            elif any(word.startswith("_") for word in words[2:]):
                sections.unsupported.append(line.unsupported("What follows the action's name is left out."))
        elif line.keyword == "*SOURCE" and case is not None:
            case.append([line])
        elif line.keyword == "*TARGET" and case:
            case[-1].append(line)
        else:
            sections.unsupported.append(line.unsupported("It is not read."))
    transitions: dict[Action, ByMask[Transition]] = {action: ByMask() for action in actions.values()}
    for name, action in actions.items():
        for source, *lines in cases[name]:
            mask, conditions = read_mask(themes, source, 1, action.notes)
            clauses = read_conditions(conditions, {AGE, *yields}, source, action.notes)
            targets = [_target(themes, line, yields, action.notes) for line in lines]
            total = sum(target.share for target in targets)
            if total <= 0:
                raise source.error(f"Each *SOURCE needs a *TARGET with {len(themes)} theme codes and a percentage.")
            if abs(total - 100) > 0.1:
                action.notes.append(source.note(f"Its targets add up to {total:g}%. They are scaled to 100%."))
            transitions[action].add(mask, Transition(source, clauses, [target for target in targets if target.share]))
    return transitions


def _target(themes: list[Theme], line: SourceLine, yields: Collection[str], notes: list[Problem]) -> Target:
    end = len(themes) + 1
    share = number_in("".join(line.words[end : end + 1]))
    if share is None or share < 0:
        raise line.error(f"A *TARGET needs {len(themes)} theme codes and a percentage.")
    read_mask(themes, line, 1, notes)
    rest = " ".join(line.words[end + 1 :]).lower()
    steps = {int(each[1]) - 1: int(each[2] + each[3]) for each in _REPLACE.finditer(rest)}
    words = _REPLACE.sub("", rest).split()
    settings: dict[str, float] = {}
    for name, word in zip(words[::2], words[1::2], strict=False):
        if (number := number_in(word)) is not None and number >= 0 and (name in (AGE, "_lock") or name in yields):
            settings[name] = number
    if 2 * len(settings) < len(words) or not all(0 <= theme < len(themes) for theme in steps):
        notes.append(
            line.unsupported("After the percentage, only an age, a yield, a lock and a step in a code are read.")
        )
    age = settings.pop(AGE, None)
    lock = int(settings.pop("_lock", 0))
    codes = tuple(word.lower() for word in line.words[1:end])
    steps = {theme: step for theme, step in steps.items() if 0 <= theme < len(themes)}
    return Target(codes, share, age, lock, next(iter(settings.items()), None), steps)
