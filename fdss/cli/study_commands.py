"""fdss compare, sweep, tornado and hedge."""

import argparse

import numpy as np

from fdss.cli.console import DONE, NO_PLAN, print_json
from fdss.cli.inputs import opened
from fdss.cli.plan_output import check_outputs, finish, plan_text, result_text
from fdss.cli.running import STOPPED, Run, solve_options, studied
from fdss.presentation import cases, studies
from fdss.presentation.content import Content
from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.scenarios import apply_scenario
from fdss.results import comparison
from fdss.results.plan import Plan
from fdss.studies import jobs
from fdss.studies.jobs import StudyJob
from fdss.studies.parameters import Constraint, Parameter, constraints, parameter_named, parameters
from fdss.studies.scenario_runs import next_seeds, run_forests, run_scenarios
from fdss.studies.storage import StudyResult
from fdss.studies.sweep import sweep as price_sweep
from fdss.studies.sweep import trade_off
from fdss.studies.tornado import tornado as price_tornado


def compare(args: argparse.Namespace) -> int:
    check_outputs(args)
    scenarios = args.scenario or ["base"]
    if args.forests and len(scenarios) > 1:
        raise InputError("--forests compares forests under one scenario; give at most one --scenario.")
    with opened(args.project, needs_mills=args.approach != "forest") as project, Run(args.solver) as run:
        options, watching = solve_options(args, scenario=scenarios[0]), (run.show, run.should_stop, args.workers)
        run.line.message = "Solving"
        if args.forests:
            plans = run_forests(project, next_seeds(project, args.forests), options, *watching)
        else:
            plans = run_scenarios(project, args.scenario, options, *watching)
    text = "\n\n".join([_comparison_text(project, plans), *[STOPPED] * run.interrupted])
    table = comparison.npv_table(plans).to_dict("records")
    return finish(args, project, plans, text, comparison=table, complete=not run.interrupted)


def _comparison_text(project: Project, plans: list[Plan]) -> str:
    compared = cases.Cases(project, "scenario", plans)
    tables = map(result_text, filter(len, cases.in_full(compared).tables))
    return "\n\n".join(filter(None, [project.settings.name, *tables, compared.failures()]))


def _study_text(result: StudyResult, project: Project) -> str:
    """The tables and sentences that the window shows."""
    content = studies.in_full(result, project) if result.has_figures or result.complete else Content()
    ending = "" if result.complete else STOPPED
    return "\n\n".join(filter(None, [*map(result_text, content.tables), content.text, ending]))


def sweep(args: argparse.Namespace) -> int:
    factors = (np.linspace(args.lowest, args.highest, args.points).round(9) / 100).tolist()
    with opened(args.project, args.scenario, needs_mills=args.approach != "forest") as project:
        present = apply_scenario(project, args.scenario)
        limits = {each.name: each for each in constraints(present)}
        is_price = any(each.name == args.parameter and each.base != 0 for each in parameters(present))
        if args.parameter in limits and (args.values or not is_price):
            return _trade_off(args, project, limits[args.parameter], factors)
        return _price_sweep(args, project, parameter_named(present, args.parameter, limits), factors)


def _todays_value(what: Parameter | Constraint, advice: str) -> float:
    if not what.base:
        raise InputError(f"{what.name} has no one value above 0 in this project. {advice}")
    return what.base


def _trade_off(args: argparse.Namespace, project: Project, constraint: Constraint, factors: list[float]) -> int:
    values = args.values
    if not values:
        base = _todays_value(constraint, "Say what to try with --values.")
        values = [round(factor * base, 9) for factor in factors]
    result = studied(
        args.solver, StudyJob(trade_off, project, constraint, values, solve_options(args, scenario=args.scenario))
    )
    if args.json:
        unit_name = "share" if constraint.unit == "%" else constraint.unit
        facts = {"lever": constraint.name, "base": constraint.base, "unit": unit_name, "complete": result.complete}
        print_json(facts | {"points": result.points})
    else:
        print(_study_text(result, project))
    return DONE if any(point.total_volume is not None for point in result.points) else NO_PLAN


def _price_sweep(args: argparse.Namespace, project: Project, parameter: Parameter, factors: list[float]) -> int:
    if args.values:
        base = _todays_value(parameter, "Use --from and --to, in percent.")
        factors = [value / base for value in args.values]
    result = studied(
        args.solver, StudyJob(price_sweep, project, parameter, factors, solve_options(args, scenario=args.scenario))
    )
    if args.json:
        facts = {"lever": parameter.name, "base": parameter.base, "unit": parameter.unit, "complete": result.complete}
        print_json(facts | {"points": result.points, "switches": result.switches})
    else:
        print(_study_text(result, project))
    return DONE if any(point.npv is not None for point in result.points) else NO_PLAN


def tornado(args: argparse.Namespace) -> int:
    with opened(args.project, args.scenario) as project:
        options = solve_options(args, scenario=args.scenario)
        result = studied(args.solver, StudyJob(price_tornado, project, args.swing / 100, args.rechoose_mills, options))
    npv = result.base.npv if result.base else None
    if args.json:
        bars = [{"lever": bar.parameter.name, "low": bar.low, "high": bar.high} for bar in result.bars]
        print_json({"npv": npv, "swing": result.swing, "complete": result.complete, "bars": bars})
    elif npv is None:
        print(plan_text(project, result.base) if result.base else STOPPED)
    else:
        print(_study_text(result, project))
    return NO_PLAN if npv is None else DONE


def hedge(args: argparse.Namespace) -> int:
    with opened(args.project) as project, Run(args.solver) as run:
        result = run.result(StudyJob(jobs.hedge, project, args.objective, args.time_limit), run.show)
    if result is None:
        raise KeyboardInterrupt
    if args.json:
        fields = ("objective", "status", "value", "mills", "probabilities", "layouts", "seconds")
        print_json({name: getattr(result, name) for name in fields} | {"regret": result.regret.to_dict("records")})
    else:
        print(f"Made for {studies.scenarios_in_words(result)}.\n\n{_study_text(result, project)}")
    return NO_PLAN if result.value is None else DONE
