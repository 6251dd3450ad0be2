"""This process's place in a job. MPI is loaded only for `world`, and only under a launcher."""

import os
from typing import TYPE_CHECKING

from dmrp_mpi.launch.environment import launch, running_mpi

if TYPE_CHECKING:
    from mpi4py import MPI


def is_main_rank() -> bool:
    """True on rank 0, and with no launcher: the one process that should print and save."""
    if started := launch():
        return started.rank == 0
    comm = _world_of_caller()
    return comm is None or comm.rank == 0


def limit_threads() -> None:
    """Ranks and workers already fill the cores, so each gets one BLAS thread unless told."""
    os.environ.setdefault("OMP_NUM_THREADS", "1")


def prepare_rank() -> None:
    """Called at import: before numpy reads its thread limit, or a script fails on one rank."""
    if started := launch():
        from dmrp_mpi.launch.failure import guard_rank

        limit_threads()
        guard_rank(started.rank)


def world() -> "MPI.Intracomm | None":
    """All the ranks, with MPI started; None where no launcher asks for MPI."""
    started = launch()
    if started is None:
        return _world_of_caller()
    limit_threads()
    from dmrp_mpi.launch.start import start_mpi

    return start_mpi(started)


def _world_of_caller() -> "MPI.Intracomm | None":
    """A program that has started MPI itself may have a launcher that we do not know."""
    mpi = None if os.environ.get("DMRP_MPI") == "0" else running_mpi()
    return mpi.COMM_WORLD if mpi else None
