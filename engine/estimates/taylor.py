"""Taylor variances: of totals of linearised values, with replacement at the first stage."""

from typing import Any

import numpy as np

from engine.core.codes import Flags, Floats, Ints
from engine.estimates.design import Design


def psu_totals(design: Design, values: Floats, domains: Ints, count: int) -> Any:
    """PSUs × domains, sparse. A row whose domain is -1 is in none."""
    from scipy import sparse

    rows = domains >= 0
    return sparse.csr_array((values[rows], (design.psu_of_row[rows], domains[rows])), (design.psus, count))


def presence(design: Design, domains: Ints, count: int) -> Flags:
    """Strata × domains: where each domain has a value."""
    present = np.zeros((len(design.strata), count), bool)
    rows = domains >= 0
    present[design.stratum_of_psu[design.psu_of_row[rows]], domains[rows]] = True
    return present


def degrees_of_freedom(design: Design, present: Flags) -> Ints:
    return np.asarray(((design.counts - 1) * (design.corrections > 0)) @ present, np.int64)


def lonely_factor(design: Design, present: Flags) -> Floats:
    """For the rule `scaled`: strata over strata with two PSUs or more, where the domain has a value."""
    strata = present[design.corrections > 0].sum(axis=0)
    single = present[design.lonely].sum(axis=0)
    return np.asarray(strata / np.where(strata > single, strata - single, np.nan))


def variance(design: Design, totals: Any, present: Flags, lonely: str) -> Floats:
    """Σ_h n_h/(n_h-1) Σ_i (t_hi - mean_h)². Every PSU counts, also where the domain has no value."""
    cells = totals.tocoo()
    counts = design.counts[:, None]
    cell = design.stratum_of_psu[cells.row] * totals.shape[1] + cells.col

    def by_stratum(values: Floats | None) -> Floats:
        return np.bincount(cell, values, present.size).reshape(present.shape).astype(float)

    sums = by_stratum(cells.data)
    means = sums / counts
    squares = by_stratum((cells.data - means.ravel()[cell]) ** 2) + (counts - by_stratum(None)) * means**2
    parts = squares * counts / np.maximum(counts - 1, 1)
    if lonely == "centered":
        parts[design.lonely] = (sums[design.lonely] - sums.sum(axis=0) / design.psus) ** 2
    whole = design.corrections @ parts
    return np.asarray(whole * lonely_factor(design, present) if lonely == "scaled" else whole)
