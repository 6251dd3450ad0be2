"""Mules that see the whole network, and plan their stops before they leave."""

# Named and not imported, as they need numpy.
BUILT_IN = {
    "tsp": "dmrp_mpi.planners.tsp:Tsp",
    "polling": "dmrp_mpi.planners.polling:Polling",
    "flight": "dmrp_mpi.planners.flight.planner:Flight",
    "optimum": "dmrp_mpi.planners.optimum:Optimum",
}
