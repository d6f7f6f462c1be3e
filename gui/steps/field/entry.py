"""Typing in what comes back from one PSU: its listing, its segments, its result codes."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QWidget

from engine.core.names import find_column
from engine.field.fieldwork import Fieldwork, listing_findings
from engine.field.listings import counted, split, typed
from engine.field.records import Listing
from engine.field.results import with_results
from engine.findings import Finding
from engine.language import format_number, listed, significant, tr, trn
from engine.plan.field import FieldSettings
from engine.reports.field.papers import listing_columns
from engine.steps.field import FIELD
from gui import dialogs
from gui.dialogs import Question
from gui.steps.field.sheet_entry import SheetEntry
from gui.widgets.basics import column, label, panel
from gui.widgets.fields import Choice, Number, Numbers
from gui.widgets.form import Form
from gui.wizard.base import Wizard
from gui.wizard.preview import require
from gui.workspace import Workspace

Change = Callable[[Fieldwork, str], Fieldwork]  # it is given the reason, if one was asked for


def psu_choice(work: Fieldwork, psus: Sequence[str]) -> Choice:
    places = dict(zip(work.psus["psu"], work.places.to_numpy().reshape(len(work.psus), -1).tolist(), strict=True))
    return Choice({psu: f"{psu}   {', '.join(places[psu][-3:])}" for psu in psus})


class _EntryWizard(Wizard):
    def __init__(
        self, parent: QWidget, workspace: Workspace, title: str, finish: str, psus: Sequence[str], psu: str
    ) -> None:
        super().__init__(parent, workspace, title, finish)
        self.work = self.survey.outcome(FIELD)
        self.psu = psu
        self._is_typed = False
        self.form = Form()
        self.sheet = SheetEntry()
        self.caption = label(role="muted", wrap=True)
        self.form.add("psu", tr("PSU"), psu_choice(self.work, psus)).put(psu)
        self.form.edited.connect(self._edited)
        self.sheet.edited.connect(partial(self._edited, "sheet"))
        self.sheet.setAccessibleName(title)
        self.sheet_card = panel(column(self.sheet))
        self.preview.addWidget(self.caption)
        self.preview.addWidget(self.sheet_card, 1)
        self.preview.addStretch(0)

    def show_psu(self) -> None:
        raise NotImplementedError

    def change(self) -> Change:
        raise NotImplementedError

    def _may_discard(self) -> bool:
        return not self._is_typed or dialogs.confirm(
            self, tr("Not saved"), tr("What you typed for PSU {id} is not saved.", id=self.psu), tr("Discard it")
        )

    def _edited(self, key: str) -> None:
        if key != "psu":
            self._is_typed |= key in ("sheet", "count")
        elif self._may_discard():
            self.psu = self.form.get("psu")
            self._is_typed = False
            self.show_psu()
        else:
            self.form.put(psu=self.psu)
        self.answers_changed()

    def reject(self) -> None:
        if self._may_discard():
            super().reject()

    def enable_buttons(self) -> None:
        """Saving checks for itself, so a quick typist need not wait for the preview."""
        super().enable_buttons()
        self.finish_button.setEnabled(not self.workspace.runner.is_saving)

    def finish(self) -> None:
        self.sheet.commit()
        action = f"{self.windowTitle()}: {self.psu}"
        self.workspace.edit_field(self, action, self.change(), self.accept, self.findings.show_findings)


class ListingWizard(_EntryWizard):
    """It never shows who would be selected, so that nobody can shape a listing to suit."""

    def __init__(self, parent: QWidget, workspace: Workspace, psu: str | None) -> None:
        work = workspace.survey.outcome(FIELD)
        psus = work.psus["psu"].take(work.in_turn).tolist()
        psu = psu or next((other for other in psus if work.record(other).listing.rows is None), psus[0])
        super().__init__(parent, workspace, tr("Enter the listing"), tr("&Save and select"), psus, psu)
        self._columns: tuple[str, ...] = ()
        self.form.add(
            "way", tr("I have"), Choice({"list": tr("The list of households"), "count": tr("Only their number")})
        )
        help = tr("Eligible households, numbered from 1 on the paper listing. You get the serial numbers to visit.")
        self.form.add("count", tr("Households"), Number(0, 100_000, blank=tr("Not yet counted")), help)
        keys = tr(
            "Just type. Enter goes to the next cell, and each new line is numbered for you. "
            "You can paste from Excel. To remove a line, select it and press Delete."
        )
        self._keys = label(keys, "help", wrap=True)
        self.add_stage(tr("Listing"), self.form, self._keys)
        self.show_psu()
        self.go_to(0)
        self.sheet.setFocus()

    def show_psu(self) -> None:
        listing = self.work.record(self.psu).listing
        usual = listing_columns(self.work, self.survey.plan.field or FieldSettings(), for_entry=True)
        self._columns = (*listing.columns, *(name for name in usual if not find_column(name, listing.columns)))
        is_count = listing.rows is not None and listing == counted(self.work, self.psu, len(listing.rows))
        self.form.put(way="count" if is_count else "list", count=len(listing.rows or ()) if is_count else None)
        self.sheet.start([tr("Serial"), *self._columns], () if is_count else listing.rows or ())

    def _listing(self) -> Callable[[], Listing]:
        work = self.work
        psu = self.psu
        count = self.form.get("count")
        rows = self.sheet.rows()
        columns = self._columns
        is_count = self.form.get("way") == "count"

        def read() -> Listing:
            require(
                count is not None if is_count else rows,
                tr("Give the number of households.") if is_count else tr("Type the households."),
            )
            return counted(work, psu, count) if is_count else typed(work, psu, columns, rows)

        return read

    def change(self) -> Change:
        read = self._listing()
        psu = self.psu
        return lambda work, reason: work.with_listings({psu: read()}, reason)

    def refresh(self) -> None:
        is_count = self.form.get("way") == "count"
        record = self.work.record(self.psu)
        psu = self.psu
        self.form.reveal(count=is_count)
        self.sheet.setVisible(not is_count)
        self._keys.setVisible(not is_count)
        expected = format_number(self.work.units[psu].size * record.selection.segment_chance, 0)
        only = tr("List only segment {n}. ", n=record.selection.segment) * bool(record.selection.segment)
        typed_so_far = "" if is_count else trn(" {n} is typed.", " {n} are typed.", len(self.sheet.rows()))
        self.caption.setText(
            only + tr("The frame leads one to expect about {n} households.", n=expected) + typed_so_far
        )
        change = self.change()
        self.compute(lambda: list(listing_findings(change(self.work, ""), [psu])), lambda findings: findings or ())


class ResultsWizard(_EntryWizard):
    def __init__(self, parent: QWidget, workspace: Workspace, psu: str | None) -> None:
        work = workspace.survey.outcome(FIELD)
        psus = [other for other in work.psus["psu"].take(work.in_turn) if work.record(other).selection.picks]
        unfinished = (
            other for other in psus if not all(map(work.record(other).code, work.record(other).selection.households))
        )
        super().__init__(
            parent,
            workspace,
            tr("Enter the results"),
            tr("&Save"),
            psus,
            psu if psu and psu in psus else next(unfinished, psus[0]),
        )
        legend = label("\n".join(f"{code.code}    {code.label}" for code in work.codes), wrap=True)
        self.add_stage(tr("Results"), self.form, label(tr("Result codes"), "label"), legend)
        self.caption.setText(
            tr("Type each household's code, and press Enter. Leave it blank until the household is settled.")
        )
        self.show_psu()
        self.go_to(0)
        self.sheet.setFocus()

    def show_psu(self) -> None:
        record = self.work.record(self.psu)
        rows = record.listing.rows or ()
        names = record.listing.columns[:2]
        lines = [
            (
                f"R{pick.reserve}" if pick.reserve else str(number),
                *rows[pick.row][: len(names) + 1],
                record.code(pick.household),
            )
            for number, pick in enumerate(record.selection.picks, 1)
        ]
        self.sheet.start([tr("No."), tr("Serial"), *names, tr("Result")], lines, len(names) + 2)

    def change(self) -> Change:
        entered = {self.psu: {row[1]: row[-1] for row in self.sheet.rows()}}
        return lambda work, reason: with_results(work, entered)

    def refresh(self) -> None:
        self.compute(partial(self.change(), self.work, ""), lambda _: list[Finding]())


def ask_segments(page: QWidget, workspace: Workspace, psu: str | None) -> None:
    work = workspace.survey.outcome(FIELD)
    form = Form()
    psus = form.add("psu", tr("PSU"), psu_choice(work, list(work.units)))
    help = tr(
        "A quick count of each, in the order of your sketch map, such as 120; 95; 140. "
        "One is drawn, and only it is listed."
    )
    sizes = form.add("sizes", tr("The households in each segment"), Numbers(), help)
    question = Question(page, tr("Split a large PSU into segments"), [form], tr("Draw a segment"))

    def offer() -> None:
        sizes.put(work.record(psus.get()).listing.segments)
        enable()

    def enable() -> None:
        is_sound = len(sizes.get()) > 1 and min(sizes.get()) > 0
        question.yes.setEnabled(
            is_sound or (not sizes.text().strip() and bool(work.record(psus.get()).listing.segments))
        )

    psus.put(psu)
    psus.edited.connect(offer)
    sizes.edited.connect(enable)
    offer()
    if question.answer():
        psu = psus.get()
        counts = sizes.get()

        def tell() -> None:
            if number := workspace.survey.outcome(FIELD).record(psu).selection.segment:
                dialogs.inform(
                    page,
                    tr("Segment {n} was drawn", n=number),
                    tr("List only the households of segment {n} of PSU {id}.", n=number, id=psu),
                )

        action = tr(
            "Split {psu} into segments of {sizes}", psu=psu, sizes=listed([significant(count) for count in counts])
        )
        workspace.edit_field(
            page, action, lambda now, reason: now.with_listings({psu: split(now, psu, counts)}, reason), tell
        )
