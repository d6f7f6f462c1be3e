"""From shares to whole PSUs. The arithmetic is exact, so a tie is a tie on every machine."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction


def clipped_shares(shares: Sequence[Fraction], total: int, lows: Sequence[int], highs: Sequence[int]) -> list[Fraction]:
    """c × share, each clipped to its limits, for the c at which they sum to the total."""
    strata = list(zip(shares, map(Fraction, lows), map(Fraction, highs), strict=True))

    def at(factor: Fraction) -> list[Fraction]:
        return [min(max(factor * share, low), high) for share, low, high in strata]

    free = at(total / sum(shares, Fraction(0)))
    if sum(free) == total:
        return free
    # The sum is linear in c between the points at which some stratum meets a limit.
    points = sorted({limit / share for share, low, high in strata for limit in (low, high)})
    upper = bisect_left(points, True, key=lambda factor: sum(at(factor), Fraction(0)) >= total)
    factor = points[upper]
    if upper and (reached := sum(at(factor))) > total:
        start = sum(at(points[upper - 1]))
        factor -= (factor - points[upper - 1]) * (reached - total) / (reached - start)
    return at(factor)


def round_to_total(
    shares: Sequence[Fraction], total: int, lows: Sequence[int], highs: Sequence[int], step: int = 1
) -> list[int]:
    """Largest remainder, ties to the first stratum. A stratum moves from its low limit in steps."""
    exact = clipped_shares(shares, total, lows, highs)
    parts = [divmod(value - low, step) for value, low in zip(exact, lows, strict=True)]
    numbers = [low + steps * step for low, (steps, _) in zip(lows, parts, strict=True)]
    by_remainder = sorted(range(len(parts)), key=lambda index: -parts[index][1])
    for index in by_remainder[: (total - sum(numbers)) // step]:
        numbers[index] += step
    return numbers


def round_separately(households: Fraction, take: int, low: int, high: int, step: int = 1) -> int:
    """Households to the nearest whole number, then PSUs, halves up; the limits last (Choudhry 2008)."""
    psus = Fraction(_half_up(households), take)
    return min(max(low + _half_up((psus - low) / step) * step, low), high)


def _half_up(value: Fraction) -> int:
    return math.floor(value + Fraction(1, 2))
