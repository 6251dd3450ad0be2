"""How many moves some weighted sets prove, in whole numbers. No solver's code is used.

A set that holds a sensor and all its neighbours, but not the base, must be entered and left. If
the sets that an edge leaves weigh at most 1 together, each move pays for at most that much, and so
a route has at least twice as many moves as all the sets weigh.

A set lists nodes of one block, and also holds whatever hangs beyond them. So only edges of that
block leave it, and the moves that it proves are that block's.
"""

from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from dmrp_mpi.errors import CheckError
from dmrp_mpi.network.network import Network
from dmrp_mpi.optimum.verifier.blocks import Block

# Below this, no sum of weights can overflow.
_MOST_WEIGHT = 2**62


def moves_proved(
    network: Network, block_of: Mapping[int, Block], cuts: Mapping[str, Any]
) -> dict[Block, int]:
    """The moves proved in each block that has sets. CheckError names a set that is wrong."""
    scale, nests = cuts["scale"], cuts["nests"]
    totals: Counter[Block] = Counter()
    for nest in nests:
        if fault := _fault(network, block_of, nest):
            raise CheckError(f"the cuts are wrong: for sensor {nest['sensor']}, {fault}")
        totals[block_of[nest["nodes"][0]]] += sum(nest["weights"])
    if scale < 1 or scale + totals.total() >= _MOST_WEIGHT:
        raise CheckError("the cuts are wrong: the scale is below 1, or the weights are too large")
    loads = _loads(network, block_of, nests).tocoo()
    if (heaviest := int(loads.data.max(initial=0))) > scale:
        edge = loads.data.argmax()
        raise CheckError(
            f"the cuts are wrong: the sets that the edge from {loads.row[edge]} to "
            f"{loads.col[edge]} leaves weigh {heaviest} together, and the most allowed is {scale}"
        )
    return {block: -(-2 * total // scale) for block, total in totals.items()}


def _fault(network: Network, block_of: Mapping[int, Block], nest: Mapping[str, Any]) -> str | None:
    sensor, nodes, sizes, weights = (nest[key] for key in ("sensor", "nodes", "sizes", "weights"))
    for node in sensor, *nodes:
        if node not in block_of:
            return "a set holds the base" if node == network.base else f"{node} is no node"
    if len(set(nodes)) < len(nodes):
        return "a node is listed twice"
    if not sizes or sizes[-1] != len(nodes) or any(a >= b for a, b in pairwise([0, *sizes])):
        return "the sizes do not rise to the number of nodes"
    if len(weights) != len(sizes) or min(weights) < 0:
        return "there is not one weight of 0 or more for each size"
    block = block_of[nodes[0]]
    if any(block_of[node] is not block for node in nodes):
        return "the nodes are not all in one biconnected block"
    anchor = sensor
    while block_of.get(anchor, block) is not block:
        anchor = block_of[anchor].entry
    needed = {sensor, *block.neighbours[sensor]} if anchor == sensor else {anchor}
    if not needed.issubset(nodes[: sizes[0]]):
        return "the smallest set does not hold that sensor and all its neighbours"
    return None


def _loads(
    network: Network, block_of: Mapping[int, Block], nests: list[Mapping[str, Any]]
) -> csr_array:
    """For each edge, the weight of the sets that hold just one of its ends."""
    tails = np.repeat(np.arange(network.nodes), np.diff(network.offsets))
    heads = network.targets
    entry = np.array([block_of[v].entry if v in block_of else -1 for v in range(network.nodes)])
    leads_beyond = entry[heads] == tails
    leaving = np.zeros(len(heads), dtype=np.int64)
    held = np.zeros(network.nodes, dtype=np.int64)  # the weight of a nest's sets that hold a node
    for nest in nests:
        nodes = np.array(nest["nodes"])
        outwards = np.cumsum(np.array(nest["weights"][::-1], dtype=np.int64))[::-1]
        held[nodes] = np.repeat(outwards, np.diff([0, *nest["sizes"]]))
        starts, ends = network.offsets[nodes], network.offsets[nodes + 1]
        arcs = np.repeat(ends - np.cumsum(ends - starts), ends - starts)
        arcs += np.arange(len(arcs))
        arcs = arcs[~leads_beyond[arcs]]
        leaving[arcs] += np.maximum(held[tails[arcs]] - held[heads[arcs]], 0)
        held[nodes] = 0
    one_way = csr_array((leaving, (tails, heads)), shape=(network.nodes, network.nodes))
    return csr_array(one_way + one_way.T)
