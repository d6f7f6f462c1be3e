"""The Schedule step."""

from engine.language import format_number, tr, trn
from engine.plan.settings import Plan
from engine.schedule.periods import Schedule, make_schedule
from engine.steps.design import ALLOCATION
from engine.steps.frame import FRAME
from engine.steps.sample import MASTER, SAMPLE, fielded_sample
from engine.steps.step import Inputs, Step
from engine.tables.source import Sources


def schedule_settings(plan: Plan) -> object:
    if not plan.schedule:
        return None
    return plan.seed, plan.schedule


def run_schedule(plan: Plan, sources: Sources, inputs: Inputs) -> Schedule:
    assert plan.schedule
    sample = fielded_sample(inputs) if SAMPLE in inputs else None
    return make_schedule(inputs[FRAME], inputs[ALLOCATION], sample, plan.schedule, plan.seed)


def schedule_sentence(schedule: Schedule) -> str:
    psus_by_period = schedule.by_stratum().sum()
    psus = format_number(int(psus_by_period.sum()))
    fewest = int(psus_by_period.min())
    most = int(psus_by_period.max())
    if fewest == most:
        per_period = format_number(fewest)
    else:
        per_period = tr("{low} or {high}", low=format_number(fewest), high=format_number(most))
    if schedule.periods == 4:
        return tr("{psus} PSUs over four quarters, {each} in each.", psus=psus, each=per_period)
    return trn(
        "{psus} PSUs in {n} period.",
        "{psus} PSUs over {n} periods, {each} in each.",
        schedule.periods,
        psus=psus,
        each=per_period,
    )


SCHEDULE = Step[Schedule](
    name="schedule",
    title=lambda: tr("Schedule"),
    outcome=Schedule,
    needs=(FRAME, ALLOCATION, SAMPLE),
    settings=schedule_settings,
    run=run_schedule,
    sentence=schedule_sentence,
    verified_tables=("counts", "psus"),
    also_needs=lambda plan: (MASTER,) if plan.master and plan.master.use else (),
)
