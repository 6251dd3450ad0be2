"""Starting MPI under a launcher, and refusing a launcher that belongs to another MPI."""

import os
import signal
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from dmrp_mpi.errors import InputError
from dmrp_mpi.launch.departures import DepartureWatch, complaint_before_mpi
from dmrp_mpi.launch.environment import Launch, SplitJobError, inherited_prefixes, number
from dmrp_mpi.launch.failure import abort_before_mpi, guard_rank

if TYPE_CHECKING:
    from mpi4py import MPI

# Where ranks outnumber cores, a little other work makes MPI's start several times as long. So most
# turns only count processes. Some must look closely, because a launcher's ssh counts as one too.
_TURNS_TO_A_LOOK = 5


def start_mpi(started: Launch) -> "MPI.Intracomm":
    with _killed_by(signal.SIGINT), warnings.catch_warnings():
        # mpi4py would warn of a wrong launcher on every rank. `_mismatch` says it once.
        warnings.filterwarnings("ignore", "suspicious MPI execution environment")
        if "mpi4py.MPI" not in sys.modules:
            _load_without_starting(started)
        from mpi4py import MPI, rc

        if not MPI.Is_initialized():
            if _lacks_pmix(started):
                raise _mismatch(started, "cannot talk to it")
            if inherited := inherited_prefixes():  # MPI would call on another step's launcher.
                for name in [name for name in os.environ if name.startswith(inherited)]:
                    del os.environ[name]
            if complaint := complaint_before_mpi(leaving=False):
                abort_before_mpi(complaint)
            level = rc.thread_level if rc.threads else "single"
            with _killed_by(signal.SIGTERM), _watched_by_a_child():
                MPI.Init_thread(getattr(MPI, f"THREAD_{level.upper()}"))
    size = MPI.COMM_WORLD.size
    if max(started.rank + 1, _fewest_ranks(started)) > size or started.size not in (None, size):
        raise _mismatch(started, f"sees {size} rank{'s' * (size > 1)}")
    guard_rank(started.rank)
    return MPI.COMM_WORLD


def _fewest_ranks(started: Launch) -> int:
    """The number of ranks that every rank can be sure of. Cray's launcher counts one host's."""
    return started.size or number("PALS_LOCAL_SIZE") or number("PMI_LOCAL_SIZE") or 1


def _load_without_starting(started: Launch) -> None:
    try:
        import mpi4py

        mpi4py.rc(initialize=False, finalize=True)
        import mpi4py.MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"a launcher started this job ({started.variable} is set), but mpi4py found no MPI "
            f"library: {str(error).splitlines()[0]}. Load your system's MPI, or install one with "
            "`pip install mpich`; or leave the launcher out, to run in one process"
        ) from None


def _lacks_pmix(started: Launch) -> bool:
    """Whether the launcher speaks only PMIx and this MPICH does not. It would abort at start."""
    from mpi4py import MPI

    return (
        "PMIX_RANK" in os.environ
        and not started.variable.startswith("PMI_")
        and MPI.get_vendor()[0] == "MPICH"
        and not any(word in MPI.Get_library_version().lower() for word in ("pmix", "cray"))
    )


def _mismatch(started: Launch, symptom: str) -> InputError:
    import shlex

    from mpi4py import MPI

    library = MPI.get_vendor()[0]
    beside_python = os.path.join(os.path.dirname(sys.executable), "mpiexec")
    mend = (
        f"Use {shlex.quote(beside_python)}, or `pip uninstall mpich` to use the system's MPI"
        if library == "MPICH" and os.path.exists(beside_python)
        else f"Use the mpiexec of {library}"
    )
    kind = SplitJobError if started.rank and _fewest_ranks(started) == 1 else InputError
    return kind(
        f"the launcher says {started.variable}={os.environ[started.variable]}, but {library} "
        f"{symptom}: the two are from different MPIs. {mend}. Under Slurm too, use mpiexec; "
        "DMRP_MPI=0 runs each process on its own"
    )


@contextmanager
def _killed_by(kind: signal.Signals) -> Iterator[None]:
    """Let the signal kill this rank: no Python handler can run while MPI's start waits."""
    try:
        handler = signal.signal(kind, signal.SIG_DFL)
    except ValueError:  # Only the main thread may set handlers.
        handler = None
    try:
        yield
    finally:
        if handler is not None:
            signal.signal(kind, handler)


@contextmanager
def _watched_by_a_child() -> Iterator[None]:
    """MPI's start waits for every rank and blocks other threads, so a forked child must watch."""
    if sys.platform != "linux":
        yield
        return
    rank, (read_end, write_end) = os.getpid(), os.pipe()
    watcher = None
    with suppress(OSError), warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # The child takes no thread's lock.
        watcher = os.fork()
    if watcher == 0:
        try:
            os.close(write_end)
            _watch(rank, read_end)
        finally:
            os._exit(0)
    os.close(read_end)
    try:
        yield
    finally:
        if watcher:
            with suppress(ProcessLookupError, ChildProcessError):  # SIGCHLD may be ignored.
                os.kill(watcher, signal.SIGKILL)
                os.waitpid(watcher, 0)
        os.close(write_end)


def _watch(rank: int, read_end: int) -> None:
    """Kill the process `rank` if another rank has left. The pipe closes if it dies otherwise."""
    import select

    watch, pipe = DepartureWatch(), select.poll()
    pipe.register(read_end)
    turns = 0
    while not pipe.poll(1000 * watch.seconds_to_next):
        turns += 1
        if turns % _TURNS_TO_A_LOOK and watch.counts_all():
            continue
        if complaint := watch.look():
            with suppress(OSError):  # Python's streams would repeat what the rank has buffered.
                os.write(2, complaint.encode())
            time.sleep(0.1)  # The job's end can overtake output that the launcher still holds.
            os.kill(rank, signal.SIGTERM)
            return
