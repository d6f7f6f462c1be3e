"""How many households a given precision needs."""

import math

import numpy as np
import pandas as pd

from engine.core.codes import Floats
from engine.design.targets import AllocationInputs
from engine.findings import refusal
from engine.frame.frame import Frame
from engine.language import listed, significant, tr
from engine.plan.design import SampleSize


def _figures(
    frame: Frame, by: list[str], take: int, settings: SampleSize, aims: AllocationInputs
) -> tuple[Floats, Floats, Floats, bool]:
    """Each domain's mean, variance and design effect, and whether the variable is a proportion."""
    given = [settings.variable is not None, settings.proportion is not None, settings.sd is not None]
    if sum(given) != 1 or (settings.deff is not None and settings.rho is not None):
        raise refusal(
            "plan_value",
            tr("The sample size needs one of variable, proportion or sd, and at most one of deff and rho."),
            tr("Give just one."),
        )
    ones = np.ones(len(frame.groups(by)))
    deff = settings.deff or (None if settings.rho is None else 1 + (take - 1) * settings.rho)
    if settings.variable is not None:
        matched = aims.matched([settings.variable])
        pooled = matched.pooled(settings.variable, by)
        own = matched.own_rows(settings.variable, by)
        rows = matched.parameters.rows
        mean, sd, deffs = (
            np.where(own >= 0, stated[own], built)
            for stated, built in zip(
                (rows["mean"].to_numpy(), rows["sd"].to_numpy(), matched.parameters.deffs(take)),
                (pooled.mean, pooled.sd, pooled.deff),
                strict=True,
            )
        )
        is_share = matched.parameters.is_proportion(settings.variable)
        return mean, mean * (1 - mean) if is_share else sd**2, deffs if deff is None else deff * ones, is_share
    if deff is None:
        raise refusal(
            "missing_key",
            tr("The sample size needs a design effect."),
            tr("Give deff or rho; deff = 1 is a simple random sample."),
        )
    if settings.proportion is not None:
        return settings.proportion * ones, settings.proportion * (1 - settings.proportion) * ones, deff * ones, True
    return (
        (np.nan if settings.mean is None else settings.mean) * ones,
        (settings.sd or 0) ** 2 * ones,
        deff * ones,
        False,
    )


def sample_sizes(frame: Frame, take: int, settings: SampleSize, aims: AllocationInputs) -> pd.DataFrame:
    """n₀ = variance / SE², corrected to n₀ / (1 + (n₀-1)/N), times DEFF, over the response rate.

    Maligalig and Martinez 2013, equations 1 and 2; Ahmed et al. 2017, equation 1. A margin is t × SE.
    For a difference δ between two rounds, n₀ = (t + z_power)² (v₁ + v₂ - 2r√(v₁v₂)) / δ² in each.
    """
    from scipy.special import ndtri, stdtrit

    by = list(dict.fromkeys(map(frame.column, settings.by)))
    groups = frame.groups(by)
    labels = frame.labels(by, groups.first_row)
    sizes = groups.sums(frame.sizes)
    mean, variance, deff, is_share = _figures(frame, by, take, settings, aims)
    is_relative = settings.measure in ("rse", "relative_margin")
    tail = (1 + settings.confidence) / 2
    if is_relative and len(unfit := np.flatnonzero(~(np.abs(mean) > 0))):
        message = tr(
            "A relative error needs a mean other than zero, for: {areas}.", areas=listed([labels[d] for d in unfit])
        )
        raise refusal("zero_mean", message, tr("Give the mean, or use an absolute error."))
    if (is_relative or is_share) and max(settings.errors) >= 1:
        message = tr(
            "An error of {error} would be {percent}%.",
            error=significant(max(settings.errors)),
            percent=significant(100 * max(settings.errors)),
        )
        raise refusal("plan_value", message, tr("Write 5% as 0.05."))
    t = stdtrit(np.maximum(sizes - 1, 1), tail) if settings.finite else ndtri(tail)
    parts = []
    for error in settings.errors:
        spread = variance
        multiple = 1.0 if settings.measure in ("se", "rse") else t
        if settings.measure == "difference":
            # A proportion may move either way; the move towards a half needs more.
            moved = np.where(mean < 0.5, mean + error, mean - error).clip(0, 1)
            second = moved * (1 - moved) if is_share else variance
            spread = variance + second - 2 * settings.correlation * np.sqrt(variance * second)
            multiple = t + ndtri(settings.power)
        simple = spread * (multiple / (error * (np.abs(mean) if is_relative else 1))) ** 2
        simple = simple / (1 + (simple - 1) / sizes) if settings.finite else simple
        needed = simple * deff / settings.response
        psus = [
            settings.multiple_of * max(1, math.ceil(n / take / settings.multiple_of - 1e-9))
            for n in needed.clip(0, 1e15)
        ]
        figures = {"error": error, "mean": mean, "deff": deff, "simple_random": simple, "needed": needed, "psus": psus}
        parts.append(pd.DataFrame({"domain": labels, **figures, "households": np.array(psus) * take}))
    return pd.concat(parts, ignore_index=True)
