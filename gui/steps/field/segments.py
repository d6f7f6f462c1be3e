"""The dialog that splits a large PSU into segments, and selects one."""

from PySide6.QtWidgets import QWidget

from engine.field.fieldwork import Fieldwork
from engine.field.listings import split_listing
from engine.language import listed, significant, tr
from engine.steps.field import FIELD
from gui import dialogs
from gui.dialogs import Question
from gui.steps.field.inputs import psu_choice
from gui.widgets.form import Form
from gui.widgets.number_fields import Numbers
from gui.workspace import Workspace


def ask_segments(page: QWidget, workspace: Workspace, psu: str | None) -> None:
    fieldwork = workspace.survey.outcome(FIELD)
    form = Form()
    psu_field = form.add("psu", tr("PSU"), psu_choice(fieldwork, list(fieldwork.units)))
    explanation = tr(
        "A quick count of each, in the order of your sketch map, such as 120; 95; 140. "
        "One is drawn, and only it is listed."
    )
    sizes_field = form.add("sizes", tr("The households in each segment"), Numbers(), explanation)
    question = Question(page, tr("Split a large PSU into segments"), [form], tr("Draw a segment"))

    def stored_sizes() -> tuple[float, ...]:
        return fieldwork.record(psu_field.get()).listing.segments

    def show_stored_sizes() -> None:
        sizes_field.put(stored_sizes())
        enable_button()

    def enable_button() -> None:
        sizes = sizes_field.get()
        is_valid_split = len(sizes) > 1 and min(sizes) > 0
        removes_split = not sizes_field.text().strip() and bool(stored_sizes())
        question.yes.setEnabled(is_valid_split or removes_split)

    psu_field.put(psu)
    psu_field.edited.connect(show_stored_sizes)
    sizes_field.edited.connect(enable_button)
    show_stored_sizes()
    if question.answer():
        _save_segments(page, workspace, psu_field.get(), sizes_field.get())


def _save_segments(page: QWidget, workspace: Workspace, psu: str, sizes: tuple[float, ...]) -> None:
    def change(fieldwork: Fieldwork, reason: str) -> Fieldwork:
        return fieldwork.with_listings({psu: split_listing(fieldwork, psu, sizes)}, reason)

    def announce_segment() -> None:
        segment = workspace.survey.outcome(FIELD).record(psu).selection.segment
        if segment:
            instruction = tr("List only the households of segment {n} of PSU {id}.", n=segment, id=psu)
            dialogs.inform(page, tr("Segment {n} was drawn", n=segment), instruction)

    action = tr("Split {psu} into segments of {sizes}", psu=psu, sizes=listed([significant(size) for size in sizes]))
    workspace.edit_field(page, action, change, announce_segment)
