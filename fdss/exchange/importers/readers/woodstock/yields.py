"""The yields section: curves by age, and formulas of them."""

import ast
import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any

import numpy as np

from fdss.exchange.importers.readers.woodstock.files import SourceLine, number_in
from fdss.exchange.importers.readers.woodstock.landscape import ByMask, DevelopmentType, Theme, read_mask
from fdss.exchange.importers.readers.woodstock.sections import Sections, in_blocks
from fdss.project.problems import InputError, Problem

AGE = "_age"
_OF_SEVERAL = {
    "_sum": np.add,
    "_subtract": np.subtract,
    "_multiply": np.multiply,
    "_divide": np.divide,
    "_max": np.maximum,
    "_min": np.minimum,
}
_OF_ONE = {"_equation": np.positive, "exp": np.exp, "ln": np.log}
_OPERATORS: dict[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
}
_WORD = re.compile(r"(?:\d+\.?\d*|\.\d+)e[-+]?\d+|[^\s()+\-*/^,]+")
_DEEPEST_OPERATION = 200  # Operations within operations.
OLDEST = 2000  # No age beyond this is told from the next.
_DEEPEST_FORMULA = 40  # Formulas of formulas.
_MEASURED_PAST_THE_END = 300  # Ages. A mean increment keeps falling after its curve has levelled off.

Points = dict[float, float]  # Value by age.


def _mean_increment(ages: np.ndarray, values: np.ndarray, years: float = 1) -> np.ndarray:
    return values / (ages * years)


def _current_increment(ages: np.ndarray, values: np.ndarray, years: float = 1) -> np.ndarray:
    return (values - np.interp(ages - 1, ages, values)) / years


def _time_to_peak(ages: np.ndarray, values: np.ndarray) -> np.ndarray:
    return ages[np.argmax(values)] - ages if len(ages) else ages


def _in_ranges(_: np.ndarray, *limited: np.ndarray) -> np.ndarray:
    """1 where each yield lies between the two numbers that follow it, else 0."""
    triples = zip(limited[::3], limited[1::3], limited[2::3], strict=True)
    return reduce(np.multiply, (1.0 * (low <= values) * (values <= high) for values, low, high in triples))


# Functions that measure a curve, with how many arguments each may have. They are given the ages first.
_MEASURES: dict[str, tuple[Callable[..., np.ndarray], Container[int]]] = {
    "_mai": (_mean_increment, (1, 2)),
    "_cai": (_current_increment, (1, 2)),
    "_ytp": (_time_to_peak, (1,)),
    "_range": (_in_ranges, range(3, _DEEPEST_OPERATION, 3)),
}


@dataclass(frozen=True)
class Operation:
    """A function of numbers, of yields by their names, and of other operations."""

    function: Callable[..., Any]
    operands: list["Operation | str | float"]

    @property
    def names(self) -> set[str]:
        inner = (operand.names for operand in self.operands if isinstance(operand, Operation))
        return {operand for operand in self.operands if isinstance(operand, str)}.union(*inner)

    @property
    def is_a_measure(self) -> bool:
        """Whether it tells something about a curve, such as its growth, and so is no amount of wood."""
        inner = (operand.is_a_measure for operand in self.operands if isinstance(operand, Operation))
        return not isinstance(self.function, np.ufunc) or any(inner)

    def value(self, yield_of: Callable[[str], np.ndarray]) -> Any:
        values = [
            each.value(yield_of) if isinstance(each, Operation) else yield_of(each) if isinstance(each, str) else each
            for each in self.operands
        ]
        if not isinstance(self.function, np.ufunc):
            return self.function(*np.broadcast_arrays(*values))
        return self.function(*values) if self.function.nin == 1 else reduce(self.function, values)


@dataclass(frozen=True)
class Formula:
    """How one yield follows from others."""

    line: SourceLine
    operation: Operation


