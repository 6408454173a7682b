"""Joining a table of attributes, or a second layer, to the stands by a key."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fdss.exchange.importers.mapping.chooser import explained
from fdss.exchange.importers.mapping.fields import AGE, PLANTED, SHARE, STANDING_VOLUME
from fdss.exchange.importers.mapping.key_matching import folded, partner, shared_key
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import KEY_JOINER, Source
from fdss.exchange.importers.readers.opening import Reader, SourceFile, choose_sheet, open_asking
from fdss.exchange.importers.yields.table_shape import describes_stands
from fdss.project.tabular.table_detection import unused_name


def with_joined_table(session: ImportSession, reader: Reader, file: SourceFile, sheet: str, stands: Source) -> Source:
    """The stands with the other table's columns, and with its shapes if they have none."""
    table = None if file.woodstock else _other_table(session, reader, file, sheet, stands)
    if table is None:
        return stands
    own, other = _keys(session, stands, table)
    own_keys, other_keys = _comparable(stands.keys(*own)), _comparable(table.keys(*other))
    leader = _leading_column(table)
    order = np.argsort(-np.nan_to_num(table.numbers(leader)), kind="stable") if leader else np.arange(len(table))
    row_of = {other_keys[row]: row for row in order[::-1].tolist() if other_keys[row]}
    rows = np.array([row_of.get(key, -1) for key in own_keys])
    if (rows < 0).all():
        message = f"No stand's {' + '.join(own)} is found in the joined table's {' + '.join(other)}."
        session.stop(message, remedy="stands.join_key")
    message = "The joined table has no row for '{}'."
    written = stands.keys(*own)
    session.report(stands.problems("warning", "stands", own[0], rows < 0, lambda at: message.format(written[at])))
    is_matched = pd.Series(other_keys).isin(set(own_keys) - {""}).to_numpy()
    if unmatched := int((~is_matched).sum()):
        session.warn("stands", f"Rows of the joined table that match no stand are not used: {unmatched:,}.")
    if is_matched.sum() > len(set(rows) - {-1}):
        which = f"the one with the highest {leader}" if leader else "the first"
        session.warn("stands", f"The joined table has several rows for a stand. Of these, {which} is used.")
    return stands.remembered(("joined", table, own, other), lambda: _joined(stands, table, other, rows))


def _other_table(session: ImportSession, reader: Reader, file: SourceFile, sheet: str, stands: Source) -> Source | None:
    if path := session.text("join"):
        other = open_asking(session, reader, path)
        chosen = choose_sheet(session, "join_sheet", other, lambda each: bool(shared_key(stands, other.glimpse(each))))
        return other.table(session, chosen, "join_")
    others = [each for each in file.sheets if each != sheet]
    if not others:
        return None
    has_ages = explained(AGE, stands) or explained(PLANTED, stands) or session.is_known("stands.age")
    likely = [
        each
        for each in ([] if has_ages else others)
        if each not in file.hidden_sheets and describes_stands(stands, each, file.glimpse(each, whole=True))
    ]
    chosen = session.column("join_sheet", likely, others, "it holds the stands' ages")
    return file.table(session, chosen, "join_") if chosen else None


def _keys(session: ImportSession, stands: Source, table: Source) -> tuple[tuple[str, ...], tuple[str, ...]]:
    guess = shared_key(stands, table)
    if not guess:
        found = {own: partner(table, own, set(stands.keys(own)))[1] for own in stands.columns}
        meanings = {own: f"has the values of '{other}'" for own, other in found.items() if other}
        session.doubt("stands.join_key", "Say which columns link the stands to the joined table.", meanings)
    own = session.several("stands.join_key", guess[:1], "the joined table has its values", stands.columns)
    partners = [c if c in table.columns else partner(table, c, set(stands.keys(c)))[1] for c in own]
    partners = list(guess[1:] if own == guess[:1] else filter(None, partners))
    other = session.several("join.key", partners, "the stands have its values", table.columns)
    if not own or len(own) != len(other):
        message = f"The key of the join has {len(own)} columns in the stands, and {len(other)} in the table."
        session.stop(message, remedy="join.key")
    return own, other


def _comparable(keys: np.ndarray) -> list[str]:
    return [folded(key) if key.strip(KEY_JOINER) else "" for key in keys]


def _leading_column(table: Source) -> str:
    """What tells a stand's main species or storey from the others."""
    return next(iter(explained(STANDING_VOLUME, table) + explained(SHARE, table)), "")


def _joined(stands: Source, table: Source, key: tuple[str, ...], rows: np.ndarray) -> Source:
    columns, units = dict(stands.columns), dict(stands.units)
    for column, cells in table.columns.items():
        if column not in key:
            name = unused_name(f"{column} (joined)" if column in columns else column, columns)
            columns[name] = [cells[row] if row >= 0 else "" for row in rows.tolist()]
            units[name] = table.units.get(column, "")
    joined = replace(stands, columns=columns, units=units)
    if stands.shapes is None and table.shapes is not None:
        return replace(joined, shapes=np.where(rows >= 0, table.shapes[rows], np.array(None)), crs=table.crs)
    return joined
