"""Named designs, side by side."""

import dataclasses
from functools import partial

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from engine.design.allocation import Allocation
from engine.editing.design import as_scenario
from engine.language import tr
from engine.plan.design import Scenario
from engine.reports.design.scenarios import Comparison, compare_scenarios
from engine.reports.design.sheets import named_sheet, scenario_strata_sheet
from engine.steps.design import ALLOCATION, adopting
from engine.steps.frame import FRAME
from engine.steps.survey import Survey
from gui import dialogs, theme
from gui.steps.page import StepPage
from gui.tasks import Task
from gui.widgets.basics import button, column, row
from gui.widgets.fields import Choice
from gui.widgets.findings import FindingList
from gui.widgets.sheet_tabs import SheetTabs


class Scenarios(QWidget):
    def __init__(self, page: StepPage[Allocation]) -> None:
        super().__init__()
        self._page = page
        self._workspace = page.workspace
        self.choice = Choice()
        self.tabs = SheetTabs(page.workspace)
        self.findings = FindingList(60)
        self.choice.setAccessibleName(tr("Scenario"))
        self.choice.setMinimumWidth(220)
        self.keep = button(tr("Keep this design as…"), self._keep, icon=theme.icon("add"))
        self.adopt = button(tr("Adopt"), self._adopt)
        self._remove = button(tr("Remove"), self._drop, "quiet")
        bar = row(self.keep, None, self.choice, self.adopt, self._remove, margins=(8, 8, 8, 0))
        self.setLayout(column(bar, self.findings, self.tabs, spacing=4, grow=self.tabs))

    def fill(self) -> None:
        survey = self._workspace.survey
        can_edit = self._workspace.is_editable
        self.choice.set_options({scenario.name: scenario.name for scenario in survey.plan.scenario})
        self.keep.setEnabled(can_edit and survey.status(ALLOCATION) == "done")
        for part in (self.choice, self.adopt, self._remove):
            part.setVisible(can_edit and bool(survey.plan.scenario))
        if survey.status(FRAME) == "done":
            self._workspace.runner.submit(
                Task(
                    self,
                    partial(compare_scenarios, survey),
                    self._show,
                    self.findings.show_findings,
                    "scenarios",
                    tr("Comparing"),
                )
            )

    def _show(self, comparison: Comparison) -> None:
        self.findings.show_findings(comparison.findings)
        self.tabs.show_sheets(
            [
                dataclasses.replace(named_sheet("scenarios", comparison.figures), name=tr("Key figures")),
                scenario_strata_sheet(comparison.allocations),
            ]
        )

    def _with(self, survey: Survey, name: str, *added: Scenario) -> Survey:
        others = [scenario for scenario in survey.plan.scenario if scenario.name != name]
        return survey.with_plan(replace(survey.plan, scenario=(*others, *added)))

    def _keep(self) -> None:
        if name := dialogs.ask_text(
            self, tr("Keep this design"), tr("Give it a name. A scenario of the same name is replaced.")
        ):
            self._workspace.edit(
                self._page,
                tr("Keep the scenario {name}", name=name),
                lambda survey: self._with(survey, name, as_scenario(survey, name)),
            )

    def _drop(self) -> None:
        name = self.choice.get()
        self._workspace.edit(self._page, tr("Remove the scenario {name}", name=name), partial(self._with, name=name))

    def _adopt(self) -> None:
        scenario = next(each for each in self._workspace.survey.plan.scenario if each.name == self.choice.get())
        action = tr("Adopt the scenario {name}", name=scenario.name)
        self._workspace.edit(
            self._page, action, lambda survey: survey.with_plan(adopting(survey.plan, scenario)).run(ALLOCATION)
        )
