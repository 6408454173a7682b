"""Mills, and whether all that is cut or made has somewhere to go."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import product

import numpy as np

from fdss.project.cells import as_text
from fdss.project.problems import Problem, closest
from fdss.project.project import Project
from fdss.project.validation.faults import among, each, error, missing_table, quoted, reads, sound, warning
from fdss.project.validation.settings import sound_setting

MOST_LINKS = 1_000_000
MOST_COURSES = 100_000  # Ways to build, expand and close, of all mills together.


def check_mills(project: Project) -> list[Problem]:
    has_values = bool(project.column_digest("schedules", "value"))  # They earn money even where there are no logs.
    needed = [] if has_values and not project.row_count("mill_types") else ["log_types"]
    if project.row_count("mill_types") or not (has_values or _has_outlet_without_mills(project)):
        needed += ["mill_types", "sites", "mill_inputs"]
        needed += [] if project.row_count("existing_mills") else ["capacity_options"]
    if missing := [missing_table(table) for table in needed if not project.row_count(table)]:
        return missing
    checks = _check_size, _check_stages, _check_outlets, _check_mill_types, _check_mill_rules, _check_rule_periods
    return [problem for check in checks for problem in check(project)]


def _check_size(project: Project) -> list[Problem]:
    """Every region and every site may send wood to every site in every network period."""
    periods = sound_setting(project, "network_periods")
    if not project.row_count("mill_types") or math.isnan(periods):
        return []
    sites = project.row_count("sites")
    table = "regions" if project.row_count("regions") >= sites else "sites"
    links = project.row_count(table) * sites * periods
    if links <= MOST_LINKS:
        return []
    message = (
        f"The network is too large to plan: {project.row_count(table):,} {table} × {sites:,} sites × "
        f"{periods} network periods make {links:,} ways to haul, and the limit is "
        f"{MOST_LINKS:,}. Merge neighbouring regions, or leave out the less likely sites."
    )
    return [error(table, None, None, message)]


def _check_stages(project: Project) -> list[Problem]:
    """A mill with K sizes can grow through B stages in (K + B choose B) - 1 ways, and may close after any stage."""
    stages = len(project.settings.stage_starts)
    if stages == 1:
        return []
    offers = Counter(zip(*(project.cells("capacity_options", name) for name in ("mill_type", "site")), strict=True))
    places = product(project.keys("mill_types"), project.keys("sites"))
    sizes = Counter(offers[mill_type, ""] + offers[mill_type, site] for mill_type, site in places)
    courses = sum(slots * (math.comb(count + stages + 1, stages) - stages - 1) for count, slots in sizes.items())
    if courses <= MOST_COURSES:
        return []
    message = (
        f"build_periods: with {stages} stages there are {courses:,} ways to build, expand and close the mills, and the "
        f"limit is {MOST_COURSES:,}. List fewer build periods, or offer fewer sizes or sites."
    )
    return [error("settings", project.keys("settings").index("build_periods"), "value", message)]


def _check_rule_periods(project: Project) -> Iterator[Problem]:
    is_late = sound(project, "mill_rules", "period") > sound_setting(project, "network_periods")
    return each("mill_rules", "period", is_late, "Mills are planned only for the network periods, and this is later.")


def _has_outlet_without_mills(project: Project) -> bool:
    return bool(project.row_count("log_markets") or project.column_digest("log_types", "disposal_cost"))


@reads("log_types", "byproducts", "mill_inputs", "mill_byproducts", "log_markets", "mill_types.mill_type")
def _check_outlets(project: Project) -> Iterator[Problem]:
    sold = project.cells("log_markets", "log_type")[project.cells("log_markets", "direction") != "buy"]
    taken = {*project.cells("mill_inputs", "input"), *sold}
    if "" in taken:
        return  # The blank cell may be the one that is lacking.
    materials = project.keys("log_types") + project.keys("byproducts")
    taken |= {closest(name, materials) for name in sorted(taken - set(materials))[:50]}
    made = {"log_types": materials, "byproducts": project.cells("mill_byproducts", "byproduct").tolist()}
    for table, column in (("log_types", "log_type"), ("byproducts", "byproduct")):
        names = project.cells(table, column)
        stuck = among(names, made[table]) & ~among(names, [*taken, ""]) & (project.texts(table, "disposal_cost") == "")
        if table == "byproducts":
            stuck &= project.texts(table, "price") == ""
        for position in np.flatnonzero(stuck).tolist():
            yield error(table, position, column, _no_outlet(project, table, quoted(names[position])))


def _no_outlet(project: Project, table: str, name: str) -> str:
    if table == "byproducts":
        return f"No mill accepts {name}. Add it to mill_inputs, or give it a price or a disposal_cost."
    if not project.row_count("mill_types"):
        return f"Nobody buys {name}. Add a buyer to log_markets, or give it a disposal_cost (0 to leave it lying)."
    return f"No mill accepts {name}. Add it to mill_inputs or log_markets, or give it a disposal_cost."


@reads("mill_types", "capacity_options", "existing_mills", "mill_inputs", "mill_byproducts", "products.mill_type")
def _check_mill_types(project: Project) -> Iterator[Problem]:
    types = project.cells("mill_types", "mill_type")
    for tables, lack in (
        (("capacity_options", "existing_mills"), "no capacity option, so it cannot be built"),
        (("mill_inputs",), "no input, so it cannot run"),
        (("products",), "no product, so it earns nothing"),
    ):
        named = {name for table in tables for name in project.cells(table, "mill_type")}
        if named and named <= set(types):
            lacking = ~among(types, [*named, ""])
            yield from each("mill_types", "mill_type", lacking, f"This mill type has {lack}.", warning)
    makers = project.cells("mill_byproducts", "mill_type")
    totals: dict[str, float] = defaultdict(float)
    for position, share in enumerate(np.nan_to_num(sound(project, "mill_byproducts", "share"))):
        before = totals[makers[position]]
        totals[makers[position]] += share
        if before <= 1 + 1e-9 < before + share:
            message = f"The by-products of {quoted(makers[position])} come to more than its logs. Write 10% as 0.1."
            yield warning("mill_byproducts", position, "share", message)


@reads("mill_rules", "capacity_options", "existing_mills", "mill_types.mill_type", "sites.site")
def _check_mill_rules(project: Project) -> Iterator[Problem]:
    if not project.row_count("mill_rules"):
        return
    offers = project.rows("capacity_options") + project.rows("existing_mills")
    types, sites = project.keys("mill_types"), ["", *project.keys("sites")]
    for position, (rule, capacity) in enumerate(
        zip(project.rows("mill_rules"), sound(project, "mill_rules", "capacity"), strict=True)
    ):
        if rule["mill_type"] not in types or rule["site"] not in sites:
            continue
        sizes = sorted(
            {
                offer["capacity"]
                for offer in offers
                if offer["mill_type"] == rule["mill_type"] and (not rule["site"] or offer["site"] in ("", rule["site"]))
            }
        )
        mill = quoted(rule["mill_type"]) + (f" at {quoted(rule['site'])}" if rule["site"] else "")
        report = error if rule["rule"] == "require" else warning
        if not sizes:
            yield report("mill_rules", position, "mill_type", f"There is no capacity option for {mill}.")
        elif capacity > 0 and not any(math.isclose(capacity, size) for size in sizes):
            message = f"{as_text(capacity)} is not a size of {mill}. Its sizes are: {', '.join(map(as_text, sizes))}."
            yield report("mill_rules", position, "capacity", message)
