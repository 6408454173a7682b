"""Which stands may be cut, or what share of each."""

import itertools

import numpy as np

from fdss.exchange.importers.mapping.chooser import choose, explained
from fdss.exchange.importers.mapping.fields import HARVESTABLE
from fdss.exchange.importers.mapping.headings import has_word, means, read_heading
from fdss.exchange.importers.mapping.profiles import profile
from fdss.exchange.importers.mapping.row_filter import BLANK
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.project.tabular.table_detection import unused_name
from fdss.results.formatting import counted

QUESTION = "stands.harvestable"
_MOST_VALUES = 50
_ROUNDING = 0.005  # A share this near to none or all is not worth a stand of its own.


def harvestable_shares(session: ImportSession, source: Source, area: str) -> np.ndarray:
    """The share of each stand that may be cut. `area` is the column of areas."""
    columns = explained(HARVESTABLE, source)
    understood = [c for c in columns if profile(source, c).holds_flags or _as_shares(source, c, area) is not None]
    column = choose(session, QUESTION, HARVESTABLE, source, understood)
    if not column:
        return np.ones(len(source))
    is_reserve = has_word(column, "reserved") and not has_word(column, "harvestable")
    is_reserve ^= _is_negated(column)
    shares = None if session.is_known("harvestable_values") else _as_shares(source, column, area)
    if shares is None:
        return _by_values(session, source, column, is_reserve).astype(float)
    shares = 1 - shares if is_reserve else shares
    shares = np.where(np.abs(shares - shares.round()) < _ROUNDING, shares.round(), shares)
    if divided := int(np.count_nonzero(shares % 1)):
        message = (
            f"This holds shares. Stands that may be cut only in part ({divided:,}) are split, the rest as a reserve."
        )
        session.warn("stands", message, column, remedy=QUESTION)
    return shares


def with_reserves_apart(
    cells: dict[str, np.ndarray], shares: np.ndarray, staying: np.ndarray
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The staying stands, with a second row for the reserved part of each, and each row's position in the file."""
    is_divided = (shares % 1 > 0) & (cells["harvestable"] == "yes")
    positions = np.repeat(np.arange(len(shares)), staying * (1 + is_divided))
    cells = {name: column[positions] for name, column in cells.items()}
    reserves = np.flatnonzero(np.diff(positions) == 0) + 1
    cells["area"][reserves - 1] *= shares[positions[reserves]]
    cells["area"][reserves] -= cells["area"][reserves - 1]
    cells["harvestable"][reserves] = "no"
    taken = set(cells["stand"])
    cells["stand"][reserves] = [unused_name(f"{name} reserve", taken) for name in cells["stand"][reserves]]
    cells["geometry"][reserves] = ""  # The file does not say where in the stand it lies.
    return cells, positions


def _is_negated(column: str) -> bool:
    """As Non-harvestable and Not protected are, and Harvestable (yes/no) is not."""
    return any(
        "negation" in word.meanings and after.meanings & {"harvestable", "reserved"}
        for word, after in itertools.pairwise(read_heading(column))
    )


def _as_shares(source: Source, column: str, area: str) -> np.ndarray | None:
    """From shares, percentages or parts of the area, a blank being none. None if the column holds something else."""
    numbers = source.numbers(column)
    if (np.isnan(numbers) & (source.texts(column) != "")).any():
        return None
    numbers = np.nan_to_num(numbers)
    if has_word(column, "area") and area and not has_word(column, "percent"):
        areas = source.numbers(area)
        shares = np.divide(numbers, areas, out=np.zeros(len(areas)), where=areas > 0)
    elif numbers.max() == 100 or (numbers.max() > 1 and has_word(source.heading(column), "percent")):
        shares = np.where(source.has_percent_sign(column), numbers, numbers / 100)
    elif (numbers % 1 > 0).any():
        shares = numbers
    else:
        return None
    return np.minimum(shares, 1) if shares.min() >= 0 and shares.max() < 1.05 else None


def _by_values(session: ImportSession, source: Source, column: str, is_reserve: bool) -> np.ndarray:
    cells = np.where(source.keys(column) == "", BLANK, source.keys(column))
    values = sorted(set(cells))
    if is_reserve:
        guess = [value for value in values if value == BLANK or means(value, "no")]
    else:
        # Blank means yes beside no, as in the project's own table, but no where only the yeses are marked.
        blank_is_yes = values == [BLANK] or any(means(value, "no") for value in values)
        guess = [value for value in values if means(value, "yes") or (value == BLANK and blank_is_yes)]
    if not any(means(value, "yes") or means(value, "no") for value in values) and values != [BLANK]:
        counts = {value: counted(int((cells == value).sum()), "row") for value in values[:_MOST_VALUES]}
        session.doubt("harvestable_values", f"Say which values of '{column}' allow a cut.", counts)
    elif not is_reserve and not any(means(value, "yes") for value in values):
        guess = [value for value in values if not means(value, "no")]
    allowed = set(session.several("harvestable_values", guess, "by their meaning", values))
    if not allowed:
        session.warn("stands", "No value is ticked as allowing a cut, so no stand is harvestable.", column)
    return np.array([cell in allowed for cell in cells])
