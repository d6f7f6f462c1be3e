"""Classes of a variable, as strata or sort keys (Maligalig and Martinez 2013, section 4)."""

from typing import assert_never

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from engine.core.codes import Flags, Floats, Groups, Ints, arrow, group
from engine.core.names import did_you_mean, find_column, tidy
from engine.findings import Finding, Refusal, Remedy, error, refusal
from engine.frame.frame import Frame
from engine.language import format_number, listed, quoted, tr, trn
from engine.plan.frame import Classes, class_count

# Not translated: the labels name strata, and so decide their random starts.
_CLASS = "Class"
_MAX_NAMED = 12


def quantile_bounds(values: Floats, weights: Floats, classes: int) -> Floats:
    """The upper bounds of all but the last of k classes of equal weight.

    Bound j is the smallest value y with F(y) ≥ j / k, where F is the weighted distribution function.
    """
    order = np.argsort(values, kind="stable")
    # Both sides are multiplied by k and by the total weight. The last factor allows for rounding in the sums.
    cumulative = np.cumsum(weights[order]) * classes
    targets = np.arange(1, classes) * weights.sum() * (1 - 1e-12)
    return np.asarray(values[order][np.searchsorted(cumulative, targets)])


def root_frequency_bounds(values: Floats, weights: Floats, classes: int, bins: int) -> Floats:
    """The cumulative √f rule (Dalenius and Hodges 1959, Minimum variance stratification).

    The range of the values is cut into bins of equal width, with frequencies f.
    Bound j is the upper edge of the bin at which the cumulative √f is nearest to j / k of Σ√f.
    """
    edges = np.linspace(values.min(), values.max(), bins + 1)
    bin_of_value = np.searchsorted(edges[1:-1], values)
    frequencies = np.bincount(bin_of_value, weights=weights, minlength=bins)
    cumulative_roots = np.cumsum(np.sqrt(frequencies))
    targets = cumulative_roots[-1] * np.arange(1, classes) / classes
    nearest_bins = np.abs(cumulative_roots - targets[:, None]).argmin(axis=1)
    return np.asarray(edges[1:][nearest_bins])


def _bounds(values: Floats, weights: Floats, step: Classes) -> Floats:
    match step.method:
        case "quantiles":
            return quantile_bounds(values, weights, step.classes)
        case "root_frequency":
            return root_frequency_bounds(values, weights, step.classes, step.bins)
        case "given":
            return np.array(sorted(step.bounds))
        case _:
            assert_never(step.method)


def add_classes(frame: Frame, step: Classes) -> Frame:
    """A value on a bound belongs to the lower class, so equal values always share a class."""
    if (step.method == "given") != bool(step.bounds):
        message = tr("Bounds go with the method given, and it needs them.")
        raise refusal("plan_value", message, tr("Give both or neither."))
    variable = frame.column(step.column)
    within = [frame.column(name) for name in step.within]
    name = find_column(step.name, frame.columns) or tidy(step.name)
    is_chosen = _chosen_rows(frame, step)
    values = frame.numbers(variable)
    labels = _earlier_labels(frame, name, is_chosen)
    _check_missing_values(frame, step, variable, is_missing=is_chosen & np.isnan(values))

    areas = frame.groups(within)
    class_numbers = _class_numbers(frame, step, values, areas, is_classified=is_chosen & ~np.isnan(values))
    labels[is_chosen] = _class_labels(step)[class_numbers[is_chosen]]

    rows = np.flatnonzero(is_chosen)
    classes = group([areas.of_row[rows], class_numbers[rows]], len(rows))
    first_rows = rows[classes.first_row]
    values_by_class = pd.Series(values[rows]).groupby(classes.of_row)
    summary = pd.DataFrame(
        {
            "column": name,
            "area": frame.labels(within, first_rows),
            "class": labels[first_rows].tolist(),
            "variable": variable,
            "lowest": values_by_class.min().to_numpy(),
            "highest": values_by_class.max().to_numpy(),
            "units": classes.counts(),
            "size": classes.sums(frame.sizes[rows]),
        }
    )
    frame = frame.with_column(name, pa.array(labels, pa.large_string()))
    frame = frame.changed(classes=pd.concat([frame.classes, summary], ignore_index=True))
    return _noting_fewer_classes(frame, name, summary[class_numbers[first_rows] > 0], class_count(step))


