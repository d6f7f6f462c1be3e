"""The Design page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from PySide6.QtWidgets import QMenu

from engine.design.allocation import Allocation
from engine.design.compare import power_curve
from engine.editing.design import levels_for_sizes, with_optimum_kept, without_parameters
from engine.findings import Finding, Refusal
from engine.language import tr
from engine.reports.charts import Chart
from engine.reports.columns import make_sheet
from engine.reports.design.charts import allocation_chart, cost_chart, power_chart, precision_chart
from engine.reports.design.sheets import allocation_sheet, named_sheet, precision_sheet, sample_sizes_sheet
from engine.reports.design.tables import design_tables, precision_of
from engine.reports.design.wording import levels_phrase, search_sentence
from engine.steps.design import ALLOCATION, PARAMETERS, parameters_sentence
from engine.steps.frame import FRAME
from engine.steps.survey import Survey
from engine.tables.sheet import Sheet
from gui.help import HelpTopic
from gui.steps.design.costs import CostsWizard
from gui.steps.design.parameters import EarlierSurveyWizard, ParameterTableWizard, TypedParametersWizard
from gui.steps.design.sample_size import SampleSizeWizard
from gui.steps.design.scenarios import Scenarios
from gui.steps.design.targets import TargetsWizard
from gui.steps.design.wizard import AllocationWizard, allocation_figures
from gui.steps.page import StepPage
from gui.tasks import Task
from gui.widgets.table import TablePanel
from gui.workspace import Workspace


@dataclass
class _Derived:
    sheets: list[Sheet] = field(default_factory=list)
    charts: dict[str, Chart] = field(default_factory=dict)
    findings: Sequence[Finding] = ()


def _derive(survey: Survey) -> _Derived:
    found = _Derived()
    allocation = survey.outcome(ALLOCATION)
    try:
        tables, found.findings = design_tables(survey, scenarios=False)
    except Refusal as refusal:
        tables = {}
        found.findings = refusal.findings
    if "precision" in tables:
        table = precision_of(survey, everything=True)
        found.sheets += [precision_sheet(table), named_sheet("parameters", tables["parameters"])]
        found.charts[found.sheets[0].name] = precision_chart(table)
    if len(allocation.curve):
        found.sheets.append(named_sheet("cost_curve", allocation.curve))
        found.charts[found.sheets[-1].name] = cost_chart(allocation, survey.plan.costs is not None)
    found.sheets += [named_sheet("budget", tables["budget"])] if "budget" in tables else []
    found.sheets += [sample_sizes_sheet(tables["sample_size"])] if "sample_size" in tables else []
    return found


class DesignPage(StepPage[Allocation]):
    def __init__(self, workspace: Workspace) -> None:
        purpose = tr(
            "The design divides the frame into strata, and gives each its number of PSUs. "
            "Plan, above, helps to find the size."
        )
        super().__init__(
            workspace,
            ALLOCATION,
            tr("Allocate the sample…"),
            tr("Change allocation…"),
            purpose,
            HelpTopic("guide", "design"),
        )
        self.table = TablePanel(workspace)
        self.powers = TablePanel(workspace)
        self.scenarios = Scenarios(self)
        self.tabs.addTab(self.table, tr("Allocation"))
        self.tabs.addTab(self.powers, tr("Powers"))
        self.tabs.addTab(self.scenarios, tr("Scenarios"))
        self.wide_tabs.append(self.scenarios)
        self._charts: dict[str, Chart] = {}
        self.tabs.currentChanged.connect(self._show_chart)
        menu = QMenu(self)
        menu.addAction(tr("Calculate the sample size…"), self._calculate)
        menu.addAction(tr("Costs, take and teams…"), partial(self.open_kind, CostsWizard))
        menu.addSeparator()
        menu.addAction(tr("Parameters from an earlier survey…"), partial(self.open_kind, EarlierSurveyWizard))
        menu.addAction(tr("Import a table of parameters…"), partial(self.open_kind, ParameterTableWizard))
        menu.addAction(tr("Type parameters…"), partial(self.open_kind, TypedParametersWizard))
        self._forget = menu.addAction(tr("Remove the parameters and targets"), self._remove_parameters)
        menu.addSeparator()
        self._with_parameters = [
            menu.addAction(tr("Set targets of precision…"), partial(self.open_kind, TargetsWizard)),
            menu.addAction(
                tr("Find the optimal allocation…"), partial(self.open_kind, partial(AllocationWizard, optimal=True))
            ),
        ]
        self.add_menu(tr("Plan"), menu)

    def updated(self, survey: Survey) -> Survey:
        return with_optimum_kept(super().updated(survey))

    def make_wizard(self) -> AllocationWizard:
        return AllocationWizard(self, self.workspace)

    def offers_tools(self) -> bool:
        return self.workspace.survey.status(FRAME) == "done"

    def fill(self) -> None:
        super().fill()
        parameters = self.workspace.survey.last(PARAMETERS)
        self._forget.setVisible(parameters is not None)
        for entry in self._with_parameters:
            entry.setEnabled(parameters is not None)
        if parameters and self.workspace.survey.last(ALLOCATION) is None:
            self.need.setText(
                tr(
                    "{parameters} Now allocate the sample; or, under Plan, find the optimal allocation.",
                    parameters=parameters_sentence(parameters),
                )
            )

    def _remove_parameters(self) -> None:
        self.workspace.edit(
            self, tr("Remove the parameters"), lambda survey: survey.with_plan(without_parameters(survey.plan))
        )

    def _calculate(self) -> None:
        self.open_wizard(wizard := SampleSizeWizard(self, self.workspace))
        wizard.handed_over.connect(self._allocate_size)

    def _allocate_size(self, by: tuple[str, ...], take: int, psus: dict[str, int]) -> None:
        levels = levels_for_sizes(self.workspace.survey, by, psus)
        self.open_wizard(AllocationWizard(self, self.workspace, start=(take, levels)))

    def describe(self, outcome: Allocation) -> str:
        plan = self.workspace.survey.plan
        search = f" {search_sentence(outcome, plan.costs is not None)}" if outcome.search else ""
        return f"{super().describe(outcome)} {levels_phrase(plan.allocation)}.{search}"

    def show_outcome(self, allocation: Allocation) -> Mapping[str, str]:
        survey = self.workspace.survey
        self.table.show_sheet(allocation_sheet(allocation))
        self.powers.show_sheet(make_sheet(tr("Power allocations"), power_curve(allocation)))
        self.scenarios.fill()
        self._show_chart()
        self.workspace.runner.submit(
            Task(self, partial(_derive, survey), self._show_derived, self.findings.show_findings, "derived")
        )
        return allocation_figures(allocation)

    def _show_derived(self, derived: _Derived) -> None:
        self._charts = derived.charts
        self.tabs.show_sheets(derived.sheets)
        self.findings.show_findings([*self.page_findings(), *derived.findings])
        self._show_chart()

    def _show_chart(self) -> None:
        name = self.tabs.tabText(self.tabs.currentIndex())
        allocation = self.workspace.survey.last(ALLOCATION)
        usual = power_chart if self.tabs.currentWidget() is self.powers else allocation_chart
        self.chart.show_chart(self._charts.get(name) or (usual(allocation) if allocation else None), name)
