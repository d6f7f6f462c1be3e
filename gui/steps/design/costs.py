"""The wizard for costs, the best take and the field budget."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
from msgspec.structs import asdict, replace
from PySide6.QtWidgets import QWidget

from engine.design.costs import best_take
from engine.editing.design import usual_rho
from engine.language import format_number, significant, tr
from engine.plan.design import Alternative, Costs, LocalCost
from engine.reports.design.charts import take_chart
from engine.reports.design.sheets import named_sheet
from engine.reports.design.tables import cost_tables
from engine.steps.design import ALLOCATION
from engine.steps.frame import FRAME
from engine.steps.survey import Survey
from gui.widgets.collection import Collection
from gui.widgets.column_values import column_values
from gui.widgets.fields import Choice, MultiSelect
from gui.widgets.form import Form
from gui.widgets.number_fields import Number
from gui.wizard.preview import Preview, PreviewWizard
from gui.workspace import Workspace

_MOST = 10**12
_MOST_AREAS_OFFERED = 2000
_TAKE_STAGE = 1


class CostsWizard(PreviewWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Costs, take and teams"), tr("&Keep the costs"))
        self._frame = self.survey.outcome(FRAME)
        self.forms = (self._costs_form(), self._take_form(), self._teams_form())
        saved = self.survey.plan.costs or Costs(psu=300, household=15, rho=usual_rho(self.survey))
        for title, form in zip((tr("Costs"), tr("Take"), tr("Teams")), self.forms, strict=True):
            form.put(**asdict(saved))
            form.edited.connect(self.answers_changed)
            self.add_stage(title, form)
        self.go_to(0)

    def _costs_form(self) -> Form:
        form = Form()
        form.add("psu", tr("Each PSU costs"), Number(low=0, high=_MOST, decimals=2), tr("Travel and listing."))
        form.add(
            "household",
            tr("Each household"),
            Number(low=0.01, high=_MOST, decimals=2),
            tr("Its interview."),
            beside=True,
        )
        help = tr("In any one currency. These figures are examples: put in your own.")
        form.add("fixed", tr("Fixed cost"), Number(low=0, high=_MOST, decimals=2), help)
        local_costs = Collection(tr("Add an area"), self._local_cost_form, _read_local_cost, _local_cost_phrase)
        help = tr("The Neyman and optimal allocations favour cheaper strata.")
        form.add("local", tr("Where costs differ"), local_costs, help)
        return form

    def _take_form(self) -> Form:
        form = Form()
        help = tr("How alike the households of a PSU are. It decides the best take.")
        form.add(
            "rho",
            tr("Homogeneity, ρ"),
            Number(low=1e-4, high=0.9999, decimals=4, step=0.01, blank=tr("Not known")),
            help,
        )
        designs = Collection(tr("Add an alternative"), self._alternative_form, _read_alternative, _alternative_phrase)
        form.add("alternatives", tr("Designs to compare"), designs)
        return form

    def _teams_form(self) -> Form:
        form = Form()
        form.add("days_per_psu", tr("Days for a PSU"), Number(low=0.1, high=1000, decimals=1, blank=tr("Not known")))
        form.add("field_days", tr("Days of fieldwork"), Number(low=1, high=10_000), beside=True)
        form.add("enumerators", tr("Enumerators in a team"), Number(low=1, high=1000))
        help = tr("Such as the district. The budget is given by these areas.")
        areas = form.add("teams_by", tr("Teams stay within"), MultiSelect(), help)
        areas.set_options(self._frame.columns)
        return form

    def _local_cost_form(self, cost: LocalCost | None) -> Form:
        form = Form()
        area_columns = {name: name for name in self._frame.columns if name not in self._frame.quantities}
        column_choice = form.add("column", tr("Where"), Choice(area_columns, tr("Choose…")))
        value_choice = form.add("value", tr("Is"), Choice(), beside=True)
        form.add("psu", tr("Each PSU costs"), Number(low=0, high=_MOST, decimals=2))
        form.add("household", tr("Each household"), Number(low=0.01, high=_MOST, decimals=2), beside=True)

        def offer_values() -> None:
            values = column_values(self._frame.records, column_choice.get())
            value_choice.put(None)
            value_choice.set_options(dict(list(values.items())[:_MOST_AREAS_OFFERED]))
            form.edited.emit("value")

        column_choice.edited.connect(offer_values)
        if cost is None:
            form.put(**self.forms[0].values())  # a new area starts from the general costs
            offer_values()
        else:
            (column, value), *further_conditions = cost.where.items()
            form.kept["further_conditions"] = dict(further_conditions)
            form.put(**asdict(cost), column=column)
            offer_values()
            value_choice.put(value)
        return form

    def _alternative_form(self, alternative: Alternative | None) -> Form:
        form = Form()
        form.add("psus", tr("PSUs"), Number(low=1, high=10**9))
        form.add("take", tr("Take"), Number(low=1, high=10**6), beside=True)
        cost = Number(low=0.001, high=_MOST, decimals=3, blank=tr("From the unit costs"))
        form.add("cost", tr("Whole cost"), cost, beside=True)
        if alternative is None:
            allocation = self.survey.last(ALLOCATION)
            alternative = Alternative(psus=allocation.psus if allocation else 400, take=10)
        form.put(**asdict(alternative))
        return form

    def preview_task(self) -> Callable[[], Preview]:
        values: dict[str, Any] = {}
        for form in self.forms:
            values |= form.values()
        return partial(
            _costs_preview,
            self.survey.with_plan(replace(self.survey.plan, costs=Costs(**values))),
            is_allocated=self.workspace.survey.status(ALLOCATION) == "done",
            shows_takes=self.stage == _TAKE_STAGE,
        )


def _read_local_cost(form: Form) -> LocalCost | None:
    values = form.values()
    if not values["column"]:
        return None
    further_conditions = values.get("further_conditions", {})
    where = {values["column"]: values["value"]}
    where |= {column: value for column, value in further_conditions.items() if column not in where}
    return LocalCost(where=where, psu=values["psu"], household=values["household"])


def _local_cost_phrase(cost: LocalCost) -> str:
    return tr(
        "{area}: {psu} a PSU, {household} a household",
        area=", ".join(cost.where.values()),
        psu=format_number(cost.psu),
        household=format_number(cost.household),
    )


def _read_alternative(form: Form) -> Alternative:
    return Alternative(**form.values())


def _alternative_phrase(alternative: Alternative) -> str:
    phrase = tr("{psus} PSUs of {take}", psus=format_number(alternative.psus), take=alternative.take)
    if alternative.cost:
        phrase += f", {significant(alternative.cost)}"
    return phrase


def _costs_preview(survey: Survey, *, is_allocated: bool, shows_takes: bool) -> Preview:
    assert survey.plan.costs
    tables = cost_tables(survey, survey.last(ALLOCATION) if is_allocated else None)
    names = ["alternatives", "takes"] if shows_takes else ["budget"]
    chart = None
    caption = ""
    if shows_takes and "takes" in tables:
        chart = take_chart(tables["takes"])
        caption = tr("Each sample on the tab Takes is as precise as the design.")
    if not is_allocated:
        caption = tr("The budget and the teams appear once the sample is allocated.")
    return Preview(
        survey,
        sheets=[named_sheet(name, tables[name]) for name in names if name in tables],
        caption=caption,
        figures=_key_figures(survey.plan.costs, tables.get("budget")),
        chart=chart,
    )


def _key_figures(costs: Costs, budget: pd.DataFrame | None) -> dict[str, str]:
    figures = {}
    if costs.rho:
        figures[tr("Best take")] = format_number(best_take(costs.psu / costs.household, costs.rho), 1)
    if budget is not None:
        titles = {"cost": tr("Cost of the design"), "teams": tr("Teams"), "enumerators": tr("Enumerators")}
        for column, title in titles.items():
            if column in budget:
                figures[title] = format_number(budget[column].sum(), 0)
    return figures
