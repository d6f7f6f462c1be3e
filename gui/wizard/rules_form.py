"""Keep and drop rules, built by ticking values, and columns to fill down."""

from functools import partial
from typing import Any

from PySide6.QtCore import Signal

from engine.core.codes import value_counts
from engine.core.names import find_column
from engine.core.table import Table
from engine.language import listed, quoted, tr
from engine.plan.base import TableSettings
from gui.widgets.entries import Entries, Entry
from gui.widgets.fields import Choice, MultiSelect
from gui.widgets.form import Form
from gui.widgets.ticks import TickList


class RulesForm(Form):
    rules_changed = Signal(dict)

    def __init__(self) -> None:
        super().__init__()
        self._table: Table | None = None
        self._rules: dict[str, dict[str, tuple[str, ...]]] = {"keep": {}, "drop": {}}
        self.add("fill_down", tr("Fill down"), MultiSelect(), tr("For a code written only in its group's first row."))
        self.add("column", tr("Choose rows by"), Choice())
        self.add(
            "kind", tr("Ticked values"), Choice({"drop": tr("Leave out"), "keep": tr("Keep only these")}), beside=True
        )
        self.add("values", "", TickList()).setAccessibleName(tr("Values"))
        self.entries = Entries()
        self.add_widget(self.entries)
        self.edited.connect(self._edited)

    def show_rules(self, table: Table, settings: TableSettings) -> None:
        self._rules = {
            kind: {find_column(name, table.columns) or name: values for name, values in getattr(settings, kind).items()}
            for kind in self._rules
        }
        self.put(fill_down=settings.fill_down)
        if table is not self._table:
            self._table = table
            self.fields["fill_down"].set_options(table.columns)
            self.fields["column"].set_options({name: name for name in table.columns}, tr("Choose a column…"))
            self._show_values()
        self._show_entries()

    def _show_values(self) -> None:
        name = self.get("column")
        self.reveal(kind=name, values=name)
        if name and self._table:
            self.fields["values"].set_options(value_counts(self._table.cells[name]))
            self.put(kind="keep" if name in self._rules["keep"] else "drop")

    def _show_entries(self) -> None:
        self.put(values=self._rules[self.get("kind")].get(self.get("column"), ()))
        entries: list[Entry] = []
        for kind, rules in self._rules.items():
            for name, values in rules.items():
                verb = tr("Keep only") if kind == "keep" else tr("Leave out")
                text = tr(
                    "{verb} {column}: {values}", verb=verb, column=name, values=listed([quoted(v) for v in values], 5)
                )
                entries.append((text, {tr("Remove"): partial(self._set, name, kind, ())}))
        self.entries.show_entries(entries)

    def _edited(self, key: str) -> None:
        if key == "fill_down":
            self.rules_changed.emit({key: self.get(key)})
        elif key == "column":
            self._show_values()
            self._show_entries()
        else:
            if key == "kind":
                self._rules["keep" if self.get("kind") == "drop" else "drop"].pop(self.get("column"), None)
            self._set(self.get("column"), self.get("kind"), self.get("values"))

    def _set(self, name: str, kind: str, values: tuple[str, ...]) -> None:
        self._rules[kind] = {key: held for key, held in (self._rules[kind] | {name: values}).items() if held}
        self._show_entries()
        changes: dict[str, Any] = {key: dict(rules) for key, rules in self._rules.items()}
        self.rules_changed.emit(changes)
