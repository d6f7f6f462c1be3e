"""The wizard for a list frame."""

from collections.abc import Callable

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from engine.core.table import Table
from engine.frame.guess import guess_columns
from engine.language import tr
from engine.plan.frame import ListFrameSettings
from engine.reports.frame.sheets import list_frame_sheet
from engine.steps.frame import LIST_FRAME, list_frame_sentence
from gui.widgets.fields import MultiSelect
from gui.widgets.form import Form
from gui.wizard.importing import FILE, ImportWizard
from gui.wizard.preview import Preview, require
from gui.workspace import Workspace


class ListFrameWizard(ImportWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Add a list frame"), tr("&Add"), workspace.survey.plan.list_frame)
        self.form = Form()
        help = tr("Every unit of this list, such as a large farm, is surveyed beside the area sample, with weight 1.")
        self.form.add("id", tr("Id"), MultiSelect(), help)
        self.form.edited.connect(self.answers_changed)
        self.add_stage(tr("Columns"), self.form)
        self.go_to(FILE)

    def table_read(self, table: Table) -> Callable[[], None]:
        guessed_id = guess_columns(table.cells).id

        def fill_form() -> None:
            self.form.fields["id"].set_options(table.columns)
            self.form.put(id=self.answers.get("id", guessed_id))

        return fill_form

    def preview_task(self) -> Callable[[], Preview]:
        self.answers |= self.form.values()
        require(self.answers["id"], tr("Choose the id column."))
        plan = replace(self.survey.plan, list_frame=ListFrameSettings(**self.reading_values(), **self.answers))
        survey = self.survey.with_plan(plan, self.sources)

        def work() -> Preview:
            updated = survey.run(LIST_FRAME)
            list_frame = updated.outcome(LIST_FRAME)
            return Preview(
                updated,
                sheets=[list_frame_sheet(list_frame)],
                findings=list_frame.findings,
                caption=list_frame_sentence(list_frame),
            )

        return work
