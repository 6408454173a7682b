"""Land that a file lists twice: in subtotals, on a row for each species, or as one shape drawn again."""

import numpy as np
import pandas as pd

from fdss.exchange.importers.mapping.headings import has_word
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.places.projection import Places
from fdss.project.project import Project
from fdss.project.units import HECTARE, hectares_in
from fdss.project.validation.likely_stands import sum_rows
from fdss.results.formatting import quantity

_WHOLES = (100, 10, 1)  # What shares add up to: in percent, in tenths or as such.
_NEARLY = 0.9


def subtotals(session: ImportSession, source: Source, column: str, areas: np.ndarray) -> np.ndarray:
    """The rows that lack what stands have, and whose area is the sum of their neighbours'. They are no stands."""
    if not column:
        return np.zeros(len(source), dtype=bool)
    blanks = [source.keys(other) == "" for other in source.columns if other != column]
    usual = [blank for blank in blanks if blank.mean() <= 0.5]
    lacking = np.sum([np.zeros(len(source)), *usual], axis=0)
    sums = sum_rows(areas, lacking >= (2 if len(usual) > 2 else 1))
    if not sums.any() or session.text("subtotals", "leave_out", "their areas are sums") == "keep":
        return np.zeros(len(source), dtype=bool)
    message = "This subtotal was skipped: its area is the sum of other rows, and it lacks what they have."
    session.report(source.problems("warning", "stands", column, sums, lambda _: message), remedy="subtotals")
    return sums


def shared_areas(
    session: ImportSession,
    project: Project,
    source: Source,
    places: Places | None,
    names: np.ndarray,
    areas: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Names and areas, with the area of rows that are one stand counted once. Areas are NaN for rows left out."""
    groups, weights, is_sure = _groups(names, areas), np.ones(len(areas)), True
    if column := _share_column(source, groups):
        weights = np.nan_to_num(source.numbers(column))
        how = f"Rows repeat a stand's area, and their {column} adds up to the whole"
    elif places and places.texts.any():
        is_whole = areas * hectares_in(project.settings.area_unit) * HECTARE > 0.75 * places.square_metres
        groups = _groups(places.texts, np.where(is_whole & (places.texts != ""), areas, np.nan))
        how = "Rows have one and the same shape"
    else:
        groups = _groups(np.append(names, "-"), np.append(np.where(names != "", areas, np.nan), np.nan))[:-1]
        how, is_sure = "Rows repeat both the name and the area of a stand", False
    totals = np.bincount(groups, weights)[groups]
    repeats = (np.bincount(groups)[groups] > 1) & (totals > 0)
    if not repeats.any():
        return names, areas
    shared = areas * np.divide(weights, totals, out=np.ones(len(areas)), where=repeats)
    once, twice, overlap = (
        quantity(np.nansum(each), project.settings.area_unit) for each in (shared, areas, areas - shared)
    )
    meanings = dict.fromkeys(("share", "first"), f"the forest has {once}") | {"keep": f"the forest has {twice}"}
    session.offer("repeated_areas", meanings)
    if not is_sure:
        message = f"{how}, as '{names[repeats][0]}' does. Say whether they are the same land."
        session.doubt("repeated_areas", message, meanings, also="stands.stand")
    way = session.text("repeated_areas", "share", "the same land is on several rows")
    if way == "keep":
        return names, areas
    done = "The area is shared among them" if way == "share" else "Only the first is kept"
    message = f"{how}, so they overlap by {overlap}. {done}, which leaves {once} of ground."
    session.report(source.problems("warning", "stands", None, repeats, lambda _: message), remedy="repeated_areas")
    if way == "first":
        return names, np.where(repeats & pd.Series(groups).duplicated(), np.nan, areas)
    parts = pd.Series(groups).groupby([groups, names]).cumcount().to_numpy() + 1
    is_renamed = repeats & (names != "") & pd.DataFrame({"group": groups, "name": names}).duplicated(keep=False)
    return np.where(is_renamed, names + "/" + parts.astype(str).astype(object), names), shared


def _groups(labels: np.ndarray, areas: np.ndarray) -> np.ndarray:
    """A number for each row, the same for rows with one label and one area. Without labels, they must be neighbours."""
    if not labels.any():
        return np.concatenate([[0], np.cumsum(np.diff(areas) != 0)])
    sizes = np.where(np.isnan(areas), -1.0 - np.arange(len(areas)), areas)
    return pd.factorize(pd.factorize(labels)[0] + 1j * sizes)[0]


def _share_column(source: Source, groups: np.ndarray) -> str:
    """One that adds up to a whole in nearly every group."""
    sizes = np.bincount(groups)
    if sizes.max() < 2:
        return ""
    for column in filter(source.holds_numbers, source.columns):
        numbers = np.nan_to_num(source.numbers(column))
        sums = np.bincount(groups, numbers)
        is_divided = np.bincount(groups, numbers > 0) > 1
        is_telling = is_divided.any() and (
            has_word(column, "share", "percent") or (len(sizes) > 2 and np.ptp(numbers) > 0)
        )
        for whole in _WHOLES if is_telling and numbers.min() >= 0 else ():
            is_whole = np.abs(sums / whole - 1) < 0.03
            if is_whole.mean() >= _NEARLY and is_whole[is_divided].mean() >= _NEARLY:
                return column
    return ""
