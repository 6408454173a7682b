"""The Compare tab."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtWidgets import QWidget

from fdss.gui.compare.mill_cases import MillCaseStudy
from fdss.gui.compare.runs import Runs
from fdss.gui.compare.sweeps import PriceSweep, PriceTornado, TradeOffs
from fdss.gui.compare.uncertainty import Uncertainty
from fdss.gui.pages.paged_view import Page, PagedView
from fdss.gui.state.document import Document
from fdss.presentation import cases

_ABOUT_MILLS = ("Mills", "Mill cases", "Uncertain prices")


class CompareView(PagedView):
    """A page for each way of comparing plans."""

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(document, parent)
        self.runs = Runs(document)
        self.uncertainty = Uncertainty(document)
        self.mill_cases = MillCaseStudy(document)
        self.sweep = PriceSweep(document)
        self.tornado = PriceTornado(document)
        self.trade_offs = TradeOffs(document)
        for study in (self.runs, self.mill_cases, self.sweep, self.tornado, self.trade_offs, self.uncertainty):
            study.changed.connect(self.fall_behind)
            self.add_controls(study)

    def pages(self) -> Sequence[Page]:
        of_runs = {"NPV": cases.npv, "Harvest": cases.harvest, "Mills": cases.mills, "Maps": cases.maps}
        pages = [
            *(Page(title, partial(self.runs.content, build), self.runs) for title, build in of_runs.items()),
            Page("Mill cases", self.mill_cases.content, self.mill_cases),
            Page("Price sweep", self.sweep.content, self.sweep),
            Page("Tornado", self.tornado.content, self.tornado),
            Page("Trade-offs", self.trade_offs.content, self.trade_offs),
            Page("Uncertain prices", self.uncertainty.content, self.uncertainty),
        ]
        has_mills = self.document.project.row_count("mill_types")
        return [page for page in pages if has_mills or page.title not in _ABOUT_MILLS]
