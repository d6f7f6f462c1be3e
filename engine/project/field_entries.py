"""The fieldwork's way in from a plan's files, and its way out to papers and files."""

import os
from typing import Any

import msgspec
import pandas as pd

from engine.core.names import output_names
from engine.field.listings import counted, split
from engine.findings import Refusal, error
from engine.language import listed, tr
from engine.plan.field import FieldSettings, ResultSettings
from engine.plan.settings import Plan
from engine.project.packs import merge_packs, read_pack
from engine.steps.field import FIELD, read_listings, read_results
from engine.steps.survey import Survey
from engine.tables.source import Sources
from engine.tables.writers import as_source

PASSPHRASE = "SAMPLEWRIGHT_PASSPHRASE"  # the environment variable from which the command takes one


def with_field_entries(survey: Survey) -> Survey:
    """What the plan's files report becomes the project's records, and the plan keeps only the rules."""
    plan = survey.plan
    work = survey.outcome(FIELD)
    if listing := plan.listing:
        work = work.with_listings({psu: split(work, psu, sizes) for psu, sizes in listing.segments.items()})
        work = read_listings(work, listing, survey.sources) if listing.file else work
        work = work.with_listings({psu: counted(work, psu, count) for psu, count in listing.counts.items()})
        packs = [(file, *read_pack(survey.sources[file], os.environ.get(PASSPHRASE, ""))) for file in listing.packs]
        work, conflicts = merge_packs(work, packs)
        if conflicts:
            cited = [
                tr("{what}: {ours} here, {theirs} in the pack", what=each.name, ours=each.ours, theirs=each.theirs)
                for each in conflicts
            ]
            message = tr(
                "The packs are in conflict with each other or with the listing: {conflicts}.",
                conflicts=listed(cited, 6),
            )
            raise Refusal(
                error("conflicts", message, tr("Merge them in the window, which lets you choose."), details=cited[6:])
            )
    work = read_results(work, plan.results, survey.sources) if plan.results else work
    bare = msgspec.structs.replace(
        plan, listing=listing and listing.rules, results=None, field=plan.field or FieldSettings()
    )
    return survey.with_plan(bare).with_outcome(FIELD, work)


def plan_with_entry_files(survey: Survey) -> tuple[Plan, Sources]:
    """The plan with the records as its files, so that the command gives the same households."""
    work = survey.last(FIELD)
    if work is None or not work.records:
        return survey.plan, survey.sources
    records = {psu: work.records[psu] for psu in work.units if psu in work.records}
    listings = {psu: record.listing for psu, record in records.items()}
    numbers = {
        psu: len(each.rows)
        for psu, each in listings.items()
        if each.rows is not None and (not each.rows or each == counted(work, psu, len(each.rows)))
    }
    full = {psu: each for psu, each in listings.items() if each.rows and psu not in numbers}
    changes: dict[str, Any] = {
        "segments": {psu: each.segments for psu, each in listings.items() if each.segments},
        "counts": numbers,
    }
    tables = {}
    results = None
    if full:
        rows = [(psu, row, each.columns) for psu, each in full.items() for row in each.rows or ()]
        # The place keeps the order of households whose numbers were made of several columns.
        own = pd.DataFrame([dict(zip(names, row[1:], strict=True)) for _, row, names in rows])
        psu_name, household, line = output_names(["psu", "household", "line"], list(own.columns)).values()
        ids = pd.DataFrame(
            [(psu, row[0], place) for place, (psu, row, _) in enumerate(rows, 1)], columns=[psu_name, household, line]
        )
        tables["field-listing.xlsx"] = pd.concat([ids, own], axis=1).fillna("").astype("str")
        changes |= {"file": "field-listing.xlsx", "psu": (psu_name,), "household": (household,), "order": line}
    picks = work.picks[0]
    if len(coded := picks[picks["result"] != ""]):
        tables["field-results.xlsx"] = coded[["psu", "household", "result"]]
        results = ResultSettings(file="field-results.xlsx", psu=("psu",), household=("household",), code="result")
    plan = msgspec.structs.replace(survey.plan, listing=msgspec.structs.replace(work.rules, **changes), results=results)
    return plan, {**survey.sources, **{name: as_source(name, table) for name, table in tables.items()}}
