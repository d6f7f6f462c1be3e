"""The wizard that forms PSUs from small units."""

from collections.abc import Callable

from msgspec.structs import asdict, replace
from PySide6.QtWidgets import QWidget

from engine.editing.frame import before_forming
from engine.frame.frame import Frame
from engine.frame.guess import class_column
from engine.language import format_number, tr
from engine.plan.frame import MergeSmall
from engine.reports.frame.charts import before_and_after_chart
from engine.reports.frame.sheets import before_and_after_sheet, joined_sheet
from engine.steps.frame import FRAME
from gui.widgets.fields import Choice, MultiSelect, Number
from gui.widgets.form import Form
from gui.wizard.preview import Preview, PreviewWizard
from gui.workspace import Workspace


class FormingWizard(PreviewWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Form PSUs"), tr("&Form PSUs"))
        frame = self.survey.outcome(FRAME)
        self._before: Frame | None = None
        form = self.form = Form()
        form.add(
            "below", tr("Least size of a PSU"), Number(1, 10**9), tr("A smaller unit joins its neighbour in id order.")
        )
        form.add(
            "within",
            tr("Look for a neighbour within"),
            MultiSelect(),
            tr("The smallest area first, then the next, if it has none."),
        ).set_options(frame.columns)
        form.add(
            "same",
            tr("Join only units of the same"),
            MultiSelect(),
            tr("The columns that your strata will use, such as urban and rural."),
        ).set_options(frame.columns)
        ends = {"keep": tr("Keep them in the frame"), "exclude": tr("Leave them out")}
        form.add("unjoined", tr("Units that find no neighbour"), Choice(ends))
        assert self.survey.plan.frame
        offer = MergeSmall(
            below=40, within=frame.geography[:-3:-1], same=tuple(filter(None, [class_column(frame.records)]))
        )
        form.put(**asdict(self.survey.plan.frame.merge_small or offer))
        form.edited.connect(self.answers_changed)
        self.add_stage(tr("PSUs"), form)
        self.go_to(0)

    def preview_task(self) -> Callable[[], Preview]:
        survey = self.survey
        rule = MergeSmall(**self.form.values())
        assert survey.plan.frame
        plan = replace(survey.plan, frame=replace(survey.plan.frame, merge_small=rule))

        def work() -> Preview:
            before = self._before = self._before or before_forming(survey)
            draft = survey.with_plan(plan).run(FRAME)
            after = draft.outcome(FRAME)
            figures = {
                tr("Units before"): format_number(len(before)),
                tr("Too small before"): format_number(int((before.sizes < rule.below).sum())),
                tr("PSUs after"): format_number(len(after)),
                tr("Too small after"): format_number(int((after.sizes < rule.below).sum())),
            }
            sheets = [before_and_after_sheet(before, after, rule.below), joined_sheet(after)]
            findings = [finding for finding in after.findings if finding.code == "unjoined"]
            return Preview(
                draft, sheets, findings, "", figures, before_and_after_chart(before.sizes, after.sizes, rule.below)
            )

        return work
