"""From a table of any format to nodes with their places."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.readers.numbers import (
    DECIMAL_COMMA,
    GapError,
    lacks_number,
    parse_columns,
    shared_value,
)
from dmrp_mpi.network.readers.sites import (
    Choices,
    LineError,
    Sites,
    check_ids,
    listed,
    shown,
    tidy_ids,
)
from dmrp_mpi.network.readers.tables import compass, points
from dmrp_mpi.network.readers.tables.columns import Columns, choose_columns
from dmrp_mpi.network.readers.tables.data import other_columns
from dmrp_mpi.network.readers.tables.table import Cells, CutOffError, Table

_ID_ADVICE = "; --columns id=NAME takes another column, and --columns id= none"
_RANGE_ADVICE = "; --range overrides the column"
_RANGE = "the range"


class UnplacedError(LineError):
    """A row has no position."""


@dataclass
class _Rows:
    cells: Cells
    lines: Sequence[int]
    axes: dict[str, list[str]]  # the cells of x, y and perhaps z, by what messages call them
    kept: list[bool] | None = None  # after --skip-unplaced, which of the file's rows these are


def place(table: Table, choices: Choices) -> Sites:
    columns = choose_columns(table, choices)
    order = _order_in_points(table, columns, choices) if columns.x == columns.y else None
    _check_units(table, columns, choices)
    parts: dict[str, compass.Parts] = {}
    if (columns.geographic or choices.geographic) and columns.x != columns.y:
        x, y = columns.x, columns.y
        x, y = (y, x) if choices.geographic == "latlon" and not columns.geographic else (x, y)
        parts = compass.find_parts(table, {"longitude": x, "latitude": y})
    used = {columns.x, columns.y, columns.range, columns.z if choices.three_d else None}
    used |= {place for found in parts.values() for place in found.values()}
    places = used | {columns.id, *columns.possible_ids}
    if choices.wants_data and table.typed_rows(()) is None:
        places = set(range(table.width))
    try:
        rows = _rows(table, columns, [p for p in places if p is not None], order, choices)
        unplaced = _drop_unplaced(rows, columns) if choices.skip_unplaced else None
        sites = _sites(table, columns, rows, choices)
    except (GapError, CutOffError) as error:
        if choices.skip_unplaced or (isinstance(error, GapError) and error.column == _RANGE):
            raise
        advice = "--skip-unplaced drops the rows that have no position"
        raise UnplacedError(error.line, f"{error}; {advice}") from None
    _set_degrees(sites, table, columns, rows, parts, order, choices)
    sites.check_positions()
    sites.notes = [*_describe(table, columns, parts, sites, choices), *table.notes, *sites.notes]
    sites.warnings += table.warnings
    if unplaced is not None:
        _report_unplaced(sites, rows, unplaced, choices)
    # `generate --side` writes this column, since its fields need not be connected.
    last = table.width - 1
    if table.name(last) == "allow_pieces" and set(table.column(last)) == {"yes"}:
        sites.allow_pieces = True
        used.add(last)
    others = [place for place in range(table.width) if place not in (*used, columns.id)]
    sites.has_data = bool(others)
    if choices.wants_data:
        mark = "comma" if DECIMAL_COMMA in sites.notes else choices.decimal
        sites.data = other_columns(table, others, rows.cells, rows.kept, len(rows.lines), mark)
    return sites


def _order_in_points(table: Table, columns: Columns, choices: Choices) -> tuple[str, ...] | None:
    """What the two numbers in a column of points are, if the user or the file says."""
    cell = next(filter(points.split_point, table.column(columns.x)))
    stated = points.stated_axes(table.name(columns.x), cell)
    order = stated
    if choices.geographic:
        order = choices.geographic[:3], choices.geographic[3:]
    elif columns.geographic and "lat" not in (stated or ()):
        order = ("lon", "lat") if "POINT" in cell.upper() else ("lat", "lon")
    elif "x" in choices.columns:
        order = stated or ("x", "y")
    columns.geographic = "lat" in (order or ())
    return order


def _rows(
    table: Table, columns: Columns, places: list[int], order: Sequence[str] | None, choices: Choices
) -> _Rows:
    cells, lines = table.cells(places, {columns.x, columns.y}, ragged=choices.skip_unplaced)
    x, y, z = cells[columns.x], cells[columns.y], None
    if columns.x == columns.y:
        x, y, z = points.split_points(x, lines)
        x, y = (y, x) if order and order[0] in ("lat", "y") else (x, y)
    called = ("longitude", "latitude") if columns.geographic else ("x", "y")
    if choices.geographic and not columns.geographic:
        is_first = choices.geographic == "latlon"
        called = ("latitude", "longitude") if is_first else ("longitude", "latitude")
    axes = dict(zip(called, (x, y), strict=True))
    if z and any(z) and columns.z is None:
        columns.z = columns.x
    if choices.three_d:
        if columns.z is not None:
            z = z if columns.z == columns.x else cells[columns.z]
        if not (z and any(z)):
            raise InputError("--3d needs heights, and there are none; --columns z=NAME names them")
        axes["z"] = z
    return _Rows(cells, lines, axes)


def _drop_unplaced(rows: _Rows, columns: Columns) -> list[str]:
    """Leave the rows that have a position, and give the ids of the others."""
    kept = [not any(map(lacks_number, row)) for row in zip(*rows.axes.values(), strict=True)]
    if not any(kept):
        raise InputError("no row has a position")
    if all(kept):
        return []
    before, lines = rows.cells, rows.lines
    rows.cells = {place: list(compress(cells, kept)) for place, cells in before.items()}
    rows.axes = {name: list(compress(cells, kept)) for name, cells in rows.axes.items()}
    rows.lines, rows.kept = list(compress(lines, kept)), kept
    _ids(rows, columns)
    ids = range(len(kept)) if columns.id is None else tidy_ids(before[columns.id])
    return [str(ids[row]) or f"row {lines[row]}" for row, stays in enumerate(kept) if not stays]


def _report_unplaced(sites: Sites, rows: _Rows, unplaced: list[str], choices: Choices) -> None:
    sites.unplaced = unplaced
    if rows.kept:
        moved = (
            "" if rows.kept[0] or choices.has_base else f", so the base is {shown(sites.name(0))}"
        )
        sites.warnings.append(
            f"--skip-unplaced dropped {len(unplaced):,} of {len(rows.kept):,} rows: "
            f"{listed(unplaced)}{moved}"
        )


def _sites(table: Table, columns: Columns, rows: _Rows, choices: Choices) -> Sites:
    wanted = dict(rows.axes)
    if columns.range is not None:
        # A range that is written once holds for every row.
        ranges = rows.cells[columns.range]
        if stated := next(filter(str.strip, ranges), None):
            is_whole = ranges.count(stated) == len(ranges)
            wanted[_RANGE] = ranges if is_whole else [c if c.strip() else stated for c in ranges]
        else:
            columns.range = None
    values, notes = parse_columns(
        wanted, rows.lines, decimal=choices.decimal, semicolons=table.semicolons
    )
    sites = Sites(values[:, :2], rows.lines, _ids(rows, columns), notes=notes)
    if choices.three_d:
        sites.heights = values[:, 2]
    if columns.range is not None:
        sites.range = shared_value("range", values[:, -1], rows.lines, _RANGE_ADVICE)
    return sites


def _set_degrees(
    sites: Sites,
    table: Table,
    columns: Columns,
    rows: _Rows,
    parts: dict[str, compass.Parts],
    order: Sequence[str] | None,
    choices: Choices,
) -> None:
    sites.geographic = columns.geographic
    sites.may_be_degrees = not columns.geographic and table.unit(columns.x) in (None, "degrees")
    mark = "comma" if DECIMAL_COMMA in sites.notes else choices.decimal
    for at, (axis, place) in enumerate(zip(rows.axes, (columns.x, columns.y), strict=False)):
        if axis in parts:
            cells = {part: rows.cells[other] for part, other in parts[axis].items()}
            sites.placed()[:, at] = compass.completed(
                axis, table.name(place), sites.placed()[:, at], cells, rows.lines, mark
            )
    if choices.geographic and not sites.geographic:
        sites.declare_degrees(choices.geographic)
    elif columns.x == columns.y and order is None and sites.may_be_degrees:
        first = rows.cells[columns.x][0].strip()
        points.guess_degrees(sites, table.name(columns.x), first, columns.x)


def _check_units(table: Table, columns: Columns, choices: Choices) -> None:
    degrees = columns.geographic or choices.geographic
    x, y = table.unit(columns.x), table.unit(columns.y)
    lengths = "m" if degrees else x or y
    reach = None if columns.range is None else table.unit(columns.range)
    z = table.unit(columns.z) if choices.three_d and columns.z is not None else None
    cause = None
    if degrees and (wrong := {x, y} - {None, "degrees"}):
        cause = f"latitude and longitude must be in degrees, not {wrong.pop()}"
    elif x and y and x != y:
        cause = f"x is in {x} and y in {y}: convert one of them"
    elif reach and lengths and reach != lengths:
        cause = f"the range is in {reach}, but lengths are in {lengths}{_RANGE_ADVICE}"
    elif z and lengths and z != lengths:
        cause = f"z is in {z}, but lengths are in {lengths}: convert it for --3d"
    if cause:
        raise LineError(table.header_line, cause)


def _ids(rows: _Rows, columns: Columns) -> list[str] | None:
    if columns.id is not None:
        ids = tidy_ids(rows.cells[columns.id])
        check_ids(ids, rows.lines, _ID_ADVICE)
        return ids
    for place in columns.possible_ids:
        ids = tidy_ids(rows.cells[place])
        if all(ids) and len(set(ids)) == len(ids):
            columns.id = place
            return ids
    # A node keeps its number when rows above it are dropped.
    return [str(row) for row, stays in enumerate(rows.kept) if stays] if rows.kept else None


def _describe(
    table: Table, columns: Columns, parts: dict[str, compass.Parts], sites: Sites, choices: Choices
) -> list[str]:
    x, y = ("longitude", "latitude") if columns.geographic else ("x", "y")
    roles = {"ids": columns.id, x: columns.x, y: columns.y}
    if columns.x == columns.y:
        roles = {"ids": columns.id, "positions": columns.x}
    for axis, found in parts.items():
        roles |= {f"the {axis}'s {part}": place for part, place in found.items()}
    roles |= {"z": columns.z if choices.three_d else None, "range": columns.range}
    taken = [
        f"{role} from {table.label(at)}"
        for role, at in roles.items()
        if at is not None and (at not in table.roles.values() or choices.columns)
    ]
    notes = [", ".join(taken)] if taken else []
    if columns.id is None:
        notes.append("ids count the rows from 0")
    if columns.z is not None and not choices.three_d:
        is_level = columns.z in table.roles.values() and len(set(table.column(columns.z))) < 2
        if not is_level:
            notes.append(f"z, in {table.label(columns.z)}, is ignored without --3d")
    if columns.geographic:
        notes.append("lengths are in metres")
    if columns.is_guessed or any(parts.values()):
        notes.append(f"the first node is {shown(sites.name(0))}, at {sites.place(0)}")
    return notes
