"""Starting MPI under a launcher, and refusing a launcher that belongs to another MPI."""

import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from dmrp_mpi.errors import InputError
from dmrp_mpi.launch.departures import watched_from_outside
from dmrp_mpi.launch.environment import Launch, SplitJobError, inherited_prefixes, number
from dmrp_mpi.launch.failure import guard_rank

if TYPE_CHECKING:
    from mpi4py import MPI


def start_mpi(started: Launch) -> "MPI.Intracomm":
    with _killed_by(signal.SIGINT), warnings.catch_warnings():
        # Every rank would give this hint, and rank 0 has more to say.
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
            level = rc.thread_level if rc.threads else "single"
            with _killed_by(signal.SIGTERM), watched_from_outside():
                MPI.Init_thread(getattr(MPI, f"THREAD_{level.upper()}"))
    size = MPI.COMM_WORLD.size
    if max(started.rank + 1, _fewest_ranks(started)) > size or started.size not in (None, size):
        raise _mismatch(started, f"sees {size} rank{'s' * (size > 1)}")
    guard_rank(started.rank)
    return MPI.COMM_WORLD


def _fewest_ranks(started: Launch) -> int:
    """That every rank knows of. Cray's launcher counts only those of this host."""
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
    """Under a launcher that speaks only PMIx, such an MPICH would abort as it started."""
    from mpi4py import MPI

    return (
        "PMIX_RANK" in os.environ
        and not started.variable.startswith("PMI_")
        and MPI.get_vendor()[0] == "MPICH"
        and not any(word in MPI.Get_library_version().lower() for word in ("pmix", "cray"))
    )


def _mismatch(started: Launch, symptom: str) -> InputError:
    from mpi4py import MPI

    library = MPI.get_vendor()[0]
    beside_python = os.path.join(os.path.dirname(sys.executable), "mpiexec")
    mend = (
        f"Use {beside_python}, or `pip uninstall mpich` to use the system's MPI"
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
    """Python's handler cannot run while MPI's start waits for ranks that have ended."""
    try:
        handler = signal.signal(kind, signal.SIG_DFL)
    except ValueError:  # Only the main thread may set handlers.
        handler = None
    try:
        yield
    finally:
        if handler is not None:
            signal.signal(kind, handler)
