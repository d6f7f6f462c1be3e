"""The steps and what each depends on. The window, the command and the out-of-date marks read this list."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..core.names import find_column
from ..core.table import Table
from ..design.allocation import Allocation, allocate
from ..design.parameters import Parameters
from ..design.targets import QUARTER
from ..estimates.estimates import Estimates
from ..field.assigning import assign
from ..field.fieldwork import Fieldwork
from ..field.people import People, select_people
from ..findings import refusal
from ..frame.frame import Frame
from ..frame.list_frame import ListFrame, build_list_frame
from ..frame.totals import build_totals
from ..frame.units import build_frame
from ..language import tr
from ..parameters.given import combined, from_table, from_typed
from ..parameters.survey import from_survey
from ..plan.fieldwork import FieldSettings, ListingSettings
from ..plan.preparing import Lookup, made_columns
from ..plan.settings import Plan
from ..poverty.poverty import Poverty
from ..prepare.steps import prepare
from ..reports import analysis, simulation, wording
from ..schedule.periods import Schedule, make_schedule
from ..selection.master import Master, Used, make_master, used_households
from ..selection.reserves import Replacements, use_reserves
from ..selection.sample import Sample, draw_sample
from ..simulation.design_test import DesignTest
from ..simulation.model import ModelFit
from ..simulation.modules import ModuleTrial
from ..tables.reader import read_table
from ..tables.source import Sources
from ..weights.weights import Weights
from .analysing import (
    Done,
    estimate_settings,
    fielded,
    has_analysis,
    has_fieldwork,
    run_estimates,
    run_poverty,
    run_weights,
    selection_steps,
)
from .simulating import aims_of, design_test_settings, run_model, run_modules, run_test


@dataclass(frozen=True)
class Step:
    name: str
    title: Callable[[], str]
    needs: tuple[str, ...]  # a step that does not apply to the plan is passed over
    settings: Callable[[Plan], object]  # all of the plan that the outcome depends on; nothing if not set
    run: Callable[[Plan, Sources, Done], Any]
    outcome: type
    sentence: Callable[[Any], str]
    applies: Callable[[Plan], bool] = lambda plan: True
    uses: Callable[[Plan], tuple[str, ...]] = lambda plan: ()  # further steps, which only some settings need
    page: str = ""  # for an optional step: the step on whose page it is shown
    is_apart: bool = False  # on that page it has a view and a wizard of its own
    locked: bool = True  # after the release, a change to it is an amendment
    gathers: bool = False  # its outcome grows by the user's entries, and its next run starts from it
    algorithm: int = 1  # stored with each result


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


def _frame(plan: Plan, sources: Sources, done: Done) -> Frame:
    settings = plan.frame or plan.totals
    assert settings
    return prepare(read_units(plan, sources), settings, plan.prepare, partial(read_lookup, sources=sources))


def _list_frame(plan: Plan, sources: Sources, done: Done) -> ListFrame:
    assert plan.list_frame
    return build_list_frame(read_table(plan.list_frame, sources, plan.list_frame.id), plan.list_frame)


def _periods(plan: Plan) -> int:
    return plan.schedule.periods if plan.schedule else 4


def _parameter_settings(plan: Plan) -> tuple[object, ...]:
    sources = (plan.design.earlier_survey, plan.design.parameters, plan.design.typed) if plan.design else ()
    return sources if any(sources) else ()


def _parameters(plan: Plan, sources: Sources, done: Done) -> Parameters:
    assert plan.design
    parts = []
    if earlier := plan.design.earlier_survey:
        wanted = [*earlier.strata, *earlier.psu, *(variable.column for variable in earlier.variables)]
        parts.append(from_survey(read_table(earlier, sources, others=wanted), earlier))
    if plan.design.parameters:
        parts.append(from_table(read_table(plan.design.parameters, sources, others=["variable", "mean"])))
    return combined([*parts, from_typed(plan.design.typed)] if plan.design.typed else parts)


def _allocation(plan: Plan, sources: Sources, done: Done) -> Allocation:
    if plan.design is None:
        message = tr("The plan does not say how many households are taken in each PSU.")
        raise refusal("missing_key", message, tr("Add a [design] section with a line such as take = 20."))
    return allocate(done["frame"], plan.design.take, plan.allocation, aims_of(plan, done))


def _methods(plan: Plan) -> set[str]:
    return {level.method for level in plan.allocation}


def _allocation_settings(plan: Plan) -> object:
    """Only what its methods use, so that a new target or cost outdates no sample that does not depend on it."""
    design, parts = plan.design, list[object]()
    if design and _methods(plan) & {"neyman", "optimal"}:
        costs = plan.costs and (plan.costs.psu, plan.costs.household, plan.costs.fixed, plan.costs.local)
        parts += [design.matches, costs]
    if "optimal" in _methods(plan):
        is_by_period = any(name.lower() == QUARTER for target in plan.target for name in target.by)
        parts += [plan.target, is_by_period and _periods(plan)]
    return plan.allocation and (design and design.take, plan.allocation, *parts)


def _sample(plan: Plan, sources: Sources, done: Done) -> Sample:
    return draw_sample(done["frame"], done["allocation"], plan.selection, plan.seed)


def _master(plan: Plan, sources: Sources, done: Done) -> Master:
    assert plan.master
    return make_master(done["sample"], plan.master, plan.seed)


def _used(plan: Plan, sources: Sources, done: Done) -> Used:
    assert plan.used
    table = read_table(plan.used, sources, others=[*plan.used.psu, *plan.used.household])
    return used_households(table, plan.used, done["sample"])


def _schedule(plan: Plan, sources: Sources, done: Done) -> Schedule:
    assert plan.schedule
    return make_schedule(
        done["frame"], done["allocation"], fielded(done) if "sample" in done else None, plan.schedule, plan.seed
    )


def _field_settings(plan: Plan) -> object:
    """Not the wording, names and logo, which only the papers use."""
    settings = plan.field or FieldSettings()
    return has_fieldwork(plan) and (
        (plan.listing or ListingSettings()).rules,
        settings.offices,
        settings.places,
        settings.codes,
    )


def _field(plan: Plan, sources: Sources, done: Done) -> Fieldwork:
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


def _people(plan: Plan, sources: Sources, done: Done) -> People:
    assert plan.roster
    table = read_table(plan.roster, sources, others=[*plan.roster.psu, *plan.roster.household, plan.roster.person])
    return select_people(done["field"], table, plan.roster, plan.module, plan.seed)


STEPS = {
    step.name: step
    for step in (
        Step(
            "frame", lambda: tr("Frame"), (),
            lambda plan: (plan.frame or plan.totals) and (plan.frame or plan.totals, *plan.prepare),
            _frame, Frame, wording.frame_sentence,
        ),
        Step(
            "list_frame", lambda: tr("List frame"), (),
            lambda plan: plan.list_frame,
            _list_frame, ListFrame, wording.list_frame_sentence,
            applies=lambda plan: plan.list_frame is not None, page="frame",
        ),
        Step(
            "parameters", lambda: tr("Parameters"), (),
            _parameter_settings,
            _parameters, Parameters, wording.parameters_sentence,
            applies=lambda plan: bool(_parameter_settings(plan)), page="allocation", locked=False,
        ),
        Step(
            "allocation", lambda: tr("Design"), ("frame",),
            _allocation_settings,
            _allocation, Allocation, wording.allocation_sentence,
            uses=lambda plan: ("parameters",) if _methods(plan) & {"neyman", "optimal"} else (),
        ),
        Step(
            "sample", lambda: tr("Sample"), ("frame", "allocation"),
            lambda plan: plan.allocation and (plan.seed, plan.selection),
            _sample, Sample, wording.sample_sentence,
            applies=lambda plan: plan.totals is None,
        ),
        Step(
            "master", lambda: tr("Master sample"), ("sample",),
            lambda plan: plan.master,
            _master, Master, wording.master_sentence,
            applies=lambda plan: bool(plan.master and plan.frame), page="sample",
        ),
        Step(
            "used", lambda: tr("Households used earlier"), ("sample",),
            lambda plan: plan.used,
            _used, Used, wording.used_sentence,
            applies=lambda plan: bool(plan.used and plan.frame), page="sample",
        ),
        Step(
            "replacements", lambda: tr("Replacements"), ("sample",),
            lambda plan: plan.replacement,
            lambda plan, sources, done: use_reserves(done["sample"], plan.replacement),
            Replacements, wording.replacements_sentence,
            applies=lambda plan: bool(plan.replacement and plan.frame), page="sample",
        ),
        Step(
            "schedule", lambda: tr("Schedule"), ("frame", "allocation", "sample"),
            lambda plan: plan.schedule and (plan.seed, plan.schedule),
            _schedule, Schedule, wording.schedule_sentence,
            uses=lambda plan: ("master",) if plan.master and plan.master.use else (),
        ),
        Step(
            "field", lambda: tr("Field"), ("frame", "allocation", "sample", "master", "used", "replacements"),
            _field_settings,
            _field, Fieldwork, wording.field_sentence,
            applies=lambda plan: plan.totals is None, locked=False, gathers=True,
            uses=lambda plan: ("schedule",) if plan.schedule else (),
        ),
        Step(
            "people", lambda: tr("People"), ("field",),
            lambda plan: plan.roster and (plan.seed, plan.roster, plan.module),
            _people, People, wording.people_sentence,
            applies=lambda plan: bool(plan.roster and plan.frame), page="field", locked=False,
        ),
        Step(
            "weights", lambda: tr("Weights"), (),
            lambda plan: has_analysis(plan) and (plan.survey, plan.weighting),
            run_weights, Weights, analysis.weights_sentence,
            uses=selection_steps, locked=False,
        ),
        Step(
            "estimates", lambda: tr("Estimates"), ("weights",),
            partial(estimate_settings, of_poverty=False),
            run_estimates, Estimates, analysis.estimates_sentence,
            uses=selection_steps, locked=False,
        ),
        Step(
            "poverty", lambda: tr("Poverty"), ("weights",),
            partial(estimate_settings, of_poverty=True),
            run_poverty, Poverty, analysis.poverty_sentence,
            uses=selection_steps, locked=False,
        ),
        Step(
            "simulation", lambda: tr("Simulation"), ("frame", "allocation"),
            design_test_settings,
            run_test, DesignTest, simulation.design_test_sentence,
            uses=lambda plan: ("parameters", "master"), locked=False,
        ),
        Step(
            "village", lambda: tr("Multi-module survey"), (),
            lambda plan: plan.village and (plan.seed, plan.village),
            run_modules, ModuleTrial, simulation.modules_sentence,
            page="simulation", locked=False, is_apart=True,
        ),
        Step(
            "model", lambda: tr("Model-based mean"), (),
            lambda plan: plan.model and (plan.seed, plan.model, plan.variance.confidence),
            run_model, ModelFit, simulation.model_sentence,
            page="simulation", locked=False, is_apart=True,
        ),
    )
}  # fmt: skip

MAIN_STEPS = {name: step for name, step in STEPS.items() if not step.page}
