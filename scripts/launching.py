"""Starting the simulator from a script, alone or under mpiexec."""

import json
import os
import shlex
import subprocess
import sys
from collections.abc import Container
from pathlib import Path
from typing import Any

DMRP = [sys.executable, "-m", "dmrp_mpi"]


def mpi_program(name: str) -> list[str]:
    """The one named by MPIEXEC or MPICXX, else the one beside Python, else the system's."""
    beside_python = Path(sys.executable).with_name(name)
    default = str(beside_python) if beside_python.exists() else name
    return shlex.split(os.environ.get(name.upper(), "")) or [default]


def on_ranks(ranks: int) -> list[str]:
    """The words to put before a command; none for one rank."""
    return [*mpi_program("mpiexec"), "-n", str(ranks)] * (ranks > 1)


def json_from(
    command: list[str], statuses: Container[int] = (0,), timeout: float | None = None
) -> Any:
    done = subprocess.run(command, capture_output=True, text=True, timeout=timeout, check=False)
    if done.returncode not in statuses:
        sys.exit(f"{shlex.join(command)} ended with status {done.returncode}:\n{done.stderr}")
    return json.loads(done.stdout)
