"""The fieldwork as output tables and as sheets to look at, and the listing template that goes to the field."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from engine.core.names import with_user_columns
from engine.field.fieldwork import Fieldwork
from engine.field.merging import Conflict
from engine.field.monitoring import RESULT_KINDS, progress_by, progress_groupings, psu_progress
from engine.field.people import People
from engine.field.records import Record, Records
from engine.language import significant, tr
from engine.plan.field import FieldSettings, Module
from engine.reports.columns import glossary, make_sheet
from engine.reports.field.paper_context import entered_listing_columns
from engine.tables.sheet import Sheet

_MAX_TEMPLATE_LINES = 3000


def field_tables(fieldwork: Fieldwork, people: People | None, today: date) -> dict[str, pd.DataFrame]:
    """The output tables that have any rows, by name."""
    records = {psu: fieldwork.records[psu] for psu in fieldwork.units if psu in fieldwork.records}
    tables = {
        "households": fieldwork.households(),
        "household_reserves": fieldwork.households(reserves=True),
        "listings": _listings_table(records),
        "superseded": _superseded_table(records),
        "progress": _progress_table(fieldwork, today),
    }
    if people:
        tables["people"] = with_user_columns(people.persons, people.records)
    return {name: table for name, table in tables.items() if len(table)}


def _listings_table(records: Records) -> pd.DataFrame:
    rows = []
    for psu, record in records.items():
        selection = record.selection
        listed = np.nan if record.listing.rows is None else len(record.listing.rows)
        segment = selection.segment or np.nan
        rows.append((psu, listed, selection.eligible, len(selection.households), segment, selection.segment_chance))
    return pd.DataFrame(rows, columns=["psu", "listed", "eligible", "selected", "segment", "segment_chance"])


def _superseded_table(records: Records) -> pd.DataFrame:
    rows = []
    for psu, record in records.items():
        for earlier in record.superseded:
            rows.append((psu, earlier.segment or np.nan, ", ".join(earlier.households), earlier.reason))
    return pd.DataFrame(rows, columns=["psu", "segment", "earlier_households", "reason"])


def _progress_table(fieldwork: Fieldwork, today: date) -> pd.DataFrame:
    parts = []
    for column in progress_groupings(fieldwork):
        part = progress_by(fieldwork, [column], today)
        part.insert(0, "by", column)
        parts.append(part)
    return pd.concat(parts, ignore_index=True)


def field_sheet(name: str, table: pd.DataFrame, user_columns: Sequence[str] = ()) -> Sheet:
    """One of the `field_tables`, without its empty columns. The user's columns keep their headers."""
    titles = {
        "households": tr("Households"),
        "household_reserves": tr("Reserve households"),
        "listings": tr("Listings"),
        "superseded": tr("Earlier selections"),
        "progress": tr("Progress"),
        "people": tr("People"),
    }
    return make_sheet(titles[name], table.dropna(axis=1, how="all"), user_columns)


def psus_sheet(fieldwork: Fieldwork, today: date) -> Sheet:
    """The PSUs in their visiting order, each with its state in words."""
    progress = psu_progress(fieldwork, today)
    counts = ["listed", "selected", "respondent"]
    calendar = fieldwork.filled_columns("team", "term", "quarter", "first_day")
    if fieldwork.office is None:
        calendar.insert(0, "office")
    states = fieldwork.psus[["psu"]].assign(state=_psu_states(fieldwork, progress))
    table = pd.concat([states, fieldwork.psus[[*calendar, "size"]], progress[counts]], axis=1)
    with_places = with_user_columns(table, fieldwork.places).take(fieldwork.visiting_order).reset_index(drop=True)
    place_columns = with_places.columns[len(table.columns) :]
    return make_sheet(tr("PSUs"), with_places, place_columns, summed=counts)


def _psu_states(fieldwork: Fieldwork, progress: pd.DataFrame) -> list[str]:
    has_results = progress[list(RESULT_KINDS)].sum(axis=1) > 0
    rows = zip(fieldwork.units, progress["is_complete"], has_results, progress["is_overdue"], strict=True)
    states = []
    for psu, is_complete, is_under_way, is_overdue in rows:
        record = fieldwork.record(psu)
        if is_complete:
            state = tr("Completed")
        elif is_under_way:
            state = tr("Under way")
        elif record.is_listed:
            state = tr("Selected")
        elif record.selection.segment:
            state = tr("List segment {n}", n=record.selection.segment)
        else:
            state = tr("To list")
        if is_overdue:
            state += f", {tr('OVERDUE')}"
        states.append(state)
    return states


