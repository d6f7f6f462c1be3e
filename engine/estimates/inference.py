"""A statistic's rows of the table: its errors, intervals and flags, and the differences between its domains."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from engine.core.codes import Floats, Ints, group
from engine.core.measures import read_measure, require_filled
from engine.core.names import find_column, nearest
from engine.core.table import Table
from engine.estimates.statistics import Statistic
from engine.estimates.variance import Covariance, VarianceEstimator
from engine.findings import refusal
from engine.language import format_number, quoted, tr
from engine.plan.estimates import VarianceSettings
from engine.weights.adjustment import Sparse, quotient, scaled

EARLIER = "Earlier round"  # not translated: tables name it
_MOST_PAIRED = 100


@dataclass(frozen=True, eq=False)
class DomainResults:
    """The domains that come from one sample: the year's, or a quarter's."""

    rows: pd.DataFrame
    spread: Covariance
    slopes: Floats  # of the estimates, with the statistic that the spread is of


def each_domain(count: int) -> Sparse:
    from scipy import sparse

    return sparse.eye_array(count, format="csc")


def critical_value(df: Ints | Floats, confidence: float) -> Floats:
    from scipy.special import stdtrit

    return np.asarray(stdtrit(np.where(df > 0, df, np.nan), (1 + confidence) / 2))


def logit_interval(share: Floats, margin: Floats) -> tuple[Floats, Floats]:
    is_inner = (share > 1e-14) & (share < 1 - 1e-14)
    p = np.where(is_inner, share, 0.5)
    low, high = ((1 + np.tanh((np.log(p / (1 - p)) + side * margin / (p * (1 - p))) / 2)) / 2 for side in (-1, 1))
    return np.where(is_inner, low, share), np.where(is_inner, high, share)


def _simple_random(statistic: Statistic, weights: Floats) -> Floats:
    """The variance that the domain's own n would give, drawn at random with replacement."""
    domains = statistic.domains
    parts = statistic.parts
    sizes = domains.summing(np.ones(len(weights))) @ weights
    n = np.bincount(domains.of_row[domains.inside])
    products = parts.T @ scaled(parts, quotient(weights, domains.sizes, 0))
    sums = parts.T @ weights
    squares = products.diagonal()
    if (mix := statistic.mix) is not None:  # every household moves these estimates
        squares = (mix * (products @ mix)).sum(axis=0)
        sums = sums @ mix
        sizes = sizes.sum()
        n = n.sum()
    spread = sizes * squares - sums**2
    return quotient(np.where(spread > 1e-12 * sizes * squares, spread, np.nan), np.asarray(n - 1.0), np.nan)


def domain_results(statistic: Statistic, spread: Covariance, errors: VarianceEstimator) -> DomainResults:
    domains = statistic.domains
    settings = errors.settings
    estimate = statistic.estimate
    variance, df = spread.of(each_domain(len(domains)))
    se = np.sqrt(np.where(np.isnan(estimate), np.nan, variance))
    t = critical_value(df, settings.confidence)
    margin = np.where((se == 0) & (df == 0), 0, t * se)
    slopes = np.ones(len(domains))
    low = estimate - margin
    high = estimate + margin
    if statistic.inverse and statistic.quantiles is not None:
        low = statistic.inverse(low)
        high = statistic.inverse(high)
        estimate = statistic.quantiles
        slopes = quotient(high - low, 2 * margin, 0)
        se = se * slopes
    elif statistic.is_share:
        low, high = logit_interval(estimate, margin)
    of_row = domains.of_row[domains.inside]
    deff = variance / _simple_random(statistic, errors.chain.weights)
    cells = group([of_row, errors.design.psu_of_row[domains.inside]], len(of_row))
    rows = pd.DataFrame(
        {
            "domain": domains.labels,
            "estimate": estimate,
            "se": se,
            "ci_low": low,
            "ci_high": high,
            "df": df,
            "deff": deff,
        }
    ).assign(
        n=np.bincount(of_row), psus=np.bincount(of_row[cells.first_row]), cv=quotient(se, np.abs(estimate), np.nan)
    )
    rows["effective_n"] = quotient(rows["n"].to_numpy(float), np.where(deff > 1e-12, deff, 0), np.nan)
    return DomainResults(rows.assign(flag=_flags(rows, statistic.is_share, settings)), spread, slopes)


def _flags(rows: pd.DataFrame, is_share: bool, settings: VarianceSettings) -> list[str]:
    reasons = {
        tr("n under {n}", n=settings.least_n): rows["n"] < settings.least_n,
        tr("one PSU"): rows["psus"] < 2,
        tr("CV over {cv}%", cv=format_number(round(100 * settings.most_cv, 6))): rows["cv"] > settings.most_cv,
        tr("all or none"): is_share & rows["estimate"].round(13).isin([0, 1]),
        tr("no error"): rows["se"].isna(),
    }
    return [
        "; ".join(text for text, holds in zip(reasons, row, strict=True) if holds)
        for row in zip(*reasons.values(), strict=True)
    ]


