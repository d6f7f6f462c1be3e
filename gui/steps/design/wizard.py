"""The allocation wizard."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import pandas as pd
from msgspec.structs import replace
from PySide6.QtWidgets import QTabBar, QWidget

from engine.design.allocation import Allocation
from engine.design.compare import methods_side_by_side
from engine.design.editing import (
    as_optimal,
    first_levels,
    level_labels,
    level_numbers,
    with_columns_found,
    without_typed_numbers,
)
from engine.design.precision import misses
from engine.editing.design import DESIGN_REMEDIES, with_design_remedy, with_optimum_kept
from engine.findings import Finding, Remedy
from engine.language import format_number, in_sentence, tr
from engine.plan.design import AllocationLevel, Override
from engine.plan.settings import Plan
from engine.plan.toml import as_stored
from engine.reports.design.charts import power_chart, precision_chart
from engine.reports.design.sheets import allocation_sheet, methods_sheet, precision_sheet
from engine.reports.design.tables import precision_of
from engine.reports.design.wording import saving_sentence, search_sentence
from engine.steps.design import ALLOCATION, PARAMETERS, allocation_inputs, with_design
from engine.steps.frame import FRAME
from engine.steps.survey import Survey
from gui import theme
from gui.dialogs import Question
from gui.steps.design.level_form import LevelForm
from gui.steps.design.targets import targets_form
from gui.widgets.basics import button, column, label, panel, row, rule
from gui.widgets.chart import ChartPanel
from gui.widgets.entries import Entries
from gui.widgets.fields import Choice, Number, TextField
from gui.widgets.figures import Figures
from gui.widgets.form import Form
from gui.widgets.sheet_tabs import SheetTabs
from gui.widgets.table import TablePanel
from gui.wizard.base import Wizard
from gui.wizard.preview import require
from gui.workspace import Workspace


@dataclass(frozen=True)
class _Preview:
    survey: Survey
    whole: Allocation
    precision: pd.DataFrame | None
    numbers: dict[str, int]  # of the level being edited
    methods: dict[str, Allocation]


def allocation_figures(allocation: Allocation) -> dict[str, str]:
    psus = allocation.strata["psus"]
    return {
        tr("Strata"): format_number(len(psus)),
        tr("PSUs"): format_number(allocation.psus),
        tr("Households"): format_number(allocation.households),
        tr("PSUs per stratum"): " – ".join(dict.fromkeys([format_number(psus.min()), format_number(psus.max())])),
        tr("Weighting effect"): format_number(allocation.weighting_effect, 3),
    }


class AllocationWizard(Wizard):
    def __init__(
        self,
        parent: QWidget,
        workspace: Workspace,
        optimal: bool = False,
        start: tuple[int, list[AllocationLevel]] | None = None,
    ) -> None:
        """`start` is a take and levels to begin with, in place of the plan's."""
        super().__init__(parent, workspace, tr("Allocate the sample"), tr("&Allocate"))
        plan = self.survey.plan
        self._frame = self.survey.outcome(FRAME)
        take, levels = start or (plan.design.take if plan.design else 20, plan.allocation)
        self._levels = with_columns_found(self._frame, levels) or first_levels(self._frame)
        first = self._levels[0]
        parameters = self.survey.last(PARAMETERS)
        self._levels = [as_optimal(level) for level in self._levels] if optimal else self._levels
        self._preview: _Preview | None = None
        self._numbers: dict[str, int] = {}
        self.total_form = Form()
        self.level_form = LevelForm(self._frame.columns, parameters.variables if parameters else ())
        self.total_form.add("total", tr("Total"), Number(1, 10**9))
        self.total_form.add(
            "unit", tr("Counted in"), Choice({"psus": tr("PSUs"), "households": tr("Households")}), beside=True
        )
        help = tr("In money.") if plan.costs else tr("In PSUs.")
        self.total_form.add(
            "budget", tr("Budget"), Number(1, 10**15, blank=tr("None: meet the targets")), help, beside=True
        )
        self.total_form.add("take", tr("Take"), Number(1, 10**6), tr("Households each"), beside=True)
        self.total_form.put(
            total=first.psus or first.households or 100,
            unit="households" if first.households else "psus",
            take=take,
            budget=first.budget,
        )
        self.level_tabs = QTabBar(drawBase=False, expanding=False)
        self.add_level = button(tr("Add level"), self._add_level, "quiet", theme.icon("add"))
        self._remove_level = button(tr("Remove"), self._drop_level, "quiet")
        self._overrides = Entries()
        tabs = panel(
            column(row(self.level_tabs, None, self._remove_level, self.add_level, spacing=0), rule(), spacing=0)
        )
        self.targets_form = targets_form(self.survey)
        self.targets_form.edited.connect(self._targets_edited)
        if parameters:
            self.add_stage(tr("Targets"), self.targets_form)
        self.add_stage(tr("Allocation"), self.total_form, tabs, self.level_form, self._overrides)
        self._build_preview()
        self.total_form.edited.connect(self.answers_changed)
        self.level_form.edited.connect(self._level_edited)
        self.level_tabs.currentChanged.connect(self._show_level)
        self._show_tabs(0)
        self.go_to(0 if not parameters or (optimal and not plan.target) else 1)

    def _build_preview(self) -> None:
        self.figures = Figures()
        self.chart = ChartPanel(self.workspace)
        self.set_by_hand = button(tr("Set by hand…"), self._ask_number)
        self.table = TablePanel(self.workspace, self.set_by_hand)
        self.methods = TablePanel(self.workspace, tools=False)
        self.table.row_activated.connect(self._ask_number)
        self.chart.setFixedWidth(290)
        self.tabs = SheetTabs(self.workspace)
        self.tabs.addTab(self.table, tr("Allocation"))
        compared = row(self.methods, rule(upright=True), self.chart, spacing=0, grow=self.methods)
        self.tabs.addTab(panel(compared), tr("Methods side by side"))
        self.caption = label(role="muted", wrap=True)
        self.precision_table = TablePanel(self.workspace)
        self.precision_chart = ChartPanel(self.workspace)
        self.precision_chart.setFixedWidth(290)
        judged = row(
            self.precision_table, rule(upright=True), self.precision_chart, spacing=0, grow=self.precision_table
        )
        self.tabs.addTab(panel(judged), tr("Expected precision"))
        self.preview.addWidget(self.figures)
        self.preview.addWidget(self.caption)
        self.preview.addWidget(panel(column(self.tabs, margins=(1, 2, 1, 6)), "card"), 1)

    @property
    def _index(self) -> int:
        return max(self.level_tabs.currentIndex(), 0)

    def _show_tabs(self, index: int) -> None:
        self.level_tabs.blockSignals(True)
        while self.level_tabs.count():
            self.level_tabs.removeTab(0)
        for number in range(len(self._levels)):
            self.level_tabs.addTab(tr("Level {n}", n=number + 1))
        self.level_tabs.setCurrentIndex(index)
        self.level_tabs.blockSignals(False)
        self._show_level()

    def _show_level(self) -> None:
        self.level_form.show_level(self._levels[self._index])
        if self._index:
            self.level_form.explain("by", tr("These columns divide each stratum of the level above."))
        else:
            self.level_form.explain("by", tr("Each combination of these columns gets its own number."))
        self._remove_level.setVisible(self._index > 0)
        self._show_total()

    def _show_total(self) -> None:
        has_total = self._levels[0].method not in ("given", "optimal")
        self.total_form.reveal(total=has_total, unit=has_total, budget=self._levels[0].method == "optimal")
        self.answers_changed()

    def _targets_edited(self) -> None:
        self.tabs.setCurrentIndex(2)
        self.answers_changed()

    def _level_edited(self, key: str) -> None:
        level = self.level_form.applied_to(self._levels[self._index])
        if key in ("method", "column") and level.method == "given" and not level.column:
            level = replace(level, numbers=self._numbers, overrides=())
        self._levels[self._index] = level
        if key == "by":
            self._levels = without_typed_numbers(self._levels, self._index)
        if level.method == "optimal":
            self._levels[self._index :] = map(as_optimal, self._levels[self._index :])
        self._show_total()

    def _add_level(self) -> None:
        self._levels.append(
            AllocationLevel(by=(), method="optimal" if self._levels[-1].method == "optimal" else "proportional")
        )
        self._show_tabs(len(self._levels) - 1)

    def _drop_level(self) -> None:
        del self._levels[index := self._index]
        self._levels = without_typed_numbers(self._levels, index)
        self._show_tabs(index - 1)

    def _plan(self) -> Plan:
        stated = self.total_form.values()
        total = {"psus": None, "households": None} | ({stated["unit"]: stated["total"]} if "total" in stated else {})
        levels = (replace(self._levels[0], **total, budget=stated.get("budget")), *self._levels[1:])
        plan = replace(
            with_design(self.survey.plan, take=stated["take"]),
            allocation=levels,
            target=self.targets_form.get("target"),
        )
        # Numbers kept from an earlier search hold only while nothing has changed.
        if levels[-1].method == "optimal" and as_stored(plan) != self.workspace.survey.plan:
            plan = replace(plan, allocation=(*levels[:-1], replace(levels[-1], numbers={})))
        return plan

    def refresh(self) -> None:
        frame = self._frame
        index = self._index
        plan = self._plan()
        before = self.survey
        self._show_overrides()

        def work() -> _Preview:
            survey = before.with_plan(plan)
            require(
                plan.target or plan.allocation[-1].method != "optimal", tr("Add the targets that the sample must meet.")
            )
            survey = survey if survey.status(ALLOCATION) == "done" else with_optimum_kept(survey.run(ALLOCATION))
            whole = survey.outcome(ALLOCATION)
            aims = allocation_inputs(plan, survey.done)
            precision = precision_of(survey) if aims.parameters and (plan.target or whole.search) else None
            numbers = level_numbers(frame, whole, plan.allocation, index)
            return _Preview(
                survey, whole, precision, numbers, methods_side_by_side(frame, whole, plan.allocation, index, aims)
            )

        self.compute(work, self._show, tr("Allocating"))

    def _show(self, preview: _Preview | None) -> Sequence[Finding]:
        self._preview = preview
        self._numbers = preview.numbers if preview else {}
        precision = preview.precision if preview else None
        self.figures.show_figures(allocation_figures(preview.whole) if preview else {})
        self.figures.setVisible(preview is not None)
        self.table.show_sheet(allocation_sheet(preview.whole) if preview else None)
        self.methods.show_sheet(methods_sheet(preview.methods) if preview else None)
        self.chart.show_chart(power_chart(preview.whole) if preview else None, tr("Power allocations"))
        self.tabs.setTabVisible(2, bool(self.targets_form.get("target")))
        self.precision_table.show_sheet(None if precision is None else precision_sheet(precision))
        self.precision_chart.show_chart(None if precision is None else precision_chart(precision), tr("Precision"))
        self.caption.setVisible(bool(preview and preview.whole.search))
        if preview is None:
            return ()
        if preview.whole.search:
            found = search_sentence(preview.whole, self.survey.plan.costs is not None)
            self.caption.setText(f"{found} {saving_sentence(self.survey, preview.survey)}")
        findings = [finding for finding in preview.whole.findings if finding.code != "override"]
        return findings + ([] if precision is None else misses(precision))

    def _show_overrides(self) -> None:
        self._overrides.show_entries(
            [
                (
                    tr("{stratum}: {n} by hand. {reason}", stratum=each.stratum, n=each.psus, reason=each.reason),
                    {tr("Remove"): partial(self.set_number, each.stratum, None, "")},
                )
                for each in self._levels[self._index].overrides
            ]
        )

    def _ask_number(self, row: int | None = None) -> None:
        level = self._levels[self._index]
        numbers = self._numbers or level_labels(self._frame, self._levels, self._index)
        row = self.table.current_row() if row is None else row
        chosen = "" if row is None else self.table.model.sheet.table["stratum"].iloc[row]
        form = Form()
        strata = form.add("stratum", tr("Stratum"), Choice({name: name for name in numbers}))
        form.add("psus", tr("PSUs"), Number(0, 10**9), beside=True)
        reason = form.add("reason", tr("Reason"), TextField(), tr("The other strata share what is left of the total."))
        is_typed = level.method == "given" and not level.column
        form.reveal(reason=not is_typed)
        strata.put(next((name for name in numbers if f"{chosen} / ".startswith(f"{name} / ")), None))
        strata.edited.connect(lambda: form.put(psus=numbers[strata.get()]))
        form.put(psus=numbers[strata.get()])
        question = Question(self, tr("Set a number by hand"), [form], tr("Set"))
        question.yes.setEnabled(is_typed)
        reason.edited.connect(lambda: question.yes.setEnabled(bool(reason.get())))
        if question.answer():
            self.set_number(strata.get(), form.get("psus"), reason.get())

    def set_number(self, stratum: str, psus: int | None, reason: str) -> None:
        level = self._levels[self._index]
        overrides = [override for override in level.overrides if override.stratum != stratum]
        if psus is not None and level.method == "given" and not level.column:
            level = replace(level, numbers=level_labels(self._frame, self._levels, self._index) | {stratum: psus})
        elif psus is not None:
            overrides.append(Override(stratum=stratum, psus=psus, reason=reason))
        self._levels[self._index] = replace(level, overrides=tuple(overrides))
        self._show_level()

    def take_remedy(self, remedy: Remedy) -> None:
        """A remedy for the frame is saved at once, and the frame read again."""
        plan = with_design_remedy(self.survey.plan, remedy)
        if remedy.key in DESIGN_REMEDIES:
            self.survey = self.survey.with_plan(plan)
            return

        def reread() -> None:
            self.survey = self.workspace.survey
            self._frame = self.survey.outcome(FRAME)
            self.refresh()

        action = tr("Change the frame: {remedy}", remedy=in_sentence(remedy.label))
        self.workspace.edit(
            self, action, lambda survey: survey.with_plan(plan).run(FRAME), reread, self.findings.show_findings
        )

    def outcome(self) -> tuple[str, Callable[[Survey], Survey]]:
        preview = self._preview
        assert preview
        return tr("Allocate the sample"), lambda survey: preview.survey
