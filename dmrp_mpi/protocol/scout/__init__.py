"""A mule that keeps a map of the neighbour tables it has been told, and plans over it."""

from collections.abc import Iterable, Mapping

from dmrp_mpi.protocol.scout.fleet import Errands
from dmrp_mpi.protocol.scout.goals import next_goal
from dmrp_mpi.protocol.scout.map import Map, Place
from dmrp_mpi.protocol.scout.silence import Roll, Silences
from dmrp_mpi.protocol.strategy import Stop, Strategy


class Scout(Strategy):
    """Serves everyone, by the same route in every order of delivery. It uses no positions."""

    reads_tables = True
    shares_tables = True
    _walk: "_Walk | None" = None

    def ask_again(self, stop: Stop) -> Iterable[int]:
        return self._walk_at(stop).ask_again()

    def choose(self, stop: Stop, counts: Mapping[int, int]) -> int | None:
        node = self._walk_at(stop).choose()
        if node is None:
            self._walk = None  # A map is too deeply linked to be copied or pickled with its mule.
        return node

    def _walk_at(self, stop: Stop) -> "_Walk":
        walk = self._walk
        if walk is not None and walk.stop is stop:
            return walk
        if walk is None or (stop.parent is None and stop.first_visit):
            walk = self._walk = _Walk(stop)
        walk.arrive(stop)
        return walk


class _Walk:
    """One scout's part in one run. The map, the silences and the errands are the whole fleet's."""

    stop: Stop

    def __init__(self, start: Stop) -> None:
        if Scout not in start.fleet:
            known = Map(start.node, start.neighbours)
            start.fleet[Scout] = known, Silences(known), Errands(known)
        shared: tuple[Map, Silences, Errands] = start.fleet[Scout]
        self._map, self._silences, self._errands = shared
        self._way: list[Place] = []
        self._roll: Roll | None = None
        self._round = 0

    def arrive(self, stop: Stop) -> None:
        self.stop, self._roll = stop, None
        self._round += 1

    def ask_again(self) -> list[int]:
        self._roll = self._roll or Roll(self.stop, self._silences)
        return self._roll.call()

    def choose(self) -> int | None:
        stop = self.stop
        self._map.learn(stop.tables)
        here = self._map.place(stop.node)
        self._silences.conclude(here)
        if stop.mules > 1:
            self._way = self._errands.way_for(stop.mule, here, self._round, self._way)
        # A goal is the nearest useful node, so on a perfect radio nothing is learnt on the way.
        elif stop.tables or not self._way:
            self._way = self._map.way(here, next_goal(self._map, here))
        if self._way:
            return self._way.pop().node
        # At the base, a spare mule waits for as long as work may turn up.
        return stop.node if self._map.waiting else None
