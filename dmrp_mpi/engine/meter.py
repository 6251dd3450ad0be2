"""What one process has delivered, and what its radio has lost and spent."""

from collections import Counter

from dmrp_mpi.protocol.messages import (
    CUSTOM,
    LOST,
    TABLE,
    Envelope,
    frames,
    is_answer,
    payload_bytes,
)


class Meter:
    def __init__(self, per_sensor: bool) -> None:
        # By kind, and then the lost by kind.
        self.counts = [0 for _ in range(2 * LOST)]
        # What tables and own messages take, over an empty one of their kind.
        self.more_bytes = self.more_frames = 0
        self.sent: Counter[int] = Counter()
        self.received: Counter[int] = Counter()
        # Whole numbers, so that no sum depends on the order of its terms.
        self.attojoules: Counter[int] = Counter()
        self._per_sensor = per_sensor

    def count(self, envelope: Envelope) -> None:
        kind, _, many, data = envelope
        self.counts[kind] += len(many)
        if data and (kind % LOST == TABLE or kind % LOST == CUSTOM):
            payload = payload_bytes(kind % LOST, data)
            self.more_bytes += payload - payload_bytes(kind % LOST, ())
            self.more_frames += frames(payload) - 1
        if self._per_sensor:
            self._count_by_node(envelope)

    def _count_by_node(self, envelope: Envelope) -> None:
        kind, one, many, _ = envelope
        received = self.received if kind < LOST else Counter()
        at_one, at_many = (received, self.sent) if is_answer(kind % LOST) else (self.sent, received)
        at_one[one] += len(many)
        at_many.update(many)

    def add(self, other: "Meter") -> None:
        self.counts = [a + b for a, b in zip(self.counts, other.counts, strict=True)]
        self.more_bytes += other.more_bytes
        self.more_frames += other.more_frames
        self.sent.update(other.sent)
        self.received.update(other.received)
        self.attojoules.update(other.attojoules)
