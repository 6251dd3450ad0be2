"""A sweep's figure: means with their intervals, against what was varied."""

import logging
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple, cast

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.container import ErrorbarContainer
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator
from matplotlib.transforms import offset_copy

from dmrp_mpi.errors import InputError
from dmrp_mpi.files import PathLike
from dmrp_mpi.study.pictures.saving import save_figure
from dmrp_mpi.study.pictures.style import GREY, Picture, mule_colour, own_style, printable
from dmrp_mpi.study.sweeps.cases import listed
from dmrp_mpi.study.sweeps.columns import KIND, column_of, flattened, option_columns, shown, varied
from dmrp_mpi.study.sweeps.figures import MEASURES, RATIOS

Row = Mapping[str, Any]

_log = logging.getLogger(__name__)
_SUFFIXES = (".png", ".svg", ".pdf")
_MOST_PANELS = 40
_MOST_LINES = 40
_MARKERS = "osD^vP<X>"
_INCHES = 3.3, 2.5
_DPI = 200
# Drawn when they were measured, unless others are asked for.
_USUAL = ("moves", "moves_diff", RATIOS[0], "rounds", "delivery", "energy_max", "wait_mean")
_DRAWABLE = (*MEASURES, *RATIOS, *(f"{measure}_diff" for measure in MEASURES))
_TITLES = {
    "degree": "mean degree",
    "ack": "ACKs",
    "payload_bytes": "payload (bytes)",
    "decision_seconds": "mean decision time (s)",
    "delivery": "share of sensors served",
    "lost": "messages lost",
    "energy_total": "energy of all nodes (J)",
    "energy_max": "worst sensor's energy (J)",
    "energy_tours": "tours on one battery",
    "tour_seconds": "tour (s)",
    "wait_mean": "mean wait (s)",
    "wait_max": "longest wait (s)",
    "airtime": "airtime (s)",
    "ratio_to_route": "moves / solver's route",
    "ratio_to_bound": "moves / lower bound",
}


class _Layout(NamedTuple):
    """Mules are lines, one column is the horizontal axis, and any others make panels."""

    x: str | None
    # The values on the axis. Unless they are all numbers, they stand at 0, 1, 2...
    ticks: list[Any]
    is_numeric: bool
    # The rows of each line of each panel, by their labels.
    panels: dict[str, dict[str, list[Row]]]
    lines: list[str]
    # Panels that differ only in settings are there to be compared; networks differ in size.
    shares_scales: bool


def check_chart(rows: Sequence[Row], path: PathLike | None, x: str | None, y: Any) -> None:
    """Before the runs, when the rows hold only their points."""
    if path is not None and Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"cannot draw a sweep as {path}: the name must end in .png, .svg or .pdf")
    for measure in [] if y is None else listed("plot_y", y):
        if measure not in _DRAWABLE:
            raise InputError(
                f"cannot draw {measure!r}: the measures are {', '.join((*MEASURES, *RATIOS))}, "
                "and with --versus their differences, such as moves_diff"
            )
    layout = _lay_out(rows, x)
    if len(layout.panels) > _MOST_PANELS or len(layout.lines) > _MOST_LINES:
        raise InputError(
            f"the figure would have {len(layout.panels)} panels and {len(layout.lines)} lines, "
            f"and holds {_MOST_PANELS} and {_MOST_LINES}: draw a part of the sweep, or another axis"
        )


def draw_chart(rows: Sequence[Row], path: PathLike | None, x: str | None, y: Any) -> Picture:
    check_chart([row for row in rows if not row.get("outdated")] or rows, path, x, y)
    layout, measures = _lay_out(rows, x), _measures(rows, y)
    facets = len(layout.panels)
    count = facets * len(measures)
    if facets > 1 and len(measures) > 1:
        across = facets if facets <= max(3, len(measures)) else len(measures)
    else:
        across = 2 if count == 4 else min(count, 3)
    cells = [(title, measure) for title in layout.panels for measure in measures]
    if across == facets:
        cells.sort(key=lambda cell: measures.index(cell[1]))
    down = math.ceil(count / across)
    # Publishers refuse the Type 3 fonts that a PDF would otherwise hold.
    with own_style(), rc_context({"pdf.fonttype": 42}):
        size = max(across * _INCHES[0], 4.2), down * _INCHES[1] + 0.6
        figure = Picture(figsize=size, layout="constrained")
        first: dict[str, Axes] = {}
        for place, (title, measure) in enumerate(cells, start=1):
            scale = first.get(measure) if layout.shares_scales else None
            axes = figure.add_subplot(down, across, place, sharey=scale)
            first.setdefault(measure, axes)
            _draw_panel(axes, layout, layout.panels[title], measure)
            axes.set_title(printable(title, 48), fontsize="medium")
            axes.set_ylabel(_measure_title(measure, rows[0].get("versus")))
        for axes, (_, measure) in zip(figure.axes, cells, strict=True):
            if measure == "delivery":
                _end_at_one(axes)
        _add_legend(figure, layout, rows)
        if path is not None:
            save_figure(figure, path, dpi=_DPI)
    return figure


