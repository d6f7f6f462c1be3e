"""How the simulations are run, and how a plan that they favour becomes the project's."""

from msgspec.structs import replace

from engine.core.names import nearest
from engine.core.table import Table
from engine.design.allocation import allocate
from engine.design.parameters import Matched
from engine.design.targets import Aims
from engine.findings import refusal
from engine.language import quoted, tr
from engine.plan.field import Module
from engine.plan.settings import Plan
from engine.plan.simulation import PeopleTable, Scheme
from engine.simulation.design_test import DesignTest, run_design_test
from engine.simulation.model import ModelFit, fit_model
from engine.simulation.modules import ModuleTrial, try_modules
from engine.steps.weights import Done, read_named
from engine.tables.source import Sources

IN_USE = "In use"  # not translated: tables name it


def aims_of(plan: Plan, done: Done) -> Aims:
    parameters = done.get("parameters")
    matched = Matched(done["frame"], parameters, plan.design) if parameters and plan.design else None
    return Aims(matched, plan.target, plan.costs, plan.schedule.periods if plan.schedule else 4)


def design_test_settings(plan: Plan) -> object:
    if plan.simulation is None:
        return None
    scenarios = [each for each in plan.scenario if each.name in plan.simulation.scenarios]
    listing, survey = plan.listing and plan.listing.rules, plan.survey and plan.survey.psu
    fielding = (plan.seed, plan.selection, listing, survey, plan.weighting, plan.variance, bool(plan.list_frame))
    return (
        plan.simulation,
        *fielding,
        plan.design and plan.design.matches,
        scenarios and (scenarios, plan.target, plan.costs),
    )


def run_test(plan: Plan, sources: Sources, done: Done) -> DesignTest:
    assert plan.simulation and plan.design
    if done["frame"].is_totals:
        raise refusal("no_sample", tr("Stratum totals have no PSUs to draw."), tr("Load a frame of units."))
    designs, known, census = (
        {IN_USE: done["allocation"]},
        {each.name: each for each in plan.scenario},
        plan.simulation.census,
    )
    for name in plan.simulation.scenarios:
        if name not in known:
            raise refusal(
                "unknown_scenario",
                tr("There is no scenario {name}.", name=quoted(name)),
                nearest(name, known) + tr("Name one that is kept."),
            )
        aims = aims_of(replace(plan, design=replace(plan.design, take=known[name].take)), done)
        designs[name] = allocate(done["frame"], known[name].take, known[name].allocation, aims)
    table = read_named(census, [*census.psu, census.variable], sources) if census else None
    return run_design_test(done["frame"], designs, plan, aims_of(plan, done).parameters, table, done.get("master"))


def _people(settings: PeopleTable | None, sources: Sources) -> Table | None:
    return read_named(settings, [*settings.household, settings.age], sources) if settings else None


def run_modules(plan: Plan, sources: Sources, done: Done) -> ModuleTrial:
    assert plan.village
    return try_modules(
        plan.village, _people(plan.village.roster, sources), _people(plan.village.earlier, sources), plan.seed
    )


def run_model(plan: Plan, sources: Sources, done: Done) -> ModelFit:
    assert plan.model
    table = read_named(plan.model, [*plan.model.household, plan.model.age], sources)
    return fit_model(table, plan.model, plan.variance.confidence, plan.seed)


def with_scheme(plan: Plan, scheme: Scheme) -> Plan:
    """The tried modules replace those of their names. Of the PPS plan, the field takes one person a household."""
    assert plan.village
    tried = [
        Module(
            name=each.name,
            ages=each.ages,
            sex=each.sex,
            target=None if scheme == "pps" else each.target or 10**6,
            method="proportional" if scheme == "proportional" else "systematic",
        )
        for each in plan.village.modules
        if each.kind == "person"
    ]
    return replace(
        plan, module=(*(each for each in plan.module if each.name not in {new.name for new in tried}), *tried)
    )
