"""The list of weighting steps, and the small forms that add to it."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from msgspec.structs import asdict, replace
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QWidget

from engine.core.names import find_column
from engine.core.table import Table
from engine.editing.weights import open_categories, totals_template
from engine.findings import Refusal, Remedy
from engine.frame.guess import amount_columns
from engine.language import tr
from engine.plan.toml import with_remedy
from engine.plan.weights import (
    Calibrate,
    Nonresponse,
    Poststratify,
    Projection,
    Rake,
    Totals,
    ToTotals,
    Trim,
    WeightingStep,
)
from engine.reports.charts import short
from engine.reports.weights.wording import step_names, step_phrase, totals_phrase
from engine.tables.saving import save_files
from engine.tables.source import Source
from engine.tables.writers import sheets_writer
from engine.weights.households import Households
from gui import dialogs, theme
from gui.dialogs import Question
from gui.widgets.basics import button, clear, column, label, panel, row, scrolled, unmarked
from gui.widgets.fields import CheckBox, Choice, MultiSelect, Number
from gui.widgets.form import Form
from gui.widgets.pairs import Pairs
from gui.wizard.preview import require
from gui.wizard.table_field import ColumnRole, TableWizard
from gui.workspace import Workspace


class TotalsWizard(TableWizard):
    def __init__(self, steps: "Steps", is_projection: bool, earlier: Totals | None) -> None:
        columns = [ColumnRole("total", tr("The table's total"), "total|projection|persons|population|households|n")]
        if is_projection:
            columns.append(ColumnRole("census", tr("The census count that it has grown from"), "census|base"))
        help = tr("A row for each cell: its categories, and its total in the population.")
        super().__init__(steps, steps.workspace, steps.files, tr("Control totals"), Totals, columns, earlier, help)
        self._ours = steps.columns
        counted = {"household": tr("Households"), "person": tr("Persons")}
        amounts = {f":{name}": tr("The sum of {name}", name=name) for name in steps.amounts}
        self.form.add("counts", tr("It counts"), Choice({None: tr("Choose…")} | counted | amounts))
        self.form.add("match", tr("By the survey's"), Pairs(), tr("With none, the table has one total for all."))
        self.form.reveal(counts=not is_projection)

    def adopt(self, table: Table) -> None:
        super().adopt(table)
        known = self.answers
        amounts = amount_columns(table.cells)
        if self.form.get("total") is None and amounts:
            self.form.put(total=amounts[-1])
        shared = {
            ours: name
            for name in table.columns
            if name != self.form.get("total") and (ours := find_column(name, self._ours))
        }
        self.form.fields["match"].set_options(self._ours, table.columns)
        self.form.put(
            match={name: known["match"].get(name, name) for name in known["by"]} if known else shared,
            counts=(f":{known['of']}" if known["of"] else known["per"]) if known else None,
        )

    def keys(self, values: dict[str, Any]) -> dict[str, Any]:
        counts = values.pop("counts", "household")
        pairs = values.pop("match")
        require(counts, tr("Say what the totals count."))
        what = {"of": counts[1:]} if counts.startswith(":") else {"per": counts}
        return (
            values
            | what
            | {"by": tuple(pairs), "match": {ours: theirs for ours, theirs in pairs.items() if ours != theirs}}
        )


class Steps(QWidget):
    """`households` are those of the wizard's last preview that got so far."""

    edited = Signal()

    def __init__(self, workspace: Workspace, files: dict[str, Source]) -> None:
        super().__init__()
        self.workspace = workspace
        self.files = files
        self.households: Households | None = None
        self._steps: tuple[WeightingStep, ...] = ()
        self._list = column(spacing=4)
        self.menu = QMenu(self)
        self.menus: list[QMenu] = []
        for kind, name in step_names().items():
            self.menu.addAction(name + "…", partial(self._add, kind))
        self._adder = button(tr("Add a step"), None, icon=theme.icon("add"))
        self._adder.setMenu(self.menu)
        self._template = button(tr("Template for totals…"), self._save_template, "quiet")
        self.setLayout(column(self._list, row(self._adder, self._template, None), spacing=6))
        self.setFocusProxy(self._adder)
        self.show_households(None)

    def show_households(self, households: Households | None) -> None:
        is_first = households and not self.households
        self.households = households or self.households
        for control in (self._adder, self._template):
            control.setEnabled(self.households is not None)
        if is_first and self.isVisible():
            self._adder.setFocus()

    @property
    def columns(self) -> list[str]:
        return self.households.table.columns if self.households else []

    @property
    def amounts(self) -> list[str]:
        return self.households.amount_columns if self.households else []

    def get(self) -> tuple[WeightingStep, ...]:
        return self._steps

    def put(self, steps: Sequence[WeightingStep]) -> None:
        self._steps = tuple(steps)
        self.menus = []
        clear(self._list)
        for number, step in enumerate(steps):
            words = label(f"{number + 1}.  {step_phrase(step)}", wrap=True)
            opener = button(tr("Change"), None, "quiet")
            self.menus.append(menu := QMenu(opener))
            for name, action in self._actions(number, step).items():
                menu.addAction(unmarked(name), action)
            opener.setMenu(menu)
            self._list.addWidget(panel(row(words, opener, margins=(10, 4, 4, 4), spacing=2, grow=words), "note"))

    def take_remedy(self, remedy: Remedy) -> None:
        assert remedy.step is not None
        self._set(remedy.step, with_remedy(self._steps[remedy.step], remedy))

    def _actions(self, number: int, step: WeightingStep) -> dict[str, Callable[[], object]]:
        actions: dict[str, Callable[[], object]] = {tr("Options…"): partial(self._ask, number, step)}
        if isinstance(step, ToTotals):
            for place, totals in enumerate(step.totals):
                actions[tr("Change the table of {what}…", what=totals_phrase(totals))] = partial(
                    self._ask_table, number, type(step), place
                )
                if len(step.totals) > 1:
                    fewer = replace(step, totals=step.totals[:place] + step.totals[place + 1 :])
                    actions[tr("Remove the table of {what}", what=totals_phrase(totals))] = partial(
                        self._set, number, fewer
                    )
            if isinstance(step, Rake | Calibrate):
                actions[tr("Add a table…")] = partial(self._ask_table, number, type(step), len(step.totals))
            actions[tr("Match categories…")] = partial(self._match, number, step)
        if number:
            actions[tr("Move up")] = partial(self._move_up, number)
        return actions | {tr("Remove this step"): partial(self._set, number)}

    def _set(self, number: int, *step: WeightingStep) -> None:
        self.put([*self._steps[:number], *step, *self._steps[number + 1 :]])
        self.edited.emit()

    def _move_up(self, number: int) -> None:
        steps = list(self._steps)
        steps.insert(number - 1, steps.pop(number))
        self.put(steps)
        self.edited.emit()

    def _add(self, kind: Any) -> None:
        if issubclass(kind, ToTotals):
            self._ask_table(len(self._steps), kind, 0)
        else:
            self._ask(len(self._steps), Trim(times_median=4) if kind is Trim else Nonresponse())

    def _ask_table(self, number: int, kind: Any, place: int) -> None:
        step: Any = self._steps[number] if number < len(self._steps) else None
        tables = step.totals if step else ()

        def chosen(totals: Totals) -> None:
            new = (*tables[:place], totals, *tables[place + 1 :])
            self._set(number, replace(step, totals=new) if step else kind(totals=new))

        wizard = TotalsWizard(self, kind is Projection, tables[place] if place < len(tables) else None)
        wizard.chosen.connect(chosen)
        wizard.open()

    def _ask(self, number: int, step: WeightingStep) -> None:
        form = Form()
        picks = MultiSelect()
        picks.set_options(self.columns)
        if isinstance(step, Nonresponse):
            form.add("own", tr("Classes"), Choice({False: tr("Each PSU"), True: tr("Weighting classes")})).put(
                step.by is not None
            )
            form.add("by", tr("Formed by"), picks, tr("Columns that are known for those who did not respond too."))
            form.add(
                "percent",
                tr("Least response, in per cent"),
                Number(0, 100),
                tr("A class under it joins its neighbour."),
            )
            form.put(percent=100 * step.minimum_rate, by=step.by or ())
        elif isinstance(step, Trim):
            form.add(
                "kind",
                tr("Cap"),
                Choice({"times_median": tr("A multiple of the median weight"), "cap": tr("A weight")}),
            )
            form.add("limit", tr("Of"), Number(1, 10**12, 3), beside=True)
            form.add("by", tr("Within each"), picks, tr("The excess is spread over the others there."))
            form.put(kind="cap" if step.cap else "times_median", limit=step.cap or step.times_median, by=step.by)
        else:
            form.add("least", tr("Join cells with fewer respondents than"), Number(1, 10**6, blank=tr("Never")))
            form.add("rescale", "", CheckBox(tr("Scale later tables to the grand total of the first")))
            form.add("adds", "", CheckBox(tr("Add up rows that have the same categories")))
            form.add("is_bounded", "", CheckBox(tr("Keep the factors between bounds")))
            form.add("low", tr("Lowest factor"), Number(0, 0.999, 3, 0.1))
            form.add("high", tr("Highest factor"), Number(1.001, 1000, 3, 0.1), beside=True)
            low, high = (bounds := getattr(step, "bounds", None)) or (0.3, 3)
            form.put(
                **asdict(step) | {"least": step.least or None},
                adds=step.repeated == "sum",
                is_bounded=bool(bounds),
                low=low,
                high=high,
            )
            form.reveal(is_bounded=isinstance(step, Calibrate), rescale=not isinstance(step, Projection | Poststratify))

        def adapt() -> None:
            if isinstance(step, ToTotals):
                form.reveal(low=form.get("is_bounded"), high=form.get("is_bounded"))
            else:
                form.reveal(by=isinstance(step, Trim) or form.get("own"))

        form.edited.connect(adapt)
        adapt()
        if Question(self, step_names()[type(step)], [form], tr("OK")).answer():
            self._set(number, _read(step, form.values()))

    def _match(self, number: int, step: Any) -> None:
        try:
            found = open_categories(self.files, self.households, step) if self.households else {}
        except Refusal as refusal:
            dialogs.show_findings(self, refusal.findings)
            return
        if not found:
            dialogs.inform(self, tr("Match categories"), tr("No category of the tables is left to match."))
            return
        form = Form()
        for place, (value, choices) in enumerate(list(found.items())[:200]):
            field = Choice({name: name for name in choices}, tr("None of them"))
            form.add(value, tr("The table's {value} is", value=short(value)), field, beside=place % 2 == 1).put(
                step.matches.get(value)
            )
        area = scrolled(column(form, None))
        area.setFixedHeight(min(form.sizeHint().height() + 8, 400))
        if Question(self, tr("Match categories"), [area], tr("OK")).answer():
            self._set(number, replace(step, matches={value: ours for value, ours in form.values().items() if ours}))

    def _save_template(self) -> None:
        form = Form()
        households = self.households
        form.add(
            "by", tr("A row for each"), MultiSelect(), tr("Fill in its totals, and add a step with it.")
        ).set_options(self.columns)
        if households and Question(self, tr("Template for control totals"), [form], tr("Save…")).answer():
            by = form.get("by")
            offer = self.workspace.folder / tr("Control totals.xlsx")
            if path := dialogs.choose_target(self, tr("Save the template"), offer, {".xlsx": tr("Excel workbook")}):
                self.workspace.write(
                    self, path, lambda: save_files({path: sheets_writer(totals_template(households, by))})
                )


def _read(step: WeightingStep, values: dict[str, Any]) -> WeightingStep:
    if isinstance(step, Nonresponse):
        return Nonresponse(by=values.get("by"), minimum_rate=values["percent"] / 100)
    if isinstance(step, Trim):
        return Trim(by=values["by"], **{values["kind"]: values["limit"]})
    changes = {
        "least": values["least"] or 0,
        "rescale": values.get("rescale", False),
        "repeated": "sum" if values["adds"] else "stop",
    }
    if isinstance(step, Calibrate):
        changes["bounds"] = (values["low"], values["high"]) if values["is_bounded"] else None
    return replace(step, **changes)
