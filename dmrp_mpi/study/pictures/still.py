"""The still picture: the network, the dominators and the numbered route."""

from itertools import pairwise
from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch
from matplotlib.transforms import Bbox

from dmrp_mpi.network import checks
from dmrp_mpi.results import SolveResult
from dmrp_mpi.study.pictures.scene import (
    BLUE,
    GREEN,
    GREY,
    MOST_VECTOR_MARKS,
    PALE,
    SKY,
    Scene,
    finish_layout,
    printable,
)

_DPI = 150
_MARK_PIXELS = 4
_HEAD_PIXELS = 15
_MOST_ARROWS = 150
_MOST_DISCS = 30
_MOST_IDS = 20
_NUMBERS_ON_A_LONG_ROUTE = 25
_COLOUR_BANDS = 256
# Where a label may stand, in points from its node, in order of preference.
_SPOTS = [(x * far, y * far) for far in (1, 1.7, 2.5) for y in (5, -5) for x in (5, -5)]


def draw_still(scene: Scene) -> Figure:
    figure, axes = scene.frame(_DPI)
    moves = len(scene.route) - 1
    short = moves <= _MOST_ARROWS
    dominators = np.unique(scene.route)
    scene.mark_dots(axes, scene.dots, GREY if short else PALE, "sensor")
    scene.mark_base(axes)
    size = float(np.clip(70 / np.sqrt(len(dominators)), 0.9, 7.5))
    colour = BLUE if short else "#333333"
    scene.mark(axes, dominators, "o", ms=size, mew=0, color=colour, zorder=5, label="dominator")
    if not short:
        _draw_coloured_line(scene, figure, axes)
    elif moves:
        _draw_arrows(scene, axes)
    if scene.network.range and len(dominators) <= _MOST_DISCS:
        for node in dominators:
            disc = Circle(scene.points[node], scene.network.range, zorder=0)
            disc.set(facecolor=(SKY, 0.06), edgecolor=(SKY, 0.6), linewidth=0.6)
            disc.set_label("range" if node == scene.network.base else None)
            axes.add_artist(disc).set_in_layout(False)
    if len(scene.unserved):
        scene.mark_unserved(axes)
    if isinstance(scene.result, SolveResult) and scene.result.witnesses:
        witnesses = checks.nodes(scene.result.witnesses, scene.network.nodes)
        scene.mark(axes, witnesses, "D", ms=8, mfc="none", mec=GREEN, mew=1.2, label="witness")
    finish_layout(figure)
    _label(scene, axes, short)
    return figure


def _draw_arrows(scene: Scene, axes: Axes) -> None:
    """Each arrow bends to its right, so the way back does not hide the way out."""
    axes.plot([], [], color=BLUE, label="route, numbered by move")
    for start, end in dict.fromkeys(pairwise(map(tuple, scene.points[scene.route]))):
        if start != end:
            arrow = FancyArrowPatch(
                start, end, arrowstyle="-|>", connectionstyle="arc3,rad=0.13", shrinkB=4
            )
            arrow.set(color=BLUE, linewidth=1.3, mutation_scale=10, zorder=4, in_layout=False)
            axes.add_artist(arrow)


def _draw_coloured_line(scene: Scene, figure: Figure, axes: Axes) -> None:
    moves = len(scene.route) - 1
    cuts = np.linspace(0, moves, min(moves, _COLOUR_BANDS) + 1).round().astype(int)
    # The last band is drawn first, so that a link keeps the colour of its first use.
    bands = [scene.points[scene.route[start : end + 1]] for start, end in pairwise(cuts)][::-1]
    width = float(np.clip(70 / np.sqrt(moves), 0.5, 2.2))
    line = LineCollection(bands, array=cuts[-2::-1], cmap="viridis", linewidths=width, zorder=6)
    line.set(clim=(0, moves), rasterized=moves > MOST_VECTOR_MARKS)
    axes.add_collection(line, autolim=False)
    figure.set_figwidth(figure.get_figwidth() + 1)
    figure.colorbar(line, ax=axes, label="move that first uses the link", shrink=0.7, aspect=35)


def _label(scene: Scene, axes: Axes, short: bool) -> None:
    """Number the stops, and name the nodes of a small network, wherever there is room."""
    route = scene.route.tolist()
    numbered = list(range(len(route)))
    if not short:  # Only on a first visit does the line's colour agree with the number.
        firsts = np.sort(np.unique(scene.route, return_index=True)[1]).tolist()
        numbered = firsts[:: ceil(len(firsts) / _NUMBERS_ON_A_LONG_ROUTE)]
    arrivals: dict[int, list[str]] = {}
    for move in numbered:
        arrivals.setdefault(route[move], []).append(str(move))
    taken = _marks_to_keep_clear(scene, axes) if short else []
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0, "alpha": 0.85}
    for node, moves in arrivals.items():
        text = ", ".join(moves if len(moves) <= 4 else [*moves[:2], "…", moves[-1]])
        style = {"color": BLUE if short else "black", "weight": "bold", "bbox": box}
        _place(axes, taken, text, scene.points[node], size=9 if len(route) < 30 else 7.5, **style)
    if scene.network.nodes <= _MOST_IDS:
        for name, point in zip(scene.network.ids, scene.points, strict=True):
            _place(axes, taken, f"id {printable(name, 16)}", point, size=7.5, color=GREY)


def _marks_to_keep_clear(scene: Scene, axes: Axes) -> list[Bbox]:
    """The stops and the arrowheads."""
    stops = axes.transData.transform(scene.points[scene.route])
    back = stops[:-1] - stops[1:]
    heads = stops[1:] + back * _HEAD_PIXELS / np.maximum(np.hypot(*back.T), _HEAD_PIXELS)[:, None]
    return [Bbox([centre, centre]).padded(_MARK_PIXELS) for centre in [*stops, *heads]]


def _place(axes: Axes, taken: list[Bbox], text: str, point: Any, **style: Any) -> None:
    for x, y in _SPOTS:
        label = axes.annotate(text, point, (x, y), textcoords="offset points", zorder=9, **style)
        label.set(ha="left" if x > 0 else "right", va="bottom" if y > 0 else "top")
        extent = label.get_window_extent().padded(2)
        if not extent.count_overlaps(taken) and axes.bbox.count_contains(extent.corners()) == 4:
            taken.append(extent)
            return
        label.remove()
