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
from engine.steps.step import Inputs, Step
from engine.tables.reader import read_table
from engine.tables.source import Sources


def field_settings(plan: Plan) -> object:
    """Not the wording, names and logo, which only the papers use."""
    settings = plan.field or FieldSettings()
    return has_fieldwork(plan) and (
        (plan.listing or ListingSettings()).rules,
        settings.offices,
        settings.places,
        settings.codes,
    )


def run_field(plan: Plan, sources: Sources, inputs: Inputs) -> Fieldwork:
    rules = (plan.listing or ListingSettings()).rules
    settings = plan.field or FieldSettings()
    return assign(
        inputs[FRAME],
        inputs[ALLOCATION].by,
        fielded_sample(inputs),
        inputs.get(SCHEDULE),
        inputs.get(USED),
        rules,
        settings,
        inputs.get(FIELD),
    )


def run_people(plan: Plan, sources: Sources, inputs: Inputs) -> People:
    assert plan.roster
    table = read_table(plan.roster, sources, others=[*plan.roster.psu, *plan.roster.household, plan.roster.person])
    return select_people(inputs[FIELD], table, plan.roster, plan.module, plan.seed)


def has_fieldwork(plan: Plan) -> bool:
    return bool(plan.field or plan.listing or plan.results or plan.roster)


def read_listings(work: Fieldwork, settings: ListingSettings, sources: Sources, reason: str = "") -> Fieldwork:
    reading = msgspec.structs.replace(settings, packs=())
    table = read_table(reading, sources, others=[*settings.psu, *settings.household, *filter(None, [settings.count])])
    return work.with_listings(from_table(work, table, settings), reason)


def read_results(work: Fieldwork, settings: ResultSettings, sources: Sources) -> Fieldwork:
    return results_from_table(
        work, read_table(settings, sources, others=[*settings.psu, *settings.household, settings.code]), settings
    )


def field_sentence(work: Fieldwork) -> str:
    records = [work.record(psu) for psu in work.units]
    listed_psus = sum(each.listing.rows is not None for each in records)
    households = sum(len(each.selection.households) for each in records)
    return tr(
        "{n} of {psus} PSUs listed, and {households} households selected.",
        n=format_number(listed_psus),
        psus=format_number(len(records)),
        households=format_number(households),
    )


def people_sentence(people: People) -> str:
    return trn(
        "{people} people selected for {n} module.",
        "{people} people selected for {n} modules.",
        len(people.modules),
        people=format_number(len(people.persons)),
    )


def _households_differ(stored: Fieldwork, replayed: Fieldwork) -> str:
    for psu, unit in replayed.units.items():
        record = stored.record(psu)
        if (
            psu in stored.records
            and (again := select_households(unit, record.listing, replayed.rules)) != record.selection
        ):
            values = {"stored": listed(record.selection.households, 30), "replayed": listed(again.households, 30)}
            return tr(
                "PSU {psu} has the households {stored}, but replays as {replayed}, or with other chances",
                psu=psu,
                **values,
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
    settings=lambda plan: plan.roster and (plan.seed, plan.roster, plan.module),
    run=run_people,
    sentence=people_sentence,
    verified_tables=("persons",),
    applies=lambda plan: bool(plan.roster and plan.frame),
    shown_with=FIELD,
    is_locked=False,
)
