"""The output tables, under the names and columns that docs/plan.md promises."""

from collections.abc import Collection

import pandas as pd

from engine.core.codes import PLAIN_NUMBER, arrow, matches
from engine.core.names import beside, output_names
from engine.design.allocation import Allocation
from engine.schedule.periods import Schedule
from engine.selection.master import Master
from engine.selection.reserves import Replacements
from engine.selection.sample import Sample
from engine.steps.outcomes import Outcomes

# Reserved even when absent, so that a user's column keeps one name whatever the plan holds.
_SAMPLE_RESERVED = ("quarter", "term", "team", "first_day", "last_day")


def output_tables(outcomes: Outcomes, quantities: Collection[str] = ()) -> dict[str, pd.DataFrame]:
    tables = {"summary": summary_table(outcomes)}
    if len(outcomes.frame.members):
        tables["frame"] = outcomes.frame.members
    if len(outcomes.frame.excluded):
        tables["excluded"] = outcomes.frame.excluded
    if len(outcomes.frame.classes):
        tables["classes"] = outcomes.frame.classes
    if outcomes.list_frame:
        tables["list_frame"] = beside(outcomes.list_frame.units, outcomes.list_frame.records)
    if outcomes.allocation:
        tables["allocation"] = allocation_table(outcomes.allocation)
    if outcomes.sample:
        tables["selection"] = outcomes.sample.strata
        tables["sample"] = sample_table(outcomes.sample, outcomes.schedule, quantities)
    if outcomes.allocation and len(outcomes.allocation.curve):
        tables["cost_curve"] = outcomes.allocation.curve
    tables |= reserve_and_master_tables(outcomes.drawn, outcomes.master, outcomes.replacements)
    if outcomes.schedule:
        tables["quarters"] = quarters_table(outcomes.schedule)
    return tables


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


def summary_table(outcomes: Outcomes) -> pd.DataFrame:
    frame, allocation = outcomes.frame, outcomes.allocation
    figures: dict[str, float] = {"frame_units": frame.rows_read, "frame_size": frame.sizes.sum()}
    if not frame.is_totals or "units" in frame.units:
        figures["frame_psus"] = frame.available.sum()
    if outcomes.list_frame:
        figures["list_units"] = len(outcomes.list_frame.units)
    if allocation:
        figures["psus"], figures["households"] = allocation.psus, allocation.households
        figures["weighting_effect"] = allocation.weighting_effect
        figures |= {f"optimal_{name}": value for name, value in allocation.search.items()}
    if outcomes.master and outcomes.sample:
        figures["subsample_psus"] = len(outcomes.sample.psus)
    return pd.DataFrame({"name": list(figures), "value": [float(value) for value in figures.values()]})


def allocation_table(allocation: Allocation) -> pd.DataFrame:
    figures = ["size", "exact_households", "psus", "households", "weight"]
    table = beside(allocation.strata[["stratum", *figures]], allocation.keys)
    return table[["stratum", *table.columns[1 + len(figures) :], *figures]]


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


def quarters_table(schedule: Schedule) -> pd.DataFrame:
    wide = schedule.by_stratum()
    return pd.DataFrame(
        {
            "stratum": wide.index.repeat(schedule.periods),
            "quarter": list(range(1, schedule.periods + 1)) * len(wide),
            "psus": wide.to_numpy().ravel(),
        }
    )


def with_numbers(records: pd.DataFrame, quantities: Collection[str]) -> pd.DataFrame:
    """Amounts as numbers, in the columns where that loses nothing."""
    records = records.copy(deep=False)
    for name in quantities:
        if name in records and matches(arrow(records[name]), f"^$|{PLAIN_NUMBER}").all():
            numbers = arrow(records[name].mask(records[name] == "")).cast("float64")
            records[name] = numbers.to_numpy(zero_copy_only=False)
    return records
