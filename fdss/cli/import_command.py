"""fdss import: the wizard without the window. Each of its questions is a flag, or a column for --map."""

import argparse
import re
import sys
import textwrap
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fdss.cli.console import BAD_INPUT, DONE, as_warnings, print_json, table_text, tell
from fdss.exchange.importers.mapping.questions import IMPORTED_TABLES, QUESTIONS, TOPICS, Question
from fdss.project.problems import InputError, Problem

if TYPE_CHECKING:
    from fdss.exchange.importers.pipeline import ImportResult

_COLUMNS = [name for name, question in QUESTIONS.items() if question.picks_columns]
_METAVARS = {"number": "N", "file": "FILE", "several": "VALUE", "choice": "NAME"}
_MOST_OFFERED, _MOST_IN_A_LINE = 12, 4
_DESCRIPTION = """\
Read a workbook, a CSV or dBASE file, GIS data or a Woodstock model. What you
do not give is guessed, and each guess is printed with the flag that changes
it, so begin with FILE alone. In doubt, the import stops and names the flag."""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "import",
        help="read an inventory, yields, regions, sites, mills, schedules, roads or prices",
        usage="fdss import FILE [--map COLUMN=SOURCE_COLUMN ...] [--into PROJECT] [--json] [choices]",
        description=_DESCRIPTION,
        epilog=_columns_help(),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.set_defaults(run=run)
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="for Woodstock, any file or the folder")
    parser.add_argument(
        "--map",
        action="extend",
        nargs="+",
        default=[],
        metavar="COLUMN=SOURCE_COLUMN",
        help="which of the file's columns holds what; see the end",
    )
    parser.add_argument("--into", type=Path, metavar="PROJECT", help="change or create this project; else only report")
    parser.add_argument("--json", action="store_true", help="print JSON, and nothing else, on standard output")
    for topic, questions in TOPICS.items():
        group = parser.add_argument_group(f"choices for {topic}")
        for question in (question for question in questions if not question.picks_columns):
            words = question.help.replace("%", "%%").replace(". Blank:", "; by default")
            group.add_argument(
                _flag(question),
                action="append" if question.takes_several else "store",
                choices=list(question.options) or None,
                metavar=None if question.options else _METAVARS.get(question.kind, "TEXT"),
                help=(words if words[1].isupper() else words[0].lower() + words[1:])
                + "; may be repeated" * question.takes_several,
            )


def _columns_of(table: str) -> str:
    return ", ".join(name.partition(".")[2] for name in _COLUMNS if name.startswith(f"{table}."))


def _columns_help() -> str:
    lines = [
        textwrap.fill(_columns_of(table), 78, initial_indent=f"  {table:11}", subsequent_indent=" " * 13)
        for table in ("file", *IMPORTED_TABLES, "join")
    ]
    examples = "--map area=HA, --map curve=Species+Site, --map yields.age=Year; for none, --map region="
    return "\n".join(["columns for --map:", *lines, "", textwrap.fill(f"As in: {examples}", 78)])


def run(args: argparse.Namespace) -> int:
    from fdss.cli.inputs import project_and_plans
    from fdss.exchange.importers.pipeline import import_file
    from fdss.exchange.importers.readers.opening import Reader
    from fdss.project.storage.atomic import Saver
    from fdss.project.storage.files import save_by

    if args.file is None and len(args.map) > 1:  # --map takes all that follows it, the file too.
        args.file = Path(args.map.pop())
    if args.file is None:
        raise InputError("Name the file to import. See: fdss import --help")
    answers = {name: value for name, value in vars(args).items() if name in QUESTIONS and value is not None}
    answers |= dict(_mapped_column(pair, args.table or "stands") for pair in args.map)
    project = None
    if args.into and args.into.exists() and not (args.into.is_dir() and not any(args.into.iterdir())):
        others = [Path(value) for name, value in answers.items() if value and QUESTIONS[name].kind == "file"]
        _refuse_to_overwrite_a_source(args.into, [args.file, *others])
        project, _ = project_and_plans(args.into)
    reader = Reader()
    outcome, problems = import_file(args.file, project, answers, reader), []
    while not args.into and (spared := _not_needed_for_a_report(outcome)):
        errors = [problem for problem in _with_flags(outcome) if problem.severity == "error"]
        problems += [replace(problem, severity="warning") for problem in errors]
        answers |= spared
        outcome = import_file(args.file, None, answers, reader)
    problems += _with_flags(outcome) + _unused(answers, outcome)
    if args.into and outcome.project:
        problems += as_warnings(save_by(Saver.IMPORT, outcome.project, args.into))
    _report(args, outcome, problems)
    return DONE if outcome.project else BAD_INPUT


