"""Points in well-known text: POINT (1 2) for each node, or one MULTIPOINT."""

import re

from dmrp_mpi.network import limits
from dmrp_mpi.network.readers.deployment import Deployment, ReadOptions
from dmrp_mpi.network.readers.faults import LineError, shown
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables.positions import read_positions
from dmrp_mpi.network.readers.tables.records import Records

_PIECE = re.compile(
    r"[\s,;]++|#.*+|(?P<system>SRID=\d{1,9};)"
    r"|(?P<open>GEOMETRYCOLLECTION *+[ZM]*+ *+\()|(?P<close>\))"
    r"|(?P<many>MULTI)?POINT *+(?P<axes>[ZM]{0,2}) *+"
    r"(?:EMPTY|\((?P<points>(?:[^()]++|\([^()]*+\))*+)\))"
    r"|(?P<shape>(?:MULTI)?(?:LINESTRING|POLYGON) *+[ZM]*+ *+"
    r"\((?:[^()]++|\((?:[^()]++|\([^()]*+\))*+\))*+\))|(?P<other>.+)",
    re.IGNORECASE,
)


def read(source: Source, options: ReadOptions) -> Deployment:
    text = source.text
    limits.check_items(text.count(",") + text.count("(") + text.count("#"))
    cells, system, depth, shapes = [], "", 0, 0
    for piece in _PIECE.finditer(text):
        depth += bool(piece["open"]) - bool(piece["close"])
        shapes += bool(piece["shape"])
        system = piece["system"] or system
        if piece["other"] or depth < 0:
            line = text.count("\n", 0, piece.start()) + 1
            raise LineError(line, f"{shown(piece[0])} is not a whole point, such as POINT (1.5 2)")
        if piece["axes"] is not None:
            points = piece["points"] or ""
            for point in points.split(",") if piece["many"] else [points]:
                numbers = " ".join(point.strip().strip("()").split())
                cells.append({"point": numbers and f"{system}POINT {piece['axes']} ({numbers})"})
        limits.check_nodes(len(cells))
    if depth:
        raise LineError(0, "a bracket is never closed: is the file cut off?")
    deployment = read_positions(Records(cells), options, rows_are="point")
    deployment.leave_out_shapes(shapes)
    return deployment
