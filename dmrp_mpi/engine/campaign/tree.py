"""The tree along which `relay` passes readings to the base."""

from collections import Counter

from dmrp_mpi.engine.block import Block


def relay_tree(block: Block) -> dict[int, tuple[int | None, int]]:
    """Each node that living sensors join to the base, with its parent and number of children."""
    parents: dict[int, int | None] = {block.base: None}
    ring = [block.base]
    while ring:
        outer = []
        for node in ring:  # In rising order, so that the lowest index wins a tie.
            for near in block.targets[block.offsets[node] : block.offsets[node + 1]]:
                if near not in parents and near not in block.dead:
                    parents[near] = node
                    outer.append(near)
        ring = sorted(outer)
    children = Counter(parents.values())
    return {node: (parents[node], children[node]) for node in sorted(parents)}
