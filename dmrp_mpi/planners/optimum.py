"""The `optimum` planner: the route of `solve`, along the edges."""

from dmrp_mpi.network.network import Network
from dmrp_mpi.planners.planner import BuiltIn


class Optimum(BuiltIn):
    def plan(self, network: Network) -> list[int]:
        from dmrp_mpi.optimum.solve import solve

        return list(solve(network, method="cds", time_limit=float("inf")).route)
