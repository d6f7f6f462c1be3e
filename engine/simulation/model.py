"""A real survey's mean, from Mitchell's model and from the design, side by side."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.measures import read_positive
from engine.core.table import Table
from engine.estimates.inference import critical_value
from engine.findings import Finding, refusal
from engine.language import format_number, listed, tr
from engine.plan.simulation import ModelSettings
from engine.simulation.bayes import convergence
from engine.simulation.inference import covariates, design_based, posterior
from engine.simulation.module_results import MOST_R_HAT
from engine.simulation.population import generator
from engine.simulation.village import from_roster

_CHAINS = 4
_LEAST_EFFECTIVE = 400
_MOST_WORK = 2 * 10**9


@dataclass(frozen=True, eq=False)
class ModelFit:
    table: pd.DataFrame  # approach, estimate, se, ci_low, ci_high, deff, n
    parameters: pd.DataFrame  # parameter, mean, sd, ci_low, ci_high, r_hat, effective_draws
    draws: pd.DataFrame  # mean
    findings: tuple[Finding, ...] = ()


def fit_model(table: Table, settings: ModelSettings, confidence: float, seed: int | None) -> ModelFit:
    village = from_roster(table, settings, settings.size_under)
    kind = settings.kind
    eligible = village.among(settings.ages, settings.sexes)
    listed_homes = len(village.sizes)
    if (settings.households or listed_homes) < listed_homes:
        message = tr("The roster has {n} households, more than the population.", n=format_number(listed_homes))
        raise refusal("plan_value", message, tr("Correct the number of households."), table.where)
    if listed_homes * settings.draws * _CHAINS > _MOST_WORK:
        raise refusal(
            "too_large", tr("So many draws for so many households would take too long."), tr("Use fewer draws.")
        )
    homes = village.homes(kind, eligible, (settings.households or listed_homes) - listed_homes)
    measured, rows = village.measured(settings.variable, kind, eligible)
    units = homes.counts.sum() if kind == "person" else listed_homes
    if len(rows) == units and not homes.unlisted:
        message = tr("Everybody on the roster was measured, so nothing is left to infer.")
        raise refusal(
            "all_measured",
            message,
            tr("If the roster is a sample, give the population's number of households."),
            table.where,
        )
    found = posterior(
        homes, [measured], kind, covariates(homes, kind == "person"), _CHAINS, settings.draws, generator(seed, "fit")
    )
    names = ["mean", "sd_household", "sd_person", "mu", "beta1", "beta2", "beta3", "beta4"]
    chains = np.concatenate([found.mean, found.sd_household, found.sd_person, found.beta[:, :, 0]], axis=2)
    kept = [n for n in range(chains.shape[2]) if kind == "person" or n != 2]
    (r_hat, effective) = convergence(chains[:, :, kept])
    draws = chains[:, :, kept].reshape(-1, len(kept))
    low, high = np.quantile(draws, [(1 - confidence) / 2, (1 + confidence) / 2], axis=0)
    parameters = pd.DataFrame(
        {"parameter": [names[n] for n in kept], "mean": draws.mean(axis=0), "sd": draws.std(axis=0, ddof=1)}
    )
    parameters = parameters.assign(ci_low=low, ci_high=high, r_hat=r_hat, effective_draws=effective)
    is_measured = np.isin(np.arange(len(table)), rows)
    weights = read_positive(table, settings.weight, is_measured)[rows] if settings.weight else np.ones(len(rows))
    clusters = np.unique(measured.home, return_inverse=True)[1]
    sizes = None if kind == "person" else homes.counts[measured.home]
    mean, variance, deff = design_based(clusters, measured.values, weights, sizes)
    margin = float(critical_value(np.array(clusters.max()), confidence)) * variance**0.5
    # The posterior holds a finite population correction, so its yardstick has one too (Mitchell, equation 5).
    simple = variance / deff * (1 - len(rows) / (units * (1 + homes.unlisted / listed_homes)))
    both = [
        (
            "model",
            parameters["mean"][0],
            parameters["sd"][0],
            low[0],
            high[0],
            parameters["sd"][0] ** 2 / simple,
            len(rows),
        ),
        ("design", mean, variance**0.5, mean - margin, mean + margin, deff, len(rows)),
    ]
    findings = list(table.findings)
    if poor := parameters["parameter"][(r_hat > MOST_R_HAT) | (effective < _LEAST_EFFECTIVE)].tolist():
        message = tr(
            "R-hat is over {r}, or the effective draws under {n}, for: {names}.",
            r=MOST_R_HAT,
            n=_LEAST_EFFECTIVE,
            names=listed(poor),
        )
        findings.append(Finding("poor_mixing", message, tr("Take more draws before you rely on them.")))
    if not settings.weight:
        findings.append(
            Finding(
                "no_weight", tr("No weight is named, so in the design-based mean everybody counts alike."), level="note"
            )
        )
    return ModelFit(
        pd.DataFrame(both, columns=["approach", "estimate", "se", "ci_low", "ci_high", "deff", "n"]),
        parameters,
        pd.DataFrame({"mean": draws[:, 0]}),
        tuple(findings),
    )
