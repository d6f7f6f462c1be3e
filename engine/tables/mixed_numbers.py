"""A column of a workbook that holds stored fractions, and also numbers typed as text, such as "1,5".

A stored number is certain, while a typed one has its writer's decimal mark. Neither may be read by the other's rule.
"""

from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from engine.core.codes import Flags, Ints, Text, matches, may_contain
from engine.core.numbers import looks_numeric

_AMBIGUOUS = r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"  # such as 1.204 and 1,204
_DECIMAL_COMMA = r"^[^,]*,[^.,]*$|^[^.,]*(\.[^.,]*){2,}$"  # the one comma comes last, or several points group
_GROUP_SEPARATORS = " '’\u00a0\u202f\u2009"


class MixedColumn(NamedTuple):
    text: Text
    is_numeric: bool  # every number in it is now spelled with a decimal point
    doubtful_row: int | None = None  # the first text whose mark may separate thousands or decimals


def reconciled(column: Text, is_stored: Flags) -> MixedColumn:
    """`is_stored` marks the rows that the file stores as numbers."""
    typed = column.filter(~is_stored)
    if not (may_contain(typed, ".") or may_contain(typed, ",")):
        return MixedColumn(column, is_numeric=True)
    is_marked = matches(typed, "[.,]") & looks_numeric(typed)
    if not is_marked.any():
        return MixedColumn(column, is_numeric=True)
    rows = np.flatnonzero(~is_stored)[is_marked]
    numbers = typed.filter(is_marked)
    needs_comma = matches(numbers.filter(~matches(numbers, _AMBIGUOUS)), _DECIMAL_COMMA)
    if len(needs_comma) and needs_comma.all():
        return MixedColumn(_respelled(column, rows, mark=",", grouping="."), is_numeric=True)
    if len(needs_comma) and not needs_comma.any():
        return MixedColumn(_respelled(column, rows, mark=".", grouping=","), is_numeric=True)
    # The mark is left to the reader of numbers. A last zero keeps it from taking a stored 1.204 for 1204.
    padded = pc.replace_substring_regex(column, f"({_AMBIGUOUS})", r"\10")
    doubtful_row = None if len(needs_comma) else int(rows[0])
    return MixedColumn(pc.if_else(is_stored, padded, column), is_numeric=False, doubtful_row=doubtful_row)


def _respelled(column: Text, rows: Ints, mark: str, grouping: str) -> Text:
    ungrouped = pc.replace_substring_regex(column.take(rows), f"[{grouping}{_GROUP_SEPARATORS}]", "")
    is_respelled = np.zeros(len(column), bool)
    is_respelled[rows] = True
    return pc.replace_with_mask(column, is_respelled, pc.replace_substring(ungrouped, mark, "."))
