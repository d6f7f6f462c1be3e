"""The allocation rules side by side."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from msgspec.structs import replace

from engine import progress
from engine.design.allocation import Allocation, allocate, weighting_effect
from engine.design.targets import AllocationInputs
from engine.findings import Refusal
from engine.frame.frame import Frame
from engine.language import tr
from engine.plan.design import AllocationLevel


def power_curve(allocation: Allocation) -> pd.DataFrame:
    """Choudhry 2008, Table 3-1: the sample spread by size^λ, before limits and rounding."""
    sizes = allocation.strata["size"].to_numpy(float)
    rows = []
    for power in np.arange(11) / 10:
        households = allocation.households * sizes**power / (sizes**power).sum()
        rows.append((power, weighting_effect(sizes, households), households.min(), households.max()))
    return pd.DataFrame(rows, columns=["power", "weighting_effect", "smallest", "largest"])


def methods_side_by_side(
    frame: Frame, chosen: Allocation, levels: Sequence[AllocationLevel], index: int, aims: AllocationInputs
) -> dict[str, Allocation]:
    """The same design under each rule at one level. A rule that the limits forbid is left out."""
    bare = replace(levels[index], power=None, importance=None, variable=None, column=None, numbers={})
    bare = replace(bare, budget=None, seconds=None)
    # Optimal levels below would each need a search of their own.
    below = [
        replace(level, method="proportional", numbers={}, seconds=None) if level.method == "optimal" else level
        for level in levels[index + 1 :]
    ]
    if index == 0 and bare.method in ("given", "optimal"):
        bare = replace(bare, psus=chosen.psus, households=None)
    rules = {
        tr("Equal"): replace(bare, method="equal"),
        tr("Square root"): replace(bare, method="power", power=0.5),
        tr("Kish"): replace(bare, method="kish", importance=levels[index].importance),
        tr("Proportional"): replace(bare, method="proportional"),
    }
    if aims.parameters:
        variable = levels[index].variable or aims.parameters.parameters.variables[0]
        rules[tr("Neyman")] = replace(bare, method="neyman", variable=variable)
    found = {tr("Chosen"): chosen}
    for name, level in rules.items():
        progress.report(tr("Comparing the methods"))
        try:
            found[name] = allocate(frame, chosen.take, [*levels[:index], level, *below], aims)
        except Refusal:
            continue
    return found
