"""Running the steps from the frame to the field, and the settings that each depends on."""

from functools import partial

from engine.core.names import find_column
from engine.core.table import Table
from engine.design.allocation import Allocation, allocate
from engine.design.given_parameters import combined, from_table, from_typed
from engine.design.parameters import Parameters
from engine.design.targets import QUARTER
from engine.estimates.design_parameters import from_survey
from engine.field.assigning import assign
from engine.field.fieldwork import Fieldwork
from engine.field.people import People, select_people
from engine.findings import refusal
from engine.frame.frame import Frame
from engine.frame.list_frame import ListFrame, build_list_frame
from engine.frame.prepare.steps import prepare
from engine.frame.totals import build_totals
from engine.frame.units import build_frame
from engine.language import tr
from engine.plan.field import FieldSettings, ListingSettings
from engine.plan.frame import Lookup, made_columns
from engine.plan.settings import Plan
from engine.schedule.periods import Schedule, make_schedule
from engine.selection.master import Master, Used, make_master, used_households
from engine.selection.sample import Sample, draw_sample
from engine.steps.simulation import aims_of
from engine.steps.weights import Done, fielded, has_fieldwork
from engine.tables.reader import read_table
from engine.tables.source import Sources


def read_units(plan: Plan, sources: Sources) -> Frame:
    """The frame before its preparations."""
    if totals := plan.totals:
        return build_totals(read_table(totals, sources, (), [totals.size, *filter(None, [totals.units])]), totals)
    assert plan.frame
    made = [name for step in plan.prepare for name in made_columns(step)]
    places = [name for name in plan.frame.geography if not find_column(name.removesuffix(" (lookup)"), made)]
    return build_frame(read_table(plan.frame, sources, plan.frame.id, [plan.frame.size], places), plan.frame)


def read_lookup(step: Lookup, sources: Sources) -> Table:
    return read_table(step, sources, others=[*step.match.values(), *step.columns])


def run_frame(plan: Plan, sources: Sources, done: Done) -> Frame:
    settings = plan.frame or plan.totals
    assert settings
    return prepare(read_units(plan, sources), settings, plan.prepare, partial(read_lookup, sources=sources))


def run_list_frame(plan: Plan, sources: Sources, done: Done) -> ListFrame:
    assert plan.list_frame
    return build_list_frame(read_table(plan.list_frame, sources, plan.list_frame.id), plan.list_frame)


def _periods(plan: Plan) -> int:
    return plan.schedule.periods if plan.schedule else 4


def parameter_settings(plan: Plan) -> tuple[object, ...]:
    sources = (plan.design.earlier_survey, plan.design.parameters, plan.design.typed) if plan.design else ()
    return sources if any(sources) else ()


def run_parameters(plan: Plan, sources: Sources, done: Done) -> Parameters:
    assert plan.design
    parts = []
    if earlier := plan.design.earlier_survey:
        wanted = [*earlier.strata, *earlier.psu, *(variable.column for variable in earlier.variables)]
        parts.append(from_survey(read_table(earlier, sources, others=wanted), earlier))
    if plan.design.parameters:
        parts.append(from_table(read_table(plan.design.parameters, sources, others=["variable", "mean"])))
    return combined([*parts, from_typed(plan.design.typed)] if plan.design.typed else parts)


def run_allocation(plan: Plan, sources: Sources, done: Done) -> Allocation:
    if plan.design is None:
        message = tr("The plan does not say how many households are taken in each PSU.")
        raise refusal("missing_key", message, tr("Add a [design] section with a line such as take = 20."))
    return allocate(done["frame"], plan.design.take, plan.allocation, aims_of(plan, done))


def _methods(plan: Plan) -> set[str]:
    return {level.method for level in plan.allocation}


def needs_parameters(plan: Plan) -> bool:
    return bool(_methods(plan) & {"neyman", "optimal"})


def allocation_settings(plan: Plan) -> object:
    """Only what its methods use, so that a new target or cost outdates no sample that does not depend on it."""
    design, parts = plan.design, list[object]()
    if design and needs_parameters(plan):
        costs = plan.costs and (plan.costs.psu, plan.costs.household, plan.costs.fixed, plan.costs.local)
        parts += [design.matches, costs]
    if "optimal" in _methods(plan):
        is_by_period = any(name.lower() == QUARTER for target in plan.target for name in target.by)
        parts += [plan.target, is_by_period and _periods(plan)]
    return plan.allocation and (design and design.take, plan.allocation, *parts)


def run_sample(plan: Plan, sources: Sources, done: Done) -> Sample:
    return draw_sample(done["frame"], done["allocation"], plan.selection, plan.seed)


def run_master(plan: Plan, sources: Sources, done: Done) -> Master:
    assert plan.master
    return make_master(done["sample"], plan.master, plan.seed)


def run_used(plan: Plan, sources: Sources, done: Done) -> Used:
    assert plan.used
    table = read_table(plan.used, sources, others=[*plan.used.psu, *plan.used.household])
    return used_households(table, plan.used, done["sample"])


def run_schedule(plan: Plan, sources: Sources, done: Done) -> Schedule:
    assert plan.schedule
    return make_schedule(
        done["frame"], done["allocation"], fielded(done) if "sample" in done else None, plan.schedule, plan.seed
    )


def field_settings(plan: Plan) -> object:
    """Not the wording, names and logo, which only the papers use."""
    settings = plan.field or FieldSettings()
    return has_fieldwork(plan) and (
        (plan.listing or ListingSettings()).rules,
        settings.offices,
        settings.places,
        settings.codes,
    )


def run_field(plan: Plan, sources: Sources, done: Done) -> Fieldwork:
    rules, settings = (plan.listing or ListingSettings()).rules, plan.field or FieldSettings()
    return assign(
        done["frame"],
        done["allocation"].by,
        fielded(done),
        done.get("schedule"),
        done.get("used"),
        rules,
        settings,
        done.get("field"),
    )


def run_people(plan: Plan, sources: Sources, done: Done) -> People:
    assert plan.roster
    table = read_table(plan.roster, sources, others=[*plan.roster.psu, *plan.roster.household, plan.roster.person])
    return select_people(done["field"], table, plan.roster, plan.module, plan.seed)
