"""The allocation wizard."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from msgspec.structs import replace
from PySide6.QtWidgets import QTabBar, QTabWidget, QWidget

from engine.design.allocation import Allocation, allocate
from engine.design.compare import methods_side_by_side
from engine.design.editing import first_levels, level_labels, level_numbers, with_columns_found, without_typed_numbers
from engine.findings import Finding, Remedy
from engine.frame.frame import Frame
from engine.language import figure, tr
from engine.plan.settings import AllocationLevel, DesignSettings, Override, Plan
from engine.project.preparing import with_frame_remedy
from engine.project.survey import Survey
from engine.reports.charts import power_chart
from engine.reports.sheets import allocation_sheet, methods_sheet

from .. import theme
from ..dialogs import Question
from ..widgets.basics import button, column, panel, row, rule
from ..widgets.chart import ChartPanel
from ..widgets.entries import Entries
from ..widgets.fields import Choice, Number, Words
from ..widgets.figures import Figures
from ..widgets.form import Form
from ..widgets.table import TablePanel
from ..workspace import Workspace
from .base import Wizard
from .level_form import LevelForm


@dataclass(frozen=True)
class _Preview:
    whole: Allocation
    numbers: dict[str, int]  # of the level being edited
    methods: dict[str, Allocation]


def allocation_figures(allocation: Allocation) -> dict[str, str]:
    psus = allocation.strata["psus"]
    return {
        tr("Strata"): figure(len(psus)),
        tr("PSUs"): figure(allocation.psus),
        tr("Households"): figure(allocation.households),
        tr("PSUs per stratum"): " – ".join(dict.fromkeys([figure(psus.min()), figure(psus.max())])),
        tr("Weighting effect"): f"{allocation.weighting_effect:.3f}",
    }


class AllocationWizard(Wizard):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, workspace, tr("Allocate the sample"), tr("&Allocate"))
        plan = self.survey.plan
        self._frame: Frame = self.survey.last("frame")
        self._levels = with_columns_found(self._frame, plan.allocation) or first_levels(self._frame)
        self._numbers: dict[str, int] = {}
        self.total_form, self.level_form = Form(), LevelForm(self._frame.columns)
        self.total_form.add("total", tr("Total"), Number(1, 10**9))
        self.total_form.add(
            "unit", tr("Counted in"), Choice({"psus": tr("PSUs"), "households": tr("Households")}), beside=True
        )
        self.total_form.add("take", tr("Take"), Number(1, 10**6), tr("Households each"), beside=True)
        first = self._levels[0]
        self.total_form.put(
            total=first.psus or first.households or 100,
            unit="households" if first.households else "psus",
            take=plan.design.take if plan.design else 20,
        )
        self.level_tabs = QTabBar(drawBase=False, expanding=False)
        self.add_level = button(tr("Add level"), self._add_level, "quiet", theme.icon("add"))
        self._remove_level = button(tr("Remove"), self._drop_level, "quiet")
        self._overrides = Entries()
        tabs = panel(
            column(row(self.level_tabs, None, self._remove_level, self.add_level, spacing=0), rule(), spacing=0)
        )
        self.add_stage(tr("Allocation"), self.total_form, tabs, self.level_form, self._overrides)
        self._build_preview()
        self.total_form.edited.connect(self.answers_changed)
        self.level_form.edited.connect(self._level_edited)
        self.level_tabs.currentChanged.connect(self._show_level)
        self._show_tabs(0)
        self.go_to(0)

    def _build_preview(self) -> None:
        self.figures, self.chart = Figures(), ChartPanel(self.workspace)
        self.set_by_hand = button(tr("Set by hand…"), self._ask_number)
        self.table, self.methods = (
            TablePanel(self.workspace, self.set_by_hand),
            TablePanel(self.workspace, tools=False),
        )
        self.table.row_activated.connect(self._ask_number)
        self.chart.setFixedWidth(290)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.table, tr("Allocation"))
        compared = row(self.methods, rule(upright=True), self.chart, spacing=0, grow=self.methods)
        self.tabs.addTab(panel(compared), tr("Methods side by side"))
        self.preview.addWidget(self.figures)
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
        self.total_form.reveal(total=self._levels[0].method != "given", unit=self._levels[0].method != "given")
        self.answers_changed()

    def _level_edited(self, key: str) -> None:
        level = self.level_form.applied_to(self._levels[self._index])
        if key in ("method", "column") and level.method == "given" and not level.column:
            level = replace(level, numbers=self._numbers, overrides=())
        self._levels[self._index] = level
        if key == "by":
            self._levels = without_typed_numbers(self._levels, self._index)
        self.total_form.reveal(total=self._levels[0].method != "given", unit=self._levels[0].method != "given")
        self.answers_changed()

    def _add_level(self) -> None:
        self._levels.append(AllocationLevel(by=(), method="proportional"))
        self._show_tabs(len(self._levels) - 1)

    def _drop_level(self) -> None:
        del self._levels[index := self._index]
        self._levels = without_typed_numbers(self._levels, index)
        self._show_tabs(index - 1)

    def _plan(self) -> Plan:
        stated = self.total_form.values()
        total = {"psus": None, "households": None} | ({stated["unit"]: stated["total"]} if "total" in stated else {})
        levels = (replace(self._levels[0], **total), *self._levels[1:])
        return replace(self.survey.plan, design=DesignSettings(take=stated["take"]), allocation=levels)

    def refresh(self) -> None:
        frame, index, levels, take = (
            self._frame,
            self._index,
            list(self._plan().allocation),
            self.total_form.get("take"),
        )
        self._show_overrides()

        def work() -> _Preview:
            whole = allocate(frame, take, levels)
            numbers = level_numbers(frame, whole, levels, index)
            return _Preview(whole, numbers, methods_side_by_side(frame, whole, levels, index))

        self.compute(work, self._show)

    def _show(self, preview: _Preview | None) -> Sequence[Finding]:
        self._numbers = preview.numbers if preview else {}
        self.figures.show_figures(allocation_figures(preview.whole) if preview else {})
        self.figures.setVisible(preview is not None)
        self.table.show_sheet(allocation_sheet(preview.whole) if preview else None)
        self.methods.show_sheet(methods_sheet(preview.methods) if preview else None)
        self.chart.show_chart(power_chart(preview.whole) if preview else None, tr("Power allocations"))
        return [finding for finding in preview.whole.findings if finding.code != "override"] if preview else ()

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
        reason = form.add("reason", tr("Reason"), Words(), tr("The other strata share what is left of the total."))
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
        """The only remedies met here are settings of the frame, which is then read again."""
        plan = with_frame_remedy(self.survey.plan, remedy)

        def reread() -> None:
            self.survey = self.workspace.survey
            self._frame = self.survey.last("frame")
            self.refresh()

        action = tr("Change the frame: {remedy}", remedy=remedy.label.lower())
        self.workspace.edit(
            self, action, lambda survey: survey.with_plan(plan).run("frame"), reread, self.findings.show_findings
        )

    def outcome(self) -> tuple[str, Callable[[Survey], Survey]]:
        plan = self._plan()
        return tr("Allocate the sample"), lambda survey: survey.with_plan(plan).run("allocation")
