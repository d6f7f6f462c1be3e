"""Each target's variance as a sum over the strata: SE² = Σ_h W_h² sd_h² deff_h / (psus_h × take)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, WHOLE, Floats
from engine.core.names import find_column
from engine.design.parameters import Matched, no_parameters
from engine.findings import refusal
from engine.language import listed, quoted, tr
from engine.plan.design import Costs, Target

_MOST_CELLS = 40_000_000
QUARTER = "quarter"


@dataclass(frozen=True)
class AllocationInputs:
    """What an allocation may need beside the frame."""

    parameters: Matched | None = None
    targets: Sequence[Target] = ()
    costs: Costs | None = None
    periods: int = 4

    def matched(self, variables: Sequence[str]) -> Matched:
        if self.parameters is None:
            raise no_parameters()
        self.parameters.check(list(dict.fromkeys(variables)))
        return self.parameters


@dataclass(frozen=True, eq=False)
class TargetDomains:
    # variable, by, domain, mean, measure, target, allowed (as an SE), is_by_period, own (variance of one PSU), own_mean
    rows: pd.DataFrame
    variances: Floats  # domains × strata: with one PSU in each stratum
    shares: Floats  # domains × strata: the part of each stratum that lies in the domain


def target_domains(matched: Matched, strata: Sequence[str], targets: Sequence[Target]) -> TargetDomains:
    """A domain that cuts through a stratum gets its share of that stratum's PSUs."""
    frame = matched.frame
    parts = []
    layers = frame.groups(strata)
    for target in targets:
        if target.se is not None and target.rse is not None:
            raise refusal(
                "plan_value",
                tr("A target of {name} has both se and rse.", name=quoted(target.variable)),
                tr("Keep one."),
            )
        is_by_period = any(is_period(name, frame.columns) for name in target.by)
        by = list(dict.fromkeys(frame.column(name) for name in target.by if not is_period(name, frame.columns)))
        domains = frame.groups(by)
        columns = list(dict.fromkeys([*by, *strata]))
        if len(domains) * len(layers) > _MOST_CELLS / len(targets):
            message = tr("{columns} gives too many domains for these strata.", columns=listed(by))
            raise refusal("too_many_domains", message, tr("Set the target for larger areas."))
        cells = matched.pooled(target.variable, columns)
        first = frame.groups(columns).first_row
        domain = domains.of_row[first]
        stratum = layers.of_row[first]
        weights = cells.sizes / domains.sums(frame.sizes)[domain]
        shares = np.zeros((len(domains), len(layers)))
        shares[domain, stratum] = cells.sizes / layers.sums(frame.sizes)[stratum]
        variances = np.zeros(shares.shape)
        variances[domain, stratum] = (weights * cells.sd) ** 2 * cells.deff / matched.take / shares[domain, stratum]
        mean = np.bincount(domain, weights * cells.mean)
        labels = frame.labels(by, domains.first_row)
        if target.rse and len(zero := np.flatnonzero(mean == 0)):
            message = tr(
                "The mean of {name} is zero, so it has no relative error, in: {areas}.",
                name=quoted(target.variable),
                areas=listed([labels[d] for d in zero]),
            )
            raise refusal("zero_mean", message, tr("Set the target as a standard error."))
        own = matched.own_rows(target.variable, by)
        table = matched.parameters.rows
        own_variance = table["sd"].to_numpy() ** 2 * matched.parameters.deffs(matched.take) / matched.take
        rows = pd.DataFrame(
            {
                "variable": matched.parameters.variable(target.variable),
                "by": STRATUM_JOINER.join([*by, *[QUARTER] * is_by_period]) or WHOLE,
                "domain": labels,
                "mean": mean,
                "measure": "se" if target.se else "rse" if target.rse else "",
                "target": target.se or target.rse or np.nan,
                "allowed": target.se or (target.rse or np.nan) * np.abs(mean),
                "is_by_period": is_by_period,
                "own": np.where(own >= 0, own_variance[own], np.nan),
                "own_mean": np.where(own >= 0, table["mean"].to_numpy()[own], np.nan),
            }
        )
        parts.append((rows, variances, shares))
    tables, variances_of, shares_of = zip(*parts, strict=True)
    return TargetDomains(pd.concat(tables, ignore_index=True), np.vstack(variances_of), np.vstack(shares_of))


def is_period(name: str, columns: Sequence[str]) -> bool:
    return name.lower() == QUARTER and not find_column(name, columns)


def stated(targets: Sequence[Target]) -> Sequence[Target]:
    for target in targets:
        if target.se is None and target.rse is None:
            raise refusal(
                "missing_key",
                tr("A target of {name} has no precision.", name=quoted(target.variable)),
                tr("Give se or rse."),
            )
    return targets
