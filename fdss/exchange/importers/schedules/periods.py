"""A simulator's periods or years as the project's periods."""

import numpy as np

from fdss.exchange.importers.defaults.settings import chosen_setting
from fdss.exchange.importers.mapping.column_synonyms import heading_score
from fdss.exchange.importers.mapping.session import ASSUMED, ImportSession
from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.tabular.limits import MAX_PERIODS

_EARLIEST_YEAR = 1900


def as_periods(session: ImportSession, project: Project, times: np.ndarray, heading: str, is_new: bool) -> np.ndarray:
    """Below 1 for what comes before the plan starts. `times` are the file's own, and none is blank."""
    listed = np.unique(times)
    step = float(np.gcd.reduce(np.diff(listed).astype(int))) if len(listed) > 1 else 1.0
    if listed[0] >= _EARLIEST_YEAR:
        guess = "years", "they are calendar years"
    elif heading_score(heading, "yield_age") and not heading_score(heading, "class"):
        guess = "years", "by the heading"
    else:
        guess = ("years", f"they go in steps of {step:g}") if step >= 5 else ("periods", "by the values")
    in_years = session.text("schedule_times", *guess) == "years"
    own = chosen_setting(project, lambda settings: settings.period_years)
    if own or not is_new:
        length = project.settings.period_years
    else:
        reason = "the file's years are so far apart" if in_years and step > 1 else ASSUMED
        length = session.positive("period_years", step if reason != ASSUMED else 5, reason, most=100)
    first = listed[0] if listed[0] >= _EARLIEST_YEAR else min(listed[0], 0 if in_years and listed[0] != 1 else 1)
    start = session.number("schedule_start", first, "the file's first" if first == listed[0] else "", most=9999)
    periods = np.floor((times - (first if start is None else start)) / (length if in_years else 1)) + 1
    if periods.max() > MAX_PERIODS:
        raise InputError(
            f"The schedules run to period {periods.max():,.0f}. Are these years, and when does the plan start?"
        )
    return periods
