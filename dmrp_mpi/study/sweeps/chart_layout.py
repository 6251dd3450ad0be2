"""Which of a sweep's lists becomes the figure's axis, and which its lines and panels."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from dmrp_mpi.errors import InputError
from dmrp_mpi.settings import OPTIONS
from dmrp_mpi.study.sweeps.cases import FOR_PLANNERS, listed
from dmrp_mpi.study.sweeps.columns import (
    KIND,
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


def lay_out(rows: Sequence[Row], x: str | None, as_lines: Any) -> Layout:
    """`x` and `as_lines` are the user's choices, if any."""
    named, settings = option_columns(rows)
    flat, networks = flattened(rows), network_columns(rows)
    # A planner's setting is like a parameter, in that some mules do not take it.
    parameters = [*named.values(), *(name for name in settings if name in FOR_PLANNERS)]
    places = [*(name for name in settings if name not in ("sensor", *FOR_PLANNERS)), *networks]
    of_the_mule = ["algorithm", *(["sensor"] if "sensor" in settings else []), *parameters, "ack"]
    choices = [*dict.fromkeys([*places, *of_the_mule, *(n for n in KIND if n in rows[0])])]
    optional = [*parameters, *(name for name in OPTIONS if OPTIONS[name].needs)]

    def column(typed: Any) -> str:
        for name in (named.get(str(typed)), str(typed).replace("-", "_")):
            if name in choices:
                return name
        raise InputError(f"cannot draw against {typed!r}: this sweep has {', '.join(choices)}")

    chosen = [] if as_lines is None else [*map(column, listed("plot_lines", as_lines))]
    if x is None:
        free = [name for name in varied(flat, places + parameters) if name not in chosen]
        sizes = {name: len(_numbers(flat, name, optional)) for name in free}
        fitting = [name for name in free if sizes[name] or name in places]
        x = max(fitting, key=sizes.__getitem__, default=None)
    else:
        x = column(x)
    for_panels = [name for name in varied(flat, places) if name != x and name not in chosen]
    for_lines = ["algorithm", *varied(flat, [*dict.fromkeys(of_the_mule[1:] + chosen)])]
    for_lines = [name for name in for_lines if name != x]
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
    numbers = _numbers(flat, x, optional)
    ticks: list[Any] = [*numbers] or [*dict.fromkeys(tick_of(row[x]) for row in flat)]
    return Layout(x, ticks, bool(numbers), panels, lines, shares_scales)


def _numbers(rows: Sequence[Row], column: str, optional: Sequence[str]) -> list[float]:
    """The column's values, if they are several numbers. Rows may lack an optional column."""
    found = [row[column] for row in rows if row[column] is not None or column not in optional]
    are_numbers = all(type(value) in (int, float) and abs(value) < 1e300 for value in found)
    return sorted(set(found)) if are_numbers and len(set(found)) > 1 else []


def tick_of(value: object) -> str:
    return "none" if value is None else shown(value)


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
        elif value is None and name in OPTIONS and name not in ("sensor", *FOR_PLANNERS):
            words.append(f"no {name}")
        elif value is not None:
            is_code = name in ("algorithm", "sensor")
            words.append(names[value] if is_code else f"{name} = {shown(value)}")
    return ", ".join(words)
