"""The wizard's pages, in order. A page comes up only if the file raises a question or a problem on it."""

from typing import NamedTuple

from fdss.exchange.importers.pipeline import ImportResult


class WizardPage(NamedTuple):
    tab: str
    title: str
    explanation: str


PAGES = {
    "file": WizardPage(
        "File",
        "Which file do you want to import?",
        "A workbook, a CSV or dBASE file, GIS data (for a File Geodatabase, any file in its folder), or any file of a "
        "Woodstock model. You can also drop it on this window. The file is never changed.",
    ),
    "columns": WizardPage(
        "Columns",
        "Which column holds what?",
        "Change any guess that is wrong, and look at those marked “check”. All other columns are kept as they are.",
    ),
    "schedules": WizardPage(
        "Schedules",
        "What does each schedule do?",
        "Wood and money may be per unit of area or per stand. Columns that you do not choose are not imported.",
    ),
    "roads": WizardPage(
        "Roads",
        "How do the roads join up?",
        "Lines that cross or nearly meet are joined. The map shows the shortest ways from every region to every site.",
    ),
    "yields": WizardPage(
        "Yields",
        "How do the stands grow?",
        "Each stand needs a curve of volume by age. A yield table is linked to the stands by a key of one or more "
        "columns. Without one, curves can be fitted to the stands' own volumes.",
    ),
    "actions": WizardPage(
        "Actions",
        "Which actions are yours to choose?",
        "Tick what a manager decides, such as cutting and planting, and not what befalls a forest, such as fire.",
    ),
    "wood": WizardPage(
        "Wood",
        "What wood do the curves give?",
        "Wood is sold as logs. Where the yields give only a total, it is split by your shares; the rest is waste.",
    ),
    "gaps": WizardPage(
        "Gaps",
        "Some stands lack an age or a curve",
        "Choose what happens to them. Until every stand has both, the project can be edited but not solved.",
    ),
    "map": WizardPage(
        "Regions",
        "Where is the wood hauled from?",
        "Stands are grouped into regions, and hauling is reckoned from each region's centre.",
    ),
    "planning": WizardPage(
        "Planning",
        "What should the first plan be?",
        "A starting point. You can change all of this later, in the tables Settings and Wood types.",
    ),
    "review": WizardPage("Review", "Ready to import", "Compare the figures with what you know of the forest."),
}


def pages_of(outcome: ImportResult) -> list[str]:
    raised = {answer.step for answer in outcome.answers.values()} | {step for step, _ in outcome.problems_by_step}
    return [page for page in PAGES if page == "file" or page in raised or (page == "review" and outcome.draft)]


def first_page_with_an_error(outcome: ImportResult) -> str | None:
    failed = {step for step, problem in outcome.problems_by_step if problem.severity == "error"}
    return next((page for page in PAGES if page in failed), None)