def _tested(table: pd.DataFrame, confidence: float) -> pd.DataFrame:
    """Student's t, on both sides."""
    from scipy.special import stdtr

    df, se, difference = (table[name].to_numpy(float) for name in ("df", "se", "difference"))
    margin = critical_value(df, confidence) * se
    p_value = 2 * stdtr(np.where(df > 0, df, np.nan), -np.abs(quotient(difference, se, np.nan)))
    return table.assign(ci_low=difference - margin, ci_high=difference + margin, p_value=p_value)


def _welch(variances: Sequence[Floats], dfs: Sequence[Floats]) -> Floats:
    shares = sum(quotient(variance**2, df, 0) for variance, df in zip(variances, dfs, strict=True))
    return np.floor(quotient((variances[0] + variances[1]) ** 2, np.asarray(shares), 0) + 1e-9)


def differences(name: str, parts: Sequence[DomainResults], compare: bool | str, confidence: float) -> pd.DataFrame:
    """Domains of one sample differ with their covariance. Quarters have different PSUs, and count as independent."""
    from scipy import sparse

    rows = pd.concat([part.rows for part in parts], ignore_index=True)
    labels = rows["domain"].tolist()
    part_of_row = np.repeat(np.arange(len(parts)), [len(part.rows) for part in parts])
    if isinstance(compare, str):
        if (reference := find_column(compare, labels)) is None:
            message = tr(
                "The estimate {name} has no domain {domain} to compare with.", name=quoted(name), domain=quoted(compare)
            )
            raise refusal("unknown_domain", message, nearest(compare, labels) + tr("Name one of its domains."))
        pairs = [(n, labels.index(reference)) for n, label in enumerate(labels) if label != reference]
    elif len(labels) > _MOST_PAIRED:
        message = tr("The estimate {name} has too many domains to compare every pair.", name=quoted(name))
        raise refusal("too_large", message, tr("Name the one to compare the others with."))
    else:
        pairs = list(combinations(range(len(labels)), 2))
    one, other = np.array(pairs, np.int64).reshape(-1, 2).T
    estimate = rows["estimate"].to_numpy()
    variance = rows["se"].to_numpy() ** 2
    df = rows["df"].to_numpy(float)
    total = variance[one] + variance[other]
    freedom = _welch([variance[one], variance[other]], [df[one], df[other]])
    for number, part in enumerate(parts):
        if len(own := np.flatnonzero((part_of_row[one] == number) & (part_of_row[other] == number))):
            places = np.concatenate([one[own], other[own]]) - np.searchsorted(part_of_row, number)
            signs = np.repeat([1.0, -1.0], len(own)) * np.where(part.slopes[places] == 0, 1e-300, part.slopes[places])
            contrasts = sparse.csc_array((signs, (places, np.tile(np.arange(len(own)), 2))), (len(part.rows), len(own)))
            total[own], freedom[own] = part.spread.of(contrasts)
    names = {"name": name, "domain": rows["domain"].take(one).array, "other": rows["domain"].take(other).array}
    found = {"difference": estimate[one] - estimate[other], "se": np.sqrt(total), "df": freedom}
    return _tested(pd.DataFrame(names | found), confidence)


def changes(rows: pd.DataFrame, earlier: Table, confidence: float) -> pd.DataFrame:
    """Against the table of estimates of another round, whose sample is taken to be independent."""
    names = ["name", "domain", *["by"] * bool(find_column("by", earlier.columns))]
    keys = dict(zip(names, require_filled(earlier, names), strict=True))
    then = pd.DataFrame({key: earlier.cells[column] for key, column in keys.items()})
    then = then.assign(**{f"{name}_then": read_measure(earlier, name) for name in ("estimate", "se", "df")})
    if len(twice := np.flatnonzero(then.duplicated(names))):
        message = tr("An estimate stands twice for one domain: {rows}.", rows=earlier.places.names(twice))
        raise refusal("repeated_cell", message, tr("Keep one row for each."), earlier.where)
    both = rows.merge(then, on=names)
    variances = [both[name].to_numpy() ** 2 for name in ("se", "se_then")]
    table = both[["name", "domain"]].assign(
        other=EARLIER,
        difference=both["estimate"] - both["estimate_then"],
        se=np.sqrt(variances[0] + variances[1]),
        df=_welch(variances, [both[name].to_numpy(float) for name in ("df", "df_then")]),
    )
    return _tested(table, confidence)
