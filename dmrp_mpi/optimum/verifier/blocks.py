"""A walk enters and leaves each biconnected block at one node, so the blocks' needs add up."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import cast

import networkx as nx


@dataclass(eq=False)
class Block:
    entry: int  # the node nearest the base
    neighbours: dict[int, set[int]]


def blocks_of(graph: "nx.Graph[int]", base: int) -> dict[int, Block]:
    """For each node but the base, the block that holds it and that it is not the entry of."""
    depth = nx.single_source_shortest_path_length(graph, base)
    neighbours = {node: set(graph[node]) for node in graph}
    block_of: dict[int, Block] = {}
    for nodes in cast(Iterable[set[int]], nx.biconnected_components(graph)):
        entry = min(nodes, key=depth.__getitem__)
        block = Block(entry, {node: neighbours[node] & nodes for node in nodes})
        block_of.update(dict.fromkeys(nodes - {entry}, block))
    return block_of
