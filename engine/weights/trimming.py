"""Trimming of extreme weights, with redistribution of the excess (Potter 1990 reviews such methods).

In each class, a weight above the cap is cut to the cap. The other weights are multiplied by

    (Σ w - Σ cap of the trimmed) / Σ w of the others,

which keeps the total. This is repeated until no weight is above the cap. Units of the list frame keep their weights.
"""

import numpy as np
import pandas as pd

from engine.core.codes import Flags, Floats, Groups, group
from engine.findings import Finding, refusal
from engine.language import format_number, listed, tr, trn
from engine.plan.weights import Trim
from engine.weights.adjustment import Adjustment, CellMultipliers, Rule, indicator_matrix, quotient, unchanged
from engine.weights.households import Households


def trim(households: Households, weights: Floats, settings: Trim) -> Adjustment:
    """Each respondent is a cell of its own, because its factor depends on its own weight."""
    if (settings.cap is None) == (settings.times_median is None):
        raise refusal("missing_key", tr("Trimming needs either cap or times_median."), tr("Give one of them."))
    counted = households.responds & (weights != 0) & ~households.on_list
    rows = np.flatnonzero(counted)
    if not len(rows):
        return unchanged(len(households))
    all_classes, all_labels = households.classes(settings.by, counted)
    classes = group([all_classes.of_row[rows]], len(rows))  # only those that have a respondent
    labels = [all_labels[number] for number in all_classes.of_row[rows[classes.first_row]]]

    caps = _caps(weights[rows], classes, settings)
    _refuse_low_caps(caps, classes.sums(weights[rows]) / classes.counts(), labels)
    trimmed_count = int((weights[rows] > caps[classes.of_row]).sum())
    message = trn("{n} weight was above the cap.", "{n} weights were above the cap.", trimmed_count)

    cell_of_row = np.full(len(households), -1)
    cell_of_row[rows] = np.arange(len(rows))
    return Adjustment(
        cell_of_row=cell_of_row,
        sum_matrix=indicator_matrix(cell_of_row, len(rows)),
        rule=_trimming_rule(classes, caps),
        findings=(Finding("trimmed", message, level="note"),),
    )


def _caps(weights: Floats, classes: Groups, settings: Trim) -> Floats:
    if settings.cap:
        return np.full(len(classes), settings.cap)
    medians = pd.Series(weights).groupby(classes.of_row).median().to_numpy(float)
    return np.asarray(medians * (settings.times_median or 1), float)


def _refuse_low_caps(caps: Floats, mean_weights: Floats, labels: list[str]) -> None:
    too_low = np.flatnonzero(caps < mean_weights * (1 - 1e-12))
    if len(too_low):
        areas = [f"{labels[number]} ({format_number(mean_weights[number], 2)})" for number in too_low]
        message = tr("The cap is under the mean weight of {areas}, so the total cannot be kept.", areas=listed(areas))
        raise refusal("cap_too_low", message, tr("Raise the cap."))


def _trimming_rule(classes: Groups, caps: Floats) -> Rule:
    sum_by_class = indicator_matrix(classes.of_row, len(classes))
    cap_of_row = caps[classes.of_row, None]

    def rule(weights: Floats, multipliers: CellMultipliers) -> tuple[Floats, Flags]:
        # In a replicate the cap grows with the PSU's multiplier, so that a PSU is not trimmed for being drawn twice.
        limits = cap_of_row * multipliers()
        totals = sum_by_class @ weights
        is_trimmed = np.zeros(weights.shape, bool)
        while True:
            left_for_others = totals - sum_by_class @ (limits * is_trimmed)
            growth = quotient(left_for_others, sum_by_class @ (weights * ~is_trimmed))[classes.of_row]
            is_over = ~is_trimmed & (weights * growth > limits * (1 + 1e-13))
            if not is_over.any():
                break
            is_trimmed |= is_over
        factors = np.where(is_trimmed, quotient(limits, weights), growth)
        keeps_total = np.isclose(sum_by_class @ (weights * factors), totals, rtol=1e-9, atol=0)
        return factors, ~keeps_total.all(axis=0)

    return rule
