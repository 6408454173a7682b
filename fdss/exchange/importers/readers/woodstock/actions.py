"""The actions of a model: when each may be done, what it makes of a stand, and whether an output counts its wood."""

import math
import operator
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from fdss.exchange.importers.readers.woodstock.files import SourceLine, number_in
from fdss.exchange.importers.readers.woodstock.landscape import ANY, ByMask, DevelopmentType, Theme, read_mask
from fdss.exchange.importers.readers.woodstock.sections import Sections, in_blocks
from fdss.exchange.importers.readers.woodstock.yields import AGE
from fdss.project.problems import Problem

PERIOD = "_cp"
_SIGNS = {">=": operator.ge, "<=": operator.le, "<>": operator.ne, ">": operator.gt, "<": operator.lt, "=": operator.eq}
_COMPARISON = re.compile(r"([^\s<>=]+) ?(>=|<=|<>|>|<|=) ?(\S+)")
_RANGE = re.compile(r"(?:@age ?\(|@yld ?\( ?([^\s,]+) ?,) ?([^\s()]+?) ?(?:\.\. ?([^\s()]+) ?)?\)")
_ENDLESS = ("_maxage", "_length")
_DEEPEST = 50  # Brackets within brackets.
_REPLACE = re.compile(r"_replace ?\( ?_th(\d{1,3}) ?, ?_th\1 ?([-+]) ?(\d{1,9}) ?\)")


class Comparison(NamedTuple):
    """Such as _AGE >= 6."""

    variable: str
    sign: str
    number: float


@dataclass(frozen=True)
class Condition:
    """Parts that must all hold, or of which one must. It is kept as written, since multiplied out it may be vast."""

    parts: "tuple[Condition | Comparison, ...]" = ()
    needs_all: bool = True

    @cached_property
    def comparisons(self) -> set[Comparison]:
        return set().union(*(part.comparisons if isinstance(part, Condition) else {part} for part in self.parts))

    def numbers(self, variable: str) -> set[float]:
        """Those with which a variable is compared."""
        return {each.number for each in self.comparisons if each.variable == variable and each.number < math.inf}

    def holds(self, values_of: Callable[[str], np.ndarray]) -> np.ndarray:
        """For the values of the variables, which are broadcast against each other."""
        holding = (
            part.holds(values_of)
            if isinstance(part, Condition)
            else _SIGNS[part.sign](values_of(part.variable), part.number)
            for part in self.parts
        )
        return reduce(operator.and_ if self.needs_all else operator.or_, holding, np.array(self.needs_all))


def read_condition(words: list[str], variables: Collection[str], line: SourceLine, notes: list[Problem]) -> Condition:
    """A comparison of none of the `variables` is noted, and left out."""
    text = _RANGE.sub(_as_comparisons, " ".join(words).lower().replace("&", " and ").replace("|", " or "))
    tokens = [token.strip() for token in re.split(r"(\band\b|\bor\b|[()])", text) if token.strip()]
    depths = [0, *accumulate((token == "(") - (token == ")") for token in tokens)]
    if depths[-1] or min(depths) < 0 or max(depths) > _DEEPEST:
        raise line.error("The brackets of this condition cannot be followed.")
    tokens.reverse()

    def alternatives() -> Condition | None:
        groups: list[list[Condition | Comparison]] = [[]]
        while tokens and (token := tokens.pop()) != ")":
            if token == "or":
                groups.append([])
            elif token != "and" and (part := alternatives() if token == "(" else comparison(token)):
                groups[-1].append(part)
        return Condition(tuple(Condition(tuple(group)) for group in groups if group), False) if any(groups) else None

    def comparison(token: str) -> Comparison | None:
        parts = _COMPARISON.fullmatch(token)
        number = parts and (math.inf if parts[3] in _ENDLESS else number_in(parts[3]))
        if parts and number is not None and parts[1] in variables:
            return Comparison(parts[1], parts[2], number)
        notes.append(line.unsupported(f"The condition {token.upper()} is left out."))
        return None

    return alternatives() or Condition()


def read_periods(words: list[str], line: SourceLine, notes: list[Problem]) -> Condition:
    """What follows an action's name after *OPERABLE: _CP 5..10, a list of such ranges, or comparisons."""
    text = re.sub(r" ?\.\. ?", "..", " ".join(words).lower())
    spans = [re.fullmatch(r"(\d+)(?:\.\.(\w+))?", span) for span in text.removeprefix(PERIOD).replace(",", " ").split()]
    if spans and all(spans):
        text = " or ".join(f"_cp >= {span[1]} and _cp <= {span[2] or span[1]}" for span in spans if span)
    return read_condition([text], [PERIOD], line, notes)


def _as_comparisons(span: re.Match[str]) -> str:
    variable = span[1] or AGE
    return f"({variable} >= {span[2]} and {variable} <= {span[3] or span[2]})"


