import hashlib
from fractions import Fraction

from engine.core.random import random_fraction
from tests.helpers import refused


def test_a_random_number_is_the_documented_hash():
    digest = hashlib.sha256("7\x1fselection\x1fNörth".encode()).hexdigest()
    assert random_fraction(7, "selection", "Nörth") == Fraction(int(digest, 16) % 10**10 + 1, 10**10)


def test_a_random_number_needs_a_seed():
    refused("no_seed", random_fraction, None, "selection")
