"""Which column holds the stands' area."""

import numpy as np

from fdss.exchange.importers.mapping.column_synonyms import heading_score, named, plain
from fdss.exchange.importers.mapping.heading_units import area_unit_in, scale_in
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.project.units import SQUARE_METRES
from fdss.results.formatting import number

QUESTION = "stands.area"
_NO_AREAS = ("stand", "age", "yield_age", "planted", "volume", "not_volume", "not_age", "x", "y")
_AGREEMENT = 0.1  # How near a column must be to the shapes' areas, in most rows, to be taken for them.
_SAME_TOTAL = 0.02
_SMALL_PART = 0.4  # A column that adds up to less than this share of another, as roads do, is a part of it.
_MOST_OF_IT = 0.5
_FEWEST_COMPARED = 4  # Different areas. With fewer, any column might follow them by chance.


def area_column(session: ImportSession, source: Source, measured: np.ndarray | None) -> str:
    """Blank if the shapes are to be measured. `measured` holds their areas in square metres."""
    column = _chosen(session, source, measured)
    is_settled = not column or not session.is_guessed(QUESTION) or heading_score(column, "net")
    if not is_settled and (smaller := _slightly_smaller(source, column)):
        session.offer(QUESTION, _totals(source, [column, *smaller]))
        message = (
            f"This is read as the area, but '{smaller[0]}' is a little less in each row, as a net area is. "
            "Choose the one that is the land that grows the wood."
        )
        session.warn("stands", message, column, remedy=QUESTION)
    return column


def _slightly_smaller(source: Source, column: str) -> list[str]:
    """Whatever their headings, the columns that follow this one from row to row, and are most of it."""
    areas = source.numbers(column)
    sized = areas > 0
    if len(set(areas[sized])) < _FEWEST_COMPARED:
        return []
    found = []
    for other in filter(source.holds_numbers, source.columns):
        shares = np.nan_to_num(source.numbers(other)[sized]) / areas[sized]
        is_most = _MOST_OF_IT < np.average(shares, weights=areas[sized]) < 1 - _SAME_TOTAL
        if is_most and np.mean((shares > _MOST_OF_IT) & (shares <= 1)) >= 0.9 and not _is_second_best(other):
            found.append(other)
    return [other for other in found if source.distinct(other) >= _FEWEST_COMPARED]


def _chosen(session: ImportSession, source: Source, measured: np.ndarray | None) -> str:
    numeric = [column for column in source.columns if source.holds_numbers(column)]
    # A column that is plainly named area counts even if its cells are bad, so that they get their own errors.
    guesses = named(numeric, "area") or [
        column for column in named(source.columns, "area") if heading_score(column, "area") > 2
    ]
    guesses.sort(key=_is_second_best)
    agreeing = [] if measured is None else [c for c in numeric if unit_by_shapes(source.numbers(c), measured)]
    if measured is not None:
        guesses = [c for c in guesses if c in numeric and (not is_made_by_a_gis(c) or c in agreeing)]
        if not guesses:
            return session.column(QUESTION, agreeing, source.columns, "it agrees with the shapes")
    if not guesses:
        columns = ", ".join(list(source.columns)[:30])
        message = f"No column was recognised as the area. Say which one holds it: {columns}."
        possible = [column for column in numeric if not any(heading_score(column, each) for each in _NO_AREAS)]
        session.doubt(QUESTION, message, _totals(source, possible))
        return session.column(QUESTION, [], source.columns)
    rivals = [column for column in guesses if not _is_second_best(column)]
    if len(rivals) < 2:
        return session.column(QUESTION, guesses, source.columns)
    return _among_rivals(session, source, rivals, agreeing)


def is_made_by_a_gis(column: str) -> bool:
    """Such a column is in the map's units, which for degrees and web maps are no true area."""
    return plain(column).startswith("shape")


def unit_by_shapes(numbers: np.ndarray, measured: np.ndarray) -> str:
    for unit, size in SQUARE_METRES.items():
        if np.mean(np.abs(numbers - measured / size) < _AGREEMENT * measured / size) > 0.5:
            return unit
    return ""


def _is_second_best(column: str) -> bool:
    return is_made_by_a_gis(column) or bool(heading_score(column, "harvestable") or heading_score(column, "reserved"))


def _among_rivals(session: ImportSession, source: Source, columns: list[str], agreeing: list[str]) -> str:
    """A net area goes before a gross one, and a plain heading before one with further words. Else the user says."""
    first = columns[0]
    if nets := named(columns, "net"):
        columns = [*nets, *(column for column in columns if column not in nets)]
    best = columns[0]
    rivals = [column for column in columns[1:] if _is_another_area(source, best, column)]
    if nets:
        close = [column for column in rivals if column in nets]
    elif best in agreeing:
        close = []
    else:
        close = [column for column in rivals if _plainness(column) >= _plainness(best)]
    if not nets and best not in agreeing and heading_score(best, "area") <= 2:
        # An area that repeats where another does not may be that of the whole compartment.
        close += [column for column in columns if source.distinct(column) > 1.5 * source.distinct(best)]
    meanings = _totals(source, [best, *rivals, *close])
    if close:
        session.doubt(
            QUESTION, "Several columns could be the area. Say which one is the land that grows the wood.", meanings
        )
    elif rivals:
        session.offer(QUESTION, meanings)
    reason = f"it is net, unlike '{rivals[0]}'" if nets and rivals else "by its name"
    column = session.column(QUESTION, [best], source.columns, reason)
    if session.is_guessed(QUESTION) and first in rivals and _plainness(first) > 0 and not heading_score(first, "gross"):
        message = f"This is read as the area, since it is the net one. '{first}' {meanings[first]}."
        session.warn("stands", message, column, remedy=QUESTION)
    return column


def _plainness(column: str) -> float:
    """Above 0 for Area, Hectares or Stand area, and 0 for a heading with further words."""
    score = heading_score(column, "area")
    return score if score > 2 else float(bool(heading_score(column.casefold().replace("area", ""), "stand")))


def _is_another_area(source: Source, best: str, other: str) -> bool:
    """Not if it is the same area in another unit, or a small part of it."""
    own, others = (np.nansum(source.numbers(column)) * scale_in(column) for column in (best, other))
    if not (own > 0 and others > 0):
        return bool(others > 0)
    sizes = [[SQUARE_METRES[unit]] if (unit := area_unit_in(c)) else SQUARE_METRES.values() for c in (best, other)]
    if any(abs(others * theirs / (own * ours) - 1) < _SAME_TOTAL for ours in sizes[0] for theirs in sizes[1]):
        return False
    if area_unit_in(best) and area_unit_in(other):
        others *= SQUARE_METRES[area_unit_in(other)] / SQUARE_METRES[area_unit_in(best)]
    return bool(others > _SMALL_PART * own)


def _totals(source: Source, columns: list[str]) -> dict[str, str]:
    return {column: f"adds up to {number(np.nansum(source.numbers(column)))}" for column in columns}
