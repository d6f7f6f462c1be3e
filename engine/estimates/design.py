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
    sampling_fractions: Floats | None = None  # of each stratum, for a finite population correction

    @classmethod
    def of(cls, table: pd.DataFrame, strata: Sequence[str], psu: Sequence[str]) -> "Design":
        """PSU ids are nested in the strata. With no PSU column, each row is a PSU."""
        stratum_groups = group_by(table, strata)
        psu_in_stratum = group_by(table, psu).of_row if psu else np.arange(len(table))
        psus = group([stratum_groups.of_row, psu_in_stratum], len(table))
        return cls(
            psu_of_row=psus.of_row,
            stratum_of_psu=stratum_groups.of_row[psus.first_row],
            strata=joined(table.iloc[stratum_groups.first_row], strata, STRATUM_JOINER).tolist(),
        )

    @property
    def psus(self) -> int:
        return len(self.stratum_of_psu)

    @cached_property
    def counts(self) -> Ints:
        """The number of PSUs in each stratum."""
        return np.bincount(self.stratum_of_psu, minlength=len(self.strata))

    @cached_property
    def starts(self) -> Ints:
        """The first PSU of each stratum."""
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def corrections(self) -> Floats:
        """The finite population correction 1 - f of each stratum."""
        if self.sampling_fractions is None:
            return np.ones(len(self.strata))
        return 1 - self.sampling_fractions

    @cached_property
    def lonely(self) -> Ints:
        """The strata with one PSU. A stratum that is taken whole has no variance, and is not among them."""
        return np.flatnonzero((self.counts == 1) & (self.corrections > 0))

    def regrouped(
        self, stratum_of_psu: Ints, unit_of_psu: Ints, strata: list[str], sampling_fractions: Floats
    ) -> "Design":
        """The design with other strata. PSUs that have the same stratum and unit become one PSU."""
        psus = group([stratum_of_psu, unit_of_psu], self.psus)
        return Design(
            psu_of_row=psus.of_row[self.psu_of_row],
            stratum_of_psu=stratum_of_psu[psus.first_row],
            strata=strata,
            sampling_fractions=sampling_fractions,
        )
