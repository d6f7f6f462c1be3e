"""The order of the list from which each stratum is drawn: its implicit stratification."""

from collections.abc import Sequence

import numpy as np

from engine.core.codes import Ints
from engine.frame.frame import Frame
from engine.plan.sample import SelectionSettings


def sort_columns(frame: Frame, settings: SelectionSettings) -> list[str]:
    return list(frame.geography) if settings.sort is None else [frame.column(name) for name in settings.sort]


def ordered_strata(frame: Frame, by: Sequence[str], settings: SelectionSettings) -> list[Ints]:
    """Each stratum's rows: by the sort columns, then by size if asked, and last by id.

    Serpentine order is ascending in a stratum's first block, descending in the next, and so on
    (Choudhry 2008, Annex 4). The frame is in id order, so a stable sort settles every tie.
    """
    strata = frame.groups(by)
    blocks = frame.groups(list(dict.fromkeys([*by, *sort_columns(frame, settings)])))
    if settings.sort_by_size == "none":
        order = np.argsort(blocks.of_row, kind="stable")
    else:
        sizes = frame.sizes
        if settings.sort_by_size == "serpentine":
            first_block = np.searchsorted(strata.of_row[blocks.first_row], np.arange(len(strata)))
            sizes = np.where((blocks.of_row - first_block[strata.of_row]) % 2, -sizes, sizes)
        order = np.lexsort((sizes, blocks.of_row))
    return np.split(order, np.cumsum(strata.counts())[:-1])
