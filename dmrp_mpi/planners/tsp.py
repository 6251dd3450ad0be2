"""The `tsp` planner: a stop at every sensor."""

import numpy as np

from dmrp_mpi.network.network import Network
from dmrp_mpi.planners.planner import BuiltIn


class Tsp(BuiltIn):
    def plan(self, network: Network) -> list[int]:
        stops, left = [network.base], np.delete(np.arange(network.nodes), network.base)
        while len(left):
            lengths = network.lengths(np.full_like(left, stops[-1]), left)
            assert lengths is not None
            stops.append(int(left[lengths.argmin()]))
            left = left[left != stops[-1]]
        return stops[1:]
