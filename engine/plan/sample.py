"""Settings for the selection of PSUs, the master sample and the printed lists."""

from typing import Annotated, Literal

from msgspec import Meta

from engine.plan.base import Count, Filled, Names, Settings, SomeNames, TableSettings

Paper = Literal["A4", "Letter"]


class SelectionSettings(Settings, frozen=True, kw_only=True):
    method: str = "systematic_pps"  # one of the names in engine/selection/methods.py
    sort: Names | None = None  # None means the geography of the frame
    sort_by_size: Literal["none", "ascending", "serpentine"] = "none"
    large: Literal["certainty", "split"] = "certainty"  # for units whose inclusion probability reaches 1
    start: Annotated[float, Meta(gt=0, le=1)] | None = None  # a fraction of the interval; None means random
    reserves: Annotated[int, Meta(ge=0, le=100)] = 0  # in each stratum


class Replacement(Settings, frozen=True, kw_only=True):
    psu: str
    reason: Filled


class MasterSettings(Settings, frozen=True, kw_only=True):
    replicates: Annotated[int, Meta(ge=2, le=200)]
    subsamples: dict[Filled, Annotated[tuple[Count, ...], Meta(min_length=1)]] = {}  # replicates by name
    rotation: tuple[Annotated[int, Meta(ge=1, le=200)], ...] = ()  # waves in, out, in, and so on
    waves: Annotated[int, Meta(ge=1, le=200)] = 12
    use: str | None = None  # the subsample or wave that this survey visits


class UsedHouseholds(TableSettings, frozen=True, kw_only=True):
    psu: SomeNames
    household: SomeNames


class ListSettings(Settings, frozen=True, kw_only=True):
    by: Names | None = None
    columns: Names | None = None
    paper: Paper = "A4"
    landscape: bool = False
    page_per_period: bool = False
