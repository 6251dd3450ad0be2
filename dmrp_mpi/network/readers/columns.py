"""Which columns of a table hold the coordinates, the ids and the range."""

from dataclasses import dataclass, field
from typing import Literal

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.readers import names
from dmrp_mpi.network.readers.layout import NAME_COLUMNS, Layout
from dmrp_mpi.network.readers.numbers import is_number
from dmrp_mpi.network.readers.sites import Choices, LineError, shown


@dataclass
class Columns:
    """Places in a row, from 0. When `geographic`, x is the longitude and y the latitude."""

    x: int
    y: int
    geographic: bool = False
    z: int | None = None
    range: int | None = None
    id: int | None = None
    # With no sure id column: the first of these whose cells all differ gives the ids.
    possible_ids: list[int] = field(default_factory=list)


def choose_columns(layout: Layout, sample: list[list[str]], choices: Choices) -> Columns:
    given = {
        role: _find(layout, role, name) if name else None for role, name in choices.columns.items()
    }
    taken = [place for place in given.values() if place is not None]
    if len(set(taken)) < len(taken):
        raise InputError("--columns gives one column two roles")
    roles: dict[str | None, list[int]] = {}
    for place, name in enumerate(layout.header or []):
        if place not in taken:
            roles.setdefault(names.role_of(name), []).append(place)

    def column(role: str) -> int | None:
        if role in given:
            return given[role]
        found = roles.get(role, [])
        if len(found) > 1:
            listed = " and ".join(label(layout, place) for place in found)
            raise LineError(
                layout.header_line,
                f"{listed} could each be {role}: choose with --columns {role}={found[0] + 1}",
            )
        return found[0] if found else None

    pair = _coordinate_roles(layout, given, roles, choices)
    if pair:
        x, y = map(column, pair)
        if x is None or y is None:
            raise InputError(f"--columns needs both {pair[0]} and {pair[1]}")
        columns = _oriented(layout, Columns(x, y, geographic=pair[0] == "lon"))
        columns.z = next(iter(roles.get("z", [])), None)
        if "id" not in given:
            _choose_id(layout, sample, columns, taken)
    elif layout.header:
        listed = ", ".join(map(shown, layout.header[:12]))
        raise LineError(
            layout.header_line,
            f"the columns {listed} do not include x and y, or latitude and longitude: "
            f"{NAME_COLUMNS}",
        )
    else:
        columns = _by_position(layout, sample, given)
    if "id" in given:
        columns.id, columns.possible_ids = given["id"], []
    if not choices.has_range:
        columns.range = column("range")
    return columns


def label(layout: Layout, place: int) -> str:
    name = layout.header[place] if layout.header else ""
    return shown(name) if name else f"column {place + 1}"


def unit(layout: Layout, place: int) -> str | None:
    rows = (row[place] for row in (layout.header, layout.units) if row and place < len(row))
    return names.unit_of(" ".join(rows))


def _find(layout: Layout, role: str, name: str) -> int:
    if name.isdecimal() and len(name) < 10 and 1 <= int(name) <= layout.width:
        return int(name) - 1
    header = layout.header or []
    found = [place for place, cell in enumerate(header) if cell == name] or [
        place for place, cell in enumerate(header) if cell.casefold() == name.casefold()
    ]
    if len(found) != 1:
        known = f"one of {', '.join(map(shown, header[:12]))}, or " if header else ""
        raise InputError(
            f"--columns {role}={name} matches {len(found) or 'no'} columns: "
            f"give {known}a number from 1 to {layout.width}"
        )
    return found[0]


def _coordinate_roles(
    layout: Layout,
    given: dict[str, int | None],
    roles: dict[str | None, list[int]],
    choices: Choices,
) -> tuple[str, str] | None:
    pairs = [("x", "y"), ("lon", "lat")]
    asked = [pair for pair in pairs if given.keys() & pair]
    if len(asked) == 2:
        raise InputError("--columns takes x and y, or lat and lon, not both")
    named = [pair for pair in pairs if roles.keys() >= set(pair)]
    if not asked and len(named) == 2 and not choices.geographic:
        x, y, lon, lat = (roles[role][0] + 1 for role in ("x", "y", "lon", "lat"))
        raise LineError(
            layout.header_line,
            "the table has both x and y, and latitude and longitude: "
            f"choose with --columns x={x},y={y} or --columns lat={lat},lon={lon}",
        )
    return next(reversed(asked or named), None)


