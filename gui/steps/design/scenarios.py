"""Named designs, side by side."""

import dataclasses
from functools import partial

from PySide6.QtWidgets import QWidget

from engine.design.allocation import Allocation
from engine.editing.design import with_design_as_scenario, without_scenario
from engine.language import tr
from engine.reports.design.scenarios import ScenarioComparison, compare_scenarios
from engine.reports.design.sheets import named_sheet, scenario_strata_sheet
from engine.steps.design import ALLOCATION, with_scenario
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
        self._remove = button(tr("Remove"), self._remove_chosen, "quiet")
        bar = row(self.keep, None, self.choice, self.adopt, self._remove, margins=(8, 8, 8, 0))
        self.setLayout(column(bar, self.findings, self.tabs, spacing=4, grow=self.tabs))

    def fill(self) -> None:
        survey = self._workspace.survey
        can_edit = self._workspace.is_editable
        self.choice.set_options({scenario.name: scenario.name for scenario in survey.plan.scenario})
        self.keep.setEnabled(can_edit and survey.status(ALLOCATION) == "done")
        for control in (self.choice, self.adopt, self._remove):
            control.setVisible(can_edit and bool(survey.plan.scenario))
        if survey.status(FRAME) == "done":
            task = Task(
                owner=self,
                work=partial(compare_scenarios, survey),
                done=self._show,
                failed=self.findings.show_findings,
                key="scenarios",
                title=tr("Comparing"),
            )
            self._workspace.runner.submit(task)

    def _show(self, comparison: ScenarioComparison) -> None:
        self.findings.show_findings(comparison.findings)
        key_figures = dataclasses.replace(named_sheet("scenarios", comparison.figures), name=tr("Key figures"))
        self.tabs.show_sheets([key_figures, scenario_strata_sheet(comparison.allocations)])

    def _keep(self) -> None:
        request = tr("Give it a name. A scenario of the same name is replaced.")
        name = dialogs.ask_text(self, tr("Keep this design"), request)
        if name:
            action = tr("Keep the scenario {name}", name=name)
            self._workspace.edit(self._page, action, partial(with_design_as_scenario, name=name))

    def _remove_chosen(self) -> None:
        name = self.choice.get()
        action = tr("Remove the scenario {name}", name=name)
        self._workspace.edit(self._page, action, partial(without_scenario, name=name))

    def _adopt(self) -> None:
        name = self.choice.get()
        chosen = next(scenario for scenario in self._workspace.survey.plan.scenario if scenario.name == name)

        def adopt(survey: Survey) -> Survey:
            return survey.with_plan(with_scenario(survey.plan, chosen)).run(ALLOCATION)

        self._workspace.edit(self._page, tr("Adopt the scenario {name}", name=name), adopt)
