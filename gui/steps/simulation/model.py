"""The wizard for the model-based mean of a real survey."""

from collections.abc import Callable

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from engine.core.codes import value_counts
from engine.core.table import Table
from engine.frame.guess import amount_columns, guess_survey
from engine.language import tr
from engine.plan.simulation import ModelSettings
from engine.reports.simulation.sheets import simulation_sheets
from engine.steps.simulation import MODEL
from gui.steps.simulation.study_wizard import add_ages, chosen_ages, value_kinds
from gui.widgets.basics import label
from gui.widgets.fields import Choice, MultiSelect, Number
from gui.widgets.form import Form
from gui.wizard.importing import FILE, ImportWizard
from gui.wizard.preview import Preview, require
from gui.workspace import Workspace


class ModelWizard(ImportWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(
            parent, workspace, tr("Estimate a mean from a model"), tr("&Keep"), workspace.survey.plan.model
        )
        who, what = self.forms = Form(), Form()
        who.add("household", tr("Household"), MultiSelect())
        who.add("age", tr("Age"), Choice())
        who.add("sex", tr("Sex"), Choice(), beside=True)
        help = tr("Leave it if the roster has every household. Otherwise the roster counts as a random sample of them.")
        who.add(
            "households", tr("Households in the population"), Number(1, 10**9, blank=tr("Those of the roster")), help
        )
        who.add("size_under", tr("A household's size counts those under"), Number(1, 150))
        what.add("variable", tr("Variable"), Choice(), tr("Blank for those who were not measured."))
        what.add("kind", tr("It is"), Choice(value_kinds()))
        add_ages(what, self.answers.get("ages"))
        what.add("sexes", tr("Only"), MultiSelect(tr("Add a sex")))
        what.add("weight", tr("Weight"), Choice(), tr("For the design-based mean."))
        what.add("draws", tr("Draws in each chain"), Number(20, 100_000, step=500), beside=True)
        for name, form in zip((tr("People"), tr("Variable")), self.forms, strict=True):
            form.edited.connect(self.answers_changed)
            self.add_stage(name, form)
        self.file_form.add_widget(
            label(tr("A roster: a row for each person of one village or area."), "help", wrap=True)
        )
        self.go_to(FILE)

    def table_read(self, table: Table) -> Callable[[], None]:
        guess = guess_survey(table.cells)
        amounts = {name: name for name in amount_columns(table.cells)}

        def adopt() -> None:
            (who, what) = self.forms
            every = {name: name for name in table.columns}
            who.fields["household"].set_options(table.columns)
            for field, options, none in (
                (who.fields["age"], every, tr("Choose…")),
                (who.fields["sex"], every, tr("None")),
                (what.fields["variable"], every, tr("Choose…")),
                (what.fields["weight"], amounts, tr("None")),
            ):
                field.set_options(options, none)
            for form in self.forms:
                form.put(**{"households": None, "size_under": 50, "draws": 1000} | guess | self.answers)

        return adopt

    def preview_task(self) -> Callable[[], Preview]:
        who, what = self.forms
        sex = who.get("sex")
        is_of_people = what.get("kind") == "person"
        what.reveal(low=is_of_people, high=is_of_people, sexes=is_of_people and sex)
        what.fields["sexes"].set_options(
            list(value_counts(self.whole.cells[sex]))[:20] if sex and self.whole is not None else []
        )
        values = who.values() | what.values()
        self.answers = {"ages": chosen_ages(values), **values}
        require(values["household"] and values["age"], tr("Choose the columns of the household and the age."))
        require(values["variable"], tr("On the last stage, choose the variable."))
        plan = replace(self.survey.plan, model=ModelSettings(**self.reading_values(), **self.answers))
        survey = self.survey.with_plan(plan, self.sources)

        def work() -> Preview:
            fit = (draft := survey.run(MODEL)).outcome(MODEL)
            return Preview(draft, simulation_sheets(fit), fit.findings)

        return work
