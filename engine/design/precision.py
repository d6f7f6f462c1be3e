"""The precision that a design can be expected to give (Ahmed et al. 2017, sections 4 and 5)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, WHOLE, Floats
from engine.design.optimal.problem import TOLERANCE
from engine.design.parameters import MatchedParameters
from engine.design.targets import QUARTER, AllocationInputs, TargetDomains, check_targets, target_domains
from engine.findings import Finding
from engine.language import listed, quoted, trn
from engine.plan.design import Target


def expected_precision(
    inputs: AllocationInputs,
    strata: Sequence[str],
    psus: Floats,
    by_period: Floats | None = None,
    everything: bool = False,
) -> pd.DataFrame:
    """The standard error of each domain of each target, with n_h PSUs of m households in stratum h.

    Bottom-up, SE² = Σ_h W_h² S_h² deff_h / (n_h m). Top-down, where the domain has parameters of its own,
    SE² = S² deff / (n m).

    `by_period` has the PSUs as strata × periods. Without it, each period is given the fewest PSUs that it can get.
    With no targets, or with `everything`, each variable is also shown for the whole and for the other domains.
    """
    targets = list(inputs.targets)
    check_targets(targets)
    matched = inputs.checked_parameters([target.variable for target in targets])
    if everything or not targets:
        targets += _other_domains(matched, strata, targets)
    domains = target_domains(matched, strata, targets)
    if by_period is None:
        by_period = np.repeat(psus[:, None] // inputs.periods, inputs.periods, axis=1)
    tables = [_precision(domains, psus, period=None)]
    for period, period_psus in enumerate(by_period.T, start=1):
        tables.append(_precision(domains, period_psus, period))
    return pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)


def _other_domains(matched: MatchedParameters, strata: Sequence[str], targets: Sequence[Target]) -> list[Target]:
    """Targets without a limit, for each pair of a variable and a grouping that has no target yet."""

    def casefolded(by: Sequence[str]) -> tuple[str, ...]:
        return tuple(name.casefold() for name in by)

    groupings: dict[tuple[str, ...], tuple[str, ...]] = {(): ()}
    for target in targets:
        groupings[casefolded(target.by)] = target.by
    if not targets:
        groupings[tuple(strata)] = tuple(strata)
    with_target = {(matched.parameters.variable(target.variable), casefolded(target.by)) for target in targets}

    variables = [name for name in matched.parameters.variables if matched.covers(name)]
    if not variables:
        matched.check(matched.parameters.variables)  # the refusal names the areas that have no parameters
    others = []
    for variable in variables:
        for key, by in groupings.items():
            if (variable, key) not in with_target:
                others.append(Target(variable=variable, by=by))
    return others


def _precision(domains: TargetDomains, psus: Floats, period: int | None) -> pd.DataFrame:
    """The rows for one period or, if `period` is None, those for the whole survey."""
    is_by_period = period is not None
    chosen = np.flatnonzero(domains.rows["is_by_period"] == is_by_period)
    rows = domains.rows.iloc[chosen]
    variances = domains.variances[chosen]
    with np.errstate(divide="ignore", invalid="ignore"):
        has_unsampled_stratum = variances @ (psus == 0) > 0
        se = np.where(has_unsampled_stratum, np.nan, np.sqrt(variances @ (1 / np.maximum(psus, 1e-9))))
        domain_psus = domains.shares[chosen] @ psus
        se_top_down = np.sqrt(rows["direct_variance"] / domain_psus).replace(np.inf, np.nan)
    labels = rows["domain"]
    if is_by_period:
        labels = (labels + STRATUM_JOINER).mask(rows["by"] == QUARTER, "") + str(period)
    is_met = pd.Series(se**2 <= rows["allowed_se"] ** 2 * (1 + TOLERANCE)).astype("boolean")
    return rows[["variable", "by"]].assign(
        domain=labels,
        se=se,
        rse=se / rows["mean"].abs().replace(0, np.nan),
        target=rows["target"],
        met=is_met.mask(rows["target"].isna()),
        measure=rows["measure"],
        mean=rows["mean"],
        psus=domain_psus.round(6),
        se_top_down=se_top_down,
        rse_top_down=se_top_down / rows["direct_mean"].abs().replace(0, np.nan),
    )


def ratios_to_target(precision: pd.DataFrame, *, top_down: bool = False) -> "pd.Series[float]":
    """The expected error divided by its target. A ratio above 1 means that the target is missed."""
    se = precision["se_top_down" if top_down else "se"]
    rse = precision["rse_top_down" if top_down else "rse"]
    return se.where(precision["measure"] == "se", rse) / precision["target"]


def domain_name(variable: str, by: str, domain: str) -> str:
    if by == WHOLE:
        return variable
    if by == QUARTER:
        return f"{variable}, {QUARTER} {domain}"
    return f"{variable}, {domain}"


def missed_targets(precision: pd.DataFrame) -> list[Finding]:
    missed = precision[~precision["met"].fillna(True)]
    names = [quoted(domain_name(*row)) for row in missed[["variable", "by", "domain"]].to_numpy().tolist()]
    if not names:
        return []
    message = trn(
        "{n} target is missed: {targets}.",
        "{n} targets are missed: {targets}.",
        len(names),
        targets=listed(names, most=5),
    )
    return [Finding("targets_missed", message)]
