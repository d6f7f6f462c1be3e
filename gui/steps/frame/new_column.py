"""The wizard for a derived column. Its forms are in column_forms."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from engine.editing.frame import with_frame_remedy, with_preparation
from engine.findings import Remedy
from engine.frame.frame import Frame
from engine.language import tr
from engine.plan.frame import Classes, JoinSmall
from engine.plan.toml import with_remedy
from engine.reports.frame.sheets import classes_sheet, preparation_phrase, values_sheet
from gui.steps.frame.column_forms import ColumnForm
from gui.wizard.preview import Draft, DraftWizard, require
from gui.workspace import Workspace


class NewColumnWizard(DraftWizard):
    def __init__(self, parent: QWidget, workspace: Workspace, kind: type[ColumnForm], index: int, frame: Frame) -> None:
        """`index` is the step's place in the plan, and `frame` the frame as it is before that step."""
        self.form = kind(frame, workspace.survey)
        super().__init__(parent, workspace, self.form.title, tr("&Make the column"))
        self._index, self._known, self._columns = index, frame.findings, frame.columns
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

    def drafter(self) -> Callable[[], Draft]:
        require(self.form.get("column"), tr("Choose the column to start from."))
        require(self.form.get("name"), tr("Give the new column a name."))
        survey, step = self.survey, self.form.step()
        plan = with_preparation(survey.plan, self._index, step, self.form.level(), self._columns)

        def work() -> Draft:
            draft = survey.with_plan(plan).run("frame")
            frame: Frame = draft.last("frame")
            name, has_classes = frame.column(step.name), isinstance(step, Classes | JoinSmall)
            sheet = classes_sheet(frame, name) if has_classes else values_sheet(frame, name, frame.column(step.column))
            findings = [finding for finding in frame.findings if finding not in self._known]
            return Draft(draft, [sheet], findings, preparation_phrase(step))

        return work
