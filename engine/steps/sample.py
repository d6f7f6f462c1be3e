"""The steps of the sample: the draw, the master sample, the households used earlier, and the replacements."""

from engine.language import format_number, tr, trn
from engine.plan.settings import Plan
from engine.selection.master import EarlierHouseholds, Master, make_master, subsample, used_households
from engine.selection.methods import SELECTION_METHODS
from engine.selection.reserves import Replacements, use_reserves, with_reserves
from engine.selection.sample import Sample, draw_sample
from engine.steps.corrections import matching_of_values
from engine.steps.design import ALLOCATION
from engine.steps.frame import FRAME
from engine.steps.step import Inputs, Step, read_columns
from engine.tables.source import Sources


def sample_settings(plan: Plan) -> object:
    if not plan.allocation:
        return plan.allocation
    return (plan.seed, plan.selection)


def check_selection_method(plan: Plan) -> object:
    """The registry refuses a method that is not declared."""
    return SELECTION_METHODS[plan.selection.method]


def run_sample(plan: Plan, sources: Sources, inputs: Inputs) -> Sample:
    return draw_sample(inputs[FRAME], inputs[ALLOCATION], plan.selection, plan.seed)


def run_master(plan: Plan, sources: Sources, inputs: Inputs) -> Master:
    assert plan.master
    return make_master(inputs[SAMPLE], plan.master, plan.seed)


def run_used(plan: Plan, sources: Sources, inputs: Inputs) -> EarlierHouseholds:
    assert plan.used
    table = read_columns(plan.used, [*plan.used.psu, *plan.used.household], sources)
    return used_households(table, plan.used, inputs[SAMPLE])


def run_replacements(plan: Plan, sources: Sources, inputs: Inputs) -> Replacements:
    return use_reserves(inputs[SAMPLE], plan.replacement)


def fielded_sample(inputs: Inputs) -> Sample:
    """The PSUs that this survey visits: with its reserves put in, and of a master sample only its subsample."""
    sample = inputs[SAMPLE]
    if REPLACEMENTS in inputs:
        sample = with_reserves(sample, inputs[REPLACEMENTS])
    if MASTER in inputs:
        sample = subsample(sample, inputs[MASTER])
    return sample


def sample_sentence(sample: Sample) -> str:
    return trn(
        "Draw {name}: {n} PSU, for {households} households.",
        "Draw {name}: {n} PSUs, for {households} households.",
        len(sample.psus),
        name=sample.name,
        households=format_number(sample.households),
    )


def master_sentence(master: Master) -> str:
    sentence = tr("A master sample in {n} replicates.", n=master.replicates)
    if master.in_use:
        sentence += tr(" This survey uses {name}.", name=master.in_use)
    return sentence


def used_sentence(used: EarlierHouseholds) -> str:
    return trn(
        "{n} household of earlier surveys is avoided.",
        "{n} households of earlier surveys are avoided.",
        len(used.households),
    )


def replacements_sentence(replacements: Replacements) -> str:
    last = replacements.table.iloc[-1]
    return tr("Reserve {new} replaces PSU {old}: {reason}", new=last["reserve"], old=last["psu"], reason=last["reason"])


SAMPLE = Step[Sample](
    name="sample",
    title=lambda: tr("Sample"),
    outcome=Sample,
    needs=(FRAME, ALLOCATION),
    settings=sample_settings,
    run=run_sample,
    sentence=sample_sentence,
    verified_tables=("psus", "reserves"),
    check_plan=check_selection_method,
    applies=lambda plan: plan.totals is None,
)

MASTER = Step[Master](
    name="master",
    title=lambda: tr("Master sample"),
    outcome=Master,
    needs=(SAMPLE,),
    settings=lambda plan: plan.master,
    run=run_master,
    sentence=master_sentence,
    verified_tables=("psus",),
    applies=lambda plan: bool(plan.master and plan.frame),
    shown_with=SAMPLE,
)

USED = Step[EarlierHouseholds](
    name="used",
    title=lambda: tr("Households used earlier"),
    outcome=EarlierHouseholds,
    needs=(SAMPLE,),
    settings=lambda plan: plan.used,
    run=run_used,
    sentence=used_sentence,
    verified_tables=("households",),
    corrections=(matching_of_values,),
    applies=lambda plan: bool(plan.used and plan.frame),
    shown_with=SAMPLE,
)

REPLACEMENTS = Step[Replacements](
    name="replacements",
    title=lambda: tr("Replacements"),
    outcome=Replacements,
    needs=(SAMPLE,),
    settings=lambda plan: plan.replacement,
    run=run_replacements,
    sentence=replacements_sentence,
    verified_tables=("table",),
    applies=lambda plan: bool(plan.replacement and plan.frame),
    shown_with=SAMPLE,
)
