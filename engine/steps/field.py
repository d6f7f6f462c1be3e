"""The Field step, and the selection of people within its households."""

import msgspec

from engine.field.assigning import assign
from engine.field.fieldwork import Fieldwork
from engine.field.households import select_households
from engine.field.listings import from_table
from engine.field.people import People, select_people
from engine.field.results import results_from_table
from engine.language import format_number, listed, tr, trn
from engine.plan.field import FieldSettings, ListingSettings, ResultSettings
from engine.plan.settings import Plan
from engine.steps.design import ALLOCATION
from engine.steps.frame import FRAME
from engine.steps.sample import MASTER, REPLACEMENTS, SAMPLE, USED, fielded_sample
from engine.steps.schedule import SCHEDULE
from engine.steps.step import Inputs, Step, read_columns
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
    table = read_columns(plan.roster, [*plan.roster.psu, *plan.roster.household, plan.roster.person], sources)
    return select_people(inputs[FIELD], table, plan.roster, plan.module, plan.seed)


def read_listings(fieldwork: Fieldwork, settings: ListingSettings, sources: Sources, reason: str = "") -> Fieldwork:
    columns = [*settings.psu, *settings.household]
    if settings.count:
        columns.append(settings.count)
    without_packs = msgspec.structs.replace(settings, packs=())
    table = read_columns(without_packs, columns, sources)
    return fieldwork.with_listings(from_table(fieldwork, table, settings), reason)


def read_results(fieldwork: Fieldwork, settings: ResultSettings, sources: Sources) -> Fieldwork:
    table = read_columns(settings, [*settings.psu, *settings.household, settings.code], sources)
    return results_from_table(fieldwork, table, settings)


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
        selection = select_households(unit, record.listing, replayed.rules)
        if selection != record.selection:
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
    applies=lambda plan: bool(plan.roster and plan.frame),
    shown_with=FIELD,
    is_locked=False,
)
