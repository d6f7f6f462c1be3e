"""The usual wizard: a form whose answers are tried on a copy of the survey, which finishing adopts."""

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
    survey: Survey
    sheets: Sequence[Sheet | None] = ()
    findings: Sequence[Finding] = ()
    caption: str = ""
    figures: dict[str, str] = field(default_factory=dict)
    chart: Chart | None = None
    is_complete: bool = True  # else it is only to look at


def require(answer: object, request: str) -> None:
    """An answer that is still open is asked for calmly, not reported as a fault."""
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

    def show_preview(self, draft: Preview | None) -> Sequence[Finding]:
        self.preview = draft
        self.caption.setText(draft.caption if draft else "")
        self.caption.setVisible(bool(self.caption.text()))
        self.figures.show_figures(draft.figures if draft else {})
        self.figures.setVisible(bool(self.figures.figures))
        self.tabs.show_sheets(draft.sheets if draft else ())
        self.chart.show_chart(draft.chart if draft else None, self.window().windowTitle())
        self.chart.setVisible(bool(draft and draft.chart))
        return draft.findings if draft else ()


class PreviewWizard(Wizard):
    def __init__(self, parent: QWidget, workspace: Workspace, title: str, finish: str) -> None:
        super().__init__(parent, workspace, title, finish)
        self.view = PreviewView(workspace)
        self.preview.addWidget(self.view, 1)

    def preview_task(self) -> Callable[[], Preview]:
        """Read the answers here; what is returned runs on the task thread."""
        raise NotImplementedError

    def refresh(self) -> None:
        self.compute(deferred(self.preview_task), self.view.show_preview)

    def enable_buttons(self) -> None:
        super().enable_buttons()
        if self.view.preview and not self.view.preview.is_complete:
            self.finish_button.setEnabled(False)

    def outcome(self) -> tuple[str, Callable[[Survey], Survey]]:
        draft = self.view.preview
        assert draft
        return self.windowTitle(), lambda survey: draft.survey


def deferred(preview_task: Callable[[], Callable[[], Preview]]) -> Callable[[], Preview]:
    """A refusal while the answers are read takes the same way as one from the work itself."""
    try:
        return preview_task()
    except Refusal as refusal:
        findings = refusal.findings

        def refuse() -> Preview:
            raise Refusal(*findings)

        return refuse
