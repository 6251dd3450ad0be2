"""Finding a table in a file: its separator, its header, and where its rows start."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.readers import names
from dmrp_mpi.network.readers.numbers import is_number
from dmrp_mpi.network.readers.rows import SEPARATORS, SPACES, is_blank, is_comment, split
from dmrp_mpi.network.readers.sites import LineError, shown

_LINES_SEARCHED = 200
_ROWS_SAMPLED = 50
_LONGEST_LINE = 100_000
_GAP = re.compile(r"\W*|#?n/?a|nan|null|none|missing|unknown|#.*[!?]", re.IGNORECASE)

NAME_COLUMNS = "name them with --columns, as in --columns id=1,x=2,y=3"

Line = tuple[int, str]


@dataclass
class Layout:
    separator: str
    width: int
    start: int  # how many lines come before the first row
    header: list[str] | None = None
    header_line: int = 0
    units: list[str] = field(default_factory=list)  # a row of units below the header


def find_layout(lines: list[str], columns: Mapping[str, str]) -> Layout:
    filled = ((number, line) for number, line in enumerate(lines, 1) if not is_blank(line))
    top = list(islice(_without_long_comments(filled), _LINES_SEARCHED + _ROWS_SAMPLED))
    for number, line in top:
        if len(line) > _LONGEST_LINE:
            raise LineError(number, "the line is too long to be a row of a table")
    if top and top[0][1].lstrip().startswith(("{", "[[", "[{", "<")):
        raise InputError("it looks like JSON or XML: save the positions as CSV, with x and y")
    named = [name for role, name in columns.items() if name and not name.isdecimal()]
    return _with_header(top, named) or _without_header(top, lines, bool(columns))


def _without_long_comments(lines: Iterator[Line]) -> Iterator[Line]:
    """Of a run of comments, only the last few can be the header."""
    run: list[Line] = []
    for line in lines:
        if is_comment(line[1]):
            run = [*run[-9:], line]
        else:
            yield from run
            yield line
            run = []
    yield from run


def _numbers(cells: list[str]) -> int:
    return sum(map(is_number, cells))


def _with_header(top: list[Line], named: list[str]) -> Layout | None:
    """The header is the line with the coordinates' names that most rows below it fit."""
    best: tuple[int, Layout] | None = None
    for place, (number, line) in enumerate(top[:_LINES_SEARCHED]):
        below = [row for row in top[place + 1 :] if not is_comment(row[1])][:_ROWS_SAMPLED]
        found = [
            (_fit(header, separator, below), Layout(separator, len(header), number, header, number))
            for separator in SEPARATORS
            for header in _spellings(line, separator)
            if _names_coordinates(header, named)
        ]
        if found:
            fit, layout = max(found, key=lambda option: option[0])
            beats_earlier = (
                best is None or (fit >= best[0] and not is_comment(line)) or fit > best[0]
            )
            if beats_earlier and (fit or not is_comment(line)):
                best = fit, layout
        elif best and best[0] and _numbers(split(line, best[1].separator)) >= 2:
            break
    if best is None:
        return None
    layout = best[1]
    below = [row for row in top if row[0] > layout.start and not is_comment(row[1])]
    _take_units(layout, below)
    _add_index_column(layout, [row for row in below if row[0] > layout.start])
    return layout


def _spellings(line: str, separator: str) -> Iterator[list[str]]:
    """The ways to read a line as a header. NumPy, for one, writes it as a comment."""
    for text in dict.fromkeys([re.sub(r"^\s*(#+|//|%+)\s*(?=[^,;|\s])", "", line), line]):
        cells = split(text, separator)
        yield cells
        if separator == SPACES:
            yield re.split(r"\s{2,}|\t", text.strip())
            joined: list[str] = []
            for word in cells:
                if joined and names.continues_name(joined[-1], word):
                    joined[-1] += f" {word}"
                else:
                    joined.append(word)
            yield joined


def _names_coordinates(header: list[str], named: list[str]) -> bool:
    if len(header) < 2:
        return False
    if {name.casefold() for name in named} & {cell.casefold() for cell in header}:
        return True
    roles = set(map(names.role_of, header))
    return {"x", "y"} <= roles or {"lat", "lon"} <= roles


def _fit(header: list[str], separator: str, below: list[Line]) -> int:
    """Each row with two numbers scores, and scores more when it is as wide as the header."""
    score = 0
    for _, line in below:
        cells = split(line, separator)
        if _numbers(cells) >= 2:
            score += {0: 2, 1: 1}.get(len(cells) - len(header), 0)
    return score


