"""Which columns of a table of schedules are wood that is taken, and that wood in the project's types and units."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fdss.exchange.importers.mapping.column_synonyms import heading_score, plain, words_of
from fdss.exchange.importers.mapping.heading_units import volume_unit_in
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.yields.tables import YieldTable
from fdss.exchange.importers.yields.volume_columns import are_species
from fdss.project.project import Project
from fdss.results.formatting import number

_TAKEN = re.compile(r"harv|cut|remov|fell|thin|extract|uttag|avverk|hakkuu|poistuma|nutzung|recolt|^r[tms]?(cu|bd)ft$")
_STANDING = re.compile(r"standing|stock|remain|residual|after|before|vorrat|forrad|puusto|inventory")
_OTHER = re.compile(r"cost|price|area|year|age$")


def is_standing(column: str) -> bool:
    return bool(_STANDING.search(plain(column)))


def taken_columns(
    session: ImportSession, project: Project, source: Source, candidates: Sequence[str]
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The columns of wood, and those of logs."""
    numeric = [column for column in candidates if source.holds_numbers(column) and not _is_something_else(column)]
    known_woods, known_logs = (set(map(plain, project.keys(table))) for table in ("wood_types", "log_types"))
    logs = [column for column in numeric if plain(column) in known_logs or heading_score(column, "logs")]
    others = [column for column in numeric if column not in logs]
    woods = [column for column in others if plain(column) in known_woods]
    if not woods:
        volumes = [column for column in others if heading_score(column, "volume") or volume_unit_in(column)]
        species = [column for column in others if heading_score(column, "species")]
        taken = [column for column in others if _TAKEN.search(plain(column))]
        woods = taken or ([] if logs else volumes or species or others)
        woods = [column for column in woods if heading_score(column, "total")][:1] or woods
        if len(woods) > 1 and not are_species(woods):
            meanings = {column: f"up to {number(np.nan_to_num(source.numbers(column)).max())}" for column in woods}
            message = "Several columns could be the wood that is taken. Say which one it is."
            session.doubt("schedules.volume", message, meanings | {"+".join(woods): "added up as kinds of wood"})
    chosen = session.several("schedules.volume", woods, "by the headings", candidates)
    rest = [column for column in candidates if column not in chosen]
    logs = [column for column in logs if column in rest]
    chosen_logs = session.several("schedules.logs", logs, "by their names", rest) if rest else ()
    if not (chosen or chosen_logs):
        session.stop("Say which column holds the wood that is taken.", remedy="schedules.volume")
    return chosen, chosen_logs


def _is_something_else(column: str) -> bool:
    if is_standing(column) or heading_score(column, "money") or any(map(_OTHER.match, words_of(column))):
        return True
    return bool(heading_score(column, "not_volume"))


def as_yield_table(project: Project, woods: pd.DataFrame, logs: pd.DataFrame, heading: str) -> YieldTable:
    """Without columns of wood, each wood type is the sum of its logs."""
    if woods.columns.empty:
        owners = dict(zip(map(plain, project.keys("log_types")), project.cells("log_types", "wood_type"), strict=True))
        kinds = [owners.get(plain(log), "") for log in logs.columns]
        woods = logs.T.groupby(np.array(kinds if all(kinds) else [""] * len(kinds)), sort=False).sum().T
    return YieldTable(woods, logs, heading)
