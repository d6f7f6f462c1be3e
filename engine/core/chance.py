"""Random numbers that are the same on every platform and in every release.

Each is the SHA-256 of the seed and of labels that say what it is for, so no number depends
on how many were used before it. Changing anything here changes every sample ever drawn.
"""

import hashlib
from collections.abc import Iterable
from fractions import Fraction

from ..findings import refusal
from ..language import tr

_SEPARATOR = "\x1f"
# Ten decimals: an auditor can type the very number that was used.
_STEPS = 10**10


def random_integer(seed: int | None, *labels: str | int) -> int:
    if seed is None:
        raise refusal(
            "no_seed",
            tr("The plan has no seed, so its draw could not be repeated."),
            tr("Put a line such as seed = 20270101 at the top of the plan."),
        )
    message = _SEPARATOR.join(str(part) for part in (seed, *labels))
    return int.from_bytes(hashlib.sha256(message.encode()).digest(), "big")


def random_fraction(seed: int | None, *labels: str | int) -> Fraction:
    """Uniform on (0, 1]."""
    return Fraction(random_integer(seed, *labels) % _STEPS + 1, _STEPS)


def shuffled(items: Iterable[int], seed: int | None, *labels: str) -> list[int]:
    return sorted(items, key=lambda item: random_integer(seed, *labels, item))
