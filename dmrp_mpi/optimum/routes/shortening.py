"""Local search: cut one or two stretches out of the walk and bridge the gaps anew.

The bridges must serve whatever only the stretches served. Two gaps can be bridged crosswise,
which reverses the walk between them; that is how a walk round a tree turns into a loop.
"""

import heapq
import math
import random
from collections.abc import Iterable, Sequence
from contextlib import suppress

from dmrp_mpi.optimum.clock import Clock
from dmrp_mpi.optimum.graph import hops_from
from dmrp_mpi.optimum.parts import Part
from dmrp_mpi.optimum.reduction import Reduced

_LONGEST_STRETCH = 8
_BEAM_WIDTH = 6
# Two stretches lie at most this many moves apart, so a step costs the same on any walk.
_FARTHEST_APART = 1000
# To escape a local optimum, about this many steps in each pass along the walk may lengthen it.
_SLIPS_PER_ROUND = 4


def completed(graph: Reduced, walk: Sequence[int]) -> list[int]:
    """The walk, with a trip out and back to each sensor that it misses."""
    hops = hops_from(graph.roads, walk)
    missed = graph.missed_by(walk)
    trips: dict[int, list[int]] = {}
    while missed:
        back = [min(graph.servers[missed.pop()], key=hops.__getitem__)]
        while hops[back[-1]]:
            missed.difference_update(graph.serves[back[-1]])
            back.append(min(graph.roads[back[-1]], key=hops.__getitem__))
        trips.setdefault(back[-1], []).extend([*back[-2:0:-1], *back])
    return [node for stop in walk for node in (stop, *trips.pop(stop, ()))]


