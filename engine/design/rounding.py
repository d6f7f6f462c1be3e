"""From shares to whole PSUs. The arithmetic is exact, so a tie is a tie on every machine."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction


def psus_for(households: int, take: int) -> int:
    """households / take, rounded up."""
    return -(-households // take)


def clipped_shares(shares: Sequence[Fraction], total: int, lows: Sequence[int], highs: Sequence[int]) -> list[Fraction]:
    """n_h = min(max(c × share_h, low_h), high_h), with the factor c for which Σ n_h is the total."""
    strata = list(zip(shares, map(Fraction, lows), map(Fraction, highs), strict=True))

    def clipped(factor: Fraction) -> list[Fraction]:
        return [min(max(factor * share, low), high) for share, low, high in strata]

    def clipped_sum(factor: Fraction) -> Fraction:
        return sum(clipped(factor), Fraction(0))

    proportional = clipped(total / sum(shares, Fraction(0)))
    if sum(proportional) == total:
        return proportional

    # The sum is linear in c between the breakpoints, where some stratum reaches a limit.
    breakpoints = sorted({limit / share for share, low, high in strata for limit in (low, high)})
    index = bisect_left(breakpoints, Fraction(total), key=clipped_sum)
    upper = breakpoints[index]
    upper_sum = clipped_sum(upper)
    if index == 0 or upper_sum == total:
        return clipped(upper)
    lower = breakpoints[index - 1]
    lower_sum = clipped_sum(lower)
    return clipped(upper - (upper - lower) * (upper_sum - total) / (upper_sum - lower_sum))


def round_to_total(
    shares: Sequence[Fraction], total: int, lows: Sequence[int], highs: Sequence[int], step: int = 1
) -> list[int]:
    """The largest remainder method: round all down, and give what is left to the largest remainders.

    A tie goes to the first stratum. A stratum moves up from its low limit in steps.
    """
    psus = []
    remainders = []
    for exact, low in zip(clipped_shares(shares, total, lows, highs), lows, strict=True):
        steps, remainder = divmod(exact - low, step)
        psus.append(low + steps * step)
        remainders.append(remainder)
    steps_left = (total - sum(psus)) // step
    by_remainder = sorted(range(len(psus)), key=lambda stratum: -remainders[stratum])
    for stratum in by_remainder[:steps_left]:
        psus[stratum] += step
    return psus


def round_separately(households: Fraction, take: int, low: int, high: int, step: int = 1) -> int:
    """Round the households and then the PSUs, with halves up, and apply the limits last (Choudhry 2008, Annex 3)."""
    exact_psus = Fraction(_half_up(households), take)
    psus = low + _half_up((exact_psus - low) / step) * step
    return min(max(psus, low), high)


def _half_up(value: Fraction) -> int:
    return math.floor(value + Fraction(1, 2))
