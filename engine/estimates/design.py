"""Which stratum and PSU each row is in: all that a variance needs to know of a design."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.core.codes import STRATUM_JOINER, Floats, Ints, group, group_by, joined


@dataclass(frozen=True, eq=False)
class Design:
    psu_of_row: Ints
    stratum_of_psu: Ints  # ascending
    strata: list[str]
    sampled: Floats | None = None  # each stratum's sampling fraction, for a finite population correction

    @classmethod
    def of(cls, table: pd.DataFrame, strata: Sequence[str], psu: Sequence[str]) -> "Design":
        """PSU ids are nested in the strata. With no PSU column, each row is one."""
        layers = group_by(table, strata)
        within = group_by(table, psu).of_row if psu else np.arange(len(table))
        psus = group([layers.of_row, within], len(table))
        labels = joined(table.iloc[layers.first_row], strata, STRATUM_JOINER).tolist()
        return cls(psus.of_row, layers.of_row[psus.first_row], labels)

    @property
    def psus(self) -> int:
        return len(self.stratum_of_psu)

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.stratum_of_psu, minlength=len(self.strata))

    @cached_property
    def corrections(self) -> Floats:
        return np.ones(len(self.strata)) if self.sampled is None else 1 - self.sampled

    @cached_property
    def lonely(self) -> Ints:
        """Strata with one PSU, but for those taken whole, which have no variance."""
        return np.flatnonzero((self.counts == 1) & (self.corrections > 0))

    @cached_property
    def starts(self) -> Ints:
        return np.cumsum(self.counts) - self.counts

    def regrouped(self, stratum_of_psu: Ints, unit_of_psu: Ints, strata: list[str], sampled: Floats) -> "Design":
        """With other strata, and with the PSUs of one stratum and unit taken as one."""
        psus = group([stratum_of_psu, unit_of_psu], self.psus)
        return Design(psus.of_row[self.psu_of_row], stratum_of_psu[psus.first_row], strata, sampled)
