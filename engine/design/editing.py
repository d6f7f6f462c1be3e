"""What a wizard needs to edit the levels of an allocation."""

from collections.abc import Sequence

from msgspec.structs import replace

from engine.core.codes import group_by
from engine.core.names import find_column
from engine.design.allocation import Allocation
from engine.design.limits import DEFAULT_MINIMUM
from engine.design.rules import rule_of
from engine.design.strata import Cells, cells_of_levels
from engine.frame.frame import Frame
from engine.plan.design import AllocationLevel

_USUAL_PSUS = 400


def existing_columns(frame: Frame, names: Sequence[str]) -> tuple[str, ...]:
    """The names, without those that the frame no longer has."""
    all_columns = [*frame.columns, *frame.units.columns]
    return tuple(name for name in names if find_column(name, frame.columns) or find_column(name, all_columns))


def with_columns_found(frame: Frame, levels: Sequence[AllocationLevel]) -> list[AllocationLevel]:
    updated = []
    for level in levels:
        column = level.column if level.column and existing_columns(frame, [level.column]) else None
        updated.append(replace(level, by=existing_columns(frame, level.by), column=column))
    return updated


def first_levels(frame: Frame) -> list[AllocationLevel]:
    """A design to start from: proportional over the largest areas, with a total that the frame allows."""
    if frame.is_totals:
        by = tuple(name for name in frame.columns if name not in frame.quantities)[:1]
    else:
        by = frame.geography[:1]
    available = frame.available.sum()
    usual = min(_USUAL_PSUS, available / 4)
    sum_of_minimums = DEFAULT_MINIMUM * len(frame.groups(by))
    psus = min(max(usual, sum_of_minimums), available)
    return [AllocationLevel(by=by, method="proportional", psus=int(psus))]


def _cells_of_level(frame: Frame, levels: Sequence[AllocationLevel], index: int) -> Cells:
    return cells_of_levels(frame, [level.by for level in levels[: index + 1]])[-1]


def typed_or_minimum_psus(frame: Frame, levels: Sequence[AllocationLevel], index: int) -> dict[str, int]:
    """For each cell of a level, the number of PSUs that was typed for it, or else the default minimum."""
    cells = _cells_of_level(frame, levels, index)
    typed = levels[index].numbers
    minimums = [int(min(DEFAULT_MINIMUM, available)) for available in cells.available]
    return {label: typed.get(label, minimum) for label, minimum in zip(cells.labels, minimums, strict=True)}


def allocated_psus(
    frame: Frame, allocation: Allocation, levels: Sequence[AllocationLevel], index: int
) -> dict[str, int]:
    """For each cell of a level, the sum of the PSUs of its strata."""
    cells = _cells_of_level(frame, levels, index)
    psus = group_by(allocation.keys, cells.by).sums(allocation.strata["psus"].to_numpy())
    return dict(zip(cells.labels, map(int, psus), strict=True))


def has_typed_numbers(level: AllocationLevel) -> bool:
    return rule_of(level).is_given and not level.column


def without_typed_numbers(levels: Sequence[AllocationLevel], index: int) -> list[AllocationLevel]:
    """When the columns of a level change, the cells that were named by hand there and in later levels are gone."""
    cleared = [replace(level, overrides=(), numbers={}) for level in levels[index:]]
    return [*levels[:index], *cleared]


def as_optimal(level: AllocationLevel) -> AllocationLevel:
    """An optimal level with the same strata and limits."""
    if rule_of(level).is_optimised:
        return level
    return AllocationLevel(
        by=level.by,
        method="optimal",
        minimum=level.minimum,
        maximum=level.maximum,
        multiple_of=level.multiple_of,
        overrides=level.overrides,
    )
