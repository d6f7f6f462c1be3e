"""The allocation wizard."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd
from msgspec.structs import replace
from PySide6.QtWidgets import QTabBar, QWidget

from engine.core.codes import STRATUM_JOINER
from engine.design.editing import (
    as_optimal,
    first_levels,
    has_typed_numbers,
    typed_or_minimum_psus,
    with_columns_found,
    without_typed_numbers,
)
from engine.design.rules import rule_of
from engine.editing.design import DESIGN_REMEDIES, with_design_remedy
from engine.findings import Finding, Remedy
from engine.language import in_sentence, tr
from engine.plan.design import AllocationLevel, Override
from engine.plan.settings import Plan
from engine.plan.toml import as_stored
from engine.reports.design.charts import power_chart, precision_chart
from engine.reports.design.sheets import allocation_sheet, methods_sheet, precision_sheet
from engine.reports.design.wording import saving_sentence, search_sentence
from engine.steps.design import DEFAULT_TAKE, PARAMETERS, with_design
from engine.steps.frame import FRAME
from engine.steps.survey import Survey
from gui import theme
from gui.dialogs import Question
from gui.steps.design.allocation_preview import AllocationPreview, allocation_figures, allocation_preview
from gui.steps.design.level_form import LevelForm
from gui.steps.design.targets import targets_form
from gui.widgets.basics import button, column, label, panel, row, rule
from gui.widgets.chart import ChartPanel
from gui.widgets.entries import Entries
from gui.widgets.fields import Choice, TextField
from gui.widgets.figures import Figures
from gui.widgets.form import Form
from gui.widgets.number_fields import Number
from gui.widgets.sheet_tabs import SheetTabs
from gui.widgets.table import TablePanel
from gui.wizard.base import Wizard
from gui.workspace import Workspace

_CHART_WIDTH = 290
_PRECISION_TAB = 2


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
        take = plan.design.take if plan.design else DEFAULT_TAKE
        levels: Sequence[AllocationLevel] = plan.allocation
        if start:
            take, levels = start
        self._levels = with_columns_found(self._frame, levels) or first_levels(self._frame)
        self.total_form = _total_form(self._levels[0], take, has_costs=plan.costs is not None)
        if optimal:
            self._levels = [as_optimal(level) for level in self._levels]
        self._preview: AllocationPreview | None = None

        parameters = self.survey.last(PARAMETERS)
        self.level_form = LevelForm(self._frame.columns, parameters.variables if parameters else ())
        level_bar = self._build_level_bar()
        self._overrides = Entries()
        self.targets_form = targets_form(self.survey)
        if parameters:
            self.add_stage(tr("Targets"), self.targets_form)
        self.add_stage(tr("Allocation"), self.total_form, level_bar, self.level_form, self._overrides)
        self._build_preview()

        self.targets_form.edited.connect(self._targets_edited)
        self.total_form.edited.connect(self.answers_changed)
        self.level_form.edited.connect(self._level_edited)
        self.level_tabs.currentChanged.connect(self._show_level)
        self._show_tabs(0)
        needs_targets = optimal and not plan.target
        skips_targets_stage = parameters is not None and not needs_targets
        self.go_to(1 if skips_targets_stage else 0)

    def _build_level_bar(self) -> QWidget:
        self.level_tabs = QTabBar(drawBase=False, expanding=False)
        self.add_level = button(tr("Add level"), self._add_level, "quiet", theme.icon("add"))
        self._remove_button = button(tr("Remove"), self._remove_level, "quiet")
        bar = row(self.level_tabs, None, self._remove_button, self.add_level, spacing=0)
        return panel(column(bar, rule(), spacing=0))

    def _build_preview(self) -> None:
        self.set_by_hand = button(tr("Set by hand…"), self._ask_number)
        self.table = TablePanel(self.workspace, self.set_by_hand)
        self.table.row_activated.connect(self._ask_number)
        self.methods = TablePanel(self.workspace, tools=False)
        self.chart = ChartPanel(self.workspace)
        self.precision_table = TablePanel(self.workspace)
        self.precision_chart = ChartPanel(self.workspace)

        self.tabs = SheetTabs(self.workspace)
        self.tabs.addTab(self.table, tr("Allocation"))
        self.tabs.addTab(_table_with_chart(self.methods, self.chart), tr("Methods side by side"))
        self.tabs.addTab(_table_with_chart(self.precision_table, self.precision_chart), tr("Expected precision"))

        self.figures = Figures()
        self.caption = label(role="muted", wrap=True)
        self.preview.addWidget(self.figures)
        self.preview.addWidget(self.caption)
        self.preview.addWidget(panel(column(self.tabs, margins=(1, 2, 1, 6)), "card"), stretch=1)

    @property
    def _psus_by_cell(self) -> dict[str, int]:
        return self._preview.psus_by_cell if self._preview else {}

    @property
    def _index(self) -> int:
        """The level that is being edited."""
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
        self._remove_button.setVisible(self._index > 0)
        self._show_total()

    def _show_total(self) -> None:
        first_rule = rule_of(self._levels[0])
        has_total = first_rule.divides_total
        self.total_form.reveal(total=has_total, unit=has_total, budget="budget" in first_rule.keys)
        self.answers_changed()

    def _targets_edited(self) -> None:
        self.tabs.setCurrentIndex(_PRECISION_TAB)
        self.answers_changed()

    def _level_edited(self, key: str) -> None:
        level = self.level_form.applied_to(self._levels[self._index])
        if key in ("method", "column") and has_typed_numbers(level):
            # Typing starts from the numbers that the previous method gave.
            level = replace(level, numbers=self._psus_by_cell, overrides=())
        self._levels[self._index] = level
        if key == "by":
            self._levels = without_typed_numbers(self._levels, self._index)
        if rule_of(level).is_optimised:
            self._levels[self._index :] = map(as_optimal, self._levels[self._index :])
        self._show_total()

    def _add_level(self) -> None:
        level = AllocationLevel(by=(), method="proportional")
        if rule_of(self._levels[-1]).is_optimised:
            level = as_optimal(level)
        self._levels.append(level)
        self._show_tabs(len(self._levels) - 1)

    def _remove_level(self) -> None:
        index = self._index
        del self._levels[index]
        self._levels = without_typed_numbers(self._levels, index)
        self._show_tabs(index - 1)

    def _plan(self) -> Plan:
        answers = self.total_form.values()
        first = replace(self._levels[0], psus=None, households=None, budget=answers.get("budget"))
        if "total" in answers:
            first = replace(first, **{answers["unit"]: answers["total"]})
        elif self._levels[0] in self.survey.plan.allocation[:1]:
            first = replace(self._levels[0], budget=first.budget)  # given numbers may have a total beside them
        levels = (first, *self._levels[1:])
        plan = with_design(self.survey.plan, take=answers["take"])
        plan = replace(plan, allocation=levels, target=self.targets_form.get("target"))
        # Numbers kept from an earlier search hold only while nothing has changed.
        if rule_of(levels[-1]).is_optimised and as_stored(plan) != self.workspace.survey.plan:
            plan = replace(plan, allocation=(*levels[:-1], replace(levels[-1], numbers={})))
        return plan

    def refresh(self) -> None:
        index = self._index
        plan = self._plan()
        survey = self.survey
        self._show_overrides()
        self.compute(lambda: allocation_preview(survey.with_plan(plan), index), self._show, tr("Allocating"))

    def _show(self, preview: AllocationPreview | None) -> Sequence[Finding]:
        self._preview = preview
        self.figures.show_figures(allocation_figures(preview.allocation) if preview else {})
        self.figures.setVisible(preview is not None)
        self.table.show_sheet(allocation_sheet(preview.allocation) if preview else None)
        self.methods.show_sheet(methods_sheet(preview.methods) if preview else None)
        self.chart.show_chart(power_chart(preview.allocation) if preview else None, tr("Power allocations"))
        self._show_precision(preview.precision if preview else None)
        self._show_caption(preview)
        return preview.findings if preview else ()

    def _show_precision(self, precision: pd.DataFrame | None) -> None:
        self.tabs.setTabVisible(_PRECISION_TAB, bool(self.targets_form.get("target")))
        self.precision_table.show_sheet(None if precision is None else precision_sheet(precision))
        self.precision_chart.show_chart(None if precision is None else precision_chart(precision), tr("Precision"))

    def _show_caption(self, preview: AllocationPreview | None) -> None:
        """Only an optimal allocation has a caption."""
        if preview is None or not preview.allocation.search:
            self.caption.hide()
            return
        achieved = search_sentence(preview.allocation, has_costs=self.survey.plan.costs is not None)
        self.caption.setText(f"{achieved} {saving_sentence(self.survey, preview.survey)}")
        self.caption.show()

    def _show_overrides(self) -> None:
        entries = []
        for override in self._levels[self._index].overrides:
            text = tr(
                "{stratum}: {n} by hand. {reason}",
                stratum=override.stratum,
                n=override.psus,
                reason=override.reason,
            )
            remove = partial(self.set_number, override.stratum, psus=None, reason="")
            entries.append((text, {tr("Remove"): remove}))
        self._overrides.show_entries(entries)

    def _cell_of_row(self, row: int | None, cells: Sequence[str]) -> str | None:
        """The table has the strata, but a number is set for a cell of the level that is being edited."""
        if row is None:
            return None
        stratum = self.table.model.sheet.table["stratum"].iloc[row]
        for cell in cells:
            if stratum == cell or stratum.startswith(cell + STRATUM_JOINER):
                return cell
        return None

    def _ask_number(self, row: int | None = None) -> None:
        if row is None:
            row = self.table.current_row()
        psus_by_cell = self._psus_by_cell or typed_or_minimum_psus(self._frame, self._levels, self._index)
        needs_reason = not has_typed_numbers(self._levels[self._index])
        form = Form()
        cell = form.add("stratum", tr("Stratum"), Choice({name: name for name in psus_by_cell}))
        form.add("psus", tr("PSUs"), Number(low=0, high=10**9), beside=True)
        reason = form.add("reason", tr("Reason"), TextField(), tr("The other strata share what is left of the total."))
        form.reveal(reason=needs_reason)

        def show_present_number() -> None:
            form.put(psus=psus_by_cell[cell.get()])

        cell.put(self._cell_of_row(row, list(psus_by_cell)))
        cell.edited.connect(show_present_number)
        show_present_number()
        question = Question(self, tr("Set a number by hand"), [form], tr("Set"))
        question.yes.setEnabled(not needs_reason)
        reason.edited.connect(lambda: question.yes.setEnabled(bool(reason.get())))
        if question.answer():
            self.set_number(cell.get(), form.get("psus"), reason.get())

    def set_number(self, stratum: str, psus: int | None, reason: str) -> None:
        """Without `psus`, the stratum's override is removed."""
        level = self._levels[self._index]
        overrides = [override for override in level.overrides if override.stratum != stratum]
        if psus is not None and has_typed_numbers(level):
            numbers = typed_or_minimum_psus(self._frame, self._levels, self._index)
            level = replace(level, numbers=numbers | {stratum: psus})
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


def _total_form(first: AllocationLevel, take: int, *, has_costs: bool) -> Form:
    form = Form()
    form.add("total", tr("Total"), Number(low=1, high=10**9))
    form.add("unit", tr("Counted in"), Choice({"psus": tr("PSUs"), "households": tr("Households")}), beside=True)
    budget_help = tr("In money.") if has_costs else tr("In PSUs.")
    form.add(
        "budget", tr("Budget"), Number(low=1, high=10**15, blank=tr("None: meet the targets")), budget_help, beside=True
    )
    form.add("take", tr("Take"), Number(low=1, high=10**6), tr("Households each"), beside=True)
    form.put(
        total=first.psus or first.households or 100,
        unit="households" if first.households else "psus",
        take=take,
        budget=first.budget,
    )
    return form


def _table_with_chart(table: TablePanel, chart: ChartPanel) -> QWidget:
    chart.setFixedWidth(_CHART_WIDTH)
    return panel(row(table, rule(upright=True), chart, spacing=0, grow=table))
