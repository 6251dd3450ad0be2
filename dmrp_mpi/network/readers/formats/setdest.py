"""ns-2 scenes, as setdest, BonnMotion and SUMO write them: "$node_(0) set X_ 12.5"."""

import re

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.readers.counts import whole
from dmrp_mpi.network.readers.deployment import Deployment, ReadOptions
from dmrp_mpi.network.readers.faults import LineError, shown
from dmrp_mpi.network.readers.numbers import is_number
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables.positions import read_positions
from dmrp_mpi.network.readers.tables.records import Records, Row

_PLACING = re.compile(r"(?:^|;)\s*+\$([^;\"]{1,99}?)\s+set\s+([XYZ])_(?!\S)([^;]*)")
_NODE = re.compile(r"(\w*?)(?:\((\w+)\)|([0-9]*))")


def read(source: Source, options: ReadOptions) -> Deployment:
    nodes: dict[str, Row] = {}
    lines: dict[str, int] = {}
    for number, line in enumerate(source.lines, 1):
        for node, axis, value in _PLACING.findall(line.partition("#")[0]) if "_" in line else ():
            if not (_NODE.fullmatch(node) and is_number(value)):
                raise LineError(
                    number, f"{shown(line)} gives no plain number, and the script is not run"
                )
            lines.setdefault(node, number)
            nodes.setdefault(node, {"z": "0"})[axis.lower()] = value
    if not nodes:
        raise InputError("there is no line such as '$node_(0) set X_ 12.5'")
    # The id of node_(3) is 3, unless there are also nodes of another name, such as sink_(3).
    parts = {node: match for node in nodes if (match := _NODE.fullmatch(node))}
    ids = {node: match[2] or match[3] for node, match in parts.items()}
    order = list(nodes)
    kinds = {match[1] for match in parts.values()}
    if len(kinds) == 1 and len(set(ids.values()) - {""}) == len(ids):
        order.sort(key=lambda node: whole(ids[node]) or 0)
    else:
        ids = dict(zip(nodes, nodes, strict=True))
    rows = [nodes[node] | {"id": ids[node]} for node in order]
    roles = {role: role for role in ("id", "x", "y", "z")}
    title = "an ns-2 scene: the nodes stay at their starting positions"
    table = Records(rows, roles, lines=[lines[node] for node in order])
    deployment = read_positions(table, options, title)
    deployment.may_be_degrees = False
    return deployment
