"""Units of the list frame in a step to control totals.

The list is enumerated in full (Choudhry 2008, 3.1), so its units keep their weights. The area sample is brought to

    T - Σ w x of the list,

where the sum is taken again in every replicate, because the list's weights vary there after non-response.
"""

from collections.abc import Sequence

import numpy as np

from engine.core.codes import Flags, Floats
from engine.findings import Finding, refusal
from engine.language import format_number, listed, tr, trn
from engine.weights.households import Households
from engine.weights.margins import Margin

_TOLERANCE = 1e-7  # relative to each total
_MOST_NAMED = 6


def outside_table_finding(households: Households, is_outside: Flags, where: str) -> Finding:
    """For units whose category or number of members is blank, or whose category has no total."""
    units = households.base_weight_table["psu"][is_outside].tolist()
    message = trn(
        "{n} unit of the list frame is in no cell of this table, so it was not subtracted from a total: {units}.",
        "{n} units of the list frame are in no cell of this table, so they were not subtracted from a total: {units}.",
        len(units),
        units=listed(units, _MOST_NAMED),
    )
    hint = tr("This is right if the totals leave the list frame out. Otherwise fill in the columns that the step uses.")
    return Finding("list_outside_totals", message, hint, where)


def check_list_sums(margins: Sequence[Margin], weights: Floats) -> None:
    """Refuse totals of which the area sample cannot carry the remainder."""
    counted_by_quantity: dict[str, Flags] = {}
    for margin in margins:
        if margin.list_matrix is None:
            continue
        _check_remainders(margin, margin.list_matrix @ weights)
        is_counted = np.asarray(abs(margin.list_matrix).sum(axis=0)) > 0
        if (counted_by_quantity.setdefault(margin.quantity, is_counted) != is_counted).any():
            message = tr("Some units of the list frame are in a cell of one table, but in no cell of another.")
            hint = tr("Give every unit of the list frame a category in each of the tables.")
            raise refusal("list_outside_totals", message, hint, margin.name)


def _check_remainders(margin: Margin, list_sums: Floats) -> None:
    remainders = margin.totals - list_sums
    tolerances = _TOLERANCE * margin.scales
    has_area_sample = margin.has_area_sample
    has_negative_values = margin.area_matrix.minimum(0).sum(axis=1) < 0

    def cells(is_named: Flags) -> str:
        texts = [
            tr(
                "{area} ({one} against {other})",
                area=margin.labels[cell],
                one=format_number(list_sums[cell]),
                other=format_number(margin.totals[cell]),
            )
            for cell in np.flatnonzero(is_named)
        ]
        return listed(texts, _MOST_NAMED)

    least_remainders = np.where(has_area_sample, tolerances, -tolerances)
    is_exceeded = (remainders < least_remainders) & ~has_negative_values
    if is_exceeded.any():
        message = tr(
            "The units of the list frame alone reach or exceed the control total of: {cells}.", cells=cells(is_exceeded)
        )
        hint = tr("They keep their weights, so nothing is left for the area sample. The totals must include the list.")
        raise refusal("list_exceeds_total", message, hint, margin.name)
    is_short = (remainders > tolerances) & ~has_area_sample
    if is_short.any():
        message = tr(
            "These cells have only units of the list frame, which keep their weights and fall short of the total: "
            "{cells}.",
            cells=cells(is_short),
        )
        hint = tr("Use wider cells. If some units did not respond, adjust for non-response first.")
        raise refusal("list_short_of_total", message, hint, margin.name)
