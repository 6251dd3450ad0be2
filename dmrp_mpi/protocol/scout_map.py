"""What the scout has been told: every link of each sensor that it has served."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile

# How many hops the news of a shortcut spreads. With no limit, some networks take quadratic time.
_SHORTCUT_REACH = 16


class Map:
    """A sensor is *waiting* from when a table names it until it is served."""

    def __init__(self, base: int, neighbours: tuple[int, ...]) -> None:
        self.base = base
        self.tables: dict[int, tuple[int, ...]] = {}
        # For each waiting sensor, the served nodes in its range; and the same the other way round.
        self.servers: dict[int, list[int]] = {}
        self.waiting_near: dict[int, set[int]] = {}
        # Moves to the base by known links: never too few, and too many only far from a shortcut.
        self.hops = {base: 0}
        self.learn({base: neighbours})

    def learn(self, tables: Mapping[int, tuple[int, ...]]) -> None:
        """Take in the tables of the sensors served at one stop."""
        self.tables.update(tables)
        for sensor, table in tables.items():
            for server in self.servers.pop(sensor, ()):
                self.waiting_near[server].remove(sensor)
                if not self.waiting_near[server]:
                    del self.waiting_near[server]
            if waiting := {node for node in table if node not in self.tables}:
                self.waiting_near[sensor] = waiting
                for node in waiting:
                    self.servers.setdefault(node, []).append(sensor)
        self._shorten_hops(tables)

    def links(self, node: int) -> Sequence[int]:
        return self.tables[node] if node in self.tables else self.servers[node]

    def rings(self, start: int) -> Iterator[set[int]]:
        """The nodes 0, 1, 2... moves from `start`, each ring found only when it is asked for."""
        inner: set[int] = set()
        ring = {start}
        while ring:
            yield ring
            inner, ring = ring, set().union(*map(self.links, ring)) - ring - inner

    def way(self, start: int, end: int) -> list[int]:
        """A shortest known way, last move first, so that `pop` gives the next."""
        rings = list(takewhile(lambda ring: end not in ring, self.rings(start)))
        way = [end]
        for ring in reversed(rings):
            way.append(min(ring.intersection(self.links(way[-1]))))
        return way[:-1]

    def _shorten_hops(self, tables: Mapping[int, tuple[int, ...]]) -> None:
        hops = self.hops
        news = {node for node in set(tables).union(*tables.values()) if node in hops}
        for _ in range(_SHORTCUT_REACH):
            if not news:
                break
            spreading, news = sorted(news, key=hops.__getitem__), set()
            for node in spreading:
                distance = hops[node] + 1
                for near in self.links(node):
                    if near not in hops or distance < hops[near]:
                        hops[near] = distance
                        news.add(near)
