"""Tasks go to workers in batches, since sending a small run costs as much as running it."""

import time
from collections import deque
from collections.abc import Generator, Iterable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from itertools import islice
from typing import TYPE_CHECKING

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.network import Network
from dmrp_mpi.study.sweeps.sites import Site
from dmrp_mpi.study.sweeps.tasks import Failure, Finished, Task

if TYPE_CHECKING:
    from dmrp_mpi.engine.outcome import Engine

Outcomes = Generator[tuple[Task, Finished | Failure], None, None]

# About as much as a kill can lose, beyond the runs under way.
_BATCH_SECONDS = 0.05


class Bench:
    """Holds one network at a time, so that memory does not grow with their number."""

    def __init__(self) -> None:
        self._site: Site | None = None
        self._network: Network | None = None

    def network_of(self, site: Site, offered: Mapping[Site, Network]) -> Network | None:
        if site in offered:
            self._site, self._network = site, offered[site]
        elif site != self._site:
            self._site = self._network = None
            if site.field:
                self._site, self._network = site, site.field.make()
        return self._network


# A worker's own, for each sweep that it takes part in.
_benches: dict[float, Bench] = {}


def in_turn(
    engine: "Engine | None", tasks: Iterable[Task], networks: Mapping[Site, Network]
) -> Outcomes:
    bench = Bench()
    for task in tasks:
        network = bench.network_of(task.site, networks)
        assert network is not None
        yield task, task.perform(network, engine)


def pooled(
    executor: Executor, workers: int, tasks: Iterable[Task], networks: Mapping[Site, Network]
) -> Outcomes:
    def submit(batch: list[Task], offered: Mapping[Site, Network]) -> None:
        running[executor.submit(_perform, began, batch, offered)] = batch

    began = time.time()
    waiting = iter(tasks)
    returned: deque[Task] = deque()
    running: dict[Future[tuple[list[Finished | Failure], float]], list[Task]] = {}
    size = 1
    while True:
        while len(running) < 2 * workers:
            batch = [returned.popleft() for _ in range(min(size, len(returned)))]
            if not (batch := batch + list(islice(waiting, size - len(batch)))):
                break
            submit(batch, {})
        if not running:
            return
        done, _ = wait(running, return_when=FIRST_COMPLETED)
        # Errors last, so that every finished run is stored first.
        for future in sorted(done, key=lambda future: future.exception() is not None):
            batch = running.pop(future)
            outcomes, seconds = future.result()
            if not outcomes:
                submit(batch, {batch[0].site: networks[batch[0].site]})
                continue
            yield from zip(batch, outcomes, strict=False)
            returned.extend(batch[len(outcomes) :])
            fitting = int(_BATCH_SECONDS * len(outcomes) / max(seconds, 1e-6))
            size = max(1, min(2 * size, fitting))


def _perform(
    sweep: float, batch: Sequence[Task], offered: Mapping[Site, Network]
) -> tuple[list[Finished | Failure], float]:
    """As many as are done in time, and their seconds. None at all asks for the first's network."""
    if sweep not in _benches:
        _benches.clear()
        _benches[sweep] = Bench()
    began = time.perf_counter()
    outcomes: list[Finished | Failure] = []
    for task in batch:
        try:
            if (network := _benches[sweep].network_of(task.site, offered)) is None:
                break
            outcomes.append(task.perform(network))
        except InputError:
            if not outcomes:
                raise
            break  # It is raised when the task comes round again.
        if time.perf_counter() - began > 2 * _BATCH_SECONDS:
            break
    return outcomes, time.perf_counter() - began
