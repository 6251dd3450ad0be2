"""One rank's failure ends the whole job, so that nobody waits for it for ever."""

import atexit
import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from types import TracebackType
from typing import NoReturn

from dmrp_mpi.errors import InputError
from dmrp_mpi.launch.departures import mark_as_left


@contextmanager
def aborting_on_failure() -> Iterator[None]:
    """Only InputError passes, because the code inside first tells the other ranks to stop."""
    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        _abort_job(error)


def _abort_job(error: BaseException) -> NoReturn:
    from mpi4py import MPI

    world = MPI.COMM_WORLD
    interrupted = isinstance(error, KeyboardInterrupt)
    try:
        # When many ranks fail alike, the lowest speaks, and its abort ends the others first.
        time.sleep(min(0.7 * world.rank, 3 + world.rank / world.size))
        _say(_report(error, world.rank))
    finally:
        abort(130 if interrupted else 1)


def abort(status: int, last_words: str = "") -> NoReturn:
    from mpi4py import MPI

    try:
        if last_words:
            _say(last_words)
    finally:
        MPI.COMM_WORLD.Abort(status)
        os._exit(status)  # MPICH's Abort can return before the launcher has acted on it.


def guard_rank(rank: int) -> None:
    """Cover the user's own script too, unless it has chosen a hook of its own."""
    if sys.excepthook is sys.__excepthook__:
        sys.excepthook = partial(_hook, rank, os.getpid())
    _mark_at_exit()
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi and mpi.Is_initialized() and not mpi.Is_finalized():
        _mark_at_finalize()


@cache
def _mark_at_exit() -> None:
    atexit.register(mark_as_left)


@cache
def _mark_at_finalize() -> None:
    """A script may call MPI.Finalize itself, which begins by deleting COMM_SELF's attributes."""
    from mpi4py import MPI

    MPI.COMM_SELF.Set_attr(MPI.Comm.Create_keyval(delete_fn=lambda *_: mark_as_left()), None)


def _hook(
    rank: int,
    pid: int,
    kind: type[BaseException],
    error: BaseException,
    trace: TracebackType | None,
) -> None:
    mpi = sys.modules.get("mpi4py.MPI")
    if pid != os.getpid() or hasattr(sys, "ps1") or (mpi and mpi.Is_finalized()):
        sys.__excepthook__(kind, error, trace)
    elif mpi and mpi.Is_initialized():
        _abort_job(error)
    else:
        try:
            _say(_report(error, rank))
        finally:
            # MPICH's launcher heeds only a signal now, and the others would wait in MPI's start.
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            signal.raise_signal(signal.SIGTERM)


def _report(error: BaseException, rank: int) -> str:
    if isinstance(error, KeyboardInterrupt):
        return "dmrp-mpi: interrupted\n"
    import socket
    import traceback

    lines = traceback.format_exception(error)
    return f"dmrp-mpi: rank {rank} on {socket.gethostname()} failed:\n{''.join(lines)}"


def _say(text: str) -> None:
    sys.stderr.write(text)
    sys.stderr.flush()
    sys.stdout.flush()
    time.sleep(0.1)  # The job's end can overtake output that the launcher has yet to pass on.
