import pytest
from support import dmrp

from dmrp_mpi.engine.mpi.launcher import launch

NO_LIBRARY = {"MPI4PY_LIBMPI": "no-such-library.so"}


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
    ],
)
def test_what_counts_as_a_launcher(monkeypatch, variables, expected):
    monkeypatch.setattr("os.environ", dict(pair.split("=") for pair in variables.split()))
    found = launch()
    assert (found and found[:2]) == expected


def test_one_process_needs_no_mpi_library_even_inside_a_batch_job():
    assert dmrp("tiny", env=NO_LIBRARY | {"SLURM_NTASKS": "8"}).returncode == 0


def test_help_starts_no_mpi_under_a_launcher():
    assert dmrp("run", "--help", env=NO_LIBRARY | {"PMI_SIZE": "2"}).returncode == 0


def test_a_launcher_without_a_library_is_told_the_mend():
    done = dmrp("tiny", env=NO_LIBRARY | {"PMI_SIZE": "2", "PMI_RANK": "0"})
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "pip install mpich" in done.stderr
