"""Lists of edges: two nodes a row, with or without counts, weights or a header."""

import re
from collections.abc import Sequence
from itertools import chain

import numpy as np

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import limits
from dmrp_mpi.network.adjacency import distinct_pairs
from dmrp_mpi.network.readers.counts import Counts, Outline, whole
from dmrp_mpi.network.readers.numbers import rough_value
from dmrp_mpi.network.readers.sites import Choices, LineError, Sites, shown
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables import names
from dmrp_mpi.network.readers.tables.ends import (
    ENDS,
    describe_ends,
    end_columns,
    end_ids,
    table_of_ends,
)
from dmrp_mpi.network.readers.tables.table import Table

_ATTRIBUTES = re.compile(r"""(?<=[ \t,;])\{(['"].*|\})$""")  # as networkx writes them


def read(source: Source, choices: Choices) -> Sites:
    lines = source.lines
    if "}" in source.text:
        lines = [_ATTRIBUTES.sub("", line).rstrip(" \t,;") for line in lines]
    counts = Outline(lines).edge_counts(surely_edges=True)
    if "%" in source.text:  # Matrix Market's comments need no space.
        lines = ["" if line.startswith("%") else line for line in lines]
    return from_table(table_of_ends(lines, choices, counts.line if counts else 0), choices, counts)


def from_table(table: Table, choices: Choices, counts: Counts | None = None) -> Sites:
    if choices.columns.keys() - ENDS:
        raise InputError("in a list of edges, --columns takes only source and target")
    places = end_columns(table, choices)
    cells, lines = table.cells(places, places)
    starts, ends = (end_ids(role, cells[at], lines) for role, at in zip(ENDS, places, strict=True))
    sites = from_ends(starts, ends, lines, counts)
    sites.notes[:0] = [f"edges {describe_ends(table, *places)}", *table.notes[bool(counts) :]]
    for place in sorted(set(range(table.width)) - set(places)):
        if names.link_role(table.name(place)) == "probability":
            sites.warnings.append(
                f"every row is an edge, whatever {table.label(place)} says; "
                "to use it, give the file as --links too"
            )
    if table.width > 2:
        sites.notes.append("weights and other columns are ignored")
    return sites


def from_ends(
    starts: list[str], ends: list[str], lines: Sequence[int], counts: Counts | None
) -> Sites:
    """Nodes that are numbered come in the order of their numbers, and others as they appear."""
    ids = list(dict.fromkeys(chain.from_iterable(zip(starts, ends, strict=True))))
    numbers = list(map(rough_value, ids))
    if None not in numbers:
        if odd := next((name for name, n in zip(ids, numbers, strict=True) if n and n % 1), None):
            row = starts.index(odd) if odd in starts else ends.index(odd)
            raise LineError(lines[row], f"{shown(odd)} has a fraction, so it hardly names a node")
        ids = _with_lone_nodes(ids, counts)
        ids.sort(key=lambda name: rough_value(name) or 0)
    limits.check_nodes(len(ids))
    index = {name: node for node, name in enumerate(ids)}
    rows = np.column_stack(
        [np.fromiter(map(index.__getitem__, side), np.int32, len(side)) for side in (starts, ends)]
    )
    pairs = distinct_pairs(rows)
    sites = Sites(None, range(len(ids)), ids, pairs=pairs)
    if counts:
        _check_counts(counts, len(ids), len(rows), len(pairs))
        sites.notes.append(f"line {counts.line} gives the counts")
    if len(pairs) < len(rows):
        sites.notes.append(f"{len(rows) - len(pairs):,} rows repeat an edge or are loops")
    return sites


def _with_lone_nodes(ids: list[str], counts: Counts | None) -> list[str]:
    """The nodes that the count promises and no edge names."""
    if not counts or not counts.nodes or len(ids) >= counts.nodes:
        return ids
    limits.check_nodes(counts.nodes)
    first = 0 if "0" in ids else 1
    numbers = range(first, first + counts.nodes)
    is_numbered = all(
        (n := whole(name)) is not None and n in numbers and str(n) == name for name in ids
    )
    return list(map(str, numbers)) if is_numbered else ids


def _check_counts(counts: Counts, nodes: int, rows: int, edges: int) -> None:
    # A list may give both directions, and count either its rows or its edges.
    if counts.edges is not None and counts.edges not in (rows, edges):
        cause = f"it counts {counts.edges:,} edges, but {rows:,} follow"
    elif counts.nodes is not None and counts.nodes != nodes:
        cause = f"it counts {counts.nodes:,} nodes, but the edges name {nodes:,}"
    else:
        return
    raise LineError(counts.line, f"{cause}: mend or remove the count")
