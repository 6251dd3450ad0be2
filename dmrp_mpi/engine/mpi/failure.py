"""One rank's failure ends the whole job, so that nobody waits for it for ever."""

import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import TracebackType
from typing import NoReturn

from dmrp_mpi.errors import InputError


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
        if interrupted:
            sys.stderr.write("dmrp-mpi: interrupted\n")
        else:
            import traceback

            sys.stderr.write(
                f"dmrp-mpi: rank {world.rank} on {MPI.Get_processor_name()} failed:\n"
                + "".join(traceback.format_exception(error))
            )
        sys.stderr.flush()
        sys.stdout.flush()
        time.sleep(0.1)  # An abort can overtake output that the launcher has yet to pass on.
    finally:
        status = 130 if interrupted else 1
        world.Abort(status)
        os._exit(status)  # MPICH's Abort can return before the launcher has acted on it.


def abort_on_uncaught_exceptions() -> None:
    """Cover the user's own script too, unless it has chosen a hook of its own."""
    if sys.excepthook is sys.__excepthook__:
        sys.excepthook = _hook


def _hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is None or not mpi.Is_initialized():
        sys.__excepthook__(kind, error, trace)
        # MPICH's launcher heeds only a signal now, and the others would wait in MPI's start.
        sys.stderr.flush()
        sys.stdout.flush()
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.raise_signal(signal.SIGTERM)
    elif mpi.Is_finalized():
        sys.__excepthook__(kind, error, trace)
    else:
        _abort_job(error)
