"""What a solver may ignore when one node hears all that another does.

If v hears u and all of u's neighbours, then v can replace u on any walk, and a walk that serves u
serves v. So u need not be a *stop*, and v need not be *watched*. A *road* joins two stops.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import groupby
from operator import and_

import numpy as np

from dmrp_mpi.optimum.clock import Clock
from dmrp_mpi.optimum.graph import Graph

# Comparing neighbourhoods takes a bit for each pair of nodes.
_MOST_NODES_COMPARED = 2**14
# Passes after these find next to nothing.
_FURTHER_PASSES = 4


@dataclass(frozen=True)
class Reduced:
    """A graph with base 0, cut down to the stops worth making and the sensors worth watching."""

    substitute: list[int]  # the stop that replaces each node; a stop replaces itself
    roads: Graph  # each stop's neighbouring stops
    serves: Graph  # the watched sensors that each stop serves
    servers: dict[int, list[int]]  # the stops that serve each watched sensor

    def on_stops(self, route: Sequence[int]) -> list[int]:
        """A route that is no longer, serves as much and keeps to the stops."""
        return [stop for stop, _ in groupby(self.substitute[node] for node in route)]

    def missed_by(self, walk: Sequence[int]) -> set[int]:
        return set(self.servers).difference(*[self.serves[stop] for stop in walk])


def reduced(graph: Graph, clock: Clock) -> Reduced:
    substitute, ignored = _containments(graph, clock)
    ignored.update([0, *graph[0]])
    roads: list[list[int]] = []
    serves: list[list[int]] = []
    servers = {}
    for node, neighbours in enumerate(graph):
        clock.check()
        stops = [other for other in neighbours if substitute[other] == other]
        is_stop = substitute[node] == node
        roads.append(stops if is_stop else [])
        serves.append([s for s in (node, *neighbours) if s not in ignored] if is_stop else [])
        if node not in ignored:
            servers[node] = [node, *stops] if is_stop else stops
    return Reduced(substitute, roads, serves, servers)


def _containments(graph: Graph, clock: Clock) -> tuple[list[int], set[int]]:
    """Each node's substitute, and the sensors that are served whenever some other one is."""
    substitute = list(range(len(graph)))
    implied: set[int] = set()
    if len(graph) > _MOST_NODES_COMPARED:
        return substitute, implied
    heard = []
    for node, neighbours in enumerate(graph):
        clock.check()
        row = np.zeros(len(graph), dtype=bool)
        row[[node, *neighbours]] = True
        heard.append(int.from_bytes(np.packbits(row, bitorder="little").tobytes(), "little"))
    for node, neighbours in enumerate(graph):
        clock.check()
        hear_all = reduce(and_, [heard[other] for other in neighbours], heard[node])
        if hear_all == 1 << node:
            continue
        wider = [other for other in neighbours if hear_all >> other & 1]
        # Among nodes that hear the same, the lowest index stands for the rest.
        implied.update(other for other in wider if heard[other] != heard[node] or other > node)
        if node != 0:
            substitute[node] = max([node, *wider], key=lambda v: (len(graph[v]), -v))
    return substitute, implied


def reduced_further(graph: Reduced, clock: Clock) -> Reduced:
    """Carry the reduction on, at any size: each node that goes can leave another dominated."""
    substitute = np.array(graph.substitute)
    near: dict[int, set[int]] = {}
    serves: dict[int, set[int]] = {}
    servers: dict[int, set[int]] = {}
    for node, stop in enumerate(graph.substitute):
        clock.check()
        if node == stop:
            near[node], serves[node] = {node, *graph.roads[node]}, set(graph.serves[node])
        if node in graph.servers:
            servers[node] = set(graph.servers[node])
    for _ in range(_FURTHER_PASSES):
        _drop_sensors(serves, servers, clock)
        for stop, wider in _dropped_stops(near, serves, servers, clock):
            substitute[stop] = wider
    while (substitute != (onward := substitute[substitute])).any():
        substitute = onward
    roads, served, watched = [], [], {}
    for node in range(len(substitute)):
        clock.check()
        roads.append(sorted(near.pop(node, set()) - {node}))
        served.append(sorted(serves.pop(node, ())))
        if node in servers:
            watched[node] = sorted(servers.pop(node))
    return Reduced(substitute.tolist(), roads, served, watched)


def _drop_sensors(serves: dict[int, set[int]], servers: dict[int, set[int]], clock: Clock) -> None:
    """Stop watching each sensor that is served whenever some other one is."""
    for sensor in list(servers):
        clock.check()
        if own := servers.get(sensor):
            for other in sorted(serves[min(own)]):
                if other != sensor and own <= servers[other]:
                    for stop in servers.pop(other):
                        serves[stop].remove(other)


def _dropped_stops(
    near: dict[int, set[int]],
    serves: dict[int, set[int]],
    servers: dict[int, set[int]],
    clock: Clock,
) -> Iterator[tuple[int, int]]:
    """Drop each stop whose roads and sensors a neighbour has too, and name that neighbour."""
    for stop in list(near)[1:]:
        clock.check()
        for other in sorted(near[stop]):
            if other != stop and near[stop] <= near[other] and serves[stop] <= serves[other]:
                for neighbour in near.pop(stop) - {stop}:
                    near[neighbour].remove(stop)
                for sensor in serves.pop(stop):
                    servers[sensor].remove(stop)
                yield stop, other
                break
