"""The rule by which small units, or small strata, are joined to their neighbours."""

from collections.abc import Sequence

import numpy as np

from engine.core.codes import Floats, Ints

_NO_NEIGHBOUR = -1


def join_small(sizes: Floats, minimum_size: float | Floats, levels: Sequence[Ints]) -> Ints:
    """For each unit, the row of the largest unit of its cluster (Maligalig and Martinez 2013, section 2).

    Each of the `levels` gives the block of every unit, such as its ward. Level by level, and in the order of the
    rows, a cluster under the minimum size joins the smaller of its two neighbours in its block, or the earlier one
    if they are equal. This is repeated until it reaches the minimum size or is alone in its block.
    """
    unit_count = len(sizes)
    minimum = np.broadcast_to(minimum_size, unit_count)
    # A cluster is represented by its first unit, which is its own parent and holds the size of the cluster.
    parent = np.arange(unit_count)
    cluster_size = sizes.copy()
    for block in levels:
        _join_within_blocks(block, minimum, parent, cluster_size)
    while (parent != parent[parent]).any():
        parent = parent[parent]
    return _largest_units(sizes, parent)


def _join_within_blocks(block: Ints, minimum: Floats, parent: Ints, cluster_size: Floats) -> None:
    """One level of the rule. It changes `parent` and `cluster_size` in place."""
    clusters = np.flatnonzero(parent == np.arange(len(parent)))
    clusters = clusters[np.argsort(block[clusters], kind="stable")]
    previous, following = _neighbours(clusters, block)
    small_clusters = clusters[cluster_size[clusters] < minimum[clusters]]
    for cluster in small_clusters.tolist():
        if parent[cluster] != cluster:  # an earlier cluster has taken it in
            continue
        while cluster_size[cluster] < minimum[cluster]:
            neighbours = [row for row in (previous[cluster], following[cluster]) if row != _NO_NEIGHBOUR]
            if not neighbours:
                break
            neighbour = min(neighbours, key=lambda row: cluster_size[row])
            first, second = sorted((cluster, neighbour))
            parent[second] = first
            cluster_size[first] += cluster_size[second]
            following[first] = following[second]
            if following[second] != _NO_NEIGHBOUR:
                previous[following[second]] = first
            cluster = first


def _neighbours(clusters: Ints, block: Ints) -> tuple[Ints, Ints]:
    """The previous and the following cluster in the same block. The clusters are sorted by block."""
    share_block = block[clusters[:-1]] == block[clusters[1:]]
    earlier = clusters[:-1][share_block]
    later = clusters[1:][share_block]
    previous = np.full(len(block), _NO_NEIGHBOUR)
    previous[later] = earlier
    following = np.full(len(block), _NO_NEIGHBOUR)
    following[earlier] = later
    return previous, following


def _largest_units(sizes: Floats, cluster_of_unit: Ints) -> Ints:
    """For each unit, the largest unit of its cluster. Of equal units, the first is taken."""
    joined_units = np.flatnonzero(np.bincount(cluster_of_unit)[cluster_of_unit] > 1)
    largest_first = joined_units[np.lexsort((-sizes[joined_units], cluster_of_unit[joined_units]))]
    clusters, first_positions = np.unique(cluster_of_unit[largest_first], return_index=True)
    largest_unit = np.arange(len(sizes))
    largest_unit[clusters] = largest_first[first_positions]
    return largest_unit[cluster_of_unit]
