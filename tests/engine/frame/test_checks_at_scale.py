"""The checks of a frame do no work for each pair of areas."""

import numpy as np
import pandas as pd

from engine.frame.prepare import control


def test_with_many_unmatched_areas_only_the_first_get_a_suggestion(monkeypatch):
    monkeypatch.setattr(control, "_MOST_COMPARISONS", 2)
    comparison = pd.DataFrame(
        {
            "area": ["Northern", "Southern", "Northen", "Southen"],
            "size": [1, 1, np.nan, np.nan],
            "control": [np.nan, np.nan, 1, 1],
            "difference": np.nan,
            "percent": np.nan,
        }
    )
    details = [describe()[1] for describe in control.control_differences(comparison, tolerance=0)]
    assert ["It may be" in detail for detail in details] == [True, False, False, False]
