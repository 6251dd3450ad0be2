"""The `cds` method: Lemma 2's walk, then a fixed amount of local search."""

from dmrp_mpi.optimum.bounds import spanning
from dmrp_mpi.optimum.clock import Clock
from dmrp_mpi.optimum.parts import Part
from dmrp_mpi.optimum.reduction import reduced
from dmrp_mpi.optimum.routes.shortening import Shortener

# In units of `Shortener.work`, of which some five million take a second.
_WORK_PER_MOVE_AND_DEGREE = 6000
# The whole search gets a fixed amount, plus some for each move of the first walk, up to a limit.
_FIXED_WORK, _WORK_PER_MOVE, _MOST_WORK = 20_000_000, 1000, 60_000_000


def improve(parts: list[Part], clock: Clock) -> None:
    open_parts = [part for part in parts if not part.solved]
    for part in open_parts:
        spanning.raise_bound(part, clock)
    moves = sum(part.moves for part in open_parts)
    total = min(_FIXED_WORK + _WORK_PER_MOVE * moves, _MOST_WORK)
    for part in open_parts:
        degree = sum(map(len, part.graph)) / len(part.graph)
        work = min(_WORK_PER_MOVE_AND_DEGREE * degree, total / moves) * part.moves
        Shortener(reduced(part.graph, clock), part.route).run(part, work, clock)