def _not_needed_for_a_report(outcome: "ImportResult") -> dict[str, str]:
    """Answers that do without what failed, if that is only the choice of an age or yields that nobody asked for."""
    origins = {name: answer.origin for name, answer in outcome.answers.items()}
    failed = {step for step, problem in outcome.problems_by_step if problem.severity == "error"}
    if "open" in (origins.get("stands.age"), origins.get("age_unit")) and origins["stands.age"] != "given":
        return {"stands.age": ""}
    if failed and failed <= {"yields", "wood"} and origins.get("curves_from") == "guessed":
        return {"curves_from": "none"}
    return {}


def _with_flags(outcome: "ImportResult") -> list[Problem]:
    """The problems, each with the flag that settles it and the likely answers."""

    def advice(remedy: str) -> str:
        first, *others = questions = [QUESTIONS[name] for name in remedy.split()]
        answer = outcome.answers.get(first.name)
        if not (answer and answer.meanings):
            return f" The flag for this is {', or '.join(map(_with_its_answers, questions))}."
        flags = {value: _with_value(first, value) for value in list(answer.meanings)[:_MOST_OFFERED]}
        width = max(map(len, flags.values()))
        lines = [f"{flag:{width}}  {answer.meanings[value]}" for value, flag in flags.items()]
        return "".join(f"\n    {line}" for line in [*lines, *(f"or {_with_its_answers(each)}" for each in others)])

    return [
        replace(problem, message=problem.message + advice(outcome.remedies[problem]))
        if problem in outcome.remedies
        else problem
        for problem in outcome.problems
    ]


def _with_its_answers(question: Question) -> str:
    if question.picks_columns:
        return f"{_as_typed(question)}COLUMN"
    is_short = 0 < len(question.options) <= _MOST_IN_A_LINE
    return f"{_flag(question)} {'|'.join(question.options) if is_short else _METAVARS.get(question.kind, 'TEXT')}"


def _with_value(question: Question, value: str) -> str:
    text = f"{question.name}={value}" if question.picks_columns else value
    quoted = text if re.fullmatch(r"[\w.=+-]+", text) else f'"{text}"'
    return f"{'--map' if question.picks_columns else _flag(question)} {quoted}"


def _flag(question: Question) -> str:
    return "--" + question.name.replace("_", "-")


def _mapped_column(pair: str, table: str) -> tuple[str, str]:
    column, equals, source = pair.partition("=")
    column = column.strip().lower()
    elsewhere = [name for name in _COLUMNS if name.endswith(f".{column}")]
    for name in (column, f"{table}.{column}", *elsewhere):
        if equals and name in _COLUMNS:
            return name, source
    raise InputError(f"--map {pair}: write COLUMN=SOURCE_COLUMN. The columns of {table} are: {_columns_of(table)}.")


def _refuse_to_overwrite_a_source(project: Path, sources: list[Path]) -> None:
    for source in filter(Path.exists, sources):
        if source.samefile(project):
            raise InputError(f"Cannot import {project} into itself. Give --into another name.")
        folders = (source.parent, source.resolve().parent)
        if source.suffix.lower() == ".csv" and any(map(project.samefile, folders)):
            raise InputError(
                f"Cannot import {source} into its own folder, where every CSV file is a table of the project and "
                "would be written anew. Give --into another name."
            )


def _as_typed(question: Question) -> str:
    return f"--map {question.name}=" if question.picks_columns else _flag(question)


def _unused(answers: dict[str, Any], outcome: "ImportResult") -> list[Problem]:
    names = [name for name in answers if name not in outcome.answers] if outcome.draft else []
    return [
        Problem("warning", None, None, None, f"{_as_typed(QUESTIONS[name])} has no effect on this import.")
        for name in names
    ]


def _report(args: argparse.Namespace, outcome: "ImportResult", problems: list[Problem]) -> None:
    from fdss.exchange.importers.mapping.session import shown
    from fdss.exchange.importers.summary import figure_lines, summary_lines

    guesses = [
        (_as_typed(answer.question), shown(answer.value), answer.origin + f": {answer.reason}" * bool(answer.reason))
        for answer in outcome.answers.values()
        if answer.value and answer.origin != "given"
    ]
    if guesses:
        print(table_text(("Choice", "Value", "Why"), guesses, "<"), file=sys.stderr if args.json else sys.stdout)
    tell(problems)
    if args.json:
        unit = outcome.draft.settings.area_unit if outcome.draft else None
        rows = len(outcome.source) if outcome.source is not None else 0
        figures = {"stands": outcome.stands, "area": outcome.area} if outcome.draft else {"stands": None, "area": None}
        print_json(figures | {"problems": problems, "table": outcome.table, "rows": rows, "area_unit": unit})
    elif outcome.project:
        ending = f"Saved in {args.into}." if args.into else "Nothing was saved; name a project with --into."
        figures_in_words = [f"{label}: {text}." for label, text in figure_lines(outcome).items()]
        print("", *summary_lines(outcome), *figures_in_words, ending, sep="\n")
    elif outcome.source is not None:
        print(
            "Nothing was imported. To correct a guess, give --map or another flag: fdss import --help", file=sys.stderr
        )
