"""A real survey's mean, from Mitchell's model and from the design, side by side."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.codes import Floats, Ints
from engine.core.measures import read_positive
from engine.core.table import Table
from engine.estimates.inference import critical_value
from engine.findings import Finding, refusal
from engine.language import format_number, listed, tr
from engine.plan.simulation import Kind, ModelSettings
from engine.simulation.bayes import MAX_R_HAT, convergence
from engine.simulation.generators import seeded_generator
from engine.simulation.inference import Posterior, covariates, design_based_mean, posterior
from engine.simulation.village import from_roster

_CHAINS = 4
_MIN_EFFECTIVE_DRAWS = 400
_MAX_WORK = 2 * 10**9  # households × draws × chains
_PARAMETERS = ("mean", "sd_household", "sd_person", "mu", "beta1", "beta2", "beta3", "beta4")


@dataclass(frozen=True, eq=False)
class ModelFit:
    table: pd.DataFrame  # approach, estimate, se, ci_low, ci_high, deff, n
    parameters: pd.DataFrame  # parameter, mean, sd, ci_low, ci_high, r_hat, effective_draws
    draws: pd.DataFrame  # mean
    findings: tuple[Finding, ...] = ()


def fit_model(table: Table, settings: ModelSettings, confidence: float, seed: int | None) -> ModelFit:
    village = from_roster(table, settings, settings.size_under)
    kind = settings.kind
    is_of_people = kind == "person"
    is_eligible = village.eligible(settings.ages, settings.sexes)
    listed_households = len(village.sizes)
    unlisted_households = (settings.households or listed_households) - listed_households
    _check_size(table, settings, listed_households, unlisted_households)
    listing = village.listing(kind, is_eligible, unlisted_households)
    measurements, rows = village.measurements(settings.variable, kind, is_eligible)
    n = len(rows)
    listed_units = listing.people.sum() if is_of_people else listed_households
    if n == listed_units and not unlisted_households:
        message = tr("Everybody on the roster was measured, so nothing is left to infer.")
        hint = tr("If the roster is a sample, give the population's number of households.")
        raise refusal("all_measured", message, hint, table.where)

    x = covariates(listing, with_people=is_of_people)
    generator = seeded_generator(seed, "fit")
    fit = posterior(listing, [measurements], kind, x, chains=_CHAINS, draws=settings.draws, generator=generator)
    parameters, draws_of_mean = _parameter_table(fit, kind, confidence)
    by_model = parameters.iloc[0]

    _, clusters = np.unique(measurements.household, return_inverse=True)
    sizes = None if is_of_people else listing.people[measurements.household]
    by_design = design_based_mean(clusters, measurements.values, _weights(table, settings, rows), sizes)
    design_se = by_design.variance**0.5
    degrees_of_freedom = np.array(clusters.max())  # the clusters minus 1, since they are numbered from 0
    margin = float(critical_value(degrees_of_freedom, confidence)) * design_se

    # The posterior includes a finite population correction, so the SRS variance needs one too (Mitchell, equation 5).
    population_units = listed_units * (1 + unlisted_households / listed_households)
    srs_variance = by_design.variance / by_design.deff * (1 - n / population_units)
    comparison = {
        "approach": ["model", "design"],
        "estimate": [by_model["mean"], by_design.mean],
        "se": [by_model["sd"], design_se],
        "ci_low": [by_model["ci_low"], by_design.mean - margin],
        "ci_high": [by_model["ci_high"], by_design.mean + margin],
        "deff": [by_model["sd"] ** 2 / srs_variance, by_design.deff],
        "n": [n, n],
    }
    return ModelFit(
        table=pd.DataFrame(comparison),
        parameters=parameters,
        draws=pd.DataFrame({"mean": draws_of_mean}),
        findings=(*table.findings, *_findings(parameters, settings)),
    )


def _check_size(table: Table, settings: ModelSettings, listed_households: int, unlisted_households: int) -> None:
    if unlisted_households < 0:
        message = tr("The roster has {n} households, more than the population.", n=format_number(listed_households))
        raise refusal("plan_value", message, tr("Correct the number of households."), table.where)
    if listed_households * settings.draws * _CHAINS > _MAX_WORK:
        message = tr("So many draws for so many households would take too long.")
        raise refusal("too_large", message, tr("Use fewer draws."))


def _parameter_table(fit: Posterior, kind: Kind, confidence: float) -> tuple[pd.DataFrame, Floats]:
    """A row for each parameter, of which the population mean is the first; and all draws of that mean."""
    chains = np.concatenate([fit.mean, fit.sd_household, fit.sd_person, fit.beta[:, :, 0]], axis=2)
    names = list(_PARAMETERS[: chains.shape[2]])
    if kind != "person":
        names.remove("sd_person")
    chains = chains[:, :, [_PARAMETERS.index(name) for name in names]]
    r_hat, effective_draws = convergence(chains)
    draws = chains.reshape(-1, len(names))
    low, high = np.quantile(draws, [(1 - confidence) / 2, (1 + confidence) / 2], axis=0)
    table = pd.DataFrame(
        {
            "parameter": names,
            "mean": draws.mean(axis=0),
            "sd": draws.std(axis=0, ddof=1),
            "ci_low": low,
            "ci_high": high,
            "r_hat": r_hat,
            "effective_draws": effective_draws,
        }
    )
    return table, draws[:, 0]


def _weights(table: Table, settings: ModelSettings, measured_rows: Ints) -> Floats:
    if not settings.weight:
        return np.ones(len(measured_rows))
    is_measured = np.isin(np.arange(len(table)), measured_rows)
    return read_positive(table, settings.weight, is_measured)[measured_rows]


def _findings(parameters: pd.DataFrame, settings: ModelSettings) -> Iterator[Finding]:
    mixed_poorly = (parameters["r_hat"] > MAX_R_HAT) | (parameters["effective_draws"] < _MIN_EFFECTIVE_DRAWS)
    if mixed_poorly.any():
        message = tr(
            "R-hat is over {r}, or the effective draws under {n}, for: {names}.",
            r=MAX_R_HAT,
            n=_MIN_EFFECTIVE_DRAWS,
            names=listed(parameters["parameter"][mixed_poorly].tolist()),
        )
        yield Finding("poor_mixing", message, tr("Take more draws before you rely on them."))
    if not settings.weight:
        message = tr("No weight is named, so in the design-based mean everybody counts alike.")
        yield Finding("no_weight", message, level="note")
