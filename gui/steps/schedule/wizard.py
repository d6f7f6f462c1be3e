"""The schedule wizard."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial

from msgspec.structs import asdict, replace
from PySide6.QtWidgets import QWidget

from engine.design.editing import columns_found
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
from gui.widgets.fields import Day, MultiSelect, Number
from gui.widgets.form import Form
from gui.widgets.sheet_tabs import SheetTabs
from gui.widgets.table import TablePanel
from gui.wizard.base import Wizard
from gui.workspace import Workspace


class ScheduleWizard(Wizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Spread the sample over the year"), tr("&Schedule"))
        self._frame = self.survey.outcome(FRAME)
        settings = self.survey.plan.schedule
        self._seed = new_seed() if self.survey.plan.seed is None else self.survey.plan.seed
        self.form = Form()
        self.form.add("periods", tr("Periods"), Number(1, 366), tr("4 for quarters, 12 for months."))
        self.form.put(periods=settings.periods if settings else 4)
        self.form.edited.connect(self.answers_changed)
        self.groups: list[MultiSelect] = []
        self._group_list = column(spacing=6)
        help = tr(
            "The periods differ by at most one PSU in each stratum and in the whole. "
            "Add other areas that should be as even, such as districts, or region × urban and rural."
        )
        about = column(label(tr("Also balance by"), "label"), label(help, "help", wrap=True), spacing=3)
        add = button(tr("Add a group"), self.add_group, icon=theme.icon("add"))
        self.add_stage(tr("Schedule"), self.form, panel(column(about, self._group_list, row(add, None))))
        self.add_stage(tr("Calendar"), self._calendar_form(settings))
        for names in settings.balance if settings else likely_balance(self._frame, self.survey.outcome(ALLOCATION)):
            self.add_group([name for name in names if name == "stratum" or columns_found(self._frame, [name])])
        self.table = TablePanel(workspace)
        self.balance = TablePanel(workspace)
        self.tabs = SheetTabs(workspace)
        self.tabs.addTab(self.table, tr("By stratum"))
        self.tabs.addTab(self.balance, tr("By balance group"))
        self.preview.addWidget(panel(column(self.tabs, margins=(1, 2, 1, 6)), "card"), 1)
        self.go_to(0)

    def _calendar_form(self, settings: ScheduleSettings | None) -> Form:
        form = self.calendar_form = Form()
        form.add("terms", tr("Terms"), Number(1, 1000, blank=tr("No calendar")), tr("In a term, a team does one PSU."))
        form.add("term_days", tr("Days in a term"), Number(1, 1000), beside=True)
        form.add("first_day", tr("First day"), Day())
        form.add("teams_by", tr("Teams stay within"), MultiSelect(), tr("Usually the district.")).set_options(
            self._frame.columns
        )
        form.add("teams", tr("Teams in each"), Number(1, 10_000, blank=tr("As few as will do")))
        district = district_column(self._frame.geography)
        offer = {
            "terms": None,
            "term_days": 20,
            "first_day": date(date.today().year + 1, 1, 1),
            "teams_by": [district] * bool(district),
            "teams": None,
        }
        stated = asdict(settings) if settings and settings.terms else {}
        form.put(**offer | {key: value for key, value in stated.items() if value is not None})

        def adapt() -> None:
            form.reveal(**dict.fromkeys(("term_days", "first_day", "teams_by", "teams"), form.get("terms")))
            self.answers_changed()

        form.edited.connect(adapt)
        adapt()
        return form

    def add_group(self, names: Sequence[str] = ()) -> None:
        picks = MultiSelect()
        picks.set_options(self._frame.columns)
        picks.put(names)
        picks.edited.connect(self.answers_changed)
        remove = button(tr("Remove"), None, "quiet")
        card = panel(row(picks, remove, margins=(8, 5, 4, 5), grow=picks), "card")
        remove.clicked.connect(partial(self._remove_group, picks, card))
        self.groups.append(picks)
        self._group_list.addWidget(card)

    def _remove_group(self, picks: MultiSelect, card: QWidget) -> None:
        self.groups.remove(picks)
        card.deleteLater()
        self.answers_changed()

    def _plan(self) -> Plan:
        balance = tuple(dict.fromkeys(picks.get() for picks in self.groups if picks.get()))
        schedule = ScheduleSettings(periods=self.form.get("periods"), balance=balance, **self.calendar_form.values())
        earlier = self.survey.plan.schedule
        # Swaps mend one schedule, and would mean nothing in another.
        schedule = earlier if earlier and replace(earlier, swaps=()) == schedule else schedule
        seed = self.survey.plan.seed if self.survey.has(SAMPLE) else self._seed
        return replace(self.survey.plan, seed=seed, schedule=schedule)

    def refresh(self) -> None:
        draft = self.survey.with_plan(self._plan())
        self.compute(lambda: draft.run(SCHEDULE).last(SCHEDULE), self._show)

    def _show(self, schedule: Schedule | None) -> Sequence[Finding]:
        if schedule is None:
            self.table.show_sheet(None)
            self.balance.show_sheet(None)
            self.tabs.show_sheets([])
            return ()
        self.table.show_sheet(quarters_sheet(schedule, next(iter(subtotal_choices(schedule)), ())))
        self.balance.show_sheet(balance_sheet(schedule))
        terms = self.calendar_form.get("terms")
        self.tabs.show_sheets([calendar_sheet(schedule.psus, terms)] if terms and "term" in schedule.psus else [])
        if self.stage and self.tabs.count() > 2:
            self.tabs.setCurrentIndex(2)
        return schedule.findings

    def outcome(self) -> tuple[str, Callable[[Survey], Survey]]:
        plan = self._plan()
        return tr(
            "Schedule the sample"
        ), lambda survey: survey.with_plan(plan).run(SCHEDULE).with_field_following(survey)
