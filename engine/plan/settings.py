"""Every choice made for one survey. The field names are the plan file's keys."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

Names = tuple[str, ...]
Count = Annotated[int, Meta(ge=1, le=10**9)]
CountOrZero = Annotated[int, Meta(ge=0, le=10**9)]
Positive = Annotated[float, Meta(gt=0, le=1e15)]
Filled = Annotated[str, Meta(min_length=1)]

AllocationMethod = Literal["equal", "proportional", "power", "kish", "given"]
SelectionMethod = Literal["systematic_pps", "systematic", "simple_random"]
Paper = Literal["A4", "Letter"]


class Settings(Struct, frozen=True, omit_defaults=True):
    """Defaults are left out when stored, so a new key never outdates an old result."""


class TableSettings(Settings, frozen=True, kw_only=True):
    file: Filled | Annotated[Names, Meta(min_length=1)]
    sheet: str | Names | None = None
    header_rows: Annotated[tuple[Count, ...], Meta(min_length=1, max_length=4)] | None = None
    encoding: str | None = None
    delimiter: Annotated[str, Meta(min_length=1, max_length=1)] | None = None
    decimal: Literal[".", ","] | None = None
    letter_case: Literal["ignore", "distinguish"] | None = None
    fill_down: Names = ()
    keep: dict[str, Names] = {}
    drop: dict[str, Names] = {}

    @property
    def files(self) -> Names:
        return (self.file,) if isinstance(self.file, str) else self.file

    @property
    def sheets(self) -> Names:
        return (self.sheet,) if isinstance(self.sheet, str) else self.sheet or ()


class MergeSmall(Settings, frozen=True, kw_only=True):
    below: Positive
    within: Names = ()
    same: Names = ()


class FrameSettings(TableSettings, frozen=True, kw_only=True):
    id: Annotated[Names, Meta(min_length=1)]
    size: str
    geography: Names = ()
    no_id: Literal["stop", "exclude"] = "stop"
    duplicates: Literal["stop", "first", "sum", "separate"] = "stop"
    no_size: Literal["stop", "exclude", "minimum", "merge"] = "stop"
    merge_small: MergeSmall | None = None


class TotalsSettings(TableSettings, frozen=True, kw_only=True):
    size: str
    units: str | None = None


class DesignSettings(Settings, frozen=True, kw_only=True):
    take: Count


class Override(Settings, frozen=True, kw_only=True):
    stratum: str
    psus: CountOrZero
    reason: Filled


class AllocationLevel(Settings, frozen=True, kw_only=True):
    by: Names
    method: AllocationMethod
    psus: Count | None = None
    households: Count | None = None
    power: Annotated[float, Meta(ge=0, le=1)] | None = None
    importance: Annotated[float, Meta(ge=0, le=1e9)] | None = None
    column: str | None = None
    numbers: dict[str, CountOrZero] = {}
    minimum: CountOrZero | None = None
    maximum: Count | None = None
    multiple_of: Count = 1
    rounding: Literal["total", "separate"] = "total"
    overrides: tuple[Override, ...] = ()


class SelectionSettings(Settings, frozen=True, kw_only=True):
    method: SelectionMethod = "systematic_pps"
    sort: Names | None = None
    sort_by_size: Literal["none", "ascending", "serpentine"] = "none"
    large: Literal["certainty", "split"] = "certainty"
    start: Annotated[float, Meta(gt=0, le=1)] | None = None


class ScheduleSettings(Settings, frozen=True, kw_only=True):
    periods: Annotated[int, Meta(ge=1, le=366)]
    balance: tuple[Names, ...] = ()


class ListSettings(Settings, frozen=True, kw_only=True):
    by: Names | None = None
    columns: Names | None = None
    paper: Paper = "A4"
    landscape: bool = False
    page_per_period: bool = False


class Plan(Settings, frozen=True, kw_only=True):
    title: str = ""
    seed: int | None = None
    frame: FrameSettings | None = None
    totals: TotalsSettings | None = None
    design: DesignSettings | None = None
    allocation: tuple[AllocationLevel, ...] = ()
    selection: SelectionSettings = SelectionSettings()
    schedule: ScheduleSettings | None = None
    lists: ListSettings = ListSettings()
