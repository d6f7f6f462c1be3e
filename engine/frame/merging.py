"""Forming PSUs by joining small units to a neighbour (Maligalig and Martinez 2013, section 2)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.core.codes import Floats, Ints
from engine.core.names import beside
from engine.core.numbers import number_text
from engine.findings import MOST_DETAILS, Finding, refusal
from engine.frame.coverage import COLUMNS
from engine.frame.frame import Frame
from engine.language import format_number, listed, tr, trn
from engine.plan.frame import FrameSettings, MergeSmall


def form_psus(frame: Frame, settings: FrameSettings) -> Frame:
    rule = settings.merge_small
    if rule is None:
        if settings.no_size != "merge":
            return frame
        rule = MergeSmall(below=float(frame.sizes[frame.sizes > 0].min()))
    same = [frame.column(name) for name in rule.same]
    within = [frame.column(name) for name in rule.within] or list(reversed(frame.geography))
    blocks = [frame.groups([*_nested(frame, within[level:]), *same]).of_row for level in range(len(within))]
    heads = join_small(frame.sizes, rule.below, blocks or [frame.groups(same).of_row])
    formed = _merged(frame, heads)
    if rule.unjoined == "keep" and len(empty := np.flatnonzero(formed.sizes == 0)):
        message = tr(
            "These units have no size, and no neighbour in their area to join: {units}.",
            units=listed(formed.units["psu"].iloc[empty].tolist(), 20),
        )
        hint = tr("Leave units without a size out, or give them the smallest size.")
        raise refusal("no_neighbour", message, hint, frame.where)
    if settings.merge_small is None:
        return formed
    formed = formed.noting(*_report(frame, formed, rule))
    return _without_small(formed, rule.below) if rule.unjoined == "exclude" else formed


def _without_small(frame: Frame, below: float) -> Frame:
    is_small = frame.sizes < below
    if not is_small.any():
        return frame
    if is_small.all():
        raise refusal(
            "no_rows", tr("No PSU reaches {size}.", size=format_number(below)), tr("Lower the least size."), frame.where
        )
    rows = np.flatnonzero(~is_small)
    small = np.flatnonzero(is_small)
    reason = tr("Too small, with no neighbour")
    about = pd.DataFrame({"place": [tr("PSU {id}", id=psu) for psu in frame.names(small)], "reason": reason})
    whole = frame.coverage["whole"].iloc[0] if len(frame.coverage) else frame.sizes.sum()
    line = pd.DataFrame([(reason, len(small), frame.size_column, frame.sizes[small].sum(), whole)], columns=COLUMNS)
    members = frame.members
    joint = frame.merged_records[~is_small[frame.merged_records.index.to_numpy(int)]]
    return replace(
        frame,
        units=frame.units.take(rows).reset_index(drop=True),
        records=frame.records.take(rows).reset_index(drop=True),
        members=members.assign(psu=members["psu"].mask(members["psu"].isin(frame.names(small)), ""))
        if len(members)
        else members,
        merged_records=joint.set_axis(np.searchsorted(rows, joint.index)),
        excluded=pd.concat([frame.excluded, beside(about, frame.records.take(small))], ignore_index=True).fillna(""),
        coverage=pd.concat([frame.coverage, line], ignore_index=True),
    )


def _nested(frame: Frame, levels: Sequence[str]) -> list[str]:
    """Mauza 1 of union 1 is not mauza 1 of union 2."""
    depth = max((frame.geography.index(name) for name in levels if name in frame.geography), default=0)
    return list(dict.fromkeys([*frame.geography[:depth], *levels]))


def join_small(sizes: Floats, below: float | Floats, blocks: Sequence[Ints]) -> Ints:
    """For each unit, the largest unit of its PSU.

    Level by level, in id order, a PSU under the threshold takes the smaller of its two neighbours
    in its block (the earlier, if they are equal), until it reaches the threshold or is alone.
    """
    total = sizes.copy()
    parent = np.arange(len(sizes))
    limit = np.broadcast_to(below, len(sizes))
    for block in blocks:
        alive = np.flatnonzero(parent == np.arange(len(sizes)))
        order = alive[np.argsort(block[alive], kind="stable")]
        linked = block[order[1:]] == block[order[:-1]]
        before = np.full(len(sizes), -1)
        after = np.full(len(sizes), -1)
        before[order[1:][linked]] = order[:-1][linked]
        after[order[:-1][linked]] = order[1:][linked]
        for unit in order[total[order] < limit[order]].tolist():
            while parent[unit] == unit and total[unit] < limit[unit] and max(before[unit], after[unit]) >= 0:
                other = min((n for n in (before[unit], after[unit]) if n >= 0), key=lambda n: total[n])
                unit, last = min(unit, other), max(unit, other)
                parent[last] = unit
                after[unit] = after[last]
                total[unit] += total[last]
                if after[last] >= 0:
                    before[after[last]] = unit
    while (parent != parent[parent]).any():
        parent = parent[parent]
    joined = np.flatnonzero(np.bincount(parent)[parent] > 1)
    by_size = joined[np.lexsort((-sizes[joined], parent[joined]))]
    psus, first = np.unique(parent[by_size], return_index=True)
    largest = np.arange(len(sizes))
    largest[psus] = by_size[first]
    return largest[parent]


def _merged(frame: Frame, heads: Ints) -> Frame:
    """A PSU bears the id and the other columns of its largest unit, and the size of all."""
    rows = np.flatnonzero(heads == np.arange(len(heads)))
    if len(rows) == len(frame):
        return frame
    psu_of = np.searchsorted(rows, heads)
    ids = frame.units["psu"]
    sizes = np.bincount(psu_of, frame.sizes)
    is_joint = np.bincount(psu_of) > 1
    records = frame.records.take(rows).reset_index(drop=True)
    texts = pd.Series([number_text(size) for size in sizes[is_joint]], np.flatnonzero(is_joint), dtype="str")
    if frame.size_column not in frame.id_columns:
        records[frame.size_column] = texts.reindex(records.index).fillna(records[frame.size_column])
    joint_units = np.flatnonzero(is_joint[psu_of])
    return replace(
        frame,
        units=pd.DataFrame({"psu": ids.take(rows).array, "size": sizes}),
        records=records,
        members=pd.DataFrame({"unit": ids, "psu": ids.take(heads).array, "size": frame.sizes}),
        merged_records=frame.records.take(joint_units).set_axis(psu_of[joint_units]),
    )


def _report(before: Frame, after: Frame, rule: MergeSmall) -> list[Finding]:
    message = tr(
        "{small} units were under {below}. Joining turned {units} units into {psus} PSUs.",
        small=format_number(int((before.sizes < rule.below).sum())),
        below=format_number(rule.below),
        units=format_number(len(before)),
        psus=format_number(len(after)),
    )
    findings = [Finding("psus_formed", message, "", before.where, "note")]
    if len(small := np.flatnonzero(after.sizes < rule.below)):
        cited = [f"{after.units['psu'].iloc[row]} ({format_number(after.sizes[row])})" for row in small[:MOST_DETAILS]]
        message = trn(
            "{n} PSU stays under {below}, with no neighbour left to join: {psus}.",
            "{n} PSUs stay under {below}, with no neighbour left to join: {psus}.",
            len(small),
            below=format_number(rule.below),
            psus=listed(cited, 12, len(small)),
        )
        outcome = tr("They can still be drawn.") if rule.unjoined == "keep" else tr("They were left out.")
        hint = f"{outcome} {tr('To join them, allow a larger area.')}"
        findings.append(
            Finding("unjoined", message, hint, before.where, details=tuple(cited) if len(cited) > 12 else ())
        )
    return findings
