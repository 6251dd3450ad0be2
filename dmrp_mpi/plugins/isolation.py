"""A process for each run of users' code, so that no run can change, crash or hold up another.

The process is a fork of one that has imported the code and never run it. That costs some
milliseconds, where a new interpreter would cost a second, and it also works inside an MPI rank.
"""

import ctypes
import faulthandler
import gc
import importlib
import io
import math
import os
import signal
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, Pipe
from random import Random
from typing import Any, NoReturn, TypeVar

from dmrp_mpi.errors import InputError, StrategyError
from dmrp_mpi.plugins.importing import find, importer
from dmrp_mpi.plugins.scope import warn_once
from dmrp_mpi.plugins.sending import Plugin
from dmrp_mpi.plugins.state import (
    OUR_PACKAGE,
    Variable,
    bits_of,
    is_generator,
    package_of,
    summary_of,
    variables_of,
)

T = TypeVar("T")

_SECONDS_BETWEEN_LOOKS = 0.5
_PR_SET_PDEATHSIG = 1
# What a run had to import of these is imported before the next fork, to be paid for only once.
_SAFE_TO_IMPORT = {OUR_PACKAGE, "numpy", "scipy", "networkx", "gzip", "json"}


def can_fork() -> bool:
    return hasattr(os, "fork") and os.environ.get("DMRP_FORK") != "0"


def in_own_process(work: Callable[[], T], timeout: float | None) -> T:
    """What `work` returns or raises. StrategyError if its process dies or runs out of time."""
    _flush(sys.stdout, sys.stderr)
    parent = os.getpid()
    reader, writer = Pipe(duplex=False)
    with reader:
        with writer, warnings.catch_warnings():
            # Python warns of a fork beside other threads, such as numpy's idle ones.
            warnings.simplefilter("ignore", DeprecationWarning)
            if (child := os.fork()) == 0:
                _work_and_exit(work, writer, parent)
        value, error, imported = _await_reply(child, reader, timeout)
    for name in imported:
        with suppress(ImportError):
            importlib.import_module(name)
    if error is not None:
        raise error
    return value  # type: ignore[no-any-return]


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
            with suppress(ProcessLookupError, ChildProcessError):  # The caller may ignore SIGCHLD.
                os.kill(child, signal.SIGKILL)
                status = os.waitpid(child, 0)[1]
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
        _flush(sys.stdout, sys.stderr)
        writer.send((value, error, new))
        os._exit(0)
    except BaseException:
        traceback.print_exc()
        _flush(sys.stderr)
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


@contextmanager
def fresh_start(
    plugins: Sequence[Plugin], codes: Sequence[Any], *, is_forked: bool
) -> Iterator[None]:
    """Make the code as a new process would find it. `codes` are from each plugin's `for_a_run`.

    A fork has all of that but for random generators: each fork would repeat the same draws.
    """
    if is_forked:
        for plugin in plugins:
            plugin.restore_variables()
    inherited = {id(v.value): v for v in users_variables(plugins, codes) if is_generator(v.value)}
    if (inherited or not is_forked) and any(isinstance(code, str) for code in codes):
        importer.forget()
    variables = users_variables(plugins, codes)
    kept = [v for v in variables if id(v.value) in inherited and not _reseed(v.value)]
    before = [summary_of(each.value) for each in kept]
    try:
        yield
    finally:
        flush_files(variables)
    for (label, generator, _), state in zip(kept, before, strict=True):
        if summary_of(generator) != state:
            warn_once(
                f"your code draws from {label}, which the run's seed does not set, so runs may "
                "repeat each other's draws and the intervals be too narrow. Draw from the run's "
                "own `random`: that of `stop`, of `me` or of the planner"
            )


def users_variables(plugins: Sequence[Plugin], codes: Sequence[Any]) -> list[Variable]:
    own = (code for plugin, code in zip(plugins, codes, strict=True) if plugin.hash)
    return [v for code in own for v in variables_of(find(code) if isinstance(code, str) else code)]


def flush_files(variables: Sequence[Variable]) -> None:
    """A fork would write a file's buffer a second time, and its exit would lose the rest."""
    _flush(*(each.value for each in variables if isinstance(each.value, io.IOBase)))


def _reseed(generator: Any) -> bool:
    """Seed one of numpy's generators from the system again, if that is where its seed came from."""
    if isinstance(generator, Random):  # It keeps no record of its seed.
        return False
    bits = bits_of(generator)
    entropy = getattr(bits.seed_seq, "entropy", None)
    # The system gives 128 bits, and people choose short numbers.
    if not (isinstance(entropy, int) and entropy.bit_length() > 96):
        return False
    bits.state = type(bits)().state
    return True


def _flush(*files: Any) -> None:
    for file in files:
        with suppress(Exception):
            file.flush()
