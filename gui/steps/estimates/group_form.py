"""The form for a group of estimates: one variable, or one poverty line, for several sets of domains."""

from typing import Any, get_args

from msgspec.structs import asdict, replace

from engine.core.codes import encode
from engine.core.names import find_column
from engine.estimates.declaration import EstimateKey
from engine.estimates.groups import EstimateGroup
from engine.estimates.registry import ORDINARY_STATISTICS, OrdinaryStatistic
from engine.language import tr
from engine.plan.base import Names
from engine.plan.estimates import Estimate
from engine.steps.estimates import statistic_named
from engine.weights.households import Households
from gui.widgets.fields import CheckBox, Choice, MultiSelect, TextField
from gui.widgets.form import Form
from gui.widgets.number_fields import Number

_MOST_VALUES = 200  # that a list offers
_COLUMN_FIELDS = ("variable", "denominator", "divide_by", "price_index", "column", "among")
_KEYS_OF_ONE_MEASURE = ("name", "alpha", "beta")

Answers = dict[str, Any]  # by the keys of the fields


class EstimateGroupForm(Form):
    """It asks for the domains. A subclass asks for the statistics, in the first four methods.

    Its fields round numbers and cannot show all that a plan can say. So a key keeps the plan's value until its answer
    is changed.
    """

    def __init__(self, households: Households, group: EstimateGroup | None) -> None:
        super().__init__()
        self._households = households
        self._first = group[0] if group else None
        self._group = group or ()
        answers = self.statistic_answers(group) | (_domain_answers(group) if group else {})
        for key in _COLUMN_FIELDS:
            if answers.get(key):  # a plan may write a column's name in other capitals
                answers[key] = find_column(answers[key], households.table.columns)
        # A column that the plan uses as an amount is offered, even if it does not look like one.
        used_columns = [answers[key] for key in _COLUMN_FIELDS if key != "among" and answers.get(key)]
        self._amount_columns = {name: name for name in (*households.amount_columns, *used_columns)}
        self._all_columns = {name: name for name in households.table.columns}
        # The form cannot name a domain to compare with, but it keeps one that the plan has named.
        self._comparison = next((estimate.compare for estimate in group or () if estimate.compare), True)
        self.add_statistic_fields()
        self._add_domain_fields()
        self.put(**{"has_whole": True} | answers)
        self.edited.connect(self._adapt)
        self._adapt("")
        self._first_answers = self.values()
        self._first_estimates = self._estimates_of(self._first_answers)

    def add_statistic_fields(self) -> None:
        raise NotImplementedError

    def statistic_answers(self, group: EstimateGroup | None) -> Answers:
        """What those fields hold when the form opens."""
        raise NotImplementedError

    def adapt_statistic_fields(self, edited_key: str) -> None:
        """The key is empty when the form opens."""
        raise NotImplementedError

    def statistic_settings(self, answers: Answers) -> list[dict[str, Any]]:
        """The plan keys of each statistic. The list is empty while the form is incomplete."""
        raise NotImplementedError

    def group(self) -> EstimateGroup | None:
        """The estimates, or None while the form is incomplete."""
        answers = self.values()
        if self._group and answers == self._first_answers:
            return self._group
        return tuple(map(self._with_unchanged_keys, self._estimates_of(answers))) or None

    def _with_unchanged_keys(self, estimate: Estimate) -> Estimate:
        """With the plan's own value of each key for which the form gives what it gave when it opened."""
        if not (self._group and self._first_estimates):
            return estimate
        planned = _closest(estimate, self._group)
        shown = _closest(planned, self._first_estimates)
        keys = set(estimate.__struct_fields__) - {"statistic", "by", "compare"}
        keys -= set(get_args(EstimateKey)) - set(statistic_named(estimate.statistic).takes)
        if estimate.statistic != planned.statistic:
            keys.difference_update(_KEYS_OF_ONE_MEASURE)
        keys = {key for key in keys if getattr(shown, key) is not None}  # what the form could not show is dropped
        unchanged = [key for key in keys if getattr(estimate, key) == getattr(shown, key)]
        return replace(estimate, **{key: getattr(planned, key) for key in unchanged})

    def _estimates_of(self, answers: Answers) -> EstimateGroup:
        if answers["among"] and not answers["wanted"]:
            return ()
        return tuple(
            Estimate(
                **settings,
                per=answers["per"],
                by=by,
                only=self._subpopulation(answers),
                compare=self._comparison if by and answers["compare"] else False,
                expected=self._first.expected if self._first else None,
            )
            for settings in self.statistic_settings(answers)
            for by in _groupings(answers)
        )

    def add_price_fields(self, beside: bool) -> None:
        self.add("price_index", tr("Price index"), Choice(self._amount_columns, tr("None")), beside=beside)
        base = Number(low=0.01, high=10**9, decimals=2, blank=tr("1 or 100"))
        self.add("price_base", tr("Base of the index"), base, beside=True)

    def _subpopulation(self, answers: Answers) -> dict[str, Names]:
        """The form shows the first condition, and keeps any further ones that the plan has."""
        conditions = {}
        if answers["among"]:
            conditions[answers["among"]] = answers["wanted"]
        if self._first:
            for name, values in list(self._first.only.items())[1:]:
                conditions.setdefault(name, values)
        return conditions

    def _add_domain_fields(self) -> None:
        units = {"household": tr("Households")}
        if self._households.members_column:
            units["person"] = tr("Persons")
        self.add("per", tr("Counting"), Choice(units))
        self.add("name", tr("Name (optional)"), TextField(), beside=True)
        self.add("by", tr("Domains"), MultiSelect()).set_options(self._households.table.columns)
        self.add("is_crossed", "", CheckBox(tr("Cross them")))
        self.add("has_whole", "", CheckBox(tr("Also the whole")), beside=True)
        self.add("compare", "", CheckBox(tr("Test differences")), beside=True)
        self.add("among", tr("Only where"), Choice(self._all_columns, tr("Everybody")))
        self.add("wanted", tr("Is"), MultiSelect(tr("Add a value")), beside=True)

    def _adapt(self, edited_key: str) -> None:
        self._offer_values(edited_key, column_key="among", values_key="wanted")
        by = self.get("by")
        self.reveal(is_crossed=len(by) > 1, has_whole=by, compare=by, wanted=self.get("among"))
        self.adapt_statistic_fields(edited_key)

    def _offer_values(self, edited_key: str, column_key: str, values_key: str) -> None:
        """One field offers the values of the column that another field names. A new column clears the choice."""
        if edited_key not in ("", column_key):
            return
        values = []
        if column := self.get(column_key):
            values = encode(self._households.table.cells[column]).values[:_MOST_VALUES].to_pylist()
        self.fields[values_key].set_options([value for value in values if value])
        if edited_key:
            self.fields[values_key].put(())


