"""The output tables of the sample."""

from collections.abc import Collection

import pandas as pd

from engine.core.names import output_names, with_user_columns
from engine.reports.columns import with_numbers
from engine.schedule.periods import Schedule
from engine.selection.master import Master
from engine.selection.reserves import Replacements
from engine.selection.sample import Sample

# These names are reserved even without a schedule, so that a user's column has the same name under every plan.
_SCHEDULE_COLUMNS = ("quarter", "term", "team", "first_day", "last_day")
_JOINED_UNITS = "joined_units"


def reserve_and_master_tables(
    sample: Sample | None, master: Master | None, replacements: Replacements | None, quantities: Collection[str] = ()
) -> dict[str, pd.DataFrame]:
    """`sample` is the draw itself, before any replacement or subsampling. Empty tables are left out."""
    tables = {}
    if sample and len(sample.reserves):
        tables["reserves"] = with_user_columns(sample.reserves, with_numbers(sample.reserve_records, quantities))
    if replacements:
        tables["replacements"] = replacements.table
    if sample and master:
        psus = sample.psus[["psu", "stratum", "size", "probability", "hits"]]
        records = with_numbers(sample.records, quantities)
        tables["master"] = with_user_columns(psus.assign(replicate=master.psus["replicate"]), records)
        tables["subsamples"] = master.subsamples
        tables["rotation"] = master.rotation
    return {name: table for name, table in tables.items() if len(table)}


def sample_table(sample: Sample, schedule: Schedule | None, quantities: Collection[str] = ()) -> pd.DataFrame:
    """The selected PSUs, their schedule, and their columns of the frame."""
    psus = sample.psus.drop(columns=["certainty", "subsample_share"], errors="ignore")
    if schedule:
        psus = pd.concat([psus, schedule.psus.drop(columns="psu")], axis=1)
    table = with_user_columns(psus, with_numbers(sample.records, quantities), _SCHEDULE_COLUMNS)
    if sample.areas:
        table = table.rename(columns=output_names(list(table.columns), [_JOINED_UNITS]))
        table[_JOINED_UNITS] = [", ".join(sample.areas.get(psu, ())) for psu in sample.psus["psu"]]
    return table
