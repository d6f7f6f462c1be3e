"""Targets of precision: their list, and the wizard that holds a design against them."""

from collections.abc import Callable

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from engine.design.precision import misses
from engine.design.targets import QUARTER
from engine.editing.design import with_design_remedy
from engine.findings import Remedy
from engine.language import tr
from engine.plan.design import Target
from engine.reports.design.charts import precision_chart
from engine.reports.design.sheets import precision_sheet
from engine.reports.design.tables import precision_of
from engine.reports.design.wording import target_phrase
from engine.steps.design import ALLOCATION, PARAMETERS
from engine.steps.frame import FRAME
from engine.steps.survey import Survey
from gui.widgets.collection import Collection
from gui.widgets.fields import Choice, MultiSelect, Number
from gui.widgets.form import Form
from gui.wizard.preview import Preview, PreviewWizard
from gui.workspace import Workspace


def targets_form(survey: Survey) -> Form:
    parameters = survey.last(PARAMETERS)
    columns = survey.outcome(FRAME).columns

    def ask(target: Target | None) -> Form:
        form = Form()
        form.add(
            "variable", tr("Variable"), Choice({name: name for name in (parameters.variables if parameters else ())})
        )
        help = tr("Each combination is a domain. With none, the target is for the whole.")
        form.add("by", tr("For each"), MultiSelect(), help).set_options(list(dict.fromkeys([*columns, QUARTER])))
        form.add(
            "measure", tr("Limit on the"), Choice({"rse": tr("Relative standard error"), "se": tr("Standard error")})
        )
        form.add("value", tr("At most"), Number(0, 10**12, 6, 0.01), tr("Write 5% as 0.05."), beside=True).put(0.05)
        if target:
            form.put(
                variable=target.variable,
                by=target.by,
                measure="se" if target.se else "rse",
                value=target.se or target.rse,
            )
        return form

    def read(form: Form) -> Target | None:
        values = form.values()
        is_sound = values["variable"] and values["value"] > 0 and (values["measure"] == "se" or values["value"] < 1)
        return (
            Target(variable=values["variable"], by=values["by"], **{values["measure"]: values["value"]})
            if is_sound
            else None
        )

    form = Form()
    help = tr("An RSE of {rse} is usual for a mean, and an SE of {se} for a poverty rate.", rse=0.1, se=0.05)
    form.add("target", tr("Targets of precision"), Collection(tr("Add a target"), ask, read, target_phrase), help).put(
        survey.plan.target
    )
    return form


class TargetsWizard(PreviewWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Set targets of precision"), tr("&Keep the targets"))
        self.form = targets_form(self.survey)
        self.form.edited.connect(self.answers_changed)
        self.add_stage(tr("Targets"), self.form)
        self.go_to(0)

    def take_remedy(self, remedy: Remedy) -> None:
        self.survey = self.survey.with_plan(with_design_remedy(self.survey.plan, remedy))

    def preview_task(self) -> Callable[[], Preview]:
        is_allocated = self.workspace.survey.status(ALLOCATION) == "done"
        survey = self.survey.with_plan(replace(self.survey.plan, target=self.form.get("target")))

        def work() -> Preview:
            if not is_allocated:
                return Preview(survey, caption=tr("The expected precision appears once the sample is allocated."))
            table = precision_of(survey)
            return Preview(survey, [precision_sheet(table)], misses(table), chart=precision_chart(table))

        return work
