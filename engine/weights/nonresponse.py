"""Adjustment for non-response by weighting classes (Maligalig and Martinez 2013, equation 11).

In each class, the respondents get the factor

    f = Σ w of the eligible households / Σ w of the respondents,

and the non-respondents get 0. Households that are out of scope enter neither sum.
The list frame has classes of its own, so that its units stand only for each other.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, WHOLE, Flags, Floats, Groups, Ints, encode, group
from engine.findings import Finding, Remedy, refusal
from engine.frame.list_frame import LIST_FRAME_STRATUM
from engine.language import listed, percent, tr, trn
from engine.plan.weights import Nonresponse
from engine.weights.adjustment import (
    Adjustment,
    CellMultipliers,
    Rule,
    collapse_adjacent,
    indicator_matrix,
    quotient,
    stacked,
)
from engine.weights.households import NONRESPONDENT, OUT_OF_SCOPE, Households
from engine.weights.messages import full_list

_CLASSES_IN_MESSAGE = 6


@dataclass(frozen=True, eq=False)
class _WeightingClasses:
    """The classes of the eligible households, numbered so that neighbours follow each other."""

    groups: Groups
    parents: Ints  # only classes that have the same parent, such as a stratum, may be joined
    labels: list[str]
    keys: list[Ints]  # for every household, also one without a weight: the values that decide its class


def nonresponse(households: Households, weights: Floats, settings: Nonresponse) -> Adjustment:
    rows = np.flatnonzero((households.status != OUT_OF_SCOPE) & (weights != 0))
    classes = _weighting_classes(households, settings, rows)
    responds = households.responds[rows]
    eligible = classes.groups.sums(weights[rows])
    responding = classes.groups.sums(weights[rows] * responds)

    joined_class = joined_classes(classes.parents, eligible, responding, settings.minimum_rate)
    joined_count = int(joined_class[-1]) + 1
    joined_rates = np.bincount(joined_class, responding) / np.bincount(joined_class, eligible)
    joined_labels = pd.Series(classes.labels, dtype="str").groupby(joined_class).agg(" + ".join).tolist()
    _refuse_empty_classes(joined_rates, joined_labels, households.table.where)
    findings = _findings(
        labels=joined_labels,
        was_joined=np.bincount(joined_class) > 1,
        rates=joined_rates,
        minimum_rate=settings.minimum_rate,
    )
    is_weightless = (households.status == NONRESPONDENT) & (households.base == 0)  # as in many published files
    weightless = _count_in_classes(classes, rows, is_weightless)
    eligible_counts = classes.groups.counts() + weightless
    respondent_counts = classes.groups.sums(responds).astype(np.int64)
    report = pd.DataFrame(
        {
            "class": classes.labels,
            "eligible": eligible_counts,
            "respondents": respondent_counts,
            # Where weights are lacking, only the unweighted rate is known.
            "response_rate": np.where(weightless > 0, respondent_counts / eligible_counts, responding / eligible),
            "joined": [
                "" if joined_labels[number] == label else joined_labels[number]
                for number, label in zip(joined_class, classes.labels, strict=True)
            ],
            "factor": 1 / joined_rates[joined_class],
        }
    )

    class_of_row = np.full(len(households), -1)
    class_of_row[rows] = joined_class[classes.groups.of_row]
    sum_of_eligible = indicator_matrix(class_of_row, joined_count)
    sum_of_respondents = indicator_matrix(np.where(households.responds, class_of_row, -1), joined_count)
    is_nonrespondent = ~households.responds & (class_of_row >= 0)
    return Adjustment(
        cell_of_row=np.where(is_nonrespondent, joined_count, class_of_row),  # they share one last cell
        sum_matrix=stacked([sum_of_eligible, sum_of_respondents]),
        rule=_nonresponse_rule(joined_class, classes.parents),
        findings=(*findings, *_weightless_findings(households, is_weightless)),
        report=report,
    )


def _count_in_classes(classes: _WeightingClasses, rows: Ints, is_counted: Flags) -> Ints:
    """How many of some other households belong to each of the classes that were formed from `rows`."""
    if not is_counted.any():
        return np.zeros(len(classes.groups), np.int64)
    all_classes = group(classes.keys, len(is_counted))
    counts = all_classes.sums(is_counted).astype(np.int64)
    return np.asarray(counts[all_classes.of_row[rows[classes.groups.first_row]]])


def _weightless_findings(households: Households, is_weightless: Flags) -> Iterator[Finding]:
    rows = np.flatnonzero(is_weightless)
    if not len(rows):
        return
    message = trn(
        "{n} non-respondent has the weight 0, so the adjustment for non-response does not make up for it: {rows}.",
        "{n} non-respondents have the weight 0, so the adjustment for non-response does not make up for them: {rows}.",
        len(rows),
        rows=households.table.places.names(rows),
    )
    hint = tr("If the weights are already adjusted for non-response, remove this step. If not, these need a weight.")
    remedy = Remedy(tr("Give them the mean weight of their PSU"), "zero_weights", "psu_mean")
    yield Finding("nonrespondents_without_weight", message, hint, households.table.where, remedies=(remedy,))


def joined_classes(parents: Ints, eligible: Floats, responding: Floats, minimum_rate: float) -> Ints:
    """The joined class of each class. A class with too low a response joins its neighbour (Choudhry 2008, 4.1.2)."""
    threshold = minimum_rate * (1 - 1e-12)
    is_too_low = (responding <= 0) | (responding < threshold * eligible)
    # Joining is a loop in Python, so it only visits the parents that need it.
    affected = np.flatnonzero(np.isin(parents, parents[is_too_low]))
    affected_eligible = eligible[affected].tolist()
    affected_responding = responding[affected].tolist()

    def is_enough(first: int, end: int) -> bool:
        respondents = sum(affected_responding[first:end])
        return bool(respondents > 0 and respondents >= threshold * sum(affected_eligible[first:end]))

    starts_a_class = np.ones(len(parents), bool)
    starts_a_class[affected] = np.diff(collapse_adjacent(parents[affected], is_enough), prepend=-1) > 0
    return np.asarray(np.cumsum(starts_a_class) - 1)


def _nonresponse_rule(joined_class: Ints, parents: Ints) -> Rule:
    """Replicates keep the classes of the full sample.

    If a class has no respondent in a replicate, the other classes of its parent take over its weight.
    """
    first_classes = np.unique(joined_class, return_index=True)[1]
    class_count = len(first_classes)
    parent_of_class = parents[first_classes]
    sum_by_parent = indicator_matrix(parent_of_class, int(parents.max()) + 1)

    def rule(sums: Floats, multipliers: CellMultipliers) -> tuple[Floats, Flags]:
        eligible = sums[:class_count]
        responding = sums[class_count:]
        factors = quotient(eligible, responding)
        failed = np.zeros(sums.shape[1], bool)
        is_empty = (responding == 0) & (eligible != 0)
        if is_empty.any():
            parent_eligible = sum_by_parent @ eligible
            parent_represented = sum_by_parent @ (eligible * ~is_empty)
            factors = factors * quotient(parent_eligible, parent_represented)[parent_of_class]
            failed = ((parent_represented == 0) & (parent_eligible != 0)).any(axis=0)
        nonrespondent_factors = np.zeros((1, sums.shape[1]))
        return np.vstack([factors, nonrespondent_factors]), failed

    return rule


def _class_columns(households: Households, settings: Nonresponse) -> tuple[bool, list[str]]:
    """Whether the PSU is one of the variables that form the classes, and the columns of the other variables.

    The PSU is taken from the design and not from its columns. There its ID is nested in the stratum, and it is
    also known for households that have no row in the file.
    """
    columns = list(dict.fromkeys(map(households.table.column, settings.by or ())))
    psu_columns = households.psu_columns
    names_file_psu = bool(psu_columns) and set(psu_columns) <= set(columns)
    names_design_psu = "psu" in columns and "psu" not in households.file_columns
    if settings.by is None or names_file_psu or names_design_psu:
        return True, [name for name in columns if name not in (*psu_columns, "psu")]
    return False, columns


def _weighting_classes(households: Households, settings: Nonresponse, rows: Ints) -> _WeightingClasses:
    is_by_psu, columns = _class_columns(households, settings)
    is_eligible = np.isin(np.arange(len(households)), rows)
    # If no unit of the list frame responded, only the area sample can stand for them.
    is_apart = households.on_list & (households.on_list & households.responds).any()
    categories, category_labels = households.classes(columns, is_eligible & ~is_apart)
    psu = households.psu_of_row[rows]
    stratum = households.stratum_of_psu[psu]
    psu_keys = [psu] if is_by_psu else []
    frame_keys = [is_apart.astype(np.int64)] if is_apart.any() else []
    keys = [*frame_keys, households.psu_of_row] if is_by_psu else [*frame_keys]
    keys.append(categories.of_row)
    classes = group([key[rows] for key in keys], len(rows))

    parent_keys = [key[rows] for key in frame_keys]
    crosses_strata = len(classes.varying(stratum)) > 0
    if not crosses_strata:
        parent_keys.append(stratum)
    order = classes.of_row
    divides_psus = len(group([psu], len(rows)).varying(classes.of_row)) > 0
    if divides_psus:
        # Neighbours differ only in the last column.
        area_keys = [*psu_keys, *(encode(households.table.cells[name]).ranks[rows] for name in columns[:-1])]
        # The list frame is small, so any of its classes may be joined.
        parent_keys += [np.where(is_apart[rows], 0, key) for key in area_keys]
    elif not crosses_strata:
        # The classes consist of whole PSUs, so they follow the order of selection.
        first_psu = np.full(len(classes), len(households.psus))
        np.minimum.at(first_psu, classes.of_row, psu)
        order = first_psu[classes.of_row]
    ordered = group([*parent_keys, order], len(rows))

    first_rows = rows[ordered.first_row]
    labels = [category_labels[category] for category in categories.of_row[first_rows]]
    if is_by_psu:
        labels = _with_psu_ids(households, first_rows, labels)
    else:
        labels = [
            _on_list(label) if apart else label for label, apart in zip(labels, is_apart[first_rows], strict=True)
        ]
    parents = group(parent_keys, len(rows)).of_row[ordered.first_row]
    return _WeightingClasses(groups=ordered, parents=parents, labels=labels, keys=keys)


def _on_list(label: str) -> str:
    """The label of a class within the list frame."""
    if LIST_FRAME_STRATUM in label:
        return label
    if label == WHOLE or not label.strip(STRATUM_JOINER):
        return LIST_FRAME_STRATUM
    return LIST_FRAME_STRATUM + STRATUM_JOINER + label


def _with_psu_ids(households: Households, rows: Ints, labels: list[str]) -> list[str]:
    ids = households.base_weight_table.iloc[rows]
    psu_ids = ids["psu"]
    if households.psus["psu"].duplicated().any():
        psu_ids = ids["stratum"] + STRATUM_JOINER + psu_ids
    return [
        psu_id if label == WHOLE else psu_id + STRATUM_JOINER + label
        for psu_id, label in zip(psu_ids, labels, strict=True)
    ]


def _refuse_empty_classes(rates: Floats, labels: list[str], where: str) -> None:
    empty = [labels[number] for number in np.flatnonzero(rates == 0)]
    if empty:
        message = tr("Nobody responded in {classes}, which has no neighbour to join.", classes=listed(empty))
        raise refusal("no_respondents", message, tr("Use classes that reach across strata."), where)


def _findings(*, labels: list[str], was_joined: Flags, rates: Floats, minimum_rate: float) -> Iterator[Finding]:
    def with_rates(is_named: Flags) -> list[str]:
        return [f"{labels[number]} ({percent(rates[number])})" for number in np.flatnonzero(is_named)]

    if joined := with_rates(was_joined):
        message = tr(
            "Classes with a response under {rate} were joined: {classes}.",
            rate=percent(minimum_rate),
            classes=listed(joined, _CLASSES_IN_MESSAGE),
        )
        yield Finding("classes_joined", message, details=full_list(joined, _CLASSES_IN_MESSAGE))
    if still_low := with_rates(rates < minimum_rate * (1 - 1e-9)):
        message = trn(
            "{n} class stays under a response of {rate}, with no neighbour left to join: {classes}.",
            "{n} classes stay under a response of {rate}, with no neighbour left to join: {classes}.",
            len(still_low),
            rate=percent(minimum_rate),
            classes=listed(still_low, _CLASSES_IN_MESSAGE),
        )
        yield Finding("low_response", message, tr("Their respondents carry large weights."))
