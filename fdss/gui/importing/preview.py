"""What stands beside the questions: the file, the curves, the map or the result."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from PySide6.QtWidgets import QStackedWidget, QWidget
from xlsxwriter.utility import xl_col_to_name

from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.pipeline import ImportResult
from fdss.gui.charts.chart import Chart
from fdss.gui.charts.controls import choice_box, offer
from fdss.gui.common.widgets import Elided, column, row
from fdss.gui.map.canvas import MapCanvas
from fdss.gui.map.drawing import backdrop
from fdss.gui.pages.inventory_charts import histogram, yield_curves
from fdss.gui.pages.sheet_view import SheetView
from fdss.presentation.content import Content
from fdss.presentation.figure import Figure
from fdss.presentation.fitted_curves import fitted_curves
from fdss.presentation.map.base_map import BaseMap
from fdss.presentation.map.network import network
from fdss.presentation.map.shading import ALL_PERIODS, shadings
from fdss.presentation.table import Field, Kind
from fdss.project.cells import as_text
from fdss.project.project import Project
from fdss.project.schema import TABLES

_ROWS, _COLUMNS, _LETTERS = 500, 60, 40


class Preview(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.caption, self.table, self.chart, self.map = Elided(tone="muted"), SheetView(), Chart(), MapCanvas()
        self.table.setAccessibleName("Preview")
        self.stack = QStackedWidget()
        for view in (self.table, self.chart, self.map):
            self.stack.addWidget(view)
        self.curve, self._last = choice_box("Curve"), ("file", ImportResult())
        self.curve.activated.connect(lambda: self.show_step(*self._last))
        self.setLayout(column(row(self.caption, self.curve), self.stack, spacing=4))

    def show_step(self, step: str, outcome: ImportResult) -> None:
        project, self._last = outcome.draft, (step, outcome)
        self.curve.setVisible(step == "yields" and bool(project) and "stands.standing_volume" in outcome.answers)
        if step == "file":
            self._show_file(outcome)
        elif step == "yields" and outcome.yield_source is not None:
            self._show_table(
                "The yield table, and what each column is used as", _used(outcome.yield_source, outcome, True)
            )
        elif project and step == "yields" and "stands.standing_volume" in outcome.answers:
            self._show_chart("Do the curves follow the stands?", fitted_curves(project, self._pick_curve))
        elif step == "gaps" and outcome.source is not None:
            rows = np.array(outcome.incomplete, dtype=int)
            self._show_table(
                f"The stands that lack an age or a curve: {len(rows):,}", _used(outcome.source, outcome, False, rows)
            )
        elif project and outcome.table == "roads":
            self._show_map(project)
        elif project and outcome.table == "schedules" and step != "columns":
            self._show_table("The schedules, as they will be", _result(project, "schedules"))
        elif project and step == "actions":
            self._show_table("The treatments, besides the clear-cut", _result(project, "treatments"))
        elif project and step == "wood":
            in_use = list(set(project.cells("stands", "curve")))
            self._show_chart("Do the ages and volumes look right?", yield_curves(project, in_use, _plainest))
        elif project and step == "planning" and (project.values("stands", "age") > 0).any():
            self._show_chart("The forest today", histogram(project, _plainest))
        elif (
            project
            and "crs" in outcome.answers
            and step in (("map", "planning") if outcome.table == "stands" else ("planning", "review"))
        ):
            self._show_map(project)
        elif project and step == "review":
            table = {"mills": "existing_mills", "prices": "period_factors"}.get(outcome.table, outcome.table)
            self._show_table(f"The table {TABLES[table].title}, as it will be", _result(project, table))
        elif outcome.source is not None:
            self._show_table("The file's columns, and what each is used as", _used(outcome.source, outcome, False))

    def _pick_curve(self, name: str, choices: list[str]) -> str:
        return offer(self.curve, choices)

    def _show_file(self, outcome: ImportResult) -> None:
        grid = outcome.file.grids.get(outcome.sheet) if outcome.file else None
        if grid:
            header = outcome.answers["header_row"].value if "header_row" in outcome.answers else ""
            rows = grid.rows[:_ROWS]
            fields = [
                Field("Row", [f"{at}  header" if str(at) == header else str(at) for at in range(1, len(rows) + 1)])
            ]
            for at in range(min(max(map(len, rows), default=0), _COLUMNS)):
                fields.append(
                    Field(xl_col_to_name(at), _texts([cells[at] if at < len(cells) else "" for cells in rows]))
                )
            self._show_table("The top of the file, as it is", fields)
        elif outcome.source is not None:
            self._show_table("The first rows of the file", _fields(outcome.source, {}))
        else:
            self._show_table("The file will be shown here", [])

    def _show_table(self, caption: str, sheet: list[Field]) -> None:
        self.caption.setText(caption)
        self.table.show_sheet(sheet)
        self.stack.setCurrentWidget(self.table)

    def _show_chart(self, caption: str, content: Content) -> None:
        if isinstance(content.picture, Figure):
            self.caption.setText(caption)
            self.chart.show_figure(content.picture)
            self.stack.setCurrentWidget(self.chart)

    def _show_map(self, project: Project) -> None:
        base_map = BaseMap.of(project, self.map.base_map)
        offered = shadings(project, None, backdrop(), stand_shapes=any(project.cells("stands", "geometry")))
        shade = offered.get("Stands: region", offered["Regions"])
        self.caption.setText("Does the scale bar look right?")
        self.stack.setCurrentWidget(self.map)
        self.map.show_map(base_map, shade(ALL_PERIODS), network(base_map, None, "", ALL_PERIODS, backdrop()), "", False)


def _plainest(name: str, choices: list[str]) -> str:
    return "Age" if name == "Attribute" and "Age" in choices else choices[0]


def _texts(cells: Sequence[Any]) -> list[str]:
    rounded = (float(f"{cell:.12g}") if isinstance(cell, float) else cell for cell in cells)
    return [" ".join(as_text(cell)[:_LETTERS].split()) for cell in rounded]


def _used(source: Source, outcome: ImportResult, of_yields: bool, rows: np.ndarray | None = None) -> list[Field]:
    uses: dict[str, str] = {}
    for name, answer in outcome.answers.items():
        if answer.question.picks_columns and name.startswith("yields.") == of_yields:
            for chosen in [answer.value] if isinstance(answer.value, str) else answer.value:
                uses.setdefault(chosen, answer.question.label.partition(" in the ")[0])
    return _fields(source, uses, rows)


def _fields(source: Source, uses: dict[str, str], rows: np.ndarray | None = None) -> list[Field]:
    """The columns that are used come first, with their use under their name."""
    shown = np.arange(min(len(source), _ROWS)) if rows is None else rows
    names = sorted(source.columns, key=lambda name: name not in uses)[: _COLUMNS if rows is None else 12]
    return [
        Field("Row", source.rows[shown].astype(str)),
        *(
            Field(
                name + f"\n→ {uses.get(name)}" * (name in uses),
                _texts([source.columns[name][at] for at in shown.tolist()]),
            )
            for name in names
        ),
    ]


def _result(project: Project, table: str) -> list[Field]:
    fields = []
    for name in project.column_names(table)[:_COLUMNS]:
        cells, declared = project.cells(table, name), TABLES[table].column(name)
        if name != "geometry" and (declared.required or any(map(as_text, cells[:_ROWS]))):
            unit = project.unit(declared.unit)
            heading = f"{name} ({unit})" if unit else name
            kind: Kind = "figure" if cells.dtype == float else "text"
            fields.append(Field(heading, cells, kind, written=lambda cell: as_text(round(cell, 3)) + "  "))
    return fields
