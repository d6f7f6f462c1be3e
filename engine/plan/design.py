"""The settings of a design: parameters, targets of precision, costs, sample sizes and the allocation."""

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

Rho = Annotated[float, Meta(ge=0, lt=1)]  # a correlation, such as that between the households of a PSU


class Variable(Settings, frozen=True, kw_only=True):
    """A variable of an earlier survey."""

    name: Filled
    column: str
    line: Positive | str | None = None  # a number or a column; the variable is then the share under the line
    per: Literal["household", "person"] = "household"


class EarlierSurvey(TableSettings, frozen=True, kw_only=True):
    weight: str | None = None
    strata: Names = ()
    psu: Names = ()
    members: str | None = None
    by: Annotated[dict[str, str], Meta(max_length=5)] = {}  # the frame's column: the survey's
    variables: Annotated[tuple[Variable, ...], Meta(min_length=1)]
    least_psus: Annotated[int, Meta(ge=2)] = 4  # an area with fewer uses the parameters of a wider area
    least_deff: NotNegative = 1.0  # a lower design effect is raised to this
    rho: Literal["anova", "sums_of_squares"] = "anova"
    carry: Literal["deff", "rho"] = "deff"  # which of the two gives the design effect at a new take


class TypedParameter(Settings, frozen=True, kw_only=True):
    variable: Filled
    where: dict[str, str] = {}
    mean: Number | None = None
    sd: Number | None = None
    deff: Number | None = None
    rho: Number | None = None


class DesignSettings(Settings, frozen=True, kw_only=True):
    take: Count  # households per PSU
    parameters: TableSettings | None = None
    earlier_survey: EarlierSurvey | None = None
    typed: tuple[TypedParameter, ...] = ()
    matches: dict[str, str] = {}  # from an area's name in the parameters to its name in the frame
    unused: Literal["stop", "ignore"] = "stop"  # what to do with parameters that match no area


class Target(Settings, frozen=True, kw_only=True):
    """The largest standard error, absolute or relative, that is allowed in each domain."""

    variable: Filled
    by: Names = ()
    se: Positive | None = None
    rse: Share | None = None


class LocalCost(Settings, frozen=True, kw_only=True):
    where: Annotated[dict[str, str], Meta(min_length=1)]
    psu: NotNegative
    household: NotNegative


class Alternative(Settings, frozen=True, kw_only=True):
    """Another design, whose cost and precision are to be compared."""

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
    variable: str | None = None  # a variable of the parameters; otherwise give proportion, or mean and sd
    proportion: Share | None = None
    mean: Number | None = None
    sd: Positive | None = None
    deff: Positive | None = None
    rho: Rho | None = None
    confidence: Share = 0.95
    power: Share = 0.8
    correlation: Rho = 0.0  # between the two rounds
    finite: bool = False  # apply the finite population correction
    response: Annotated[float, Meta(gt=0, le=1)] = 1.0
    multiple_of: Count = 1


class Override(Settings, frozen=True, kw_only=True):
    """A number of PSUs that is set by hand."""

    stratum: str
    psus: CountOrZero
    reason: Filled


class AllocationLevel(Settings, frozen=True, kw_only=True):
    by: Names
    method: str  # a rule in engine/design/rules.py, which also says which of the keys below it takes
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
