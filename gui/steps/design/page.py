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
from gui.steps.design.allocation_preview import allocation_figures
from gui.steps.design.costs import CostsWizard
from gui.steps.design.parameters import EarlierSurveyWizard, ParameterTableWizard, TypedParametersWizard
from gui.steps.design.sample_size import SampleSizeWizard
from gui.steps.design.scenarios import Scenarios
from gui.steps.design.targets import TargetsWizard
from gui.steps.design.wizard import AllocationWizard
from gui.steps.page import StepPage
from gui.tasks import Task
from gui.widgets.table import TablePanel
from gui.workspace import Workspace


@dataclass
class _FurtherTabs:
    """What follows from the allocation. It is worked out on the task thread."""

    sheets: list[Sheet] = field(default_factory=list)
    charts: dict[str, Chart] = field(default_factory=dict)  # by the name of the sheet
    findings: Sequence[Finding] = ()

    def add(self, sheet: Sheet, chart: Chart | None = None) -> None:
        self.sheets.append(sheet)
        if chart:
            self.charts[sheet.name] = chart


def _further_tabs(survey: Survey) -> _FurtherTabs:
    tabs = _FurtherTabs()
    try:
        tables, tabs.findings = design_tables(survey, scenarios=False)
    except Refusal as refusal:
        tables = {}
        tabs.findings = refusal.findings
    if "precision" in tables:
        precision = precision_of(survey, everything=True)
        tabs.add(precision_sheet(precision), precision_chart(precision))
        tabs.add(named_sheet("parameters", tables["parameters"]))
    allocation = survey.outcome(ALLOCATION)
    if len(allocation.curve):
        chart = cost_chart(allocation, has_costs=survey.plan.costs is not None)
        tabs.add(named_sheet("cost_curve", allocation.curve), chart)
    if "budget" in tables:
        tabs.add(named_sheet("budget", tables["budget"]))
    if "sample_size" in tables:
        tabs.add(sample_sizes_sheet(tables["sample_size"]))
    return tabs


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
        self.add_menu(tr("Plan"), self._plan_menu())

    def _plan_menu(self) -> QMenu:
        menu = QMenu(self)
        menu.addAction(tr("Calculate the sample size…"), self._calculate_size)
        menu.addAction(tr("Costs, take and teams…"), partial(self.open_kind, CostsWizard))
        menu.addSeparator()
        menu.addAction(tr("Parameters from an earlier survey…"), partial(self.open_kind, EarlierSurveyWizard))
        menu.addAction(tr("Import a table of parameters…"), partial(self.open_kind, ParameterTableWizard))
        menu.addAction(tr("Type parameters…"), partial(self.open_kind, TypedParametersWizard))
        self.remove_parameters_action = menu.addAction(tr("Remove the parameters and targets"), self._remove_parameters)
        menu.addSeparator()
        optimal_wizard = partial(AllocationWizard, optimal=True)
        self._actions_needing_parameters = [
            menu.addAction(tr("Set targets of precision…"), partial(self.open_kind, TargetsWizard)),
            menu.addAction(tr("Find the optimal allocation…"), partial(self.open_kind, optimal_wizard)),
        ]
        return menu

    def updated(self, survey: Survey) -> Survey:
        return with_optimum_kept(super().updated(survey))

    def make_wizard(self) -> AllocationWizard:
        return AllocationWizard(self, self.workspace)

    def offers_tools(self) -> bool:
        return self.workspace.survey.status(FRAME) == "done"

    def fill(self) -> None:
        super().fill()
        parameters = self.workspace.survey.last(PARAMETERS)
        self.remove_parameters_action.setVisible(parameters is not None)
        for action in self._actions_needing_parameters:
            action.setEnabled(parameters is not None)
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

    def _calculate_size(self) -> None:
        wizard = SampleSizeWizard(self, self.workspace)
        self.open_wizard(wizard)
        wizard.handed_over.connect(self._allocate_size)

    def _allocate_size(self, by: tuple[str, ...], take: int, psus: dict[str, int]) -> None:
        levels = levels_for_sizes(self.workspace.survey, by, psus)
        self.open_wizard(AllocationWizard(self, self.workspace, start=(take, levels)))

    def describe(self, outcome: Allocation) -> str:
        plan = self.workspace.survey.plan
        description = f"{super().describe(outcome)} {levels_phrase(plan.allocation)}."
        if outcome.search:
            description += " " + search_sentence(outcome, has_costs=plan.costs is not None)
        return description

    def show_outcome(self, allocation: Allocation) -> Mapping[str, str]:
        survey = self.workspace.survey
        self.table.show_sheet(allocation_sheet(allocation))
        self.powers.show_sheet(make_sheet(tr("Power allocations"), power_curve(allocation)))
        self.scenarios.fill()
        self._show_chart()
        task = Task(
            owner=self,
            work=partial(_further_tabs, survey),
            done=self._show_further_tabs,
            failed=self.findings.show_findings,
            key="further_tabs",
        )
        self.workspace.runner.submit(task)
        return allocation_figures(allocation)

    def _show_further_tabs(self, tabs: _FurtherTabs) -> None:
        self._charts = tabs.charts
        self.tabs.show_sheets(tabs.sheets)
        self.findings.show_findings([*self.page_findings(), *tabs.findings])
        self._show_chart()

    def _show_chart(self) -> None:
        name = self.tabs.tabText(self.tabs.currentIndex())
        self.chart.show_chart(self._charts.get(name) or self._default_chart(), name)

    def _default_chart(self) -> Chart | None:
        allocation = self.workspace.survey.last(ALLOCATION)
        if allocation is None:
            return None
        if self.tabs.currentWidget() is self.powers:
            return power_chart(allocation)
        return allocation_chart(allocation)