def read_formula(line: SourceLine) -> Formula | None:
    """None if it uses a function that is not known. The text is only parsed by Python, never run."""
    words: list[str] = []

    def placeholder(word: re.Match[str]) -> str:
        words.append(word[0])
        return f"w{len(words) - 1}"

    def operand(node: ast.expr, depth: int) -> Operation | str | float:
        match node:
            case ast.Name(id=name):
                word = words[int(name[1:])]
                return word if (number := number_in(word)) is None else number
            case ast.BinOp(left=left, op=operator, right=right):
                function, parts = _OPERATORS[type(operator)], [left, right]
            case ast.UnaryOp(op=sign, operand=inner):
                function, parts = _OPERATORS[type(sign)], [inner]
            case ast.Call(func=ast.Name(id=name), args=parts, keywords=[]) if words[int(name[1:])] in _MEASURES:
                measure, counts = _MEASURES[words[int(name[1:])]]
                if len(parts) not in counts or depth > _DEEPEST_OPERATION:
                    raise SyntaxError
                return Operation(measure, [AGE, *(operand(part, depth + 1) for part in parts)])
            case ast.Call(func=ast.Name(id=name), args=[_, *others], keywords=[]):
                function, parts = (_OF_SEVERAL if others else _OF_SEVERAL | _OF_ONE)[words[int(name[1:])]], node.args
            case _:
                raise SyntaxError
        if depth > _DEEPEST_OPERATION:
            raise SyntaxError
        return Operation(function, [operand(part, depth + 1) for part in parts])

    text = _WORD.sub(placeholder, " ".join(line.words[1:]).lower()).replace("^", "**")
    try:
        whole = operand(ast.parse(re.sub(r"(?<=\d) (?=w)", ",", text), mode="eval").body, 0)
    except (SyntaxError, KeyError, RecursionError, MemoryError):
        return None
    return Formula(line, whole if isinstance(whole, Operation) else Operation(np.positive, [whole]))


@dataclass(frozen=True)
class YieldsByAge:
    """All the yields of one curve. They are linear between the ages, and level after the last."""

    ages: np.ndarray
    values: dict[str, np.ndarray]
    end: float = math.inf  # Past this age, only measures such as the mean increment change.

    def at(self, name: str, ages: np.ndarray) -> np.ndarray:
        return np.interp(ages, self.ages, self.values[name]) if len(self.ages) else np.zeros(len(ages))


@dataclass(frozen=True)
class YieldBlock:
    """The definitions under one mask."""

    definitions: dict[str, Points | Formula]
    overrides: bool