def _closest(estimate: Estimate, group: EstimateGroup) -> Estimate:
    """The one of the group that has the same statistic and, if possible, the same domains. Otherwise the first."""
    return max(group, key=lambda other: (other.statistic == estimate.statistic, other.by == estimate.by))


def _domain_answers(group: EstimateGroup) -> Answers:
    column, values = next(iter(group[0].only.items()), (None, ()))
    return {
        "by": list(dict.fromkeys(name for estimate in group for name in estimate.by)),
        "is_crossed": any(len(estimate.by) > 1 for estimate in group),
        "has_whole": any(not estimate.by for estimate in group),
        "compare": any(estimate.compare for estimate in group),
        "among": column,
        "wanted": values,
    }


def _groupings(answers: Answers) -> list[Names]:
    """The `by` of each estimate. An empty one is the whole population."""
    groupings: list[Names] = []
    if answers.get("has_whole", True):
        groupings.append(())
    if answers.get("is_crossed"):
        groupings.append(answers["by"])
    else:
        groupings.extend((name,) for name in answers["by"])
    return groupings


class OrdinaryForm(EstimateGroupForm):
    def add_statistic_fields(self) -> None:
        titles = {statistic.name: statistic.title() for statistic in ORDINARY_STATISTICS}
        self.add("statistic", tr("Statistic"), Choice(titles))
        self.add("variable", tr("Of"), Choice(self._all_columns, tr("Choose…")), beside=True)
        self.add("divide_by", tr("Each divided by"), Choice(self._amount_columns, tr("Nothing")))
        self.add_price_fields(beside=True)
        self.add("denominator", tr("Over"), Choice(self._amount_columns, tr("Choose…")))
        self.add("percent", tr("Per cent under it"), Number(low=0.001, high=99.999, decimals=3, step=5), beside=True)
        values_help = tr("With none, each category has its share.")
        self.add("values", tr("The values that count"), MultiSelect(tr("Add a value")), values_help)

    def statistic_answers(self, group: EstimateGroup | None) -> Answers:
        if not group:
            return {"percent": 50}
        return asdict(group[0]) | {"percent": 100 * group[0].p, "compare": False}

    def adapt_statistic_fields(self, edited_key: str) -> None:
        self._offer_values(edited_key, column_key="variable", values_key="values")
        statistic = ORDINARY_STATISTICS[self.get("statistic")]
        columns = self._all_columns if statistic.accepts_text else self._amount_columns
        no_variable = tr("Choose…") if "variable" in statistic.needs else tr("Their number")
        self.fields["variable"].set_options(columns, no_variable)
        has_values = self.get("variable") or "variable" in statistic.needs  # a count has nothing to divide
        has_prices = has_values and "price_index" in statistic.form_keys
        is_divided = self.get("divide_by") or self.get("price_index")
        self.explain("denominator", tr("It is not divided or deflated.") if is_divided else "")
        self.reveal(
            denominator="denominator" in statistic.form_keys,
            percent="p" in statistic.form_keys,
            values="values" in statistic.form_keys,
            divide_by=has_values and "divide_by" in statistic.form_keys,
            price_index=has_prices,
            price_base=has_prices and self.get("price_index"),
        )

    def statistic_settings(self, answers: Answers) -> list[dict[str, Any]]:
        statistic = ORDINARY_STATISTICS[answers["statistic"]]
        keys = ["variable", "denominator", "divide_by", "price_index", "price_base", "values"]
        settings = {key: answers[key] for key in keys if key in answers}
        settings["p"] = answers.get("percent", 50) / 100
        if not all(settings.get(key) for key in statistic.needs):
            return []
        settings["statistic"] = statistic.name
        settings["name"] = answers["name"] or _default_name(statistic, answers)
        return [settings]


def _default_name(statistic: OrdinaryStatistic, answers: Answers) -> str:
    variable: str | None = answers["variable"]
    if not variable:
        return tr("Persons") if answers["per"] == "person" else tr("Households")
    if statistic.is_named_after_variable:
        return variable
    return f"{statistic.title()}: {variable}"
