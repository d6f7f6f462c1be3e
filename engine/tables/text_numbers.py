"""Columns of text as numbers, for the formats that tell the two apart."""

import pandas as pd
import pyarrow.compute as pc

from engine.core.codes import PLAIN_NUMBER, arrow, matches

MOST_DIGITS = 15
# As a number it would lose a leading zero, or some of its digits.
LOOKS_LIKE_A_CODE = rf"^-?0[0-9]|^-?[0-9]{{{MOST_DIGITS + 1}}}"


def as_numbers(cells: "pd.Series[str]", may_be_codes: bool = True) -> "pd.Series[float] | None":
    """None if a cell is no number, or would lose something as one."""
    distinct = pc.unique(arrow(cells))
    if not matches(distinct, f"^$|{PLAIN_NUMBER}").all():
        return None
    if may_be_codes and matches(distinct, LOOKS_LIKE_A_CODE).any():
        return None
    numbers = arrow(cells.mask(cells == "")).cast("float64")
    return pd.Series(numbers.to_numpy(zero_copy_only=False), index=cells.index, dtype=float)
