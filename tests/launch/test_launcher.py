import os
import shlex
import subprocess
import sys

import pytest
from support import dmrp

from dmrp_mpi.launch.environment import launch

NO_LIBRARY = {"MPI4PY_LIBMPI": "no-such-library.so"}
# As Slurm 22.05 sets them for `srun -n 3 --pty`, and what its --mpi=pmi2 adds.
STEP = "SLURM_JOB_ID=7 SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=3 SLURM_PROCID=0 SLURM_PTY_PORT=4000"
PMI2 = "PMI_JOBID=7.0 PMI_RANK=0 PMI_SIZE=3"


def pairs(variables):
    return dict(pair.split("=") for pair in variables.split())


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ("", None),
        ("SLURM_NTASKS=8 SLURM_PROCID=0", None),
        ("SLURM_STEP_NUM_TASKS=8 SLURM_PROCID=0 SLURM_PTY_PORT=4000 PMIX_RANK=0", None),
        ("PMI_SIZE=1 PMI_RANK=0", None),
        ("PMI_SIZE=4 PMI_RANK=1 DMRP_MPI=0", None),
        ("PMI_SIZE=4 PMI_RANK=1 SLURM_STEP_NUM_TASKS=2 SLURM_PROCID=0", (1, 4)),
        ("PMI_SIZE=4 PMI_RANK=1 SLURM_STEP_NUM_TASKS=1 SLURM_PTY_PORT=4000", (1, 4)),
        ("OMPI_COMM_WORLD_SIZE=3 OMPI_COMM_WORLD_RANK=2 PMIX_RANK=2", (2, 3)),
        ("SLURM_STEP_NUM_TASKS=8 SLURM_PROCID=5", (5, 8)),
        ("PMIX_RANK=2", (2, None)),
        ("PMI_RANK=0 PALS_RANKID=0", (0, None)),
        ("PALS_RANKID=2", (2, None)),
        ("ALPS_APP_PE=2 SLURM_PROCID=0", (2, None)),
        ("PMI_ID=2 SLURM_STEP_NUM_TASKS=1 SLURM_PROCID=0", (2, None)),
        ("PALS_RANKID=2 SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=2", (2, 4)),
        (f"{STEP} {PMI2}", None),
        (f"{STEP} {PMI2} MPI_LOCALRANKID=0", (0, 3)),
        (f"{STEP} {PMI2} OMPI_COMM_WORLD_SIZE=3 OMPI_COMM_WORLD_RANK=0", (0, 3)),
        (f"{STEP} SLURM_PROCID=2", (2, 3)),
        (f"{STEP} {PMI2} PMI_SIZE=1 SLURM_STEP_ID=1 SLURM_PROCID=2", (2, 3)),
    ],
)
def test_what_counts_as_a_launcher(monkeypatch, variables, expected):
    monkeypatch.setattr("os.environ", pairs(variables))
    found = launch()
    assert (found and found[:2]) == expected


@pytest.mark.skipif(sys.platform != "linux", reason="Slurm runs on Linux")
@pytest.mark.parametrize(
    ("flags", "line", "size"),
    [
        ("-ic", "{}; exit", None),
        ("-ic", "setsid --wait bash -c {quoted}; exit", None),
        ("-c", "exec {}", 3),
        ("-c", "timeout 60 {}; exit", 3),
        ("-c", "{}; exit # /var/spool/job7/slurm_script", None),
    ],
    ids=["typed", "detached", "as the task", "from a wrapper", "in a batch job"],
)
def test_only_what_slurms_task_is_tells_a_shell_from_a_step(flags, line, size):
    code = "from dmrp_mpi.launch.environment import launch; print(launch() and launch().size)"
    command = shlex.join([sys.executable, "-c", code])
    line = "export SLURM_TASK_PID=$$; " + line.format(command, quoted=shlex.quote(command))
    done = subprocess.run(
        ["bash", "--norc", flags, line],
        env=os.environ | pairs(f"{STEP} {PMI2}"),
        stdin=subprocess.DEVNULL,
        start_new_session=True,
        capture_output=True,
        text=True,
        check=True,
    )
    assert done.stdout == f"{size}\n"


def test_one_process_needs_no_mpi_library_even_inside_a_batch_job():
    assert dmrp("tiny", env=NO_LIBRARY | {"SLURM_NTASKS": "8"}).returncode == 0


def test_help_starts_no_mpi_under_a_launcher():
    assert dmrp("run", "--help", env=NO_LIBRARY | {"PMI_SIZE": "2"}).returncode == 0


def test_a_launcher_without_a_library_is_told_the_mend():
    done = dmrp("tiny", env=NO_LIBRARY | {"PMI_SIZE": "2", "PMI_RANK": "0"})
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "pip install mpich" in done.stderr
