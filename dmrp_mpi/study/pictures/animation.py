"""The animation: the mules, their range, their neighbours' hull, and the spreading coverage."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.patches import Circle
from numpy.typing import NDArray
from PIL import Image

from dmrp_mpi.files import PathLike, atomic_path
from dmrp_mpi.network.geometry import Points
from dmrp_mpi.protocol.hull import graham_scan
from dmrp_mpi.study.pictures.saving import MARK, OURS
from dmrp_mpi.study.pictures.scene import Scene
from dmrp_mpi.study.pictures.sheet import Sheet
from dmrp_mpi.study.pictures.style import GREEN, ORANGE, PALE, SKY, mule_colour

_DPI = 90
_MOST_FRAMES = 100
_MOST_FRAMES_A_MOVE = 4
# In milliseconds.
_STOP, _HURRIED_STOP, _TRAVEL, _END = 600, 150, 80, 2500


class Timeline(NamedTuple):
    """Where each mule stands round by round, and the round in which each sensor is served."""

    tracks: list[list[int]]
    served_in: NDArray[np.float64]

    @property
    def rounds(self) -> int:
        return max(map(len, self.tracks)) - 1


def timeline_of(scene: Scene) -> Timeline:
    tracks = [[scene.network.base] for _ in scene.routes]
    served_in = np.full(scene.network.nodes, np.inf)
    for stop in scene.stops():
        served_in[list(stop.served)] = len(tracks[stop.mule]) - 1
        if stop.went_to is not None:
            tracks[stop.mule].append(stop.went_to)
    # A failure can come between a mule's serving and the record of that stop.
    timeline = Timeline(tracks, served_in)
    np.minimum(served_in, timeline.rounds, out=served_in)
    served_in[scene.unserved] = served_in[scene.dead] = served_in[scene.network.base] = np.inf
    return timeline


def save_animation(scene: Scene, path: PathLike) -> None:
    timeline = timeline_of(scene)
    times = moments(timeline.rounds)
    stop = _HURRIED_STOP if all(time.is_integer() for time in times) else _STOP
    durations = [stop if time.is_integer() else _TRAVEL for time in times[:-1]]
    first, *rest = (
        frame.quantize(128, Image.Quantize.FASTOCTREE) for frame in _frames(scene, timeline, times)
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


class _Walker:
    """One mule's moving marks. Only a lone mule on a true map shows its hull."""

    def __init__(self, sheet: Sheet, mule: int, track: list[int]) -> None:
        scene, axes, colour = sheet.scene, sheet.axes, mule_colour(mule)
        self._scene, self._track, self._stops = scene, track, scene.points[track]
        alone = len(scene.routes) == 1
        width = float(np.clip(40 / np.sqrt(scene.result.moves + 1), 0.4, 1.8))
        label = sheet.route_label(mule, "route")
        [self._trail] = axes.plot([], [], color=colour, linewidth=width, label=label, zorder=4)
        body = {"mfc": ORANGE, "label": "mule"} if alone else {"mfc": colour}
        self._body = sheet.mark([], "o", ms=11, mec="black", zorder=9, **body)
        self._disc = Circle((0, 0), scene.reach or 0, facecolor=(SKY, 0.15), edgecolor=SKY)
        self._disc.set(label="range" if scene.reach and not mule else None, in_layout=False)
        axes.add_artist(self._disc)
        self._shows_hull = alone and scene.places.to_scale
        label = "hull of the neighbours" if self._shows_hull else None
        [self._hull] = axes.plot([], [], color=ORANGE, linewidth=1.5, label=label, zorder=3.5)
        self.artists: list[Artist] = [self._disc, self._hull, self._trail, self._body]

    def show(self, time: float) -> None:
        stops = self._stops
        time = min(time, len(stops) - 1)
        move, share = int(time), time % 1
        place = stops[move] + share * (stops[move + 1] - stops[move]) if share else stops[move]
        self._trail.set_data(*np.vstack([stops[: move + 1], place]).T)
        self._body.set_data(*place[:, None])
        self._disc.set_center(place)
        self._hull.set_visible(self._shows_hull and not share)
        if self._hull.get_visible():
            self._hull.set_data(*_hull(self._scene, self._track[move]).T)


def _frames(scene: Scene, timeline: Timeline, times: list[float]) -> Iterator[Image.Image]:
    sheet = Sheet(scene, _DPI)
    axes, when = sheet.axes, timeline.served_in
    sheet.mark_dots(sheet.dots, PALE, "waiting")
    served: Any = (
        sheet.mark_shaded(scene.shading) if scene.shading else sheet.mark_dots([], GREEN, "served")
    )
    walkers = [_Walker(sheet, mule, track) for mule, track in enumerate(timeline.tracks)]
    status = axes.text(0.015, 0.985, "", transform=axes.transAxes, va="top", zorder=10)
    status.set_bbox({"facecolor": "white", "alpha": 0.8, "linewidth": 0})
    moving = [served, sheet.mark_base(), *sheet.mark_dead(), status]
    moving += [artist for walker in walkers for artist in walker.artists]
    at_the_end = sheet.mark_outcome()
    sheet.finish()

    # The links and the waiting sensors are drawn once, and restored for each frame.
    for artist in moving + at_the_end:
        artist.set_animated(True)
    canvas: Any = sheet.figure.canvas
    canvas.draw()
    background = canvas.copy_from_bbox(sheet.figure.bbox)
    unit = "move" if len(walkers) == 1 else "round"
    living = scene.network.nodes - 1 - len(scene.dead)
    for time in times:
        shown = sheet.dots[when[sheet.dots] <= time]
        if scene.shading:
            served.set(offsets=scene.points[shown], array=scene.shading.values[shown])
        else:
            served.set_data(*scene.points[shown].T)
        for walker in walkers:
            walker.show(time)
        status.set_text(
            f"{unit} {int(time):,} of {timeline.rounds:,}: {np.count_nonzero(when <= time):,} "
            f"of {living:,} {'living ' * bool(len(scene.dead))}sensors served"
        )
        canvas.restore_region(background)
        for artist in sorted(moving + at_the_end * (time == times[-1]), key=Artist.get_zorder):
            axes.draw_artist(artist)
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _hull(scene: Scene, node: int) -> Points:
    """The closed outline of a node and its neighbours."""
    points: Points = scene.points[np.append(scene.network.neighbours(node), node)]
    corners = graham_scan([(x, y) for x, y in points.tolist()])
    return points[corners + corners[:1]]
