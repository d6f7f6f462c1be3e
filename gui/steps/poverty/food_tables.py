"""The small wizards that choose the tables of food, calories and units for a poverty line."""

from collections.abc import Sequence
from typing import Any

from msgspec.structs import asdict, replace

from engine.core.names import find_column
from engine.core.table import Table
from engine.editing.poverty import wide_items, with_wide_sources
from engine.language import listed, tr, trn
from engine.plan.poverty import CalorieTable, FoodSource, FoodTable, UnitTable, WideItem
from engine.poverty.food_rows import sources_of
from engine.poverty.intake import calorie_bases
from gui.steps.estimates.wizard import AnalysisWizard
from gui.widgets.collection import Collection
from gui.widgets.fields import Choice, TextField
from gui.widgets.form import Form
from gui.widgets.grid import write_number
from gui.widgets.number_fields import Number
from gui.wizard.preview import require
from gui.wizard.table_field import ColumnRole, TableWizard

# Patterns that the names of columns are likely to match.
_ITEM = "item|food|product|code"
KCAL = "kcal|cal|energy"

_LAYOUT_KEYS = ("item", "quantity", "value", "unit", "sources")


def household_role() -> ColumnRole:
    help = tr("With the PSU, if the numbers repeat.")
    return ColumnRole("household", tr("Household"), "hhid|hh|household|serial|menage|hogar", "several", help)


class FoodWizard(TableWizard):
    """It chooses the food table, which has a row for each household and item, or columns for each item."""

    def __init__(self, owner: AnalysisWizard, id_columns: Sequence[str], earlier: FoodTable | None) -> None:
        columns = [
            household_role(),
            ColumnRole("item", tr("Item"), _ITEM, "optional"),
            ColumnRole("quantity", tr("Quantity"), "quantity|qty|kg|amount|^q"),
            ColumnRole("value", tr("Value"), "value|cost|spent|exp|^v"),
            ColumnRole("unit", tr("Unit"), "unit", "optional", tr("If the quantities are in several units.")),
        ]
        help = tr("A row for each household and item; or a row for each household, with columns for each item.")
        super().__init__(owner, owner.workspace, owner.files, tr("Food consumption"), FoodTable, columns, earlier, help)
        self._survey_id_columns = id_columns
        self._earlier = earlier
        self._table_columns: list[str] = []
        self._first_columns: list[str] = []
        self._first_layout: list[Any] = []
        sources = Collection(tr("Add a source"), self._source_form, _source_in, _source_phrase)
        days = Number(low=1, high=1000, decimals=2, blank=tr("As the consumption"))
        self.form.add("sources", "", sources, tr("If own produce or gifts have their own columns."))
        self.form.add("days", tr("Days that it covers"), days)

    def adopt(self, table: Table) -> None:
        self._table_columns = table.columns
        if self._earlier:
            self.answers.update(_layout_answers(self._earlier, table.columns))
        self.answers.setdefault("household", [name for name in self._survey_id_columns if name in table.columns])
        super().adopt(table)
        columns = {name: name for name in table.columns}
        self.form.fields["item"].set_options(columns, tr("None: each item has its own columns"))
        self.form.put(days=self.answers.get("days"), sources=self.answers.get("sources", ()))
        if not self._first_layout:
            self._first_columns = table.columns
            self._first_layout = self._layout()

    def _layout(self) -> list[Any]:
        return [self.form.get(key) for key in _LAYOUT_KEYS]

    def settings(self) -> Any:
        """The form shows only one item of a wide table, so the earlier layout stands until an answer changes it."""
        if self._earlier and self._table_columns == self._first_columns and self._layout() == self._first_layout:
            household = self.form.get("household")
            require(household, tr("Choose the column: {title}.", title=tr("Household")))
            self._explain_items(self._earlier.wide)
            return replace(self._earlier, **self.reading_values(), household=household, days=self.form.get("days"))
        return super().settings()

    def keys(self, values: dict[str, Any]) -> dict[str, Any]:
        if values["item"]:
            self._explain_items(())
            return values
        items = wide_items(self._table_columns, values["quantity"], values["value"])
        self._explain_items(items)
        request = tr("Choose the quantity and the value of one item, such as q_rice and v_rice. The others follow.")
        require(items, request)
        first = FoodSource(quantity=values["quantity"], value=values["value"], unit=values["unit"])
        items = with_wide_sources(items, self._table_columns, first, values["sources"])
        return {"household": values["household"], "days": values["days"], "wide": items}

    def _explain_items(self, items: Sequence[WideItem]) -> None:
        names = listed([item.item for item in items], 8)
        help = trn("{n} item: {items}", "{n} items: {items}", len(items), items=names) if items else ""
        self.form.explain("value", help)
        if items and self.form.get("sources"):
            with_sources = sum(bool(item.sources) for item in items)
            help = tr("Items with further sources: {n} of {all}.", n=with_sources, all=len(items))
        else:
            help = tr("If own produce or gifts have their own columns.")
        self.form.explain("sources", help)

    def _source_form(self, source: FoodSource | None) -> Form:
        columns = {name: name for name in self._table_columns}
        value_help = tr("Food without a value is valued at the median unit value of the nearest area.")
        form = Form()
        form.add("quantity", tr("Quantity"), Choice(columns, tr("Choose…"), is_searched=True))
        form.add("value", tr("Value"), Choice(columns, tr("None"), is_searched=True), value_help)
        form.add("unit", tr("Unit"), Choice(columns, tr("None"), is_searched=True))
        if source:
            form.put(**asdict(source))
        return form


