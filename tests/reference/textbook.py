"""Weights and Taylor errors in plain loops, from the textbook. It shares no code with the engine.

The formulas are the usual ones for stratified two-stage samples. Where there is a choice, docs/methods.md decides.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from math import sqrt


@dataclass(frozen=True)
class Interview:
    id: str
    y: float
    group: str


@dataclass(frozen=True)
class Psu:
    id: str
    stratum: str
    probability: float
    segment_probability: float
    listed: int  # households, in the segment if there is one
    interviews: list[Interview]  # visited reserves too
    quarter: int
    quarter_factor: float = 1

    @property
    def is_certain(self) -> bool:
        """No PSU is certain to be in a given quarter."""
        return self.probability == 1 and self.quarter_factor == 1

    @property
    def household_fraction(self) -> float:
        """Of all households of the PSU."""
        return self.segment_probability * len(self.interviews) / self.listed

    @property
    def weight(self) -> float:
        return self.quarter_factor / (self.probability * self.household_fraction)


@dataclass(frozen=True)
class Sample:
    psus: list[Psu]
    fractions: dict[str, float]  # n / N of each stratum in the year, without its certainty PSUs
    list_size: int
    list_respondents: list[Interview]

    def weighted(self) -> list[tuple[float, Interview]]:
        """The respondents of the list stand for all of it."""
        area = [(psu.weight, interview) for psu in self.psus for interview in psu.interviews]
        return area + [(self.list_size / len(self.list_respondents), farm) for farm in self.list_respondents]

    def strata(self) -> list[list[Psu]]:
        """Without the certainty PSUs, each of which is a stratum by itself."""
        strata = defaultdict(list)
        for psu in self.psus:
            if not psu.is_certain:
                strata[psu.stratum].append(psu)
        return list(strata.values())


Variable = Callable[[Interview], float]


def pps_probabilities(sizes: dict[str, int], n: int) -> dict[str, float]:
    """n × size / Σ size. Units that reach 1 are taken, and the others share the rest of the sample."""
    total = sum(sizes.values())
    certain = [unit for unit, size in sizes.items() if n * size >= total]
    if not certain:
        return {unit: n * size / total for unit, size in sizes.items()}
    others = {unit: size for unit, size in sizes.items() if unit not in certain}
    return dict.fromkeys(certain, 1.0) | pps_probabilities(others, n - len(certain))


def in_quarter(sample: Sample, quarter: int, periods: int) -> Sample:
    """A quarter's PSUs stand for all PSUs of their stratum. The list is in every quarter."""
    psus = []
    for psu in sample.psus:
        if psu.quarter == quarter:
            quarters = [other.quarter for other in sample.psus if other.stratum == psu.stratum]
            psus.append(replace(psu, quarter_factor=len(quarters) / quarters.count(quarter)))
    return replace(sample, psus=psus)


def with_replacement(totals: list[float]) -> float:
    """The variance of a sum of n weighted totals: n / (n − 1) × Σ (t − mean)²."""
    n = len(totals)
    mean = sum(totals) / n
    return n / (n - 1) * sum((t - mean) ** 2 for t in totals)


def first_stage_fraction(sample: Sample, stratum: list[Psu]) -> float:
    """One segment shows no variance between segments, so its stratum must go without the correction."""
    if any(psu.segment_probability < 1 for psu in stratum):
        return 0
    return sample.fractions[stratum[0].stratum] / stratum[0].quarter_factor


def variance_of_total(sample: Sample, z: Variable, fpc: bool) -> float:
    """Between PSUs; with `fpc`, (1 − f₁) × that + f₁ × Σ (1 − f₂) × the variance within each PSU."""

    def within(psu: Psu) -> float:
        correction = 1 - psu.household_fraction if fpc else 1
        return correction * with_replacement([psu.weight * z(interview) for interview in psu.interviews])

    variance = sum(within(psu) for psu in sample.psus if psu.is_certain)
    for stratum in sample.strata():
        between = with_replacement([psu.weight * sum(map(z, psu.interviews)) for psu in stratum])
        f1 = first_stage_fraction(sample, stratum) if fpc else 0
        variance += (1 - f1) * between + f1 * sum(map(within, stratum))
    if sample.list_respondents:
        # The respondents count as a simple random sample of the list: N² (1 − r/N) s² / r.
        rate = len(sample.list_respondents) / sample.list_size
        variance += (1 - rate) * with_replacement([z(farm) / rate for farm in sample.list_respondents])
    return variance


def weighted_sum(sample: Sample, z: Variable) -> float:
    return sum(weight * z(interview) for weight, interview in sample.weighted())


def total(sample: Sample, is_in_domain: Variable, fpc: bool) -> tuple[float, float]:
    """The estimate and its standard error."""

    def y(interview: Interview) -> float:
        return is_in_domain(interview) * interview.y

    return weighted_sum(sample, y), sqrt(variance_of_total(sample, y, fpc))


def mean(sample: Sample, is_in_domain: Variable, fpc: bool) -> tuple[float, float]:
    """The estimate, and the standard error of the total of (y − mean) / Σ weight."""
    size = weighted_sum(sample, is_in_domain)
    estimate = total(sample, is_in_domain, fpc)[0] / size

    def linearised(interview: Interview) -> float:
        return is_in_domain(interview) * (interview.y - estimate) / size

    return estimate, sqrt(variance_of_total(sample, linearised, fpc))
