"""The chart widget. Charts are drawn by the task runner, and save as PNG and SVG."""

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import QEvent, QSize, Qt, QTimer
from PySide6.QtGui import QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from engine.core.names import file_stem
from engine.language import tr
from engine.reports.charts import Chart, Colours, render
from engine.tables.saving import save_files
from gui import dialogs, theme
from gui.tasks import Task
from gui.widgets.basics import button, column, row
from gui.widgets.fields import Choice
from gui.workspace import Workspace


class ChartView(QWidget):
    """An image that is made again, off the interface thread, for each size and theme."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.image = QImage()
        self._workspace = workspace
        self._problem = ""
        self._make: Callable[[QSize, float], QImage] | None = None
        self._made_for: object = None
        self._settling = QTimer(self, singleShot=True, interval=80)
        self._settling.timeout.connect(self._request)
        self.setMinimumSize(220, 150)

    @property
    def is_pending(self) -> bool:
        return self._settling.isActive()

    def set_maker(self, make: Callable[[QSize, float], QImage] | None) -> None:
        self._make = make
        self._made_for = None
        self._workspace.runner.drop(self)
        if make is None or not self.isVisible():
            self._show(QImage())
        self._settling.start()

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.Show, QEvent.Type.StyleChange):
            self._settling.start()
        return super().event(event)

    def _request(self) -> None:
        make = self._make
        size = self.size()
        scale = self.devicePixelRatioF()
        if make and self.isVisible() and self._made_for != (wanted := (size, scale, theme.current())):
            self._made_for = wanted
            self._workspace.runner.submit(Task(self, lambda: make(size, scale), self._show, self._fail, key="picture"))

    def _show(self, image: QImage) -> None:
        self.image = image
        self._problem = ""
        self.update()

    def _fail(self, findings: Any) -> None:
        self._show(QImage())
        self._problem = " ".join(f"{finding.message} {finding.hint}" for finding in findings)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self._problem)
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
        self.setLayout(
            column(
                self.choice, self.picture, row(None, self._save), margins=(10, 10, 8, 4), spacing=0, grow=self.picture
            )
        )

    def show_charts(self, charts: Mapping[str, Chart]) -> None:
        """Several, to choose from by name."""
        self._charts = charts
        self.choice.set_options({name: name for name in charts})
        self.choice.setVisible(len(charts) > 1)
        self._show_chosen()

    def _show_chosen(self) -> None:
        self.show_chart(self._charts.get(self.choice.get()), self.choice.get() or "")

    def show_chart(self, chart: Chart | None, name: str = "") -> None:
        self._chart = chart
        self._name = name
        self._save.setVisible(chart is not None)
        self.picture.setAccessibleName(name)

        def make(size: QSize, scale: float) -> QImage:
            assert chart
            now = theme.current()
            colours = Colours(now.card, now.ink, now.line, now.accent)
            return QImage.fromData(render(chart, colours, size.width(), size.height(), scale))

        self.picture.set_maker(make if chart else None)

    def save(self) -> None:
        chart = self._chart
        kinds = {".png": tr("PNG picture"), ".svg": tr("SVG drawing")}
        offer = self._workspace.folder / f"{file_stem(self._name)}.png"
        if chart and (path := dialogs.choose_target(self, tr("Save the chart"), offer, kinds)):

            def write() -> None:
                content = render(chart, Colours(), 720, 440, 2.5, path.suffix[1:].lower())
                save_files({path: lambda draft: draft.write_bytes(content)})

            self._workspace.write(self, path, write)
