"""The land of a model: its themes, the masks that pick development types by them, and its areas."""

import re
from collections import defaultdict
from collections.abc import Set
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from fdss.exchange.importers.readers.woodstock.files import SourceLine, number_in
from fdss.exchange.importers.readers.woodstock.sections import Sections, in_blocks
from fdss.project.problems import InputError, Problem
from fdss.results.formatting import counted, number

ANY = "?"
DevelopmentType = tuple[str, ...]  # One code per theme, in lower case.
T = TypeVar("T")
_INDEX = re.compile(r"_INDEX ?\(.*", re.IGNORECASE)
_ADDITION = re.compile(r"\*(aggregate|attributes) ?(?:\( ?_th(\d{1,3}) ?\))? ?([^\s(]*)")
_MOST_NAMED = 5
_LOCK = re.compile(r"_LOCK (\d{1,4})\b", re.IGNORECASE)


@dataclass
class Theme:
    """One of the attributes by which a model classes its land."""

    title: str
    spellings: dict[str, str] = field(default_factory=dict)  # By lower-case code.
    aggregates: dict[str, set[str]] = field(default_factory=dict)


class Codes(NamedTuple):
    """What one word of a mask allows: these codes, or all but these."""

    named: Set[str]
    all_but: bool = False


Mask = list[Codes]  # For each theme.


class ByMask(Generic[T]):
    """Entries that hold for the development types that their mask fits. Large models have thousands of both."""

    def __init__(self) -> None:
        self.entries: list[T] = []
        # Entries by theme and code. Those that allow all codes, or all but some, are listed under ANY.
        self._allowing: dict[tuple[int, str], set[int]] = defaultdict(set)
        self._barring: dict[tuple[int, str], set[int]] = defaultdict(set)

    def add(self, mask: Mask, entry: T) -> None:
        for theme, (named, all_but) in enumerate(mask):
            for code in named:
                (self._barring if all_but else self._allowing)[theme, code].add(len(self.entries))
            if all_but:
                self._allowing[theme, ANY].add(len(self.entries))
        self.entries.append(entry)

    def fitting(self, development_type: DevelopmentType) -> list[T]:
        """In the order in which they were added."""
        allowing = [(self._allowing[each], self._allowing[each[0], ANY]) for each in enumerate(development_type)]
        fitting = set.union(*min(allowing, key=lambda pair: len(pair[0]) + len(pair[1])))
        for (by_code, by_any), each in zip(allowing, enumerate(development_type), strict=True):
            fitting = (fitting & by_code) | ((fitting & by_any) - self._barring.get(each, set()))
        return [self.entries[position] for position in sorted(fitting)]


def read_mask(themes: list[Theme], line: SourceLine, start: int, notes: list[Problem]) -> tuple[Mask, list[str]]:
    """The mask that begins at this word of the line, and the words after it. An unknown code is noted."""
    end = start + len(themes)
    words = [word.lower() for word in line.words[start:end]]
    if len(words) < len(themes):
        raise line.error(f"A mask needs a code for each of the {len(themes)} themes.")
    mask = []
    for theme, word in zip(themes, words, strict=True):
        code = word if word in theme.spellings else word.removeprefix("!")
        if word != ANY and code not in theme.spellings and code not in theme.aggregates:
            notes.append(line.note(f"The theme {theme.title} has no code '{code}', so no area of the model has it."))
        mask.append(Codes(set(), True) if word == ANY else Codes(theme.aggregates.get(code, {code}), code != word))
    return mask, line.words[end:]


