"""What a launcher's variables say of this process, found out without loading MPI."""

import os
import sys
from typing import Any, NamedTuple

from dmrp_mpi.errors import InputError
from dmrp_mpi.launch import processes

# Each launcher's variables for the rank and the size. An mpiexec inside Slurm also passes on those
# of the srun that carried it there, so Slurm's come later. Where there is no size, MPI is asked.
_VARIABLES = (
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    ("PMI_ID", ""),
    ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
    ("PALS_RANKID", ""),
    ("ALPS_APP_PE", ""),
    ("PMIX_RANK", ""),
)
# For each protocol between srun and MPI, its variables' prefix and the one that names the step.
_STEP_NAMES = {"PMI_": "PMI_JOBID", "PMIX_": "PMIX_NAMESPACE"}

# The processes that start a host's ranks. Hydra is the mpiexec of MPICH and of Intel MPI.
HYDRA = "hydra_pmi_proxy"
_OPEN_MPI = ("prterun", "prted", "prte", "orterun", "orted", "mpiexec", "mpirun")


class Launch(NamedTuple):
    rank: int
    size: int | None
    # The variable that showed a launcher, for error messages.
    variable: str
    rank_variable: str


class SplitJobError(InputError):
    """Rank 0 believes that it is alone, so the other ranks must report this error themselves."""


def launch() -> Launch | None:
    """What the launcher says of this job; None if the job is this process alone."""
    if os.environ.get("DMRP_MPI") == "0":
        return None
    alone, inherited = _is_outside_the_step(), inherited_prefixes()
    for rank_name, size_name in _VARIABLES:
        rank, size = number(rank_name), number(size_name)
        # Slurm gives a batch script a rank too, but no size.
        if rank_name == "SLURM_PROCID" and (alone or size is None):
            continue
        if rank_name.startswith(inherited) or (alone and _could_be_sruns(rank, size)):
            continue
        if size is not None:
            return Launch(rank or 0, size, size_name, rank_name) if size > 1 else None
        if rank is not None:
            return Launch(rank, None, rank_name, rank_name)
    return None


def local_launcher() -> tuple[tuple[str, ...], int]:
    """The possible names of the process that starts this host's ranks, and how many it starts."""
    if count := number("OMPI_COMM_WORLD_LOCAL_SIZE"):
        return _OPEN_MPI, count
    if count := number("MPI_LOCALNRANKS"):
        return (HYDRA,), count
    started = launch()
    if started and started.size == number("SLURM_STEP_NUM_TASKS") and "SLURM_GTIDS" in os.environ:
        return ("slurmstepd",), len(os.environ["SLURM_GTIDS"].split(","))
    return (), 0


def running_mpi() -> Any:
    """The module `mpi4py.MPI`, if MPI has started and not yet finished; else None."""
    mpi = sys.modules.get("mpi4py.MPI")
    return mpi if mpi and mpi.Is_initialized() and not mpi.Is_finalized() else None


def inherited_prefixes() -> tuple[str, ...]:
    """The prefixes of variables that belong to another step of Slurm's, and must be ignored.

    An srun that is typed in an `srun --pty` shell passes the shell's variables on to its tasks.
    """
    if "SLURM_PTY_PORT" not in os.environ or _under_mpiexec():
        return ()
    step = [os.environ.get("SLURM_JOB_ID"), os.environ.get("SLURM_STEP_ID")]
    named = {
        prefix: os.environ.get(name, "").split(".")[-2:] for prefix, name in _STEP_NAMES.items()
    }
    return tuple(
        prefix for prefix, parts in named.items() if parts[0].isdecimal() and parts != step
    )


def number(variable: str) -> int | None:
    text = os.environ.get(variable, "")
    return int(text) if text.isdecimal() else None


def _is_outside_the_step() -> bool:
    """Whether the command comes from an `srun --pty` shell, or a batch job sent from one.

    Then no other task runs it. The variables cannot tell, because an srun typed in that shell
    passes all of them on to its tasks. So this looks at what kind of process Slurm's task is.
    """
    if "SLURM_PTY_PORT" not in os.environ or number("SLURM_PROCID"):
        return False
    task = number("SLURM_TASK_PID")
    if task is None or hasattr(sys, "ps1"):
        return True
    titles = processes.command(processes.parent(task)) + processes.command(task)
    if ".batch]" in titles or "slurm_script" in titles:
        return True
    # The task is named too, because a detached command no longer has it among its ancestors.
    return any(map(processes.has_job_control, (task, *processes.ancestors(below=task))))


def _could_be_sruns(rank: int | None, size: int | None) -> bool:
    """Whether these may be the rank and size that srun gave to the shell itself."""
    return not rank and size in (None, number("SLURM_STEP_NUM_TASKS")) and not _under_mpiexec()


def _under_mpiexec() -> bool:
    """Open MPI sets the first variable, and Hydra the second."""
    return "OMPI_COMM_WORLD_SIZE" in os.environ or "MPI_LOCALRANKID" in os.environ
