"""Finding the connectivity cuts that a point of the integer program violates. The base is 0."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from dmrp_mpi.optimum.graph import Matrix

# SciPy's maximum flow takes whole capacities.
_SCALE = 10_000
_LEAST_VIOLATION = 0.02


class Cut(NamedTuple):
    """If `node` is visited, the route uses one of `arcs`, which enter a set without the base.

    That is constraint (9). If the set holds a sensor and all its neighbours then it must be
    entered in any case, and `node` is None.
    """

    arcs: NDArray[np.intp]
    node: int | None


class Separator:
    def __init__(self, matrix: Matrix) -> None:
        self._matrix = matrix
        arcs = matrix.tocoo()
        self._tails, self._heads = arcs.row, arcs.col

    def is_connected(self, x: NDArray[np.float64]) -> bool:
        """Whether the base reaches every arc of a whole-numbered `x`."""
        used = x > 0.5
        return bool(self._reachable(self._capacities(used), 0)[self._tails[used]].all())

    def violated(self, x: NDArray[np.float64], y: NDArray[np.float64]) -> Iterator[Cut]:
        """At least one cut if the point is whole and disconnected; else those worth adding."""
        capacities = self._capacities(x)
        passed = y < _LEAST_VIOLATION
        passed[0] = True
        for node in np.argsort(-y, kind="stable").tolist():
            if passed[node]:
                continue
            flow = maximum_flow(capacities, 0, node)
            if flow.flow_value > (y[node] - _LEAST_VIOLATION) * _SCALE:
                continue
            residual = capacities - flow.flow
            residual.eliminate_zeros()
            smallest = self._reachable(residual.T, node)
            largest = ~self._reachable(residual, 0)
            passed |= smallest
            yield self._cut(smallest, node)
            if (smallest != largest).any():
                yield self._cut(largest, node)

    def _cut(self, inside: NDArray[np.bool_], node: int) -> Cut:
        entering = np.flatnonzero(~inside[self._tails] & inside[self._heads])
        holds_a_sensor = (inside & (self._matrix @ ~inside == 0)).any()
        return Cut(entering, None if holds_a_sensor else node)

    def _capacities(self, x: NDArray[np.float64] | NDArray[np.bool_]) -> csr_array:
        whole = np.rint(x * _SCALE).astype(np.int32)
        used = whole > 0
        arcs = (self._tails[used], self._heads[used])
        return csr_array((whole[used], arcs), shape=self._matrix.shape)

    def _reachable(self, capacities: csr_array, start: int) -> NDArray[np.bool_]:
        reached = np.zeros(self._matrix.shape[0], dtype=bool)
        reached[breadth_first_order(capacities, start, return_predecessors=False)] = True
        return reached
