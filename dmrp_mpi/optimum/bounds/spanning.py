"""A lower bound for networks of any size, from a spanning tree over scattered witnesses.

A route enters the neighbourhood of each witness in some order and returns. Measure the hops
between neighbourhoods, the base counting as one of them: the route is at least as long as their
minimum spanning tree plus that tree's longest edge. With one witness this is Lemma 3.
"""

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from dmrp_mpi.optimum.clock import Clock
from dmrp_mpi.optimum.graph import Graph, Matrix, VoronoiCells, depths, graph_matrix, rings
from dmrp_mpi.optimum.parts import Part, Proof

# The least hops between witnesses. From 3 up, their neighbourhoods cannot overlap.
_SPACINGS = (4, 5, 3, 7)


def raise_bound(part: Part, clock: Clock) -> None:
    matrix = graph_matrix(part.graph)
    depth = depths(matrix, 0)
    # Sensors with few neighbours have small neighbourhoods, which lie farther apart.
    loneliest_first = np.lexsort((-depth, np.diff(matrix.indptr)))
    candidates = loneliest_first[depth[loneliest_first] > 1].tolist()
    for spacing in _SPACINGS:
        witnesses = _scattered(part.graph, candidates, spacing, clock)
        groups = [[0], *([witness, *part.graph[witness]] for witness in witnesses)]
        part.offer_proof(Proof(_tree_bound(matrix, groups), tuple(witnesses)))


def _scattered(graph: Graph, candidates: list[int], spacing: int, clock: Clock) -> list[int]:
    chosen = []
    too_near: set[int] = set()
    for candidate in candidates:
        if candidate not in too_near:
            clock.check()
            chosen.append(candidate)
            for _, ring in zip(range(spacing), rings(graph, [candidate]), strict=False):
                too_near |= ring
    return chosen


def _tree_bound(matrix: Matrix, groups: list[list[int]]) -> int:
    numbers = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    tree = minimum_spanning_tree(VoronoiCells(matrix, np.concatenate(groups), numbers).gaps).data
    return int(tree.sum() + tree.max())
