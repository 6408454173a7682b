"""Making a what-if last: as a scenario, or in the tables."""

from collections.abc import Iterable
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from fdss.gui.common import prompts
from fdss.gui.state.document import Document
from fdss.gui.whatif.changes import unused_name, what_if_in_words, with_scenario
from fdss.project.project import Project
from fdss.project.scenarios import apply_changes, scenario_changes, scenario_names
from fdss.project.schema import BASE_SCENARIO
from fdss.results.plan import Plan

_LONGEST_SUGGESTION = 40


def keep_as_scenario(document: Document, parent: QWidget) -> bool:
    """Ask for a name, and make the what-if a scenario of that name. False if the user cancels."""
    document.committing.emit()
    name = ask_scenario_name(document.project, parent, "Keep as scenario", _suggested_name(document))
    if name:
        changes = [*scenario_changes(document.project, document.scenario), *document.changes]
        _make_permanent(document, f"Add scenario {name}", with_scenario(document.project, name, changes), name)
    return bool(name)


def write_into_tables(document: Document) -> None:
    document.committing.emit()
    project = apply_changes(document.project, document.changes)
    _make_permanent(document, "Write what-if into tables", project, document.scenario)


def ask_scenario_name(project: Project, parent: QWidget, title: str, stem: str, own: str | None = None) -> str:
    """A name that no scenario has, or `own`; blank if the user cancels."""
    taken = scenario_names(project)
    name = own or unused_name(project, stem)
    label = "Name:"
    while (name := prompts.ask_name(parent, title, label, name)) in taken and name != own:
        label = f"There is already a scenario '{name}'. Another name:"
    return name


def hand_over(document: Document, plans: Iterable[Plan], scenario: str) -> None:
    """Store these plans as that scenario's."""
    document.store([replace(plan, scenario=scenario) for plan in plans])


def _make_permanent(document: Document, text: str, project: Project, scenario: str) -> None:
    """The what-if's answer becomes the scenario's plan. One that is not finished is solved afresh."""
    unfinished = document.what_if.is_working
    plans = [] if unfinished or document.out_of_date else list(document.plans.values())
    document.edit(text, project, scenario, changes=())
    hand_over(document, plans, scenario)
    if unfinished:
        document.solve()


def _suggested_name(document: Document) -> str:
    parts = what_if_in_words(document.state)
    if document.scenario != BASE_SCENARIO:
        parts.insert(0, document.scenario)
    name = ", ".join(parts).replace("−", "-")
    return name if len(name) <= _LONGEST_SUGGESTION else "What-if"
