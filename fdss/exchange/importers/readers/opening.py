"""Opening a file of any kind that can be imported, and finding the table in it."""

import itertools
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np

from fdss.exchange.importers.mapping.headings import plain
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Remembering, Source
from fdss.exchange.importers.readers import gis
from fdss.exchange.importers.readers.fvs import fvs_tables
from fdss.exchange.importers.readers.sheet_tables import NO_HEADINGS, guess_header_row, stacked, table_in
from fdss.exchange.importers.readers.woodstock.files import WOODSTOCK_SUFFIXES
from fdss.exchange.importers.readers.woodstock.model import Model
from fdss.project.problems import InputError
from fdss.project.tabular.encodings import EncodingError
from fdss.project.tabular.grid import Grid
from fdss.project.tabular.read import SPREADSHEET_SUFFIXES, read_grids
from fdss.project.tabular.table_detection import clean_key, clean_text

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
TABLE_SUFFIXES = (*SPREADSHEET_SUFFIXES, *TEXT_SUFFIXES)
SUFFIXES = (*TABLE_SUFFIXES, *gis.GIS_SUFFIXES, *WOODSTOCK_SUFFIXES)

_ANY_TEXT_SUFFIXES = (*TEXT_SUFFIXES, ".dat", ".tab")
_GLIMPSED_ROWS = 300
_MOST_NEIGHBOURS = 20
_LARGEST_NEIGHBOUR = 2_000_000  # Bytes.
_INSTEAD = {
    "mdb accdb": "In Access, export the table as an Excel workbook. Or open it in QGIS and export a GeoPackage.",
    "qgz qgs mxd aprx lyr lyrx wor": "This is a map, which only points at its data. Export its layer as a GeoPackage.",
    "dxf dwg dgn gml xml gpx e00 sos": "Open it in QGIS, and export the layer as a GeoPackage.",
    "tif tiff img asc las laz": "Sum it up for each stand in a GIS, and export the stands as a GeoPackage.",
    "rds rda rdata sav dta sas7bdat parquet feather": "In the program that made it, export the table as a CSV file.",
    "pdf doc docx rtf odt htm html": "Copy its table into a workbook, or ask its author for the workbook.",
    "numbers gsheet": "Export it as an Excel workbook.",
    "7z rar gz tar bz2": "Unpack it, and choose the file inside.",
    "key kcp tre": "Let FVS write its output to an SQLite database, and import that.",
}
_ANY_OTHER = "Export its table as an Excel workbook or a CSV file, or its map as a GeoPackage."
_DECIMAL_MARKS = {"unknown": "", "point": ".", "comma": ","}


