"""The allocation problem."""

from dataclasses import dataclass, field

import numpy as np

from engine.core.codes import Flags, Floats, Ints

SLACK = 1e-9  # a variance this near to its target meets it


@dataclass(frozen=True, eq=False)
class Bloc:
    """Strata whose sum is low, low + step, ... up to high."""

    members: Ints
    low: int
    high: int
    step: int


@dataclass(frozen=True, eq=False)
class Problem:
    """Target d is met where Σ_h loads[d, h] / n_h ≤ 1. One for a single period counts ⌊n_h / periods⌋ PSUs."""

    loads: Floats
    is_by_period: Flags
    periods: int
    costs: Floats  # of a PSU
    lows: Ints
    highs: Ints
    step: int = 1
    blocs: list[Bloc] = field(default_factory=list)

    def ratios(self, psus: Ints) -> Floats:
        """Each target's variance, over the variance allowed."""
        annual, by_period = (1 / np.maximum(counts, 1e-30) for counts in (psus, psus // self.periods))
        return np.where(self.is_by_period, self.loads @ by_period, self.loads @ annual)

    def meets(self, psus: Ints) -> bool:
        return bool((self.ratios(psus) <= 1 + SLACK).all())

    def allows(self, psus: Ints) -> bool:
        sums = [(int(psus[bloc.members].sum()), bloc) for bloc in self.blocs]
        return bool(((psus >= self.lows) & (psus <= self.highs) & ((psus - self.lows) % self.step == 0)).all()) and all(
            bloc.low <= total <= bloc.high and not (total - bloc.low) % bloc.step for total, bloc in sums
        )

    def rounded_up(self, psus: Floats) -> Ints:
        """To whole steps, and to whole PSUs in each period where a period has a target."""
        psus = np.where(self.in_periods, np.ceil(psus / self.periods - 1e-9) * self.periods, psus)
        steps = np.ceil((psus - self.lows) / self.step - 1e-9).clip(0).astype(np.int64)
        return np.asarray(np.minimum(self.lows + steps * self.step, self.highs))

    @property
    def in_periods(self) -> Flags:
        return np.asarray((self.loads[self.is_by_period] > 0).any(axis=0))

    def binding(self, psus: Ints) -> Flags:
        """The targets that would be missed if some stratum above its minimum had one step fewer."""
        room = 1 + SLACK - self.ratios(psus)
        fewer = np.where(psus > self.lows, psus - self.step, psus)
        rises = [1 / np.maximum(fewer // p, 1e-30) - 1 / np.maximum(psus // p, 1e-30) for p in (1, self.periods)]
        return np.asarray((self.loads * np.where(self.is_by_period[:, None], rises[1], rises[0])).max(axis=1) > room)
