"""KML, also from a KMZ: each placemark that has a point is a node."""

import re

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import limits
from dmrp_mpi.network.readers.deployment import Deployment, ReadOptions
from dmrp_mpi.network.readers.faults import LineError, lines_called, shown
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables.positions import read_positions
from dmrp_mpi.network.readers.tables.records import Records
from dmrp_mpi.network.readers.xml_tree import parse, text_of

_SHAPES = {"LineString", "LinearRing", "Polygon", "Track", "Model"}
_AXES = {"lon": "Point longitude", "lat": "Point latitude", "z": "Point altitude"}


def read(source: Source, options: ReadOptions) -> Deployment:
    marks = list(parse(source.text).iter("Placemark"))
    rows, numbers, shapes, copied = [], [], 0, 0
    with lines_called("placemark"):
        for number, mark in enumerate(marks, 1):
            if mark.find(".//Placemark") is not None:
                raise LineError(number, "it holds another placemark")
            points = [text_of(point, "coordinates") for point in mark.iter("Point")]
            if not points and any(part.tag in _SHAPES for part in mark.iter()):
                shapes += 1
                continue
            row = {tag: text for tag in ("name", "description") if (text := text_of(mark, tag))}
            row |= {data.get("name", ""): text_of(data, "value") for data in mark.iter("Data")}
            row |= {data.get("name", ""): data.text or "" for data in mark.iter("SimpleData")}
            limits.check_items(copied := copied + len(points[1:]) * len(row))
            for point in points or [""]:
                cells = re.split(r"\s*,\s*", point)
                if len(cells) > 3 or any(len(cell.split()) > 1 for cell in cells):
                    raise LineError(number, f"{shown(point)} is not longitude,latitude,altitude")
                cells += ["0"] * (len(cells) == 2)
                rows.append(row | dict(zip(_AXES.values(), cells, strict=False)))
                numbers.append(number)
        if not rows:
            raise InputError("the KML has no placemark with a point")
        deployment = read_positions(Records(rows, _AXES, lines=numbers), options, "KML placemarks")
    deployment.leave_out_shapes(shapes)
    return deployment
