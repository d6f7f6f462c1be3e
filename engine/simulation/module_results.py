"""What the repetitions of the modules show: design effects, the better plan, and warnings."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.core.codes import Floats
from engine.findings import Finding
from engine.language import format_number, listed, percent, tr
from engine.plan.simulation import Scheme
from engine.simulation.bayes import convergence
from engine.simulation.inference import covariates, posterior
from engine.simulation.module_runs import SimulatedModule
from engine.simulation.population import generator

MOST_R_HAT = 1.05
LEAST_EFFECTIVE = 100
_CHAINS = 2
_DRAWS = 200
_SAMPLES_AT_ONCE = 50


def module_figures(modules: list[SimulatedModule], seed: int | None) -> tuple[pd.DataFrame, pd.DataFrame, int]:
    """A row for each module and plan; a row for each repetition; and the number of fits that mixed poorly."""
    rows = list[dict[str, object]]()
    each_time = []
    poor = 0
    for module in modules:
        for scheme, found in module.rows.items():
            errors, deffs, people, households, simple_variance = np.array(found).T
            (bias, bias_mc) = _mean(errors)
            (deff, deff_mc) = _mean(deffs)
            base = simple_variance.mean() or np.nan
            spread, spread_mc = _mean((errors - bias) ** 2)
            by_model, model_deffs, mixed_poorly = _by_model(module, scheme, seed)
            poor = poor + mixed_poorly
            names = {"module": module.settings.name, "scheme": scheme}
            rows.append(
                names
                | {"deff": deff, "deff_mc": deff_mc, "people": people.mean(), "households": households.mean()}
                | {
                    "true_se": spread**0.5,
                    "true_se_mc": spread_mc / (2 * spread**0.5 or 1),
                    "true_deff": spread / base,
                    "true_deff_mc": spread_mc / base,
                }
                | {"bias": bias, "bias_mc": bias_mc}
                | by_model
            )
            each_time.append(pd.DataFrame(names | {"deff": pd.Series(deffs), "model_deff": pd.Series(model_deffs)}))
    return pd.DataFrame(rows), pd.concat(each_time, ignore_index=True), poor


def _mean(values: Floats) -> tuple[float, float]:
    values = values[~np.isnan(values)]
    return (
        (float(values.mean()), float(values.std(ddof=1) / len(values) ** 0.5)) if len(values) > 1 else (np.nan, np.nan)
    )


def _by_model(module: SimulatedModule, scheme: Scheme, seed: int | None) -> tuple[dict[str, float], Floats, int]:
    """The figures, each sample's design effect, and the number whose chains mixed poorly."""
    kept = module.kept.get(scheme, [])
    parts = []
    poor = 0
    if len(kept) < 2:
        return {}, np.zeros(0), 0
    for first in range(0, len(kept), _SAMPLES_AT_ONCE):
        samples = [each[0] for each in kept[first : first + _SAMPLES_AT_ONCE]]
        chance = generator(seed, "model", module.settings.name, scheme, first)
        x = covariates(module.homes, module.is_of_people)
        parts.append(posterior(module.homes, samples, module.settings.kind, x, _CHAINS, _DRAWS, chance).mean)
        r_hat, effective = convergence(parts[-1])
        poor += int(((r_hat > MOST_R_HAT) | (effective < LEAST_EFFECTIVE)).sum())
    draws = np.concatenate(parts, axis=2).reshape(-1, len(kept))
    truth, simple = np.array([each[1:] for each in kept]).T
    variances = draws.var(axis=0, ddof=1)
    errors = draws.mean(axis=0) - truth
    (low, high) = np.quantile(draws, [0.025, 0.975], axis=0)
    figures = {
        "model_deff": (deffs := variances / np.where(simple > 0, simple, np.nan)),
        "posterior_variance": variances,
        "variance_of_means": (errors - errors.mean()) ** 2 * len(kept) / (len(kept) - 1),
        "model_coverage": ((low <= truth) & (truth <= high)).astype(float),
    }
    return (
        {
            name + end: value
            for name, each in figures.items()
            for end, value in zip(("", "_mc"), _mean(each), strict=True)
        },
        deffs,
        poor,
    )


def verdict(module: SimulatedModule) -> dict[str, object]:
    """The best plan against the best one that draws its households the other way, by their mean design effects."""
    deffs: dict[str, Floats] = {scheme: np.array(found)[:, 1] for scheme, found in module.rows.items()}
    if not module.is_of_people:  # the same number of households, so their variances themselves
        deffs = {scheme: np.array(found)[:, 0] ** 2 for scheme, found in module.rows.items()}
    simple = min(
        (scheme for scheme in deffs if scheme != "pps"),
        key=lambda scheme: np.nan_to_num(_mean(deffs[scheme])[0], nan=np.inf),
    )
    simple = simple if _is_fair(module, simple) and _is_clear(deffs[simple], deffs["systematic"]) else "systematic"
    best, other = sorted((simple, "pps"), key=lambda scheme: _mean(deffs[scheme])[0])
    (gap, gap_mc) = _mean(deffs[other] - deffs[best])
    base = _mean(deffs[best])[0]
    return {
        "module": module.settings.name,
        "best": best,
        "other": other,
        "ratio": 1 + gap / base,
        "ratio_mc": gap_mc / base,
        "is_clear": _is_clear(deffs[best], deffs[other]),
    }


def _is_clear(lower: Floats, higher: Floats) -> bool:
    gap, noise = _mean(higher - lower)
    return gap > 2.5 * noise


def _unreachable(module: SimulatedModule) -> float:
    """The share of the module's people to whom rounding leaves next to no chance."""
    chances = module.group.chances
    counts = module.group.counts[module.group.home]
    return float((chances["proportional"][counts] < 0.05 * chances["systematic"][counts]).mean())


def _is_fair(module: SimulatedModule, scheme: str) -> bool:
    return scheme != "proportional" or not _unreachable(module)


def module_findings(modules: list[SimulatedModule], poor: int) -> Iterator[Finding]:
    if cited := [
        f"{each.settings.name} ({percent(share)})"
        for each in modules
        if each.is_of_people and (share := _unreachable(each))
    ]:
        message = tr(
            "Proportional selection rounds some households to nobody, and so leaves out people of: {modules}.",
            modules=listed(cited),
        )
        yield Finding("no_chance", message, tr("Its low design effect hides that bias."))
    if cited := [
        each.settings.name
        for each in modules
        if any(np.isnan(np.array(found)[:, 0]).any() for found in each.rows.values())
    ]:
        yield Finding(
            "no_estimate",
            tr("Some repetitions reached nobody in: {modules}.", modules=listed(cited)),
            tr("Their figures are of the others."),
        )
    if poor:
        fits = sum(len(kept) for each in modules for kept in each.kept.values())
        message = tr(
            "In {n} of {all} fits, R-hat is over {r} or the effective sample under {size}.",
            n=poor,
            all=format_number(fits),
            r=MOST_R_HAT,
            size=LEAST_EFFECTIVE,
        )
        yield Finding("poor_mixing", message, level="warning" if poor > fits / 20 else "note")
