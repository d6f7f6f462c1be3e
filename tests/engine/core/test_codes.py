import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.core.codes import encode, group
from tests.helpers import read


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


def test_classes_sort_by_their_lower_bounds():
    table = read("age,n\n10-14,1\n65+,1\n5-9,1\n0-4,1\n")
    assert table.groups(["age"]).of_row.tolist() == [2, 3, 1, 0]
