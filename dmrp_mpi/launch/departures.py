"""Noticing that a rank has left while others wait for it, which MPI never reports.

A rank cannot announce its exit in a message. Starting MPI to send one would hang a job whose other
ranks never start it, and the user's own receives could take it. So waiting ranks look at the other
processes on their host. That misses a host whose ranks have all left, so in a job on several hosts
a rank also posts a notice with the launcher as it leaves.
"""

import os
import time
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING

from dmrp_mpi.launch import processes
from dmrp_mpi.launch.environment import HYDRA, launch, local_launcher, number, running_mpi

if TYPE_CHECKING:
    from mpi4py import MPI

# A process that only waits for MPI to finish takes this name and its rank. Linux keeps 15 bytes.
_LEFT = "dmrp-left"
# A rank may also be missing because it is not yet started, or has just finished our last run.
_SECONDS_TO_BE_SURE = 2.0
_SECONDS_BEFORE_A_HINT = 60.0
_RULE = "Every rank must make each call to simulate or sweep\n"


def mark_as_left() -> None:
    """Show that this rank's script has ended: MPI_Finalize keeps it alive until all have ended."""
    if mpi := running_mpi():
        processes.rename_this_one(f"{_LEFT}{mpi.COMM_WORLD.rank}")
        if _spans_hosts():
            from dmrp_mpi.launch import notices

            notices.post(f"left-{mpi.COMM_WORLD.rank}", os.uname().nodename)


def complaint_before_mpi(*, leaving: bool) -> str | None:
    """Post that this rank leaves without MPI, or starts it; complain if another did the opposite.

    MPI's start needs every rank, so the job cannot survive both. Each posts before it reads, and
    so the later of the two is sure to find the other. One rank of each host is enough.
    """
    started = launch()
    if started is None or number("MPI_LOCALRANKID") != 0 or not _spans_hosts():
        return None
    if leaving and processes.name(os.getppid()) != HYDRA:  # A wrapper may yet start a program.
        return None
    from dmrp_mpi.launch import notices

    here = f"{started.rank}@{os.uname().nodename}"
    notices.post("left" if leaving else "waits", here)
    there = notices.read("waits" if leaving else "left")
    if there is None:
        if leaving:
            notices.sign_off()
        return None
    leaver, waiter = (here, there) if leaving else (there, here)
    return _complaint(f"rank {leaver.replace('@', ' on ')}", waiter.partition("@")[0])


class DepartureWatch:
    """Looks for ranks that have left: those of `comm`, or else any of the job."""

    def __init__(self, comm: "MPI.Intracomm | None" = None) -> None:
        self._comm = comm
        self._started = launch()
        self._launcher_names, self._expected = local_launcher()
        # A host's ranks look in turn, so that many cost little and only one reports.
        self._period = max(1.0, self._expected / 5)
        turn = self._started.rank % self._expected if self._started and self._expected else 0
        self.seconds_to_next = 1 + self._period * turn / (self._expected or 1)
        self._suspected: set[int | None] = set()
        self._alive = 0
        self._began = time.monotonic()

    def look(self) -> str | None:
        """Call this after each `seconds_to_next`. It complains of a rank that is missing twice."""
        if self._started is None:
            return None
        alive_before = self._alive
        self._alive, missing = self._look_at_this_host()
        host = None
        if not missing:
            host, missing = self._read_notice()
        # While the number alive still grows, the launcher is still starting ranks.
        certain = missing & self._suspected if self._alive <= alive_before else set()
        self._suspected = missing
        self.seconds_to_next = _SECONDS_TO_BE_SURE if missing else self._period
        if certain:
            who = f"{_listed(certain)} on {host or os.uname().nodename}"
            return _complaint(who, self._started.rank)
        is_long = time.monotonic() - self._began > _SECONDS_BEFORE_A_HINT
        # Two ranks give the hint, because one of them may be the rank that left.
        if is_long and self._alive != self._started.size and self._started.rank < 2:
            _hint_once(self._started.rank)
        return None

    def counts_all(self) -> bool:
        """Whether the launcher has as many children as it should. This costs less than `look`."""
        if self._suspected or (launcher := self._launcher()) is None:
            return False
        self.seconds_to_next = self._period
        return sum(map(processes.is_running, processes.children(launcher))) == self._expected

    def _launcher(self) -> int | None:
        names = self._launcher_names
        launchers = (pid for pid in processes.ancestors() if processes.name(pid).startswith(names))
        return next(launchers, None)

    def _look_at_this_host(self) -> tuple[int, set[int | None]]:
        """How many ranks are alive here, and which have left. None is a rank of unknown number."""
        launcher = self._launcher()
        if self._started is None or launcher is None or processes.is_held_up(launcher):
            return 0, set()
        ranks: list[int | None] = []
        left: set[int | None] = set()
        for child in processes.children(launcher):
            if processes.is_zombie(child):
                continue
            if processes.name(child) == processes.name(launcher):  # It is still being started.
                return 0, set()
            given = processes.variables(child)
            rank = given.get(self._started.rank_variable, "")
            # A child with readable variables but no rank is a helper of the launcher, such as ssh.
            if "PATH" in given and not rank.isdecimal():
                continue
            ranks.append(int(rank) if rank.isdecimal() else None)
            for name in map(processes.name, processes.family(child)):
                if name.startswith(_LEFT):
                    left.add(int(name.removeprefix(_LEFT)))
        if 0 < len(ranks) < self._expected:
            all_here = self._expected == self._started.size and None not in ranks
            left.update(set(range(self._expected)).difference(ranks) if all_here else [None])
        if left and self._comm is not None and self._comm.size != self._started.size:
            left.intersection_update(_world_ranks(self._comm))
        return len(ranks), left

    def _read_notice(self) -> tuple[str | None, set[int | None]]:
        """The next rank's host and number, if it has left. Some waiting rank precedes any gap."""
        if self._comm is None or not _spans_hosts():
            return None, set()
        from dmrp_mpi.launch import notices

        rank = _world_ranks(self._comm)[(self._comm.rank + 1) % self._comm.size]
        host = notices.read(f"left-{rank}")
        return host, {rank} if host else set()


def _spans_hosts() -> bool:
    started = launch()
    return started is not None and 0 < local_launcher()[1] < (started.size or 0)


def _world_ranks(comm: "MPI.Intracomm") -> list[int]:
    from mpi4py import MPI

    ours, everyone = comm.group, MPI.COMM_WORLD.group
    ranks = ours.Translate_ranks(None, everyone)
    ours.Free()
    everyone.Free()
    return ranks


def _listed(ranks: set[int | None]) -> str:
    known = [str(rank) for rank in sorted(rank for rank in ranks if rank is not None)]
    listed = ", ".join(known[:8]) + f" and {len(known) - 8} more" * (len(known) > 8)
    return f"rank{'s' * (len(known) > 1)} {listed}" if known else "a rank"


def _complaint(who: str, waiter: int | str) -> str:
    return f"dmrp-mpi: {who} left, while rank {waiter} waits to start a run. {_RULE}"


@cache
def _hint_once(rank: int) -> None:
    """A rank that we cannot see may have left without a notice, or may just be slow."""
    hint = f"dmrp-mpi: rank {rank} still waits for others to start a run. Has one left? {_RULE}"
    with suppress(OSError):
        os.write(2, hint.encode())
