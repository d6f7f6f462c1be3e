"""Editing a plan's preparations."""

from collections.abc import Sequence

from msgspec.structs import replace

from engine.core.codes import STRATUM_JOINER, group_by, joined
from engine.core.names import find_column
from engine.findings import Remedy
from engine.frame.frame import Frame
from engine.frame.prepare.lookup import new_name
from engine.plan.frame import Classes, JoinSmall, Preparation, made_columns
from engine.plan.settings import Plan
from engine.plan.toml import with_remedy
from engine.steps.design import ALLOCATION
from engine.steps.frame import FRAME, read_units
from engine.steps.survey import Survey


def with_frame_remedy(plan: Plan, remedy: Remedy) -> Plan:
    section = "totals" if plan.totals else "frame"
    return replace(plan, **{section: with_remedy(getattr(plan, section), remedy)})


def _with_geography(plan: Plan, names: Sequence[str]) -> Plan:
    return replace(plan, frame=plan.frame and replace(plan.frame, geography=tuple(names)))


def _kept_places(plan: Plan, columns: Sequence[str], steps: Sequence[Preparation]) -> list[str]:
    """The levels of the geography that these columns and steps still provide."""
    known = list(columns)
    for step in steps:
        known += [new_name(name, known) for name in made_columns(step)]
    return [name for name in (plan.frame.geography if plan.frame else ()) if find_column(name, known)]


def with_preparation(plan: Plan, index: int, step: Preparation, level: int | None, before: Sequence[str]) -> Plan:
    """Put the step in its place. Its first column takes `level` in the geography; `before` are the columns it meets."""
    steps = (*plan.prepare[:index], step, *plan.prepare[index + 1 :])
    name = new_name(made_columns(step)[0], before)
    places = [place for place in _kept_places(plan, before, steps[index:]) if place != name]
    if level is not None:
        places.insert(level, name)
    return _with_geography(replace(plan, prepare=steps), places)


def without_preparation(survey: Survey, index: int) -> Survey:
    steps = (*survey.plan.prepare[:index], *survey.plan.prepare[index + 1 :])
    places = _kept_places(survey.plan, read_units(survey.plan, survey.sources).columns, steps)
    return survey.with_plan(_with_geography(replace(survey.plan, prepare=steps), places)).run(FRAME)


def without_forming(plan: Plan) -> Plan:
    return replace(plan, frame=plan.frame and replace(plan.frame, merge_small=None))


def frame_before(survey: Survey, index: int, formed: bool = True) -> Frame:
    """The frame as the step at `index` meets it."""
    plan = survey.plan
    if formed and index == len(plan.prepare):
        frame = survey.outcome(FRAME)
        return frame
    places = _kept_places(plan, read_units(plan, survey.sources).columns, plan.prepare[:index])
    plan = _with_geography(replace(plan, prepare=plan.prepare[:index]), places)
    is_formed = formed and any(isinstance(step, Classes | JoinSmall) for step in survey.plan.prepare[: index + 1])
    earlier: Frame = survey.with_plan(plan if is_formed else without_forming(plan)).run(FRAME).outcome(FRAME)
    return earlier


def before_forming(survey: Survey) -> Frame:
    steps = survey.plan.prepare
    first = next((index for index, step in enumerate(steps) if isinstance(step, Classes | JoinSmall)), len(steps))
    return frame_before(survey, first, formed=False)


def design_intervals(survey: Survey) -> tuple[tuple[str, ...], dict[str, float]]:
    """The columns of the allocation's first level, and the size that one PSU stands for in each of its cells."""
    allocation = survey.last(ALLOCATION)
    if allocation is None:
        return (), {}
    by = tuple(allocation.by[: len(set(survey.plan.allocation[0].by))])
    cells = group_by(allocation.keys, by)
    sizes, psus = (cells.sums(allocation.strata[name].to_numpy(float)) for name in ("size", "psus"))
    labels = joined(allocation.keys.iloc[cells.first_row], by, STRATUM_JOINER)
    return by, {label: round(float(size / max(n, 1)), 2) for label, size, n in zip(labels, sizes, psus, strict=True)}
