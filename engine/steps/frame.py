"""The Frame step, and the list frame beside it."""

from collections.abc import Sequence
from functools import partial

from engine.core.names import find_column
from engine.core.table import Table
from engine.frame.frame import Frame
from engine.frame.headings import with_headings
from engine.frame.list_frame import ListFrame, build_list_frame
from engine.frame.prepare.apply import prepare
from engine.frame.prepare.lookup import LOOKUP_SUFFIX
from engine.frame.totals import build_totals
from engine.frame.units import build_frame
from engine.language import format_number, tr, trn
from engine.plan.frame import FrameSettings, Lookup, made_columns
from engine.plan.settings import Plan
from engine.steps.corrections import reading_of_frames
from engine.steps.step import Inputs, Step
from engine.tables.missing import with_missing_blank
from engine.tables.reader import read_table, read_whole, ruled
from engine.tables.source import Sources


def read_units(plan: Plan, sources: Sources) -> Frame:
    """The frame before its preparations."""
    if plan.totals:
        quantities = [plan.totals.size]
        if plan.totals.units:
            quantities.append(plan.totals.units)
        return build_totals(read_table(plan.totals, sources, quantities=quantities), plan.totals)
    assert plan.frame
    derived = [name for step in plan.prepare for name in made_columns(step)]
    levels = [name for name in plan.frame.geography if not find_column(name.removesuffix(LOOKUP_SUFFIX), derived)]
    return _read_frame(plan.frame, sources, levels)


def _read_frame(settings: FrameSettings, sources: Sources, levels: Sequence[str]) -> Frame:
    keys = [*settings.id, *levels]
    in_file = [name for name in keys if not (settings.headings and find_column(name, [settings.headings]))]
    table = read_whole(settings, sources, quantities=[settings.size], others=in_file)
    if settings.headings:  # before the rules, so that a rule can name the new column
        table = with_headings(table, settings.size, settings.headings)
    table = ruled(table, settings, settings.id)
    return build_frame(with_missing_blank(table, settings, [settings.size], keys), settings, as_written=table)


def read_lookup(step: Lookup, sources: Sources) -> Table:
    return read_table(step, sources, others=[*step.match.values(), *step.columns])


def run_frame(plan: Plan, sources: Sources, inputs: Inputs) -> Frame:
    settings = plan.frame or plan.totals
    assert settings
    return prepare(read_units(plan, sources), settings, plan.prepare, partial(read_lookup, sources=sources))


def run_list_frame(plan: Plan, sources: Sources, inputs: Inputs) -> ListFrame:
    assert plan.list_frame
    table = read_table(plan.list_frame, sources, ids=plan.list_frame.id)
    return build_list_frame(table, plan.list_frame)


def frame_sentence(frame: Frame) -> str:
    size = format_number(float(frame.sizes.sum()))
    if frame.is_totals:
        return trn(
            "{n} row of totals with a size of {size}, from {where}.",
            "{n} rows of totals with a size of {size}, from {where}.",
            len(frame),
            size=size,
            where=frame.where,
        )
    return trn(
        "{n} PSU with a size of {size} ({column}), from {where}.",
        "{n} PSUs with a total size of {size} ({column}), from {where}.",
        len(frame),
        size=size,
        column=frame.size_column,
        where=frame.where,
    )


def list_frame_sentence(list_frame: ListFrame) -> str:
    return trn(
        "{n} unit on the list frame, taken with weight 1, from {where}.",
        "{n} units on the list frame, all taken with weight 1, from {where}.",
        len(list_frame.units),
        where=list_frame.where,
    )


def frame_settings(plan: Plan) -> object:
    settings = plan.frame or plan.totals
    if settings is None:
        return None
    return (settings, *plan.prepare)


FRAME = Step[Frame](
    name="frame",
    title=lambda: tr("Frame"),
    outcome=Frame,
    needs=(),
    settings=frame_settings,
    run=run_frame,
    sentence=frame_sentence,
    verified_tables=("units", "records"),
    corrections=(reading_of_frames,),
)

LIST_FRAME = Step[ListFrame](
    name="list_frame",
    title=lambda: tr("List frame"),
    outcome=ListFrame,
    needs=(),
    settings=lambda plan: plan.list_frame,
    run=run_list_frame,
    sentence=list_frame_sentence,
    verified_tables=("units",),
    corrections=(reading_of_frames,),
    applies=lambda plan: plan.list_frame is not None,
    shown_with=FRAME,
)
