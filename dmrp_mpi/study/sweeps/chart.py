"""A sweep's figure: means with their intervals, against what was varied."""

import logging
import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, cast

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
from dmrp_mpi.study.sweeps.chart_layout import Layout, Row, lay_out, short_name, tick_of
from dmrp_mpi.study.sweeps.columns import measured_in, shown
from dmrp_mpi.study.sweeps.measures import LENGTH, LIFETIMES, MEASURES, RATIOS, Measure

_log = logging.getLogger(__name__)
_SUFFIXES = (".png", ".svg", ".pdf")
_MOST_PANELS = 40
_MOST_LINES = 40
_MARKERS = "osD^vP<X>"
_INCHES = 3.3, 2.5
_DPI = 200
_DRAWABLE = (*MEASURES, *RATIOS, *(f"{measure}_diff" for measure in MEASURES))
# The labels and units of what can stand on the horizontal axis. Any other shows its name.
_VARIABLES = {
    "degree": Measure("mean degree"),
    "side": Measure("side of the field", LENGTH),
    "range": Measure("radio range", LENGTH),
    "max_length": Measure("longest tour allowed", LENGTH),
    "battery": Measure("battery", "J"),
    "speed": Measure("speed", f"{LENGTH}/s"),
    "period": Measure("time between tours", "s"),
    "interval": Measure("time between readings", "s"),
    "buffer": Measure("buffer", "readings"),
    "reading_bytes": Measure("size of a reading", "bytes"),
    "idle": Measure("idle power", "W"),
    "jitter": Measure("jitter", "ms"),
    "ack": Measure("ACKs"),
}


def check_chart(
    rows: Sequence[Row], path: PathLike | None, x: str | None, y: Any, lines: Any
) -> None:
    """This can be called before the runs, as it needs only the rows' labels."""
    if path is not None and Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"cannot draw a sweep as {path}: the name must end in .png, .svg or .pdf")
    for measure in [] if y is None else listed("plot_y", y):
        if measure not in _DRAWABLE:
            raise InputError(
                f"cannot draw {measure!r}: the measures are {', '.join((*MEASURES, *RATIOS))}, "
                "and with --versus their differences, such as moves_diff"
            )
    layout = lay_out(rows, x, lines)
    if len(layout.panels) > _MOST_PANELS or len(layout.lines) > _MOST_LINES:
        raise InputError(
            f"the figure would have {len(layout.panels)} panels and {len(layout.lines)} lines, "
            f"and holds {_MOST_PANELS} and {_MOST_LINES}: draw a part of the sweep, or another axis"
        )


def draw_chart(
    rows: Sequence[Row],
    path: PathLike | None,
    x: str | None,
    y: Any,
    lines: Any,
    headline: Sequence[str],
    is_in_metres: bool,
) -> Picture:
    check_chart([row for row in rows if not row.get("outdated")] or rows, path, x, y, lines)
    layout, measures = lay_out(rows, x, lines), _measures(rows, y, headline)
    length = "m" if is_in_metres else "the file's units"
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
            axes.set_ylabel(_measure_title(measure, rows, length))
            if layout.x not in (None, "instance", "algorithm"):
                axes.set_xlabel(_title(layout.x, _VARIABLES, length))
        for axes, (_, measure) in zip(figure.axes, cells, strict=True):
            if measure in ("delivery", "delivered_share"):
                _end_at_one(axes)
        _add_note(figure, rows, measures)
        _add_legend(figure, layout)
        if path is not None:
            save_figure(figure, path, dpi=_DPI)
    return figure


def _measures(rows: Sequence[Row], asked: Any, main: Sequence[str]) -> list[str]:
    taken = measured_in(rows)
    taken += [name for name in _DRAWABLE if any(row.get(f"{name}_censored") for row in rows)]
    wanted = [] if asked is None else list(dict.fromkeys(listed("plot_y", asked)))
    for name in wanted:
        if name not in taken:
            _log.warning("%s is not drawn, as this sweep did not measure it", name)
    # Unless they are asked for, panels that would say little are left out.
    dull = {"messages", "ratio_to_bound", *(["moves"] if "distance" in main else [])}
    if "lost" not in taken and not any(row["runs_with_unserved"] for row in rows):
        dull.add("delivery")
    if main[0] in LIFETIMES:
        dull.add("delivered_share")
    usual = [name for name in main if name in taken and name not in dull]
    if len(usual) < 2:
        usual.append("messages" if "messages" in main else "delivered")
    return [name for name in wanted if name in taken] or usual


def _draw_panel(axes: Axes, layout: Layout, lines: Mapping[str, list[Row]], measure: str) -> None:
    for label, rows in lines.items():
        number = layout.lines.index(label)
        style = _style(layout, number)
        found = [
            (_place(layout, row, number), row[f"{measure}_mean"], row[f"{measure}_ci95"] or 0.0)
            for row in rows
            if row.get(f"{measure}_mean") is not None
        ]
        for _, mean, half in (point for point in found if point[0] is None):
            axes.axhline(mean, color=style["color"], linestyle="--", linewidth=1.2)
            axes.axhspan(mean - half, mean + half, color=style["color"], alpha=0.15, linewidth=0)
        if placed := sorted(point for point in found if point[0] is not None):
            places, means, halves = zip(*placed, strict=True)
            bars = axes.errorbar(places, means, halves, capsize=2, elinewidth=0.9, **style)
            if layout.is_numeric:
                _set_aside(axes, bars, number, len(layout.lines))
        _mark_censored(axes, layout, rows, measure, number)
    axes.margins(x=0.08)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="0.92")
    axes.set_axisbelow(True)
    axes.ticklabel_format(axis="y", useOffset=False, scilimits=(-4, 6))
    _set_ticks(axes, layout)


