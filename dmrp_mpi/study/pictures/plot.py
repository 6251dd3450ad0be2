"""Pictures of a route on its network. Only drawing one imports matplotlib."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from dmrp_mpi.errors import InputError
from dmrp_mpi.files import PathLike, check_outputs
from dmrp_mpi.results import RunResult, SolveResult
from dmrp_mpi.settings import Settings, flag_of
from dmrp_mpi.study.pictures.saving import save_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from dmrp_mpi.engine.history import Walk
    from dmrp_mpi.network.loading import NetworkLike

# The setting that measures what each colouring shows.
_MEASURED_BY = {"energy": "energy", "wait": "speed"}
_STILL = (".png", ".svg", ".pdf")
_SUFFIXES = (*_STILL, ".gif", ".html", ".htm")


def check_picture_path(path: PathLike) -> None:
    """Refuse a picture's destination before the run that it is to show."""
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(
            f"cannot draw {path}: its name must end in .png, .svg, .pdf, .gif or .html"
        )
    check_outputs(path)


def check_picture(path: PathLike | None, colour: str | None, settings: Settings) -> None:
    """Refuse, before the run, a picture that it could not give."""
    if path is not None:
        check_picture_path(path)
    if colour is None:
        return
    _check_colour(colour)
    if path is None:
        raise InputError("--colour has no effect without --plot")
    if getattr(settings, _MEASURED_BY[colour]) is None:
        raise InputError(f"--colour {colour} needs a run with {flag_of(_MEASURED_BY[colour])}")


def _check_colour(colour: object) -> None:
    if colour not in tuple(_MEASURED_BY):
        raise InputError(f"colour must be {' or '.join(_MEASURED_BY)}, not {colour!r:.40}")


def draw(walk: "Walk", path: PathLike, colour: str | None = None) -> None:
    """Write the picture of a walk, in the format that the suffix names."""
    check_picture_path(path)
    check_outputs(path, reads=walk.network.sources)
    from dmrp_mpi.study.pictures.animation import save_animation
    from dmrp_mpi.study.pictures.page import save_page
    from dmrp_mpi.study.pictures.scene import Scene
    from dmrp_mpi.study.pictures.still import draw_still
    from dmrp_mpi.study.pictures.style import own_style

    scene, suffix = Scene(walk, colour), Path(path).suffix.lower()
    with own_style():
        if suffix in _STILL:
            save_figure(draw_still(scene), path)
        else:
            (save_animation if suffix == ".gif" else save_page)(scene, path)


def plot(
    network: "NetworkLike",
    result: RunResult | SolveResult,
    path: PathLike | None = None,
    *,
    ax: "Axes | None" = None,
    colour: str | None = None,
) -> "Figure | None":
    """Draw the result's route to a PNG, SVG, PDF, GIF or HTML file; with no path, return a figure.

    With `ax`, it is drawn on those matplotlib axes, and a path gets their whole figure.
    `colour` is "energy" or "wait", for a run that measured it for each sensor.
    """
    if path is not None:
        _check_destination(path, ax)
    if colour is not None:
        _check_colour(colour)
    if not isinstance(result, RunResult | SolveResult):
        raise InputError(f"only a result with a route can be drawn, not {type(result).__name__}")
    from matplotlib.axes import Axes

    from dmrp_mpi.engine.history import Walk
    from dmrp_mpi.network.loading import as_network
    from dmrp_mpi.study.pictures.scene import Scene
    from dmrp_mpi.study.pictures.still import draw_still
    from dmrp_mpi.study.pictures.style import any_letters, own_style

    if ax is not None and (not isinstance(ax, Axes) or ax.name != "rectilinear"):
        raise InputError(f"ax must be one flat matplotlib Axes, not {type(ax).__name__}")
    walk = Walk(as_network(network), result, None, None)
    if path is not None and ax is None:
        draw(walk, path, colour)
        return None
    check_outputs(path, reads=walk.network.sources)
    with own_style() if ax is None else any_letters():
        figure = draw_still(Scene(walk, colour), ax)
        if path is None:
            return figure
        save_figure(figure, path)
    return None


def _check_destination(path: PathLike, ax: object) -> None:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must name a file, not {type(path).__name__}; axes go in ax=")
    check_picture_path(path)
    if ax is not None and Path(path).suffix.lower() not in _STILL:
        raise InputError(f"cannot draw {path} on given axes: they take .png, .svg or .pdf")
