"""Keeping or dropping rows by the value of a column, such as a storey, a land use or a class of road."""

import numpy as np
import pandas as pd

from fdss.exchange.importers.mapping.chooser import explained
from fdss.exchange.importers.mapping.fields import STAND, STOREY
from fdss.exchange.importers.mapping.headings import has_word
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.results.formatting import counted

BLANK = "(blank)"
_MOST_OFFERED = 200


def chosen_rows(session: ImportSession, source: Source, question: str, keep: str, are_stands: bool = False) -> Source:
    """The rows whose value in the column that `question` asks for is among those that `keep` asks for."""
    storeys = _storeys(source) if are_stands else []
    column = session.column(question, storeys, source.columns, "stands have a row for each")
    if not column:
        return source
    cells = np.where(source.keys(column) == "", BLANK, source.keys(column))
    counts = pd.Series(cells).value_counts()
    values = sorted(counts.index)
    meanings = {value: counted(int(counts[value]), "row") for value in sorted(counts.index[:_MOST_OFFERED])}
    session.offer(keep, meanings)
    if keep == "keep" and session.is_known("drop") and not session.is_given(keep):
        dropped = session.several("drop", [], "", values)
        kept = tuple(value for value in values if value not in dropped)
    else:
        message = f"Stands have a row for each {column}, so their land may count twice. " if column in storeys else ""
        session.doubt(keep, f"{message}Say which rows to keep, by their {column}.", meanings)
        kept = session.several(keep, [], "", values)
    is_kept = pd.Series(cells).isin(kept).to_numpy()
    if not is_kept.any():
        session.stop("No row is kept.", remedy=keep)
    if not is_kept.all():
        session.warn(None, f"By their {column}, {(~is_kept).sum():,} of the {len(source):,} rows are left out.")
    return source.remembered(("chosen rows", column, kept), lambda: source.only(is_kept))


def _storeys(source: Source) -> list[str]:
    """The columns of storeys that tell apart the rows of one stand."""
    storeys = explained(STOREY, source)
    names = [column for column in explained(STAND, source) if has_word(column, "stand")] if storeys else []
    return [c for c in storeys if names and len(set(source.keys(names[0], c))) > len(set(source.keys(names[0])))]
