"""Targets of precision, and the variance of each target's domains as a sum over the strata.

SE² = Σ_h W_h² S_h² deff_h / (n_h m), where stratum h has n_h PSUs of m households and the share W_h of the domain
(Ahmed et al. 2017, sections 4 and 5). There is no finite population correction.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, WHOLE, Floats
from engine.core.names import find_column
from engine.design.parameters import NO_ROW, MatchedParameters, no_parameters
from engine.findings import refusal
from engine.language import listed, quoted, tr
from engine.plan.design import Costs, Target

_MOST_CELLS = 40_000_000  # domains × strata, over all targets
QUARTER = "quarter"  # among a target's columns, it stands for each period of the schedule
DEFAULT_PERIODS = 4


@dataclass(frozen=True)
class AllocationInputs:
    """What an allocation may need besides the frame."""

    parameters: MatchedParameters | None = None
    targets: Sequence[Target] = ()
    costs: Costs | None = None
    periods: int = DEFAULT_PERIODS

    def checked_parameters(self, variables: Sequence[str]) -> MatchedParameters:
        """They are refused unless they cover the whole frame for these variables."""
        if self.parameters is None:
            raise no_parameters()
        self.parameters.check(list(dict.fromkeys(variables)))
        return self.parameters


@dataclass(frozen=True, eq=False)
class TargetDomains:
    # A row for each domain of each target: variable, by, domain, mean, measure, target, allowed_se, is_by_period,
    # and from the domain's own row of the parameters: direct_variance (with one PSU) and direct_mean.
    rows: pd.DataFrame
    variances: Floats  # domains × strata: the terms of SE² with one PSU in each stratum
    shares: Floats  # domains × strata: the share of the stratum that lies in the domain


def target_domains(matched: MatchedParameters, strata: Sequence[str], targets: Sequence[Target]) -> TargetDomains:
    by_target = [_domains_of(target, matched, strata, most_cells=_MOST_CELLS / len(targets)) for target in targets]
    return TargetDomains(
        rows=pd.concat([domains.rows for domains in by_target], ignore_index=True),
        variances=np.vstack([domains.variances for domains in by_target]),
        shares=np.vstack([domains.shares for domains in by_target]),
    )


def _domains_of(target: Target, matched: MatchedParameters, strata: Sequence[str], most_cells: float) -> TargetDomains:
    """A domain that contains part of a stratum is expected to get the same part of that stratum's PSUs."""
    if target.se is not None and target.rse is not None:
        message = tr("A target of {name} has both se and rse.", name=quoted(target.variable))
        raise refusal("plan_value", message, tr("Keep one."))
    frame = matched.frame
    by = list(dict.fromkeys(frame.column(name) for name in target.by if not is_period(name, frame.columns)))
    domain_groups = frame.groups(by)
    stratum_groups = frame.groups(strata)
    if len(domain_groups) * len(stratum_groups) > most_cells:
        message = tr("{columns} gives too many domains for these strata.", columns=listed(by))
        raise refusal("too_many_domains", message, tr("Set the target for larger areas."))

    # A cell is the part of one domain that lies in one stratum.
    cell_columns = list(dict.fromkeys([*by, *strata]))
    cells = matched.pooled(target.variable, cell_columns)
    first_units = frame.groups(cell_columns).first_row
    domain = domain_groups.of_row[first_units]
    stratum = stratum_groups.of_row[first_units]
    share_of_domain = cells.sizes / domain_groups.sums(frame.sizes)[domain]
    share_of_stratum = cells.sizes / stratum_groups.sums(frame.sizes)[stratum]

    shares = np.zeros((len(domain_groups), len(stratum_groups)))
    shares[domain, stratum] = share_of_stratum
    variances = np.zeros(shares.shape)
    variances[domain, stratum] = (share_of_domain * cells.sd) ** 2 * cells.deff / matched.take / share_of_stratum
    means = np.bincount(domain, share_of_domain * cells.mean).astype(float)
    return TargetDomains(_domain_table(target, matched, by, means), variances, shares)


def _domain_table(target: Target, matched: MatchedParameters, by: list[str], means: Floats) -> pd.DataFrame:
    frame = matched.frame
    labels = frame.labels(by, frame.groups(by).first_row)
    if target.rse and (means == 0).any():
        message = tr(
            "The mean of {name} is zero, so it has no relative error, in: {areas}.",
            name=quoted(target.variable),
            areas=listed([labels[domain] for domain in np.flatnonzero(means == 0)]),
        )
        raise refusal("zero_mean", message, tr("Set the target as a standard error."))

    is_by_period = any(is_period(name, frame.columns) for name in target.by)
    grouping = [*by, QUARTER] if is_by_period else by
    measure, limit = _measure_and_limit(target)
    parameters = matched.parameters
    variance_with_one_psu = parameters.rows["sd"].to_numpy() ** 2 * parameters.deffs(matched.take) / matched.take
    direct_rows = matched.direct_rows(target.variable, by)
    has_direct_row = direct_rows != NO_ROW
    return pd.DataFrame(
        {
            "variable": parameters.variable(target.variable),
            "by": STRATUM_JOINER.join(grouping) or WHOLE,
            "domain": labels,
            "mean": means,
            "measure": measure,
            "target": limit,
            "allowed_se": limit if measure == "se" else limit * np.abs(means),
            "is_by_period": is_by_period,
            "direct_variance": np.where(has_direct_row, variance_with_one_psu[direct_rows], np.nan),
            "direct_mean": np.where(has_direct_row, parameters.rows["mean"].to_numpy()[direct_rows], np.nan),
        }
    )


def _measure_and_limit(target: Target) -> tuple[str, float]:
    """A target with no limit only asks for the expected precision to be shown."""
    if target.se:
        return "se", target.se
    if target.rse:
        return "rse", target.rse
    return "", np.nan


def is_period(name: str, columns: Sequence[str]) -> bool:
    """If the frame has a column with that name, the name means that column."""
    return name.lower() == QUARTER and not find_column(name, columns)


def check_targets(targets: Sequence[Target]) -> None:
    for target in targets:
        if target.se is None and target.rse is None:
            message = tr("A target of {name} has no precision.", name=quoted(target.variable))
            raise refusal("missing_key", message, tr("Give se or rse."))
