"""JSON: records, columns or pairs, perhaps inside an object; or nodes and their links."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from dmrp_mpi import values
from dmrp_mpi.errors import InputError
from dmrp_mpi.network.readers import graph_sites
from dmrp_mpi.network.readers.documents import parse_json, table_in
from dmrp_mpi.network.readers.formats import edges, geojson
from dmrp_mpi.network.readers.sites import Choices, Sites, counted_in, listed, shown
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables import names
from dmrp_mpi.network.readers.tables.ends import ENDS, end_columns, names_ends
from dmrp_mpi.network.readers.tables.placing import place
from dmrp_mpi.network.readers.tables.points import holds_points, is_in_degrees
from dmrp_mpi.network.readers.tables.records import as_cell
from dmrp_mpi.network.readers.tables.table import Table

_DEEPEST = 3
_MOST_KEYS = 50
_EDGES = ("links", "edges")


def read(source: Source, choices: Choices) -> Sites:
    document = parse_json(source.text)
    if geojson.is_geojson(document):
        return geojson.of_document(document, choices)
    if isinstance(document, dict) and "nodes" in document and any(map(document.get, _EDGES)):
        return _graph(document, choices)
    found = dict(_tables(document, "", _DEEPEST, choices))
    name = _chosen(found, choices)
    table = found[name]
    system = document.get("spatialReference") if isinstance(document, dict) else None  # ArcGIS
    if isinstance(system, dict) and is_in_degrees(as_cell(system.get("wkid"))):
        choices = replace(choices, geographic=choices.geographic or "lonlat")
    with counted_in("record"):
        if _holds_edges(table, name, choices):
            return edges.from_table(table, choices)
        sites = place(table, choices)
    sites.notes.insert(0, f"JSON records{f' under {shown(name)}' if name else ''}")
    if name and isinstance(document, dict):
        _take_the_rest(document, name, sites, choices)
    return sites


def _tables(value: Any, name: str, depth: int, choices: Choices) -> Iterator[tuple[str, Table]]:
    """The outermost values that are tables of nodes or of edges, by their keys."""
    table = table_in(value)
    inner: list[tuple[str, Table]] = []
    is_plain = table and table.header and _holds_places(table, choices, dotted=False)
    if depth and isinstance(value, dict) and len(value) <= _MOST_KEYS and not is_plain:
        for key, child in value.items():
            inner += _tables(child, f"{name}.{as_cell(key)}".lstrip("."), depth - 1, choices)
    if inner := [each for each in inner if len(each[1].sample) > 1]:
        yield from inner
    elif table and (
        not name or _holds_places(table, choices) or _holds_edges(table, name, choices)
    ):
        yield name, table


def _holds_places(table: Table, choices: Choices, *, dotted: bool = True) -> bool:
    if table.header is None:
        return table.width > 1
    if names.names_coordinates(names.roles_of(table.header)):
        return True
    named = set(choices.columns.values()) & set(table.header)
    return bool(named) or any(
        holds_points(table.column(at))
        for at in range(table.width)
        if dotted or len(table.sample) > 1
    )


def _holds_edges(table: Table, name: str, choices: Choices) -> bool:
    if choices.columns.keys() & ENDS or name in _EDGES:
        return True
    return names_ends(table.header or []) and not _holds_places(table, choices)


def _chosen(found: dict[str, Table], choices: Choices) -> str:
    if not found:
        raise InputError("the JSON holds no list of nodes")
    if choices.sheet is None and len(found) == 1:
        return next(iter(found))
    if choices.sheet not in found:
        raise InputError(
            f"the JSON holds lists under {listed(list(found))}: choose with --sheet NAME"
        )
    return choices.sheet or ""


def _take_the_rest(document: dict[str, Any], name: str, sites: Sites, choices: Choices) -> None:
    for key, value in document.items():
        if key == name.partition(".")[0]:
            continue
        if names.role_of(key) == "range" and not (choices.has_range or names.unit_of(key)):
            if isinstance(value, int | float) and sites.range is None:
                sites.range = values.positive_number(shown(key), value)
                sites.notes.append(f"range from {shown(key)}")
        elif isinstance(value, dict | list) and value and not choices.sheet:
            is_place = isinstance(value, list) or names.names_coordinates(
                names.roles_of(list(value))
            )
            if is_place and len(sites.warnings) < _DEEPEST:
                sites.warnings.append(f"{shown(key)} is outside the list of nodes, and is left out")


def _graph(document: dict[str, Any], choices: Choices) -> Sites:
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
    places = end_columns(links, Choices())
    cells = links.cells(places, places)[0]
    named = {*cells[places[0]], *cells[places[1]]}
    index = {name: at for at, name in enumerate(ids)}
    if named.isdisjoint(index):  # D3 counts the nodes instead.
        index = {str(at): at for at in range(len(ids))}
    if unknown := sorted(named - index.keys()):
        raise InputError(f"the links name {listed(unknown)}, which are not among the nodes")
    arcs = [(index[u], index[v]) for u, v in zip(*(cells[at] for at in places), strict=True)]
    facts = document["graph"] if isinstance(document.get("graph"), dict) else {}
    sites = graph_sites.of_parts(ids, rows, arcs, document.get("directed") is True, facts, choices)
    sites.notes.insert(0, "JSON nodes and links")
    return sites