def _measures(rows: Sequence[Row], asked: Any) -> list[str]:
    taken = [name for name in _DRAWABLE if any(row.get(f"{name}_mean") is not None for row in rows)]
    wanted = [] if asked is None else list(dict.fromkeys(listed("plot_y", asked)))
    for name in wanted:
        if name not in taken:
            _log.warning("%s is not drawn, as this sweep did not measure it", name)
    usual = [name for name in _USUAL if name in taken]
    return [name for name in wanted if name in taken] or usual + ["messages"] * (len(usual) < 2)


def _lay_out(rows: Sequence[Row], x: str | None) -> _Layout:
    parameters, settings = option_columns(rows)
    flat = flattened(rows)
    networks = ["degree", "nodes", "layout"] if all(r.get("layout") for r in flat) else ["instance"]
    places = [*(name for name in settings if name != "sensor"), *networks]
    of_the_mule = ["algorithm", *(["sensor"] if "sensor" in settings else []), *parameters, "ack"]
    if x is None:
        numeric = [n for n in varied(flat, places + parameters) if _numbers(flat, n, parameters)]
        by_size = sorted(numeric, key=lambda name: -len(_numbers(flat, name, parameters)))
        x = next(iter(by_size + varied(flat, places)), None)
    else:
        choices = [*dict.fromkeys([*places, *of_the_mule, *(KIND if "layout" in flat[0] else ())])]
        x = next((n for n in (column_of(str(x)), str(x).replace("-", "_")) if n in choices), x)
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
    shares_scales = not {*for_panels} & {*networks}
    if x is None:
        return _Layout(None, lines, False, panels, lines, shares_scales)
    numbers = _numbers(flat, x, parameters)
    ticks: list[Any] = [*numbers] or [*dict.fromkeys(shown(row[x]) for row in flat)]
    return _Layout(x, ticks, bool(numbers), panels, lines, shares_scales)


def _numbers(rows: Sequence[Row], column: str, parameters: Sequence[str]) -> list[float]:
    """Its values, if they are several numbers. A mule may lack a parameter."""
    found = [row[column] for row in rows if row[column] is not None or column not in parameters]
    are_numbers = all(type(value) in (int, float) and abs(value) < 1e300 for value in found)
    return sorted(set(found)) if are_numbers and len(set(found)) > 1 else []


def _short_names(names: set[str]) -> dict[str, str]:
    """A class's name without its module, where that is still unique."""
    short = {name: name.rpartition(":")[2].rpartition(">.")[2] for name in names}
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


def _draw_panel(axes: Axes, layout: _Layout, lines: Mapping[str, list[Row]], measure: str) -> None:
    for label, rows in lines.items():
        number = layout.lines.index(label)
        look = _look(layout, number)
        found = [
            (_place(layout, row, number), row[f"{measure}_mean"], row[f"{measure}_ci95"] or 0.0)
            for row in rows
            if row.get(f"{measure}_mean") is not None
        ]
        for _, mean, half in (point for point in found if point[0] is None):
            axes.axhline(mean, color=look["color"], linestyle="--", linewidth=1.2)
            axes.axhspan(mean - half, mean + half, color=look["color"], alpha=0.15, linewidth=0)
        if placed := sorted(point for point in found if point[0] is not None):
            places, means, halves = zip(*placed, strict=True)
            bars = axes.errorbar(places, means, halves, capsize=2, elinewidth=0.9, **look)
            if layout.is_numeric:
                _set_aside(axes, bars, number, len(layout.lines))
    axes.margins(x=0.08)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="0.92")
    axes.set_axisbelow(True)
    axes.ticklabel_format(axis="y", useOffset=False, scilimits=(-4, 6))
    axes.set_xlabel("" if layout.x in (None, "instance", "algorithm") else _title(layout.x))
    _set_ticks(axes, layout)


