"""The steps and what each depends on. The window, the command and the out-of-date marks read this list."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from engine.design.allocation import Allocation
from engine.design.parameters import Parameters
from engine.estimates.estimates import Estimates
from engine.field.fieldwork import Fieldwork
from engine.field.people import People
from engine.frame.frame import Frame
from engine.frame.list_frame import ListFrame
from engine.language import tr
from engine.plan.settings import Plan
from engine.poverty.poverty import Poverty
from engine.reports.analysis_sheets import estimates_sentence, poverty_sentence, weights_sentence
from engine.reports.simulation.sheets import design_test_sentence, model_sentence, modules_sentence
from engine.reports.wording import (
    allocation_sentence,
    field_sentence,
    frame_sentence,
    list_frame_sentence,
    master_sentence,
    parameters_sentence,
    people_sentence,
    replacements_sentence,
    sample_sentence,
    schedule_sentence,
    used_sentence,
)
from engine.schedule.periods import Schedule
from engine.selection.master import Master, Used
from engine.selection.reserves import Replacements, use_reserves
from engine.selection.sample import Sample
from engine.simulation.design_test import DesignTest
from engine.simulation.model import ModelFit
from engine.simulation.modules import ModuleTrial
from engine.steps.sample import (
    allocation_settings,
    field_settings,
    needs_parameters,
    parameter_settings,
    run_allocation,
    run_field,
    run_frame,
    run_list_frame,
    run_master,
    run_parameters,
    run_people,
    run_sample,
    run_schedule,
    run_used,
)
from engine.steps.simulation import design_test_settings, run_model, run_modules, run_test
from engine.steps.weights import (
    Done,
    estimate_settings,
    has_analysis,
    run_estimates,
    run_poverty,
    run_weights,
    selection_steps,
)
from engine.tables.source import Sources
from engine.weights.weights import Weights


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


STEPS = {
    step.name: step
    for step in (
        Step(
            "frame", lambda: tr("Frame"), (),
            lambda plan: (plan.frame or plan.totals) and (plan.frame or plan.totals, *plan.prepare),
            run_frame, Frame, frame_sentence,
        ),
        Step(
            "list_frame", lambda: tr("List frame"), (),
            lambda plan: plan.list_frame,
            run_list_frame, ListFrame, list_frame_sentence,
            applies=lambda plan: plan.list_frame is not None, page="frame",
        ),
        Step(
            "parameters", lambda: tr("Parameters"), (),
            parameter_settings,
            run_parameters, Parameters, parameters_sentence,
            applies=lambda plan: bool(parameter_settings(plan)), page="allocation", locked=False,
        ),
        Step(
            "allocation", lambda: tr("Design"), ("frame",),
            allocation_settings,
            run_allocation, Allocation, allocation_sentence,
            uses=lambda plan: ("parameters",) if needs_parameters(plan) else (),
        ),
        Step(
            "sample", lambda: tr("Sample"), ("frame", "allocation"),
            lambda plan: plan.allocation and (plan.seed, plan.selection),
            run_sample, Sample, sample_sentence,
            applies=lambda plan: plan.totals is None,
        ),
        Step(
            "master", lambda: tr("Master sample"), ("sample",),
            lambda plan: plan.master,
            run_master, Master, master_sentence,
            applies=lambda plan: bool(plan.master and plan.frame), page="sample",
        ),
        Step(
            "used", lambda: tr("Households used earlier"), ("sample",),
            lambda plan: plan.used,
            run_used, Used, used_sentence,
            applies=lambda plan: bool(plan.used and plan.frame), page="sample",
        ),
        Step(
            "replacements", lambda: tr("Replacements"), ("sample",),
            lambda plan: plan.replacement,
            lambda plan, sources, done: use_reserves(done["sample"], plan.replacement),
            Replacements, replacements_sentence,
            applies=lambda plan: bool(plan.replacement and plan.frame), page="sample",
        ),
        Step(
            "schedule", lambda: tr("Schedule"), ("frame", "allocation", "sample"),
            lambda plan: plan.schedule and (plan.seed, plan.schedule),
            run_schedule, Schedule, schedule_sentence,
            uses=lambda plan: ("master",) if plan.master and plan.master.use else (),
        ),
        Step(
            "field", lambda: tr("Field"), ("frame", "allocation", "sample", "master", "used", "replacements"),
            field_settings,
            run_field, Fieldwork, field_sentence,
            applies=lambda plan: plan.totals is None, locked=False, gathers=True,
            uses=lambda plan: ("schedule",) if plan.schedule else (),
        ),
        Step(
            "people", lambda: tr("People"), ("field",),
            lambda plan: plan.roster and (plan.seed, plan.roster, plan.module),
            run_people, People, people_sentence,
            applies=lambda plan: bool(plan.roster and plan.frame), page="field", locked=False,
        ),
        Step(
            "weights", lambda: tr("Weights"), (),
            lambda plan: has_analysis(plan) and (plan.survey, plan.weighting),
            run_weights, Weights, weights_sentence,
            uses=selection_steps, locked=False,
        ),
        Step(
            "estimates", lambda: tr("Estimates"), ("weights",),
            partial(estimate_settings, of_poverty=False),
            run_estimates, Estimates, estimates_sentence,
            uses=selection_steps, locked=False,
        ),
        Step(
            "poverty", lambda: tr("Poverty"), ("weights",),
            partial(estimate_settings, of_poverty=True),
            run_poverty, Poverty, poverty_sentence,
            uses=selection_steps, locked=False,
        ),
        Step(
            "simulation", lambda: tr("Simulation"), ("frame", "allocation"),
            design_test_settings,
            run_test, DesignTest, design_test_sentence,
            uses=lambda plan: ("parameters", "master"), locked=False,
        ),
        Step(
            "village", lambda: tr("Multi-module survey"), (),
            lambda plan: plan.village and (plan.seed, plan.village),
            run_modules, ModuleTrial, modules_sentence,
            page="simulation", locked=False, is_apart=True,
        ),
        Step(
            "model", lambda: tr("Model-based mean"), (),
            lambda plan: plan.model and (plan.seed, plan.model, plan.variance.confidence),
            run_model, ModelFit, model_sentence,
            page="simulation", locked=False, is_apart=True,
        ),
    )
}  # fmt: skip

MAIN_STEPS = {name: step for name, step in STEPS.items() if not step.page}
