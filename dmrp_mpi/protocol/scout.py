"""A mule that keeps a map of the neighbour tables it has been told, and plans over it."""

from collections.abc import Mapping

from dmrp_mpi.protocol.scout_goals import next_goal
from dmrp_mpi.protocol.scout_map import Map, Place
from dmrp_mpi.protocol.strategy import Stop, Strategy


class Scout(Strategy):
    """Serves everyone, by the same route in every order of delivery. It uses no positions."""

    reads_tables = True
    _map: Map
    _way: list[Place]

    def choose(self, stop: Stop, counts: Mapping[int, int]) -> int | None:
        if stop.parent is None and stop.first_visit:
            self._map, self._way = Map(stop.node, stop.neighbours), []
        self._map.learn(stop.tables)
        # A goal is the nearest useful node, so nothing is learnt on the way to it.
        if not self._way:
            here = self._map.place(stop.node)
            self._way = self._map.way(here, next_goal(self._map, here))
        return self._way.pop().node if self._way else None
