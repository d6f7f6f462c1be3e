"""Joining strata that are smaller than the sampling interval (Maligalig and Martinez 2013, section 4)."""

import numpy as np
import pandas as pd
import pyarrow as pa

from engine.core.codes import Floats, Groups
from engine.core.names import tidy
from engine.findings import Finding, refusal
from engine.frame.frame import Frame
from engine.frame.neighbours import join_small
from engine.language import format_number, listed, quoted, tr, trn
from engine.plan.frame import JoinSmall


def join_small_strata(frame: Frame, step: JoinSmall) -> Frame:
    """In the order of the column's values, a small stratum joins the smaller of its neighbours in its area."""
    source = frame.column(step.column)
    domain_columns = [frame.column(name) for name in step.per]
    area_columns = list(dict.fromkeys([*domain_columns, *map(frame.column, step.within)]))
    strata = frame.groups(list(dict.fromkeys([*area_columns, source])))
    sizes = strata.sums(frame.sizes)
    minimum_sizes = _minimum_sizes(frame, step, domain_columns, strata)
    area_of_stratum = frame.groups(area_columns).of_row[strata.first_row]

    # These have a value for each of the original strata.
    joined_stratum = join_small(sizes, minimum_sizes, levels=[area_of_stratum])
    labels = pd.Series(frame.labels([source], strata.first_row))
    joined_labels = labels.groupby(joined_stratum).transform(" + ".join)
    joined_sizes = np.bincount(joined_stratum, weights=sizes)[joined_stratum]
    joined_units = np.bincount(joined_stratum, weights=strata.counts())[joined_stratum]

    _, first_strata = np.unique(joined_stratum, return_index=True)
    summary = pd.DataFrame(
        {
            "column": tidy(step.name),
            "area": frame.labels(area_columns, strata.first_row[first_strata]),
            "class": joined_labels.take(first_strata).tolist(),
            "variable": source,
            "units": joined_units[first_strata].astype(np.int64),
            "size": joined_sizes[first_strata],
        }
    )
    frame = frame.with_column(step.name, pa.array(joined_labels, pa.large_string()).take(strata.of_row))
    frame = frame.changed(classes=pd.concat([frame.classes, summary], ignore_index=True))

    message = tr(
        "{name}: {small} of {before} strata were under their limit. Joining left {after}.",
        name=quoted(step.name),
        small=format_number(int((sizes < minimum_sizes).sum())),
        before=format_number(len(strata)),
        after=format_number(len(summary)),
    )
    frame = frame.noting(Finding("strata_joined", message, where=frame.where, level="note"))
    is_still_small = (joined_sizes < minimum_sizes)[first_strata]
    return _noting_small_areas(frame, summary["area"][is_still_small].tolist())


def _minimum_sizes(frame: Frame, step: JoinSmall, domain_columns: list[str], strata: Groups) -> Floats:
    """For each stratum: one stated size, or the sampling interval of its domain."""
    has_size = step.below is not None
    if has_size == bool(step.intervals):
        raise refusal("plan_value", tr("The limit must be stated once."), tr("Give below, or per and intervals."))
    if has_size:
        return np.full(len(strata), step.below)
    domains = frame.labels(domain_columns, strata.first_row)
    if absent := sorted(set(domains) - set(step.intervals)):
        message = tr("No interval is given for: {areas}.", areas=listed(absent))
        raise refusal("interval_missing", message, tr("Give each area one, or take them from the design again."))
    return np.array([step.intervals[domain] for domain in domains])


def _noting_small_areas(frame: Frame, areas: list[str]) -> Frame:
    if not areas:
        return frame
    message = trn(
        "{n} area is under the limit even as one stratum: {areas}.",
        "{n} areas are under the limit even as one stratum: {areas}.",
        len(areas),
        areas=listed(areas, 6),
    )
    return frame.noting(Finding("small_strata_left", message, tr("Join within larger areas."), frame.where))
