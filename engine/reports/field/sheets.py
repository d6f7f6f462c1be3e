"""The fieldwork as tables to look at, and the templates that go to the field."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from engine.core.names import beside
from engine.field.fieldwork import Fieldwork
from engine.field.merging import Conflict
from engine.field.people import People
from engine.field.results import groupings, progress_by, psu_progress
from engine.language import significant, tr
from engine.plan.field import FieldSettings, Module
from engine.reports.columns import glossary, make_sheet
from engine.reports.field.papers import listing_columns
from engine.tables.sheet import Sheet


def field_tables(work: Fieldwork, people: People | None, today: date) -> dict[str, pd.DataFrame]:
    progress = pd.concat(
        [progress_by(work, [name], today).assign(by=name) for name in groupings(work)], ignore_index=True
    )
    states = [(psu, record) for psu in work.units if (record := work.records.get(psu))]
    tables = {
        "households": work.households(),
        "household_reserves": work.households(reserves=True),
        "listings": pd.DataFrame(
            [
                (
                    psu,
                    np.nan if each.listing.rows is None else len(each.listing.rows),
                    each.selection.eligible,
                    len(each.selection.households),
                    each.selection.segment or np.nan,
                    each.selection.segment_chance,
                )
                for psu, each in states
            ],
            columns=["psu", "listed", "eligible", "selected", "segment", "segment_chance"],
        ),
        "superseded": pd.DataFrame(
            [
                (psu, old.segment or np.nan, ", ".join(old.households), old.reason)
                for psu, each in states
                for old in each.superseded
            ],
            columns=["psu", "segment", "earlier_households", "reason"],
        ),
        "progress": progress[["by", *progress.columns[:-1]]],
    }
    if people:
        tables["people"] = beside(people.persons, people.records)
    return {name: table for name, table in tables.items() if len(table)}


def field_sheet(name: str, table: pd.DataFrame, own: Sequence[str] = ()) -> Sheet:
    titles = {
        "households": tr("Households"), "household_reserves": tr("Reserve households"), "listings": tr("Listings"),
        "superseded": tr("Earlier selections"), "progress": tr("Progress"), "people": tr("People"),
    }  # fmt: skip
    return make_sheet(titles[name], table.dropna(axis=1, how="all"), own)


def psus_sheet(work: Fieldwork, today: date) -> Sheet:
    """With each PSU's state in words."""
    made = psu_progress(work, today)
    entered = made[["respondent", "nonrespondent", "out_of_scope"]].sum(axis=1)
    segments = [work.record(psu).selection.segment for psu in work.units]
    states = np.select(
        [made["is_complete"], entered > 0, made["listed"].notna(), np.array(segments) > 0],
        [tr("Completed"), tr("Under way"), tr("Selected"), [tr("List segment {n}", n=n) for n in segments]],
        tr("To list"),
    )
    used = [name for name in ("team", "term", "quarter", "first_day") if work.psus[name].astype(bool).any()]
    table = work.psus[["psu"]].assign(
        state=[
            f"{state}, {tr('OVERDUE')}" if late else state
            for state, late in zip(states, made["is_overdue"], strict=True)
        ]
    )
    table = pd.concat(
        [
            table,
            work.psus[[*["office"] * (work.office is None), *used, "size"]],
            made[["listed", "selected", "respondent"]],
        ],
        axis=1,
    )
    both = beside(table, work.places).take(work.in_turn).reset_index(drop=True)
    return make_sheet(tr("PSUs"), both, both.columns[len(table.columns) :], ["listed", "selected", "respondent"])


def progress_sheet(work: Fieldwork, by: str, today: date) -> Sheet:
    table = progress_by(work, [by], today)
    names = [*table.columns[:5], "response_rate", *table.columns[5:-1]]
    sheet = make_sheet(tr("Progress"), table[names], summed=list(table.columns[1:-1]))
    return replace(sheet, headings={**sheet.headings, "group": glossary()[by][0]})


def conflicts_sheet(conflicts: Sequence[Conflict]) -> Sheet:
    rows = [(conflict.name, conflict.ours, conflict.theirs) for conflict in conflicts]
    return Sheet(tr("Conflicts"), pd.DataFrame(rows, columns=[tr("What"), tr("Here"), tr("In the pack")], dtype="str"))


def listing_template(work: Fieldwork, settings: FieldSettings, psu: str) -> list[Sheet]:
    """The serial is left blank, so that an unused line is never taken for a household."""
    unit = work.unit(psu)
    row = int(np.flatnonzero(work.psus["psu"] == psu)[0])
    names = ["Serial", *listing_columns(work, settings, for_entry=True)]
    lines = pd.DataFrame(
        {"PSU": psu, **dict.fromkeys(names, "")}, range(min(round(1.5 * unit.size) + 20, 3000)), dtype="str"
    )
    about = [("PSU", psu), *zip(work.places.columns, work.places.iloc[row], strict=True)]
    about.append(
        (
            tr("What to do"),
            tr("Write one household a line, numbered 1, 2, 3 and so on. Leave unused lines as they are."),
        )
    )
    return [
        Sheet(tr("Listing"), lines, least_width=22),
        Sheet(tr("About"), pd.DataFrame(about, columns=[tr("Subject"), tr("Value")], dtype="str")),
    ]


def offices_sheet(work: Fieldwork) -> Sheet:
    offices = work.psus.groupby("office")
    table = pd.DataFrame({"psus": offices.size(), "households": offices["hits"].sum() * work.take})
    if work.psus["team"].iloc[0]:
        table["teams"] = offices["team"].nunique()
    return make_sheet(tr("Offices"), table.reset_index(), summed=["psus", "households"])


def arrivals_sheet(before: Fieldwork, after: Fieldwork, psus: Sequence[str]) -> Sheet:
    """What an import or a merge would change. It does not say who would be selected."""
    rows = []
    for psu in psus:
        old = before.record(psu)
        new = after.record(psu)
        listing = (
            ""
            if old.listing == new.listing
            else tr("Selects anew")
            if new.overturns(old)
            else tr("New")
            if old.listing.rows is None
            else tr("Corrected")
        )
        results = sum(old.code(household) != new.code(household) for household in new.results)
        rows.append((psu, listing, after.units[psu].size, len(new.listing.rows or ()), new.selection.eligible, results))
    table = pd.DataFrame(rows, columns=["psu", tr("Listing"), "size", "listed", "eligible", tr("New results")])
    return make_sheet(tr("What changes"), table, summed=list(table.columns[3:]))


def module_phrase(module: Module) -> str:
    ages = (
        [tr("aged {low} to {high}", low=significant(module.ages[0]), high=significant(module.ages[1]))]
        if module.ages
        else []
    )
    where = tr("each {area}", area=" × ".join(module.by)) if module.by else tr("all")
    many = tr("{n} in {where}", n=module.target, where=where) if module.target else tr("one in each household")
    return f"{module.name}: {', '.join([*module.sex, *ages, many])}"
