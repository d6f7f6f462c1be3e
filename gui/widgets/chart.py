"""The chart widget. Charts are drawn by the task runner, and save as PNG and SVG."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from engine.core.names import file_stem
from engine.findings import Finding
from engine.language import tr
from engine.reports.charts import Chart, Colours, render
from engine.tables.saving import save_files
from gui import dialogs, theme
from gui.tasks import Task
from gui.widgets.basics import button, column, row
from gui.widgets.debounce import Debounce
from gui.widgets.fields import Choice
from gui.workspace import Workspace

ImageMaker = Callable[[QSize, float], QImage]  # from a size and the screen's scale


class ChartView(QWidget):
    """An image that is drawn on the task thread, and again for each new size and theme."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.image = QImage()
        self.problem = ""  # why there is no image, if drawing it has failed
        self._workspace = workspace
        self._make: ImageMaker | None = None
        self._drawn_for: tuple[QSize, float, theme.Theme] | None = None
        self._redraw = Debounce(self, self._request_image, milliseconds=80)
        self.setMinimumSize(220, 150)

    def set_maker(self, make: ImageMaker | None) -> None:
        self._make = make
        self._drawn_for = None
        self._workspace.runner.drop(self)
        if make is None or not self.isVisible():
            self._show_image(QImage())
        self._redraw.start()

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.Show, QEvent.Type.StyleChange):
            self._redraw.start()
        return super().event(event)

    def _request_image(self) -> None:
        if self._make is None or not self.isVisible():
            return
        size = self.size()
        scale = self.devicePixelRatioF()
        conditions = (size, scale, theme.current())
        if conditions == self._drawn_for:
            return
        self._drawn_for = conditions
        draw = partial(self._make, size, scale)
        self._workspace.runner.submit(Task(self, draw, done=self._show_image, failed=self._show_problem, key="picture"))

    def _show_image(self, image: QImage) -> None:
        self.image = image
        self.problem = ""
        self.update()

    def _show_problem(self, findings: Sequence[Finding]) -> None:
        self._show_image(QImage())
        self.problem = " ".join(f"{finding.message} {finding.hint}" for finding in findings)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self.problem)
            if not self.image.isNull():
                painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
                area = self.rect()
                area.setSize(self.image.size().scaled(self.size(), Qt.AspectRatioMode.KeepAspectRatio))
                area.moveCenter(self.rect().center())
                painter.drawImage(area, self.image)


class ChartPanel(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._name = ""
        self._chart: Chart | None = None
        self.picture = ChartView(workspace)
        self._save = button(tr("Save chart…"), self.save, "quiet", theme.icon("export"))
        self._charts: Mapping[str, Chart] = {}
        self.choice = Choice()
        self.choice.setAccessibleName(tr("Chart"))
        self.choice.edited.connect(self._show_chosen)
        self.choice.hide()
        buttons = row(None, self._save)
        self.setLayout(column(self.choice, self.picture, buttons, margins=(10, 10, 8, 4), spacing=0, grow=self.picture))

    def show_charts(self, charts: Mapping[str, Chart]) -> None:
        """Offer several charts, which the user chooses from by name."""
        self._charts = charts
        self.choice.set_options({name: name for name in charts})
        self.choice.setVisible(len(charts) > 1)
        self._show_chosen()

    def _show_chosen(self) -> None:
        name = self.choice.get()
        self.show_chart(self._charts.get(name), name or "")

    def show_chart(self, chart: Chart | None, name: str = "") -> None:
        self._chart = chart
        self._name = name
        self._save.setVisible(chart is not None)
        self.picture.setAccessibleName(name)
        self.picture.set_maker(partial(_chart_image, chart) if chart else None)

    def save(self) -> None:
        chart = self._chart
        if chart is None:
            return
        kinds = {".png": tr("PNG picture"), ".svg": tr("SVG drawing")}
        suggested_path = self._workspace.folder / f"{file_stem(self._name)}.png"
        if path := dialogs.choose_target(self, tr("Save the chart"), suggested_path, kinds):
            self._workspace.write(self, path, partial(_save_chart, chart, path))


def _chart_image(chart: Chart, size: QSize, scale: float) -> QImage:
    current = theme.current()
    colours = Colours(paper=current.card, ink=current.ink, faint=current.line, main=current.accent)
    return QImage.fromData(render(chart, colours, size.width(), size.height(), scale))


def _save_chart(chart: Chart, path: Path) -> None:
    """A saved chart has the same size and the light colours, whatever the window looks like."""
    content = render(chart, Colours(), width=720, height=440, scale=2.5, kind=path.suffix[1:].lower())
    save_files({path: lambda temporary_path: temporary_path.write_bytes(content)})
