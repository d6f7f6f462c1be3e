"""What the repetitions of the modules show: design effects, the better plan, and warnings."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.core.codes import Floats
from engine.findings import Finding
from engine.language import format_number, listed, percent, tr
from engine.plan.simulation import Scheme
from engine.simulation.bayes import MAX_R_HAT, convergence
from engine.simulation.generators import seeded_generator
from engine.simulation.inference import covariates, posterior
from engine.simulation.module_runs import RepetitionResult, SimulatedModule

_MIN_EFFECTIVE_DRAWS = 100
_CHAINS = 2
_DRAWS = 200
_SAMPLES_PER_BATCH = 50
_CLEAR_DIFFERENCE = 2.5  # in Monte Carlo errors


class ModuleTables(NamedTuple):
    summary: pd.DataFrame  # a row for each module and plan
    repetitions: pd.DataFrame  # and for each repetition
    poorly_mixed_fits: int


class _MonteCarloMean(NamedTuple):
    mean: float
    error: float


class _ModelResults(NamedTuple):
    figures: dict[str, float]
    deffs: Floats  # of each sample
    poorly_mixed_fits: int


def _monte_carlo_mean(values: Floats) -> _MonteCarloMean:
    """The mean of the R values that are not missing, and its standard error s / √R."""
    values = values[~np.isnan(values)]
    if len(values) < 2:
        return _MonteCarloMean(np.nan, np.nan)
    return _MonteCarloMean(float(values.mean()), float(values.std(ddof=1) / len(values) ** 0.5))


def module_tables(modules: list[SimulatedModule], seed: int | None) -> ModuleTables:
    summary = []
    repetitions = []
    poorly_mixed_fits = 0
    for module in modules:
        for scheme, results in module.results.items():
            labels = {"module": module.settings.name, "scheme": scheme}
            by_model = _model_based_results(module, scheme, seed)
            poorly_mixed_fits += by_model.poorly_mixed_fits
            summary.append({**labels, **_design_based_figures(results), **by_model.figures})
            deffs = {"deff": pd.Series(module.deffs(scheme)), "model_deff": pd.Series(by_model.deffs)}
            repetitions.append(pd.DataFrame({**labels, **deffs}))
    return ModuleTables(pd.DataFrame(summary), pd.concat(repetitions, ignore_index=True), poorly_mixed_fits)


def _design_based_figures(results: list[RepetitionResult]) -> dict[str, float]:
    """`deff` is the mean of the estimated design effects, and `true_deff` comes from the variance of the estimates."""
    errors, deffs, interviews, households, srs_variances = np.array(results).T
    bias = _monte_carlo_mean(errors)
    deff = _monte_carlo_mean(deffs)
    variance = _monte_carlo_mean((errors - bias.mean) ** 2)
    true_se = variance.mean**0.5
    srs_variance = srs_variances.mean() or np.nan
    return {
        "deff": deff.mean,
        "deff_mc": deff.error,
        "people": interviews.mean(),
        "households": households.mean(),
        "true_se": true_se,
        "true_se_mc": variance.error / (2 * true_se or 1),  # by the delta method
        "true_deff": variance.mean / srs_variance,
        "true_deff_mc": variance.error / srs_variance,
        "bias": bias.mean,
        "bias_mc": bias.error,
    }


def _model_based_results(module: SimulatedModule, scheme: Scheme, seed: int | None) -> _ModelResults:
    """Fits the model to each kept sample. Its design effect is the posterior variance over the SRS variance."""
    kept = module.kept_samples.get(scheme, [])
    if len(kept) < 2:
        return _ModelResults(figures={}, deffs=np.zeros(0), poorly_mixed_fits=0)
    x = covariates(module.listing, with_people=module.is_of_people)
    batches = []
    poorly_mixed_fits = 0
    for first in range(0, len(kept), _SAMPLES_PER_BATCH):
        samples = [sample.measurements for sample in kept[first : first + _SAMPLES_PER_BATCH]]
        generator = seeded_generator(seed, "model", module.settings.name, scheme, first)
        fit = posterior(
            module.listing, samples, module.settings.kind, x, chains=_CHAINS, draws=_DRAWS, generator=generator
        )
        batches.append(fit.mean)
        r_hat, effective_draws = convergence(fit.mean)
        poorly_mixed_fits += int(((r_hat > MAX_R_HAT) | (effective_draws < _MIN_EFFECTIVE_DRAWS)).sum())
    draws = np.concatenate(batches, axis=2).reshape(-1, len(kept))
    truths = np.array([sample.truth for sample in kept])
    srs_variances = np.array([sample.srs_variance for sample in kept])
    variances = draws.var(axis=0, ddof=1)
    deffs = variances / np.where(srs_variances > 0, srs_variances, np.nan)
    errors = draws.mean(axis=0) - truths
    low, high = np.quantile(draws, [0.025, 0.975], axis=0)
    by_sample = {
        "model_deff": deffs,
        "posterior_variance": variances,
        "variance_of_means": (errors - errors.mean()) ** 2 * len(kept) / (len(kept) - 1),
        "model_coverage": ((low <= truths) & (truths <= high)).astype(float),
    }
    figures = {}
    for name, values in by_sample.items():
        figures[name], figures[f"{name}_mc"] = _monte_carlo_mean(values)
    return _ModelResults(figures=figures, deffs=deffs, poorly_mixed_fits=poorly_mixed_fits)


def verdict(module: SimulatedModule) -> dict[str, object]:
    """Compares the PPS plan with the better of the plans that draw a simple random sample of households."""
    losses = {scheme: _losses(module, scheme) for scheme in module.results}
    compared: list[Scheme] = [_better_simple_random_plan(module), "pps"]
    best, other = sorted(compared, key=lambda scheme: _monte_carlo_mean(losses[scheme]).mean)
    difference = _monte_carlo_mean(losses[other] - losses[best])
    best_loss = _monte_carlo_mean(losses[best]).mean
    return {
        "module": module.settings.name,
        "best": best,
        "other": other,
        "ratio": 1 + difference.mean / best_loss,
        "ratio_mc": difference.error / best_loss,
        "is_clear": _is_clearly_lower(losses[best], losses[other]),
    }


def _better_simple_random_plan(module: SimulatedModule) -> Scheme:
    """Proportional selection is preferred only if it leaves nobody out, and is clearly better."""
    if not module.is_of_people or _share_left_out(module):
        return "systematic"
    proportional = module.deffs("proportional")
    systematic = module.deffs("systematic")
    has_lower_mean = _monte_carlo_mean(proportional).mean < _monte_carlo_mean(systematic).mean
    if has_lower_mean and _is_clearly_lower(proportional, systematic):
        return "proportional"
    return "systematic"


def _losses(module: SimulatedModule, scheme: Scheme) -> Floats:
    """What the plans are compared by, for each repetition."""
    if module.is_of_people:
        return module.deffs(scheme)
    # The plans visit the same number of households, so their squared errors can be compared directly.
    return module.errors(scheme) ** 2


def _is_clearly_lower(lower: Floats, higher: Floats) -> bool:
    difference = _monte_carlo_mean(higher - lower)
    return difference.mean > _CLEAR_DIFFERENCE * difference.error


def _share_left_out(module: SimulatedModule) -> float:
    """The share of the module's people whose inclusion probability is almost zero under proportional selection."""
    probabilities = module.people.inclusion_probabilities
    in_household = module.people.counts[module.people.household]
    is_left_out = probabilities["proportional"][in_household] < 0.05 * probabilities["systematic"][in_household]
    return float(is_left_out.mean())


