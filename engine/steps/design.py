"""The Design step, which allocates the sample, and the parameters that it may need."""

from msgspec.structs import replace

from engine.design.allocation import Allocation, allocate
from engine.design.given_parameters import combined, from_table, from_typed
from engine.design.parameters import Matched, Parameters
from engine.design.targets import QUARTER, AllocationInputs
from engine.estimates.design_parameters import from_survey
from engine.findings import refusal
from engine.language import format_number, listed, tr, trn
from engine.plan.design import DesignSettings, Scenario
from engine.plan.settings import Plan
from engine.steps.frame import FRAME
from engine.steps.step import Inputs, Step
from engine.tables.reader import read_table
from engine.tables.source import Sources


def allocation_inputs(plan: Plan, inputs: Inputs) -> AllocationInputs:
    parameters = inputs.get(PARAMETERS)
    matched = Matched(inputs[FRAME], parameters, plan.design) if parameters and plan.design else None
    return AllocationInputs(matched, plan.target, plan.costs, plan.schedule.periods if plan.schedule else 4)


def _periods(plan: Plan) -> int:
    return plan.schedule.periods if plan.schedule else 4


def parameter_settings(plan: Plan) -> tuple[object, ...]:
    sources = (plan.design.earlier_survey, plan.design.parameters, plan.design.typed) if plan.design else ()
    return sources if any(sources) else ()


def run_parameters(plan: Plan, sources: Sources, inputs: Inputs) -> Parameters:
    assert plan.design
    parts = []
    if earlier := plan.design.earlier_survey:
        wanted = [*earlier.strata, *earlier.psu, *(variable.column for variable in earlier.variables)]
        parts.append(from_survey(read_table(earlier, sources, others=wanted), earlier))
    if plan.design.parameters:
        parts.append(from_table(read_table(plan.design.parameters, sources, others=["variable", "mean"])))
    return combined([*parts, from_typed(plan.design.typed)] if plan.design.typed else parts)


def run_allocation(plan: Plan, sources: Sources, inputs: Inputs) -> Allocation:
    if plan.design is None:
        message = tr("The plan does not say how many households are taken in each PSU.")
        raise refusal("missing_key", message, tr("Add a [design] section with a line such as take = 20."))
    return allocate(inputs[FRAME], plan.design.take, plan.allocation, allocation_inputs(plan, inputs))


def _methods(plan: Plan) -> set[str]:
    return {level.method for level in plan.allocation}


def needs_parameters(plan: Plan) -> bool:
    return bool(_methods(plan) & {"neyman", "optimal"})


def allocation_settings(plan: Plan) -> object:
    """Only what its methods use, so that a new target or cost outdates no sample that does not depend on it."""
    design = plan.design
    parts = list[object]()
    if design and needs_parameters(plan):
        costs = plan.costs and (plan.costs.psu, plan.costs.household, plan.costs.fixed, plan.costs.local)
        parts += [design.matches, costs]
    if "optimal" in _methods(plan):
        is_by_period = any(name.lower() == QUARTER for target in plan.target for name in target.by)
        parts += [plan.target, is_by_period and _periods(plan)]
    return plan.allocation and (design and design.take, plan.allocation, *parts)


def allocation_sentence(allocation: Allocation) -> str:
    return trn(
        "{psus} PSUs of {take} households, {households} in all, in {n} stratum.",
        "{psus} PSUs of {take} households, {households} in all, over {n} strata.",
        len(allocation.strata),
        psus=format_number(allocation.psus),
        take=allocation.take,
        households=format_number(allocation.households),
    )


def parameters_sentence(parameters: Parameters) -> str:
    return tr("Parameters of {variables}.", variables=listed(parameters.variables))


def with_design(plan: Plan, **changes: object) -> Plan:
    return replace(plan, design=replace(plan.design or DesignSettings(take=20), **changes))


def adopting(plan: Plan, scenario: Scenario) -> Plan:
    return replace(with_design(plan, take=scenario.take), allocation=scenario.allocation)


ALLOCATION: Step[Allocation] = Step(
    name="allocation",
    title=lambda: tr("Design"),
    outcome=Allocation,
    needs=(FRAME,),
    settings=allocation_settings,
    run=run_allocation,
    sentence=allocation_sentence,
    verified_tables=("strata",),
    also_needs=lambda plan: (PARAMETERS,) if needs_parameters(plan) else (),
)

PARAMETERS: Step[Parameters] = Step(
    name="parameters",
    title=lambda: tr("Parameters"),
    outcome=Parameters,
    needs=(),
    settings=parameter_settings,
    run=run_parameters,
    sentence=parameters_sentence,
    verified_tables=("rows",),
    applies=lambda plan: bool(parameter_settings(plan)),
    shown_with=ALLOCATION,
    is_locked=False,
)
