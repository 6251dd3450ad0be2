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
