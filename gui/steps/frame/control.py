"""The wizard that compares the frame's totals with a control table."""

from collections.abc import Callable

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from engine.core.table import Table
from engine.frame.guess import amount_columns, guess_columns
from engine.frame.prepare.checks import Checks
from engine.frame.prepare.lookup import likely_keys
from engine.language import tr, trn
from engine.plan.frame import ControlSettings
from engine.reports.frame.sheets import control_sheet
from engine.steps.frame import FRAME
from gui.widgets.fields import Choice
from gui.widgets.form import Form
from gui.widgets.number_fields import Percent
from gui.widgets.pairs import Pairs
from gui.wizard.importing import FILE, ImportWizard
from gui.wizard.preview import Preview, require
from gui.workspace import Workspace


class ControlWizard(ImportWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        earlier = workspace.survey.plan.control
        super().__init__(parent, workspace, tr("Compare with control totals"), tr("&Keep as a check"), earlier)
        self._frame = self.survey.outcome(FRAME)
        self.form = self._make_form()
        self.form.edited.connect(self.answers_changed)
        self.add_stage(tr("Totals"), self.form)
        self.go_to(FILE)

    def _make_form(self) -> Form:
        size_column = self._frame.size_column
        other_amounts = {name: name for name in amount_columns(self._frame.records) if name != size_column}
        form = Form()
        form.add("match", tr("Compare by the frame's"), Pairs(), tr("The areas that the table gives totals for."))
        form.add("total", tr("The table's total"), Choice())
        form.add("column", tr("Against the frame's"), Choice(other_amounts, size_column), beside=True)
        form.add("tolerance", tr("Accept a difference of, in per cent"), Percent(low=0, high=100, decimals=3, step=0.5))
        return form

    def table_read(self, table: Table) -> Callable[[], None]:
        guesses = {"match": likely_keys(self._frame, table), "total": guess_columns(table.cells).size}

        def fill_form() -> None:
            self.form.fields["match"].set_options(self._frame.columns, table.columns)
            self.form.fields["total"].set_options({name: name for name in table.columns}, tr("Choose…"))
            self.form.put(**(guesses | self.answers))

        return fill_form

    def preview_task(self) -> Callable[[], Preview]:
        values = self.form.values()
        require(values["total"], tr("Choose the table's column of totals."))
        self.answers |= values
        control = ControlSettings(**self.reading_values(), **self.answers)
        survey = self.survey.with_plan(replace(self.survey.plan, control=control), self.sources)

        def work() -> Preview:
            return Preview(survey, sheets=[control_sheet(survey.checks)], caption=_verdict(survey.checks))

        return work


def _verdict(checks: Checks) -> str:
    differing = int(checks.counts.set_index("check")["found"]["control"])
    if not differing:
        return tr("All totals agree.")
    return trn("{n} area differs, or is on one side only.", "{n} areas differ, or are on one side only.", differing)
