"""Tables: CSV, TSV or columns parted by spaces, with or without a header or ids."""

import re
from collections.abc import Sequence
from itertools import islice
from operator import itemgetter

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.readers.columns import Columns, choose_columns, label, unit
from dmrp_mpi.network.readers.layout import Layout, find_layout
from dmrp_mpi.network.readers.numbers import is_number, parse_columns, shared_value
from dmrp_mpi.network.readers.rows import is_blank, is_comment, plain_columns, records, split
from dmrp_mpi.network.readers.sites import Choices, LineError, Sites, check_ids, shown, tidy_ids

_ROWS_SAMPLED = 1000
_SUMMARY = re.compile(
    r"(grand |sub)?totals?|sum|summe|gesamt|mean|average|median|count|min|max", re.IGNORECASE
)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?]|#+)")
_ID_ADVICE = "; --columns id=NAME takes another column, and --columns id= none"
_RANGE_ADVICE = "; --range overrides the column"


def read_table(lines: list[str], choices: Choices) -> Sites:
    layout = find_layout(lines, choices.columns)
    sample = _sample(lines, layout)
    columns = choose_columns(layout, sample, choices)
    _check_units(layout, columns, choices)
    _check_nothing_above(lines, layout, columns)
    cells, numbers, left_out = _collect(lines, layout, columns, sample)
    _check_last_row(lines, layout, numbers)

    x, y = ("longitude", "latitude") if columns.geographic else ("x", "y")
    wanted = {x: cells[columns.x], y: cells[columns.y]}
    if columns.range is not None:
        # A range that is written once holds for every row.
        if stated := next(filter(str.strip, cells[columns.range]), None):
            wanted["the range"] = [
                cell if cell.strip() else stated for cell in cells[columns.range]
            ]
        else:
            columns.range = None
    values, notes = parse_columns(
        wanted, numbers, decimal=choices.decimal, semicolons=layout.separator == ";"
    )
    sites = Sites(values[:, :2], numbers, geographic=columns.geographic)
    sites.ids = _ids(cells, numbers, columns)
    if columns.range is not None:
        sites.range = shared_value("range", values[:, 2], numbers, _RANGE_ADVICE)
    sites.may_be_degrees = not columns.geographic and unit(layout, columns.x) in (None, "degrees")
    sites.notes = [*_describe(lines, layout, columns), *notes]
    if left_out:
        sites.warnings.append(
            f"rows that are commented out are left out: {len(left_out)}, from line {left_out[0]}"
        )
    return sites


def _sample(lines: list[str], layout: Layout) -> list[list[str]]:
    """The first whole rows."""
    rows = (
        [cell.strip() for cell in cells[: layout.width]]
        for number, _, cells in records(lines, layout.start, layout.separator)
        if len(cells) >= layout.width
        and not is_blank(lines[number - 1])
        and not is_comment(lines[number - 1])
    )
    return list(islice(rows, _ROWS_SAMPLED))


def _has_position(cells: Sequence[str], columns: Columns) -> bool:
    places = (columns.x, columns.y)
    return len(cells) > max(places) and all(is_number(cells[place]) for place in places)


def _collect(
    lines: list[str], layout: Layout, columns: Columns, sample: list[list[str]]
) -> tuple[dict[int, list[str]], Sequence[int], list[int]]:
    """The cells of the columns in use, each row's line, and the lines of rows in comments."""
    chosen = (columns.x, columns.y, columns.range, columns.id, *columns.possible_ids)
    places = list({place for place in chosen if place is not None})
    pick, width = itemgetter(*places), layout.width
    if sample and (plain := plain_columns(lines[layout.start :], layout.separator, width, places)):
        return plain, range(layout.start + 1, len(lines) + 1), []
    hash_ids = bool(sample) and all(row[0].startswith("#") for row in sample)
    picked: list[str] = []
    numbers: list[int] = []
    left_out: list[int] = []
    short: dict[int, list[int]] = {}
    for number, last, cells in records(lines, layout.start, layout.separator):
        line = lines[number - 1]
        if last > number:
            _check_quoted_lines(lines, number, last, layout, columns)
        # Most rows are whole and start with a letter or a digit, and need no closer look.
        if len(cells) != width or not line[:1].isalnum():
            if is_blank(line) and last == number:
                continue
            if is_comment(line) or (not hash_ids and _is_remark(number, line, cells, columns)):
                if _has_position(split(line.lstrip("#/% "), layout.separator), columns):
                    left_out.append(number)
                continue
            if any(cell.strip() for cell in cells[width:]):
                raise _wrong_width(number, len(cells), layout)
            if len(cells) < width:
                if len(cells) <= max(columns.x, columns.y):
                    raise _wrong_width(number, len(cells), layout)
                short.setdefault(len(cells), []).append(number)
                cells += [""] * (width - len(cells))
        picked += pick(cells)
        numbers.append(number)
    if not numbers:
        raise InputError("the table has a header but no rows")
    _check_short_rows(short, layout, sample)
    return {place: picked[at :: len(places)] for at, place in enumerate(places)}, numbers, left_out


