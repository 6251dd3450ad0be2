"""From a graph's nodes, with their attributes, and its edges to sites."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from dmrp_mpi.network.adjacency import distinct_pairs, pairs_among
from dmrp_mpi.network.readers.sites import Choices, Sites, check_ids, counted_in, shown, tidy_ids
from dmrp_mpi.network.readers.tables.columns import NoCoordinatesError
from dmrp_mpi.network.readers.tables.placing import UnplacedError, place
from dmrp_mpi.network.readers.tables.records import Records, as_cell, flattened

if TYPE_CHECKING:
    import networkx as nx

_KEY = "node id"


def of_networkx(graph: "nx.Graph[Any]", ids: Iterable[object], choices: Choices) -> Sites:
    index = {node: at for at, node in enumerate(graph)}
    arcs = [(index[start], index[end]) for start, end in graph.edges()]
    defaults = graph.graph.get("node_default")
    rows = [
        {**defaults, **row} if isinstance(defaults, dict) else row for row in graph.nodes.values()
    ]
    return of_parts(ids, rows, arcs, graph.is_directed(), graph.graph, choices)


def of_parts(
    ids: Iterable[object],
    attributes: list[Any],
    arcs: list[tuple[int, int]],
    directed: bool,
    facts: Mapping[str, Any],
    choices: Choices,
) -> Sites:
    """`arcs` hold indices, and `facts` are the attributes of the graph as a whole."""
    names = tidy_ids(list(map(as_cell, ids)))
    rows = [flattened(row) | {_KEY: name} for row, name in zip(attributes, names, strict=True)]
    if facts.get("geographic") in (True, 1) and not choices.columns:
        choices = replace(choices, geographic=choices.geographic or "lonlat")
    with counted_in("node"):
        table = Records(rows, {"id": _KEY}, typed=True)
        sites = _placed(table, choices, bool(arcs)) or _unplaced(table, names, choices)
    marked = (at for at, row in enumerate(sites.lines) if rows[row - 1].get("base") in (True, 1))
    sites.base = next(marked, 0)
    if arcs or sites.positions is None:
        pairs = distinct_pairs(np.array(arcs, dtype=np.int32).reshape(-1, 2))
        sites.pairs = pairs_among(pairs, np.isin(np.arange(len(rows)) + 1, sites.lines))
    if directed and (one_way := set(arcs) - {arc[::-1] for arc in arcs}):
        first = " to ".join(shown(names[end]) for end in min(one_way))
        sites.warnings.append(
            f"{len(one_way):,} edges go one way, such as {first}, and are taken to go both ways"
        )
    return sites


def _placed(table: Records, choices: Choices, has_edges: bool) -> Sites | None:
    """With edges, a graph needs no positions, unless the user asks for them."""
    try:
        return place(table, replace(choices, has_range=choices.has_range or has_edges))
    except (NoCoordinatesError, UnplacedError) as error:
        if choices.columns or choices.three_d or not (has_edges or len(table.sample) == 1):
            raise
        if isinstance(error, UnplacedError):
            table.warnings.append(f"the positions are left out, as in node {error.line}, {error}")
        return None


def _unplaced(table: Records, names: list[str], choices: Choices) -> Sites:
    sites = Sites(None, range(1, len(names) + 1), names, warnings=table.warnings)
    check_ids(names, sites.lines)
    sites.has_data = table.width > 1
    if choices.wants_data:
        sites.data = table.typed_rows(range(1, table.width))
    return sites
