"""How many households a given precision needs."""

import math
from dataclasses import dataclass
from typing import assert_never

import numpy as np
import pandas as pd

from engine.core.codes import Floats
from engine.design.parameters import NO_ROW, MatchedParameters
from engine.design.targets import AllocationInputs
from engine.findings import refusal
from engine.frame.frame import Frame
from engine.language import listed, significant, tr
from engine.plan.design import SampleSize


@dataclass(frozen=True, eq=False, kw_only=True)
class _DomainParameters:
    """What is assumed about the variable in each domain."""

    mean: Floats
    variance: Floats
    deff: Floats
    is_proportion: bool


def sample_sizes(frame: Frame, take: int, settings: SampleSize, inputs: AllocationInputs) -> pd.DataFrame:
    """A row for each error and domain: n = n_srs × DEFF / response rate, rounded up to whole PSUs.

    Maligalig and Martinez 2013, equations 1 and 2; Ahmed et al. 2017, equation 1.
    """
    by = list(dict.fromkeys(map(frame.column, settings.by)))
    domains = frame.groups(by)
    labels = frame.labels(by, domains.first_row)
    population = domains.sums(frame.sizes) if settings.finite else None
    parameters = _domain_parameters(frame, by, take, settings, inputs)
    _check_errors(settings, parameters, labels)
    z = _critical_value(settings.confidence, population)
    tables = []
    for error in settings.errors:
        simple_random = _srs_size_for_error(error, settings, parameters, z, population)
        needed = simple_random * parameters.deff / settings.response
        psus = [_whole_psus(households, take, settings.multiple_of) for households in needed.clip(0, 1e15)]
        table = pd.DataFrame(
            {
                "domain": labels,
                "error": error,
                "mean": parameters.mean,
                "deff": parameters.deff,
                "simple_random": simple_random,
                "needed": needed,
                "psus": psus,
                "households": np.array(psus) * take,
            }
        )
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def srs_sample_size(variance: Floats, margin: Floats | float, z: Floats | float, population: Floats | None) -> Floats:
    """Households that a simple random sample needs (Maligalig and Martinez 2013, equation 1).

    n0 = S² (z / margin)², and with a population of N, n = n0 / (1 + (n0 - 1) / N).
    """
    n0 = variance * (z / margin) ** 2
    if population is None:
        return n0
    return n0 / (1 + (n0 - 1) / population)


def _srs_size_for_error(
    error: float, settings: SampleSize, parameters: _DomainParameters, z: Floats | float, population: Floats | None
) -> Floats:
    """A standard error is a margin with z = 1. To detect a difference, z is raised by the quantile of the power."""
    from scipy.special import ndtri

    margin = error * np.abs(parameters.mean) if _is_relative(settings) else error
    match settings.measure:
        case "se" | "rse":
            return srs_sample_size(parameters.variance, margin, z=1.0, population=population)
        case "margin" | "relative_margin":
            return srs_sample_size(parameters.variance, margin, z, population)
        case "difference":
            variance = _variance_of_difference(parameters, error, settings.correlation)
            return srs_sample_size(variance, margin, z + ndtri(settings.power), population)
        case _:
            assert_never(settings.measure)


def _variance_of_difference(parameters: _DomainParameters, difference: float, correlation: float) -> Floats:
    """v₁ + v₂ - 2 r √(v₁ v₂), for two rounds with the variances v₁ and v₂ and the correlation r."""
    first = parameters.variance
    second = first
    if parameters.is_proportion:
        # A proportion may move either way. A move towards one half needs the larger sample.
        p = parameters.mean
        moved = np.where(p < 0.5, p + difference, p - difference).clip(0, 1)
        second = moved * (1 - moved)
    return first + second - 2 * correlation * np.sqrt(first * second)


def _critical_value(confidence: float, population: Floats | None) -> Floats | float:
    """The two-sided normal quantile or, for a finite population of N, Student's t with N - 1 degrees of freedom."""
    from scipy.special import ndtri, stdtrit

    probability = (1 + confidence) / 2
    if population is None:
        return np.float64(ndtri(probability))
    return np.asarray(stdtrit(np.maximum(population - 1, 1), probability))


def _whole_psus(households: float, take: int, multiple_of: int) -> int:
    return multiple_of * max(1, math.ceil(households / take / multiple_of - 1e-9))


def _is_relative(settings: SampleSize) -> bool:
    return settings.measure in ("rse", "relative_margin")


def _check_errors(settings: SampleSize, parameters: _DomainParameters, labels: list[str]) -> None:
    has_mean = np.abs(parameters.mean) > 0  # false also where the mean is not known
    if _is_relative(settings) and not has_mean.all():
        areas = listed([labels[domain] for domain in np.flatnonzero(~has_mean)])
        message = tr("A relative error needs a mean other than zero, for: {areas}.", areas=areas)
        raise refusal("zero_mean", message, tr("Give the mean, or use an absolute error."))
    largest = max(settings.errors)
    if (_is_relative(settings) or parameters.is_proportion) and largest >= 1:
        message = tr(
            "An error of {error} would be {percent}%.",
            error=significant(largest),
            percent=significant(100 * largest),
        )
        raise refusal("plan_value", message, tr("Write 5% as 0.05."))


def _domain_parameters(
    frame: Frame, by: list[str], take: int, settings: SampleSize, inputs: AllocationInputs
) -> _DomainParameters:
    sources = [source for source in (settings.variable, settings.proportion, settings.sd) if source is not None]
    if len(sources) != 1 or (settings.deff is not None and settings.rho is not None):
        message = tr("The sample size needs one of variable, proportion or sd, and at most one of deff and rho.")
        raise refusal("plan_value", message, tr("Give just one."))
    stated_deff = settings.deff
    if settings.rho is not None:
        stated_deff = 1 + (take - 1) * settings.rho

    if settings.variable is not None:
        matched = inputs.checked_parameters([settings.variable])
        return _from_design_parameters(matched, settings.variable, by, take, stated_deff)

    if stated_deff is None:
        hint = tr("Give deff or rho; deff = 1 is a simple random sample.")
        raise refusal("missing_key", tr("The sample size needs a design effect."), hint)
    if settings.proportion is not None:
        mean = settings.proportion
        variance = mean * (1 - mean)
    else:
        assert settings.sd is not None
        mean = np.nan if settings.mean is None else settings.mean
        variance = settings.sd**2
    domain_count = len(frame.groups(by))
    return _DomainParameters(
        mean=np.full(domain_count, mean, float),
        variance=np.full(domain_count, variance, float),
        deff=np.full(domain_count, stated_deff, float),
        is_proportion=settings.proportion is not None,
    )


def _from_design_parameters(
    matched: MatchedParameters, variable: str, by: list[str], take: int, stated_deff: float | None
) -> _DomainParameters:
    """A domain uses its own row of the parameters. If it has none, the rows of its parts are pooled."""
    parameters = matched.parameters
    pooled = matched.pooled(variable, by)
    rows = matched.direct_rows(variable, by)
    has_row = rows != NO_ROW
    mean = np.where(has_row, parameters.rows["mean"].to_numpy()[rows], pooled.mean)
    sd = np.where(has_row, parameters.rows["sd"].to_numpy()[rows], pooled.sd)
    if stated_deff is None:
        deff = np.where(has_row, parameters.deffs(take)[rows], pooled.deff)
    else:
        deff = np.full(len(rows), stated_deff, float)
    is_proportion = parameters.is_proportion(variable)
    variance = mean * (1 - mean) if is_proportion else sd**2
    return _DomainParameters(mean=mean, variance=variance, deff=deff, is_proportion=is_proportion)
