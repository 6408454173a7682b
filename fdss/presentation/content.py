"""What one page of results holds, and the choices that the reader makes about it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from fdss.presentation.figure import Figure
from fdss.presentation.periods import Calendar
from fdss.presentation.table import ResultTable
from fdss.project.project import Project
from fdss.results.plan import Mills, Plan

EACH_WOOD = "Each wood type"
ALL_WOOD = "All wood together"
_MOST_ROWS_OF_PLOTS = 2


class Statement(NamedTuple):
    """A decision or a risk: a word or two, and some sentences."""

    subject: str
    text: str


@dataclass(frozen=True)
class Exhibit:
    """One small map of a set of mills."""

    title: str
    caption: str
    project: Project
    mills: Mills
    plan: Plan | None = None  # Shades the regions by harvest.


@dataclass(frozen=True)
class Gallery:
    """Small maps side by side."""

    title: str
    exhibits: Sequence[Exhibit]


@dataclass(frozen=True)
class Content:
    """A picture, tables and some sentences. With neither picture nor tables, the text stands alone."""

    picture: Figure | Gallery | None = None
    tables: Sequence[ResultTable] = ()
    text: str = ""
    together: bool = False  # Picture and table at once; otherwise the user switches between them.
    explains: bool = False  # The text matters as much as the rest, and gets more room.
    out_of_date: bool = False


class Pick(Protocol):
    """How a page asks its reader what to show."""

    def __call__(self, name: str, choices: list[str]) -> str:
        """Offer these choices under this name, the widest first, and return the one that is chosen."""


def everything(name: str, choices: list[str]) -> str:
    """The `Pick` of an export, which leaves nothing out."""
    return choices[0]


def pick_woods(woods: list[str], pick: Pick) -> dict[str, list[str]]:
    """The wood types to sum in each row of plots, by the row's name."""
    has_room = len(woods) <= _MOST_ROWS_OF_PLOTS or pick is everything
    choices = [EACH_WOOD] * has_room + [ALL_WOOD, *woods]
    chosen = pick("Wood type", choices if len(woods) > 1 else [EACH_WOOD])
    if chosen == EACH_WOOD:
        return {wood: [wood] for wood in woods}
    return {"All wood": woods} if chosen == ALL_WOOD else {chosen: [chosen]}


def pick_per_year(pick: Pick) -> bool:
    return pick("Harvest per", ["Per period", "Per year"]) == "Per year"


def pick_period(rows: pd.DataFrame, pick: Pick, calendar: Calendar) -> pd.DataFrame:
    periods = {calendar.name(period): period for period in np.unique(rows["period"].to_numpy(int))}
    chosen = pick("Period", ["All periods", *periods])
    return rows[rows["period"] == periods[chosen]] if chosen in periods else rows