def _oriented(layout: Layout, columns: Columns) -> Columns:
    """Columns called latitude and longitude hold degrees, even if they were chosen as x and y."""
    if layout.header and not columns.geographic:
        roles = [names.role_of(layout.header[place]) for place in (columns.x, columns.y)]
        if roles == ["lat", "lon"]:
            return Columns(columns.y, columns.x, geographic=True)
        columns.geographic = roles == ["lon", "lat"]
    return columns


def _choose_id(layout: Layout, sample: list[list[str]], columns: Columns, taken: list[int]) -> None:
    header = layout.header or [""] * layout.width
    free = [p for p in range(layout.width) if p not in (columns.x, columns.y, *taken)]
    filled = [place for place in free if any(row[place] for row in sample)]
    ranked = sorted((rank, p) for p in filled if (rank := names.id_rank(header[p])) is not None)
    first = next((place for place in free if not names.is_unnamed(header[place])), None)
    if ranked and (ranked[0][0] <= 1 or (ranked[0] == (2, first) and ranked[0][1] < columns.x)):
        columns.id = ranked[0][1]
        return
    columns.possible_ids = [place for _, place in ranked]
    # Text that leads the row names it. Unnamed numbers there only count the rows.
    if 0 in free and not all(is_number(row[0]) for row in sample):
        columns.possible_ids.append(0)


def _by_position(layout: Layout, sample: list[list[str]], given: dict[str, int | None]) -> Columns:
    """With no header, a row is [id] x y [z], and any other column holds text."""
    table = {
        place: cells
        for place, cells in enumerate(zip(*sample, strict=True))
        if any(cells) and place not in given.values()
    }
    numeric = [
        place for place, cells in table.items() if 2 * sum(map(is_number, cells)) >= len(cells)
    ]
    ids = next((place for place in list(table)[:1] if place not in numeric), None)
    kind = _leading_kind([table[place] for place in numeric])
    if kind == "ids" and ids is None and "id" not in given:
        ids = numeric.pop(0)
        kind = _leading_kind([table[place] for place in numeric])
    # Once the ids are known, whole numbers are coordinates unless they too look like ids.
    clear = kind == "x" or (kind is None and (ids is not None or "id" in given))
    if not clear or len(numeric) not in (2, 3) or numeric[1] != numeric[0] + 1:
        raise LineError(
            layout.start + 1,
            f"the table has no header, so it is unclear which of its {layout.width} columns "
            f"are the coordinates: {NAME_COLUMNS}",
        )
    return Columns(numeric[0], numeric[1], z=numeric[2] if len(numeric) > 2 else None, id=ids)


def _leading_kind(numeric: list[tuple[str, ...]]) -> Literal["x", "ids"] | None:
    """What the first column of numbers holds, if its look settles it."""
    if len(numeric) < 3 or _has_fractions(numeric[0]):
        return "x"
    first, *others = numeric
    only_digits = all(cell.isdecimal() for cell in first if cell)
    signs = (only_digits, _counts_up(first), all(map(_has_fractions, others[:2])))
    return "ids" if sum(signs) >= 2 else None


def _value(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def _has_fractions(cells: tuple[str, ...]) -> bool:
    values = map(_value, filter(is_number, cells))
    return any(value is None or not value.is_integer() for value in values)


def _counts_up(cells: tuple[str, ...]) -> bool:
    """Whether the cells are consecutive numbers, in any order, with at most a rare slip."""
    values = {value for value in map(_value, cells) if value is not None}
    steps = sum(value + 1 in values for value in values)
    if len(cells) == 1:
        return values <= {0, 1}
    return steps >= 0.8 * (len(values) - 1) and len(values) >= 0.6 * len(cells)
