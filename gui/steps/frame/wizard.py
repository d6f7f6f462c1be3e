"""The frame wizard: the file, its columns, and the check of its units."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from engine.core.names import find_column
from engine.core.table import Table
from engine.editing.starts import with_frame_start
from engine.findings import Finding, Remedy
from engine.frame.guess import Guess, guess_columns
from engine.frame.headings import name_for_headings, with_headings
from engine.frame.prepare.lookup import new_name
from engine.language import format_number, tr
from engine.plan.frame import FrameSettings, TotalsSettings, made_columns
from engine.plan.settings import Plan
from engine.reports.frame.sheets import areas_sheet
from engine.reports.sheets import faulty_rows_sheet
from engine.steps.frame import FRAME, frame_sentence
from engine.tables.sheet import Sheet
from gui.widgets.basics import button
from gui.widgets.fields import CheckBox, Choice, MultiSelect, TextField
from gui.widgets.form import Form
from gui.wizard.importing import FILE, ROWS, TABLE_KEYS, ImportWizard
from gui.wizard.preview import Preview
from gui.workspace import Workspace

_COLUMNS = ROWS + 1
_CHECK = ROWS + 2
_SHOWN_ROWS = 200


class FrameWizard(ImportWizard):
    def __init__(self, parent: QWidget, workspace: Workspace, paths: Sequence[Path] = ()) -> None:
        plan = workspace.survey.plan
        earlier = plan.frame or plan.totals
        super().__init__(parent, workspace, tr("Load the frame"), tr("&Load"), earlier)
        self._earlier_answers = dict(self.answers)
        self._file_columns: list[str] = []
        self._possible_levels: list[str] = []
        self.columns_form = _columns_form()
        self.check_form = _check_form()
        self.columns_form.put(kind="totals" if plan.totals else "frame")
        self.add_stage(tr("Columns"), self.columns_form)
        self._forget_button = button(tr("Load without the earlier preparations"), self._forget_preparations)
        self.add_stage(tr("Check"), self.check_form, self._forget_button)
        self.columns_form.edited.connect(lambda key: self._answered(key, self.columns_form.get(key)))
        self.check_form.edited.connect(lambda key: self._answered(key, self.check_form.get(key)))
        self.go_to(FILE)
        if paths:
            self.load(paths)

    @property
    def _is_totals(self) -> bool:
        return bool(self.columns_form.get("kind") == "totals")

    def _answered(self, key: str, value: Any) -> None:
        if key in TABLE_KEYS:
            self.change_reading(**{key: value})
            return
        if key == "has_headings":
            self._name_headings(name_for_headings(self._file_columns) if value else None)
        elif key == "headings":
            self._name_headings(value or name_for_headings(self._file_columns))
        else:
            self.answers[key] = value
        self._show_answers(typed=key)
        self.answers_changed()

    def take_remedy(self, remedy: Remedy) -> None:
        if remedy.key == "headings":
            self._name_headings(remedy.value)
        else:
            super().take_remedy(remedy)
        self._show_answers()

    def _name_headings(self, name: str | None) -> None:
        """The column of headings is renamed wherever it is used. When new, it becomes a level of the geography."""
        old_name = self.answers.get("headings")
        self.answers["headings"] = name
        if old_name is None:
            self.answers["geography"] = (name, *self.answers["geography"])
        else:
            for key in ("id", "geography"):
                columns = list(self.answers[key])
                if old_name in columns:
                    position = columns.index(old_name)
                    columns[position : position + 1] = [name] if name else []
                self.answers[key] = tuple(columns)
        self._offer_columns()

    def _offer_columns(self) -> None:
        headings = [self.answers["headings"]] if self.answers.get("headings") else []
        fields = self.columns_form.fields
        fields["id"].set_options(list(dict.fromkeys([*headings, *self._file_columns])))
        fields["geography"].set_options(list(dict.fromkeys([*headings, *self._possible_levels])))

    def table_read(self, table: Table) -> Callable[[], None]:
        guess = guess_columns(table.cells)
        derived = [name for step in self.survey.plan.prepare for name in made_columns(step)]
        renamed = [new_name(name, table.columns) for name in derived if find_column(name, table.columns)]
        possible_levels = list(dict.fromkeys([*table.columns, *derived, *renamed]))

        def fill_form() -> None:
            self._file_columns = table.columns
            self._possible_levels = possible_levels
            headings = [self.answers["headings"]] if self.answers.get("headings") else []
            self._keep_or_guess("id", guess, [*table.columns, *headings], is_required=True)
            self._keep_or_guess("size", guess, table.columns, is_required=True)
            self._keep_or_guess("geography", guess, [*possible_levels, *headings], is_required=False)
            self._keep_or_guess("units", guess, table.columns, is_required=False)
            options = {name: name for name in table.columns}
            fields = self.columns_form.fields
            fields["size"].set_options(options, "" if self.answers["size"] else tr("Choose…"))
            fields["units"].set_options(options, tr("Not known"))
            self._offer_columns()
            self._show_answers()

        return fill_form

    def _keep_or_guess(self, key: str, guess: Guess, columns: Sequence[str], *, is_required: bool) -> None:
        """An earlier answer is kept if the new table has its columns. An optional answer may also stay empty."""
        if key in self.answers and not self.answers[key] and not is_required:
            return
        self.answers[key] = _as_spelt_in(columns, self.answers.get(key)) or getattr(guess, key)

    def _show_answers(self, typed: str = "") -> None:
        """The field that is being `typed` in is left as it is, even while it is empty."""
        is_frame = not self._is_totals
        has_headings = bool(self.answers.get("headings"))
        self.columns_form.reveal(has_headings=is_frame, headings=is_frame and has_headings)
        self.columns_form.reveal(id=is_frame, geography=is_frame, units=not is_frame)
        self.check_form.reveal(no_size=is_frame, duplicates=is_frame, no_id=is_frame)
        self.columns_form.put(**{key: value for key, value in self.answers.items() if key != typed})
        self.columns_form.put(has_headings=has_headings)
        self.check_form.put(**(self.answers | self.reading_values()))

    def _has_columns(self) -> bool:
        if not self.answers.get("size"):
            return False
        return self._is_totals or bool(self.answers.get("id"))

    def can_go_on(self) -> bool:
        return super().can_go_on() and (self.stage <= ROWS or self._has_columns())

    def _plan(self) -> Plan:
        if self._is_totals:
            totals = TotalsSettings(**self._settings(TotalsSettings.__struct_fields__))
            return replace(self.survey.plan, frame=None, totals=totals)
        frame = FrameSettings(**self._settings(FrameSettings.__struct_fields__))
        return replace(self.survey.plan, frame=frame, totals=None)

    def _settings(self, keys: Sequence[str]) -> dict[str, Any]:
        answers = {key: value for key, value in self.answers.items() if key in keys}
        # The answers spell columns as the file does, but a plan keeps its own spelling.
        columns = list(dict.fromkeys([*self._possible_levels, self.answers.get("headings") or ""]))
        for key in answers.keys() & {"id", "size", "geography", "units"}:
            earlier = self._earlier_answers.get(key)
            if earlier and _as_spelt_in(columns, earlier) == answers[key]:
                answers[key] = earlier
        return self.reading_values() | answers

    def refresh(self) -> None:
        self.findings.most_height = 330 if self.stage == _CHECK else 150
        self._forget_button.hide()
        if self.stage <= ROWS or (self.stage == _CHECK and self._has_columns()):
            super().refresh()
        else:
            self.show_raw(True)
            self.compute(self._table_task(), self._show_columns)

    def _table_task(self) -> Callable[[], Table]:
        """The table as the stage Columns shows it: with the column of headings, if there is one."""
        whole = self.whole
        assert whole is not None
        size, headings = self.answers.get("size"), self.answers.get("headings")
        if size and headings and not self._is_totals:
            return lambda: with_headings(whole, size, headings)
        return lambda: whole

    def _show_columns(self, table: Table | None) -> Sequence[Finding]:
        """The top of the table. The columns that have a role come first, and their headings name it."""
        if table is None:  # its headings were refused
            table = self.whole
        assert table is not None
        roles = self._column_roles()
        names = sorted(table.columns, key=lambda name: name not in roles)
        headings = {name: f"{roles.get(name, '')}\n{name}" for name in names}
        self.table.show_sheet(Sheet(tr("Frame"), table.cells[names].head(_SHOWN_ROWS), headings))
        row_count = format_number(len(table))
        self.caption.setText(tr("The first of {n} rows. The columns were guessed: please check them.", n=row_count))
        if self._has_columns():
            return ()
        return [Finding("columns_needed", self._request_for_columns(), level="note")]

    def _request_for_columns(self) -> str:
        if self._is_totals or self.answers.get("id"):
            return tr("Choose the size column.")
        if self.answers.get("size"):
            return tr("Choose the id column.")
        return tr("Choose the id and the size columns.")

    def _column_roles(self) -> dict[str, str]:
        answers = self.columns_form.values()
        roles = {}
        for level, name in enumerate(answers.get("geography", ()), start=1):
            roles[name] = tr("Geography {n}", n=level)
        for name in answers.get("id", ()):
            roles[name] = tr("Id")
        if answers.get("units"):
            roles[answers["units"]] = tr("PSUs")
        if answers["size"]:
            roles[answers["size"]] = tr("Size")
        return roles

    def preview_task(self) -> Callable[[], Preview]:
        survey = self.survey.with_plan(self._plan(), self.sources)

        def work() -> Preview:
            updated = survey.run(FRAME)
            frame = updated.outcome(FRAME)
            return Preview(
                with_frame_start(updated),
                sheets=[areas_sheet(frame, frame.geography[:1])],
                findings=frame.findings,
                caption=frame_sentence(frame),
            )

        return work

    def refused(self, findings: Sequence[Finding]) -> None:
        if self.stage == _CHECK and self.whole is not None:
            leading_columns = [
                name for name in [*self.answers["id"], self.answers["size"]] if name in self.whole.columns
            ]
            self.view.tabs.show_sheets([faulty_rows_sheet(self.whole, findings, leading_columns)])
            has_preparations = bool(self.survey.plan.prepare or self.answers.get("merge_small"))
            self._forget_button.setVisible(has_preparations)

    def _forget_preparations(self) -> None:
        assert self.whole is not None
        self.survey = self.survey.with_plan(replace(self.survey.plan, prepare=()))
        self.answers["merge_small"] = None
        columns = [*self.whole.columns, self.answers.get("headings")]
        self.answers["geography"] = tuple(name for name in self.answers["geography"] if name in columns)
        self.refresh()


def _as_spelt_in(columns: Sequence[str], answer: str | Sequence[str] | None) -> str | tuple[str | None, ...] | None:
    """The name or names of an answer as these columns spell them, or None if one of them is missing."""
    if not answer:
        return None
    if isinstance(answer, str):
        return find_column(answer, columns)
    headers = tuple(find_column(name, columns) for name in answer)
    return headers if all(headers) else None


def _columns_form() -> Form:
    form = Form()
    kinds = {"frame": tr("A unit that can be drawn"), "totals": tr("The total of a stratum")}
    form.add("kind", tr("Each row is"), Choice(kinds), tr("Totals serve to design before a frame is at hand."))
    form.add("id", tr("Id"), MultiSelect(), tr("The columns that together tell a unit from all others."))
    form.add("size", tr("Size"), Choice(), tr("Usually its households. Chances of selection follow it."))
    geography_help = tr("From large to small. It orders the draw and the printed lists.")
    form.add("geography", tr("Geography"), MultiSelect(), geography_help)
    form.add("has_headings", "", CheckBox(tr("Area names are headings")))
    headings_help = tr("A row with a name but no size is a heading. Each unit gets the name above it.")
    form.add("headings", tr("Name of the new column"), TextField(), headings_help)
    form.add("units", tr("PSUs that exist"), Choice(), tr("No stratum is given more than this."))
    return form


def _check_form() -> Form:
    form = Form()
    stop = tr("Stop and show them")
    size_remedies = {
        "stop": stop,
        "exclude": tr("Leave them out"),
        "minimum": tr("Give them the smallest size"),
        "merge": tr("Join each to a neighbour"),
    }
    form.add("no_size", tr("Units without a size"), Choice(size_remedies), tr("Blank, zero, negative or not a number."))

    duplicate_remedies = {
        "stop": stop,
        "first": tr("Keep the first row of each"),
        "sum": tr("Add up their sizes as one unit"),
        "separate": tr("Keep all, numbered #1, #2"),
    }
    duplicates_help = tr("If ids restart in each area, go back and add its column.")
    form.add("duplicates", tr("Ids that stand twice"), Choice(duplicate_remedies), duplicates_help)
    form.add("no_id", tr("Rows without an id"), Choice({"stop": stop, "exclude": tr("Leave them out")}))

    subtotal_remedies = {"stop": stop, "drop": tr("Leave them out"), "keep": tr("Keep them: they are units")}
    form.add("subtotals", tr("Rows that are sums of others"), Choice(subtotal_remedies))

    decimal_marks = {None: tr("As the file shows"), ".": tr("Point: 1,234.5"), ",": tr("Comma: 1.234,5")}
    form.add("decimal", tr("Decimal mark"), Choice(decimal_marks))
    letter_cases = {None: tr("Ask, if it matters"), "ignore": tr("The same"), "distinguish": tr("Different")}
    form.add("letter_case", tr('"Urban" and "urban" are'), Choice(letter_cases), beside=True)
    return form
