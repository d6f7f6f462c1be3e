"""Classes of a variable, as strata or sort keys (Maligalig and Martinez 2013, section 4)."""

import numpy as np
import pandas as pd
import pyarrow as pa

from engine.core.codes import Flags, Floats, arrow, group
from engine.core.names import find_column, nearest, tidy
from engine.findings import Finding, Refusal, Remedy, error, refusal
from engine.frame.frame import Frame
from engine.language import format_number, listed, quoted, tr, trn
from engine.plan.frame import Classes

# Not translated: the labels name strata, and so decide their random starts.
_CLASS = "Class"


def quantile_bounds(values: Floats, weights: Floats, classes: int) -> Floats:
    """The least values at or under which 1/k, 2/k, ... of the weight lies."""
    order = np.argsort(values, kind="stable")
    reached = np.cumsum(weights[order]) * classes
    return np.asarray(values[order][np.searchsorted(reached, np.arange(1, classes) * weights.sum() * (1 - 1e-12))])


def root_frequency_bounds(values: Floats, weights: Floats, classes: int, bins: int) -> Floats:
    """Dalenius and Hodges: the edges of equal bins that come nearest to equal steps of the cumulated √f."""
    edges = np.linspace(values.min(), values.max(), bins + 1)
    counts = np.bincount(np.searchsorted(edges[1:-1], values), weights, bins)
    roots = np.cumsum(np.sqrt(counts))
    return np.asarray(edges[1:][np.abs(roots - roots[-1] * np.arange(1, classes)[:, None] / classes).argmin(axis=1)])


def _bounds(values: Floats, weights: Floats, step: Classes) -> Floats:
    if step.method == "given":
        return np.array(sorted(step.bounds))
    if step.method == "quantiles":
        return quantile_bounds(values, weights, step.classes)
    return root_frequency_bounds(values, weights, step.classes, step.bins)


def add_classes(frame: Frame, step: Classes) -> Frame:
    """A value on a bound belongs to the lower class, so equal values always share one."""
    if (step.method == "given") != bool(step.bounds):
        raise refusal(
            "plan_value", tr("Bounds go with the method given, and it needs them."), tr("Give both or neither.")
        )
    variable = frame.column(step.column)
    within = [frame.column(name) for name in step.within]
    name = find_column(step.name, frame.columns) or tidy(step.name)
    labels = (
        frame.records[name].to_numpy(object, copy=True) if name in frame.records else np.full(len(frame), "", object)
    )
    chosen = _chosen(frame, step)
    values = frame.numbers(variable)
    if (labels[chosen] != "").any():
        message = tr("An earlier step has already put some of these PSUs in a class of {name}.", name=quoted(name))
        raise refusal("classes_overlap", message, tr("Limit each step to rows of its own."))
    _check_values(frame, step, variable, chosen & np.isnan(values))
    count = len(step.bounds) + 1 if step.bounds else step.classes
    prefix = " ".join("+".join(listed_values) for listed_values in step.only.values()) or _CLASS
    names = np.array([f"{prefix} {number:0{len(str(count))}}" for number in range(count + 1)], object)
    rows = np.flatnonzero(chosen & ~np.isnan(values))
    areas = frame.groups(within)
    weights = frame.sizes if step.by_size else np.ones(len(frame))
    number = np.zeros(len(frame), np.int64)
    for members in group([areas.of_row[rows]], len(rows)).members() if len(rows) else ():
        own = rows[members]
        number[own] = np.searchsorted(_bounds(values[own], weights[own], step), values[own]) + 1
    labels[chosen] = names[number[chosen]]

    rows = np.flatnonzero(chosen)
    cells = group([areas.of_row[rows], number[rows]], len(rows))
    first = rows[cells.first_row]
    ranges = pd.Series(values[rows]).groupby(cells.of_row)
    table = pd.DataFrame(
        {
            "column": name,
            "area": frame.labels(within, first),
            "class": labels[first].tolist(),
            "variable": variable,
            "lowest": ranges.min().to_numpy(),
            "highest": ranges.max().to_numpy(),
            "units": cells.counts(),
            "size": cells.sums(frame.sizes[rows]),
        }
    )
    made = frame.with_column(name, pa.array(labels, pa.large_string()))
    made = made.changed(classes=pd.concat([frame.classes, table], ignore_index=True))
    filled = table[number[first] > 0].groupby("area", sort=False).size()
    if few := filled.index[filled < count].tolist():
        message = trn(
            "{name} has fewer than {k} classes in {n} area, where values are few or equal: {areas}.",
            "{name} has fewer than {k} classes in {n} areas, where values are few or equal: {areas}.",
            len(few),
            name=quoted(name),
            k=count,
            areas=listed(few, 6),
        )
        made = made.noting(Finding("fewer_classes", message, "", frame.where, "note"))
    return made


def _chosen(frame: Frame, step: Classes) -> Flags:
    rows = np.ones(len(frame), bool)
    for name, wanted in step.only.items():
        codes = frame.codes(frame.column(name))
        present = [tidy(value) for value in codes.values.to_pylist()]
        for value in set(map(tidy, wanted)) - set(present):
            message = tr("No row has {value} in column {name}.", value=quoted(value), name=quoted(name))
            raise refusal(
                "unknown_value", message, nearest(value, present[:2000]) + tr("Correct the value."), frame.where
            )
        rows &= np.isin(present, list(map(tidy, wanted)))[codes.ranks]
    if not rows.any():
        raise refusal("no_rows", tr("No row meets all of the conditions."), tr("Change them."), frame.where)
    return rows


def _check_values(frame: Frame, step: Classes, variable: str, unfit: Flags) -> None:
    if step.missing == "class" or not len(rows := np.flatnonzero(unfit)):
        return
    texts = arrow(frame.values([variable], rows[:12])[variable]).to_pylist()
    cited = [f"{unit} ({quoted(text)})" for unit, text in zip(frame.names(rows[:12]), texts, strict=True)]
    message = tr(
        "Column {name} holds no number for {n} of the PSUs: {units}.",
        name=quoted(variable),
        n=format_number(len(rows)),
        units=listed(cited, 12, len(rows)),
    )
    remedy = Remedy(tr("Put them in a class of their own, 0"), "missing", "class")
    raise Refusal(error("no_number", message, tr("Correct the file, or choose the remedy."), frame.where, (), [remedy]))