def read_themes(sections: Sections) -> list[Theme]:
    lines = sections.lines(".lan")
    indexed = (line for line in lines if _INDEX.search(" ".join(line.words)))
    sections.unsupported += [line.unsupported("The values of a theme's index are not read.") for line in indexed]
    themes: list[Theme] = []
    additions = []  # They may stand before their theme, so they are read last.
    for head, *body in in_blocks(lines):
        if head.keyword.startswith("*THEME"):
            title = _INDEX.sub("", " ".join(head.words[1:])).strip()
            themes.append(Theme(title or f"theme {len(themes) + 1}", _spellings(body)))
        else:
            additions.append((head, body, len(themes)))
    if not themes:
        raise InputError(f"The landscape section of {sections.name} declares no *THEME.")
    for head, body, last_theme in sorted(additions, key=lambda each: each[0].keyword.startswith("*AGGREGATE")):
        added = _ADDITION.match(" ".join(head.words).lower())
        at = int(added[2] or last_theme) - 1 if added else -1
        if not (added and 0 <= at < len(themes) and (added[3] or added[1] == "attributes")):
            sections.unsupported.append(head.unsupported("It is not read, nor are the lines under it."))
        elif added[1] == "attributes":
            themes[at].spellings |= _spellings(body)
        else:
            _read_aggregate(themes[at], added[3], body, sections.unsupported)
    return themes


def _spellings(lines: list[SourceLine]) -> dict[str, str]:
    """What follows a code on its line describes it."""
    return {line.words[0].lower(): line.words[0] for line in lines}


def _read_aggregate(theme: Theme, name: str, body: list[SourceLine], notes: list[Problem]) -> None:
    members: set[str] = set()
    for line in body:
        codes = [word.lower() for word in line.words]
        members.update(*(theme.aggregates.get(code, {code}) for code in codes))
        if unknown := ", ".join(code for code in codes if code not in theme.spellings and code not in theme.aggregates):
            notes.append(line.note(f"The aggregate {name} lists {unknown}, which the theme {theme.title} lacks."))
    theme.aggregates.setdefault(name, set()).update(members)


def codes_of(themes: list[Theme], text: str) -> list[str]:
    """The codes that _TH2, or _TH2(aggregate), stands for; none if it is something else."""
    named = re.fullmatch(r"_th(\d{1,3}) ?(?:\( ?(\S+?) ?\))?", text.lower())
    if not named or not 0 < int(named[1]) <= len(themes):
        return []
    theme = themes[int(named[1]) - 1]
    return [code for code in theme.spellings if not named[2] or code in theme.aggregates.get(named[2], ())]


class Record(NamedTuple):
    """An area of one development type and age."""

    line: int
    development_type: DevelopmentType
    age: float
    area: float
    lock: int  # Periods before anything may be done to it.
    is_excluded: bool = False  # Nothing may ever be done to it.


def read_areas(sections: Sections, themes: list[Theme]) -> list[Record]:
    """A record is *A, its codes, an age and an area. Further areas are for the ages that follow."""
    records: list[Record] = []
    codes: DevelopmentType | None = None
    keyword = "*A"
    partly_read: dict[str, list[SourceLine]] = defaultdict(list)
    undeclared: dict[int, dict[str, SourceLine]] = defaultdict(dict)  # By theme: each code, and its first line.
    exclusions: list[SourceLine] = []
    for line in sections.lines(".are"):
        words = line.words
        if line.keyword in ("*A", "*AA"):
            keyword = line.keyword
            codes = _codes(themes, line, undeclared)
            words = words[len(themes) + 1 :]
        elif line.keyword == "*EXCLUDE":
            keyword, words = line.keyword, words[1:]
        elif line.keyword.startswith("*"):
            keyword = ""
            sections.unsupported.append(line.unsupported("It is not read, nor are the lines under it."))
        if not (keyword and words):
            continue
        if keyword == "*EXCLUDE":
            exclusions.append(line)
            continue
        figures = _leading_numbers(words)
        rest = " ".join(words[len(figures) :])
        if codes is None or len(figures) < 2 or (keyword == "*A" and rest[:1] not in ("", "_", "|")):
            raise line.error(f"Expected *A, {len(themes)} theme codes, an age and an area.")
        if keyword == "*AA":
            figures = figures[:2]  # The name of its unit may be a number.
            partly_read["The area is read, but not its analysis unit"].append(line)
        elif _LOCK.sub("", rest).strip():
            partly_read["The area is read, but not its label"].append(line)
        lock = int(found[1]) if (found := _LOCK.search(rest)) else 0
        records += [Record(line.number, codes, figures[0] + step, area, lock) for step, area in enumerate(figures[1:])]
    for consequence, (first, *others) in partly_read.items():
        elsewhere = f", here and on {len(others):,} more lines" if others else ""
        sections.unsupported.append(first.unsupported(f"{consequence}{elsewhere}."))
    sections.unsupported += [_undeclared_note(themes, at, lines, records) for at, lines in undeclared.items()]
    return _with_exclusions(records, themes, exclusions, sections.unsupported)


