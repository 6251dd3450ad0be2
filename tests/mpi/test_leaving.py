"""A rank that leaves while others wait ends the job, and ranks that just finish do not."""

import re
import shlex
import sys

import pytest
from jobs import launch, needs_mpi

pytestmark = needs_mpi
BEGINNING = """
import os, sys, time
rank = int(os.environ.get("PMI_RANK") or os.environ["OMPI_COMM_WORLD_RANK"])
import dmrp_mpi
"""
STARTED = "from mpi4py import MPI"
RAN = "dmrp_mpi.simulate('tiny')"
LONGER_THAN_THE_WATCH_NEEDS = 5


def job(*lines, wrapped=False):
    command = [sys.executable, "-c", "\n".join([BEGINNING, *lines])]
    if wrapped:
        command = ["bash", "-c", f"{shlex.join(command)}; exit"]
    return launch(3, *command, timeout=60)


def says_that_it_left(done, rank):
    """Open MPI's launcher may be quicker than we are."""
    ours = rf"dmrp-mpi: rank {rank} on \S+ left"
    return re.search(rf"{ours}|process rank {rank} with|Process name: +\[.*,{rank}\]", done.stderr)


@pytest.mark.parametrize("first", ["", STARTED])
def test_an_exception_before_the_first_call_names_its_rank(first):
    done = job(first, "1 / (rank - 1)", RAN)
    assert done.returncode != 0
    assert done.stderr.count("ZeroDivisionError") == 1
    assert "dmrp-mpi: rank 1 on " in done.stderr


@pytest.mark.parametrize(
    ("first", "leaver", "leave", "wrapped"),
    [
        ("", 1, "sys.exit()", False),
        ("", 0, "sys.exit(5)", True),
        (STARTED, 0, "sys.exit()", False),
        (RAN, 2, "sys.exit(5)", True),
        (f"{RAN}; {STARTED}", 1, "MPI.Finalize(); sys.exit()", False),
    ],
    ids=["at once", "from a wrapper", "with MPI started", "between runs", "by MPI.Finalize"],
)
def test_an_exit_on_one_rank_ends_the_job_and_names_it(first, leaver, leave, wrapped):
    done = job(first, f"if rank == {leaver}: {leave}", RAN, wrapped=wrapped)
    assert done.returncode != 0
    assert says_that_it_left(done, leaver), done.stderr


def test_an_exit_between_two_sweeps_ends_the_job(tmp_path):
    sweep = f"dmrp_mpi.sweep(['tiny'], runs=2, out={str(tmp_path / 'runs.jsonl')!r})"
    done = job(sweep, "if rank == 2: sys.exit()", sweep)
    assert done.returncode != 0
    assert says_that_it_left(done, 2), done.stderr


def test_a_call_on_the_main_rank_alone_is_told_the_mend():
    done = job(f"if dmrp_mpi.is_main_rank(): time.sleep(1); {RAN}")
    assert done.returncode != 0
    assert "ranks 1, 2 on " in done.stderr or "without calling" in done.stderr


def test_ranks_that_never_simulate_load_no_mpi_and_succeed():
    check = "assert not {'mpi4py', 'numpy'} & set(sys.modules)"
    done = job(check, "import atexit", f"atexit.register(exec, {check!r}, globals())")
    assert (done.returncode, done.stderr) == (0, "")


def test_a_slow_rank_is_waited_for():
    done = job(f"if rank == 1: time.sleep({LONGER_THAN_THE_WATCH_NEEDS})", RAN)
    assert done.returncode == 0, done.stderr


def test_while_mpi_starts_a_full_head_count_spares_the_costly_look():
    done = job(
        "from dmrp_mpi.launch import departures",
        "departures._TURNS_TO_A_LOOK = 1000",
        "departures.Watch.look = lambda watch: None if watch._comm else 'looked'",
        "if rank == 1: time.sleep(3)",
        RAN,
    )
    assert done.returncode == 0, done.stderr


def test_a_head_count_that_misleads_only_delays_the_end():
    done = job(
        "from dmrp_mpi.launch import departures",
        "departures.Watch.counts_all = lambda watch: not watch._suspected",
        "if rank == 1: sys.exit()",
        RAN,
    )
    assert done.returncode != 0
    assert says_that_it_left(done, 1), done.stderr


@pytest.mark.parametrize("first", ["", STARTED])
def test_a_long_wait_for_ranks_out_of_sight_is_hinted_at_once(first):
    done = job(
        first,
        "from dmrp_mpi.launch import departures",
        "departures._SECONDS_BEFORE_A_HINT, departures.processes.ancestors = 0, tuple",
        f"if rank: time.sleep({LONGER_THAN_THE_WATCH_NEEDS})",
        RAN,
    )
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("rank 0 still waits") == 1


def test_a_rank_outside_the_communicator_may_leave():
    done = job(
        STARTED,
        "pair = MPI.COMM_WORLD.Split(rank == 0)",
        "if rank == 0: sys.exit()",
        f"if rank == 1: time.sleep({LONGER_THAN_THE_WATCH_NEEDS})",
        "assert dmrp_mpi.simulate('tiny', comm=pair).ranks == 2",
    )
    assert done.returncode == 0, done.stderr
