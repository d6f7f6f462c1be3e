"""The wizard for a derived column. Its forms are in column_forms."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QWidget

from engine.editing.frame import place_in_geography, with_frame_remedy, with_preparation
from engine.findings import Remedy
from engine.frame.frame import Frame
from engine.language import tr
from engine.plan.toml import with_remedy
from engine.reports.frame.sheets import new_column_sheet
from engine.reports.frame.wording import preparation_phrase
from engine.steps.frame import FRAME
from gui.steps.frame.column_forms import ColumnForm
from gui.wizard.preview import Preview, PreviewWizard, require
from gui.workspace import Workspace


class NewColumnWizard(PreviewWizard):
    def __init__(
        self, parent: QWidget, workspace: Workspace, index: int, frame: Frame, form_type: type[ColumnForm[Any]]
    ) -> None:
        """`index` is the position of the preparation in the plan, and `frame` is the frame as it is before it."""
        self.form = form_type(frame, workspace.survey)
        super().__init__(parent, workspace, self.form.title, tr("&Make the column"))
        self._index = index
        self._earlier_findings = frame.findings
        self._columns_before = frame.columns
        if index < len(self.survey.plan.prepare):
            self.form.show_step(self.survey.plan.prepare[index])
        self.form.show_level(*place_in_geography(self.survey.plan, index, frame.columns))
        self.form.edited.connect(self.answers_changed)
        self.add_stage(tr("Column"), self.form)
        self.go_to(0)

    def take_remedy(self, remedy: Remedy) -> None:
        """A remedy is a setting of this preparation, or else a setting of the frame."""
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
        plan = with_preparation(survey.plan, self._index, step, self.form.level(), self._columns_before)

        def work() -> Preview:
            updated = survey.with_plan(plan).run(FRAME)
            frame = updated.outcome(FRAME)
            return Preview(
                updated,
                sheets=[new_column_sheet(frame, step)],
                findings=[finding for finding in frame.findings if finding not in self._earlier_findings],
                caption=preparation_phrase(step),
            )

        return work
