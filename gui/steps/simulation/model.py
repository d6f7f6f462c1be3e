"""The wizard for the model-based mean of a real survey."""

from collections.abc import Callable

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from engine.core.table import Table
from engine.frame.guess import guess_survey
from engine.language import tr
from engine.plan.simulation import ModelSettings
from engine.reports.simulation.sheets import simulation_sheets
from engine.steps.simulation import MODEL
from gui.steps.simulation.people_fields import add_ages, pop_ages, sex_options, value_kinds
from gui.widgets.basics import label
from gui.widgets.fields import Choice, MultiSelect
from gui.widgets.form import Form
from gui.widgets.number_fields import Number
from gui.wizard.amounts import amount_columns_of
from gui.wizard.importing import FILE, ImportWizard
from gui.wizard.preview import Preview, require
from gui.workspace import Workspace

_DEFAULT_ANSWERS = {"households": None, "size_under": 50, "draws": 1000}


class ModelWizard(ImportWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        title = tr("Estimate a mean from a model")
        super().__init__(parent, workspace, title, tr("&Keep"), workspace.survey.plan.model)
        self.people_form = _people_form()
        self.variable_form = _variable_form(self.answers.get("ages"))
        for stage, form in ((tr("People"), self.people_form), (tr("Variable"), self.variable_form)):
            form.edited.connect(self.answers_changed)
            self.add_stage(stage, form)
        file_help = tr("A roster: a row for each person of one village or area.")
        self.file_form.add_widget(label(file_help, "help", wrap=True))
        self.go_to(FILE)

    def table_read(self, table: Table) -> Callable[[], None]:
        guess = guess_survey(table.cells)
        all_columns = {name: name for name in table.columns}
        numeric_columns = {name: name for name in amount_columns_of(table)}

        def fill_forms() -> None:
            self.people_form.fields["household"].set_options(table.columns)
            self.people_form.fields["age"].set_options(all_columns, tr("Choose…"))
            self.people_form.fields["sex"].set_options(all_columns, tr("None"))
            self.variable_form.fields["variable"].set_options(all_columns, tr("Choose…"))
            self.variable_form.fields["weight"].set_options(numeric_columns, tr("None"))
            for form in (self.people_form, self.variable_form):
                form.put(**(_DEFAULT_ANSWERS | guess | self.answers))

        return fill_forms

    def _show_eligibility_fields(self) -> None:
        sex_column = self.people_form.get("sex")
        is_of_people = self.variable_form.get("kind") == "person"
        self.variable_form.reveal(low=is_of_people, high=is_of_people, sexes=is_of_people and bool(sex_column))
        sexes = []
        if sex_column and self.whole is not None:
            sexes = sex_options(self.whole.cells, sex_column)
        self.variable_form.fields["sexes"].set_options(sexes)

    def preview_task(self) -> Callable[[], Preview]:
        self._show_eligibility_fields()
        values = self.people_form.values() | self.variable_form.values()
        if values["kind"] == "person":
            values["ages"] = pop_ages(values)
        elif self.answers.get("kind") == values["kind"]:
            values = self.answers | values
        self.answers = values
        require(values["household"] and values["age"], tr("Choose the columns of the household and the age."))
        require(values["variable"], tr("On the last stage, choose the variable."))
        plan = replace(self.survey.plan, model=ModelSettings(**self.reading_values(), **values))
        survey = self.survey.with_plan(plan, self.sources)

        def make_preview() -> Preview:
            fitted_survey = survey.run(MODEL)
            fit = fitted_survey.outcome(MODEL)
            return Preview(survey=fitted_survey, sheets=simulation_sheets(fit), findings=fit.findings)

        return make_preview


def _people_form() -> Form:
    form = Form()
    form.add("household", tr("Household"), MultiSelect())
    form.add("age", tr("Age"), Choice())
    form.add("sex", tr("Sex"), Choice(), beside=True)
    form.add(
        "households",
        tr("Households in the population"),
        Number(low=1, high=10**9, blank=tr("Those of the roster")),
        tr("Leave it if the roster has every household. Otherwise the roster counts as a random sample of them."),
    )
    form.add("size_under", tr("A household's size counts those under"), Number(low=1, high=150))
    return form


def _variable_form(ages: tuple[float, float] | None) -> Form:
    form = Form()
    form.add("variable", tr("Variable"), Choice(), tr("Blank for those who were not measured."))
    form.add("kind", tr("It is"), Choice(value_kinds()))
    add_ages(form, ages)
    form.add("sexes", tr("Only"), MultiSelect(tr("Add a sex")))
    form.add("weight", tr("Weight"), Choice(), tr("For the design-based mean."))
    form.add("draws", tr("Draws in each chain"), Number(low=20, high=100_000, step=500), beside=True)
    return form
