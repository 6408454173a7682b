"""One import, from a file and the user's answers to a project."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fdss.exchange.importers.defaults.examples import with_examples
from fdss.exchange.importers.defaults.settings import with_planning_settings
from fdss.exchange.importers.detect import choose_table, fitness
from fdss.exchange.importers.mapping.gathering import gathered_problems
from fdss.exchange.importers.mapping.headings import plain
from fdss.exchange.importers.mapping.key_matching import matching_curves
from fdss.exchange.importers.mapping.row_filter import chosen_rows
from fdss.exchange.importers.mapping.session import Answer, ImportSession, Step, read_mapping
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.mapping.upsert import with_new_rows
from fdss.exchange.importers.places.mills import import_mills, import_sites
from fdss.exchange.importers.places.regions import import_regions
from fdss.exchange.importers.prices import import_prices
from fdss.exchange.importers.readers.opening import Reader, SourceFile, choose_sheet, open_asking
from fdss.exchange.importers.roads.distances import import_roads
from fdss.exchange.importers.schedules.table import import_schedules
from fdss.exchange.importers.stands.inventory import import_stands
from fdss.exchange.importers.stands.joining import with_joined_table
from fdss.exchange.importers.yields.curves import with_yields
from fdss.exchange.importers.yields.register import with_fitted_curves_replaced
from fdss.exchange.importers.yields.tables import Partners, read_yield_table
from fdss.exchange.importers.yields.thinnings import with_stands_in_their_chains
from fdss.project.geography import with_road_distances
from fdss.project.new import new_project
from fdss.project.problems import FIRST_DATA_ROW, InputError, Problem
from fdss.project.project import Project
from fdss.project.schema import TABLES
from fdss.project.validation import check_plausibility
from fdss.project.validation.roads import check_roads

_AFFECTED = {
    "stands": ("stands", "yields", "sites"),
    "yields": ("stands", "yields"),
    **dict.fromkeys(("regions", "sites", "mills"), ("sites",)),
    **dict.fromkeys(("schedules", "roads", "prices"), ()),
}
_IMPORTS = {
    "regions": import_regions,
    "sites": import_sites,
    "mills": import_mills,
    "schedules": import_schedules,
    "roads": import_roads,
    "prices": import_prices,
}


@dataclass
class ImportResult:
    """What an import gives, as far as it got."""

    table: str = "stands"
    file: SourceFile | None = None
    sheet: str = ""
    source: Source | None = None
    draft: Project | None = None  # With the usable rows, even if others have errors.
    answers: dict[str, Answer] = field(default_factory=dict)
    yield_source: Source | None = None
    incomplete: list[int] = field(default_factory=list)  # Positions in `source` of stands without an age or a curve.
    problems_by_step: list[tuple[Step, Problem]] = field(default_factory=list)
    remedies: dict[Problem, str] = field(default_factory=dict)  # The questions whose answers settle a problem.
    left_out: int = 0  # Rows that could not be used.

    @property
    def problems(self) -> list[Problem]:
        """Errors first, then the gravest warnings."""
        return [problem for _, problem in self.problems_by_step]

    @property
    def project(self) -> Project | None:
        """The result, if there is no error."""
        return None if any(problem.severity == "error" for problem in self.problems) else self.draft

    @property
    def stands(self) -> int:
        return self.draft.row_count("stands") if self.draft and self.table == "stands" else 0

    @property
    def area(self) -> float:
        return float(self.draft.values("stands", "area").sum()) if self.draft and self.stands else 0.0


def import_file(
    path: Path | str,
    project: Project | None = None,
    answers: Mapping[str, Any] | None = None,
    reader: Reader | None = None,
) -> ImportResult:
    """Import a file into a project, or into a new one. Bad input gives problems; nothing is raised or written.

    `answers` are by the names of QUESTIONS; the rest is guessed. One `reader` spares reading a file twice.
    """
    outcome, session = ImportResult(), ImportSession({})
    try:
        session = ImportSession(answers or {})
        outcome.draft = _imported(session, outcome, Path(path), project, reader or Reader())
    except InputError as error:
        session.report(error.problems)
    outcome.answers, outcome.problems_by_step = session.answers, gathered_problems(session)
    outcome.yield_source, outcome.incomplete = session.yield_source, sorted(session.incomplete)
    outcome.remedies, outcome.left_out = session.remedies, len(session.left_out)
    return outcome


def _imported(
    session: ImportSession, outcome: ImportResult, path: Path, into: Project | None, reader: Reader
) -> Project:
    before = into or new_project()
    file = outcome.file = open_asking(session, reader, path)
    table = outcome.table = choose_table(session, before, file)
    _recall(session, before, file, table)
    sheet = outcome.sheet = choose_sheet(
        session, "sheet", file, lambda each: fitness(before, table, each, file.glimpse(each))
    )
    source = outcome.source = file.table(session, sheet)
    if table == "stands":
        source = outcome.source = with_joined_table(session, reader, file, sheet, source)
    question = "yields.filter" if table == "yields" else "file.filter"
    if not file.woodstock:
        source = outcome.source = chosen_rows(session, source, question, "keep", are_stands=table == "stands")
    if table == "stands":
        project = import_stands(session, before, reader, file, sheet, source)
    elif table == "yields":
        project = _import_yields(session, before, reader, file, source)
    else:
        project = _IMPORTS[table](session, before, source)
    if table in ("stands", "yields"):
        project = with_stands_in_their_chains(project)
    session.step = "planning"
    completes_forest = _has_forest(project) and not _has_forest(before)
    business = _business(session, project) if completes_forest and project.row_count("log_types") else ""
    if completes_forest or into is None:
        name = file.woodstock.name if file.woodstock else _title(path)
        project = with_planning_settings(session, project, name, sells_logs_only=business == "logs")
    if business and session.agrees("example_mills", not _has_outlets(project)):
        project = with_examples(project, buyers=business != "mills", mills=business != "logs")
    project = with_road_distances(project)
    _report_unlikely(session, project, table)
    session.report([] if table == "roads" else check_roads(project))
    return with_new_rows(project, "import_mappings", [{"table": table, "mapping": session.mapping}], update=True)


def _business(session: ImportSession, project: Project) -> str:
    guess = "mills" if not project.row_count("log_markets") else "both" if project.row_count("mill_types") else "logs"
    return session.text("business", guess)


def _has_outlets(project: Project) -> bool:
    return bool(project.row_count("mill_inputs") or project.row_count("log_markets"))


def _report_unlikely(session: ImportSession, project: Project, table: str) -> None:
    """What `check` would say of the imported part, with stands numbered by their rows in the file."""
    session.step = "review"
    told = {problem.message for _, problem in session.problems}
    for problem in check_plausibility(project, with_overlaps=table == "stands"):
        if problem.table in _AFFECTED[table] and problem.message not in told:
            is_in_file = problem.row and problem.table == table == "stands"
            row = int(session.stand_rows[(problem.row or 0) - FIRST_DATA_ROW]) if is_in_file else None
            session.report([replace(problem, row=row)])


def _title(path: Path) -> str:
    words = re.sub(r"_|(?<=[^\W\d])-(?=[^\W\d])", " ", path.stem).strip()
    return words[:1].upper() + words[1:]


def _has_forest(project: Project) -> bool:
    return bool(project.row_count("stands") and project.row_count("yields"))


def _recall(session: ImportSession, project: Project, file: SourceFile, table: str) -> None:
    """Offer the choices saved from the last import, if the file has the columns that they name."""
    texts = dict(zip(project.keys("import_mappings"), project.cells("import_mappings", "mapping"), strict=True))
    if table not in texts:
        return
    try:
        saved = read_mapping(texts[table])
    except (ValueError, RecursionError):
        session.warn("import_mappings", "The choices saved from the last import cannot be read, and are not used.")
        return
    chosen = [value for name, value in saved.items() if name.startswith(f"{table}.")]
    needed = {plain(column) for value in chosen for column in ([value] if isinstance(value, str) else value) if column}
    fits = not needed or any(
        2 * len(needed & set(map(plain, file.glimpse(sheet).columns))) > len(needed) for sheet in file.sheets
    )
    reason = "the file has the same columns" if fits else "the file has other columns"
    if session.text("saved_mapping", "yes" if fits else "no", reason) == "yes":
        session.recall(saved)


def _import_yields(
    session: ImportSession, project: Project, reader: Reader, file: SourceFile, source: Source
) -> Project:
    """The project's stands are linked to the new curves by their own columns; those that match none are unchanged."""
    session.step, session.yield_source = "yields", source
    columns = [name for name in project.column_names("stands") if TABLES["stands"].column(name).kind in ("key", "text")]
    stands = Source(
        {name: project.cells("stands", name).tolist() for name in columns},
        np.arange(project.row_count("stands")) + FIRST_DATA_ROW,
    )
    table = read_yield_table(session, project, reader, file, source, Partners(stands if len(stands) else None))
    before, project = project, with_yields(session, project, table)
    matched = matching_curves(stands.keys(*table.stand_key), table.curves)
    if matched.any():
        project = project.with_cells("stands", "curve", matched != "", matched[matched != ""])
    project = with_fitted_curves_replaced(session, before, project, matched != "")
    lacking = ~pd.Series(project.cells("stands", "curve")).isin(project.keys("curves")).to_numpy()
    session.report(
        stands.problems(
            "warning", "stands", "curve", lacking, lambda at: f"Stand '{stands.keys('stand')[at]}' matches no curve."
        )
    )
    return project
