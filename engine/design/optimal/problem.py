"""The allocation problem: choose n_h PSUs in each stratum h, so that Σ_h a_dh / n_h ≤ 1 for each target d."""

from dataclasses import dataclass, field

import numpy as np

from engine.core.codes import Flags, Floats, Ints

TOLERANCE = 1e-9  # a variance that is this close to its target meets it


@dataclass(frozen=True, eq=False, kw_only=True)
class SumLimit:
    """The PSUs of these strata must add up to low, low + step, ... up to high."""

    strata: Ints
    low: int
    high: int
    step: int

    def allows(self, psus: Ints) -> bool:
        return int(psus[self.strata].sum()) in range(self.low, self.high + 1, self.step)


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    # a_dh, as targets × strata: the stratum's term of the variance with one PSU, divided by the variance allowed
    coefficients: Floats
    is_by_period: Flags  # such a target is for each single period, and counts ⌊n_h / periods⌋ PSUs
    periods: int
    costs: Floats  # of one PSU in each stratum
    # Stratum h may have lows[h], lows[h] + step, ... up to highs[h] PSUs.
    lows: Ints
    highs: Ints
    step: int = 1
    sum_limits: list[SumLimit] = field(default_factory=list)

    @property
    def has_period_target(self) -> Flags:
        """For each stratum, whether a target for single periods depends on it."""
        return np.asarray((self.coefficients[self.is_by_period] > 0).any(axis=0))

    @property
    def continuous_coefficients(self) -> Floats:
        """The coefficients if each period had exactly n_h / periods PSUs."""
        return self.coefficients * np.where(self.is_by_period, self.periods, 1)[:, None]

    def cost(self, psus: Ints | Floats) -> float:
        return float(self.costs @ psus)

    def variance_ratios(self, psus: Ints) -> Floats:
        """Each target's variance, divided by the variance allowed."""
        whole_survey = self.coefficients @ _reciprocal(psus)
        one_period = self.coefficients @ _reciprocal(psus // self.periods)
        return np.where(self.is_by_period, one_period, whole_survey)

    def meets_targets(self, psus: Ints) -> bool:
        return bool((self.variance_ratios(psus) <= 1 + TOLERANCE).all())

    def is_within_limits(self, psus: Ints) -> bool:
        is_in_range = (psus >= self.lows) & (psus <= self.highs)
        is_on_step = (psus - self.lows) % self.step == 0
        if not (is_in_range & is_on_step).all():
            return False
        return all(limit.allows(psus) for limit in self.sum_limits)

    def rounded_up(self, psus: Floats) -> Ints:
        """Rounded up to whole steps, and to whole PSUs in each period where a period has a target."""
        whole_in_periods = np.ceil(psus / self.periods - 1e-9) * self.periods
        psus = np.where(self.has_period_target, whole_in_periods, psus)
        steps = np.ceil((psus - self.lows) / self.step - 1e-9).clip(0).astype(np.int64)
        return np.asarray(np.minimum(self.lows + steps * self.step, self.highs))

    def binding(self, psus: Ints) -> Flags:
        """The targets that would be missed if some stratum above its minimum had one step fewer."""
        slack = 1 + TOLERANCE - self.variance_ratios(psus)
        fewer = np.where(psus > self.lows, psus - self.step, psus)
        rise_in_survey = _reciprocal(fewer) - _reciprocal(psus)
        rise_in_period = _reciprocal(fewer // self.periods) - _reciprocal(psus // self.periods)
        rises = self.coefficients * np.where(self.is_by_period[:, None], rise_in_period, rise_in_survey)
        return np.asarray(rises.max(axis=1) > slack)


def _reciprocal(psus: Ints) -> Floats:
    """1 / n. For n = 0 it is huge but finite, so that a coefficient of zero still gives zero."""
    return 1 / np.maximum(psus, 1e-30)
