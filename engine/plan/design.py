"""Settings that serve to design a sample: parameters, targets, costs and sample sizes."""

from typing import Annotated, Literal

from msgspec import Meta

from engine.plan.base import (
    Count,
    CountOrZero,
    Filled,
    Names,
    NotNegative,
    Number,
    Positive,
    Settings,
    Share,
    TableSettings,
)

Rho = Annotated[float, Meta(ge=0, lt=1)]


class Variable(Settings, frozen=True, kw_only=True):
    name: Filled
    column: str
    line: Positive | str | None = None  # with one, the variable is the share under it
    per: Literal["household", "person"] = "household"


class EarlierSurvey(TableSettings, frozen=True, kw_only=True):
    weight: str | None = None
    strata: Names = ()
    psu: Names = ()
    members: str | None = None
    by: Annotated[dict[str, str], Meta(max_length=5)] = {}  # the frame's column: the survey's
    variables: Annotated[tuple[Variable, ...], Meta(min_length=1)]
    least_psus: Annotated[int, Meta(ge=2)] = 4
    least_deff: NotNegative = 1.0
    rho: Literal["anova", "sums_of_squares"] = "anova"
    carry: Literal["deff", "rho"] = "deff"


class TypedParameter(Settings, frozen=True, kw_only=True):
    variable: Filled
    where: dict[str, str] = {}
    mean: Number | None = None
    sd: Number | None = None
    deff: Number | None = None
    rho: Number | None = None


class DesignSettings(Settings, frozen=True, kw_only=True):
    take: Count
    parameters: TableSettings | None = None
    earlier_survey: EarlierSurvey | None = None
    typed: tuple[TypedParameter, ...] = ()
    matches: dict[str, str] = {}  # a value among the parameters: the frame's
    unused: Literal["stop", "ignore"] = "stop"


class Target(Settings, frozen=True, kw_only=True):
    variable: Filled
    by: Names = ()
    se: Positive | None = None
    rse: Share | None = None


class LocalCost(Settings, frozen=True, kw_only=True):
    where: Annotated[dict[str, str], Meta(min_length=1)]
    psu: NotNegative
    household: NotNegative


class Alternative(Settings, frozen=True, kw_only=True):
    psus: Count
    take: Count
    cost: Positive | None = None


class Costs(Settings, frozen=True, kw_only=True):
    psu: NotNegative
    household: Positive
    fixed: NotNegative = 0.0
    local: tuple[LocalCost, ...] = ()
    rho: Share | None = None
    alternatives: tuple[Alternative, ...] = ()
    days_per_psu: Positive | None = None
    field_days: Count = 360
    enumerators: Count = 2  # in a team
    teams_by: Names = ()


class SampleSize(Settings, frozen=True, kw_only=True):
    measure: Literal["se", "rse", "margin", "relative_margin", "difference"]
    errors: Annotated[tuple[Positive, ...], Meta(min_length=1, max_length=12)]
    by: Names = ()
    variable: str | None = None  # of the parameters; or else the figures below
    proportion: Share | None = None
    mean: Number | None = None
    sd: Positive | None = None
    deff: Positive | None = None
    rho: Rho | None = None
    confidence: Share = 0.95
    power: Share = 0.8
    correlation: Rho = 0.0  # between the two rounds
    finite: bool = False
    response: Annotated[float, Meta(gt=0, le=1)] = 1.0
    multiple_of: Count = 1


AllocationMethod = Literal["equal", "proportional", "power", "kish", "neyman", "given", "optimal"]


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
