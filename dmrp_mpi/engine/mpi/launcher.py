"""Whether a launcher started this process, found out without loading MPI."""

import os
import sys
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from mpi4py import MPI

# The variables that hold the rank and the size. An mpiexec inside Slurm sets its own over those of
# the srun that carried it there, so Slurm's come after.
_VARIABLES = (
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
)
_RANK_ONLY = ("PMIX_RANK", "PMI_ID")


class Launch(NamedTuple):
    rank: int
    size: int | None
    variable: str


def launch() -> Launch | None:
    """What the launcher says of this job, unless the job is this process alone."""
    if os.environ.get("DMRP_MPI") == "0":
        return None
    for rank_name, size_name in _VARIABLES:
        size = _number(size_name)
        # `srun --pty bash` sets these for a shell, and nobody else is running our command.
        if size is not None and not (rank_name == "SLURM_PROCID" and _in_srun_shell()):
            return Launch(_number(rank_name) or 0, size, size_name) if size > 1 else None
    for name in _RANK_ONLY:
        if (rank := _number(name)) is not None and not _in_srun_shell():
            return Launch(rank, None, name)
    return None


def is_main_rank() -> bool:
    """True on rank 0, and with no launcher: the one process that should print and save."""
    if started := launch():
        return started.rank == 0
    comm = _world_of_caller()
    return comm is None or comm.rank == 0


def limit_threads() -> None:
    """Processes are our parallelism. The BLAS libraries' own variables still take precedence."""
    os.environ.setdefault("OMP_NUM_THREADS", "1")


def world() -> "MPI.Intracomm | None":
    """All the ranks, with MPI started; None where no launcher asks for MPI."""
    started = launch()
    if started is None:
        return _world_of_caller()
    limit_threads()
    from dmrp_mpi.engine.mpi.start import start_mpi

    return start_mpi(started)


def _world_of_caller() -> "MPI.Intracomm | None":
    """A program that has started MPI itself may have a launcher that we do not know."""
    if "mpi4py.MPI" not in sys.modules or os.environ.get("DMRP_MPI") == "0":
        return None
    from mpi4py import MPI

    return MPI.COMM_WORLD if MPI.Is_initialized() and not MPI.Is_finalized() else None


def _number(variable: str) -> int | None:
    text = os.environ.get(variable, "")
    return int(text) if text.isdecimal() else None


def _in_srun_shell() -> bool:
    return "SLURM_PTY_PORT" in os.environ
