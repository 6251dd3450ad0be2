"""DIMACS graphs: a line "p edge NODES EDGES", then a line "e FROM TO" for each edge."""

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import limits
from dmrp_mpi.network.readers.counts import Counts, whole
from dmrp_mpi.network.readers.formats.edges import from_ends
from dmrp_mpi.network.readers.sites import Choices, LineError, Sites, shown
from dmrp_mpi.network.readers.source import Source

_EDGE = ("e", "a")
_UNUSED = ("n", "v", "d", "x", "f")  # weights and other facts of the nodes


def read(source: Source, choices: Choices) -> Sites:
    counts = None
    ends: list[str] = []
    lines: list[int] = []
    for number, line in enumerate(source.lines, 1):
        cells = line.split()
        if not cells or cells[0][0] in "c#%" or cells[0] in _UNUSED:
            continue
        if cells[0] == "p" and counts is None:
            counts = _counts(cells, number)
            continue
        pair = cells[1:3] if cells[0] in _EDGE else cells  # PACE leaves the letter out.
        labels = [label for label in map(whole, pair) if label is not None]
        if counts is None or len(labels) != 2 or len(pair) != 2:
            expected = "an edge, such as 'e 1 2'" if counts else "a line such as 'p edge 14 23'"
            raise LineError(number, f"expected {expected}, not {shown(line)}")
        if max(labels) > (counts.nodes or 0):
            raise LineError(number, f"there is no node {max(labels)} among {counts.nodes}")
        ends += map(str, labels)
        lines.append(number)
    if counts is None:
        raise InputError("there is no line such as 'p edge 14 23'")
    if counts.edges == 2 * len(lines) and len(set(ends)) == counts.nodes:
        # Some of the benchmarks count each edge twice. So would a file that was cut in half.
        sites = from_ends(ends[::2], ends[1::2], lines, counts._replace(edges=None))
        sites.warnings.append(
            f"line {counts.line} counts twice the {len(lines):,} edges that follow"
        )
    else:
        sites = from_ends(ends[::2], ends[1::2], lines, counts)
    sites.notes.insert(0, "a DIMACS graph")
    return sites


def _counts(cells: list[str], line: int) -> Counts:
    nodes, edges = map(whole, [*cells[2:4], "", ""][:2])
    if not nodes or edges is None or cells[1].lower() in ("cnf", "wcnf", "hs"):
        raise LineError(line, f"expected 'p edge NODES EDGES', not {shown(' '.join(cells))}")
    limits.check_nodes(nodes)
    limits.check_edges(edges // 2)
    return Counts(nodes, edges, line)
