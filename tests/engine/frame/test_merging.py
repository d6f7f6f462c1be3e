"""The expected clusters are worked out from the rule: a small unit joins the smaller of its two neighbours."""

import numpy as np
import pytest

from engine.frame.neighbours import join_small
from engine.steps.frame import FRAME
from tests.helpers import refused, run


@pytest.mark.parametrize(
    ("sizes", "levels", "largest_units"),
    [
        pytest.param([90, 10, 50], [[0, 0, 0]], [0, 2, 2], id="the smaller neighbour"),
        pytest.param([50, 10, 50], [[0, 0, 0]], [0, 0, 2], id="the earlier of equal neighbours"),
        pytest.param([10, 15, 20, 90], [[0, 0, 0, 0]], [2, 2, 2, 3], id="until the minimum is reached"),
        pytest.param([90, 10, 50], [[0, 0, 1]], [0, 0, 2], id="only within the block"),
        pytest.param([90, 10, 50], [[0, 1, 2]], [0, 1, 2], id="alone in the block"),
        pytest.param([90, 10, 50], [[0, 1, 2], [0, 0, 1]], [0, 0, 2], id="at the next level"),
    ],
)
def test_which_neighbour_a_small_unit_joins(sizes, levels, largest_units):
    assert join_small(np.array(sizes, float), 40, np.array(levels)).tolist() == largest_units


def test_forming_is_reported_and_a_psu_that_stays_small_is_named():
    content = "ea,ward,hh\n1,a,15\n2,a,50\n3,b,30\n"
    summary, warning = run(content, {"merge_small": {"below": 40, "within": ["ward"]}}).outcome(FRAME).findings
    assert (summary.code, warning.code) == ("psus_formed", "unjoined")
    assert summary.message == "2 units were under 40. Joining turned 3 units into 2 PSUs."
    assert "3 (30)" in warning.message


def test_a_unit_with_no_size_and_no_neighbour_is_refused():
    content = "ea,ward,hh\nK1,a,15\nK2,a,50\nK3,b,0\n"
    finding = refused("no_neighbour", run, content, {"no_size": "merge", "geography": ["ward"]})
    assert finding.message.endswith(": K3.")
