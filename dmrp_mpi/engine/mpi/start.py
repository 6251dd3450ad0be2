"""Starting MPI under a launcher, and refusing a launcher that belongs to another MPI."""

import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from dmrp_mpi.engine.mpi.failure import abort_on_uncaught_exceptions
from dmrp_mpi.engine.mpi.launcher import Launch
from dmrp_mpi.errors import InputError

if TYPE_CHECKING:
    from mpi4py import MPI


def start_mpi(started: Launch) -> "MPI.Intracomm":
    with _killed_by_ctrl_c(), warnings.catch_warnings():
        # Every rank would give this hint, and rank 0 has more to say.
        warnings.filterwarnings("ignore", "suspicious MPI execution environment")
        if "mpi4py.MPI" not in sys.modules:
            _load_without_starting(started)
        from mpi4py import MPI, rc

        if not MPI.Is_initialized():
            if _lacks_pmix(started):
                raise _mismatch(started, "cannot talk to it")
            level = rc.thread_level if rc.threads else "single"
            MPI.Init_thread(getattr(MPI, f"THREAD_{level.upper()}"))
    size = MPI.COMM_WORLD.size
    if started.rank >= size or started.size not in (None, size):
        raise _mismatch(started, f"sees {size} rank{'s' * (size > 1)}")
    abort_on_uncaught_exceptions()
    return MPI.COMM_WORLD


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
        and "pmix" not in MPI.Get_library_version().lower()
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
    return InputError(
        f"the launcher says {started.variable}={os.environ[started.variable]}, but {library} "
        f"{symptom}: the two are from different MPIs. {mend}. Under Slurm too, use mpiexec; "
        "DMRP_MPI=0 runs each process on its own"
    )


@contextmanager
def _killed_by_ctrl_c() -> Iterator[None]:
    """Python's handler cannot run while MPI's start waits for ranks that Ctrl-C has ended."""
    try:
        handler = signal.signal(signal.SIGINT, signal.SIG_DFL)
    except ValueError:  # Only the main thread may set handlers.
        handler = None
    try:
        yield
    finally:
        if handler is not None:
            signal.signal(signal.SIGINT, handler)
