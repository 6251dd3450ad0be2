"""Checks of a finished run against the whole network, which no party to it ever saw."""

from bisect import bisect_left
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmrp_mpi.engine.logbook import Logbook
from dmrp_mpi.network.network import Network


def earliest_service(
    network: Network, log: Logbook, dead: Collection[int], times: NDArray[Any], never: float
) -> NDArray[Any]:
    """When each node was first served, given a time for each stop."""
    earliest = np.full(network.nodes, never, dtype=times.dtype)
    np.minimum.at(earliest, np.asarray(log.nodes), times)
    if log.reached is not None:
        np.minimum.at(earliest, log.reached.nodes(), times[log.reached.stops()])
    elif network.edges:
        nearest = np.minimum.reduceat(earliest[network.targets], network.offsets[:-1])
        earliest = np.minimum(earliest, nearest)
    earliest[list(dead)] = never
    return earliest


def serving_stops(network: Network, log: Logbook, dead: Collection[int]) -> NDArray[np.int32]:
    """For each node, the first stop that served it; the number of stops if none did."""
    stops = len(log.nodes)
    return earliest_service(network, log, dead, np.arange(stops, dtype=np.int32), stops)


def check_walk(network: Network, route: Sequence[int]) -> None:
    if not route[0] == route[-1] == network.base:
        raise RuntimeError("the route does not begin and end at the base")
    offsets, targets = network.offsets.data, network.targets.data
    for here, there in pairwise(route):
        place = bisect_left(targets, there, offsets[here], offsets[here + 1])
        if place == offsets[here + 1] or targets[place] != there:
            raise RuntimeError(f"the route steps from {here} to {there}, which is no edge")


def true_counts(network: Network, log: Logbook, serving: NDArray[np.int32]) -> NDArray[np.intc]:
    """What each reply would have been, had all news come at once. A dominator's is always 0."""
    counts = np.array(log.counts, dtype=np.intc)
    positive = np.flatnonzero(counts)
    if not len(positive):
        return counts
    sensors = log.replies.nodes()[positive].astype(np.int64)
    # Sorting (node, when its neighbour was served) turns each true count into one search.
    span = len(log.nodes) + 1
    keys = np.repeat(np.arange(network.nodes, dtype=np.int64) * span, np.diff(network.offsets))
    keys += serving[network.targets]
    keys.sort()
    served = keys.searchsorted(sensors * span + log.replies.marks()[positive], side="right")
    true = network.offsets[sensors + 1] - served
    if (counts[positive] < true).any():
        raise RuntimeError("a sensor counted fewer uncovered neighbours than it has")
    counts[positive] = true
    return counts
