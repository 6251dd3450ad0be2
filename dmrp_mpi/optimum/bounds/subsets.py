"""The shortest closed walk that serves a few witnesses, by breadth-first search.

A state is a node and a subset of the witnesses. All the subsets of one node are held in one
integer, whose bit s says that subset s can have been served on arrival, so one OR moves them all.
"""

import random
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import or_

from dmrp_mpi.optimum.clock import Clock
from dmrp_mpi.optimum.reduction import Reduced

# One turn of a Python loop takes about as long as an OR over this many bits.
_BITS_PER_WORK = 2500


class SubsetSearch:
    """Searches closed walks from node 0 of fewer than `limit` moves.

    `moves` is the least that serve every witness, or `limit` if no shorter walk does.
    """

    def __init__(
        self,
        graph: Reduced,
        home: Mapping[int, int],
        witnesses: Sequence[int],
        limit: int,
        clock: Clock,
    ) -> None:
        self.witnesses = tuple(witnesses)
        self._graph = graph
        self._clock = clock
        self._everyone = (1 << len(witnesses)) - 1
        self._lacking = [_subsets_lacking(w, len(witnesses)) for w in range(len(witnesses))]
        self._served_at: dict[int, list[int]] = {}
        for index, witness in enumerate(witnesses):
            for stop in graph.servers[witness]:
                self._served_at.setdefault(stop, []).append(index)
        self._reached = [1] + [0] * (len(graph.roads) - 1)
        # The move that first reaches each state, in binary: table d holds each state's digit d.
        self._digits = [[0] * len(graph.roads) for _ in range(limit.bit_length())]
        # The subsets that a closed walk can serve in one, two, ... moves fewer than `moves`.
        self._nearly: list[int] = []
        self.work = 0
        self.moves = 0
        changed = {0: 1}
        while self.moves < limit and not self._reached[0] >> self._everyone:
            self._nearly = [self._reached[0], *self._nearly[:3]]
            self.moves += 1
            changed = self._advance(changed, home, limit - 1 - self.moves)

    def _advance(
        self, changed: dict[int, int], home: Mapping[int, int], left: int
    ) -> dict[int, int]:
        """Make one move from the nodes that the last one changed."""
        roads, reached = self._graph.roads, self._reached
        digits = [table for d, table in enumerate(self._digits) if self.moves >> d & 1]
        advanced = {}
        operations = 0
        for node in set().union(*[roads[node] for node in changed]):
            if home[node] > left:
                continue
            self._clock.check()
            arriving = [changed[other] for other in roads[node] if other in changed]
            subsets = reduce(or_, arriving)
            for index in self._served_at.get(node, ()):
                subsets |= (subsets & self._lacking[index]) << (1 << index)
            subsets |= reached[node]
            if fresh := subsets ^ reached[node]:
                reached[node] = advanced[node] = subsets
                for table in digits:
                    table[node] |= fresh
            operations += len(arriving) + 10
        self.work += operations + operations * self._everyone // _BITS_PER_WORK
        return advanced

    def _reaches(self, node: int, subset: int, moves: int) -> bool:
        first = sum((table[node] >> subset & 1) << d for d, table in enumerate(self._digits))
        return first <= moves and bool(self._reached[node] >> subset & 1)

    def walk(self, weights: Mapping[int, float], rng: random.Random) -> list[int]:
        """One of the shortest walks, steered towards the heaviest of the other sensors."""
        graph = self._graph
        unserved = dict(weights)
        walk = [0]
        subset = self._everyone
        for moves in reversed(range(self.moves)):
            self._clock.check()
            self.work += sum(len(graph.serves[node]) + 10 for node in graph.roads[walk[-1]]) // 2
            gains = {
                node: sum(unserved.get(sensor, 0) for sensor in graph.serves[node]) + rng.random()
                for node in graph.roads[walk[-1]]
            }
            by_gain = sorted(gains, key=gains.__getitem__, reverse=True)
            walk.append(next(node for node in by_gain if self._reaches(node, subset, moves)))
            for index in self._served_at.get(walk[-1], ()):
                subset &= ~(1 << index)
            for sensor in graph.serves[walk[-1]]:
                unserved.pop(sensor, None)
        return walk

    def by_need(self) -> list[int]:
        """The witnesses, starting with the one whose loss would weaken the others least."""

        def strength_without(index: int) -> list[int]:
            return [-(self._lacking[index] & served).bit_count() for served in self._nearly]

        order = sorted(range(len(self.witnesses)), key=strength_without, reverse=True)
        return [self.witnesses[index] for index in order]

    def core(self) -> tuple[int, ...]:
        """The witnesses, without those that the same bound does not need."""
        subset = self._everyone
        for witness in self.by_need():
            without = subset & ~(1 << self.witnesses.index(witness))
            if not self._nearly[0] >> without & 1:
                subset = without
        return tuple(w for index, w in enumerate(self.witnesses) if subset >> index & 1)


def _subsets_lacking(index: int, count: int) -> int:
    """The integer whose bit s is set when subset s of `count` witnesses lacks number `index`."""
    subsets = (1 << (1 << index)) - 1
    for higher in range(index + 1, count):
        subsets |= subsets << (1 << higher)
    return subsets
