"""Every choice made for one survey. The field names are the plan file's keys."""

from datetime import date
from typing import Annotated, Literal

from msgspec import Meta

from engine.plan.base import Count, CountOrZero, Filled, Names, Positive, Settings, SomeNames, TableSettings
from engine.plan.design import Costs, DesignSettings, SampleSize, Target
from engine.plan.field import FieldSettings, ListingSettings, Module, ResultSettings, RosterSettings
from engine.plan.frame import Preparation
from engine.plan.poverty import PovertyLine
from engine.plan.simulation import ModelSettings, SimulationSettings, VillageSettings
from engine.plan.weights import Estimate, SurveySettings, VarianceSettings, Weighting

AllocationMethod = Literal["equal", "proportional", "power", "kish", "neyman", "given", "optimal"]
SelectionMethod = Literal["systematic_pps", "systematic", "simple_random"]
Paper = Literal["A4", "Letter"]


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
    variable: str | None = None
    budget: Positive | None = None
    seconds: Positive | None = None
    column: str | None = None
    numbers: dict[str, CountOrZero] = {}
    minimum: CountOrZero | None = None
    maximum: Count | None = None
    multiple_of: Count = 1
    rounding: Literal["total", "separate"] = "total"
    overrides: tuple[Override, ...] = ()


class Scenario(Settings, frozen=True, kw_only=True):
    name: Filled
    take: Count
    allocation: Annotated[tuple[AllocationLevel, ...], Meta(min_length=1)]


class SelectionSettings(Settings, frozen=True, kw_only=True):
    method: SelectionMethod = "systematic_pps"
    sort: Names | None = None
    sort_by_size: Literal["none", "ascending", "serpentine"] = "none"
    large: Literal["certainty", "split"] = "certainty"
    start: Annotated[float, Meta(gt=0, le=1)] | None = None
    reserves: Annotated[int, Meta(ge=0, le=100)] = 0  # in each stratum


class Replacement(Settings, frozen=True, kw_only=True):
    psu: str
    reason: Filled


class MasterSettings(Settings, frozen=True, kw_only=True):
    replicates: Annotated[int, Meta(ge=2, le=200)]
    subsamples: dict[Filled, Annotated[tuple[Count, ...], Meta(min_length=1)]] = {}
    rotation: tuple[Annotated[int, Meta(ge=1, le=200)], ...] = ()
    waves: Annotated[int, Meta(ge=1, le=200)] = 12
    use: str | None = None


class UsedHouseholds(TableSettings, frozen=True, kw_only=True):
    psu: SomeNames
    household: SomeNames


class Swap(Settings, frozen=True, kw_only=True):
    psus: Annotated[Names, Meta(min_length=2, max_length=2)]
    reason: Filled


class ScheduleSettings(Settings, frozen=True, kw_only=True):
    periods: Annotated[int, Meta(ge=1, le=366)]
    balance: tuple[Names, ...] = ()
    terms: Annotated[int, Meta(ge=1, le=1000)] | None = None
    term_days: Annotated[int, Meta(ge=1, le=1000)] | None = None
    first_day: date | None = None
    teams_by: Names = ()
    teams: Annotated[int, Meta(ge=1, le=10_000)] | None = None  # in each area; by default as few as will do
    swaps: tuple[Swap, ...] = ()


class ListSettings(Settings, frozen=True, kw_only=True):
    by: Names | None = None
    columns: Names | None = None
    paper: Paper = "A4"
    landscape: bool = False
    page_per_period: bool = False


class Plan(Settings, frozen=True, kw_only=True):
    title: str = ""
    seed: int | None = None
    starting_point: Literal["budget", "labour", "agriculture", "village", "finished"] | None = None  # not yet applied
    frame: FrameSettings | None = None
    totals: TotalsSettings | None = None
    prepare: tuple[Preparation, ...] = ()
    control: ControlSettings | None = None
    list_frame: ListFrameSettings | None = None
    design: DesignSettings | None = None
    allocation: tuple[AllocationLevel, ...] = ()
    target: tuple[Target, ...] = ()
    sample_size: SampleSize | None = None
    costs: Costs | None = None
    scenario: tuple[Scenario, ...] = ()
    selection: SelectionSettings = SelectionSettings()
    master: MasterSettings | None = None
    used: UsedHouseholds | None = None
    replacement: tuple[Replacement, ...] = ()
    schedule: ScheduleSettings | None = None
    lists: ListSettings = ListSettings()
    field: FieldSettings | None = None
    listing: ListingSettings | None = None
    results: ResultSettings | None = None
    roster: RosterSettings | None = None
    module: tuple[Module, ...] = ()
    survey: SurveySettings | None = None
    weighting: tuple[Weighting, ...] = ()
    variance: VarianceSettings = VarianceSettings()
    estimate: tuple[Estimate, ...] = ()
    earlier_round: TableSettings | None = None
    poverty_line: PovertyLine | None = None
    simulation: SimulationSettings | None = None
    village: VillageSettings | None = None
    model: ModelSettings | None = None
