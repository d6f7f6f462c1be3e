"""The wizard that joins a lookup table, in which the user confirms each near match."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QWidget

from engine.core.table import Table
from engine.editing.frame import place_in_geography, with_preparation
from engine.findings import Refusal, Remedy
from engine.frame.frame import Frame
from engine.frame.prepare.lookup import Matching, likely_keys, match_keys
from engine.language import tr
from engine.plan.frame import Lookup
from engine.reports.frame.sheets import matches_sheet, values_sheet
from engine.steps.frame import FRAME, read_lookup
from engine.steps.survey import Survey
from gui.dialogs import Question
from gui.steps.frame.column_forms import level_options
from gui.widgets.basics import button, panel, row
from gui.widgets.fields import Choice, MultiSelect
from gui.widgets.form import Form
from gui.widgets.pairs import Pairs
from gui.wizard.importing import FILE, ImportWizard
from gui.wizard.preview import Preview, require
from gui.workspace import Workspace


class LookupWizard(ImportWizard):
    def __init__(self, parent: QWidget, workspace: Workspace, index: int, frame: Frame) -> None:
        """`index` is the position of the preparation in the plan, and `frame` is the frame as it is before it."""
        earlier = _lookup_at(workspace.survey, index)
        super().__init__(parent, workspace, tr("Join a lookup table"), tr("&Join"), earlier)
        self._index = index
        self._frame = frame
        self._matching: Matching | None = None
        other_levels, level = place_in_geography(self.survey.plan, index, frame.columns)
        self.form = _make_form(frame, other_levels)
        self.form.put(level=level)
        self.form.edited.connect(self._edited)
        self.match_button = button(tr("Match by hand…"), self._ask_match)
        self.add_stage(tr("Match"), self.form, panel(row(self.match_button, None)))
        self.go_to(FILE)

    def table_read(self, table: Table) -> Callable[[], None]:
        keys = likely_keys(self._frame, table)
        other_columns = [name for name in table.columns if name not in keys.values()]
        guesses = {"match": keys, "columns": tuple(other_columns[:4]), "matches": {}}

        def fill_form() -> None:
            self.form.fields["match"].set_options(self._frame.columns, table.columns)
            self.form.fields["columns"].set_options(table.columns)
            self.answers = guesses | self.answers
            self.form.put(**self.answers)

        return fill_form

    def _edited(self, key: str) -> None:
        for name in ("match", "columns", "unmatched"):
            self.answers[name] = self.form.get(name)
        if key == "match":  # the confirmed matches belong to the earlier key
            self.answers["matches"] = {}
        self.answers_changed()

    def take_remedy(self, remedy: Remedy) -> None:
        super().take_remedy(remedy)
        self.form.put(**self.answers)

    def preview_task(self) -> Callable[[], Preview]:
        self._matching = None
        require(self.answers["match"], tr("Choose the frame's column to match by."))
        require(self.answers["columns"], tr("Choose the columns to bring."))
        step = Lookup(**self.reading_values(), **self.answers)
        level = self.form.values().get("level")
        plan = with_preparation(self.survey.plan, self._index, step, level, self._frame.columns)
        return partial(self._make_preview, self.survey.with_plan(plan, self.sources), step)

    def _make_preview(self, survey: Survey, step: Lookup) -> Preview:
        matching = match_keys(self._frame, read_lookup(step, survey.sources), step)
        self._matching = matching
        matches = matches_sheet(matching, step.matches)
        try:
            survey = survey.run(FRAME)
        except Refusal as refusal:
            return Preview(survey, sheets=[matches], findings=refusal.findings)
        frame = survey.outcome(FRAME)
        first_new_column = frame.columns[len(self._frame.columns)]
        first_key_column = frame.column(next(iter(step.match)))
        values = values_sheet(frame, first_new_column, source=first_key_column)
        new_findings = [finding for finding in frame.findings if finding not in self._frame.findings]
        return Preview(survey, sheets=[matches, values], findings=new_findings)

    def _ask_match(self) -> None:
        if self._matching is None:
            return
        confirmed = dict(self.answers["matches"])
        form = _match_form(self._matching, confirmed)
        if not Question(self, tr("Match by hand"), [form], tr("Confirm")).answer():
            return
        if form.get("table_key") is None:
            confirmed.pop(form.get("frame_key"), None)
        else:
            confirmed[form.get("frame_key")] = form.get("table_key")
        self.answers["matches"] = confirmed
        self.refresh()


def _lookup_at(survey: Survey, index: int) -> Lookup | None:
    steps = survey.plan.prepare
    step = steps[index] if index < len(steps) else None
    return step if isinstance(step, Lookup) else None


def _make_form(frame: Frame, other_levels: Sequence[str]) -> Form:
    form = Form()
    form.add("match", tr("Match by the frame's"), Pairs(), tr("A code or a name. Capitals and spacing do not count."))
    form.add("columns", tr("Bring these columns"), MultiSelect())
    treatments = {"stop": tr("Stop and show them"), "blank": tr("Leave the new columns blank")}
    form.add("unmatched", tr("Values with no match"), Choice(treatments))
    form.add("level", tr("The first of them in the geography"), Choice(level_options(other_levels)))
    form.reveal(level=not frame.is_totals)
    return form


def _match_form(matching: Matching, confirmed: dict[str, str]) -> Form:
    """A form that matches one key of the frame. The keys that still have no match come first."""
    frame_keys = sorted(matching.unmatched, key=lambda key: key in confirmed) or matching.frame_keys
    table_options = {key: key for key in sorted(matching.lookup_rows)}
    form = Form()
    frame_key = form.add("frame_key", tr("In the frame"), Choice({key: key for key in frame_keys}))
    table_key = form.add("table_key", tr("Means, in the table"), Choice(table_options, tr("Nothing")))

    def show_best_match() -> None:
        key = frame_key.get()
        matches = matching.suggestions([key]) | matching.automatic | confirmed
        table_key.put(matches.get(key))

    frame_key.edited.connect(show_best_match)
    show_best_match()
    return form