@dataclass
class YieldSection:
    """The model's yields, from which those of any development type are worked out."""

    blocks: ByMask[YieldBlock] = field(default_factory=ByMask)
    notes: dict[Problem, None] = field(default_factory=dict)  # An ordered set, of what `of` could not work out.

    @cached_property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for block in self.blocks.entries for name in block.definitions))

    @cached_property
    def last_age(self) -> float:
        curves = (each for block in self.blocks.entries for each in block.definitions.values())
        return max((max(points) for points in curves if isinstance(points, dict)), default=0.0)

    @cached_property
    def measures(self) -> set[str]:
        """The yields that rest on an increment, a peak or a range."""
        definitions = (each for block in self.blocks.entries for each in block.definitions.items())
        return self.made_of(
            {name for name, each in definitions if isinstance(each, Formula) and each.operation.is_a_measure}
        )

    def made_of(self, names: set[str]) -> set[str]:
        """These yields, and those whose formulas use them."""
        found, waiting = set(names), list(names)
        for name in waiting:
            waiting += self._users[name] - found
            found |= self._users[name]
        return found

    @cached_property
    def _users(self) -> dict[str, set[str]]:
        """For each yield, those whose formulas name it."""
        users = defaultdict(set)
        for name, definition in (each for block in self.blocks.entries for each in block.definitions.items()):
            for used in definition.operation.names if isinstance(definition, Formula) else ():
                users[used].add(name)
        return users

    def of(self, development_type: DevelopmentType) -> YieldsByAge:
        """The first definition that fits counts, but the last _OVERRIDE goes before it and may build on it."""
        definitions: dict[str, list[Points | Formula]] = defaultdict(list)
        for block in self.blocks.fitting(development_type):
            for name, definition in block.definitions.items():
                if block.overrides or not definitions[name]:
                    definitions[name].insert(0, definition)
        curves = [each for stack in definitions.values() for each in stack if isinstance(each, dict)]
        listed = np.array(sorted({age for points in curves for age in (0.0, *points)}))
        end = listed.max(initial=0)
        if self.measures and end:
            ages = np.union1d(listed, np.arange(min(end + _MEASURED_PAST_THE_END, OLDEST)))
            return YieldsByAge(ages, _worked_out(definitions, self.names, ages, self.notes), end)
        ages = np.union1d(listed, np.arange(min(end, OLDEST)))
        values = _worked_out(definitions, self.names, ages, self.notes)
        # A formula need not be linear between the listed ages.
        is_listed = np.isin(ages, listed)
        if is_listed.all() or all(np.allclose(np.interp(ages, listed, v[is_listed]), v) for v in values.values()):
            return YieldsByAge(listed, {name: cells[is_listed] for name, cells in values.items()})
        return YieldsByAge(ages, values)


def _worked_out(
    definitions: dict[str, list[Points | Formula]], names: list[str], ages: np.ndarray, notes: dict[Problem, None]
) -> dict[str, np.ndarray]:
    known = {(AGE, 0): ages}
    in_hand: Counter[str] = Counter()  # A formula that uses its own yield gets the definition under it.
    formulas: list[Formula] = []  # Those that are being worked out, the innermost last.

    def value(name: str) -> np.ndarray:
        level = in_hand[name]
        if (name, level) in known:
            return known[name, level]
        if level >= len(definitions[name]) or len(formulas) > _DEEPEST_FORMULA:
            is_circular = level > 0 and formulas[-1] is not definitions[name][level - 1]
            if is_circular or len(formulas) > _DEEPEST_FORMULA:
                consequence = f"It rests on {name} in a circle, or through too many formulas, so {name} counts as 0."
                notes[formulas[-1].line.unsupported(consequence)] = None
            return np.zeros(len(ages))
        definition = definitions[name][level]
        if isinstance(definition, Formula):
            in_hand[name] += 1
            formulas.append(definition)
            with np.errstate(all="ignore"):
                cells = np.nan_to_num(definition.operation.value(value) + np.zeros(len(ages)), posinf=0, neginf=0)
            in_hand[name] -= 1
            formulas.pop()
        else:
            cells = np.interp(ages, *np.array(sorted(({0.0: 0.0} | definition).items())).T)
        return known.setdefault((name, level), cells)

    return {name: value(name) for name in names}


def read_yields(sections: Sections, themes: list[Theme]) -> YieldSection:
    yields = YieldSection()
    for head, *body in in_blocks(sections.lines(".yld"), continuing=["*P"]):
        if head.keyword in ("*Y", "*YC", "*YT"):
            mask, rest = read_mask(themes, head, 1, sections.unsupported)
            if {word.upper() for word in rest} - {"_OVERRIDE"}:
                sections.unsupported.append(head.unsupported("What follows the mask is left out."))
            by_period = head.keyword == "*YT" or any(line.keyword == "_CP" for line in body)
            definitions = _constants(sections, head, body) if by_period else _definitions(sections, body)
            yields.blocks.add(mask, YieldBlock(definitions, "_OVERRIDE" in map(str.upper, rest)))
        else:
            consequence = "It is not read, nor are the lines under it."
            sections.unsupported.append(head.unsupported(consequence))
    _drop_unworkable(sections, yields.blocks.entries)
    return yields


