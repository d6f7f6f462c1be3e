"""The allocation rules side by side."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from msgspec.structs import replace

from engine import progress
from engine.design.allocation import Allocation, allocate, weighting_effect
from engine.design.rules import RULES, rule_keys, rule_of, unset_value
from engine.design.targets import AllocationInputs
from engine.findings import Refusal
from engine.frame.frame import Frame
from engine.language import tr
from engine.plan.design import AllocationLevel


def power_curve(allocation: Allocation) -> pd.DataFrame:
    """The same sample allocated by n_h ∝ N_h^λ for λ = 0, 0.1, ... 1, before limits and rounding.

    This is Table 3-1 of Choudhry 2008.
    """
    sizes = allocation.strata["size"].to_numpy(float)
    rows = []
    for power in np.arange(11) / 10:
        households = allocation.households * sizes**power / (sizes**power).sum()
        rows.append((power, weighting_effect(sizes, households), households.min(), households.max()))
    return pd.DataFrame(rows, columns=["power", "weighting_effect", "smallest", "largest"])


def methods_side_by_side(
    frame: Frame, chosen: Allocation, levels: Sequence[AllocationLevel], index: int, inputs: AllocationInputs
) -> dict[str, Allocation]:
    """The same design under each rule at one level. A rule that the limits forbid is left out."""
    level = levels[index]
    if index == 0 and not rule_of(level).divides_total:
        level = replace(level, psus=chosen.psus, households=None)
    later_levels = [_without_search(later) for later in levels[index + 1 :]]
    variables = inputs.parameters.parameters.variables if inputs.parameters else []

    allocations = {tr("Chosen"): chosen}
    for title, variant in _under_each_rule(level, variables).items():
        progress.report(tr("Comparing the methods"))
        try:
            allocations[title] = allocate(frame, chosen.take, [*levels[:index], variant, *later_levels], inputs)
        except Refusal:
            continue
    return allocations


def _without_search(level: AllocationLevel) -> AllocationLevel:
    """An optimal level would need a new search for each rule, so it is made proportional."""
    if rule_of(level).is_optimised:
        return replace(level, method="proportional", numbers={}, seconds=None)
    return level


def _under_each_rule(level: AllocationLevel, variables: Sequence[str]) -> dict[str, AllocationLevel]:
    """The level with each rule that can be compared, by the title of its column."""
    unset = {key: unset_value(key) for key in rule_keys()}
    columns = []
    for rule in RULES:
        if rule.compared_as is None or (rule.needs_parameters and not variables):
            continue
        values = {**unset, **rule.compared_as.values(level, variables)}
        columns.append((rule.compared_as, replace(level, method=rule.name, **values)))
    columns.sort(key=lambda column: column[0].position)
    return {compared_as.title(): variant for compared_as, variant in columns}
