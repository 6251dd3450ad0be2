"""Lists of edges: two nodes a row, with or without counts, weights or a header."""

import re
from collections.abc import Sequence
from itertools import chain

import numpy as np

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import limits
from dmrp_mpi.network.adjacency import Pairs, distinct_pairs
from dmrp_mpi.network.readers.counts import Counts, LooseRows
from dmrp_mpi.network.readers.deployment import Deployment, ReadOptions
from dmrp_mpi.network.readers.faults import LineError, shown
from dmrp_mpi.network.readers.numbers import rough_value
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables import names
from dmrp_mpi.network.readers.tables.edge_tables import (
    ENDS,
    describe_ends,
    end_columns,
    end_ids,
    plain_rows,
    table_of_ends,
)
from dmrp_mpi.network.readers.tables.table import Table

_NUMBERS = re.compile(r"(?:(?:0|[1-9][0-9]{0,8}+) )++")

_Graph = tuple[list[str], Pairs]  # the ids, and each row's two nodes


def read(source: Source, options: ReadOptions) -> Deployment:
    lines = plain_rows(source)
    loose = LooseRows(lines)
    counts = loose.edge_counts(surely_edges=True)
    if counts:
        lines = [""] * counts.line + lines[counts.line : loose.numbers[-1]]
    return from_table(table_of_ends(lines, options), options, counts)


def from_table(table: Table, options: ReadOptions, counts: Counts | None = None) -> Deployment:
    if options.columns.keys() - ENDS:
        raise InputError("in a list of edges, --columns takes only source and target")
    table.refuse_matrix()
    cols = end_columns(table, options)
    cells, lines = table.cells(cols, cols)
    starts, ends = (end_ids(role, cells[at], lines) for role, at in zip(ENDS, cols, strict=True))
    deployment = from_ends(starts, ends, lines, counts)
    deployment.warnings += table.warnings
    deployment.notes[:0] = [f"edges {describe_ends(table, *cols)}", *table.notes]
    for col in sorted(set(range(table.width)) - set(cols)):
        if names.link_role(table.name(col)) == "probability":
            deployment.warnings.append(
                f"every row is an edge, whatever {table.label(col)} says; "
                "to use it, give the file as --links too"
            )
    if table.width > 2:
        deployment.notes.append("weights and other columns are ignored")
    return deployment


def from_ends(
    starts: list[str], ends: list[str], lines: Sequence[int], counts: Counts | None
) -> Deployment:
    """Nodes that are numbered come in the order of their numbers, and others as they appear."""
    ids, rows = _numbered(starts, ends, counts) or _named(starts, ends, lines)
    limits.check_nodes(len(ids))
    pairs = distinct_pairs(rows)
    deployment = Deployment(None, range(len(ids)), ids, pairs=pairs)
    if counts:
        _check_counts(counts, len(ids), len(rows), len(pairs))
        deployment.notes.append(f"line {counts.line} gives the counts")
    if len(pairs) < len(rows):
        deployment.notes.append(f"{len(rows) - len(pairs):,} rows repeat an edge or are loops")
    return deployment


def _numbered(starts: list[str], ends: list[str], counts: Counts | None) -> _Graph | None:
    """The graph, if all its nodes are whole numbers. A count may add nodes that have no edge."""
    if not starts:
        raise InputError("it lists no edges")
    texts = [" ".join(side) + " " for side in (starts, ends)]
    if not all(_NUMBERS.fullmatch(text) and text.count(" ") == len(starts) for text in texts):
        return None
    rows = np.column_stack([np.fromstring(text, np.int32, sep=" ") for text in texts])
    labels = np.sort(rows, axis=None)
    labels = labels[np.diff(labels, prepend=-1) != 0]
    first = int(labels[0] > 0)
    if counts and counts.nodes and labels[-1] < first + counts.nodes:
        limits.check_nodes(counts.nodes)
        labels = np.arange(first, first + counts.nodes, dtype=np.int32)
    is_run = labels[-1] - labels[0] + 1 == len(labels)
    indices = rows - labels[0] if is_run else np.searchsorted(labels, rows).astype(np.int32)
    return list(map(str, labels.tolist())), indices


def _named(starts: list[str], ends: list[str], lines: Sequence[int]) -> _Graph:
    """The graph, with its nodes in order of appearance, or of value if all are numbers."""
    ids = list(dict.fromkeys(chain.from_iterable(zip(starts, ends, strict=True))))
    numbers = list(map(rough_value, ids))
    if None not in numbers:
        if odd := next((name for name, n in zip(ids, numbers, strict=True) if n and n % 1), None):
            row = starts.index(odd) if odd in starts else ends.index(odd)
            raise LineError(lines[row], f"{shown(odd)} has a fraction, so it hardly names a node")
        ids.sort(key=lambda name: rough_value(name) or 0)
    index = {name: node for node, name in enumerate(ids)}
    return ids, np.column_stack(
        [np.fromiter(map(index.__getitem__, side), np.int32, len(side)) for side in (starts, ends)]
    )


def _check_counts(counts: Counts, nodes: int, rows: int, edges: int) -> None:
    # A list may give both directions, and count either its rows or its edges.
    if counts.edges is not None and counts.edges not in (rows, edges):
        cause = f"it counts {counts.edges:,} edges, but {rows:,} follow"
    elif counts.nodes is not None and counts.nodes != nodes:
        cause = f"it counts {counts.nodes:,} nodes, but the edges name {nodes:,}"
    else:
        return
    raise LineError(counts.line, f"{cause}: is the file cut off, or the count wrong?")
