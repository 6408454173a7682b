"""The questions before rows are deleted that other tables refer to."""

from collections import Counter
from collections.abc import Mapping

from PySide6.QtWidgets import QWidget

from fdss.gui.common import prompts
from fdss.project.edits import uses_of_key, without_key, without_rows
from fdss.project.examples import example_rows, tables_with_examples, without_examples
from fdss.project.project import Project
from fdss.project.schema import table_schema
from fdss.results.formatting import counted
from fdss.results.words import listed

OWNERS = ("mill_types", "products", "byproducts")  # Rows that name one of these mean nothing without it.
_MOST_KEYS_TRACED = 200


def may_delete(parent: QWidget, project: Project, table: str, keys: list[str]) -> bool:
    uses: Counter[str] = Counter()
    for key in keys[:_MOST_KEYS_TRACED]:
        uses.update(uses_of_key(project, table, key))
    if not uses:
        return True
    users = _rows_in_words(uses, "at least " * (len(keys) > _MOST_KEYS_TRACED))
    explanation = "Those rows stay, and are listed as problems until you change them."
    return (
        prompts.ask(parent, f"{_subject(keys)} used by {users}.", explanation, ["Delete", prompts.CANCEL]) == "Delete"
    )


def ask_to_delete_with_rows(parent: QWidget, project: Project, table: str, positions: list[int]) -> Project | None:
    """For one of OWNERS: the project without these rows and, if the user agrees, without those that name them."""
    keys = [project.keys(table)[position] for position in positions]
    alone = whole = without_rows(project, table, positions)
    for key in set(keys) - set(alone.keys(table)):
        whole = without_key(whole, table, key)
    if whole == alone:
        return alone
    users = _rows_in_words(_rows_lost(alone, whole)) or "a scenario"
    answers = {"Delete those too": whole, "Keep those": alone, prompts.CANCEL: None}
    explanation = "Rows that are kept are listed as problems until you change them."
    return answers[prompts.ask(parent, f"{_subject(keys)} used by {users}.", explanation, list(answers))]


def ask_to_remove_examples(parent: QWidget, project: Project) -> Project | None:
    """The project without them, if the user agrees. Changed rows stay, and lose the note that marks them."""
    from fdss.exchange.importers.defaults.examples import with_changed_examples_owned  # Slow to import.

    project = with_changed_examples_owned(project)
    cleared = without_examples(project)
    lost = _rows_lost(project, cleared)
    blanked = [table_schema(name).title for name in ("wood_types", "log_types") if example_rows(project, name).any()]
    kept = [table_schema(name).title for name in tables_with_examples(cleared)]
    sentences = [
        f"This deletes {_rows_in_words(lost)}." * bool(lost),
        f"It clears the costs in {listed(blanked)}: enter your own there, or cutting and hauling will be free."
        * bool(blanked),
        f"Examples that your own rows build on stay, in {listed(kept)}." * bool(kept),
        "Rows that you have changed are yours, and stay.",
    ]
    explanation = "\n\n".join(filter(None, sentences))
    if not lost and not blanked:
        prompts.warn(parent, "No example can be removed.", explanation)
        return project
    answer = prompts.ask(
        parent, "Remove the example mills, buyers and prices?", explanation, ["Remove", prompts.CANCEL]
    )
    return cleared if answer == "Remove" else None


def _subject(keys: list[str]) -> str:
    return f"{keys[0]} is" if len(keys) == 1 else f"These {len(keys):,} rows are"


def _rows_lost(before: Project, after: Project) -> dict[str, int]:
    counts = {name: before.row_count(name) - after.row_count(name) for name in before.table_names}
    return {name: count for name, count in counts.items() if count > 0}


def _rows_in_words(counts: Mapping[str, int], prefix: str = "") -> str:
    return listed([f"{prefix}{counted(n, 'row')} of {table_schema(name).title}" for name, n in counts.items()])
