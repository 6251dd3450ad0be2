"""Launching MPI jobs from a pytest that never loads MPI, each with a time limit."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).parent
DMRP = (sys.executable, "-m", "dmrp_mpi")

_found = shutil.which("mpiexec", path=f"{Path(sys.executable).parent}{os.pathsep}{os.defpath}")
_named = shlex.split(os.environ.get("MPIEXEC", "")) or [_found or "mpiexec"]
_program = shutil.which(_named[0])
MPIEXEC = [os.path.abspath(_program or _named[0]), *_named[1:]]

needs_mpi = pytest.mark.skipif(not _program, reason="no mpiexec: install the `mpich` extra")

ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    **os.environ,
    "PYTHONPATH": str(TESTS),
}


def start(ranks, *command, env=None, cwd=None):
    """With `ranks` None there is no launcher."""
    launcher = [] if ranks is None else [*MPIEXEC, "-n", str(ranks)]
    return subprocess.Popen(
        [*launcher, *map(str, command)],
        env=ENVIRONMENT | (env or {}),
        cwd=cwd,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def finish(job, timeout=120):
    """Returns only when every process that holds the job's output has ended."""
    try:
        out, err = job.communicate(timeout=timeout)
    except subprocess.TimeoutExpired:
        job.terminate()  # A launcher passes this on to its ranks.
        pytest.fail(f"the job hung: {job.args}")
    return subprocess.CompletedProcess(job.args, job.returncode, out, err)


def launch(ranks, *command, timeout=120, **options):
    return finish(start(ranks, *command, **options), timeout)


def result_on(ranks, *arguments, status=0):
    done = launch(ranks, *DMRP, *arguments, "--json")
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)
