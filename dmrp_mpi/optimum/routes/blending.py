"""Taking from one route whatever it does better than another."""

import numpy as np
from scipy.sparse import csr_array, diags
from scipy.sparse.csgraph import breadth_first_order, connected_components

from dmrp_mpi.optimum.clock import Clock
from dmrp_mpi.optimum.cuts.kernel import Kernel
from dmrp_mpi.optimum.routes.rounding import Counts


def blended(kernel: Kernel, own: Counts, other: Counts, clock: Clock) -> Counts:
    """`own`, with `other`'s roads in each place where they differ, are no more, and will do.

    In a connected piece of the difference, both routes meet each stop an even number of times.
    """
    change = other - own
    visited = [kernel.weighted(counts).sum(axis=1) > 0 for counts in (own, other)]
    # Stops that share the duty for a sensor must change together.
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
