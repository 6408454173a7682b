"""What the drop-down of a cell offers."""

from fdss.project.parties import party_names
from fdss.project.project import Project
from fdss.project.scenarios import EVERY_ROW, scenario_names
from fdss.project.schema import SETTINGS, TABLES, VARYING_COLUMNS, table_schema
from fdss.project.supplied import treatment_names

_MOST_CHOICES = 2000


def choices(project: Project, table: str, position: int, name: str) -> list[str]:
    """Empty where the cell is free text or a number."""
    column = table_schema(table).column(name)
    if column.kind == "yes_no":
        found = ["yes", "no"]
    elif column.choices:
        found = list(column.choices)
    elif column.refers_to:
        found = [EVERY_ROW] * column.allows_every + [key for target in column.refers_to for key in project.keys(target)]
    else:
        found = _by_context(project, table, position, name)
    return list(filter(None, dict.fromkeys(found)))[:_MOST_CHOICES]


def _by_context(project: Project, table: str, position: int, name: str) -> list[str]:
    if (table, name) == ("probabilities", "scenario"):
        return scenario_names(project)
    if (table, name) == ("money_rules", "party"):
        return party_names(project)
    if (table, name) == ("scenarios", "table"):
        return [other for other in TABLES if other != "scenarios" and TABLES[other].key]
    if table in ("scenarios", "period_factors") and name in ("row", "column"):
        target = project.cells(table, "table")[position]
        if target not in TABLES:
            return []
        if name == "column":
            varying = table == "period_factors"
            return list(VARYING_COLUMNS.get(target, ())) if varying else project.column_names(target)
        if target == "settings":
            return list(SETTINGS)
        groups = " ".join(project.cells("products", "groups")).split() if target == "products" else []
        return [EVERY_ROW, *groups, *project.keys(target)]
    if (table, name) == ("forest_rules", "treatment"):
        return treatment_names(project)
    if table in ("forest_rules", "treatments") and name == "attribute":
        return [other for other in project.column_names("stands") if other != "geometry"]
    if table in ("forest_rules", "treatments") and name == "value":
        attribute = project.cells(table, "attribute")[position]
        if attribute in project.column_names("stands") and not TABLES["stands"].column(attribute).is_numeric:
            return sorted(set(project.cells("stands", attribute)))
    return []
