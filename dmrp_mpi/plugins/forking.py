"""A process for one piece of work, which can then neither crash nor hold up its caller.

A fork costs milliseconds, where a new interpreter costs a second. Unlike a pool of processes, it
also works inside an MPI rank.
"""

import ctypes
import faulthandler
import gc
import importlib
import math
import os
import signal
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, Pipe
from typing import Any, NoReturn, TypeVar

from dmrp_mpi.errors import InputError, StrategyError
from dmrp_mpi.plugins.state import OUR_PACKAGE, package_of

T = TypeVar("T")

_SECONDS_BETWEEN_LOOKS = 0.5
_PR_SET_PDEATHSIG = 1
# What a run had to import of these is imported before the next fork, to be paid for only once.
_SAFE_TO_IMPORT = {OUR_PACKAGE, "numpy", "scipy", "networkx", "gzip", "json"}


def can_fork() -> bool:
    return hasattr(os, "fork") and os.environ.get("DMRP_FORK") != "0"


@contextmanager
def ctrl_c_at_the_end(*, also_at_once: bool = False) -> Iterator[None]:
    """For code that would swallow a Ctrl-C, as the hooks that Python runs round a fork do."""
    heard = []

    def hear(*_: object) -> None:
        heard.append(True)
        if also_at_once:
            raise KeyboardInterrupt

    listens = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if listens:
        signal.signal(signal.SIGINT, hear)
    try:
        yield
    finally:
        if listens:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    if heard:
        raise KeyboardInterrupt


def in_own_process(work: Callable[[], T], timeout: float | None) -> T:
    """What `work` returns, or its InputError. StrategyError if it dies or runs out of time."""
    flush(sys.stdout, sys.stderr)
    reader, writer = Pipe(duplex=False)
    with reader:
        with writer:
            child = _start(work, writer)
        value, error, imported = _await_reply(child, reader, timeout)
    for name in imported:
        with suppress(ImportError):
            importlib.import_module(name)
    if error is not None:
        raise error
    return value  # type: ignore[no-any-return]


def _start(work: Callable[[], object], writer: Connection) -> int:
    parent, child = os.getpid(), None
    try:
        with ctrl_c_at_the_end(), warnings.catch_warnings():
            # Python warns of a fork beside other threads, such as numpy's idle ones.
            warnings.simplefilter("ignore", DeprecationWarning)
            if (child := os.fork()) == 0:
                _work_and_exit(work, writer, parent)
    except KeyboardInterrupt:
        if child:
            _end(child)
        raise
    return child


def _end(child: int) -> int | None:
    """Kill it if it still runs, and return its status."""
    with suppress(ProcessLookupError, ChildProcessError):  # The caller may ignore SIGCHLD.
        os.kill(child, signal.SIGKILL)
        return os.waitpid(child, 0)[1]
    return None


def _await_reply(child: int, reader: Connection, timeout: float | None) -> Any:
    deadline = time.monotonic() + (timeout or math.inf)
    status = None
    try:
        # A process that the run has started may hold the pipe open, so the child is watched too.
        while not reader.poll(min(_SECONDS_BETWEEN_LOOKS, max(deadline - time.monotonic(), 0))):
            if status is not None:
                break
            if time.monotonic() >= deadline:
                raise StrategyError(f"it had not ended after --run-timeout {timeout:g} s")
            ended, found = os.waitpid(child, os.WNOHANG)
            status = found if ended else None
        else:
            with suppress(EOFError, OSError):
                return reader.recv()
    finally:
        if status is None:
            status = _end(child)
    raise StrategyError(_cause_of_death(os.waitstatus_to_exitcode(status or 0)))


def _cause_of_death(code: int) -> str:
    if code >= 0:
        return f"it ended its process, with the exit status {code}"
    if code == -signal.SIGKILL:
        return "its process was killed, which the system also does when memory runs out"
    return f"its process crashed with signal {-code} ({signal.strsignal(-code)})"


def _work_and_exit(work: Callable[[], object], writer: Connection, parent: int) -> NoReturn:
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent hears Ctrl-C, and ends this one.
        faulthandler.disable()
        _end_with(parent)
        gc.freeze()  # A search for garbage would make the system copy all the parent's memory.
        before = set(sys.modules)
        value = error = None
        try:
            value = work()
        except InputError as refusal:
            error = refusal
        new = [n for n in sys.modules if n not in before and package_of(n) in _SAFE_TO_IMPORT]
        flush(sys.stdout, sys.stderr)
        writer.send((value, error, new))
        os._exit(0)
    except BaseException:
        traceback.print_exc()
        flush(sys.stderr)
    finally:
        os._exit(1)  # A normal exit would run the caller's own clean-up, and end its MPI.


def _end_with(parent: int) -> None:
    """A run that never returns must not outlive a sweep that was killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        os._exit(1)

    if sys.platform == "linux":  # Unlike a thread, this also ends a run stuck in native code.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(1)
    else:
        threading.Thread(target=watch, daemon=True).start()


def flush(*files: Any) -> None:
    for file in files:
        with suppress(Exception):
            file.flush()