def _is_remark(number: int, line: str, cells: list[str], columns: Columns) -> bool:
    """Whether a line that starts with # and no space is a comment."""
    if not line.lstrip().startswith("#") or _SPREADSHEET_ERROR.fullmatch(cells[0].strip()):
        return False
    if _has_position(cells, columns):
        raise LineError(
            number,
            f"{shown(cells[0])} may be a value, or start a comment: "
            "put it in quotes to keep the row, or put a space after the #",
        )
    return True


def _wrong_width(number: int, found: int, layout: Layout) -> LineError:
    expected = f"{'the header has' if layout.header else 'the others have'} {layout.width}"
    if found < layout.width:
        return LineError(number, f"the row is cut off: it has {found} fields, and {expected}")
    return LineError(
        number,
        f"the row has {found} fields, and {expected}; "
        "a value that holds the separator, such as a decimal comma, needs quotes",
    )


def _check_short_rows(short: dict[int, list[int]], layout: Layout, sample: list[list[str]]) -> None:
    """Several rows may leave out remarks at their end. Any other short row has lost something."""
    for length, numbers in short.items():
        lacks_numbers = any(is_number(cell) for row in sample for cell in row[length:])
        lacks_content = any(any(row[length:]) for row in [layout.header or [], *sample])
        if lacks_numbers or (lacks_content and len(numbers) == 1):
            raise _wrong_width(numbers[0], length, layout)


def _check_quoted_lines(
    lines: list[str], first: int, last: int, layout: Layout, columns: Columns
) -> None:
    """A cell may hold line breaks, but a stray quote must not swallow rows."""
    rows = [line.replace('"', "").split(layout.separator) for line in lines[first - 1 : last]]
    if sum(_has_position(cells, columns) for cells in rows) > 1:
        raise LineError(first, "a quote is not closed, and takes in the rows below it")


def _check_nothing_above(lines: list[str], layout: Layout, columns: Columns) -> None:
    for number, line in enumerate(lines[: max(layout.header_line - 1, 0)], 1):
        cells = split(line, layout.separator)
        if len(cells) == layout.width and not is_comment(line) and _has_position(cells, columns):
            raise LineError(
                number,
                f"this looks like a row, but the header is below it, on line {layout.header_line}: "
                "move it, or start it with '# '",
            )


def _check_last_row(lines: list[str], layout: Layout, numbers: Sequence[int]) -> None:
    def summary(number: int) -> str | None:
        cells = split(lines[number - 1], layout.separator)
        word = next((cell for cell in cells if cell and not is_number(cell)), "")
        return word if _SUMMARY.fullmatch(word.rstrip(":")) else None

    if (word := summary(numbers[-1])) and not summary(numbers[0]):
        raise LineError(
            numbers[-1],
            f"the row {shown(word)} looks like a summary, not a node: remove or rename it",
        )


def _check_units(layout: Layout, columns: Columns, choices: Choices) -> None:
    degrees = columns.geographic or choices.geographic
    x, y = unit(layout, columns.x), unit(layout, columns.y)
    reach = None if columns.range is None else unit(layout, columns.range)
    cause = None
    if degrees and (wrong := {x, y} - {None, "degrees"}):
        cause = f"latitude and longitude must be in degrees, not {wrong.pop()}"
    elif x and y and x != y:
        cause = f"x is in {x} and y in {y}: convert one of them"
    elif reach and (lengths := "m" if degrees else x or y) and reach != lengths:
        cause = f"the range is in {reach}, but lengths are in {lengths}{_RANGE_ADVICE}"
    if cause:
        raise LineError(layout.header_line, cause)


def _ids(cells: dict[int, list[str]], numbers: Sequence[int], columns: Columns) -> list[str] | None:
    if columns.id is not None:
        ids = tidy_ids(cells[columns.id])
        check_ids(ids, numbers, _ID_ADVICE)
        return ids
    for place in columns.possible_ids:
        ids = tidy_ids(cells[place])
        if all(ids) and len(set(ids)) == len(ids):
            columns.id = place
            return ids
    return None


def _describe(lines: list[str], layout: Layout, columns: Columns) -> list[str]:
    x, y = ("longitude", "latitude") if columns.geographic else ("x", "y")
    roles = {"ids": columns.id, x: columns.x, y: columns.y, "range": columns.range}
    taken = [f"{role} from {label(layout, at)}" for role, at in roles.items() if at is not None]
    notes = [", ".join(taken)]
    if columns.id is None:
        notes.append("ids count the rows from 0")
    if columns.z is not None:
        notes.append(f"z, in {label(layout, columns.z)}, is ignored")
    if columns.geographic:
        notes.append("lengths are in metres")
    for number, line in enumerate(lines[: layout.start], 1):
        if number != layout.header_line and not is_blank(line) and not is_comment(line):
            return [
                *notes,
                f"{shown(line)} is no row, and the rows start on line {layout.start + 1}",
            ]
    return notes
