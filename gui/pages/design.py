"""The Design page."""

from collections.abc import Mapping

from engine.design.allocation import Allocation
from engine.design.compare import power_curve
from engine.language import tr
from engine.reports.charts import allocation_chart, power_chart
from engine.reports.columns import shown
from engine.reports.sheets import allocation_sheet
from engine.reports.wording import levels_phrase

from ..widgets.table import TablePanel
from ..wizards.allocation import AllocationWizard, allocation_figures
from ..workspace import Workspace
from .base import StepPage


class DesignPage(StepPage):
    def __init__(self, workspace: Workspace) -> None:
        purpose = tr("The design divides the frame into strata, and gives each its number of PSUs.")
        super().__init__(workspace, "allocation", tr("Allocate the sample…"), tr("Change allocation…"), purpose)
        self.table, self.powers = TablePanel(workspace), TablePanel(workspace)
        self.tabs.addTab(self.table, tr("Allocation"))
        self.tabs.addTab(self.powers, tr("Power allocations"))
        self.tabs.currentChanged.connect(self._show_chart)

    def make_wizard(self) -> AllocationWizard:
        return AllocationWizard(self, self.workspace)

    def describe(self, outcome: Allocation) -> str:
        return f"{super().describe(outcome)} {levels_phrase(self.workspace.survey.plan.allocation)}."

    def show_outcome(self, allocation: Allocation) -> Mapping[str, str]:
        self.table.show_sheet(allocation_sheet(allocation))
        self.powers.show_sheet(shown(tr("Power allocations"), power_curve(allocation)))
        self._show_chart()
        return allocation_figures(allocation)

    def _show_chart(self) -> None:
        chart = allocation_chart if self.tabs.currentWidget() is self.table else power_chart
        self.chart.show_chart(
            chart(self.workspace.survey.last("allocation")), self.tabs.tabText(self.tabs.currentIndex())
        )
