# cython: nonecheck=True
"""What the scouts have been told: every link of each sensor that has answered."""

from collections.abc import Mapping
from typing import Any

# How many hops the news of a shortcut spreads. With no limit, some networks take quadratic time.
_SHORTCUT_REACH = 16
_FAR = 2**30


class Place:
    """A node on the map. It *waits* from when a table names it until it is heard or given up."""

    __slots__ = (
        *("node", "heard", "given_up", "links", "servers", "waiting"),
        *("hops", "hops_told", "search", "distance", "notes"),
    )

    def __init__(self, node: int) -> None:
        self.node = node
        self.heard = False
        self.given_up = False
        # Its table, once it is heard. Until then, those whose tables name it.
        self.links: list[Place] = []
        # Where a mule could stand to serve it; and those whom a mule that stood here could serve.
        self.servers: list[Place] = []
        self.waiting: list[Place] = []
        # Moves to the base by known links, too many only far from a shortcut.
        self.hops = _FAR
        self.hops_told = _FAR
        # The last search that came here, and how many moves that took.
        self.search = 0
        self.distance = 0
        # What the decision in hand has worked out about it.
        self.notes: Any = None


class Map:
    """It runs one breadth-first search at a time: `start_search` ends the one before."""

    def __init__(self, base: int, neighbours: tuple[int, ...]) -> None:
        self.waiting = 0  # How many do.
        self._places: list[Any] = []
        self._searches = 0
        self.base = self._named(base)
        self.base.hops = 0
        self._take_in({base: neighbours})

    def place(self, node: int) -> Place:
        place: Place = self._places[node]
        return place

    def has_heard(self, node: int) -> bool:
        named = node < len(self._places) and self._places[node] is not None
        return named and self.place(node).heard

    def learn(self, tables: Mapping[int, tuple[int, ...]]) -> None:
        """Take in the tables heard at one stop, but for the empty and the known."""
        new = {node: table for node, table in tables.items() if table and not self.has_heard(node)}
        if new:
            self._take_in(new)

    def set_servers(self, sensor: Place, servers: list[Place]) -> None:
        """From where an unheard sensor is still worth asking. With nowhere, it is given up."""
        self.waiting += bool(servers) - (not sensor.given_up)
        sensor.given_up = True  # For now, so that it leaves its old servers' lists.
        self._take_off_lists([sensor])
        sensor.given_up, sensor.servers = not servers, servers
        for server in servers:
            server.waiting.append(sensor)

    def start_search(self, starts: list[Place]) -> list[Place]:
        self._searches += 1
        for place in starts:
            place.search, place.distance = self._searches, 0
        return starts

    def next_ring(self, ring: list[Place]) -> list[Place]:
        """The places one move farther out. The search goes round those given up."""
        search, outer = self._searches, []
        for place in ring:
            for near in place.links:
                if near.search != search and not near.given_up:
                    near.search, near.distance = search, place.distance + 1
                    outer.append(near)
        return outer

    def found(self, place: Place) -> bool:
        return place.search == self._searches

    def way(self, start: Place, end: Place) -> list[Place]:
        """A shortest known way, last move first, so that `pop` gives the next."""
        ring = self.start_search([start])
        while ring and not self.found(end):
            ring = self.next_ring(ring)
        way = []
        while end is not start:
            way.append(end)
            end = self._step_back(end)
        return way

    def _step_back(self, place: Place) -> Place:
        best = place
        for near in place.links:
            nearer = self.found(near) and near.distance < place.distance
            if nearer and (best is place or near.node < best.node):
                best = near
        assert best is not place
        return best

    def _take_in(self, tables: dict[int, tuple[int, ...]]) -> None:
        sensors = [self._named(node) for node in tables]
        for sensor in sensors:
            self.waiting -= not sensor.given_up
            sensor.heard, sensor.given_up = True, False
        self._take_off_lists(sensors)
        for sensor in sensors:
            self._link(sensor, tables[sensor.node])
        self._shorten_hops(tables)

    def _named(self, node: int) -> Place:
        if node >= len(self._places):
            self._places += [None] * (node + 1 - len(self._places))
        place: Place = self._places[node]
        if place is None:
            place = self._places[node] = Place(node)
            self.waiting += 1
        return place

    def _take_off_lists(self, sensors: list[Place]) -> None:
        """These wait no longer."""
        self._searches += 1
        for sensor in sensors:
            for server in sensor.servers:
                if server.search != self._searches:
                    server.search = self._searches
                    server.waiting = [
                        near for near in server.waiting if not (near.heard or near.given_up)
                    ]
            sensor.servers = []

    def _link(self, sensor: Place, table: tuple[int, ...]) -> None:
        places, links = self._places, []
        for node in table:
            near = places[node] if node < len(places) else None
            if near is None:
                near = self._named(node)
            links.append(near)
            if not near.heard:
                near.links.append(sensor)
                near.hops_told = _FAR
                if not near.given_up:
                    near.servers.append(sensor)
                    sensor.waiting.append(near)
        sensor.links, sensor.hops_told = links, _FAR

    def _shorten_hops(self, tables: dict[int, tuple[int, ...]]) -> None:
        # Where the reach runs out, the order of these sets decides who was told, and so the route.
        news = set()
        for node in set(tables).union(*tables.values()):
            place = self._places[node]
            if place.hops < _FAR:
                news.add(node)
        for _ in range(_SHORTCUT_REACH):
            if not news:
                break
            spreading, news = self._nearest_the_base_first(news), set()
            for place in spreading:
                if place.hops < place.hops_told:
                    place.hops_told = place.hops
                    hops = place.hops + 1
                    for near in place.links:
                        if hops < near.hops:
                            near.hops = hops
                            news.add(near.node)

    def _nearest_the_base_first(self, nodes: set[int]) -> list[Place]:
        levels: dict[int, list[Place]] = {}
        for node in nodes:
            place = self._places[node]
            level = levels.get(place.hops)
            if level is None:
                level = levels[place.hops] = []
            level.append(place)
        places = []
        for hops in sorted(levels):
            places += levels[hops]
        return places
