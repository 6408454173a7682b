"""fdss import: the wizard without the window. Each of its questions is a flag, or a column for --map."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fdss.cli.console import BAD_INPUT, DONE, print_json, table_text, tell
from fdss.exchange.inbound.questions import QUESTIONS, Question
from fdss.project.problems import InputError, Problem

if TYPE_CHECKING:
    from fdss.exchange.inbound.importing import Outcome

_COLUMNS = [name for name, question in QUESTIONS.items() if question.picks_columns]
_METAVARS = {"number": "N", "file": "FILE", "several": "VALUE"}


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "import",
        help="read an inventory, yields, regions, sites or mills from other people's files",
        usage="fdss import FILE [--map COLUMN=SOURCE_COLUMN ...] [--into PROJECT] [--json] [choices]",
        description="Read a workbook, CSV file, shapefile, GeoPackage, GeoJSON file or Woodstock model.",
    )
    parser.set_defaults(run=run)
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="the file; for Woodstock, any of its files or its folder"
    )
    parser.add_argument(
        "--map",
        action="extend",
        nargs="+",
        default=[],
        metavar="COLUMN=SOURCE_COLUMN",
        help="which of the file's columns holds what. Join several with +; name none for none. The table's name may "
        f"be left off: {', '.join(_COLUMNS)}",
    )
    parser.add_argument("--into", type=Path, metavar="PROJECT", help="change or create this project; else only report")
    parser.add_argument("--json", action="store_true", help="print JSON, and nothing else, on standard output")
    choices = parser.add_argument_group("choices", "What is not given is guessed, and each guess is printed.")
    for question in QUESTIONS.values():
        if not question.picks_columns:
            choices.add_argument(
                _flag(question),
                action="append" if question.takes_several else "store",
                choices=list(question.options) or None,
                metavar=None if question.options else _METAVARS.get(question.kind, "TEXT"),
                help=question.help.replace("%", "%%") + "; may be repeated" * question.takes_several,
            )


def run(args: argparse.Namespace) -> int:
    from fdss.exchange.inbound.importing import import_file
    from fdss.exchange.inbound.reading import Reader
    from fdss.project.files import load_with_warnings
    from fdss.results.storage import load_with_plans, save_with_plans

    answers = {name: value for name, value in vars(args).items() if name in QUESTIONS and value is not None}
    answers |= dict(_mapped_column(pair, args.table or "stands") for pair in args.map)
    project, plans = None, list[Any]()
    if args.into and args.into.exists() and not (args.into.is_dir() and not any(args.into.iterdir())):
        _refuse_to_overwrite_a_source(args.into, [args.file, *map(Path, filter(None, [args.yields]))])
        if args.into.suffix.lower() == ".fdss":
            project, plans = load_with_plans(args.into)
        else:
            loaded = load_with_warnings(args.into)
            project = loaded.project
            tell(loaded.warnings)
    reader = Reader()
    outcome, problems = import_file(args.file, project, answers, reader), []
    if not args.into and _only_guessed_yields_failed(outcome):  # A report on the stands does not need them.
        problems = [replace(problem, severity="warning") for problem in outcome.problems if problem.severity == "error"]
        outcome = import_file(args.file, None, answers | {"curves": "none"}, reader)
    problems += outcome.problems + _unused(answers, outcome)
    if args.into and outcome.project:
        save_with_plans(outcome.project, plans, args.into)
    _report(args, outcome, problems)
    return DONE if outcome.project else BAD_INPUT


def _only_guessed_yields_failed(outcome: "Outcome") -> bool:
    failed = {step for step, problem in outcome.problems_by_step if problem.severity == "error"}
    return (
        bool(failed)
        and failed <= {"yields", "wood"}
        and "curves" in outcome.answers
        and outcome.answers["curves"].origin == "guessed"
    )


def _flag(question: Question) -> str:
    return "--" + question.name.replace("_", "-")


def _mapped_column(pair: str, table: str) -> tuple[str, str]:
    column, equals, source = pair.partition("=")
    column = column.strip().lower()
    elsewhere = [name for name in _COLUMNS if name.endswith(f".{column}")]
    for name in (column, f"{table}.{column}", *elsewhere):
        if equals and name in _COLUMNS:
            return name, source
    own = ", ".join(name.partition(".")[2] for name in _COLUMNS if name.startswith(f"{table}."))
    raise InputError(f"--map {pair}: write COLUMN=SOURCE_COLUMN. The columns of {table} are: {own}.")


def _refuse_to_overwrite_a_source(project: Path, sources: list[Path]) -> None:
    if any(source.exists() and source.samefile(project) for source in sources):
        raise InputError(f"Cannot import {project} into itself. Give --into another name.")


def _as_typed(question: Question) -> str:
    return f"--map {question.name}=" if question.picks_columns else _flag(question)


def _unused(answers: dict[str, Any], outcome: "Outcome") -> list[Problem]:
    names = [name for name in answers if name not in outcome.answers] if outcome.draft else []
    return [
        Problem("warning", None, None, None, f"{_as_typed(QUESTIONS[name])} has no effect on this import.")
        for name in names
    ]


def _report(args: argparse.Namespace, outcome: "Outcome", problems: list[Problem]) -> None:
    from fdss.exchange.inbound.interview import shown
    from fdss.exchange.inbound.summary import summary_lines

    guesses = [
        (_as_typed(answer.question), shown(answer.value), answer.origin + f": {answer.reason}" * bool(answer.reason))
        for answer in outcome.answers.values()
        if answer.value and answer.origin != "given"
    ]
    if guesses:
        print(table_text(("Choice", "Value", "Why"), guesses, "<"), file=sys.stderr if args.json else sys.stdout)
    tell(problems)
    if args.json:
        unit = outcome.draft.setting("area_unit") if outcome.draft else None
        rows = len(outcome.source) if outcome.source is not None else 0
        figures = {"stands": outcome.stands, "area": outcome.area} if outcome.draft else {"stands": None, "area": None}
        print_json(figures | {"problems": problems, "table": outcome.table, "rows": rows, "area_unit": unit})
    elif outcome.project:
        ending = f"Saved in {args.into}." if args.into else "Nothing was saved; name a project with --into."
        print("", *summary_lines(outcome), ending, sep="\n")
