"""Everything that is wrong with a project, at once, by table, row and column."""

from fdss.project.problems import Problem
from fdss.project.project import Project
from fdss.project.schema import TABLES
from fdss.project.validation import (
    forest,
    forest_values,
    free_work,
    likely_growth,
    likely_places,
    likely_stands,
    mills,
    money_rules,
    roads,
    rules,
    scenarios,
    schedules,
    settings,
    tables,
    treatments,
)

_MILL_TABLES = {"log_types", "mill_rules", "money_rules"}
_MILL_TABLES |= {table.name for table in TABLES.values() if table.group in ("Mills", "Markets")}


def check(project: Project, needs_mills: bool | None = None) -> list[Problem]:
    """Errors, then warnings.

    With `needs_mills` True or False the project is about to be solved as it stands, with mills or for the forest
    alone. With None, all that it holds is checked, including what each scenario makes of it.
    """
    problems = _check_as_it_stands(project, needs_mills)
    problems += [
        problem
        for problem in check_plausibility(project, with_overlaps=needs_mills is None)
        if needs_mills is not False or problem.table not in _MILL_TABLES
    ]
    if needs_mills is not False:
        problems += free_work.check_free_work(project)
    problems += tables.check_table(project, "scenarios")
    problems += scenarios.check_changes(project, _MILL_TABLES if needs_mills is False else ())
    if needs_mills is None:
        problems += tables.check_table(project, "probabilities") + scenarios.check_probabilities(project)
        problems += tables.check_table(project, "simulation")
        problems += roads.check_listed_distances(project)
        problems += scenarios.check_outcomes(project, problems, lambda changed: _check_as_it_stands(changed, None))
    order = {name: position for position, name in enumerate(["settings", *TABLES])}
    return sorted(problems, key=lambda p: (p.severity != "error", order.get(p.table or "", 0), p.row or 0))


def check_plausibility(project: Project, with_overlaps: bool) -> list[Problem]:
    """Warnings of what is allowed, but unlikely of a real forest. Finding overlaps takes seconds in a large one."""
    problems = likely_stands.check_stands(project) + likely_growth.check_growth(project)
    problems += likely_stands.check_plot_sizes(project)
    problems += likely_places.check_positions(project)
    if with_overlaps:
        problems += likely_places.check_overlaps(project)
    return problems


def _check_as_it_stands(project: Project, needs_mills: bool | None) -> list[Problem]:
    skipped = {"scenarios", "probabilities", "simulation", "import_mappings", "roads", "road_network"}
    skipped |= _MILL_TABLES if needs_mills is False else set()
    problems = [problem for name in TABLES if name not in skipped for problem in tables.check_table(project, name)]
    problems += settings.check_settings(project) + settings.check_degrees(project)
    problems += forest.check_forest(project, with_logs=needs_mills is not False)
    problems += rules.check_forest_rules(project) + treatments.check_treatments(project)
    problems += schedules.check_schedules(project, needs_mills is not False)
    problems += forest_values.check_carbon(project)
    if needs_mills is not False:
        problems += forest_values.check_later_money(project)
        problems += money_rules.check_money_rules(project)
        problems += rules.check_sales_limits(project) + rules.check_period_factors(project)
        problems += roads.check_roads(project)
        if needs_mills or project.has_money:
            problems += mills.check_mills(project)
    # A missing table is one fault, however many others refer to it.
    return list(dict.fromkeys(problems))
