"""The kernel: what is left of a part after reduction.py, renumbered and held in arrays."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from dmrp_mpi.optimum.clock import Clock
from dmrp_mpi.optimum.graph import Matrix, graph_matrix
from dmrp_mpi.optimum.reduction import Reduced

# A family of sets: a row for each set, and a column for each stop.
Sets = csr_array
# How often a route, or a blend of routes, takes each road.
Uses = NDArray[np.float32]


class Kernel:
    """The stops, of which 0 is the entry, the roads between them, and the watched sensors."""

    def __init__(self, graph: Reduced, clock: Clock) -> None:
        # `stops` and `sensors` hold the part's nodes; `stop_of` goes the other way.
        self.stops, self.stop_of = np.unique(graph.substitute, return_inverse=True)
        self.sensors = np.array(list(graph.servers))
        self.size = len(self.stops)
        served = graph_matrix([graph.servers.get(node, ()) for node in range(len(graph.roads))])
        self.servers: Sets = served[self.sensors][:, self.stops].astype(bool).sorted_indices()
        clock.check()
        self.roads: Matrix = graph_matrix(graph.roads)[self.stops][:, self.stops].sorted_indices()
        clock.check()
        self.degrees = np.diff(self.roads.indptr)
        arcs = self.roads.tocoo()
        rising = arcs.row < arcs.col
        self.tails, self.heads = arcs.row[rising], arcs.col[rising]
        count = len(self.tails)
        ends = np.concatenate([self.tails, self.heads]), np.tile(np.arange(count, dtype="i4"), 2)
        signs = np.repeat(np.array([1, -1], dtype=np.float32), count)
        self._ends: Matrix = csr_array((signs, ends), (self.size, count))
        self._keys = self.tails.astype(np.int64) * self.size + self.heads

    def boundaries(self, sets: Sets) -> Matrix:
        """For each set, the roads that have one end in it."""
        return csr_array(abs(sets.astype(np.float32) @ self._ends))

    def weighted(self, weights: NDArray[np.number]) -> Matrix:
        """The stops' adjacency matrix with these weights. A road of weight 0 is left out."""
        kept = np.flatnonzero(weights)
        ends = self.tails[kept], self.heads[kept]
        half = csr_array((weights[kept], ends), (self.size, self.size))
        return csr_array(half + half.T)

    def roads_between(
        self, first: NDArray[np.integer], second: NDArray[np.integer]
    ) -> NDArray[np.intp]:
        lower = np.minimum(first, second).astype(np.int64)
        keys: NDArray[np.int64] = lower * self.size + np.maximum(first, second)
        return np.searchsorted(self._keys, keys)

    def uses_of(self, route: Sequence[int]) -> NDArray[np.intp]:
        walk = self.stop_of[list(route)]
        moving = walk[:-1] != walk[1:]
        roads = self.roads_between(walk[:-1][moving], walk[1:][moving])
        return np.bincount(roads, minlength=len(self.tails))
