"""The three answers to a what-if, and what they mean in words."""

import math

from PySide6.QtCore import QRect, Qt
from PySide6.QtWidgets import QGridLayout

from fdss.gui.common.widgets import Card, Elided, Text, column, tooltip
from fdss.gui.state.document import WHAT_IF, Document
from fdss.gui.whatif.answers import Answers
from fdss.presentation.shown import total_harvest
from fdss.results.formatting import MISSING, money, number, percent, quantity
from fdss.results.plan import Plan
from fdss.results.words import APPROACH_TITLES, TELLING_GAP, broken_sentence, layout_change, proof_sentence
from fdss.studies.what_if import NEW_MILLS, REPRICED, SAME_MILLS, Answer
from fdss.studies.what_if_session import Phase

_LABELS: dict[Answer, tuple[str, str]] = {
    REPRICED: ("Same plan, re-priced", "The present cuts, mills and flows at the new prices"),
    SAME_MILLS: ("Same mills, re-planned", "Harvest and flows optimised again for the present mills"),
    NEW_MILLS: ("Mills re-chosen", "Mills, harvest and flows all chosen again"),
}
_WITHOUT_MILLS: dict[Answer, tuple[str, str]] = {NEW_MILLS: ("Re-planned", "Harvest and sales chosen again")}
_FEWEST_LINES = 3
_MOST_LINES = 10
_NOTICEABLE = 0.01
_SLIGHT = 0.0005  # It is shown as 0.0%.


