"""The Design step, which allocates the sample, and the parameters that it may need."""

from msgspec.structs import replace

from engine.design.allocation import Allocation, allocate
from engine.design.given_parameters import combined, from_table, from_typed
from engine.design.parameters import MatchedParameters, Parameters
from engine.design.rules import RULES, AllocationRule, rule_of
from engine.design.targets import DEFAULT_PERIODS, QUARTER, AllocationInputs
from engine.estimates.design_parameters import from_survey
from engine.findings import refusal
from engine.language import format_number, listed, tr, trn
from engine.plan.design import DesignSettings, Scenario
from engine.plan.settings import Plan
from engine.steps.corrections import matching_of_values, reading_of_data
from engine.steps.frame import FRAME
from engine.steps.step import Inputs, Step, read_columns
from engine.tables.source import Sources

DEFAULT_TAKE = 20


def allocation_inputs(plan: Plan, inputs: Inputs) -> AllocationInputs:
    parameters = inputs.get(PARAMETERS)
    matched = None
    if parameters and plan.design:
        matched = MatchedParameters(inputs[FRAME], parameters, plan.design)
    return AllocationInputs(parameters=matched, targets=plan.target, costs=plan.costs, periods=_periods(plan))


def _periods(plan: Plan) -> int:
    return plan.schedule.periods if plan.schedule else DEFAULT_PERIODS


def parameter_settings(plan: Plan) -> tuple[object, ...]:
    if plan.design is None:
        return ()
    sources = (plan.design.earlier_survey, plan.design.parameters, plan.design.typed)
    return sources if any(sources) else ()


def run_parameters(plan: Plan, sources: Sources, inputs: Inputs) -> Parameters:
    """A typed value overrides the table, and the table overrides the earlier survey."""
    assert plan.design
    parameters = []
    earlier = plan.design.earlier_survey
    if earlier:
        columns = [*earlier.strata, *earlier.psu, *(variable.column for variable in earlier.variables)]
        parameters.append(from_survey(read_columns(earlier, columns, sources), earlier))
    if plan.design.parameters:
        parameters.append(from_table(read_columns(plan.design.parameters, ["variable", "mean"], sources)))
    if plan.design.typed:
        parameters.append(from_typed(plan.design.typed))
    return combined(parameters)


def run_allocation(plan: Plan, sources: Sources, inputs: Inputs) -> Allocation:
    if plan.design is None:
        message = tr("The plan does not say how many households are taken in each PSU.")
        raise refusal("missing_key", message, tr("Add a [design] section with a line such as take = 20."))
    return allocate(inputs[FRAME], plan.design.take, plan.allocation, allocation_inputs(plan, inputs))


def check_methods(plan: Plan) -> None:
    """Refuse a method that is not declared, in the allocation or in a scenario."""
    for levels in (plan.allocation, *(scenario.allocation for scenario in plan.scenario)):
        for level in levels:
            rule_of(level)


def _rules_in_use(plan: Plan) -> list[AllocationRule]:
    """An unknown method is passed over here, so that the step's status can be shown. Running the step refuses it."""
    return [rule_of(level) for level in plan.allocation if level.method in RULES]


def needs_parameters(plan: Plan) -> bool:
    return any(rule.needs_parameters for rule in _rules_in_use(plan))


def allocation_settings(plan: Plan) -> object:
    """Only what its methods use, so that a new target or cost outdates no sample that does not depend on it."""
    if not plan.allocation:
        return ()
    design = plan.design
    settings: list[object] = [design.take if design else None, plan.allocation]
    if design and needs_parameters(plan):
        costs = plan.costs
        settings.append(design.matches)
        settings.append((costs.psu, costs.household, costs.fixed, costs.local) if costs else None)
    if any(rule.is_optimised for rule in _rules_in_use(plan)):
        is_by_period = any(name.lower() == QUARTER for target in plan.target for name in target.by)
        settings.append(plan.target)
        settings.append(_periods(plan) if is_by_period else False)
    return tuple(settings)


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
    design = plan.design or DesignSettings(take=DEFAULT_TAKE)
    return replace(plan, design=replace(design, **changes))


def with_scenario(plan: Plan, scenario: Scenario) -> Plan:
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
    corrections=(matching_of_values,),
    check_plan=check_methods,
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
    corrections=(reading_of_data,),
    applies=lambda plan: bool(parameter_settings(plan)),
    shown_with=ALLOCATION,
    is_locked=False,
)
