"""A model's files: which they are, and their text as lines of words."""

import re
from collections.abc import Container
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
_REPLACING = {f"._{suffix[1:]}": suffix for suffix in SECTIONS}  # A scenario's m._are stands in for m.are.
WOODSTOCK_SUFFIXES = (*SECTIONS, ".pri", *_REPLACING)
_ENTRY = re.compile(r"(\w+)\s*\[(.*)\]")  # Of a primary file.
_CONSEQUENCES = {
    ".opt": "Only *EXCLUDE is read. Set the objective, and the flow and forest rules, in the project.",
    ".out": "It is used only to tell which actions give wood.",
    ".lif": "Stands never die of age.",
}
_MOST_NAMED = 8
_OF_A_SCENARIO = re.compile(r"_PRIMARY ?\( ?(.+?) ?\)", re.IGNORECASE)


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


class ModelFiles:
    """Each section's file by its usual suffix: as a scenario or the primary file names it, or by the model's name."""

    def __init__(self, path: Path) -> None:
        self.notes: list[Problem] = []
        self._listings: dict[Path, dict[str, list[Path]]] = {}
        self.folder = path if path.is_dir() else path.parent
        if self._is_scenario(path):
            scenario = self.folder.resolve()
            replacing = self._files_in(scenario, _REPLACING)
            self.folder, stem = self._base_of(scenario, replacing if path.is_dir() else [path])
            self.sections = self._of_model(stem, self.folder)
            self.sections |= {_REPLACING[file.suffix.lower()]: file for file in _named(replacing, stem)}
            self.name = f"{stem}, {scenario.name}"
        else:
            stem = (
                _only_model(path, self._files_in(path, {".pri"}) or self._files_in(path, {".are"}))
                if path.is_dir()
                else path.stem
            )
            self.sections = self._of_model(stem, path)
            self.name = self.sections.get(".pri", self.sections.get(".lan", path)).stem
            self._note_scenarios()
        for suffix in (".lan", ".are"):
            if suffix not in self.sections:
                raise InputError(f"The Woodstock model lacks its {SECTIONS[suffix]} section, {stem}{suffix}.")
        for suffix, title in _OTHER_SECTIONS.items():
            if suffix in self.sections:
                message = f"Not supported: the {title} section. {_CONSEQUENCES.get(suffix, 'It is not read.')}"
                self._note(self.sections[suffix].name, message)

    def included(self, name: str, by: Path) -> Path | None:
        """The file that *INCLUDE names. It is looked for from the including file, and then from the model."""
        if scenario := _OF_A_SCENARIO.fullmatch(name):
            name = f"Scenarios/{scenario[1]}/{by.stem}._{by.suffix.lstrip('._')}"
        return self._file(name, by.parent) or self._file(name, self.folder)

    def _of_model(self, stem: str, chosen: Path) -> dict[str, Path]:
        found = {file.suffix.lower(): file for file in _named(self._files_in(self.folder, {*SECTIONS, ".pri"}), stem)}
        if primary := found.get(".pri") or self._primary_naming(chosen):
            found = self._as_named_in(primary, found)
            if chosen.is_file() and chosen != primary and not any(map(chosen.samefile, found.values())):
                message = f"{primary.name} does not name this file, so it is not read. The files that it names are."
                self._note(chosen.name, message)
        return found

    def _primary_naming(self, path: Path) -> Path | None:
        for primary in self._files_in(self.folder, {".pri"}):
            entries = filter(None, (_ENTRY.fullmatch(" ".join(line.words)) for line in read_lines(primary)))
            if any(self._file(entry[2], primary.parent) == path for entry in entries):
                return primary
        return None

    def _as_named_in(self, primary: Path, beside: dict[str, Path]) -> dict[str, Path]:
        """A section that it does not mention is still taken from the file of the same name beside it."""
        suffixes = {title: suffix for suffix, title in SECTIONS.items()}
        found = dict(beside)
        for line in read_lines(primary):
            entry = _ENTRY.fullmatch(" ".join(line.words))
            if not entry or entry[1].lower() not in suffixes:
                self.notes.append(line.unsupported("It is not read."))
                continue
            suffix = suffixes[entry[1].lower()]
            found.pop(suffix, None)
            if file := self._file(entry[2], primary.parent):
                found[suffix] = file
            elif entry[2].strip() and suffix in (".con", *_CONSEQUENCES):
                self.notes.append(line.note(f"The file {entry[2].strip()} cannot be found, and is not read."))
            elif entry[2].strip() and suffix in READ_SECTIONS:
                raise line.error("The file that is named here cannot be found.")
        return found

    def _is_scenario(self, path: Path) -> bool:
        if not path.is_dir():
            return path.suffix.lower() in _REPLACING
        return bool(self._files_in(path, _REPLACING)) and not self._files_in(path, {".pri", ".lan"})

    def _base_of(self, scenario: Path, files: list[Path]) -> tuple[Path, str]:
        """The folder and the name of the model whose sections these files replace."""
        for folder in scenario.parents[:2]:
            sections = self._files_in(folder, {".pri", *SECTIONS})
            if replacing := [file for file in files if _named(sections, file.stem)]:
                return folder, _only_model(scenario, replacing)
        raise InputError(
            f"The folder {scenario.name} holds a scenario of the Woodstock model {files[0].stem}, which is not there. "
            "Keep the scenario in the folder Scenarios beside the model's files."
        )

    def _note_scenarios(self) -> None:
        holders = [each for each in self._listing(self.folder).get("scenarios", []) if each.is_dir()]
        folders = [each for holder in holders for each in sorted(holder.iterdir()) if each.is_dir()]
        if names := [each.name for each in folders if _named(self._files_in(each, _REPLACING), self.name)]:
            some = ", ".join(names[:_MOST_NAMED])
            if names[_MOST_NAMED:]:
                some += f" and {len(names) - _MOST_NAMED:,} more"
            message = (
                f"This is the base model, without the changes of its scenarios: {some}. "
                "To import a scenario instead, choose its folder, or any file in it."
            )
            self._note(holders[0].name, message)

    def _file(self, name: str, folder: Path) -> Path | None:
        """A Windows path, in any letter case. One from another computer's drive is looked for in the folder itself."""
        written = PureWindowsPath(name.strip("\"' "))
        path = folder
        for part in [written.name] if written.anchor else written.parts:
            alike = [path / ".."] if part == ".." else self._listing(path).get(part.lower())
            if not alike:
                return None
            path = next((entry for entry in alike if entry.name == part), alike[0])
        return path if path.is_file() else None

    def _files_in(self, folder: Path, suffixes: Container[str]) -> list[Path]:
        """Without the hidden twins, such as ._m.are, that macOS leaves on shared drives."""
        entries = (entry for alike in self._listing(folder).values() for entry in alike)
        return [each for each in entries if each.suffix.lower() in suffixes and each.name[0] != "." and each.is_file()]

    def _listing(self, folder: Path) -> dict[str, list[Path]]:
        """What a folder holds, by name in lower case. It is listed once, since a model may include thousands."""
        if folder not in self._listings:
            listing = self._listings[folder] = {}
            for entry in sorted(folder.iterdir()) if folder.is_dir() else ():
                listing.setdefault(entry.name.lower(), []).append(entry)
        return self._listings[folder]

    def _note(self, file: str, message: str) -> None:
        self.notes.append(Problem("warning", file, None, None, message))


def _named(files: list[Path], stem: str) -> list[Path]:
    return [file for file in files if file.stem.lower() == stem.lower()]


def _only_model(folder: Path, files: list[Path]) -> str:
    stems = list({file.stem.lower(): file.stem for file in files}.values())
    if not stems:
        raise InputError(f"The folder {folder.name} holds no Woodstock model. Name the file that you want to import.")
    if len(stems) > 1:
        raise InputError(f"The folder holds several Woodstock models ({', '.join(stems)}). Name a file of one of them.")
    return stems[0]