def _take_units(layout: Layout, below: list[Line]) -> None:
    if below:
        cells = split(below[0][1], layout.separator)
        only_dashes = set(cells) <= {"", "-", "[-]", "(-)"}
        if only_dashes or (not _numbers(cells) and sum(map(names.is_unit, cells)) >= 2):
            layout.start = below[0][0]
            layout.units = cells if len(cells) == layout.width else []


def _add_index_column(layout: Layout, below: list[Line]) -> None:
    """R and pandas print row numbers with no name above them, so the header is one short."""
    rows = [split(line, layout.separator) for _, line in below]
    if layout.header and len(rows) > 1 and all(len(row) == layout.width + 1 for row in rows):
        first = [row[0] for row in rows]
        counts = (list(map(str, range(start, start + len(rows)))) for start in (0, 1))
        if first in counts and any(row[-1] for row in rows):
            layout.header = ["", *layout.header]
            layout.width += 1


def _without_header(top: list[Line], lines: list[str], columns_given: bool) -> Layout:
    rows = [row for row in top if not is_comment(row[1])]

    separator = max(SEPARATORS, key=lambda trial: _numeric_share(rows, trial))
    table = [(number, split(line, separator)) for number, line in rows]
    if separator == "\t" and len({len(cells) for _, cells in table}) > 1:
        # Tabs that only line the columns up come in runs of any length.
        spaced = [(number, split(line, SPACES)) for number, line in rows]
        if len({len(cells) for _, cells in spaced}) == 1:
            separator, table = SPACES, spaced
    numeric = [(number, cells) for number, cells in table if _numbers(cells) >= 2]
    if not numeric:
        raise InputError(
            "no coordinates found: expected a table with x and y (or latitude and longitude), "
            "a TSPLIB file or one of Mennell's"
        )
    width = Counter(len(cells) for _, cells in numeric).most_common(1)[0][0]
    start, first_row = next(row for row in numeric if len(row[1]) >= width or is_number(row[1][0]))
    layout = Layout(separator, width, start - 1)
    for number, cells in table:
        if number >= start:
            break
        # A title may be as wide as the table, by its words or by a spreadsheet's padding.
        set_apart = is_blank(lines[number]) and (separator == SPACES or not any(cells[1:]))
        padded = not any(cells[1:]) and is_number(first_row[0])
        may_be_header = len(cells) == width and not set_apart and not padded
        lost_some_numbers = _numbers(cells) and (
            is_number(cells[0]) or len(cells) == width or not is_number(first_row[0])
        )
        lost_all_numbers = may_be_header and _lacks_values(cells, first_row)
        if lost_some_numbers or lost_all_numbers:
            raise LineError(
                number,
                f"{shown(lines[number - 1])} is a broken or cut-off row, or a title: "
                "mend it, or start it with '# '",
            )
        if may_be_header and not cells[0].startswith("#"):
            layout.header, layout.header_line = cells, number
    if layout.header is None:
        _refuse_numbered_header(start, first_row, [cells for _, cells in numeric[1:]])
    return layout


def _lacks_values(cells: list[str], row: list[str]) -> bool:
    """Whether a line has gaps, not names, wherever a row has numbers."""
    above_numbers = (cell for cell, below in zip(cells, row, strict=False) if is_number(below))
    return all(map(_GAP.fullmatch, above_numbers))


def _numeric_share(rows: list[Line], separator: str) -> float:
    score = 0.0
    for _, line in rows:
        cells = [cell for cell in split(line, separator) if cell]
        # Split at commas, "1,5 300,5" would pass for three numbers, one of them 5 300.
        count = _numbers([cell for cell in cells if separator != "," or " " not in cell])
        score += count / len(cells) if count >= 2 else 0
    return score


def _refuse_numbered_header(line: int, first: list[str], others: list[list[str]]) -> None:
    """pandas heads unnamed columns 0, 1..., which would pass for a node."""
    cells = first[1:] if first[0] == "" else first
    numbered = cells == list(map(str, range(len(cells))))
    if numbered and len(others) > 1 and all("." in c for row in others for c in row[-len(cells) :]):
        raise LineError(
            line,
            "this may be a node, or a header that numbers the columns: "
            "write 0.0 for a node, or name the columns x and y",
        )
