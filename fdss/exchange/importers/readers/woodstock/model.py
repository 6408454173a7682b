"""A model as it is written. Each record of its areas section is a stand."""

from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from fdss.exchange.importers.mapping.source_table import KEY_JOINER, Source
from fdss.exchange.importers.readers.woodstock.actions import read_actions, read_transitions
from fdss.exchange.importers.readers.woodstock.landscape import DevelopmentType, codes_of, read_areas, read_themes
from fdss.exchange.importers.readers.woodstock.sections import Sections
from fdss.exchange.importers.readers.woodstock.yields import read_yields
from fdss.project.tabular.table_detection import unused_name

_MOST_PERIODS = 100  # Older than this, ages are taken to be years.


class Model:
    """The sections of a Woodstock model, read but not yet made into curves and treatments."""

    def __init__(self, path: Path) -> None:
        sections = Sections(path)
        self.name = sections.name
        self.themes = read_themes(sections)
        sections.codes_of = partial(codes_of, self.themes)
        self.records = read_areas(sections, self.themes)
        self.yields = read_yields(sections, self.themes)
        self.actions = read_actions(sections, self.themes, self.yields.names)
        self.transitions = read_transitions(sections, self.themes, self.actions, self.yields.names)
        self.yields_of = cache(self.yields.of)
        self._notes = tuple(dict.fromkeys(sections.unsupported))

    @cached_property
    def stands(self) -> Source:
        columns: dict[str, Any] = {}
        for position, theme in enumerate(self.themes):
            codes = [theme.spellings[record.development_type[position]] for record in self.records]
            columns[unused_name(theme.title, {*columns, "age", "area"})] = codes
        columns["age"] = [record.age for record in self.records]
        columns["area"] = [record.area for record in self.records]
        return Source(columns, np.array([record.line for record in self.records]), notes=self._notes)

    @property
    def oldest(self) -> float:
        return max((record.age for record in self.records), default=0.0)

    @property
    def counts_in_years(self) -> bool:
        """Woodstock counts ages in periods, but a model that is run with longer steps may hold years."""
        return self.oldest > _MOST_PERIODS

    def type_names(self, types: list[DevelopmentType]) -> dict[DevelopmentType, str]:
        """Their codes, without the themes that have only one."""
        telling = [at for at, theme in enumerate(self.themes) if len({*theme.spellings, *(t[at] for t in types)}) > 1]
        return {
            each: KEY_JOINER.join(self.themes[at].spellings.get(each[at], each[at]) for at in telling or [0])
            for each in types
        }
