"""The Schedule page."""

from collections.abc import Mapping

from engine.language import figure, tr
from engine.reports.charts import periods_chart
from engine.reports.quarters import balance_sheet, quarters_sheet, subtotal_choices
from engine.schedule.periods import Schedule

from ..widgets.fields import Choice
from ..widgets.table import TablePanel
from ..wizards.schedule import ScheduleWizard
from ..workspace import Workspace
from .base import StepPage


class SchedulePage(StepPage):
    def __init__(self, workspace: Workspace) -> None:
        purpose = tr(
            "The schedule spreads the PSUs evenly over quarters or other periods, so that each is a sample of its own."
        )
        super().__init__(workspace, "schedule", tr("Schedule the sample…"), tr("Change schedule…"), purpose)
        self.subtotals = Choice()
        self.subtotals.setAccessibleName(tr("Subtotals"))
        self.subtotals.setMinimumWidth(200)
        self.subtotals.edited.connect(self._show_table)
        self.table, self.balance = TablePanel(workspace, self.subtotals), TablePanel(workspace)
        self.tabs.addTab(self.table, tr("By stratum"))
        self.tabs.addTab(self.balance, tr("By balance group"))

    def make_wizard(self) -> ScheduleWizard:
        return ScheduleWizard(self, self.workspace)

    def show_outcome(self, schedule: Schedule) -> Mapping[str, str]:
        choices = {names: tr("Subtotals by {names}", names=" × ".join(names)) for names in subtotal_choices(schedule)}
        self.subtotals.set_options(choices | {(): tr("No subtotals")})
        self.subtotals.put(next(iter(choices), ()))
        self.subtotals.setVisible(bool(choices))
        self._show_table()
        self.balance.show_sheet(balance_sheet(schedule))
        self.chart.show_chart(periods_chart(schedule), tr("PSUs by period"))
        totals = schedule.by_stratum().sum()
        return {
            tr("Periods"): figure(schedule.periods),
            tr("PSUs"): figure(totals.sum()),
            tr("PSUs per period"): " – ".join(dict.fromkeys([figure(totals.min()), figure(totals.max())])),
            tr("Also balanced by"): ", ".join(map(" × ".join, schedule.balance)) or "–",
        }

    def _show_table(self) -> None:
        self.table.show_sheet(quarters_sheet(self.workspace.survey.last("schedule"), self.subtotals.get()))
