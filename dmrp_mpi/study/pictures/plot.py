"""Pictures of a route on its network. Only drawing one imports matplotlib."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from dmrp_mpi.errors import InputError
from dmrp_mpi.files import atomic_path, check_outputs
from dmrp_mpi.results import RunResult, SolveResult

if TYPE_CHECKING:
    from dmrp_mpi.network.loading import NetworkLike

_SUFFIXES = (".png", ".svg", ".pdf", ".gif")


def check_picture_path(path: str | os.PathLike[str]) -> None:
    """Refuse a picture's destination before the run that it is to show."""
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"cannot draw {path}: its name must end in .png, .svg, .pdf or .gif")
    check_outputs(path)


def plot(
    network: "NetworkLike",
    result: RunResult | SolveResult,
    path: str | os.PathLike[str],
) -> None:
    """Draw the result's route to a PNG, SVG or PDF file, or animate it in a GIF."""
    check_picture_path(path)
    if not isinstance(result, RunResult | SolveResult):
        raise InputError(f"only a result with a route can be drawn, not {type(result).__name__}")
    from dmrp_mpi.network.loading import as_network
    from dmrp_mpi.study.pictures.animation import save_animation
    from dmrp_mpi.study.pictures.scene import Scene, own_style
    from dmrp_mpi.study.pictures.still import save_still

    scene = Scene(as_network(network), result)
    with own_style(), atomic_path(path) as scratch:
        save = save_animation if scratch.suffix.lower() == ".gif" else save_still
        save(scene, scratch)
