"""From fractional uses of the roads to a route, much as in Christofides' construction.

Take the roads that are used at least half, join the pieces and the sensors that they miss by a
tree, and pair off the stops that then have an odd number of roads.
"""

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import (
    connected_components,
    depth_first_order,
    dijkstra,
    minimum_spanning_tree,
)

from dmrp_mpi.optimum.clock import Clock
from dmrp_mpi.optimum.cuts.kernel import Kernel, Uses
from dmrp_mpi.optimum.graph import Cells, Matrix

# How often a route takes each road.
Counts = NDArray[np.intp]

# Exact matching takes cubic time, so it is done among this many neighbours at once.
_PAIRED_AT_ONCE = 80
_PARTNERS_TRIED = 7


def rounded(kernel: Kernel, uses: Uses, clock: Clock) -> list[int]:
    """A route, in the part's own nodes."""
    counts = np.minimum(uses + 0.5, 2).astype(np.intp)
    _join(kernel, uses, counts, _needed_stops(kernel, uses, counts))
    clock.check()
    _even_out(kernel, uses, counts, clock)
    return walk_along(kernel, counts, clock)


def walk_along(kernel: Kernel, counts: Counts, clock: Clock) -> list[int]:
    """The closed walk that takes each road so many times."""
    ends = kernel.stops[np.column_stack([kernel.tails, kernel.heads]).repeat(counts, axis=0)]
    graph: nx.MultiGraph[int] = nx.MultiGraph()
    for tail, head in ends.tolist():
        clock.check()
        graph.add_edge(tail, head)
    walk = [0]
    for _, stop in nx.eulerian_circuit(graph, 0):
        clock.check()
        walk.append(stop)
    return walk


def _needed_stops(kernel: Kernel, uses: Uses, counts: Counts) -> NDArray[np.intp]:
    """Those on the roads taken, and the busiest server of each sensor that they miss."""
    needed = kernel.weighted(counts).sum(axis=1) > 0
    needed[0] = True
    busy = kernel.weighted(uses).sum(axis=1)
    starts, servers = kernel.servers.indptr, kernel.servers.indices
    for sensor in np.flatnonzero(~(kernel.servers @ needed)):
        own = servers[starts[sensor] : starts[sensor + 1]]
        if not needed[own].any():
            needed[own[busy[own].argmax()]] = True
    return np.flatnonzero(needed)


def _join(kernel: Kernel, uses: Uses, counts: Counts, stops: NDArray[np.intp]) -> None:
    piece = connected_components(kernel.weighted(counts), directed=False)[1]
    groups = np.unique(piece[stops], return_inverse=True)[1]
    cells = Cells(kernel.weighted(1 - 0.5 * np.minimum(uses, 1)), stops, groups)
    for first, second in zip(*minimum_spanning_tree(cells.gaps).nonzero(), strict=True):
        path = cells.path(int(first), int(second))
        counts[kernel.roads_between(path[:-1], path[1:])] = 1


def _even_out(kernel: Kernel, uses: Uses, counts: Counts, clock: Clock) -> None:
    odd = np.flatnonzero(kernel.weighted(counts).sum(axis=1) % 2)
    if not len(odd):
        return
    # A road that is taken twice changes its parity by being taken once, which costs nothing.
    costs = np.where(counts == 2, 0.01, 1 - 0.3 * np.clip(uses - counts, 0, 1))
    cells = Cells(kernel.weighted(costs), odd, np.arange(len(odd)))
    gaps = cells.gaps + cells.gaps.T
    flips = np.zeros_like(counts)
    for here, mate in enumerate(_mates(gaps, clock)):
        if here < mate:
            clock.check()
            towards = dijkstra(gaps, indices=mate, return_predecessors=True)[1]
            while here != mate:
                path = cells.path(here, here := towards[here])
                flips[kernel.roads_between(path[:-1], path[1:])] ^= 1
    counts += np.where(counts == 2, -flips, flips)


def _mates(gaps: Matrix, clock: Clock) -> NDArray[np.intp]:
    """A short perfect matching of a connected graph's nodes, by their distances in it."""
    order = depth_first_order(minimum_spanning_tree(gaps), 0, directed=False)[0]
    mates = np.empty(len(order), dtype=np.intp)
    mates[order] = order.reshape(-1, 2)[:, ::-1].ravel()
    settled = np.zeros(len(order), dtype=bool)
    for centre in order.tolist():
        if settled[centre]:
            continue
        clock.check()
        away = dijkstra(gaps, indices=[centre])[0]
        near = np.argsort(away, kind="stable")[:_PAIRED_AT_ONCE]
        settled[near if len(near) == len(order) else near[: len(near) // 2]] = True
        group = np.union1d(near, mates[near])
        choices: nx.Graph[int] = nx.Graph()
        apart = dijkstra(gaps, indices=group, limit=2 * away[group].max() + 1)
        for node, distances in zip(group.tolist(), apart, strict=True):
            nearest = group[np.argsort(distances[group], kind="stable")[1 : _PARTNERS_TRIED + 1]]
            for other in [*nearest.tolist(), int(mates[node])]:
                choices.add_edge(node, other, weight=round(100 * distances[other]))
        clock.check()
        for node, other in nx.min_weight_matching(choices):
            mates[node], mates[other] = other, node
    return mates
