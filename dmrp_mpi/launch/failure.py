"""One rank's failure ends the whole job, so that nobody waits for it for ever."""

import atexit
import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from types import TracebackType
from typing import NoReturn

from dmrp_mpi.errors import InputError
from dmrp_mpi.launch.departures import complaint_before_mpi, mark_as_left
from dmrp_mpi.launch.environment import running_mpi


@contextmanager
def aborting_on_failure() -> Iterator[None]:
    """End the job on any exception but InputError, which the block itself sends to all ranks."""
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
        # When many ranks fail alike, the lowest reports first, and its abort silences the rest.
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


def abort_before_mpi(last_words: str) -> None:
    """Until MPI has started, MPICH's launcher ends the job only if a signal kills a rank."""
    try:
        _say(last_words)
    finally:
        with suppress(ValueError):  # Only the main thread may set a handler.
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.raise_signal(signal.SIGTERM)


def _say(last_words: str) -> None:
    """A closed or full stream must not keep the job from ending."""
    for stream, text in (sys.stderr, last_words), (sys.stdout, ""):
        with suppress(AttributeError, OSError, ValueError):
            stream.write(text)
            stream.flush()
    time.sleep(0.1)  # The job's end can overtake output that the launcher has yet to pass on.


def guard_rank(rank: int) -> None:
    """End the job if the user's script raises or exits. A script's own excepthook is kept."""
    if sys.excepthook is sys.__excepthook__:
        sys.excepthook = partial(_excepthook, rank, os.getpid())
    _hook_exit()
    if running_mpi():
        _hook_finalize()


@cache
def _hook_exit() -> None:
    atexit.register(_on_exit, os.getpid())


@cache
def _hook_finalize() -> None:
    """A script may call MPI.Finalize itself, which begins by deleting COMM_SELF's attributes."""
    from mpi4py import MPI

    MPI.COMM_SELF.Set_attr(MPI.Comm.Create_keyval(delete_fn=lambda *_: mark_as_left()), None)


def _on_exit(pid: int) -> None:
    if pid != os.getpid():  # A forked child inherits the hook, but it is no rank.
        return
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi and mpi.Is_initialized():
        mark_as_left()
    elif complaint := complaint_before_mpi(leaving=True):
        abort_before_mpi(complaint)


def _excepthook(
    rank: int,
    pid: int,
    kind: type[BaseException],
    error: BaseException,
    trace: TracebackType | None,
) -> None:
    mpi = sys.modules.get("mpi4py.MPI")
    # Nobody waits for a forked child, an interactive prompt, or a rank that has finished with MPI.
    if pid != os.getpid() or hasattr(sys, "ps1") or (mpi and mpi.Is_finalized()):
        sys.__excepthook__(kind, error, trace)
    elif running_mpi():
        _abort_job(error)
    else:
        abort_before_mpi(_report(error, rank))


def _report(error: BaseException, rank: int) -> str:
    if isinstance(error, KeyboardInterrupt):
        return "dmrp-mpi: interrupted\n"
    import socket
    import traceback

    lines = traceback.format_exception(error)
    return f"dmrp-mpi: rank {rank} on {socket.gethostname()} failed:\n{''.join(lines)}"
