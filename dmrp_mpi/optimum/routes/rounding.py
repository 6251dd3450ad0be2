"""From fractional uses of the roads to a route, much as in Christofides' construction.

Take the roads that are used at least half, join the pieces and the sensors that they miss by a
tree, and pair off the stops that then have an odd number of roads. Two routes can then be
blended, to keep what each does better.
"""

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, diags
from scipy.sparse.csgraph import (
    breadth_first_order,
    connected_components,
    depth_first_order,
    dijkstra,
    minimum_spanning_tree,
)

from dmrp_mpi.optimum.clock import Clock
from dmrp_mpi.optimum.cuts.kernel import Kernel, Uses
from dmrp_mpi.optimum.graph import Matrix, VoronoiCells

# How often a route takes each road.
Counts = NDArray[np.intp]

# Exact matching takes cubic time, so it is done among this many neighbours at once.
_PAIRED_AT_ONCE = 80
_PARTNERS_TRIED = 7


def rounded(kernel: Kernel, uses: Uses, clock: Clock) -> list[int]:
    """A route that follows the uses, in the part's own nodes."""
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


def blended(kernel: Kernel, own: Counts, other: Counts, clock: Clock) -> Counts:
    """`own`, with `other`'s roads wherever they are no more and keep the route in one piece.

    Each connected piece of the difference can be swapped alone, because within it both routes meet
    each stop an even number of times.
    """
    change = other - own
    visited = [kernel.weighted(counts).sum(axis=1) > 0 for counts in (own, other)]
    # A sensor that no common stop serves ties its servers into one piece, so it stays served.
    at_risk = kernel.servers[~(kernel.servers @ (visited[0] & visited[1]))]
    duties = csr_array(at_risk @ diags((visited[0] | visited[1]).astype(float)))
    place = connected_components(kernel.weighted(abs(change)) + duties.T @ duties)[1][kernel.tails]
    gains = -np.bincount(place, change)
    places = np.unique(place[change != 0])
    for each in places[gains[places] >= 0]:
        clock.check()
        trial = np.where(place == each, other, own)
        roads = kernel.weighted(trial)
        reached = breadth_first_order(roads, 0, return_predecessors=False)
        if roads[reached].nnz == roads.nnz:
            own = trial
    return own


def _needed_stops(kernel: Kernel, uses: Uses, counts: Counts) -> NDArray[np.intp]:
    """The stops on the roads taken, and the busiest server of each sensor that they miss."""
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
    """Add roads to `counts` until the stops are connected, preferring the roads most used."""
    piece = connected_components(kernel.weighted(counts), directed=False)[1]
    groups = np.unique(piece[stops], return_inverse=True)[1]
    cells = VoronoiCells(kernel.weighted(1 - 0.5 * np.minimum(uses, 1)), stops, groups)
    for first, second in zip(*minimum_spanning_tree(cells.gaps).nonzero(), strict=True):
        path = cells.path(int(first), int(second))
        counts[kernel.roads_between(path[:-1], path[1:])] = 1


def _even_out(kernel: Kernel, uses: Uses, counts: Counts, clock: Clock) -> None:
    """Change `counts` until each stop has an even number of roads, as a closed walk needs."""
    odd = np.flatnonzero(kernel.weighted(counts).sum(axis=1) % 2)
    if not len(odd):
        return
    # A road that is taken twice changes its parity by being taken once, which costs nothing.
    costs = np.where(counts == 2, 0.01, 1 - 0.3 * np.clip(uses - counts, 0, 1))
    cells = VoronoiCells(kernel.weighted(costs), odd, np.arange(len(odd)))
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
