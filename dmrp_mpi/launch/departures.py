"""Noticing that a rank has left while others wait for it, which MPI never reports.

A rank cannot say goodbye through MPI. Starting MPI to do so would hang a job whose other ranks
never start it, and a message could be taken by the user's own receives. So those who wait look at
the launcher's other processes on their host.
"""

import os
import signal
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import TYPE_CHECKING

from dmrp_mpi.launch import processes
from dmrp_mpi.launch.environment import Launch, launch, number

if TYPE_CHECKING:
    from mpi4py import MPI

# With its rank, the name of a process that only waits for MPI to finish. Linux keeps 15 bytes.
_LEFT = "dmrp-left"
# A rank may also be missing because it is not yet started, or has just finished with us.
_SECONDS_TO_BE_SURE = 2.0
_SECONDS_BEFORE_A_HINT = 60.0
# Where ranks outnumber cores, a little other work makes MPI's start several times as long. So a
# head count stands in for most looks. Not for all: a launcher's ssh could pass for a rank.
_TURNS_TO_A_LOOK = 5
_RULE = "Every rank must make each call to simulate or sweep\n"
_OPEN_MPI = ("prterun", "prted", "prte", "orterun", "orted", "mpiexec", "mpirun")


def mark_as_left() -> None:
    """For the end of a script: MPI_Finalize keeps the process alive until all have called it."""
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi and mpi.Is_initialized() and not mpi.Is_finalized():
        processes.rename_this_one(f"{_LEFT}{mpi.COMM_WORLD.rank}")


class Watch:
    """Over the ranks of this host: those of `comm`, or else of the whole job."""

    def __init__(self, comm: "MPI.Intracomm | None" = None) -> None:
        self._comm = comm
        self._started = launch()
        self._launcher_names, self._expected = _local_launcher(self._started)
        # The ranks take turns, so that many cost little and one speaks first.
        self._period = max(1.0, self._expected / 5)
        turn = self._started.rank % self._expected if self._started and self._expected else 0
        self.seconds_to_next = 1 + self._period * turn / (self._expected or 1)
        self._suspected: set[int | None] = set()
        self._alive = 0
        self._began = time.monotonic()

    def look(self) -> str | None:
        """To be called after each `seconds_to_next`. Returns the complaint, once it is certain."""
        alive_before, self._alive, missing = self._alive, *self._census()
        certain = missing & self._suspected if self._alive <= alive_before else set()
        self._suspected = missing
        self.seconds_to_next = _SECONDS_TO_BE_SURE if missing else self._period
        if self._started and time.monotonic() - self._began > _SECONDS_BEFORE_A_HINT:
            sees_all = self._alive == self._started.size
            if not sees_all and self._started.rank < 2:  # Two, as one may be the rank that left.
                _hint_once(self._started.rank)
        return self._complaint(certain) if certain else None

    def counts_all(self) -> bool:
        """A far cheaper turn than `look`: has the launcher as many children as it should?"""
        if self._suspected or (launcher := self._launcher()) is None:
            return False
        self.seconds_to_next = self._period
        return sum(map(processes.has_program, processes.children(launcher))) == self._expected

    def _launcher(self) -> int | None:
        names = self._launcher_names
        launchers = (pid for pid in processes.ancestors() if processes.name(pid).startswith(names))
        return next(launchers, None)

    def _census(self) -> tuple[int, set[int | None]]:
        """How many ranks are alive here, and which have left. None is one of unknown number."""
        launcher = self._launcher()
        if self._started is None or launcher is None or processes.is_held_up(launcher):
            return 0, set()
        ranks: list[int | None] = []
        left: set[int | None] = set()
        for child in processes.children(launcher):
            if processes.has_ended(child):
                continue
            if processes.name(child) == processes.name(launcher):  # It is being started.
                return 0, set()
            given = processes.variables(child)
            rank = given.get(self._started.rank_variable, "")
            if rank.isdecimal() or "PATH" not in given:  # Or it is no rank, but such as an ssh.
                ranks.append(int(rank) if rank.isdecimal() else None)
            for name in map(processes.name, processes.family(child)):
                if name.startswith(_LEFT):
                    left.add(int(name.removeprefix(_LEFT)))
        if 0 < len(ranks) < self._expected:
            all_here = self._expected == self._started.size and None not in ranks
            left.update(set(range(self._expected)).difference(ranks) if all_here else [None])
        return len(ranks), self._awaited_among(left)

    def _awaited_among(self, ranks: set[int | None]) -> set[int | None]:
        if self._comm is None or not ranks:
            return ranks
        from mpi4py import MPI

        if self._comm.size == MPI.COMM_WORLD.size:
            return ranks
        ours, everyone = self._comm.group, MPI.COMM_WORLD.group
        members = ours.Translate_ranks(None, everyone)
        ours.Free()
        everyone.Free()
        return ranks.intersection(members)

    def _complaint(self, ranks: set[int | None]) -> str:
        assert self._started is not None
        known = [str(rank) for rank in sorted(rank for rank in ranks if rank is not None)]
        listed = ", ".join(known[:8]) + f" and {len(known) - 8} more" * (len(known) > 8)
        who = f"rank{'s' * (len(known) > 1)} {listed}" if known else "a rank"
        return (
            f"dmrp-mpi: {who} on {os.uname().nodename} left, while rank {self._started.rank} waits "
            f"to start a run. {_RULE}"
        )


@cache
def _hint_once(rank: int) -> None:
    """Out of our sight, a rank that has left looks like a slow one."""
    hint = f"dmrp-mpi: rank {rank} still waits for others to start a run. Has one left? {_RULE}"
    os.write(2, hint.encode())


def _local_launcher(started: Launch | None) -> tuple[tuple[str, ...], int]:
    """The names of the process that starts this host's ranks, and how many it starts."""
    if count := number("OMPI_COMM_WORLD_LOCAL_SIZE"):
        return _OPEN_MPI, count
    if count := number("MPI_LOCALNRANKS"):
        return ("hydra_pmi_proxy",), count
    if started and started.size == number("SLURM_STEP_NUM_TASKS") and "SLURM_GTIDS" in os.environ:
        return ("slurmstepd",), len(os.environ["SLURM_GTIDS"].split(","))
    return (), 0


@contextmanager
def watched_from_outside() -> Iterator[None]:
    """For MPI's start, which waits for every rank and lets no other thread of Python run."""
    if sys.platform != "linux":
        yield
        return
    rank, (finished, working) = os.getpid(), os.pipe()
    watcher = None
    with suppress(OSError), warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # The child takes no thread's lock.
        watcher = os.fork()
    if watcher == 0:
        try:
            os.close(working)
            _watch_until(finished, rank)
        finally:
            os._exit(0)
    os.close(finished)
    try:
        yield
    finally:
        if watcher:
            with suppress(ProcessLookupError, ChildProcessError):  # If SIGCHLD is ignored.
                os.kill(watcher, signal.SIGKILL)
                os.waitpid(watcher, 0)
        os.close(working)


def _watch_until(finished: int, rank: int) -> None:
    import select

    watch, pipe = Watch(), select.poll()
    pipe.register(finished)  # It closes if the rank is killed.
    turns = 0
    while not pipe.poll(1000 * watch.seconds_to_next):
        turns += 1
        if turns % _TURNS_TO_A_LOOK and watch.counts_all():
            continue
        if complaint := watch.look():
            os.write(2, complaint.encode())
            time.sleep(0.1)  # The job's end can overtake output that the launcher still holds.
            os.kill(rank, signal.SIGTERM)
            return
