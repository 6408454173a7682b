"""The columns of a stand register that curves are fitted to: its volumes, its increments and its groups."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fdss.exchange.importers.mapping.chooser import choose, explained, likely, mentioning
from fdss.exchange.importers.mapping.fields import CURVE, INCREMENT, SITE_CLASS, SPECIES, STANDING_VOLUME
from fdss.exchange.importers.mapping.headings import area_unit_in, has_word
from fdss.exchange.importers.mapping.key_matching import one_spelling
from fdss.exchange.importers.mapping.profiles import profile
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import KEY_JOINER, Source
from fdss.exchange.importers.yields.curves import volume_factors
from fdss.project.fitted import FEW_STANDS
from fdss.project.project import Project
from fdss.results.formatting import counted, number

STANDING, _INCREMENT, _GROUPS = "stands.standing_volume", "stands.increment", "stands.groups"
_ALL, _OTHER = "all stands", "other"
_MOST_GROUPS = 200
_MOST_SITE_CLASSES, _CLASSES = 8, 4  # A site index with more values is divided into so many classes.
_LIKELY_INCREMENTS = (0.05, 4.0)  # Of a typical stand, over its volume divided by its age.
_FEWEST_FOR_A_GUESS = 3


@dataclass(frozen=True)
class Surveyed:
    """The stands being imported, with an entry for each row."""

    source: Source
    ages: np.ndarray  # In years, when the volumes were taken.
    areas: np.ndarray
    whole_areas: np.ndarray  # Before a stand was split by its shares.
    staying: np.ndarray


def is_register(session: ImportSession, stands: Surveyed) -> bool:
    """Whether the stands have volumes that need no question, and name no curves that a yield table will bring."""
    if session.is_given("stands.curve"):
        return False
    if any(map(session.is_known, (STANDING, _INCREMENT, _GROUPS))):
        return True
    source, columns = stands.source, explained(STANDING_VOLUME, stands.source)
    if len(columns) != 1 or explained(CURVE, source):
        return False
    volumes = source.numbers(columns[0])
    is_enough = np.sum((stands.ages > 0) & (volumes > 0) & stands.staying) >= _FEWEST_FOR_A_GUESS
    return bool(is_enough and (area_unit_in(source.heading(columns[0])) or not _may_be_totals(stands, volumes)))


def volume_column(session: ImportSession, stands: Surveyed) -> str:
    return choose(session, STANDING, replace(STANDING_VOLUME, need="required"), stands.source)


def unit_factors(
    session: ImportSession, project: Project, stands: Surveyed, column: str, volumes: np.ndarray
) -> tuple[Project, np.ndarray]:
    """The project, which takes the unit of its first volumes, and what converts each stand's to its units."""
    heading, unit = stands.source.heading(column), project.settings.area_unit
    if not area_unit_in(heading) and _may_be_totals(stands, volumes):
        sized = (volumes > 0) & (stands.whole_areas > 0)
        typical = {unit: volumes[sized], "stand": volumes[sized] / stands.whole_areas[sized]}
        meanings = {way: f"a typical stand then has {number(np.median(v))} per {unit}" for way, v in typical.items()}
        session.doubt("volume_per", f"Say whether '{heading}' is per unit of area, or for the whole stand.", meanings)
    return volume_factors(session, project, heading, volumes, np.nan_to_num(stands.whole_areas), stands.source.remarks)


def _may_be_totals(stands: Surveyed, volumes: np.ndarray) -> bool:
    """Unless the volumes clearly do not grow in step with the areas, at equal ages."""
    known = (volumes > 0) & (stands.ages > 0) & (stands.whole_areas > 0)
    if not known.any():
        return False
    age, area, volume = (np.log(each[known]) for each in (stands.ages, stands.whole_areas, volumes))
    by_age = np.column_stack([np.ones(len(age)), age, age**2])
    area, volume = (each - by_age @ np.linalg.lstsq(by_age, each)[0] for each in (area, volume))
    freedom = len(age) - by_age.shape[1] - 1
    if freedom < 3 or area @ area < 1e-6:
        return True
    slope = area @ volume / (area @ area)
    error = np.sqrt(np.sum((volume - slope * area) ** 2) / freedom / (area @ area))
    return bool(slope > 0.5 or slope + 3 * error > 1)


