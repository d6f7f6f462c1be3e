"""Estimates that differ only in their statistic and domains, as a wizard and the report show them."""

from collections.abc import Sequence
from itertools import product

from msgspec.structs import replace

from engine.plan.estimates import Estimate

EstimateGroup = tuple[Estimate, ...]  # some statistics, each for the same sets of domains, and otherwise alike


def estimate_groups(estimates: Sequence[Estimate]) -> list[EstimateGroup]:
    groups: list[list[Estimate]] = []

    def shared(each: Estimate) -> Estimate:
        alike = replace(each, by=(), compare=False)
        return replace(alike, name="", statistic="gap", alpha=None, beta=0.5) if each.is_of_poverty else alike

    for estimate in estimates:
        own = next((group for group in groups if shared(group[0]) == shared(estimate)), None)
        if own is None:
            groups.append(own := [])
        own.append(estimate)
    return [
        family for group in groups for family in ([tuple(group)] if _is_whole(group) else [(each,) for each in group])
    ]


def _is_whole(group: Sequence[Estimate]) -> bool:
    statistics = {each.statistic for each in group}
    domains = {each.by for each in group}
    is_product = sorted((each.statistic, each.by) for each in group) == sorted(product(statistics, domains))
    is_plain = len(domains - {()}) == 1 or all(len(by) <= 1 for by in domains)
    return is_product and is_plain and len({each.compare for each in group if each.by}) <= 1
