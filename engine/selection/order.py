"""The order of the list from which each stratum is drawn: its implicit stratification."""

from collections.abc import Sequence
from typing import assert_never

import numpy as np

from engine.core.codes import Floats, Groups, Ints
from engine.frame.frame import Frame
from engine.plan.sample import SelectionSettings


def sort_columns(frame: Frame, settings: SelectionSettings) -> list[str]:
    if settings.sort is None:
        return list(frame.geography)
    return [frame.column(name) for name in settings.sort]


def ordered_strata(frame: Frame, by: Sequence[str], settings: SelectionSettings) -> list[Ints]:
    """Each stratum's rows of the frame, sorted by the sort columns, then by size if asked, and last by ID.

    The frame is in order of ID, so a stable sort settles every tie.
    """
    strata = frame.groups(by)
    # A block is the units of a stratum that agree in all sort columns.
    block_columns = list(dict.fromkeys([*by, *sort_columns(frame, settings)]))
    blocks = frame.groups(block_columns)
    match settings.sort_by_size:
        case "none":
            order = np.argsort(blocks.of_row, kind="stable")
        case "ascending":
            order = np.lexsort((frame.sizes, blocks.of_row))
        case "serpentine":
            order = np.lexsort((_serpentine_key(frame.sizes, strata, blocks), blocks.of_row))
        case _:
            assert_never(settings.sort_by_size)
    stratum_ends = np.cumsum(strata.counts())
    return np.split(order, stratum_ends[:-1])


def _serpentine_key(sizes: Floats, strata: Groups, blocks: Groups) -> Floats:
    """Sizes ascend in a stratum's first block, descend in the next, and so on (Choudhry 2008, Annex 4)."""
    stratum_of_block = strata.of_row[blocks.first_row]
    first_block = np.searchsorted(stratum_of_block, np.arange(len(strata)))
    block_within_stratum = blocks.of_row - first_block[strata.of_row]
    return np.where(block_within_stratum % 2, -sizes, sizes)
