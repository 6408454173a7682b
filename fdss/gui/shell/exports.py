"""Files for other programs and people. They are written in the background."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from fdss.exchange.outputs import Output, Writer, write_model_job, write_output
from fdss.gui.common import prompts
from fdss.gui.common.background import Background
from fdss.gui.common.widgets import action
from fdss.gui.state.document import Document
from fdss.gui.whatif.changes import unused_name, with_scenario
from fdss.presentation.studies import StudySection, study_sections
from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.scenarios import scenario_changes
from fdss.project.storage.atomic import Saver
from fdss.project.storage.files import save_by
from fdss.results.formatting import counted
from fdss.results.plan import Approach, Plan


class Exports(QObject):
    told = Signal(str)

    def __init__(self, document: Document, window: QWidget) -> None:
        super().__init__(window)
        self.background = Background(self)
        self._document, self._window = document, window
        self.workbook_action = action(self, "Results &workbook…", self._workbook, "Ctrl+E")
        self.report_action = action(self, "PDF &report…", self._report, "Ctrl+P")
        self.schedule_action = action(self, "Stand schedule as &GeoPackage…", self._schedule)
        self.tables_action = action(self, "Project as &Excel workbook…", self._tables)
        self.folder_action = action(self, "Project as &CSV files…", self._folder)
        self.mps_action = action(self, "Model as &MPS…", partial(self._model, ".mps"))
        self.lp_action = action(self, "Model as &LP…", partial(self._model, ".lp"))
        self.template_action = action(self, "Save an empty &template workbook…", self._template)
        self.groups = [
            [self.workbook_action, self.report_action, self.schedule_action],
            [self.tables_action, self.folder_action],
            [self.mps_action, self.lp_action],
        ]
        document.plans_changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        plan = self._document.plan
        for each in self.groups[0]:
            each.setEnabled(plan is not None and plan.found)

    def _workbook(self) -> None:
        self._results(_write_workbook, Output.RESULTS, "results", "Excel workbook", ".xlsx")

    def _report(self) -> None:
        plan = self._document.plan
        write = partial(_write_report, approach=plan.approach if plan else None)
        self._results(write, Output.REPORT, "report", "PDF report", ".pdf")

    def _results(
        self, write: Callable[..., list[str] | None], output: Output, word: str, kind: str, suffix: str
    ) -> None:
        if path := self._results_path(word, kind, suffix):
            document = self._document
            project, shown = self._shown()
            others = [plan for plan in document.stored_plans if plan.scenario != shown[0].scenario]
            kept = [plan for plan in others if document.out_of_date or document.is_current(plan)]
            remark = " It is marked as out of date." * document.out_of_date
            if len(kept) < len(others):
                remark = f" Left out as out of date: {counted(len(others) - len(kept), 'plan')} of other scenarios."
            studies = study_sections(document.studies.kept, document.project)
            if old := sum(section.content.out_of_date for section in studies):
                remark += f" Marked as out of date: {counted(old, 'study', 'studies')}."
            marked = partial(write, project, shown + kept, out_of_date=document.out_of_date, studies=studies)
            self._export(path, output, marked, remark)

    def _schedule(self) -> None:
        if path := self._results_path("schedule", "GeoPackage", ".gpkg"):
            document = self._document
            project, shown = self._shown()
            plan = document.lead_of({plan.approach: plan for plan in shown})
            assert plan is not None
            remark = " It is marked as out of date." * document.out_of_date
            write = partial(_write_schedule, project, plan, out_of_date=document.out_of_date)
            self._export(path, Output.SCHEDULE, write, remark)

    def _tables(self) -> None:
        if path := self._path("tables", "Excel workbook", ".xlsx"):
            self._write(path, partial(save_by, Saver.WINDOW, self._document.project, path))

    def _folder(self) -> None:
        if path := self._path("tables", "Folder to hold the CSV files", ""):
            self._write(path, partial(save_by, Saver.WINDOW, self._document.project, path))

    def _template(self) -> None:
        if path := prompts.file_to_save(self._window, "Save template", "fdss template", "Excel workbook", ".xlsx"):
            self._export(path, Output.TEMPLATE, _write_template)

    def _model(self, suffix: str) -> None:
        if path := self._path("model", f"{suffix[1:].upper()} file", suffix):
            job = partial(write_model_job, self._document.effective, path)
            self._document.jobs.run(f"Writing {path.name}", job, partial(self._written, path))

    def _shown(self) -> tuple[Project, list[Plan]]:
        """The shown plans and their project. A what-if becomes a scenario there, so that the file states its prices."""
        document = self._document
        project, plans = document.project, list(document.plans.values())
        if plans[0] in document.stored_plans:
            return project, plans
        name = unused_name(project, "What-if")
        changes = [*scenario_changes(project, document.scenario), *document.changes]
        return with_scenario(project, name, changes), [replace(plan, scenario=name) for plan in plans]

    def _path(self, word: str, kind: str, suffix: str) -> Path | None:
        self._document.committing.emit()
        name = f"{self._document.project.settings.name} {word}"
        return prompts.file_to_save(self._window, "Export", name, kind, suffix)

    def _results_path(self, word: str, kind: str, suffix: str) -> Path | None:
        self._document.committing.emit()
        if self._document.out_of_date:
            explanation = "Solve again first, or export them with a warning on them."
            answers = ["Export anyway", prompts.CANCEL]
            if prompts.ask(self._window, "These results are out of date.", explanation, answers) == prompts.CANCEL:
                return None
        return self._path(word, kind, suffix)

    def _export(self, path: Path, output: Output, write: Writer, remark: str = "") -> None:
        self._write(path, partial(write_output, path, output, write, agreed=True), remark)

    def _write(self, path: Path, write: Callable[[], list[str]], remark: str = "") -> None:
        def on_end(outcome: Future[list[str]]) -> None:
            self.told.emit("")
            try:
                notices = outcome.result()
            except InputError as error:
                prompts.warn(self._window, f"{path.name} was not written.", str(error))
            else:
                self._written(path, notices, remark)

        self.background.run(write, on_end)
        self.told.emit(f"Writing {path.name}…")

    def _written(self, path: Path, notices: list[str], remark: str = "") -> None:
        self.told.emit(f"Wrote {path}.{remark}")
        prompts.tell_written(self._window, path, notices)


# The writers are slow to import, so that happens in the background too.


def _write_workbook(
    project: Project, plans: list[Plan], path: Path, out_of_date: bool, studies: list[StudySection]
) -> None:
    from fdss.exchange.exporters.workbook import write_workbook

    write_workbook(project, plans, path, out_of_date, studies)


def _write_report(
    project: Project,
    plans: list[Plan],
    path: Path,
    out_of_date: bool,
    studies: list[StudySection],
    approach: Approach | None,
) -> list[str]:
    from fdss.exchange.exporters.report import write_report

    return write_report(project, plans, path, out_of_date, studies, approach)


def _write_schedule(project: Project, plan: Plan, path: Path, out_of_date: bool) -> None:
    from fdss.exchange.exporters.geopackage import write_schedule

    write_schedule(project, plan, path, out_of_date)


def _write_template(path: Path) -> None:
    from fdss.exchange.template import write_template

    write_template(path)
