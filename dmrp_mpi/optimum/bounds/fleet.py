"""A lower bound on the rounds that a fleet needs, in each of which a mule moves once at most."""

import math

from dmrp_mpi.network.network import Network
from dmrp_mpi.optimum.bounds import spanning
from dmrp_mpi.optimum.clock import Clock
from dmrp_mpi.optimum.cuts.kernel import Kernel
from dmrp_mpi.optimum.cuts.packing import raise_bound
from dmrp_mpi.optimum.cuts.program import CutProgram, work_to_start
from dmrp_mpi.optimum.graph import neighbour_lists
from dmrp_mpi.optimum.parts import split
from dmrp_mpi.optimum.reduction import reduced, reduced_further

_ROUNDS_OF_CUTS = 15
# In the units of `Shortener.work`. This takes a few seconds.
_MOST_WORK = 20_000_000


def least_rounds(network: Network, mules: int, farthest: int, moves: int) -> int:
    """Some mule makes the trip to the `farthest` sensor, and some its share of all the `moves`.

    The mules' routes, joined end to end, are one mule's route, so any bound on that one will do.
    """
    # No route needs over two moves a sensor, so for a large fleet a better bound changes nothing.
    if 2 * (network.nodes - 1) > farthest * mules > 0:
        moves = max(moves, _least_moves(network))
    return max(farthest, -(-moves // mules))


def _least_moves(network: Network) -> int:
    """As much of `solve`'s bound as a fixed amount of work gives."""
    clock = Clock(math.inf)
    parts = split(neighbour_lists(network, clock), network.base, clock)
    left = _MOST_WORK
    for part in sorted(parts, key=lambda part: -len(part.graph)):
        if not part.solved:
            spanning.raise_bound(part, clock)
        if not part.solved and work_to_start(part.graph) < left:
            kernel = Kernel(reduced_further(reduced(part.graph, clock), clock), clock)
            for work in raise_bound(part, CutProgram(kernel, clock), _ROUNDS_OF_CUTS, clock):
                left -= work
                if left < 0 or part.solved:
                    break
    return sum(part.proof.bound for part in parts)
