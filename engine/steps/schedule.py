"""The Schedule step."""

from engine.language import format_number, tr, trn
from engine.plan.settings import Plan
from engine.schedule.periods import Schedule, make_schedule
from engine.steps.design import ALLOCATION
from engine.steps.frame import FRAME
from engine.steps.sample import MASTER, SAMPLE, fielded_sample
from engine.steps.step import Inputs, Step
from engine.tables.source import Sources


def run_schedule(plan: Plan, sources: Sources, inputs: Inputs) -> Schedule:
    assert plan.schedule
    return make_schedule(
        inputs[FRAME],
        inputs[ALLOCATION],
        fielded_sample(inputs) if SAMPLE in inputs else None,
        plan.schedule,
        plan.seed,
    )


def schedule_sentence(schedule: Schedule) -> str:
    totals = schedule.by_stratum().sum()
    low = int(totals.min())
    high = int(totals.max())
    each = (
        format_number(low) if low == high else tr("{low} or {high}", low=format_number(low), high=format_number(high))
    )
    if schedule.periods == 4:
        return tr("{psus} PSUs over four quarters, {each} in each.", psus=format_number(int(totals.sum())), each=each)
    return trn(
        "{psus} PSUs in {n} period.",
        "{psus} PSUs over {n} periods, {each} in each.",
        schedule.periods,
        psus=format_number(int(totals.sum())),
        each=each,
    )


SCHEDULE = Step[Schedule](
    name="schedule",
    title=lambda: tr("Schedule"),
    outcome=Schedule,
    needs=(FRAME, ALLOCATION, SAMPLE),
    settings=lambda plan: plan.schedule and (plan.seed, plan.schedule),
    run=run_schedule,
    sentence=schedule_sentence,
    verified_tables=("counts", "psus"),
    also_needs=lambda plan: (MASTER,) if plan.master and plan.master.use else (),
)