def _layout_answers(settings: FoodTable, columns: Sequence[str]) -> dict[str, Any]:
    """The first source fills the form, and the others its list. Columns are spelled as in the table."""

    def spelled(name: str | None) -> str | None:
        return name and (find_column(name, columns) or name)

    sources = [
        FoodSource(quantity=spelled(source.quantity) or "", value=spelled(source.value), unit=spelled(source.unit))
        for source in sources_of(settings.wide[0] if settings.wide else settings)
    ]
    if not sources:
        return {}
    first, *others = sorted(sources, key=lambda source: not source.value)
    return {**asdict(first), "sources": tuple(others), "item": None if settings.wide else spelled(settings.item)}


def _source_in(form: Form) -> FoodSource | None:
    return FoodSource(**form.values()) if form.get("quantity") else None


def _source_phrase(source: FoodSource) -> str:
    return listed([name for name in (source.quantity, source.value, source.unit) if name])


class CalorieWizard(TableWizard):
    def __init__(self, owner: AnalysisWizard, earlier: CalorieTable | None) -> None:
        columns = [ColumnRole("item", tr("Item"), _ITEM), ColumnRole("kcal", tr("kcal"), KCAL)]
        super().__init__(owner, owner.workspace, owner.files, tr("Calories"), CalorieTable, columns, earlier)
        bases = calorie_bases()
        if earlier and earlier.per not in bases:
            bases[earlier.per] = tr("Per {n} units of the quantities", n=write_number(earlier.per))
        help = tr("With a table of units, the quantities are in its base unit.")
        self.form.add("per", tr("The calories are"), Choice(bases, tr("Choose…")), help)
        self.form.put(per=earlier.per if earlier else None)

    def keys(self, values: dict[str, Any]) -> dict[str, Any]:
        require(values["per"], tr("Say what the calories are per, such as 100 g."))
        return values


class UnitWizard(TableWizard):
    def __init__(self, owner: AnalysisWizard, earlier: UnitTable | None) -> None:
        columns = [
            ColumnRole("unit", tr("Unit"), "unit"),
            ColumnRole("factor", tr("Factor to the base unit"), "factor|kg|gram"),
            ColumnRole("item", tr("Item"), _ITEM, "optional", tr("A blank serves all items.")),
        ]
        title = tr("Conversion of units (optional)")
        super().__init__(owner, owner.workspace, owner.files, title, UnitTable, columns, earlier)
        help = tr("They need no row in the table. Separate them with semicolons, as in kg; litre.")
        self.form.add("base", tr("Base units (optional)"), TextField(), help)
        self.form.put(base="; ".join(earlier.base) if earlier else "")

    def keys(self, values: dict[str, Any]) -> dict[str, Any]:
        units = (unit.strip() for unit in values["base"].split(";"))
        return {**values, "base": tuple(filter(None, units))}
