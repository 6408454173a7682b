"""fdss solve."""

import argparse

from fdss.cli.inputs import opened
from fdss.cli.layout_file import read_layout
from fdss.cli.plan_output import check_outputs, finish, plan_text, result_text
from fdss.cli.running import STOPPED, Run, solve_options, studied
from fdss.presentation.mill_cases import mill_cases_content
from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.scenarios import apply_scenario
from fdss.results.comparison import gain_sentence
from fdss.results.formatting import money
from fdss.results.plan import Plan, Status
from fdss.results.words import proof_sentence
from fdss.solve.control.options import Progress, SolveOptions
from fdss.solve.worker import SolveJob, SolverProcess
from fdss.studies.jobs import StudyJob
from fdss.studies.mill_cases import mill_cases
from fdss.studies.storage import KeptStudy, StudyQuestion

_GRACE_SECONDS = 8.0  # CBC overruns its time limit many times over, so the limit is also kept from outside.


def solve(args: argparse.Namespace) -> int:
    check_outputs(args)
    if (args.mills or args.mill_cases) and args.approach == "forest":
        flag = "--mills" if args.mills else "--mill-cases"
        raise InputError(f"{flag} does not go with --approach forest, which plans no mills.")
    with opened(args.project, args.scenario, needs_mills=args.approach != "forest") as project:
        mills = read_layout(args.mills, apply_scenario(project, args.scenario)) if args.mills else None
        options = solve_options(args, scenario=args.scenario, mills=mills, keep_proving=args.keep_proving)
        plans = _plans(args.solver, project, options)
    parts = [project.settings.name, *(plan_text(project, plan) for plan in plans)]
    if len(plans) == 2 and all(plan.found for plan in plans):
        parts.append(gain_sentence(plans[0], plans[1], project))
    if not args.mill_cases:
        return finish(args, project, plans, "\n\n".join(parts))
    lead = next((plan for plan in reversed(plans) if plan.found), None)
    cases = studied(args.solver, StudyJob(mill_cases, project, lead, options)) if lead and lead.mills else None
    if lead is None or cases is None or not cases.has_figures:
        return finish(args, project, plans, "\n\n".join([*parts, "No mill's case was worked out."]), mill_cases=None)
    content = mill_cases_content(cases, project)
    parts += filter(None, [*map(result_text, content.tables), content.text, "" if cases.complete else STOPPED])
    study = KeptStudy(StudyQuestion(lead.fingerprint, lead.approach, lead.scenario), cases)
    return finish(args, project, plans, "\n\n".join(parts), [study], mill_cases=cases)


def _plans(solver: SolverProcess, project: Project, options: SolveOptions) -> list[Plan]:
    best: dict[str, Plan] = {}

    def on_progress(progress: Progress) -> None:
        run.show(progress)
        if progress.plan is not None:
            best[progress.plan.approach] = progress.plan
        if (plan := next(reversed(best.values()), None)) and plan.npv is not None:
            run.line.message += f". Best: {money(plan.npv, project.settings.currency)}. {proof_sentence(plan)}"

    with Run(solver, options.time_limit + _GRACE_SECONDS) as run:
        plans = run.result(SolveJob(project, options), on_progress)
    if plans is not None and (run.interrupted or all(plan.status != "stopped" for plan in plans)):
        return plans
    best |= {plan.approach: plan for plan in plans or () if plan.found}
    status: Status = "stopped" if run.interrupted else "time_limit"
    fingerprint = apply_scenario(project, options.scenario).fingerprint
    return [
        best.get(approach) or Plan(approach, options.scenario, status, fingerprint, seconds=run.line.seconds)
        for approach in (("separate", "integrated") if options.approach == "both" else (options.approach,))
    ]
