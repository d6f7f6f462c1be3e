"""Which of a frame's columns are exported as numbers."""

from collections.abc import Collection

import pandas as pd
import pyarrow.compute as pc

from engine.core.codes import Text, arrow, matches, may_contain
from engine.core.number_spellings import evident_marks
from engine.frame.frame import Frame
from engine.frame.guess import amount_columns
from engine.frame.list_frame import ListFrame
from engine.tables.text_numbers import LOOKS_LIKE_A_CODE, MOST_DIGITS


def number_columns(frame: Frame) -> list[str]:
    """Every column of numbers but the IDs, the geography and other codes.

    The whole frame decides, so that a code stays text even if none of the selected PSUs has a leading zero.
    """
    others = _number_columns(frame.records, [*frame.id_columns, *frame.geography, *frame.quantities], frame.plain)
    return [*frame.quantities, *others]


def list_number_columns(list_frame: ListFrame) -> list[str]:
    return _number_columns(list_frame.records, list_frame.id_columns, plain=())


def _number_columns(records: pd.DataFrame, excluded: Collection[str], plain: Collection[str]) -> list[str]:
    """The `plain` columns are known to have a decimal point. Elsewhere 1.204 may be a thousand."""
    names = []
    for name in amount_columns(records.drop(columns=list(excluded), errors="ignore")):
        values = arrow(records[name])
        is_in_doubt = name not in plain and may_contain(values, ".") and "." not in evident_marks(values.slice(0, 1000))
        if not is_in_doubt and not _has_codes(values):
            names.append(name)
    return names


def _has_codes(values: Text) -> bool:
    is_suspect = pc.or_(pc.starts_with(values, "0"), pc.greater(pc.binary_length(values), MOST_DIGITS))
    return bool(matches(pc.unique(values.filter(is_suspect)), LOOKS_LIKE_A_CODE).any())
