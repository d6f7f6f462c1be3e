"""The progress of the running task, with Cancel."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QWidget

from engine.language import tr
from gui.tasks import TaskRunner
from gui.widgets.basics import OneLine, button, panel, row


class TaskBar(QWidget):
    def __init__(self, runner: TaskRunner) -> None:
        super().__init__()
        self._runner = runner
        self._doing = OneLine(role="muted")
        self._bar = QProgressBar(textVisible=False)
        self._bar.setFixedWidth(140)
        self.cancel = button(tr("Cancel"), runner.cancel, "quiet")
        self._content = panel(row(self._bar, self.cancel, self._doing, grow=self._doing))
        self.setLayout(row(self._content))
        self.setMinimumSize(380, self._content.sizeHint().height())
        self._content.hide()
        # Quick work should not make the bar flicker.
        self._delay = QTimer(self, singleShot=True, interval=250)
        self._delay.timeout.connect(self._content.show)
        runner.changed.connect(self._follow)
        runner.progressed.connect(self._advance)

    def _follow(self) -> None:
        task = self._runner.visible_task
        if task is None:
            self._delay.stop()
            self._content.hide()
        elif self._content.isHidden() and not self._delay.isActive():
            self._advance(task.title, None)
            self._delay.start()

    def _advance(self, doing: str, fraction: float | None) -> None:
        self._doing.setText(doing + "…")
        if fraction is None:
            self._bar.setRange(0, 0)  # Qt then shows that work goes on, without a measure
            self._bar.setValue(0)
        else:
            self._bar.setRange(0, 100)
            self._bar.setValue(round(100 * fraction))
