"""The settings of the frame, of its preparations ([[prepare]]), of the list frame and of the control totals."""

from collections.abc import Sequence
from typing import Annotated, Literal, assert_never

from msgspec import Meta

from engine.plan.base import Count, Filled, Names, Number, Positive, Settings, SomeNames, TableSettings

ClassMethod = Literal["quantiles", "root_frequency", "given"]


class _NewColumn(Settings, frozen=True, kw_only=True, tag_field="step"):
    name: Filled  # of the new column
    column: str  # the column that it is derived from


class PartOfCode(_NewColumn, frozen=True, kw_only=True, tag="part"):
    first: Count = 1  # the position of its first character, from 1
    length: Count
    pad: bool | None = None  # whether to add leading zeros to codes that are shorter than the others


class Recode(_NewColumn, frozen=True, kw_only=True, tag="recode"):
    groups: dict[Filled, Names]  # each new value, and the old values that it replaces
    others: Filled | None = None  # replaces all other values; without it they stay as they are


class Classes(_NewColumn, frozen=True, kw_only=True, tag="classes"):
    method: ClassMethod = "quantiles"
    classes: Annotated[int, Meta(ge=2, le=1000)] = 4
    bins: Annotated[int, Meta(ge=2, le=10_000)] = 50  # for the cumulative √f rule
    bounds: tuple[Number, ...] = ()
    by_size: bool = False  # weight each PSU by its size
    within: Names = ()  # each of these areas gets its own bounds
    only: dict[str, SomeNames] = {}  # only rows with these values are classified
    missing: Literal["stop", "class"] = "stop"


class JoinSmall(_NewColumn, frozen=True, kw_only=True, tag="join_small"):
    within: Names = ()
    below: Positive | None = None  # the minimum size of every stratum
    per: Names = ()  # the columns of the domains that `intervals` names
    intervals: dict[str, Positive] = {}  # in place of `below`: the sampling interval of each domain


class Lookup(TableSettings, frozen=True, kw_only=True, tag_field="step", tag="lookup"):
    match: Annotated[dict[str, str], Meta(min_length=1)]  # the frame's column: the table's
    columns: SomeNames
    matches: dict[str, str] = {}  # confirmed by the user; the frame's key: the table's
    unmatched: Literal["stop", "blank"] = "stop"


NewColumn = PartOfCode | Recode | Classes | JoinSmall
Preparation = NewColumn | Lookup


def made_columns(step: Preparation) -> Names:
    match step:
        case PartOfCode() | Recode() | Classes() | JoinSmall():
            return (step.name,)
        case Lookup():
            return step.columns
        case _:
            assert_never(step)


def needs_formed_psus(step: Preparation) -> bool:
    """Whether its result depends on the number or the sizes of the PSUs."""
    match step:
        case Classes() | JoinSmall():
            return True
        case PartOfCode() | Recode() | Lookup():
            return False
        case _:
            assert_never(step)


def forming_position(steps: Sequence[Preparation]) -> int:
    """How many preparations run before the PSUs are formed. They are formed as late as possible."""
    for index, step in enumerate(steps):
        if needs_formed_psus(step):
            return index
    return len(steps)


def class_count(step: Classes) -> int:
    return len(step.bounds) + 1 if step.bounds else step.classes


class MergeSmall(Settings, frozen=True, kw_only=True):
    below: Positive  # the minimum size of a PSU
    within: Names = ()  # the areas in which to look for a neighbour, from the smallest to the largest
    same: Names = ()  # units are joined only if they agree in these columns
    unjoined: Literal["keep", "exclude"] = "keep"


class FrameSettings(TableSettings, frozen=True, kw_only=True):
    id: SomeNames
    size: str
    geography: Names = ()
    no_id: Literal["stop", "exclude"] = "stop"
    duplicates: Literal["stop", "first", "sum", "separate"] = "stop"
    no_size: Literal["stop", "exclude", "minimum", "merge"] = "stop"
    merge_small: MergeSmall | None = None
    headings: Filled | None = None  # a new column, for the names that stand as headings above the units


class TotalsSettings(TableSettings, frozen=True, kw_only=True):
    size: str
    units: str | None = None  # the column with the number of PSUs in each stratum


class ListFrameSettings(TableSettings, frozen=True, kw_only=True):
    id: SomeNames


class ControlSettings(TableSettings, frozen=True, kw_only=True):
    match: dict[str, str] = {}  # the frame's column: the table's
    total: str
    column: str | None = None  # of the frame, in place of its size
    tolerance: Annotated[float, Meta(ge=0, le=1)] = 0.0  # the accepted difference, as a share of the control total
