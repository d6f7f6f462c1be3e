"""The wizard that joins a lookup table, in which the user confirms each near match."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QWidget

from engine.core.table import Table
from engine.editing.frame import with_preparation
from engine.findings import Finding, Refusal, Remedy
from engine.frame.frame import Frame
from engine.frame.prepare.lookup import Matching, likely_keys, match
from engine.language import tr
from engine.plan.frame import Lookup
from engine.reports.frame.sheets import matches_sheet, values_sheet
from engine.steps.frame import FRAME, read_lookup
from engine.steps.survey import Survey
from gui.dialogs import Question
from gui.steps.frame.column_forms import level_choice
from gui.widgets.basics import button, panel, row
from gui.widgets.fields import Choice, MultiSelect
from gui.widgets.form import Form
from gui.widgets.pairs import Pairs
from gui.wizard.importing import FILE, ImportWizard
from gui.wizard.preview import Preview, require
from gui.workspace import Workspace


class LookupWizard(ImportWizard):
    def __init__(self, parent: QWidget, workspace: Workspace, index: int, frame: Frame) -> None:
        earlier = next(
            (step for step in workspace.survey.plan.prepare[index : index + 1] if isinstance(step, Lookup)), None
        )
        super().__init__(parent, workspace, tr("Join a lookup table"), tr("&Join"), earlier)
        self._index = index
        self._frame = frame
        self._matching: Matching | None = None
        form = self.form = Form()
        form.add(
            "match", tr("Match by the frame's"), Pairs(), tr("A code or a name. Capitals and spacing do not count.")
        )
        form.add("columns", tr("Bring these columns"), MultiSelect())
        form.add(
            "unmatched",
            tr("Values with no match"),
            Choice({"stop": tr("Stop and show them"), "blank": tr("Leave the new columns blank")}),
        )
        form.add("level", tr("The first of them in the geography"), level_choice(frame))
        form.reveal(level=not frame.is_totals)
        form.edited.connect(self._edited)
        self.match_button = button(tr("Match by hand…"), self._ask_match)
        self.add_stage(tr("Match"), form, panel(row(self.match_button, None)))
        self.go_to(FILE)

    def table_read(self, table: Table) -> Callable[[], None]:
        keys = likely_keys(self._frame, table)

        def adopt() -> None:
            self.form.fields["match"].set_options(self._frame.columns, table.columns)
            self.form.fields["columns"].set_options(table.columns)
            others = [name for name in table.columns if name not in keys.values()]
            self.answers = {"match": keys, "columns": tuple(others[:4]), "matches": {}} | self.answers
            self.form.put(**self.answers)
            geography = self.survey.outcome(FRAME).geography
            if (first := next(iter(self.answers["columns"]), None)) in geography and first not in self._frame.columns:
                self.form.put(level=geography.index(first))

        return adopt

    def _edited(self, key: str) -> None:
        self.answers |= {name: self.form.get(name) for name in ("match", "columns", "unmatched")}
        self.answers |= {"matches": {}} if key == "match" else {}
        self.answers_changed()

    def take_remedy(self, remedy: Remedy) -> None:
        super().take_remedy(remedy)
        self.form.put(**self.answers)

    def preview_task(self) -> Callable[[], Preview]:
        self._matching = None
        require(self.answers["match"], tr("Choose the frame's column to match by."))
        require(self.answers["columns"], tr("Choose the columns to bring."))
        step = Lookup(**self.reading_values(), **self.answers)
        plan = with_preparation(
            self.survey.plan, self._index, step, self.form.values().get("level"), self._frame.columns
        )
        return partial(self._draft, self.survey.with_plan(plan, self.sources), step)

    def _draft(self, survey: Survey, step: Lookup) -> Preview:
        self._matching = matching = match(self._frame, read_lookup(step, survey.sources), step)
        matches = matches_sheet(matching, step.matches)
        try:
            survey = survey.run(FRAME)
        except Refusal as refusal:
            return Preview(survey, [matches], refusal.findings)
        frame = survey.outcome(FRAME)
        new = frame.columns[len(self._frame.columns)]
        key = frame.column(next(iter(step.match)))
        findings: Sequence[Finding] = [finding for finding in frame.findings if finding not in self._frame.findings]
        return Preview(survey, [matches, values_sheet(frame, new, key)], findings)

    def _ask_match(self) -> None:
        if (matching := self._matching) is None:
            return
        confirmed = self.answers["matches"]
        form = Form()
        keys = sorted(matching.open, key=confirmed.__contains__) or matching.keys
        ours = form.add("ours", tr("In the frame"), Choice({key: key for key in keys}))
        theirs = form.add(
            "theirs", tr("Means, in the table"), Choice({key: key for key in sorted(matching.row_of)}, tr("Nothing"))
        )

        def offer() -> None:
            theirs.put((matching.suggestions([ours.get()]) | matching.found | confirmed).get(ours.get()))

        ours.edited.connect(offer)
        offer()
        if Question(self, tr("Match by hand"), [form], tr("Confirm")).answer():
            self.answers["matches"] = {
                k: v for k, v in (confirmed | {ours.get(): theirs.get()}).items() if v is not None
            }
            self.refresh()
