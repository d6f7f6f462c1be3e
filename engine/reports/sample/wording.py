"""The method of selection in words."""

from collections.abc import Sequence

from engine.language import tr
from engine.plan.sample import SelectionSettings


def selection_phrase(settings: SelectionSettings, sort: Sequence[str]) -> str:
    if settings.method == "simple_random":
        return tr("Simple random, without replacement")
    by_size = {"none": [], "ascending": [tr("size")], "serpentine": [tr("size (serpentine)")]}[settings.sort_by_size]
    order = tr("in order of {columns}", columns=", ".join([*sort, *by_size, tr("id")]))
    if settings.method == "systematic":
        return tr("Systematic with equal probability, {order}", order=order)
    large = tr("taken with certainty") if settings.large == "certainty" else tr("split")
    return tr("Systematic PPS, {order}; large units {large}", order=order, large=large)
