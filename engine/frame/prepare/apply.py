"""Running the plan's preparations, in the order written."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import assert_never

from engine import progress
from engine.core.names import find_column
from engine.core.table import Table
from engine.findings import Finding, Refusal, refusal
from engine.frame.frame import Frame
from engine.frame.merging import form_psus
from engine.frame.prepare.classes import add_classes
from engine.frame.prepare.columns import add_part_of_code, add_recoded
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
    forming_position,
)

LookupReader = Callable[[Lookup], Table]


def prepare(
    frame: Frame,
    settings: FrameSettings | TotalsSettings,
    steps: Sequence[Preparation],
    read_lookup: LookupReader,
) -> Frame:
    for index, step in enumerate(steps):
        frame = _with_geography_and_psus(frame, settings, steps, steps_done=index)
        progress.report(tr("Preparing the frame"), index / len(steps))
        try:
            frame = _apply(frame, step, steps[:index], read_lookup)
        except Refusal as fault:
            raise Refusal(*(_in_preparation(finding, index) for finding in fault.findings)) from None
    return _with_geography_and_psus(frame, settings, steps, steps_done=len(steps))


def _with_geography_and_psus(
    frame: Frame, settings: FrameSettings | TotalsSettings, steps: Sequence[Preparation], steps_done: int
) -> Frame:
    """Between two preparations, new columns take their place in the geography, and the PSUs are formed when due."""
    if not isinstance(settings, FrameSettings):
        return frame
    levels = list(settings.geography)
    if steps_done < len(steps):  # a later preparation may still make the missing levels
        levels = [name for name in levels if find_column(name, frame.columns)]
    geography = tuple(dict.fromkeys(frame.user_column(name) for name in levels))
    if geography != frame.geography:
        frame = frame.changed(geography=geography)
    if steps_done == forming_position(steps):
        frame = form_psus(frame, settings)
    return frame


def _apply(frame: Frame, step: Preparation, earlier_steps: Sequence[Preparation], read_lookup: LookupReader) -> Frame:
    match step:
        case PartOfCode():
            _require_new_name(frame, step.name)
            return add_part_of_code(frame, step)
        case Recode():
            _require_new_name(frame, step.name)
            return add_recoded(frame, step)
        case Classes():
            # Several steps may fill one column of classes, each for different rows.
            class_columns = [earlier.name for earlier in earlier_steps if isinstance(earlier, Classes)]
            if not find_column(step.name, class_columns):
                _require_new_name(frame, step.name)
            return add_classes(frame, step)
        case JoinSmall():
            _require_new_name(frame, step.name)
            return join_small_strata(frame, step)
        case Lookup():
            return join_lookup(frame, read_lookup(step), step)
        case _:
            assert_never(step)


def _require_new_name(frame: Frame, name: str) -> None:
    if find_column(name, frame.columns):
        message = tr("The frame already has a column {name}.", name=quoted(name))
        raise refusal("column_exists", message, tr("Give the new column another name."))


def _in_preparation(finding: Finding, index: int) -> Finding:
    where = tr("Preparation {n}", n=index + 1)
    if finding.where:
        where = f"{where}, {finding.where}"
    return replace(finding, where=where)
