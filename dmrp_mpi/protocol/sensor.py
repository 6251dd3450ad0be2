"""The sensor: Algorithm 2, with the rules that make it end."""

from array import array
from bisect import bisect_left
from itertools import repeat

from dmrp_mpi.protocol.messages import (
    MOVE,
    MULE,
    NUMBERNODES,
    REQUEST,
    SERVE,
    SERVE_ACK,
    SERVED,
    SERVED_ACK,
    TABLE,
    Envelope,
    Send,
)


class Sensor:
    """Knows its own neighbours, in rising order, and nothing else.

    A handler that returns True answers with an acknowledgement.
    """

    __slots__ = ("ack", "covered", "dominator", "neighbours", "node", "unanswered", "uncovered")

    def __init__(self, node: int, neighbours: "array[int]", is_base: bool, ack: bool) -> None:
        self.node = node
        self.neighbours = neighbours
        self.ack = ack
        self.covered = self.dominator = is_base
        self.uncovered = len(neighbours)
        self.unanswered = 0

    def on_serve(self, stop: int, from_base: int, send: Send) -> bool:
        # Lines 4-6. Announcing every `serve`, as printed, would take counts below zero.
        if not self.covered:
            self.covered = True
            if from_base:  # The base sends no `served`: this is the only news of it.
                self.uncovered -= 1
            place = bisect_left(self.neighbours, stop)
            if others := self.neighbours[:place] + self.neighbours[place + 1 :]:
                send((SERVED, self.node, others, ()))
                self.unanswered = len(others)
        return self.ack and not self.unanswered

    def on_request(self) -> int:
        # Lines 7-9. A dominator misses the `served` of those served from it, so it says zero.
        return 0 if self.dominator else self.uncovered

    def on_served(self) -> bool:
        # Lines 10-12.
        self.uncovered -= 1
        return self.ack

    def on_served_ack(self) -> bool:
        self.unanswered -= 1
        return not self.unanswered

    def on_move(self) -> None:
        self.dominator = True


class TableSensor(Sensor):
    """For a mule that reads tables: answers `serve` with its neighbours, and floods nothing."""

    __slots__ = ()

    def on_serve(self, stop: int, from_base: int, send: Send) -> bool:
        self.covered = True
        send((TABLE, MULE, (self.node,), self.neighbours))
        return False


Sensors = list[Sensor] | dict[int, Sensor]


def deliver_to_sensors(sensors: Sensors, envelope: Envelope, send: Send) -> None:
    """Hand each message to its receiver's handler. The answers share an envelope in turn."""
    kind, one, many, data = envelope
    if kind == SERVED:
        if answering := [node for node in many if sensors[node].on_served()]:
            # When all answer, `many` says the same in a tenth of the memory.
            send((SERVED_ACK, one, many if len(answering) == len(many) else answering, ()))
    elif kind == SERVED_ACK:
        sensor = sensors[one]
        for _ in repeat(None, len(many)):
            if sensor.on_served_ack():
                send((SERVE_ACK, MULE, (one,), ()))
    elif kind == SERVE:
        stop, from_base = data
        if answering := [node for node in many if sensors[node].on_serve(stop, from_base, send)]:
            send((SERVE_ACK, MULE, answering, ()))
    elif kind == REQUEST:
        send((NUMBERNODES, MULE, many, [sensors[node].on_request() for node in many]))
    elif kind == MOVE:
        for node in many:
            sensors[node].on_move()
