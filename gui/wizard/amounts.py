"""The columns of microdata that a wizard offers as amounts."""

from engine.core.missing import MARKS_AMONG_NUMBERS
from engine.core.table import Table
from engine.frame.guess import amount_columns

_ROWS_INSPECTED = 2000


def amount_columns_of(table: Table) -> list[str]:
    """A column stays one of numbers however many marks such as NA it has, and if some of its codes have labels."""
    cells = table.cells.iloc[:: len(table) // _ROWS_INSPECTED + 1]
    amounts = set(amount_columns(cells.mask(cells.isin(MARKS_AMONG_NUMBERS), "")))
    return [name for name in table.columns if name in amounts or name in table.label_codes]
