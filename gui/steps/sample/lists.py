"""Choosing, previewing and printing the PSU lists."""

import dataclasses
from collections.abc import Callable
from functools import partial

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from engine.design.editing import existing_columns
from engine.language import tr
from engine.plan.sample import ListSettings
from engine.reports.columns import period_name
from engine.reports.document import Document
from engine.reports.sample.lists import list_areas, list_columns, psu_lists
from engine.steps.survey import Survey
from gui.printing.dialog import PrintDialog
from gui.widgets.fields import CheckBox, Choice, MultiSelect, TextField
from gui.widgets.form import Form
from gui.workspace import Workspace


class ListsDialog(PrintDialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        outcomes = workspace.survey.outcomes()
        super().__init__(parent, workspace, tr("Print the PSU lists"))
        self._outcomes = outcomes
        # The frame may have lost some of the saved columns.
        settings = outcomes.plan.lists
        if settings.by:
            settings = replace(settings, by=existing_columns(outcomes.frame, settings.by))
        if settings.columns:
            settings = replace(settings, columns=existing_columns(outcomes.frame, settings.columns))
        self._settings = settings
        self.form = self._make_form()
        self.form.put(
            title=outcomes.plan.title,
            paper=settings.paper,
            landscape=settings.landscape,
            page_per_period=settings.page_per_period,
        )
        self.form.edited.connect(self._edited)
        self.add_stage(tr("Lists"), self.form)
        self._show_columns()
        self.go_to(0)

    def _make_form(self) -> Form:
        frame = self._outcomes.frame
        schedule = self._outcomes.schedule
        periods = {}
        if schedule:
            periods = {period: period_name(period, schedule.periods) for period in range(1, schedule.periods + 1)}
        form = Form()
        form.add("title", tr("Survey title"), TextField())
        by = form.add(
            "by", tr("One list for each"), MultiSelect(), tr("Usually the district. Each list starts a page.")
        )
        by.set_options(frame.columns)
        form.add("area", tr("Area"), Choice())
        form.add("period", tr("Period"), Choice(periods, tr("All periods")), beside=True)
        columns = form.add("columns", tr("Columns"), MultiSelect(), tr("Beside the PSU's id, size and take."))
        columns.set_options(frame.columns)
        form.add("paper", tr("Paper size"), Choice({"A4": "A4", "Letter": tr("Letter")}))
        form.add("landscape", tr("Direction"), Choice({False: tr("Upright"), True: tr("Sideways")}), beside=True)
        form.add("page_per_period", "", CheckBox(tr("Start a new page for each period")))
        form.reveal(period=schedule, page_per_period=schedule)
        return form

    def _edited(self, key: str) -> None:
        if key in ListSettings.__struct_fields__:
            self._settings = replace(self._settings, **{key: self.form.get(key)})
        if key == "by":
            self._show_columns()
        self.answers_changed()

    def _show_columns(self) -> None:
        by, columns = list_columns(self._outcomes, self._settings)
        self.form.put(by=by, columns=columns)
        areas = list_areas(self._outcomes, by)
        self.form.fields["area"].set_options({area: area for area in areas}, tr("All areas"))

    def with_layout(self, survey: Survey) -> Survey:
        return survey.with_plan(replace(survey.plan, title=self.form.get("title"), lists=self._settings))

    def composer(self) -> Callable[[], Document]:
        area = self.form.get("area")
        areas = [] if area is None else [area]
        period = self.form.get("period")
        periods = [period] if period else []
        outcomes = dataclasses.replace(self._outcomes, plan=self.with_layout(self.survey).plan)
        return partial(psu_lists, outcomes, self._settings, areas, periods)

    def file_name(self) -> str:
        name = tr("PSU list")
        if area := self.form.get("area"):
            name += f" {area}"
        return name
