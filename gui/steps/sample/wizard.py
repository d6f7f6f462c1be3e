"""The selection wizard. Its preview shows order and probabilities, never the hits."""

from collections.abc import Callable, Iterator, Sequence
from typing import get_args

import pandas as pd
from msgspec.structs import asdict, replace
from PySide6.QtCore import QRegularExpression
from PySide6.QtGui import QRegularExpressionValidator
from PySide6.QtWidgets import QTabWidget, QWidget

from engine.design.editing import existing_columns
from engine.findings import Finding
from engine.language import tr, trn
from engine.plan.sample import SelectionSettings
from engine.plan.settings import Plan
from engine.reports.columns import make_sheet
from engine.selection.methods import SELECTION_METHODS, MethodSetting
from engine.selection.worksheet import list_order, selection_outlook
from engine.steps.design import ALLOCATION
from engine.steps.frame import FRAME
from engine.steps.sample import SAMPLE
from engine.steps.survey import Survey, new_seed
from gui.widgets.basics import button, column, label, panel, row
from gui.widgets.fields import Choice, MultiSelect, TextField
from gui.widgets.form import Form
from gui.widgets.number_fields import Number
from gui.widgets.table import TablePanel
from gui.wizard.base import Wizard
from gui.workspace import Workspace


class SelectionWizard(Wizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Draw the sample"), tr("&Draw"))
        self._frame = self.survey.outcome(FRAME)
        self._allocation = self.survey.outcome(ALLOCATION)
        self.form = self._make_form()
        self._fill_form(self.survey.plan)
        self.new_seed = button(tr("New seed"), self._reseed)
        self.add_stage(tr("Selection"), self.form, panel(row(self.new_seed, None)))

        self._stratum = Choice({name: name for name in self._allocation.strata["stratum"]})
        self._stratum.setMinimumWidth(180)
        self.outlook = TablePanel(workspace)
        self.order = TablePanel(workspace, label(tr("Stratum")), self._stratum)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.outlook, tr("Strata"))
        self.tabs.addTab(self.order, tr("Order of the list"))
        self.preview.addWidget(panel(column(self.tabs, margins=(1, 2, 1, 6)), "card"), stretch=1)
        self.preview.addWidget(label(tr("The hits appear only after the draw, and History keeps every draw."), "help"))

        self.form.edited.connect(self._edited)
        self._stratum.edited.connect(self.refresh)
        self._edited()
        self.go_to(0)

    def _make_form(self) -> Form:
        size_orders = {
            "none": tr("No"),
            "ascending": tr("Ascending"),
            "serpentine": tr("Serpentine: up, then down, by turns"),
        }
        large_units = {"certainty": tr("Take with certainty"), "split": tr("Split: allow several hits")}
        form = Form()
        form.add("method", tr("Method"), Choice({method.name: method.title() for method in SELECTION_METHODS}))
        sort_help = tr("Implicit strata: the draw spreads over these, in this order.")
        form.add("sort", tr("Sort each stratum by"), MultiSelect(), sort_help).set_options(self._frame.columns)
        form.add("sort_by_size", tr("Then by size"), Choice(size_orders))
        form.add("large", tr("Large units"), Choice(large_units))
        form.add("reserves", tr("Reserves"), Number(low=0, high=100), tr("PSUs a stratum."), beside=True)
        seed = form.add("seed", tr("Seed"), TextField(), tr("Same seed, same draw."))
        seed.setValidator(QRegularExpressionValidator(QRegularExpression(r"-?[0-9]{1,18}"), seed))
        start = Number(low=1e-10, high=1, decimals=10, step=0.1, blank=tr("Random"))
        form.add("start", tr("Start"), start, tr("Set it only to repeat a draw."), beside=True)
        return form

    def _fill_form(self, plan: Plan) -> None:
        values = asdict(plan.selection)
        if plan.selection.sort is None:
            values["sort"] = self._frame.geography
        else:
            values["sort"] = existing_columns(self._frame, plan.selection.sort)
        values["seed"] = str(new_seed() if plan.seed is None else plan.seed)
        self.form.put(**values)

    def _reseed(self) -> None:
        self.form.put(seed=str(new_seed()))
        self.answers_changed()

    def _edited(self) -> None:
        method = SELECTION_METHODS[self.form.get("method")]
        self.form.reveal(**{setting: setting in method.settings for setting in get_args(MethodSetting)})
        self.form.explain("method", method.explanation())
        large_units_help = {
            "certainty": tr("A unit as large as the interval is always taken, once."),
            "split": tr("It stays in the list, and has a take for each hit."),
        }
        self.form.explain("large", large_units_help[self.form.get("large")])
        self.answers_changed()

    def _plan(self) -> Plan:
        values = self.form.values()
        seed_text = values.pop("seed")
        seed = int(seed_text) if seed_text.strip("-") else None
        # A plan that follows the frame's geography goes on following it.
        if values.get("sort") == self._frame.geography and self.survey.plan.selection.sort is None:
            del values["sort"]
        earlier = self.survey.plan.selection
        start = earlier if values["method"] == earlier.method else SelectionSettings()
        return replace(self.survey.plan, seed=seed, selection=replace(start, **values))

    def refresh(self) -> None:
        settings = self._plan().selection
        stratum = self._stratum.get()

        def preview_tables() -> tuple[pd.DataFrame, pd.DataFrame]:
            outlook = selection_outlook(self._frame, self._allocation, settings)
            order = list_order(self._frame, self._allocation, settings, stratum)
            return outlook, order

        self.compute(preview_tables, self._show)

    def _show(self, tables: tuple[pd.DataFrame, pd.DataFrame] | None) -> Sequence[Finding]:
        if tables is None:
            self.outlook.show_sheet(None)
            self.order.show_sheet(None)
            return ()
        outlook, order = tables
        outlook = outlook.dropna(axis=1, how="all")
        self.outlook.show_sheet(make_sheet(tr("Strata"), outlook, summed=["units", "psus", "large_units"]))
        self.order.show_sheet(make_sheet(tr("Order"), order, summed=["size", "probability"]))
        return list(self._findings(large_units=int(outlook["large_units"].sum())))

    def _findings(self, large_units: int) -> Iterator[Finding]:
        plan = self._plan()
        if plan.seed is None:
            yield Finding("no_seed", tr("The draw needs a seed."), tr("Type one, or use New seed."), level="error")
        if large_units:
            message = trn(
                "{n} unit cannot be missed: its probability reaches 1.",
                "{n} units cannot be missed: their probability reaches 1.",
                large_units,
            )
            yield Finding("large_units", message, level="note")
        if earlier := self.survey.last(SAMPLE):
            if self.survey.with_plan(plan).status(SAMPLE) == "done":
                message = tr("These settings give draw {name} again. For another, use New seed.", name=earlier.name)
            else:
                message = tr("This replaces draw {name}, which stays in History.", name=earlier.name)
            yield Finding("replaces_draw", message, level="note")

    def outcome(self) -> tuple[str, Callable[[Survey], Survey]]:
        plan = self._plan()
        return tr("Draw the sample"), lambda survey: survey.with_plan(plan).run_page(SAMPLE)
