"""Trimming: the excess over a cap is spread over the others in proportion, until none is above it."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from engine.core.codes import Flags, Floats, group
from engine.findings import Finding, refusal
from engine.language import format_number, listed, tr, trn
from engine.plan.weights import Trim
from engine.weights.adjustment import Adjustment, indicator_matrix, quotient
from engine.weights.households import Households


def trim(households: Households, weights: Floats, settings: Trim) -> Adjustment:
    """In a replicate the cap grows with the PSU's multiplier: a PSU that is drawn twice has no larger weights."""
    if (settings.cap is None) == (settings.times_median is None):
        raise refusal("missing_key", tr("Trimming needs either cap or times_median."), tr("Give one of them."))
    counted = households.responds & (weights != 0)
    classes, labels = households.classes(settings.by, counted)
    rows = np.flatnonzero(counted)
    areas = group([classes.of_row[rows]], len(rows))
    medians = pd.Series(weights[rows]).groupby(areas.of_row).median().to_numpy()
    caps = np.full(len(areas), settings.cap) if settings.cap else medians * (settings.times_median or 1)
    means = areas.sums(weights[rows]) / areas.counts()
    if len(low := np.flatnonzero(caps < means * (1 - 1e-12))):
        cited = [f"{labels[classes.of_row[rows[areas.first_row[n]]]]} ({format_number(means[n], 2)})" for n in low]
        message = tr("The cap is under the mean weight of {areas}, so the total cannot be kept.", areas=listed(cited))
        raise refusal("cap_too_low", message, tr("Raise the cap."))
    adder = indicator_matrix(areas.of_row, len(areas))
    cap_of_row = caps[areas.of_row, None]

    def rule(sums: Floats, multipliers: Callable[[], Floats]) -> tuple[Floats, Flags]:
        limit = cap_of_row * multipliers()
        totals = adder @ sums
        is_capped = np.zeros(sums.shape, bool)
        while True:
            growth = quotient(totals - adder @ (limit * is_capped), adder @ (sums * ~is_capped))[areas.of_row]
            over = ~is_capped & (sums * growth > limit * (1 + 1e-13))
            if not over.any():
                factors = np.where(is_capped, quotient(limit, sums), growth)
                return factors, ~np.isclose(adder @ (sums * factors), totals, 1e-9, 0).all(axis=0)
            is_capped |= over

    cell_of_row = np.full(len(households), -1)
    cell_of_row[rows] = np.arange(len(rows))
    above = int((weights[rows] > cap_of_row[:, 0]).sum())
    message = trn("{n} weight was above the cap.", "{n} weights were above the cap.", above)
    return Adjustment(
        cell_of_row, indicator_matrix(cell_of_row, len(rows)), rule, (Finding("trimmed", message, level="note"),)
    )
