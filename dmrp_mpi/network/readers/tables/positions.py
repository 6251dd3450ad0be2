"""From a table of any format to nodes with their positions."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.readers.deployment import Deployment, ReadOptions, check_ids, tidy_ids
from dmrp_mpi.network.readers.faults import LineError, listed, shown
from dmrp_mpi.network.readers.numbers import (
    DECIMAL_COMMA,
    GapError,
    lacks_number,
    parse_columns,
    shared_value,
)
from dmrp_mpi.network.readers.tables import angle_columns, points
from dmrp_mpi.network.readers.tables.columns import Columns, choose_columns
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
    axes: dict[str, list[str]]  # the cells of x, y and perhaps z, under their names in messages
    kept: list[bool] | None = None  # after --skip-unplaced, which of the file's rows these are


def read_positions(table: Table, options: ReadOptions) -> Deployment:
    """A node for each row of the table, with notes that say how its columns were read."""
    columns = choose_columns(table, options)
    order = _order_in_points(table, columns, options) if columns.x == columns.y else None
    _check_units(table, columns, options)
    parts: dict[str, angle_columns.Parts] = {}
    if (columns.geographic or options.geographic) and columns.x != columns.y:
        x, y = columns.x, columns.y
        x, y = (y, x) if options.geographic == "latlon" and not columns.geographic else (x, y)
        parts = angle_columns.find_parts(table, {"longitude": x, "latitude": y})
    used = {columns.x, columns.y, columns.range, columns.z if options.three_d else None}
    used |= {col for found in parts.values() for col in found.values()}
    cols = used | {columns.id, *columns.possible_ids}
    if options.wants_data and table.typed_rows(()) is None:
        cols = set(range(table.width))
    try:
        rows = _rows(table, columns, [p for p in cols if p is not None], order, options)
        unplaced = _drop_unplaced(rows, columns) if options.skip_unplaced else None
        deployment = _parsed(table, columns, rows, options)
    except (GapError, CutOffError) as error:
        if options.skip_unplaced or (isinstance(error, GapError) and error.column == _RANGE):
            raise
        advice = "--skip-unplaced drops the rows that have no position"
        raise UnplacedError(error.line, f"{error}; {advice}") from None
    _set_degrees(deployment, table, columns, rows, parts, order, options)
    deployment.check_positions()
    deployment.notes = [
        *_describe(table, columns, parts, deployment, options),
        *table.notes,
        *deployment.notes,
    ]
    deployment.warnings += table.warnings
    if unplaced is not None:
        _report_unplaced(deployment, rows, unplaced, options)
    # `generate --side` writes this column, since its fields need not be connected.
    last = table.width - 1
    if table.name(last) == "allow_pieces" and set(table.column(last)) == {"yes"}:
        deployment.allow_pieces = True
        used.add(last)
    others = [col for col in range(table.width) if col not in (*used, columns.id)]
    deployment.has_data = bool(others)
    if options.wants_data:
        mark = "comma" if DECIMAL_COMMA in deployment.notes else options.decimal
        deployment.data = table.data(others, rows.cells, rows.kept, mark)
    return deployment


def _order_in_points(
    table: Table, columns: Columns, options: ReadOptions
) -> tuple[str, ...] | None:
    """What the two numbers in a column of points are, if the user or the file says."""
    cell = next(filter(points.split_point, table.column(columns.x)))
    stated = points.stated_axes(table.name(columns.x), cell)
    order = stated
    if options.geographic:
        order = options.geographic[:3], options.geographic[3:]
    elif columns.geographic and "lat" not in (stated or ()):
        order = ("lon", "lat") if "POINT" in cell.upper() else ("lat", "lon")
    elif "x" in options.columns:
        order = stated or ("x", "y")
    columns.geographic = "lat" in (order or ())
    return order


def _rows(
    table: Table,
    columns: Columns,
    cols: list[int],
    order: Sequence[str] | None,
    options: ReadOptions,
) -> _Rows:
    cells, lines = table.cells(cols, {columns.x, columns.y}, ragged=options.skip_unplaced)
    x, y, z = cells[columns.x], cells[columns.y], None
    if columns.x == columns.y:
        x, y, z = points.split_points(x, lines)
        x, y = (y, x) if order and order[0] in ("lat", "y") else (x, y)
    called = ("longitude", "latitude") if columns.geographic else ("x", "y")
    if options.geographic and not columns.geographic:
        is_first = options.geographic == "latlon"
        called = ("latitude", "longitude") if is_first else ("longitude", "latitude")
    axes = dict(zip(called, (x, y), strict=True))
    if z and any(z) and columns.z is None:
        columns.z = columns.x
    if options.three_d:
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
    rows.cells = {col: list(compress(cells, kept)) for col, cells in before.items()}
    rows.axes = {name: list(compress(cells, kept)) for name, cells in rows.axes.items()}
    rows.lines, rows.kept = list(compress(lines, kept)), kept
    _ids(rows, columns)
    ids = range(len(kept)) if columns.id is None else tidy_ids(before[columns.id])
    return [str(ids[row]) or f"row {lines[row]}" for row, stays in enumerate(kept) if not stays]


def _report_unplaced(
    deployment: Deployment, rows: _Rows, unplaced: list[str], options: ReadOptions
) -> None:
    deployment.unplaced = unplaced
    if rows.kept:
        moved = (
            ""
            if rows.kept[0] or options.has_base
            else f", so the base is {shown(deployment.name(0))}"
        )
        deployment.warnings.append(
            f"--skip-unplaced dropped {len(unplaced):,} of {len(rows.kept):,} rows: "
            f"{listed(unplaced)}{moved}"
        )


def _parsed(table: Table, columns: Columns, rows: _Rows, options: ReadOptions) -> Deployment:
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
        wanted, rows.lines, decimal=options.decimal, semicolons=table.semicolons
    )
    deployment = Deployment(values[:, :2], rows.lines, _ids(rows, columns), notes=notes)
    if options.three_d:
        deployment.heights = values[:, 2]
    if columns.range is not None:
        deployment.range = shared_value("range", values[:, -1], rows.lines, _RANGE_ADVICE)
    return deployment


def _set_degrees(
    deployment: Deployment,
    table: Table,
    columns: Columns,
    rows: _Rows,
    parts: dict[str, angle_columns.Parts],
    order: Sequence[str] | None,
    options: ReadOptions,
) -> None:
    """Decide whether the positions are degrees, and add any minutes, seconds and signs."""
    deployment.geographic = columns.geographic
    deployment.may_be_degrees = not columns.geographic and table.unit(columns.x) in (
        None,
        "degrees",
    )
    mark = "comma" if DECIMAL_COMMA in deployment.notes else options.decimal
    for at, (axis, col) in enumerate(zip(rows.axes, (columns.x, columns.y), strict=False)):
        if axis in parts:
            cells = {part: rows.cells[other] for part, other in parts[axis].items()}
            deployment.placed()[:, at] = angle_columns.completed(
                axis, table.name(col), deployment.placed()[:, at], cells, rows.lines, mark
            )
    if options.geographic and not deployment.geographic:
        deployment.declare_degrees(options.geographic)
    elif columns.x == columns.y and order is None and deployment.may_be_degrees:
        first = rows.cells[columns.x][0].strip()
        points.guess_degrees(deployment, table.name(columns.x), first, columns.x)


def _check_units(table: Table, columns: Columns, options: ReadOptions) -> None:
    """Refuse columns whose stated units disagree, since nothing is converted."""
    degrees = columns.geographic or options.geographic
    x, y = table.unit(columns.x), table.unit(columns.y)
    lengths = "m" if degrees else x or y
    reach = None if columns.range is None else table.unit(columns.range)
    z = table.unit(columns.z) if options.three_d and columns.z is not None else None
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
    for col in columns.possible_ids:
        ids = tidy_ids(rows.cells[col])
        if all(ids) and len(set(ids)) == len(ids):
            columns.id = col
            return ids
    # A node keeps its number when rows above it are dropped.
    return [str(row) for row, stays in enumerate(rows.kept) if stays] if rows.kept else None


def _describe(
    table: Table,
    columns: Columns,
    parts: dict[str, angle_columns.Parts],
    deployment: Deployment,
    options: ReadOptions,
) -> list[str]:
    """The notes that tell the user which column played which role."""
    x, y = ("longitude", "latitude") if columns.geographic else ("x", "y")
    roles = {"ids": columns.id, x: columns.x, y: columns.y}
    if columns.x == columns.y:
        roles = {"ids": columns.id, "positions": columns.x}
    for axis, found in parts.items():
        roles |= {f"the {axis}'s {part}": col for part, col in found.items()}
    roles |= {"z": columns.z if options.three_d else None, "range": columns.range}
    taken = [
        f"{role} from {table.label(at)}"
        for role, at in roles.items()
        if at is not None and (at not in table.roles.values() or options.columns)
    ]
    notes = [", ".join(taken)] if taken else []
    if columns.id is None:
        notes.append("ids count the rows from 0")
    if columns.z is not None and not options.three_d:
        is_level = columns.z in table.roles.values() and len(set(table.column(columns.z))) < 2
        if not is_level:
            notes.append(f"z, in {table.label(columns.z)}, is ignored without --3d")
    if columns.geographic:
        notes.append("lengths are in metres")
    if columns.is_guessed or any(parts.values()):
        notes.append(f"the first node is {shown(deployment.name(0))}, at {deployment.place(0)}")
    return notes
