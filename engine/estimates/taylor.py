"""Taylor variances: those of totals of linearised values, with the PSUs taken as drawn with replacement."""

import numpy as np

from engine.core.codes import Flags, Floats, Ints
from engine.estimates.design import Design
from engine.estimates.single_psu import SINGLE_PSU_RULES
from engine.weights.adjustment import Sparse


def psu_totals(design: Design, values: Floats, domains: Ints, count: int) -> Sparse:
    """PSUs × domains. A row whose domain is -1 is in none."""
    from scipy import sparse

    rows = domains >= 0
    return sparse.csr_array((values[rows], (design.psu_of_row[rows], domains[rows])), (design.psus, count))


def presence(design: Design, domains: Ints, count: int) -> Flags:
    """Strata × domains: whether the domain has a value in the stratum."""
    present = np.zeros((len(design.strata), count), bool)
    rows = domains >= 0
    present[design.stratum_of_psu[design.psu_of_row[rows]], domains[rows]] = True
    return present


def unmeasured_domains(design: Design, domains: Ints, count: int, is_total: bool) -> Flags:
    """The domains that lie within one sampled PSU, so that the formula would give 0 whatever their variance is.

    The linearised values of a mean sum to zero in that PSU. A total does vary, between that PSU and the others of
    its stratum, if there are any. In a stratum that is taken whole the variance is truly 0.
    """
    rows = domains >= 0
    psus = design.psu_of_row[rows]
    some_psu = np.zeros(count, np.int64)
    some_psu[domains[rows]] = psus
    has_rows = np.bincount(domains[rows], minlength=count) > 0
    has_other_psu = np.bincount(domains[rows], psus != some_psu[domains[rows]], count) > 0
    stratum = design.stratum_of_psu[some_psu]
    is_unmeasured = has_rows & ~has_other_psu & (design.corrections[stratum] > 0)
    if is_total:
        is_unmeasured &= design.counts[stratum] == 1
    return np.asarray(is_unmeasured)


def degrees_of_freedom(design: Design, present: Flags) -> Ints:
    """PSUs minus strata, over the sampled strata in which the domain has a value."""
    by_stratum = np.where(design.corrections > 0, design.counts - 1, 0)
    return np.asarray(by_stratum @ present, np.int64)


def lonely_factor(design: Design, present: Flags) -> Floats:
    """For the rule `scaled`: H / (H - H₁), where the domain has a value in H strata, and H₁ of them have one PSU."""
    strata = present[design.corrections > 0].sum(axis=0)
    single = present[design.lonely].sum(axis=0)
    return np.asarray(strata / np.where(strata > single, strata - single, np.nan))


def between_psu_variance(design: Design, totals: Sparse, centres_single_psus: bool) -> Floats:
    """V = Σ_h (1 - f_h) n_h/(n_h - 1) Σ_i (t_hi - mean_h)², for each column of the PSU totals t.

    Every PSU counts, also one in which the domain has no value. A stratum with one PSU adds nothing or, if it is
    centred, the squared distance of its total from the mean of all PSUs.
    """
    entries = totals.tocoo()
    shape = (len(design.strata), totals.shape[1])
    cell_of_entry = design.stratum_of_psu[entries.row] * shape[1] + entries.col

    def by_stratum(values: Floats | None) -> Floats:
        return np.bincount(cell_of_entry, values, shape[0] * shape[1]).reshape(shape).astype(float)

    n = design.counts[:, None]
    sums = by_stratum(entries.data)
    means = sums / n
    psus_without_entry = n - by_stratum(None)  # their totals are zero
    squares = by_stratum((entries.data - means.ravel()[cell_of_entry]) ** 2) + psus_without_entry * means**2
    stratum_variances = squares * n / np.maximum(n - 1, 1)
    if centres_single_psus:
        stratum_variances[design.lonely] = (sums[design.lonely] - sums.sum(axis=0) / design.psus) ** 2
    return np.asarray(design.corrections @ stratum_variances)


def variance(design: Design, totals: Sparse, present: Flags, lonely: str) -> Floats:
    """The variance between the PSUs, under the named rule for strata with one PSU."""
    rule = SINGLE_PSU_RULES[lonely]
    variances = between_psu_variance(design, totals, centres_single_psus=rule.centres)
    if rule.scales:
        return variances * lonely_factor(design, present)
    return variances
