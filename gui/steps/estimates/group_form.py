"""The form for a family of estimates: one variable, or one poverty line, for several sets of domains."""

from collections.abc import Callable
from typing import Any, get_args

from msgspec.structs import asdict

from engine.core.codes import encode
from engine.editing.poverty import poverty_name
from engine.estimates.estimates import ESTIMATED
from engine.estimates.groups import EstimateGroup
from engine.language import tr
from engine.plan.estimates import Estimate, LineTable, OfPoverty, Ordinary, RelativeLine
from engine.reports.estimates.wording import statistic_names
from engine.weights.households import Households
from gui.widgets.fields import CheckBox, Choice, MultiSelect, Number, TextField
from gui.widgets.form import Form
from gui.wizard.table_field import TableField, TableWizard

_MOST_VALUES = 200


class EstimateGroupForm(Form):
    def __init__(self, households: Households, family: EstimateGroup | None) -> None:
        super().__init__()
        self._households = households
        self._first = family[0] if family else None
        self._amounts = {name: name for name in households.amount_columns}
        self.add_own()
        persons = {"person": tr("Persons")} if households.members_column else {}
        self.add("per", tr("Counting"), Choice({"household": tr("Households")} | persons))
        self.add("name", tr("Name (optional)"), TextField(), beside=True)
        self.add("by", tr("Domains"), MultiSelect()).set_options(households.table.columns)
        self.add("is_crossed", "", CheckBox(tr("Cross them")))
        self.add("has_whole", "", CheckBox(tr("Also the whole")), beside=True)
        self.add("compare", "", CheckBox(tr("Test differences")), beside=True)
        self.add("among", tr("Only where"), Choice({name: name for name in households.table.columns}, tr("Everybody")))
        self.add("wanted", tr("Is"), MultiSelect(tr("Add a value")), beside=True)
        self.put(has_whole=True, **self.own_values(family))
        if family:
            among, wanted = next(iter(family[0].only.items()), (None, ()))
            self.put(
                by=list(dict.fromkeys(name for each in family for name in each.by)),
                is_crossed=any(len(each.by) > 1 for each in family),
                has_whole=any(not each.by for each in family),
                compare=any(each.compare for each in family),
                among=among,
                wanted=wanted,
            )
        self._compare = next((each.compare for each in family or () if each.compare), True)
        self.edited.connect(self.adapt)
        self.adapt("")

    def add_own(self) -> None:
        names = statistic_names()
        self.add("statistic", tr("Statistic"), Choice({key: names[key] for key in names if key in get_args(Ordinary)}))
        self.add("variable", tr("Of"), Choice(), beside=True)
        self.add("denominator", tr("Over"), Choice(self._amounts, tr("Choose…")))
        self.add("divide_by", tr("Each divided by"), Choice(self._amounts, tr("Nothing")), beside=True)
        self.add("percent", tr("Per cent under it"), Number(0.001, 99.999, 3, 5), beside=True)
        self.add(
            "values",
            tr("The values that count"),
            MultiSelect(tr("Add a value")),
            tr("With none, each category has its share."),
        )

    def own_values(self, family: EstimateGroup | None) -> dict[str, Any]:
        self.fields["variable"].set_options({name: name for name in self._households.table.columns}, tr("Choose…"))
        first = self._first
        return {"percent": 50} if first is None else asdict(first) | {"percent": 100 * first.p, "compare": False}

    def _values_of(self, name: str | None) -> list[str]:
        return (
            [value for value in encode(self._households.table.cells[name]).values[:_MOST_VALUES].to_pylist() if value]
            if name
            else []
        )

    def adapt(self, key: str) -> None:
        for changed, listing in (("among", "wanted"), ("variable", "values")):
            if key in ("", changed) and listing in self.fields:
                self.fields[listing].set_options(self._values_of(self.get(changed)))
                self.put(**{listing: ()} if key else {})
        by = self.get("by")
        self.reveal(is_crossed=len(by) > 1, has_whole=by, compare=by, wanted=self.get("among"))
        self.adapt_own()

    def adapt_own(self) -> None:
        kind = self.get("statistic")
        options = self._households.table.columns if kind == "proportion" else self._amounts
        self.fields["variable"].set_options(
            {name: name for name in options}, tr("Their number") if kind == "total" else tr("Choose…")
        )
        self.reveal(
            denominator=kind == "ratio",
            percent=kind == "quantile",
            values=kind == "proportion",
            divide_by=kind in ("mean", "quantile"),
        )

    def members(self, values: dict[str, Any]) -> list[dict[str, Any]]:
        """The keys of each statistic; none while the form is incomplete."""
        kind = values["statistic"]
        variable = values["variable"]
        if not (variable or kind == "total") or not values.get("denominator", True):
            return []
        own = {
            key: values[key] for key in ("statistic", "variable", "denominator", "divide_by", "values") if key in values
        }
        counted = tr("Persons") if values["per"] == "person" else tr("Households")
        usual = (
            variable
            if kind in ("mean", "proportion")
            else f"{statistic_names()[kind]}: {variable}"
            if variable
            else counted
        )
        return [own | {"name": values["name"] or usual, "p": values.get("percent", 50) / 100}]

    def family(self) -> EstimateGroup | None:
        values = self.values()
        if values["among"] and not values["wanted"]:
            return None
        by = values["by"]
        domains = [()] * values.get("has_whole", True) + (
            [by] if values.get("is_crossed") else [(name,) for name in by]
        )
        others = dict(list(self._first.only.items())[1:]) if self._first else {}
        only = ({values["among"]: values["wanted"]} if values["among"] else {}) | others
        shared = {"per": values["per"], "only": only, "expected": self._first and self._first.expected}
        return (
            tuple(
                Estimate(**own, **shared, by=names, compare=bool(names and values["compare"]) and self._compare)
                for own in self.members(values)
                for names in domains
            )
            or None
        )


