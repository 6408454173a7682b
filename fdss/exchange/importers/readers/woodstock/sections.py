"""A model's sections as plain lines: with included files, loops and constants written out."""

import re
from collections.abc import Callable, Container, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from fdss.exchange.importers.readers.woodstock.files import SECTIONS, ModelFiles, SourceLine, read_lines

_DEEPEST = 10  # Files within files, and loops within loops.
_MOST_LINES = 2_000_000  # Of one section, written out.
_WORDS_PER_LINE = 25  # A longer line counts as several.
_LONGEST_WORD = 10_000
_LOOP = re.compile(r"FOREACH (\S+) IN ?\((.+)\)", re.IGNORECASE)


class _Loop(NamedTuple):
    """FOREACH, and what stands between it and its ENDFOR."""

    head: SourceLine
    body: "list[SourceLine | _Loop]"

    @property
    def inner_heads(self) -> list[SourceLine]:
        return [head for part in self.body if isinstance(part, _Loop) for head in (part.head, *part.inner_heads)]


_Bindings = tuple[
    tuple[re.Pattern[str], str], ...
]  # The variables of the open loops and their values, outermost first.


class Sections:
    """The files of one model. What they hold that cannot be used is collected in `unsupported`."""

    def __init__(self, path: Path) -> None:
        self._files = ModelFiles(path)
        self.name, self.unsupported = self._files.name, self._files.notes
        self.codes_of: Callable[[str], list[str]] = lambda _: []  # What _TH2 or _TH2(aggregate) stands for in a loop.
        self._constants: dict[str, str] = {}
        for line in self.lines(".con"):
            if len(line.words) == 2:
                self._constants["#" + line.words[0].lower()] = self._with_constants(line).words[1]
            else:
                self.unsupported.append(line.unsupported("Only constants with one value are read."))

    def lines(self, suffix: str, if_it_has: str = "") -> list[SourceLine]:
        """A section without its comments and title; empty if it has no file, or lacks the keyword `if_it_has`."""
        if suffix not in self._files.sections:
            return []
        lines = self._with_includes(self._files.sections[suffix], (), {})
        if if_it_has and not any(line.keyword == if_it_has for line in lines):
            return []
        title = SECTIONS[suffix].upper()
        parts = _in_loops([line for line in lines if line.keyword != title or line.words[1:]])
        self._count(parts, (), _MOST_LINES)
        return [self._with_constants(line) for line in self._written_out(parts, ())]

    def _with_includes(
        self, path: Path, within: tuple[Path, ...], done: dict[Path, list[SourceLine]]
    ) -> list[SourceLine]:
        """Each file is read once, however often it is included."""
        if (real := path.resolve()) in done:
            return done[real]
        lines = []
        for line in read_lines(path):
            if line.keyword != "*INCLUDE":
                lines.append(line)
            elif not (file := self._files.included(" ".join(line.words[1:]), path)):
                self.unsupported.append(line.unsupported("That file cannot be found, and is not read."))
            elif any(map(file.samefile, (*within, path))):
                raise line.error("This file includes itself.")
            elif len(within) >= _DEEPEST:
                raise line.error(f"Files are included within one another over {_DEEPEST} deep.")
            else:
                included = self._with_includes(file, (*within, path), done)
                if len(lines) + len(included) > _MOST_LINES:
                    raise line.error(f"With this file, the section has over {_MOST_LINES:,} lines.")
                lines += included
        return done.setdefault(real, lines)

    def _with_constants(self, line: SourceLine) -> SourceLine:
        text = " ".join(line.words)
        if "#" not in text:
            return line
        text = re.sub(r"#\w+", lambda name: self._constants.get(name[0].lower(), name[0]), text)
        return _with_words(line, text.split())

    def _count(self, parts: list[SourceLine | _Loop], bindings: _Bindings, room: int) -> int:
        """The lines that these would make, found without making them. Too many are refused."""
        count = 0
        for part in parts:
            if isinstance(part, SourceLine):
                count += 1 + len(part.words) // _WORDS_PER_LINE
            else:
                count += self._count_turns(part, bindings, room - count)
            if count > room:
                if bindings:
                    break
                line = part if isinstance(part, SourceLine) else part.head
                raise line.error(f"Written out this far, the section has over {_MOST_LINES:,} lines or turns of loops.")
        return count

    def _count_turns(self, loop: _Loop, bindings: _Bindings, room: int) -> int:
        """A turn that makes no line takes time too, so it counts as one."""
        variable, values = self._turns(loop.head, bindings)
        differ = any(variable.search(word) for head in loop.inner_heads for word in _bound(head, bindings).words)
        count = 0
        for value in values if differ else values[:1]:
            count += max(self._count(loop.body, (*bindings, (variable, str(value))), room - count), 1)
            if count > room:
                break
        return count if differ else count * len(values)

    def _written_out(self, parts: list[SourceLine | _Loop], bindings: _Bindings) -> Iterator[SourceLine]:
        for part in parts:
            if isinstance(part, SourceLine):
                yield _bound(part, bindings)
                continue
            variable, values = self._turns(part.head, bindings)
            if not values:
                self.unsupported.append(part.head.unsupported("The lines of this loop are not read."))
            for value in values:
                yield from self._written_out(part.body, (*bindings, (variable, str(value))))

    def _turns(self, head: SourceLine, bindings: _Bindings) -> tuple[re.Pattern[str], Sequence[str | int]]:
        """A loop's variable, and its values; none if they cannot be read."""
        loop = _LOOP.fullmatch(" ".join(self._with_constants(_bound(head, bindings)).words))
        if not loop:
            return _LOOP, []
        variable, text = re.compile(re.escape(loop[1]), re.IGNORECASE), loop[2].strip()
        if span := re.fullmatch(r"(\d{1,9}) ?\.\. ?(\d{1,9})", text):
            return variable, range(int(span[1]), int(span[2]) + 1)
        if text.startswith("_"):
            return variable, self.codes_of(text)
        return variable, [] if re.search(r"[()#]|\.\.", text) else text.replace(",", " ").split()


