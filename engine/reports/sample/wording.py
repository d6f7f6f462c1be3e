"""The method of selection in words."""

from collections.abc import Sequence

from engine.language import tr
from engine.plan.sample import SelectionSettings
from engine.selection.methods import SELECTION_METHODS


def selection_phrase(settings: SelectionSettings, sort: Sequence[str]) -> str:
    size_keys = {"none": [], "ascending": [tr("size")], "serpentine": [tr("size (serpentine)")]}
    sort_keys = [*sort, *size_keys[settings.sort_by_size], tr("id")]
    order = tr("in order of {columns}", columns=", ".join(sort_keys))
    return SELECTION_METHODS[settings.method].phrase(settings, order)
