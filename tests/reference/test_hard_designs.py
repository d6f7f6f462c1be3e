"""The benchmark's short cut: a copy of the population, as a domain, has the interval of a survey by itself."""

import pytest

from tests.reference.hard_designs import RareProportion

COLUMNS = ["estimate", "se", "ci_low", "ci_high", "df", "n"]


def test_a_copy_is_not_affected_by_the_others():
    def first_copy(copies):
        population = type("Copies", (RareProportion,), {"copies": copies})()
        return population.estimates(population.prepared(1), 1)[COLUMNS].iloc[0].tolist()

    assert first_copy(2) == pytest.approx(first_copy(1))
