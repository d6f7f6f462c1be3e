"""The output tables of the sample."""

from collections.abc import Collection

import pandas as pd

from engine.core.names import beside, output_names
from engine.reports.columns import with_numbers
from engine.schedule.periods import Schedule
from engine.selection.master import Master
from engine.selection.reserves import Replacements
from engine.selection.sample import Sample

# Reserved even when absent, so that a user's column keeps one name whatever the plan holds.
_SAMPLE_RESERVED = ("quarter", "term", "team", "first_day", "last_day")


def reserve_and_master_tables(
    drawn: Sample | None, master: Master | None, used: Replacements | None
) -> dict[str, pd.DataFrame]:
    tables = {}
    if drawn and len(drawn.reserves):
        tables["reserves"] = beside(drawn.reserves, drawn.reserve_records)
    if used:
        tables["replacements"] = used.table
    if drawn and master:
        psus = drawn.psus[["psu", "stratum", "size", "probability", "hits"]].assign(replicate=master.psus["replicate"])
        tables |= {"master": beside(psus, drawn.records), "subsamples": master.subsamples, "rotation": master.rotation}
    return {name: table for name, table in tables.items() if len(table)}


def sample_table(sample: Sample, schedule: Schedule | None, quantities: Collection[str] = ()) -> pd.DataFrame:
    fixed = sample.psus.drop(columns=["certainty", "subsample_share"], errors="ignore")
    if schedule:
        fixed = pd.concat([fixed, schedule.psus.drop(columns="psu")], axis=1)
    table = beside(fixed, with_numbers(sample.records, quantities), _SAMPLE_RESERVED)
    if sample.areas:
        name = "joined_units"
        table = table.rename(columns=output_names(list(table.columns), [name]))
        table[name] = [", ".join(sample.areas.get(psu, ())) for psu in sample.psus["psu"]]
    return table
