"""File > New simulated forest: the numbers and distributions that stands are drawn from."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QDialog, QFormLayout, QHeaderView, QSpinBox, QTableWidget, QTableWidgetItem, QWidget

from fdss.forest.simulator import ATTRIBUTES, MAX_STANDS, Distribution, ForestRecipe, recipe_of, simulate
from fdss.gui.common import cell_text
from fdss.gui.common.background import wait_for
from fdss.gui.common.cell_keys import MovingDelegate
from fdss.gui.common.guard import guarded
from fdss.gui.common.widgets import STRETCH, NumberBox, Text, column, ok_and_cancel, resize_within_screen, row
from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.schema import TABLES

_WEIGHT = TABLES["simulation"].column("weight")
_TITLES = {"age": "Age up to"}


class DistributionEditor(QTableWidget):
    """Values and their weights. There is always an empty row at the end for one more."""

    def __init__(self, title: str, weights: Distribution) -> None:
        super().__init__(0, 2)
        self._title = title
        self.setAccessibleName(title)
        self.setHorizontalHeaderLabels([title, "Weight"])
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.setTabKeyNavigation(False)
        self.setItemDelegate(MovingDelegate(self))
        self.show_weights(weights)
        self.cellChanged.connect(self._grow)

    def show_weights(self, weights: Distribution) -> None:
        self.setRowCount(0)
        for value, weight in weights.items():
            self._append(value, cell_text.exact(float(weight)))
        self._append("", "")

    def weights(self) -> dict[str, float]:
        found: dict[str, float] = {}
        for position in range(self.rowCount()):
            value = self._text(position, 0)
            text = self._text(position, 1)
            if not value and not text:
                continue
            weight = cell_text.typed(text, _WEIGHT)
            if isinstance(weight, str) or not value or value in found:
                raise InputError(f"{self._title}, row {position + 1}: give a value not yet listed, and its weight.")
            found[value] = weight
        return found

    def _text(self, position: int, part: int) -> str:
        item = self.item(position, part)
        return item.text().strip() if item else ""

    def _append(self, value: str, weight: str) -> None:
        position = self.rowCount()
        number = QTableWidgetItem(weight)
        number.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        blocked = self.blockSignals(True)
        self.insertRow(position)
        self.setItem(position, 0, QTableWidgetItem(value))
        self.setItem(position, 1, number)
        self.blockSignals(blocked)

    def _grow(self, position: int) -> None:
        if position == self.rowCount() - 1:
            self._append("", "")


@guarded
class SimulatedForestDialog(QDialog):
    """Starts from the recipe of the open project, if that was simulated. After OK, `project` is the new forest."""

    def __init__(self, open_project: Project, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("New simulated forest")
        self.project: Project | None = None
        recipe = _starting_recipe(open_project)
        self.stand_count = QSpinBox(minimum=1, maximum=MAX_STANDS, value=recipe.stand_count)
        self.stand_count.setGroupSeparatorShown(True)
        self.mean_area = NumberBox(value=recipe.mean_area, suffix=" acres")
        self.seed = QSpinBox(maximum=2**31 - 1, value=min(recipe.seed, 2**31 - 1))
        self.seed.setToolTip("The same seed gives the same forest")
        self.columns, self.rows = (QSpinBox(minimum=1, maximum=30, value=n) for n in recipe.region_grid)
        self.site_count = QSpinBox(minimum=1, maximum=200, value=recipe.site_count)
        forms = [QFormLayout(), QFormLayout()]
        forms[0].addRow("&Stands:", self.stand_count)
        forms[0].addRow("Mean &area:", self.mean_area)
        forms[0].addRow("S&eed:", self.seed)
        forms[1].addRow("Regions, &west to east:", self.columns)
        forms[1].addRow("Regions, south to &north:", self.rows)
        forms[1].addRow("&Mill sites:", self.site_count)
        for form in forms:
            form.setSpacing(8)
        self.mean_area.setAlignment(Qt.AlignmentFlag.AlignLeft)
        self.editors = {
            name: DistributionEditor(_TITLES.get(name, name.replace("_", " ").capitalize()), recipe.distributions[name])
            for name in ATTRIBUTES
        }
        self.message = Text(tone="bad", wrap=True)
        layout = column(
            Text("The stands are drawn at random. Mills, prices and scenarios are the laboratory forest's.", wrap=True),
            row(*forms, STRETCH, spacing=30),
            Text("A weight says how likely a value is, compared with the others. 0 leaves it out.", "muted", wrap=True),
            row(*self.editors.values()),
            self.message,
            ok_and_cancel(self, "Simulate"),
            margin=12,
            spacing=10,
        )
        self.setLayout(layout)
        resize_within_screen(self, QSize(940, 560))
        for box in (self.columns, self.rows):
            box.valueChanged.connect(self._lay_out_regions)

    def accept(self) -> None:
        self.setFocus()  # Ends the editing of a cell.
        try:
            recipe = ForestRecipe(
                self.seed.value(),
                self.stand_count.value(),
                self.mean_area.value(),
                {name: editor.weights() for name, editor in self.editors.items()},
                (self.columns.value(), self.rows.value()),
                self.site_count.value(),
            )
            self.project = wait_for(self, "Drawing the stands…", partial(simulate, recipe))
        except InputError as error:
            self.message.setText(str(error))
        else:
            super().accept()

    def _lay_out_regions(self) -> None:
        recipe = ForestRecipe().with_regions(self.columns.value(), self.rows.value())
        self.editors["region"].show_weights(recipe.distributions["region"])


def _starting_recipe(project: Project) -> ForestRecipe:
    standard = ForestRecipe()
    with suppress(InputError):
        own = recipe_of(project)
        distributions = {**standard.distributions, **own.distributions}
        if distributions["region"].keys() == standard.distributions["region"].keys():
            return replace(own, distributions=distributions)
    return standard