def progress_sheet(fieldwork: Fieldwork, by: str, today: date) -> Sheet:
    psu_counts = ["psus", "psus_listed", "psus_completed", "psus_overdue"]
    household_counts = ["selected", *RESULT_KINDS]
    table = progress_by(fieldwork, [by], today)[["group", *psu_counts, "response_rate", *household_counts]]
    sheet = make_sheet(tr("Progress"), table, summed=[*psu_counts, *household_counts])
    group_heading = glossary()[by][0]
    return replace(sheet, headings={**sheet.headings, "group": group_heading})


def conflicts_sheet(conflicts: Sequence[Conflict]) -> Sheet:
    rows = [(conflict.name, conflict.ours, conflict.theirs) for conflict in conflicts]
    return Sheet(tr("Conflicts"), pd.DataFrame(rows, columns=[tr("What"), tr("Here"), tr("In the pack")], dtype="str"))


def listing_template(fieldwork: Fieldwork, settings: FieldSettings, psu: str) -> list[Sheet]:
    """The serial number is left blank, so that an unused line is never taken for a household."""
    line_count = min(round(1.5 * fieldwork.unit(psu).size) + 20, _MAX_TEMPLATE_LINES)
    blank_columns = dict.fromkeys(["Serial", *entered_listing_columns(fieldwork, settings)], "")
    lines = pd.DataFrame({"PSU": psu, **blank_columns}, index=range(line_count), dtype="str")

    row = int(np.flatnonzero(fieldwork.psus["psu"] == psu)[0])
    places = zip(fieldwork.places.columns, fieldwork.places.iloc[row], strict=True)
    instruction = tr("Write one household a line, numbered 1, 2, 3 and so on. Leave unused lines as they are.")
    about = [("PSU", psu), *places, (tr("What to do"), instruction)]
    return [
        Sheet(tr("Listing"), lines, least_width=22),
        Sheet(tr("About"), pd.DataFrame(about, columns=[tr("Subject"), tr("Value")], dtype="str")),
    ]


def offices_sheet(fieldwork: Fieldwork) -> Sheet:
    offices = fieldwork.psus.groupby("office")
    table = pd.DataFrame({"psus": offices.size(), "households": offices["hits"].sum() * fieldwork.take})
    if fieldwork.filled_columns("team"):
        table["teams"] = offices["team"].nunique()
    return make_sheet(tr("Offices"), table.reset_index(), summed=["psus", "households"])


def arrivals_sheet(before: Fieldwork, after: Fieldwork, psus: Sequence[str]) -> Sheet:
    """What an import or a merge would change. It does not say who would be selected."""
    rows = []
    for psu in psus:
        old = before.record(psu)
        new = after.record(psu)
        listed = len(new.listing.rows or ())
        new_results = sum(old.code(household) != new.code(household) for household in new.results)
        rows.append(
            (psu, _listing_change(old, new), after.units[psu].size, listed, new.selection.eligible, new_results)
        )
    counts = ["listed", "eligible", tr("New results")]
    table = pd.DataFrame(rows, columns=["psu", tr("Listing"), "size", *counts])
    return make_sheet(tr("What changes"), table, summed=counts)


def _listing_change(old: Record, new: Record) -> str:
    if old.listing == new.listing:
        return ""
    if new.overturns(old):
        return tr("Selects anew")
    return tr("Corrected") if old.is_listed else tr("New")


def module_phrase(module: Module) -> str:
    """For example: Anaemia: F, aged 15 to 49, 10 in each psu."""
    parts = list(module.sex)
    if module.ages:
        youngest, oldest = module.ages
        parts.append(tr("aged {low} to {high}", low=significant(youngest), high=significant(oldest)))
    if module.target:
        where = tr("each {area}", area=" × ".join(module.by)) if module.by else tr("all")
        parts.append(tr("{n} in {where}", n=module.target, where=where))
    else:
        parts.append(tr("one in each household"))
    return f"{module.name}: {', '.join(parts)}"
