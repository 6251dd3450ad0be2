"""The world round the mules: it shows each the node that it reaches, and keeps the logbook."""

import logging
from array import array
from time import perf_counter
from typing import TYPE_CHECKING

import numpy as np

from dmrp_mpi.engine.audit import serving_stops
from dmrp_mpi.engine.block import Block
from dmrp_mpi.engine.fleet import Fleet
from dmrp_mpi.engine.host import Host
from dmrp_mpi.engine.job import Job
from dmrp_mpi.engine.logbook import Logbook
from dmrp_mpi.engine.meter import Meter
from dmrp_mpi.protocol.messages import LOST, NUMBERNODES, SERVE, TABLE, Envelope, Send
from dmrp_mpi.protocol.mule import Equipment, Mule, deliver_to_mule
from dmrp_mpi.protocol.repeats.mule import RepeatingMule

if TYPE_CHECKING:
    from dmrp_mpi.engine.radio import Parts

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


class MuleHost(Host):
    """`whole` is the network as one block."""

    def __init__(
        self, job: Job, whole: Block, meter: Meter, put: Send, record: Send | None
    ) -> None:
        Host.__init__(self, meter, put, record)
        if job.setup.needs_radio:
            self.add_radio(whole, job.setup, True)
        network = job.network
        self.times = DecisionTimes()
        self.log = Logbook(job.setup.lossy, job.setup.tables)
        equipment = Equipment(network.base, job.settings, self.send, self.times, {}, {network.base})
        kind = RepeatingMule if job.setup.lossy else Mule
        self.fleet = Fleet(
            [kind(each, number, equipment) for number, each in enumerate(job.strategies)]
        )
        self._job = job
        self._latest_stops = [0] * len(job.strategies)
        self._offsets, self._targets = whole.offsets, whole.targets
        plane = network.plane(np.arange(network.nodes, dtype=np.int32), network.base)
        self._has_positions = plane is not None
        self._plane = array("d", b"" if plane is None else plane.tobytes())
        self._in_view = array("d", [0]) * (2 + 2 * int(np.diff(network.offsets).max()))
        self._view_writer = self._in_view
        self._next_progress = perf_counter() + _PROGRESS_SECONDS

    def handle(self, envelope: Envelope) -> None:
        kind, _, senders, data = envelope
        mule = self.fleet.active
        if kind == NUMBERNODES:
            self.log.add_replies(self._latest_stops[mule.number], senders, data)
        elif kind == TABLE:
            self.log.tables.add(self._latest_stops[mule.number], TABLE, senders)
        deliver_to_mule(mule, envelope)
        if not mule.awaited:
            self.travel()

    def carry(self, envelope: Envelope) -> "Parts":
        assert self._on_air is not None
        mule = self.fleet.active
        arrived, lost = parts = self._on_air(envelope, mule.stop.node)
        stop = self._latest_stops[mule.number]
        if lost is not None:
            self.log.lost.add(stop, lost[0] - LOST, lost[2])
        if arrived is not None and arrived[0] == SERVE and self._job.setup.lossy:
            assert self.log.reached is not None
            self.log.reached.add(stop, SERVE, arrived[2])
        return parts

    def travel(self) -> None:
        """Let the mules take turns until one must wait for answers. A move takes no time."""
        while (mule := self.fleet.next_to_arrive()) is not None:
            node = mule.route[-1]
            self._latest_stops[mule.number] = self.log.add_stop(mule.number, self.fleet.round, node)
            first, last = self._offsets[node], self._offsets[node + 1]
            neighbours = [self._targets[arc] for arc in range(first, last)]
            mule.on_arrival(tuple(neighbours), self._coordinates(node, first, last))
            if self.times.latest > self._next_progress:
                self._show_progress()

    def stall(self) -> RuntimeError:
        mule = self.fleet.active
        return RuntimeError(
            f"the run has stalled: no message is on its way, yet the mule, at node "
            f"{mule.route[-1]}, waits for sensors {sorted(mule.awaited)}"
        )

    def _coordinates(self, node: int, first: int, last: int) -> "array[float] | None":
        """A copy, so that the mule holds nothing that leads to the network."""
        if not self._has_positions:
            return None
        place = 0
        for arc in range(first - 1, last):
            near = node if arc < first else self._targets[arc]
            self._view_writer[place] = self._plane[2 * near]
            self._view_writer[place + 1] = self._plane[2 * near + 1]
            place += 2
        return self._in_view[:place]

    def _show_progress(self) -> None:
        if _log.isEnabledFor(logging.INFO):
            network = self._job.network
            moves = sum([len(mule.route) - 1 for mule in self.fleet.mules])
            served = serving_stops(network, self.log, self._job.dead) < len(self.log.nodes)
            _log.info("%d moves, %d of %d nodes served", moves, served.sum(), network.nodes)
        self._next_progress = perf_counter() + _PROGRESS_SECONDS
