"""The headline figures, in one row of cards."""

from dataclasses import dataclass, replace

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from fdss.gui.charts.live import LiveView
from fdss.gui.common.guard import guarded
from fdss.gui.common.theme import scaled, tones
from fdss.gui.common.widgets import STRETCH, row, tool_button, tooltip
from fdss.gui.state.document import PREPARING, PROVING, SOLVING, WHAT_IF, Document
from fdss.gui.state.proofs import awaits_proof
from fdss.presentation.shown import (
    buyers,
    forest_years,
    horizon_sentence,
    npv_years,
    sustained_cut,
    sustained_sentence,
    yearly_harvest,
)
from fdss.results import formatting
from fdss.results.comparison import gain_sentence, is_gain_sure, relative_change
from fdss.results.formatting import MISSING
from fdss.results.plan import Plan
from fdss.results.words import APPROACH_TITLES, TELLING_GAP, gap_text, layout_text, listed, proof_sentence

_WIDTHS = (27, 25, 26, 25, 16, 45)  # Shares of the row.
_GIVING_WAY = (4, 3, 2)  # Where there is no room for all: these cards go, after those without a figure.
_SPACING = 5
_PADDING = 14
_SMALL_SIZES = (0.92, 0.85)
_VALUE_SIZES = (1.6, 1.45, 1.3, 1.15, 1.0)
_SCOPES = {"separate": "with this harvest", "forest": "by volume"}
_PROVING_TIP = tooltip(
    "While nothing else is asked, the program prepares answers for the sliders, and works on the proof of how good the "
    "plan is. Each keeps the processor busy for up to ten minutes. This switches both off or on."
)


@dataclass(frozen=True)
class Headline:
    """What one card says."""

    title: str
    value: str = MISSING
    detail: str = ""
    tone: str = "text"
    tip: str = ""


@guarded
class HeadlineCards(LiveView):
    """The row of cards that sums up the plan on the screen."""

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(document, parent)
        self.cards = [_Card() for _ in _WIDTHS]
        layout = row(spacing=_SPACING)
        for card, width in zip(self.cards, _WIDTHS, strict=True):
            layout.addWidget(card, width)
        self.setLayout(layout)
        self.setMinimumWidth(1)  # Or the cards would hold the row open, instead of giving way.
        self.setFixedHeight(round(self.fontMetrics().height() * 3.4) + 12)
        self.prove_button = tool_button("", _PROVING_TIP)
        self.prove_button.clicked.connect(document.proofs.toggle)
        self.cards[-1].setLayout(row(STRETCH, self.prove_button, margin=6))
        document.jobs.busy_changed.connect(self.fall_behind)
        document.proofs.changed.connect(self.fall_behind)

    def redraw(self) -> None:
        proving = self.document.jobs.is_running(PROVING)
        preparing = self.document.jobs.is_running(PREPARING)
        offered = proving or preparing or (not self.document.proofs.is_on and _awaits_proof(self.document))
        self.prove_button.setText("Stop\npreparing" if preparing else "Stop\nproving" if proving else "Keep\nproving")
        self.prove_button.setVisible(offered)
        self.cards[-1].taken = offered * self.prove_button.sizeHint().width()
        for card, headline in zip(self.cards, headlines(self.document), strict=True):
            card.show_headline(headline, self.document.out_of_date)
        self._make_room()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._make_room()

    def _make_room(self) -> None:
        """Fewer cards that can be read, rather than all of them cut short."""
        blank = [card for card in self.cards[1:-1] if card.headline.value == MISSING]
        shown = list(self.cards)
        for card in dict.fromkeys([*reversed(blank), *(self.cards[place] for place in _GIVING_WAY)]):
            if sum(each.minimumWidth() + _SPACING for each in shown) - _SPACING > self.width():
                shown.remove(card)
        for card in self.cards:
            card.setVisible(card in shown)


def _awaits_proof(document: Document) -> bool:
    plan = document.plan
    return plan is not None and awaits_proof(plan) and not document.out_of_date and not document.jobs.busy


