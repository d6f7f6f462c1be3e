"""The plan's preparations, in the order written."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from engine import progress
from engine.core.names import find_column
from engine.core.table import Table
from engine.findings import Refusal, refusal
from engine.frame.frame import Frame
from engine.frame.merging import form_psus
from engine.frame.prepare.classes import add_classes
from engine.frame.prepare.columns import add_groups, add_part
from engine.frame.prepare.lookup import join_lookup
from engine.frame.prepare.small_strata import join_small_strata
from engine.language import quoted, tr
from engine.plan.frame import (
    Classes,
    FrameSettings,
    JoinSmall,
    Lookup,
    PartOfCode,
    Preparation,
    Recode,
    TotalsSettings,
    made_columns,
)


def prepare(
    frame: Frame,
    settings: FrameSettings | TotalsSettings,
    steps: Sequence[Preparation],
    read: Callable[[Lookup], Table],
) -> Frame:
    """PSUs are formed before the first step that counts them, or else at the end."""
    counts = next((index for index, step in enumerate(steps) if isinstance(step, Classes | JoinSmall)), len(steps))
    for index in range(len(steps) + 1):
        if isinstance(settings, FrameSettings):
            frame = _with_geography(frame, settings, index == len(steps))
            frame = form_psus(frame, settings) if index == counts else frame
        if index < len(steps):
            progress.report(tr("Preparing the frame"), index / len(steps))
            try:
                frame = _apply(frame, steps[index], steps[:index], read)
            except Refusal as fault:
                place = tr("Preparation {n}", n=index + 1)
                raise Refusal(
                    *(replace(f, where=", ".join(filter(None, [place, f.where]))) for f in fault.findings)
                ) from None
    return frame


def _with_geography(frame: Frame, settings: FrameSettings, is_last: bool) -> Frame:
    """A level of the geography may be a column that a step makes."""
    names = [name for name in settings.geography if is_last or find_column(name, frame.columns)]
    geography = tuple(dict.fromkeys(frame.own_column(name) for name in names))
    return frame if geography == frame.geography else frame.changed(geography=geography)


def _apply(frame: Frame, step: Preparation, earlier: Sequence[Preparation], read: Callable[[Lookup], Table]) -> Frame:
    if isinstance(step, Lookup):
        return join_lookup(frame, read(step), step)
    shared = [name for other in earlier if isinstance(other, Classes) for name in made_columns(other)]
    if find_column(step.name, frame.columns) and not (isinstance(step, Classes) and find_column(step.name, shared)):
        message = tr("The frame already has a column {name}.", name=quoted(step.name))
        raise refusal("column_exists", message, tr("Give the new column another name."))
    if isinstance(step, PartOfCode):
        return add_part(frame, step)
    if isinstance(step, Recode):
        return add_groups(frame, step)
    return add_classes(frame, step) if isinstance(step, Classes) else join_small_strata(frame, step)
