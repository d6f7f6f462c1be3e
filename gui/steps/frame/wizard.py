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
from engine.frame.frame import Frame
from engine.frame.guess import guess_columns
from engine.frame.prepare.lookup import new_name
from engine.language import format_number, tr
from engine.plan.frame import FrameSettings, TotalsSettings, made_columns
from engine.plan.settings import Plan
from engine.reports.frame.sheets import areas_sheet
from engine.reports.sheets import faulty_rows_sheet
from engine.steps.frame import FRAME, frame_sentence
from engine.tables.sheet import Sheet
from gui.widgets.basics import button
from gui.widgets.fields import Choice, MultiSelect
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
        self.columns_form = self._columns_form()
        self.check_form = self._check_form()
        self.columns_form.put(kind="totals" if plan.totals else "frame")
        self.add_stage(tr("Columns"), self.columns_form)
        self._forget = button(tr("Load without the earlier preparations"), self._forget_preparations)
        self.add_stage(tr("Check"), self.check_form, self._forget)
        self.columns_form.edited.connect(lambda key: self._answered(key, self.columns_form.get(key)))
        self.check_form.edited.connect(lambda key: self._answered(key, self.check_form.get(key)))
        self.go_to(FILE)
        if paths:
            self.load(paths)

    def _columns_form(self) -> Form:
        form = Form()
        kinds = {"frame": tr("A unit that can be drawn"), "totals": tr("The total of a stratum")}
        form.add("kind", tr("Each row is"), Choice(kinds), tr("Totals serve to design before a frame is at hand."))
        form.add("id", tr("Id"), MultiSelect(), tr("The columns that together tell a unit from all others."))
        form.add("size", tr("Size"), Choice(), tr("Usually its households. Chances of selection follow it."))
        form.add(
            "geography",
            tr("Geography"),
            MultiSelect(),
            tr("From large to small. It orders the draw and the printed lists."),
        )
        form.add("units", tr("PSUs that exist"), Choice(), tr("No stratum is given more than this."))
        return form

    def _check_form(self) -> Form:
        form = Form()
        ask = tr("Stop and show them")
        sizes = {
            "stop": ask,
            "exclude": tr("Leave them out"),
            "minimum": tr("Give them the smallest size"),
            "merge": tr("Join each to a neighbour"),
        }
        form.add("no_size", tr("Units without a size"), Choice(sizes), tr("Blank, zero, negative or not a number."))
        twice = {
            "stop": ask,
            "first": tr("Keep the first row of each"),
            "sum": tr("Add up their sizes as one unit"),
            "separate": tr("Keep all, numbered #1, #2"),
        }
        form.add(
            "duplicates",
            tr("Ids that stand twice"),
            Choice(twice),
            tr("If ids restart in each area, go back and add its column."),
        )
        form.add("no_id", tr("Rows without an id"), Choice({"stop": ask, "exclude": tr("Leave them out")}))
        sums = {"stop": ask, "drop": tr("Leave them out"), "keep": tr("Keep them: they are units")}
        form.add("subtotals", tr("Rows that are sums of others"), Choice(sums))
        marks = {None: tr("As the file shows"), ".": tr("Point: 1,234.5"), ",": tr("Comma: 1.234,5")}
        form.add("decimal", tr("Decimal mark"), Choice(marks))
        cases = {None: tr("Ask, if it matters"), "ignore": tr("The same"), "distinguish": tr("Different")}
        form.add("letter_case", tr('"Urban" and "urban" are'), Choice(cases), beside=True)
        return form

    @property
    def _is_totals(self) -> bool:
        return bool(self.columns_form.get("kind") == "totals")

    def _answered(self, key: str, value: Any) -> None:
        if key in TABLE_KEYS:
            self.change_reading(**{key: value})
        else:
            self.answers[key] = value
            self._show_answers()
            self.answers_changed()

    def take_remedy(self, remedy: Remedy) -> None:
        super().take_remedy(remedy)
        self._show_answers()

    def table_read(self, table: Table) -> Callable[[], None]:
        guess = guess_columns(table.cells)
        made = [name for step in self.survey.plan.prepare for name in made_columns(step)]
        made += [new_name(name, table.columns) for name in made if find_column(name, table.columns)]

        def adopt() -> None:
            """Earlier answers stay where this table has their columns."""
            for key in ("id", "size", "geography", "units"):
                answer = self.answers.get(key)
                known = [*table.columns, *(made if key == "geography" else ())]
                found = tuple(
                    find_column(name, known) for name in ([answer] if isinstance(answer, str) else answer or ())
                )
                if key not in self.answers or not all(found) or (key in ("id", "size") and not found):
                    self.answers[key] = getattr(guess, key)
                elif found:
                    self.answers[key] = found[0] if isinstance(answer, str) else found
            names = {name: name for name in table.columns}
            fields = self.columns_form.fields
            fields["size"].set_options(names, "" if self.answers["size"] else tr("Choose…"))
            fields["units"].set_options(names, tr("Not known"))
            fields["id"].set_options(table.columns)
            fields["geography"].set_options(list(dict.fromkeys([*table.columns, *made])))
            self._show_answers()

        return adopt

    def _show_answers(self) -> None:
        is_frame = not self._is_totals
        self.columns_form.reveal(id=is_frame, geography=is_frame, units=not is_frame)
        self.check_form.reveal(no_size=is_frame, duplicates=is_frame, no_id=is_frame)
        self.columns_form.put(**self.answers)
        self.check_form.put(**self.answers | self.reading_values())

    def _has_columns(self) -> bool:
        return bool(self.answers.get("size") and (self._is_totals or self.answers.get("id")))

    def can_go_on(self) -> bool:
        return super().can_go_on() and (self.stage <= ROWS or self._has_columns())

    def _plan(self) -> Plan:
        kind = TotalsSettings if self._is_totals else FrameSettings
        answers = {key: value for key, value in self.answers.items() if key in kind.__struct_fields__}
        settings = kind(**self.reading_values(), **answers)
        return replace(
            self.survey.plan, frame=None if self._is_totals else settings, totals=settings if self._is_totals else None
        )

    def refresh(self) -> None:
        self.findings.most_height = 330 if self.stage == _CHECK else 150
        self._forget.hide()
        if self.stage <= ROWS or (self.stage == _CHECK and self._has_columns()):
            super().refresh()
        else:
            self.show_raw(True)
            self.compute(lambda: True, self._show_columns)

    def _show_columns(self, _: object) -> Sequence[Finding]:
        assert self.whole is not None
        answers = self.columns_form.values()
        roles: dict[Any, str] = {
            name: tr("Geography {n}", n=n) for n, name in enumerate(answers.get("geography", ()), 1)
        }
        roles |= dict.fromkeys(answers.get("id", ()), tr("Id"))
        roles |= {answers.get("units"): tr("PSUs"), answers["size"]: tr("Size")}
        names = sorted(self.whole.columns, key=lambda name: name not in roles)
        headings = {name: f"{roles.get(name, '')}\n{name}" for name in names}
        self.table.show_sheet(Sheet(tr("Frame"), self.whole.cells[names].head(_SHOWN_ROWS), headings))
        self.caption.setText(
            tr("The first of {n} rows. The columns were guessed: please check them.", n=format_number(len(self.whole)))
        )
        message = tr("Choose the size column.") if self._is_totals else tr("Choose the id and the size columns.")
        return () if self._has_columns() else [Finding("columns_needed", message, level="error")]

    def preview_task(self) -> Callable[[], Preview]:
        survey = self.survey.with_plan(self._plan(), self.sources)

        def work() -> Preview:
            frame: Frame = (draft := survey.run(FRAME)).outcome(FRAME)
            return Preview(
                with_frame_start(draft),
                [areas_sheet(frame, frame.geography[:1])],
                frame.findings,
                frame_sentence(frame),
            )

        return work

    def refused(self, findings: Sequence[Finding]) -> None:
        if self.stage == _CHECK and self.whole is not None:
            first = [*self.answers["id"], self.answers["size"]]
            self.view.tabs.show_sheets([faulty_rows_sheet(self.whole, findings, first)])
            self._forget.setVisible(bool(self.survey.plan.prepare or self.answers.get("merge_small")))

    def _forget_preparations(self) -> None:
        assert self.whole is not None
        self.survey = self.survey.with_plan(replace(self.survey.plan, prepare=()))
        places = tuple(name for name in self.answers["geography"] if name in self.whole.columns)
        self.answers |= {"merge_small": None, "geography": places}
        self.refresh()
