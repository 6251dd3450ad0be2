"""Counts of the messages that one process has delivered."""

from collections import Counter

from dmrp_mpi.protocol.messages import ANSWERS, KINDS, TABLE, Envelope


class Meter:
    def __init__(self, per_sensor: bool) -> None:
        self.delivered = [0] * len(KINDS)
        self.table_entries = 0
        self.sent: Counter[int] = Counter()
        self.received: Counter[int] = Counter()
        self._per_sensor = per_sensor

    def count(self, envelope: Envelope) -> None:
        kind, one, many, data = envelope
        self.delivered[kind] += len(many)
        if kind == TABLE:
            self.table_entries += len(data)
        if self._per_sensor:
            answers = kind in ANSWERS
            (self.received if answers else self.sent)[one] += len(many)
            (self.sent if answers else self.received).update(many)

    def add(self, other: "Meter") -> None:
        self.delivered = [a + b for a, b in zip(self.delivered, other.delivered, strict=True)]
        self.table_entries += other.table_entries
        self.sent.update(other.sent)
        self.received.update(other.received)
