"""Choosing witnesses: a few sensors that are as hard to serve as the whole network.

The shortest walk that serves the witnesses is a lower bound. If it serves everyone it is optimal;
if not, a sensor far from it joins them. Each witness doubles the cost of a search, so one is
swapped for another until that stops helping, and only then does the set grow.
"""

import random
from collections import Counter

from dmrp_mpi.optimum.bounds.subsets import SubsetSearch
from dmrp_mpi.optimum.clock import Clock
from dmrp_mpi.optimum.graph import hops_from
from dmrp_mpi.optimum.parts import Part, Proof
from dmrp_mpi.optimum.reduction import Reduced

# A search keeps about ten bits for each state (a node and a subset of the witnesses).
_MOST_STATES = 2**29
# Arcs times moves times subsets in one search. The verifier can repeat so many in its time limit.
_MOST_STEPS = 2**39
_WALKS_SAMPLED = 4
_LONG_WALK = 1000
# A set grows freely while a search costs less work than this.
_CHEAP_SEARCH = 50_000
# Swaps in a row that fail to raise the bound before the set grows.
_PATIENCE = 6


def most_witnesses(part: Part) -> int:
    steps = sum(map(len, part.graph)) * part.moves
    return min(_MOST_STATES // len(part.graph), _MOST_STEPS // steps).bit_length() - 1


class WitnessSearch:
    """Raises a part's bound step by step. A walk that happens to serve everyone solves it."""

    def __init__(self, part: Part, graph: Reduced) -> None:
        self.work = 0
        # The last walk that served the witnesses.
        self.walk = [0]
        self._part = part
        self._graph = graph
        self._home = hops_from(graph.roads, [0])
        self._random = random.Random(0)
        # Sensors that walks keep missing weigh more in steering the next ones.
        self._weights: Counter[int] = Counter(graph.servers.keys())
        self._witnesses = [self._farthest([[0]])]
        self.bound = 0
        self._stalled = 0

    def step(self, clock: Clock) -> None:
        part = self._part
        search = SubsetSearch(self._graph, self._home, self._witnesses, part.moves, clock)
        part.offer_proof(Proof(search.moves, search.core()))
        if part.solved:
            return
        walks = []
        for _ in range(_WALKS_SAMPLED if search.moves < _LONG_WALK else 1):
            self.walk = search.walk(self._weights, self._random)
            walks.append(self.walk)
            missed = self._graph.missed_by(self.walk)
            if not missed:
                part.offer_route(self.walk)
                return
            self._weights.update(missed)
        self.work += search.work
        self._witnesses = [*self._kept(search), self._farthest(walks)]

    def _kept(self, search: SubsetSearch) -> list[int]:
        """The witnesses for the next search: all of them if the set may grow, else all but one."""
        self._stalled = 0 if search.moves > self.bound else self._stalled + 1
        self.bound = max(self.bound, search.moves)
        witnesses = search.by_need()
        may_grow = search.work < _CHEAP_SEARCH or self._stalled >= _PATIENCE
        if may_grow and len(witnesses) < most_witnesses(self._part):
            self._stalled = 0
            return witnesses
        # Now and then a more needed witness goes instead, so that the same swaps do not repeat.
        witnesses.remove(self._random.choice(witnesses[: 1 if self._random.random() < 0.8 else 3]))
        return witnesses

    def _farthest(self, walks: list[list[int]]) -> int:
        """The sensor that is farthest from being served, summed over the walks."""
        servers = self._graph.servers
        # Ties go to the sensor with the fewest ways of being served, or are left to chance.
        detours = {
            sensor: self._random.random() + 4 / (3 + len(servers[sensor])) for sensor in servers
        }
        for walk in walks:
            hops = hops_from(self._graph.roads, walk)
            self.work += sum(map(len, self._graph.roads)) // 2
            for sensor in self._graph.missed_by(walk):
                detours[sensor] += 1 + min(map(hops.__getitem__, servers[sensor]))
        return max(detours, key=detours.__getitem__)
