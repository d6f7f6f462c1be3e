"""Settings for the estimates and their standard errors."""

from typing import Annotated, Literal

from msgspec import Meta

from engine.plan.base import Count, Filled, Names, Positive, Settings, Share, SomeNames, TableSettings

VarianceMethodName = Literal["taylor", "jackknife", "paired_jackknife", "bootstrap", "brr"]
Lonely = Literal["stop", "certainty", "centered", "scaled", "collapse"]


class VarianceSettings(Settings, frozen=True, kw_only=True):
    method: VarianceMethodName = "taylor"
    lonely: Lonely = "stop"
    collapse: Names = ()  # coarser strata
    replicates: Annotated[int, Meta(ge=2, le=100_000)] = 1000
    draws: Literal["rao_wu", "all"] = "rao_wu"
    paired: bool = False  # for Taylor and the bootstrap: neighbouring PSUs form the strata
    pairs: Count = 1  # that are grouped in one such stratum
    fay: Annotated[float, Meta(ge=0, lt=1)] = 0.0
    fpc: bool = False
    confidence: Share = 0.95
    least_n: Annotated[int, Meta(ge=0, le=10**9)] = 30
    most_cv: Positive = 0.3

    @property
    def is_paired(self) -> bool:
        return self.method in ("paired_jackknife", "brr") or (self.paired and self.method != "jackknife")


class LineTable(TableSettings, frozen=True, kw_only=True):
    by: SomeNames
    line: str


class RelativeLine(Settings, frozen=True, kw_only=True):
    share: Annotated[float, Meta(gt=0, le=10)]
    of: Literal["median", "mean"] = "median"


Ordinary = Literal["total", "mean", "ratio", "proportion", "quantile"]
OfPoverty = Literal["headcount", "gap", "severity", "fgt", "watts", "chu", "poor", "share_of_poor", "gini"]


class Estimate(Settings, frozen=True, kw_only=True):
    name: Filled
    statistic: Literal[Ordinary, OfPoverty]
    variable: str | None = None
    divide_by: str | None = None
    denominator: str | None = None
    values: Names = ()  # of a proportion
    p: Share = 0.5
    per: Literal["household", "person"] = "household"
    by: Names = ()
    only: dict[str, SomeNames] = {}
    compare: bool | str = False  # every pair of domains, or each with this one
    expected: str | None = None  # the design's variable, if it has another name
    line: Positive | str | None = None
    lines: LineTable | None = None
    relative: RelativeLine | None = None
    alpha: Annotated[float, Meta(ge=0, le=100)] | None = None
    beta: Annotated[float, Meta(gt=0, le=1)] = 0.5

    @property
    def is_of_poverty(self) -> bool:
        return self.statistic not in ("total", "mean", "ratio", "proportion", "quantile")

    @property
    def idle_keys(self) -> list[str]:
        """Those that are set, but that its statistic does not use."""
        users = {"denominator": "ratio", "values": "proportion", "p": "quantile", "alpha": "fgt", "beta": "chu"}
        idle = [key for key, statistic in users.items() if statistic != self.statistic]
        idle += ["line", "lines", "relative"] * (not self.is_of_poverty) + ["divide_by"] * (
            self.statistic == "proportion"
        )
        plain = Estimate(name=self.name, statistic=self.statistic)
        return [key for key in idle if getattr(self, key) != getattr(plain, key)]