@dataclass(frozen=True, eq=False)
class SourceFile(Remembering):
    """Either the sheets of a workbook or CSV file, or the layers of a GIS file or Woodstock model."""

    path: Path
    grids: dict[str, Grid] = field(default_factory=dict)
    layers: gis.Layers = field(default_factory=dict)
    woodstock: Model | None = None
    raw_layers: tuple[str, ...] = ()  # Those from which better ones have been made.

    @property
    def sheets(self) -> list[str]:
        return [*self.grids, *self.layers]

    @property
    def hidden_sheets(self) -> list[str]:
        return [sheet for sheet, grid in self.grids.items() if grid.is_hidden] + list(self.raw_layers)

    def twins(self, sheet: str) -> list[str]:
        """The visible sheets that have this one's columns, and its coordinate system."""

        def form(name: str) -> tuple[list[str], str]:
            return list(map(plain, self.glimpse(name).columns)), self.glimpse(name).crs

        filled = (other for other in self.sheets if other not in self.hidden_sheets and len(self.glimpse(other)))
        return [other for other in filled if form(other) == form(sheet)]

    def parts_of(self, sheet: str) -> list[str]:
        """North+South stands for those two sheets, if they are twins."""
        groups = [] if sheet in self.sheets else map(self.twins, self.sheets)
        return next((group for group in groups if "+".join(group) == sheet), [sheet])

    def glimpse(self, sheet: str, whole: bool = False) -> Source:
        """Enough of a sheet to tell what it holds; empty if it cannot be read."""
        sheet = self.parts_of(sheet)[0]
        try:
            if sheet in self.layers:
                return self.layers[sheet]()
            grid = self.grids[sheet]
            if whole:
                return self._whole_table(sheet, self._header_row(sheet))
            top = replace(grid, rows=grid.rows[:_GLIMPSED_ROWS])
            return self.remembered(("glimpse", sheet), lambda: table_in(top, self._header_row(sheet)))
        except InputError:
            return Source({}, np.arange(0))

    def table(self, session: ImportSession, sheet: str, prefix: str = "") -> Source:
        """A sheet's table. The questions about it have this prefix."""
        if len(parts := self.parts_of(sheet)) > 1:
            tables = [self.table(session, parts[0], prefix), *(self.glimpse(part, whole=True) for part in parts[1:])]
            session.report(note for table in tables[1:] for note in table.notes)
            return tables[0].remembered(("with", sheet), lambda: stacked(tables, "sheet", parts))
        source = self.layers[sheet]() if sheet in self.layers else self._sheet_table(session, sheet, prefix)
        notes = list(source.notes)
        if encodings := source.encodings if sheet in self.layers else self.grids[sheet].encodings:
            session.offer("encoding", encodings)
            if not session.text("encoding"):  # Then the first note says what it was read as.
                session.report([notes.pop(0)], remedy="encoding")
        session.report(notes)
        if not len(source):
            where = f"'{sheet}' of {self.path.name}" if len(self.sheets) > 1 else self.path.name
            asked = [name for name in (f"{prefix}header_row", f"{prefix}sheet") if name in session.answers]
            session.stop(f"{where} has no rows of data.", remedy=" ".join(asked))
        return source

    def _sheet_table(self, session: ImportSession, sheet: str, prefix: str) -> Source:
        question, guess = f"{prefix}header_row", self._header_row(sheet)
        row = session.number(question, guess, "the first row of column names" if guess else "the first row holds data")
        if row is None or row % 1:
            session.stop("Header row: give a whole number, or 0 if there are no headings.", remedy=question)
        source = self._whole_table(sheet, int(row))
        session.accept_aliases(source.aliases)
        if row == NO_HEADINGS and len(source):
            first_cells = {name: cells[0] for name, cells in reversed(source.columns.items())}
            session.accept_aliases(
                {
                    clean(cell): name
                    for name, cell in first_cells.items()
                    for clean in (clean_key, clean_text)
                    if clean(cell)
                }
            )
            if session.is_guessed(question):
                message = (
                    "The first row holds data, not headings, so the columns are called column 1, column 2 and so on."
                )
                session.warn(sheet, message, remedy=question)
        if not ((session.is_given("decimal_mark") and not prefix) or source.has_ambiguous_numbers):
            return source
        mark = _DECIMAL_MARKS[session.text("decimal_mark", "unknown")]
        return source.remembered(("with mark", mark), lambda: replace(source, decimal_mark=mark))

    def _header_row(self, sheet: str) -> int:
        return self.remembered(("header", sheet), lambda: guess_header_row(self.grids[sheet]))

    def _whole_table(self, sheet: str, header_row: int) -> Source:
        return self.remembered(("table", sheet, header_row), lambda: table_in(self.grids[sheet], header_row))