def headlines(document: Document) -> list[Headline]:
    plan = document.plan
    currency = document.effective.settings.currency
    outlets = "Buyers" if _only_sells(document) else "Mills"
    if plan is None or not plan.found:
        blank = [Headline(title) for title in ("NPV", "Change from base", "Gain over separate", "Harvest", outlets)]
        return [*blank, _proof(document)]
    if plan.npv is None:
        npv = Headline("NPV", detail="forest only")
        mills = Headline(outlets, detail="forest only")
    else:
        in_full = f"Net present value of the {plan.approach} plan: {formatting.number(plan.npv)} {currency}."
        tip = f"{in_full} {horizon_sentence(plan)}".strip()
        npv = Headline(
            f"NPV, {npv_years(plan).replace(' to ', '–')}",
            formatting.money(plan.npv, currency),
            f"{plan.approach} plan",
            tip=tip,
        )
        mills = _outlets(document, plan)
    return [
        npv,
        _change(document, plan),
        _gain(document),
        _harvest(document, plan),
        mills,
        _proof(document),
    ]


def _only_sells(document: Document) -> bool:
    return document.effective.has_money and not document.effective.row_count("mill_types")


def _outlets(document: Document, plan: Plan) -> Headline:
    if not plan.mills and _only_sells(document):
        return Headline("Buyers", str(len(buyers(plan))), "of logs", tip=listed(buyers(plan)))
    sites = f"at {formatting.counted(len({mill.site for mill in plan.mills}), 'site')}" if plan.mills else ""
    return Headline("Mills", str(len(plan.mills)), sites, tip=layout_text(plan.mills, document.effective))


def _difference(title: str, before: float, after: float, amount: str, tip: str) -> Headline:
    share = relative_change(before, after)
    tone = "text" if abs(after - before) <= 5e-4 * abs(before) else "good" if after > before else "bad"
    if before <= 0:  # A percentage of a loss says little.
        return Headline(title, amount, "from a loss" if before else "from nothing", tone, tip)
    return Headline(title, formatting.percent(share, signed=True), amount, tone, tip)


def _change(document: Document, plan: Plan) -> Headline:
    title = "Change from base"
    base = document.base_plan
    project = document.effective
    if base is plan:
        return Headline(title, detail="this is the base")
    if base is None or not base.found or not document.is_current(base):
        return Headline(title, detail="solve the base first")
    if plan.npv is not None and base.npv is not None:
        amount = formatting.money(plan.npv - base.npv, project.settings.currency, signed=True)
        return _difference(title, base.npv, plan.npv, amount, "This plan's NPV against the base scenario's.")
    before, after = base.total_volume or 0.0, plan.total_volume or 0.0
    amount = formatting.quantity(after - before, project.settings.volume_unit)
    return _difference(title, before, after, amount, "This plan's harvest against the base scenario's.")


def _gain(document: Document) -> Headline:
    title = "Gain over separate"
    separate = document.plans.get("separate")
    integrated = document.plans.get("integrated")
    if document.plan and document.plan.approach == "forest":
        return Headline(title, detail="forest only")
    if separate is None or integrated is None:
        wants_both = document.options.approach == "both"
        if wants_both and document.jobs.is_running(SOLVING):
            return Headline(title, detail="solving…")
        solve_helps = wants_both and not document.jobs.busy
        return Headline(title, detail="press Solve (F5)" if solve_helps else "needs both plans")
    if separate.npv is None or integrated.npv is None:
        return Headline(title, detail="no separate plan" if separate.npv is None else "no integrated plan")
    amount = formatting.money(integrated.npv - separate.npv, document.effective.settings.currency, signed=True)
    separate = document.proofs.proven(separate)
    gain = _difference(
        title, separate.npv or 0.0, integrated.npv, amount, gain_sentence(separate, integrated, document.effective)
    )
    return gain if is_gain_sure(separate) else replace(gain, value=f"≈ {gain.value}", detail="not yet proven")


def _harvest(document: Document, plan: Plan) -> Headline:
    unit = document.effective.settings.volume_unit
    parts = "\n".join(f"{wood}: {formatting.quantity(sum(volumes), unit)}" for wood, volumes in plan.harvest.items())
    if plan.is_sustained:
        tip = f"{sustained_sentence(document.effective, plan)} In all:\n{parts}"
        return Headline("Sustainable cut", formatting.quantity(sustained_cut(plan), unit), "a year", tip=tip)
    return Headline(
        "Harvest",
        formatting.quantity(plan.total_volume, unit),
        f"in {formatting.number(forest_years(plan))} years",
        tip=f"{formatting.quantity(yearly_harvest(plan), unit)} a year\n{parts}",
    )


