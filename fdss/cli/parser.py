"""The commands and their flags."""

import argparse
import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from fdss.project.problems import InputError

_PROJECT = "a .fdss file, an .xlsx workbook, a folder of CSV files, or the name of a sample"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings | {"allow_abbrev": False})  # An abbreviation would break when a flag is added.

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See: {self.prog} --help")


def parse(words: list[str]) -> argparse.Namespace:
    """The arguments; their `run(args)` does the command and returns the exit code."""
    from fdss.cli import import_command

    parser = _Parser(
        prog="fdss",
        usage="fdss [PROJECT]\n       fdss COMMAND ...",
        description="Plan harvest, mills and wood flows together. Without a command, the window opens.",
        epilog="Exit codes: 0 done, 1 no plan, 2 bad input or usage.",
    )
    parser.add_argument("--version", action="version", version=_version() if "--version" in words else "")
    parser.add_argument("--self-test", action="store_true", help="try the window, solvers, imports and exports")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", prog="fdss", required=True)
    _add_solve(commands)
    _add_studies(commands)
    import_command.add_parser(commands)
    _add_project_commands(commands)
    if words == ["--self-test"]:
        return argparse.Namespace(run=_later("self_test"))
    if "--self-test" in words:
        parser.error("--self-test takes no other arguments")
    if not words or (len(words) == 1 and words[0] not in commands.choices and not words[0].startswith("-")):
        return argparse.Namespace(project=words[0] if words else None, run=_later("window"))
    if words[0] not in commands.choices and not words[0].startswith("-"):
        parser.error(f"'{words[0]}' is not a command. The commands are {', '.join(commands.choices)}")
    return parser.parse_args(words)


def _version() -> str:
    from importlib.metadata import PackageNotFoundError, version

    try:
        return f"fdss {version('fdss')}"
    except PackageNotFoundError:
        return "fdss (not installed)"


def _later(command: str) -> Callable[[argparse.Namespace], int]:
    def run(args: argparse.Namespace) -> int:
        if command == "solve":
            from fdss.cli import solve_command

            return solve_command.solve(args)
        if command in ("compare", "sweep", "tornado", "hedge"):
            from fdss.cli import study_commands

            return getattr(study_commands, command)(args)
        from fdss.cli import project_commands

        return getattr(project_commands, command)(args)

    return run


def _command(commands: Any, name: str, purpose: str, project: bool = True, json: bool = False) -> _Parser:
    parser = commands.add_parser(name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.")
    parser.set_defaults(run=_later(name.replace("-", "_")))
    if project:
        parser.add_argument("project", metavar="PROJECT", help=_PROJECT)
    if json:
        parser.add_argument("--json", action="store_true", help="print JSON, and nothing else, on standard output")
    return parser


def _number(kind: type, least: float, wanted: str) -> Callable[[str], Any]:
    def read(text: str) -> Any:
        try:
            if least <= kind(text) < math.inf:
                return kind(text)
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"'{text}' is not {wanted}")

    return read


_POSITIVE = _number(float, math.ulp(0), "a number above 0")
_NOT_NEGATIVE = _number(float, 0, "a number of 0 or more")
_COUNT = _number(int, 1, "a whole number above 0")


def _add_solving_flags(parser: _Parser, approaches: tuple[str, ...], limit_is_for: str, scenario: bool = True) -> None:
    from fdss.solve.control.options import BACKENDS, DEFAULT_TIME_LIMIT, METHODS

    limit_help = f"for {limit_is_for} (default: %(default)g)"
    parser.add_argument("--time-limit", type=_POSITIVE, default=DEFAULT_TIME_LIMIT, metavar="SECONDS", help=limit_help)
    parser.add_argument("--log", action="store_true", help="print every step of the solver on standard error")
    if approaches:
        parser.add_argument("--approach", choices=approaches, default=approaches[0], help="default: %(default)s")
        parser.add_argument("--method", choices=METHODS, default="auto", help="whole: one MIP, for small projects")
        parser.add_argument("--backend", choices=BACKENDS, default="scip", help="the solver of the whole MIP")
    if scenario:
        parser.add_argument("--scenario", default="base", metavar="NAME", help="default: the base project")


def _add_outputs(parser: _Parser) -> None:
    parser.add_argument("--out", type=Path, metavar="RESULTS.xlsx", help="write the results workbook")
    parser.add_argument("--report", type=Path, metavar="REPORT.pdf", help="write the report, with map and charts")


