"""The commands that solve nothing: the window, check, convert, generate, template and export-model."""

import argparse
import os
import sys
from dataclasses import replace
from functools import partial

import numpy as np

from fdss.cli.console import BAD_INPUT, DONE, NO_PLAN, as_warnings, print_json, problem_lines, tell
from fdss.cli.inputs import check_output, opened, project_and_plans, project_path
from fdss.exchange.outputs import Output, write_output
from fdss.project import validation
from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.scenarios import apply_scenario
from fdss.project.storage import files
from fdss.project.storage.atomic import Saver
from fdss.results.formatting import counted, number, unit

_DISPLAY_VARIABLES = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


def window(args: argparse.Namespace) -> int:
    path = None if args.project is None else project_path(args.project)
    if _lacks_display():
        raise InputError("There is no display to open the window on. For the commands that need none, see: fdss --help")
    from fdss.gui.app import run

    return run(path)


def self_test(_: argparse.Namespace) -> int:
    if _lacks_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    from fdss.gui.self_test import run

    return DONE if run() else NO_PLAN


def _lacks_display() -> bool:
    """Qt would abort."""
    return sys.platform == "linux" and not any(map(os.environ.get, _DISPLAY_VARIABLES))


def check(args: argparse.Namespace) -> int:
    loaded = files.load_with_warnings(project_path(args.project))
    project = loaded.project
    problems = [*loaded.in_file(validation.check(project)), *loaded.warnings]
    errors = sum(problem.severity == "error" for problem in problems)
    if args.json:
        print_json({"stands": project.row_count("stands"), "area": _area(project), "problems": problems})
    else:
        verdict = f"{counted(errors, 'error')}, {counted(len(problems) - errors, 'warning')}"
        print(*problem_lines(problems), f"{_described(project)}; {verdict if problems else 'no problems'}.", sep="\n")
    return BAD_INPUT if errors else DONE


def convert(args: argparse.Namespace) -> int:
    from fdss.project.storage.archive import STUDIES_FOLDER, members_in, read_archive
    from fdss.results.storage import as_members

    source = project_path(args.project)
    project, plans = project_and_plans(source)
    studies = members_in(read_archive(source).members, STUDIES_FOLDER) if files.is_single_file(source) else {}
    tell(as_warnings(files.save_by(Saver.CONVERT, project, args.other, as_members(plans) | studies)))
    print(f"Wrote {'the folder ' * args.other.is_dir()}{args.other}. {_described(project)}.")
    if (plans or studies) and not files.is_single_file(args.other):
        print(f"Only a .fdss file holds plans{' and studies' * bool(studies)}; those in {source.name} were not copied.")
    return DONE


def generate(args: argparse.Namespace) -> int:
    from fdss.forest.samples import write_samples
    from fdss.forest.simulator import ForestRecipe, recipe_of, resimulated, simulate

    if args.samples:
        if any(flag is not None for flag in (args.like, args.seed, args.stands, args.mean_area)):
            raise InputError("--samples goes with no other flag.")
        for path, remarks in write_samples(args.out).items():
            tell(as_warnings(remarks))
            print(f"Wrote {path}.")
        return DONE
    model = None if args.like is None else files.load(project_path(args.like))
    recipe = ForestRecipe() if model is None else recipe_of(model)
    recipe = recipe.with_stand_count(args.stands) if args.stands else recipe
    seed = recipe.seed if args.seed is None else args.seed
    recipe = replace(recipe, seed=seed, mean_area=args.mean_area or recipe.mean_area)
    if model is None:
        project = simulate(recipe)
    else:
        for attribute in ("stand_count", "mean_area"):
            rows = np.flatnonzero(model.cells("simulation", "attribute") == attribute)
            model = model.with_cells("simulation", "value", rows, [getattr(recipe, attribute)])
        project = resimulated(model, seed)
    tell(as_warnings(files.save_by(Saver.GENERATE, project, args.out)))
    print(f"Wrote {args.out}. {_described(project)}.")
    return DONE


def template(args: argparse.Namespace) -> int:
    from fdss.exchange.template import write_template

    check_output(args.out, (".xlsx",))
    write_output(args.out, Output.TEMPLATE, write_template)
    print(f"Wrote {args.out}.")
    return DONE


def export_model(args: argparse.Namespace) -> int:
    from fdss.solve.model_file import write_model

    check_output(args.out, (".mps", ".lp"))
    with opened(args.project, args.scenario) as project:
        write = partial(write_model, apply_scenario(project, args.scenario))
        tell(as_warnings(write_output(args.out, Output.MODEL, write)))
    print(f"Wrote {args.out}.")
    return DONE


def _area(project: Project) -> float:
    return float(np.nansum(project.values("stands", "area")))


def _described(project: Project) -> str:
    size = f"{number(_area(project))} {unit(project.settings.area_unit)}"
    return f"{project.settings.name}: {counted(project.row_count('stands'), 'stand')}, {size}"
