"""GPX: each waypoint is a node."""

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.readers.markup import leaves, parse
from dmrp_mpi.network.readers.sites import Choices, Sites, counted_in
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables.placing import place
from dmrp_mpi.network.readers.tables.records import Records

_AXES = {"lon": "lon", "lat": "lat", "z": "ele"}


def read(source: Source, choices: Choices) -> Sites:
    root = parse(source.text)
    rows = [dict(leaves(point)) | point.attrib for point in root.findall("wpt")]
    if not rows:
        raise InputError("the GPX file has no waypoints; the points of a track are no sensors")
    with counted_in("waypoint"):
        sites = place(Records(rows, _AXES), choices)
    has_tracks = root.find("trk") is not None or root.find("rte") is not None
    sites.notes.insert(0, f"GPX waypoints{', without the tracks and routes' * has_tracks}")
    return sites
