"""The rows of an imported file, as the import wizards show them."""

from collections.abc import Sequence

import pandas as pd

from engine.core.names import with_user_columns
from engine.core.table import Table
from engine.findings import Finding
from engine.language import tr
from engine.reports.columns import make_sheet
from engine.tables.sheet import Sheet


def rows_sheet(table: Table) -> Sheet:
    return Sheet(tr("Rows"), table.cells)


def faulty_rows_sheet(table: Table, findings: Sequence[Finding], first: Sequence[str]) -> Sheet | None:
    """The rows that the findings are about, as the file has them, with the `first` columns leading."""
    marks = list(dict.fromkeys(mark for finding in findings for mark in finding.rows))
    if not marks:
        return None
    rows = table.places.find(marks)
    names = list(dict.fromkeys([*first, *table.columns]))
    places = pd.DataFrame({"place": [table.places.name(row) for row in rows]})
    with_places = with_user_columns(places, table.cells[names].iloc[rows])
    return make_sheet(tr("Rows at fault"), with_places, with_places.columns[1:])
