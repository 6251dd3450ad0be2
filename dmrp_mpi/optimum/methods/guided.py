"""The `exact` method's search over cuts, which raises the bound and proposes routes."""

import copy
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from dmrp_mpi.optimum.clock import Clock
from dmrp_mpi.optimum.cuts.kernel import Kernel, Uses
from dmrp_mpi.optimum.cuts.packing import raise_bound
from dmrp_mpi.optimum.cuts.program import CutProgram
from dmrp_mpi.optimum.parts import Part
from dmrp_mpi.optimum.reduction import Reduced, reduced_further
from dmrp_mpi.optimum.routes.rounding import blended, rounded, walk_along
from dmrp_mpi.optimum.routes.shortening import Shortener

# Rounds of cuts before the first route, then between routes: ever fewer, as the bound levels off.
_FIRST_ROUNDS, _MOST_ROUNDS, _LEAST_ROUNDS = 5, 24, 3
_ROUNDS_TO_SETTLE = 10
_MOST_DISCOUNT = 0.9
# The roads' costs are varied by up to this share, so that each attempt settles on another route.
_NOISE = 0.05
_TURNS_OF_LOCAL_SEARCH = 10
_WORK_PER_TURN_AND_MOVE = 600


def guided_steps(part: Part, graph: Reduced, clock: Clock) -> Iterator[int]:
    """Improve the part's bound and route in turn, for ever, and yield the work of each step."""
    graph = reduced_further(graph, clock)
    kernel = Kernel(graph, clock)
    program = CutProgram(kernel, clock)
    random = np.random.default_rng(0)
    yield from raise_bound(part, program, _FIRST_ROUNDS, clock)
    uses = program.uses
    for attempt in count():
        earlier = part.route
        trial = replace(part, route=rounded(kernel, uses, clock))
        yield from _shorten(trial, part, Shortener(graph, trial.route, attempt), clock)
        if attempt:
            shorter, longer = map(kernel.uses_of, sorted([earlier, trial.route], key=len))
            trial.route = walk_along(kernel, blended(kernel, shorter, longer, clock), clock)
            yield from _shorten(trial, part, Shortener(graph, trial.route, attempt), clock)
        yield from raise_bound(part, program, max(_LEAST_ROUNDS, _MOST_ROUNDS >> attempt), clock)
        uses = yield from _settle(copy.copy(program), random)


def _settle(program: CutProgram, random: np.random.Generator) -> Generator[int, None, Uses]:
    """The uses are a mix of many routes. Making busy roads ever cheaper draws them towards one."""
    costs = random.uniform(1 - _NOISE, 1 + _NOISE, len(program.uses))
    for done in range(1, _ROUNDS_TO_SETTLE + 1):
        discounts = _MOST_DISCOUNT * done / _ROUNDS_TO_SETTLE * np.minimum(program.uses, 1)
        yield program.tighten((costs * (1 - discounts)).astype(np.float32))
    return program.uses


def _shorten(trial: Part, part: Part, shortener: Shortener, clock: Clock) -> Iterator[int]:
    """Search on from the trial's route. The part gets what is found, even if time runs out."""
    for _ in range(_TURNS_OF_LOCAL_SEARCH):
        work = _WORK_PER_TURN_AND_MOVE * trial.moves
        try:
            shortener.run(trial, work, clock)
        finally:
            part.offer_route(trial.route)
        yield work
