"""A count, then that many positions, or neighbour lists, or the one after the other."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import limits
from dmrp_mpi.network.adjacency import Pairs, distinct_pairs, pairs_among
from dmrp_mpi.network.readers.counts import whole
from dmrp_mpi.network.readers.sites import Choices, LineError, Sites, shown
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables.delimited import table_of_places
from dmrp_mpi.network.readers.tables.placing import place
from dmrp_mpi.network.readers.tables.rows import filled_lines

_LIST = re.compile(r"[\s,;:]*+(?:[0-9]{1,9}+(?:[\s,;:]++|$))++")
_LONE = re.compile(r"\s*+[0-9.]++\s*")
_MOST_UNUSED = 5
_CELL = re.compile(r"[^\s,;:]+")


def read(source: Source, choices: Choices) -> Sites:
    lines = source.lines
    filled = filled_lines(lines)
    stated = _CELL.findall(lines[filled[0] - 1]) if filled else []
    if not stated or not (count := whole(stated[0])):
        raise InputError("expected the number of nodes on the first line")
    limits.check_nodes(count)
    first, *rows = filled
    unused = stated[1:]
    # Such as the range or the field's size, each on a line of its own.
    while len(rows) > count and len(unused) < _MOST_UNUSED and _LONE.fullmatch(lines[rows[0] - 1]):
        unused.append(lines[rows.pop(0) - 1].strip())
    if len(rows) == count + 1 and not any(map(str.isdigit, lines[rows[-1] - 1])):
        rows.pop()  # EOF, or the like
    if len(rows) not in (count, 2 * count):
        raise LineError(first, f"it counts {count:,} nodes, but {len(rows):,} rows follow")
    pairs = _edges(lines, rows[-count:]) if len(rows) > count or not choices.columns else None
    if len(rows) == count and pairs is not None and len(pairs):
        sites = Sites(None, rows)
    elif len(rows) > count and pairs is None:
        raise LineError(
            rows[count],
            f"after the {count:,} positions, expected a list of neighbours for each node, "
            "and each to be its neighbours' neighbour",
        )
    else:
        pairs = pairs if len(rows) > count else None
        block = [""] * (rows[0] - 1) + lines[rows[0] - 1 : rows[count - 1]]
        sites = place(table_of_places(block, choices), choices)
        if len(sites.lines) + len(sites.unplaced or ()) != count:
            raise LineError(first, f"it counts {count:,} nodes, but {len(sites.lines):,} follow")
        if pairs is not None:
            pairs = pairs_among(pairs, np.isin(rows[:count], sites.lines))
    sites.pairs = pairs
    lists = "" if pairs is None else ", whose lists of neighbours give the edges"
    sites.notes.insert(0, f"line {first} counts the nodes{lists}")
    if unused:
        sites.warnings.append(f"{shown(' '.join(unused))}, after the count, is not used")
    return sites


def _edges(lines: list[str], numbers: Sequence[int]) -> Pairs | None:
    """The edges, if the rows are neighbour lists that agree with each other.

    A list may start with its node and with its length, and nodes count from 0 or from 1.
    """
    if not all(_LIST.fullmatch(lines[number - 1]) for number in numbers):
        return None
    rows = [np.array(_CELL.findall(lines[number - 1]), dtype=np.int64) for number in numbers]
    nodes, sizes = np.arange(len(rows)), np.array(list(map(len, rows)))
    limits.check_edges(int(sizes.sum()) // 2 - len(rows))
    cells, starts = np.concatenate(rows), np.cumsum(sizes) - sizes
    owner = np.repeat(nodes, sizes)
    column = np.arange(len(cells)) - starts[owner]
    if sizes.min() == sizes.max() == len(rows) > 3 and cells.max() == 1:  # an adjacency matrix
        marked = (cells == 1) & (owner != column)
        return _mutual(owner[marked], column[marked], len(rows))
    for origin in (0, 1):
        for named, sized in ((1, 1), (0, 1), (1, 0), (0, 0)):
            lead = named + sized
            if (
                sizes.min() >= lead
                and (not named or (cells[starts] == nodes + origin).all())
                and (not sized or (cells[starts + named] == sizes - lead).all())
            ):
                heard = column >= lead
                if (pairs := _mutual(owner[heard], cells[heard] - origin, len(rows))) is not None:
                    return pairs
    return None


def _mutual(starts: NDArray[np.int64], ends: NDArray[np.int64], count: int) -> Pairs | None:
    if ((ends < 0) | (ends >= count) | (starts == ends)).any():
        return None
    if not np.array_equal(np.sort(starts << 32 | ends), np.sort(ends << 32 | starts)):
        return None
    return distinct_pairs(np.column_stack([starts, ends]))
