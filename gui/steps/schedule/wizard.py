"""The schedule wizard."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial

from msgspec.structs import asdict, replace
from PySide6.QtWidgets import QWidget

from engine.core.names import folded
from engine.design.editing import existing_columns
from engine.findings import Finding
from engine.frame.guess import district_column
from engine.language import tr
from engine.plan.schedule import ScheduleSettings
from engine.plan.settings import Plan
from engine.reports.schedule.sheets import balance_sheet, calendar_sheet, quarters_sheet, subtotal_choices
from engine.schedule.periods import Schedule, likely_balance
from engine.steps.design import ALLOCATION
from engine.steps.frame import FRAME
from engine.steps.sample import SAMPLE
from engine.steps.schedule import SCHEDULE
from engine.steps.survey import Survey, new_seed
from gui import theme
from gui.widgets.basics import button, column, label, panel, row
from gui.widgets.fields import CheckBox, Day, MultiSelect
from gui.widgets.form import Form
from gui.widgets.number_fields import Number
from gui.widgets.sheet_tabs import SheetTabs
from gui.widgets.table import TablePanel
from gui.wizard.base import Wizard
from gui.workspace import Workspace

_CALENDAR_TAB = 2


class ScheduleWizard(Wizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Spread the sample over the year"), tr("&Schedule"))
        self._frame = self.survey.outcome(FRAME)
        settings = self.survey.plan.schedule
        self._seed = new_seed() if self.survey.plan.seed is None else self.survey.plan.seed
        self.form = Form()
        self.form.add("periods", tr("Periods"), Number(low=1, high=366), tr("4 for quarters, 12 for months."))
        self.form.put(periods=settings.periods if settings else 4)
        self.form.edited.connect(self.answers_changed)
        self.groups: list[MultiSelect] = []
        self._group_list = column(spacing=6)
        self.add_stage(tr("Schedule"), self.form, self._balance_panel())
        self.calendar_form = self._calendar_form(settings)
        self.calendar_form.edited.connect(self._calendar_edited)
        self._calendar_edited()
        self.add_stage(tr("Calendar"), self.calendar_form)
        balance = settings.balance if settings else likely_balance(self._frame, self.survey.outcome(ALLOCATION))
        for names in balance:
            # The frame may have lost a column since the schedule was made.
            self.add_group([name for name in names if self._can_balance_by(name)])

        self.table = TablePanel(workspace)
        self.balance = TablePanel(workspace)
        self.tabs = SheetTabs(workspace)
        self.tabs.addTab(self.table, tr("By stratum"))
        self.tabs.addTab(self.balance, tr("By balance group"))
        self.preview.addWidget(panel(column(self.tabs, margins=(1, 2, 1, 6)), "card"), 1)
        self.go_to(0)

    def _can_balance_by(self, name: str) -> bool:
        return folded(name) == "stratum" or bool(existing_columns(self._frame, [name]))

    def _balance_panel(self) -> QWidget:
        explanation = tr(
            "The periods differ by at most one PSU in each stratum and in the whole. "
            "Add other areas that should be as even, such as districts, or region × urban and rural."
        )
        heading = column(label(tr("Also balance by"), "label"), label(explanation, "help", wrap=True), spacing=3)
        add_button = button(tr("Add a group"), self.add_group, icon=theme.icon("add"))
        return panel(column(heading, self._group_list, row(add_button, None)))

    def _calendar_form(self, settings: ScheduleSettings | None) -> Form:
        form = Form()
        form.add(
            "terms",
            tr("Terms"),
            Number(low=1, high=1000, blank=tr("No calendar")),
            tr("In a term, a team does one PSU."),
        )
        form.add("has_dates", "", CheckBox(tr("Give each term its dates")))
        form.add("first_day", tr("First day"), Day())
        form.add("term_days", tr("Days in a term"), Number(low=1, high=1000), beside=True)
        teams_by = form.add("teams_by", tr("Teams stay within"), MultiSelect(), tr("Usually the district."))
        teams_by.set_options(self._frame.columns)
        form.add("teams", tr("Teams in each"), Number(low=1, high=10_000, blank=tr("As few as will do")))

        district = district_column(self._frame.geography)
        form.put(
            terms=None,
            has_dates=True,
            term_days=20,
            first_day=date(date.today().year + 1, 1, 1),
            teams_by=[district] if district else [],
            teams=None,
        )
        if settings and settings.terms:
            stated = {key: value for key, value in asdict(settings).items() if value is not None}
            form.put(**stated, has_dates=settings.first_day is not None)
        return form

    def _calendar_edited(self) -> None:
        has_terms = bool(self.calendar_form.get("terms"))
        has_dates = has_terms and self.calendar_form.get("has_dates")
        self.calendar_form.reveal(has_dates=has_terms, teams_by=has_terms, teams=has_terms)
        self.calendar_form.reveal(first_day=has_dates, term_days=has_dates)
        self.answers_changed()

    def add_group(self, names: Sequence[str] = ()) -> None:
        columns = MultiSelect()
        columns.set_options(self._frame.columns)
        columns.put(names)
        columns.edited.connect(self.answers_changed)
        remove = button(tr("Remove"), None, "quiet")
        card = panel(row(columns, remove, margins=(8, 5, 4, 5), grow=columns), "card")
        remove.clicked.connect(partial(self._remove_group, columns, card))
        self.groups.append(columns)
        self._group_list.addWidget(card)

    def _remove_group(self, columns: MultiSelect, card: QWidget) -> None:
        self.groups.remove(columns)
        card.deleteLater()
        self.answers_changed()

    def _plan(self) -> Plan:
        earlier = self.survey.plan.schedule
        balance = tuple(columns.get() for columns in self.groups)
        if not earlier or balance != earlier.balance:
            balance = tuple(dict.fromkeys(names for names in balance if names))
        calendar = self.calendar_form.values()
        calendar.pop("has_dates", None)
        if calendar["terms"] and earlier and not earlier.first_day:
            calendar.setdefault("term_days", earlier.term_days)
        schedule = ScheduleSettings(periods=self.form.get("periods"), balance=balance, **calendar)
        # Swaps correct one particular schedule, so they are kept only while its settings stay the same.
        if earlier and replace(earlier, swaps=()) == schedule:
            schedule = earlier
        seed = self.survey.plan.seed if self.survey.has(SAMPLE) else self._seed
        return replace(self.survey.plan, seed=seed, schedule=schedule)

    def refresh(self) -> None:
        survey = self.survey.with_plan(self._plan())
        self.compute(lambda: survey.run(SCHEDULE).last(SCHEDULE), self._show)

    def _show(self, schedule: Schedule | None) -> Sequence[Finding]:
        if schedule is None:
            self.table.show_sheet(None)
            self.balance.show_sheet(None)
            self.tabs.show_sheets([])
            return ()
        subtotals = next(iter(subtotal_choices(schedule)), ())
        self.table.show_sheet(quarters_sheet(schedule, subtotals))
        self.balance.show_sheet(balance_sheet(schedule))
        terms = self.calendar_form.get("terms")
        self.tabs.show_sheets([calendar_sheet(schedule.psus, terms)] if terms and "term" in schedule.psus else [])
        if self.stage > 0 and self.tabs.count() > _CALENDAR_TAB:
            self.tabs.setCurrentIndex(_CALENDAR_TAB)
        return schedule.findings

    def outcome(self) -> tuple[str, Callable[[Survey], Survey]]:
        plan = self._plan()

        def change(survey: Survey) -> Survey:
            return survey.with_plan(plan).run(SCHEDULE).with_field_following(survey)

        return tr("Schedule the sample"), change
