"""The wizard that estimates a poverty line from the survey."""

from collections.abc import Callable
from functools import partial
from typing import Any

from msgspec.structs import asdict
from PySide6.QtWidgets import QWidget

from engine.core.table import Table
from engine.editing.poverty import wide_items, with_line_measures
from engine.language import listed, tr, trn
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

_HOUSEHOLD = "hhid|hh|household|serial|menage|hogar"
_ITEM = "item|food|product|code"


class _FoodWizard(TableWizard):
    def __init__(self, owner: "LineWizard", earlier: FoodTable | None) -> None:
        columns = [
            ColumnRole("household", tr("Household"), _HOUSEHOLD, "several", tr("With the PSU, if the numbers repeat.")),
            ColumnRole("item", tr("Item"), _ITEM, "optional"),
            ColumnRole("quantity", tr("Quantity"), "quantity|qty|kg|amount|^q"),
            ColumnRole("value", tr("Value"), "value|cost|spent|exp|^v"),
            ColumnRole("unit", tr("Unit"), "unit", "optional", tr("If the quantities are in several units.")),
        ]
        help = tr("A row for each household and item; or a row for each household, with columns for each item.")
        super().__init__(owner, owner.workspace, owner.files, tr("Food consumption"), FoodTable, columns, earlier, help)
        self._ids = owner.ids
        self._names = list[str]()
        self.form.add("days", tr("Days that it covers"), Number(1, 1000, 2, blank=tr("As the consumption")))

    def adopt(self, table: Table) -> None:
        self._names = table.columns
        wide = self.answers.get("wide")
        self.answers |= {"quantity": wide[0].quantity, "value": wide[0].value} if wide else {}
        self.answers.setdefault("household", _shared(self._ids, table))
        super().adopt(table)
        self.form.fields["item"].set_options(
            {name: name for name in table.columns}, tr("None: each item has its own columns")
        )
        self.form.put(days=self.answers.get("days"))

    def keys(self, values: dict[str, Any]) -> dict[str, Any]:
        self.form.reveal(unit=values["item"])
        if values["item"]:
            self.form.explain("value", "")
            return values
        wide = wide_items(self._names, values["quantity"], values["value"])
        items = trn("{n} item: {items}", "{n} items: {items}", len(wide), items=listed([each.item for each in wide], 8))
        self.form.explain("value", items)
        require(
            wide, tr("Choose the quantity and the value of one item, such as q_rice and v_rice. The others follow.")
        )
        return {"household": values["household"], "days": values["days"], "wide": wide}


def _shared(ids: list[str], table: Table) -> list[str]:
    return [name for name in ids if name in table.columns]


