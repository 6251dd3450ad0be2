"""What a launcher's variables say of this process, found out without loading MPI."""

import os
import sys
from typing import NamedTuple

from dmrp_mpi.errors import InputError
from dmrp_mpi.launch import processes

# The variables that hold the rank and the size. An mpiexec inside Slurm sets its own over those of
# the srun that carried it there, so Slurm's come after. Where no size is given, MPI is asked.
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


class Launch(NamedTuple):
    rank: int
    size: int | None
    variable: str
    rank_variable: str


class SplitJobError(InputError):
    """Raised where rank 0 cannot know of the other ranks, and so will not say it for them."""


def launch() -> Launch | None:
    """What the launcher says of this job, unless the job is this process alone."""
    if os.environ.get("DMRP_MPI") == "0":
        return None
    alone, inherited = _is_outside_the_step(), inherited_prefixes()
    for rank_name, size_name in _VARIABLES:
        rank, size = number(rank_name), number(size_name)
        if rank_name == "SLURM_PROCID" and (alone or size is None):  # A batch script has a rank.
            continue
        if rank_name.startswith(inherited) or (alone and _could_be_sruns(rank, size)):
            continue
        if size is not None:
            return Launch(rank or 0, size, size_name, rank_name) if size > 1 else None
        if rank is not None:
            return Launch(rank, None, rank_name, rank_name)
    return None


def inherited_prefixes() -> tuple[str, ...]:
    """Of the variables that an srun passed on from the shell in which it was typed."""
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
    """In an `srun --pty` shell, or a batch job sent from one, no other task runs our command.

    The variables cannot tell: an srun typed in that shell passes all of them on to its tasks.
    """
    if "SLURM_PTY_PORT" not in os.environ or number("SLURM_PROCID"):
        return False
    task = number("SLURM_TASK_PID")
    if task is None or hasattr(sys, "ps1"):
        return True
    titles = processes.command(processes.parent(task)) + processes.command(task)
    if ".batch]" in titles or "slurm_script" in titles:
        return True
    # The task comes first, for a command that has detached itself from its shell.
    return any(map(processes.has_job_control, (task, *processes.ancestors(below=task))))


def _could_be_sruns(rank: int | None, size: int | None) -> bool:
    return not rank and size in (None, number("SLURM_STEP_NUM_TASKS")) and not _under_mpiexec()


def _under_mpiexec() -> bool:
    """Hydra, the mpiexec of MPICH and of Intel MPI, sets the second."""
    return "OMPI_COMM_WORLD_SIZE" in os.environ or "MPI_LOCALRANKID" in os.environ
