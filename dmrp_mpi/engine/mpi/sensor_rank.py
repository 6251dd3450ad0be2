"""A rank that hosts one sensor, or a block of them. It imports little and holds only its block."""

from time import perf_counter
from typing import Any, NamedTuple

from dmrp_mpi.engine.block import Block, Rules, unserved
from dmrp_mpi.engine.meter import Meter
from dmrp_mpi.engine.mpi.link import BLOCK, END, POLL, REPORT, TRACE, TRAFFIC, Link
from dmrp_mpi.engine.mpi.post import Post
from dmrp_mpi.engine.mpi.spool import Spool
from dmrp_mpi.engine.order import InOrder, Order, RandomDelays
from dmrp_mpi.protocol.messages import FOR_MULE, SERVED_ACK, Envelope, split
from dmrp_mpi.protocol.sensor import deliver_to_sensors


class Assignment(NamedTuple):
    block: Block
    rules: Rules
    singly: bool
    traced: bool


class Activity(NamedTuple):
    """The answer to a poll, given once the rank has nothing left to deliver."""

    sent: int
    received: int
    idle_seconds: float


def host_sensors(link: Link) -> Any:
    """Host each block that rank 0 sends, and return what it says at the end."""
    spool = None
    while True:
        _, tag, content = link.receive()
        if tag == BLOCK:
            spool = Spool() if content.traced else None
            station = _Station(link, content, spool)
            del content  # The sensors hold their own tables now.
            station.run()
            del station
        elif tag == TRACE and spool:
            link.send(0, TRACE, spool.next_chunk())
        elif tag == END:
            return content


class _Station:
    def __init__(self, link: Link, assignment: Assignment, spool: Spool | None) -> None:
        block, rules, singly, _ = assignment
        self._link = link
        self._spool = spool
        self._post = Post(link, singly)
        self._meter = Meter(rules.per_sensor)
        self._sensors = block.sensors(rules)
        self._border = block.border
        # A sensor alone on its rank needs no model of delay: it has the real thing.
        self._order: Order = (
            InOrder() if rules.ack or singly else RandomDelays(f"delays {rules.seed} {link.rank}")
        )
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
                    link.send(0, REPORT, (self._meter, unserved(self._sensors)))
                    return
            if order:
                self._deliver(order.take())
            if polled and not order:
                idle = perf_counter() - self._last_delivery
                link.send(0, POLL, Activity(post.sent, post.received, idle))
                polled = False

    def _deliver(self, envelopes: list[Envelope]) -> None:
        for envelope in envelopes:
            self._meter.count(envelope)
            if self._spool:
                self._spool.add(self._post.clock, envelope)
            deliver_to_sensors(self._sensors, envelope, self._send)
        self._post.flush()
        self._last_delivery = perf_counter()

    def _send(self, envelope: Envelope) -> None:
        kind, one, many, _ = envelope
        border, here = self._border, self._link.rank
        if kind in FOR_MULE:
            self._post.add(0, envelope)
        elif kind == SERVED_ACK:
            self._forward(border.get(one, here), envelope)
        elif not border or border.keys().isdisjoint(many):
            self._order.put(envelope)
        else:
            for rank, part in split(envelope, [border.get(node, here) for node in many]):
                self._forward(rank, part)

    def _forward(self, rank: int, envelope: Envelope) -> None:
        if rank == self._link.rank:
            self._order.put(envelope)
        else:
            self._post.add(rank, envelope)
