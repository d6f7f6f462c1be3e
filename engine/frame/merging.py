"""Forming PSUs by joining small units to a neighbour (Maligalig and Martinez 2013, section 2).

The rule itself is in neighbours.py. This file applies it to a frame.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import assert_never

import numpy as np
import pandas as pd

from engine.core.codes import Ints
from engine.core.names import with_user_columns
from engine.core.numbers import number_text
from engine.findings import MOST_DETAILS, Finding, refusal
from engine.frame.coverage import COVERAGE_COLUMNS
from engine.frame.frame import Frame
from engine.frame.neighbours import join_small
from engine.language import format_number, listed, tr, trn
from engine.plan.frame import FrameSettings, MergeSmall

_MAX_NAMED = 12


def form_psus(frame: Frame, settings: FrameSettings) -> Frame:
    if settings.merge_small is not None:
        return _apply_rule(frame, settings.merge_small)
    if settings.no_size == "merge":
        return _join_units_without_size(frame)
    return frame


def _apply_rule(frame: Frame, rule: MergeSmall) -> Frame:
    formed = _join(frame, rule)
    formed = formed.noting(_summary(frame, formed, rule.below))
    match rule.unjoined:
        case "keep":
            _refuse_psus_without_size(formed)
            return formed.noting(*_unjoined_warnings(formed, rule.below, tr("They can still be drawn.")))
        case "exclude":
            formed = formed.noting(*_unjoined_warnings(formed, rule.below, tr("They were left out.")))
            return _without_small_psus(formed, rule.below)
        case _:
            assert_never(rule.unjoined)


def _join_units_without_size(frame: Frame) -> Frame:
    smallest_size = float(frame.sizes[frame.sizes > 0].min())
    formed = _join(frame, MergeSmall(below=smallest_size))
    _refuse_psus_without_size(formed)
    return formed


def _join(frame: Frame, rule: MergeSmall) -> Frame:
    largest_unit = join_small(frame.sizes, rule.below, _blocks_by_level(frame, rule))
    return _merge_rows(frame, largest_unit)


def _blocks_by_level(frame: Frame, rule: MergeSmall) -> list[Ints]:
    """From the smallest area to the largest, the block in which each unit may find a neighbour."""
    same = [frame.column(name) for name in rule.same]
    within = [frame.column(name) for name in rule.within] or list(reversed(frame.geography))
    if not within:
        return [frame.groups(same).of_row]
    levels = []
    for level in range(len(within)):
        areas = _with_higher_levels(frame, within[level:])
        levels.append(frame.groups([*areas, *same]).of_row)
    return levels


def _with_higher_levels(frame: Frame, columns: Sequence[str]) -> list[str]:
    """Codes may restart in each larger area: ward 1 of district 1 is not ward 1 of district 2."""
    depth = max((frame.geography.index(name) for name in columns if name in frame.geography), default=0)
    return list(dict.fromkeys([*frame.geography[:depth], *columns]))


def _merge_rows(frame: Frame, largest_unit: Ints) -> Frame:
    """A PSU has the id and the other columns of its largest unit, and the total size of its units."""
    kept_rows = np.flatnonzero(largest_unit == np.arange(len(largest_unit)))
    if len(kept_rows) == len(frame):
        return frame
    psu_of_unit = np.searchsorted(kept_rows, largest_unit)
    psu_sizes = np.bincount(psu_of_unit, weights=frame.sizes)
    is_merged_psu = np.bincount(psu_of_unit) > 1

    records = frame.records.take(kept_rows).reset_index(drop=True)
    if frame.size_column not in frame.id_columns:
        texts = [number_text(size) for size in psu_sizes[is_merged_psu]]
        merged_sizes = pd.Series(texts, index=np.flatnonzero(is_merged_psu), dtype="str")
        records[frame.size_column] = merged_sizes.reindex(records.index).fillna(records[frame.size_column])

    ids = frame.units["psu"]
    merged_units = np.flatnonzero(is_merged_psu[psu_of_unit])
    return replace(
        frame,
        units=pd.DataFrame({"psu": ids.take(kept_rows).array, "size": psu_sizes}),
        records=records,
        members=pd.DataFrame({"unit": ids, "psu": ids.take(largest_unit).array, "size": frame.sizes}),
        merged_records=frame.records.take(merged_units).set_axis(psu_of_unit[merged_units]),
    )


def _without_small_psus(frame: Frame, minimum_size: float) -> Frame:
    is_small = frame.sizes < minimum_size
    if not is_small.any():
        return frame
    if is_small.all():
        message = tr("No PSU reaches {size}.", size=format_number(minimum_size))
        raise refusal("no_rows", message, tr("Lower the least size."), frame.where)
    kept_rows = np.flatnonzero(~is_small)
    small_rows = np.flatnonzero(is_small)
    small_ids = frame.names(small_rows)

    reason = tr("Too small, with no neighbour")
    reasons = pd.DataFrame({"place": [tr("PSU {id}", id=psu) for psu in small_ids], "reason": reason})
    excluded = with_user_columns(reasons, frame.records.take(small_rows))

    members = frame.members
    if len(members):
        members = members.assign(psu=members["psu"].mask(members["psu"].isin(small_ids), ""))
    merged_records = frame.merged_records[~is_small[frame.merged_records.index.to_numpy(int)]]
    return replace(
        frame,
        units=frame.units.take(kept_rows).reset_index(drop=True),
        records=frame.records.take(kept_rows).reset_index(drop=True),
        members=members,
        merged_records=merged_records.set_axis(np.searchsorted(kept_rows, merged_records.index)),
        excluded=pd.concat([frame.excluded, excluded], ignore_index=True).fillna(""),
        coverage=_coverage_without(frame, small_rows, reason),
    )


def _coverage_without(frame: Frame, rows: Ints, reason: str) -> pd.DataFrame:
    """The frame's table of undercoverage, with a line for these rows."""
    population = frame.coverage["whole"].iloc[0] if len(frame.coverage) else frame.sizes.sum()
    line = (reason, len(rows), frame.size_column, frame.sizes[rows].sum(), population)
    return pd.concat([frame.coverage, pd.DataFrame([line], columns=COVERAGE_COLUMNS)], ignore_index=True)


