"""Putting reserve PSUs in the place of those that cannot be surveyed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.findings import Finding, refusal
from engine.language import quoted, tr, trn
from engine.plan.sample import Replacement
from engine.selection.sample import Sample


@dataclass(frozen=True, eq=False)
class Replacements:
    table: pd.DataFrame  # stratum, psu, reserve, rank, reason
    findings: tuple[Finding, ...] = ()


def use_reserves(sample: Sample, wanted: Sequence[Replacement]) -> Replacements:
    """Each gets its stratum's next reserve; nobody chooses which."""
    in_use = {
        psu: (stratum, bool(certain))
        for psu, stratum, certain in sample.psus[["psu", "stratum", "certainty"]].to_numpy()
    }
    waiting = (
        {str(stratum): rows["psu"].tolist() for stratum, rows in sample.reserves.groupby("stratum")}
        if len(sample.reserves)
        else {}
    )
    rows: list[tuple[str, str, str, int, str]] = []
    for each in wanted:
        if each.psu not in in_use:
            message = tr("PSU {psu} is to be replaced, but is not in the sample.", psu=quoted(each.psu))
            raise refusal("unknown_psu", message, tr("Remove that replacement."))
        stratum, is_certain = in_use.pop(each.psu)
        if is_certain or not waiting.get(stratum):
            why = (
                tr("it was taken with certainty, and stands only for itself")
                if is_certain
                else tr("its stratum, {name}, has no reserve left", name=stratum)
            )
            message = tr("PSU {psu} cannot be replaced: {why}.", psu=quoted(each.psu), why=why)
            raise refusal("no_reserve", message, tr("Leave it unvisited; the weights can then adjust for it."))
        in_use[reserve := waiting[stratum].pop(0)] = stratum, False
        rows.append((stratum, each.psu, reserve, 1 + sum(row[0] == stratum for row in rows), each.reason))
    message = trn("{n} PSU was replaced by a reserve.", "{n} PSUs were replaced by reserves.", len(rows))
    hint = tr("A reserve does not remove the bias of a place that was missed.")
    return Replacements(
        pd.DataFrame(rows, columns=["stratum", "psu", "reserve", "rank", "reason"]),
        (Finding("replaced", message, hint),),
    )


def with_reserves(sample: Sample, used: Replacements) -> Sample:
    """A reserve takes the other's place, period and hits, with the probability that it had in the draw."""
    psus = sample.psus.copy()
    records = sample.records.copy()
    for old, new in used.table[["psu", "reserve"]].to_numpy().tolist():
        source = int(np.flatnonzero(sample.reserves["psu"] == new)[0])
        for row in np.flatnonzero(psus["psu"] == old).tolist():  # a subsample may lack it
            for name in ("psu", "size", "probability", "weight"):
                psus.loc[row, name] = sample.reserves[name].iloc[source]
            records.iloc[row] = sample.reserve_records.iloc[source]
    return replace(sample, psus=psus, records=records, draw=sample.name)