def _drop_unworkable(sections: Sections, blocks: list[YieldBlock]) -> None:
    """A yield that is read nowhere counts as 0 in a sum. Any other formula would be spoilt by that."""
    known = {AGE}.union(*(block.definitions for block in blocks))
    for block in blocks:
        for name, formula in list(block.definitions.items()):
            if isinstance(formula, Formula) and (unknown := ", ".join(sorted(formula.operation.names - known))):
                if formula.operation.function is np.add:
                    sections.unsupported.append(formula.line.note(f"No yield {unknown} was read: it counts as 0."))
                else:
                    del block.definitions[name]
                    consequence = f"No yield {unknown} was read, so here this one is taken as not defined."
                    sections.unsupported.append(formula.line.unsupported(consequence))


def _definitions(sections: Sections, lines: list[SourceLine]) -> dict[str, Points | Formula]:
    curves: dict[str, Points] = {}
    formulas: dict[str, Formula] = {}
    table: list[str] = []  # The names over the columns, after _AGE.
    running: Points | None = None  # A curve written along a line, which may go on in the next.
    percentages = [100.0]  # After *P: one for each yield in turn, and the last for all that follow.

    def share(position: int) -> float:
        return percentages[min(position, len(percentages) - 1)] / 100

    for line in lines:
        words = [word.lower() for word in line.words]
        figures = [figure for word in words if (figure := number_in(word)) is not None]
        if line.keyword == "*P":
            if not figures or len(figures) < len(words) - 1:
                raise line.error("Expected percentages after *P.")
            percentages = figures
        elif line.keyword in ("_AGE", "_CP"):
            table = words[1:]
            running = None
        elif len(figures) == len(words) and running is not None:
            running.update(_from_age(max(running) + 1, figures, share(len(curves) - 1)))
        elif len(figures) == len(words) == len(table) + 1 and table and figures[0] >= 0:
            for position, (name, figure) in enumerate(zip(table, figures[1:], strict=True)):
                curves.setdefault(name, {})[figures[0]] = figure * share(position)
        elif number_in(words[0]) is not None:
            raise line.error("Expected an age and one number for each name after _AGE.")
        elif words[0] in curves or words[0] in formulas:
            running = {0.0: 0.0}  # What continues this line is dropped with it.
            sections.unsupported.append(line.unsupported("This yield is defined above, and the first one counts."))
        elif len(figures) == len(words) - 1 >= 2:
            running = {max(0.0, figures[0] - 1): 0.0} | _from_age(figures[0], figures[1:], share(len(curves)))
            curves[words[0]] = running
        elif formula := read_formula(line):
            formulas[words[0]] = formula
        else:
            sections.unsupported.append(line.unsupported("Here this yield is taken as not defined."))
    return {**formulas, **curves}


def _constants(sections: Sections, head: SourceLine, lines: list[SourceLine]) -> dict[str, Points | Formula]:
    """Those of the yields by time that are the same in every period."""
    try:
        by_period = _definitions(sections, lines)
    except InputError:  # Prices and the like are written in more ways than wood is, and are no reason to stop.
        sections.unsupported.append(head.unsupported("The lines under it cannot be read."))
        return {}
    constants: dict[str, Points | Formula] = {}
    changing = []
    for name, points in by_period.items():
        values = {value for period, value in points.items() if period >= 1} if isinstance(points, dict) else set()
        if len(values) == 1 and isinstance(points, dict) and min(points) <= 1:
            constants[name] = Formula(head, Operation(np.positive, [values.pop()]))
        else:
            changing.append(name)
    if changing:
        consequence = f"Yields that change with the period are taken as not defined: {', '.join(changing)}."
        sections.unsupported.append(head.unsupported(consequence))
    return constants


def _from_age(first: float, figures: Sequence[float], share: float) -> Points:
    return {first + step: figure * share for step, figure in enumerate(figures)}
