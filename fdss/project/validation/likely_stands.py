"""Warnings of an inventory that no forest is likely to have. They rest on its values more than on its headings."""

import datetime
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from fdss.project.cells import as_text
from fdss.project.fitted import REGISTER_VOLUME
from fdss.project.problems import Problem
from fdss.project.project import Project
from fdss.project.schema import TABLES
from fdss.project.tabular.table_detection import plain_name
from fdss.project.units import hectares_in
from fdss.project.validation.faults import each, reads, sound, warning

_DATE = re.compile(r"\d{4}-\d\d-\d\d( 00:00:00)?|\d\d?-(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)")
_YEAR = re.compile(r"((?:19|20)\d\d)(?:[-/.]\d\d?[-/.]\d\d?.*)?|\d\d?[-/.]\d\d?[-/.]((?:19|20)\d\d)")
_NUMBERED_COPY = re.compile(r" \(\d+\)$")
_NUMBERED_PART = re.compile(r"(/\d+| \(\d+\)| reserve)$")
_SURVEY = re.compile(r"^inv|invent|survey|measur|cruise|aufnahme|stichtag|medi[cç]|mittau|taks|refer")
_OTHER_EVENT = re.compile(r"thin|harv|cut|fell|fire|burn|treat|fert|prun|plant|estab|orig|regen|edit|creat|updat|modif")
_OLDEST_SURVEY = 40  # Years ago.
_STALE = 2  # Years.
_HIGH_STOCKING, _LOW_STOCKING = 2.0, 0.2
_SAME_SUM = 0.001
_FEWEST_SUMMED = _FEWEST_TWINS = 3
_LARGEST_PLOT, _MOST_PLOTS = 0.2, 2000  # Hectares; more rows than this are rather the cells of a raster.


@reads("stands")
def check_stands(project: Project) -> Iterator[Problem]:
    names, areas, ages = (
        project.cells("stands", "stand"),
        sound(project, "stands", "area"),
        sound(project, "stands", "age"),
    )
    yield from _check_stocking(sound(project, "stands", "stocking"), REGISTER_VOLUME in project.column_names("stands"))
    yield from _check_sums(names, areas, np.isnan(ages) | (project.cells("stands", "curve") == ""))
    yield from _check_repeats(names, areas)
    yield from _check_twins(names, areas, ages)
    dated = np.array([bool("-" in name and _DATE.fullmatch(name)) for name in names], dtype=bool)
    message = "The name '{}' is a date. A spreadsheet makes dates of names such as 1-2, unless the column is text."
    yield from each("stands", "stand", dated, lambda at: message.format(names[at]), warning)
    for column in project.column_names("stands")[len(TABLES["stands"].columns) :]:
        cells = project.cells("stands", column)
        doubt = stale_ages(column, cells, ages)
        if doubt and (names_a_survey(column) or not _goes_with_the_curve(cells, project.cells("stands", "curve"))):
            yield warning("stands", None, column, doubt)


def sum_rows(areas: np.ndarray, suspects: np.ndarray) -> np.ndarray:
    """Those of the suspects whose area is that of the rows above, or else below, back to an earlier sum or the end."""
    above, below = _sums_of_rows_above(areas, suspects), _sums_of_rows_above(areas[::-1], suspects[::-1])[::-1]
    found = above if above.sum() >= below.sum() else below
    # A grand total may stand at the other end from the subtotals.
    rest = np.nansum(areas[~found])
    return found | (suspects & (np.abs(2 * areas - rest) < _SAME_SUM * rest) & found.any())


def _sums_of_rows_above(areas: np.ndarray, suspects: np.ndarray) -> np.ndarray:
    found = np.zeros(len(areas), dtype=bool)
    running = np.nancumsum(areas)
    starts = [(0.0, 0)]  # The area and the count of the stands above each place where a group begins.
    skipped_area, skipped_rows, longest = 0.0, 0, 0
    for row in np.flatnonzero(suspects & (areas > 0)).tolist():
        area_above, rows_above = running[row] - areas[row] - skipped_area, row - skipped_rows
        for area_before, rows_before in reversed(starts):
            missing = areas[row] - (area_above - area_before)
            if rows_above > rows_before and abs(missing) <= _SAME_SUM * areas[row]:
                found[row] = True
                longest = max(longest, rows_above - rows_before)
                skipped_area += areas[row]
                skipped_rows += 1
                starts.append((area_above, rows_above))
            if missing <= _SAME_SUM * areas[row] and rows_above > rows_before:
                break
    return found & (longest > 1)


def names_a_survey(heading: str) -> bool:
    return bool(_SURVEY.search(plain_name(heading)))


def is_about_another_event(heading: str) -> bool:
    return bool(_OTHER_EVENT.search(plain_name(heading)))


def years_in(texts: np.ndarray) -> np.ndarray:
    """The year of each cell that holds a year or a date; NaN elsewhere."""
    codes, distinct = pd.factorize(texts)
    found = (_YEAR.fullmatch(text) for text in distinct)
    return np.array([float(year[1] or year[2]) if year else np.nan for year in found])[codes]


