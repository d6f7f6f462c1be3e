"""Replicates of a design: what each multiplies the PSUs' weights by, and what its squared deviation counts for."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.core.codes import Floats, Ints
from engine.core.random import random_bytes, random_integer
from engine.estimates.design import Design
from engine.findings import Refusal, Remedy, error
from engine.language import listed, tr
from engine.plan.estimates import VarianceSettings

BLOCK = 25  # bootstrap replicates that share one run of random bytes: part of a seed's meaning
_LEAST_FAY_FOR_THREE = 0.27  # under 1 - 2/(1 + √3), a stratum of three would get negative weights


@dataclass(frozen=True, eq=False)
class Replicates:
    scales: Floats  # variance = Σ scale × (replicate - full sample)²
    multipliers: Callable[[int, int], Floats]  # PSUs × the replicates from the first, a multiple of BLOCK, to the end

    def __len__(self) -> int:
        return len(self.scales)


def _varying(design: Design) -> Ints:
    return np.flatnonzero((design.counts > 1) & (design.corrections > 0))


def jackknife(design: Design, seed: int | None, is_paired: bool) -> Replicates:
    """Each drops one PSU, with the factor (n-1)/n. A pair has one replicate, which drops one of the two at random."""
    dropped = list[int]()
    scales = list[float]()
    for h in _varying(design).tolist():
        n = int(design.counts[h])
        start = int(design.starts[h])
        own = (
            [start + random_integer(seed, "jackknife", design.strata[h]) % 2]
            if is_paired and n == 2
            else range(start, start + n)
        )
        dropped += own
        scales += [(n - 1) / len(own) * design.corrections[h]] * len(own)

    def multipliers(first: int, end: int) -> Floats:
        psus = np.array(dropped[first:end])
        strata = design.stratum_of_psu[psus]
        counts = design.counts[design.stratum_of_psu[psus]]
        found = np.where(design.stratum_of_psu[:, None] == strata, counts / (counts - 1), 1.0)
        found[psus, np.arange(len(psus))] = 0
        return found

    return Replicates(np.array(scales), multipliers)


def bootstrap(design: Design, count: int, seed: int | None, draws_all: bool) -> Replicates:
    """Rao and Wu: n-1 draws with replacement in each stratum, scaled by n/(n-1). Simler and Arndt draw n."""
    strata = _varying(design)
    draws = design.counts[strata] - (not draws_all)
    of_draw = np.repeat(strata, draws * BLOCK)
    column = np.concatenate([np.tile(np.arange(BLOCK), n) for n in draws] or [np.zeros(0, np.int64)])
    sizes = design.counts[of_draw]
    offsets = design.starts[of_draw] * BLOCK + column
    spread = np.zeros(len(design.strata))
    growth = np.zeros(len(design.strata))
    spread[strata] = np.sqrt(design.corrections[strata])
    growth[strata] = spread[strata] * design.counts[strata] / draws

    def times_drawn(block: int) -> Ints:
        parts = (
            random_bytes(4 * BLOCK * n, seed, "bootstrap", design.strata[h], block)
            for h, n in zip(strata, draws.tolist(), strict=True)
        )
        places = np.frombuffer(b"".join(parts), "<u4") * sizes >> 32
        return np.bincount(places * BLOCK + offsets, minlength=design.psus * BLOCK).reshape(-1, BLOCK)

    def multipliers(first: int, end: int) -> Floats:
        times = np.hstack([times_drawn(block) for block in range(first // BLOCK, -(-end // BLOCK))])[:, : end - first]
        return np.asarray((1 - spread)[design.stratum_of_psu, None] + growth[design.stratum_of_psu, None] * times)

    return Replicates(np.full(count, 1 / count), multipliers)


def balanced(design: Design, fay: float) -> Replicates:
    """Half samples from the columns of Sylvester's Hadamard matrix. A stratum of three takes two columns."""
    strata = _varying(design)
    if fay < _LEAST_FAY_FOR_THREE and (odd := [design.strata[h] for h in strata if design.counts[h] == 3]):
        message = tr("Half samples need pairs of PSUs, but these have three: {strata}.", strata=listed(odd, 6))
        remedy = Remedy(tr("Use Fay's factor 0.5"), "fay", 0.5)
        raise Refusal(
            error("odd_stratum", message, tr("Fay's factor of 0.27 or more allows three."), remedies=[remedy])
        )
    # Each PSU's column and loading, for a stratum's two contrasts.
    columns = np.zeros((2, design.psus), np.int64)
    loadings = np.zeros((2, design.psus))
    used = 0
    contrasts: dict[int, list[list[float]]] = {2: [[1, -1]], 3: [[3**0.5 / 2, -(3**0.5) / 2, 0], [0.5, 0.5, -1]]}
    for h in strata.tolist():
        own = slice(design.starts[h], design.starts[h] + design.counts[h])
        for number, contrast in enumerate(contrasts[int(design.counts[h])]):
            columns[number, own] = used = used + 1
            loadings[number, own] = np.array(contrast) * (1 - fay) * design.corrections[h] ** 0.5
    count = max(4, 1 << used.bit_length())

    def multipliers(first: int, end: int) -> Floats:
        signs = 1 - 2.0 * (np.bitwise_count(columns[:, :, None] & np.arange(first, end)) % 2)
        return np.asarray(1 + (loadings[:, :, None] * signs).sum(axis=0))

    return Replicates(np.full(count, 1 / (count * (1 - fay) ** 2)), multipliers)


def replicates_of(design: Design, settings: VarianceSettings, seed: int | None) -> Replicates:
    if settings.method == "bootstrap":
        return bootstrap(design, settings.replicates, seed, settings.draws == "all")
    if settings.method == "brr":
        return balanced(design, settings.fay)
    return jackknife(design, seed, settings.method == "paired_jackknife")
