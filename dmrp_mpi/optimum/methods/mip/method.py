"""Running the integer program in a process of its own.

Native solvers look at neither the clock nor Ctrl-C for long stretches. A process can be ended at
any moment, and what it has reported until then still holds.
"""

import json
import logging
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Generator
from contextlib import closing, suppress
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

import numpy as np

from dmrp_mpi.network.network import Network
from dmrp_mpi.optimum.best import Best
from dmrp_mpi.optimum.clock import Clock
from dmrp_mpi.optimum.graph import Matrix, network_matrix

_log = logging.getLogger(__name__)

# The model takes about 4 kB an edge before the search begins.
_MOST_EDGES = 250_000


class Task(NamedTuple):
    matrix: Matrix  # with the base as node 0
    moves: int
    bound: int
    seconds: float


def improve(network: Network, best: Best, clock: Clock) -> None:
    # The formulation forces two moves, so it does not describe a base that reaches everyone.
    if best.moves == 0:
        return
    if network.edges > _MOST_EDGES:
        _log.warning(
            "The integer program is built for at most %d edges, and this network has %d: "
            "the result is that of the cds method.",
            _MOST_EDGES,
            network.edges,
        )
        return
    swapped = np.arange(network.nodes)
    swapped[[0, network.base]] = network.base, 0
    matrix = network_matrix(network)[swapped][:, swapped].sorted_indices()
    task = Task(matrix, best.moves, best.bound, max(clock.remaining, 0))
    with closing(_findings(task, clock)) as findings:
        for kind, value in findings:
            if kind == "route":
                best.offer_route(swapped[value].tolist())
            elif kind == "bound":
                best.offer_bound(value)
            elif kind == "relaxation":
                best.relaxation = value
            else:
                _log.warning("The solver stopped early (%s): this is the best so far.", value)


def _findings(task: Task, clock: Clock) -> Generator[tuple[str, Any], None, None]:
    lines: SimpleQueue[bytes] = SimpleQueue()
    worker = subprocess.Popen(
        [sys.executable, "-P", "-m", "dmrp_mpi.optimum.methods.mip.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        start_new_session=True,  # Ctrl-C then reaches only this process.
    )
    relay = threading.Thread(target=_relay, args=(worker, task, lines), daemon=True)
    # Closing the pipe to a worker that died before it read its task fails, to no harm.
    with suppress(BrokenPipeError), worker:
        relay.start()
        try:
            while line := _next_line(lines, clock):
                yield json.loads(line)
            if worker.wait():
                yield "stopped", f"exit status {worker.returncode}"
        finally:
            worker.kill()
            relay.join()


def _relay(worker: subprocess.Popen[bytes], task: Task, lines: SimpleQueue[bytes]) -> None:
    """Send the task, pass on each whole line of the answer, and end with an empty one."""
    assert worker.stdin
    assert worker.stdout
    with suppress(BrokenPipeError):
        pickle.dump(task, worker.stdin)
        worker.stdin.flush()
    for line in worker.stdout:
        if line.endswith(b"\n"):
            lines.put(line)
    lines.put(b"")


def _next_line(lines: SimpleQueue[bytes], clock: Clock) -> bytes:
    while True:
        clock.check()
        with suppress(Empty):
            return lines.get(timeout=0.05)
