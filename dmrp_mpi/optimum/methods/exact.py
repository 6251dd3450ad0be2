"""The `exact` method: two searches lower the route and raise the bound, until those meet.

Witnesses settle a route of few moves at once, however dense the network, so they go first. The
relaxation over cuts is the stronger on all else. Turns are measured in work, not seconds, so a run
that ends by itself always gives the same result.
"""

from collections import deque
from collections.abc import Iterator
from itertools import count

from dmrp_mpi.optimum.bounds import spanning
from dmrp_mpi.optimum.bounds.witnesses import WitnessSearch, most_witnesses
from dmrp_mpi.optimum.clock import Clock
from dmrp_mpi.optimum.cuts.program import work_to_start
from dmrp_mpi.optimum.methods.guided import guided_steps
from dmrp_mpi.optimum.parts import Part
from dmrp_mpi.optimum.reduction import Reduced, reduced
from dmrp_mpi.optimum.routes.shortening import Shortener, completed

_WORK_PER_TURN = 200_000
# A unit of the witness search's work is about twice as quick as one of local search.
_WITNESS_SPEED = 2
_WITNESS_WORK_PER_TURN = 1_600_000
# The work that the witnesses get before the search over cuts has its first turn.
_HEAD_START = 500_000
# Witnesses that prove less than this share of the relaxation's bound do not catch up with it.
_HOPEFUL = 0.8


def improve(parts: list[Part], clock: Clock) -> None:
    """Search until all parts are solved or the clock stops it."""
    for _ in turns(parts, clock):
        pass


def turns(parts: list[Part], clock: Clock) -> Iterator[int]:
    """Give the parts turns until all are solved, and yield each turn's work."""
    by_size = sorted((part for part in parts if not part.solved), key=lambda part: len(part.graph))
    waiting = deque(_turns(part, clock) for part in by_size)
    while waiting:
        own = waiting.popleft()
        if (work := next(own, None)) is not None:
            waiting.append(own)
            yield work


def _turns(part: Part, clock: Clock) -> Iterator[int]:
    """Yield the work of each turn that leaves the part unsolved."""
    spanning.raise_bound(part, clock)
    graph = reduced(part.graph, clock)
    witnessed, guided = _witnessed_steps(part, graph, clock), guided_steps(part, graph, clock)
    # The two searches get equal work. `credit` is how much the witnesses may still do.
    credit = _HEAD_START + work_to_start(part.graph)
    while True:
        if credit > 0 and (work := next(witnessed, 0)):
            credit -= work
        else:
            credit += (work := next(guided))
        if part.solved:
            return
        yield work


def _witnessed_steps(part: Part, graph: Reduced, clock: Clock) -> Iterator[int]:
    """Alternate local search and witnesses until the cuts outdo both, and yield their work."""
    search = WitnessSearch(part, graph)
    # A search cannot beat a spanning tree's bound that rests on far more witnesses than it holds.
    searching = len(part.proof.witnesses) < 4 * most_witnesses(part)
    shortener = Shortener(graph, part.route)
    for turn in count(1):
        shortener.run(part, _WORK_PER_TURN, clock)
        moves, earlier = part.moves, search.work
        while searching and search.work < turn * _WITNESS_WORK_PER_TURN and not part.solved:
            search.step(clock)
        yield _WORK_PER_TURN + (search.work - earlier) // _WITNESS_SPEED
        if part.proof.sets and search.bound < _HOPEFUL * part.proof.bound:
            searching = False
        if not searching and part.moves < moves:
            return
        # The witnesses' walk often has the optimum's shape, which small changes cannot reach. The
        # longer the route, the less that holds, and the more is lost by starting afresh.
        if searching and shortener.steps_without_gain > part.moves**2 // 2:
            shortener = Shortener(graph, completed(graph, search.walk), seed=turn)
