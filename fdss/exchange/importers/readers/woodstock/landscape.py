"""The land of a model: its themes, the masks that pick development types by them, and its areas."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from fdss.exchange.importers.readers.woodstock.sections import Sections, SourceLine, number_in
from fdss.project.problems import InputError, Problem

ANY = "?"
DevelopmentType = tuple[str, ...]  # One code per theme, in lower case.
Mask = list[set[str]]  # The codes allowed for each theme.
T = TypeVar("T")
_INDEX = re.compile(r"_INDEX ?\(.*", re.IGNORECASE)
_LOCK = re.compile(r"_LOCK (\d{1,4})\b", re.IGNORECASE)


@dataclass
class Theme:
    """One of the attributes by which a model classes its land."""

    title: str
    spellings: dict[str, str] = field(default_factory=dict)  # By lower-case code.
    aggregates: dict[str, set[str]] = field(default_factory=dict)


class ByMask(Generic[T]):
    """Entries that hold for the development types that their mask fits. Large models have thousands of both."""

    def __init__(self) -> None:
        self.entries: list[T] = []
        self._allowing: dict[tuple[int, str], set[int]] = defaultdict(set)  # Entries, by theme and code.

    def add(self, mask: Mask, entry: T) -> None:
        for theme, codes in enumerate(mask):
            for code in codes:
                self._allowing[theme, code].add(len(self.entries))
        self.entries.append(entry)

    def fitting(self, development_type: DevelopmentType) -> list[T]:
        """In the order in which they were added."""
        fitting = set(range(len(self.entries)))
        for theme, code in enumerate(development_type):
            fitting = (fitting & self._allowing[theme, code]) | (fitting & self._allowing[theme, ANY])
        return [self.entries[position] for position in sorted(fitting)]


def read_mask(themes: list[Theme], line: SourceLine, start: int, notes: list[Problem]) -> tuple[Mask, list[str]]:
    """The mask that begins at this word of the line, and the words after it. An unknown code is noted."""
    end = start + len(themes)
    codes = [word.lower() for word in line.words[start:end]]
    if len(codes) < len(themes):
        raise line.error(f"A mask needs a code for each of the {len(themes)} themes.")
    mask = []
    for theme, code in zip(themes, codes, strict=True):
        if code != ANY and code not in theme.spellings and code not in theme.aggregates:
            notes.append(line.note(f"The theme {theme.title} has no code '{code}', so no area of the model has it."))
        mask.append(theme.aggregates.get(code, {code}))
    return mask, line.words[end:]


def read_themes(sections: Sections) -> list[Theme]:
    themes: list[Theme] = []
    members: set[str] | None = None  # Of the aggregate that is being read.
    owner: Theme | None = None  # None under a keyword that is not read.
    for line in sections.lines(".lan"):
        text = " ".join(line.words)
        aggregate = re.match(r"\*AGGREGATE ?(?:\( ?_TH(\d{1,3}) ?\))? ?([^\s(]+)", text, re.IGNORECASE)
        if line.keyword.startswith("*THEME"):
            title = _INDEX.sub("", " ".join(line.words[1:])).strip()
            owner = Theme(title or f"theme {len(themes) + 1}")
            themes.append(owner)
            members = None
        elif aggregate and 0 < int(aggregate[1] or len(themes)) <= len(themes):
            owner = themes[int(aggregate[1] or len(themes)) - 1]
            members = owner.aggregates.setdefault(aggregate[2].lower(), set())
        elif line.keyword.startswith("*") or not themes:
            sections.unsupported.append(line.unsupported("It is not read, nor are the lines under it."))
            owner = None
        elif owner and members is None:
            owner.spellings[line.words[0].lower()] = line.words[0]
        elif owner and members is not None:
            for code in map(str.lower, line.words):
                members |= owner.aggregates.get(code, {code})
        if _INDEX.search(text):
            sections.unsupported.append(line.unsupported("The values of a theme's index are not read."))
    if not themes:
        raise InputError(f"The landscape section of {sections.name} declares no *THEME.")
    return themes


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


def read_areas(sections: Sections, themes: list[Theme]) -> list[Record]:
    """A record is *A, its codes, an age and an area. Further areas are for the ages that follow."""
    records: list[Record] = []
    codes: DevelopmentType | None = None
    keyword = "*A"
    partly_read: dict[str, list[SourceLine]] = defaultdict(list)
    for line in sections.lines(".are"):
        words = line.words
        if line.keyword in ("*A", "*AA"):
            keyword = line.keyword
            codes = _declared_codes(themes, line)
            words = words[len(themes) + 1 :]
        elif line.keyword.startswith("*"):
            keyword = ""
            sections.unsupported.append(line.unsupported("It is not read, nor are the lines under it."))
        if not (keyword and words):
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
    return records


def _leading_numbers(words: list[str]) -> list[float]:
    figures = []
    for word in words:
        if (figure := number_in(word)) is None:
            break
        figures.append(figure)
    return figures


def _declared_codes(themes: list[Theme], line: SourceLine) -> DevelopmentType:
    words = line.words[1 : len(themes) + 1]
    if len(words) < len(themes):
        raise line.error(f"Expected a code for each of the {len(themes)} themes.")
    for theme, word in zip(themes, words, strict=True):
        if word.lower() not in theme.spellings:
            message = f"The code '{word}' is not declared for this theme in the landscape section."
            raise InputError([Problem("error", line.file, line.number, theme.title, message)])
    return tuple(word.lower() for word in words)
