"""The PDF report."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from reportlab.graphics.shapes import Drawing
from reportlab.lib.pagesizes import A4
from reportlab.platypus import CondPageBreak, SimpleDocTemplate

from fdss.exchange.exporters.contents import OUT_OF_DATE, STUDY_OUT_OF_DATE, Case, base_first, cases_of
from fdss.exchange.exporters.fonts import GREY, font_warnings, label, shortened
from fdss.exchange.exporters.report_charts import figure_drawings
from fdss.exchange.exporters.report_layout import DARK, MARGIN, RED, WIDTH, heading, paragraph, tables
from fdss.exchange.exporters.report_map import plan_map, treatment_maps
from fdss.exchange.exporters.report_opening import cases_section, opening
from fdss.presentation import cases
from fdss.presentation.assumptions import assumptions_in_words, scenarios_in_words
from fdss.presentation.content import Content, everything
from fdss.presentation.figure import Figure
from fdss.presentation.studies import StudySection
from fdss.presentation.table import ResultTable
from fdss.presentation.topics.catalogue import CHAPTERS, MONEY, TOPICS, WHY
from fdss.presentation.topics.mills import mill_table
from fdss.project.project import Project
from fdss.project.storage.atomic import replacing
from fdss.results.plan import Approach, Plan

_MAP_HEIGHT = 400
_TREATMENT_MAP_HEIGHT = 270  # Two to a page.
_MOST_REASONS = 12  # Rows of each table that says why.


def write_report(
    project: Project,
    plans: Sequence[Plan],
    path: Path | str,
    out_of_date: bool = False,
    studies: Sequence[StudySection] = (),
    approach: Approach | None = None,
) -> list[str]:
    """Write the first scenario's plans in full, led by that of `approach`; then any other scenarios, and the studies.

    Returns what to warn the user of.
    """
    case, *others = cases_of(project, plans, approach)
    with font_warnings() as warnings, replacing(path) as temporary:
        story = _story(project, plans, case, bool(others), studies)
        decorate = partial(_page_frame, case, out_of_date)
        margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), MARGIN)
        document = SimpleDocTemplate(str(temporary), pagesize=A4, title=project.settings.name, author="", **margins)
        document.build(story, onFirstPage=decorate, onLaterPages=decorate)
    return warnings


def _story(
    project: Project, plans: Sequence[Plan], case: Case, has_scenarios: bool, studies: Sequence[StudySection]
) -> list[Any]:
    own_cases = cases_section(case, studies)
    story = opening(case, plans, studies)
    story += _studies("What each mill adds", [own_cases] if own_cases else [])
    story += _where(case) + _treatments(case)
    for title in CHAPTERS:
        story += _chapter(case, title)
    if has_scenarios:
        story += _scenarios(case, plans)
    story += _studies("If prices or rules change", [section for section in studies if section is not own_cases])
    story += heading("Assumptions", 200)
    story += tables(*assumptions_in_words(case.project, case.lead), scenarios_in_words(project, plans))
    return story


def _page_frame(case: Case, out_of_date: bool, canvas: Any, document: Any) -> None:
    frame = Drawing(*A4)
    left = MARGIN + 6
    footer = f"{case.project.settings.name}. {case.subtitle(case.lead)}."
    frame.add(label(left, 28, shortened(footer, 7.5, WIDTH - 50), 7.5, colour=GREY))
    frame.add(label(left + WIDTH, 28, f"Page {document.page}", 7.5, 1, GREY))
    if out_of_date:
        frame.add(label(left, A4[1] - 34, OUT_OF_DATE, 9, colour=RED, bold=True))
    frame.drawOn(canvas, 0, 0)


def _where(case: Case) -> list[Any]:
    drawing = plan_map(case, WIDTH, _MAP_HEIGHT)
    mills = tables(mill_table(case.shown.alone()))
    if drawing is None:
        return [*heading("Mills", 200), *mills] if mills else []
    return [*heading("The plan on the map", drawing.height + 45), drawing, *mills]


def _treatments(case: Case) -> list[Any]:
    story: list[Any] = []
    for title, drawing in treatment_maps(case, WIDTH, _TREATMENT_MAP_HEIGHT).items():
        story += [*heading(title, drawing.height + 45), drawing]
    return story


def _scenarios(case: Case, plans: Sequence[Plan]) -> list[Any]:
    compared = cases.Cases(case.project, "scenario", base_first(plans))
    comparison = cases.in_full(compared, with_proofs=False)
    remarks = compared.failures().splitlines()
    if any(plan.status == "feasible" for plan in plans):
        remarks.append("Some of these plans may not be the best there is. The workbook says which.")
    notes = [paragraph(remark, 8.5, colour=GREY) for remark in remarks]
    return [*heading("Scenarios", 320), *notes, *_drawn([comparison]), *tables(*comparison.tables)]


def _studies(title: str, sections: Sequence[StudySection]) -> list[Any]:
    story = heading(title, 330) if sections else []
    for section in sections:
        content = section.content
        head = [
            paragraph(section.title, 11, True, DARK, spaceBefore=10),
            paragraph(section.subtitle, 8.5, colour=GREY),
            *([paragraph(STUDY_OUT_OF_DATE, 9, True, RED)] if content.out_of_date else []),
            *(paragraph(line, 9) for line in content.text.splitlines()),
        ]
        if isinstance(content.picture, Figure):
            story += figure_drawings(content.picture, WIDTH, above=head)
            story += tables(*content.tables)
        else:
            story += [CondPageBreak(260), *head, *tables(*content.tables)]
    return story


def _chapter(case: Case, title: str) -> list[Any]:
    """The charts of its topics, then their tables; nothing if they have none."""
    topics = [topic for topic in TOPICS if topic.chapter == title and topic.applies_to(case.lead, case.project)]
    contents = [topic.of(case.shown, everything) for topic in topics if topic.is_reported(case.shown)]
    printed = [table for content in contents for table in _explained(content) if not table.detail]
    if title == MONEY:
        for other in (plan for plan in case.found if plan is not case.lead):
            printed.append(replace(mill_table(case.shown.alone(other)), title=f"Mills in the {other.approach} plan"))
    story = _drawn(contents) + (tables(*printed, most_rows=_MOST_REASONS) if title == WHY else tables(*printed))
    return [*heading(title, 260), *story] if story else []


def _explained(content: Content) -> list[ResultTable]:
    """The sentences of a page without a picture go with its first table."""
    if content.picture or not content.tables:
        return list(content.tables)
    first, *others = content.tables
    return [replace(first, note=f"{first.note} {content.text}".strip()), *others]


def _drawn(contents: Sequence[Content]) -> list[Any]:
    figures = [content.picture for content in contents if isinstance(content.picture, Figure)]
    return [drawing for figure in figures for drawing in figure_drawings(figure, WIDTH)]
