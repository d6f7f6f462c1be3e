"""The Frame step, and the list frame beside it."""

from functools import partial

from engine.core.names import find_column
from engine.core.table import Table
from engine.frame.frame import Frame
from engine.frame.list_frame import ListFrame, build_list_frame
from engine.frame.prepare.apply import prepare
from engine.frame.totals import build_totals
from engine.frame.units import build_frame
from engine.language import format_number, tr, trn
from engine.plan.frame import Lookup, made_columns
from engine.plan.settings import Plan
from engine.steps.step import Inputs, Step
from engine.tables.reader import read_table
from engine.tables.source import Sources


def read_units(plan: Plan, sources: Sources) -> Frame:
    """The frame before its preparations."""
    if totals := plan.totals:
        return build_totals(read_table(totals, sources, (), [totals.size, *filter(None, [totals.units])]), totals)
    assert plan.frame
    made = [name for step in plan.prepare for name in made_columns(step)]
    places = [name for name in plan.frame.geography if not find_column(name.removesuffix(" (lookup)"), made)]
    return build_frame(read_table(plan.frame, sources, plan.frame.id, [plan.frame.size], places), plan.frame)


def read_lookup(step: Lookup, sources: Sources) -> Table:
    return read_table(step, sources, others=[*step.match.values(), *step.columns])


def run_frame(plan: Plan, sources: Sources, inputs: Inputs) -> Frame:
    settings = plan.frame or plan.totals
    assert settings
    return prepare(read_units(plan, sources), settings, plan.prepare, partial(read_lookup, sources=sources))


def run_list_frame(plan: Plan, sources: Sources, inputs: Inputs) -> ListFrame:
    assert plan.list_frame
    return build_list_frame(read_table(plan.list_frame, sources, plan.list_frame.id), plan.list_frame)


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


def list_frame_sentence(units: ListFrame) -> str:
    return trn(
        "{n} unit on the list frame, taken with weight 1, from {where}.",
        "{n} units on the list frame, all taken with weight 1, from {where}.",
        len(units.units),
        where=units.where,
    )


def frame_settings(plan: Plan) -> object:
    source = plan.frame or plan.totals
    return source and (source, *plan.prepare)


FRAME = Step[Frame](
    name="frame",
    title=lambda: tr("Frame"),
    outcome=Frame,
    needs=(),
    settings=frame_settings,
    run=run_frame,
    sentence=frame_sentence,
    verified_tables=("units", "records"),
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
    applies=lambda plan: plan.list_frame is not None,
    shown_with=FRAME,
)
