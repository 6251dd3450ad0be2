"""Formulation (1) to (8) as a matrix, for a network whose base is node 0.

The columns are x, one for each arc in the matrix's order, then y, one for each node. `cuts.py`
supplies (9).
"""

from collections.abc import Iterator

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import bmat, csr_array, diags

from dmrp_mpi.optimum.clock import Clock
from dmrp_mpi.optimum.graph import Matrix, depths
from dmrp_mpi.optimum.reduction import reduced

_SENSORS_RINGED = 8


class Formulation:
    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
        nodes, arcs = matrix.shape[0], matrix.nnz
        listed = matrix.tocoo()
        self.tails, self.heads = listed.row, listed.col
        leaving = csr_array((np.ones(arcs), (self.tails, np.arange(arcs))), shape=(nodes, arcs))
        entering = csr_array((np.ones(arcs), (self.heads, np.arange(arcs))), shape=(nodes, arcs))
        own = csr_array(diags(np.ones(nodes)))
        degree = csr_array(diags(matrix @ np.ones(nodes)))
        constraints = [
            (1, [None, matrix + own], np.inf),  # (2)
            (0, [leaving, -own], np.inf),  # (3)
            (0, [entering, -own], np.inf),  # (4)
            (0, [leaving - entering, None], 0),  # (5)
            (-np.inf, [leaving, -degree], 0),  # (6)
            (-np.inf, [entering, -degree], 0),  # (7)
        ]
        lowest, blocks, highest = zip(*constraints, strict=True)
        self.rows = csr_array(bmat(blocks))
        self.row_lowest = np.repeat(lowest, nodes)
        self.row_highest = np.repeat(highest, nodes)
        self.costs = np.repeat([1.0, 0.0], [arcs, nodes])  # (1)
        self.lowest = np.zeros(arcs + nodes)
        self.lowest[arcs] = 1  # (8)

    def useful_arcs(self, most_moves: int) -> NDArray[np.bool_]:
        """Arcs among which lies a shortest route, if one has at most `most_moves`."""
        graph = [row.tolist() for row in np.split(self.heads, self.matrix.indptr[1:-1])]
        is_stop = np.array(reduced(graph, Clock(np.inf)).substitute) == np.arange(len(graph))
        depth = depths(self.matrix, 0)
        near = depth[self.tails] + 1 + depth[self.heads] <= most_moves
        return np.asarray(is_stop[self.tails] & is_stop[self.heads] & near)

    def rings(self) -> Iterator[NDArray[np.intp]]:
        """Arc sets that every route uses: each step from the base, and towards far sensors."""
        depth = depths(self.matrix, 0)
        yield from self._steps(depth, 1, range(int(depth.max()) - 1))
        from_ringed = depth
        for _ in range(_SENSORS_RINGED):
            sensor = int(np.argmax(from_ringed))
            hops = depths(self.matrix, sensor)
            yield from self._steps(hops, -1, range(2, int(depth[sensor]) + 1))
            from_ringed = np.minimum(from_ringed, hops)

    def _steps(
        self, hops: NDArray[np.int32], change: int, levels: range
    ) -> Iterator[NDArray[np.intp]]:
        """For each level, the arcs that leave it by a change in `hops` of `change`."""
        arcs = np.flatnonzero(hops[self.heads] - hops[self.tails] == change)
        arcs = arcs[np.argsort(hops[self.tails[arcs]], kind="stable")]
        starts = np.searchsorted(hops[self.tails[arcs]], np.arange(levels.stop + 1))
        for level in levels:
            yield arcs[starts[level] : starts[level + 1]]

    def walk(self, x: NDArray[np.float64]) -> list[int]:
        """The closed walk from the base that follows each chosen arc once."""
        chosen = zip(self.tails[x > 0.5].tolist(), self.heads[x > 0.5].tolist(), strict=True)
        return [0, *(head for _, head in nx.eulerian_circuit(nx.DiGraph(list(chosen)), source=0))]