def _class_numbers(frame: Frame, step: Classes, values: Floats, areas: Groups, is_classified: Flags) -> Ints:
    """Each row's class, counted from 1, with separate bounds in each area. A row that is not classified has 0."""
    numbers = np.zeros(len(frame), np.int64)
    rows = np.flatnonzero(is_classified)
    if not len(rows):
        return numbers
    weights = frame.sizes if step.by_size else np.ones(len(frame))
    for members in group([areas.of_row[rows]], len(rows)).members():
        area_rows = rows[members]
        bounds = _bounds(values[area_rows], weights[area_rows], step)
        numbers[area_rows] = np.searchsorted(bounds, values[area_rows]) + 1
    return numbers


def _class_labels(step: Classes) -> NDArray[np.object_]:
    """The label of each class number, from 0. Leading zeros make the labels sort as the numbers do."""
    count = class_count(step)
    digits = len(str(count))
    prefix = " ".join("+".join(values) for values in step.only.values()) or _CLASS
    return np.array([f"{prefix} {number:0{digits}}" for number in range(count + 1)], object)


def _earlier_labels(frame: Frame, name: str, is_chosen: Flags) -> NDArray[np.object_]:
    """The column as earlier steps have filled it. They must have left the chosen rows blank."""
    if name not in frame.records:
        return np.full(len(frame), "", object)
    labels = frame.records[name].to_numpy(object, copy=True)
    if (labels[is_chosen] != "").any():
        message = tr("An earlier step has already put some of these PSUs in a class of {name}.", name=quoted(name))
        raise refusal("classes_overlap", message, tr("Limit each step to rows of its own."))
    return labels


def _chosen_rows(frame: Frame, step: Classes) -> Flags:
    """The rows that meet all conditions of `only`."""
    is_chosen = np.ones(len(frame), bool)
    for name, values in step.only.items():
        codes = frame.codes(frame.column(name))
        present = [tidy(value) for value in codes.values.to_pylist()]
        wanted = [tidy(value) for value in values]
        if absent := sorted(set(wanted) - set(present)):
            message = tr("No row has {value} in column {name}.", value=quoted(absent[0]), name=quoted(name))
            hint = did_you_mean(absent[0], present[:2000]) + tr("Correct the value.")
            raise refusal("unknown_value", message, hint, frame.where)
        is_chosen &= np.isin(present, wanted)[codes.ranks]
    if not is_chosen.any():
        raise refusal("no_rows", tr("No row meets all of the conditions."), tr("Change them."), frame.where)
    return is_chosen


def _check_missing_values(frame: Frame, step: Classes, variable: str, is_missing: Flags) -> None:
    rows = np.flatnonzero(is_missing)
    if step.missing == "class" or not len(rows):
        return
    named_rows = rows[:_MAX_NAMED]
    cells = arrow(frame.values([variable], named_rows)[variable]).to_pylist()
    examples = [f"{unit} ({quoted(cell)})" for unit, cell in zip(frame.names(named_rows), cells, strict=True)]
    message = tr(
        "Column {name} holds no number for {n} of the PSUs: {units}.",
        name=quoted(variable),
        n=format_number(len(rows)),
        units=listed(examples, _MAX_NAMED, len(rows)),
    )
    hint = tr("Correct the file, or choose the remedy.")
    remedy = Remedy(tr("Put them in a class of their own, 0"), "missing", "class")
    raise Refusal(error("no_number", message, hint, frame.where, remedies=[remedy]))


def _noting_fewer_classes(frame: Frame, name: str, classes: pd.DataFrame, requested: int) -> Frame:
    classes_per_area = classes.groupby("area", sort=False).size()
    areas = classes_per_area.index[classes_per_area < requested].tolist()
    if not areas:
        return frame
    message = trn(
        "{name} has fewer than {k} classes in {n} area, where values are few or equal: {areas}.",
        "{name} has fewer than {k} classes in {n} areas, where values are few or equal: {areas}.",
        len(areas),
        name=quoted(name),
        k=requested,
        areas=listed(areas, 6),
    )
    return frame.noting(Finding("fewer_classes", message, where=frame.where, level="note"))