def _proof(document: Document) -> Headline:
    title = "How good is it?"
    plan = document.plan
    solving = document.jobs.is_running(SOLVING) or document.jobs.is_running(WHAT_IF)
    remedy = "solving…" if solving else "press Solve (F5)"
    if plan is None:
        return Headline(title, "No plan yet", remedy, "muted")
    if document.out_of_date:
        return Headline("These figures are", "Out of date", remedy, "warning", "The inputs have changed since.")
    plan = document.proofs.proven(plan)
    sentence = proof_sentence(plan)
    if not plan.found:
        reasons = {"infeasible": "the rules conflict", "time_limit": "time ran out", "stopped": "stopped too soon"}
        return Headline(
            f"{APPROACH_TITLES[plan.approach]}:", "No plan", reasons.get(plan.status, "none found"), "bad", sentence
        )
    if plan.broken_rules:
        return Headline("This plan", "Breaks a rule", "at these prices", "bad", sentence)
    scope = "with these mills" if plan.mills_held else _SCOPES.get(plan.approach)
    if plan.is_sustained and plan.approach == "forest":
        scope = "by sustainable cut"
    if plan.status == "optimal":
        return Headline(title, "Proven best", scope or "no plan is better", "good", sentence)
    if plan.gap is None or plan.gap > TELLING_GAP:
        if solving:
            return Headline(title, "Best so far", "still searching…", tip=sentence)
        is_proving = document.jobs.is_running(PROVING)
        return Headline(title, "Best found", "proof under way" if is_proving else "not proven best", tip=sentence)
    return Headline(title, f"Within {gap_text(plan.gap)}", scope or "of the best, proven", tip=sentence)


@guarded
class _Card(QWidget):
    headline = Headline("")
    out_of_date = False
    taken = 0  # Pixels at the right, by a button.

    def show_headline(self, headline: Headline, out_of_date: bool) -> None:
        self.headline = headline
        self.out_of_date = out_of_date
        self.setAccessibleName(f"{headline.title} {headline.value} {headline.detail}")
        self.setToolTip(tooltip(headline.tip or self.accessibleName()))
        texts = ((headline.title, _SMALL_SIZES), (headline.value, _VALUE_SIZES), (headline.detail, _SMALL_SIZES))
        widest = max(QFontMetrics(self._fonts(sizes)[-1]).horizontalAdvance(text) for text, sizes in texts)
        self.setMinimumWidth(widest + _PADDING + self.taken + 1)
        self.update()

    def _fonts(self, sizes: tuple[float, ...]) -> list[QFont]:
        return [scaled(self.font(), size, bold=sizes is _VALUE_SIZES) for size in sizes]

    def paintEvent(self, event: QPaintEvent) -> None:
        look = tones()
        headline = self.headline
        painter = QPainter(self)
        warning = headline.tone == "warning"
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QColor(look.warning if warning else look.border))
        painter.setBrush(QColor(look.warning_fill if warning else look.surface))
        painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 5, 5)
        width = self.width() - _PADDING - self.taken
        line = (self.height() - 10) / 3.4
        faded = (self.out_of_date and not warning) or headline.value == MISSING
        for text, sizes, colour, top, height in (
            (headline.title, _SMALL_SIZES, look.muted, 0.0, 1.0),
            (headline.value, _VALUE_SIZES, look.muted if faded else getattr(look, headline.tone), 1.0, 1.4),
            (headline.detail, _SMALL_SIZES, look.muted, 2.4, 1.0),
        ):
            fonts = self._fonts(sizes)
            painter.setFont(
                next((font for font in fonts if QFontMetrics(font).horizontalAdvance(text) < width), fonts[-1])
            )
            painter.setPen(QColor(colour))
            fitted = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, width)
            painter.drawText(QRectF(8, 5 + top * line, width + 2, height * line), Qt.AlignmentFlag.AlignVCenter, fitted)
