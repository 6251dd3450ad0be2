"""One panel of a sweep's figure: each line's means of one measure, with their intervals."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any, cast

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator
from matplotlib.transforms import Transform, offset_copy

from dmrp_mpi.study.pictures.style import mule_colour, printable
from dmrp_mpi.study.sweeps.chart_layout import DASHES, Layout, Line, Row
from dmrp_mpi.study.sweeps.columns import shown

_MARKERS = "osD^vP<X>"
# Where a level line's remarks stand, as a share of the panel's width.
_LEFT_EDGE = 0.02
# Values that differ by a greater factor get a logarithmic scale.
_LINEAR_SPAN = 100


def draw_panel(axes: Axes, layout: Layout, lines: Mapping[str, list[Row]], measure: str) -> None:
    for label, line in layout.lines.items():
        rows = lines.get(label, [])
        _draw_means(axes, layout, rows, measure, line)
        for row in rows:
            _mark_doubts(axes, layout, row, measure, line)
    axes.margins(x=0.08)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="0.92")
    axes.set_axisbelow(True)
    axes.ticklabel_format(axis="y", useOffset=False, scilimits=(-4, 6))
    _set_ticks(axes, layout)


def fit_scale(axes: Axes, measure: str) -> None:
    """Call this when all the panels that share the scale are drawn."""
    if measure in ("delivery", "delivered_share"):  # A share has no ticks above 1.
        low, high = axes.get_ylim()
        axes.set_ylim(low, min(high, 1 + 0.05 * (1 - low)))
        return
    spans = [each.dataLim for each in axes.get_shared_y_axes().get_siblings(axes)]
    low, high = min(span.y0 for span in spans), max(span.y1 for span in spans)
    if low > high:  # There is no mean to draw.
        axes.set_yticks([])
    elif 0 < low < high / _LINEAR_SPAN:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")


def style_of(layout: Layout, line: Line) -> dict[str, Any]:
    """Markers tell the lines apart in black and white too."""
    return {
        "color": mule_colour(line.colour),
        "marker": _MARKERS[line.number % len(_MARKERS)],
        "markersize": 4,
        "linewidth": 1.2,
        "linestyle": DASHES[line.dashes] if layout.is_numeric else "none",
    }


def place_of(layout: Layout, row: Row, line: Line) -> float | None:
    """Where the row stands on the axis. None if it ran without what the axis shows."""
    if layout.x is None:
        return line.number
    if layout.is_numeric:
        place: float | None = row[layout.x]
        return place
    tick = layout.ticks.index(layout.words.tick(layout.x, row[layout.x]))
    return tick + _aside(layout, line, each=0.2, in_all=0.7)


def _draw_means(axes: Axes, layout: Layout, rows: list[Row], measure: str, line: Line) -> None:
    style = style_of(layout, line)
    found = [
        (place_of(layout, row, line), row[f"{measure}_mean"], row[f"{measure}_ci95"] or 0.0)
        for row in rows
        if row.get(f"{measure}_mean") is not None
    ]
    for _, mean, half in (point for point in found if point[0] is None):
        axes.axhline(mean, color=style["color"], linestyle=style["linestyle"], linewidth=0.9)
        axes.axhspan(mean - half, mean + half, color=style["color"], alpha=0.15, linewidth=0)
    if placed := sorted(point for point in found if point[0] is not None):
        places, means, halves = zip(*placed, strict=True)
        bars = axes.errorbar(places, means, halves, capsize=2.5, elinewidth=0.9, **style)
        for part in bars.get_children():
            part.set_transform(_shifted(axes, layout, line))


def _mark_doubts(axes: Axes, layout: Layout, row: Row, measure: str, line: Line) -> None:
    """A tour that misses sensors looks short, and so does a lifetime without its longest runs."""
    place, mean = place_of(layout, row, line), row.get(f"{measure}_mean")
    style = style_of(layout, line)
    if row["runs_with_unserved"] and mean is not None:
        where = axes.get_yaxis_transform() if place is None else _shifted(axes, layout, line)
        point = _LEFT_EDGE if place is None else place, mean
        axes.plot(*point, transform=where, markerfacecolor="white", zorder=3, **style)
    if censored := row.get(f"{measure}_censored"):
        across = ("axes fraction", _LEFT_EDGE) if place is None else ("data", place)
        # With no run left there is no mean, so the count stands at the top.
        up = ("axes fraction", 0.93 - 0.07 * line.number) if mean is None else ("data", mean)
        axes.annotate(
            f"↑{censored}/{row['runs']}",
            (across[1], up[1]),
            (4, 3),
            xycoords=(across[0], up[0]),
            textcoords="offset points",
            color=style["color"],
            fontsize="small",
        )


def _shifted(axes: Axes, layout: Layout, line: Line) -> Transform:
    """On an axis of numbers a line is moved by a few points, so that no interval hides another."""
    points = _aside(layout, line, each=2, in_all=10) if layout.is_numeric else 0
    return offset_copy(axes.transData, cast(Figure, axes.figure), x=points, units="points")


def _aside(layout: Layout, line: Line, *, each: float, in_all: float) -> float:
    count = len(layout.lines)
    return (line.number - (count - 1) / 2) * min(each, in_all / count)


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
