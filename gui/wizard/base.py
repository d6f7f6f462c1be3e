"""What all wizards share: stages on the left, a live preview on the right, and one way to finish."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QPushButton, QWidget

from engine.core.remarks import collecting_remarks, explaining_refusals
from engine.findings import Finding, Remedy, TableName
from engine.language import tr
from engine.plan.base import TableSettings
from engine.plan.files import has_table, with_table_changed
from engine.plan.toml import with_remedy
from engine.steps.remedies import with_table_remedy
from engine.steps.survey import Survey
from gui.help import HelpTopic, show_help
from gui.tasks import Task
from gui.widgets.basics import button, column, fit_screen, label, panel, row, rule
from gui.widgets.debounce import Debounce
from gui.widgets.findings import FindingList
from gui.widgets.form import Form
from gui.widgets.task_bar import TaskBar
from gui.wizard.stages import Stages
from gui.workspace import Workspace


class Wizard(QDialog):
    """A subclass adds its stages, calls `go_to` for the first one, and gives `refresh` and `outcome`.

    Its fields call `answers_changed`. The wizard can be finished once the preview of the answers shows no error.
    """

    reading: TableSettings | None = None  # the table that the wizard itself imports, if any

    def __init__(self, parent: QWidget, workspace: Workspace, title: str, finish: str) -> None:
        super().__init__(parent)
        self.workspace = workspace
        self.survey = workspace.survey
        self.setWindowTitle(title)
        self._is_preview_valid = False  # the preview of the present answers has arrived, and has no error
        self._stages = Stages()
        self._stage_bar = row(spacing=2)
        self._stage_buttons: list[QPushButton] = []
        header = panel(row(label(title, "heading"), None, self._stage_bar, margins=(18, 9, 14, 9)), "bar")
        self._body = self._build_wizard_body()
        footer = self._build_wizard_footer(finish)
        self.setLayout(column(header, rule(), self._body, rule(), footer, spacing=0, grow=self._body))
        self.findings.hide()
        self._typing = Debounce(self, self.refresh, milliseconds=150)
        QShortcut(QKeySequence("F1"), self, self.show_manual)
        fit_screen(self, width=1280, height=680)

    def _build_wizard_body(self) -> QWidget:
        self.findings = FindingList(most_height=190, with_remedies=True)
        self.findings.remedy_chosen.connect(self._remedy_chosen)
        self.preview = column(spacing=10)
        left = panel(column(self._stages), "bar")
        right = column(self.findings, self.preview, margins=14, spacing=10, grow=self.preview)
        return panel(row(left, rule(upright=True), right, spacing=0, grow=right))

    def _build_wizard_footer(self, finish_text: str) -> QWidget:
        self.back_button = button(tr("&Back"), lambda: self.go_to(self.stage - 1))
        self.next_button = button(tr("&Next"), lambda: self.go_to(self.stage + 1), "primary")
        self.finish_button = button(finish_text, self.finish, "primary")
        self._finishing_buttons = [self.finish_button]
        progress = TaskBar(self.workspace.runner)
        buttons = [button(tr("Close"), self.reject), self.back_button, self.next_button, self.finish_button]
        self._footer = row(progress, *buttons, margins=(18, 9, 14, 9), grow=progress)
        return panel(self._footer, "bar")

    def show_manual(self) -> None:
        """Open the manual at the topic of the page that this wizard belongs to."""
        owner: QObject | None = self
        while owner and not hasattr(owner, "help_topic"):
            owner = owner.parent()
        topic = getattr(owner, "help_topic", HelpTopic("guide", "print-and-export"))
        show_help(self, topic.page, topic.heading)

    def refresh(self) -> None:
        """Ask for the preview of the present answers, through `compute`."""
        raise NotImplementedError

    def outcome(self) -> tuple[str, Callable[[Survey], Survey]]:
        """The action's name, and the change that finishing makes."""
        raise NotImplementedError

    def take_remedy(self, remedy: Remedy) -> None:
        """A wizard whose findings carry remedies applies them here."""

    def edits_table(self, table: TableName) -> bool:
        """Whether `take_remedy` can change this table."""
        return self.reading is not None and (self.reading.files, self.reading.sheets) == (table.files, table.sheets)

    def earlier_steps_changed(self) -> None:
        """A remedy has replaced `survey`. A subclass renews here what it took from the old one."""

    @property
    def stage(self) -> int:
        return self._stages.currentIndex()

    @property
    def stage_count(self) -> int:
        return self._stages.count()

    def add_stage(self, name: str, *parts: QWidget) -> None:
        number = self._stages.add(*parts)
        stage_button = button(f"{number + 1}  {name}", partial(self.go_to, number), "step")
        stage_button.setCheckable(True)
        self._stage_bar.addWidget(stage_button)
        self._stage_buttons.append(stage_button)

    def add_action(self, action: QPushButton) -> None:
        """Add a second way to finish. It is enabled together with the Finish button."""
        self._footer.insertWidget(self._footer.indexOf(self.finish_button), action)
        self._finishing_buttons.append(action)

    def go_to(self, stage: int) -> None:
        self.workspace.runner.changed.connect(self.enable_buttons, Qt.ConnectionType.UniqueConnection)
        self._stages.setCurrentIndex(stage)
        is_last = stage == self._stages.count() - 1
        for number, stage_button in enumerate(self._stage_buttons):
            stage_button.setChecked(number == stage)
            stage_button.setVisible(self._stages.count() > 1)
        self.back_button.setVisible(stage > 0)
        self.next_button.setVisible(not is_last)
        self.finish_button.setVisible(is_last)
        self._focus_first_field()
        self.refresh()

    def _focus_first_field(self) -> None:
        stage = self._stages.currentWidget() or self
        for child in stage.findChildren(QWidget):
            if child.focusPolicy() & Qt.FocusPolicy.TabFocus and child.isVisibleTo(stage):
                child.setFocus()
                return

    def answers_changed(self) -> None:
        self._is_preview_valid = False
        self.workspace.runner.drop(self, "preview")
        self._typing.start()
        self.enable_buttons()

    def compute(self, work: Callable[[], Any], show: Callable[[Any], Sequence[Finding]], title: str = "") -> None:
        """Run `work` on the task thread, as the preview of the present answers.

        `show` gets its result, or None after a refusal, and returns the findings to display.
        """

        remarks: list[Finding] = []

        def work_with_remarks() -> Any:
            """Work that runs no step still gets its warnings of missing codes."""
            with collecting_remarks() as made, explaining_refusals(made):
                value = work()
            remarks.extend(finding for finding in made if any(remedy.table for remedy in finding.remedies))
            return value

        def done(value: Any) -> None:
            self._is_preview_valid = True
            findings = list(show(value))  # if it asks for another preview, this one is no longer valid
            findings += [finding for finding in remarks if finding not in findings]
            self.findings.show_findings(findings)
            if any(finding.level == "error" for finding in findings):
                self._is_preview_valid = False
            self.enable_buttons()

        def failed(findings: Sequence[Finding]) -> None:
            show(None)
            self.refused(findings)
            cancelled = Finding("cancelled", tr("Cancelled. Change a setting to try again."), level="note")
            self.findings.show_findings(findings or [cancelled])

        self._typing.stop()
        self._is_preview_valid = False
        self.workspace.runner.submit(
            Task(self, work_with_remarks, done, failed, key="preview", title=title or tr("Working"))
        )

    def refused(self, findings: Sequence[Finding]) -> None:
        """A subclass can show more here about why the preview failed."""

    def can_go_on(self) -> bool:
        """A later stage may hold the remedy, so by default an error does not disable Next."""
        return True

    def finish(self) -> None:
        action, make = self.outcome()
        self.workspace.edit(self, action, make, done=self.accept, failed=self.findings.show_findings)

    def done(self, result: int) -> None:
        """Qt calls this to close the dialog. It stays open while a change is being saved."""
        self._typing.stop()
        self.workspace.runner.drop(self)
        if not self.workspace.runner.is_saving:
            super().done(result)

    def _remedy_chosen(self, remedy: Remedy) -> None:
        table = remedy.table
        if table is None or self.edits_table(table):
            self.take_remedy(remedy)
        elif not self._remedy_fields(table, remedy):
            self._remedy_earlier_step(remedy)
            return
        self.refresh()

    def _remedy_fields(self, table: TableName, remedy: Remedy) -> bool:
        """Change the table in each field that holds it, and say whether any does."""
        fields = [field for form in self._stages.findChildren(Form) for field in form.fields.values()]
        holders = [field for field in fields if has_table(field.get(), table)]
        for field in holders:
            field.put(with_table_changed(field.get(), table, lambda settings: with_remedy(settings, remedy)))
        return bool(holders)

    def _remedy_earlier_step(self, remedy: Remedy) -> None:
        """That step is made again in the wizard's copy of the survey, so nothing is saved before the wizard ends."""

        def remedied(survey: Survey) -> None:
            self.survey = survey
            self.earlier_steps_changed()
            self.refresh()

        self._is_preview_valid = False
        self.findings.show_findings(())
        work = partial(with_table_remedy, self.survey, remedy)
        task = Task(self, work, remedied, self.findings.show_findings, key="remedy", title=tr("Working"))
        self.workspace.runner.submit(task)

    def enable_buttons(self) -> None:
        is_free = not self.workspace.runner.is_saving
        self._body.setEnabled(is_free)
        self.back_button.setEnabled(is_free)
        self.next_button.setEnabled(self.can_go_on())
        for action in self._finishing_buttons:
            action.setEnabled(is_free and self._is_preview_valid)
        for number, stage_button in enumerate(self._stage_buttons):
            stage_button.setEnabled(is_free and (number <= self.stage or self.can_go_on()))
