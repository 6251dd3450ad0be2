"""Finding sets that hold all of a sensor's servers, and whose boundary is used too little."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array, eye
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from dmrp_mpi.optimum.cuts.kernel import Kernel, Sets, Uses
from dmrp_mpi.optimum.graph import Matrix, depths

# SciPy's maximum flow takes whole capacities.
_SCALE = 1000
_LEAST_CAPACITY = 4
_ENOUGH_FLOW = 1980
# Most violated sets are small, so they are sought near many sensors, and far from only a few.
_RADII = (2, 4, 8, 16, 32)
_STOPS_PER_SERVER = 0.6
# A maximum flow cannot be interrupted, so each is kept small.
_SERVERS_AT_ONCE = 20_000
_MOST_IN_RINGS = 2_000_000


def rings(kernel: Kernel) -> Sets:
    """The stops beyond each ring of equal hops from the base, or as many of those as fit."""
    depth = depths(kernel.roads, 0)
    servers = kernel.servers
    farthest = np.minimum.reduceat(depth[servers.indices], servers.indptr[:-1]).max()
    levels = np.arange(farthest)[-(_MOST_IN_RINGS // kernel.size + 1) :]
    return csr_array(depth > levels[:, None])


def thin_sets(kernel: Kernel, uses: Uses, random: np.random.Generator) -> Iterator[Sets]:
    """Some of the sets whose boundary is used less than twice, a batch at a time."""
    whole = (uses * _SCALE).astype(np.int32)
    capacities = kernel.weighted(whole * (whole >= _LEAST_CAPACITY))
    not_base = np.arange(kernel.size) > 0
    step = csr_array((capacities + eye(kernel.size)).multiply(not_base), dtype=bool)
    step.eliminate_zeros()
    order = random.permutation(len(kernel.sensors))
    batches = min(kernel.servers.nnz // _SERVERS_AT_ONCE + 1, len(order))
    for sensors in np.array_split(order, batches):
        balls = servers = kernel.servers[sensors]
        room = _STOPS_PER_SERVER * servers.nnz
        for hops in range(1, _RADII[-1] + 1):
            balls = _first(balls, room) @ step
            if hops in _RADII:
                balls = _first(balls, room)
                yield _least_cuts(capacities, servers[: balls.shape[0]], balls)
                if balls.shape[0] == 1:
                    break
    yield _least_cuts(capacities, kernel.servers[order[-1:]], csr_array(not_base[None]))


def _first(sets: Sets, members: float) -> Sets:
    """The first few sets, which hold about so many members together."""
    return sets[: int(np.searchsorted(sets.indptr, members))]


def _least_cuts(capacities: Matrix, servers: Sets, balls: Sets) -> Sets:
    """In each ball, the set round its sensor's servers with the thinnest boundary, if too thin.

    All are found by one maximum flow, through a separate copy of each ball. A copy's servers are
    merged into its gate, and all that lies outside the balls is the sink.
    """
    count, size = balls.shape
    balls.sort_indices()
    ball = np.repeat(np.arange(count), np.diff(balls.indptr))
    copies = ball * size + balls.indices
    sink, source = len(copies), len(copies) + 1
    gates = source + 1 + np.arange(count)
    inner = servers.tocoo()
    merged = np.arange(sink + 1)
    merged[np.searchsorted(copies, inner.row.astype(np.int64) * size + inner.col)] = gates[
        inner.row
    ]
    arcs = capacities[balls.indices].tocoo()
    wanted = ball[arcs.row] * size + arcs.col
    reached = np.searchsorted(copies, wanted)
    reached[copies.take(reached, mode="clip") != wanted] = sink
    tails = np.concatenate([merged[arcs.row], np.full(count, source)], dtype=np.int32)
    heads = np.concatenate([merged[reached], gates], dtype=np.int32)
    room = np.concatenate([arcs.data, np.full(count, _ENOUGH_FLOW)], dtype=np.int32)
    real = tails != heads
    graph = csr_array((room[real], (tails[real], heads[real])), (gates[-1] + 1, gates[-1] + 1))
    unfilled = (graph - maximum_flow(graph, source, sink).flow) > 0
    fed = np.zeros(graph.shape[0], dtype=bool)
    fed[breadth_first_order(unfilled, source, return_predecessors=False)] = True
    inside = fed[merged[:-1]]
    members = ball[inside].astype(np.int32), balls.indices[inside]
    return csr_array((inside[inside], members), balls.shape)[fed[gates]]
