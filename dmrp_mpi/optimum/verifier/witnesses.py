"""How many moves a closed walk needs to serve some witnesses. No solver's code is used.

In each biconnected block, the walk must touch each of some sets of nodes, its targets: a witness
with its neighbours, or a cut node that has a witness beyond it.
"""

import math
import time
from collections import defaultdict
from collections.abc import Collection, Mapping

import networkx as nx

from dmrp_mpi.optimum.verifier.blocks import Block

_MOST_STATES = 2**29
_MOST_SECONDS = 60.0

Target = frozenset[int]
Targets = dict[Block, set[Target]]


def moves_needed(
    block_of: Mapping[int, Block],
    witnesses: Collection[int],
    enough: int,
    known: Mapping[Block, int],
) -> tuple[int, bool]:
    """A lower bound, sought up to `enough`, and whether the search ran to its end.

    Blocks whose need is `known` are not searched. Any of a block's targets give a valid bound, so
    the cheapest arguments are tried first.
    """
    own, deeper = _targets(block_of, witnesses)
    needs = {
        block: _spanning_bound(block, own[block]) for block in own | deeper if block not in known
    }
    total = sum(needs.values()) + sum(known.values())
    searches = [
        (len(block.neighbours) << len(targets), block, targets)
        for block in needs
        for targets in {frozenset(own[block]), frozenset(own[block] | deeper[block])}
    ]
    deadline = time.monotonic() + _MOST_SECONDS
    for states, block, targets in sorted(searches, key=lambda search: search[0]):
        if total >= enough or states > _MOST_STATES or time.monotonic() > deadline:
            return total, False
        others = total - needs[block]
        needs[block] = max(needs[block], _shortest_walk(block, targets, enough - others, deadline))
        total = others + needs[block]
    return total, time.monotonic() <= deadline


def _targets(block_of: Mapping[int, Block], witnesses: Collection[int]) -> tuple[Targets, Targets]:
    """Each block's targets: those of witnesses in or next to it, and those of deeper ones."""
    own: Targets = defaultdict(set)
    deeper: Targets = defaultdict(set)
    passed = set()
    for witness in filter(block_of.__contains__, witnesses):
        block = block_of[witness]
        if block.entry not in block.neighbours[witness]:
            own[block].add(frozenset([witness, *block.neighbours[witness]]))
        elif block.entry in block_of:
            own[block_of[block.entry]].add(frozenset([block.entry]))
        while block.entry in block_of and block.entry not in passed:
            cut_node, block = block.entry, block_of[block.entry]
            passed.add(cut_node)
            deeper[block].add(frozenset([cut_node]))
    return own, deeper


def _spanning_bound(block: Block, targets: Collection[Target]) -> int:
    """A tour of disjoint sets is no shorter than their spanning tree plus its longest edge."""
    nearest = {block.entry: (0, -1)}  # the hops to the nearest set, and that set's number
    for number, target in enumerate(sorted(targets, key=len)):
        if nearest.keys().isdisjoint(target):
            nearest.update(dict.fromkeys(target, (0, number)))
    gaps: dict[tuple[int, int], float] = {}
    queue = list(nearest)
    for node in queue:
        hops, number = nearest[node]
        for other in block.neighbours[node]:
            if other not in nearest:
                nearest[other] = hops + 1, number
                queue.append(other)
            elif number < nearest[other][1]:
                pair = number, nearest[other][1]
                gaps[pair] = min(gaps.get(pair, math.inf), hops + 1 + nearest[other][0])
    if not gaps:
        return 0
    sets: nx.Graph[int] = nx.Graph()
    sets.add_weighted_edges_from((a, b, gap) for (a, b), gap in gaps.items())
    tree = [edge["weight"] for _, _, edge in nx.minimum_spanning_edges(sets)]
    return int(sum(tree) + max(tree))


def _shortest_walk(block: Block, targets: Collection[Target], enough: int, deadline: float) -> int:
    """Breadth-first search over (node, targets touched), until `enough` moves or the deadline.

    Bit s of touched[v] says that a walk to v can touch at least subset s of the targets.
    """
    lacking: list[int] = []  # bit s of lacking[i] says that subset s lacks target i
    for index in range(len(targets)):
        lacking = [bits | bits << 2**index for bits in lacking] + [(1 << 2**index) - 1]
    home = {block.entry: 0}
    queue = [block.entry]
    for node in queue:
        queue += (new := block.neighbours[node].difference(home))
        home.update(dict.fromkeys(new, home[node] + 1))
    touched = dict.fromkeys(block.neighbours, 0) | {block.entry: 1}
    changed = {block.entry: 1}
    for moves in range(enough):
        if touched[block.entry].bit_length() == 2 ** len(targets):
            return moves
        arrived: dict[int, int] = {}
        for node in set().union(*(block.neighbours[node] for node in changed)):
            if time.monotonic() > deadline:
                return moves
            if moves + 1 + home[node] >= enough:
                continue
            bits = touched[node]
            for other in block.neighbours[node]:
                if other in changed:
                    bits |= changed[other]
            for index, target in enumerate(targets):
                if node in target:
                    bits |= (bits & lacking[index]) << 2**index
            if bits != touched[node]:
                touched[node] = arrived[node] = bits
        changed = arrived
    return enough
