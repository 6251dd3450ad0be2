"""This process's place in a job. MPI is loaded only for `world`, and only under a launcher."""

import os
import sys
from typing import TYPE_CHECKING

from dmrp_mpi.launch.environment import launch

if TYPE_CHECKING:
    from mpi4py import MPI


def is_main_rank() -> bool:
    """True on rank 0, and with no launcher: the one process that should print and save."""
    if started := launch():
        return started.rank == 0
    comm = _world_of_caller()
    return comm is None or comm.rank == 0


def limit_threads() -> None:
    """Processes are our parallelism. The BLAS libraries' own variables still take precedence."""
    os.environ.setdefault("OMP_NUM_THREADS", "1")


def prepare_rank() -> None:
    """Before numpy reads its thread limit, and before a script can fail on one rank alone."""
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
    if "mpi4py.MPI" not in sys.modules or os.environ.get("DMRP_MPI") == "0":
        return None
    from mpi4py import MPI

    return MPI.COMM_WORLD if MPI.Is_initialized() and not MPI.Is_finalized() else None