def _mark_censored(axes: Axes, layout: Layout, rows: list[Row], measure: str, line: int) -> None:
    """Write how many runs a point leaves out: beside it, or at the top if it has none left."""
    for row in rows:
        if censored := row.get(f"{measure}_censored"):
            place, mean = _place(layout, row, line), row[f"{measure}_mean"]
            across = ("axes fraction", 0.02) if place is None else ("data", place)
            up = ("axes fraction", 1 - 0.07 * (line + 1)) if mean is None else ("data", mean)
            axes.annotate(
                f"↑{censored}/{row['runs']}",
                (across[1], up[1]),
                (4, 3),
                xycoords=(across[0], up[0]),
                textcoords="offset points",
                color=mule_colour(line),
                fontsize="small",
            )


def _end_at_one(axes: Axes) -> None:
    """A share has no ticks above 1."""
    low, high = axes.get_ylim()
    axes.set_ylim(low, min(high, 1 + 0.05 * (1 - low)))


def _set_aside(axes: Axes, bars: ErrorbarContainer, line: int, lines: int) -> None:
    """Shift a line by a few points, so that its intervals do not hide another's."""
    points = (line - (lines - 1) / 2) * min(3, 14 / lines)
    shifted = offset_copy(axes.transData, cast(Picture, axes.figure), x=points, units="points")
    for part in bars.get_children():
        part.set_transform(shifted)


def _place(layout: Layout, row: Row, line: int) -> float | None:
    """Where the row stands on the axis. None if its mule does not take what the axis shows."""
    if layout.x is None:
        return line
    if layout.is_numeric:
        place: float | None = row[layout.x]
        return place
    aside = (line - (len(layout.lines) - 1) / 2) * min(0.15, 0.7 / len(layout.lines))
    return layout.ticks.index(tick_of(row[layout.x])) + aside


def _set_ticks(axes: Axes, layout: Layout) -> None:
    ticks = layout.ticks
    if not layout.is_numeric:
        labels = [printable(tick, 40) for tick in ticks]
        slant: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"}
        is_crowded = len(labels) * max(map(len, labels)) > 36
        axes.set_xticks(range(len(ticks)), labels, **(slant if is_crowded else {}))
        axes.set_xlim(-0.5, len(ticks) - 0.5)
        return
    # Every panel spans all the values, even if its measure lacks some.
    axes.update_datalim([(ticks[0], 0), (ticks[-1], 0)], updatey=False)
    gaps = [after - before for before, after in pairwise(ticks)]
    if ticks[0] > 0 and ticks[-1] >= 8 * ticks[0] and gaps[-1] >= 3 * gaps[0]:
        axes.set_xscale("log")
    elif min(gaps) < (ticks[-1] - ticks[0]) / 12:
        return
    if len(ticks) <= 10:
        axes.set_xticks(ticks, [*map(shown, ticks)])
        axes.xaxis.set_minor_locator(NullLocator())


def _style(layout: Layout, line: int) -> dict[str, Any]:
    """Markers tell the lines apart in black and white too."""
    return {
        "color": mule_colour(line),
        "marker": _MARKERS[line % len(_MARKERS)],
        "markersize": 4,
        "linewidth": 1.2,
        "linestyle": "-" if layout.is_numeric else "none",
    }


def _add_note(figure: Picture, rows: Sequence[Row], measures: Sequence[str]) -> None:
    units = {_unit(row) for row in rows}
    note = f"Means with 95% intervals over {' or '.join(sorted(units))}"
    if any(row.get(f"{measure}_censored") for row in rows for measure in measures):
        note += "\n↑ runs that ended before this death, and are left out of the mean"
    figure.supxlabel(note, fontsize="small", color=GREY)


def _add_legend(figure: Picture, layout: Layout) -> None:
    if layout.x is None or layout.lines == [""]:
        return
    handles = [Line2D([], [], **_style(layout, line)) for line in range(len(layout.lines))]
    for handle, label in zip(handles, layout.lines, strict=True):
        rows = [row for panel in layout.panels.values() for row in panel.get(label, ())]
        if all(_place(layout, row, 0) is None for row in rows):
            handle.set(marker="", linestyle="--")
    labels = [printable(label, 70) for label in layout.lines]
    fitting = int(figure.get_figwidth() / (0.6 + 0.07 * max(map(len, labels))))
    down = math.ceil(len(labels) / max(fitting, 1))
    across = math.ceil(len(labels) / down)
    figure.set_figheight(figure.get_figheight() + 0.2 * (down - 1))
    figure.legend(handles, labels, loc="outside upper center", ncols=across, frameon=False)


def _unit(row: Row) -> str:
    if (row.get("networks") or 0) > 1:
        return "networks"
    return "seeds" if row.get("layout") in (None, "grid") else "fields"


def _measure_title(measure: str, rows: Sequence[Row], length: str) -> str:
    title = _title(measure.removesuffix("_diff"), MEASURES | RATIOS, length)
    if not measure.endswith("_diff"):
        return title
    rival = printable(short_name(rows[0]["versus"]), 20)
    alike = "\nwith the line's other choices" if "compared_with" in rows[0] else ""
    return f"{title},\ndifference from {rival}{alike}"


def _title(column: Any, known: Mapping[str, Measure], length: str) -> str:
    if column not in known:
        return printable(column.replace("_", " "))
    label, unit, *_ = known[column]
    return f"{label} ({unit.replace(LENGTH, length)})" if unit else label
