"""Targets of precision: their list, and the wizard that compares a design with them."""

from collections.abc import Callable, Sequence
from functools import partial

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from engine.design.precision import missed_targets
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
from gui.widgets.fields import Choice, MultiSelect
from gui.widgets.form import Form
from gui.widgets.number_fields import Number
from gui.wizard.preview import Preview, PreviewWizard
from gui.workspace import Workspace


def targets_form(survey: Survey) -> Form:
    parameters = survey.last(PARAMETERS)
    variables = parameters.variables if parameters else []
    ask = partial(_target_form, variables, survey.outcome(FRAME).columns)
    targets = Collection(tr("Add a target"), ask, _read_target, target_phrase)
    help = tr("An RSE of {rse} is usual for a mean, and an SE of {se} for a poverty rate.", rse=0.1, se=0.05)
    form = Form()
    form.add("target", tr("Targets of precision"), targets, help)
    form.put(target=survey.plan.target)
    return form


def _target_form(variables: Sequence[str], columns: Sequence[str], target: Target | None) -> Form:
    form = Form()
    form.add("variable", tr("Variable"), Choice({name: name for name in variables}))
    help = tr("Each combination is a domain. With none, the target is for the whole.")
    by = form.add("by", tr("For each"), MultiSelect(), help)
    by.set_options(list(dict.fromkeys([*columns, QUARTER])))
    measures = {"rse": tr("Relative standard error"), "se": tr("Standard error")}
    form.add("measure", tr("Limit on the"), Choice(measures))
    form.add(
        "value", tr("At most"), Number(low=0, high=10**12, decimals=6, step=0.01), tr("Write 5% as 0.05."), beside=True
    )
    form.put(value=0.05)
    if target:
        form.put(
            variable=target.variable,
            by=target.by,
            measure="se" if target.se else "rse",
            value=target.se or target.rse,
        )
    return form


def _read_target(form: Form) -> Target | None:
    """None while the form has no valid target."""
    values = form.values()
    limit = values["value"]
    if not values["variable"] or limit <= 0:
        return None
    if values["measure"] == "rse" and limit >= 1:
        return None
    return Target(variable=values["variable"], by=values["by"], **{values["measure"]: limit})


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
            return Preview(
                survey,
                sheets=[precision_sheet(table)],
                findings=missed_targets(table),
                chart=precision_chart(table),
            )

        return work
