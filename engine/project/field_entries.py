"""The fieldwork's way in from a plan's files, and its way out to papers and files."""

import io
import os
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import msgspec
import pandas as pd

from engine.core.names import file_stems, output_names
from engine.field.fieldwork import Fieldwork
from engine.field.listings import counted, from_table, split
from engine.field.results import results_from_table
from engine.findings import Refusal, error
from engine.language import listed, tr
from engine.plan.field import FieldSettings, ListingSettings, ResultSettings
from engine.plan.settings import Plan
from engine.project.packs import merge_packs, read_pack
from engine.reports.document import Document
from engine.reports.exports import sheets_writer
from engine.reports.field.papers import Papers
from engine.reports.field.sheets import listing_template
from engine.reports.field.tablets import tablet_table
from engine.steps.survey import Survey
from engine.tables.reader import read_table
from engine.tables.saving import Writer
from engine.tables.sheet import Sheet
from engine.tables.source import Source, Sources
from engine.tables.text_writer import write_csv, write_tabs

PASSPHRASE = "SAMPLEWRIGHT_PASSPHRASE"  # the environment variable from which the command takes one


def read_listings(work: Fieldwork, settings: ListingSettings, sources: Sources, reason: str = "") -> Fieldwork:
    reading = msgspec.structs.replace(settings, packs=())
    table = read_table(reading, sources, others=[*settings.psu, *settings.household, *filter(None, [settings.count])])
    return work.with_listings(from_table(work, table, settings), reason)


def read_results(work: Fieldwork, settings: ResultSettings, sources: Sources) -> Fieldwork:
    return results_from_table(
        work, read_table(settings, sources, others=[*settings.psu, *settings.household, settings.code]), settings
    )


def taken_in(survey: Survey) -> Survey:
    """What the plan's files report becomes the project's records, and the plan keeps only the rules."""
    plan, work = survey.plan, survey.last("field")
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
    return survey.with_plan(bare).with_outcome("field", work)


def given_out(survey: Survey) -> tuple[Plan, Sources]:
    """The plan with the records as its files, so that the command gives the same households."""
    work: Fieldwork | None = survey.last("field")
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
    tables, results = {}, None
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


def as_source(name: str, table: pd.DataFrame) -> Source:
    # A workbook, since CSV would put an apostrophe before a name such as -A.
    from engine.tables.xlsx_writer import write_workbook

    write_workbook([Sheet(tr("Data"), table)], content := io.BytesIO())
    return Source.of(name, content.getvalue())


def papers_of(survey: Survey, only: Mapping[str, Collection[Any]] | None = None) -> Papers:
    logo = survey.plan.field and survey.plan.field.logo
    data = survey.sources[logo.files[0]].data if logo else b""
    return Papers(
        survey.plan, survey.last("field"), data, survey.current("people"), survey.current("list_frame"), only or {}
    )


def office_documents(papers: Papers, kind: str) -> dict[str, Document]:
    """By the stem of each one's file. An office with nothing to print has none."""
    whole, found = papers.document(kind), {}
    offices = papers.only.get("office") or papers.work.psus["office"].unique()
    for office, stem in file_stems(list(offices) if kind != "list_frame" else []).items():
        with suppress(Refusal):
            found[f"{kind} {stem}"] = replace(papers, only={**papers.only, "office": [office]}).document(kind)
    return found or {kind: whole}


def template_writers(survey: Survey, folder: Path, psus: Collection[str] = ()) -> dict[Path, Writer]:
    """A workbook for each PSU, in a folder for each office."""
    work, settings = survey.last("field"), survey.plan.field or FieldSettings()
    offices, stems = file_stems(work.psus["office"].unique().tolist()), file_stems(list(work.units))

    def write(psu: str, path: Path) -> None:
        sheets_writer(listing_template(work, settings, psu), survey.plan.title)(path)

    rows = work.psus[["psu", "office"]].to_numpy().tolist()
    writers: dict[Path, Writer] = {
        folder / offices[office] / f"{stems[psu]}.xlsx": partial(write, psu)
        for psu, office in rows
        if not psus or psu in psus
    }
    # One that is there already may have been filled in.
    return {path: writer for path, writer in writers.items() if not path.exists()}


def tablet_writer(survey: Survey, kind: str) -> Writer:
    table = tablet_table(survey.last("field"), survey.plan.field or FieldSettings(), kind)
    if kind == "cspro":
        return sheets_writer([Sheet("households", table)])
    return partial(write_tabs if kind == "survey_solutions" else write_csv, table)
