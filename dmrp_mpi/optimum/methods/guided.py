"""The relaxation's share of the `exact` method: it raises the bound, and proposes routes."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from dmrp_mpi.optimum.clock import Clock
from dmrp_mpi.optimum.cuts.kernel import Kernel, Uses
from dmrp_mpi.optimum.cuts.packing import offer_bound
from dmrp_mpi.optimum.cuts.program import CutProgram
from dmrp_mpi.optimum.parts import Part
from dmrp_mpi.optimum.reduction import Reduced, reduced_further
from dmrp_mpi.optimum.routes.blending import blended
from dmrp_mpi.optimum.routes.rounding import rounded, walk_along
from dmrp_mpi.optimum.routes.shortening import Shortener

_FIRST_ROUNDS, _MOST_ROUNDS, _LEAST_ROUNDS = 6, 24, 3
_ROUNDS_TO_SETTLE = 20
_MOST_DISCOUNT = 0.6
_POLISH_PER_MOVE = 6000


class GuidedSearch:
    def __init__(self, part: Part, graph: Reduced, clock: Clock) -> None:
        self._part = part
        self._clock = clock
        self._graph = reduced_further(graph, clock)
        self._kernel = Kernel(self._graph)
        self._program = CutProgram(self._kernel, clock)
        self._random = np.random.default_rng(0)

    def steps(self) -> Iterator[int]:
        """Goes on for ever, and yields the work of each step."""
        yield from self._raise_bound(_FIRST_ROUNDS)
        yield from self._try(self._program.uses)
        for attempt in count():
            yield from self._raise_bound(max(_LEAST_ROUNDS, _MOST_ROUNDS >> attempt // 2))
            # Making the busy roads ever cheaper draws a blend of many routes towards one.
            program = copy.copy(self._program)
            for done in range(1, _ROUNDS_TO_SETTLE + 1):
                discount = _MOST_DISCOUNT * done / _ROUNDS_TO_SETTLE
                costs = 1 - discount * np.minimum(program.uses, 1)
                yield program.tighten(costs.astype(np.float32))
            yield from self._try(program.uses)

    def _raise_bound(self, rounds: int) -> Iterator[int]:
        for _ in range(rounds):
            work = self._program.tighten()
            offer_bound(self._part, self._program, self._clock)
            yield work

    def _try(self, uses: Uses) -> Iterator[int]:
        """Round the uses to a route, shorten it, and blend it with the best so far."""
        part, kernel, clock = self._part, self._kernel, self._clock
        earlier = part.route
        trial = replace(part, route=rounded(kernel, uses, clock))
        shortener = Shortener(self._graph, trial.route, seed=int(self._random.integers(2**32)))
        for _ in range(10):
            part.offer_route(trial.route)
            work = _POLISH_PER_MOVE * trial.moves // 10
            shortener.run(trial, work, clock)
            yield work
        shorter, longer = map(kernel.uses_of, sorted([earlier, trial.route], key=len))
        part.offer_route(walk_along(kernel, blended(kernel, shorter, longer, clock), clock))
