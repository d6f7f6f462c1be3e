"""The sample size calculator."""

from collections.abc import Callable, Sequence

from msgspec.structs import asdict, replace
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from engine.editing.design import with_design_remedy
from engine.findings import Remedy
from engine.language import format_number, tr
from engine.plan.design import SampleSize
from engine.reports.design.sheets import named_sheet, sample_sizes_sheet
from engine.reports.design.tables import sample_size_table
from engine.steps.design import DEFAULT_TAKE, PARAMETERS, with_design
from engine.steps.frame import FRAME
from gui.widgets.basics import button
from gui.widgets.fields import CheckBox, Choice, MultiSelect
from gui.widgets.form import Form
from gui.widgets.number_fields import Number, Numbers
from gui.wizard.preview import Preview, PreviewWizard, require
from gui.workspace import Workspace

# What is estimated is the name of a variable of the parameters, or one of these two.
_PROPORTION = 0
_MEAN = 1
_EXAMPLE_VALUES = {"proportion": 0.5, "mean": 100, "sd": 80, "deff": 2, "rho": 0.05}


class SampleSizeWizard(PreviewWizard):
    handed_over = Signal(object, int, object)  # the domains' columns, the take, and the PSUs of each domain

    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Calculate the sample size"), tr("&Allocate this size…"))
        plan = self.survey.plan
        parameters = self.survey.last(PARAMETERS)
        variables = parameters.variables if parameters else []
        self._psus_by_domain: dict[str, int] = {}
        self._is_error_chosen = plan.sample_size is not None
        self.form = _size_form(variables, self.survey.outcome(FRAME).columns)
        default = SampleSize(measure="margin", errors=(0.05, 0.03, 0.01), variable=next(iter(variables), None))
        self._show_settings(plan.sample_size or default, take=plan.design.take if plan.design else DEFAULT_TAKE)
        self.form.edited.connect(self._edited)
        self.add_stage(tr("Size"), self.form)
        self.add_action(button(tr("&Keep the table"), self._keep))
        self._adapt()
        self.go_to(0)

    def _show_settings(self, settings: SampleSize, take: int) -> None:
        stated = {key: value for key, value in asdict(settings).items() if value is not None}
        self.form.put(**(_EXAMPLE_VALUES | stated), take=take)
        if not settings.sd:  # the mean has a field only beside an SD
            self.form.kept["mean"] = settings.mean
        if settings.variable and self.survey.last(PARAMETERS):
            self.form.put(source=settings.variable)
        else:
            self.form.put(source=_MEAN if settings.sd else _PROPORTION)
        self._adapt()  # this fills the list of choices for clustering
        if settings.deff:
            self.form.put(clustering="deff")
        elif settings.rho is not None:
            self.form.put(clustering="rho")

    def _edited(self, key: str) -> None:
        self._is_error_chosen |= key in ("measure", "errors")
        self._adapt()

    def _is_proportion(self) -> bool:
        source = self.form.get("source")
        if isinstance(source, str):
            return self.survey.outcome(PARAMETERS).is_proportion(source)
        return bool(source == _PROPORTION)

    def _adapt(self) -> None:
        if not self._is_error_chosen:  # a margin of 0.05 suits a proportion, but not a mean in money
            self.form.put(measure="margin" if self._is_proportion() else "relative_margin")
        source = self.form.get("source")
        ways = {"deff": tr("As a design effect"), "rho": tr("As homogeneity, ρ")}
        self.form.fields["clustering"].set_options(ways, tr("As in the parameters") if isinstance(source, str) else "")
        clustering = self.form.get("clustering")
        measure = self.form.get("measure")
        self.form.reveal(
            proportion=source == _PROPORTION,
            mean=source == _MEAN,
            sd=source == _MEAN,
            confidence=measure not in ("se", "rse"),
            power=measure == "difference",
            correlation=measure == "difference",
            deff=clustering == "deff",
            rho=clustering == "rho",
        )
        self.answers_changed()

    def take_remedy(self, remedy: Remedy) -> None:
        self.survey = self.survey.with_plan(with_design_remedy(self.survey.plan, remedy))

    def preview_task(self) -> Callable[[], Preview]:
        values = self.form.values() | self.form.values_of("confidence", "power", "correlation")
        require(values["errors"], tr("Type one or more errors, such as {one}; {other}.", one=0.05, other=0.03))
        source = values.pop("source")
        take = values.pop("take")
        del values["clustering"]
        settings = SampleSize(**values, variable=source if isinstance(source, str) else None)
        survey = self.survey.with_plan(replace(with_design(self.survey.plan, take=take), sample_size=settings))

        def work() -> Preview:
            table = sample_size_table(survey)
            first_error = table[table["error"] == settings.errors[0]]
            self._psus_by_domain = dict(zip(first_error["domain"], first_error["psus"].tolist(), strict=True))
            psus = sum(self._psus_by_domain.values())
            figures = {
                tr("Domains"): format_number(len(self._psus_by_domain)),
                tr("PSUs"): format_number(psus),
                tr("Households"): format_number(psus * take),
            }
            caption = tr("In each of the two rounds.") if settings.measure == "difference" else ""
            sheets = [sample_sizes_sheet(table), named_sheet("sample_size", table)]
            return Preview(survey, sheets=sheets, caption=caption, figures=figures)

        return work

    def _keep(self) -> None:
        action, change = self.outcome()
        self.workspace.edit(self, action, change, self.accept, self.findings.show_findings)

    def finish(self) -> None:
        """The take is handed to the allocation wizard and not saved, so closing that leaves the design as it was."""
        assert self.view.preview
        plan = self.view.preview.survey.plan
        if self.survey.plan.design:
            plan = replace(plan, design=self.survey.plan.design)
        by = self.form.get("by")
        take = self.form.get("take")
        psus_by_domain = self._psus_by_domain

        def hand_over() -> None:
            self.accept()
            self.handed_over.emit(by, take, psus_by_domain)

        self.workspace.edit(
            self, self.windowTitle(), lambda survey: survey.with_plan(plan), hand_over, self.findings.show_findings
        )


