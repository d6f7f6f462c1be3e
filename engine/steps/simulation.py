"""The steps of the three studies: the test of the design, the multi-module survey, and the model-based mean."""

from msgspec.structs import replace

from engine.core.names import did_you_mean
from engine.core.table import Table
from engine.design.allocation import Allocation, allocate
from engine.findings import refusal
from engine.language import format_number, listed, percent, quoted, significant, tr, trn
from engine.plan.settings import Plan
from engine.plan.simulation import PeopleTable
from engine.simulation.design_test import DesignTest, run_design_test
from engine.simulation.model import ModelFit, fit_model
from engine.simulation.modules import ModuleTrial, try_modules
from engine.steps.corrections import reading_of_data, variances_and_intervals
from engine.steps.design import ALLOCATION, PARAMETERS, allocation_inputs
from engine.steps.frame import FRAME
from engine.steps.sample import MASTER, check_selection_method
from engine.steps.step import Inputs, Step, read_columns
from engine.tables.source import Sources

IN_USE = "In use"  # the project's own design among the scenarios; not translated, because tables hold it


def design_test_settings(plan: Plan) -> object:
    if plan.simulation is None:
        return None
    scenarios = [scenario for scenario in plan.scenario if scenario.name in plan.simulation.scenarios]
    # Scenarios are allocated again, so with them the targets and costs matter too.
    scenario_settings = (scenarios, plan.target, plan.costs) if scenarios else []
    return (
        plan.simulation,
        plan.seed,
        plan.selection,
        plan.listing.rules if plan.listing else None,
        plan.survey.psu if plan.survey else None,
        plan.weighting,
        plan.variance,
        bool(plan.list_frame),
        plan.design.matches if plan.design else None,
        scenario_settings,
    )


def run_simulation(plan: Plan, sources: Sources, inputs: Inputs) -> DesignTest:
    assert plan.simulation
    if inputs[FRAME].is_totals:
        raise refusal("no_sample", tr("Stratum totals have no PSUs to draw."), tr("Load a frame of units."))
    designs = {IN_USE: inputs[ALLOCATION]}
    for name in plan.simulation.scenarios:
        designs[name] = _allocate_scenario(name, plan, inputs)
    census = plan.simulation.census
    census_table = read_columns(census, [*census.psu, census.variable], sources) if census else None
    return run_design_test(
        frame=inputs[FRAME],
        designs=designs,
        plan=plan,
        parameters=allocation_inputs(plan, inputs).parameters,
        census=census_table,
        master=inputs.get(MASTER),
    )


def _allocate_scenario(name: str, plan: Plan, inputs: Inputs) -> Allocation:
    assert plan.design
    scenarios = {scenario.name: scenario for scenario in plan.scenario}
    if name not in scenarios:
        hint = did_you_mean(name, scenarios) + tr("Name one that is kept.")
        raise refusal("unknown_scenario", tr("There is no scenario {name}.", name=quoted(name)), hint)
    scenario = scenarios[name]
    plan_with_take = replace(plan, design=replace(plan.design, take=scenario.take))
    return allocate(inputs[FRAME], scenario.take, scenario.allocation, allocation_inputs(plan_with_take, inputs))


def _read_roster(settings: PeopleTable, sources: Sources) -> Table:
    return read_columns(settings, [*settings.household, settings.age], sources)


def run_modules(plan: Plan, sources: Sources, inputs: Inputs) -> ModuleTrial:
    settings = plan.village
    assert settings
    roster = _read_roster(settings.roster, sources) if settings.roster else None
    earlier = _read_roster(settings.earlier, sources) if settings.earlier else None
    return try_modules(settings, roster, earlier, plan.seed)


def run_model(plan: Plan, sources: Sources, inputs: Inputs) -> ModelFit:
    assert plan.model
    table = _read_roster(plan.model, sources)
    return fit_model(table, plan.model, plan.variance.confidence, plan.seed)


def scheme_names() -> dict[str, str]:
    return {"systematic": tr("Systematic SRS"), "proportional": tr("Proportional SRS"), "pps": tr("PPS")}


def verdict_sentence(best: str, other: str, ratio: float, is_clear: bool) -> str:
    if not is_clear:
        return tr("The difference is within noise.")
    decimals = 1 if ratio < 1.1 else 0
    return tr(
        "{best} is better: with {other} an interview leaves {loss} more variance.",
        best=scheme_names()[best],
        other=scheme_names()[other],
        loss=percent(ratio - 1, decimals),
    )


def design_test_sentence(test: DesignTest) -> str:
    return trn(
        "{times} repetitions of {n} design, on a population of {households} households.",
        "{times} repetitions of each of {n} designs, on a population of {households} households.",
        len(test.estimates.columns),
        times=format_number(len(test.estimates)),
        households=format_number(test.households),
    )


def modules_sentence(trial: ModuleTrial) -> str:
    clear = trial.verdicts[trial.verdicts["is_clear"]]
    if clear.empty:
        return tr("The differences between the plans are within noise.")
    better_with_pps = clear["module"][clear["best"] == "pps"].tolist()
    better_with_srs = clear["module"][clear["best"] != "pps"].tolist()
    if better_with_pps and better_with_srs:
        return tr(
            "Neither plan wins everywhere. PPS households are better for {pps}; random ones for {simple}.",
            pps=listed(better_with_pps, 3),
            simple=listed(better_with_srs, 3),
        )
    if better_with_pps:
        sentence = tr("PPS households are better for {modules}.", modules=listed(better_with_pps, 4))
    else:
        sentence = tr("Random households are better for {modules}.", modules=listed(better_with_srs, 4))
    if len(clear) < len(trial.verdicts):
        sentence += tr(" Elsewhere the difference is within noise.")
    return sentence


def model_sentence(fit: ModelFit) -> str:
    model, design = (significant(value, 4) for value in fit.table["estimate"])
    return tr("The mean is {model} by the model, and {design} by the design.", model=model, design=design)


# Simulations draw from NumPy's generator, which a later release of NumPy may change.
_NOT_VERIFIED = ()

SIMULATION = Step[DesignTest](
    name="simulation",
    title=lambda: tr("Simulation"),
    outcome=DesignTest,
    needs=(FRAME, ALLOCATION),
    settings=design_test_settings,
    run=run_simulation,
    sentence=design_test_sentence,
    verified_tables=_NOT_VERIFIED,
    corrections=(reading_of_data, variances_and_intervals),
    check_plan=check_selection_method,
    also_needs=lambda plan: (PARAMETERS, MASTER),
    is_study=True,
    is_locked=False,
)

VILLAGE = Step[ModuleTrial](
    name="village",
    title=lambda: tr("Multi-module survey"),
    outcome=ModuleTrial,
    needs=(),
    settings=lambda plan: (plan.seed, plan.village) if plan.village else None,
    run=run_modules,
    sentence=modules_sentence,
    verified_tables=_NOT_VERIFIED,
    corrections=(reading_of_data,),
    shown_with=SIMULATION,
    is_study=True,
    is_locked=False,
)

MODEL = Step[ModelFit](
    name="model",
    title=lambda: tr("Model-based mean"),
    outcome=ModelFit,
    needs=(),
    settings=lambda plan: (plan.seed, plan.model, plan.variance.confidence) if plan.model else None,
    run=run_model,
    sentence=model_sentence,
    verified_tables=_NOT_VERIFIED,
    corrections=(reading_of_data,),
    shown_with=SIMULATION,
    is_study=True,
    is_locked=False,
)
