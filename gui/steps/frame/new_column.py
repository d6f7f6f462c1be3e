"""The wizard for a derived column. Its forms are in column_forms."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from engine.editing.frame import with_frame_remedy, with_preparation
from engine.findings import Remedy
from engine.frame.frame import Frame
from engine.language import tr
from engine.plan.frame import Classes, JoinSmall
from engine.plan.toml import with_remedy
from engine.reports.frame.sheets import classes_sheet, values_sheet
from engine.reports.frame.wording import preparation_phrase
from engine.steps.frame import FRAME
from gui.steps.frame.column_forms import ColumnForm
from gui.wizard.preview import Preview, PreviewWizard, require
from gui.workspace import Workspace


class NewColumnWizard(PreviewWizard):
    def __init__(self, parent: QWidget, workspace: Workspace, kind: type[ColumnForm], index: int, frame: Frame) -> None:
        """`index` is the step's place in the plan, and `frame` the frame as it is before that step."""
        self.form = kind(frame, workspace.survey)
        super().__init__(parent, workspace, self.form.title, tr("&Make the column"))
        self._index = index
        self._known = frame.findings
        self._columns = frame.columns
        if earlier := self.survey.plan.prepare[index : index + 1]:
            self.form.show_step(earlier[0])
        self.form.edited.connect(self.answers_changed)
        self.add_stage(tr("Column"), self.form)
        self.go_to(0)

    def take_remedy(self, remedy: Remedy) -> None:
        step = self.form.step()
        if remedy.key in step.__struct_fields__:
            self.form.show_step(with_remedy(step, remedy))
        else:
            self.survey = self.survey.with_plan(with_frame_remedy(self.survey.plan, remedy))

    def preview_task(self) -> Callable[[], Preview]:
        require(self.form.get("column"), tr("Choose the column to start from."))
        require(self.form.get("name"), tr("Give the new column a name."))
        survey = self.survey
        step = self.form.step()
        plan = with_preparation(survey.plan, self._index, step, self.form.level(), self._columns)

        def work() -> Preview:
            draft = survey.with_plan(plan).run(FRAME)
            frame = draft.outcome(FRAME)
            name = frame.column(step.name)
            has_classes = isinstance(step, Classes | JoinSmall)
            sheet = classes_sheet(frame, name) if has_classes else values_sheet(frame, name, frame.column(step.column))
            findings = [finding for finding in frame.findings if finding not in self._known]
            return Preview(draft, [sheet], findings, preparation_phrase(step))

        return work
