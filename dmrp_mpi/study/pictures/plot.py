"""Pictures of a route on its network. Only drawing one imports matplotlib."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from dmrp_mpi.errors import InputError
from dmrp_mpi.files import PathLike, check_outputs
from dmrp_mpi.results import RunResult, SolveResult
from dmrp_mpi.settings import Settings, flag_of
from dmrp_mpi.study.pictures.saving import OURS, save_figure

if TYPE_CHECKING:
    from dmrp_mpi.network.loading import NetworkLike

__all__ = ["COLOURS", "OURS", "check_picture", "check_picture_path", "draw", "plot", "save_figure"]

# The setting that measures what each colouring shows.
_MEASURED_BY = {"energy": "energy", "wait": "speed"}
COLOURS = tuple(_MEASURED_BY)
_SUFFIXES = (".png", ".svg", ".pdf", ".gif")


def check_picture_path(path: PathLike) -> None:
    """Refuse a picture's destination before the run that it is to show."""
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"cannot draw {path}: its name must end in .png, .svg, .pdf or .gif")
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
    if colour not in COLOURS:
        raise InputError(f"colour must be {' or '.join(COLOURS)}, not {colour!r:.40}")


def draw(walk: Any, path: PathLike, colour: str | None = None) -> None:
    """Write the picture of a walk, in the format that the suffix names."""
    plot(walk.network, walk.result, path)


def plot(network: "NetworkLike", result: RunResult | SolveResult, path: PathLike) -> None:
    """Draw the result's route to a PNG, SVG or PDF file, or animate it in a GIF."""
    check_picture_path(path)
    if not isinstance(result, RunResult | SolveResult):
        raise InputError(f"only a result with a route can be drawn, not {type(result).__name__}")
    from dmrp_mpi.network.loading import as_network
    from dmrp_mpi.study.pictures.animation import save_animation
    from dmrp_mpi.study.pictures.scene import Scene, own_style
    from dmrp_mpi.study.pictures.still import draw_still

    scene = Scene(as_network(network), result)
    with own_style():
        if Path(path).suffix.lower() == ".gif":
            save_animation(scene, path)
        else:
            save_figure(draw_still(scene), path)
