"""Files that start with the number of nodes, followed by positions, neighbours or both."""

import re
from collections.abc import Sequence

import numpy as np

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import limits
from dmrp_mpi.network.adjacency import Pairs, pairs_among
from dmrp_mpi.network.readers.counts import LooseRows, whole
from dmrp_mpi.network.readers.deployment import Deployment, ReadOptions
from dmrp_mpi.network.readers.faults import LineError, shown
from dmrp_mpi.network.readers.neighbour_lists import CELL, from_lists, from_pairs
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables.delimited import table_of_places
from dmrp_mpi.network.readers.tables.positions import read_positions

_LONE = re.compile(r"\s*+[0-9.]++\s*")
_MOST_UNUSED = 5
_ROWS_JUDGED = 100


def read(source: Source, options: ReadOptions) -> Deployment:
    lines, loose = source.lines, LooseRows(source.lines)
    if not loose.rows or not (count := whole(loose.rows[0][1][0])):
        raise InputError("expected the number of nodes on the first line")
    limits.check_nodes(count)
    above, stated = loose.rows[0]
    first, *rows = loose.numbers
    unused = stated[1:]
    # More lone numbers may follow the count, such as the range or the size of the field.
    while len(rows) > count and len(unused) < _MOST_UNUSED and _LONE.fullmatch(lines[rows[0] - 1]):
        above = rows.pop(0)
        unused.append(lines[above - 1].strip())
    if len(rows) < count:
        raise LineError(first, f"it counts {count:,} nodes, but {len(rows):,} rows follow")
    own, later = ([lines[row - 1] for row in part] for part in (rows[:count], rows[count:]))
    pairs = None if later or options.columns else from_lists(own)
    if pairs is not None and len(pairs):
        deployment = Deployment(None, rows, notes=["ids count the rows from 0"])
    else:
        block = [""] * above + lines[above : rows[count - 1]]
        pairs = _below(later, count, unused) if later else _beside(block, rows)
        if later and pairs is None:
            # A count of the sensors alone leaves one row over, which looks like the others.
            is_one_short = [len(CELL.findall(row)) for row in later] == [len(CELL.findall(own[-1]))]
            hint = f"; if every row is a node, give --skip-rows {above}" * is_one_short
            raise LineError(
                first,
                f"it counts {count:,} nodes, but {len(rows):,} rows follow, and those from line "
                f"{rows[count]} are neither lists of mutual neighbours nor counted edges{hint}",
            )
        deployment = read_positions(table_of_places(block, options), options)
        if len(deployment.lines) + len(deployment.unplaced or ()) != count:
            raise LineError(
                first, f"it counts {count:,} nodes, but {len(deployment.lines):,} follow"
            )
        if pairs is not None:
            pairs = pairs_among(pairs, np.isin(rows[:count], deployment.lines))
    deployment.pairs = pairs
    lists = "" if pairs is None else ", and the neighbours that are listed give the edges"
    deployment.notes.insert(0, f"line {first} counts the nodes{lists}")
    if pairs is not None:
        unused = [cell for cell in unused if whole(cell) not in (len(pairs), 2 * len(pairs))]
    if unused:
        deployment.warnings.append(f"{shown(' '.join(unused))}, after the count, is not used")
    return deployment


def _below(lines: list[str], count: int, stated: Sequence[str]) -> Pairs | None:
    """The edges in the lines that follow the positions."""
    if len(lines) == count and (pairs := from_lists(lines)) is not None:
        return pairs
    if str(len(lines)) in stated:
        return from_pairs(lines, count)
    if whole(lines[0].strip()) == len(lines) - 1:
        return from_pairs(lines[1:], count)
    if len(lines) != 2 * count:
        return None
    if all(map(_LONE.fullmatch, lines[:count])):  # The nodes' weights come first.
        return from_lists(lines[count:])
    # Each list stands under its length.
    return from_lists(list(map(" ".join, zip(lines[::2], lines[1::2], strict=True))))


def _beside(lines: list[str], rows: Sequence[int]) -> Pairs | None:
    """The edges, if each row goes on with its neighbours. Those are then cut from `lines`."""
    if len({len(CELL.findall(lines[row - 1])) for row in rows[:_ROWS_JUDGED]}) == 1:
        return None
    cells = [CELL.findall(lines[row - 1]) for row in rows]
    for lead in (2, 3, 4):
        pairs = from_lists([" ".join(row[lead:]) for row in cells])
        if pairs is not None and len(pairs):
            for number, row in zip(rows, cells, strict=True):
                lines[number - 1] = " ".join(row[:lead])
            return pairs
    return None
