"""Replicates of a design: the jackknife, the bootstrap and balanced half samples.

A replicate r multiplies the base weights of each PSU by a number, and gives an estimate θ_r. With the method's
scales c_r, the variance of the full sample's estimate θ is Σ c_r (θ_r - θ)².
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import assert_never

import numpy as np

from engine.core.codes import Floats, Ints
from engine.core.random import random_bytes, random_integer
from engine.estimates.design import Design
from engine.findings import Refusal, Remedy, error
from engine.language import listed, tr
from engine.plan.estimates import BootstrapDraws

BLOCK = 25  # bootstrap replicates that share one run of random bytes; a change would change what a seed gives
_LEAST_FAY_FOR_THREE = 0.27  # under 1 - 2/(1 + √3), a stratum of three PSUs would get negative weights
# Orthogonal contrasts between the PSUs of a stratum, by their number.
_CONTRASTS: dict[int, list[list[float]]] = {
    2: [[1, -1]],
    3: [[3**0.5 / 2, -(3**0.5) / 2, 0], [0.5, 0.5, -1]],
}


@dataclass(frozen=True, eq=False)
class Replicates:
    scales: Floats
    # Given first and end: PSUs × the replicates in that range. The first is a multiple of BLOCK.
    multipliers: Callable[[int, int], Floats]

    def __len__(self) -> int:
        return len(self.scales)


def _strata_with_variance(design: Design) -> Ints:
    return np.flatnonzero((design.counts > 1) & (design.corrections > 0))


def jackknife(design: Design, seed: int | None, is_paired: bool) -> Replicates:
    """Each replicate drops one of a stratum's n PSUs and multiplies the others by n/(n-1). Its scale is (1-f)(n-1)/n.

    In the paired jackknife (Choudhry 2008, section 4.3.1) a pair has one replicate, with the scale 1-f. It drops
    one of the two PSUs at random.
    """
    dropped_psus: list[int] = []
    scales: list[float] = []
    for stratum in _strata_with_variance(design).tolist():
        n = int(design.counts[stratum])
        start = int(design.starts[stratum])
        if is_paired and n == 2:
            psus = [start + random_integer(seed, "jackknife", design.strata[stratum]) % 2]
        else:
            psus = list(range(start, start + n))
        scale = (n - 1) / len(psus) * design.corrections[stratum]
        dropped_psus.extend(psus)
        scales.extend([scale] * len(psus))

    def multipliers(first: int, end: int) -> Floats:
        dropped = np.array(dropped_psus[first:end])
        strata = design.stratum_of_psu[dropped]
        n = design.counts[strata]
        is_in_stratum = design.stratum_of_psu[:, None] == strata
        by_psu = np.where(is_in_stratum, n / (n - 1), 1.0)
        by_psu[dropped, np.arange(len(dropped))] = 0
        return by_psu

    return Replicates(np.array(scales), multipliers)


def _bootstrap_sizes(psu_counts: Ints, draws: BootstrapDraws) -> Ints:
    match draws:
        case "rao_wu":
            return psu_counts - 1
        case "all":
            return psu_counts
        case _:
            assert_never(draws)


def bootstrap(design: Design, count: int, seed: int | None, draws: BootstrapDraws) -> Replicates:
    """The rescaling bootstrap of Rao and Wu (1988). Each of the R replicates has the scale 1/R.

    It draws m = n-1 of a stratum's n PSUs with replacement. A PSU that is drawn t times has the multiplier
    1 - λ + λ t n/m, with λ = √(1-f). Simler and Arndt (2005) draw m = n, which understates the variance by (n-1)/n.
    """
    strata = _strata_with_variance(design)
    m = _bootstrap_sizes(design.counts[strata], draws)
    rescaling = np.zeros(len(design.strata))  # λ
    rescaling[strata] = np.sqrt(design.corrections[strata])
    per_draw = np.zeros(len(design.strata))  # λ n/m
    per_draw[strata] = rescaling[strata] * design.counts[strata] / m

    # The draws of one block, in the order of their random bytes: by stratum, then by draw, then by replicate.
    stratum_of_draw = np.repeat(strata, m * BLOCK)
    replicate_of_draw = np.tile(np.arange(BLOCK), int(m.sum()))
    psus_to_draw_from = design.counts[stratum_of_draw]
    first_cells = design.starts[stratum_of_draw] * BLOCK + replicate_of_draw

    def times_drawn(block: int) -> Ints:
        """PSUs × the replicates of a block."""
        content = b"".join(
            random_bytes(4 * BLOCK * size, seed, "bootstrap", design.strata[stratum], block)
            for stratum, size in zip(strata, m.tolist(), strict=True)
        )
        # A random integer under 2³², times n and divided by 2³², is a random integer under n.
        psu_in_stratum = (np.frombuffer(content, "<u4") * psus_to_draw_from) >> 32
        cells = psu_in_stratum * BLOCK + first_cells
        return np.bincount(cells, minlength=design.psus * BLOCK).reshape(-1, BLOCK)

    def multipliers(first: int, end: int) -> Floats:
        blocks = range(first // BLOCK, (end + BLOCK - 1) // BLOCK)
        times = np.hstack([times_drawn(block) for block in blocks])[:, : end - first]
        stratum = design.stratum_of_psu
        return np.asarray((1 - rescaling)[stratum, None] + per_draw[stratum, None] * times)

    return Replicates(np.full(count, 1 / count), multipliers)


def two_stage_bootstrap(
    design: Design, second_stage: Design, count: int, seed: int | None, draws: BootstrapDraws
) -> Replicates:
    """The bootstrap of the PSUs times one of the households within them, as in Rao and Wu (1988).

    The multipliers are those of the second stage's units. A PSU's multiplier a has E a² = 1 + (1-f)(n-1)/m, which
    would inflate the variance within it. So the second stage's correction is divided by that.
    """
    psu_of_unit = np.empty(second_stage.psus, np.int64)
    psu_of_unit[second_stage.psu_of_row] = design.psu_of_row
    m = np.maximum(_bootstrap_sizes(design.counts, draws), 1)
    mean_squares = 1 + design.corrections * (design.counts - 1) / m
    stratum = design.stratum_of_psu[psu_of_unit[second_stage.starts]]
    deflated = replace(second_stage, sampling_fractions=1 - second_stage.corrections / mean_squares[stratum])
    of_psus = bootstrap(design, count, seed, draws)
    of_households = bootstrap(deflated, count, seed, "rao_wu")

    def multipliers(first: int, end: int) -> Floats:
        return of_psus.multipliers(first, end)[psu_of_unit] * of_households.multipliers(first, end)

    return Replicates(of_psus.scales, multipliers)


def balanced_half_samples(design: Design, fay: float) -> Replicates:
    """Balanced repeated replication, with Fay's factor k (described in Judkins 1990).

    The two PSUs of a stratum have the multipliers 1 ± (1-k) √(1-f), and each of the R replicates has the scale
    1 / (R (1-k)²). The signs are a column of Sylvester's Hadamard matrix. A stratum of three PSUs has two
    contrasts, and takes two columns.
    """
    strata = _strata_with_variance(design)
    if fay < _LEAST_FAY_FOR_THREE:
        _refuse_strata_of_three(design, strata)
    # For the first and the second contrast of its stratum: each PSU's column of the matrix, and its loading.
    columns = np.zeros((2, design.psus), np.int64)
    loadings = np.zeros((2, design.psus))
    last_column = 0  # column 0 is all ones, and is not used
    for stratum in strata.tolist():
        psus = slice(design.starts[stratum], design.starts[stratum] + design.counts[stratum])
        for number, contrast in enumerate(_CONTRASTS[int(design.counts[stratum])]):
            last_column += 1
            columns[number, psus] = last_column
            loadings[number, psus] = np.array(contrast) * (1 - fay) * design.corrections[stratum] ** 0.5
    count = max(4, 2 ** last_column.bit_length())

    def multipliers(first: int, end: int) -> Floats:
        # Sylvester's matrix has -1 where the numbers of the row and the column share an odd number of bits.
        shared_bits = np.bitwise_count(columns[:, :, None] & np.arange(first, end))
        signs = 1 - 2.0 * (shared_bits % 2)
        return np.asarray(1 + (loadings[:, :, None] * signs).sum(axis=0))

    return Replicates(np.full(count, 1 / (count * (1 - fay) ** 2)), multipliers)


def _refuse_strata_of_three(design: Design, strata: Ints) -> None:
    names = [design.strata[stratum] for stratum in strata if design.counts[stratum] == 3]
    if names:
        message = tr("Half samples need pairs of PSUs, but these have three: {strata}.", strata=listed(names, 6))
        hint = tr("Fay's factor of 0.27 or more allows three.")
        remedy = Remedy(tr("Use Fay's factor 0.5"), "fay", 0.5)
        raise Refusal(error("odd_stratum", message, hint, remedies=[remedy]))
