"""GPX: each waypoint is a node."""

from xml.etree.ElementTree import Element

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.readers.deployment import Deployment, ReadOptions
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables.positions import read_positions
from dmrp_mpi.network.readers.tables.records import Records
from dmrp_mpi.network.readers.xml_tree import leaves, parse

_AXES = {"lon": "lon", "lat": "lat", "z": "ele"}


def read(source: Source, options: ReadOptions) -> Deployment:
    root = parse(source.text)
    rows = list(map(_waypoint, root.findall("wpt")))
    if not rows:
        raise InputError("the GPX file has no waypoints; the points of a track are no sensors")
    has_tracks = root.find("trk") is not None or root.find("rte") is not None
    title = f"GPX waypoints{', without the tracks and routes' * has_tracks}"
    return read_positions(Records(rows, _AXES), options, title, rows_are="waypoint")


def _waypoint(point: Element) -> dict[str, str]:
    """An extension may have a <name> of its own, which must not pass for the waypoint's."""
    reserved = {"name", "ele", *(child.tag for child in point)}
    row = {}
    for child in point:
        if len(child) == 0 and (text := (child.text or "").strip()):
            row[child.tag] = text
        for tag, text in leaves(child):
            row[f"{child.tag}.{tag}" if tag in reserved else tag] = text
    return row | point.attrib
