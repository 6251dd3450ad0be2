"""The world round the mule: it shows the mule each node reached, and times its decisions."""

import logging
from array import array
from time import perf_counter

import numpy as np

from dmrp_mpi.engine.audit import Replies, covering_stops
from dmrp_mpi.engine.job import Job
from dmrp_mpi.protocol.messages import NUMBERNODES, Envelope, Send
from dmrp_mpi.protocol.mule import Mule, deliver_to_mule

_log = logging.getLogger(__name__)
_PROGRESS_SECONDS = 5.0


class DecisionTimes:
    """Table 6's measure: from the hull, if any, through the requests to the choice."""

    def __init__(self) -> None:
        self.decisions = 0
        self.total = self.longest = 0.0
        self.latest = perf_counter()

    def start(self) -> None:
        self.latest = perf_counter()

    def stop(self) -> None:
        taken = perf_counter() - self.latest
        self.decisions += 1
        self.total += taken
        self.longest = max(self.longest, taken)


class MuleHost:
    def __init__(self, job: Job, send: Send) -> None:
        network = self._network = job.network
        self.times = DecisionTimes()
        self.replies = Replies()
        self.mule = Mule(
            job.strategy,
            network.base,
            ack=job.rules.ack,
            seed=job.rules.seed,
            max_moves=job.max_moves,
            send=send,
            stopwatch=self.times,
        )
        self._plane = network.plane(np.arange(network.nodes, dtype=np.int32), network.base)
        self._next_progress = perf_counter() + _PROGRESS_SECONDS

    def deliver(self, envelope: Envelope) -> None:
        kind, _, senders, counts = envelope
        if kind == NUMBERNODES:
            self.replies.add(len(self.mule.route) - 1, senders, counts)
        deliver_to_mule(self.mule, envelope)
        self.travel()

    def travel(self) -> None:
        """Bring the mule to where it is going; a move takes no time."""
        while self.mule.travelling:
            node = self.mule.route[-1]
            neighbours = self._network.neighbours(node)
            coordinates = None
            if self._plane is not None:
                coordinates = array("d", self._plane[node].tobytes())
                coordinates.frombytes(self._plane.take(neighbours, axis=0).tobytes())
            self.mule.on_arrival(tuple(neighbours.tolist()), coordinates)
            if self.times.latest > self._next_progress:
                self._show_progress()

    def stall(self) -> RuntimeError:
        return RuntimeError(
            f"the run has stalled: no message is on its way, yet the mule, at node "
            f"{self.mule.route[-1]}, waits for sensors {sorted(self.mule.awaited)}"
        )

    def _show_progress(self) -> None:
        if _log.isEnabledFor(logging.INFO):
            route = self.mule.route
            served = np.count_nonzero(covering_stops(self._network, route) < len(route))
            _log.info(
                "%d moves, %d of %d nodes served", len(route) - 1, served, self._network.nodes
            )
        self._next_progress = perf_counter() + _PROGRESS_SECONDS
