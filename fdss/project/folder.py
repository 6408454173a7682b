"""Sheets as a folder of CSV files."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from fdss.project.atomic import replacing_all, writing
from fdss.project.csv_text import csv_text
from fdss.project.grids import Grid, read_grids
from fdss.project.problems import InputError, Problem
from fdss.project.schema import TABLES
from fdss.project.sheets import CONTENTS, Rows, listed_sheets
from fdss.project.tidying import table_name


def read_folder(folder: Path) -> dict[str, Grid]:
    grids: dict[str, Grid] = {}
    problems: list[Problem] = []
    for path in _csv_files(folder):
        if path.stem in grids:
            raise InputError(f"{folder} holds two CSV files named {path.stem}.")
        try:
            grids[path.stem] = next(iter(read_grids(path).values()), Grid(path.stem, []))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return grids


def write_folder(sheets: Mapping[str, Rows], folder: Path) -> None:
    """No file is replaced until all are written. Tables of an earlier save go; other people's files stay."""
    with writing(folder):
        if folder.is_file():
            raise InputError(f"Cannot write the folder {folder}: a file has that name.")
        folder.mkdir(exist_ok=True)
        earlier = _tables_in(folder)
        # A table keeps the file name that it has, such as Stands.CSV.
        named = {table_name(path.stem) if table_name(path.stem) in TABLES else path.stem: path for path in earlier}
        paths = {name: named.get(name, folder / f"{name}.csv") for name in sheets}
        with replacing_all(list(paths.values())) as temporaries:
            for temporary, (name, rows) in zip(temporaries, sheets.items(), strict=True):
                temporary.write_bytes(_encoded(name, rows))
        for path in earlier:
            if not any(path.samefile(written) for written in paths.values()):
                path.unlink()


def _encoded(name: str, rows: Rows) -> bytes:
    text = csv_text(rows)
    if any(sign in text for sign in ";\t|") or any(heading[:1] in " \ufeff`" for heading in rows[0]):
        text = csv_text(rows, quote_all=True)  # So that the separator is beyond doubt.
    try:
        return text.encode("utf-8" if text.isascii() and "\0" not in text else "utf-8-sig")  # Excel needs the mark.
    except UnicodeEncodeError:
        raise InputError(f"The table {name} holds a sign that is not valid text.") from None


def _tables_in(folder: Path) -> list[Path]:
    files, ours = _csv_files(folder), {CONTENTS}
    with suppress(InputError):
        ours.update(listed_sheets(read_grids(folder / f"{CONTENTS}.csv").get(CONTENTS)))
    return [path for path in files if path.stem in ours or table_name(path.stem) in TABLES]


def _csv_files(folder: Path) -> list[Path]:
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {error.strerror}.") from error
    return [path for path in paths if path.suffix.lower() == ".csv" and not path.name.startswith((".", "~$"))]
