"""Editing the frame's settings and preparations, and finding the frame as it is before one of them."""

from collections.abc import Sequence

from msgspec.structs import replace

from engine.core.codes import STRATUM_JOINER, group_by, joined
from engine.core.names import find_column
from engine.findings import Remedy
from engine.frame.frame import Frame
from engine.frame.prepare.lookup import new_name
from engine.plan.frame import Preparation, forming_position, made_columns
from engine.plan.settings import Plan
from engine.plan.toml import with_remedy
from engine.steps.design import ALLOCATION
from engine.steps.frame import FRAME, read_units
from engine.steps.survey import Survey


def with_frame_remedy(plan: Plan, remedy: Remedy) -> Plan:
    if plan.totals:
        return replace(plan, totals=with_remedy(plan.totals, remedy))
    assert plan.frame
    return replace(plan, frame=with_remedy(plan.frame, remedy))


def with_preparation(
    plan: Plan, index: int, step: Preparation, level: int | None, columns_before: Sequence[str]
) -> Plan:
    """The plan with this preparation at `index`, in place of any that is there.

    Its first column takes the position `level` in the geography. `columns_before` are the frame's columns before it.
    """
    steps = (*plan.prepare[:index], step, *plan.prepare[index + 1 :])
    new_column = new_name(made_columns(step)[0], columns_before)
    geography = _remaining_geography(plan, columns_before, steps[index:])
    spelling = next((name for name in geography if find_column(name, [new_column])), new_column)
    geography = [name for name in geography if name != spelling]
    if level is not None:
        geography.insert(level, spelling)
    return _with_geography(replace(plan, prepare=steps), geography)


def place_in_geography(plan: Plan, index: int, columns_before: Sequence[str]) -> tuple[list[str], int | None]:
    """The levels of the geography but the first column of the preparation at `index`, and that column's position."""
    geography = list(plan.frame.geography) if plan.frame else []
    if index == len(plan.prepare):
        return geography, None
    new_column = new_name(made_columns(plan.prepare[index])[0], columns_before)
    for position, name in enumerate(geography):
        if find_column(name, [new_column]):
            return [*geography[:position], *geography[position + 1 :]], position
    return geography, None


def without_preparation(survey: Survey, index: int) -> Survey:
    steps = (*survey.plan.prepare[:index], *survey.plan.prepare[index + 1 :])
    return survey.with_plan(_plan_with_only(survey, steps)).run(FRAME)


def without_forming(plan: Plan) -> Plan:
    if plan.frame is None:
        return plan
    return replace(plan, frame=replace(plan.frame, merge_small=None))


def frame_before(survey: Survey, index: int) -> Frame:
    """The frame as it is before the preparation at `index`."""
    steps = survey.plan.prepare
    if index == len(steps):
        return survey.outcome(FRAME)
    plan = _plan_with_only(survey, steps[:index])
    if index < forming_position(steps):
        plan = without_forming(plan)
    return survey.with_plan(plan).run(FRAME).outcome(FRAME)


def frame_before_forming(survey: Survey) -> Frame:
    steps = survey.plan.prepare
    plan = without_forming(_plan_with_only(survey, steps[: forming_position(steps)]))
    return survey.with_plan(plan).run(FRAME).outcome(FRAME)


def design_intervals(survey: Survey) -> tuple[tuple[str, ...], dict[str, float]]:
    """The columns of the allocation's first level, and the sampling interval of each of its domains.

    The interval is the total size of the domain, divided by the number of PSUs that are allocated to it.
    """
    allocation = survey.last(ALLOCATION)
    if allocation is None:
        return (), {}
    column_count = len(set(survey.plan.allocation[0].by))
    columns = tuple(allocation.by[:column_count])
    domains = group_by(allocation.keys, columns)
    labels = joined(allocation.keys.iloc[domains.first_row], columns, STRATUM_JOINER)
    sizes = domains.sums(allocation.strata["size"].to_numpy(float))
    psu_counts = domains.sums(allocation.strata["psus"].to_numpy(float))
    intervals = {}
    for label, size, psu_count in zip(labels, sizes, psu_counts, strict=True):
        intervals[label] = round(float(size / max(psu_count, 1)), 2)
    return columns, intervals


def _plan_with_only(survey: Survey, steps: tuple[Preparation, ...]) -> Plan:
    """The plan with only these preparations, and without the levels of the geography that the others made."""
    file_columns = read_units(survey.plan, survey.sources).columns
    geography = _remaining_geography(survey.plan, file_columns, steps)
    return _with_geography(replace(survey.plan, prepare=steps), geography)


def _remaining_geography(plan: Plan, columns: Sequence[str], steps: Sequence[Preparation]) -> list[str]:
    """The levels of the geography that these columns and preparations still provide."""
    if plan.frame is None:
        return []
    available = list(columns)
    for step in steps:
        new_columns = [new_name(name, available) for name in made_columns(step)]
        available.extend(new_columns)
    return [name for name in plan.frame.geography if find_column(name, available)]


def _with_geography(plan: Plan, geography: Sequence[str]) -> Plan:
    if plan.frame is None:
        return plan
    return replace(plan, frame=replace(plan.frame, geography=tuple(geography)))