def _undeclared_note(themes: list[Theme], at: int, lines: dict[str, SourceLine], records: list[Record]) -> Problem:
    some = ", ".join(f"'{code}'" for code in list(lines)[:_MOST_NAMED])
    if len(lines) > _MOST_NAMED:
        some += f" and {len(lines) - _MOST_NAMED:,} more"
    using = _extent([record for record in records if record.development_type[at] in lines])
    return next(iter(lines.values())).note(
        f"The landscape section does not declare {some} for the theme {themes[at].title} ({using}). "
        "This land is kept, but only masks with ?, ! or that very code fit it. Check the spelling."
    )


def _with_exclusions(
    records: list[Record], themes: list[Theme], lines: list[SourceLine], notes: list[Problem]
) -> list[Record]:
    """A line of *EXCLUDE is a mask and periods. Land that is excluded from period 1 is never cut, as in FMT."""
    exclusions: ByMask[int] = ByMask()
    for position, line in enumerate(lines):
        mask, periods = read_mask(themes, line, int(line.keyword == "*EXCLUDE"), notes)
        if re.match(r"(_cp ?)?[01]\b|$", " ".join(periods).lower()):
            exclusions.add(mask, position)
        else:
            notes.append(
                line.unsupported("Only an exclusion that begins in period 1 is read, so this land may be cut.")
            )
    if not exclusions.entries:
        return records
    fitting = {each: exclusions.fitting(each) for each in {record.development_type for record in records}}
    by_line = defaultdict(list)
    for record in records:
        if fitting[record.development_type]:
            by_line[fitting[record.development_type][0]].append(record)
    for position, excluded in sorted(by_line.items()):
        message = (
            f"This land under '*EXCLUDE' is kept, but is not harvestable in any period: {_extent(excluded)}. "
            "To cut it after the excluded periods, make it harvestable in Stands, and give it a first period."
        )
        notes.append(lines[position].note(message))
    return [record._replace(is_excluded=bool(fitting[record.development_type])) for record in records]


def _extent(records: list[Record]) -> str:
    return f"{counted(len(records), 'record')} with an area of {number(sum(record.area for record in records), 2)}"


def _leading_numbers(words: list[str]) -> list[float]:
    figures = []
    for word in words:
        if (figure := number_in(word)) is None:
            break
        figures.append(figure)
    return figures


def _codes(themes: list[Theme], line: SourceLine, undeclared: dict[int, dict[str, SourceLine]]) -> DevelopmentType:
    """A code that its theme lacks is added to it, and to `undeclared`."""
    words = line.words[1 : len(themes) + 1]
    if len(words) < len(themes):
        raise line.error(f"Expected a code for each of the {len(themes)} themes.")
    codes = tuple(word.lower() for word in words)
    for at, (theme, code) in enumerate(zip(themes, codes, strict=True)):
        if code not in theme.spellings:
            if code in theme.aggregates or code[0] in (ANY, "!"):
                raise line.error(f"An area has one code of the theme {theme.title}, but '{code}' stands for several.")
            theme.spellings[code], undeclared[at][code] = words[at], line
    return codes
