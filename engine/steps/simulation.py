"""How the simulations are run, and how a plan that they favour becomes the project's."""

from msgspec.structs import replace

from engine.core.names import nearest
from engine.core.table import Table
from engine.design.allocation import allocate
from engine.findings import refusal
from engine.language import format_number, listed, percent, quoted, significant, tr, trn
from engine.plan.settings import Plan
from engine.plan.simulation import PeopleTable
from engine.simulation.design_test import DesignTest, run_design_test
from engine.simulation.model import ModelFit, fit_model
from engine.simulation.modules import ModuleTrial, try_modules
from engine.steps.design import ALLOCATION, PARAMETERS, allocation_inputs
from engine.steps.frame import FRAME
from engine.steps.sample import MASTER
from engine.steps.step import Inputs, Step, read_columns
from engine.tables.source import Sources

IN_USE = "In use"  # not translated: tables name it


def design_test_settings(plan: Plan) -> object:
    if plan.simulation is None:
        return None
    scenarios = [each for each in plan.scenario if each.name in plan.simulation.scenarios]
    listing = plan.listing and plan.listing.rules
    survey = plan.survey and plan.survey.psu
    fielding = (plan.seed, plan.selection, listing, survey, plan.weighting, plan.variance, bool(plan.list_frame))
    return (
        plan.simulation,
        *fielding,
        plan.design and plan.design.matches,
        scenarios and (scenarios, plan.target, plan.costs),
    )


def run_simulation(plan: Plan, sources: Sources, inputs: Inputs) -> DesignTest:
    assert plan.simulation and plan.design
    if inputs[FRAME].is_totals:
        raise refusal("no_sample", tr("Stratum totals have no PSUs to draw."), tr("Load a frame of units."))
    designs = {IN_USE: inputs[ALLOCATION]}
    known = {each.name: each for each in plan.scenario}
    census = plan.simulation.census
    for name in plan.simulation.scenarios:
        if name not in known:
            raise refusal(
                "unknown_scenario",
                tr("There is no scenario {name}.", name=quoted(name)),
                nearest(name, known) + tr("Name one that is kept."),
            )
        aims = allocation_inputs(replace(plan, design=replace(plan.design, take=known[name].take)), inputs)
        designs[name] = allocate(inputs[FRAME], known[name].take, known[name].allocation, aims)
    table = read_columns(census, [*census.psu, census.variable], sources) if census else None
    return run_design_test(
        inputs[FRAME], designs, plan, allocation_inputs(plan, inputs).parameters, table, inputs.get(MASTER)
    )


def _people(settings: PeopleTable | None, sources: Sources) -> Table | None:
    return read_columns(settings, [*settings.household, settings.age], sources) if settings else None


def run_modules(plan: Plan, sources: Sources, inputs: Inputs) -> ModuleTrial:
    assert plan.village
    return try_modules(
        plan.village, _people(plan.village.roster, sources), _people(plan.village.earlier, sources), plan.seed
    )


def run_model(plan: Plan, sources: Sources, inputs: Inputs) -> ModelFit:
    assert plan.model
    table = read_columns(plan.model, [*plan.model.household, plan.model.age], sources)
    return fit_model(table, plan.model, plan.variance.confidence, plan.seed)


def scheme_names() -> dict[str, str]:
    return {"systematic": tr("Systematic SRS"), "proportional": tr("Proportional SRS"), "pps": tr("PPS")}


def verdict_sentence(best: str, other: str, ratio: float, is_clear: bool) -> str:
    if not is_clear:
        return tr("The difference is within noise.")
    names = {"best": scheme_names()[best], "other": scheme_names()[other], "loss": percent(ratio - 1, int(ratio < 1.1))}
    return tr("{best} is better: with {other} an interview leaves {loss} more variance.", **names)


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
    pps, simple = (clear["module"][(clear["best"] == "pps") == is_pps].tolist() for is_pps in (True, False))
    if pps and simple:
        return tr(
            "Neither plan wins everywhere. PPS households are better for {pps}; random ones for {simple}.",
            pps=listed(pps, 3),
            simple=listed(simple, 3),
        )
    if not (pps or simple):
        return tr("The differences between the plans are within noise.")
    start = (
        tr("PPS households are better for {modules}.", modules=listed(pps, 4))
        if pps
        else tr("Random households are better for {modules}.", modules=listed(simple, 4))
    )
    return start + tr(" Elsewhere the difference is within noise.") * (len(clear) < len(trial.verdicts))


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
    also_needs=lambda plan: (PARAMETERS, MASTER),
    is_study=True,
    is_locked=False,
)

VILLAGE = Step[ModuleTrial](
    name="village",
    title=lambda: tr("Multi-module survey"),
    outcome=ModuleTrial,
    needs=(),
    settings=lambda plan: plan.village and (plan.seed, plan.village),
    run=run_modules,
    sentence=modules_sentence,
    verified_tables=_NOT_VERIFIED,
    shown_with=SIMULATION,
    is_study=True,
    is_locked=False,
)

MODEL = Step[ModelFit](
    name="model",
    title=lambda: tr("Model-based mean"),
    outcome=ModelFit,
    needs=(),
    settings=lambda plan: plan.model and (plan.seed, plan.model, plan.variance.confidence),
    run=run_model,
    sentence=model_sentence,
    verified_tables=_NOT_VERIFIED,
    shown_with=SIMULATION,
    is_study=True,
    is_locked=False,
)
