"""The frame wizard: the file, its columns, and the check of its units."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from msgspec.structs import asdict, replace
from PySide6.QtWidgets import QWidget

from engine.core.names import find_column
from engine.core.table import Table
from engine.findings import Finding, Remedy
from engine.frame.frame import Frame
from engine.frame.guess import guess_columns
from engine.language import figure, tr
from engine.plan.settings import FrameSettings, Plan, TotalsSettings
from engine.project.survey import Survey
from engine.reports.sheets import areas_sheet, faulty_rows_sheet
from engine.reports.wording import frame_sentence
from engine.tables.sheet import Sheet

from ..widgets.fields import Choice, Picks
from ..widgets.form import Form
from ..workspace import Workspace
from .importing import TABLE_KEYS, ImportWizard

_FILE, _COLUMNS, _CHECK = range(3)
_SHOWN_ROWS = 200


class FrameWizard(ImportWizard):
    def __init__(self, parent: QWidget, workspace: Workspace, paths: Sequence[Path] = ()) -> None:
        plan = workspace.survey.plan
        earlier = plan.frame or plan.totals
        super().__init__(parent, workspace, tr("Load the frame"), tr("&Load"), earlier)
        self._answers: dict[str, Any] = (
            {k: v for k, v in asdict(earlier).items() if k not in TABLE_KEYS} if earlier else {}
        )
        self._draft: Survey | None = None
        self.columns_form, self.check_form = self._columns_form(), self._check_form()
        self.columns_form.put(kind="totals" if plan.totals else "frame")
        self.add_stage(tr("File"), self.file_form)
        self.add_stage(tr("Columns"), self.columns_form)
        self.add_stage(tr("Check"), self.check_form)
        self.columns_form.edited.connect(lambda key: self._answered(key, self.columns_form.get(key)))
        self.check_form.edited.connect(lambda key: self._answered(key, self.check_form.get(key)))
        self.go_to(_FILE)
        if paths:
            self.load(paths)

    def _columns_form(self) -> Form:
        form = Form()
        kinds = {"frame": tr("A unit that can be drawn"), "totals": tr("The total of a stratum")}
        form.add("kind", tr("Each row is"), Choice(kinds), tr("Totals serve to design before a frame is at hand."))
        form.add("id", tr("Id"), Picks(), tr("The columns that together tell a unit from all others."))
        form.add("size", tr("Size"), Choice(), tr("Usually its households. Chances of selection follow it."))
        form.add(
            "geography", tr("Geography"), Picks(), tr("From large to small. It orders the draw and the printed lists.")
        )
        form.add("units", tr("PSUs that exist"), Choice(), tr("No stratum is given more than this."))
        return form

    def _check_form(self) -> Form:
        form, ask = Form(), tr("Stop and show them")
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
        marks = {None: tr("As the file shows, or ask"), ".": tr("Point: 1,234.5"), ",": tr("Comma: 1.234,5")}
        form.add("decimal", tr("Decimal mark"), Choice(marks))
        cases = {None: tr("Ask, if it matters"), "ignore": tr("The same"), "distinguish": tr("Different")}
        form.add("letter_case", tr('"Urban" and "urban" are'), Choice(cases))
        return form

    @property
    def _is_totals(self) -> bool:
        return bool(self.columns_form.get("kind") == "totals")

    def _answered(self, key: str, value: Any) -> None:
        if key in TABLE_KEYS:
            self.change_reading(**{key: value})
        else:
            self._answers[key] = value
            self._show_answers()
            self.answers_changed()

    def take_remedy(self, remedy: Remedy) -> None:
        if remedy.key in TABLE_KEYS:
            super().take_remedy(remedy)
        else:
            self._answers[remedy.key] = remedy.value
        self._show_answers()

    def table_read(self, table: Table) -> Callable[[], None]:
        guess = guess_columns(table.cells)

        def adopt() -> None:
            """Earlier answers stay where this table has their columns."""
            for key in ("id", "size", "geography", "units"):
                answer = self._answers.get(key)
                found = tuple(
                    find_column(name, table.columns) for name in ([answer] if isinstance(answer, str) else answer or ())
                )
                if key not in self._answers or not all(found) or (key in ("id", "size") and not found):
                    self._answers[key] = getattr(guess, key)
                elif found:
                    self._answers[key] = found[0] if isinstance(answer, str) else found
            names = {name: name for name in table.columns}
            fields = self.columns_form.fields
            fields["size"].set_options(names, "" if self._answers["size"] else tr("Choose…"))
            fields["units"].set_options(names, tr("Not known"))
            fields["id"].set_options(table.columns)
            fields["geography"].set_options(table.columns)
            self._show_answers()

        return adopt

    def _show_answers(self) -> None:
        is_frame = not self._is_totals
        self.columns_form.reveal(id=is_frame, geography=is_frame, units=not is_frame)
        self.check_form.reveal(no_size=is_frame, duplicates=is_frame, no_id=is_frame)
        self.columns_form.put(**self._answers)
        self.check_form.put(**self._answers | self.reading_values())

    def _has_columns(self) -> bool:
        return bool(self._answers.get("size") and (self._is_totals or self._answers.get("id")))

    def can_go_on(self) -> bool:
        return super().can_go_on() and (self.stage == _FILE or self._has_columns())

    def _plan(self) -> Plan:
        kind = TotalsSettings if self._is_totals else FrameSettings
        answers = {key: value for key, value in self._answers.items() if key in kind.__struct_fields__}
        settings = kind(**self.reading_values(), **answers)
        return replace(
            self.survey.plan, frame=None if self._is_totals else settings, totals=settings if self._is_totals else None
        )

    def refresh(self) -> None:
        self.findings.most_height = 330 if self.stage == _CHECK else 150
        if self.stage == _FILE:
            self.refresh_file()
        elif self.stage == _COLUMNS or not self._has_columns():
            self.compute(lambda: True, self._show_columns)
        else:
            draft = self.survey.with_plan(self._plan(), self.sources)
            self.compute(lambda: draft.run("frame"), self._show_frame, tr("Checking the frame"))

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
            tr("The first of {n} rows. The columns were guessed: please check them.", n=figure(len(self.whole)))
        )
        message = tr("Choose the size column.") if self._is_totals else tr("Choose the id and the size columns.")
        return () if self._has_columns() else [Finding("columns_needed", message, level="error")]

    def _show_frame(self, draft: Survey | None) -> Sequence[Finding]:
        self._draft = draft
        frame: Frame | None = draft.last("frame") if draft else None
        self.table.show_sheet(None if frame is None else areas_sheet(frame, frame.geography[:1]))
        self.caption.setText(
            tr("Settle the findings above, and the frame's figures will appear here.")
            if frame is None
            else frame_sentence(frame)
        )
        return () if frame is None else frame.findings

    def refused(self, findings: Sequence[Finding]) -> None:
        if self.stage == _CHECK and self.whole is not None:
            first = [*self._answers["id"], self._answers["size"]]
            if sheet := faulty_rows_sheet(self.whole, findings, first):
                self.table.show_sheet(sheet)
                self.caption.setText(tr("The rows in question, as the file has them:"))

    def outcome(self) -> tuple[str, Callable[[Survey], Survey]]:
        draft = self._draft
        assert draft
        return tr("Load the frame"), lambda survey: draft
