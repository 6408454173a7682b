"""The Results tab."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import pandas as pd
from PySide6.QtWidgets import QWidget

from fdss.gui.charts.controls import approach_titles, choice_box, choose_approach, offer
from fdss.gui.common.widgets import button
from fdss.gui.dialogs.later_values import offer_later_values
from fdss.gui.pages.paged_view import Page, PagedView
from fdss.gui.results.mends import MendOffers
from fdss.gui.state.captions import case_name
from fdss.gui.state.document import Document
from fdss.presentation.content import Content, Pick
from fdss.presentation.shown import Shown, horizon_sentence
from fdss.presentation.table import ResultTable
from fdss.presentation.topics.catalogue import TOPICS, Topic
from fdss.presentation.topics.summary import no_plan, summary
from fdss.results.formatting import counted
from fdss.results.plan import Plan
from fdss.results.words import APPROACH_TITLES

_SUMMARY = "Summary"
WHY_NOT = "Why no plan"


class _OpenTopic(NamedTuple):
    topic: Topic
    shown: Shown


class ResultsView(PagedView):
    """A page for each topic of the plans on the screen."""

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(document, parent)
        self._open: _OpenTopic | None = None
        self.approach = choice_box("Plan")
        self.approach.currentTextChanged.connect(partial(choose_approach, document))
        self.add_choice(self.approach)
        tip = "Let the harvests after the network periods count, at what wood nets in this plan"
        self._offer = button("Value later harvests…", partial(offer_later_values, document, self), tip)
        self.add_choice(self._offer)
        self.mends = MendOffers(document)
        self.add_controls(self.mends)
        document.proofs.changed.connect(self._follow_proof)

    def pages(self) -> Sequence[Page]:
        document = self.document
        lead = document.plan
        self._open = None
        if lead is None:
            return [Page(_SUMMARY, lambda pick: Content(text="No plan yet. Press Solve (F5) to find one."))]
        offer(self.approach, approach_titles(document), APPROACH_TITLES[lead.approach])
        failed = [plan for plan in document.plans.values() if not plan.found]
        found = [plan for plan in document.plans.values() if plan.found]
        why_not = [self._why_not(failed)] if failed else []
        if not found or (not lead.found and not any(map(document.is_current, found))):
            return why_not
        lead = lead if lead.found else found[-1]
        alike = [plan for plan in found if (plan.npv is None, plan.fingerprint) == (lead.npv is None, lead.fingerprint)]
        shown = Shown(document.effective, lead, alike, case_name(document))
        topics = [Topic(_SUMMARY, lambda shown, pick: summary(self._proven(shown), failed), chapter=None)]
        topics += [topic for topic in TOPICS if topic.applies_to(lead, shown.project)]
        pages = [Page(topic.title, partial(self._content, _OpenTopic(topic, shown))) for topic in topics]
        return pages[:1] + why_not + pages[1:]

    def show_why_not(self) -> None:
        self.show_page(WHY_NOT)

    def redraw(self) -> None:
        super().redraw()
        self.approach.setVisible(self._leaves_out_a_plan())
        opened = self._open
        is_summary = opened is not None and opened.topic.title == _SUMMARY and not self.document.out_of_date
        self._offer.setVisible(bool(opened and is_summary and horizon_sentence(opened.shown.plan)))

    def table_heading(self, table: ResultTable) -> str:
        if self._open is None:
            return table.title
        topic, shown = self._open
        if topic.row_noun:
            return counted(len(table), topic.row_noun)
        return shown.title(table.title, one_plan=topic.one_plan or not table.compares)

    def _proven(self, shown: Shown) -> Shown:
        return replace(shown, plans=[self.document.proofs.proven(plan) for plan in shown.plans])

    def _follow_proof(self) -> None:
        """Only the summary tells of it, and one that is being read keeps its place."""
        if self._open and self._open.topic.title == _SUMMARY and not self.notes.verticalScrollBar().value():
            self.fall_behind()

    def _leaves_out_a_plan(self) -> bool:
        """Whether the page would change if another plan were chosen."""
        if self._open is None or len(self.document.plans) < 2:
            return False
        topic, shown = self._open
        found = sum(plan.found for plan in self.document.plans.values())
        table_of_one = self.shown_table is not None and not self.shown_table.compares
        return topic.one_plan or table_of_one or len(shown.plans) < found

    def _why_not(self, failed: list[Plan]) -> Page:
        """Mends are offered only while the tables are those that were solved."""
        document = self.document
        mends = pd.concat([plan.table("mends") for plan in failed])
        self.mends.offer(mends[:0] if document.out_of_date else mends)
        offered = self.mends.messages
        told = [replace(plan, notes=tuple(note for note in plan.notes if note not in offered)) for plan in failed]

        def content(pick: Pick) -> Content:
            return replace(no_plan(told, document.effective), out_of_date=document.out_of_date)

        return Page(WHY_NOT, content, self.mends if offered else None)

    def _content(self, opened: _OpenTopic, pick: Pick) -> Content:
        self._open = opened
        content = opened.topic.of(opened.shown, pick)
        if picture := content.picture:
            picture = replace(picture, title=opened.shown.title(picture.title, opened.topic.one_plan))
        return replace(content, picture=picture, out_of_date=self.document.out_of_date)
