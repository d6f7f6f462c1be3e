import hashlib
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.core.codes import encode, group
from engine.core.names import output_names
from engine.core.random import random_fraction
from tests.helpers import refused


@pytest.mark.parametrize(
    "ordered",
    [
        ["2", "9", "10", "0101", "101", "", "A10", "A9", "a"],
        ["001", "010", "100"],
        ["-3", "9.5", "10.2"],
        ["9007199254740992", "9007199254740993", "10000000000000000"],
    ],
)
def test_numbers_sort_by_value_and_before_text(ordered):
    codes = encode(pd.Series(ordered[::-1] * 2, dtype="str"))
    assert codes.values.to_pylist() == ordered
    assert codes.ranks.tolist() == list(range(len(ordered)))[::-1] * 2


@given(st.lists(st.tuples(*[st.sampled_from([0, 1, 5, 10**7])] * 4), min_size=1, max_size=30))
def test_groups_are_numbered_as_their_tuples_sort(rows):
    groups = group([np.array(column) for column in zip(*rows, strict=True)], len(rows))
    distinct = sorted(set(rows))
    assert groups.of_row.tolist() == [distinct.index(row) for row in rows]
    assert groups.first_row.tolist() == [rows.index(row) for row in distinct]


def test_a_random_number_is_the_documented_hash():
    digest = hashlib.sha256("7\x1fselection\x1fNörth".encode()).hexdigest()
    assert random_fraction(7, "selection", "Nörth") == Fraction(int(digest, 16) % 10**10 + 1, 10**10)


def test_chance_needs_a_seed():
    refused("no_seed", random_fraction, None, "selection")


def test_a_users_column_gives_way_without_taking_another_name():
    names = output_names(["Size", "size_input", "ea"], ["size", "psu"])
    assert names == {"Size": "Size_input_input", "size_input": "size_input", "ea": "ea"}
