"""A model's files, and its sections as plain lines: with included files, loops and constants written out."""

import re
from collections.abc import Callable
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from fdss.project.problems import InputError, Problem
from fdss.project.tabular.read import read_bytes

_NUMBER = re.compile(r"[-+]?(\d{1,20}\.?\d*|\.\d+)([eE][-+]?\d{1,2})?")
_WITH_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3}){1,5}(\.\d*)?")
READ_SECTIONS = {
    ".lan": "landscape",
    ".are": "areas",
    ".yld": "yields",
    ".act": "actions",
    ".trn": "transitions",
    ".con": "constants",
}
_OTHER_SECTIONS = {
    ".opt": "optimize",
    ".out": "outputs",
    ".lif": "lifespan",
    ".seq": "schedule",
    ".que": "queue",
    ".run": "control",
    ".rep": "reports",
    ".gra": "graphics",
    ".rgm": "regimes",
    ".alc": "allocation",
}
SECTIONS = READ_SECTIONS | _OTHER_SECTIONS
WOODSTOCK_SUFFIXES = (*SECTIONS, ".pri")
_ENTRY = re.compile(r"(\w+)\s*\[(.*)\]")  # Of a primary file.
_CONSEQUENCES = {
    ".opt": "Set the objective, and the flow and forest rules, in the project.",
    ".out": "It is used only to tell which actions give wood.",
    ".lif": "Stands never die of age.",
}
_DEEPEST = 10  # Files within files, and loops within loops.
_MOST_LINES = 2_000_000
_LOOP = re.compile(r"FOREACH (\S+) IN ?\((.+)\)", re.IGNORECASE)


class SourceLine(NamedTuple):
    """A line that holds something, and where it stands."""

    file: str
    number: int
    words: list[str]

    @property
    def keyword(self) -> str:
        return self.words[0].upper()

    def note(self, message: str) -> Problem:
        return Problem("warning", self.file, self.number, None, message)

    def unsupported(self, consequence: str) -> Problem:
        return self.note(f"Not supported: '{self._excerpt}'. {consequence}")

    def error(self, reason: str) -> InputError:
        return InputError([Problem("error", self.file, self.number, None, f"{reason} The line is '{self._excerpt}'.")])

    @property
    def _excerpt(self) -> str:
        text = " ".join(self.words)
        return text if len(text) <= 70 else text[:69] + "…"


def read_lines(path: Path) -> list[SourceLine]:
    texts = enumerate(_without_comments(_text(path)).split("\n"), start=1)
    return [SourceLine(path.name, number, words) for number, text in texts if (words := text.split())]


def number_in(word: str) -> float | None:
    """Woodstock writes decimals with a point, and may group thousands with commas."""
    if _NUMBER.fullmatch(word):
        return float(word)
    return float(word.replace(",", "")) if _WITH_THOUSANDS.fullmatch(word) else None


def _text(path: Path) -> str:
    content = read_bytes(path)
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeError:
        text = content.decode("cp1252", errors="replace")  # Woodstock is a Windows program.
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\x1a", "")


def _without_comments(text: str) -> str:
    """Comments run from ; to the end of the line, or stand in braces. Line numbers are kept."""
    return re.sub(r";[^\n]*|\{[^{}]*\}", lambda comment: " " + "\n" * comment[0].count("\n"), text)


def model_files(path: Path) -> tuple[dict[str, Path], list[Problem]]:
    """Each section's file by its usual suffix, and what must be said about them."""
    folder = path if path.is_dir() else path.parent
    files = [file for file in sorted(folder.iterdir()) if file.suffix.lower() in WOODSTOCK_SUFFIXES and file.is_file()]
    stem = _only_model(folder, files) if path.is_dir() else path.stem
    found = {file.suffix.lower(): file for file in files if file.stem.lower() == stem.lower()}
    notes: list[Problem] = []
    if primary := found.get(".pri") or _primary_naming(path, files):
        found, notes = _as_named_in(primary, found)
        if path.is_file() and path != primary and not any(map(path.samefile, found.values())):
            message = f"{primary.name} does not name this file, so it is not read. The files that it names are."
            notes.append(Problem("warning", path.name, None, None, message))
    for suffix in (".lan", ".are"):
        if suffix not in found:
            raise InputError(f"The Woodstock model lacks its {SECTIONS[suffix]} section, {stem}{suffix}.")
    for suffix, title in _OTHER_SECTIONS.items():
        if suffix in found:
            message = f"Not supported: the {title} section. {_CONSEQUENCES.get(suffix, 'It is not read.')}"
            notes.append(Problem("warning", found[suffix].name, None, None, message))
    return found, notes


def file_named(name: str, folder: Path) -> Path | None:
    """A Windows path, in any letter case. One from another computer's drive is looked for in the folder itself."""
    written = PureWindowsPath(name.strip("\"' "))
    path = folder
    for part in [written.name] if written.anchor else written.parts:
        if not path.is_dir():
            return None
        entries = {entry.name: entry for entry in path.iterdir()} | {"..": path / ".."}
        alike = [entry for spelling, entry in entries.items() if spelling.lower() == part.lower()]
        if not alike:
            return None
        path = entries.get(part, alike[0])
    return path if path.is_file() else None


