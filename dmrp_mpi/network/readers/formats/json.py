"""JSON: records, columns or pairs, perhaps inside an object; or nodes and their links."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from dmrp_mpi import values
from dmrp_mpi.errors import InputError
from dmrp_mpi.network.readers.deployment import Deployment, ReadOptions
from dmrp_mpi.network.readers.faults import lines_called, listed, shown
from dmrp_mpi.network.readers.formats import edges, geojson
from dmrp_mpi.network.readers.graph_nodes import of_parts
from dmrp_mpi.network.readers.json_tables import parse_json, table_in
from dmrp_mpi.network.readers.numbers import as_number
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables import names
from dmrp_mpi.network.readers.tables.edge_tables import ENDS, end_columns, names_ends
from dmrp_mpi.network.readers.tables.points import holds_points, is_in_degrees
from dmrp_mpi.network.readers.tables.positions import read_positions
from dmrp_mpi.network.readers.tables.records import as_cell, flattened
from dmrp_mpi.network.readers.tables.table import Table

_DEEPEST = 3
_MOST_KEYS = 50
_EDGES = ("links", "edges")


def read(source: Source, options: ReadOptions) -> Deployment:
    document = parse_json(source.text)
    if geojson.is_geojson(document):
        return geojson.of_document(document, options)
    if isinstance(document, dict) and "nodes" in document and any(map(document.get, _EDGES)):
        return _graph(document, options)
    # Its fences and rally points would pass for the nodes.
    if isinstance(document, dict) and document.get("fileType") == "Plan":
        raise InputError("it is a QGroundControl mission: save its waypoints as CSV or KML")
    found = dict(_tables(document, "", _DEEPEST, options))
    name = _chosen(found, options)
    table = found[name]
    system = document.get("spatialReference") if isinstance(document, dict) else None  # ArcGIS
    if isinstance(system, dict) and is_in_degrees(as_cell(system.get("wkid"))):
        options = replace(options, geographic=options.geographic or "lonlat")
    with lines_called("record"):
        if _holds_edges(table, name, options):
            return edges.from_table(table, options)
        deployment = read_positions(table, options)
    deployment.notes.insert(0, f"JSON records{f' under {shown(name)}' if name else ''}")
    if name and isinstance(document, dict):
        _take_the_rest(document, name, deployment, options)
    return deployment


def _tables(value: Any, name: str, depth: int, options: ReadOptions) -> Iterator[tuple[str, Table]]:
    """The outermost values that are tables of nodes or of edges, each with its dotted key."""
    table = table_in(value)
    inner: list[tuple[str, Table]] = []
    # An object that holds a list of nodes is no node, even if it has the position of, say, a base.
    if isinstance(value, dict) and table and len(table.sample) == 1 and _holds_rows(value):
        table = None
    is_plain = table and table.header and _holds_places(table, options, least_rows=2)
    if depth and isinstance(value, dict) and len(value) <= _MOST_KEYS and not is_plain:
        for key, child in value.items():
            inner += _tables(child, f"{name}.{as_cell(key)}".lstrip("."), depth - 1, options)
    if inner := [each for each in inner if len(each[1].sample) > 1]:
        yield from inner
    elif table and (
        not name or _holds_places(table, options) or _holds_edges(table, name, options)
    ):
        yield name, table


def _holds_places(table: Table, options: ReadOptions, least_rows: int = 1) -> bool:
    """Whether columns name coordinates, or hold points in a table of at least `least_rows`."""
    if table.header is None:
        return table.width > 1
    if names.names_coordinates(names.roles_of(table.header)):
        return True
    named = set(options.columns.values()) & set(table.header)
    columns = map(table.column, range(table.width))
    return bool(named) or (len(table.sample) >= least_rows and any(map(holds_points, columns)))


def _holds_rows(value: dict[str, Any]) -> bool:
    lists = (each for each in flattened(value).values() if isinstance(each, list))
    return any(len(each) > 1 and isinstance(each[0], dict | list) for each in lists)


def _holds_edges(table: Table, name: str, options: ReadOptions) -> bool:
    if options.columns.keys() & ENDS or name in _EDGES:
        return True
    return names_ends(table.header or []) and not _holds_places(table, options)


def _chosen(found: dict[str, Table], options: ReadOptions) -> str:
    if not found:
        raise InputError("the JSON holds no list of nodes")
    if options.sheet is None and len(found) == 1:
        return next(iter(found))
    if options.sheet not in found:
        raise InputError(
            f"the JSON holds lists under {listed(list(found))}: choose with --sheet NAME"
        )
    return options.sheet or ""


def _take_the_rest(
    document: dict[str, Any], name: str, deployment: Deployment, options: ReadOptions
) -> None:
    """Take a range that stands beside the list of nodes, and warn of positions that do."""
    if names.names_coordinates(names.roles_of(list(document))):
        deployment.warnings.append("the position beside the list of nodes is left out")
    for key, value in document.items():
        if key == name.partition(".")[0]:
            continue
        if names.role_of(key) == "range" and not (options.has_range or names.unit_of(key)):
            value = (
                as_number(value, "point") if isinstance(value, str) and "," not in value else value
            )
            if isinstance(value, int | float) and deployment.range is None:
                deployment.range = values.positive_number(shown(key), value)
                deployment.notes.append(f"range from {shown(key)}")
        elif isinstance(value, dict | list) and value and not options.sheet:
            is_place = isinstance(value, list) or names.names_coordinates(
                names.roles_of(list(value))
            )
            if is_place and len(deployment.warnings) < _DEEPEST:
                deployment.warnings.append(
                    f"{shown(key)} is outside the list of nodes, and is left out"
                )


def _graph(document: dict[str, Any], options: ReadOptions) -> Deployment:
    """Nodes and links, as networkx and D3 write them."""
    nodes, links = document["nodes"], table_in(next(filter(None, map(document.get, _EDGES))))
    if isinstance(nodes, dict):
        nodes = [
            {**(row if isinstance(row, dict) else {"pos": row}), "id": key}
            for key, row in nodes.items()
        ]
    if not isinstance(nodes, list) or links is None:
        raise InputError("the JSON's nodes and links must each be a list")
    rows = [
        row if isinstance(row, dict) else {"pos" if isinstance(row, list) else "id": row}
        for row in nodes
    ]
    key = next((key for key in ("id", "key", "name") if all(key in row for row in rows)), None)
    ids = [as_cell(row.pop(key) if key else at) for at, row in enumerate(rows)]
    cols = end_columns(links, ReadOptions())
    cells = links.cells(cols, cols)[0]
    named = {*cells[cols[0]], *cells[cols[1]]}
    index = {name: at for at, name in enumerate(ids)}
    if named.isdisjoint(index):  # D3's links give indices instead of ids.
        index = {str(at): at for at in range(len(ids))}
    if unknown := sorted(named - index.keys()):
        raise InputError(f"the links name {listed(unknown)}, which are not among the nodes")
    arcs = [(index[u], index[v]) for u, v in zip(*(cells[at] for at in cols), strict=True)]
    facts = document["graph"] if isinstance(document.get("graph"), dict) else {}
    is_directed = document.get("directed") is True
    return of_parts(ids, rows, arcs, is_directed, facts, options, "JSON nodes and links")
