"""The Schedule page."""

from collections.abc import Mapping

from msgspec.structs import replace
from PySide6.QtWidgets import QMenu

from engine.language import format_number, tr
from engine.plan.schedule import Swap
from engine.reports.schedule.charts import periods_chart, workload_chart
from engine.reports.schedule.sheets import balance_sheet, calendar_of, calendar_sheet, quarters_sheet, subtotal_choices
from engine.schedule.periods import Schedule
from engine.steps.sample import SAMPLE
from engine.steps.schedule import SCHEDULE
from engine.steps.survey import Survey
from engine.tables.sheet import Sheet
from gui.dialogs import Question
from gui.help import HelpTopic
from gui.steps.page import StepPage
from gui.steps.schedule.wizard import ScheduleWizard
from gui.widgets.fields import Choice, TextField
from gui.widgets.form import Form
from gui.widgets.table import TablePanel
from gui.workspace import Workspace

_CALENDAR_TAB = 2


class SchedulePage(StepPage[Schedule]):
    def __init__(self, workspace: Workspace) -> None:
        purpose = tr(
            "The schedule spreads the PSUs evenly over quarters or other periods, so that each is a sample of its own."
        )
        super().__init__(
            workspace,
            SCHEDULE,
            tr("Schedule the sample…"),
            tr("Change schedule…"),
            purpose,
            HelpTopic("guide", "schedule"),
        )
        self.subtotals = Choice()
        self.subtotals.setAccessibleName(tr("Subtotals"))
        self.subtotals.setMinimumWidth(240)
        self.subtotals.edited.connect(self._show_table)
        self.table = TablePanel(workspace, self.subtotals)
        self.balance = TablePanel(workspace)
        self.tabs.addTab(self.table, tr("By stratum"))
        self.tabs.addTab(self.balance, tr("By balance group"))
        self.tabs.currentChanged.connect(self._show_chart)
        menu = QMenu(self)
        menu.addAction(tr("Swap two PSUs…"), self._swap)
        self.add_menu(tr("More"), menu)

    def offers_tools(self) -> bool:
        return super().offers_tools() and self.workspace.survey.has(SAMPLE)

    def make_wizard(self) -> ScheduleWizard:
        return ScheduleWizard(self, self.workspace)

    def show_outcome(self, schedule: Schedule) -> Mapping[str, str]:
        choices = {
            columns: tr("Subtotals by {names}", names=" × ".join(columns)) for columns in subtotal_choices(schedule)
        }
        self.subtotals.set_options(choices | {(): tr("No subtotals")})
        self.subtotals.put(next(iter(choices), ()))
        self.subtotals.setVisible(bool(choices))
        self._show_table()
        self.balance.show_sheet(balance_sheet(schedule))
        self.tabs.show_sheets(self._calendar_sheets(schedule))
        self._show_chart()

        psus_by_period = schedule.by_stratum().sum()
        per_period = format_number(psus_by_period.min())
        if psus_by_period.max() > psus_by_period.min():
            per_period += f" – {format_number(psus_by_period.max())}"
        balance_groups = [" × ".join(columns) for columns in schedule.balance]
        return {
            tr("Periods"): format_number(schedule.periods),
            tr("PSUs"): format_number(psus_by_period.sum()),
            tr("PSUs per period"): per_period,
            tr("Also balanced by"): ", ".join(balance_groups) or "–",
        }

    def _calendar_sheets(self, schedule: Schedule) -> list[Sheet]:
        if "term" not in schedule.psus:
            return []
        survey = self.workspace.survey
        # A schedule that is out of date may not match the sample row for row.
        psus = calendar_of(survey.fielded, schedule) if survey.status(SCHEDULE) == "done" else schedule.psus
        return [calendar_sheet(psus, self._term_count(schedule))]

    def _term_count(self, schedule: Schedule) -> int:
        """The last terms of the plan may have no PSU, and a schedule that is out of date may have more terms."""
        last_used = int(schedule.psus["term"].max())
        settings = self.workspace.survey.plan.schedule
        if settings and settings.terms:
            return max(settings.terms, last_used)
        return last_used

    def _show_chart(self) -> None:
        schedule = self.workspace.survey.last(SCHEDULE)
        if not schedule:
            return
        if self.tabs.currentIndex() == _CALENDAR_TAB and "term" in schedule.psus:
            self.chart.show_chart(workload_chart(schedule.psus, self._term_count(schedule)), tr("Workload"))
        else:
            self.chart.show_chart(periods_chart(schedule), tr("PSUs by period"))

    def _swap(self) -> None:
        survey = self.workspace.survey
        swap = self._ask_swap(_swap_options(survey))
        settings = survey.plan.schedule
        if not swap or not settings:
            return
        plan = replace(survey.plan, schedule=replace(settings, swaps=(*settings.swaps, swap)))

        def change(current: Survey) -> Survey:
            return current.with_plan(plan).run(SCHEDULE).with_field_following(current)

        self.workspace.edit(self, tr("Swap two PSUs"), change, reason=swap.reason)

    def _ask_swap(self, options: Mapping[str, str]) -> Swap | None:
        form = Form()
        form.add("one", tr("This PSU"), Choice(options))
        form.add("other", tr("Exchanges its period, term and team with"), Choice(options))
        form.add("reason", tr("Reason"), TextField())
        question = Question(self, tr("Swap two PSUs"), [form], tr("Swap"))

        def enable_button() -> None:
            question.yes.setEnabled(bool(form.get("reason")) and form.get("one") != form.get("other"))

        form.edited.connect(enable_button)
        enable_button()
        if not question.answer():
            return None
        return Swap(psus=(form.get("one"), form.get("other")), reason=form.get("reason"))

    def _show_table(self) -> None:
        self.table.show_sheet(quarters_sheet(self.workspace.survey.outcome(SCHEDULE), self.subtotals.get()))


def _swap_options(survey: Survey) -> dict[str, str]:
    """A swap names the PSU that was drawn, but the user sees any reserve that has replaced it."""
    schedule = survey.outcome(SCHEDULE)
    fielded = calendar_of(survey.fielded, schedule).assign(stratum=survey.fielded.psus["stratum"])
    options = {}
    for drawn_psu, row in zip(schedule.psus["psu"], fielded.to_dict("records"), strict=True):
        text = tr("{psu}  ({stratum}; period {quarter}", psu=row["psu"], stratum=row["stratum"], quarter=row["quarter"])
        if "term" in row:
            text += tr(", term {n}", n=row["term"])
        options[drawn_psu] = text + ")"
    return options
