"""The project's history as a table to look at."""

from collections.abc import Sequence

import pandas as pd

from engine.language import tr
from engine.project.history import Event, short_time
from engine.tables.sheet import Sheet


def history_sheet(events: Sequence[Event]) -> Sheet:
    """The newest first."""
    rows = [(event.number, short_time(event), event.action, event.reason, event.detail) for event in reversed(events)]
    table = pd.DataFrame(rows, columns=[tr("No."), tr("When"), tr("Action"), tr("Reason for amendment"), tr("Result")])
    if not any(event.reason for event in events):
        table = table.drop(columns=tr("Reason for amendment"))
    return Sheet(tr("History"), table)
