"""The settings table."""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from fdss.project.cells import as_text, normalised
from fdss.project.geography import METRES_PER_UNIT, distance_per_coordinate, is_in_degrees
from fdss.project.problems import InputError, Problem, closest, did_you_mean
from fdss.project.project import Project
from fdss.project.schema import SETTINGS
from fdss.project.settings import OWN_PREFIX
from fdss.project.tabular.limits import MAX_PERIODS
from fdss.project.terms import WEIGHT_SETTINGS
from fdss.project.validation.faults import each, error, missing_table, quoted, reads, sound, warning
from fdss.project.validation.tables import check_cells

PATTERN = re.compile("[EOL]*N*")
_MOST_ROWS = 200  # More than these are another table under the wrong name, whose first rows tell enough.


@reads("settings")
def check_settings(project: Project) -> Iterator[Problem]:
    names = project.keys("settings")
    if not names:
        yield missing_table("settings")
    elif not project.column_digest("settings", "value"):
        yield error("settings", None, "value", "The column value is missing or blank.")
    if not any(names) or not project.column_digest("settings", "value"):
        return
    unknown = {position: name for position, name in enumerate(names[:_MOST_ROWS]) if name and name not in SETTINGS}
    yield from (_unknown_setting(position, name) for position, name in unknown.items())
    mistyped = {closest(name, SETTINGS) for name in unknown.values()}
    rows = {name: names.index(name) for name in SETTINGS if name in names}
    for name, setting in SETTINGS.items():
        if name in rows:
            for fault in _faults(project, name):
                yield error("settings", rows[name], "value", f"{name}: {fault.message}")
        elif setting.required and name not in mistyped and "" not in names:
            yield error("settings", None, "setting", f"The setting {name} is missing. {setting.meaning}.")
    for report, name, message in _doubts(project):
        yield report("settings", rows.get(name), "value", message)


def _unknown_setting(position: int, name: str) -> Problem:
    """An error if one of ours was surely meant; anything else is the user's own note."""
    weights = WEIGHT_SETTINGS.values()
    is_weight = "weight" in name.lower() or name.lower() in WEIGHT_SETTINGS
    hint = f" The weights are: {', '.join(weights)}." if is_weight else did_you_mean(name, SETTINGS)
    if hint and not name.startswith(OWN_PREFIX):
        return error("settings", position, "setting", f"There is no setting {quoted(name)}.{hint}")
    return warning("settings", position, "setting", f"There is no setting {quoted(name)}, so it is kept but not used.")


@reads("settings", "regions", "sites")
def check_degrees(project: Project) -> Iterator[Problem]:
    with suppress(InputError):  # An unknown system is reported with the settings.
        for table in ("regions", "sites") if is_in_degrees(project) else ():
            for axis, name, most in (("x", "longitude", 360), ("y", "latitude", 90)):
                message = f"The coordinate system is in degrees, and this is no {name}."
                yield from each(table, axis, np.abs(sound(project, table, axis)) > most, message)


def pattern_words(project: Project) -> list[str]:
    return (project.settings.patterns or "").upper().replace(",", " ").split()


def _faults(project: Project, name: str) -> list[Problem]:
    entered = project.cells("settings", "value")[project.cells("settings", "setting") == name][:1]
    return list(check_cells(normalised(entered, SETTINGS[name]), SETTINGS[name], "settings"))


def sound_setting(project: Project, name: str) -> float:
    """A numeric setting; NaN if it is blank or at fault."""
    value = project.settings[name]
    return value if isinstance(value, int | float) and not _faults(project, name) else np.nan


def _doubts(project: Project) -> Iterator[tuple]:
    forest, network = sound_setting(project, "forest_periods"), sound_setting(project, "network_periods")
    if forest > MAX_PERIODS:
        yield error, "forest_periods", f"forest_periods: the limit is {MAX_PERIODS:,} periods."
    if network > forest:
        yield error, "network_periods", f"network_periods, {network}, cannot be more than forest_periods, {forest}."
    for name, doubtful_from in (("discount_rate", 1), ("ending_stock", 5)):
        if (value := sound_setting(project, name)) >= doubtful_from:
            meant = f"For {as_text(value)}%, write {value / 100:g}."
            yield warning, name, f"A {name} of {as_text(value)} means {value * 100:g}%. {meant}"
    words = project.settings.build_period_words
    if wrong := [word for word in words if not re.fullmatch("0*[1-9][0-9]{0,8}", word)]:
        rule = "List periods by their numbers, with spaces between them: 1 3 5."
        yield error, "build_periods", f"build_periods: {quoted(wrong[0])} is not a period. {rule}"
    elif late := [word for word in words if int(word) > network]:
        report = warning if project.settings.building_periods else error
        yield report, "build_periods", f"build_periods: period {late[0]} comes after the {network} network periods."
    if sound_setting(project, "road_factor") < 1:
        yield warning, "road_factor", "A road_factor below 1 makes roads shorter than the straight line."
    if wrong := [word for word in pattern_words(project) if not PATTERN.fullmatch(word)]:
        rule = "Use the letters E, O and L, with N only at the end, and spaces between patterns: EEN OLN."
        yield error, "patterns", f"{quoted(wrong[0])} is not one of the possible patterns. {rule}"
    try:
        distance_per_coordinate(project)
    except InputError as fault:
        yield (
            error,
            "crs" if project.settings.distance_unit.lower() in METRES_PER_UNIT else "distance_unit",
            str(fault),
        )