def _end_at_one(axes: Axes) -> None:
    """A share has no ticks above 1."""
    low, high = axes.get_ylim()
    axes.set_ylim(low, min(high, 1 + 0.05 * (1 - low)))


def _set_aside(axes: Axes, bars: ErrorbarContainer, line: int, lines: int) -> None:
    """By a few points, so that one line's intervals do not hide another's."""
    points = (line - (lines - 1) / 2) * min(3, 14 / lines)
    shifted = offset_copy(axes.transData, cast(Picture, axes.figure), x=points, units="points")
    for part in bars.get_children():
        part.set_transform(shifted)


def _place(layout: _Layout, row: Row, line: int) -> float | None:
    """None for a mule that does not take the parameter on the axis."""
    if layout.x is None:
        return line
    if layout.is_numeric:
        place: float | None = row[layout.x]
        return place
    aside = (line - (len(layout.lines) - 1) / 2) * min(0.15, 0.7 / len(layout.lines))
    return layout.ticks.index(shown(row[layout.x])) + aside


def _set_ticks(axes: Axes, layout: _Layout) -> None:
    ticks = layout.ticks
    if not layout.is_numeric:
        labels = [printable(tick, 40) for tick in ticks]
        slant: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"}
        is_crowded = len(labels) * max(map(len, labels)) > 36
        axes.set_xticks(range(len(ticks)), labels, **(slant if is_crowded else {}))
        axes.set_xlim(-0.5, len(ticks) - 0.5)
        return
    axes.update_datalim([(ticks[0], 0), (ticks[-1], 0)], updatey=False)  # A measure can lack some.
    gaps = [after - before for before, after in pairwise(ticks)]
    if ticks[0] > 0 and ticks[-1] >= 8 * ticks[0] and gaps[-1] >= 3 * gaps[0]:
        axes.set_xscale("log")
    elif min(gaps) < (ticks[-1] - ticks[0]) / 12:
        return
    if len(ticks) <= 10:
        axes.set_xticks(ticks, [*map(shown, ticks)])
        axes.xaxis.set_minor_locator(NullLocator())


def _look(layout: _Layout, line: int) -> dict[str, Any]:
    """Markers tell the lines apart in black and white too."""
    return {
        "color": mule_colour(line),
        "marker": _MARKERS[line % len(_MARKERS)],
        "markersize": 4,
        "linewidth": 1.2,
        "linestyle": "-" if layout.is_numeric else "none",
    }


def _add_legend(figure: Picture, layout: _Layout, rows: Sequence[Row]) -> None:
    units = {"fields" if row.get("layout") not in (None, "grid") else "seeds" for row in rows}
    note = f"Means with 95% intervals over {' or '.join(sorted(units))}"
    figure.supxlabel(note, fontsize="small", color=GREY)
    if layout.x is None or layout.lines == [""]:
        return
    handles = [Line2D([], [], **_look(layout, line)) for line in range(len(layout.lines))]
    first_rows = {label: each[0] for p in layout.panels.values() for label, each in p.items()}
    for handle, label in zip(handles, layout.lines, strict=True):
        if _place(layout, first_rows[label], 0) is None:
            handle.set(marker="", linestyle="--")
    labels = [printable(label, 70) for label in layout.lines]
    fitting = int(figure.get_figwidth() / (0.6 + 0.07 * max(map(len, labels))))
    down = math.ceil(len(labels) / max(fitting, 1))
    across = math.ceil(len(labels) / down)
    figure.set_figheight(figure.get_figheight() + 0.2 * (down - 1))
    figure.legend(handles, labels, loc="outside upper center", ncols=across, frameon=False)


def _measure_title(measure: str, versus: str | None) -> str:
    title = _title(measure.removesuffix("_diff"))
    if not measure.endswith("_diff"):
        return title
    rival = printable((versus or "").rpartition(":")[2].rpartition(">.")[2], 20)
    return f"{title},\ndifference from {rival}"


def _title(column: Any) -> str:
    return _TITLES.get(column) or printable(column.replace("_", " "))
