"""The results as tables to look at."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from engine.core.names import beside
from engine.core.table import Table
from engine.design.allocation import Allocation
from engine.findings import Finding
from engine.frame.describe import sizes_by_area
from engine.frame.frame import Frame
from engine.language import figure, tr
from engine.reports.columns import shown
from engine.reports.tables import sample_table, with_numbers
from engine.schedule.periods import Schedule
from engine.selection.sample import Sample
from engine.tables.sheet import Sheet


def units_sheet(frame: Frame) -> Sheet:
    records = with_numbers(frame.records, frame.quantities)
    if frame.is_totals:
        return shown(tr("Totals"), records, frame.columns, [frame.size_column])
    table = beside(frame.units, records)
    return shown(tr("Frame"), table, table.columns[2:], ["size"])


def areas_sheet(frame: Frame, by: Sequence[str]) -> Sheet:
    table = sizes_by_area(frame, by)
    return shown(tr("By area"), table, table.columns[: len(by)], ["units", "total"] if by else [])


def allocation_sheet(allocation: Allocation) -> Sheet:
    table = allocation.strata.dropna(axis=1, how="all")
    return shown(tr("Allocation"), table, summed=["size", "units", "exact_households", "psus", "households"])


def methods_sheet(methods: Mapping[str, Allocation]) -> Sheet:
    """PSUs by stratum under each method, and under them the weighting effects."""
    strata = next(iter(methods.values())).strata["stratum"]
    table = pd.DataFrame({"stratum": strata} | {name: each.strata["psus"] for name, each in methods.items()})
    headings = {name: f"{name}\n{figure(each.weighting_effect, 3)}" for name, each in methods.items()}
    headings["stratum"] = tr("PSUs by method\nWeighting effect")
    return Sheet(tr("Methods"), table, headings, summed=tuple(methods))


def sample_sheet(sample: Sample, schedule: Schedule | None, quantities: Collection[str] = ()) -> Sheet:
    table = sample_table(sample, schedule, quantities)
    own = table.columns[len(table.columns) - len(sample.records.columns) - bool(sample.areas) :]
    sheet = shown(tr("Sample"), table, own, ["hits"])
    is_period = schedule is not None and schedule.periods != 4
    return replace(sheet, headings={**sheet.headings, "quarter": tr("Period")}) if is_period else sheet


def selection_sheet(sample: Sample) -> Sheet:
    table = sample.strata.dropna(axis=1, how="all")
    return shown(tr("Selection"), table, summed=["units", "size", "psus", "certainty_psus"])


def worksheet_sheet(table: pd.DataFrame, stratum: str | None = None) -> Sheet:
    name = tr("Worksheet {stratum}", stratum=stratum or "").strip()
    return shown(name, table, summed=["size", "hits", "probability"])


def rows_sheet(table: Table) -> Sheet:
    return Sheet(tr("Rows"), table.cells)


def faulty_rows_sheet(table: Table, findings: Sequence[Finding], first: Sequence[str]) -> Sheet | None:
    """The rows that the findings are about, as the file has them, with the `first` columns leading."""
    if not (marks := list(dict.fromkeys(mark for finding in findings for mark in finding.rows))):
        return None
    rows = table.places.find(marks)
    names = list(dict.fromkeys([*first, *table.columns]))
    places = pd.DataFrame({"place": [table.places.name(row) for row in rows]})
    both = beside(places, table.cells[names].iloc[rows])
    return shown(tr("Rows at fault"), both, both.columns[1:])
