"""Quarterly weights. Each quarter is a sample of its own, which represents the whole population."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import assert_never

import numpy as np
from msgspec import structs

from engine.core.codes import Ints
from engine.findings import Finding, Refusal
from engine.language import listed, tr, trn
from engine.plan.weights import Calibrate, Nonresponse, Poststratify, Projection, Rake, Trim, WeightingStep
from engine.weights.households import Households
from engine.weights.weighting import ReadTotals, Weighting, run_weighting

# The other findings of a quarter would only repeat those of the year.
_CODES_REPORTED_BY_QUARTER = ("negative_weights", "cells_joined", "classes_joined", "low_response", "trimmed")


@dataclass(frozen=True, eq=False)
class Quarter:
    label: str
    rows: Ints  # its households among those of the year
    weighting: Weighting | None
    fault: tuple[Finding, ...] = ()  # why it has no weighting


def run_quarters(
    households: Households, steps: Sequence[WeightingStep], read_totals: ReadTotals
) -> tuple[list[Quarter], list[Finding]]:
    """Run the steps for each quarter. A quarter that cannot be weighted gives a warning, and the year stays usable."""
    periods = len(households.quarters)
    if periods < 2:
        return [], []
    quarterly_steps = [_quarterly_step(step, periods) for step in steps]
    quarters = []
    findings = [*_small_strata_findings(households), *_certainty_findings(households)]
    for number, label in enumerate(households.quarters, 1):
        if not (households.psus["quarter"] == number).any():
            continue
        subsample, rows, absent_strata = quarter_households(households, number)
        if absent_strata:
            message = tr("Quarter {n} has no PSU of: {strata}.", n=label, strata=listed(absent_strata))
            findings.append(Finding("quarter_lacks_strata", message, tr("Its estimates leave those strata out.")))
        try:
            quarter = Quarter(label, rows, weighting=run_weighting(subsample, quarterly_steps, read_totals))
        except Refusal as refusal:
            quarter = Quarter(label, rows, weighting=None, fault=refusal.findings)
        quarters.append(quarter)
        findings += _quarter_findings(quarter)
    return quarters, findings


def quarter_households(households: Households, quarter: int) -> tuple[Households, Ints, list[str]]:
    """The quarter's households, their rows among those of the year, and the strata that are absent from it.

    Quarterly base weight = annual base weight × PSUs of the stratum / its PSUs in the quarter.
    In a stratum with fewer PSUs than periods, the factor is the number of periods. The list frame is in every quarter.
    """
    psus = households.psus
    stratum = households.stratum_of_psu
    periods = len(households.quarters)
    in_every_quarter = psus["quarter"].to_numpy() == 0
    in_quarter = (psus["quarter"].to_numpy() == quarter) | in_every_quarter
    in_small_stratum = psus["planned"].to_numpy() < periods

    annual_psus = np.bincount(stratum)[stratum]
    quarter_psus = np.bincount(stratum, in_quarter)[stratum]
    factors = np.where(
        in_small_stratum & ~in_every_quarter,
        periods / psus["unvisited_factor"].to_numpy(),
        annual_psus / np.maximum(quarter_psus, 1),
    )[in_quarter]

    subsample, rows = households.within(in_quarter)
    # A certainty PSU is assigned to its quarter at random, so it is not certain to be in this one.
    is_certain = in_every_quarter & psus["is_certain"].to_numpy(bool)
    subsample = replace(
        subsample,
        psus=subsample.psus.assign(is_certain=is_certain[in_quarter], fraction=subsample.psus["fraction"] / factors),
        base_weight_table=subsample.base_weight_table.assign(
            base_weight=subsample.base * factors[subsample.psu_of_row]
        ),
    )
    absent_strata = psus["stratum"][(quarter_psus == 0) & ~in_small_stratum].unique().tolist()
    return subsample, rows, absent_strata


def _quarterly_step(step: WeightingStep, periods: int) -> WeightingStep:
    """Quarterly weights are larger than annual ones, so a setting that is itself a weight grows with them."""
    match step:
        case Trim():
            return structs.replace(step, cap=step.cap * periods) if step.cap else step
        case Nonresponse() | Projection() | Poststratify() | Rake() | Calibrate():
            return step
        case _:
            assert_never(step)


def _small_strata_findings(households: Households) -> list[Finding]:
    psus = households.psus
    is_small = (psus["planned"] < len(households.quarters)) & (psus["quarter"] > 0)
    strata = psus["stratum"][is_small].unique().tolist()
    if not strata:
        return []
    message = tr("These strata have fewer PSUs than there are periods: {strata}.", strata=listed(strata))
    hint = tr("Their quarterly weights are multiplied by the periods, and some quarters lack them.")
    return [Finding("small_quarter_strata", message, hint)]


def _certainty_findings(households: Households) -> list[Finding]:
    """No other PSU represents a certainty PSU, so the quarters in which it is not visited miss its households."""
    if not households.is_drawn_here:
        return []
    psus = households.psus
    is_certain = psus["is_certain"] | (psus["probability"] >= 1)  # a split PSU is certain to be hit
    certain = psus[is_certain & (psus["quarter"] > 0)]
    if certain.empty:
        return []
    names = [
        tr("{psu} (quarter {n})", psu=psu, n=households.quarters[quarter - 1])
        for psu, quarter in zip(certain["psu"], certain["quarter"], strict=True)
    ]
    message = trn(
        "{n} certainty PSU lies in one quarter only, and the other quarters lack it: {psus}.",
        "{n} certainty PSUs each lie in one quarter only, and the other quarters lack them: {psus}.",
        len(names),
        psus=listed(names),
    )
    hint = tr(
        "Estimates by quarter can be far off, and their standard errors do not show it. "
        "The estimates for the year are not affected."
    )
    return [Finding("quarter_lacks_certainty_psu", message, hint)]


def _quarter_findings(quarter: Quarter) -> list[Finding]:
    if quarter.weighting:
        prefix = tr("Quarter {n}: ", n=quarter.label)
        findings = [finding for finding in quarter.weighting.findings if finding.code in _CODES_REPORTED_BY_QUARTER]
    else:
        prefix = tr("Quarter {n} has no weights. ", n=quarter.label)
        findings = [replace(finding, code="no_quarter_weights", level="warning") for finding in quarter.fault]
    return [replace(finding, message=prefix + finding.message) for finding in findings]
