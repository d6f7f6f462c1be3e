"""Swaps that the user makes by hand, and their effect on the balance of the periods."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, Groups, Ints, group_by, joined
from engine.findings import Finding, refusal
from engine.language import listed, quoted, tr
from engine.plan.schedule import Swap


def with_swaps(psus: pd.DataFrame, area_of_psu: Ints, swaps: Sequence[Swap]) -> tuple[pd.DataFrame, list[Finding]]:
    """In each swap, two PSUs exchange their period, term and team."""
    row_of = {psu: row for row, psu in enumerate(psus["psu"])}
    source_rows = np.arange(len(psus))
    findings = []
    for swap in swaps:
        for psu in swap.psus:
            if psu not in row_of:
                message = tr("A swap names {psu}, which is not in the sample.", psu=quoted(psu))
                raise refusal("unknown_psu", message, tr("Remove that swap."))
        one, other = swap.psus
        rows = [row_of[one], row_of[other]]
        source_rows[rows] = source_rows[rows[::-1]]
        if area_of_psu[row_of[one]] != area_of_psu[row_of[other]]:
            message = tr("Swapping {one} and {other} sends two teams outside their own areas.", one=one, other=other)
            findings.append(Finding("swap_across_areas", message))
        message = tr("{one} and {other} were swapped by hand: {reason}", one=one, other=other, reason=swap.reason)
        findings.append(Finding("swap", message, level="note"))
    swapped = psus.take(source_rows).reset_index(drop=True)
    return swapped.assign(psu=psus["psu"]), findings


def balance_findings(
    attributes: pd.DataFrame, period_of_psu: Ints, groupings: Sequence[Sequence[str]], periods: int
) -> Iterator[Finding]:
    """A warning that names the groups whose periods differ by more than one PSU."""
    unbalanced = []
    for columns in groupings:
        groups = group_by(attributes, columns)
        counts = counts_by_period(groups, period_of_psu, periods)
        labels = joined(attributes.iloc[groups.first_row], columns, STRATUM_JOINER)
        for group in np.flatnonzero(np.ptp(counts, axis=1) > 1).tolist():
            by_period = listed([str(count) for count in counts[group]])
            unbalanced.append(f"{labels[group]} ({by_period})")
    if unbalanced:
        distinct = list(dict.fromkeys(unbalanced))
        message = tr("The swaps break the balance of the periods in: {areas}.", areas=listed(distinct, 6))
        yield Finding("balance_broken", message, tr("Swap within a stratum, or within a period, to keep it."))


def counts_by_period(groups: Groups, period_of_psu: Ints, periods: int) -> Ints:
    """The PSUs in groups × periods. The periods are counted from 1."""
    counts = np.bincount(groups.of_row * periods + period_of_psu - 1, minlength=len(groups) * periods)
    return counts.reshape(-1, periods)
