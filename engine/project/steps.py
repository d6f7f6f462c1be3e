"""The steps and what each depends on. The window, the command and the out-of-date marks read this list."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..core.names import find_column
from ..core.table import Table
from ..design.allocation import Allocation, allocate
from ..findings import refusal
from ..frame.frame import Frame
from ..frame.list_frame import ListFrame, build_list_frame
from ..frame.totals import build_totals
from ..frame.units import build_frame
from ..language import tr
from ..plan.preparing import Lookup, made_columns
from ..plan.settings import Plan
from ..prepare.steps import prepare
from ..reports import wording
from ..schedule.periods import Schedule, make_schedule
from ..selection.sample import Sample, draw_sample
from ..tables.reader import read_table
from ..tables.source import Sources

Done = Mapping[str, Any]  # the outcomes of the steps that a step needs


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
    page: str = ""  # for an optional step: the step on whose page it is shown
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


def _allocation(plan: Plan, sources: Sources, done: Done) -> Allocation:
    if plan.design is None:
        message = tr("The plan does not say how many households are taken in each PSU.")
        raise refusal("missing_key", message, tr("Add a [design] section with a line such as take = 20."))
    return allocate(done["frame"], plan.design.take, plan.allocation)


def _sample(plan: Plan, sources: Sources, done: Done) -> Sample:
    return draw_sample(done["frame"], done["allocation"], plan.selection, plan.seed)


def _schedule(plan: Plan, sources: Sources, done: Done) -> Schedule:
    assert plan.schedule
    return make_schedule(done["frame"], done["allocation"], done.get("sample"), plan.schedule, plan.seed)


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
            "allocation", lambda: tr("Design"), ("frame",),
            lambda plan: plan.allocation and (plan.design, plan.allocation),
            _allocation, Allocation, wording.allocation_sentence,
        ),
        Step(
            "sample", lambda: tr("Sample"), ("frame", "allocation"),
            lambda plan: plan.allocation and (plan.seed, plan.selection),
            _sample, Sample, wording.sample_sentence,
            applies=lambda plan: plan.totals is None,
        ),
        Step(
            "schedule", lambda: tr("Schedule"), ("frame", "allocation", "sample"),
            lambda plan: plan.schedule and (plan.seed, plan.schedule),
            _schedule, Schedule, wording.schedule_sentence,
        ),
    )
}  # fmt: skip

MAIN_STEPS = {name: step for name, step in STEPS.items() if not step.page}
