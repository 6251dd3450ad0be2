"""The edges in a file that counts its nodes: lists of neighbours, a matrix, or pairs.

Rows are taken for lists only if each node is also listed by its neighbours. Other numbers hardly
ever have that property.
"""

import re
from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from dmrp_mpi.network import limits
from dmrp_mpi.network.adjacency import Pairs, distinct_pairs
from dmrp_mpi.network.readers.counts import whole

CELL = re.compile(r"[^\s,;:\[\]]+")
_LIST = re.compile(r"[\s,;:\[]*+(?:[0-9]{1,9}+(?:[\s,;:\[\]]++|$))*+")
_END_MARK = re.compile(r"(?<!\S)-1\s*$")


def from_lists(lines: Sequence[str]) -> Pairs | None:
    """The edges, if the lines are each node's neighbours or the rows of an adjacency matrix.

    A list may start with its own node and with its length, and nodes may count from 0 or from 1.
    """
    lines = [_END_MARK.sub("", line) if "-" in line else line for line in lines]
    if not all(map(_LIST.fullmatch, lines)):
        return None
    sizes = np.array([len(CELL.findall(line)) for line in lines])
    limits.check_edges(int(sizes.sum()) // 2 - len(lines))
    cells = np.fromstring(re.sub(r"[^0-9 ]", " ", " ".join(lines)), np.int64, sizes.sum(), sep=" ")
    nodes, starts = np.arange(len(lines)), np.cumsum(sizes) - sizes
    owner = np.repeat(nodes, sizes)
    column = np.arange(len(cells)) - starts[owner]
    if sizes.min() == sizes.max() == len(lines) > 3 and cells.max() == 1:  # an adjacency matrix
        marked = (cells == 1) & (owner != column)
        return _mutual(owner[marked], column[marked], len(lines))
    for origin, (named, sized) in product((0, 1), ((1, 1), (0, 1), (1, 0), (0, 0))):
        lead = named + sized
        if (
            sizes.min() >= lead
            and (not named or (cells[starts] == nodes + origin).all())
            and (not sized or (cells[starts + named] == sizes - lead).all())
        ):
            heard = column >= lead
            if (pairs := _mutual(owner[heard], cells[heard] - origin, len(lines))) is not None:
                return pairs
    return None


def _mutual(starts: NDArray[np.int64], ends: NDArray[np.int64], count: int) -> Pairs | None:
    """The edges, if every arc joins two different nodes and also appears in reverse."""
    if ((ends < 0) | (ends >= count) | (starts == ends)).any():
        return None
    if not np.array_equal(np.sort(starts << 32 | ends), np.sort(ends << 32 | starts)):
        return None
    return distinct_pairs(np.column_stack([starts, ends]))


def from_pairs(lines: Sequence[str], count: int) -> Pairs | None:
    """Each row starts with two nodes. They count from 1, unless one is 0."""
    ends = [whole(cell) for line in lines for cell in [*CELL.findall(line), "", ""][:2]]
    if not ends or None in ends:
        return None
    pairs = np.array(ends, dtype=np.int64).reshape(-1, 2)
    pairs -= pairs.min() > 0
    return distinct_pairs(pairs) if pairs.max() < count else None
