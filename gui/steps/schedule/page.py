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
from gui.dialogs import Question
from gui.help import HelpTopic
from gui.steps.page import StepPage
from gui.steps.schedule.wizard import ScheduleWizard
from gui.widgets.fields import Choice, TextField
from gui.widgets.form import Form
from gui.widgets.table import TablePanel
from gui.workspace import Workspace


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
        choices = {names: tr("Subtotals by {names}", names=" × ".join(names)) for names in subtotal_choices(schedule)}
        self.subtotals.set_options(choices | {(): tr("No subtotals")})
        self.subtotals.put(next(iter(choices), ()))
        self.subtotals.setVisible(bool(choices))
        self._show_table()
        self.balance.show_sheet(balance_sheet(schedule))
        survey = self.workspace.survey
        if "term" in schedule.psus:
            psus = calendar_of(survey.fielded, schedule) if survey.status(SCHEDULE) == "done" else schedule.psus
            self.tabs.show_sheets([calendar_sheet(psus, self._terms())])
        else:
            self.tabs.show_sheets([])
        self._show_chart()
        totals = schedule.by_stratum().sum()
        return {
            tr("Periods"): format_number(schedule.periods),
            tr("PSUs"): format_number(totals.sum()),
            tr("PSUs per period"): " – ".join(
                dict.fromkeys([format_number(totals.min()), format_number(totals.max())])
            ),
            tr("Also balanced by"): ", ".join(map(" × ".join, schedule.balance)) or "–",
        }

    def _terms(self) -> int:
        survey = self.workspace.survey
        return max(
            (survey.plan.schedule and survey.plan.schedule.terms) or 0, int(survey.outcome(SCHEDULE).psus["term"].max())
        )

    def _show_chart(self) -> None:
        if (
            (schedule := self.workspace.survey.last(SCHEDULE))
            and self.tabs.currentIndex() == 2
            and "term" in schedule.psus
        ):
            self.chart.show_chart(workload_chart(schedule.psus, self._terms()), tr("Workload"))
        elif schedule:
            self.chart.show_chart(periods_chart(schedule), tr("PSUs by period"))

    def _swap(self) -> None:
        survey = self.workspace.survey
        form = Form()
        schedule = survey.outcome(SCHEDULE)
        rows = calendar_of(survey.fielded, schedule).assign(stratum=survey.fielded.psus["stratum"]).to_dict("records")
        options = {
            drawn: tr("{psu}  ({stratum}; period {quarter}", **{key: row[key] for key in ("psu", "stratum", "quarter")})
            + (tr(", term {n}", n=row["term"]) if "term" in row else "")
            + ")"
            for drawn, row in zip(schedule.psus["psu"], rows, strict=True)
        }
        form.add("one", tr("This PSU"), Choice(options))
        form.add("other", tr("Exchanges its period, term and team with"), Choice(options))
        form.add("reason", tr("Reason"), TextField())
        question = Question(self, tr("Swap two PSUs"), [form], tr("Swap"))
        question.yes.setEnabled(False)
        form.edited.connect(
            lambda: question.yes.setEnabled(bool(form.get("reason")) and form.get("one") != form.get("other"))
        )
        if question.answer() and (settings := survey.plan.schedule):
            swap = Swap(psus=(form.get("one"), form.get("other")), reason=form.get("reason"))
            plan = replace(survey.plan, schedule=replace(settings, swaps=(*settings.swaps, swap)))
            self.workspace.edit(
                self,
                tr("Swap two PSUs"),
                lambda now: now.with_plan(plan).run(SCHEDULE).with_field_following(now),
                reason=swap.reason,
            )

    def _show_table(self) -> None:
        self.table.show_sheet(quarters_sheet(self.workspace.survey.outcome(SCHEDULE), self.subtotals.get()))