def _size_form(variables: Sequence[str], columns: Sequence[str]) -> Form:
    form = Form()
    sources: dict[str | int, str] = {name: name for name in variables}
    sources[_PROPORTION] = tr("A proportion")
    sources[_MEAN] = tr("A mean")
    form.add("source", tr("Estimate"), Choice(sources))
    form.add("proportion", tr("Of about"), Number(low=1e-6, high=0.999999, decimals=6, step=0.05), beside=True)
    form.add("mean", tr("Of about"), Number(low=-(10**12), high=10**12, decimals=4), beside=True)
    form.add("sd", tr("SD"), Number(low=1e-4, high=10**12, decimals=4), beside=True)
    by = form.add("by", tr("For each"), MultiSelect())
    by.set_options(columns)
    measures = {
        "margin": tr("Margin of error"),
        "relative_margin": tr("Relative margin"),
        "se": tr("Standard error"),
        "rse": tr("Relative SE"),
        "difference": tr("Change to detect"),
    }
    form.add("measure", tr("To within a"), Choice(measures))
    form.add("errors", tr("Of"), Numbers(), tr("The first is allocated."), beside=True)
    form.add("confidence", tr("Confidence"), Number(low=0.5, high=0.9999, decimals=4, step=0.01))
    form.add("power", tr("Power"), Number(low=0.5, high=0.9999, decimals=4, step=0.05), beside=True)
    form.add("correlation", tr("Correlation"), Number(low=0, high=0.99, decimals=3, step=0.1), beside=True)
    form.add("clustering", tr("Clustering"), Choice())
    form.add("deff", tr("DEFF"), Number(low=0.01, high=1000, decimals=3, step=0.5), beside=True)
    form.add("rho", tr("ρ"), Number(low=0, high=0.999, decimals=4, step=0.01), beside=True)
    form.add("take", tr("Take"), Number(low=1, high=10**6))
    form.add("response", tr("Response rate"), Number(low=0.01, high=1, decimals=3, step=0.05), beside=True)
    form.add("multiple_of", tr("PSUs in steps of"), Number(low=1, high=1000), beside=True)
    form.add("finite", "", CheckBox(tr("Correct for the finite population")))
    return form
