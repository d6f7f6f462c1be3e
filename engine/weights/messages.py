"""What the findings of this package share."""

from collections.abc import Sequence

import pandas as pd

from engine.findings import MOST_DETAILS


def household_names(ids: pd.DataFrame) -> "pd.Series[str]":
    """Each household as a message names it: its PSU, and its ID within the PSU."""
    return ids["psu"] + ", " + ids["household"]


def full_list(items: Sequence[str], in_message: int) -> tuple[str, ...]:
    """The details of a finding whose message names only the first items. There are none if it names them all."""
    if len(items) <= in_message:
        return ()
    return tuple(items[:MOST_DETAILS])
