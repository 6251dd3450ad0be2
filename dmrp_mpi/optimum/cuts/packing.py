"""From the program's rough weights to a proof: whole weights under which no edge is overloaded."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from dmrp_mpi.optimum.clock import Clock
from dmrp_mpi.optimum.cuts.kernel import Kernel, Sets
from dmrp_mpi.optimum.cuts.program import CutProgram
from dmrp_mpi.optimum.parts import SCALE, NestedSets, Part, Proof

_FITTINGS = 6


def raise_bound(part: Part, program: CutProgram, rounds: int, clock: Clock) -> Iterator[int]:
    """Add cuts for some rounds, offer the part each better bound, and yield each round's work."""
    for _ in range(rounds):
        work = program.tighten()
        _offer_bound(part, program, clock)
        yield work


def _offer_bound(part: Part, program: CutProgram, clock: Clock) -> None:
    weights = _fitted_weights(program, clock)
    bound = -(-2 * int(weights.sum()) // SCALE)
    if bound > part.proof.bound:
        # The bound is rounded up, so the lightest sets can be spared.
        heaviest = np.argsort(-weights, kind="stable")
        last = np.searchsorted(2 * np.cumsum(weights[heaviest]), (bound - 1) * SCALE, side="right")
        needed = heaviest[: last + 1]
        sets = _nested(part, program.kernel, program.sets[needed], weights[needed], clock)
        part.offer_proof(Proof(bound, tuple(sets.sensors.tolist()), sets))


def _fitted_weights(program: CutProgram, clock: Clock) -> NDArray[np.int64]:
    """Weights, in units of 1 / SCALE, whose sum over the sets that a road leaves is at most 1."""
    weighty = np.flatnonzero(program.weights > 0.1 / SCALE)
    rows, weights = program.boundaries[weighty], program.weights[weighty].astype(float)
    for _ in range(_FITTINGS):
        clock.check()
        # Divide each weight by the load of its set's fullest road, so that none is overloaded.
        weights /= np.maximum.reduceat((rows.T @ weights)[rows.indices], rows.indptr[:-1])
    whole = np.zeros(len(program.weights), dtype=np.int64)
    whole[weighty] = weights * SCALE
    return whole


def _nested(
    part: Part, kernel: Kernel, sets: Sets, weights: NDArray[np.int64], clock: Clock
) -> NestedSets:
    owners, owner = np.unique(_owners(kernel, sets), return_inverse=True)
    clock.check()
    # Two sets of one sensor can give way to their union and their intersection, which load no
    # edge more. So all that counts is each node's height: the weight of the sets that hold it.
    heights = csr_array((weights, (owner, np.arange(len(weights))))) @ sets
    clock.check()
    # A dominated node takes the side of the stop that replaces it.
    return NestedSets.of(kernel.sensors[owners], heights[:, kernel.stop_of[: part.block_size]])


def _owners(kernel: Kernel, sets: Sets) -> NDArray[np.intp]:
    """For each set, a sensor whose servers it holds. Sharing one makes the proof shorter."""
    shared = (sets.astype(np.int32) @ kernel.servers.T).tocoo()
    holds = shared.data == np.diff(kernel.servers.indptr)[shared.col]
    rows, sensors = shared.row[holds], shared.col[holds]
    members = np.bincount(sensors, np.diff(sets.indptr)[rows])
    return np.asarray(csr_array((members[sensors], (rows, sensors))).argmax(axis=1)).ravel()
