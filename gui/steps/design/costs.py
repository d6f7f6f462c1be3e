"""The wizard for costs, the best take and the field budget."""

from collections.abc import Callable
from typing import Any

from msgspec.structs import asdict, replace
from PySide6.QtWidgets import QWidget

from engine.core.codes import value_counts
from engine.design.costs import best_take
from engine.editing.design import usual_rho
from engine.language import format_number, significant, tr
from engine.plan.design import Alternative, Costs, LocalCost
from engine.reports.design.charts import take_chart
from engine.reports.design.sheets import named_sheet
from engine.reports.design.tables import cost_tables
from engine.steps.design import ALLOCATION
from engine.steps.frame import FRAME
from gui.widgets.collection import Collection
from gui.widgets.fields import Choice, MultiSelect, Number
from gui.widgets.form import Form
from gui.wizard.preview import Preview, PreviewWizard
from gui.workspace import Workspace

_MOST = 10**12


class CostsWizard(PreviewWizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Costs, take and teams"), tr("&Keep the costs"))
        self._frame = self.survey.outcome(FRAME)
        costs, takes, teams = self.forms = Form(), Form(), Form()
        costs.add("psu", tr("Each PSU costs"), Number(0, _MOST, 2), tr("Travel and listing."))
        costs.add("household", tr("Each household"), Number(0.01, _MOST, 2), tr("Its interview."), beside=True)
        costs.add(
            "fixed",
            tr("Fixed cost"),
            Number(0, _MOST, 2),
            tr("In any one currency. These figures are examples: put in your own."),
        )
        local = Collection(tr("Add an area"), self._ask_local, self._read_local, self._describe_local)
        costs.add(
            "local", tr("Where costs differ"), local, tr("The Neyman and optimal allocations favour cheaper strata.")
        )
        takes.add(
            "rho",
            tr("Homogeneity, ρ"),
            Number(1e-4, 0.9999, 4, 0.01, tr("Not known")),
            tr("How alike the households of a PSU are. It decides the best take."),
        )
        others = Collection(
            tr("Add an alternative"), self._ask_other, lambda form: Alternative(**form.values()), self._describe_other
        )
        takes.add("alternatives", tr("Designs to compare"), others)
        teams.add("days_per_psu", tr("Days for a PSU"), Number(0.1, 1000, 1, 1, tr("Not known")))
        teams.add("field_days", tr("Days of fieldwork"), Number(1, 10_000), beside=True)
        teams.add("enumerators", tr("Enumerators in a team"), Number(1, 1000))
        teams.add(
            "teams_by",
            tr("Teams stay within"),
            MultiSelect(),
            tr("Such as the district. The budget is given by these areas."),
        ).set_options(self._frame.columns)
        saved = self.survey.plan.costs or Costs(psu=300, household=15, rho=usual_rho(self.survey))
        for name, form in zip((tr("Costs"), tr("Take"), tr("Teams")), self.forms, strict=True):
            form.put(**asdict(saved))
            form.edited.connect(self.answers_changed)
            self.add_stage(name, form)
        self.go_to(0)

    def _ask_local(self, cost: LocalCost | None) -> Form:
        form = Form()
        columns = form.add(
            "column",
            tr("Where"),
            Choice({name: name for name in self._frame.columns if name not in self._frame.quantities}, tr("Choose…")),
        )
        values = form.add("value", tr("Is"), Choice(), beside=True)
        form.add("psu", tr("Each PSU costs"), Number(0, _MOST, 2))
        form.add("household", tr("Each household"), Number(0.01, _MOST, 2), beside=True)

        def offer() -> None:
            values.set_options(
                dict(list(value_counts(self._frame.records[columns.get()]).items())[:2000]) if columns.get() else {}
            )
            form.edited.emit("value")

        columns.edited.connect(offer)
        name, value = next(iter(cost.where.items())) if cost else (None, None)
        form.put(**asdict(cost) if cost else self.forms[0].values(), column=name)
        offer()
        values.put(value)
        return form

    def _read_local(self, form: Form) -> LocalCost | None:
        values = form.values()
        return (
            LocalCost(where={values["column"]: values["value"]}, psu=values["psu"], household=values["household"])
            if values["column"]
            else None
        )

    def _describe_local(self, cost: LocalCost) -> str:
        return tr(
            "{area}: {psu} a PSU, {household} a household",
            area=", ".join(cost.where.values()),
            psu=format_number(cost.psu),
            household=format_number(cost.household),
        )

    def _ask_other(self, other: Alternative | None) -> Form:
        form = Form()
        allocation = self.survey.last(ALLOCATION)
        form.add("psus", tr("PSUs"), Number(1, 10**9)).put(allocation.psus if allocation else 400)
        form.add("take", tr("Take"), Number(1, 10**6), beside=True).put(10)
        form.add("cost", tr("Whole cost"), Number(0.001, _MOST, 3, 1, tr("From the unit costs")), beside=True).put(None)
        form.put(**asdict(other) if other else {})
        return form

    def _describe_other(self, other: Alternative) -> str:
        return tr("{psus} PSUs of {take}", psus=format_number(other.psus), take=other.take) + (
            f", {significant(other.cost)}" if other.cost else ""
        )

    def preview_task(self) -> Callable[[], Preview]:
        values: dict[str, Any] = {key: value for form in self.forms for key, value in form.values().items()}
        costs = Costs(**values)
        is_allocated = self.workspace.survey.status(ALLOCATION) == "done"
        survey = self.survey.with_plan(replace(self.survey.plan, costs=costs))
        stage = self.stage

        def work() -> Preview:
            tables = cost_tables(survey, survey.last(ALLOCATION) if is_allocated else None)
            figures = {}
            if costs.rho:
                figures[tr("Best take")] = format_number(best_take(costs.psu / costs.household, costs.rho), 1)
            if "budget" in tables:
                sums = {"cost": tr("Cost of the design"), "teams": tr("Teams"), "enumerators": tr("Enumerators")}
                figures |= {
                    title: format_number(tables["budget"][name].sum(), 0)
                    for name, title in sums.items()
                    if name in tables["budget"]
                }
            names = [name for name in (["alternatives", "takes"] if stage == 1 else ["budget"]) if name in tables]
            chart = take_chart(tables["takes"]) if stage == 1 and "takes" in tables else None
            caption = tr("Each sample on the tab Takes is as precise as the design.") if chart else ""
            caption = caption if is_allocated else tr("The budget and the teams appear once the sample is allocated.")
            return Preview(survey, [named_sheet(name, tables[name]) for name in names], (), caption, figures, chart)

        return work
