"""Which format a file has. Its content decides, never its name."""

import re

import numpy as np

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.readers.counts import Counts, LooseRows, look_like_edges, whole
from dmrp_mpi.network.readers.deployment import ReadOptions
from dmrp_mpi.network.readers.faults import LineError, shown
from dmrp_mpi.network.readers.formats import FORMATS, UNREAD_TEXT, Format
from dmrp_mpi.network.readers.neighbour_lists import from_lists, from_pairs
from dmrp_mpi.network.readers.numbers import is_number
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables.edge_tables import ENDS, ends_header
from dmrp_mpi.network.readers.tables.layout import with_header
from dmrp_mpi.network.readers.tables.rows import top_lines

_HEAD = 200_000  # The marks of a format are sought in this many characters.
_XML_TAG = re.compile(r"<!--.*?(?:-->|\Z)|<(?:[\w.-]+:)?([A-Za-z][\w.-]*)", re.DOTALL)


def marked_formats(source: Source) -> list[str]:
    """The formats whose marks the file has, in the order of FORMATS."""
    for name, marks in FORMATS.items():
        if marks.magic and source.content.startswith(marks.magic):
            return [name]
    head = source.text[:_HEAD]
    if not head.lstrip().startswith("<"):
        return [name for name, marks in FORMATS.items() if _has_marks(source.text, head, marks)]
    root = next((tag[1] for tag in _XML_TAG.finditer(head) if tag[1] and tag[1] != "DOCTYPE"), "")
    if found := [name for name, marks in FORMATS.items() if root.lower() in marks.xml_roots]:
        return found
    raise InputError(f"it is XML of an unknown kind, {shown(root)}: save the positions as CSV")


def _has_marks(text: str, head: str, marks: Format) -> bool:
    if marks.start and re.match(marks.start, head):
        return True
    searched = (text if marks.word in text else "") if marks.word else head
    # A pattern that starts with a fixed character is sought several times as fast as one with ^.
    return bool(marks.line and re.search(rf"(?m)\n[ \t]*+(?:{marks.line})", f"\n{searched}"))


def refuse_unread_format(source: Source) -> None:
    """Once reading has failed, name the format if it is one that we know and do not read."""
    try:
        head = source.text[:_HEAD]
    except InputError:  # It is no text.
        return
    for pattern, advice in UNREAD_TEXT.items():
        if re.search(pattern, head):
            raise InputError(f"it looks like {advice}") from None


def plain_format(source: Source, options: ReadOptions) -> str:
    """Which of "table", "edges" and "counted" the rows of a file with no marks fit."""
    if options.columns.keys() & ENDS:
        return "edges"
    top = top_lines(source.lines)
    if with_header(top, options) or not (loose := LooseRows(source.lines)).rows:
        return "table"
    if not (options.columns or options.geographic):
        if ends_header(top, options):
            return "edges"
        if counts := loose.edge_counts():
            return "counted" if _lists_neighbours(source, loose, counts) else "edges"
        if _are_named_edges(loose):
            return "edges"
    if not _is_counted(loose):
        return "table"
    line, (count, *_) = loose.rows[0]
    pairs = loose.pairs(1) if len(loose.rows[1][1]) == 2 else []
    if (
        int(count) == len(pairs) == loose.total - 1
        and look_like_edges(pairs)
        and not options.columns
    ):
        raise LineError(
            line,
            f"the {count} rows below it could be positions or edges: "
            "give --format counted or --format edges",
        )
    return "counted"


def _lists_neighbours(source: Source, loose: LooseRows, counts: Counts) -> bool:
    """Whether the rows are each node's neighbours. In METIS, these too stand below two counts."""
    if counts.nodes != loose.total - 1 or counts.line != loose.numbers[0]:
        return False
    rows = [source.lines[number - 1] for number in loose.numbers[1:]]
    if (pairs := from_lists(rows)) is None or len(pairs) != counts.edges:
        return False
    if counts.edges != len(rows):
        return True
    if (as_edges := from_pairs(rows, len(rows))) is not None and np.array_equal(pairs, as_edges):
        return False
    raise LineError(
        counts.line,
        f"the {len(rows)} rows below it could be each node's neighbours, as in METIS, or edges: "
        "give --format counted for METIS, or --format edges",
    )


def _are_named_edges(loose: LooseRows) -> bool:
    """Rows with networkx's dict of attributes, with an arrow, or with two names that come again."""
    rows = [cells for _, cells in loose.rows]
    if all(len(cells) > 2 and cells[2][0] == "{" and cells[-1][-1] == "}" for cells in rows):
        return True
    if all(len(cells) > 2 and cells[1] in ("--", "->", "<->") for cells in rows):
        return True
    if len(rows) < 3 or {len(cells) for cells in rows} not in ({2}, {3}):
        return False
    labels = [cell for cells in rows for cell in cells[:2]]
    is_weighted = all(is_number(cell) for cells in rows for cell in cells[2:])
    shared = set(labels[::2]) & set(labels[1::2])
    return is_weighted and bool(shared) and not any(map(is_number, labels))


def _is_counted(loose: LooseRows) -> bool:
    """Whether the first row counts the nodes, and is not a node itself."""
    if len(loose.rows) < 2 or (count := whole(loose.rows[0][1][0])) is None:
        return False
    first, second = loose.rows[0][1], loose.rows[1][1]
    if len(first) == 1:
        return any(map(is_number, second))
    # Several numbers on the first row could be a node, so the count must match the rows below.
    if count < 3 or not all(map(is_number, first)):
        return False
    below, edges = loose.total - 1, whole(first[1])
    if any(len(cells) != len(first) for _, cells in loose.rows) and count == below:
        return True
    # The positions may be followed by a list for each node, or by the edges: all whole numbers.
    if below not in (2 * count, count + (edges or 0)) or below == count:
        return False
    last, after = (" ".join(loose.row(at)) for at in (count, count + 1))
    return "." in last and "." not in " ".join([*first, *after.split()[:2]])


def other_readings(source: Source, options: ReadOptions) -> list[str]:
    """Hints at what else a table could be, when no header names its coordinates."""
    loose = LooseRows(source.lines)
    if options.format or options.columns or options.geographic or len(loose.rows) < 3:
        return []
    line, first = loose.rows[0]
    if look_like_edges(loose.pairs(0)) or look_like_edges(loose.pairs(1)):
        return ["the rows look like edges: if they are, give --format edges"]
    count = whole(first[0])
    if count and count > 2 and len(source.lines) - line >= count and count == loose.total - 1:
        return [f"line {line} may count the {count} rows below it: if so, give --format counted"]
    return []
