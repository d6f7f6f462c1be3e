"""Putting reserve PSUs in the place of those that cannot be surveyed."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.findings import Finding, Refusal, refusal
from engine.language import quoted, tr, trn
from engine.plan.sample import Replacement
from engine.selection.sample import Sample


@dataclass(frozen=True, eq=False)
class Replacements:
    table: pd.DataFrame  # stratum, psu, reserve, rank, reason
    findings: tuple[Finding, ...] = ()


def use_reserves(sample: Sample, replacements: Sequence[Replacement]) -> Replacements:
    """Each PSU is replaced by the next reserve of its stratum, so that nobody can choose the reserve."""
    stratum_of = dict(zip(sample.psus["psu"], sample.psus["stratum"], strict=True))  # for the PSUs now in the sample
    certainty_psus = set(sample.psus["psu"][sample.psus["certainty"] == 1])
    unused_reserves = _reserves_by_stratum(sample)
    reserves_used = Counter[str]()
    rows = []
    for replacement in replacements:
        psu = replacement.psu
        if psu not in stratum_of:
            message = tr("PSU {psu} is to be replaced, but is not in the sample.", psu=quoted(psu))
            raise refusal("unknown_psu", message, tr("Remove that replacement."))
        stratum = stratum_of.pop(psu)
        if psu in certainty_psus:
            raise _cannot_replace(psu, tr("it was taken with certainty, and stands only for itself"))
        if not unused_reserves.get(stratum):
            raise _cannot_replace(psu, tr("its stratum, {name}, has no reserve left", name=stratum))
        reserve = unused_reserves[stratum].pop(0)
        stratum_of[reserve] = stratum
        reserves_used[stratum] += 1
        rows.append((stratum, psu, reserve, reserves_used[stratum], replacement.reason))
    message = trn("{n} PSU was replaced by a reserve.", "{n} PSUs were replaced by reserves.", len(rows))
    hint = tr("A reserve does not remove the bias of a place that was missed.")
    return Replacements(
        table=pd.DataFrame(rows, columns=["stratum", "psu", "reserve", "rank", "reason"]),
        findings=(Finding("replaced", message, hint),),
    )


def _reserves_by_stratum(sample: Sample) -> dict[str, list[str]]:
    if sample.reserves.empty:
        return {}
    return {str(stratum): rows["psu"].tolist() for stratum, rows in sample.reserves.groupby("stratum")}


def _cannot_replace(psu: str, reason: str) -> Refusal:
    message = tr("PSU {psu} cannot be replaced: {why}.", psu=quoted(psu), why=reason)
    return refusal("no_reserve", message, tr("Leave it unvisited; the weights can then adjust for it."))


def with_reserves(sample: Sample, replacements: Replacements) -> Sample:
    """A reserve takes the place, period and hits of the PSU that it replaces. It keeps its inclusion probability."""
    psus = sample.psus.copy()
    records = sample.records.copy()
    for replaced, reserve in replacements.table[["psu", "reserve"]].to_numpy().tolist():
        reserve_row = int(np.flatnonzero(sample.reserves["psu"] == reserve)[0])
        # There is no such row if the PSU is not in the subsample.
        for row in np.flatnonzero(psus["psu"] == replaced).tolist():
            for column in ("psu", "size", "probability", "weight"):
                psus.loc[row, column] = sample.reserves[column].iloc[reserve_row]
            records.iloc[row] = sample.reserve_records.iloc[reserve_row]
    return replace(sample, psus=psus, records=records, draw=sample.name)
