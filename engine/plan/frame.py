"""The steps of [[prepare]]. Each adds columns to the frame."""

from typing import Annotated, Literal

from msgspec import Meta

from engine.plan.base import Count, Filled, Names, Number, Positive, Settings, SomeNames, TableSettings


class _NewColumn(Settings, frozen=True, kw_only=True, tag_field="step"):
    name: Filled
    column: str


class PartOfCode(_NewColumn, frozen=True, kw_only=True, tag="part"):
    first: Count = 1
    length: Count
    pad: bool | None = None


class Recode(_NewColumn, frozen=True, kw_only=True, tag="recode"):
    groups: dict[Filled, Names]
    others: Filled | None = None


class Classes(_NewColumn, frozen=True, kw_only=True, tag="classes"):
    method: Literal["quantiles", "root_frequency", "given"] = "quantiles"
    classes: Annotated[int, Meta(ge=2, le=1000)] = 4
    bins: Annotated[int, Meta(ge=2, le=10_000)] = 50
    bounds: tuple[Number, ...] = ()
    by_size: bool = False
    within: Names = ()
    only: dict[str, SomeNames] = {}
    missing: Literal["stop", "class"] = "stop"


class JoinSmall(_NewColumn, frozen=True, kw_only=True, tag="join_small"):
    within: Names = ()
    below: Positive | None = None
    per: Names = ()
    intervals: dict[str, Positive] = {}


class Lookup(TableSettings, frozen=True, kw_only=True, tag_field="step", tag="lookup"):
    match: Annotated[dict[str, str], Meta(min_length=1)]  # the frame's column: the table's
    columns: SomeNames
    matches: dict[str, str] = {}
    unmatched: Literal["stop", "blank"] = "stop"


Preparation = PartOfCode | Recode | Classes | JoinSmall | Lookup


def made_columns(step: Preparation) -> Names:
    return step.columns if isinstance(step, Lookup) else (step.name,)


class MergeSmall(Settings, frozen=True, kw_only=True):
    below: Positive
    within: Names = ()
    same: Names = ()
    unjoined: Literal["keep", "exclude"] = "keep"


class FrameSettings(TableSettings, frozen=True, kw_only=True):
    id: SomeNames
    size: str
    geography: Names = ()
    no_id: Literal["stop", "exclude"] = "stop"
    duplicates: Literal["stop", "first", "sum", "separate"] = "stop"
    no_size: Literal["stop", "exclude", "minimum", "merge"] = "stop"
    merge_small: MergeSmall | None = None


class TotalsSettings(TableSettings, frozen=True, kw_only=True):
    size: str
    units: str | None = None


class ListFrameSettings(TableSettings, frozen=True, kw_only=True):
    id: SomeNames


class ControlSettings(TableSettings, frozen=True, kw_only=True):
    match: dict[str, str] = {}  # the frame's column: the table's
    total: str
    column: str | None = None  # of the frame, in place of its size
    tolerance: Annotated[float, Meta(ge=0, le=1)] = 0.0
