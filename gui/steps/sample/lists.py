"""Choosing, previewing and printing the PSU lists."""

import dataclasses
from collections.abc import Callable
from functools import partial

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from engine.design.editing import columns_found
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
        frame = outcomes.frame
        schedule = outcomes.schedule
        saved = outcomes.plan.lists
        by, columns = (names and columns_found(frame, names) for names in (saved.by, saved.columns))
        self._settings = replace(saved, by=by, columns=columns)
        form = self.form = Form()
        form.add("title", tr("Survey title"), TextField()).put(outcomes.plan.title)
        form.add(
            "by", tr("One list for each"), MultiSelect(), tr("Usually the district. Each list starts a page.")
        ).set_options(frame.columns)
        form.add("area", tr("Area"), Choice())
        periods = {n: period_name(n, schedule.periods) for n in range(1, schedule.periods + 1)} if schedule else {}
        form.add("period", tr("Period"), Choice(periods, tr("All periods")), beside=True)
        form.add("columns", tr("Columns"), MultiSelect(), tr("Beside the PSU's id, size and take.")).set_options(
            frame.columns
        )
        form.add("paper", tr("Paper size"), Choice({"A4": "A4", "Letter": tr("Letter")}))
        form.add("landscape", tr("Direction"), Choice({False: tr("Upright"), True: tr("Sideways")}), beside=True)
        form.add("page_per_period", "", CheckBox(tr("Start a new page for each period")))
        form.reveal(period=schedule, page_per_period=schedule)
        form.put(paper=saved.paper, landscape=saved.landscape, page_per_period=saved.page_per_period)
        form.edited.connect(self._edited)
        self.add_stage(tr("Lists"), form)
        self._show_columns()
        self.go_to(0)

    def _edited(self, key: str) -> None:
        if key in ListSettings.__struct_fields__:
            self._settings = replace(self._settings, **{key: self.form.get(key)})
        if key == "by":
            self._show_columns()
        self.answers_changed()

    def _show_columns(self) -> None:
        by, columns = list_columns(self._outcomes, self._settings)
        self.form.put(by=by, columns=columns)
        self.form.fields["area"].set_options({area: area for area in list_areas(self._outcomes, by)}, tr("All areas"))

    def with_layout(self, survey: Survey) -> Survey:
        return survey.with_plan(replace(survey.plan, title=self.form.get("title"), lists=self._settings))

    def composer(self) -> Callable[[], Document]:
        area = self.form.get("area")
        period = self.form.get("period")
        outcomes = dataclasses.replace(self._outcomes, plan=self.with_layout(self.survey).plan)
        return partial(psu_lists, outcomes, self._settings, [area] * (area is not None), [period] * bool(period))

    def file_name(self) -> str:
        return " ".join(filter(None, [tr("PSU list"), self.form.get("area")]))
