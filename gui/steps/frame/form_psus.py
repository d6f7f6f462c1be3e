"""The wizard that forms PSUs from small units."""

from collections.abc import Callable

from msgspec.structs import asdict, replace
from PySide6.QtWidgets import QWidget

from engine.editing.frame import frame_before_forming
from engine.frame.frame import Frame
from engine.frame.guess import urban_rural_column
from engine.language import format_number, tr
from engine.plan.frame import MergeSmall
from engine.reports.frame.charts import before_and_after_chart
from engine.reports.frame.sheets import before_and_after_sheet, joined_sheet
from engine.steps.frame import FRAME
from engine.steps.survey import Survey
from gui.widgets.fields import Choice, MultiSelect
from gui.widgets.form import Form
from gui.widgets.number_fields import Number
from gui.wizard.preview import Preview, PreviewWizard
from gui.workspace import Workspace

_SUGGESTED_MINIMUM_SIZE = 40


class FormingWizard(PreviewWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Form PSUs"), tr("&Form PSUs"))
        self._before_forming: Frame | None = None  # made once, on the task thread
        frame = self.survey.outcome(FRAME)
        assert self.survey.plan.frame
        rule = self.survey.plan.frame.merge_small or _suggested_rule(frame)
        self.form = _make_form(frame)
        self.form.put(**asdict(rule))
        self.form.edited.connect(self.answers_changed)
        self.add_stage(tr("PSUs"), self.form)
        self.go_to(0)

    def preview_task(self) -> Callable[[], Preview]:
        survey = self.survey
        rule = MergeSmall(**self.form.values())
        assert survey.plan.frame
        plan = replace(survey.plan, frame=replace(survey.plan.frame, merge_small=rule))

        def work() -> Preview:
            if self._before_forming is None:
                self._before_forming = frame_before_forming(survey)
            return _preview(self._before_forming, survey.with_plan(plan).run(FRAME), rule.below)

        return work


def _suggested_rule(frame: Frame) -> MergeSmall:
    """Units are joined within the two lowest levels of the geography. Urban and rural units are kept apart."""
    urban_rural = urban_rural_column(frame.records)
    return MergeSmall(
        below=_SUGGESTED_MINIMUM_SIZE,
        within=tuple(reversed(frame.geography[-2:])),
        same=(urban_rural,) if urban_rural else (),
    )


def _make_form(frame: Frame) -> Form:
    form = Form()
    size_help = tr("A smaller unit joins its neighbour in id order.")
    form.add("below", tr("Least size of a PSU"), Number(low=1, high=10**9), size_help)

    within_help = tr("The smallest area first, then the next, if it has none.")
    within = form.add("within", tr("Look for a neighbour within"), MultiSelect(), within_help)
    within.set_options(frame.columns)

    same_help = tr("The columns that your strata will use, such as urban and rural.")
    same = form.add("same", tr("Join only units of the same"), MultiSelect(), same_help)
    same.set_options(frame.columns)

    treatments = {"keep": tr("Keep them in the frame"), "exclude": tr("Leave them out")}
    form.add("unjoined", tr("Units that find no neighbour"), Choice(treatments))
    return form


def _preview(before: Frame, survey: Survey, minimum_size: float) -> Preview:
    after = survey.outcome(FRAME)
    return Preview(
        survey,
        sheets=[before_and_after_sheet(before, after, minimum_size), joined_sheet(after)],
        findings=[finding for finding in after.findings if finding.code == "unjoined"],
        figures={
            tr("Units before"): format_number(len(before)),
            tr("Too small before"): format_number(int((before.sizes < minimum_size).sum())),
            tr("PSUs after"): format_number(len(after)),
            tr("Too small after"): format_number(int((after.sizes < minimum_size).sum())),
        },
        chart=before_and_after_chart(before.sizes, after.sizes, minimum_size),
    )
