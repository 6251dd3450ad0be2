"""The linear relaxation of (1) to (8), as in the paper's Table 4.

A dense network has too many arcs for the simplex method, and few of them are used. So the program
starts from a spanning tree's arcs and takes in those that would lower its value, until none would.
"""

import time

import numpy as np
from pyscipopt import LP
from pyscipopt.scip import PY_SCIP_LPPARAM as SCIP_LPPARAM
from scipy.sparse import csc_array
from scipy.sparse.csgraph import breadth_first_order

from dmrp_mpi.optimum.methods.mip.formulation import Formulation

_TOLERANCE = 1e-6


def relaxation(formulation: Formulation, seconds: float) -> float | None:
    """None if the time runs out."""
    deadline = time.monotonic() + seconds
    rows, costs = csc_array(formulation.rows), formulation.costs
    program = LP()
    infinity = program.infinity()
    program.addRows(
        [[]] * rows.shape[0],
        formulation.row_lowest.clip(min=-infinity).tolist(),
        formulation.row_highest.clip(max=infinity).tolist(),
    )
    tails, heads = formulation.tails, formulation.heads
    parents = breadth_first_order(formulation.matrix, 0, return_predecessors=True)[1]
    taken = np.ones(len(costs), dtype=bool)
    taken[: len(tails)] = (parents[tails] == heads) | (parents[heads] == tails)
    fresh = np.flatnonzero(taken)
    # Many arcs tie, and those next to each other in the matrix would all do the same job.
    random = np.random.default_rng(0)
    value = None
    while len(fresh):
        for column in fresh.tolist():
            span = slice(rows.indptr[column], rows.indptr[column + 1])
            entries = zip(rows.indices[span].tolist(), rows.data[span].tolist(), strict=True)
            program.addCol(list(entries), costs[column], formulation.lowest[column], 1)
        taken[fresh] = True
        if (left := deadline - time.monotonic()) <= 0:
            return None
        program.setRealParam(SCIP_LPPARAM.LPTILIM, min(left, infinity))
        # New columns keep the last solution feasible, so the primal method goes on from it.
        value = round(float(program.solve(dual=value is None)), 6)
        if not program.isOptimal():
            return None
        prices = costs - rows.T @ np.array(program.getDual())
        wanted = random.permutation(np.flatnonzero((prices < -_TOLERANCE) & ~taken))
        fresh = wanted[np.argsort(prices[wanted].round(6), kind="stable")][: len(parents)]
    return value