@dataclass(eq=False)
class Action:
    """Something that may be done, or may happen, to a stand."""

    declaration: SourceLine
    resets_age: bool
    operable: ByMask[Condition] = field(default_factory=ByMask)
    excluded: list[Condition] = field(default_factory=list)  # Periods in which the optimize section bars it.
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
    blocks = in_blocks(sections.lines(".act"))
    for head, *_ in blocks:
        if head.keyword == "*ACTION":
            actions[_name(head)] = _declared(head, actions)
    for head, *body in blocks:
        listed = [word.lower() for line in body for word in line.words]
        if _name(head) == "_death" and _name(head) not in actions:
            sections.unsupported.append(head.unsupported("Stands never die of age."))
        elif head.keyword == "*OPERABLE":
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
            if unknown := [name for name in listed if not _called(name, actions)]:
                sections.unsupported.append(
                    head.note(f"It lists {', '.join(unknown)}, but no such action is declared.")
                )
        elif head.keyword == "*ACTION":
            sections.unsupported += [line.unsupported("It is not read: it lacks *OPERABLE.") for line in body]
        else:
            sections.unsupported.append(head.unsupported("It is not read, nor are the lines under it."))
    _read_outputs(sections, actions, set(yields))
    _read_exclusions(sections, actions)
    return actions


def _name(line: SourceLine) -> str:
    return "".join(line.words[1:2]).lower()


def _declared(line: SourceLine, actions: dict[str, Action]) -> Action:
    if "".join(line.words[2:3]).upper() not in ("Y", "N"):
        raise line.error("Expected *ACTION, a name, and Y or N for whether it resets the age.")
    if _name(line) in actions:
        raise line.error("This action is declared twice.")
    action = Action(line, line.words[2].upper() == "Y")
    if any(word.startswith("_") and word.upper() != "_LOCKEXEMPT" for word in line.words[3:]):
        action.notes.append(line.unsupported("Of the keywords after an action's name, only _LOCKEXEMPT is read."))
    return action


def _called(name: str, actions: dict[str, Action]) -> list[Action]:
    """The action of this name, or those of the aggregate."""
    return [action for key, action in actions.items() if name == key or name in action.aggregates]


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
        action.operable.add(mask, Condition((read_condition(conditions, variables, line, action.notes), periods)))


def _read_exclusions(sections: Sections, actions: dict[str, Action]) -> None:
    """Under *EXCLUDE in the optimize section, a line names an action and the periods in which it is not done."""
    for head, *body in in_blocks(sections.lines(".opt", if_it_has="*EXCLUDE")):
        for line in [head._replace(words=head.words[1:]), *body] if head.keyword == "*EXCLUDE" else ():
            if not line.words:
                continue
            unread: list[Problem] = []
            periods = read_periods(line.words[1:], line, unread)
            barred = _called(line.words[0].lower(), actions)
            if unread or not barred:
                sections.unsupported.append(line.unsupported("Only an action with its periods can be excluded."))
            else:
                for action in barred:
                    action.excluded.append(periods)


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


@dataclass(frozen=True, eq=False)
class Transition:
    """One *SOURCE with its targets. Of those that fit a stand, the first counts."""

    line: SourceLine
    condition: Condition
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
            condition = read_condition(conditions, {AGE, *yields}, source, action.notes)
            targets = [_target(themes, line, yields, action.notes) for line in lines]
            total = sum(target.share for target in targets)
            if total <= 0:
                raise source.error(f"Each *SOURCE needs a *TARGET with {len(themes)} theme codes and a percentage.")
            if abs(total - 100) > 0.1:
                action.notes.append(source.note(f"Its targets add up to {total:g}%. They are scaled to 100%."))
            transitions[action].add(mask, Transition(source, condition, [target for target in targets if target.share]))
    return transitions


def _target(themes: list[Theme], line: SourceLine, yields: Collection[str], notes: list[Problem]) -> Target:
    end = len(themes) + 1
    share = number_in("".join(line.words[end : end + 1]))
    if share is None or share < 0:
        raise line.error(f"A *TARGET needs {len(themes)} theme codes and a percentage.")
    codes = _target_codes(themes, line, notes)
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
    steps = {theme: step for theme, step in steps.items() if 0 <= theme < len(themes)}
    if not all(any(map(str.isdecimal, themes[theme].spellings)) for theme in steps):
        notes.append(line.unsupported("Only a code that is a number can be added to, so the stand keeps its code."))
    return Target(codes, share, age, lock, next(iter(settings.items()), None), steps)


def _target_codes(themes: list[Theme], line: SourceLine, notes: list[Problem]) -> DevelopmentType:
    """A stand has one code of each theme, so an aggregate will do only if it holds just one."""
    codes = []
    mask, _ = read_mask(themes, line, 1, notes)
    for theme, word, (named, all_but) in zip(themes, line.words[1:], mask, strict=False):
        allowed = {word.lower()} if word == ANY or word.lower() in theme.spellings else named
        if all_but and word != ANY:
            allowed = theme.spellings.keys() - named
        if len(allowed) != 1:
            consequence = f"'{word}' is not one code of the theme {theme.title}, so a stand keeps the code that it has."
            notes.append(line.unsupported(consequence))
        codes.append(next(iter(allowed)) if len(allowed) == 1 else ANY)
    return tuple(codes)