class LineWizard(AnalysisWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, POVERTY, tr("Estimate the poverty line"), tr("&Keep the line"))
        survey = self.survey.plan.survey
        self.ids = [*survey.psu, *survey.household] if survey else []
        first, food, rules = self.forms = Form(), Form(), Form()
        first.add(
            "method",
            tr("Method"),
            Choice({"basic_needs": tr("Cost of basic needs"), "energy_intake": tr("Food-energy intake")}),
        )
        first.add("regions", tr("A line for each"), MultiSelect())
        first.add("consumption", tr("Consumption"), Choice(), tr("Of the whole household."))
        first.add("food_spending", tr("Of which food"), Choice(), beside=True)
        first.add("days", tr("Days that they cover"), Number(0.01, 1000, 2, blank=tr("Say")))
        first.add("equivalents", tr("Divide by"), Choice(), tr("Or adult equivalents."), beside=True)
        first.add(
            "period",
            tr("Period of the interview (optional)"),
            MultiSelect(),
            tr("Food is deflated by an index of its unit values."),
        )
        first.add("index_by", tr("An index for each"), MultiSelect(), tr("With none, for each region."))
        food.add("food", tr("Food consumption"), TableField(partial(_FoodWizard, self)))
        self._table(
            food,
            "calories",
            tr("Calories"),
            CalorieTable,
            ColumnRole("item", tr("Item"), _ITEM),
            ColumnRole("kcal", tr("kcal in a unit"), "kcal|cal|energy"),
        )
        self._table(
            food,
            "units",
            tr("Conversion of units (optional)"),
            UnitTable,
            ColumnRole("unit", tr("Unit"), "unit"),
            ColumnRole("factor", tr("In the calorie table's unit"), "factor|kg|gram"),
            ColumnRole("item", tr("Item"), _ITEM, "optional", tr("A blank serves all items.")),
        )
        food.add(
            "source",
            tr("Calories needed"),
            Choice({"number": tr("A number"), "column": tr("A column"), "roster": tr("By age and sex")}),
        )
        food.add("number", tr("kcal a person a day"), Number(1, 20_000, step=50), beside=True)
        food.add("column", tr("kcal a person a day"), Choice(), beside=True)
        self._table(
            food,
            "roster",
            tr("Roster"),
            NeedsRoster,
            ColumnRole("household", tr("Household"), _HOUSEHOLD, "several", tr("With the PSU, if the numbers repeat.")),
            ColumnRole("age", tr("Age"), "age"),
            ColumnRole("sex", tr("Sex"), "sex|gender"),
        )
        self._table(
            food,
            "needs",
            tr("Needs by age and sex"),
            NeedsTable,
            ColumnRole("age", tr("From age"), "age"),
            ColumnRole("sex", tr("Sex"), "sex|gender", "optional"),
            ColumnRole("kcal", tr("kcal a day"), "kcal|cal|energy"),
        )
        food.add_widget(panel(row(button(tr("Templates for these tables…"), self._save_template, "quiet"), None)))
        rules.add(
            "nonfood",
            tr("Non-food allowance"),
            Choice(
                {
                    "lower": tr("Lower: consumption near the food line"),
                    "upper": tr("Upper: food spending near the food line"),
                }
            ),
        )
        rules.add("kernel", tr("Its mean is over"), Choice({"person": tr("Persons"), "household": tr("Households")}))
        rules.add(
            "reference",
            tr("Reference group"),
            Choice({"line": tr("Those under the line"), "share": tr("A fixed bottom share")}),
        )
        rules.add("percent", tr("First share, %"), Number(1, 99, 1, 5), beside=True)
        rules.add("adjust", "", CheckBox(tr("Adjust the bundles to revealed preference")), tr("It takes much longer."))
        self.variance.always_replicates = True
        self.variance.adapt()
        for name, form in zip((tr("Households"), tr("Food"), tr("Rules")), self.forms, strict=True):
            form.edited.connect(self._adapt)
            self.add_stage(name, form)
        self.add_stage(tr("Errors"), self.variance)
        self.go_to(0)

    def _table(self, form: Form, key: str, title: str, kind: Any, *columns: ColumnRole) -> None:
        form.add(key, title, TableField(partial(TableWizard, self, self.workspace, self.files, title, kind, columns)))

    def households_read(self, households: Households) -> None:
        super().households_read(households)
        (first, food, _) = self.forms
        amounts = {name: name for name in households.amount_columns}
        for key in ("regions", "period", "index_by"):
            first.fields[key].set_options(households.table.columns)
        for field in (first.fields["consumption"], first.fields["food_spending"], food.fields["column"]):
            field.set_options(amounts, tr("Choose…"))
        first.fields["equivalents"].set_options(amounts, tr("Members"))
        spent = guessed("food", list(amounts))
        values: dict[str, Any] = {
            "consumption": guessed("consumption|total|exp", [name for name in amounts if name != spent]),
            "food_spending": spent,
            "days": None,
            "number": 2100,
            "percent": 50,
        }
        if line := self.survey.plan.poverty_line:
            source = "roster" if line.roster else "column" if isinstance(line.requirement, str) else "number"
            values |= asdict(line) | {"source": source, "percent": 100 * line.share, "index_by": line.index_by or ()}
            values |= {} if line.roster else {source: line.requirement}
        for form in self.forms:
            form.put(**values)
        self._adapt()

    def _adapt(self) -> None:
        first, food, rules = self.forms
        first.reveal(index_by=first.get("period"))
        source = food.get("source")
        food.reveal(
            number=source == "number", column=source == "column", roster=source == "roster", needs=source == "roster"
        )
        rules.reveal(**dict.fromkeys(rules.fields, first.get("method") == "basic_needs"))
        self.answers_changed()

    def _save_template(self) -> None:
        offer = self.workspace.folder / tr("Food tables.xlsx")
        if path := dialogs.choose_target(self, tr("Save the template"), offer, {".xlsx": tr("Excel workbook")}):
            self.workspace.write(self, path, lambda: save_files({path: sheets_writer(poverty_template())}))

    def in_order(self, tables: dict[str, Any]) -> dict[str, Any]:
        return {"poverty_lines": tables["poverty_lines"], **tables}

    def preview_task(self) -> Callable[[], Preview]:
        values = {key: value for form in self.forms for key, value in form.values().items()}
        require(
            all(values[key] for key in ("consumption", "food_spending", "days")),
            tr("Choose the columns of consumption and food, and say how many days they cover."),
        )
        require(
            values["food"] and values["calories"], tr("On the stage Food, choose the tables of food and of calories.")
        )
        source = values.pop("source")
        values["requirement"] = None if source == "roster" else values.pop(source)
        require(
            values["requirement"] or (values.get("roster") and values["needs"]), tr("Say how many calories are needed.")
        )
        line = PovertyLine(
            share=values.pop("percent", 50) / 100, index_by=values.pop("index_by", None) or None, **values
        )
        return self.preview_of(poverty_line=line, estimate=with_line_measures(self.survey.plan.estimate, line))
