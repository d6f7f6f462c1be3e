"""Settings for the estimates and their standard errors."""

from typing import Annotated, Literal

from msgspec import Meta

from engine.plan.base import Count, Filled, Names, Positive, Settings, Share, SomeNames, TableSettings

VarianceMethodName = Literal["taylor", "jackknife", "paired_jackknife", "bootstrap", "brr"]
Lonely = Literal["stop", "certainty", "centered", "scaled", "collapse"]  # the rules for a stratum with one PSU
BootstrapDraws = Literal["rao_wu", "all"]  # n - 1 or n of a stratum's n PSUs

ESTIMATED = "estimated"  # as an estimate's `line`, it means the line that [poverty_line] describes


class VarianceSettings(Settings, frozen=True, kw_only=True):
    method: VarianceMethodName = "taylor"
    lonely: Lonely = "stop"
    collapse: Names = ()  # the columns that define coarser strata
    replicates: Annotated[int, Meta(ge=2, le=100_000)] = 1000  # of the bootstrap
    draws: BootstrapDraws = "rao_wu"
    paired: bool = False  # for Taylor and the bootstrap: neighbouring PSUs form the strata
    pairs: Count = 1  # the number of pairs that are grouped in one such stratum
    fay: Annotated[float, Meta(ge=0, lt=1)] = 0.0
    fpc: bool = False  # the finite population correction
    confidence: Share = 0.95
    least_n: Annotated[int, Meta(ge=0, le=10**9)] = 30  # an estimate from fewer households is flagged
    most_cv: Positive = 0.3  # an estimate with a higher coefficient of variation is flagged


class LineTable(TableSettings, frozen=True, kw_only=True):
    """A poverty line for each region."""

    by: SomeNames
    line: str


class RelativeLine(Settings, frozen=True, kw_only=True):
    """A poverty line that is a share of the median or the mean."""

    share: Annotated[float, Meta(gt=0, le=10)]
    of: Literal["median", "mean"] = "median"


class Estimate(Settings, frozen=True, kw_only=True):
    name: Filled
    statistic: str  # declared in engine/estimates/registry.py or engine/poverty/registry.py
    variable: str | None = None
    divide_by: str | None = None  # each household's value is divided by this column
    denominator: str | None = None  # of a ratio
    values: Names = ()  # those that count for a proportion
    p: Share = 0.5  # the share under a quantile
    per: Literal["household", "person"] = "household"
    by: Names = ()  # the columns that define the domains
    only: dict[str, SomeNames] = {}  # a subpopulation: the values that each of these columns must have
    compare: bool | str = False  # every pair of domains, or each domain with the one that is named
    expected: str | None = None  # the design's variable, if it has another name
    line: Positive | str | None = None  # a poverty line: an amount, a column, or ESTIMATED
    lines: LineTable | None = None
    relative: RelativeLine | None = None
    alpha: Annotated[float, Meta(ge=0, le=100)] | None = None  # of Foster, Greer and Thorbecke
    beta: Annotated[float, Meta(gt=0, le=1)] = 0.5  # of Clark, Hemming and Ulph
    price_index: str | None = None  # each household's value is deflated by this column
    price_base: Positive | None = None  # the index at the reference prices; by default 1 or 100, as its values show
