"""The selection wizard. Its preview shows order and probabilities, never the hits."""

from collections.abc import Callable, Sequence

import pandas as pd
from msgspec.structs import asdict, replace
from PySide6.QtCore import QRegularExpression
from PySide6.QtGui import QRegularExpressionValidator
from PySide6.QtWidgets import QTabWidget, QWidget

from engine.design.editing import columns_found
from engine.findings import Finding
from engine.language import tr, trn
from engine.plan.sample import SelectionSettings
from engine.plan.settings import Plan
from engine.reports.columns import make_sheet
from engine.selection.worksheet import list_order, selection_outlook
from engine.steps.design import ALLOCATION
from engine.steps.frame import FRAME
from engine.steps.sample import SAMPLE
from engine.steps.survey import Survey, new_seed
from gui.widgets.basics import button, column, label, panel, row
from gui.widgets.fields import Choice, MultiSelect, Number, TextField
from gui.widgets.form import Form
from gui.widgets.table import TablePanel
from gui.wizard.base import Wizard
from gui.workspace import Workspace


class SelectionWizard(Wizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Draw the sample"), tr("&Draw"))
        self._frame = self.survey.outcome(FRAME)
        self._allocation = self.survey.outcome(ALLOCATION)
        self._methods = {
            "systematic_pps": (
                tr("Systematic, proportional to size (PPS)"),
                tr("With a fixed take, a stratum's households have equal weights."),
            ),
            "systematic": (
                tr("Systematic, equal probability"),
                tr("Every k-th unit of the ordered list, whatever its size."),
            ),
            "simple_random": (tr("Simple random"), tr("Equal probability, without replacement or spreading.")),
        }
        self._larges = {
            "certainty": (tr("Take with certainty"), tr("A unit as large as the interval is always taken, once.")),
            "split": (tr("Split: allow several hits"), tr("It stays in the list, and has a take for each hit.")),
        }
        by_size = {
            "none": tr("No"),
            "ascending": tr("Ascending"),
            "serpentine": tr("Serpentine: up, then down, by turns"),
        }
        form = self.form = Form()
        form.add("method", tr("Method"), Choice({key: name for key, (name, _) in self._methods.items()}))
        help = tr("Implicit strata: the draw spreads over these, in this order.")
        form.add("sort", tr("Sort each stratum by"), MultiSelect(), help).set_options(self._frame.columns)
        form.add("sort_by_size", tr("Then by size"), Choice(by_size))
        form.add("large", tr("Large units"), Choice({key: name for key, (name, _) in self._larges.items()}))
        form.add("reserves", tr("Reserves"), Number(0, 100), tr("PSUs a stratum."), beside=True)
        seed = form.add("seed", tr("Seed"), TextField(), tr("Same seed, same draw."))
        seed.setValidator(QRegularExpressionValidator(QRegularExpression(r"-?[0-9]{1,18}"), seed))
        form.add(
            "start",
            tr("Start"),
            Number(1e-10, 1, 10, 0.1, tr("Random")),
            tr("Set it only to repeat a draw."),
            beside=True,
        )
        plan = self.survey.plan
        sort = self._frame.geography if plan.selection.sort is None else columns_found(self._frame, plan.selection.sort)
        form.put(**asdict(plan.selection) | {"sort": sort, "seed": str(new_seed() if plan.seed is None else plan.seed)})
        self.new_seed = button(tr("New seed"), self._reseed)
        self.add_stage(tr("Selection"), form, panel(row(self.new_seed, None)))
        self._stratum = Choice({name: name for name in self._allocation.strata["stratum"]})
        self._stratum.setMinimumWidth(180)
        self.outlook = TablePanel(workspace)
        self.order = TablePanel(workspace, label(tr("Stratum")), self._stratum)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.outlook, tr("Strata"))
        self.tabs.addTab(self.order, tr("Order of the list"))
        self.preview.addWidget(panel(column(self.tabs, margins=(1, 2, 1, 6)), "card"), 1)
        self.preview.addWidget(label(tr("The hits appear only after the draw, and History keeps every draw."), "help"))
        form.edited.connect(self._edited)
        self._stratum.edited.connect(self.refresh)
        self._edited()
        self.go_to(0)

    def _reseed(self) -> None:
        self.form.put(seed=str(new_seed()))
        self.answers_changed()

    def _edited(self) -> None:
        method = self.form.get("method")
        is_systematic = method != "simple_random"
        self.form.reveal(
            sort=is_systematic, sort_by_size=is_systematic, start=is_systematic, large=method == "systematic_pps"
        )
        self.form.explain("method", self._methods[method][1])
        self.form.explain("large", self._larges[self.form.get("large")][1])
        self.answers_changed()

    def _plan(self) -> Plan:
        values = self.form.values()
        seed = values.pop("seed")
        if values.get("sort") == self._frame.geography and self.survey.plan.selection.sort is None:
            del values["sort"]
        return replace(
            self.survey.plan, seed=int(seed) if seed.strip("-") else None, selection=SelectionSettings(**values)
        )

    def refresh(self) -> None:
        parts = (self._frame, self._allocation, self._plan().selection)
        stratum = self._stratum.get()
        self.compute(lambda: (selection_outlook(*parts), list_order(*parts, stratum)), self._show)

    def _show(self, tables: tuple[pd.DataFrame, pd.DataFrame] | None) -> Sequence[Finding]:
        if tables is None:
            self.outlook.show_sheet(None)
            self.order.show_sheet(None)
            return ()
        outlook, order = tables
        self.outlook.show_sheet(
            make_sheet(tr("Strata"), outlook.dropna(axis=1, how="all"), (), ["units", "psus", "large_units"])
        )
        self.order.show_sheet(make_sheet(tr("Order"), order, (), ["size", "probability"]))
        findings = []
        if self._plan().seed is None:
            findings.append(
                Finding("no_seed", tr("The draw needs a seed."), tr("Type one, or use New seed."), level="error")
            )
        if large := int(outlook["large_units"].sum()):
            message = trn(
                "{n} unit cannot be missed: its probability reaches 1.",
                "{n} units cannot be missed: their probability reaches 1.",
                large,
            )
            findings.append(Finding("large_units", message, level="note"))
        if earlier := self.survey.last(SAMPLE):
            if self.survey.with_plan(self._plan()).status(SAMPLE) == "done":
                message = tr("These settings give draw {name} again. For another, use New seed.", name=earlier.name)
            else:
                message = tr("This replaces draw {name}, which stays in History.", name=earlier.name)
            findings.append(Finding("replaces_draw", message, level="note"))
        return findings

    def outcome(self) -> tuple[str, Callable[[Survey], Survey]]:
        plan = self._plan()
        return tr("Draw the sample"), lambda survey: survey.with_plan(plan).run_page(SAMPLE)
