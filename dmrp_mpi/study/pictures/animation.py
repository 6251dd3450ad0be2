"""The animation: the mule, its range, its neighbours' hull, and the spreading coverage."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.patches import Circle
from numpy.typing import NDArray
from PIL import Image

from dmrp_mpi.files import PathLike, atomic_path
from dmrp_mpi.network.geometry import Points
from dmrp_mpi.protocol.hull import graham_scan
from dmrp_mpi.study.pictures.saving import MARK, OURS
from dmrp_mpi.study.pictures.scene import BLUE, GREEN, ORANGE, PALE, SKY, Scene, finish_layout

_DPI = 90
_MOST_FRAMES = 100
_MOST_FRAMES_A_MOVE = 4
# In milliseconds.
_STOP, _HURRIED_STOP, _TRAVEL, _END = 600, 150, 80, 2500


def save_animation(scene: Scene, path: PathLike) -> None:
    times = moments(len(scene.route) - 1)
    stop = _HURRIED_STOP if all(time.is_integer() for time in times) else _STOP
    durations = [stop if time.is_integer() else _TRAVEL for time in times[:-1]]
    first, *rest = (
        frame.quantize(128, Image.Quantize.FASTOCTREE) for frame in _frames(scene, times)
    )
    options: dict[str, Any] = {"duration": [*durations, _END], "loop": 0, "comment": MARK}
    with atomic_path(path, OURS) as scratch:
        first.save(scratch, save_all=True, append_images=rest, **options)


def moments(moves: int) -> list[float]:
    """Each frame's time, in moves: glides between stops on a short route, skips on a long one."""
    if moves >= _MOST_FRAMES:
        return [float(round(time)) for time in np.linspace(0, moves, _MOST_FRAMES)]
    each = min(_MOST_FRAMES_A_MOVE, (_MOST_FRAMES - 1) // max(moves, 1))
    return [frame / each for frame in range(moves * each + 1)]


def served_at(scene: Scene) -> NDArray[np.float64]:
    """The move at which each node first hears the mule; infinite if it never does."""
    when = np.full(scene.network.nodes, np.inf)
    stops, first_visits = np.unique(scene.route, return_index=True)
    for node, move in zip(stops.tolist(), first_visits.tolist(), strict=True):
        heard = np.append(scene.network.neighbours(node), node)
        when[heard] = np.minimum(when[heard], move)
    return when


def _frames(scene: Scene, times: list[float]) -> Iterator[Image.Image]:
    figure, axes = scene.frame(_DPI)
    network, stops = scene.network, scene.points[scene.route]
    when = served_at(scene)
    scene.mark_dots(axes, scene.dots, PALE, "waiting")
    served = scene.mark_dots(axes, [], GREEN, "served")
    width = float(np.clip(40 / np.sqrt(len(stops)), 0.4, 1.8))
    [trail] = axes.plot([], [], color=BLUE, linewidth=width, label="route")
    [hull] = axes.plot([], [], color=ORANGE, linewidth=1.5, label="hull of the neighbours")
    mule = scene.mark(axes, [], "o", ms=11, mfc=ORANGE, mec="black", label="mule")
    disc = Circle((0, 0), network.range or 0, facecolor=(SKY, 0.15), edgecolor=SKY)
    disc.set(label="range" if network.range else None, in_layout=False)
    axes.add_artist(disc)
    status = axes.text(0.015, 0.985, "", transform=axes.transAxes, va="top")
    status.set_bbox({"facecolor": "white", "alpha": 0.8, "linewidth": 0})
    moving = [disc, served, hull, trail, scene.mark_base(axes), mule, status]
    at_the_end = [scene.mark_unserved(axes)] if len(scene.unserved) else []
    finish_layout(figure)

    # The links and the waiting sensors are drawn once, and restored for each frame.
    for artist in moving + at_the_end:
        artist.set_animated(True)
    canvas: Any = figure.canvas
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)
    for time in times:
        move, share = int(time), time % 1
        place = stops[move] + share * (stops[move + 1] - stops[move]) if share else stops[move]
        served.set_data(*scene.points[scene.dots[when[scene.dots] <= move]].T)
        trail.set_data(*np.vstack([stops[: move + 1], place]).T)
        hull.set_data(*_hull(scene, int(scene.route[move])).T)
        hull.set_visible(not share)
        mule.set_data(*place[:, None])
        disc.set_center(place)
        status.set_text(
            f"move {move:,} of {len(stops) - 1:,}: "
            f"{np.count_nonzero(when <= move) - 1:,} of {network.nodes - 1:,} sensors served"
        )
        canvas.restore_region(background)
        for artist in moving + (at_the_end if time == times[-1] else []):
            axes.draw_artist(artist)
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _hull(scene: Scene, node: int) -> Points:
    """The closed outline of a node and its neighbours."""
    points: Points = scene.points[np.append(scene.network.neighbours(node), node)]
    corners = graham_scan([(x, y) for x, y in points.tolist()])
    return points[corners + corners[:1]]
