"""Keep and drop rules, built by ticking values, columns to fill down, and missing codes."""

from collections.abc import Mapping
from functools import partial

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
from gui.wizard.missing_form import MissingForm

ValuesByColumn = dict[str, tuple[str, ...]]


def _by_column(rules: Mapping[str, tuple[str, ...]], table: Table) -> ValuesByColumn:
    """The rules under the names of their columns as the table spells them."""
    return {find_column(name, table.columns) or name: values for name, values in rules.items()}


class RulesForm(Form):
    rules_changed = Signal(dict)

    def __init__(self) -> None:
        super().__init__()
        self._table: Table | None = None
        self._rules: dict[str, ValuesByColumn] = {"keep": {}, "drop": {}}
        self.add("fill_down", tr("Fill down"), MultiSelect(), tr("For a code written only in its group's first row."))
        self.add("column", tr("Choose rows by"), Choice())
        kinds = {"drop": tr("Leave out"), "keep": tr("Keep only these")}
        self.add("kind", tr("Ticked values"), Choice(kinds), beside=True)
        tick_list = self.add("values", "", TickList())
        tick_list.setAccessibleName(tr("Values"))
        self.entries = Entries()
        self.add_widget(self.entries)
        self.missing = MissingForm()
        self.missing.codes_changed.connect(self.rules_changed)
        self.add_widget(self.missing)
        self.edited.connect(self._edited)

    def show_rules(self, table: Table, settings: TableSettings) -> None:
        self._rules = {"keep": _by_column(settings.keep, table), "drop": _by_column(settings.drop, table)}
        self.put(fill_down=settings.fill_down)
        self.missing.show_codes(table.columns, settings)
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
            # The blank comes first, where a long list cannot hide it. A corrected file may have blanks later.
            no_blanks = {"": f"{quoted('')}  (0)"}
            self.fields["values"].set_options(no_blanks | value_counts(self._table.cells[name]))
            self.put(kind="keep" if name in self._rules["keep"] else "drop")

    def _show_entries(self) -> None:
        rules_of_chosen_kind = self._rules[self.get("kind")]
        self.put(values=rules_of_chosen_kind.get(self.get("column"), ()))
        verbs = {"keep": tr("Keep only"), "drop": tr("Leave out")}
        entries: list[Entry] = []
        for kind, rules in self._rules.items():
            for name, values in rules.items():
                value_list = listed([quoted(value) for value in values], 5)
                text = tr("{verb} {column}: {values}", verb=verbs[kind], column=name, values=value_list)
                entries.append((text, {tr("Remove"): partial(self._set_rule, name, kind, ())}))
        self.entries.show_entries(entries)

    def _edited(self, key: str) -> None:
        if key == "fill_down":
            self.rules_changed.emit({key: self.get(key)})
        elif key == "column":
            self._show_values()
            self._show_entries()
        elif key == "kind":
            previous_kind = "keep" if self.get("kind") == "drop" else "drop"
            self._rules[previous_kind].pop(self.get("column"), None)
            self._set_rule(self.get("column"), self.get("kind"), self.get("values"))
        elif key == "values":
            self._set_rule(self.get("column"), self.get("kind"), self.get("values"))

    def _set_rule(self, column: str, kind: str, values: tuple[str, ...]) -> None:
        """A rule without values is removed."""
        rules = self._rules[kind] | {column: values}
        self._rules[kind] = {name: ticked for name, ticked in rules.items() if ticked}
        self._show_entries()
        self.rules_changed.emit({"keep": dict(self._rules["keep"]), "drop": dict(self._rules["drop"])})
