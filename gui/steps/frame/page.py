"""The Frame page."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from engine.frame.describe import area_columns
from engine.frame.frame import Frame
from engine.frame.prepare.checks import Checks
from engine.language import format_number, tr
from engine.reports.charts import histogram
from engine.reports.columns import make_sheet
from engine.reports.frame.sheets import (
    areas_sheet,
    checks_sheet,
    classes_sheet,
    control_sheet,
    joined_sheet,
    list_frame_sheet,
    units_sheet,
)
from engine.reports.frame.template import frame_template
from engine.steps.frame import FRAME, LIST_FRAME
from engine.tables.saving import save_files
from engine.tables.writers import sheets_writer
from gui import dialogs
from gui.help import HelpTopic
from gui.steps.frame.preparations import Preparations
from gui.steps.frame.wizard import FrameWizard
from gui.steps.page import StepPage
from gui.tasks import Task
from gui.widgets.basics import button, label
from gui.widgets.fields import Choice
from gui.widgets.table import TablePanel
from gui.workspace import Workspace

ResultT = TypeVar("ResultT")


class FramePage(StepPage[Frame]):
    def __init__(self, workspace: Workspace) -> None:
        purpose = tr(
            "Start with the census frame: a table with one row for each enumeration area, "
            "giving its code, its households and where it lies. Stratum totals will do for a first design."
        )
        help_topic = HelpTopic("guide", "frame")
        super().__init__(workspace, FRAME, tr("Load a frame…"), tr("Change frame…"), purpose, help_topic)
        self.empty_buttons.insertWidget(2, button(tr("Save a template workbook…"), self.save_template))

        self.area = Choice()
        self.area.setAccessibleName(tr("Area"))
        self.area.setMinimumWidth(140)
        self.area.edited.connect(self._show_areas)
        self.areas = TablePanel(workspace, label(tr("By")), self.area)
        self.units = TablePanel(workspace)
        self.checks = TablePanel(workspace)
        self.preparations = Preparations(self)
        self.add_menu(tr("Prepare"), self.preparations.menu)

        self.tabs.addTab(self.areas, tr("By area"))
        self.tabs.addTab(self.units, tr("Rows"))
        self.tabs.addTab(self.checks, tr("Checks"))
        self.tabs.addTab(self.preparations, tr("Preparations"))
        self.wide_tabs += [self.units, self.checks]

        # These save the page from working out again what it already shows.
        self._shown_frame: Frame | None = None
        self._checked_inputs: object = None

    def make_wizard(self) -> FrameWizard:
        return FrameWizard(self, self.workspace)

    def show_outcome(self, frame: Frame) -> Mapping[str, str]:
        if frame is not self._shown_frame:
            self._show_frame(frame)
        self.preparations.fill()
        self.tabs.setTabVisible(self.tabs.indexOf(self.preparations), bool(self.preparations.entries.texts))
        list_frame = self.workspace.survey.last(LIST_FRAME)
        self.tabs.show_sheets([list_frame_sheet(list_frame) if list_frame else None], "list")
        self._start_checks(frame)
        return {
            _rows_title(frame): format_number(len(frame)),
            tr("Total size"): format_number(frame.sizes.sum()),
            tr("Mean size"): format_number(frame.sizes.mean(), decimals=1),
            tr("Smallest – largest"): f"{format_number(frame.sizes.min())} – {format_number(frame.sizes.max())}",
            tr("Left out"): format_number(len(frame.excluded)),
        }

    def _show_frame(self, frame: Frame) -> None:
        self._shown_frame = frame
        self.area.set_options(_area_options(frame))
        self.area.put(frame.geography[0] if frame.geography else None)
        self._show_areas()
        self._in_background("units", lambda: units_sheet(frame), self.units.show_sheet)
        excluded = make_sheet(tr("Left out"), frame.excluded, frame.columns)
        self.tabs.show_sheets([excluded, joined_sheet(frame), classes_sheet(frame)])
        self.chart.show_chart(histogram(frame.sizes, tr("Sizes"), frame.size_column, _rows_title(frame)), tr("Sizes"))

    def _show_areas(self) -> None:
        frame = self._shown_frame
        if frame is None:
            return
        column = self.area.get()
        by = area_columns(frame, column) if column else []
        self._in_background("areas", lambda: areas_sheet(frame, by), self.areas.show_sheet)

    def _start_checks(self, frame: Frame) -> None:
        survey = self.workspace.survey
        inputs = (frame, survey.plan.control, survey.sources)
        if inputs != self._checked_inputs:
            self._checked_inputs = inputs
            self._in_background("checks", lambda: survey.checks, self._show_checks)

    def _show_checks(self, checks: Checks) -> None:
        self.checks.show_sheet(checks_sheet(checks))
        title = tr("Checks ({n})", n=format_number(checks.found)) if checks.found else tr("Checks")
        self.tabs.setTabText(self.tabs.indexOf(self.checks), title)
        self.tabs.show_sheets([control_sheet(checks)], "control")

    def _in_background(self, key: str, work: Callable[[], ResultT], show: Callable[[ResultT], object]) -> None:
        self.workspace.runner.submit(Task(self, work=work, done=show, failed=self.findings.show_findings, key=key))

    def save_template(self) -> None:
        suggested = self.workspace.folder / tr("Frame template.xlsx")
        if path := dialogs.choose_target(self, tr("Save the template"), suggested, {".xlsx": tr("Excel workbook")}):
            self.workspace.write(self, path, lambda: save_files({path: sheets_writer(frame_template())}))


def _rows_title(frame: Frame) -> str:
    return tr("Rows") if frame.is_totals else tr("PSUs")


def _area_options(frame: Frame) -> dict[str | None, str]:
    """The columns by which the frame can be summarised, with the geography first."""
    categories = [name for name in frame.columns if name not in frame.quantities and (name,) != frame.id_columns]
    options: dict[str | None, str] = {name: name for name in [*frame.geography, *categories]}
    options[None] = tr("Whole frame")
    return options
