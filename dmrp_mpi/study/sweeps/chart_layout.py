"""Which of a sweep's lists becomes the figure's axis, and which its lines and panels."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from dmrp_mpi.errors import InputError
from dmrp_mpi.study.sweeps.cases import FOR_PLANNERS
from dmrp_mpi.study.sweeps.columns import (
    KIND,
    column_of,
    flattened,
    network_columns,
    option_columns,
    shown,
    varied,
)

Row = Mapping[str, Any]


class Layout(NamedTuple):
    """Mules are lines, one column is the horizontal axis, and any others make panels."""

    x: str | None
    # The values on the axis. Unless they are all numbers, they stand at 0, 1, 2...
    ticks: list[Any]
    is_numeric: bool
    # The rows of each line of each panel, by their labels.
    panels: dict[str, dict[str, list[Row]]]
    lines: list[str]
    # Panels of one network are there to be compared. Those of different sizes get their own scales.
    shares_scales: bool


def lay_out(rows: Sequence[Row], x: str | None) -> Layout:
    parameters, settings = option_columns(rows)
    flat = flattened(rows)
    networks = network_columns(rows)
    # A planner's setting is like a parameter, in that some mules do not take it.
    parameters += [name for name in settings if name in FOR_PLANNERS]
    places = [*(name for name in settings if name not in ("sensor", *FOR_PLANNERS)), *networks]
    of_the_mule = ["algorithm", *(["sensor"] if "sensor" in settings else []), *parameters, "ack"]
    if x is None:
        numeric = [n for n in varied(flat, places + parameters) if _numbers(flat, n, parameters)]
        by_size = sorted(numeric, key=lambda name: -len(_numbers(flat, name, parameters)))
        x = next(iter(by_size + varied(flat, places)), None)
    else:
        choices = [*dict.fromkeys([*places, *of_the_mule, *(n for n in KIND if n in rows[0])])]
        spellings = column_of(str(x), rows[0]), str(x).replace("-", "_")
        x = next((name for name in spellings if name in choices), x)
        if x not in choices:
            raise InputError(f"cannot draw against {x!r}: this sweep has {', '.join(choices)}")
    for_panels = [name for name in varied(flat, places) if name != x]
    for_lines = [name for name in of_the_mule if name != x]
    for_lines = [n for n in for_lines if n == "algorithm" or n in varied(flat, for_lines)]
    names = _short_names({row[n] for row in flat for n in ("algorithm", "sensor") if row.get(n)})
    panels: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in flat:
        line = _label(row, for_lines, names)
        line += f" (outdated, {row['source_hash']})" if row.get("outdated") else ""
        panels[_label(row, for_panels, names)][line].append(row)
    lines = [*dict.fromkeys(line for panel in panels.values() for line in panel)]
    shares_scales = not {*for_panels} & {*networks} - {"range", "base_at"}
    if x is None:
        return Layout(None, lines, False, panels, lines, shares_scales)
    numbers = _numbers(flat, x, parameters)
    ticks: list[Any] = [*numbers] or [*dict.fromkeys(shown(row[x]) for row in flat)]
    return Layout(x, ticks, bool(numbers), panels, lines, shares_scales)


def _numbers(rows: Sequence[Row], column: str, parameters: Sequence[str]) -> list[float]:
    """The column's values, if they are several numbers. Only a parameter may be missing."""
    found = [row[column] for row in rows if row[column] is not None or column not in parameters]
    are_numbers = all(type(value) in (int, float) and abs(value) < 1e300 for value in found)
    return sorted(set(found)) if are_numbers and len(set(found)) > 1 else []


def short_name(name: str) -> str:
    """A class's name without its module or the function that it was defined in."""
    return name.rpartition(":")[2].rpartition(">.")[2]


def _short_names(names: set[str]) -> dict[str, str]:
    """Each is shortened only if it then still differs from the others."""
    short = {name: short_name(name) for name in names}
    return {name: s if [*short.values()].count(s) == 1 else name for name, s in short.items()}


def _label(row: Row, columns: Sequence[str], names: Mapping[str, str]) -> str:
    words = []
    for name in columns:
        value = row[name]
        if name == "ack":
            words.append("ACKs" if value else "no ACKs")
        elif name in ("instance", "layout"):
            words.append(value)
        elif value is not None:
            is_code = name in ("algorithm", "sensor")
            words.append(names[value] if is_code else f"{name} = {shown(value)}")
    return ", ".join(words)