class PovertyForm(EstimateGroupForm):
    def __init__(
        self,
        households: Households,
        family: EstimateGroup | None,
        has_line: bool,
        lines: Callable[["PovertyForm", LineTable | None], TableWizard],
    ) -> None:
        self._has_line = has_line
        self._lines = lines
        super().__init__(households, family)

    def add_own(self) -> None:
        kinds = {ESTIMATED: tr("Estimated from the survey")} if self._has_line else {}
        kinds |= {"number": tr("A number"), "column": tr("A column"), "table": tr("A table by region")}
        self.add(
            "kind",
            tr("Line"),
            Choice(kinds | {"median": tr("A share of the median"), "mean": tr("A share of the mean")}),
        )
        self.add("number", tr("Amount"), Number(0, 10**12, 4), beside=True)
        self.add("column", tr("Column"), Choice(self._amounts, tr("Choose…")), beside=True)
        self.add("percent", tr("Per cent"), Number(1, 1000, 2, 5), beside=True)
        self.add("lines", tr("Table"), TableField(lambda earlier: self._lines(self, earlier)))
        self.add("variable", tr("Consumption"), Choice(self._amounts, tr("Choose…")))
        self.add("divide_by", tr("Divided by"), Choice(self._amounts, tr("Nothing: it is per person")), beside=True)
        self.add("measures", tr("Measures"), MultiSelect(tr("Add"), statistic_names().__getitem__)).set_options(
            get_args(OfPoverty)
        )
        self.add("alpha", "α", Number(0, 100, 2, 0.5))
        self.add("beta", "β", Number(0.01, 1, 2, 0.1), beside=True)

    def own_values(self, family: EstimateGroup | None) -> dict[str, Any]:
        usual = {"measures": ("headcount", "gap", "severity"), "percent": 60, "alpha": 3, "beta": 0.5, "per": "person"}
        if not family:
            return usual
        first = family[0]
        line = family[0].line
        kind = (
            first.relative.of
            if first.relative
            else "table"
            if first.lines
            else line
            if line == ESTIMATED
            else "column"
            if isinstance(line, str)
            else "number"
        )
        label = first.name.removeprefix(statistic_names()[first.statistic])
        return (
            usual
            | {key: getattr(first, key) for key in ("variable", "divide_by", "lines", "per")}
            | {
                "kind": kind,
                "number": line if kind == "number" else 0,
                "column": line,
                "percent": 100 * first.relative.share if first.relative else 60,
                "measures": tuple(dict.fromkeys(each.statistic for each in family)),
                "alpha": next((each.alpha for each in family if each.alpha is not None), 3),
                "beta": next((each.beta for each in family if each.statistic == "chu"), 0.5),
                "name": "" if label == first.name else label.removeprefix(", "),
            }
        )

    def adapt_own(self) -> None:
        kind = self.get("kind")
        measures = self.get("measures")
        self.reveal(
            number=kind == "number", column=kind == "column", percent=kind in ("median", "mean"), lines=kind == "table"
        )
        self.reveal(
            variable=kind != ESTIMATED, divide_by=kind != ESTIMATED, alpha="fgt" in measures, beta="chu" in measures
        )

    def members(self, values: dict[str, Any]) -> list[dict[str, Any]]:
        kind = values["kind"]
        own = {
            "line": ESTIMATED if kind == ESTIMATED else values.get("number") or values.get("column"),
            "lines": values.get("lines"),
            "relative": RelativeLine(share=values["percent"] / 100, of=kind) if "percent" in values else None,
        }
        if not values.get("variable", True) or not (any(own.values()) or values["measures"] == ("gini",)):
            return []
        own |= {key: values.get(key) for key in ("variable", "divide_by")}
        more: dict[str, dict[str, Any]] = {"fgt": {"alpha": values.get("alpha")}, "chu": {"beta": values.get("beta")}}
        return [
            own | more.get(measure, {}) | {"statistic": measure, "name": poverty_name(measure, values["name"])}
            for measure in values["measures"]
        ]
