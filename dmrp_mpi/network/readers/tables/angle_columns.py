"""Degrees that are spread over columns: their minutes, their seconds and their hemisphere."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from dmrp_mpi.network.geometry import Points
from dmrp_mpi.network.readers.faults import LineError, shown
from dmrp_mpi.network.readers.numbers import is_gap, parse_columns, rough_value
from dmrp_mpi.network.readers.tables import names
from dmrp_mpi.network.readers.tables.stats import has_fractions
from dmrp_mpi.network.readers.tables.table import Table

_SIGNS = {
    "latitude": {"n": 1, "north": 1, "s": -1, "south": -1},
    "longitude": {"e": 1, "east": 1, "w": -1, "west": -1},
}
_HEMISPHERE = re.compile(r"hem\w*|ns|sn|ew|we|northsouth|eastwest")
_STATED = {"latitude": r"\bS\b|(?i:south)", "longitude": r"\bW\b|(?i:west)"}

Parts = dict[str, int]  # the columns of one axis's minutes, seconds and hemisphere


def hemisphere_axis(cells: Sequence[str], *, inside: bool = False) -> str | None:
    """ "latitude" if most cells are N or S, and "longitude" for E or W. `inside` allows 41.5N."""
    if inside:
        cells = ["".join(re.findall("^[NSEW]|[NSEW]$", cell)) or "x" for cell in cells]
    words = [cell.strip().lower() for cell in cells if not is_gap(cell)]
    for axis, signs in _SIGNS.items():
        if sum(word in signs for word in words) > 0.8 * len(words):
            return axis
    return None


def find_parts(table: Table, cols: Mapping[str, int]) -> dict[str, Parts]:
    """For the latitude and the longitude, the other columns that belong to it."""
    others = [col for col in range(table.width) if col not in cols.values()]
    lettered = {col: hemisphere_axis(table.column(col)) for col in others}
    # N or S may also be a road's direction. Without a column of E or W too, only its name can tell.
    both = set(_SIGNS) <= set(lettered.values())
    parts: dict[str, Parts] = {}
    for axis, own in cols.items():
        found = parts[axis] = {}
        if not has_fractions(table.column(own)):
            for part in ("minutes", "seconds"):
                for col in others:
                    name, is_next = table.name(col), col == own + len(found) + 1
                    if (names.part_of(name) == part and (is_next or _mentions(name, axis))) or (
                        is_next and not name and (table.header or both) and _are_parts(table, col)
                    ):
                        found.setdefault(part, col)
                        break
        near = sorted((p for p in others if lettered[p] == axis), key=lambda p: abs(p - own - 0.1))
        sure = [col for col in near if _names_hemisphere(table.name(col), axis)]
        if sure or (near and both):
            found["hemisphere"] = (sure or near)[0]
        elif near and abs(near[0] - own) == 1:
            table.warnings.append(
                f"{table.label(near[0])} is not taken as the {axis}'s hemisphere; "
                "if it is, name it 'hemisphere'"
            )
    return parts


def _are_parts(table: Table, col: int) -> bool:
    """Whether the values could be minutes or seconds."""
    values = list(map(rough_value, table.column(col)))
    return bool(values) and all(value is not None and 0 <= value <= 60 for value in values)


def _mentions(name: str, axis: str) -> bool:
    return names.axes_in(name) == (axis[:3],)


def _names_hemisphere(name: str, axis: str) -> bool:
    words = names.words(name)
    return (
        not words
        or _mentions(name, axis)
        or any(map(_HEMISPHERE.fullmatch, ["".join(words), *words]))
    )


def completed(
    axis: str,
    name: str,
    degrees: Points,
    parts: Mapping[str, Sequence[str]],
    lines: Sequence[int],
    decimal: str | None,
) -> Points:
    """Add the minutes and seconds, and take the sign from the hemisphere or the column's name."""
    for part, share in (("minutes", 60), ("seconds", 3600)):
        if part in parts:
            what = f"the {axis}'s {part}"
            values = parse_columns({what: parts[part]}, lines, decimal=decimal)[0][:, 0]
            if (wrong := (values < 0) | (values > 60)).any():
                raise LineError(lines[int(wrong.argmax())], f"{what} are not from 0 to 60")
            degrees = degrees + np.copysign(values / share, degrees)
    if "hemisphere" not in parts:
        is_stated = re.search(_STATED[axis], name.replace("_", " ")) and not re.search(
            r"\b[NE]\b|(?i:north|east)|-", name
        )
        return -degrees if is_stated and (degrees >= 0).all() else degrees
    signs = np.array([_SIGNS[axis].get(cell.strip().lower(), 0) for cell in parts["hemisphere"]])
    if (degrees < 0).any() and not (signs < 0).any():
        return degrees  # The numbers are signed already, so the letters add nothing.
    if (wrong := ((signs == 0) & (degrees > 0)) | ((signs > 0) & (degrees < 0))).any():
        row = int(wrong.argmax())
        raise LineError(
            lines[row],
            f"the {axis} is {degrees[row]:.9g}, but its hemisphere is "
            f"{shown(parts['hemisphere'][row])}",
        )
    return np.where(signs < 0, -np.abs(degrees), degrees)
