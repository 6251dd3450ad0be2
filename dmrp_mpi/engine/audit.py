"""Checks of a finished run against the whole network, which no party to it ever saw."""

from array import array
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from dmrp_mpi.network.network import Network


class Replies:
    """Every count that the mule was given, with the index in the route of the stop that asked."""

    def __init__(self) -> None:
        self.stops, self.sensors, self.counts = array("i"), array("i"), array("i")

    def add(self, stop: int, sensors: Sequence[int], counts: Sequence[int]) -> None:
        self.stops.extend(array("i", (stop,)) * len(sensors))
        self.sensors.extend(sensors)
        self.counts.extend(counts)


def covering_stops(network: Network, route: Sequence[int]) -> NDArray[np.int32]:
    """For each node, the index of the first stop within range; `len(route)` if there is none."""
    first_visits = np.full(network.nodes, len(route), dtype=np.int32)
    nodes, indices = np.unique(np.asarray(route), return_index=True)
    first_visits[nodes] = indices
    if not network.edges:
        return first_visits
    nearest = np.minimum.reduceat(first_visits[network.targets], network.offsets[:-1])
    return np.minimum(first_visits, nearest)


def check_walk(network: Network, route: Sequence[int], unserved: Sequence[int]) -> None:
    """Raise if the route is no closed walk, or if the sensors disagree on whom it served."""
    if not route[0] == route[-1] == network.base:
        raise RuntimeError("the route does not begin and end at the base")
    for here, there in pairwise(route):
        if there not in network.neighbours(here).tolist():
            raise RuntimeError(f"the route steps from {here} to {there}, which is no edge")
    if np.flatnonzero(covering_stops(network, route) == len(route)).tolist() != sorted(unserved):
        raise RuntimeError("the sensors that were served are not those in range of the route")


def stale_replies(network: Network, route: Sequence[int], replies: Replies) -> int:
    """How many counts were too high, because a `served` message was still on its way."""
    counts = np.asarray(replies.counts)
    positive = counts > 0
    sensors = np.asarray(replies.sensors)[positive].astype(np.int64)
    stops = np.asarray(replies.stops)[positive]
    # Sorting (node, when its neighbour was covered) turns each true count into one search.
    span = len(route) + 1
    keys = np.repeat(np.arange(network.nodes, dtype=np.int64) * span, np.diff(network.offsets))
    keys += covering_stops(network, route)[network.targets]
    keys.sort()
    true = network.offsets[sensors + 1] - keys.searchsorted(sensors * span + stops, side="right")
    if (counts[positive] < true).any():
        raise RuntimeError("a sensor counted fewer uncovered neighbours than it has")
    return int(np.count_nonzero(counts[positive] > true))
