"""A plan gives the field's entries as files, and a project keeps them as records. This turns each into the other."""

import os
from collections.abc import Mapping, Sequence

import msgspec
import pandas as pd

from engine.core.names import output_names
from engine.core.remarks import collecting_remarks
from engine.field.fieldwork import Fieldwork
from engine.field.listing_values import ListingColumn
from engine.field.listings import counted_listing, split_listing
from engine.field.records import Listing
from engine.findings import Refusal, error
from engine.language import listed, tr
from engine.plan.field import FieldSettings, ListingSettings, ResultSettings
from engine.plan.settings import Plan
from engine.project.packs import merge_packs, read_pack
from engine.steps.field import FIELD, read_listings, read_results
from engine.steps.step import with_remarks
from engine.steps.survey import Survey
from engine.tables.source import Sources
from engine.tables.writers import as_source

PASSPHRASE = "SAMPLEWRIGHT_PASSPHRASE"  # the environment variable from which the command takes one


_LISTING_FILE = "field-listing.xlsx"
_RESULTS_FILE = "field-results.xlsx"
_MOST_CONFLICTS_NAMED = 6


def with_field_entries(survey: Survey) -> Survey:
    """What the plan's files report becomes the project's records, and the plan keeps only the rules."""
    plan = survey.plan
    fieldwork = survey.outcome(FIELD)
    with collecting_remarks() as remarks:
        if plan.listing:
            fieldwork = _with_listings(fieldwork, plan.listing, survey.sources)
            fieldwork = _with_packs(fieldwork, plan.listing.packs, survey.sources)
        if plan.results:
            fieldwork = read_results(fieldwork, plan.results, survey.sources)
    rules_only = msgspec.structs.replace(
        plan,
        listing=plan.listing.rules if plan.listing else None,
        results=None,
        field=plan.field or FieldSettings(),
    )
    return survey.with_plan(rules_only).with_outcome(FIELD, with_remarks(fieldwork, remarks))


def _with_listings(fieldwork: Fieldwork, settings: ListingSettings, sources: Sources) -> Fieldwork:
    segmented = {psu: split_listing(fieldwork, psu, sizes) for psu, sizes in settings.segments.items()}
    fieldwork = fieldwork.with_listings(segmented)
    if settings.file:
        fieldwork = read_listings(fieldwork, settings, sources)
    return fieldwork.with_listings(
        {psu: counted_listing(fieldwork, psu, count) for psu, count in settings.counts.items()}
    )


def _with_packs(fieldwork: Fieldwork, files: Sequence[str], sources: Sources) -> Fieldwork:
    passphrase = os.environ.get(PASSPHRASE, "")
    packs = [(file, *read_pack(sources[file], passphrase)) for file in files]
    fieldwork, conflicts = merge_packs(fieldwork, packs)
    if not conflicts:
        return fieldwork
    descriptions = [
        tr("{what}: {ours} here, {theirs} in the pack", what=conflict.name, ours=conflict.ours, theirs=conflict.theirs)
        for conflict in conflicts
    ]
    message = tr(
        "The packs are in conflict with each other or with the listing: {conflicts}.",
        conflicts=listed(descriptions, most=_MOST_CONFLICTS_NAMED),
    )
    hint = tr("Merge them in the window, which lets you choose.")
    raise Refusal(error("conflicts", message, hint, details=descriptions[_MOST_CONFLICTS_NAMED:]))


def plan_with_entry_files(survey: Survey) -> tuple[Plan, Sources]:
    """The plan with the records as its files, so that the command gives the same households."""
    fieldwork = survey.last(FIELD)
    if fieldwork is None or not fieldwork.records:
        return survey.plan, survey.sources
    sources = dict(survey.sources)
    listings = {psu: fieldwork.records[psu].listing for psu in fieldwork.units if psu in fieldwork.records}
    counts = {psu: len(listing.rows or ()) for psu, listing in listings.items() if _is_bare_count(fieldwork, psu)}
    segments = {psu: listing.segments for psu, listing in listings.items() if listing.segments}
    rules = _with_labels(fieldwork.rules, [listing for listing in listings.values() if listing.labels])
    listing_settings = msgspec.structs.replace(rules, segments=segments, counts=counts)

    full_listings = {psu: listing for psu, listing in listings.items() if listing.rows and psu not in counts}
    if full_listings:
        table = _listing_table(full_listings)
        psu, household, line = table.columns[:3]
        sources[_LISTING_FILE] = as_source(_LISTING_FILE, table)
        listing_settings = msgspec.structs.replace(
            listing_settings, file=_LISTING_FILE, psu=(psu,), household=(household,), order=line
        )

    households = fieldwork.picks[0]
    with_results = households[households["result"] != ""]
    result_settings = None
    if len(with_results):
        sources[_RESULTS_FILE] = as_source(_RESULTS_FILE, with_results[["psu", "household", "result"]])
        result_settings = ResultSettings(file=_RESULTS_FILE, psu=("psu",), household=("household",), code="result")
    return msgspec.structs.replace(survey.plan, listing=listing_settings, results=result_settings), sources


def _with_labels(rules: ListingSettings, labelled: Sequence[Listing]) -> ListingSettings:
    """The listing's file will have labels without codes, so a rule that names a code names its labels too."""

    def spellings(column: str, values: Sequence[str]) -> tuple[str, ...]:
        labels = []
        for listing in labelled:
            listing_column = ListingColumn(listing, column)
            labels += [label for value in values for label in listing_column.labels_named_by_code(value)]
        return tuple(dict.fromkeys([*values, *labels]))

    return msgspec.structs.replace(
        rules,
        eligible={column: spellings(column, values) for column, values in rules.eligible.items()},
        ineligible={column: spellings(column, values) for column, values in rules.ineligible.items()},
        takes={name: take for value, take in rules.takes.items() for name in spellings(rules.strata or "", [value])},
    )


def _is_bare_count(fieldwork: Fieldwork, psu: str) -> bool:
    """Whether the PSU's listing says no more than how many households there are."""
    listing = fieldwork.records[psu].listing
    if listing.rows is None:
        return False
    return not listing.rows or listing == counted_listing(fieldwork, psu, len(listing.rows))


def _listing_table(listings: Mapping[str, Listing]) -> pd.DataFrame:
    """The PSU, the household and the line, and then the listings' own columns.

    The line keeps the order of households whose numbers were made of several columns.
    """
    ids: list[tuple[str, str, int]] = []
    details = []
    for psu, listing in listings.items():
        for household, *values in listing.rows or ():
            ids.append((psu, household, len(ids) + 1))
            details.append(dict(zip(listing.columns, values, strict=True)))
    detail_table = pd.DataFrame(details)
    id_names = output_names(["psu", "household", "line"], list(detail_table.columns))
    id_table = pd.DataFrame(ids, columns=list(id_names.values()))
    return pd.concat([id_table, detail_table], axis=1).fillna("").astype("str")
