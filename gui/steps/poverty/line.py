"""The wizard that estimates a poverty line from the survey."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
from msgspec.structs import asdict
from PySide6.QtWidgets import QWidget

from engine.core.table import Table
from engine.editing.poverty import wide_items, with_line_measures
from engine.language import listed, tr, trn
from engine.plan.base import TableSettings
from engine.plan.poverty import CalorieTable, FoodTable, NeedsRoster, NeedsTable, PovertyLine, UnitTable
from engine.reports.poverty.template import poverty_template
from engine.steps.poverty import POVERTY
from engine.tables.saving import save_files
from engine.tables.writers import sheets_writer
from engine.weights.households import Households
from gui import dialogs
from gui.steps.estimates.wizard import AnalysisWizard
from gui.widgets.basics import button, panel, row
from gui.widgets.fields import CheckBox, Choice, MultiSelect, Number
from gui.widgets.form import Form
from gui.wizard.preview import Preview, require
from gui.wizard.table_field import ColumnRole, TableField, TableWizard, guessed
from gui.workspace import Workspace

# Patterns that the names of columns are likely to match.
_ITEM = "item|food|product|code"
_KCAL = "kcal|cal|energy"
_SEX = "sex|gender"


def _household_role() -> ColumnRole:
    help = tr("With the PSU, if the numbers repeat.")
    return ColumnRole("household", tr("Household"), "hhid|hh|household|serial|menage|hogar", "several", help)


class _FoodWizard(TableWizard):
    """It chooses the food table, which has a row for each household and item, or columns for each item."""

    def __init__(self, owner: "LineWizard", earlier: FoodTable | None) -> None:
        columns = [
            _household_role(),
            ColumnRole("item", tr("Item"), _ITEM, "optional"),
            ColumnRole("quantity", tr("Quantity"), "quantity|qty|kg|amount|^q"),
            ColumnRole("value", tr("Value"), "value|cost|spent|exp|^v"),
            ColumnRole("unit", tr("Unit"), "unit", "optional", tr("If the quantities are in several units.")),
        ]
        help = tr("A row for each household and item; or a row for each household, with columns for each item.")
        super().__init__(owner, owner.workspace, owner.files, tr("Food consumption"), FoodTable, columns, earlier, help)
        self._survey_id_columns = owner.id_columns
        self._table_columns: list[str] = []
        days = Number(low=1, high=1000, decimals=2, blank=tr("As the consumption"))
        self.form.add("days", tr("Days that it covers"), days)

    def adopt(self, table: Table) -> None:
        self._table_columns = table.columns
        if items := self.answers.get("wide"):
            self.answers.update(quantity=items[0].quantity, value=items[0].value)
        self.answers.setdefault("household", [name for name in self._survey_id_columns if name in table.columns])
        super().adopt(table)
        columns = {name: name for name in table.columns}
        self.form.fields["item"].set_options(columns, tr("None: each item has its own columns"))
        self.form.put(days=self.answers.get("days"))

    def keys(self, values: dict[str, Any]) -> dict[str, Any]:
        self.form.reveal(unit=values["item"])
        if values["item"]:
            self.form.explain("value", "")
            return values
        items = wide_items(self._table_columns, values["quantity"], values["value"])
        names = listed([item.item for item in items], 8)
        self.form.explain("value", trn("{n} item: {items}", "{n} items: {items}", len(items), items=names))
        request = tr("Choose the quantity and the value of one item, such as q_rice and v_rice. The others follow.")
        require(items, request)
        return {"household": values["household"], "days": values["days"], "wide": items}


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

        calorie_columns = [ColumnRole("item", tr("Item"), _ITEM), ColumnRole("kcal", tr("kcal in a unit"), _KCAL)]
        unit_columns = [
            ColumnRole("unit", tr("Unit"), "unit"),
            ColumnRole("factor", tr("In the calorie table's unit"), "factor|kg|gram"),
            ColumnRole("item", tr("Item"), _ITEM, "optional", tr("A blank serves all items.")),
        ]
        form.add("food", tr("Food consumption"), TableField(partial(_FoodWizard, self)))
        add_table("calories", tr("Calories"), CalorieTable, calorie_columns)
        add_table("units", tr("Conversion of units (optional)"), UnitTable, unit_columns)

        sources = {"number": tr("A number"), "column": tr("A column"), "roster": tr("By age and sex")}
        roster_columns = [_household_role(), ColumnRole("age", tr("Age"), "age"), ColumnRole("sex", tr("Sex"), _SEX)]
        needs_columns = [
            ColumnRole("age", tr("From age"), "age"),
            ColumnRole("sex", tr("Sex"), _SEX, "optional"),
            ColumnRole("kcal", tr("kcal a day"), _KCAL),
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
        answers: dict[str, Any] = {}
        for form in self.forms:
            answers.update(form.values())
        line = _line_of(answers)
        return self.preview_of(poverty_line=line, estimate=with_line_measures(self.survey.plan.estimate, line))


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
    form.add("percent", tr("First share, %"), Number(low=1, high=99, decimals=1, step=5), beside=True)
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
        "percent": 50,
    }


def _answers_of(line: PovertyLine) -> dict[str, Any]:
    answers = asdict(line)
    answers.update(percent=100 * line.share, index_by=line.index_by or ())
    if line.roster:
        answers.update(source="roster")
    elif isinstance(line.requirement, str):
        answers.update(source="column", column=line.requirement)
    else:
        answers.update(source="number", number=line.requirement)
    return answers


def _line_of(answers: dict[str, Any]) -> PovertyLine:
    """From the fields that are shown. It asks for any answer that is still missing."""
    has_consumption = all(answers[key] for key in ("consumption", "food_spending", "days"))
    require(has_consumption, tr("Choose the columns of consumption and food, and say how many days they cover."))
    has_food = all(answers[key] for key in ("food", "calories"))
    require(has_food, tr("On the stage Food, choose the tables of food and of calories."))
    settings = dict(answers)
    source = settings.pop("source")
    settings["requirement"] = None if source == "roster" else settings.pop(source)
    has_needs_by_age = all(settings.get(key) for key in ("roster", "needs"))
    require(settings["requirement"] or has_needs_by_age, tr("Say how many calories are needed."))
    settings["share"] = settings.pop("percent", 50) / 100
    settings["index_by"] = settings.get("index_by") or None
    return PovertyLine(**settings)
