"""The field that lists the weighting steps, with the menus that add, change, move and remove them."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import assert_never

from msgspec.structs import replace
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QWidget

from engine.editing.weights import totals_template, unmatched_categories
from engine.findings import Refusal, Remedy
from engine.language import tr
from engine.plan.toml import with_remedy
from engine.plan.weights import (
    STEP_KINDS,
    Nonresponse,
    Projection,
    Totals,
    TotalsStep,
    ToTotals,
    Trim,
    WeightingStep,
    takes_several_tables,
)
from engine.reports.weights.wording import step_name, step_phrase, totals_phrase
from engine.tables.saving import save_files
from engine.tables.source import Source
from engine.tables.writers import sheets_writer
from engine.weights.households import Households
from gui import dialogs, theme
from gui.dialogs import Question
from gui.steps.weights.step_forms import ask_matches, ask_options, column_selector
from gui.steps.weights.totals_wizard import TotalsWizard
from gui.widgets.basics import button, clear, column, label, panel, row, unmarked
from gui.widgets.form import Form
from gui.workspace import Workspace

MenuActions = dict[str, Callable[[], object]]  # by their texts


class StepList(QWidget):
    edited = Signal()

    def __init__(self, workspace: Workspace, files: dict[str, Source]) -> None:
        super().__init__()
        self._workspace = workspace
        self._files = files
        self._households: Households | None = None  # from the last preview that could read them
        self._steps: tuple[WeightingStep, ...] = ()
        self._list = column(spacing=4)
        self.step_menus: list[QMenu] = []
        self.add_menu = QMenu(self)
        for kind in STEP_KINDS:
            self.add_menu.addAction(step_name(kind) + "…", partial(self._add, kind))
        self._add_button = button(tr("Add a step"), None, icon=theme.icon("add"))
        self._add_button.setMenu(self.add_menu)
        self._template_button = button(tr("Template for totals…"), self._save_template, "quiet")
        self.setLayout(column(self._list, row(self._add_button, self._template_button, None), spacing=6))
        self.setFocusProxy(self._add_button)
        self.show_households(None)

    def show_households(self, households: Households | None) -> None:
        """Steps can be added only when the survey's columns are known. None keeps the earlier households."""
        is_first = households is not None and self._households is None
        if households is not None:
            self._households = households
        for control in (self._add_button, self._template_button):
            control.setEnabled(self._households is not None)
        if is_first and self.isVisible():
            self._add_button.setFocus()

    @property
    def _survey_columns(self) -> list[str]:
        return self._households.table.columns if self._households else []

    def get(self) -> tuple[WeightingStep, ...]:
        return self._steps

    def put(self, steps: Sequence[WeightingStep]) -> None:
        self._steps = tuple(steps)
        self.step_menus = []
        clear(self._list)
        for index, step in enumerate(steps):
            phrase = label(f"{index + 1}.  {step_phrase(step)}", wrap=True)
            change_button = button(tr("Change"), None, "quiet")
            menu = QMenu(change_button)
            for text, action in self._actions(index, step).items():
                menu.addAction(unmarked(text), action)
            change_button.setMenu(menu)
            self.step_menus.append(menu)
            line = row(phrase, change_button, margins=(10, 4, 4, 4), spacing=2, grow=phrase)
            self._list.addWidget(panel(line, "note"))

    def take_remedy(self, remedy: Remedy) -> None:
        assert remedy.step is not None
        self._set(remedy.step, with_remedy(self._steps[remedy.step], remedy))

    def _actions(self, index: int, step: WeightingStep) -> MenuActions:
        actions: MenuActions = {tr("Options…"): partial(self._edit_options, index, step)}
        if isinstance(step, ToTotals):
            actions |= self._table_actions(index, step)
        if index > 0:
            actions[tr("Move up")] = partial(self._move_up, index)
        actions[tr("Remove this step")] = partial(self._remove, index)
        return actions

    def _table_actions(self, index: int, step: TotalsStep) -> MenuActions:
        actions: MenuActions = {}
        for position, totals in enumerate(step.totals):
            phrase = totals_phrase(totals)
            actions[tr("Change the table of {what}…", what=phrase)] = partial(self._edit_table, index, step, position)
            if len(step.totals) > 1:
                without_table = replace(step, totals=step.totals[:position] + step.totals[position + 1 :])
                actions[tr("Remove the table of {what}", what=phrase)] = partial(self._set, index, without_table)
        if takes_several_tables(step):
            actions[tr("Add a table…")] = partial(self._edit_table, index, step, len(step.totals))
        actions[tr("Match categories…")] = partial(self._match_categories, index, step)
        return actions

    def _change(self, steps: Sequence[WeightingStep]) -> None:
        self.put(steps)
        self.edited.emit()

    def _set(self, index: int, step: WeightingStep) -> None:
        """Replace a step. An index after the last step adds it."""
        self._change([*self._steps[:index], step, *self._steps[index + 1 :]])

    def _remove(self, index: int) -> None:
        self._change([*self._steps[:index], *self._steps[index + 1 :]])

    def _move_up(self, index: int) -> None:
        steps = list(self._steps)
        steps.insert(index - 1, steps.pop(index))
        self._change(steps)

    def _add(self, kind: type[WeightingStep]) -> None:
        index = len(self._steps)
        if issubclass(kind, Nonresponse):
            self._edit_options(index, Nonresponse())
        elif issubclass(kind, Trim):
            self._edit_options(index, Trim(times_median=4))
        elif issubclass(kind, ToTotals):
            self._edit_table(index, kind(totals=()), position=0)
        else:
            assert_never(kind)

    def _edit_options(self, index: int, step: WeightingStep) -> None:
        changed = ask_options(self, step, self._survey_columns)
        if changed is not None:
            self._set(index, changed)

    def _edit_table(self, index: int, step: TotalsStep, position: int) -> None:
        """Open the wizard for one of the step's tables. A position after the last table adds one."""

        def use_table(totals: Totals) -> None:
            tables = (*step.totals[:position], totals, *step.totals[position + 1 :])
            self._set(index, replace(step, totals=tables))

        wizard = TotalsWizard(
            self,
            self._workspace,
            self._files,
            households=self._households,
            is_projection=isinstance(step, Projection),
            earlier=step.totals[position] if position < len(step.totals) else None,
        )
        wizard.chosen.connect(use_table)
        wizard.open()

    def _match_categories(self, index: int, step: TotalsStep) -> None:
        try:
            candidates = unmatched_categories(self._files, self._households, step) if self._households else {}
        except Refusal as refusal:
            dialogs.show_findings(self, refusal.findings)
            return
        if not candidates:
            dialogs.inform(self, tr("Match categories"), tr("No category of the tables is left to match."))
            return
        changed = ask_matches(self, step, candidates)
        if changed is not None:
            self._set(index, changed)

    def _save_template(self) -> None:
        households = self._households
        if not households:
            return
        form = Form()
        help = tr("Fill in its totals, and add a step with it.")
        form.add("by", tr("A row for each"), column_selector(self._survey_columns), help)
        if not Question(self, tr("Template for control totals"), [form], tr("Save…")).answer():
            return
        by = form.get("by")
        suggested_path = self._workspace.folder / tr("Control totals.xlsx")
        path = dialogs.choose_target(self, tr("Save the template"), suggested_path, {".xlsx": tr("Excel workbook")})
        if path:
            self._workspace.write(
                self, path, lambda: save_files({path: sheets_writer(totals_template(households, by))})
            )
