"""Tables whose rows join two nodes: lists of edges, and measured links."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from string import digits

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.readers.deployment import ReadOptions, tidy_ids
from dmrp_mpi.network.readers.faults import LineError, shown
from dmrp_mpi.network.readers.numbers import is_gap, is_number
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables import headers, names
from dmrp_mpi.network.readers.tables.delimited import TextTable
from dmrp_mpi.network.readers.tables.layout import TableLayout, count_numbers
from dmrp_mpi.network.readers.tables.rows import (
    SEPARATORS,
    SPACES,
    Line,
    is_comment,
    split,
    top_lines,
    uncommented,
)
from dmrp_mpi.network.readers.tables.table import Table

ENDS = ("source", "target")
_LINES_SEARCHED = 30
_ROWS_SAMPLED = 50
_ATTRIBUTES = re.compile(r"""(?<=[ \t,;])\{(['"].*+|\}$)""")  # as networkx writes them
_ONE_NUMBER = re.compile(r"\{'(?:weight|pdr|prr|p|probability)': ([-+.\de]+)\}")
_ARROW = re.compile(r"^\s*+(\w++)(?: *+(?:--|<?->) *+| - )(?=\w++(\s++[\d.]++)?\s*+$)")


def plain_rows(source: Source, *, weighted: bool = False) -> list[str]:
    """The lines without the attributes, arrows and comments that graph libraries add."""
    lines = source.lines
    if "}" in source.text:
        lines = [_ONE_NUMBER.sub(r"\1", line) for line in lines] if weighted else lines
        lines = [_ATTRIBUTES.sub("", line).rstrip(" \t,;") for line in lines]
    if "%" in source.text:  # Matrix Market's comments need no space.
        lines = ["" if line.startswith("%") else line for line in lines]
    if any(_ARROW.match(line) for _, line in top_lines(lines)):
        lines = [_ARROW.sub(r"\1 ", line) for line in lines]
    return lines


def names_ends(header: Sequence[str]) -> bool:
    return set(ENDS) <= set(map(names.link_role, header))


def ends_header(top: list[Line], options: ReadOptions) -> TableLayout | None:
    """A line near the top that names a source and a target, and that the rows below it fit."""
    named = {options.columns.get(role, "").casefold() for role in ENDS}
    named = {name for name in named if name and not name.isdecimal()}
    for col, (number, line) in enumerate(top[:_LINES_SEARCHED]):
        if not any(map(str.isalpha, line)):
            continue
        found = [
            header
            for separator in SEPARATORS
            for header in _spellings(line, separator)
            if (names_ends(header) and not _is_an_edge(header, separator, top, number))
            or named & {cell.casefold() for cell in header}
        ]
        rows = uncommented(top[col + 1 :])[:_ROWS_SAMPLED] if found else []
        for header in found:
            for separator in SEPARATORS:
                if _usual_width(rows, separator) == len(header):
                    return TableLayout(separator, len(header), number, header, number)
        if found and not is_comment(line):
            return TableLayout(_separator(rows), len(found[0]), number, found[0], number)
    return None


def _is_an_edge(header: list[str], separator: str, top: list[Line], number: int) -> bool:
    """Whether "n1 n2" or "u v" is an edge rather than a header, as other rows have such nodes."""
    others = [split(line, separator) for at, line in uncommented(top) if at != number]
    ends = [name for name in header if names.link_role(name) in ENDS]
    if not all(len(name) == 1 or name[-1].isdigit() for name in ends):
        return False
    if count_numbers(header) or 2 * sum(map(count_numbers, others)) > len(others):
        return count_numbers(header) > 0
    stems = {name.rstrip(digits) for name in ends}
    return any(cell.rstrip(digits) in stems for cells in others for cell in cells)


def _spellings(line: str, separator: str) -> Iterator[list[str]]:
    """The ways to read a line as a header, also with names of two words such as "From Bus"."""
    for header in headers.spellings(line, separator):
        yield header
        if separator == SPACES and len(header) > 3:
            joined: list[str] = []
            for word in header:
                if joined and names.link_role(f"{joined[-1]} {word}") in ENDS:
                    joined[-1] += f" {word}"
                else:
                    joined.append(word)
            yield joined


def table_of_ends(lines: list[str], options: ReadOptions) -> Table:
    top = top_lines(lines)
    return TextTable(lines, ends_header(top, options) or _unnamed(uncommented(top)))


def _unnamed(rows: list[Line]) -> TableLayout:
    """The layout of rows whose header, if there is one, does not name a source and a target."""
    separator = _separator(rows[:_ROWS_SAMPLED])
    width = _usual_width(rows, separator)
    if width < 2:
        raise InputError("expected rows that each name two nodes")
    table = [(number, split(line, separator)) for number, line in rows]
    layout = TableLayout(separator, width, rows[0][0] - 1)
    # Where the rows hold numbers, a line above them that holds none is a title or a header.
    if 2 * sum(count_numbers(cells) > 0 for _, cells in table) > len(table):
        for number, cells in table:
            is_row = count_numbers(cells) and (len(cells) >= width or is_number(cells[0]))
            if is_row or (len(cells) == width and is_gap(cells[-1]) and all(cells[:2])):
                break
            layout.start = number
            if len(cells) == width and all(cells[1:]):
                layout.header, layout.header_line = cells, number
    return layout


def _usual_width(rows: list[Line], separator: str) -> int:
    widths = Counter(len(split(line, separator)) for _, line in rows)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _separator(rows: list[Line]) -> str:
    separator = next((trial for trial in SEPARATORS if _usual_width(rows, trial) > 1), SPACES)
    # In "a b 0,9" the comma is a decimal mark, and tabs may only line the columns up.
    spaced = [split(line, SPACES) for _, line in rows]
    fit = sum(
        len(cells) > 2 and is_number(cells[-1]) and not set(",;|") & set(cells[0] + cells[1])
        for cells in spaced
    )
    if separator == "\t":
        fit = sum(count_numbers(cells) == len(cells) for cells in spaced)
    return SPACES if 2 * fit > len(rows) else separator


def end_columns(table: Table, options: ReadOptions) -> tuple[int, int]:
    """The columns of the source and the target: by --columns, else by name, else the first two."""
    roles = list(map(names.link_role, table.header or []))
    first = [
        col
        for col in range(table.width)
        if table.column(col) and not (table.header and names.is_unnamed(table.name(col)))
    ]
    if len(first) < 2:
        raise InputError("expected rows that each name two nodes")
    source, target = (
        table.find(role, options.columns[role])
        if options.columns.get(role)
        else roles.index(role)
        if names_ends(table.header or [])
        else first[col]
        for col, role in enumerate(ENDS)
    )
    if source == target:
        raise InputError("--columns gives one column two roles")
    return source, target


def end_ids(role: str, cells: list[str], lines: Sequence[int]) -> list[str]:
    ids = tidy_ids(cells)
    if not all(ids):
        raise LineError(lines[ids.index("")], f"the {role} is missing")
    return ids


def describe_ends(table: Table, source: int, target: int) -> str:
    first = " and ".join(shown(table.sample[0][col]) for col in (source, target))
    return f"from {table.label(source)} to {table.label(target)}, the first between {first}"
