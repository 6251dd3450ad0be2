"""A mule that keeps a map of the neighbour tables it has been told, and plans over it.

It goes to one of the nearest nodes that would serve a waiting sensor: the one whose sensors would
cost most to come back for. Close to the end, it first rehearses the rest of the walk on its map.
"""

from collections.abc import Mapping
from functools import cache
from itertools import islice
from math import ceil, fsum

from dmrp_mpi.protocol.scout_map import Map
from dmrp_mpi.protocol.strategy import Stop, Strategy

# A sensor weighs this much more for each hop from the base: near ones can wait for the way home.
_WEIGHT_PER_HOP = 3.0
# The rest bound the work of one decision, however large or dense the network is.
_SERVERS_SAMPLED = 4
_REHEARSED_GOALS = 16
_REHEARSED_MOVES = 16
_REHEARSED_SENSORS = 2048


class Scout(Strategy):
    """Serves everyone, by the same route in every order of delivery. It uses no positions."""

    reads_tables = True
    _map: Map
    _way: list[int]

    def choose(self, stop: Stop, counts: Mapping[int, int]) -> int | None:
        if stop.parent is None and stop.first_visit:
            self._map, self._way = Map(stop.node, stop.neighbours), []
        self._map.learn(stop.tables)
        # A goal is the nearest useful node, so nothing is learnt on the way to it.
        if not self._way:
            self._way = self._map.way(stop.node, _next_goal(self._map, stop.node))
        return self._way.pop() if self._way else None


def _next_goal(known: Map, here: int) -> int:
    """The best-ranked goal, unless a rehearsal from another gets home sooner."""
    if not known.servers:
        return known.base
    distance, goals = _nearest_goals(known, here, served=set(), limit=len(known.tables))
    best = goals[0]
    rivals = goals[1 : min(_REHEARSED_GOALS, _REHEARSED_SENSORS // len(known.servers))]
    if rivals and (fewest := _rehearse(known, best, _REHEARSED_MOVES - distance)):
        for rival in rivals:
            if moves := _rehearse(known, rival, fewest - 1):
                best, fewest = rival, moves
    return best


def _rehearse(known: Map, node: int, limit: int) -> int | None:
    """The moves from `node` to the end if no new sensor turned up; None if more than `limit`."""
    moves = 0
    served: set[int] = set()
    while moves + known.hops[node] <= limit:
        served |= known.waiting_near[node]
        if len(served) == len(known.servers):
            return moves + known.hops[node]
        distance, goals = _nearest_goals(known, node, served, limit - moves)
        if not goals:
            break
        moves, node = moves + distance, goals[0]
    return None


def _nearest_goals(known: Map, start: int, served: set[int], limit: int) -> tuple[int, list[int]]:
    """How far, under `limit`, the nearest useful nodes are; and those nodes, best first."""
    for distance, ring in enumerate(islice(known.rings(start), limit)):
        gains = {
            node: gain
            for node in ring
            if node in known.waiting_near and (gain := known.waiting_near[node] - served)
        }
        if gains:
            return distance, _ranked(known, gains, served)
    return limit, []


def _ranked(known: Map, gains: Mapping[int, set[int]], served: set[int]) -> list[int]:
    """Nodes by the summed weight of the sensors that each would serve, then by index."""
    samples = {sensor: _sample(known.servers[sensor]) for sensor in set().union(*gains.values())}
    # Only ratios matter, and far from the base the powers would overflow.
    farthest = max(map(known.hops.__getitem__, set().union(*samples.values())))

    @cache
    def weight(servers: tuple[int, ...]) -> float:
        # A sensor that waits with few others is a straggler: a trip back would serve little else.
        pocket = set().union(*(known.waiting_near[server] for server in servers)) - served
        remoteness = fsum(_WEIGHT_PER_HOP ** (known.hops[server] - farthest) for server in servers)
        return remoteness / len(servers) / len(pocket) ** 2

    weights = {sensor: weight(servers) for sensor, servers in samples.items()}
    return sorted(gains, key=lambda node: (-fsum(map(weights.__getitem__, gains[node])), node))


def _sample(servers: list[int]) -> tuple[int, ...]:
    return tuple(servers[:: ceil(len(servers) / _SERVERS_SAMPLED)])
