"""What the pages with a workbook of their own share: Weights, Estimates, Poverty and Simulation."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from engine.language import tr
from engine.reports.registry import step_workbook_writer
from engine.steps.step import OutcomeT
from engine.tables.saving import save_files
from gui import dialogs
from gui.steps.page import StepPage
from gui.widgets.basics import button
from gui.wizard.base import Wizard
from gui.workspace import Workspace


def export_formats() -> dict[str, str]:
    return {".dta": "Stata", ".sav": "SPSS", ".csv": "CSV", ".xlsx": tr("Excel workbook")}


class AnalysisPage(StepPage[OutcomeT]):
    def export_workbook(self, name: str) -> None:
        survey = self.workspace.survey
        suggested_path = self.workspace.folder / f"{self.workspace.project.path.stem} {name}.xlsx"
        kinds = {".xlsx": tr("Excel workbook")}
        if path := dialogs.choose_target(self, tr("Export the workbook"), suggested_path, kinds):
            self.workspace.write(self, path, lambda: save_files({path: step_workbook_writer(survey, self.step)}))

    def add_second_start(self, text: str, kind: Callable[[QWidget, Workspace], Wizard]) -> None:
        """A second button for the page without a result, beside the one that opens the main wizard."""
        self.second_start = button(text, partial(self.open_kind, kind))
        self.empty_buttons.insertWidget(self.empty_buttons.indexOf(self.start_button) + 1, self.second_start)
