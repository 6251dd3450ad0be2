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


def on_ranks(ranks: int) -> list[str]:
    """The words to put before a command; none for one rank."""
    beside_python = Path(sys.executable).with_name("mpiexec")
    default = shlex.quote(str(beside_python)) if beside_python.exists() else "mpiexec"
    return [*shlex.split(os.environ.get("MPIEXEC", default)), "-n", str(ranks)] * (ranks > 1)


def json_from(
    command: list[str], statuses: Container[int] = (0,), timeout: float | None = None
) -> Any:
    done = subprocess.run(command, capture_output=True, text=True, timeout=timeout, check=False)
    if done.returncode not in statuses:
        sys.exit(f"{shlex.join(command)} ended with status {done.returncode}:\n{done.stderr}")
    return json.loads(done.stdout)
