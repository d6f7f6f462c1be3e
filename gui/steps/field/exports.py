"""Files for other programs: listing workbooks and tablet files."""

from collections.abc import Callable
from functools import partial

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from engine.core.names import file_stem
from engine.language import tr
from engine.plan.field import FieldSettings
from engine.reports.field.export import tablet_writer, template_writers
from engine.reports.field.tablets import TABLET_FORMATS, tablet_rows
from engine.steps.field import FIELD
from engine.tables.saving import save_files
from engine.tables.sheet import Sheet
from gui import dialogs
from gui.steps.field.inputs import choice_of, pair_list
from gui.widgets.fields import Choice
from gui.widgets.form import Form
from gui.wizard.preview import Preview, PreviewWizard, require
from gui.workspace import Workspace


class TabletWizard(PreviewWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Export for tablets"), tr("&Export…"))
        fieldwork = self.survey.outcome(FIELD)
        settings = self.survey.plan.field or FieldSettings()
        self.form = Form()

        formats = Choice({tablet_format.name: tablet_format.title() for tablet_format in TABLET_FORMATS})
        advice = tr("The files follow each tool's documentation. Try one on a test server first.")
        self.form.add("kind", tr("For"), formats, advice)

        variables = pair_list(
            tr("Add a variable"),
            key_title=tr("Column"),
            key_field=partial(choice_of, list(tablet_rows(fieldwork).columns)),
            value_title=tr("Its name in the questionnaire"),
        )
        self.form.add("variables", tr("The questionnaire's identifying variables"), variables)

        responsible = "team" if fieldwork.filled_columns("team") else "office"
        accounts = pair_list(
            tr("Add an account"),
            key_title=tr("Team"),
            key_field=partial(choice_of, sorted(set(fieldwork.psus[responsible]))),
            value_title=tr("Account"),
        )
        self.form.add("accounts", tr("Who is responsible"), accounts, tr("For every team, or for none."))

        self.form.put(variables=list(settings.variables.items()), accounts=list(settings.accounts.items()))
        self.form.edited.connect(self.answers_changed)
        self.add_stage(tr("Tablets"), self.form)
        self.go_to(0)

    def preview_task(self) -> Callable[[], Preview]:
        tablet_format = TABLET_FORMATS[self.form.get("kind")]
        variables = dict(self.form.get("variables"))
        accounts = dict(self.form.get("accounts"))
        self.form.reveal(variables=tablet_format.needs_variables, accounts=tablet_format.needs_variables)
        if tablet_format.needs_variables:
            require(variables, tr("Add the questionnaire's identifying variables, each with the column that fills it."))
        settings = replace(self.survey.plan.field or FieldSettings(), variables=variables, accounts=accounts)
        survey = self.survey.with_plan(replace(self.survey.plan, field=settings))

        def make_preview() -> Preview:
            table = tablet_format.table(survey.outcome(FIELD), settings)
            return Preview(survey, [Sheet(tr("File"), table)])

        return make_preview

    def finish(self) -> None:
        assert self.view.preview
        survey = self.view.preview.survey
        tablet_format = TABLET_FORMATS[self.form.get("kind")]
        suggested = self.workspace.folder / f"{file_stem(tr('households'))}{tablet_format.suffix}"
        path = dialogs.choose_target(self, self.windowTitle(), suggested, {tablet_format.suffix: tablet_format.title()})
        if not path:
            return

        def write() -> None:
            save_files({path: tablet_writer(survey, tablet_format.name)})

        after_writing: Callable[[], None] = self.accept
        if self.workspace.is_editable and survey.plan != self.survey.plan:
            # The project keeps the variables and accounts for the next export.
            action, change = self.outcome()
            after_writing = partial(self.workspace.edit, self, action, change, self.accept)
        self.workspace.write(self, path, write, done=after_writing)


def write_templates(page: QWidget, workspace: Workspace) -> None:
    """Write a listing workbook for each PSU that is not yet listed."""
    survey = workspace.survey
    fieldwork = survey.outcome(FIELD)
    folder = dialogs.choose_folder(page, tr("The folder for the listing workbooks"), workspace.folder)
    if not folder:
        return
    unlisted = [psu for psu in fieldwork.units if not fieldwork.record(psu).is_listed]

    def write() -> int:
        writers = template_writers(survey, folder, unlisted) if unlisted else {}
        save_files(writers)
        return len(writers)

    def describe(count: int) -> str:
        return tr(
            "{n} workbooks written to {path}: one for each PSU that has neither a listing nor a workbook there.",
            n=count,
            path=folder,
        )

    workspace.write(page, folder, write, describe)
