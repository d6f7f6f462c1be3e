"""The wizard that says what to estimate, and how to measure its errors."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pandas as pd
from msgspec.structs import asdict, replace
from PySide6.QtWidgets import QWidget

from engine.core.names import find_column
from engine.core.table import Table
from engine.estimates.groups import EstimateGroup, estimate_groups, with_groups
from engine.findings import Finding, Remedy
from engine.language import tr
from engine.plan.base import TableSettings
from engine.plan.estimates import LineTable, VarianceSettings
from engine.reports.analysis_sheets import analysis_sheets
from engine.reports.estimates.tables import estimate_tables
from engine.reports.estimates.wording import group_phrase
from engine.steps.estimates import ESTIMATES, estimates_of
from engine.steps.poverty import POVERTY
from engine.steps.step import AnyStep
from engine.steps.survey import Survey
from engine.weights.households import Households
from gui.steps.estimates.group_form import EstimateGroupForm, OrdinaryForm
from gui.steps.estimates.variance_form import VarianceForm
from gui.steps.poverty.measures_form import PovertyForm
from gui.widgets.collection import Collection
from gui.widgets.form import Form
from gui.wizard.preview import Preview, PreviewWizard, require
from gui.wizard.table_field import ColumnRole, TableField, TableWizard
from gui.workspace import Workspace

_NO_HEADER = "$^"  # a pattern that matches no column's name


class AnalysisWizard(PreviewWizard):
    """The base of the wizards for estimates and for the poverty line.

    Their forms offer the survey's columns, so the survey is read before the first preview.
    """

    def __init__(self, parent: QWidget, workspace: Workspace, step: AnyStep, title: str, finish: str) -> None:
        super().__init__(parent, workspace, title, finish)
        self.step = step
        self.files = dict(self.survey.sources)
        self.households: Households | None = None
        self.variance = VarianceForm(self.survey.plan.variance)
        self._first_variance = self.variance.settings()
        self.variance.edited.connect(self.answers_changed)

    def households_read(self, households: Households) -> None:
        self.variance.fields["collapse"].set_options(households.table.columns)

    def refresh(self) -> None:
        if self.households:
            super().refresh()
            return

        def read() -> Households:
            return self.survey.weighted.households

        def show(households: Households | None) -> Sequence[Finding]:
            if households:
                self.households = households
                self.households_read(households)
                self.answers_changed()
            return ()

        self.compute(read, show, tr("Reading the survey"))

    def take_remedy(self, remedy: Remedy) -> None:
        self.variance.put(**{remedy.key: remedy.value})
        self.variance.adapt()

    def earlier_steps_changed(self) -> None:
        self.households = self.survey.weighted.households
        self.view.show_preview(None)  # its survey has the old weights

    def preview_of(self, **changes: Any) -> Callable[[], Preview]:
        """The task that previews the plan with these keys changed."""
        plan = replace(self.survey.plan, variance=self._variance_settings(), **changes)
        # The last preview's result is used again if no answer has changed.
        survey = self.view.preview.survey if self.view.preview else self.survey
        return partial(self._run_step, survey.with_plan(plan, self.files))

    def _variance_settings(self) -> VarianceSettings:
        """The form rounds its numbers, so only the answers that were changed replace those of the plan."""
        first_answers = asdict(self._first_variance)
        answers = asdict(self.variance.settings())
        changes = {key: answer for key, answer in answers.items() if answer != first_answers[key]}
        return replace(self.survey.plan.variance, **changes)

    def _run_step(self, survey: Survey) -> Preview:
        if not self.step.settings(survey.plan):
            return Preview(survey.without(self.step), caption=tr("Nothing is left to estimate."))
        if survey.status(self.step) != "done":
            survey = survey.run(self.step)
        outcome = survey.outcome(self.step)
        tables = self.in_preview_order(estimate_tables(outcome))
        return Preview(survey, analysis_sheets(tables), outcome.findings)

    def in_preview_order(self, tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        return tables


class _LineTableWizard(TableWizard):
    """It chooses a table that has a poverty line for each region."""

    def __init__(self, parent: QWidget, earlier: LineTable | None, owner: AnalysisWizard) -> None:
        columns = [
            ColumnRole("line", tr("Line"), "line|z"),
            ColumnRole("by", tr("Regions"), _NO_HEADER, "several", tr("Named as in the survey.")),
        ]
        super().__init__(parent, owner.workspace, owner.files, tr("Lines by region"), LineTable, columns, earlier)
        self._survey_columns = owner.households.table.columns if owner.households else []

    def adopt(self, table: Table) -> None:
        """The regions are at first the columns that the survey has too."""
        super().adopt(table)
        other_columns = [name for name in table.columns if name != self.form.get("line")]
        common_columns = [name for name in other_columns if find_column(name, self._survey_columns)]
        self.form.put(by=self.form.get("by") or common_columns)


class EstimatesWizard(AnalysisWizard):
    """It edits the estimates of the Estimates step or those of the Poverty step."""

    def __init__(self, parent: QWidget, workspace: Workspace, step: AnyStep = ESTIMATES) -> None:
        self._of_poverty = step is POVERTY
        title = tr("Measure poverty") if self._of_poverty else tr("Estimate")
        super().__init__(parent, workspace, step, title, tr("&Keep the estimates"))
        plan = self.survey.plan
        add_text = tr("Add measures") if self._of_poverty else tr("Add an estimate")
        self.wanted = Collection(add_text, self._group_form, _group_in, group_phrase)
        self.wanted.setEnabled(False)  # until the survey has been read
        earlier_help = tr("Its table of estimates, with the same names. Each change is tested.")
        self.form = Form()
        self.form.add("wanted", tr("Estimates"), self.wanted)
        self.form.add("earlier", tr("An earlier round (optional)"), TableField(self._earlier_wizard), earlier_help)
        self._first_groups = estimate_groups(estimates_of(plan, self._of_poverty))
        self.form.put(wanted=self._first_groups, earlier=plan.earlier_round)
        self.form.edited.connect(self.answers_changed)
        self.variance.has_estimated_line = self._of_poverty and plan.poverty_line is not None
        self.variance.adapt()
        self.add_stage(tr("Estimates"), self.form)
        self.add_stage(tr("Errors"), self.variance)
        self.go_to(0)

    def households_read(self, households: Households) -> None:
        super().households_read(households)
        self.wanted.setEnabled(True)

    def _group_form(self, group: EstimateGroup | None) -> Form:
        assert self.households
        if not self._of_poverty:
            return OrdinaryForm(self.households, group)
        return PovertyForm(
            self.households,
            group,
            has_estimated_line=self.survey.plan.poverty_line is not None,
            make_lines_wizard=partial(_LineTableWizard, owner=self),
        )

    def _earlier_wizard(self, earlier: TableSettings | None) -> TableWizard:
        help = tr("The table that Export > Estimates as one table wrote for that round.")
        return TableWizard(self, self.workspace, self.files, tr("An earlier round"), TableSettings, [], earlier, help)

    def preview_task(self) -> Callable[[], Preview]:
        groups = self.wanted.get()
        require(groups or self.survey.last(self.step), tr("Add what you want to estimate."))
        estimates = with_groups(self.survey.plan.estimate, self._first_groups, groups)
        return self.preview_of(estimate=estimates, earlier_round=self.form.get("earlier"))


def _group_in(form: Form) -> EstimateGroup | None:
    assert isinstance(form, EstimateGroupForm)
    return form.group()
