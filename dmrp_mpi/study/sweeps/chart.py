"""A sweep's figure: a panel for each measure, with a legend and a note on how to read it."""

import logging
import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D

from dmrp_mpi.errors import InputError
from dmrp_mpi.files import PathLike
from dmrp_mpi.study.pictures.saving import save_figure
from dmrp_mpi.study.pictures.style import GREY, Picture, own_style, printable
from dmrp_mpi.study.sweeps.cases import listed
from dmrp_mpi.study.sweeps.chart_layout import Layout, Row, lay_out
from dmrp_mpi.study.sweeps.chart_panel import draw_panel, fit_scale, place_of, style_of
from dmrp_mpi.study.sweeps.columns import Rows, measured_in
from dmrp_mpi.study.sweeps.measures import LIFETIMES, MEASURES, RATIOS

_log = logging.getLogger(__name__)
_SUFFIXES = (".png", ".svg", ".pdf")
_MOST_PANELS = 40
_MOST_LINES = 40
# Inches. Three panels with one vertical axis fit a journal's page.
_PANEL_WIDTH, _PANEL_HEIGHT, _AXIS_WIDTH = 2.2, 2.3, 0.9
_DPI = 200
_DRAWABLE = (*MEASURES, *RATIOS, *(f"{measure}_diff" for measure in MEASURES))

# A panel's title and its measure.
Cell = tuple[str, str]


def check_chart(rows: Rows, path: PathLike | None, x: str | None, y: Any, lines: Any) -> None:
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
    rows: Rows,
    path: PathLike | None,
    x: str | None,
    y: Any,
    lines: Any,
    headline: Sequence[str],
    is_in_metres: bool,
) -> Picture:
    check_chart([row for row in rows if not row.get("outdated")] or rows, path, x, y, lines)
    layout, measures = lay_out(rows, x, lines, is_in_metres), _measures(rows, y, headline)
    cells, across = _grid([*layout.panels], measures)
    # Publishers refuse the Type 3 fonts that a PDF would otherwise hold.
    with own_style(), rc_context({"pdf.fonttype": 42}):
        figure = Picture(layout=ConstrainedLayoutEngine(wspace=0.05))
        _add_panels(figure, layout, cells, across)
        _add_note(figure, layout, rows, measures)
        _add_legend(figure, layout)
        if path is not None:
            save_figure(figure, path, dpi=_DPI)
    return figure


def _measures(rows: Rows, asked: Any, headline: Sequence[str]) -> list[str]:
    taken = measured_in(rows)
    taken += [name for name in _DRAWABLE if any(row.get(f"{name}_censored") for row in rows)]
    wanted = [] if asked is None else list(dict.fromkeys(listed("plot_y", asked)))
    for name in wanted:
        if name not in taken:
            _log.warning("%s is not drawn, as this sweep did not measure it", name)
    # Unless they are asked for, panels that would say little are left out.
    dull = {"messages", "ratio_to_bound", *(["moves", "rounds"] if "distance" in headline else [])}
    if headline[0] in LIFETIMES:
        dull.add("delivered_share")
    usual = [name for name in headline if name in taken and name not in dull]
    if len(usual) < 2:
        usual.append("messages" if "messages" in headline else "delivered")
    return [name for name in wanted if name in taken] or usual


def _grid(titles: Sequence[str], measures: Sequence[str]) -> tuple[list[Cell], int]:
    """The panels in reading order, and how many stand side by side."""
    cells = [(title, measure) for title in titles for measure in measures]
    if len(titles) == 1 or len(measures) == 1:
        return cells, 2 if len(cells) == 4 else min(len(cells), 3)
    if len(titles) > max(3, len(measures)):
        return cells, len(measures)
    return [(title, measure) for measure in measures for title in titles], len(titles)