class Shortener:
    """Holds a closed walk from node 0 that serves everyone, and changes it step by step."""

    def __init__(self, graph: Reduced, route: Sequence[int], seed: int = 0) -> None:
        self.walk = graph.on_stops(route)
        # Roughly the number of arcs looked at: a measure of time that repeats exactly.
        self.work = 0
        self.steps_without_gain = 0
        self._shortest = len(self.walk)
        self._graph = graph
        self._random = random.Random(seed)
        self._cursor = 0
        self._visits = [0] * len(graph.roads)
        self._services = [0] * len(graph.roads)
        self._add(self.walk)

    def run(self, part: Part, work: float, clock: Clock) -> None:
        """Take steps until `work` more is done or the part is solved."""
        until = self.work + work
        part.offer_route(self.walk)
        while self.work < until and not part.solved:
            clock.check()
            self.step()
            self.steps_without_gain += 1
            # Copying a very long walk costs more than a step, so small gains wait.
            if len(self.walk) < self._shortest - len(self.walk) // 2000:
                self._shortest, self.steps_without_gain = len(self.walk), 0
                part.offer_route(self.walk)
        part.offer_route(self.walk)

    def step(self) -> None:
        walk, rng = self.walk, self._random
        moves = len(walk) - 1
        self.work += 200
        self._cursor = (self._cursor + rng.randint(1, 3)) % moves
        allowance = int(rng.random() < min(0.15, _SLIPS_PER_ROUND / moves))
        allowance += int(allowance and rng.random() < 0.2)
        other = self._position_near(self._cursor) if rng.random() < 0.6 else self._cursor
        first, second = sorted((self._cursor, other))
        if second - first < 2:
            start, end = self._stretch(first, 0, moves, _LONGEST_STRETCH)
            if bridges := self._rebuild([(start, end)], [(start, end)], allowance):
                walk[start : end + 1] = bridges[0]
            return
        a, b = self._stretch(first, 0, second - 1, _LONGEST_STRETCH // 2)
        c, d = self._stretch(second, b, moves, _LONGEST_STRETCH // 2)
        crosswise = rng.random() < 0.8
        gaps = [(a, c), (b, d)] if crosswise else [(a, b), (c, d)]
        if bridges := self._rebuild([(a, b), (c, d)], gaps, allowance):
            between = walk[c:b:-1] if crosswise else walk[b:c]
            walk[a : d + 1] = bridges[0][:-1] + between + bridges[1]

    def _stretch(self, position: int, low: int, high: int, longest: int) -> tuple[int, int]:
        """Random ends, within `low` and `high`, of a stretch that includes `position`."""
        length = self._random.randint(1, longest)
        start = max(low, position - self._random.randint(0, length))
        return start, min(high, start + length)

    def _position_near(self, position: int) -> int:
        """Another position where the walk passes close by, else `position` itself."""
        walk, rng = self.walk, self._random
        own = walk[max(0, position - 2) : position + 3]
        node = walk[position]
        for hop in range(12):
            node = rng.choice(self._graph.roads[node if hop % 4 else walk[position]])
            if self._visits[node] > own.count(node):
                found = [max(0, position - _FARTHEST_APART) - 1]
                with suppress(ValueError):
                    while len(found) <= self._visits[node]:
                        found.append(walk.index(node, found[-1] + 1, position + _FARTHEST_APART))
                return rng.choice(found[1:] or [position])
        return position

    def _rebuild(
        self, stretches: list[tuple[int, int]], gaps: list[tuple[int, int]], allowance: int
    ) -> list[list[int]] | None:
        """Bridges over `gaps` that can replace `stretches`, with the counts updated; or None."""
        walk = self.walk
        removed = [node for start, end in stretches for node in walk[start + 1 : end]]
        ends = [(walk[start], walk[end]) for start, end in gaps]
        moves = sum(end - start for start, end in stretches) + allowance
        bridges = self._bridges(ends, removed, self._remove(removed), moves)
        if bridges is None:
            self._add(removed)
            return None
        # A bridge of no moves merges its two ends, so count whole bridges, less the old ends.
        self._add(node for bridge in bridges for node in bridge)
        self._remove(node for pair in ends for node in pair)
        return bridges

    def _bridges(
        self, ends: list[tuple[int, int]], removed: list[int], unserved: list[int], moves: int
    ) -> list[list[int]] | None:
        serving: dict[int, int] = {}
        for index, sensor in enumerate(unserved):
            self.work += len(self._graph.servers[sensor])
            for stop in self._graph.servers[sensor]:
                serving[stop] = serving.get(stop, 0) | 1 << index
        near = [*removed, *(node for pair in ends for node in pair)]
        region = set(near).union(serving, *[self._graph.roads[node] for node in near])
        hops = [self._hops_within(region, end, moves) for _, end in ends]
        least = [to_end.get(start, math.inf) for (start, _), to_end in zip(ends, hops, strict=True)]
        if sum(least) > moves:
            return None
        spare = moves - int(sum(least))
        wanted = (1 << len(unserved)) - 1
        bridges: list[list[int]] = []
        for (start, end), to_end in zip(ends, hops, strict=True):
            is_last = len(bridges) == len(ends) - 1
            extra = spare if is_last else self._random.randint(0, spare)
            bridge, wanted = self._beam(start, end, to_end, to_end[start] + extra, serving, wanted)
            spare -= len(bridge) - 1 - to_end[start]
            bridges.append(bridge)
        return None if wanted else bridges

    def _hops_within(self, region: set[int], source: int, most: int) -> dict[int, int]:
        hops = {source: 0}
        ring = {source}
        unseen = region - ring
        for distance in range(1, most + 1):
            if not (ring and unseen):
                break
            lists = [self._graph.roads[node] for node in ring]
            self.work += sum(map(len, lists)) // 3
            ring = unseen.intersection(set().union(*lists))
            unseen -= ring
            hops.update(dict.fromkeys(ring, distance))
        return hops

    def _beam(
        self,
        start: int,
        end: int,
        to_end: dict[int, int],
        moves: int,
        serving: dict[int, int],
        wanted: int,
    ) -> tuple[list[int], int]:
        """A path of at most `moves` that serves much of `wanted`, and what it leaves."""
        roads, noise = self._graph.roads, self._random.random
        beam = [(0.0, wanted, [start])]
        arrivals = [(wanted.bit_count(), [start], wanted)] if start == end else []
        for left in reversed(range(moves)):
            if arrivals and not arrivals[-1][0]:
                break
            reached = {}
            for _, missing, path in beam:
                self.work += len(roads[path[-1]])
                for node in roads[path[-1]]:
                    if to_end.get(node, moves) <= left:
                        reached[node, missing & ~serving.get(node, 0)] = path
            self.work += 30 + 4 * len(reached)
            # Paths that have served everything come first, the nearest to the end leading.
            ranked = [
                (rest.bit_count() + 2 * noise() if rest else to_end[node] - moves, node, rest)
                for node, rest in reached
            ]
            beam = [
                (score, missing, [*reached[node, missing], node])
                for score, node, missing in heapq.nsmallest(_BEAM_WIDTH, ranked)
            ]
            arrivals += [(m.bit_count(), path, m) for _, m, path in beam if path[-1] == end]
        _, path, missing = min(arrivals, key=lambda arrival: arrival[0])
        return path, missing

    def _add(self, nodes: Iterable[int]) -> None:
        for node in nodes:
            self.work += len(self._graph.serves[node])
            self._visits[node] += 1
            for sensor in self._graph.serves[node]:
                self._services[sensor] += 1

    def _remove(self, nodes: Iterable[int]) -> list[int]:
        """Take these visits off the counts, and return the sensors that are left unserved."""
        unserved = []
        for node in nodes:
            self._visits[node] -= 1
            for sensor in self._graph.serves[node]:
                self._services[sensor] -= 1
                if not self._services[sensor]:
                    unserved.append(sensor)
        return unserved
