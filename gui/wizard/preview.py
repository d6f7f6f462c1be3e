"""The usual wizard: its answers are tried on a copy of the survey, and finishing saves that copy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from PySide6.QtWidgets import QWidget

from engine.findings import Finding, Refusal
from engine.reports.charts import Chart
from engine.steps.survey import Survey
from engine.tables.sheet import Sheet
from gui.widgets.basics import column, label, panel, row
from gui.widgets.chart import ChartPanel
from gui.widgets.figures import Figures
from gui.widgets.sheet_tabs import SheetTabs
from gui.wizard.base import Wizard
from gui.workspace import Workspace


@dataclass(frozen=True)
class Preview:
    """The survey as it would be with the present answers, and what to show of it."""

    survey: Survey
    sheets: Sequence[Sheet | None] = ()
    findings: Sequence[Finding] = ()
    caption: str = ""
    figures: dict[str, str] = field(default_factory=dict)
    chart: Chart | None = None
    is_complete: bool = True  # an incomplete preview is shown, but the wizard cannot be finished


def require(answer: object, request: str) -> None:
    """Stop the preview if this answer is still missing. The request is shown as a note, not as an error."""
    if not answer:
        raise Refusal(Finding("answer_needed", request, level="note"))


class PreviewView(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.preview: Preview | None = None
        self.caption = label(role="muted", wrap=True)
        self.figures = Figures()
        self.tabs = SheetTabs(workspace)
        self.chart = ChartPanel(workspace)
        self.chart.setFixedWidth(300)
        card = panel(row(self.tabs, self.chart, margins=(1, 2, 1, 6), spacing=0, grow=self.tabs), "card")
        self.setLayout(column(self.figures, self.caption, card, spacing=10, grow=card))
        self.show_preview(None)

    def show_preview(self, preview: Preview | None) -> Sequence[Finding]:
        """Show the preview, or clear the view, and return the findings to display."""
        self.preview = preview
        if preview is None:
            self._show_parts(caption="", figures={}, sheets=(), chart=None)
            return ()
        self._show_parts(caption=preview.caption, figures=preview.figures, sheets=preview.sheets, chart=preview.chart)
        return preview.findings

    def _show_parts(
        self, caption: str, figures: dict[str, str], sheets: Sequence[Sheet | None], chart: Chart | None
    ) -> None:
        self.caption.setText(caption)
        self.caption.setVisible(bool(caption))
        self.figures.show_figures(figures)
        self.figures.setVisible(bool(figures))
        self.tabs.show_sheets(sheets)
        self.chart.show_chart(chart, self.window().windowTitle())
        self.chart.setVisible(chart is not None)


class PreviewWizard(Wizard):
    def __init__(self, parent: QWidget, workspace: Workspace, title: str, finish: str) -> None:
        super().__init__(parent, workspace, title, finish)
        self.view = PreviewView(workspace)
        self.preview.addWidget(self.view, stretch=1)

    def preview_task(self) -> Callable[[], Preview]:
        """Read the answers from the forms, and return a function that makes their preview on the task thread."""
        raise NotImplementedError

    def refresh(self) -> None:
        self.compute(deferred(self.preview_task), self.view.show_preview)

    def enable_buttons(self) -> None:
        super().enable_buttons()
        if self.view.preview and not self.view.preview.is_complete:
            self.finish_button.setEnabled(False)

    def outcome(self) -> tuple[str, Callable[[Survey], Survey]]:
        preview = self.view.preview
        assert preview
        return self.windowTitle(), lambda survey: preview.survey


def deferred(preview_task: Callable[[], Callable[[], Preview]]) -> Callable[[], Preview]:
    """Call `preview_task`. If it refuses, the returned function raises that refusal, as if the preview had failed."""
    try:
        return preview_task()
    except Refusal as refusal:
        findings = refusal.findings

        def refuse() -> Preview:
            raise Refusal(*findings)

        return refuse
