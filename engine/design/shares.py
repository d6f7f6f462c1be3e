"""The allocation rules: each gives the strata's shares, up to a common factor."""

import math
from collections.abc import Callable, Sequence

from engine.plan.design import AllocationLevel

Rule = Callable[[Sequence[float], AllocationLevel], list[float]]


def equal(sizes: Sequence[float], level: AllocationLevel) -> list[float]:
    return [1.0] * len(sizes)


def proportional(sizes: Sequence[float], level: AllocationLevel) -> list[float]:
    """Also Neyman's rule, whose sizes come weighted by their spread."""
    return list(sizes)


def power(sizes: Sequence[float], level: AllocationLevel) -> list[float]:
    """size^λ (Bankier's rule, in Choudhry 2008, section 3.3.1). λ = 0.5 is the square root."""
    assert level.power is not None
    return [math.sqrt(size) if level.power == 0.5 else math.pow(size, level.power) for size in sizes]


def kish(sizes: Sequence[float], level: AllocationLevel) -> list[float]:
    """√(1/D² + I·W²) for D strata with shares W of the size (Maligalig and Martinez 2013, section 3)."""
    importance = 1.0 if level.importance is None else level.importance
    total = math.fsum(sizes)
    return [math.sqrt(1 / len(sizes) ** 2 + importance * (size / total) ** 2) for size in sizes]


RULES: dict[str, Rule] = {
    "equal": equal,
    "proportional": proportional,
    "power": power,
    "kish": kish,
    "neyman": proportional,
}
