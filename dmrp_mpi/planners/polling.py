"""The `polling` planner: a short tour of nodes that has every sensor in range of one."""

from dmrp_mpi.network.network import Network
from dmrp_mpi.planners.tsp import Tsp


class Polling(Tsp):
    def plan(self, network: Network) -> list[int]:
        stops, served = [], set(network.neighbours(network.base).tolist())
        for node in super().plan(network):
            if node not in served:
                stops.append(node)
                served.update(network.neighbours(node).tolist())
        return stops
