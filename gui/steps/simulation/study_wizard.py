"""The base of the wizards that repeat a survey. Their preview has only a few repetitions, and Run makes them all."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from engine.language import tr
from engine.plan.settings import Plan
from engine.reports.simulation.sheets import simulation_sheets
from engine.steps.step import AnyStep
from engine.steps.survey import Survey
from gui.wizard.preview import Preview, PreviewWizard
from gui.workspace import Workspace

PREVIEW_REPETITIONS = 20
_UNRELIABLE_IN_PREVIEW = ("biased", "low_coverage")


class StudyWizard(PreviewWizard):
    def __init__(self, parent: QWidget, workspace: Workspace, step: AnyStep, title: str) -> None:
        super().__init__(parent, workspace, title, tr("&Run"))
        self.step = step
        self.files = dict(self.survey.sources)

    def study_plan(self, *, is_preview: bool) -> Plan:
        """The project's plan, with the answers as the settings of the study."""
        raise NotImplementedError

    def preview_task(self) -> Callable[[], Preview]:
        survey = self.survey.with_plan(self.study_plan(is_preview=True), self.files)

        def make_preview() -> Preview:
            study = survey.run(self.step).outcome(self.step)
            return Preview(
                survey=survey,
                sheets=simulation_sheets(study),
                findings=[finding for finding in study.findings if finding.code not in _UNRELIABLE_IN_PREVIEW],
                caption=tr("A first look, from {n} repetitions. Run makes them all.", n=PREVIEW_REPETITIONS),
            )

        return make_preview

    def outcome(self) -> tuple[str, Callable[[Survey], Survey]]:
        with_answers = self.survey.with_plan(self.study_plan(is_preview=False), self.files)
        return self.windowTitle(), lambda survey: with_answers.run(self.step)
