"""A rank that hosts one sensor, or a block of them. It imports little and holds only its block."""

import sys
from contextlib import redirect_stdout
from time import perf_counter
from typing import Any, NamedTuple

from mpi4py import MPI

from dmrp_mpi.engine.block import Block, Setup
from dmrp_mpi.engine.meter import Meter
from dmrp_mpi.engine.mpi.link import BLOCK, END, POLL, REPORT, TRACE, TRAFFIC, Link
from dmrp_mpi.engine.mpi.post import Post, ranks_of, split
from dmrp_mpi.engine.mpi.spool import Spool
from dmrp_mpi.engine.order import InOrder, order_for
from dmrp_mpi.engine.sensor_host import SensorHost
from dmrp_mpi.errors import InputError, StrategyError
from dmrp_mpi.protocol.messages import LOST, SERVED_ACK, Envelope, is_for_mule


class Assignment(NamedTuple):
    block: Block
    setup: Setup
    singly: bool
    traced: bool
    # Whether what users' code prints goes to standard error, as it then does on rank 0.
    prints_aside: bool


class Activity(NamedTuple):
    """The answer to a poll, given once the rank has nothing left to deliver."""

    sent: int
    received: int
    idle_seconds: float
    failure: str | None


def host_sensors(link: Link) -> Any:
    """Host each block that rank 0 sends, and return what it says at the end."""
    spool = None
    while True:
        _, tag, content = link.receive()
        if tag == BLOCK:
            spool = Spool() if content.traced else None
            with redirect_stdout(sys.stderr if content.prints_aside else sys.stdout):
                rank = _SensorRank(link, content, spool)
                del content  # The sensors hold their own tables now.
                rank.run()
            del rank
        elif tag == TRACE and spool:
            link.send(0, TRACE, spool.next_chunk())
        elif tag == END:
            return content


class _SensorRank:
    """After its sensor rule has failed it delivers nothing, but still takes in what comes."""

    def __init__(self, link: Link, assignment: Assignment, spool: Spool | None) -> None:
        block, setup, singly, _, _ = assignment
        self._link = link
        self._spool = spool
        self._post = Post(link, singly)
        self._border = block.border
        # A sensor alone on its rank needs no model of delay: it has the real thing.
        self._order = InOrder() if singly else order_for(setup, link.rank)
        self._host: SensorHost | None = None
        self._failure: str | None = None
        meter, record = Meter(setup.settings.per_sensor), self._record if spool else None
        try:
            rule = setup.settings.sensor and _find_rule(setup.settings.sensor)
            self._host = SensorHost(block, setup, rule or None, meter, self._put, record)
        except InputError as error:
            self._failure = f"rank {link.rank} on {MPI.Get_processor_name()}: {error}"
        self._last_delivery = perf_counter()

    def run(self) -> None:
        link, post, order = self._link, self._post, self._order
        polled = False
        while True:
            parcel = link.poll() if order else link.receive()
            if parcel:
                _, tag, content = parcel
                if tag == TRAFFIC:
                    for envelope in post.open(content):
                        order.put(envelope)
                elif tag == POLL:
                    polled = True
                elif tag == REPORT:
                    link.send(0, REPORT, self._host and (self._host.meter, self._host.unreached()))
                    return
            if order:
                self._deliver(order.take())
            if polled and not order:
                idle = perf_counter() - self._last_delivery
                link.send(0, POLL, Activity(post.sent, post.received, idle, self._failure))
                polled = False

    def _deliver(self, envelopes: list[Envelope]) -> None:
        if self._host is None or self._failure:
            return
        try:
            for envelope in envelopes:
                self._host.deliver(envelope)
        except StrategyError as error:
            self._failure = str(error)
        self._post.flush()
        self._last_delivery = perf_counter()

    def _record(self, envelope: Envelope) -> None:
        assert self._spool is not None
        self._spool.add(self._post.clock, envelope)

    def _put(self, envelope: Envelope) -> None:
        kind, one, many, _ = envelope
        border, here = self._border, self._link.rank
        if is_for_mule(kind, one):
            self._post.add(0, envelope)
        elif kind == SERVED_ACK:
            self._forward(border.get(one, here), envelope)
        elif kind >= LOST or not border or border.keys().isdisjoint(many):
            self._order.put(envelope)
        else:
            for rank, part in split(envelope, ranks_of(many, border, here)).items():
                self._forward(rank, part)

    def _forward(self, rank: int, envelope: Envelope) -> None:
        if rank == self._link.rank:
            self._order.put(envelope)
        else:
            self._post.add(rank, envelope)


def _find_rule(name: str) -> Any:
    from dmrp_mpi.plugins.importing import find_offered

    return find_offered(name)
