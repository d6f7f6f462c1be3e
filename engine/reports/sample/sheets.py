"""The sample as sheets, for the window and the workbook."""

from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from engine.language import tr
from engine.reports.columns import make_sheet
from engine.reports.sample.tables import sample_table
from engine.schedule.periods import Schedule
from engine.selection.sample import Sample
from engine.tables.sheet import Sheet


def sample_sheet(sample: Sample, schedule: Schedule | None, quantities: Collection[str] = ()) -> Sheet:
    table = sample_table(sample, schedule, quantities)
    # The table ends with the frame's columns, and then the joined units if there are any.
    first_frame_column = len(table.columns) - len(sample.records.columns)
    if sample.areas:
        first_frame_column -= 1
    user_columns = table.columns[first_frame_column:]
    sheet = make_sheet(tr("Sample"), table, user_columns, summed=["hits"])
    if schedule is None or schedule.periods == 4:
        return sheet
    return replace(sheet, headings={**sheet.headings, "quarter": tr("Period")})


def selection_sheet(sample: Sample) -> Sheet:
    table = sample.strata.dropna(axis=1, how="all")
    return make_sheet(tr("Selection"), table, summed=["units", "size", "psus", "certainty_psus"])


def worksheet_sheet(table: pd.DataFrame, stratum: str | None = None) -> Sheet:
    name = tr("Worksheet {stratum}", stratum=stratum or "").strip()
    return make_sheet(name, table, summed=["size", "hits", "probability"])
