"""Lemma 2's construction: a connected dominating set, and the walk round its tree.

A set of s nodes gives 2s - 2 moves. Neither set here is the near-minimum one that the lemma
assumes, so no approximation ratio is claimed.
"""

import heapq
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from dmrp_mpi.optimum.clock import Clock
from dmrp_mpi.optimum.graph import Graph, Matrix

Tree = Mapping[int, Sequence[int]]


def breadth_first_tree(matrix: Matrix, root: int) -> Tree:
    """The inner nodes of a breadth-first tree: a large set, but quick to find at any size."""
    parents = breadth_first_order(matrix, root, return_predecessors=True)[1]
    inner = np.unique(parents[parents >= 0]).tolist()
    children: dict[int, list[int]] = {node: [] for node in [root, *inner]}
    for node in inner:
        if node != root:
            children[int(parents[node])].append(node)
    return children


def greedy_tree(graph: Graph, clock: Clock) -> Tree:
    """Grow a tree from node 0, always by the neighbour that serves the most new sensors."""
    children: dict[int, list[int]] = {}
    unserved = set(range(1, len(graph)))
    # Gains only fall, so a stale one is an upper bound and is corrected when it comes up.
    offers = [(-len(graph[0]), 0, 0)]
    while unserved or not children:
        clock.check()
        promised, node, parent = heapq.heappop(offers)
        gained = unserved.intersection(graph[node])
        if len(gained) < -promised:
            heapq.heappush(offers, (-len(gained), node, parent))
            continue
        children[node] = []
        if node != parent:
            children[parent].append(node)
        unserved -= gained
        for sensor in gained:
            heapq.heappush(offers, (-len(graph[sensor]), sensor, node))
    return children


def walk_round(tree: Tree, root: int) -> list[int]:
    """The closed walk that follows each edge of the tree down and up again."""
    walk = [root]
    stack = [(root, iter(tree[root]))]
    while stack:
        child = next(stack[-1][1], None)
        if child is None:
            stack.pop()
        else:
            stack.append((child, iter(tree[child])))
        if stack:
            walk.append(stack[-1][0])
    return walk
