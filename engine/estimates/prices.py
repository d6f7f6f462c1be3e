"""A column of the survey that holds a spatial or temporal price index."""

import numpy as np

from engine.core.codes import Flags, Floats
from engine.core.measures import require
from engine.core.remarks import remark
from engine.core.table import Table
from engine.findings import Finding
from engine.language import quoted, tr

_MOST_TIMES_BASE = 5  # so the values of an index with a base of 1 lie far from those with a base of 100


def evident_base(table: Table, name: str, index: Floats, is_needed: Flags) -> float:
    """1 or 100, if all needed values of the index lie near one of them. Any other index is refused."""
    known = index[~np.isnan(index)]
    base = 100 if len(known) and np.median(known) > 10 else 1
    column = table.column(name)
    is_far = (index < base / _MOST_TIMES_BASE) | (index > base * _MOST_TIMES_BASE)
    wanted = tr("a price index with all values near 1, or all near 100")
    hint = tr("Correct the file. If the values are right, give the base of the index (price_base).")
    require(table, column, ~(is_far & is_needed), wanted, hint)
    if base == 100:
        message = tr("The price index {name} is read as having a base of 100.", name=quoted(column))
        hint = tr("If it has another base, give the base of the index (price_base).")
        remark(Finding("price_base", message, hint, table.where, level="note"))
    return base
