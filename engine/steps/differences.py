"""How a step's stored outcome differs from one that is made again."""

import numpy as np
import pandas as pd

from engine.core.codes import Flags
from engine.language import format_number, listed, quoted, tr
from engine.steps.step import OutcomeT, Step

_WORDED_COLUMNS = ("flag", "place")  # they are in the language that was in use
_ID_COLUMNS = ("psu", "household", "stratum", "name", "domain")


def outcome_difference(step: Step[OutcomeT], stored: OutcomeT, replayed: OutcomeT) -> str:
    for table in step.verified_tables:
        if difference := first_difference(getattr(stored, table), getattr(replayed, table)):
            return difference
    return step.other_difference(stored, replayed)


def first_difference(stored: pd.DataFrame, replayed: pd.DataFrame) -> str:
    """The first cell that differs, in words. It is empty if the tables agree."""
    common_rows = min(len(stored), len(replayed))
    first_rows = {}  # for each column that differs
    for column in stored.columns:
        if column in _WORDED_COLUMNS:
            continue
        if column not in replayed:
            return tr("the column {name} is missing", name=quoted(column))
        differs = _cells_differ(stored[column].iloc[:common_rows], replayed[column].iloc[:common_rows])
        if differs.any():
            first_rows[column] = int(differs.argmax())
    if first_rows:
        column, row = min(first_rows.items(), key=lambda item: item[1])
        return tr(
            "in row {n} ({ids}), {name} is stored as {stored} but replays as {replayed}",
            n=format_number(row + 1),
            ids=listed([str(stored[name].iloc[row]) for name in _ID_COLUMNS if name in stored]),
            name=quoted(column),
            stored=str(stored[column].iloc[row]),
            replayed=str(replayed[column].iloc[row]),
        )
    if len(stored) != len(replayed):
        return tr(
            "{stored} rows are stored, but {replayed} are replayed",
            stored=format_number(len(stored)),
            replayed=format_number(len(replayed)),
        )
    return ""


def _cells_differ(stored: pd.Series, replayed: pd.Series) -> Flags:
    """Numbers may differ in their last digits from one computer to another."""
    if pd.api.types.is_float_dtype(stored) and pd.api.types.is_numeric_dtype(replayed):
        return ~np.isclose(stored.to_numpy(float), replayed.to_numpy(float), rtol=1e-8, atol=1e-10, equal_nan=True)
    return np.asarray(stored.astype("str").fillna("").to_numpy() != replayed.astype("str").fillna("").to_numpy())
