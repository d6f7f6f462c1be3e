"""Random numbers that are the same on every platform and in every release.

Each is the SHA-256 of the seed and of labels that say what it is for, so no number depends
on how many were used before it. Changing anything here changes every sample ever drawn.
"""

import hashlib
from collections.abc import Iterable
from fractions import Fraction

from engine.findings import refusal
from engine.language import tr

_SEPARATOR = "\x1f"
# A random fraction has ten decimals, so that an auditor can type the exact number that was used.
_DENOMINATOR = 10**10


def _message(seed: int | None, labels: Iterable[str | int]) -> bytes:
    if seed is None:
        raise refusal(
            "no_seed",
            tr("The plan has no seed, so its draw could not be repeated."),
            tr("Put a line such as seed = 20270101 at the top of the plan."),
        )
    return _SEPARATOR.join(str(part) for part in (seed, *labels)).encode()


def random_integer(seed: int | None, *labels: str | int) -> int:
    """The SHA-256 digest (FIPS 180-4) of the seed and the labels, read as an integer below 2²⁵⁶."""
    return int.from_bytes(hashlib.sha256(_message(seed, labels)).digest(), "big")


def random_bytes(count: int, seed: int | None, *labels: str | int) -> bytes:
    """Bytes for many random numbers at once: SHAKE-256 (FIPS 202) of the seed and the labels."""
    return hashlib.shake_256(_message(seed, labels)).digest(count)


def random_fraction(seed: int | None, *labels: str | int) -> Fraction:
    """A uniform random number in (0, 1]: u = (h mod 10¹⁰ + 1) / 10¹⁰, where h is the `random_integer`."""
    return Fraction(random_integer(seed, *labels) % _DENOMINATOR + 1, _DENOMINATOR)


def shuffled(items: Iterable[int], seed: int | None, *labels: str) -> list[int]:
    """A random permutation: the items are sorted by a random number that each has for itself."""
    return sorted(items, key=lambda item: random_integer(seed, *labels, item))