def _in_loops(lines: list[SourceLine]) -> list[SourceLine | _Loop]:
    section: list[SourceLine | _Loop] = []
    open_loops: list[_Loop] = []
    for line in lines:
        parts = open_loops[-1].body if open_loops else section
        if line.keyword == "FOREACH":
            if len(open_loops) >= _DEEPEST:
                raise line.error(f"Loops stand within one another over {_DEEPEST} deep.")
            open_loops.append(_Loop(line, []))
            parts.append(open_loops[-1])
        elif line.keyword != "ENDFOR":
            parts.append(line)
        elif open_loops:
            open_loops.pop()
        else:
            raise line.error("This ENDFOR has no FOREACH.")
    if open_loops:
        raise open_loops[0].head.error("This loop has no ENDFOR.")
    return section


def _bound(line: SourceLine, bindings: _Bindings) -> SourceLine:
    """The line with each loop's value in place of its variable."""
    for variable, value in bindings:
        line = _with_words(line, value.join(variable.split(" ".join(line.words))).split())
    return line


def _with_words(line: SourceLine, words: list[str]) -> SourceLine:
    if max(map(len, words)) > _LONGEST_WORD:
        raise line.error(f"Loops or constants make a word of over {_LONGEST_WORD:,} letters here.")
    return SourceLine(line.file, line.number, words)


def in_blocks(lines: list[SourceLine], continuing: Container[str] = ()) -> list[list[SourceLine]]:
    """Each line that begins with a *keyword, with the lines under it. Those in `continuing` begin no block."""
    blocks: list[list[SourceLine]] = []
    for line in lines:
        if (line.keyword.startswith("*") and line.keyword not in continuing) or not blocks:
            blocks.append([])
        blocks[-1].append(line)
    return blocks
