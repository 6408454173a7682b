"""Whom a rule on money can hold for: all together, the forest, every mill by itself, or each mill of one type."""

from fdss.project.project import Project
from fdss.project.schema import EVERY_MILL, FOREST_PARTY

ALL_TOGETHER = ""
PARTY_TITLES = {ALL_TOGETHER: "all together", FOREST_PARTY: "the forest"}  # Each of the others stands for some mills.


def party_names(project: Project) -> list[str]:
    """What the column party may hold, if it is not blank."""
    return [FOREST_PARTY, EVERY_MILL, *project.keys("mill_types")]


def mill_types_of(project: Project, party: str) -> list[str]:
    """The mill types whose mills each have to keep a rule for this party."""
    if party in PARTY_TITLES:
        return []
    return [name for name in project.keys("mill_types") if party in (name, EVERY_MILL)]


def has_rules_for_mills(project: Project) -> bool:
    return any(mill_types_of(project, party) for party in project.cells("money_rules", "party"))


def has_rules_by_period(project: Project) -> bool:
    return "net_income" in project.cells("money_rules", "measure")