def _add_solve(commands: Any) -> None:
    parser = _command(commands, "solve", "find the best plan", json=True)
    _add_solving_flags(parser, ("integrated", "separate", "both", "forest"), "the whole solve")
    parser.add_argument("--mills", type=Path, metavar="LAYOUT.csv", help="hold these mills: mill_type, site, capacity")
    parser.add_argument("--keep-proving", action="store_true", help="spend the rest of the time tightening the bound")
    parser.add_argument("--mill-cases", action="store_true", help="then plan without each mill, to see what it adds")
    _add_outputs(parser)
    parser.add_argument("--schedule", type=Path, metavar="SCHEDULE.gpkg", help="write the stand schedule for a GIS")


def _add_studies(commands: Any) -> None:
    parser = _command(commands, "compare", "solve all scenarios, or simulated forests, side by side", json=True)
    _add_solving_flags(parser, ("both", "integrated", "separate", "forest"), "each scenario", scenario=False)
    parser.add_argument("--scenario", action="append", metavar="NAME", help="only this one; may be repeated")
    parser.add_argument("--forests", type=_COUNT, metavar="N", help="compare with N new draws of a simulated forest")
    parser.add_argument("--workers", type=_COUNT, metavar="N", help="solves at a time (default: one per core)")
    _add_outputs(parser)

    parser = _command(commands, "sweep", "move one price, rule or setting, and see what the best plan does", json=True)
    parser.add_argument(
        "parameter", metavar="WHAT", help="a product, a group, a log market, a cost, a rule or a setting"
    )
    for flag, name, default in (("--from", "lowest", 60), ("--to", "highest", 140)):
        purpose = f"{name} value, in percent of the present one (default: {default})"
        parser.add_argument(flag, dest=name, type=_NOT_NEGATIVE, default=default, metavar="PERCENT", help=purpose)
    parser.add_argument("--points", type=_COUNT, default=9, metavar="N", help="values to solve at (default: 9)")
    purpose = "solve at these values instead, written as in the tables"
    parser.add_argument(
        "--values", type=_number(float, -sys.float_info.max, "a number"), nargs="+", metavar="VALUE", help=purpose
    )
    _add_solving_flags(parser, ("integrated", "separate", "forest"), "each solve")

    parser = _command(commands, "tornado", "rank the prices and costs by their effect on the NPV", json=True)
    parser.add_argument("--swing", type=_POSITIVE, default=20, metavar="PERCENT", help="down and up (default: 20)")
    parser.add_argument("--rechoose-mills", action="store_true", help="let the mills change too; slower")
    _add_solving_flags(parser, ("integrated", "separate"), "each solve")

    parser = _command(commands, "hedge", "find one layout of mills for all scenarios with a probability", json=True)
    parser.add_argument("--objective", choices=("expected", "worst"), default="expected", help="the NPV to maximise")
    _add_solving_flags(parser, (), "the whole search", scenario=False)


def _add_project_commands(commands: Any) -> None:
    _command(commands, "check", "list every problem in a project", json=True)

    parser = _command(commands, "convert", "save a project in another form, losing nothing")
    parser.add_argument("other", type=Path, metavar="OTHER", help="a .fdss file, an .xlsx workbook or a folder")

    parser = _command(commands, "generate", "simulate a forest, with mills and prices", project=False)
    parser.add_argument("out", type=Path, metavar="OUT", help="the new .fdss file, .xlsx workbook or folder")
    parser.add_argument("--samples", action="store_true", help="write all the samples into the folder OUT instead")
    parser.add_argument("--like", metavar="PROJECT", help="take distributions, mills and prices from this simulation")
    parser.add_argument("--seed", type=_number(int, 0, "a whole number of 0 or more"), help="picks the draw")
    parser.add_argument("--stands", type=_COUNT, metavar="N", help="number of stands")
    parser.add_argument("--mean-area", type=_POSITIVE, metavar="AREA", help="mean area of a stand")

    parser = _command(commands, "template", "write an empty workbook to fill in", project=False)
    parser.add_argument("out", type=Path, metavar="OUT.xlsx")

    parser = _command(commands, "export-model", "write the whole MIP for another solver")
    parser.add_argument("out", type=Path, metavar="MODEL.mps", help="an .mps or .lp file")
    parser.add_argument("--scenario", default="base", metavar="NAME", help="default: the base project")
