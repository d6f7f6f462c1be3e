"""The Field step, and the selection of people within its households."""

from collections.abc import Sequence

import msgspec

from engine.core.remarks import remark
from engine.core.table import Table
from engine.field.assigning import assign
from engine.field.fieldwork import Fieldwork
from engine.field.households import replays, select_households
from engine.field.listings import from_table
from engine.field.people import People, select_people
from engine.field.results import results_from_table
from engine.language import format_number, listed, tr, trn
from engine.plan.base import TableSettings
from engine.plan.field import FieldSettings, ListingSettings, ResultSettings
from engine.plan.settings import Plan
from engine.steps.corrections import matching_of_values
from engine.steps.design import ALLOCATION
from engine.steps.frame import FRAME
from engine.steps.sample import MASTER, REPLACEMENTS, SAMPLE, USED, fielded_sample
from engine.steps.schedule import SCHEDULE
from engine.steps.step import Inputs, Step
from engine.tables.reader import read_table
from engine.tables.source import Sources


def has_fieldwork(plan: Plan) -> bool:
    return bool(plan.field or plan.listing or plan.results or plan.roster)


def field_settings(plan: Plan) -> object:
    """The wording, the staff and the logo are left out, because only the papers use them."""
    if not has_fieldwork(plan):
        return False
    listing = plan.listing or ListingSettings()
    settings = plan.field or FieldSettings()
    return listing.rules, settings.offices, settings.places, settings.codes


def people_settings(plan: Plan) -> object:
    if not plan.roster:
        return None
    return plan.seed, plan.roster, plan.module


def run_field(plan: Plan, sources: Sources, inputs: Inputs) -> Fieldwork:
    listing = plan.listing or ListingSettings()
    return assign(
        frame=inputs[FRAME],
        stratum_columns=inputs[ALLOCATION].by,
        sample=fielded_sample(inputs),
        schedule=inputs.get(SCHEDULE),
        used=inputs.get(USED),
        rules=listing.rules,
        settings=plan.field or FieldSettings(),
        earlier=inputs.get(FIELD),
    )


def run_people(plan: Plan, sources: Sources, inputs: Inputs) -> People:
    assert plan.roster
    table = read_table(plan.roster, sources, ids=[*plan.roster.psu, *plan.roster.household, plan.roster.person])
    return select_people(inputs[FIELD], table, plan.roster, plan.module, plan.seed)


def read_listings(fieldwork: Fieldwork, settings: ListingSettings, sources: Sources, reason: str = "") -> Fieldwork:
    without_packs = msgspec.structs.replace(settings, packs=())
    ids = [*settings.psu, *settings.household]
    table = _read_entries(without_packs, sources, ids, others=[settings.count] if settings.count else [])
    return fieldwork.with_listings(from_table(fieldwork, table, settings), reason)


def read_results(fieldwork: Fieldwork, settings: ResultSettings, sources: Sources) -> Fieldwork:
    table = _read_entries(settings, sources, [*settings.psu, *settings.household], others=[settings.code])
    return results_from_table(fieldwork, table, settings)


def _read_entries(settings: TableSettings, sources: Sources, ids: Sequence[str], others: Sequence[str]) -> Table:
    """The fieldwork does not keep the file, so the warnings about it are passed on as remarks."""
    table = read_table(settings, sources, ids=ids, others=others)
    for finding in table.findings:
        if finding.level == "warning":
            remark(finding)
    return table


def field_sentence(fieldwork: Fieldwork) -> str:
    records = [fieldwork.record(psu) for psu in fieldwork.units]
    return tr(
        "{n} of {psus} PSUs listed, and {households} households selected.",
        n=format_number(sum(record.is_listed for record in records)),
        psus=format_number(len(records)),
        households=format_number(sum(len(record.selection.households) for record in records)),
    )


def people_sentence(people: People) -> str:
    return trn(
        "{people} people selected for {n} module.",
        "{people} people selected for {n} modules.",
        len(people.modules),
        people=format_number(len(people.persons)),
    )


def _households_differ(stored: Fieldwork, replayed: Fieldwork) -> str:
    """Select again from each stored listing, and describe the first PSU whose selection differs."""
    for psu, unit in replayed.units.items():
        if psu not in stored.records:
            continue
        record = stored.records[psu]
        if not replays(unit, record, replayed.rules):
            selection = select_households(unit, record.listing, replayed.rules)
            return tr(
                "PSU {psu} has the households {stored}, but replays as {replayed}, or with other chances",
                psu=psu,
                stored=listed(record.selection.households, 30),
                replayed=listed(selection.households, 30),
            )
    return ""


FIELD = Step[Fieldwork](
    name="field",
    title=lambda: tr("Field"),
    outcome=Fieldwork,
    needs=(FRAME, ALLOCATION, SAMPLE, MASTER, USED, REPLACEMENTS),
    settings=field_settings,
    run=run_field,
    sentence=field_sentence,
    verified_tables=("psus",),
    other_difference=_households_differ,
    applies=lambda plan: plan.totals is None,
    also_needs=lambda plan: (SCHEDULE,) if plan.schedule else (),
    is_locked=False,
    entries=lambda fieldwork: str(fieldwork.mark),
)

PEOPLE = Step[People](
    name="people",
    title=lambda: tr("People"),
    outcome=People,
    needs=(FIELD,),
    settings=people_settings,
    run=run_people,
    sentence=people_sentence,
    verified_tables=("persons",),
    corrections=(matching_of_values,),
    applies=lambda plan: bool(plan.roster and plan.frame),
    shown_with=FIELD,
    is_locked=False,
)
