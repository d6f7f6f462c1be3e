"""Typing in what comes back from one PSU: its listing, or its result codes."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QWidget

from engine.core.names import find_column
from engine.field.fieldwork import Fieldwork
from engine.field.listing_checks import listing_findings
from engine.field.listings import MAX_COUNTED_HOUSEHOLDS, counted_listing, typed
from engine.field.records import Listing, Record
from engine.field.results import with_results
from engine.findings import Finding
from engine.language import format_number, tr, trn
from engine.plan.field import FieldSettings
from engine.reports.field.paper_context import entered_listing_columns
from engine.reports.field.paper_layouts import line_number
from engine.steps.field import FIELD
from gui import dialogs
from gui.steps.field.inputs import psu_choice
from gui.steps.field.sheet_entry import SheetEntry
from gui.widgets.basics import column, label, panel
from gui.widgets.fields import Choice
from gui.widgets.form import Form
from gui.widgets.number_fields import Number
from gui.wizard.base import Wizard
from gui.wizard.preview import require
from gui.workspace import Workspace

# An edit of the fieldwork. Its second argument is the user's reason, if one was asked for.
FieldworkChange = Callable[[Fieldwork, str], Fieldwork]


class _EntryWizard(Wizard):
    """A choice of PSU beside a sheet to type in."""

    def __init__(
        self, parent: QWidget, workspace: Workspace, title: str, finish: str, psus: Sequence[str], psu: str
    ) -> None:
        super().__init__(parent, workspace, title, finish)
        self.fieldwork = self.survey.outcome(FIELD)
        self.psu = psu
        self._has_unsaved_entries = False
        self.form = Form()
        self.sheet = SheetEntry()
        self.caption = label(role="muted", wrap=True)
        self.form.add("psu", tr("PSU"), psu_choice(self.fieldwork, psus))
        self.form.put(psu=psu)
        self.form.edited.connect(self._edited)
        self.sheet.edited.connect(partial(self._edited, "sheet"))
        self.sheet.setAccessibleName(title)
        self.sheet_card = panel(column(self.sheet))
        self.preview.addWidget(self.caption)
        self.preview.addWidget(self.sheet_card, 1)
        self.preview.addStretch(0)

    def show_psu(self) -> None:
        """Fill the form and the sheet with what is stored for the chosen PSU."""
        raise NotImplementedError

    def change(self) -> FieldworkChange:
        """Read the entries here. The function that is returned runs on the task thread."""
        raise NotImplementedError

    def _may_discard(self) -> bool:
        if not self._has_unsaved_entries:
            return True
        message = tr("What you typed for PSU {id} is not saved.", id=self.psu)
        return dialogs.confirm(self, tr("Not saved"), message, tr("Discard it"))

    def _edited(self, key: str) -> None:
        if key == "psu":
            self._switch_psu()
        elif key in ("sheet", "count"):
            self._has_unsaved_entries = True
        self.answers_changed()

    def _switch_psu(self) -> None:
        if not self._may_discard():
            self.form.put(psu=self.psu)
            return
        self.psu = self.form.get("psu")
        self._has_unsaved_entries = False
        self.show_psu()

    def reject(self) -> None:
        if self._may_discard():
            super().reject()

    def enable_buttons(self) -> None:
        """Saving checks the entries again, so a quick typist need not wait for the preview."""
        super().enable_buttons()
        self.finish_button.setEnabled(not self.workspace.runner.is_saving)

    def finish(self) -> None:
        self.sheet.commit()
        action = f"{self.windowTitle()}: {self.psu}"
        self.workspace.edit_field(self, action, self.change(), self.accept, self.findings.show_findings)


class ListingWizard(_EntryWizard):
    """It never shows who would be selected, so that nobody can change a listing to influence the selection."""

    def __init__(self, parent: QWidget, workspace: Workspace, psu: str | None) -> None:
        fieldwork = workspace.survey.outcome(FIELD)
        psus = fieldwork.psus_in_visiting_order()
        if not psu:
            unlisted = (candidate for candidate in psus if not fieldwork.record(candidate).is_listed)
            psu = next(unlisted, psus[0])
        super().__init__(parent, workspace, tr("Enter the listing"), tr("&Save and select"), psus, psu)
        self._columns: tuple[str, ...] = ()
        ways = {"list": tr("The list of households"), "count": tr("Only their number")}
        self.form.add("way", tr("I have"), Choice(ways))
        self.form.add(
            "count",
            tr("Households"),
            Number(low=0, high=MAX_COUNTED_HOUSEHOLDS, blank=tr("Not yet counted")),
            tr("Eligible households, numbered from 1 on the paper listing. You get the serial numbers to visit."),
        )
        keyboard_help = tr(
            "Just type. Enter goes to the next cell, and each new line is numbered for you. "
            "You can paste from Excel. To remove a line, select it and press Delete."
        )
        self._keyboard_help = label(keyboard_help, "help", wrap=True)
        self.add_stage(tr("Listing"), self.form, self._keyboard_help)
        self.show_psu()
        self.go_to(0)
        self.sheet.setFocus()

    @property
    def _is_count(self) -> bool:
        return bool(self.form.get("way") == "count")

    def show_psu(self) -> None:
        listing = self.fieldwork.record(self.psu).listing
        expected_columns = entered_listing_columns(self.fieldwork, self.survey.plan.field or FieldSettings())
        missing_columns = [name for name in expected_columns if not find_column(name, listing.columns)]
        self._columns = (*listing.columns, *missing_columns)
        headings = [tr("Serial"), *self._columns]
        rows = listing.rows or ()
        if listing == counted_listing(self.fieldwork, self.psu, len(rows)):
            self.form.put(way="count", count=len(rows))
            self.sheet.start(headings, rows=())
        else:
            self.form.put(way="list", count=None)
            self.sheet.start(headings, rows)

    def change(self) -> FieldworkChange:
        psu = self.psu
        is_count = self._is_count
        count = self.form.get("count")
        columns = self._columns
        rows = self.sheet.rows()

        def make_listing() -> Listing:
            if is_count:
                require(count is not None, tr("Give the number of households."))
                return counted_listing(self.fieldwork, psu, count)
            require(rows, tr("Type the households."))
            return typed(self.fieldwork, psu, columns, rows)

        return lambda fieldwork, reason: fieldwork.with_listings({psu: make_listing()}, reason)

    def refresh(self) -> None:
        self.form.reveal(count=self._is_count)
        self.sheet.setVisible(not self._is_count)
        self._keyboard_help.setVisible(not self._is_count)
        self.caption.setText(self._caption())
        psu = self.psu
        change = self.change()

        def check() -> list[Finding]:
            return list(listing_findings(change(self.fieldwork, ""), [psu]))

        self.compute(check, lambda findings: findings or ())

    def _caption(self) -> str:
        selection = self.fieldwork.record(self.psu).selection
        expected = self.fieldwork.units[self.psu].size * selection.segment_chance
        caption = tr("The frame leads one to expect about {n} households.", n=format_number(expected, 0))
        if selection.segment:
            caption = tr("List only segment {n}. ", n=selection.segment) + caption
        if not self._is_count:
            caption += trn(" {n} is typed.", " {n} are typed.", len(self.sheet.rows()))
        return caption


class ResultsWizard(_EntryWizard):
    def __init__(self, parent: QWidget, workspace: Workspace, psu: str | None) -> None:
        fieldwork = workspace.survey.outcome(FIELD)
        all_psus = fieldwork.psus_in_visiting_order()
        psus = [candidate for candidate in all_psus if fieldwork.record(candidate).selection.picks]
        if psu is None or psu not in psus:
            unfinished = (candidate for candidate in psus if _lacks_results(fieldwork.record(candidate)))
            psu = next(unfinished, psus[0])
        super().__init__(parent, workspace, tr("Enter the results"), tr("&Save"), psus, psu)
        legend = label("\n".join(f"{code.code}    {code.label}" for code in fieldwork.codes), wrap=True)
        self.add_stage(tr("Results"), self.form, label(tr("Result codes"), "label"), legend)
        self.caption.setText(
            tr("Type each household's code, and press Enter. Leave it blank until the household is settled.")
        )
        self.show_psu()
        self.go_to(0)
        self.sheet.setFocus()

    def show_psu(self) -> None:
        record = self.fieldwork.record(self.psu)
        rows = record.listing.rows or ()
        listing_headings = [tr("Serial"), *record.listing.columns[:2]]
        lines = []
        for number, pick in enumerate(record.selection.picks, start=1):
            from_listing = rows[pick.row][: len(listing_headings)]
            lines.append((line_number(pick, number), *from_listing, record.code(pick.household)))
        headings = [tr("No."), *listing_headings, tr("Result")]
        self.sheet.start(headings, lines, read_only_columns=len(headings) - 1)

    def change(self) -> FieldworkChange:
        codes = {serial: code for _, serial, *_, code in self.sheet.rows()}
        entered = {self.psu: codes}
        return lambda fieldwork, reason: with_results(fieldwork, entered)

    def refresh(self) -> None:
        """There is nothing to preview, but the change is tried, so that a wrong code is reported at once."""
        change = self.change()
        self.compute(lambda: change(self.fieldwork, ""), lambda _: ())


def _lacks_results(record: Record) -> bool:
    return not all(record.code(household) for household in record.selection.households)
