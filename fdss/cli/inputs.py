"""The files that a command names: projects, layouts and outputs."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fdss.cli.console import tell
from fdss.locations import sample_projects
from fdss.project.extraction import clean_key, extract_table, find_header, plain_name
from fdss.project.files import load_with_warnings
from fdss.project.grids import read_grids
from fdss.project.numbers import read_numbers
from fdss.project.problems import InputError, Problem
from fdss.project.project import Project
from fdss.project.validation import check
from fdss.results.plan import Mill


def project_path(name: str) -> Path:
    """The path itself if it exists; otherwise the sample with that file name or title."""
    if name and Path(name).exists():
        return Path(name)
    samples = sample_projects()
    for title, path in samples.items():
        if plain_name(name) in (plain_name(title), plain_name(path.stem)) and Path(name).name == name:
            return path
    known = ", ".join(path.stem for path in samples.values())
    raise InputError(f"There is no file, folder or sample '{name}'. The samples are: {known}.")


@contextmanager
def opened(name: str, needs_mills: bool = True) -> Iterator[Project]:
    """The project, after showing its warnings. Errors raised in the block get the row numbers of its file."""
    loaded = load_with_warnings(project_path(name))
    warnings = [problem for problem in check(loaded.project, needs_mills) if problem.severity == "warning"]
    tell([*loaded.warnings, *loaded.in_file(warnings)])
    try:
        yield loaded.project
    except InputError as error:
        raise InputError(loaded.in_file(error.problems)) from None


def check_output(path: Path | None, suffixes: tuple[str, ...], project: str | None = None) -> None:
    """Refuse, before any time is spent, an output that cannot be written or would replace the project."""
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise InputError(f"Cannot write {path}: its name must end in {' or '.join(suffixes)}.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: its folder does not exist.")
    if project and path.exists() and path.samefile(project_path(project)):
        raise InputError(f"Cannot write {path}: it is the project itself. Choose another name.")


def read_layout(path: Path, project: Project) -> tuple[Mill, ...]:
    """The mills in a CSV file or in a workbook's first sheet."""
    grid = next(iter(read_grids(path).values()))
    table = extract_table(grid, find_header(grid, Mill._fields))
    columns = {plain_name(heading): cells for heading, cells in table.columns.items()}
    if missing := [name for name in Mill._fields if plain_name(name) not in columns]:
        raise InputError(Problem("error", path.name, None, name, "A layout needs this column.") for name in missing)
    mill_types, sites, capacities = (columns[plain_name(name)] for name in Mill._fields)
    mills: dict[tuple[str, str], Mill] = {}
    problems = []
    cells = zip(map(clean_key, mill_types), map(clean_key, sites), read_numbers(capacities).tolist(), strict=True)
    for row, (mill_type, site, capacity) in zip(table.file_rows, cells, strict=True):
        faults = (
            (mill_type not in project.keys("mill_types"), "mill_type", f"There is no mill type '{mill_type}'."),
            (site not in project.keys("sites"), "site", f"There is no site '{site}'."),
            ((mill_type, site) in mills, "site", f"{mill_type} at {site} is listed twice."),
            (isinstance(capacity, str) or not capacity > 0, "capacity", "The capacity must be a number above 0."),
        )
        problems += [Problem("error", path.name, row, column, message) for wrong, column, message in faults if wrong]
        mills[mill_type, site] = Mill(mill_type, site, capacity)
    if problems:
        raise InputError(problems)
    return tuple(mills.values())