def module_findings(modules: list[SimulatedModule], poorly_mixed_fits: int) -> Iterator[Finding]:
    with_people_left_out = []
    with_missing_estimates = []
    fits = 0
    for module in modules:
        share_left_out = _share_left_out(module) if module.is_of_people else 0
        if share_left_out:
            with_people_left_out.append(f"{module.settings.name} ({percent(share_left_out)})")
        if any(np.isnan(module.errors(scheme)).any() for scheme in module.results):
            with_missing_estimates.append(module.settings.name)
        fits += sum(map(len, module.kept_samples.values()))
    if with_people_left_out:
        message = tr(
            "Proportional selection rounds some households to nobody, and so leaves out people of: {modules}.",
            modules=listed(with_people_left_out),
        )
        yield Finding("no_chance", message, tr("Its low design effect hides that bias."))
    if with_missing_estimates:
        message = tr("Some repetitions reached nobody in: {modules}.", modules=listed(with_missing_estimates))
        yield Finding("no_estimate", message, tr("Their figures are of the others."))
    if poorly_mixed_fits:
        message = tr(
            "In {n} of {all} fits, R-hat is over {r} or the effective sample under {size}.",
            n=poorly_mixed_fits,
            all=format_number(fits),
            r=MAX_R_HAT,
            size=_MIN_EFFECTIVE_DRAWS,
        )
        yield Finding("poor_mixing", message, level="warning" if poorly_mixed_fits > fits / 20 else "note")
