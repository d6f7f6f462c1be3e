"""A table of control totals as it was read, for the user to confirm."""

import pandas as pd

from engine.core.names import with_user_columns
from engine.core.table import Table
from engine.language import format_number, tr
from engine.plan.weights import Totals
from engine.tables.sheet import Sheet
from engine.weights.totals_table import column_cells, plain_numbers


def totals_sentence(table: Table, settings: Totals) -> str:
    grand_total = sum(plain_numbers(table, name).sum() for name in settings.total_columns)
    return tr("The totals add up to {total}.", total=format_number(float(grand_total)))


def wide_sheet(table: Table, settings: Totals) -> Sheet | None:
    """For a wide table: the columns that are used, their categories, and their sums over all rows."""
    if not settings.wide:
        return None
    cells = column_cells(table, settings)
    columns = pd.DataFrame(
        {
            tr("Column"): [" + ".join(cell.columns) for cell in cells],
            tr("Total"): [cell.totals(table).sum() for cell in cells],
        }
    )
    categories = pd.DataFrame([cell.categories for cell in cells])
    return Sheet(tr("Columns used"), with_user_columns(columns, categories))
