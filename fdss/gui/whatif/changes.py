"""What-if changes in words, and as a scenario."""

from dataclasses import asdict

from fdss.gui.state.history import State
from fdss.presentation.assumptions import cell_in_words
from fdss.presentation.periods import Calendar
from fdss.project.columns import title_of
from fdss.project.project import Project
from fdss.project.scenarios import Change, mill_rule_key, scenario_names
from fdss.project.tabular import table_detection
from fdss.project.titles import Titles
from fdss.results.formatting import counted, number, percent
from fdss.results.years import PeriodYears

_MOST_LINES = 3


def described(change: Change, project: Project) -> str:
    """One change in words: "Price of Lumber (products): +20.0%"."""
    cell = cell_in_words(project, change.table, change.row, change.column)
    if change.multiply is not None:
        return f"{cell}: {percent(change.multiply - 1, signed=True)}"
    return f"{cell}: set to {change.set or 'blank'}"


def what_if_in_words(state: State) -> list[str]:
    """A line for each moved slider, and for each other kind of change."""
    moves = [f"{parameter.label} {percent(factor - 1, 0, signed=True)}" for parameter, factor in state.moves]
    return moves + overrides_in_words(state.overrides, state.effective or state.project)


def overrides_in_words(overrides: tuple[Change, ...], project: Project) -> list[str]:
    sizes = {
        override.row: override.set
        for override in overrides
        if (override.table, override.column) == ("mill_rules", "capacity")
    }
    lines = _stand_orders([override for override in overrides if override.table == "stands"], project)
    for override in overrides:
        if (override.table, override.column) == ("mill_rules", "rule"):
            size = f" ({number(float(sizes[override.row]))})" if sizes.get(override.row) else ""
            key = mill_rule_key(override.row)
            mill = f"{Titles(project, 'mill_types')[key['mill_type']]} at {key['site'] or 'any site'}"
            when = f" in {PeriodYears.of(project).when(int(key['period']))}" if "period" in key else ""
            lines.append(f"{override.set.capitalize()} {mill}{size}{when}")
        elif override.table == "sites":
            lines.append(f"Move site {override.row}")
        elif override.table not in ("mill_rules", "stands"):
            lines.append(described(override, project))
    return list(dict.fromkeys(lines))


def abridged(lines: list[str]) -> list[str]:
    """The first few lines, and a count of the others."""
    return lines if len(lines) <= _MOST_LINES else [*lines[:_MOST_LINES], f"and {len(lines) - _MOST_LINES} more"]


def _stand_orders(changes: list[Change], project: Project) -> list[str]:
    """A line for all stands with the same order. The cells that an order merely clears need no word."""
    stands: dict[tuple[str, str], list[str]] = {}
    for change in sorted(changes, key=lambda change: not change.set):
        stands.setdefault((change.column, change.set), []).append(change.row)
    told: set[str] = set()
    lines = []
    for (column, cell), names in stands.items():
        names = [name for name in names if cell or name not in told]
        told.update(names)
        if names:
            subject = f"stand {names[0]}" if len(names) == 1 else counted(len(names), "stand")
            lines.append(_stand_order(subject, column, cell, project))
    return lines


def _stand_order(subject: str, column: str, cell: str, project: Project) -> str:
    if (column, cell) == ("harvestable", "no"):
        return f"Reserve {subject}"
    if column not in ("first_period", "cut_period") or not cell.isdigit():
        return f"{title_of(column)} of {subject}: set to {cell or 'blank'}"
    if int(cell) > (project.settings.forest_periods or 0):
        return f"Leave {subject} standing"
    when = Calendar.of(project).when(int(cell))
    return f"Cut {subject} in {when}" if column == "cut_period" else f"Delay {subject} until {when}"


def unused_name(project: Project, stem: str) -> str:
    """A name that no scenario has."""
    return table_detection.unused_name(stem, scenario_names(project))


def with_scenario(project: Project, name: str, changes: list[Change]) -> Project:
    rows = [{"scenario": name} | asdict(change) for change in changes]
    return project.with_rows("scenarios", rows or [{"scenario": name}])
