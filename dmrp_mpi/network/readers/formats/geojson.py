"""GeoJSON: each point is a node, and its feature's properties are its other columns."""

from collections.abc import Iterator
from typing import Any

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import limits
from dmrp_mpi.network.readers.deployment import Deployment, ReadOptions
from dmrp_mpi.network.readers.doubts import degree_orders
from dmrp_mpi.network.readers.faults import LineError, lines_called, shown
from dmrp_mpi.network.readers.json_tables import parse_json
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables.points import is_in_degrees
from dmrp_mpi.network.readers.tables.positions import read_positions
from dmrp_mpi.network.readers.tables.records import Records, Row, as_cell, flattened

_KINDS = ("FeatureCollection", "Feature", "GeometryCollection", "Point", "MultiPoint")
_AXES = ("coordinate 1", "coordinate 2", "coordinate 3")


def read(source: Source, options: ReadOptions) -> Deployment:
    document = parse_json(source.text)
    if not is_geojson(document):
        raise InputError("it is JSON, but holds no GeoJSON features or points")
    return of_document(document, options)


def is_geojson(document: Any) -> bool:
    first = document[0] if isinstance(document, list) and document else document
    parts = {"features", "geometry", "geometries", "coordinates"}
    return isinstance(first, dict) and first.get("type") in _KINDS and bool(parts & first.keys())


def of_document(document: Any, options: ReadOptions) -> Deployment:
    features = document if isinstance(document, list) else document.get("features", [document])
    if not isinstance(features, list) or not all(isinstance(each, dict) for each in features):
        raise InputError("the GeoJSON's features must be a list of objects")
    # GeoPandas numbers its features from 0. A name among the properties is then the better id.
    counted = all(str(each.get("id")) == str(at) for at, each in enumerate(features))
    rows: list[Row] = []
    numbers: list[int] = []
    shapes = copied = 0
    with lines_called("feature"):
        for number, feature in enumerate(features, 1):
            points = list(_points(feature.get("geometry", feature), number))
            shapes += not points
            properties = feature.get("properties")
            row = flattened(properties) if isinstance(properties, dict) else {}
            if len(points) == 1 and "id" in feature:
                row.setdefault("index" if counted else "id", feature["id"])
            limits.check_items(copied := copied + (len(points) - 1) * len(row))
            rows += (row | dict(zip(_AXES, point, strict=False)) for point in points)
            numbers += [number] * len(points)
        if not rows:
            raise InputError("the GeoJSON holds no points")
        system = _system(document)
        flat = not is_in_degrees(system) if system else _are_no_degrees(rows)
        axes = ("x", "y", "z") if flat or options.geographic else ("lon", "lat", "z")
        has_z = any(_AXES[2] in row for row in rows)
        roles = dict(zip(axes[: 2 + has_z], _AXES, strict=False))
        table = Records(rows, roles, typed=True, lines=numbers)
        deployment = read_positions(table, options, "GeoJSON points")
    if flat and not deployment.geographic:
        cause = f"the system is {shown(system)}" if system else "the coordinates are no degrees"
        # GeoJSON fixes the order, so the usual hint, which offers both, would mislead.
        deployment.may_be_degrees = False
        fits = "lonlat" in degree_orders(deployment.placed())
        hint = "; if they are degrees, give --geographic lonlat" * fits
        deployment.warnings.append(f"{cause}, so they are taken as plain x and y{hint}")
    deployment.leave_out_shapes(shapes)
    return deployment


def _points(geometry: Any, number: int) -> Iterator[list[Any]]:
    """A geometry's points. A missing geometry gives one empty point, and a line or area none."""
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    if kind in (None, "Feature"):
        yield []
    elif kind == "GeometryCollection" and isinstance(geometry.get("geometries"), list):
        for part in geometry["geometries"]:
            yield from _points(part, number)
    elif kind in ("Point", "MultiPoint"):
        found = geometry.get("coordinates") or []
        for point in found if kind == "MultiPoint" and isinstance(found, list) else [found]:
            if not isinstance(point, list) or len(point) > 4:
                raise LineError(number, f"{shown(as_cell(point))} is not a position")
            yield point
    elif str(kind).removeprefix("Multi") not in ("LineString", "Polygon"):
        raise LineError(number, f"{shown(as_cell(kind))} is no type of geometry")


def _system(document: Any) -> str:
    """The coordinate system, which older files name, or ""."""
    stated = document.get("crs") if isinstance(document, dict) else None
    facts = flattened(stated) if isinstance(stated, dict) else {}
    return as_cell(facts.get("properties.name") or facts.get("properties.code"))


def _are_no_degrees(rows: list[Row]) -> bool:
    """Whether over a quarter of the points are off the globe. Fewer would be typing errors."""
    points = ([row.get(axis, "") for axis in _AXES[:2]] for row in rows)
    sizes = [sorted(map(abs, p)) for p in points if all(isinstance(n, int | float) for n in p)]
    return 4 * sum(small > 90 or large > 360 for small, large in sizes) > len(sizes)
