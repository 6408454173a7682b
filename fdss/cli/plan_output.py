"""Plans as text, as JSON and as files."""

import argparse
from collections.abc import Sequence
from functools import partial
from typing import Any

from fdss.cli.console import BAD_INPUT, DONE, NO_PLAN, as_warnings, print_json, table_text, tell
from fdss.cli.inputs import check_output, project_path
from fdss.exchange.exporters.contents import project_of
from fdss.exchange.outputs import Output, check_target, write_output
from fdss.presentation.content import everything
from fdss.presentation.shown import Shown, npv_years, sustained_sentence, yearly_harvest
from fdss.presentation.studies import StudySection, study_sections
from fdss.presentation.table import ResultTable
from fdss.presentation.topics.carbon import carbon_sentence
from fdss.presentation.topics.forest import harvest_table
from fdss.presentation.topics.mills import mill_table
from fdss.presentation.topics.money import present_value_table
from fdss.presentation.topics.money_rules import money_rules
from fdss.presentation.topics.parties import gains_table, remarks
from fdss.presentation.topics.stages import step_table
from fdss.presentation.topics.treatments import treatments
from fdss.project.problems import InputError, Problem
from fdss.project.project import Project
from fdss.project.storage.archive import read_archive
from fdss.project.storage.files import is_single_file
from fdss.results.formatting import money, quantity
from fdss.results.plan import CASH_TERMS, Plan
from fdss.results.words import APPROACH_TITLES, proof_sentence
from fdss.studies.storage import KeptStudy, saved_studies

_OUTPUTS = {"out": ".xlsx", "report": ".pdf", "schedule": ".gpkg"}
_KINDS = {"out": Output.RESULTS, "report": Output.REPORT, "schedule": Output.SCHEDULE}


def plan_json(plan: Plan) -> dict[str, Any]:
    fields = ("approach", "scenario", "status", "npv", "bound", "total_volume", "seconds", "harvest", "mills")
    own_terms = [term.name for term in plan.terms if term.switched_on_by]
    return {name: getattr(plan, name) for name in fields} | {
        "present_values": {term: plan.present_values.get(term) for term in (*CASH_TERMS, *own_terms)},
        "penalty": plan.present_values.get("penalty"),
        "method": plan.method,
        "mills_held": plan.mills_held,
        "notes": plan.notes,
        "shortfalls": plan.table("shortfalls").to_dict("records"),
        "conflicts": plan.table("conflicts").to_dict("records"),
        **{
            name: plan.table(name).to_dict("records")
            for name in ("carbon", "mends", "money_rules", "mill_steps")
            if name in plan.tables
        },
    }


def plan_text(project: Project, plan: Plan) -> str:
    project = project_of(project, plan)
    currency, volume = project.settings.currency, project.settings.volume_unit
    lines = [f"{APPROACH_TITLES[plan.approach]} plan, scenario {plan.scenario} ({plan.seconds:.1f} s)"]
    if plan.npv is not None:
        lines.append(f"  Net present value: {money(plan.npv, currency)} over {npv_years(plan)}")
    if plan.found:
        lines.append(f"  Harvest over all periods: {quantity(plan.total_volume, volume)}")
    if plan.is_sustained:
        lines.append(f"  {sustained_sentence(project, plan)}")
        lines.append(f"  Mean harvest a year: {quantity(yearly_harvest(plan), volume)}")
    if len(plan.table("carbon")):
        lines.append(f"  {carbon_sentence(plan)}")
    conflicts = [text for text in plan.table("conflicts")["message"] if not any(text in note for note in plan.notes)]
    lines += [f"  {sentence}" for sentence in dict.fromkeys([proof_sentence(plan), *plan.notes, *conflicts])]
    parts = ["\n".join(lines)]
    shown = Shown(project, plan, [plan])
    if plan.npv is not None:
        parts.append(result_text(present_value_table(shown)))
        if project.row_count("mill_types"):
            parts.append(result_text(mills) if (mills := mill_table(shown)) else "  No mills.")
        if plan.mills and project.settings.has_stages:
            parts.append(result_text(step_table(shown)))
        parts += map(result_text, money_rules(shown, everything).tables)
        if len(plan.table("accounts")):
            parts.append("\n".join([result_text(gains_table(shown)), *(f"  {each}" for each in remarks(shown))]))
    if plan.found:
        parts.append(result_text(harvest_table(shown)))
    if plan.found and project.has_treatments:
        parts += map(result_text, treatments(shown, everything).tables[:1])
    return "\n\n".join(parts)


def result_text(table: ResultTable) -> str:
    """Under its title, in columns that line up."""
    rows = [[field.text(cell) for field, cell in zip(table.fields, row, strict=True)] for row in table.rows()]
    sides = "".join("<" if field.kind == "text" else ">" for field in table.fields)
    return f"  {table.title}\n" + table_text([field.heading for field in table.fields], rows, sides)


def check_outputs(args: argparse.Namespace) -> None:
    for flag, suffix in _OUTPUTS.items():
        if path := getattr(args, flag, None):
            check_output(path, (suffix,), args.project)
            check_target(path, _KINDS[flag])


def finish(
    args: argparse.Namespace,
    project: Project,
    plans: Sequence[Plan],
    text: str,
    studies: Sequence[KeptStudy] = (),
    **more_json: Any,
) -> int:
    """Write the files that were asked for and print the answer, which a file that cannot be written does not lose.

    `studies` have just been made, and replace the saved ones of their kind in the files.
    """
    found = [plan for plan in plans if plan.found]
    problems: list[Problem] = []
    for flag in _OUTPUTS:
        if (path := getattr(args, flag, None)) and not found:
            problems.append(Problem("warning", None, None, None, f"{path} was not written, as there is no plan."))
        elif path:
            try:
                problems += as_warnings(
                    write_output(path, _KINDS[flag], partial(_write, flag, args.project, project, plans, studies))
                )
            except InputError as error:
                problems += error.problems
    if args.json:
        print_json({"plans": [plan_json(plan) for plan in plans], **more_json, "problems": problems})
    else:
        print(text)
    tell(problems)
    failed = any(problem.severity == "error" for problem in problems)
    return NO_PLAN if not found else BAD_INPUT if failed else DONE


def _sections(source: str, project: Project, new: Sequence[KeptStudy]) -> list[StudySection]:
    path = project_path(source)
    studies, warnings = saved_studies(read_archive(path).members if is_single_file(path) else {})
    tell(warnings)
    replaced = tuple(type(study.result) for study in new)
    return study_sections([*new, *(study for study in studies if not isinstance(study.result, replaced))], project)


def _write(
    flag: str, source: str, project: Project, plans: Sequence[Plan], studies: Sequence[KeptStudy], path: Any
) -> list[str]:
    if flag == "out":
        from fdss.exchange.exporters.workbook import write_workbook

        write_workbook(project, plans, path, studies=_sections(source, project, studies))
    elif flag == "report":
        from fdss.exchange.exporters.report import write_report

        return write_report(project, plans, path, studies=_sections(source, project, studies))
    else:
        from fdss.exchange.exporters.geopackage import write_schedule

        write_schedule(project, [plan for plan in plans if plan.found][-1], path)
    return []
