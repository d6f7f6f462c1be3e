"""The wizard that estimates a poverty line from the survey."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
from msgspec.structs import asdict
from PySide6.QtWidgets import QWidget

from engine.editing.poverty import with_line_measures
from engine.language import tr
from engine.plan.base import TableSettings
from engine.plan.poverty import NeedsRoster, NeedsTable, PovertyLine
from engine.reports.poverty.template import poverty_template
from engine.steps.poverty import POVERTY
from engine.tables.saving import save_files
from engine.tables.writers import sheets_writer
from engine.weights.households import Households
from gui import dialogs
from gui.steps.estimates.wizard import AnalysisWizard
from gui.steps.poverty.food_tables import KCAL, CalorieWizard, FoodWizard, UnitWizard, household_role
from gui.widgets.basics import button, panel, row
from gui.widgets.fields import CheckBox, Choice, MultiSelect
from gui.widgets.form import Form
from gui.widgets.number_fields import Number, Percent
from gui.wizard.preview import Preview, require
from gui.wizard.table_field import ColumnRole, TableField, TableWizard, guessed
from gui.workspace import Workspace

_SEX = "sex|gender"  # patterns that the column's name is likely to match


class LineWizard(AnalysisWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, POVERTY, tr("Estimate the poverty line"), tr("&Keep the line"))
        survey_settings = self.survey.plan.survey
        self.id_columns = [*survey_settings.psu, *survey_settings.household] if survey_settings else []
        self._household_form = _make_household_form()
        self._food_form = self._make_food_form()
        self._rules_form = _make_rules_form()
        self.forms = (self._household_form, self._food_form, self._rules_form)
        for form in self.forms:
            form.edited.connect(self._adapt)
        self.variance.has_estimated_line = True
        self.variance.adapt()
        self.add_stage(tr("Households"), self._household_form)
        self.add_stage(tr("Food"), self._food_form)
        self.add_stage(tr("Rules"), self._rules_form)
        self.add_stage(tr("Errors"), self.variance)
        self.go_to(0)

    def _make_food_form(self) -> Form:
        form = Form()

        def add_table(key: str, title: str, kind: type[TableSettings], columns: list[ColumnRole]) -> None:
            make_wizard = partial(TableWizard, self, self.workspace, self.files, title, kind, columns)
            form.add(key, title, TableField(make_wizard))

        form.add("food", tr("Food consumption"), TableField(partial(FoodWizard, self, self.id_columns)))
        form.add("calories", tr("Calories"), TableField(partial(CalorieWizard, self)))
        form.add("units", tr("Conversion of units (optional)"), TableField(partial(UnitWizard, self)))

        sources = {"number": tr("A number"), "column": tr("A column"), "roster": tr("By age and sex")}
        roster_columns = [household_role(), ColumnRole("age", tr("Age"), "age"), ColumnRole("sex", tr("Sex"), _SEX)]
        needs_columns = [
            ColumnRole("age", tr("From age"), "age"),
            ColumnRole("sex", tr("Sex"), _SEX, "optional"),
            ColumnRole("kcal", tr("kcal a day"), KCAL),
        ]
        form.add("source", tr("Calories needed"), Choice(sources))
        form.add("number", tr("kcal a person a day"), Number(low=1, high=20_000, step=50), beside=True)
        form.add("column", tr("kcal a person a day"), Choice(), beside=True)
        add_table("roster", tr("Roster"), NeedsRoster, roster_columns)
        add_table("needs", tr("Needs by age and sex"), NeedsTable, needs_columns)

        templates = button(tr("Templates for these tables…"), self._save_template, "quiet")
        form.add_widget(panel(row(templates, None)))
        return form

    def households_read(self, households: Households) -> None:
        super().households_read(households)
        fields = self._household_form.fields
        amounts = {name: name for name in households.amount_columns}
        for key in ("regions", "period", "index_by"):
            fields[key].set_options(households.table.columns)
        for field in (fields["consumption"], fields["food_spending"], self._food_form.fields["column"]):
            field.set_options(amounts, tr("Choose…"))
        fields["equivalents"].set_options(amounts, tr("Members"))
        answers = _first_answers(list(amounts))
        if line := self.survey.plan.poverty_line:
            answers.update(_answers_of(line))
        for form in self.forms:
            form.put(**answers)
        self._adapt()

    def _adapt(self) -> None:
        self._household_form.reveal(index_by=self._household_form.get("period"))
        source = self._food_form.get("source")
        self._food_form.reveal(
            number=source == "number",
            column=source == "column",
            roster=source == "roster",
            needs=source == "roster",
        )
        has_rules = self._household_form.get("method") == "basic_needs"
        self._rules_form.reveal(**dict.fromkeys(self._rules_form.fields, has_rules))
        self.answers_changed()

    def _save_template(self) -> None:
        suggested = self.workspace.folder / tr("Food tables.xlsx")
        if path := dialogs.choose_target(self, tr("Save the template"), suggested, {".xlsx": tr("Excel workbook")}):
            self.workspace.write(self, path, lambda: save_files({path: sheets_writer(poverty_template())}))

    def in_preview_order(self, tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        return {"poverty_lines": tables["poverty_lines"], **tables}

    def preview_task(self) -> Callable[[], Preview]:
        """A hidden field keeps its value in the plan. Only a new line is given the usual measures."""
        plan = self.survey.plan
        answers = {key: form.get(key) for form in self.forms for key in form.fields}
        # An empty index_by means one index for the whole survey, which only a plan can ask for.
        has_one_index = plan.poverty_line is not None and plan.poverty_line.index_by == ()
        if not answers["index_by"] and not has_one_index:
            answers["index_by"] = None
        line = _line_of(answers)
        estimates = plan.estimate if plan.poverty_line else with_line_measures(plan.estimate, line)
        return self.preview_of(poverty_line=line, estimate=estimates)


def _make_household_form() -> Form:
    methods = {"basic_needs": tr("Cost of basic needs"), "energy_intake": tr("Food-energy intake")}
    period_help = tr("Food is deflated by an index of its unit values.")
    form = Form()
    form.add("method", tr("Method"), Choice(methods))
    form.add("regions", tr("A line for each"), MultiSelect())
    form.add("consumption", tr("Consumption"), Choice(), tr("Of the whole household."))
    form.add("food_spending", tr("Of which food"), Choice(), beside=True)
    form.add("days", tr("Days that they cover"), Number(low=0.01, high=1000, decimals=2, blank=tr("Say")))
    form.add("equivalents", tr("Divide by"), Choice(), tr("Or adult equivalents."), beside=True)
    form.add("period", tr("Period of the interview (optional)"), MultiSelect(), period_help)
    form.add("index_by", tr("An index for each"), MultiSelect(), tr("With none, for each region."))
    return form


def _make_rules_form() -> Form:
    allowances = {
        "lower": tr("Lower: consumption near the food line"),
        "upper": tr("Upper: food spending near the food line"),
    }
    reference_groups = {"line": tr("Those under the line"), "share": tr("A fixed bottom share")}
    form = Form()
    form.add("nonfood", tr("Non-food allowance"), Choice(allowances))
    form.add("kernel", tr("Its mean is over"), Choice({"person": tr("Persons"), "household": tr("Households")}))
    form.add("reference", tr("Reference group"), Choice(reference_groups))
    form.add("share", tr("First share, %"), Percent(low=1, high=99, decimals=1, step=5), beside=True)
    form.add("adjust", "", CheckBox(tr("Adjust the bundles to revealed preference")), tr("It takes much longer."))
    return form


def _first_answers(amount_columns: list[str]) -> dict[str, Any]:
    """What the forms hold for a new line."""
    food_spending = guessed("food", amount_columns)
    other_columns = [name for name in amount_columns if name != food_spending]
    return {
        "consumption": guessed("consumption|total|exp", other_columns),
        "food_spending": food_spending,
        "days": None,
        "number": 2100,
        "share": 0.5,
    }


def _answers_of(line: PovertyLine) -> dict[str, Any]:
    answers = asdict(line)
    answers.update(index_by=line.index_by or ())
    if line.roster:
        answers.update(source="roster")
    elif isinstance(line.requirement, str):
        answers.update(source="column", column=line.requirement)
    else:
        answers.update(source="number", number=line.requirement)
    return answers


def _line_of(answers: dict[str, Any]) -> PovertyLine:
    """It asks for any answer that is still missing."""
    has_consumption = all(answers[key] for key in ("consumption", "food_spending", "days"))
    require(has_consumption, tr("Choose the columns of consumption and food, and say how many days they cover."))
    has_food = all(answers[key] for key in ("food", "calories"))
    require(has_food, tr("On the stage Food, choose the tables of food and of calories."))
    settings = {key: answers[key] for key in PovertyLine.__struct_fields__ if key in answers}
    if answers["source"] == "roster":
        has_needs = answers["roster"] and answers["needs"]
    else:
        has_needs = answers[answers["source"]]
        settings.update(requirement=answers[answers["source"]], roster=None, needs=None)
    require(has_needs, tr("Say how many calories are needed."))
    if answers["method"] != "basic_needs":
        settings["adjust"] = False
    return PovertyLine(**settings)