def _only_model(folder: Path, files: list[Path]) -> str:
    primaries, areas = ([file.stem for file in files if file.suffix.lower() == suffix] for suffix in (".pri", ".are"))
    stems = primaries or areas
    if not stems:
        raise InputError(f"The folder {folder.name} holds no Woodstock model. Name the file that you want to import.")
    if len(stems) > 1:
        raise InputError(f"The folder holds several Woodstock models ({', '.join(stems)}). Name a file of one of them.")
    return stems[0]


def _primary_naming(path: Path, files: list[Path]) -> Path | None:
    for primary in (file for file in files if file.suffix.lower() == ".pri"):
        entries = filter(None, (_ENTRY.fullmatch(" ".join(line.words)) for line in read_lines(primary)))
        if any(file_named(entry[2], primary.parent) == path for entry in entries):
            return primary
    return None


def _as_named_in(primary: Path, beside: dict[str, Path]) -> tuple[dict[str, Path], list[Problem]]:
    """A section that it does not mention is still taken from the file of the same name beside it."""
    suffixes = {title: suffix for suffix, title in SECTIONS.items()}
    found, notes = dict(beside), []
    for line in read_lines(primary):
        entry = _ENTRY.fullmatch(" ".join(line.words))
        if not entry or entry[1].lower() not in suffixes:
            notes.append(line.unsupported("It is not read."))
            continue
        suffix = suffixes[entry[1].lower()]
        found.pop(suffix, None)
        if file := file_named(entry[2], primary.parent):
            found[suffix] = file
        elif entry[2].strip() and suffix in READ_SECTIONS and suffix != ".con":
            raise line.error("The file that is named here cannot be found.")
    return found, notes


class Sections:
    """The files of one model. What they hold that cannot be used is collected in `unsupported`."""

    def __init__(self, path: Path) -> None:
        self._files, self.unsupported = model_files(path)
        self.name = self._files.get(".pri", self._files[".lan"]).stem
        self.codes_of: Callable[[str], list[str]] = lambda _: []  # What _TH2 or _TH2(aggregate) stands for in a loop.
        self._constants: dict[str, str] = {}
        for line in self.lines(".con"):
            if len(line.words) == 2:
                self._constants["#" + line.words[0].lower()] = self._with_constants(line).words[1]
            else:
                self.unsupported.append(line.unsupported("Only constants with one value are read."))

    def lines(self, suffix: str) -> list[SourceLine]:
        """A section without its comments and title; empty if it has no file."""
        if suffix not in self._files:
            return []
        title = [SECTIONS[suffix].upper()]
        lines = [
            line for line in self._with_includes(self._files[suffix], ()) if [*map(str.upper, line.words)] != title
        ]
        return [self._with_constants(line) for line in self._without_loops(lines, 0)]

    def _with_includes(self, path: Path, within: tuple[Path, ...]) -> list[SourceLine]:
        lines = []
        for line in read_lines(path):
            if line.keyword != "*INCLUDE":
                lines.append(line)
            elif not (file := file_named(" ".join(line.words[1:]), path.parent)):
                self.unsupported.append(line.unsupported("That file cannot be found, and is not read."))
            elif len(within) >= _DEEPEST or any(map(file.samefile, (*within, path))):
                raise line.error("This file includes itself.")
            else:
                lines += self._with_includes(file, (*within, path))
        return lines

    def _with_constants(self, line: SourceLine) -> SourceLine:
        text = " ".join(line.words)
        if "#" not in text:
            return line
        text = re.sub(r"#\w+", lambda name: self._constants.get(name[0].lower(), name[0]), text)
        return line._replace(words=text.split())

    def _without_loops(self, lines: list[SourceLine], depth: int) -> list[SourceLine]:
        written: list[SourceLine] = []
        open_loops: list[int] = []
        for position, line in enumerate(lines):
            if line.keyword == "FOREACH":
                open_loops.append(position)
            elif line.keyword == "ENDFOR" and open_loops:
                start = open_loops.pop()
                if not open_loops:
                    written += self._loop(lines[start], lines[start + 1 : position], depth)
            elif not open_loops:
                written.append(line)
        if open_loops:
            raise lines[open_loops[0]].error("This loop has no ENDFOR.")
        return written

    def _loop(self, head: SourceLine, body: list[SourceLine], depth: int) -> list[SourceLine]:
        loop = _LOOP.fullmatch(" ".join(self._with_constants(head).words))
        values = self._loop_values(loop[2].strip()) if loop and depth < _DEEPEST else []
        if not (loop and values):
            self.unsupported.append(head.unsupported("The lines of this loop are not read."))
            return []
        variable = re.compile(re.escape(loop[1]), re.IGNORECASE)
        written: list[SourceLine] = []
        for value in values:
            turn = [line._replace(words=[value.join(variable.split(word)) for word in line.words]) for line in body]
            written += self._without_loops(turn, depth + 1)
            if len(written) > _MOST_LINES:
                raise head.error(f"This loop makes over {_MOST_LINES:,} lines.")
        return written

    def _loop_values(self, text: str) -> list[str]:
        if span := re.fullmatch(r"(\d{1,5}) ?\.\. ?(\d{1,5})", text):
            return [str(number) for number in range(int(span[1]), int(span[2]) + 1)]
        if text.startswith("_"):
            return self.codes_of(text)
        return [] if re.search(r"[()#]|\.\.", text) else text.replace(",", " ").split()