def stale_ages(heading: str, texts: np.ndarray, ages: np.ndarray) -> str:
    """What to tell the user if this column seems to hold the years of a survey that is some years old."""
    if is_about_another_event(heading) or np.isnan(ages).all() or np.isnan(years_in(texts[:50])).all():
        return ""
    years = years_in(texts)
    known = ~np.isnan(years)
    ago = datetime.date.today().year - years[known]
    is_recent = known.mean() > 0.8 and ago.min() >= 0 and np.percentile(ago, 90) <= _OLDEST_SURVEY
    if not is_recent or ago.mean() < _STALE:
        return ""
    if not names_a_survey(heading):
        origins = (years + ages)[known & ~np.isnan(ages)]
        is_planting = len(origins) < 3 or np.mean(np.abs(origins - np.median(origins)) <= 1.5) > 0.8
        if is_planting or len(set(texts)) > 0.9 * len(texts) > 10:
            return ""
    span = " to ".join(dict.fromkeys(map(as_text, (years[known].min(), years[known].max()))))
    return (
        f"This may be the year of the survey ({span}). If the ages are as of then, the stands are "
        f"{ago.mean():.0f} years older today, on average."
    )


def _goes_with_the_curve(cells: np.ndarray, curves: np.ndarray) -> bool:
    """As a code of forest types does, though it looks like a year."""
    return 2 < len(set(cells)) < len(cells) / 2 and len(set(zip(cells, curves, strict=True))) == len(set(curves))


def _check_stocking(stocking: np.ndarray, is_from_volumes: bool) -> Iterator[Problem]:
    high = (stocking >= _HIGH_STOCKING) & (stocking < 5)  # From 5 up it is taken for a percentage.
    doubt = "Are the register's age and volume right?" if is_from_volumes else "Is it a class, and not a share?"
    message = "A stocking of {0:g} is {0:.0%} of the curve's volume. " + doubt
    yield from each("stands", "stocking", high, lambda at: message.format(stocking[at]), warning)
    stocked = np.nan_to_num(stocking, nan=1.0)
    stocked = stocked[stocked > 0]
    if len(stocked) and np.median(stocked) < _LOW_STOCKING:
        message = f"A typical stand carries only {np.median(stocked):.1%} of its curve's volume. Full stocking is 1."
        yield warning("stands", None, "stocking", message)


def _check_sums(names: np.ndarray, areas: np.ndarray, is_incomplete: np.ndarray) -> Iterator[Problem]:
    sums = sum_rows(areas, is_incomplete & ~is_incomplete.all())
    # Rows that look like any other add up by chance, unless the first sums several and the last closes the table.
    is_first_sum = np.abs(np.nancumsum(areas) - 2 * areas) <= _SAME_SUM * areas
    if (is_first_sum & (areas > 0))[_FEWEST_SUMMED:].any():
        among_all = sum_rows(areas, np.ones(len(areas), dtype=bool))
        sums |= among_all & among_all[-1]
    message = "The area of '{}' is the sum of the rows next to it. If it is a subtotal, delete the row."
    yield from each("stands", "area", sums, lambda at: message.format(names[at]), warning)


def _check_repeats(names: np.ndarray, areas: np.ndarray) -> Iterator[Problem]:
    """An import numbers the rows that repeat a name: 101, 101 (2)."""
    copies = np.array([name.endswith(")") for name in names], dtype=bool)
    if not copies.any():
        return
    stems = np.array([_NUMBERED_COPY.sub("", name) for name in names], dtype=object)
    repeats = pd.DataFrame({"stem": stems, "area": areas}).duplicated().to_numpy() & (stems != names) & (areas > 0)
    if repeats.any():
        first = int(np.argmax(repeats))
        message = (
            f"Rows that repeat both the name and the area of another, as '{names[first]}' does: {repeats.sum():,}, "
            f"with {areas[repeats].sum() / np.nansum(areas):.1%} of the area. If they are one stand, it counts twice."
        )
        yield warning("stands", first, "area", message)


def _check_twins(names: np.ndarray, areas: np.ndarray, ages: np.ndarray) -> Iterator[Problem]:
    """Neighbouring rows with one area and age, in a forest whose areas otherwise differ, whatever their names."""
    twins = np.flatnonzero((np.diff(areas) == 0) & (np.diff(ages) == 0) & (areas[1:] > 0)) + 1
    others = np.delete(areas, twins)
    if len(twins) < max(_FEWEST_TWINS, 0.2 * len(areas)) or 4 * np.count_nonzero(np.diff(others)) < 3 * (
        len(others) - 1
    ):
        return
    # An import has shared the area of 101/1 and 101/2, and another warning tells of 101 (2).
    if len(set(others)) > min(len(others) / 2, 50) and not any(_NUMBERED_PART.search(name) for name in names[twins]):
        message = (
            f"Rows that repeat the area and the age of the row above, as '{names[twins[0]]}' does: {len(twins):,}. "
            "If they are species or layers of one stand, its area counts more than once."
        )
        yield warning("stands", twins[0], "area", message)


def check_plot_sizes(project: Project) -> Iterator[Problem]:
    areas = sound(project, "stands", "area")
    unit = project.settings.area_unit
    hectares = areas * hectares_in(unit)
    if 1 < len(areas) < _MOST_PLOTS and not np.ptp(areas) and 0 < hectares[0] < _LARGEST_PLOT:
        message = f"Every stand has {areas[0]:g} {unit}, as sample plots do. Give the area that each one stands for."
        yield warning("stands", None, "area", message)
