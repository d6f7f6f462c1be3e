"""The formulas of the allocation rules. Each gives the shares of the strata, up to a common factor."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.codes import Floats
from engine.design.borrowing import borrowing_notes
from engine.design.costs import psu_costs
from engine.design.strata import Cells
from engine.design.targets import AllocationInputs
from engine.findings import Finding
from engine.frame.frame import Frame
from engine.plan.design import AllocationLevel

DEFAULT_IMPORTANCE = 1.0


def equal(sizes: Sequence[float], level: AllocationLevel) -> list[float]:
    """The same share for every stratum."""
    return [1.0] * len(sizes)


def proportional(sizes: Sequence[float], level: AllocationLevel) -> list[float]:
    """n_h ∝ N_h, the size of the stratum."""
    return list(sizes)


def power(sizes: Sequence[float], level: AllocationLevel) -> list[float]:
    """n_h ∝ N_h^λ (Bankier's rule, in Choudhry 2008, section 3.3.1). λ = 0.5 is the square root."""
    assert level.power is not None
    if level.power == 0.5:
        return [math.sqrt(size) for size in sizes]
    return [math.pow(size, level.power) for size in sizes]


def kish(sizes: Sequence[float], level: AllocationLevel) -> list[float]:
    """n_h ∝ √(1/D² + I·W_h²) (Kish's rule, in Maligalig and Martinez 2013, section 3).

    There are D strata, W_h is a stratum's share of the total size, and I is the importance of national estimates.
    """
    importance = kish_importance(level)
    total = math.fsum(sizes)
    return [math.sqrt(1 / len(sizes) ** 2 + importance * (size / total) ** 2) for size in sizes]


def kish_importance(level: AllocationLevel) -> float:
    return DEFAULT_IMPORTANCE if level.importance is None else level.importance


@dataclass(frozen=True, eq=False, kw_only=True)
class LevelContext:
    """What a rule may use to work out the size of each cell of a level."""

    frame: Frame
    take: int
    level: AllocationLevel
    cells: Cells  # of this level
    strata: Cells  # the cells of the last level
    inputs: AllocationInputs
    findings: list[Finding]  # the rule may add to them


def frame_sizes(context: LevelContext) -> Floats:
    return context.cells.sizes


def neyman_sizes(context: LevelContext) -> Floats:
    """N_h × S_h × √(deff_h / cost_h), summed over the strata of each cell (Ahmed et al. 2017, equation 2).

    Neyman allocation is proportional to this.
    """
    variable = context.level.variable
    assert variable
    strata = context.strata
    matched = context.inputs.checked_parameters([variable])
    for note in borrowing_notes(matched, [variable], strata.by):
        if note not in context.findings:
            context.findings.append(note)
    pooled = matched.pooled(variable, strata.by)
    costs = psu_costs(context.frame, strata.by, context.inputs.costs, context.take)
    by_stratum = pooled.sizes * pooled.sd * np.sqrt(pooled.deff / costs)
    by_cell = np.bincount(context.cells.cell_of(strata), by_stratum)
    # A cell with no variance needs only its minimum, but it may have to take the PSUs that the others cannot.
    return np.maximum(by_cell, 1e-12 * (by_cell.max() or 1))
