"""Tests of the differences between domains, and of the changes since an earlier round."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from engine.core.codes import Floats, Ints
from engine.core.measures import read_measure, require_filled
from engine.core.names import did_you_mean, find_column
from engine.core.remarks import remark
from engine.core.table import Table
from engine.estimates.inference import DomainResults, critical_value
from engine.findings import Finding, refusal
from engine.language import listed, quoted, tr
from engine.weights.adjustment import Sparse, quotient

EARLIER = "Earlier round"  # it is stored in tables, so it is not translated
_MOST_PAIRED = 100  # domains of which every pair is compared


def differences(name: str, samples: Sequence[DomainResults], compare: bool | str, confidence: float) -> pd.DataFrame:
    """V(a - b) = V(a) + V(b) - 2 Cov(a, b) within a sample. Quarters have different PSUs, and count as independent."""
    rows = pd.concat([sample.rows for sample in samples], ignore_index=True)
    first, second = _compared_rows(name, rows["domain"].tolist(), compare)
    estimate = rows["estimate"].to_numpy()
    variance = rows["se"].to_numpy() ** 2
    df = rows["df"].to_numpy(float)
    # All pairs are first taken as independent. Those within one sample are then replaced.
    pair_variance = variance[first] + variance[second]
    pair_df = _welch_df(variance[first], df[first], variance[second], df[second])
    sample_of_row = np.repeat(np.arange(len(samples)), [len(sample.rows) for sample in samples])
    for number, sample in enumerate(samples):
        pairs = np.flatnonzero((sample_of_row[first] == number) & (sample_of_row[second] == number))
        if len(pairs):
            start = np.searchsorted(sample_of_row, number)
            contrasts = _contrasts(sample, first[pairs] - start, second[pairs] - start)
            pair_variance[pairs], pair_df[pairs] = sample.covariance.of(contrasts)
    has_no_se = np.isnan(variance)
    pair_variance[has_no_se[first] | has_no_se[second]] = np.nan
    is_extreme = np.concatenate([sample.is_extreme_share for sample in samples])
    pair_variance[is_extreme[first] & is_extreme[second]] = np.nan  # it would give an interval of no width
    if len(first):
        _remark_untested(name, rows["domain"][has_no_se].tolist())
    table = pd.DataFrame(
        {
            "name": name,
            "domain": rows["domain"].take(first).array,
            "other": rows["domain"].take(second).array,
            "difference": estimate[first] - estimate[second],
            "se": np.sqrt(pair_variance),
            "df": pair_df,
        }
    )
    return _with_t_test(table, confidence)


def _remark_untested(name: str, domains: list[str]) -> None:
    if domains:
        message = tr(
            "{name} has no standard error in these domains, so their differences are not tested: {domains}.",
            name=quoted(name),
            domains=listed(domains, 6),
        )
        remark(Finding("not_tested", message, tr("The table of estimates gives the reason."), level="note"))


def _compared_rows(name: str, labels: list[str], compare: bool | str) -> tuple[Ints, Ints]:
    """The first and the second domain of each pair: every pair, or each domain with the one that is named."""
    if isinstance(compare, str):
        reference = find_column(compare, labels)
        if reference is None:
            message = tr(
                "The estimate {name} has no domain {domain} to compare with.", name=quoted(name), domain=quoted(compare)
            )
            raise refusal("unknown_domain", message, did_you_mean(compare, labels) + tr("Name one of its domains."))
        reference_row = labels.index(reference)
        pairs = [(row, reference_row) for row, label in enumerate(labels) if label != reference]
    elif len(labels) > _MOST_PAIRED:
        message = tr("The estimate {name} has too many domains to compare every pair.", name=quoted(name))
        raise refusal("too_large", message, tr("Name the one to compare the others with."))
    else:
        pairs = list(combinations(range(len(labels)), 2))
    first, second = np.array(pairs, np.int64).reshape(-1, 2).T
    return first, second


def _contrasts(sample: DomainResults, first: Ints, second: Ints) -> Sparse:
    """Domains × pairs."""
    from scipy import sparse

    count = len(first)
    domains = np.concatenate([first, second])
    pairs = np.tile(np.arange(count), 2)
    signs = np.repeat([1.0, -1.0], count)
    # A slope of exactly 0 would take the domain's strata out of the degrees of freedom.
    slopes = np.where(sample.slopes[domains] > 0, sample.slopes[domains], 1e-300)
    return sparse.csc_array((signs * slopes, (domains, pairs)), (len(sample.rows), count))


def changes(table: pd.DataFrame, earlier: Table, confidence: float) -> pd.DataFrame:
    """The changes since the table of estimates of another round, whose sample is taken to be independent."""
    keys = ["name", "domain"]
    if find_column("by", earlier.columns):
        keys.append("by")
    key_columns = require_filled(earlier, keys)
    then = pd.DataFrame({key: earlier.cells[column] for key, column in zip(keys, key_columns, strict=True)})
    for column in ("estimate", "se", "df"):
        then[f"{column}_then"] = read_measure(earlier, column)
    repeated = np.flatnonzero(then.duplicated(keys))
    if len(repeated):
        message = tr("An estimate stands twice for one domain: {rows}.", rows=earlier.places.names(repeated))
        raise refusal("repeated_cell", message, tr("Keep one row for each."), earlier.where)
    both = table.merge(then, on=keys)
    variance_now = both["se"].to_numpy() ** 2
    variance_then = both["se_then"].to_numpy() ** 2
    compared = both[["name", "domain"]].assign(
        other=EARLIER,
        difference=both["estimate"] - both["estimate_then"],
        se=np.sqrt(variance_now + variance_then),
        df=_welch_df(variance_now, both["df"].to_numpy(float), variance_then, both["df_then"].to_numpy(float)),
    )
    return _with_t_test(compared, confidence)


def _welch_df(variance_a: Floats, df_a: Floats, variance_b: Floats, df_b: Floats) -> Floats:
    """(V_a + V_b)² / (V_a²/df_a + V_b²/df_b), rounded down (Satterthwaite 1946; Welch 1947)."""
    denominator = quotient(variance_a**2, df_a, 0) + quotient(variance_b**2, df_b, 0)
    return np.floor(quotient((variance_a + variance_b) ** 2, denominator, 0) + 1e-9)


def _with_t_test(table: pd.DataFrame, confidence: float) -> pd.DataFrame:
    """With the interval of each difference, and its two-sided p-value from Student's t."""
    from scipy.special import stdtr

    difference = table["difference"].to_numpy(float)
    se = table["se"].to_numpy(float)
    df = np.where(np.isnan(se), np.nan, table["df"].to_numpy(float))
    margin = critical_value(df, confidence) * se
    t = quotient(difference, se, np.nan)
    p_value = 2 * stdtr(np.where(df > 0, df, np.nan), -np.abs(t))
    return table.assign(df=df, ci_low=difference - margin, ci_high=difference + margin, p_value=p_value)
