"""Which of a sweep's lists becomes the figure's axis, and which its lines and panels."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from dmrp_mpi.errors import InputError
from dmrp_mpi.settings import OPTIONS
from dmrp_mpi.study.sweeps.cases import FOR_PLANNERS, listed
from dmrp_mpi.study.sweeps.chart_words import Words
from dmrp_mpi.study.sweeps.columns import (
    KIND,
    Rows,
    flattened,
    network_columns,
    option_columns,
    varied,
)

Row = Mapping[str, Any]
DASHES = ("-", "--", ":", "-.")


class Line(NamedTuple):
    """Its place in the legend, and the numbers of its colour and of its dashes."""

    number: int
    colour: int
    dashes: int


class Layout(NamedTuple):
    """Mules are lines, one column is the horizontal axis, and any others make panels."""

    x: str | None
    # The values on the axis. Unless they are all numbers, they stand at 0, 1, 2...
    ticks: list[Any]
    is_numeric: bool
    # The rows of each line of each panel, by their labels.
    panels: dict[str, dict[str, list[Row]]]
    lines: dict[str, Line]
    # Panels of one area are there to be compared. Those of different sizes get their own scales.
    shares_scales: bool
    words: Words


def lay_out(rows: Rows, x: str | None, as_lines: Any, is_in_metres: bool = True) -> Layout:
    """`x` and `as_lines` are the user's choices, if any."""
    named, settings = option_columns(rows)
    flat, networks = flattened(rows), network_columns(rows)
    words = Words(rows, is_in_metres)
    # A planner's setting is like a parameter, in that some mules do not take it.
    parameters = [*named.values(), *(name for name in settings if name in FOR_PLANNERS)]
    # A setting comes after those that it needs, as `jitter` after `channel`.
    settings.sort(key=lambda name: name in OPTIONS and bool(OPTIONS[name].needs))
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
    for_lines = ["algorithm", *varied(flat, [*dict.fromkeys(of_the_mule[1:] + chosen)])]
    for_lines = [name for name in for_lines if name != x]
    for_panels = _still_needed(flat, places, [*for_lines, *filter(None, [x])])
    panels: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    # For each line, the words that name its code, and those that say how the code was run.
    parts: dict[str, tuple[str, str]] = {}
    ways = [name for name in for_lines if name in ("ack", *FOR_PLANNERS, *places)]
    for row in flat:
        outdated = f" (outdated, {row['source_hash']})" if row.get("outdated") else ""
        code = words.label(row, [name for name in for_lines if name not in ways]) + outdated
        label = words.label(row, for_lines) + outdated
        parts[label] = code, words.label(row, ways)
        panels[words.label(row, for_panels)][label].append(row)
    in_one_area = {"range", "base_at", *(["nodes"] if "side" in networks else [])}
    shares_scales = not {*for_panels} & {*networks} - in_one_area
    lines = _lines(parts)
    numbers = [] if x is None else _numbers(flat, x, optional)
    labels = lines if x is None else dict.fromkeys(words.tick(x, row[x]) for row in flat)
    ticks: list[Any] = [*numbers] or [*labels]
    return Layout(x, ticks, bool(numbers), panels, lines, shares_scales, words)


def _still_needed(rows: Rows, columns: Sequence[str], shown: Sequence[str]) -> list[str]:
    """The columns that tell rows apart which `shown` and the earlier columns do not."""

    def kinds(names: Sequence[str]) -> int:
        return len({repr([row[name] for name in names]) for row in rows})

    needed: list[str] = []
    for name in columns:
        if kinds([*shown, *needed, name]) > kinds([*shown, *needed]):
            needed.append(name)
    return needed


def _lines(parts: Mapping[str, tuple[str, str]]) -> dict[str, Line]:
    """Where several mules are each run in a few ways, the colour tells the mule."""
    codes, ways = ([*dict.fromkeys(each)] for each in zip(*parts.values(), strict=True))
    if len(codes) == 1 or len(ways) > len(DASHES):
        return {label: Line(number, number, 0) for number, label in enumerate(parts)}
    ordered = sorted(parts.items(), key=lambda each: codes.index(each[1][0]))
    return {
        label: Line(number, codes.index(code), ways.index(way))
        for number, (label, (code, way)) in enumerate(ordered)
    }


def _numbers(rows: Rows, column: str, optional: Sequence[str]) -> list[float]:
    """The column's values, if they are several numbers. Rows may lack an optional column."""
    found = [row[column] for row in rows if row[column] is not None or column not in optional]
    are_numbers = all(type(value) in (int, float) and abs(value) < 1e300 for value in found)
    return sorted(set(found)) if are_numbers and len(set(found)) > 1 else []
