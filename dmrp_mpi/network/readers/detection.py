"""Which format a file has. Its content decides, never its name."""

import re

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.readers.counts import Outline, look_like_edges, whole
from dmrp_mpi.network.readers.numbers import is_number
from dmrp_mpi.network.readers.sites import Choices, LineError, shown
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables.ends import ENDS, ends_header
from dmrp_mpi.network.readers.tables.layout import with_header
from dmrp_mpi.network.readers.tables.rows import top_lines
from dmrp_mpi.network.readers.unpacking import ZIP

_HEAD = 200_000  # characters
_XML_ROOTS = {
    "kml": "kml",
    "document": "kml",
    "gpx": "gpx",
    "simconf": "cooja",
    "graphml": "graphml",
}
_ROOT = re.compile(r"<!--.*?(?:-->|\Z)|<(?:[\w.-]+:)?([A-Za-z][\w.-]*)", re.DOTALL)
_JSON = re.compile(r"(?:\s++|(?://|#|```).*+)*+(\{|\[\s*[\[{\]])")
# A line of JSON above a table is its title.
_JSON_TITLE = re.compile(r"\s*\{.*\} *\n\s*[A-Za-z]")
# Each is looked for at the start of the lines in the file's head.
_SIGNS = {
    "tsplib": r"(?i:EDGE_WEIGHT_TYPE[: \t]+\w+[ \t]*$"
    r"|(NODE_COORD|DISPLAY_DATA|EDGE_WEIGHT)_SECTION\b)",
    "dimacs": r"p[ \t]+([A-Za-z]+[ \t]+\d+[ \t]+\d+[ \t]*$|\d+[ \t]+\d+\s+e[ \t])",
    "gml": r"graph\s{0,99}\[",
}
_SIGN = re.compile(
    "^[ \t]*+(?:" + "|".join(f"(?P<{name}>{sign})" for name, sign in _SIGNS.items()) + ")",
    re.MULTILINE,
)
_MENNELL = re.compile(
    r"^[ \t]*+//[ \t]*(depot[ \t]*(:|=|is\b:?[ \t]*[-+.0-9])|column order:[ \t]*x, y, z, radius)",
    re.IGNORECASE | re.MULTILINE,
)
_SETDEST = re.compile(r"^[ \t]*+\$\S{1,99}[ \t]+set[ \t]+X_[ \t]", re.MULTILINE)
_WKT = re.compile(
    r"(?:\s++|#.*+|(?:MULTI)?(?:LINESTRING|POLYGON) *+\([-+\d\s.,()e]*+)*+"
    r"(SRID=\d+; *)?((MULTI)?POINT|GEOMETRYCOLLECTION) *[ZM]* *\("
    r"(?!.*\)[,;\t] *(?!POINT)\w)",  # but not as a table's first column
    re.IGNORECASE,
)


def format_of(source: Source, choices: Choices) -> str:
    return document_format(source) or _marked_format(source.text) or plain_format(source, choices)


def document_format(source: Source) -> str | None:
    """A format that is parsed whole, and not line by line."""
    if source.content.startswith(ZIP):
        return "xlsx"
    head = source.text[:_HEAD]
    if head.lstrip().startswith("<"):
        root = next((tag[1] for tag in _ROOT.finditer(head) if tag[1] and tag[1] != "DOCTYPE"), "")
        if root.lower() not in _XML_ROOTS:
            raise InputError(
                f"it is XML of an unknown kind, {shown(root)}: save the positions as CSV"
            )
        return _XML_ROOTS[root.lower()]
    start = _JSON.match(head)
    return "json" if start and not _JSON_TITLE.match(head, start.start(1)) else None


def _marked_format(text: str) -> str | None:
    if sign := _SIGN.search(text[:_HEAD]):
        return next(name for name in _SIGNS if sign[name])
    if "//" in text and _MENNELL.search(text):
        return "mennell"
    if "X_" in text and _SETDEST.search(text):
        return "setdest"
    return "wkt" if _WKT.match(text[:_HEAD]) else None


def plain_format(source: Source, choices: Choices) -> str:
    """A table, a list of edges, or a count and then positions."""
    if choices.columns.keys() & ENDS:
        return "edges"
    top = top_lines(source.lines)
    if with_header(top, choices) or not (outline := Outline(source.lines)).rows:
        return "table"
    if not (choices.columns or choices.geographic) and (
        ends_header(top, choices) or outline.edge_counts() or _are_named_edges(outline)
    ):
        return "edges"
    if not _is_counted(outline):
        return "table"
    line, (count, *_) = outline.rows[0]
    pairs = outline.pairs(1) if len(outline.rows[1][1]) == 2 else []
    if (
        int(count) == len(pairs) == outline.total - 1
        and look_like_edges(pairs)
        and not choices.columns
    ):
        raise LineError(
            line,
            f"the {count} rows below it could be positions or edges: "
            "give --format counted or --format edges",
        )
    return "counted"


def _are_named_edges(outline: Outline) -> bool:
    """Rows with networkx's dict of attributes, with an arrow, or with two names that come again."""
    rows = [cells for _, cells in outline.rows]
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


def _is_counted(outline: Outline) -> bool:
    if len(outline.rows) < 2 or (count := whole(outline.rows[0][1][0])) is None:
        return False
    first, second = outline.rows[0][1], outline.rows[1][1]
    if len(first) == 1:
        return any(map(is_number, second))
    # A cut-off first row would be one of the rows, and so the count would not match.
    if count < 3 or not all(map(is_number, first)):
        return False
    below, edges = outline.total - 1, whole(first[1])
    if any(len(cells) != len(first) for _, cells in outline.rows) and count == below:
        return True
    # Positions, and then whole numbers: neighbours, or edges.
    if below not in (2 * count, count + (edges or 0)) or below == count:
        return False
    last, after = (" ".join(outline.row(at)) for at in (count, count + 1))
    return "." in last and "." not in " ".join([*first, *after.split()[:2]])


def other_readings(source: Source, choices: Choices) -> list[str]:
    """What else a table could be, if no header names its coordinates."""
    outline = Outline(source.lines)
    if choices.format or choices.columns or choices.geographic or len(outline.rows) < 3:
        return []
    line, first = outline.rows[0]
    if look_like_edges(outline.pairs(0)) or look_like_edges(outline.pairs(1)):
        return ["the rows look like edges: if they are, give --format edges"]
    count = whole(first[0])
    if count and count > 2 and len(source.lines) - line >= count and count == outline.total - 1:
        return [f"line {line} may count the {count} rows below it: if so, give --format counted"]
    return []