def _add_panels(figure: Picture, layout: Layout, cells: Sequence[Cell], across: int) -> None:
    """A title or an axis's label is not repeated in the next panel."""
    down, words = math.ceil(len(cells) / across), layout.words
    first: dict[str, Axes] = {}
    width = across * _PANEL_WIDTH
    for place, (title, measure) in enumerate(cells):
        scale = first.get(measure) if layout.shares_scales else None
        axes = figure.add_subplot(down, across, place + 1, sharey=scale)
        first.setdefault(measure, axes)
        draw_panel(axes, layout, layout.panels[title], measure)
        if place < across or cells[place - across][0] != title:
            axes.set_title(printable(title, 48), fontsize="medium")
        if scale and place % across:
            axes.tick_params(labelleft=False)
        else:
            lines = words.y_title(measure).splitlines()
            axes.set_ylabel("\n".join(printable(line, 60) for line in lines))
            width += _AXIS_WIDTH * (place < across)
        if place + across >= len(cells) and layout.x and layout.x not in ("instance", "algorithm"):
            axes.set_xlabel(printable(words.x_title(layout.x), 48))
    for axes, (_, measure) in zip(figure.axes, cells, strict=True):
        fit_scale(axes, measure)
    figure.set_size_inches(max(width, 4.2), down * _PANEL_HEIGHT + 0.8)


def _add_note(figure: Picture, layout: Layout, rows: Rows, measures: Sequence[str]) -> None:
    notes = [f"Means with 95% intervals over {' or '.join(sorted({*map(_unit, rows)}))}"]
    if any(row["runs_with_unserved"] for row in rows):
        notes.append("Hollow: some runs left sensors unserved")
    if any(row.get(f"{measure}_censored") for row in rows for measure in measures):
        notes.append("↑ runs that ended before this death, and are left out of the mean")
    # The legend explains a line that is only level, but not one that has points too.
    split = (_level_and_placed(layout, label) for label in layout.lines)
    levels = [row for level, placed in split if placed for row in level]
    if lacks := {layout.words.lack(row, layout.x) for row in levels if layout.x}:
        notes.append(f"Level lines: {' or '.join(sorted(lacks))}")
    figure.supxlabel("\n".join(notes), fontsize="small", color=GREY)
    figure.set_figheight(figure.get_figheight() + 0.13 * (len(notes) - 1))


def _add_legend(figure: Picture, layout: Layout) -> None:
    if layout.x is None or [*layout.lines] == [""]:
        return
    handles = [Line2D([], [], **style_of(layout, line)) for line in layout.lines.values()]
    for handle, label in zip(handles, layout.lines, strict=True):
        if not _level_and_placed(layout, label)[1]:
            handle.set(marker="")
    labels = [printable(label, 70) for label in layout.lines]
    fitting = int(figure.get_figwidth() / (0.75 + 0.06 * max(map(len, labels))))
    down = math.ceil(len(labels) / max(fitting, 1))
    across = math.ceil(len(labels) / down)
    # Lines that share their colours evenly get a column for each colour.
    shares = [*Counter(line.colour for line in layout.lines.values()).values()]
    if len(shares) <= fitting and min(shares) == max(shares) > 1:
        across, down = len(shares), shares[0]
    figure.set_figheight(figure.get_figheight() + 0.2 * (down - 1))
    look: dict[str, Any] = {"ncols": across, "frameon": False, "handlelength": 3}
    figure.legend(handles, labels, loc="outside upper center", **look)


def _level_and_placed(layout: Layout, label: str) -> tuple[list[Row], list[Row]]:
    """A line's rows that are drawn across the whole axis, and those that are points on it."""
    rows = [row for panel in layout.panels.values() for row in panel.get(label, ())]
    level = [row for row in rows if place_of(layout, row, layout.lines[label]) is None]
    return level, [row for row in rows if row not in level]


def _unit(row: Row) -> str:
    if (row.get("networks") or 0) > 1:
        return "networks"
    return "seeds" if row.get("layout") in (None, "grid") else "fields"
