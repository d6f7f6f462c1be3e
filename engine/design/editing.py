"""What a wizard needs to edit an allocation."""

from collections.abc import Sequence

from msgspec.structs import replace

from engine.core.codes import group_by
from engine.core.names import find_column
from engine.design.allocation import Allocation
from engine.design.limits import DEFAULT_MINIMUM
from engine.design.strata import cells_of_levels
from engine.frame.frame import Frame
from engine.plan.design import AllocationLevel


def columns_found(frame: Frame, names: Sequence[str]) -> tuple[str, ...]:
    """As the frame spells them, without those that it no longer has."""
    known = [*frame.columns, *frame.units.columns]
    return tuple(filter(None, (find_column(name, frame.columns) or find_column(name, known) for name in names)))


def with_columns_found(frame: Frame, levels: Sequence[AllocationLevel]) -> list[AllocationLevel]:
    return [
        replace(
            level, by=columns_found(frame, level.by), column=level.column and find_column(level.column, frame.columns)
        )
        for level in levels
    ]


def first_levels(frame: Frame) -> list[AllocationLevel]:
    """A sound start: proportional over the largest areas, with a total that fits."""
    by = frame.geography[:1]
    if frame.is_totals:
        by = tuple(name for name in frame.columns if name not in frame.quantities)[:1]
    exist = frame.available.sum()
    psus = min(max(min(400, exist / 4), DEFAULT_MINIMUM * len(frame.groups(by))), exist)
    return [AllocationLevel(by=by, method="proportional", psus=int(psus))]


def level_labels(frame: Frame, levels: Sequence[AllocationLevel], index: int) -> dict[str, int]:
    """The cells of a level, each with the number that is typed for it or else the least that is sound."""
    cells = cells_of_levels(frame, [level.by for level in levels[: index + 1]])[-1]
    least = (int(min(DEFAULT_MINIMUM, exist)) for exist in cells.available)
    return {label: levels[index].numbers.get(label, n) for label, n in zip(cells.labels, least, strict=True)}


def level_numbers(
    frame: Frame, allocation: Allocation, levels: Sequence[AllocationLevel], index: int
) -> dict[str, int]:
    """The PSUs that each cell of a level has in the end."""
    cells = cells_of_levels(frame, [level.by for level in levels[: index + 1]])[-1]
    psus = group_by(allocation.keys, cells.by).sums(allocation.strata["psus"].to_numpy())
    return dict(zip(cells.labels, map(int, psus), strict=True))


def without_typed_numbers(levels: Sequence[AllocationLevel], index: int) -> list[AllocationLevel]:
    """After the strata change at a level, numbers set by hand there and below name nothing."""
    return [*levels[:index], *(replace(level, overrides=(), numbers={}) for level in levels[index:])]


def as_optimal(level: AllocationLevel) -> AllocationLevel:
    """With its strata and limits."""
    kept = {key: getattr(level, key) for key in ("by", "minimum", "maximum", "multiple_of", "overrides")}
    return level if level.method == "optimal" else AllocationLevel(method="optimal", **kept)
