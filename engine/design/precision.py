"""The precision that a design can be expected to give (Ahmed et al. 2017, sections 4 and 5)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, WHOLE, Floats
from engine.design.optimal.problem import SLACK
from engine.design.targets import QUARTER, AllocationInputs, stated, target_domains
from engine.findings import Finding
from engine.language import listed, quoted, trn
from engine.plan.design import Target


def expected_precision(
    aims: AllocationInputs,
    strata: Sequence[str],
    psus: Floats,
    by_period: Floats | None = None,
    everything: bool = False,
) -> pd.DataFrame:
    """Bottom-up from the strata, and top-down from the domain's own parameters where it has them.

    `by_period` is strata × periods. Before there is a schedule each period is given the fewest PSUs that it
    can get. With no targets, or with `everything`, each variable is also shown for the whole and the other domains.
    """
    targets = list(stated(aims.targets))
    matched = aims.matched([target.variable for target in targets])
    if everything or not targets:
        groupings = {tuple(map(str.casefold, by)): by for by in [(), *(target.by for target in targets)]}
        groupings |= {tuple(strata): tuple(strata)} if not targets else {}
        known = {(matched.parameters.variable(t.variable), tuple(map(str.casefold, t.by))) for t in targets}
        variables = [name for name in matched.parameters.variables if matched.covers(name)]
        if not variables:
            matched.check(matched.parameters.variables)
        targets += [
            Target(variable=name, by=by)
            for name in variables
            for key, by in groupings.items()
            if (name, key) not in known
        ]
    domains = target_domains(matched, strata, targets)
    if by_period is None:
        by_period = np.repeat(psus[:, None] // aims.periods, aims.periods, axis=1)
    parts = []
    for period, counts in enumerate([psus, *by_period.T]):
        chosen = np.flatnonzero(domains.rows["is_by_period"] == bool(period))
        rows = domains.rows.iloc[chosen]
        variances = domains.variances[chosen]
        with np.errstate(divide="ignore", invalid="ignore"):
            se = np.where(variances @ (counts == 0) > 0, np.nan, np.sqrt(variances @ (1 / np.maximum(counts, 1e-9))))
            top_down = np.sqrt(rows["own"] / (in_domain := domains.shares[chosen] @ counts)).replace(np.inf, np.nan)
        label = rows["domain"]
        if period:
            label = (label + STRATUM_JOINER).mask(rows["by"] == QUARTER, "") + str(period)
        parts.append(
            rows[["variable", "by"]].assign(
                domain=label,
                se=se,
                rse=se / rows["mean"].abs().replace(0, np.nan),
                target=rows["target"],
                met=pd.Series(se**2 <= rows["allowed"] ** 2 * (1 + SLACK))
                .astype("boolean")
                .mask(rows["target"].isna()),
                measure=rows["measure"],
                mean=rows["mean"],
                psus=in_domain.round(6),
                se_top_down=top_down,
                rse_top_down=top_down / rows["own_mean"].abs().replace(0, np.nan),
            )
        )
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)


def ratios(precision: pd.DataFrame, way: str = "") -> "pd.Series[float]":
    """The expected error over its target: above 1 is a miss."""
    return precision[f"se{way}"].where(precision["measure"] == "se", precision[f"rse{way}"]) / precision["target"]


def domain_name(variable: str, by: str, domain: str) -> str:
    return variable if by == WHOLE else f"{variable}, {QUARTER + ' ' if by == QUARTER else ''}{domain}"


def misses(precision: pd.DataFrame) -> list[Finding]:
    missed = precision[~precision["met"].fillna(True)]
    cited = [quoted(domain_name(*row)) for row in missed[["variable", "by", "domain"]].to_numpy().tolist()]
    message = trn(
        "{n} target is missed: {targets}.", "{n} targets are missed: {targets}.", len(cited), targets=listed(cited, 5)
    )
    return [Finding("targets_missed", message)] if cited else []
