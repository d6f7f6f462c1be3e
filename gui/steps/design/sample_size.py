"""The sample size calculator."""

from collections.abc import Callable
from typing import Any

from msgspec.structs import asdict, replace
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from engine.editing.design import with_design_remedy
from engine.findings import Remedy
from engine.language import format_number, tr
from engine.plan.design import SampleSize
from engine.reports.design.sheets import named_sheet, sample_sizes_sheet
from engine.reports.design.tables import sample_size_table
from engine.steps.design import PARAMETERS, with_design
from engine.steps.frame import FRAME
from gui.widgets.basics import button
from gui.widgets.fields import CheckBox, Choice, MultiSelect, Number, Numbers
from gui.widgets.form import Form
from gui.wizard.preview import Preview, PreviewWizard, require
from gui.workspace import Workspace

_PROPORTION = 0
_MEAN = 1


class SampleSizeWizard(PreviewWizard):
    handed_over = Signal(object, int, object)  # the domains' columns, the take, and the PSUs of each domain

    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Calculate the sample size"), tr("&Allocate this size…"))
        plan = self.survey.plan
        parameters = self.survey.last(PARAMETERS)
        self._psus: dict[str, int] = {}
        self._is_error_chosen = plan.sample_size is not None
        form = self.form = Form()
        sources: dict[Any, str] = {name: name for name in (parameters.variables if parameters else ())}
        form.add("source", tr("Estimate"), Choice(sources | {_PROPORTION: tr("A proportion"), _MEAN: tr("A mean")}))
        form.add("proportion", tr("Of about"), Number(1e-6, 0.999999, 6, 0.05), beside=True)
        form.add("mean", tr("Of about"), Number(-(10**12), 10**12, 4), beside=True)
        form.add("sd", tr("SD"), Number(1e-4, 10**12, 4), beside=True)
        form.add("by", tr("For each"), MultiSelect()).set_options(self.survey.outcome(FRAME).columns)
        measures = {
            "margin": tr("Margin of error"), "relative_margin": tr("Relative margin"), "se": tr("Standard error"),
            "rse": tr("Relative SE"), "difference": tr("Change to detect"),
        }  # fmt: skip
        form.add("measure", tr("To within a"), Choice(measures))
        form.add("errors", tr("Of"), Numbers(), tr("The first is allocated."), beside=True)
        form.add("confidence", tr("Confidence"), Number(0.5, 0.9999, 4, 0.01))
        form.add("power", tr("Power"), Number(0.5, 0.9999, 4, 0.05), beside=True)
        form.add("correlation", tr("Correlation"), Number(0, 0.99, 3, 0.1), beside=True)
        form.add("clustering", tr("Clustering"), Choice())
        form.add("deff", tr("DEFF"), Number(0.01, 1000, 3, 0.5), beside=True)
        form.add("rho", tr("ρ"), Number(0, 0.999, 4, 0.01), beside=True)
        form.add("take", tr("Take"), Number(1, 10**6))
        form.add("response", tr("Response rate"), Number(0.01, 1, 3, 0.05), beside=True)
        form.add("multiple_of", tr("PSUs in steps of"), Number(1, 1000), beside=True)
        form.add("finite", "", CheckBox(tr("Correct for the finite population")))
        saved = plan.sample_size or SampleSize(
            measure="margin", errors=(0.05, 0.03, 0.01), variable=next(iter(sources), None)
        )
        typed = {"proportion": 0.5, "mean": 100, "sd": 80, "deff": 2, "rho": 0.05}
        form.put(**typed | {key: value for key, value in asdict(saved).items() if value is not None})
        form.put(
            source=saved.variable or (_MEAN if saved.sd else _PROPORTION), take=plan.design.take if plan.design else 20
        )
        self._adapt()
        form.put(clustering="deff" if saved.deff else "rho" if saved.rho is not None else None)
        form.edited.connect(self._edited)
        self.add_stage(tr("Size"), form)
        self.add_action(button(tr("&Keep the table"), self._keep))
        self._adapt()
        self.go_to(0)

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
        form = self.form
        source = self.form.get("source")
        measure = self.form.get("measure")
        kinds = {"deff": tr("As a design effect"), "rho": tr("As homogeneity, ρ")}
        form.fields["clustering"].set_options(kinds, tr("As in the parameters") if isinstance(source, str) else "")
        is_change = measure == "difference"
        form.reveal(
            proportion=source == _PROPORTION,
            mean=source == _MEAN,
            sd=source == _MEAN,
            confidence=measure not in ("se", "rse"),
        )
        form.reveal(power=is_change, correlation=is_change, **{key: form.get("clustering") == key for key in kinds})
        self.answers_changed()

    def take_remedy(self, remedy: Remedy) -> None:
        self.survey = self.survey.with_plan(with_design_remedy(self.survey.plan, remedy))

    def preview_task(self) -> Callable[[], Preview]:
        values = self.form.values()
        require(values["errors"], tr("Type one or more errors, such as {one}; {other}.", one=0.05, other=0.03))
        source, take, _ = (values.pop(key) for key in ("source", "take", "clustering"))
        settings = SampleSize(**values, variable=source if isinstance(source, str) else None)
        survey = self.survey.with_plan(replace(with_design(self.survey.plan, take=take), sample_size=settings))

        def work() -> Preview:
            table = sample_size_table(survey)
            first = table[table["error"] == settings.errors[0]]
            self._psus = dict(zip(first["domain"], first["psus"].tolist(), strict=True))
            psus = sum(self._psus.values())
            figures = {
                tr("Domains"): format_number(len(self._psus)),
                tr("PSUs"): format_number(psus),
                tr("Households"): format_number(psus * take),
            }
            caption = tr("In each of the two rounds.") if settings.measure == "difference" else ""
            return Preview(survey, [sample_sizes_sheet(table), named_sheet("sample_size", table)], (), caption, figures)

        return work

    def _keep(self) -> None:
        self.workspace.edit(self, *self.outcome(), self.accept, self.findings.show_findings)

    def finish(self) -> None:
        """The allocation wizard gets the take too, so that closing it leaves the design as it was."""
        assert self.view.preview
        plan = replace(
            self.view.preview.survey.plan, design=self.survey.plan.design or self.view.preview.survey.plan.design
        )
        found = self.form.get("by"), self.form.get("take"), self._psus

        def hand_over() -> None:
            self.accept()
            self.handed_over.emit(*found)

        self.workspace.edit(
            self, self.windowTitle(), lambda survey: survey.with_plan(plan), hand_over, self.findings.show_findings
        )
