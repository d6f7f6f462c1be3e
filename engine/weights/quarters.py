"""The weights of each quarter: a sample of its own, which stands for the whole population."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from msgspec import structs

from engine.core.codes import Ints
from engine.findings import Finding, Refusal
from engine.language import listed, tr
from engine.plan.weights import Trim, WeightingStep
from engine.weights.households import Households
from engine.weights.weighting import ReadTotals, Weighting, run_weighting

_OF_EACH_QUARTER = ("negative_weights", "cells_joined", "classes_joined", "low_response", "trimmed")


@dataclass(frozen=True, eq=False)
class Quarter:
    label: str
    rows: Ints  # of the annual households
    weighting: Weighting | None
    fault: tuple[Finding, ...] = ()  # why it has no chain


def quarter_households(households: Households, quarter: int) -> tuple[Households, Ints, list[str]]:
    """Annual base weight × the stratum's PSUs / its PSUs in the quarter; and the strata that are absent from it.

    A stratum with fewer PSUs than periods is multiplied by the periods. The list frame is in every quarter.
    """
    psus = households.psus
    stratum = households.stratum_of_psu
    periods = len(households.quarters)
    in_every = psus["quarter"].to_numpy() == 0
    inside = (psus["quarter"].to_numpy() == quarter) | in_every
    is_small = psus["planned"].to_numpy() < periods
    own = np.bincount(stratum, inside)[stratum]
    factor = np.bincount(stratum)[stratum] / np.maximum(own, 1)
    factor = np.where(is_small & ~in_every, periods / psus["unvisited_factor"].to_numpy(), factor)
    part, rows = households.within(inside)
    # Which quarter a certainty PSU falls in is chance.
    about = part.psus.assign(
        is_certain=(in_every & psus["is_certain"].to_numpy(bool))[inside],
        fraction=part.psus["fraction"] / factor[inside],
    )
    chain = part.chain.assign(base_weight=part.base * factor[inside][part.psu_of_row])
    return replace(part, psus=about, chain=chain), rows, psus["stratum"][(own == 0) & ~is_small].unique().tolist()


def run_quarters(
    households: Households, steps: Sequence[WeightingStep], read: ReadTotals
) -> tuple[list[Quarter], list[Finding]]:
    """A quarter that cannot be weighted does not hold up the year."""
    quarters = list[Quarter]()
    findings = list[Finding]()
    psus = households.psus
    if len(households.quarters) < 2:
        return quarters, findings
    steps = [
        structs.replace(step, cap=step.cap * len(households.quarters)) if isinstance(step, Trim) and step.cap else step
        for step in steps
    ]
    if small := psus["stratum"][(psus["planned"] < len(households.quarters)) & (psus["quarter"] > 0)].unique().tolist():
        message = tr("These strata have fewer PSUs than there are periods: {strata}.", strata=listed(small))
        hint = tr("Their quarterly weights are multiplied by the periods, and some quarters lack them.")
        findings.append(Finding("small_quarter_strata", message, hint))
    for number, label in enumerate(households.quarters, 1):
        if not (psus["quarter"] == number).any():
            continue
        part, rows, absent = quarter_households(households, number)
        if absent:
            message = tr("Quarter {n} has no PSU of: {strata}.", n=label, strata=listed(absent))
            findings.append(Finding("quarter_lacks_strata", message, tr("Its estimates leave those strata out.")))
        try:
            quarters.append(Quarter(label, rows, chain := run_weighting(part, steps, read)))
            found = [each for each in chain.findings if each.code in _OF_EACH_QUARTER]
        except Refusal as refusal:
            quarters.append(Quarter(label, rows, None, refusal.findings))
            found = [replace(each, code="no_quarter_weights", level="warning") for each in refusal.findings]
        start = tr("Quarter {n}: ", n=label) if quarters[-1].weighting else tr("Quarter {n} has no weights. ", n=label)
        findings += [replace(each, message=start + each.message) for each in found]
    return quarters, findings
