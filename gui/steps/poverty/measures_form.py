"""The form for some measures of poverty that have the same line."""

from collections.abc import Callable
from typing import Any

from engine.editing.poverty import poverty_name
from engine.estimates.declaration import EstimateKey
from engine.estimates.groups import EstimateGroup
from engine.language import tr
from engine.plan.estimates import ESTIMATED, Estimate, LineTable, RelativeLine
from engine.poverty.registry import POVERTY_STATISTICS, first_measures
from engine.weights.households import Households
from gui.steps.estimates.group_form import Answers, EstimateGroupForm
from gui.widgets.fields import Choice, MultiSelect
from gui.widgets.number_fields import Number
from gui.wizard.table_field import TableField, TableWizard

# The parameters that a measure may take, with the values that the form starts from.
_PARAMETERS: dict[EstimateKey, float] = {"alpha": 3, "beta": 0.5}


class PovertyForm(EstimateGroupForm):
    def __init__(
        self,
        households: Households,
        group: EstimateGroup | None,
        has_estimated_line: bool,
        make_lines_wizard: Callable[["PovertyForm", LineTable | None], TableWizard],
    ) -> None:
        self._has_estimated_line = has_estimated_line
        self._make_lines_wizard = make_lines_wizard
        self._own_name_of = _measure_with_own_name(group or ())
        super().__init__(households, group)

    def add_statistic_fields(self) -> None:
        kinds = {
            ESTIMATED: tr("Estimated from the survey"),
            "number": tr("A number"),
            "column": tr("A column"),
            "table": tr("A table by region"),
            "median": tr("A share of the median"),
            "mean": tr("A share of the mean"),
        }
        if not self._has_estimated_line:
            del kinds[ESTIMATED]
        amounts = self._amount_columns
        self.add("kind", tr("Line"), Choice(kinds))
        self.add("number", tr("Amount"), Number(low=0, high=10**15, decimals=4), beside=True)
        self.add("column", tr("Column"), Choice(amounts, tr("Choose…")), beside=True)
        self.add("percent", tr("Per cent"), Number(low=1, high=1000, decimals=2, step=5), beside=True)
        self.add("lines", tr("Table"), TableField(lambda earlier: self._make_lines_wizard(self, earlier)))
        self.add("variable", tr("Consumption"), Choice(amounts, tr("Choose…")))
        self.add("divide_by", tr("Divided by"), Choice(amounts, tr("Nothing: it is per person")), beside=True)
        self.add_price_fields(beside=False)
        measures = MultiSelect(tr("Add"), describe=lambda name: POVERTY_STATISTICS[name].title())
        self.add("measures", tr("Measures"), measures)
        measures.set_options([statistic.name for statistic in POVERTY_STATISTICS])
        self.add("alpha", "α", Number(low=0, high=100, decimals=2, step=0.5))
        self.add("beta", "β", Number(low=0.01, high=1, decimals=2, step=0.1), beside=True)

    def statistic_answers(self, group: EstimateGroup | None) -> Answers:
        answers: Answers = {"measures": first_measures(), "percent": 60, "per": "person"}
        answers.update(_PARAMETERS.items())
        if not group:
            return answers
        first = group[0]
        kind = _kind_of_line(first)
        answers.update(
            kind=kind,
            number=first.line if kind == "number" and first.line else 0,
            column=first.line if kind == "column" else None,
            lines=first.lines,
            variable=first.variable,
            divide_by=first.divide_by,
            price_index=first.price_index,
            price_base=first.price_base,
            measures=tuple(dict.fromkeys(estimate.statistic for estimate in group)),
            per=first.per,
            name=first.name if self._own_name_of else _label(first),
        )
        if first.relative:
            answers["percent"] = 100 * first.relative.share
        for estimate in reversed(group):  # where they differ, the first estimate's value stays
            for key in _parameters_of(estimate.statistic):
                if getattr(estimate, key) is not None:
                    answers[key] = getattr(estimate, key)
        return answers

    def adapt_statistic_fields(self, edited_key: str) -> None:
        kind = self.get("kind")
        parameters = {key for measure in self.get("measures") for key in _parameters_of(measure)}
        self.reveal(
            number=kind == "number",
            column=kind == "column",
            percent=kind in ("median", "mean"),
            lines=kind == "table",
            variable=kind != ESTIMATED,
            divide_by=kind != ESTIMATED,
            price_index=kind != ESTIMATED,
            price_base=kind != ESTIMATED and self.get("price_index"),
            alpha="alpha" in parameters,
            beta="beta" in parameters,
        )

    def statistic_settings(self, answers: Answers) -> list[dict[str, Any]]:
        measures = answers["measures"]
        line_settings = _line_settings(answers)
        lacks_variable = "variable" in answers and not answers["variable"]
        needs_line = any(POVERTY_STATISTICS[measure].needs_line for measure in measures)
        if lacks_variable or (needs_line and not any(line_settings.values())):
            return []
        return [
            {
                "name": self._name(measure, answers["name"]),
                "statistic": measure,
                "variable": answers.get("variable"),
                "divide_by": answers.get("divide_by"),
                "price_index": answers.get("price_index"),
                "price_base": answers.get("price_base"),
                **line_settings,
                **{str(key): answers.get(key) for key in _parameters_of(measure)},
            }
            for measure in measures
        ]

    def _name(self, measure: str, answer: str) -> str:
        return answer if answer and measure == self._own_name_of else poverty_name(measure, answer)


def _measure_with_own_name(group: EstimateGroup) -> str | None:
    """The group's only measure, if the plan gives it a name that does not start with its title."""
    if len({estimate.statistic for estimate in group}) != 1:
        return None
    first = group[0]
    return None if first.name == poverty_name(first.statistic, _label(first)) else first.statistic


def _parameters_of(measure: str) -> list[EstimateKey]:
    return [key for key in _PARAMETERS if key in POVERTY_STATISTICS[measure].takes]


def _kind_of_line(estimate: Estimate) -> str:
    if estimate.relative:
        return estimate.relative.of
    if estimate.lines:
        return "table"
    if estimate.line == ESTIMATED:
        return ESTIMATED
    return "column" if isinstance(estimate.line, str) else "number"


def _line_settings(answers: Answers) -> dict[str, Any]:
    """The answers hold only the fields that are shown, which are those of the chosen kind of line."""
    if answers["kind"] == ESTIMATED:
        return {"line": ESTIMATED}
    if "percent" in answers:
        return {"relative": RelativeLine(share=answers["percent"] / 100, of=answers["kind"])}
    return {"line": answers.get("number") or answers.get("column"), "lines": answers.get("lines")}


def _label(estimate: Estimate) -> str:
    """What follows the title of the measure in the estimate's name."""
    start = POVERTY_STATISTICS[estimate.statistic].title() + ", "
    return estimate.name.removeprefix(start) if estimate.name.startswith(start) else ""
