"""What the tests share: the paper's networks and a way to run the command line."""

import os
import subprocess
import sys

import pytest

PAPER_NAMES = [
    "kro100",
    "rat195",
    "team2_200",
    "team3_300",
    "lin318",
    "rd400",
    "pcb442",
    "team6_500",
    "dsj1000",
    "bonus1000",
]

needs_paper_files = pytest.mark.skipif(
    not os.path.isfile(os.path.join(os.environ.get("DMRP_INSTANCES", ""), "kroD100.txt")),
    reason="the paper's files are absent: point DMRP_INSTANCES at a folder that holds them",
)


def dmrp(*arguments, env=None, cwd=None, timeout=120):
    """Run the command line in a process of its own."""
    return subprocess.run(
        [sys.executable, "-m", "dmrp_mpi", *map(str, arguments)],
        env=os.environ | (env or {}),
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=timeout,
        check=False,
    )