def increments(session: ImportSession, stands: Surveyed, volume: str, volumes: np.ndarray) -> np.ndarray:
    """Current yearly increments, in the unit of the volumes; NaN where there is none."""
    source = stands.source
    current = [c for c in source.columns if not has_word(source.heading(c), "mean", "mean_increment")]
    column = choose(session, _INCREMENT, INCREMENT, source, current)
    if not column:
        return np.full(len(source), np.nan)
    found, heading = source.numbers(column), source.heading(column)
    is_unread = ~(np.abs(found) < 1e12) & (source.texts(column) != "") & stands.staying
    session.report(
        source.problems("warning", "stands", column, is_unread, lambda _: "This is no number, and is not used.")
    )
    if has_word(heading, "percent") or source.has_percent_sign(column).any():
        found *= volumes / np.where(source.has_percent_sign(column), 1, 100)
    elif area_unit_in(heading) and session.answers["volume_per"].value == "stand":
        found *= stands.whole_areas
    found[is_unread | np.isnan(volumes)] = np.nan
    compared = (found > 0) & (stands.ages > 0) & (volumes >= np.median(volumes[volumes > 0]))
    ratio = float(np.median((found * stands.ages)[compared] / volumes[compared])) if compared.any() else 1.0
    if not _LIKELY_INCREMENTS[0] <= ratio <= _LIKELY_INCREMENTS[1]:
        message = (
            f"These increments are not used, since a typical one is {ratio:.2g} times the stand's mean growth. "
            f"They must be for one year, and in the unit of '{volume}'."
        )
        session.warn("stands", message, column, remedy=_INCREMENT)
        found[:] = np.nan
    return found


def groups(session: ImportSession, stands: Surveyed, volumes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each stand's group, and the groups' labels [group, column]."""
    source, measured = stands.source, int(np.sum((stands.ages > 0) & (volumes > 0)))
    species, sites = (explained(field, source)[:1] for field in (SPECIES, SITE_CLASS))
    sites = [column for column in sites if column not in species]
    hinted = mentioning(SPECIES, source) or [c for c in likely(SPECIES, source) if not source.holds_numbers(c)]
    hinted = [] if species else [column for column in hinted if 1 < source.distinct(column) < measured][:3]
    keys = [*([column] for column in hinted), species + sites, species, sites, []]
    counts = {tuple(key): len(_grouped(stands, tuple(key))[1]) for key in keys}
    most = min(measured / FEW_STANDS, _MOST_GROUPS)
    guess = species + sites if counts[(*species, *sites)] <= most else species * (counts[(*species,)] <= _MOST_GROUPS)
    session.offer(_GROUPS, {"+".join(key): counted(count, "curve") for key, count in counts.items()})
    chosen = session.several(_GROUPS, guess, "by the headings", source.columns)
    group, labels = _grouped(stands, chosen)
    if len(labels) > _MOST_GROUPS:
        session.stop(f"This makes {len(labels):,} groups, and at most {_MOST_GROUPS} can have a curve each.", _GROUPS)
    if not (chosen or session.is_known(_GROUPS)) and len(counts) > 1:
        session.warn("stands", "No column is read as the species, so all stands share one curve.", remedy=_GROUPS)
    return group, labels


def group_name(labels: np.ndarray) -> str:
    return KEY_JOINER.join(labels) or _ALL


def _grouped(stands: Surveyed, columns: tuple[str, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Rows that do not stay are put in the first group."""
    group = np.zeros(len(stands.source), dtype=int)
    if not columns:
        return group, np.zeros((1, 0), dtype=object)
    labels = pd.DataFrame({column: _labels(stands.source, column) for column in columns})[stands.staying]
    group[stands.staying] = labels.groupby(list(labels.columns)).ngroup()
    return group, labels.drop_duplicates().sort_values(list(labels.columns)).to_numpy(object)


def _labels(source: Source, column: str) -> np.ndarray:
    """The cells as keys, or for a measure such as a site index, classes with about as many stands in each."""
    facts = profile(source, column)
    is_measure = facts.is_numeric and (facts.has("site_class") or not facts.is_whole)
    if is_measure and facts.distinct > _MOST_SITE_CLASSES:
        numbers = pd.Series(source.numbers(column)).where(np.isfinite)
        by_class = numbers.groupby(pd.qcut(numbers, _CLASSES, labels=False, duplicates="drop"))
        spans = zip(by_class.transform("min"), by_class.transform("max"), strict=True)
        return np.array([_OTHER if np.isnan(low) else f"{low:g} to {high:g}" for low, high in spans], dtype=object)
    keys = one_spelling(source.keys(column))
    return np.where(keys == "", _OTHER, keys)
