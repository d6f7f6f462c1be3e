"""Joining strata that are smaller than the sampling interval (Maligalig and Martinez 2013, section 4)."""

import numpy as np
import pandas as pd
import pyarrow as pa

from engine.core.codes import Floats, Groups
from engine.core.names import tidy
from engine.findings import Finding, refusal
from engine.frame.frame import Frame
from engine.frame.merging import join_small
from engine.language import format_number, listed, quoted, tr, trn
from engine.plan.frame import JoinSmall


def join_small_strata(frame: Frame, step: JoinSmall) -> Frame:
    """In the order of the column's values, a small stratum takes its smaller neighbour within its area."""
    name, per = frame.column(step.column), [frame.column(name) for name in step.per]
    within = list(dict.fromkeys([*per, *map(frame.column, step.within)]))
    strata = frame.groups(list(dict.fromkeys([*within, name])))
    first = strata.first_row
    sizes = strata.sums(frame.sizes)
    limits = _limits(frame, step, per, strata)
    heads = join_small(sizes, limits, [frame.groups(within).of_row[first]])
    values = pd.Series(frame.labels([name], first))
    labels = values.groupby(heads).transform(" + ".join)
    totals = np.bincount(heads, sizes)[heads]
    kept = np.unique(heads, return_index=True)[1]
    table = pd.DataFrame(
        {
            "column": tidy(step.name),
            "area": frame.labels(within, first[kept]),
            "class": labels.take(kept).tolist(),
            "variable": name,
            "units": np.bincount(heads, strata.counts())[heads[kept]].astype(np.int64),
            "size": totals[kept],
        }
    )
    made = frame.with_column(step.name, pa.array(labels, pa.large_string()).take(strata.of_row))
    message = tr(
        "{name}: {small} of {before} strata were under their limit. Joining left {after}.",
        name=quoted(step.name),
        small=format_number(int((sizes < limits).sum())),
        before=format_number(len(strata)),
        after=format_number(len(kept)),
    )
    made = made.changed(classes=pd.concat([frame.classes, table], ignore_index=True))
    made = made.noting(Finding("strata_joined", message, "", frame.where, "note"))
    if alone := table["area"][(totals < limits)[kept]].tolist():
        message = trn(
            "{n} area is under the limit even as one stratum: {areas}.",
            "{n} areas are under the limit even as one stratum: {areas}.",
            len(alone),
            areas=listed(alone, 6),
        )
        made = made.noting(Finding("small_strata_left", message, tr("Join within larger areas."), frame.where))
    return made


def _limits(frame: Frame, step: JoinSmall, per: list[str], strata: Groups) -> Floats:
    if (step.below is None) == (not step.intervals):
        raise refusal("plan_value", tr("The limit must be stated once."), tr("Give below, or per and intervals."))
    if step.below is not None:
        return np.full(len(strata), step.below)
    domains = frame.labels(per, strata.first_row)
    if absent := sorted(set(domains) - set(step.intervals)):
        message = tr("No interval is given for: {areas}.", areas=listed(absent))
        raise refusal("interval_missing", message, tr("Give each area one, or take them from the design again."))
    return np.array([step.intervals[domain] for domain in domains])