class AnswerCard(Card):
    """Says what the what-if on the screen changes."""

    def __init__(self, document: Document, answers: Answers) -> None:
        grid = QGridLayout()
        self.heading = Elided(tone="muted")
        self.words = Text(wrap=True)
        super().__init__(column(self.heading, grid, self.words, margin=8, spacing=4))
        self._document = document
        self._answers = answers
        self._session = document.what_if
        self.labels = {name: Elided() for name in _LABELS}
        self.values = {name: Text(bold=True) for name in _LABELS}
        self.differences = {name: Text() for name in _LABELS}
        right = Qt.AlignmentFlag.AlignRight
        for position, name in enumerate(_LABELS):
            grid.addWidget(self.labels[name], position, 0)
            grid.addWidget(self.values[name], position, 1, right)
            grid.addWidget(self.differences[name], position, 2, right)
        grid.setColumnStretch(0, 1)
        self.words.setAlignment(Qt.AlignmentFlag.AlignTop)
        answers.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        answers = self._answers
        currency = self._document.project.settings.currency
        reference = self._session.reference
        if answers.by_volume:
            self._show_volume()
            return
        if reference:
            self.heading.setText(f"{APPROACH_TITLES[reference.approach]} NPV, from {money(reference.npv, currency)}")
        else:
            self.heading.setText("NPV after your changes")
        for name, (title, meaning) in (_LABELS if answers.has_mills else _LABELS | _WITHOUT_MILLS).items():
            self.labels[name].setText(title)
            self.labels[name].setToolTip(meaning)
            for part in (self.labels, self.values, self.differences):
                part[name].setVisible(answers.has_mills or name != SAME_MILLS)
            plan = answers.plans.get(name)
            waiting = answers.working and name in answers.applicable
            text = "…" if waiting else MISSING
            if plan:
                text = money(plan.npv, currency) if plan.found else "no plan"
            self.values[name].setText(text)
            self.values[name].set_tone("text" if plan and (name in self._session.finished or not waiting) else "muted")
            if plan and plan.broken_rules:
                self.values[name].set_tone("bad")
            self._show_difference(name, plan, currency)
        repriced = answers.plans.get(REPRICED)
        broken = broken_sentence(repriced, "the present plan") if repriced else ""
        self._say(" ".join(filter(None, [broken, self._in_words(currency), self._session.refusal])))

    def _show_volume(self) -> None:
        """The one answer for a plan without money."""
        answers = self._answers
        settings = self._document.effective.settings
        is_sustained = settings.forest_objective == "sustained"
        plan = answers.plans.get(NEW_MILLS)
        before, after = (_harvest(each, is_sustained) for each in (self._session.reference, plan))
        title = "Sustained harvest per period" if is_sustained else "Harvest"
        self.heading.setText(f"{title}, from {quantity(before, settings.volume_unit)}" if before else title)
        for name in _LABELS:
            for part in (self.labels, self.values, self.differences):
                part[name].setVisible(name == NEW_MILLS)
        self.labels[NEW_MILLS].setText("Re-planned")
        self.labels[NEW_MILLS].setToolTip("The harvest chosen again")
        self.values[NEW_MILLS].setText("…" if answers.working else quantity(after, settings.volume_unit))
        self.values[NEW_MILLS].set_tone("text")
        self.differences[NEW_MILLS].clear()
        if answers.working or not before or after is None:
            self._say(self._in_words(settings.currency))
            return
        self.differences[NEW_MILLS].setText(percent(after / before - 1, signed=True))
        self.differences[NEW_MILLS].setToolTip("")
        self.differences[NEW_MILLS].set_tone("muted")
        self._say(_cost_sentence(before, after, quantity(abs(after - before), settings.volume_unit)))

    def _say(self, words: str) -> None:
        answers = self._answers
        self.words.setText(words)
        self._make_room_for(words)
        self.words.setToolTip(tooltip(words))
        self.words.set_tone("text" if NEW_MILLS in answers.plans and not answers.working else "muted")

    def _make_room_for(self, words: str) -> None:
        """The card does not shrink during a what-if, or the sliders would shift under the pointer."""
        line = self.fontMetrics().lineSpacing()
        height = 0
        if self._document.changes:
            room = QRect(0, 0, self.words.width(), 0)
            needed = self.fontMetrics().boundingRect(room, Qt.TextFlag.TextWordWrap, words).height()
            height = max(needed, self.words.height())
        self.words.setFixedHeight(min(max(height, line * _FEWEST_LINES), line * _MOST_LINES))

    def _show_difference(self, name: Answer, plan: Plan | None, currency: str) -> None:
        label = self.differences[name]
        reference = self._session.reference
        if plan is None or plan.npv is None or reference is None or not reference.npv:
            label.clear()
            return
        gain = plan.npv - reference.npv
        label.setText(percent(gain / abs(reference.npv), signed=True))
        label.setToolTip(tooltip(money(gain, currency, signed=True)))
        is_slight = abs(gain) < _SLIGHT * abs(reference.npv)
        label.set_tone("muted" if is_slight else "good" if gain > 0 else "bad")

    def _in_words(self, currency: str) -> str:
        answers = self._answers
        plan = answers.plans.get(NEW_MILLS)
        reference = self._session.reference
        if not self._document.changes:
            ways = ", type a price, or change a mill on the map" if answers.has_mills else " or type a price"
            return f"Move a slider{ways} to see what it does."
        if answers.working:
            return self._what_is_under_way()
        if plan is None:
            return "Press Solve to get a plan with these changes."
        if not plan.found:
            return " ".join([proof_sentence(plan), *plan.table("conflicts")["message"][:1]])
        if reference is None:
            return "There is no up-to-date plan without these changes to compare with."
        harvest = self._harvest_change(reference, plan)
        if answers.has_mills:
            words = (
                f"The new plan {layout_change(reference.layout, plan.layout, self._document.effective)}."
                + f" It {harvest}." * bool(harvest)
            )
        else:
            words = f"The new plan {harvest or 'cuts about as much wood as before'}."
        if self._document.overrides and plan.npv is not None and reference.npv is not None:
            amount = money(abs(reference.npv - plan.npv), currency)
            return f"{_cost_sentence(reference.npv, plan.npv, amount)} {words}"
        return words

    def _what_is_under_way(self) -> str:
        answers = self._answers
        jobs = self._document.jobs
        if self._session.phase is Phase.AWAITING_REFERENCE:
            if self._session.reference:
                return "The rest follows when the solve without your changes has ended."
            return "First solving without your changes, to have a plan to compare with…"
        if jobs.waits(WHAT_IF):
            return f"Waiting for this to end: {jobs.title}."
        replanned: Answer = SAME_MILLS if SAME_MILLS in answers.applicable else NEW_MILLS
        if (
            answers.has_mills
            and not answers.by_volume
            and (replanned == NEW_MILLS or replanned in self._session.finished)
        ):
            return "Looking for better mills…"
        plan = answers.plans.get(replanned)
        if plan is None or plan.gap is None or plan.gap > TELLING_GAP:
            return "Planning again…"
        return f"{proof_sentence(plan)} Working out the exact plan…"

    def _harvest_change(self, before: Plan, after: Plan) -> str:
        """Only in the network periods, as prices may not steer the later ones."""
        settings = self._document.effective.settings
        periods = settings.network_periods
        old, new = (sum(sum(cut[:periods]) for cut in plan.harvest.values()) for plan in (before, after))
        if not old or abs(new / old - 1) < _NOTICEABLE:
            return ""
        change = f"{percent(abs(new / old - 1), 0)} {'more' if new > old else 'less'}"
        return f"cuts {change} wood in the first {number(periods * settings.period_years)} years"


def _harvest(plan: Plan | None, is_sustained: bool) -> float | None:
    if plan is None or not plan.found:
        return None
    return float(total_harvest(plan).min()) if is_sustained else plan.total_volume


def _cost_sentence(before: float, after: float, amount: str) -> str:
    if math.isclose(before, after, rel_tol=1e-9):
        return "This costs nothing."
    return f"This {'costs' if after < before else 'gains'} {amount}."
