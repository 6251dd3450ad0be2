"""Where a sweep's runs happen: on this machine's cores, dealt to ranks, or each over all ranks.

Light, as every rank imports it.
"""

import os
import signal
import sys
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, TypeVar, cast

from dmrp_mpi.engine.simulate import with_engine
from dmrp_mpi.errors import InputError
from dmrp_mpi.launch.launcher import world

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from mpi4py import MPI

    from dmrp_mpi.engine.outcome import Engine
    from dmrp_mpi.study.sweeps.batches import Outcomes
    from dmrp_mpi.study.sweeps.plan import Plan
    from dmrp_mpi.study.sweeps.tasks import Task

T = TypeVar("T")


class Runner(NamedTuple):
    """`execute` takes the plan, the tasks that are left of it, and how many they are."""

    ranks_per_run: int
    execute: "Callable[[Plan, Iterable[Task], int], Outcomes]"


def refuse_jobs_on_ranks(jobs: int | None) -> None:
    comm = world()
    if jobs is not None and comm is not None and comm.size > 1:
        raise InputError("--jobs is for one machine; under a launcher, the ranks are the workers")


def with_runner(
    work: Callable[[Runner], T],
    *,
    jobs: int | None,
    distributed: bool = False,
    comm: "MPI.Intracomm | None" = None,
) -> T:
    """Do `work` on rank 0, or in the only process. Every rank gets its value or its InputError."""
    comm = world() if comm is None else comm
    ranks = 1
    if comm is not None:
        from dmrp_mpi.engine.mpi.session import ranks_in

        ranks = ranks_in(comm)
    if comm is None or ranks == 1:
        if distributed:
            raise InputError("--distributed needs ranks: start the command with `mpiexec -n N`")
        alone = world() is None or comm is world()  # Else the other ranks have the other cores.
        return work(Runner(1, partial(_on_cores, jobs or (_usable_cores() if alone else 1))))
    if distributed:
        return with_engine(lambda engine: work(Runner(ranks, partial(_in_turn, engine))), comm)
    return _dealt_to_ranks(work, comm)


def _dealt_to_ranks(work: Callable[[Runner], T], comm: "MPI.Intracomm") -> T:
    from mpi4py.futures import MPICommExecutor

    from dmrp_mpi.engine.mpi.session import meet
    from dmrp_mpi.launch.failure import aborting_on_failure

    ending: T | InputError | None = None
    with aborting_on_failure():
        meet(comm)
        # The inner guard acts before the executor waits for its workers.
        with MPICommExecutor(comm) as executor, aborting_on_failure():
            if executor is not None:
                try:
                    ending = work(Runner(1, partial(_on_ranks, executor, comm.size - 1)))
                except InputError as error:
                    ending = error
        ending = comm.bcast(ending)
    if isinstance(ending, InputError):
        raise ending
    return cast(T, ending)


def _in_turn(engine: "Engine | None", plan: "Plan", tasks: "Iterable[Task]", _: int) -> "Outcomes":
    from dmrp_mpi.study.sweeps.batches import in_turn

    return in_turn(engine, tasks, plan.networks)


def _on_ranks(
    executor: object, workers: int, plan: "Plan", tasks: "Iterable[Task]", _: int
) -> "Outcomes":
    from dmrp_mpi.study.sweeps.batches import pooled

    if obstacle := _obstacle_to_sending(plan):
        raise InputError(f"{obstacle}. Put it in a module, and name it as module:Name")
    return pooled(cast("Executor", executor), workers, tasks, plan.networks)


def _on_cores(workers: int, plan: "Plan", tasks: "Iterable[Task]", count: int) -> "Outcomes":
    import logging

    workers = min(workers, count)
    if workers > 1 and (obstacle := _obstacle_to_sending(plan)):
        logging.getLogger(__name__).warning("%s. The sweep runs in this one", obstacle)
        workers = 1
    return _in_pool(workers, plan, tasks) if workers > 1 else _in_turn(None, plan, tasks, count)


def _in_pool(workers: int, plan: "Plan", tasks: "Iterable[Task]") -> "Outcomes":
    import multiprocessing
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

    from dmrp_mpi.study.sweeps.batches import pooled

    # A forked worker has the imports already, and does not run the user's script again.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else None)
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(workers, context, initializer=_start_worker) as executor:
        try:
            yield from pooled(executor, workers, tasks, plan.networks)
        except BrokenExecutor:
            raise InputError(
                "a worker process died, as when memory runs out. The finished runs are kept, "
                "and the same command goes on from them; fewer --jobs need less memory"
            ) from None
        except BaseException:  # Or the executor would wait for runs that nobody will store.
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise


def _obstacle_to_sending(plan: "Plan") -> str | None:
    for code in {code for case in plan.cases for code in (case.mule, case.sensor) if code}:
        try:
            code.portable  # noqa: B018
        except InputError as error:
            return str(error)
    return None


def _start_worker() -> None:
    import logging
    import multiprocessing
    import threading

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    logging.disable(logging.INFO)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent hears Ctrl-C, and ends us.
    threading.Thread(target=end_with_parent, daemon=True).start()


def _usable_cores() -> int:
    """A batch job is often given only some of its machine's cores."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
