"""Groups of estimates that differ only in their domains and their measure of poverty. One form edits one group."""

from collections.abc import Sequence
from itertools import chain, product

from msgspec.structs import replace

from engine.estimates.registry import ORDINARY_STATISTICS
from engine.plan.estimates import Estimate

EstimateGroup = tuple[Estimate, ...]


def estimate_groups(estimates: Sequence[Estimate]) -> list[EstimateGroup]:
    settings_seen: list[Estimate] = []
    candidates: list[list[Estimate]] = []
    for estimate in estimates:
        settings = _common_settings(estimate)
        if settings not in settings_seen:
            settings_seen.append(settings)
            candidates.append([])
        candidates[settings_seen.index(settings)].append(estimate)

    groups: list[EstimateGroup] = []
    for candidate in candidates:
        if _fits_one_form(candidate):
            groups.append(tuple(candidate))
        else:
            groups.extend((estimate,) for estimate in candidate)
    return groups


def _common_settings(estimate: Estimate) -> Estimate:
    """The estimate without the keys that may differ within its group."""
    common = replace(estimate, by=(), compare=False)
    if estimate.statistic in ORDINARY_STATISTICS:
        return common
    return replace(common, name="", statistic="", alpha=None, beta=0.5)


def _fits_one_form(estimates: Sequence[Estimate]) -> bool:
    """A form gives every statistic for every set of domains. Its columns are either all crossed or all separate."""
    statistics = {estimate.statistic for estimate in estimates}
    groupings = {estimate.by for estimate in estimates}
    combinations = [(estimate.statistic, estimate.by) for estimate in estimates]
    has_every_combination = sorted(combinations) == sorted(product(statistics, groupings))
    is_one_crossing = len(groupings - {()}) == 1
    is_each_separate = all(len(by) <= 1 for by in groupings)
    comparisons = {estimate.compare for estimate in estimates if estimate.by}
    measures = {(estimate.statistic, estimate.name, estimate.alpha, estimate.beta) for estimate in estimates}
    has_one_of_each = len(measures) == len(statistics) and len(comparisons) <= 1
    return has_every_combination and (is_one_crossing or is_each_separate) and has_one_of_each


def with_groups(
    estimates: Sequence[Estimate], old_groups: Sequence[EstimateGroup], new_groups: Sequence[EstimateGroup]
) -> tuple[Estimate, ...]:
    """The estimates with new groups in place of some old ones.

    One that has kept its name and domains keeps its place. Any other follows those that come before it in the groups.
    """
    old = list(chain.from_iterable(old_groups))
    placed: list[tuple[float, Estimate]] = []
    places: dict[object, float] = {}
    for place, estimate in enumerate(estimates):
        if estimate in old:
            places.setdefault((estimate.name, estimate.by), place)
        else:
            placed.append((place, estimate))
    last_place = min(places.values(), default=len(estimates)) - 0.5
    for estimate in chain.from_iterable(new_groups):
        new_place = places.get((estimate.name, estimate.by), last_place)
        placed.append((new_place, estimate))
        last_place = max(last_place, new_place)
    return tuple(estimate for _, estimate in sorted(placed, key=lambda pair: pair[0]))
