"""The fields that say what is measured and on whom, for the wizards of the modules and of the model."""

from typing import Any

import pandas as pd

from engine.language import tr
from gui.widgets.column_values import column_values
from gui.widgets.form import Form
from gui.widgets.number_fields import Number

_OLDEST = 150
_MAX_SEX_OPTIONS = 20  # in case the wrong column was chosen


def value_kinds() -> dict[str, str]:
    return {
        "person": tr("A value of each person"),
        "total": tr("A household's total, normal"),
        "log_total": tr("A household's total, lognormal"),
    }


def sex_options(cells: pd.DataFrame, column: str) -> list[str]:
    return list(column_values(cells, column))[:_MAX_SEX_OPTIONS]


def add_ages(form: Form, ages: tuple[float, float] | None) -> None:
    form.add("low", tr("From age"), Number(low=0, high=_OLDEST, decimals=2))
    form.add("high", tr("To age"), Number(low=0, high=_OLDEST, blank=tr("No limit")), beside=True)
    low, high = ages or (0, None)
    form.put(low=low, high=high)


def pop_ages(values: dict[str, Any]) -> tuple[float, float] | None:
    """Removes the two age limits from a form's values, and returns them as the plan holds them."""
    low = values.pop("low", 0)
    high = values.pop("high", None)
    if high is not None:
        return low, high
    if low:
        return low, _OLDEST
    return None
