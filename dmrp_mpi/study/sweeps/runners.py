"""Where a sweep's runs happen: on this machine's cores, dealt to ranks, or each over all ranks.

Light, as every rank imports it.
"""

import os
import signal
import sys
from collections.abc import Callable, Generator, Sequence
from contextlib import redirect_stdout
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from dmrp_mpi.engine.mpi.launcher import world
from dmrp_mpi.engine.simulate import with_engine
from dmrp_mpi.errors import InputError, StrategyError

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from mpi4py import MPI

    from dmrp_mpi.engine.outcome import Engine
    from dmrp_mpi.network.network import Network
    from dmrp_mpi.results import RunResult

Results = Generator["RunResult", None, None]

_held_by_worker: "dict[tuple[str, str], Network]" = {}


class Run(NamedTuple):
    network: "Network"
    algorithm: str
    ack: bool
    seed: int
    max_moves: int | None


class Runner(NamedTuple):
    ranks_per_run: int
    execute: Callable[[Sequence[Run]], Results]


def with_runner(work: Callable[[Runner], int], *, jobs: int | None, distributed: bool) -> int:
    """Do `work` on rank 0, or in the only process, and return its exit status there."""
    comm = world()
    ranks = 1 if comm is None else comm.size
    if ranks > 1 and jobs is not None:
        raise InputError("--jobs is for one machine; under a launcher, the ranks are the workers")
    if comm is None or ranks == 1:
        if distributed:
            raise InputError("--distributed needs ranks: start the command with `mpiexec -n N`")
        return work(Runner(1, partial(_on_cores, jobs or _usable_cores())))
    if distributed:
        return with_engine(lambda engine: work(Runner(ranks, partial(_in_turn, engine))), comm)
    return _dealt_to_ranks(work, comm)


def _dealt_to_ranks(work: Callable[[Runner], int], comm: "MPI.Intracomm") -> int:
    from mpi4py.futures import MPICommExecutor

    from dmrp_mpi.engine.mpi.failure import aborting_on_failure

    # The inner guard acts before the executor waits for its workers; the outer is the workers'.
    with aborting_on_failure(), MPICommExecutor(comm) as executor, aborting_on_failure():
        if executor is None:
            return 0
        return work(Runner(1, partial(_pooled, cast("Executor", executor), comm.size - 1)))


def _in_turn(engine: "Engine | None", runs: Sequence[Run]) -> Results:
    for run in runs:
        yield _perform(run, engine)


def _on_cores(workers: int, runs: Sequence[Run]) -> Results:
    import multiprocessing
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

    workers = min(workers, len(runs))
    if workers <= 1:
        yield from _in_turn(None, runs)
        return
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(workers, initializer=_start_worker) as executor:
        try:
            yield from _pooled(executor, workers, runs)
        except BrokenExecutor:
            raise InputError(
                "a worker process died, as when memory runs out. The finished runs are kept, "
                "and the same command goes on from them; fewer --jobs need less memory"
            ) from None
        except BaseException:  # Or the executor would wait for runs that nobody will store.
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise


def _pooled(executor: "Executor", workers: int, runs: Sequence[Run]) -> Results:
    from concurrent.futures import FIRST_COMPLETED, Future, wait

    def submit(run: Run, network: "Network | None") -> None:
        key = run.network.name, run.network.fingerprint
        running[executor.submit(_perform_in_worker, key, network, *run[1:])] = run

    waiting = iter(runs)
    running: dict[Future[RunResult | None], Run] = {}
    while True:
        for run in islice(waiting, 2 * workers - len(running)):
            submit(run, None)
        if not running:
            return
        done, _ = wait(running, return_when=FIRST_COMPLETED)
        # Failures last, so that every finished run is stored first.
        for future in sorted(done, key=lambda future: future.exception() is not None):
            run = running.pop(future)
            if result := future.result():
                yield result
            else:
                submit(run, run.network)


def _perform_in_worker(
    key: tuple[str, str], network: "Network | None", *settings: Any
) -> "RunResult | None":
    """None asks for the network. Sending it with every run can take longer than the runs."""
    if network is not None:
        _held_by_worker.clear()
        _held_by_worker[key] = network
    return _perform(Run(_held_by_worker[key], *settings)) if key in _held_by_worker else None


def _perform(run: Run, engine: "Engine | None" = None) -> "RunResult":
    from dmrp_mpi.engine.job import make_job
    from dmrp_mpi.engine.local import run_locally
    from dmrp_mpi.engine.simulate import run_job
    from dmrp_mpi.settings import Settings

    network, algorithm, ack, seed, max_moves = run
    try:
        with redirect_stdout(sys.stderr):  # A user's mule may print.
            job = make_job(network, Settings(algorithm, ack, seed, max_moves))
            return run_job(job, engine or run_locally)
    except StrategyError as error:
        mode = "--ack" if ack else "--no-ack"
        raise StrategyError(f"in the run {network.name} {mode} --seed {seed}: {error}") from error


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
