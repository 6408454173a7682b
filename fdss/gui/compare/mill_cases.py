"""Each mill's case: the plan on the screen against the best without it."""

from dataclasses import replace

from fdss.gui.common.widgets import STRETCH, row
from fdss.gui.compare.study import KeepingStudy
from fdss.gui.state.document import Document
from fdss.presentation.content import Content, Pick
from fdss.presentation.mill_cases import mill_cases_content
from fdss.studies.jobs import StudyJob
from fdss.studies.mill_cases import MillCases, mill_cases


class MillCaseStudy(KeepingStudy[MillCases]):
    """What all new investment, and each mill, adds to the NPV."""

    kind = MillCases
    title = "Planning without each mill"
    invitation = (
        "Press Run to see what the plan's investment, and each of its mills, adds over the best plan without it, "
        "with the rate of return and the payback. This takes about one solve for each mill."
    )

    def __init__(self, document: Document) -> None:
        super().__init__(document, "Run")
        self.setLayout(row(self.run_button, self.discard_button, STRETCH))

    def job(self) -> StudyJob[MillCases]:
        return StudyJob(mill_cases, self.document.project, self.document.plan, self.price_options())

    def content(self, pick: Pick) -> Content:
        return self.kept_content(self._described, self._lacking())

    def _described(self, result: MillCases) -> Content:
        content = mill_cases_content(result, self.document.effective)
        plan, study = self.document.plan, self.kept
        is_same_case = plan and study and plan.fingerprint == study.question.fingerprint
        if plan is None or not is_same_case or result.is_about(plan):
            return content
        remark = "This was made for another plan than the one on the screen. Run it again."
        return replace(content, text=f"{remark}\n{content.text}".strip())

    def _lacking(self) -> str:
        plan = self.document.plan
        if plan is None or plan.npv is None or plan.broken_rules or self.document.out_of_date:
            return "This needs a plan with an NPV that is up to date. Press Solve first."
        return "" if plan.mills else "The plan runs no mills."
