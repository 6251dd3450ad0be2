"""The planner itself: from a network to the search, and back to stops that are checked."""

import math
from copy import copy

import numpy as np

from dmrp_mpi.network.network import Network
from dmrp_mpi.planners.cutting import allowed
from dmrp_mpi.planners.dice import Dice
from dmrp_mpi.planners.flight.budget import Budget
from dmrp_mpi.planners.flight.field import Field
from dmrp_mpi.planners.flight.fleet import best_fleet
from dmrp_mpi.planners.flight.plane import Plane
from dmrp_mpi.planners.flight.search import shortest_tour
from dmrp_mpi.planners.flight.stops import passages, stops_along
from dmrp_mpi.planners.flight.tour import GRACE
from dmrp_mpi.planners.planner import BuiltIn
from dmrp_mpi.planners.polling import Polling
from dmrp_mpi.planners.reach import in_range, leg_lengths
from dmrp_mpi.planners.stops import Stop, check_points_allowed, route_through

Routes = list[list[Stop]]


class Flight(BuiltIn):
    """It starts from the plan of `polling` at the same seed and effort, and is never worse."""

    def plan(self, network: Network) -> list[Stop]:
        polled = self._polling(network).plan(network)
        (stops,) = self._improved(network, [list(polled)], 1, None)
        return stops

    def plan_fleet(self, network: Network, mules: int | None, max_length: float | None) -> Routes:
        polled = self._polling(network).plan_fleet(network, mules, max_length)
        return self._improved(network, [list(stops) for stops in polled], mules, max_length)

    def _polling(self, network: Network) -> Polling:
        check_points_allowed(network)
        polling = Polling(self.effort)
        polling.random = copy(self.random)
        return polling

    def _improved(
        self, network: Network, polled: Routes, mules: int | None, max_length: float | None
    ) -> Routes:
        plane = Plane(network)
        limit = plane.scaled(allowed(max_length)) - plane.rounding * network.nodes / 4
        wanted = 2 * (np.hypot(*plane.points.T) - plane.radius) <= limit
        wanted[network.base] = wanted[network.neighbours(network.base)] = False
        if not wanted.any() or plane.radius < 100 * GRACE:
            return polled
        nodes = [network.base, *np.flatnonzero(wanted).tolist()]
        field = Field(plane.points[nodes], plane.radius, Dice(self.random.getrandbits(64)))
        discs = {node: disc for disc, node in enumerate(nodes) if disc}
        stops = dict.fromkeys(discs[stop] for route in polled for stop in route if stop in discs)
        start = [
            (disc, float(field.centres[disc, 0]), float(field.centres[disc, 1])) for disc in stops
        ]
        tour = shortest_tour(field, start, Budget(len(nodes), self.effort, "the flight"))
        if mules == 1 and tour.cost <= limit:
            routes = passages(tour)
        else:
            budget = Budget(len(nodes), self.effort, "the fleet's flights")
            routes = best_fleet(field, tour, mules, limit, budget).routes
        flown = [plane.stops(points) for points in stops_along(field, routes)]
        return min(flown, polled, key=lambda routes: _faults(network, routes, mules, max_length))


def _faults(
    network: Network, routes: Routes, mules: int | None, max_length: float | None
) -> tuple[float, ...]:
    """The gravest first, and all as the network itself measures them."""
    unserved = np.ones(network.nodes, dtype=bool)
    unserved[network.neighbours(network.base)] = False
    lengths = [0.0]
    for stops in routes:
        route = route_through(network, stops)
        unserved[in_range(network, route).targets] = False
        legs = leg_lengths(network, route)
        assert legs is not None
        lengths.append(float(legs.sum()))
    too_long = max(lengths) > allowed(max_length)
    return too_long, unserved.sum(), max(len(routes), mules or 0), max(lengths), math.fsum(lengths)
