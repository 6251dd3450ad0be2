"""The solvers' two views of a network: lists for Python loops, a matrix for SciPy."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from dmrp_mpi.network.network import Network
from dmrp_mpi.optimum.clock import Clock

Graph = Sequence[Sequence[int]]
Matrix = csr_array


def neighbour_lists(network: Network, clock: Clock) -> Graph:
    # Sharing one int object per node takes a fifth of the memory of `tolist` on the raw arcs.
    labels = np.arange(network.nodes).astype(object)
    graph = []
    for node in range(network.nodes):
        clock.check()
        graph.append(labels[network.neighbours(node)].tolist())
    return graph


def network_matrix(network: Network) -> Matrix:
    arcs = (np.ones(len(network.targets)), network.targets, network.offsets.astype(np.int32))
    return csr_array(arcs, shape=(network.nodes, network.nodes))


def graph_matrix(graph: Graph) -> Matrix:
    offsets = np.cumsum([0, *map(len, graph)], dtype=np.int32)
    targets = np.fromiter(chain.from_iterable(graph), np.int32, offsets[-1])
    return csr_array((np.ones(len(targets)), targets, offsets), shape=(len(graph), len(graph)))


def depths(matrix: Matrix, source: int) -> NDArray[np.int32]:
    """The length of the shortest path from `source` to each node."""
    return dijkstra(matrix, indices=[source], min_only=True).astype(np.int32)


def rings(graph: Graph, sources: Iterable[int]) -> Iterator[set[int]]:
    """The nodes at 0, 1, 2, ... hops from the nearest source."""
    inner: set[int] = set()
    ring = set(sources)
    while ring:
        yield ring
        inner, ring = ring, set().union(*[graph[node] for node in ring]) - ring - inner


def hops_from(graph: Graph, sources: Iterable[int]) -> dict[int, int]:
    return {node: hops for hops, ring in enumerate(rings(graph, sources)) for node in ring}


class VoronoiCells:
    """Groups of nodes, each with the cell of nodes that are nearest to it.

    `gaps` holds the shortest way between each two groups whose cells touch, from the lower to the
    higher. As Mehlhorn showed, a minimum spanning tree of the groups needs no others.
    """

    def __init__(
        self, matrix: Matrix, members: NDArray[np.integer], groups: NDArray[np.integer]
    ) -> None:
        count = int(groups.max()) + 1
        group_of = np.zeros(matrix.shape[0], dtype=np.int32)
        group_of[members] = groups
        away, self._towards, nearest = dijkstra(
            matrix, indices=members, min_only=True, return_predecessors=True
        )
        cell = group_of[nearest]
        arcs = matrix.tocoo()
        crossing = cell[arcs.row] < cell[arcs.col]
        tails, heads = arcs.row[crossing], arcs.col[crossing]
        lengths = away[tails] + arcs.data[crossing] + away[heads]
        order = np.argsort(lengths, kind="stable")
        pairs = cell[tails[order]].astype(np.int64) * count + cell[heads[order]]
        self._pairs, first = np.unique(pairs, return_index=True)
        shortest = order[first]
        self._bridges = tails[shortest], heads[shortest]
        ends = cell[tails[shortest]], cell[heads[shortest]]
        self.gaps: Matrix = csr_array((lengths[shortest], ends), shape=(count, count))

    def path(self, first: int, second: int) -> NDArray[np.int32]:
        """The nodes along the gap between two groups, in one direction or the other."""
        lower, higher = sorted([int(first), int(second)])
        gap = np.searchsorted(self._pairs, lower * self.gaps.shape[0] + higher)
        halves = [[ends[gap]] for ends in self._bridges]
        for half in halves:
            while (node := self._towards[half[-1]]) >= 0:
                half.append(node)
        return np.array(halves[0][::-1] + halves[1])
