"""The paper's lower bounds on the number of moves (Lemmas 3 to 5)."""

import logging
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.loading import NetworkLike, as_network
from dmrp_mpi.network.network import Network, require_connected
from dmrp_mpi.optimum.bounds.fleet import least_rounds
from dmrp_mpi.optimum.graph import Matrix, depths, network_matrix
from dmrp_mpi.results import BoundsResult, network_fields
from dmrp_mpi.settings import Settings
from dmrp_mpi.values import whole_number

_log = logging.getLogger(__name__)

_MOST_NANOSECONDS = 30e9
# The paper's own k is allowed at any size: it costs seven shortest-path searches.
_ALWAYS_ALLOWED = 3
_SLOW_NANOSECONDS = 2e9


def bounds(network: NetworkLike, *, k: int = 3, mules: int | None = None) -> BoundsResult:
    """Lemma 4's bound for 1, 2, ..., `k` sensors; the first is Lemma 3's.

    The sensors are those farthest from the base, the lowest index first on a tie, and their
    Steiner tree is exact. A `k` that would take over about half a minute is refused.
    With `mules`, the result's `rounds` is a bound for a fleet of so many.
    """
    k = whole_number("k", k, least=1)
    mules = Settings.of(mules=mules).mules
    network = as_network(network)
    require_connected(network, "bounds")
    largest = _largest_k(network)
    if k > largest:
        raise InputError(
            f"k = {k} is too large: an exact Steiner tree takes up to three times as long for "
            f"each sensor more, and {largest} is the most for a network of this size"
        )
    matrix = network_matrix(network)
    depth = depths(matrix, network.base)
    farthest = np.argsort(-depth, kind="stable")[: min(k, network.nodes - 1)].tolist()
    values = []
    for count, tree in enumerate(_steiner_sizes(matrix, network.base, farthest), start=1):
        values.append(tree - count + int(depth[farthest[count - 1]]) - 1)
        if _nanoseconds(network, count) > _SLOW_NANOSECONDS:
            _log.info("k = %d of %d: bound %d", count, k, values[-1])
    # With fewer than k sensors, "the k farthest" are all of them.
    values += [values[-1] if values else 0] * (k - len(values))
    by_k = {str(count): value for count, value in enumerate(values, start=1)}
    fields = network_fields(network)
    if mules is not None:
        fields["settings"] = {**network.reading, "mules": mules}
        fields["rounds"] = least_rounds(network, mules, values[0], max(values))
    return BoundsResult(**fields, bounds=by_k)


def _nanoseconds(network: Network, k: int) -> float:
    """A rough running time: one merge for each split of each subset, one search for each subset."""
    merge = 2000 + network.nodes
    search = 200_000 + 200 * network.nodes + 30 * network.edges
    return float(3**k * merge / 2 + 2**k * search)


def _largest_k(network: Network) -> int:
    k = _ALWAYS_ALLOWED
    while _nanoseconds(network, k + 1) <= _MOST_NANOSECONDS:
        k += 1
    return k


def _steiner_sizes(matrix: Matrix, base: int, terminals: list[int]) -> Iterator[int]:
    """The edges in the smallest tree on the base and the first 1, 2, ... terminals.

    This is Dreyfus and Wagner's recurrence. For two terminals it is Lemma 5: try every node as
    the one where three shortest paths meet.
    """
    # sizes[subset][v] is the size of the smallest tree on that subset of terminals and node v.
    sizes: dict[int, NDArray[np.int32]] = {}
    for index, terminal in enumerate(terminals):
        newest = 1 << index
        sizes[newest] = depths(matrix, terminal)
        for others in range(1, newest):
            subset = newest | others
            forks = sizes[newest] + sizes[others]
            branch = others
            while branch := (branch - 1) & others:
                np.minimum(forks, sizes[branch] + sizes[subset ^ branch], out=forks)
            sizes[subset] = _extended(matrix, forks)
        yield int(sizes[2 * newest - 1][base])


def _extended(matrix: Matrix, costs: NDArray[np.int32]) -> NDArray[np.int32]:
    """For each node, the least over all nodes u of costs[u] plus the hops to u."""
    nodes = len(costs)
    with_source = csr_array(
        (
            np.concatenate([matrix.data, costs]),
            np.concatenate([matrix.indices, np.arange(nodes, dtype=np.int32)]),
            np.append(matrix.indptr, np.int32(matrix.nnz + nodes)),
        ),
        shape=(nodes + 1, nodes + 1),
    )
    return depths(with_source, nodes)[:nodes]
