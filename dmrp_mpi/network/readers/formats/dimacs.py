"""DIMACS graphs: a line "p edge NODES EDGES", then a line "e FROM TO" for each edge."""

import re
import sys
from array import array

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import limits
from dmrp_mpi.network.readers.counts import Counts, whole
from dmrp_mpi.network.readers.deployment import Deployment, ReadOptions
from dmrp_mpi.network.readers.faults import LineError, shown
from dmrp_mpi.network.readers.formats.edges import from_ends
from dmrp_mpi.network.readers.source import Source

# Files of the PACE challenge leave out the letter. Their lines hold only the two nodes.
_EDGE = re.compile(
    r"\s*+([ea]\s++)?(?P<start>[0-9]{1,9}+)\s++(?P<end>[0-9]{1,9}+)(?(1)(?:\s.*)?|\s*+)"
)
_UNUSED = ("n", "v", "d", "x", "f")  # weights and other facts of the nodes


def read(source: Source, options: ReadOptions) -> Deployment:
    counts = None
    ends: list[str] = []
    lines = array("l")
    for number, line in enumerate(source.lines, 1):
        if counts and (edge := _EDGE.fullmatch(line)):
            ends += map(sys.intern, edge.group("start", "end"))
            lines.append(number)
            continue
        cells = line.split()
        if not cells or cells[0][0] in "c#%" or cells[0] in _UNUSED:
            continue
        if counts or cells[0] != "p":
            expected = "an edge, such as 'e 1 2'" if counts else "a line such as 'p edge 14 23'"
            raise LineError(number, f"expected {expected}, not {shown(line)}")
        counts = _counts(cells, number)
    if counts is None:
        raise InputError("there is no line such as 'p edge 14 23'")
    named = set(ends)
    if named and int(last := max(named, key=int)) > (counts.nodes or 0):
        raise LineError(
            lines[ends.index(last) // 2], f"there is no node {last} among {counts.nodes}"
        )
    if counts.edges == 2 * len(lines) and len(named) == counts.nodes:
        # Some benchmarks count each edge twice. A file cut in half looks the same, so we warn.
        deployment = from_ends(ends[::2], ends[1::2], lines, counts._replace(edges=None))
        deployment.warnings.append(
            f"line {counts.line} counts twice the {len(lines):,} edges that follow"
        )
    else:
        deployment = from_ends(ends[::2], ends[1::2], lines, counts)
    deployment.notes.insert(0, "a DIMACS graph")
    return deployment


def _counts(cells: list[str], line: int) -> Counts:
    nodes, edges = map(whole, [*cells[1 if len(cells) == 3 else 2 :], "", ""][:2])
    if not nodes or edges is None or cells[1].lower() in ("cnf", "wcnf", "hs"):
        raise LineError(line, f"expected 'p edge NODES EDGES', not {shown(' '.join(cells))}")
    limits.check_nodes(nodes)
    limits.check_edges(edges // 2)
    return Counts(nodes, edges, line)
