"""The sample as tables to look at."""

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
    own = table.columns[len(table.columns) - len(sample.records.columns) - bool(sample.areas) :]
    sheet = make_sheet(tr("Sample"), table, own, ["hits"])
    is_period = schedule is not None and schedule.periods != 4
    return replace(sheet, headings={**sheet.headings, "quarter": tr("Period")}) if is_period else sheet


def selection_sheet(sample: Sample) -> Sheet:
    table = sample.strata.dropna(axis=1, how="all")
    return make_sheet(tr("Selection"), table, summed=["units", "size", "psus", "certainty_psus"])


def worksheet_sheet(table: pd.DataFrame, stratum: str | None = None) -> Sheet:
    name = tr("Worksheet {stratum}", stratum=stratum or "").strip()
    return make_sheet(name, table, summed=["size", "hits", "probability"])