def _refuse_psus_without_size(frame: Frame) -> None:
    rows = np.flatnonzero(frame.sizes == 0)
    if len(rows):
        message = tr(
            "These units have no size, and no neighbour in their area to join: {units}.",
            units=listed(frame.names(rows), 20),
        )
        hint = tr("Leave units without a size out, or give them the smallest size.")
        raise refusal("no_neighbour", message, hint, frame.where)


def _summary(before: Frame, after: Frame, minimum_size: float) -> Finding:
    message = tr(
        "{small} units were under {below}. Joining turned {units} units into {psus} PSUs.",
        small=format_number(int((before.sizes < minimum_size).sum())),
        below=format_number(minimum_size),
        units=format_number(len(before)),
        psus=format_number(len(after)),
    )
    return Finding("psus_formed", message, where=before.where, level="note")


def _unjoined_warnings(frame: Frame, minimum_size: float, consequence: str) -> list[Finding]:
    rows = np.flatnonzero(frame.sizes < minimum_size)
    if not len(rows):
        return []
    psus = [f"{frame.units['psu'].iloc[row]} ({format_number(frame.sizes[row])})" for row in rows[:MOST_DETAILS]]
    message = trn(
        "{n} PSU stays under {below}, with no neighbour left to join: {psus}.",
        "{n} PSUs stay under {below}, with no neighbour left to join: {psus}.",
        len(rows),
        below=format_number(minimum_size),
        psus=listed(psus, _MAX_NAMED, len(rows)),
    )
    hint = f"{consequence} {tr('To join them, allow a larger area.')}"
    details = tuple(psus) if len(psus) > _MAX_NAMED else ()
    return [Finding("unjoined", message, hint, frame.where, details=details)]