class Reader:
    """Opens files, each only once while it is unchanged."""

    def __init__(self, looks_around: bool = False) -> None:
        self._opened = cache(_open)
        self.looks_around = looks_around  # Whether a yield table beside the stands is taken, or only named.

    def neighbours(self, path: Path) -> Iterator[SourceFile]:
        """The small tables in the same folder, among which the yields may be."""
        others = (other for other in sorted(path.parent.iterdir()) if other.suffix.lower() in TABLE_SUFFIXES)
        for other in itertools.islice(others, _MOST_NEIGHBOURS):
            with suppress(InputError, OSError):
                if other != path and other.stat().st_size < _LARGEST_NEIGHBOUR:
                    yield self.open(other)

    def open(self, path: Path, encoding: str = "") -> SourceFile:
        try:
            if not path.exists():
                raise InputError(f"There is no file {path}.")
            if not (path.is_file() or path.is_dir()):
                raise InputError(f"{path} is not a file.")
            return self._opened(path, encoding, _last_change(path))
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', None) or error}.") from None


def _last_change(path: Path) -> int:
    """A GIS saves its edits in files beside the one that is named."""
    parts = gis.parts_on_disk(path).values() if gis.is_gis_data(path) else ()
    return max(each.stat().st_mtime_ns for each in (path, *parts))


def _open(path: Path, encoding: str, _changed: int) -> SourceFile:
    suffix = path.suffix.lower()
    if gis.is_gis_data(path):
        layers: gis.Layers = {name: cache(read) for name, read in gis.layers(path, encoding).items()}
        made = fvs_tables(layers)
        opened = SourceFile(path, layers=made | layers, raw_layers=tuple(layers) if made else ())
    elif path.is_dir() or suffix in WOODSTOCK_SUFFIXES:
        model = Model(path)
        return SourceFile(path, layers={model.name: lambda: model.stands}, woodstock=model)
    elif suffix in (*SPREADSHEET_SUFFIXES, *_ANY_TEXT_SUFFIXES, ""):
        opened = SourceFile(path, grids=read_grids(path, encoding or None))
    else:
        advice = next((advice for suffixes, advice in _INSTEAD.items() if suffix[1:] in suffixes.split()), _ANY_OTHER)
        raise InputError(f"{path.name} is not a kind of file that can be imported. {advice}")
    if not opened.sheets:
        raise InputError(f"{path.name} holds no table.")
    return opened


def open_asking(session: ImportSession, reader: Reader, path: Path | str) -> SourceFile:
    """Open a file in the encoding that the user gave. If it cannot be told, the likely ones are offered."""
    path = Path(path)
    encoding = ""
    if path.suffix.lower() in (*_ANY_TEXT_SUFFIXES, ".dbf") or session.is_known("encoding"):
        encoding = session.text("encoding")
    try:
        return reader.open(path, encoding)
    except EncodingError as error:
        session.offer("encoding", error.likely)
        session.stop(f"{error} Or choose the encoding in which its words look right.", remedy="encoding")


def choose_sheet(session: ImportSession, question: str, file: SourceFile, fitness: Callable[[str], float]) -> str:
    """A hidden sheet is offered only if no visible one will do."""
    if len(file.sheets) == 1 and not session.is_given(question):
        return file.sheets[0]
    scores = {sheet: fitness(sheet) for sheet in file.sheets}
    best = max(scores, key=scores.__getitem__)
    visible = [sheet for sheet in scores if sheet not in file.hidden_sheets and 2 * scores[sheet] >= scores[best]]
    guess = max(visible, key=scores.__getitem__, default=best)
    reason = (
        "by its name and columns" if guess == best or file.raw_layers else f"by its columns, and '{best}' is hidden"
    )
    twins = file.twins(guess)
    together = ["+".join(twins)] if len(twins) > 1 else []
    rivals = twins if together else [sheet for sheet in visible if scores[sheet] == scores[guess]]
    if len(rivals) > 1:
        meanings = dict.fromkeys(together, "all as one table, with a column for the sheet's name")
        meanings |= {sheet: f"has {', '.join(list(file.glimpse(sheet).columns)[:4])}"[:60] for sheet in rivals}
        session.doubt(question, "Several sheets or layers could be the table. Say which is to be read.", meanings)
    return session.text(question, guess, reason, [*file.sheets, *together])
