"""How the plan answers to one value at a time: the sweep of a price or a rule, and the tornado chart of all prices."""

from collections.abc import Sequence
from typing import Generic, TypeVar

import numpy as np

from fdss.gui.charts.controls import choice_box
from fdss.gui.common.widgets import STRETCH, NumberBox, Text, row
from fdss.gui.compare.study import NEEDS_PRICES, KeepingStudy, Kept, number_box
from fdss.gui.state.document import Document
from fdss.presentation.content import Content, Pick
from fdss.presentation.studies import NEW_MILLS, SAME_MILLS, in_full, tornado_content
from fdss.project.project import Project
from fdss.results.formatting import unit
from fdss.results.plan import Approach
from fdss.results.words import proof_sentence
from fdss.studies.jobs import StudyJob
from fdss.studies.parameters import Constraint, Parameter, constraints, parameters
from fdss.studies.sweep import DEFAULT_FACTORS, Sweep, TradeOff, sweep, trade_off
from fdss.studies.tornado import Tornado, tornado

Swept = TypeVar("Swept", Parameter, Constraint)
_STEPS = 9


class _SweepStudy(KeepingStudy[Kept], Generic[Kept, Swept]):
    """A choice of what to sweep, and the two ends of its range."""

    def __init__(self, document: Document, what: str) -> None:
        super().__init__(document, "Sweep")
        self.choice = choice_box(f"{what} to sweep")
        self.choice.setMaximumWidth(260)
        self.choice.currentIndexChanged.connect(self._offer_range)
        self.choice.currentIndexChanged.connect(self.changed)
        self.lowest = NumberBox(accessibleName="Lowest value")
        self.highest = NumberBox(accessibleName="Highest value")
        for box in (self.lowest, self.highest):
            box.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 16)
        boxes = Text("from"), self.lowest, Text("to"), self.highest
        self.setLayout(row(self.choice, *boxes, self.run_button, self.discard_button, STRETCH))
        self._offered: Sequence[Swept] = ()
        self._range: tuple[float, float, str] | None = None

    def offered(self, project: Project) -> Sequence[Swept]:
        raise NotImplementedError

    def usual_range(self, swept: Swept) -> tuple[float, float, str]:
        """Both ends as people read them, and their unit."""
        raise NotImplementedError

    @property
    def chosen(self) -> Swept:
        return self._offered[self.choice.currentIndex()]

    def steps(self, scale: float) -> list[float]:
        """The values to try. `scale` is what people read, per unit of them."""
        return (np.linspace(self.lowest.value(), self.highest.value(), _STEPS) / scale).round(9).tolist()

    def content(self, pick: Pick) -> Content:
        project = self.document.effective
        self._offered = self.offered(project)
        self.offer_subjects(self.choice, {each.name: each.label for each in self._offered})
        self._offer_range()
        return self.kept_content(lambda result: in_full(result, project), "" if self._offered else NEEDS_PRICES)

    def _offer_range(self) -> None:
        """A range that the user has typed stays, until something with another usual range is chosen."""
        if not 0 <= self.choice.currentIndex() < len(self._offered):  # It has gone since it was swept.
            return
        if (usual := self.usual_range(self.chosen)) != self._range:
            self._range = usual
            may_be_negative = isinstance(self.chosen, Constraint) and self.chosen.may_be_negative
            for box, value in zip((self.lowest, self.highest), usual[:2], strict=True):
                box.setSuffix(f" {usual[2]}".rstrip())
                box.setMinimum(-box.maximum() if may_be_negative else 0.0)
                box.setValue(value)


class PriceSweep(_SweepStudy[Sweep, Parameter]):
    """The NPV over a range of one price or cost."""

    kind = Sweep
    title = "Sweeping the price"
    invitation = "Choose a price or cost and press Sweep, to see the NPV over its range, and any change of mills."

    def __init__(self, document: Document) -> None:
        super().__init__(document, "Price or cost")

    def offered(self, project: Project) -> list[Parameter]:
        return [each for each in parameters(project) if self.document.parameters and not each.from_zero]

    def usual_range(self, swept: Parameter) -> tuple[float, float, str]:
        return 100 * DEFAULT_FACTORS[0], 100 * DEFAULT_FACTORS[-1], "% of today's"

    def job(self) -> StudyJob[Sweep]:
        factors = [1.0, *self.steps(100)]
        return StudyJob(sweep, self.document.project, self.chosen, factors, self.price_options(), pool=self.pool())


class TradeOffs(_SweepStudy[TradeOff, Constraint]):
    """The NPV and the harvest over a range of one rule's limit or one setting."""

    kind = TradeOff
    title = "Sweeping the limit"
    invitation = "Choose a rule or a setting and press Sweep, to see what it costs in NPV and harvest over its range."

    def __init__(self, document: Document) -> None:
        super().__init__(document, "Rule or setting")

    def offered(self, project: Project) -> list[Constraint]:
        return constraints(project)

    def usual_range(self, swept: Constraint) -> tuple[float, float, str]:
        lowest, highest = swept.usual_range
        return lowest * swept.scale, highest * swept.scale, unit(swept.unit)

    def job(self) -> StudyJob[TradeOff]:
        values = self.steps(self.chosen.scale)
        return StudyJob(trade_off, self.document.project, self.chosen, values, self.price_options())

    def approach(self) -> Approach:
        document = self.document
        by_volume = not document.project.has_money or document.options.approach == "forest"
        return "forest" if by_volume else super().approach()


class PriceTornado(KeepingStudy[Tornado]):
    """The change in NPV when each price or cost alone goes down and up."""

    kind = Tornado
    title = "Moving each price"
    invitation = "Press Run to move each price and cost down and up, one at a time, and see which matter most."

    def __init__(self, document: Document) -> None:
        super().__init__(document, "Run")
        self.swing = number_box("How far each price moves", 20, 1, 100, "%", "down and up by ")
        self.mills = choice_box("Whether the mills may change too; re-choosing takes longer")
        self.mills.addItems([SAME_MILLS, NEW_MILLS])
        self.setLayout(row(self.swing, self.mills, self.run_button, self.discard_button, STRETCH))

    def job(self) -> StudyJob[Tornado]:
        swing = self.swing.value() / 100
        rechoose = self.mills.currentText() == NEW_MILLS
        return StudyJob(tornado, self.document.project, swing, rechoose, self.price_options(), pool=self.pool())

    def content(self, pick: Pick) -> Content:
        project = self.document.effective
        self.mills.setVisible(bool(project.row_count("mill_types")))
        lacking = "" if project.has_money else NEEDS_PRICES
        return self.kept_content(lambda result: tornado_content(result, project), lacking)

    def why_empty(self, result: Tornado) -> str:
        return proof_sentence(result.base) if result.base and not result.base.found else ""
